"""Crossover (Phase III) from a point that the caller gives."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from karmarkar_sparse._ext.phase3.face import decided_weights
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.interior import InteriorPoint
from karmarkar_sparse.core.lp import LinearProgram, Solution
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.core.validation import to_checked_vector
from karmarkar_sparse.phase3.vertex import purify
from karmarkar_sparse.presolve.scaling import Scaled
from karmarkar_sparse.problem import Problem, to_linear_program
from karmarkar_sparse.proof.claim import Claim, claim_of_vertex
from karmarkar_sparse.result import Result
from karmarkar_sparse.settings import Settings

# Added to each scaled distance and multiplier, so that a variable with neither ranks between those with one of them.
NEGLIGIBLE = 1e-12
CLEARLY_INSIDE = 1e-6  # a scaled distance from the bounds


def crossover(problem: Problem, x: ArrayLike, row_duals: ArrayLike | None = None, **options: Any) -> Result:
    """An optimal vertex and its basis, from any point. The nearer that is to optimal, the less work it takes.

    `row_duals` have the signs of a `Result`'s, and `options` are those of `solve`. If the vertex fails the check, an
    ordinary solve follows.
    """
    settings, lp = Settings.of(options), to_linear_program(problem)
    if not settings.options.vertex or settings.options.warm_start is not None:
        raise ValueError("crossover goes from x to a vertex, so it takes neither warm_start nor vertex=False")
    rows, cols = problem.shape
    values = to_checked_vector("x", x, cols)
    y = to_checked_vector("row_duals", 0.0 if row_duals is None else row_duals, rows)
    start = _GivenPoint(lp, values, -y if problem.maximize else y, row_duals is not None)
    return settings.solve(problem, head_start=start)


class _GivenPoint(NamedTuple):
    lp: LinearProgram
    x: Floats
    y: Floats
    has_duals: bool

    def claims(self, lp: LinearProgram, run: Run) -> Iterator[Claim]:
        if lp is not self.lp or not len(lp.lower):
            return
        scaled = Scaled(lp)
        run.begin("phase3")
        yield claim_of_vertex(purify(scaled.lp, self._scaled_point(scaled), None, run.watch), run).restored(scaled)
        yield Claim(None, Solution(self.x, self.y))

    def _scaled_point(self, scaled: Scaled) -> InteriorPoint:
        lp, cols, units = scaled.lp, len(self.x), scaled.units
        x = np.clip(self.x / units.of_values[:cols], lp.lower[:cols], lp.upper[:cols])
        values, y = np.clip(lp.variables(x), lp.lower, lp.upper), self.y / units.of_duals[cols:]
        distance = np.minimum(values - lp.lower, lp.upper - values)
        if not self.has_duals:
            return InteriorPoint(values, y, _weights_by_distance(distance, len(y)))
        weight = (distance + NEGLIGIBLE) / (np.abs(lp.reduced_costs(y)) + NEGLIGIBLE)
        return InteriorPoint(values, y, np.where(lp.lower == lp.upper, 0.0, weight))


def _weights_by_distance(distance: Floats, rows: int) -> Floats:
    """Near an optimum, the further a variable is from its bound, the smaller is its reduced cost.

    So a degenerate face is filled up to a basis with the furthest of the rest, which saves the pivots that find them.
    """
    weight = distance / CLEARLY_INSIDE
    inside = weight > 1
    missing = rows - int(inside.sum())
    if missing > 0:
        offered = min(rows + missing, len(distance))  # some will be dependent
        inside |= (distance > 0) & (distance >= np.partition(distance, -offered)[-offered])
    return decided_weights(weight, inside)
