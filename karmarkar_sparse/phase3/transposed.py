"""The dual face as a program of its own, for when far more rows are tight than there are columns.

Its variables are the tight rows' multipliers and its rows are the columns, so its basis is the smaller one. Primal
moves on it are the dual moves of the program itself.
"""

from dataclasses import dataclass

import numpy as np

from karmarkar_sparse.core.arrays import Floats, Mask
from karmarkar_sparse.core.interior import InteriorPoint
from karmarkar_sparse.core.lp import LinearProgram


@dataclass(slots=True)
class DualFace:
    lp: LinearProgram
    values: Floats
    tight: Mask  # by row of the program itself

    def basic_variables(self, basic: Mask) -> Mask:
        """Those of the program itself that a basis of the face makes basic."""
        nonbasic, count = ~basic, self.lp.matrix.cols
        logicals = ~self.tight
        logicals[self.tight] = nonbasic[:count]
        return np.concatenate((nonbasic[count:], logicals))

    def multipliers(self, values: Floats) -> Floats:
        y = np.zeros(len(self.tight))
        y[self.tight] = values[: self.lp.matrix.cols]
        return y


def dual_face(lp: LinearProgram, point: InteriorPoint, inside: Mask) -> DualFace:
    """The variables that are not `inside` stand at their bounds."""
    n, fixed = lp.matrix.cols, lp.lower == lp.upper
    tight = ~inside[n:]
    # Whether each reduced cost may be above zero, and below.
    rises, falls = (fixed | (~inside & (point.values == bound)) for bound in (lp.lower, lp.upper))
    lower = np.concatenate((np.where(falls[n:], -np.inf, 0)[tight], np.where(rises[:n], -np.inf, lp.cost)))
    upper = np.concatenate((np.where(rises[n:], np.inf, 0)[tight], np.where(falls[:n], np.inf, lp.cost)))
    cost = lp.matrix.times(np.where(inside[:n], 0, point.values[:n])) - point.values[n:]
    face = LinearProgram(lp.matrix.transposed().some_columns(np.flatnonzero(tight)), cost[tight], lower, upper)
    return DualFace(face, np.clip(face.variables(point.y[tight]), lower, upper), tight)
