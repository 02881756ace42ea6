"""The least loosening of bounds that makes a problem feasible.

Each soft bound gets an *elastic* column, which moves its variable past it at the price of its weight: a unit column for
a row, and a copy of the column itself for a column. The price is minimised first, and then the problem's objective.
"""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from karmarkar_sparse.analysis.lexicographic import solve_lexicographic
from karmarkar_sparse.analysis.wording import counted, inequality, names_of, number
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.validation import to_checked_vector
from karmarkar_sparse.problem import Problem, checked_copy
from karmarkar_sparse.settings import Settings
from karmarkar_sparse.status import Status

# A row that misses its bound by this share of its terms misses it by rounding alone. Its bound moves all the same if
# `solve` would not forgive the miss.
VIOLATION_ROUNDING = 1e-13


@dataclass(slots=True, eq=False, repr=False)
class Relaxation:
    """A point `x`, how far it lies outside each row's and each column's bounds, and the problem loosened by that much.

    `violation` is the weighted sum. It is the least if `is_least`, and `objective` is then the best among such points
    if `status` is `optimal`. If `status` is `infeasible`, the hard bounds alone admit no point.
    """

    status: Status
    is_least: bool
    violation: float
    objective: float
    x: Floats
    row_violation: Floats
    col_violation: Floats
    problem: Problem
    _original: Problem

    def __repr__(self) -> str:
        return f"<Relaxation: {self.status}, violation {self.violation:.12g}>"

    def __str__(self) -> str:
        if self.status is Status.INFEASIBLE:
            return "No relaxation helps: the bounds that are infinite, or have infinite weights, admit no point."
        old, new, lines = self._original, self.problem, []
        for noun, prefix, names, before, after in (
            ("row", "r", old.row_names, (old.row_lower, old.row_upper), (new.row_lower, new.row_upper)),
            ("column", "x", old.col_names, (old.col_lower, old.col_upper), (new.col_lower, new.col_upper)),
        ):
            for k, side in np.argwhere(np.not_equal(before, after).T).tolist():
                was, now, name = before[side][k], after[side][k], names_of(names, prefix, [k])[0]
                bound = inequality(name, None, was) if side else inequality(name, was, None)
                lines.append(f"  {noun} {bound}: loosen by {abs(now - was):.9g}, to {number(float(f'{now:.12g}'))}")
        heading = "Least violation" if self.is_least else f"Violation so far ({self.status})"
        ending = f"objective {self.objective:.12g}" + ("" if self.status is Status.OPTIMAL else f" ({self.status})")
        return "\n".join([f"{heading}: {self.violation:.12g}, of {counted(len(lines), 'bound')}; {ending}", *lines])


def feasibility_relaxation(
    problem: Problem, row_weights: ArrayLike = 1.0, col_weights: ArrayLike = np.inf, **options: Any
) -> Relaxation:
    """The least weighted sum of violations, and the best objective among the points that reach it.

    A weight is the price of missing a row's or a column's bound by 1, and an infinite one keeps that bound hard.
    `options` are those of `solve`; `time_limit` is for both solves together.
    """
    problem, tolerance = checked_copy(problem), Settings.of(options).options.tolerance
    rows, cols = problem.shape
    weights = np.concatenate((_weights("col_weights", col_weights, cols), _weights("row_weights", row_weights, rows)))
    bounds = np.block([[problem.col_lower, problem.row_lower], [problem.col_upper, problem.row_upper]])
    is_soft = np.isfinite(weights)
    # Between bounds that cross, the two violations add up to a constant. So those bounds may change places.
    lower, upper = np.where(is_soft & np.isfinite(bounds).all(axis=0), np.sort(bounds, axis=0), bounds)
    sides, soft = np.nonzero(is_soft & np.isfinite(bounds))
    # Each elastic column's effect on the variables: it lets one lie below its lower bound, or above its upper.
    moves = sp.csc_array((2.0 * sides - 1, (soft, np.arange(len(soft)))), shape=(cols + rows, len(soft)))
    A = sp.hstack([problem.A, problem.A @ moves[:cols] - moves[cols:]], format="csc")
    limits = np.append(lower[:cols], np.zeros(len(soft))), np.append(upper[:cols], np.full(len(soft), np.inf))
    price, cost = np.append(np.zeros(cols), weights[soft]), np.append(problem.c, problem.c @ moves[:cols])
    elastic = Problem(price, A, lower[cols:], upper[cols:], *limits)
    least, best = solve_lexicographic(elastic, [price, -cost if problem.maximize else cost], **options)
    is_least = least.status is Status.OPTIMAL
    status = Status.NUMERICAL_ERROR if is_least and best.status is Status.INFEASIBLE else best.status
    point = (best if status is Status.OPTIMAL else least).x
    stretched = np.zeros(cols + rows, bool)
    stretched[soft[point[cols:] > 0]] = True
    counts = is_soft & (stretched | (bounds[0] > bounds[1])) if is_least else np.ones(cols + rows, bool)
    x = point[:cols] + moves[:cols] @ point[cols:]
    values = np.concatenate((x, problem.A @ x))
    misses = np.maximum([bounds[0] - values, values - bounds[1]], 0)
    terms = np.append(np.zeros(cols), abs(problem.A) @ np.abs(x))
    unforgiven = is_soft & (misses > tolerance + sys.float_info.epsilon * terms)
    misses = np.where(unforgiven | (counts & (misses > VIOLATION_ROUNDING * terms)), misses, 0)
    violations = misses.sum(axis=0)
    objective = {Status.INFEASIBLE: np.nan, Status.UNBOUNDED: np.inf if problem.maximize else -np.inf}
    return Relaxation(
        status,
        is_least,
        float(weights[violations > 0] @ violations[violations > 0]),
        objective.get(status, float(problem.c @ x) + problem.offset),
        x,
        violations[cols:],
        violations[:cols],
        _with_bounds(problem, np.where(misses > 0, values, bounds)),
        problem,
    )


def _weights(name: str, given: ArrayLike, count: int) -> Floats:
    weights = to_checked_vector(name, given, count, finite=False)
    if (weights < 0).any():
        raise ValueError(f"{name}[{weights.argmin()}] is {weights.min()}, but must be at least 0")
    return weights


def _with_bounds(problem: Problem, bounds: Floats) -> Problem:
    copy = problem.copy()
    (copy.col_lower, copy.col_upper), (copy.row_lower, copy.row_upper) = np.hsplit(bounds, [problem.shape[1]])
    return copy
