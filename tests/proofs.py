"""Each verdict is checked by its own proof, in plain NumPy: the optimality conditions, or the ray."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

import karmarkar_sparse as ks

VERTEX_TOLERANCE = 1e-7
INTERIOR_TOLERANCE = 1e-6
RAY_TOLERANCE = 1e-7


def assert_proven(problem, result, vertex=True):
    assert result.status.is_verdict, result.message
    if result.status == "optimal":
        assert_optimal(problem, result.x, result.row_duals, VERTEX_TOLERANCE if vertex else INTERIOR_TOLERANCE)
        assert result.ray is None
        assert (result.basis is not None) == vertex
        if vertex:
            assert_vertex(problem, result.x, np.r_[result.basis.col_status, result.basis.row_status])
    elif result.status == "infeasible":
        assert_farkas(problem, result.ray)
    else:
        assert_feasible(problem, result.x, INTERIOR_TOLERANCE)
        assert_improving(problem, result.ray)


def bounds(problem):
    return np.r_[problem.col_lower, problem.row_lower], np.r_[problem.col_upper, problem.row_upper]


def values_and_sizes(problem, x):
    return np.r_[x, problem.A @ x], 1 + np.r_[abs(x), abs(problem.A) @ abs(x)]


def assert_feasible(problem, x, tolerance):
    lower, upper = bounds(problem)
    values, sizes = values_and_sizes(problem, x)
    assert (np.maximum(lower - values, values - upper) <= tolerance * sizes).all()


def assert_optimal(problem, x, row_duals, tolerance):
    assert_feasible(problem, x, tolerance)
    sense = -1 if problem.maximize else 1
    c, y = sense * problem.c, sense * row_duals
    duals, dual_sizes = np.r_[c - problem.A.T @ y, y], np.r_[abs(c) + abs(problem.A).T @ abs(y), abs(y)]
    pressed = np.where(duals > 0, *bounds(problem))
    stray = np.isinf(pressed)
    assert (abs(duals[stray]) <= tolerance * (1 + dual_sizes[stray])).all()
    values, sizes = values_and_sizes(problem, x)
    distance = abs(values - pressed)[~stray]
    rounding = 1e-13 * (dual_sizes[~stray] @ distance + abs(duals) @ sizes)
    assert abs(duals[~stray]) @ distance <= tolerance * (1 + abs(problem.c @ x + problem.offset)) + rounding


def assert_vertex(problem, x, statuses, tolerance=VERTEX_TOLERANCE):
    rows = problem.shape[0]
    lower, upper = bounds(problem)
    values, sizes = values_and_sizes(problem, x)
    basic = statuses == ks.BasisStatus.BASIC
    places = np.select([statuses == ks.BasisStatus.AT_LOWER, statuses == ks.BasisStatus.AT_UPPER], [lower, upper])
    assert basic.sum() == rows
    assert (abs(values - places) <= tolerance * sizes)[~basic].all()
    assert (np.isinf(lower) & np.isinf(upper))[statuses == ks.BasisStatus.FREE].all()
    if rows:
        splu(sp.csc_matrix(sp.hstack([problem.A, -sp.identity(rows)], format="csc")[:, np.flatnonzero(basic)]))


def assert_farkas(problem, y):
    duals = np.r_[-(problem.A.T @ y), y]
    pressed = np.where(duals > 0, *bounds(problem))
    stray = np.isinf(pressed)
    value = duals[~stray] @ pressed[~stray]
    assert value > 1e-13 * (abs(duals[~stray]) @ abs(pressed[~stray]))
    assert (abs(duals[stray]) <= RAY_TOLERANCE * value).all()


def assert_improving(problem, direction):
    gain = (1 if problem.maximize else -1) * (problem.c @ direction)
    moves = np.r_[direction, problem.A @ direction]
    blocked = np.isfinite(np.where(moves < 0, *bounds(problem)))
    assert gain > 0
    assert (abs(moves[blocked]) <= RAY_TOLERANCE * gain).all()
