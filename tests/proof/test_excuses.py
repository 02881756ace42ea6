"""Which violations rounding in the data excuses."""

import numpy as np
import pytest
import scipy.sparse as sp

import karmarkar_sparse as ks
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.presolve.rounded import decimal_rounding
from karmarkar_sparse.presolve.scaling import Scaled
from karmarkar_sparse.problem import to_linear_program
from karmarkar_sparse.proof.accurate import Budget
from karmarkar_sparse.proof.doubts import Doubts
from karmarkar_sparse.proof.exact_basis import AT_LOWER, BASIC, ExactBasis
from karmarkar_sparse.proof.refinement import _magnified

MISS = 1e-10


def rounded_rates(count):
    """Numbers that are seen to be cut short at ten digits."""
    rates = np.round(np.random.default_rng(0).uniform(1, 9, 2 * count), 9)
    return rates[decimal_rounding(rates) > 0][:count]


def really_broken_columns(count, weight, cap):
    """Each x is a ten-digit number less that number and a trifle, so just below zero. A last row sums them."""
    rates = rounded_rates(count)[:, None]
    A = sp.block_array([[sp.eye_array(count), rates], [np.full((1, count), weight), None]])
    sides = rates[:, 0] - MISS
    bounds = np.r_[sides, -np.inf], np.r_[sides, cap], np.r_[np.zeros(count), 1], np.r_[np.full(count, np.inf), 1]
    lp = to_linear_program(ks.Problem(np.r_[np.zeros(count), 1], A, *bounds))
    statuses = np.repeat([BASIC, AT_LOWER, BASIC], [count, count + 1, 1])
    basis = ExactBasis(Doubts(lp, Scaled(lp), 1e-8), statuses, Budget(1e9, Watch()))
    assert basis.broken[:count].all()
    return np.count_nonzero(basis.really_broken[:count])


@pytest.mark.parametrize(("weight", "cap", "unexcused"), [(50, -4e-7, 100), (50, 0, 0), (5, -4e-8, 0)])
def test_columns_are_not_excused_if_moving_them_to_their_bounds_would_break_a_row(weight, cap, unexcused):
    assert really_broken_columns(100, weight, cap) == unexcused


@pytest.mark.parametrize(("rate", "has_room"), [(1.234567891, True), (0.1, False)])
def test_a_correction_gets_room_only_where_the_rounding_of_the_data_is_seen(rate, has_room):
    """x₀ is a rate less that rate and a trifle, x₁ is really broken, and x₂ is a tenth less a tenth."""
    A = np.c_[np.eye(3), [rate, 1, 0.1]]
    sides = np.array([rate - MISS * has_room, 1 - 1e-8, 0.1])
    lp = to_linear_program(ks.Problem([0, 0, 0, 1], A, sides, sides, [0, 0, 0, 1], [np.inf, np.inf, np.inf, 1]))
    statuses = np.repeat([BASIC, AT_LOWER], [3, 4])
    basis = ExactBasis(Doubts(lp, Scaled(lp), 1e-8), statuses, Budget(1e9, Watch()))
    assert np.flatnonzero(basis.really_broken).tolist() == [1]
    assert (_magnified(basis, basis.really_broken, basis.really_wrong).lower[2] < 0) == has_room


def really_wrong_rows(count, weight, reduced_cost):
    """The dual of `really_broken_columns`: each row's dual is just below zero, and a last column sums them."""
    rates = rounded_rates(count)
    A = sp.block_array([[sp.eye_array(count), None, np.full((count, 1), weight)], [[rates], [[1]], None]])
    cost = np.r_[rates - MISS, 1, reduced_cost]
    lp = to_linear_program(ks.Problem(cost, A, np.r_[np.ones(count), 1000], np.inf))
    statuses = np.repeat([BASIC, AT_LOWER], [count + 1, count + 2])
    basis = ExactBasis(Doubts(lp, Scaled(lp), 1e-8), statuses, Budget(1e9, Watch()))
    assert basis.wrong[count + 2 : -1].all() and not basis.wrong[: count + 2].any()
    return np.count_nonzero(basis.really_wrong)


@pytest.mark.parametrize(("weight", "reduced_cost", "unexcused"), [(50, -4e-7, 100), (50, 0, 0), (5, -4e-8, 0)])
def test_rows_are_not_excused_if_zero_duals_would_give_a_column_the_wrong_sign(weight, reduced_cost, unexcused):
    assert really_wrong_rows(100, weight, reduced_cost) == unexcused


def goals(seed, shortfall):
    """Least misses of degenerate equalities in decimal units. All can be met, but for a last row by `shortfall`."""
    rng, rows, cols = np.random.default_rng(seed), 200, 260
    pattern = (rng.random((rows, cols)) < 0.02).astype(float)
    sides = pattern @ (rng.random(cols) < 0.15)
    row_units, col_units = 10.0 ** rng.integers(-2, 3, rows), 10.0 ** rng.integers(-2, 3, cols)
    A = sp.block_diag([np.c_[row_units[:, None] * pattern * col_units, np.eye(rows), -np.eye(rows)], [[1]]])
    sides = np.r_[sides * row_units, shortfall]
    return ks.Problem(np.r_[np.zeros(cols), 1 / row_units, 1 / row_units, 1], A, sides, sides)


@pytest.mark.parametrize("method", ["primal-dual", "simplex"])
@pytest.mark.parametrize("shortfall", [0, 1e-7])
@pytest.mark.parametrize("seed", range(3))
def test_an_optimum_near_zero_is_no_reason_to_pivot_on_the_rounding_of_the_data(seed, shortfall, method, monkeypatch):
    bases, solve_basis = [], ExactBasis.__init__
    monkeypatch.setattr(ExactBasis, "__init__", lambda *given: solve_basis(*given) or bases.append(None))
    result = ks.solve(goals(seed, shortfall), method=method)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(shortfall, abs=1e-12)
    assert len(bases) <= 3
