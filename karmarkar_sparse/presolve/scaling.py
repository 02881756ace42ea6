"""Scaling and its inverse: the solver sees R·A·C and the costs s·C·c."""

import math

import numpy as np

from karmarkar_sparse._ext.presolve.scaling import balance
from karmarkar_sparse.arrays import Floats
from karmarkar_sparse.lp import LinearProgram, Matrix, Solution

# Phase III's tolerances are absolute, and suit costs whose typical size lies in this range.
TYPICAL_COST_RANGE = (1.0, 256.0)


class Scaled:
    def __init__(self, lp: LinearProgram) -> None:
        rows, cols, start, row, value = lp.matrix
        self._row_factor, self._col_factor, scaled = balance(rows, start, row, value)
        cost = lp.cost * self._col_factor
        self.cost_factor = _cost_factor(cost)
        bound_factor = np.concatenate((1 / self._col_factor, self._row_factor))
        self.lp = LinearProgram(
            Matrix(rows, cols, start, row, scaled),
            cost * self.cost_factor,
            lp.lower * bound_factor,
            lp.upper * bound_factor,
            lp.offset * self.cost_factor,
        )

    def restore(self, solution: Solution) -> Solution:
        return Solution(solution.x * self._col_factor, solution.y * self._row_factor / self.cost_factor, solution.basis)

    def restore_farkas(self, y: Floats) -> Floats:
        return y * self._row_factor

    def restore_direction(self, direction: Floats) -> Floats:
        return direction * self._col_factor


def _cost_factor(cost: Floats) -> float:
    count = np.count_nonzero(cost)
    if not count:
        return 1.0
    typical = max(float(np.abs(cost).sum()) / count, 1e-200)
    low, high = TYPICAL_COST_RANGE
    return math.ldexp(1.0, round(math.log2(min(max(typical, low), high) / typical)))
