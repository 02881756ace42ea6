"""Small problems with every kind of bound, and HiGHS's word on them."""

import highspy
import numpy as np
import scipy.sparse as sp

import karmarkar_sparse as ks


def planted(seed, degenerate, shape=None):
    """A problem built around an optimum. If `degenerate`, it has small integers, idle bounds and many ties."""
    rng = np.random.default_rng(seed)
    rows, cols = shape or rng.integers(1, 9, 2)

    def sizes(*shape):
        return rng.integers(1, 4, shape).astype(float) if degenerate else rng.uniform(0.5, 3, shape)

    A = sizes(rows, cols) * rng.choice([-1, 1], (rows, cols)) * (rng.random((rows, cols)) < max(0.15, 4 / (rows + 3)))
    x = sizes(cols) - 2
    values, total = np.r_[x, A @ x], rows + cols
    active = rng.random(total) < 0.7 if degenerate else rng.permutation(total) < cols
    side = rng.choice([-1, 1], total) * active
    fixed = active & (rng.random(total) < 0.15)
    lower = values - np.where(fixed | (side > 0), 0, np.where(rng.random(total) < 0.5, np.inf, sizes(total)))
    upper = values + np.where(fixed | (side < 0), 0, np.where(rng.random(total) < 0.5, np.inf, sizes(total)))
    duals = side * sizes(total) * (rng.random(total) < (0.5 if degenerate else 1))
    c, maximize = duals[:cols] + A.T @ duals[cols:], bool(seed % 2)
    return ks.Problem(-c if maximize else c, A, lower[cols:], upper[cols:], lower[:cols], upper[:cols], 3.0, maximize)


def rescaled(problem, seed):
    """The same problem in other units, which are powers of two so that ties stay exact."""
    rng = np.random.default_rng(seed)
    r, s = (2.0 ** rng.integers(-8, 9, size) for size in problem.shape)
    bounds = problem.row_lower * r, problem.row_upper * r, problem.col_lower / s, problem.col_upper / s
    c = problem.c * s * 2.0 ** rng.integers(-12, 13)
    return ks.Problem(c, sp.diags(r) @ problem.A @ sp.diags(s), *bounds, maximize=problem.maximize)


def in_highs(problem):
    highs, A = highspy.Highs(), problem.A.tocsr()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    highs.addVars(len(problem.c), problem.col_lower, problem.col_upper)
    highs.addRows(A.shape[0], problem.row_lower, problem.row_upper, A.nnz, A.indptr[:-1], A.indices, A.data)
    set_costs(highs, -problem.c if problem.maximize else problem.c)
    return highs


def set_costs(highs, costs):
    highs.changeColsCost(len(costs), np.arange(len(costs)), costs)


def minimum(highs):
    """+inf if infeasible, and −inf if unbounded."""
    highs.clearSolver()
    highs.run()
    status, known = highs.getModelStatus(), highspy.HighsModelStatus
    if status == known.kOptimal:
        return highs.getObjectiveValue()
    return {known.kInfeasible: np.inf, known.kUnbounded: -np.inf}[status]


def optimum(problem):
    return (-1 if problem.maximize else 1) * minimum(in_highs(problem)) + problem.offset


def assert_optimal(problem, x, objective):
    values, sizes = np.r_[x, problem.A @ x], 1 + np.r_[abs(x), abs(problem.A) @ abs(x)]
    assert (values >= np.r_[problem.col_lower, problem.row_lower] - 1e-7 * sizes).all()
    assert (values <= np.r_[problem.col_upper, problem.row_upper] + 1e-7 * sizes).all()
    assert abs(problem.c @ x + problem.offset - objective) <= 1e-7 * (1 + abs(objective))
