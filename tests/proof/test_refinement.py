"""From a basis that falls short to the exact optimum."""

import numpy as np
import pytest
import scipy.sparse as sp

import karmarkar_sparse as ks
from karmarkar_sparse.core.log import Reporter
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.options import Options
from karmarkar_sparse.presolve.scaling import Scaled
from karmarkar_sparse.problem import to_linear_program
from karmarkar_sparse.proof import examiner
from karmarkar_sparse.proof.accurate import Budget, OutOfWork
from karmarkar_sparse.proof.check import Measured
from karmarkar_sparse.proof.exact_basis import AT_LOWER, BASIC
from karmarkar_sparse.proof.exact_pivots import ExactSimplex
from karmarkar_sparse.proof.refinement import refinements
from tests import problems
from tests.proofs import assert_optimal, assert_proven


@pytest.mark.parametrize(("bits", "in_doubles"), [(35, True), (45, True), (55, True), (65, False), (80, False)])
def test_a_violation_of_any_size_is_mended_and_doubles_try_only_where_they_can_see_it(bits, in_doubles):
    """x₀ + x₁ + x₂ − x₃ = 1, with x₁ fixed at 1 and x₂ at a trifle. The basis has x₀ below zero by that trifle."""
    trifle = 2.0**-bits
    problem = ks.Problem([0, 0, 0, 1], [[1, 1, 1, -1]], [1], [1], [0, 1, trifle, 0], [np.inf, 1, trifle, np.inf])
    lp, run = to_linear_program(problem), Run(Options(), Reporter())
    claims = refinements(lp, Scaled(lp), np.repeat([BASIC, AT_LOWER], [1, 4]), run, Budget(1e9, run.watch))
    verdict = next(claim for claim in claims if claim.status)
    assert verdict.status == "optimal"
    assert verdict.solution.x.tolist() == [0, 1, trifle, trifle]
    assert (run.stats.lu_factorisations > 0) == in_doubles


@pytest.mark.parametrize("error", [0, 1e-5])
def test_a_vertex_that_cannot_be_proved_exact_stands_if_the_interior_optimum_agrees(monkeypatch, error):
    def out_of_work_after_one(*arguments):
        refined = next(refinements(*arguments))
        yield refined._replace(status=None, objective=refined.objective * (1 + error))
        raise OutOfWork

    problem = problems.transport(30)
    optimum = ks.solve(problem).objective
    monkeypatch.setattr(Measured, "is_plainly_optimal", lambda *_: False)
    monkeypatch.setattr(examiner, "refinements", out_of_work_after_one)
    result = ks.solve(problem, "primal-dual")
    assert result.status == "optimal" and result.objective == pytest.approx(optimum, rel=1e-7)
    if error:
        assert result.basis is None
        assert_optimal(problem, result.x, result.row_duals, 1e-6)
    else:
        assert_proven(problem, result)


def fading_transport(size):
    """Between two bells on a line, whose tails fall far below rounding. The optimum moves the mass in order."""
    places = np.linspace(-10, 10, size)
    supply, demand = (bell / bell.sum() for bell in (np.exp(-((places + 3) ** 2)), np.exp(-2 * (places - 2) ** 2)))
    cost, masses = (places[:, None] - places) ** 2, np.r_[supply, demand]
    sums = sp.vstack([sp.kron(sp.eye_array(size), np.ones((1, size))), sp.kron(np.ones((1, size)), sp.eye_array(size))])
    levels = np.sort(np.r_[0, supply.cumsum(), demand.cumsum()])
    source, sink = (np.searchsorted(mass.cumsum()[:-1], levels[1:]) for mass in (supply, demand))
    return ks.Problem(cost.ravel(), sums, masses, masses), np.diff(levels) @ cost[source, sink]


@pytest.mark.parametrize("size", [60, 90, 120])
def test_violations_within_rounding_are_not_pivoted_on_once_the_objective_has_settled(monkeypatch, size):
    problem, optimum = fading_transport(size)
    monkeypatch.delattr(ExactSimplex, "optimise")
    result = ks.solve(problem, method="primal-dual")
    assert "repair" in result.stats.seconds
    assert_proven(problem, result)
    assert result.objective == pytest.approx(optimum, rel=1e-11)


def test_a_refinement_that_costs_more_than_the_vertex_did_gives_way_to_further_steps(monkeypatch):
    """The first basis spends whatever it is allowed. All the rest is there for the next."""
    allowed = []

    def hopeless_at_first(lp, scaled, statuses, run, budget):
        allowed.append(budget.left)
        budget.spend(budget.left * (len(allowed) == 1))
        return refinements(lp, scaled, statuses, run, budget)

    problem, optimum = fading_transport(60)
    monkeypatch.setattr(examiner, "refinements", hopeless_at_first)
    monkeypatch.setattr(Measured, "is_plainly_optimal", lambda *_: False)
    result = ks.solve(problem, method="primal-dual")
    assert allowed[0] < allowed[1] / 5
    assert result.basis is not None
    assert result.objective == pytest.approx(optimum, rel=1e-11)
