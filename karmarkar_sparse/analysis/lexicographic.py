"""Several objectives, in order of priority."""

import math
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from karmarkar_sparse.analysis.series import Series
from karmarkar_sparse.basis import Basis
from karmarkar_sparse.core.validation import to_checked_vector
from karmarkar_sparse.model import Model
from karmarkar_sparse.problem import Problem
from karmarkar_sparse.result import Result
from karmarkar_sparse.status import BasisStatus, Status

# A bound of 1e20 would be infinite, so an objective's row is scaled until its bound is below 2 to this power.
LARGEST_EXPONENT = 60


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
    for cost, share in zip(costs, shares, strict=True):
        if results and results[-1].status is not Status.OPTIMAL:
            results.append(deepcopy(results[-1]))
            continue
        model.set_costs(slice(None), cost)
        results.append(result := _on_own_rows(series.solve(model), rows))
        if result.status is Status.OPTIMAL:
            reached, room = float(cost @ result.x), share * abs(result.objective)
            worst = reached - room if model.maximize else reached + room
            scale = 2.0 ** min(LARGEST_EXPONENT - math.frexp(worst)[1], 0)
            model.add_rows(scale * cost, *((scale * worst, np.inf) if model.maximize else (-np.inf, scale * worst)))
    return results


def _on_own_rows(result: Result, rows: int) -> Result:
    """Without the rows that hold the earlier objectives. If one of those binds, what is left is no basis."""
    basis = result.basis
    if basis is not None:
        binds = (basis.row_status[rows:] != BasisStatus.BASIC).any()
        basis = None if binds else Basis(basis.col_status, basis.row_status[:rows])
    return replace(result, row_activity=result.row_activity[:rows], row_duals=result.row_duals[:rows], basis=basis)
