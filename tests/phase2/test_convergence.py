"""Phase II alone finishes, in few steps, on the kinds of model that make interior steps crawl or collapse."""

import pytest
from scipy.optimize import LinearConstraint, milp

import karmarkar_sparse as ks
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.phase2.search import Search
from karmarkar_sparse.pipeline import three_phases
from tests import problems, public
from tests.phase2 import models
from tests.proofs import assert_optimal, assert_proven


def steps_to_optimum(problem, method, system=None):
    """In one run, without help from Phase III."""
    result = ks.solve(problem, method, vertex=False, presolve=False, threads=1)
    assert result.status == "optimal"
    assert_optimal(problem, result.x, result.row_duals, 1e-6)
    assert "phase3" not in result.stats.seconds
    assert result.stats.factorisations == 1 + result.iterations * (2 if method == "projective" else 1)
    assert system in (None, result.stats.linear_system)
    return result.iterations


@pytest.mark.parametrize("seed", range(3))
def test_a_solution_that_dwarfs_the_start_does_not_make_the_steps_crawl(seed):
    assert steps_to_optimum(models.seasonal_storage(1000, seed), "primal-dual") <= 26


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("method", "most"), [("primal-dual", 20), ("projective", 90)])
def test_tiny_fluxes_are_resolved_beside_huge_cycles(seed, method, most):
    """The data span twelve digits, so the last few are left to Phase III."""
    problem = models.flux_balance(150, seed)
    result = ks.solve(problem, method, presolve=False)
    assert_proven(problem, result)
    assert min(max(step.primal_residual, step.dual_residual, step.gap) for step in result.history) <= 1e-5
    assert result.iterations <= most


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("method", "most"), [("primal-dual", 10), ("projective", 25)])
def test_a_dual_system_meets_its_equalities_without_an_objective(seed, method, most):
    assert steps_to_optimum(models.without_objective(300, seed), method, "dual normal equations") <= most


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("digits", [11, 12])
def test_rows_that_are_dependent_but_for_rounding_get_no_huge_duals(digits, seed):
    problem = models.with_spare_plants(models.fixed_shares(100, digits, seed), 100, seed)
    result = ks.solve(problem, "primal-dual", vertex=False, presolve=False)
    assert_optimal(problem, result.x, result.row_duals, 1e-6)
    assert abs(result.row_duals).max() <= 2000  # the price of unserved demand


def optimum_with_one_rule(hours, seed):
    """By HiGHS, on `fixed_shares` as it was meant: with its rule stated once, and not rounded."""
    problem = models.fixed_shares(hours, 17, seed)
    kept = slice(problem.A.shape[0] - hours + 1)
    rows = LinearConstraint(problem.A.tocsr()[kept], problem.row_lower[kept], problem.row_upper[kept])
    return milp(problem.c, constraints=rows).fun


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("digits", [10, 11, 12])
def test_rows_that_are_dependent_but_for_rounding_leave_the_vertex_that_was_meant(digits, seed):
    result = ks.solve(models.fixed_shares(200, digits, seed), "primal-dual")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum_with_one_rule(200, seed), rel=1e-7)
    assert result.iterations <= 20


def test_a_gain_that_bounds_limit_is_not_taken_for_a_ray(monkeypatch):
    monkeypatch.setattr(Search, "direction", lambda _: pytest.fail("a ray was claimed"))
    assert steps_to_optimum(models.arbitrage(200, 0), "primal-dual") <= 10


@pytest.mark.parametrize("method", ["primal-dual", "projective"])
def test_a_stall_is_cured_from_the_point_at_hand(monkeypatch, method):
    advance, recover, recoveries = Search._advance, Search._recover, []

    def jammed(search):
        """After three steps the point stays where it is, until it is recentred."""
        return len(search._run.history) == 3 and not recoveries

    def step_or_stay(search, step):
        if not jammed(search):
            return advance(search, step)
        search._walk.observe()
        return True

    monkeypatch.setattr(Run, "steps_in_a_row", lambda _: 1)
    monkeypatch.setattr(Search, "_advance", step_or_stay)
    monkeypatch.setattr(Search, "_recover", lambda search: (recover(search), recoveries.append(search)))
    steps_to_optimum(problems.transport(30), method)
    assert len(recoveries) == 1


def test_a_refused_vertex_is_followed_by_further_steps_and_not_by_the_same_ones(monkeypatch):
    claim, refused = three_phases.claim_of_vertex, []

    def refusing_once(vertex, run):
        refused.append(len(run.history))
        return claim(vertex, run) if len(refused) > 1 else three_phases.Claim(None)

    monkeypatch.setattr(three_phases, "claim_of_vertex", refusing_once)
    problem = problems.transport(30)
    result = ks.solve(problem, "primal-dual")
    assert_proven(problem, result)
    before, after = result.history[refused[0] - 1 : refused[0] + 1]
    assert after.gap < before.gap < 1e-5


def test_the_hand_over_waits_until_the_point_shows_its_face():
    assert ks.solve(ks.read(public.path("netlib", "nesm")), "primal-dual").stats.cleanup_pivots <= 20


@pytest.mark.parametrize("name", ["etamacro", "greenbea", "grow22", "scorpion", "sierra"])
def test_a_constant_that_cancels_the_objective_costs_few_steps(name):
    problem, optimum = ks.read(public.path("netlib", name)), float(public.references("netlib")[name]["objective"])
    plain = ks.solve(problem, "primal-dual")
    problem.offset -= optimum
    cancelled = ks.solve(problem, "primal-dual")
    assert cancelled.status == "optimal"
    assert abs(cancelled.objective) <= 1e-9 * abs(optimum)
    assert cancelled.iterations <= plain.iterations + 3
