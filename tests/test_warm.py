import pickle

import numpy as np
import pytest
import scipy.sparse as sp

import karmarkar_sparse as ks
from tests import public
from tests.analysis.problems import assert_optimal, optimum, planted


def new_costs(problem, rng):
    problem.c += rng.normal(size=len(problem.c)) * (rng.random(len(problem.c)) < 0.2)
    return problem


def new_bounds(problem, rng):
    shift = 0.3 * rng.normal(size=problem.shape[0])
    problem.row_lower += shift
    problem.row_upper += shift
    problem.col_lower[0], problem.col_upper[0], problem.col_upper[1] = -np.inf, np.inf, np.inf
    return problem


def new_rows(p, rng):
    A = sp.vstack([p.A, sp.csr_array(rng.normal(size=(2, p.shape[1])))])
    lower, upper = np.r_[p.row_lower, 1, -np.inf], np.r_[p.row_upper, 1, 0]
    return ks.Problem(p.c, A, lower, upper, p.col_lower, p.col_upper, maximize=p.maximize)


def new_columns(p, rng):
    A = sp.hstack([p.A, sp.csc_array(rng.normal(size=(p.shape[0], 3)))])
    lower, upper = np.r_[p.col_lower, 0, -np.inf, -np.inf], np.r_[p.col_upper, 2, 1, np.inf]
    return ks.Problem(np.r_[p.c, 1, -1, 2], A, p.row_lower, p.row_upper, lower, upper, maximize=p.maximize)


def new_entries(problem, rng):
    """The old basis becomes singular."""
    problem.A = problem.A @ sp.diags((rng.random(problem.shape[1]) < 0.8) * 1.0)
    problem.row_lower -= 5
    return problem


def all_of_them(problem, rng):
    return new_rows(new_columns(new_bounds(new_costs(problem, rng), rng), rng), rng)


@pytest.mark.parametrize("change", [new_costs, new_bounds, new_rows, new_columns, new_entries, all_of_them])
@pytest.mark.parametrize("seed", range(8))
def test_pivots_alone_reach_the_verdict(change, seed):
    problem = planted(seed, degenerate=seed < 4, shape=(12, 18))
    first = ks.solve(problem)
    problem = change(problem, np.random.default_rng(seed))
    result, cold = ks.solve(problem, warm_start=first), ks.solve(problem)
    assert result.status == cold.status
    assert result.stats.warm_started
    assert result.iterations == 0
    if result.status == "optimal":
        assert_optimal(problem, result.x, optimum(problem))
        assert np.array_equal(result.x, ks.solve(problem, warm_start=first.basis).x)


def test_an_unchanged_problem_needs_no_pivot():
    problem = planted(0, degenerate=True, shape=(30, 40))
    result = ks.solve(problem, warm_start=ks.solve(problem))
    assert (result.status, result.stats.warm_started, result.stats.cleanup_pivots) == ("optimal", True, 0)


def test_a_result_without_a_basis_means_a_cold_solve():
    problem = planted(0, degenerate=False, shape=(12, 18))
    result = ks.solve(problem, warm_start=ks.solve(problem, vertex=False))
    assert not result.stats.warm_started
    assert np.array_equal(result.x, ks.solve(problem).x)


@pytest.mark.parametrize(
    ("basis", "message"),
    [
        (ks.Basis([0, 1, 1], [1]), "1 rows and 3 columns, but the problem has only 1 and 2"),
        (ks.Basis([0, 1], [1, 0]), "2 rows and 2 columns"),
        (ks.Basis([0, 0], [1]), "2 basic variables"),
        (ks.Basis([1], [1]), "0 basic variables"),
    ],
)
def test_a_basis_that_does_not_fit(basis, message):
    with pytest.raises(ValueError, match=message):
        ks.solve(ks.Problem([1, 2], [[1, 1]], 1), warm_start=basis)


def slack_basis(problem):
    return ks.Basis(np.ones(problem.shape[1], int), np.zeros(problem.shape[0], int))


def test_dear_pivots_give_way_to_a_cold_solve_at_the_same_point_each_time():
    problem = planted(0, degenerate=False, shape=(300, 400))
    first, second = (ks.solve(problem, warm_start=slack_basis(problem)) for _ in range(2))
    assert not first.stats.warm_started
    assert first.iterations > 0
    assert first.stats.cleanup_pivots == second.stats.cleanup_pivots
    assert np.array_equal(first.x, ks.solve(problem).x)


def test_pivots_go_on_where_the_cold_solve_was_dear():
    problem = planted(0, degenerate=False, shape=(300, 400))
    first = ks.solve(problem)
    first.basis, first.stats.factor_flops = slack_basis(problem), 1e10
    result = ks.solve(problem, warm_start=first)
    assert result.stats.warm_started
    assert result.objective == pytest.approx(first.objective)


def test_the_budget_is_one_of_work_and_not_of_pivots():
    size = 5000
    problem = ks.Problem(np.ones(size), sp.identity(size), -1)
    first = ks.solve(problem)
    problem.row_lower = 1
    result = ks.solve(problem, warm_start=first.basis)
    assert (result.objective, result.stats.warm_started, result.stats.cleanup_pivots) == (size, True, size)


@pytest.mark.parametrize("through", ["solve", "model", "pickled model"])
def test_pivots_give_way_sooner_where_presolve_leaves_little(through):
    size = 5000
    problem = ks.Problem(np.ones(size), sp.identity(size), -1)
    first = (model := ks.Model(problem)).solve()
    problem.row_lower = 1
    model.set_row_bounds(slice(None), 1)
    model = pickle.loads(pickle.dumps(model)) if through == "pickled model" else model
    result = ks.solve(problem, warm_start=first) if through == "solve" else model.solve()
    assert (result.objective, result.stats.warm_started) == (size, False)
    assert result.stats.cleanup_pivots < size / 10


def test_the_simplex_method_never_gives_up_a_warm_start():
    problem = planted(0, degenerate=False, shape=(300, 400))
    assert ks.solve(problem, method="simplex", warm_start=slack_basis(problem)).stats.warm_started


def test_a_time_limit_starts_no_cold_solve():
    problem = planted(0, degenerate=False, shape=(12, 18))
    result = ks.solve(problem, warm_start=slack_basis(problem), time_limit=0)
    assert result.status == "time_limit"
    assert "presolve" not in result.stats.seconds


@pytest.mark.parametrize("name", ["adlittle", "bandm", "sctap1", "ship04s"])
def test_small_changes_to_netlib(name):
    problem = ks.read(public.path("netlib", name))
    first = ks.solve(problem)
    problem.c[::20] *= 1.01
    problem.row_lower[::20] *= 0.99
    problem.row_upper[::20] *= 0.99
    result = ks.solve(problem, warm_start=first)
    assert result.stats.warm_started
    assert_optimal(problem, result.x, optimum(problem))
