"""Presolve: a smaller LP with the same optimum, and the way back for its solutions and rays."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from karmarkar_sparse._ext.presolve.reducer import Reduction
from karmarkar_sparse._ext.runtime.watch import Watch
from karmarkar_sparse.arrays import Floats
from karmarkar_sparse.lp import LinearProgram, Matrix, Solution

# A ray must prove this much, relative to its terms in the original LP: ten times what a vertex may be off by.
_CLEAR_MARGIN = 1e-6


class Finding(Enum):
    REDUCED = 0
    INFEASIBLE = 1
    IMPROVING_RAY = 2


@dataclass(frozen=True, slots=True)
class Presolved:
    """`lp` is the reduced problem. `ray`, on the original one, is the Farkas multipliers or the direction found."""

    finding: Finding
    lp: LinearProgram
    ray: Floats | None
    _reduction: Reduction

    def restore(self, solution: Solution) -> Solution:
        """Feasibility, the duality gap and a basis all carry over. The point need not be optimal."""
        duals = self.lp.reduced_costs(solution.y)
        return Solution(
            *self._reduction.restore(solution.x, duals, solution.basis, self.lp.lower, self.lp.upper, False)
        )

    def restore_farkas(self, y: Floats) -> Floats:
        x = np.zeros(self.lp.matrix.cols)
        return self._reduction.restore(x, _farkas_duals(self.lp, y), None, self.lp.lower, self.lp.upper, True)[1]

    def restore_direction(self, d: Floats) -> Floats:
        return self._reduction.restore(d, np.zeros(len(self.lp.lower)), None, self.lp.lower, self.lp.upper, True)[0]


def presolve(lp: LinearProgram, watch: Watch) -> Presolved:
    """Reduce `lp` until little more can be removed, a ray is found, or the watch stops."""
    matrix = lp.matrix
    reduction = Reduction(matrix.rows, matrix.start, matrix.row, matrix.value, lp.cost, lp.lower, lp.upper, watch)
    if reduction.arrays is None:
        return Presolved(Finding.REDUCED, lp, None, reduction)
    start, row, value, cost, lower, upper = reduction.arrays
    matrix = Matrix(len(lower) - len(cost), len(cost), start, row, value)
    reduced = LinearProgram(matrix, cost, lower, upper, lp.offset + reduction.offset)
    presolved = Presolved(Finding.REDUCED, reduced, None, reduction)
    return _with_finding(lp, presolved, reduction) if reduction.ray else presolved


def _with_finding(original: LinearProgram, presolved: Presolved, reduction: Reduction) -> Presolved:
    """A finding stands only if its ray is clear on the original LP. Otherwise the solver decides."""
    finding, cols = Finding(reduction.outcome), presolved.lp.matrix.cols
    ray = np.zeros(len(presolved.lp.lower))
    ray[list(reduction.ray)] = list(reduction.ray.values())
    if finding is Finding.INFEASIBLE:
        ray = presolved.restore_farkas(ray[cols:])
        duals = _farkas_duals(original, ray)
        pressed = np.where(duals > 0, original.lower, original.upper)
        terms = duals * np.where(np.isfinite(pressed), pressed, 0.0)
    else:
        ray = presolved.restore_direction(ray[:cols])
        terms = -original.cost * ray
    if terms.sum() > _CLEAR_MARGIN * (np.abs(terms).sum() + np.abs(ray).max()):
        return replace(presolved, finding=finding, ray=ray)
    return presolved


def _farkas_duals(lp: LinearProgram, y: Floats) -> Floats:
    return np.concatenate((-lp.matrix.transposed_times(y), y))
