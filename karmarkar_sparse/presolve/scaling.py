"""Scaling and its inverse: the solver sees R·A·C and the costs s·C·c."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from karmarkar_sparse._ext.presolve.scaling import balance, scale_bounds, scale_costs, unscaled, unscaled_duals
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.lp import LinearProgram, Matrix, Solution
from karmarkar_sparse.presolve.noise import noise_entries


class Units(NamedTuple):
    """What 1 in the scaled program is in the user's units. The arrays run over the variables."""

    of_values: Floats
    of_duals: Floats
    of_objective: float


class Scaled:
    """Noise entries are scaled with the rest, but have no say in the factors. `noise` marks them, if there are any."""

    def __init__(self, lp: LinearProgram) -> None:
        rows, cols, start, row, value = matrix = lp.matrix
        self.noise = noise_entries(lp)
        heard = matrix if self.noise is None else matrix.keeping(~self.noise)
        self._row_factor, self._col_factor, scaled = balance(heard)
        if self.noise is not None:
            scaled = value * self._row_factor[row] * self._col_factor[matrix.entry_columns()]
        lower, upper = scale_bounds(lp, self._row_factor, self._col_factor)
        cost, self.cost_factor = scale_costs(lp.cost, self._col_factor)
        self.lp = LinearProgram(
            Matrix(rows, cols, start, row, scaled), cost, lower, upper, lp.offset * self.cost_factor
        )

    @cached_property
    def units(self) -> Units:
        of_values = np.concatenate((self._col_factor, 1 / self._row_factor))
        return Units(of_values, 1 / (of_values * self.cost_factor), 1 / self.cost_factor)

    def restore(self, solution: Solution) -> Solution:
        x, y = unscaled(solution.x, self._col_factor, 1), unscaled(solution.y, self._row_factor, self.cost_factor)
        return Solution(x, y, solution.basis)

    def restore_farkas(self, y: Floats) -> Floats:
        return y * self._row_factor

    def restore_direction(self, direction: Floats) -> Floats:
        return direction * self._col_factor

    def reduced_costs(self, y: Floats) -> Floats:
        """This and `ray_duals` are those of the program before scaling."""
        return unscaled_duals(self.lp, y, self._row_factor, self._col_factor, 1 / self.cost_factor)

    def ray_duals(self, y: Floats) -> Floats:
        return unscaled_duals(self.lp, y, self._row_factor, self._col_factor, 0)
