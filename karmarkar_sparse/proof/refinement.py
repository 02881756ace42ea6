"""From a basis that falls short to the true verdict, on the user's program scaled exactly.

The basis is solved to twice the precision. What violations remain are magnified, and the usual simplex method pivots on
that correction problem: LP iterative refinement, after Gleixner, Steffy and Wolter. Where that does not settle it,
because the pivots themselves are beyond doubles, the simplex method in twice the precision takes over.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from karmarkar_sparse.core.arrays import Codes, Floats, Wide
from karmarkar_sparse.core.lp import LinearProgram, Solution
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.presolve.scaling import Scaled
from karmarkar_sparse.proof.accurate import Budget
from karmarkar_sparse.proof.claim import claim_of_vertex
from karmarkar_sparse.proof.doubts import Doubts, dust
from karmarkar_sparse.proof.exact_basis import ExactBasis
from karmarkar_sparse.proof.exact_pivots import ExactSimplex
from karmarkar_sparse.simplex.pivots import PIVOTING_TOLERANCE, optimise, start_from
from karmarkar_sparse.status import Status

MAGNIFIED_ROUNDS = 4
# It makes 1e-18 visible to the simplex method. With less, hundreds of violations were left to the exact pivots.
MOST_MAGNIFICATION = 1e9
# The least violation is made no larger than this. Beyond it the pivots would only chase more of the data's rounding.
VISIBLE = 100 * PIVOTING_TOLERANCE
# A basic variable may pass its bounds by this share of what would be excused. With no room, every pivot at a
# degenerate vertex would break thousands of them.
ROOM_SHARE = 0.9
# The exact pivots first pass over entries that rounded data could have made, and then over our own rounding only.
DATA_ZERO, WIDE_ZERO = 2e-15, 1e-24


class Refined(NamedTuple):
    """On the user's program. Without a status it is only the point so far."""

    status: Status | None
    solution: Solution
    objective: float  # before the values were rounded to doubles
    ray: Floats | Wide | None = None


def refinements(lp: LinearProgram, scaled: Scaled, statuses: Codes, run: Run, budget: Budget) -> Iterator[Refined]:
    """Ever more careful claims, for as long as they are refused. May raise `OutOfWork` or `Stopped`."""
    doubts = Doubts(lp, scaled, run.options.tolerance)
    basis = ExactBasis(doubts, statuses, budget)
    for turn in range(MAGNIFIED_ROUNDS):
        broken, wrong = basis.really_broken, basis.really_wrong
        if not (broken.any() or wrong.any()):
            break
        if turn == 0:
            yield _restored(scaled, None, basis)
        if (magnified := _magnified(basis, broken, wrong)) is None:
            break
        pivoting = start_from(magnified, basis.statuses, run.watch)
        vertex = optimise(pivoting, work_limit=budget.left)
        claim_of_vertex(vertex, run)
        budget.spend(pivoting.work)
        if vertex.solution.basis is None:
            break
        if moved := not np.array_equal(vertex.solution.basis, basis.statuses):
            basis = ExactBasis(doubts, vertex.solution.basis, budget)
        if vertex.status.is_verdict:
            yield _restored(scaled, None if vertex.ray is None else vertex.status, basis, vertex.ray)
        if not moved or vertex.status is not Status.OPTIMAL:
            break
    for least_share in (DATA_ZERO, WIDE_ZERO):
        simplex = ExactSimplex(basis, budget, least_share)
        try:
            status, basis, ray = simplex.optimise()
        finally:
            run.stats.cleanup_pivots += simplex.pivots
        if status is Status.OPTIMAL and (leaning := basis.leaning_multipliers()) is not None:
            yield _restored(scaled, status, basis)._replace(solution=scaled.restore(basis.solution(leaning)))
        if status.is_verdict:
            yield _restored(scaled, status, basis, ray)
        if doubts.excuses_data:
            doubts.excuses_data = False
            basis = ExactBasis(doubts, basis.statuses, budget)


def _magnified(basis: ExactBasis, broken: Floats, wrong: Floats) -> LinearProgram | None:
    """In the changes of the variables, with the reduced costs as costs. Excused violations are gone.

    None if the others would still be too slight for the simplex method to see.
    """
    primal, dual = _magnification(broken, basis.values), _magnification(wrong, basis.y)
    if max(primal * broken.max(), dual * wrong.max()) <= PIVOTING_TOLERANCE:
        return None
    room = _room(basis, broken)
    lower = -primal * (basis.above + room)
    upper = np.maximum(lower, primal * (basis.below + room))
    cost = dual * np.where(basis.wrong > wrong, 0, basis.duals)
    return replace(basis.lp, cost=cost, lower=lower, upper=upper)


def _room(basis: ExactBasis, broken: Floats) -> Floats:
    """How far each variable may pass its bounds.

    It is no more than the data's rounding is seen to need. Where it needs none, room would only make another program,
    whose optimum may be far away.
    """
    excused = basis.broken - broken
    if excused.max() <= dust(basis.values[:, 0]):
        return excused
    room = np.minimum(ROOM_SHARE * basis.excusable_break(), excused.max())
    return np.asarray(np.maximum(room, excused) * (basis.factor.basic & (broken == 0)))


def _magnification(violations: Floats, vector: Wide) -> float:
    """Rounding is smaller in a vector that is small throughout, as the duals are beside huge penalties."""
    size = min(np.abs(vector).max(initial=0), 1) or 1
    least = violations.min(where=violations > 0, initial=np.inf) if violations.any() else 0
    return float(1 / min(max(violations.max(), least / VISIBLE, size / MOST_MAGNIFICATION), 1))


def _restored(scaled: Scaled, status: Status | None, basis: ExactBasis, ray: Floats | Wide | None = None) -> Refined:
    if ray is not None:
        restore = scaled.restore_farkas if status is Status.INFEASIBLE else scaled.restore_direction
        ray = np.ascontiguousarray(restore(ray.T).T)
    return Refined(status, scaled.restore(basis.solution(basis.y)), basis.objective() / scaled.cost_factor, ray)
