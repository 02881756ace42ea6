"""Seeded linear programs, and changes to any program that keep its verdict."""

import numpy as np
import scipy.sparse as sp

import karmarkar_sparse as ks

inf = np.inf


def with_bounds(c, A, lower, upper, **more):
    """A problem from the bounds of its columns followed by those of its rows."""
    cols = len(c)
    return ks.Problem(c, A, lower[cols:], upper[cols:], lower[:cols], upper[:cols], **more)


def small(seed, rows, cols, feasible=True, bounded=True, deficient=False):
    """Small integers, so that ties are common and the verdict is exact. Every kind of bound occurs."""
    rng = np.random.default_rng(seed)
    A = rng.integers(-4, 5, (rows, cols)) * (rng.random((rows, cols)) < rng.choice([0.25, 0.5, 0.9]))
    if deficient and rows > 2:
        A[0] = A[1] - rng.integers(0, 3) * A[2]
    if deficient and cols > 1:
        A[:, 0] = rng.choice([-2, -1, 1]) * A[:, 1]
    x = rng.integers(-3, 4, cols)
    values = np.r_[x, A @ x + (0 if feasible else rng.integers(-2, 3, rows))]
    lower, upper = (values + side * rng.choice([0, 0, 1, 3, inf, inf], rows + cols) for side in (-1, 1))
    if bounded:
        duals = rng.integers(-3, 4, rows + cols)
        duals *= np.isfinite(np.where(duals > 0, lower, upper))
        c = A.T @ duals[cols:] + duals[:cols]
    else:
        c = rng.integers(-3, 4, cols)
    return with_bounds(c, A, lower, upper, offset=float(rng.integers(-5, 6)))


def transport(sources, seed=0):
    """A square transportation problem with a few routes per source, and a side constraint on every tenth route."""
    rng = np.random.default_rng(seed)
    routes = 6 * sources
    ends = np.r_[np.arange(routes) % sources, sources + rng.integers(0, sources, routes)]
    network = sp.csc_array((np.ones(2 * routes), (ends, np.tile(np.arange(routes), 2))), (2 * sources, routes))
    A = sp.vstack([network, sp.csr_array((np.arange(routes) % 10 == 0).astype(float)[None, :])])
    activity = A @ rng.integers(1, 5, routes)
    return ks.Problem(rng.random(routes), A, activity, activity, 0, 8)


def dense_factor(rows, seed=0):
    """Three scattered entries per column: the factor is nearly full, and slow, although the problem is small."""
    rng = np.random.default_rng(seed)
    cols = 6 * rows
    places = rng.integers(0, rows, 3 * cols), np.repeat(np.arange(cols), 3)
    A = sp.csc_array((rng.uniform(0.5, 2, 3 * cols), places), (rows, cols))
    activity = A @ rng.random(cols)
    return ks.Problem(rng.random(cols), A, activity, activity)


def changed(problem, **changes):
    problem = problem.copy()
    for name, value in changes.items():
        setattr(problem, name, value)
    return problem


def shuffled(problem, rng):
    rows, cols = (rng.permutation(size) for size in problem.shape)
    bounds = problem.row_lower[rows], problem.row_upper[rows], problem.col_lower[cols], problem.col_upper[cols]
    return ks.Problem(problem.c[cols], problem.A[rows][:, cols], *bounds, problem.offset, problem.maximize)


def rescaled(problem, rng, bits=9):
    """By powers of two, which is exact. The entries spread over four times `bits`."""
    rows, cols = (2.0 ** rng.integers(-bits, bits + 1, size) for size in problem.shape)
    A = problem.A.copy()
    A.data *= rows[A.indices] * np.repeat(cols, np.diff(A.indptr))
    bounds = problem.row_lower * rows, problem.row_upper * rows, problem.col_lower / cols, problem.col_upper / cols
    return ks.Problem(problem.c * cols, A, *bounds, problem.offset, problem.maximize)


def with_redundant_row(problem, rng):
    """The sum of some rows, within the sums of their bounds."""
    picked = rng.random(problem.shape[0]) < 0.4
    A = np.vstack([problem.A.toarray(), picked @ problem.A.toarray()])
    lower, upper = (np.r_[bound, bound[picked].sum()] for bound in (problem.row_lower, problem.row_upper))
    return changed(problem, A=A, row_lower=lower, row_upper=upper)


def negated(problem):
    return changed(problem, c=-problem.c, offset=-problem.offset, maximize=not problem.maximize)


def dual_of(problem):
    """The dual of a minimisation, written out: one column for each finite bound."""
    cols = problem.shape[1]
    lower, upper = np.r_[problem.col_lower, problem.row_lower], np.r_[problem.col_upper, problem.row_upper]
    columns = sp.hstack([sp.identity(cols), problem.A.T], format="csc")
    equal = np.flatnonzero(lower == upper)
    below, above = (np.flatnonzero((lower < upper) & np.isfinite(bound)) for bound in (lower, upper))
    A = sp.hstack([columns[:, equal], columns[:, below], -columns[:, above]])
    signs = np.r_[np.full(len(equal), -inf), np.zeros(len(below) + len(above))]
    gains = np.r_[lower[equal], lower[below], -upper[above]]
    return ks.Problem(gains, A, problem.c, problem.c, signs, inf, problem.offset, maximize=True)
