"""Each verdict is checked by its own proof: the optimality conditions, or the ray."""

import numpy as np
from scipy.sparse.linalg import splu

from karmarkar_sparse.status import BasisStatus, Status
from tests.phase3.problems import with_logicals

TOLERANCE = 1e-8


def assert_proven(lp, vertex):
    assert vertex.status.is_verdict
    if vertex.status == Status.INFEASIBLE:
        assert_farkas(lp, vertex.ray)
    elif vertex.status == Status.UNBOUNDED:
        assert_feasible(lp, vertex.solution.x)
        assert_improving(lp, vertex.ray)
    else:
        assert_vertex(lp, vertex.solution)
        assert_signs(lp, vertex.solution)


def sizes(lp, x):
    return 1 + np.r_[abs(x), lp.matrix.absolute().times(abs(x))]


def assert_feasible(lp, x):
    values = lp.variables(x)
    assert np.all(np.maximum(lp.lower - values, values - lp.upper) <= TOLERANCE * sizes(lp, x)), "primal"


def assert_vertex(lp, solution):
    assert_feasible(lp, solution.x)
    basis, n = solution.basis, lp.matrix.cols
    basic = basis == BasisStatus.BASIC
    assert basic.sum() == lp.matrix.rows
    if basic.any():
        splu(with_logicals(lp.matrix)[:, basic])
    assert np.all(np.isinf(lp.lower) & np.isinf(lp.upper) | (basis != BasisStatus.FREE))
    values = lp.variables(solution.x)
    rest = np.choose(basis, [values, lp.lower, lp.upper, 0])
    assert np.array_equal(solution.x, rest[:n])
    assert np.all(abs(values - rest) <= TOLERANCE * sizes(lp, solution.x)), "off its bound"


def assert_signs(lp, solution):
    duals = lp.reduced_costs(solution.y)
    wrong = np.choose(solution.basis, [abs(duals), -duals, duals, abs(duals)])
    size = 1 + np.r_[abs(lp.cost) + lp.matrix.absolute().transposed_times(abs(solution.y)), abs(solution.y)]
    assert np.all(wrong <= TOLERANCE * size), "dual"


def assert_farkas(lp, y):
    duals = np.r_[-lp.matrix.transposed_times(y), y]
    bound = np.where(duals > 0, lp.lower, lp.upper)
    finite = np.isfinite(bound)
    value = duals[finite] @ bound[finite]
    assert value > 1e-14 * (abs(duals[finite]) @ abs(bound[finite])), "proves nothing"
    assert np.all(abs(duals[~finite]) <= 1e-6 * value), "stray"


def assert_improving(lp, direction):
    moves, gain = lp.variables(direction), -(lp.cost @ direction)
    blocked = np.isfinite(np.where(moves > 0, lp.upper, lp.lower))
    assert gain > 0
    assert np.all(abs(moves[blocked]) <= 1e-6 * gain), "blocked"
