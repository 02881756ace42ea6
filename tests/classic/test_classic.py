"""The paper's phases, against its own dense formulas."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

from karmarkar_sparse import classic

PAPER = np.array([[1.0, 2], [3, 1]]), np.array([4.0, 6]), np.array([2.0, 3])


def canonical(seed, m=4, n=6):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(m, n)) * (rng.random((m, n)) < 0.7)
    return A, A @ rng.random(n) - rng.random(m), A.T @ rng.random(m) + rng.random(n)


def dense_form(A, b, c, x, y, u, v, kappa=None):
    m, n = A.shape
    alpha, beta, gamma = b + y - A @ x, c - v - A.T @ u, b @ u - c @ x - (kappa or 0)
    H = np.block(
        [
            [A * x, -np.diag(y), np.zeros((m, m + n)), alpha[:, None], -b[:, None]],
            [np.zeros((n, n + m)), A.T * u, np.diag(v), beta[:, None], -c[:, None]],
            [c * x, np.zeros(m), -b * u, np.zeros(n), gamma, 0],
        ]
    )
    return H if kappa is None else np.c_[H, kappa * np.eye(m + n + 1)[-1]]


def test_the_papers_example():
    form = classic.to_karmarkar_form(*PAPER)
    assert isinstance(form.matrix, sp.csr_array)
    assert form.matrix.toarray()[:, 8].tolist() == [2, 3, -3, -1, 5]
    for step in ("fixed", "line-search"):
        z = classic.projective_method(form.matrix, form.cost, step).z
        np.testing.assert_allclose(form.recover(z), [1.6, 1.2], atol=1e-6)
        np.testing.assert_allclose(form.recover_dual(z), [1.4, 0.2], atol=1e-6)


@pytest.mark.parametrize("kappa", [None, 0.7])
def test_the_matrix_is_the_dense_one(kappa):
    A, b, c = canonical(0)
    start = [np.random.default_rng(size).uniform(0.5, 2, size) for size in (6, 4, 4, 6)]
    form = classic.to_karmarkar_form(sp.csr_array(A), b, c, start + ([kappa] if kappa else []), bool(kappa))
    expected = dense_form(A, b, c, *start, kappa)
    np.testing.assert_allclose(form.matrix.toarray(), expected, atol=1e-14)
    assert form.matrix.nnz == np.count_nonzero(expected)
    assert form.matrix.has_canonical_format


@pytest.mark.parametrize("seed", range(3))
def test_the_fixed_step_follows_the_dense_iterates(seed):
    form = classic.to_karmarkar_form(*canonical(seed))
    H, size, seen = form.matrix.toarray(), len(form.cost), []
    classic.projective_method(H, form.cost, "fixed", iteration_limit=25, callback=lambda *pair: seen.append(pair))
    assert len(seen) == 25
    z = np.full(size, 1 / size)
    for point, projected in seen:
        P, cost = np.vstack([H * z, np.ones(size)]), z * form.cost
        expected = cost - P.T @ np.linalg.solve(P @ P.T, P @ cost)
        np.testing.assert_allclose(point, z, rtol=1e-8)
        np.testing.assert_allclose(projected, expected, atol=1e-8 * abs(expected).max())
        z = z * (1 / size - (size - 1) / (3 * size) / np.sqrt(size * (size - 1)) * expected / np.linalg.norm(expected))
        z /= z.sum()


@pytest.mark.parametrize(("seed", "m", "n"), [(0, 4, 6), (1, 10, 7), (2, 40, 60)])
def test_the_three_phases_reach_an_optimal_vertex(seed, m, n):
    A, b, c = canonical(seed, m, n)
    form = classic.to_karmarkar_form(A, b, c)
    found = classic.projective_method(form.matrix, form.cost, tolerance=1e-12)
    assert found.converged
    assert found.iterations <= 60
    assert (np.diff([step.potential for step in found.history]) < 0).all()
    x = form.recover(found.z)
    vertex = classic.purify(np.c_[A, -np.eye(m)], b, np.r_[c, np.zeros(m)], np.r_[x, (A @ x - b).clip(0)])
    assert c @ vertex[:n] == pytest.approx(linprog(c, -A, -b).fun, abs=1e-9)
    assert np.count_nonzero(vertex) <= m


def test_without_an_optimum_only_the_gap_slack_reaches_zero():
    plain = classic.to_karmarkar_form([[-1]], [1], [1])
    assert not classic.projective_method(plain.matrix, plain.cost).converged
    slack = classic.to_karmarkar_form([[-1]], [1], [1], gap_slack=True)
    found = classic.projective_method(slack.matrix, slack.cost)
    assert found.converged
    assert found.z[-2] < 1e-6 * found.z[-1]


@pytest.mark.parametrize("seed", range(10))
def test_purification_ends_at_a_vertex_that_is_no_worse(seed):
    rng = np.random.default_rng(seed)
    A, c, x = rng.normal(size=(4, 9)), rng.random(9), rng.random(9)
    vertex = classic.purify(A, A @ x, c, x)
    np.testing.assert_allclose(A @ vertex, A @ x, atol=1e-10)
    assert vertex.min() >= 0
    assert c @ vertex <= c @ x
    assert np.linalg.matrix_rank(A[:, vertex > 0]) == np.count_nonzero(vertex)


def test_none_is_no_iteration_limit_as_in_solve():
    assert classic.projective_method([[1, -1, 0]], [0, 0, 1], iteration_limit=None).converged


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: classic.to_karmarkar_form(*PAPER, start=[[1, 0], [1, 1], [1, 1], [1, 1]]), "positive"),
        (lambda: classic.to_karmarkar_form(PAPER[0], [1, 2, 3], [1, 1]), "b has 3"),
        (lambda: classic.projective_method([[1, 1]], [1, 0]), "centre"),
        (lambda: classic.projective_method([[1, -1]], [1, 0], "newton"), "step"),
        (lambda: classic.projective_method([[1, -1]], [1, 0], tolerance=np.nan), "tolerance"),
        (lambda: classic.projective_method([[1, -1]], [1, 0], tolerance="1e-6"), "tolerance"),
        (lambda: classic.projective_method([[1, -1]], [1, 0], iteration_limit="9"), "iteration_limit"),
        (lambda: classic.purify([[1, 1]], [1], [1, 0], [1, 1]), "does not satisfy"),
        (lambda: classic.purify([[1, -1]], [0], [-1, 0], [1, 1]), "unbounded"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
