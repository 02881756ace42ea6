"""Several objectives, in order of priority.

A row holds each earlier objective. Without slack, that row alone would leave a sliver that is feasible or not by
rounding. So the variables that no optimum moves are *pinned* too, and the row only guards against the faintest costs.
"""

import math
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from karmarkar_sparse.analysis.optimum import Optimum
from karmarkar_sparse.analysis.series import Series
from karmarkar_sparse.basis import Basis, basis_of
from karmarkar_sparse.core.arrays import Codes, Floats
from karmarkar_sparse.core.validation import to_checked_vector
from karmarkar_sparse.model import Model
from karmarkar_sparse.problem import Problem
from karmarkar_sparse.result import Result
from karmarkar_sparse.status import BasisStatus, Status

# A bound of 1e20 would be infinite, so an objective's row is scaled until its bound is below 2 to this power.
LARGEST_EXPONENT = 60


class _Pins(NamedTuple):
    variables: NDArray[np.intp]
    sides: Codes
    duals: Floats  # of all variables, for the objective that these pins hold


def solve_lexicographic(
    problem: Problem, objectives: Iterable[ArrayLike], slack: ArrayLike = 0.0, **options: Any
) -> list[Result]:
    """One result for each objective, optimal among the optima of those before it.

    Args:
        objectives: cost vectors, or the rows of a matrix. Each takes the place of `problem.c`, in the problem's sense.
        slack: the share of its optimum's size that an objective may give up for the later ones; one, or one for each.
        options: those of `solve`. `time_limit` is for all the solves together.

    After a result that is not optimal, the later objectives get copies of it.
    """
    series = Series(options)
    model = Model(problem, **options)
    rows, cols = model.shape
    given: Any = objectives
    if sp.issparse(given) or hasattr(given, "columns"):
        given = given.toarray() if sp.issparse(given) else np.asarray(given)
    given = list(given) if isinstance(given, Iterable) else None
    if given is None or any(map(np.isscalar, given)):
        raise ValueError("objectives must be a sequence of cost vectors")
    costs = [to_checked_vector(f"objectives[{k}]", cost, cols) for k, cost in enumerate(given)]
    shares = to_checked_vector("slack", slack, len(costs))
    if (shares < 0).any():
        raise ValueError(f"slack must be at least 0, not {shares.min()}")
    results: list[Result] = []
    pins: list[_Pins] = []
    for cost, share in zip(costs, shares, strict=True):
        if results and results[-1].status is not Status.OPTIMAL:
            results.append(deepcopy(results[-1]))
            continue
        model.set_costs(slice(None), cost)
        result = series.solve(model)
        results.append(_on_own_rows(_unpinned(result, pins), rows))
        if result.status is Status.OPTIMAL and len(results) < len(costs):
            room = share * abs(result.objective)
            if room == 0 and result.basis is not None:
                pins.append(_pin_face(model, result))
            _hold_objective(model, cost, float(cost @ result.x), room)
    return results


def _hold_objective(model: Model, cost: Floats, reached: float, room: float) -> None:
    worst = reached - room if model.maximize else reached + room
    scale = 2.0 ** min(LARGEST_EXPONENT - math.frexp(worst)[1], 0)
    model.add_rows(scale * cost, *((scale * worst, np.inf) if model.maximize else (-np.inf, scale * worst)))


def _pin_face(model: Model, result: Result) -> _Pins:
    """Fix each variable that could move only at a cost."""
    vertex, cols = Optimum(model.problem, result), model.shape[1]
    lower, upper = vertex.lp.lower, vertex.lp.upper
    at_lower, at_upper = vertex.nonbasic_sides()
    pinned = vertex.priced() & (lower < upper) & np.where(vertex.duals > 0, at_lower, at_upper)  # a sign may be excused
    bounds = np.where(at_lower, lower, upper)
    for part, set_bounds in ((slice(cols), model.set_column_bounds), (slice(cols, None), model.set_row_bounds)):
        values = bounds[part][pinned[part]]
        set_bounds(pinned[part], values, values)
    sides = np.where(at_lower[pinned], BasisStatus.AT_LOWER, BasisStatus.AT_UPPER).astype(np.int8)
    return _Pins(np.flatnonzero(pinned), sides, np.concatenate((result.reduced_costs, result.row_duals)))


def _unpinned(result: Result, pins: list[_Pins]) -> Result:
    """As if rows alone held the earlier objectives.

    Such a row's dual adds a multiple of that objective's own duals: the least that gives its pins the right signs.
    """
    if not pins or result.status is not Status.OPTIMAL:
        return result
    duals, cols, binds = np.concatenate((result.reduced_costs, result.row_duals)), len(result.x), False
    for pinned, _, own in reversed(pins):
        weight = (-duals[pinned] / own[pinned]).max(initial=0)
        duals[: len(own)] += weight * own
        binds |= weight > 0
    basis = None
    if result.basis is not None and not binds:
        statuses = np.concatenate((result.basis.col_status, result.basis.row_status))
        for pinned, sides, _ in pins:
            statuses[pinned] = np.where(statuses[pinned] == BasisStatus.BASIC, statuses[pinned], sides)
        basis = basis_of(statuses, cols)
    return replace(result, reduced_costs=duals[:cols], row_duals=duals[cols:], basis=basis)


def _on_own_rows(result: Result, rows: int) -> Result:
    """Without the rows that hold the earlier objectives. If one of those binds, what is left is no basis."""
    basis = result.basis
    if basis is not None:
        binds = (basis.row_status[rows:] != BasisStatus.BASIC).any()
        basis = None if binds else Basis(basis.col_status, basis.row_status[:rows])
    return replace(result, row_activity=result.row_activity[:rows], row_duals=result.row_duals[:rows], basis=basis)
