import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import nnls

import karmarkar_sparse as ks
from tests import problems, public
from tests.proofs import assert_proven

SHARES = ks.Problem([0, 0, 0], [[1, 1, 1]], row_upper=10, col_upper=6, maximize=True)


@pytest.mark.parametrize("seed", range(20))
def test_priorities_act_as_steep_weights(seed):
    problem = problems.small(seed, 3, 6)
    problem.col_lower, problem.col_upper = problem.col_lower.clip(-9, 9), problem.col_upper.clip(-9, 9)
    problem.maximize = seed % 2
    costs = np.random.default_rng(seed).choice([-1, 0, 0, 1], (3, 6))
    weighted = ks.solve(problems.changed(problem, c=[1e6, 1e3, 1] @ costs))
    results = ks.solve_lexicographic(problem, sp.csr_array(costs) if seed % 3 else costs)
    assert [result.objective for result in results] == pytest.approx(costs @ weighted.x + problem.offset, abs=1e-7)
    assert costs @ results[-1].x == pytest.approx(costs @ weighted.x, abs=1e-7)
    assert all(len(result.row_duals) == len(result.row_activity) == 3 for result in results)


def test_slack_is_a_share_of_the_optimum():
    results = ks.solve_lexicographic(SHARES, [[1, 1, 0], [0, 0, 1]], slack=0.2)
    assert [result.objective for result in results] == pytest.approx([10, 2])


def test_a_result_without_an_optimum_ends_the_series():
    results = ks.solve_lexicographic(ks.Problem([0, 0], []), [[1, 0], [0, -1], [0, 1]])
    assert [result.status for result in results] == ["optimal", "unbounded", "unbounded"]
    assert ks.solve_lexicographic(SHARES, []) == []


@pytest.mark.parametrize("arguments", [([1, 2, 3],), ([[1, 2]],), ([[1, 2, np.nan]],), ([[1, 2, 3]], -1), (None,)])
def test_bad_objectives_are_refused(arguments):
    with pytest.raises(ValueError, match=r"objectives|slack"):
        ks.solve_lexicographic(SHARES, *arguments)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("with_duals", [False, True])
def test_crossover_from_an_interior_optimum_takes_few_pivots(maximize, with_duals):
    problem = problems.rescaled(problems.transport(100), np.random.default_rng(0), bits=3)
    problem.maximize = maximize
    interior = ks.solve(problem, vertex=False, presolve=False)
    result = ks.crossover(problem, interior.x, interior.row_duals if with_duals else None)
    assert_proven(problem, result)
    assert result.iterations == 0 and result.stats.cleanup_pivots < (5 if with_duals else 50)


@pytest.mark.parametrize("seed", range(30))
def test_crossover_reaches_a_verdict_from_any_point(seed):
    problem = problems.small(seed, seed % 7, seed % 9, feasible=seed % 3 > 0, bounded=seed % 2)
    x, y = (np.random.default_rng(seed).normal(0, 10.0 ** (seed % 4), size) for size in problem.shape[::-1])
    assert_proven(problem, ks.crossover(problem, x, y if seed % 5 else None))


@pytest.mark.parametrize("arguments", [([1, 2],), ([1, 2, np.nan],), ([1, 2, 3], [np.inf]), ([1, 2, 3], [1, 2])])
def test_a_bad_point_is_refused(arguments):
    with pytest.raises(ValueError, match=r"^x|^row_duals"):
        ks.crossover(SHARES, *arguments)


@pytest.mark.parametrize("size", [1e19, 1e20, 1e25])
@pytest.mark.parametrize("sense", [1, -1])
def test_an_optimum_beyond_the_largest_bound_is_still_held(size, sense):
    problem = problems.changed(SHARES, maximize=sense > 0)
    _, second = ks.solve_lexicographic(problem, sense * np.array([[size, size, 0], [0, 1, 2]]))
    assert second.status == "optimal"
    assert second.x == pytest.approx([4, 6, 0])


@pytest.mark.parametrize("seed", range(40))
def test_the_duals_are_those_of_rows_that_hold_the_earlier_objectives(seed):
    """They have the right signs, and are exact for the last costs plus positive multiples of the earlier ones."""
    problem = problems.small(seed, 5, 9)
    problem.col_lower, problem.col_upper = problem.col_lower.clip(-9, 9), problem.col_upper.clip(-9, 9)
    problem.maximize = seed % 2
    costs = np.random.default_rng(seed).choice([-1, 0, 0, 0, 1], (3, 9))
    last = ks.solve_lexicographic(problem, costs, slack=[0.1 * (seed % 3 == 0), 0, 0])[-1]
    blend = last.reduced_costs + problem.A.T @ last.row_duals
    assert nnls(costs[:2].T, blend - costs[2])[1] == pytest.approx(0, abs=1e-9)
    blended = problems.changed(problem, c=blend)
    assert ks.solve(blended).objective == pytest.approx(blend @ last.x + problem.offset, abs=1e-7)
    if last.basis is not None:
        assert_proven(problems.changed(problem, c=costs[2]), last)


@pytest.mark.parametrize("name", ["greenbeb", "nesm", "25fv47", "pilot4"])
def test_a_second_objective_takes_only_pivots_on_the_first_ones_face(name):
    problem = ks.read(public.path("netlib", name))
    random = np.random.default_rng(0)
    other = random.random(len(problem.c)) * (random.random(len(problem.c)) < 0.3)
    first, second = ks.solve_lexicographic(problem, [problem.c, other])
    assert (second.status, second.iterations) == ("optimal", 0)
    assert problem.c @ second.x + problem.offset == pytest.approx(first.objective, rel=1e-12)
    assert second.objective <= other @ first.x + problem.offset + 1e-9 * abs(second.objective)
