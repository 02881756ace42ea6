"""The checks refuse what only looks like an answer."""

import numpy as np
import pytest

import karmarkar_sparse as ks
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.core.lp import Solution
from karmarkar_sparse.problem import to_linear_program
from karmarkar_sparse.proof import rays
from karmarkar_sparse.proof.check import measure_solution

inf = np.inf


def program(*arguments, **more):
    return to_linear_program(ks.Problem(*arguments, **more))


def proof_of_infeasibility(lp, y):
    return (found := rays.proof_of_infeasibility(lp, y, Watch())) and found.ray


def improving_ray(lp, direction):
    return (found := rays.improving_ray(lp, direction, Watch())) and found.ray


def residuals(x, y, basis=None):
    lp = program([2, 3], [[1, 2], [3, 1]], [4, 6])
    return measure_solution(lp, Solution(np.array(x, float), np.array(y, float), basis)).residuals


def test_each_residual_sees_its_own_fault():
    assert max(residuals([1.6, 1.2], [1.4, 0.2])) < 1e-15
    assert residuals([1, 1], [1.4, 0.2]).primal == pytest.approx(2 / 5)
    assert residuals([1.6, 1.2], [3, 0]).dual == pytest.approx(3 / 10)
    assert residuals([2, 2], [1.4, 0.2]) == pytest.approx((0, 0, 3.2 / 11), abs=1e-14)
    assert residuals([1.6, 1.2], [1.4, 0.2], np.array([1, 0, 0, 1], np.int8)).primal == pytest.approx(1.6 / 2.6)


@pytest.mark.parametrize("poison", [np.nan, inf])
def test_a_point_that_is_not_finite_fails(poison):
    assert min(residuals([poison, 1.2], [1.4, 0.2])) == min(residuals([1.6, 1.2], [1.4, poison])) == inf


def test_noise_is_cleaned_from_a_ray():
    lp = program([0, 0, 0], [[1, 1, 0], [1, 1, 0], [0, 0, 1]], [2, -inf, 0], [inf, 1, inf])
    assert proof_of_infeasibility(lp, np.array([1, -1, 1e-8])).tolist() == [1, -1, 0]
    lp = program([-1, 0], [[0, 1]], -inf, 1)
    assert improving_ray(lp, np.array([1, 1e-8])).tolist() == [1, 0]


def test_a_far_solution_is_no_proof_of_infeasibility():
    assert proof_of_infeasibility(program([0], [[1e-10], [1]], [1, 0]), np.array([1.0, 0])) is None
    assert proof_of_infeasibility(program([0], [[1]], 1e12), np.array([1.0])) is None


@pytest.mark.parametrize("origin", [1e6, 1e9, 1e12])
def test_large_terms_hide_no_violation(origin):
    lp = program([0, 0], [[-1, 1]], 5, inf, origin, origin + 3)
    point = measure_solution(lp, Solution(np.array([origin, origin + 3]), np.zeros(1)))
    assert point.excess == pytest.approx(2, rel=1e-3)


def test_small_terms_hide_no_violation():
    point = measure_solution(program([0], [[1]], 2e-12), Solution(np.array([1e-12]), np.zeros(1)))
    assert point.excess == pytest.approx(1)


def test_a_free_nonbasic_column_needs_a_zero_reduced_cost():
    basis = np.int8([ks.BasisStatus.FREE, ks.BasisStatus.BASIC])
    point = measure_solution(program([1e-10], [[1]], -5, inf, -inf), Solution(np.zeros(1), np.zeros(1), basis))
    assert point.excess == pytest.approx(1)


def test_sums_keep_what_cancellation_would_lose():
    lp = program([1e16, 1, -1e16], [[1e16, 1, -1e16]])
    point = measure_solution(lp, Solution(np.ones(3), np.zeros(1)))
    assert (point.objective, point.row_activity[0]) == (1, 1)


@pytest.mark.parametrize("far", [inf, 1e18])
def test_a_rough_certificate_is_polished(far):
    lp = program([0, 0], [[4, -2], [-3, 8], [8, 8]], [-inf, -inf, 89], [25, -36, 89], -far, far)
    exact = np.array([-88, -48, 26.0])
    found = proof_of_infeasibility(lp, exact * (1 + np.array([1e-11, -3e-11, 2e-11])))
    np.testing.assert_allclose(found / exact, found[0] / exact[0], rtol=1e-15)


@pytest.mark.parametrize("seed", range(5))
def test_a_ray_whose_entries_span_many_digits_is_polished(seed):
    """Each link of a chain halves it. The errors are slight beside its head, and not beside its tail."""
    links, rng = 25, np.random.default_rng(seed)
    chain, exact = np.eye(links, links - 1) - 2 * np.eye(links, links - 1, -1), 0.5 ** np.arange(links)
    rough = exact + 1e-11 * rng.normal(size=links)
    farkas = proof_of_infeasibility(program(np.zeros(links - 1), chain, 1, inf, -inf), rough)
    direction = improving_ray(program(-np.ones(links), chain.T, 0, 0), rough)
    for found in (farkas, direction):
        np.testing.assert_allclose(found / found[0], exact, rtol=1e-15)


@pytest.mark.parametrize("tilt", [2.0**-30, 2.0**-45, 1e-11])
def test_nearly_parallel_rows_give_no_ray(tilt):
    lp = program([0, -1], [[1, 1], [1, 1 + tilt]], [1, -inf], [inf, 0], -inf)
    assert proof_of_infeasibility(lp, np.array([1.0, -1])) is None
    assert improving_ray(lp, np.array([-1.0, 1])) is None


def test_a_far_bound_blocks_a_ray():
    assert improving_ray(program([-1], [[1e-10]], -inf, 1), np.array([1.0])) is None
    assert improving_ray(program([-1], [[1]], col_upper=1e15), np.array([1.0])) is None


@pytest.mark.parametrize(("ratio", "steps"), [(0.1, 19), (0.1, 24), (0.9, 360), (0.3, 40)])
def test_a_ray_passes_whose_gain_is_below_the_rounding_of_its_first_rows(ratio, steps):
    chain = np.eye(steps, steps + 1, 1) - ratio * np.eye(steps, steps + 1)
    result = ks.solve(ks.Problem(np.eye(steps + 1)[-1], chain, 0, 0, maximize=True))
    assert result.status == "unbounded"
    assert result.ray / result.ray[0] == pytest.approx(ratio ** np.arange(steps + 1), rel=1e-12, abs=0)
