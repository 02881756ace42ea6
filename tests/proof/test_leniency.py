"""A problem that is infeasible by less than the tolerance is solved, and says so. One that misses by more is not."""

import re

import numpy as np
import pytest
import scipy.sparse as sp

import karmarkar_sparse as ks
from tests import public
from tests.proofs import assert_farkas

INF = np.inf


def opposed(miss, copies=1):
    """Blocks of x + y ≥ 1 + miss and x + y ≤ 1."""
    A = sp.block_diag([np.ones((2, 2))] * copies)
    return ks.Problem(np.tile([1, 2], copies), A, np.tile([1 + miss, -INF], copies), np.tile([INF, 1], copies))


def stated_miss(result):
    return float(re.search(r"infeasible within the tolerance: x misses a bound by (\S+),", result.message)[1])


@pytest.mark.parametrize(
    "options", [{}, {"presolve": False}, {"method": "primal-dual"}, {"method": "projective"}], ids=str
)
@pytest.mark.parametrize("miss", [1e-10, 1e-8, 9e-8])
def test_a_slight_miss_is_optimal_and_stated(miss, options):
    result = ks.solve(opposed(miss), **options)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1, abs=1e-7))
    assert result.basis is not None
    assert 0.45 * miss <= stated_miss(result) <= 1.1 * miss


@pytest.mark.parametrize("miss", [3e-7, 1e-5])
def test_a_larger_miss_is_infeasible(miss):
    result = ks.solve(opposed(miss))
    assert result.status == "infeasible"
    assert_farkas(opposed(miss), result.ray)


def test_the_tolerance_sets_the_limit():
    assert ks.solve(opposed(1e-8), tolerance=1e-10).status == "infeasible"
    assert ks.solve(opposed(1e-5), tolerance=1e-5).status == "optimal"


def test_many_slight_misses_need_few_solves():
    result = ks.solve(opposed(2e-8, copies=300))
    assert (result.status, result.objective) == ("optimal", pytest.approx(300, rel=1e-6))
    assert result.stats.lu_factorisations < 50


@pytest.mark.parametrize("miss", [1e-11, 1e-13])
def test_a_miss_that_only_refinement_finds_takes_no_second_solve(miss):
    exact, result = (ks.solve(opposed(size), "primal-dual", presolve=False) for size in (0, miss))
    assert (result.status, result.objective) == ("optimal", pytest.approx(1, abs=1e-10))
    assert 0.45 * miss <= stated_miss(result) <= 1.1 * miss
    assert result.iterations < 1.5 * exact.iterations


def test_a_slight_miss_hides_no_large_one():
    problem = opposed(1e-8, copies=30)
    problem.row_lower[-2] = 1.001
    result = ks.solve(problem)
    assert result.status == "infeasible"
    assert_farkas(problem, result.ray)


def test_a_slight_miss_leaves_a_problem_unbounded():
    result = ks.solve(ks.Problem([1, -1], [[1, 0], [1, 0]], [1 + 1e-8, -INF], [INF, 1]))
    assert result.status == "unbounded"
    assert stated_miss(result) <= 1e-8


@pytest.mark.parametrize("size", [1e-12, 1, 1e12])
def test_sums_that_differ_in_the_last_place_are_equal(size):
    parts = size * np.array([0.1, 0.2])
    total = np.nextafter(parts.sum(), INF)
    assert ks.solve(ks.Problem([1, 1], [[1, 1]], total, total, parts, parts)).status == "optimal"


def test_bounds_that_cross_slightly_meet():
    result = ks.solve(ks.Problem([1], [[1]], col_lower=1 + 1e-9, col_upper=1))
    assert (result.status, stated_miss(result)) == ("optimal", pytest.approx(5e-10))
    assert ks.solve(ks.Problem([1], [[1]], col_lower=1 + 1e-6, col_upper=1)).status == "infeasible"
    assert ks.solve(ks.Problem([1], [[1]], col_lower=2e-12, col_upper=1e-12)).status == "infeasible"


@pytest.mark.parametrize("method", ["auto", "primal-dual", "projective", "simplex"])
@pytest.mark.parametrize("bits", [26, 28])
def test_rows_that_nearly_repeat_do_not_hold_the_optimum_where_they_miss_least(bits, method):
    """Both rows mean x + y = 1. The second is nearest to holding at y = 0."""
    sides = [1, 1 - 2.0**-29]
    result = ks.solve(ks.Problem([0, -1], [[1, 1], [1, 1 + 2.0**-bits]], sides, sides), method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-1, abs=1e-7))
    assert stated_miss(result) < 1e-7


@pytest.mark.parametrize("method", ["auto", "primal-dual"])
def test_dependent_rows_in_single_precision_leave_a_public_optimum(method):
    problem = ks.read(public.path("netlib", "scorpion"))
    problem.A = problem.A.astype(np.float32)
    problem.row_lower, problem.row_upper = np.float32(problem.row_lower), np.float32(problem.row_upper)
    result = ks.solve(problem, method)
    assert result.objective == pytest.approx(float(public.references("netlib")["scorpion"]["objective"]), rel=1e-4)
    assert stated_miss(result) < 1e-7


def test_rows_that_miss_only_by_rounding_keep_their_optimum_however_large_their_duals():
    """Twice as many equations as states, for a process that nearly always goes round again."""
    states, rare, forgiven = 4, 1e-6, 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        A = np.tile(np.eye(states), (2, 1)) - (1 - rare) * rng.dirichlet(np.ones(states), 2 * states)
        chance = rng.uniform(0.2, 0.8)
        result = ks.solve(ks.Problem(np.ones(states), A, rare * chance, rare * chance, 0, 1))
        assert result.objective == pytest.approx(states * chance, rel=1e-7)
        forgiven += "within the tolerance" in result.message
    assert forgiven


@pytest.mark.parametrize("seed", range(6))
def test_rows_with_ordinary_duals_give_way_no_more_than_they_must(seed):
    """Between two histograms on a line, the least cost of transport is the area between their cumulative sums."""
    random, bins = np.random.default_rng(seed), 30
    supply = random.dirichlet(np.full(bins, 3))
    demand = supply * (1 + 1e-4 * random.normal(size=bins))
    totals = np.array([supply, demand / demand.sum()], np.float32).astype(float)
    A = np.vstack([np.kron(np.eye(bins), np.ones(bins)), np.kron(np.ones(bins), np.eye(bins))])
    distance = 1e3 * np.abs(np.subtract.outer(range(bins), range(bins)))
    result = ks.solve(ks.Problem(distance.ravel(), A, totals.ravel(), totals.ravel()))
    surplus = np.cumsum(totals[0] - totals[1])
    assert result.status == "optimal"
    assert result.objective == pytest.approx(
        1e3 * np.abs(surplus[:-1]).sum(), abs=2 * abs(surplus[-1]) * distance.max()
    )
