"""Solves in twice the precision, against rational arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg

import karmarkar_sparse as ks
from karmarkar_sparse._ext.core.watch import Stopped, Watch
from karmarkar_sparse.core.arrays import widened
from karmarkar_sparse.proof import examiner
from karmarkar_sparse.proof.accurate import AccurateFactor, Budget, OutOfWork
from tests.exact.survey import case
from tests.programs import as_matrix


def rational(array):
    return np.vectorize(Fraction, [object])(array)


def solve_rationally(matrix, right_side):
    rows = np.c_[rational(matrix), rational(right_side)]
    for s in range(len(rows)):
        rows[[s, s + np.flatnonzero(rows[s:, s])[0]]] = rows[[s + np.flatnonzero(rows[s:, s])[0], s]]
        rows[s] /= rows[s, s]
        rows -= np.outer(rows[:, s] * (np.arange(len(rows)) != s), rows[s])
    return rows[:, -1]


def error(wide, exact):
    return float(abs(rational(wide).sum(axis=1) - exact).max() / abs(exact).max())


def factor_of(square, work=1e9, watch=None):
    return AccurateFactor(as_matrix(square), np.arange(2 * len(square)) < len(square), Budget(work, watch or Watch()))


def sparse_square(order):
    rng = np.random.default_rng(order)
    square = rng.normal(size=(order, order)) * (rng.random((order, order)) < 0.1) + np.eye(order)
    square[:, -1] = square[:, :3].sum(axis=1) + 1e-13 * rng.normal(size=order)
    return square


# Iterative refinement serves the first two. The rest are singular to the usual LU.
@pytest.mark.parametrize(
    "square", [*map(scipy.linalg.hilbert, (3, 8, 11, 13)), sparse_square(12), sparse_square(30)], ids=len
)
def test_solves_lose_only_what_the_condition_takes_from_twice_the_precision(square):
    order, factor = len(square), factor_of(square)
    right_side, allowed = np.cos(np.arange(order)), 1e-30 * np.linalg.cond(square)
    assert factor.basic[:order].all()
    assert (
        error(factor.values(np.r_[np.zeros(order), right_side])[:order], solve_rationally(square, right_side)) < allowed
    )
    y = factor.multipliers(widened(np.r_[right_side, np.zeros(order)]))
    assert error(y, solve_rationally(square.T, right_side)) < allowed


def test_a_truly_dependent_column_gives_way_to_a_logical():
    factor = factor_of(np.array([[1.0, 2, 3], [4, 5, 9], [7, 8, 15]]))
    assert (factor.basic[:3].sum(), factor.basic[3:].sum()) == (2, 1)


def test_the_budget_and_the_watch_end_the_work():
    with pytest.raises(OutOfWork):
        factor_of(scipy.linalg.hilbert(13), work=100)
    with pytest.raises(Stopped):
        factor_of(np.eye(2), watch=Watch(0))


def test_a_well_behaved_problem_is_not_refined():
    result = ks.solve(ks.Problem([2, 3], [[1, 2], [3, 1]], row_lower=[4, 6]))
    assert "repair" not in result.stats.seconds
    assert "repair" in ks.solve(case("polynomial_fit", 0)[0]).stats.seconds


def test_without_refinement_the_message_names_the_cause(monkeypatch):
    monkeypatch.setattr(examiner, "refinements", lambda *_: iter(()))
    years = np.arange(2000.0, 2010)[:, None] ** np.arange(6)
    A, data = np.block([[years, -np.ones((10, 1))], [-years, -np.ones((10, 1))]]), np.cos(np.arange(10) ** 2)
    names = [f"at{k}" for k in range(20)]
    result = ks.solve(ks.Problem(np.eye(7)[6], A, -np.inf, np.r_[data, -data], -np.inf, row_names=names))
    assert result.status == "numerical_error"
    assert "row 9 (at9) spans 17 orders of magnitude: centre or rescale it" in result.message


@pytest.mark.parametrize("growth", [2.7, 3.1, 9.9])
def test_huge_duals_leave_no_gap_to_a_check_in_doubles(growth):
    """Output may grow by a factor each period, from none. The price of that start is about growth⁴⁰."""
    A, c = np.eye(40) - growth * np.eye(40, k=-1), -np.sqrt(np.arange(2, 42))
    result = ks.solve(ks.Problem(c, A, row_upper=0, col_upper=1))
    assert (result.status, result.objective) == ("optimal", 0)
    assert abs(result.row_duals).max() > growth**38
    assert (c - A.T @ result.row_duals).min() >= -1e-7


@pytest.mark.parametrize("seed", range(3))
def test_far_bounds_leave_no_gap_to_a_check_in_doubles(seed):
    """A penalty of 1e7 reaches every dual, so a zero reduced cost comes out as 1e-9, and the upper bounds are 1e9."""
    rng = np.random.default_rng(seed)
    A, b = np.eye(30) - np.diag(1 + rng.integers(-(2**32), 2**32, 29) / 2**35, 1), np.r_[np.zeros(29), 1e-3]
    c = np.r_[1e7, rng.uniform(1, 2, 29)]
    result = ks.solve(ks.Problem(c, A, b, b, col_upper=1e9))
    reduced = c - A.T @ result.row_duals
    assert result.status == "optimal"
    assert reduced @ np.where(reduced > 0, result.x, result.x - 1e9) <= 1e-7 * result.objective


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("tied", [False, True])
def test_duals_that_lean_turn_no_nonbasic_column_towards_a_far_bound(tied, sign):
    """x₁ has large terms, and its lean goes to the second dual. If that ties x₂, whose terms are 1, it has no room."""
    fine = 1 + 2**-35  # so that the vertex is refined
    A, b = np.array([[fine, 1, 0], [0, 1, -1]]) * sign, np.array([1, 1]) / 1024
    c, far = np.array([2**24 * fine, 2**24 + 1, -1 if tied else 0]) * sign, sorted([0, sign * 1e9])
    at_zero = ks.BasisStatus.AT_LOWER if sign > 0 else ks.BasisStatus.AT_UPPER
    start = ks.Basis([ks.BasisStatus.BASIC] * 2 + [at_zero], [ks.BasisStatus.AT_LOWER] * 2)
    result = ks.solve(ks.Problem(c, A, b, b, [-np.inf, far[0], far[0]], [np.inf, far[1], far[1]]), warm_start=start)
    assert result.objective == pytest.approx((2**24 + 1) / 1024, rel=1e-15)
    assert result.residuals.gap <= 1e-8
    assert (result.row_duals[1] == 1) == tied
