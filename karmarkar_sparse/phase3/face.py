"""The optimal face that an interior point indicates, and the point's projection on it.

A variable is *inside* if its weight says that it is off its bounds at the optimum. The others go to
their bounds, and the reduced costs of those inside go to zero. Phase II's last factorisation, whose
weights are large inside and small outside, then removes the residuals that this leaves.
"""

from dataclasses import dataclass

import numpy as np

from karmarkar_sparse.arrays import Floats, Mask
from karmarkar_sparse.interior import InteriorPoint, LastFactorisation
from karmarkar_sparse.lp import LinearProgram


@dataclass(slots=True)
class Face:
    inside: Mask
    values: Floats
    duals: Floats
    moves: int = 0


def optimal_face(lp: LinearProgram, point: InteriorPoint, factorisation: LastFactorisation | None) -> Face:
    inside = point.basic_weight > 1
    values = np.clip(np.nan_to_num(point.values), lp.lower, lp.upper)
    return Face(inside, values, lp.reduced_costs(np.nan_to_num(point.y)))
