"""What `solve` returns, on awkward problems and by every route."""

import itertools
import pickle
import sys
from dataclasses import replace

import numpy as np
import pytest

import karmarkar_sparse as ks
from karmarkar_sparse.core.lp import Solution
from karmarkar_sparse.pipeline import three_phases
from karmarkar_sparse.presolve.postsolve import Postsolve
from karmarkar_sparse.presolve.scaling import Scaled
from tests import problems
from tests.proofs import assert_optimal, assert_proven

inf = np.inf
METHODS = ["primal-dual", "projective", "simplex"]
ROUTES = [
    pytest.param({"method": method, "presolve": presolve, "vertex": vertex}, id=f"{method}-{presolve}-{vertex}")
    for method, presolve, vertex in itertools.product(METHODS, [True, False], [True, False])
]
PAPER = ks.Problem([2, 3], [[1, 2], [3, 1]], row_lower=[4, 6])
SPREAD = [[1e-5, 1e5, 0], [1, 0, 1e5], [1e5, 1e-5, 1e-5]]
AWKWARD = {
    "the paper's example": (PAPER, 6.8),
    "nothing at all": (ks.Problem([], np.zeros((0, 0)), offset=2), 2),
    "no rows": (ks.Problem([1, -1, 0], np.zeros((0, 3)), col_lower=[1, 0, -inf], col_upper=[inf, 4, inf]), -3),
    "no rows, unbounded": (ks.Problem([-1], np.zeros((0, 1))), "unbounded"),
    "no columns": (ks.Problem([], np.zeros((2, 0)), [-1, 0], [1, 0]), 0),
    "no columns, infeasible": (ks.Problem([], np.zeros((1, 0)), 1, 2), "infeasible"),
    "all fixed": (ks.Problem([3, 3, 3], [[1, 1, 1]], 1, 1, 1 / 3, 1 / 3), 3),
    "all fixed, infeasible": (ks.Problem([1, 1], [[1, 1]], 3, 3, 1, 1), "infeasible"),
    "all free": (ks.Problem([1, 1], [[1, 1], [1, -1]], [2, 0], [2, 0], -inf), 2),
    "free rows": (ks.Problem([1, 1], [[1, 1], [5, -7], [0, 0]], [1, -inf, -inf]), 1),
    "empty row that cannot hold": (ks.Problem([1], [[0], [1]], [3, 0], [3, 5]), "infeasible"),
    "duplicate rows": (ks.Problem([1, 2], [[1, 1], [1, 1], [2, 2]], [1, 1, 2], [1, 1, 2]), 1),
    "dependent rows": (ks.Problem([1, 3, 1], [[1, 1, 0], [0, 1, 1], [1, 2, 1]], [1, 1, 2], [1, 1, 2]), 2),
    "inconsistent rows": (ks.Problem([1, 1, 1], [[1, 1, 0], [0, 1, 1], [1, 2, 1]], [1, 1, 3], [1, 1, 3]), "infeasible"),
    "idle bounds of 1e10": (ks.Problem([2, 3], [[1, 2], [3, 1], [-1, 1]], [4, 6, -0.4], 1e10, -1e10, 1e10), 6.8),
    "active bounds of 1e10": (ks.Problem([-1, -1], [[1, -1]], -1, 1, -1e10, 1e10), -2e10),
    "far optimum": (ks.Problem([1, 0], [[1e-10, -1], [1, 1]], [1, 0]), 1e10),
    "ten orders of magnitude": (ks.Problem([1e5, 1e5, 1e5], SPREAD, np.sum(SPREAD, 1), np.sum(SPREAD, 1)), 3e5),
    "ranged maximum": (ks.Problem([3, 2], [[1, 1], [1, -1]], [1, -1], [4, 2], offset=1, maximize=True), 12),
    "no costs": (ks.Problem([0, 0], [[1, 1], [1, -1]], [1, 0], [2, 0]), 0),
    "ray of optima": (ks.Problem([1, -1], [[1, -1]], 1), 1),
    "unbounded": (ks.Problem([1, 1], [[1, -1], [2, -1]], [1, 3], maximize=True), "unbounded"),
    "infeasible on both sides": (ks.Problem([-1, -1], [[1, -1], [-1, 1]], [1, 1]), "infeasible"),
    "infeasible beside a ray": (ks.Problem([0, 0, -1], [[1, 1, 0], [1, 1, 0]], [2, -inf], [inf, 1]), "infeasible"),
}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_problems(name, route):
    problem, expected = AWKWARD[name]
    result = ks.solve(problem, **route)
    assert_proven(problem, result, route["vertex"])
    if isinstance(expected, str):
        assert result.status == expected
    else:
        assert result.objective == pytest.approx(expected, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("maximize", [False, True])
def test_duals_are_derivatives_of_the_objective(maximize, route):
    rng = np.random.default_rng(3)
    problem = ks.Problem(rng.normal(size=7), rng.normal(size=(4, 7)), -0.3, rng.random(4), -1, 1, maximize=maximize)
    result = ks.solve(problem, **route)
    np.testing.assert_allclose(result.reduced_costs, problem.c - problem.A.T @ result.row_duals, atol=1e-12)
    np.testing.assert_allclose(result.row_activity, problem.A @ result.x, atol=1e-12)
    for kind, duals in (("row", result.row_duals), ("col", result.reduced_costs)):
        assert abs(duals).max() > 0.01
        for dual, shift in zip(duals, 1e-5 * np.eye(len(duals)), strict=True):
            moved = {name: getattr(problem, name) + shift for name in (f"{kind}_lower", f"{kind}_upper")}
            change = ks.solve(problems.changed(problem, **moved)).objective - ks.solve(problem).objective
            assert dual == pytest.approx(change / 1e-5, abs=1e-5)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"col_lower": [0, 3], "col_upper": [1, 2], "col_names": ["a", "b"]}, "Column 1 (b)"),
        ({"row_upper": [3, inf]}, "Row 0"),
        ({"col_lower": [inf, 0]}, "Column 0"),
    ],
)
def test_crossed_bounds_are_named(changes, named):
    result = ks.solve(problems.changed(PAPER, **changes))
    assert (result.status, result.ray) == ("infeasible", None)
    assert result.message.startswith(named)


@pytest.mark.parametrize(
    "option",
    [
        {"method": "ellipsoid"},
        {"linear_solver": "abacus"},
        {"vertex": "no"},
        {"presolve": None},
        {"tolerance": 0},
        {"tolerance": np.nan},
        {"time_limit": -1},
        {"iteration_limit": 2.5},
        {"threads": 0},
        {"warm_start": [0, 1]},
        {"callback": 3},
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(ValueError, match=f"^{next(iter(option))} must be"):
        ks.solve(PAPER, **option)


def test_a_missing_cholmod_is_named_even_if_presolve_would_finish(monkeypatch):
    monkeypatch.setitem(sys.modules, "sksparse", None)
    monkeypatch.delitem(sys.modules, "karmarkar_sparse.linalg.cholesky.cholmod", raising=False)
    with pytest.raises(ImportError, match="pip install"):
        ks.solve(ks.Problem([1], [[1]], 1), linear_solver="cholmod")


def test_the_record_of_a_solve(capsys):
    seen = []
    result = ks.solve(problems.negated(problems.transport(30)), verbose=True, callback=seen.append)
    assert seen == result.history
    assert [step.iteration for step in seen] == list(range(1, result.iterations + 1))
    assert seen[-1].primal_objective == pytest.approx(result.objective, rel=1e-4)
    assert {"presolve", "phase1", "ordering", "phase2", "phase3", "check"} <= set(result.stats.seconds)
    assert result.stats.factorisations == result.iterations + 1
    assert str(result) in capsys.readouterr().out
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.basis, copy.history, copy.stats) == (result.basis, result.history, result.stats)


def lost(vertex):
    """With no basis that could be refined."""
    return replace(vertex, status=ks.Status.NUMERICAL_ERROR, solution=replace(vertex.solution, basis=None))


def out_of_work(vertex):
    return replace(vertex, status=ks.Status.ITERATION_LIMIT)


def test_a_basis_that_phase_three_gives_up_on_is_refined(monkeypatch):
    purify = three_phases.purify
    monkeypatch.setattr(
        three_phases, "purify", lambda *given: replace(purify(*given), status=ks.Status.NUMERICAL_ERROR)
    )
    problem = problems.transport(30)
    result = ks.solve(problem, "primal-dual")
    assert_proven(problem, result)
    assert "repair" in result.stats.seconds


@pytest.mark.parametrize("fail", [lost, out_of_work])
def test_the_interior_optimum_is_kept_when_phase_three_fails(monkeypatch, fail):
    purify = three_phases.purify

    def failing(*arguments):
        return fail(purify(*arguments))

    monkeypatch.setattr(three_phases, "purify", failing)
    problem = problems.transport(30)
    result = ks.solve(problem, "primal-dual")
    assert (result.status, result.basis) == ("optimal", None)
    assert "Phase III" in result.message
    assert_optimal(problem, result.x, result.row_duals, 1e-6)


@pytest.mark.parametrize("fail", [lost, out_of_work])
def test_a_tighter_point_follows_when_phase_three_fails_once(monkeypatch, fail):
    purify, gaps = three_phases.purify, []

    def failing_once(*arguments):
        vertex = purify(*arguments)
        gaps.append(min(step.gap for step in steps))
        return vertex if len(gaps) > 1 else fail(vertex)

    monkeypatch.setattr(three_phases, "purify", failing_once)
    problem, steps = problems.transport(30), []
    assert_proven(problem, ks.solve(problem, callback=steps.append))
    assert len(gaps) == 2 and gaps[1] < 1e-2 * gaps[0]


def test_a_wrong_presolve_is_never_believed(monkeypatch):
    problem, asked = problems.with_redundant_row(problems.transport(30), np.random.default_rng(0)), []
    wrong = Solution(np.ones(problem.shape[1]), np.ones(problem.shape[0]))
    monkeypatch.setattr(Postsolve, "restore", lambda *_: asked.append(True) or wrong)
    assert_proven(problem, ks.solve(problem))
    assert asked


def test_an_answer_that_cannot_be_checked_is_a_numerical_error(monkeypatch):
    monkeypatch.setattr(Scaled, "restore", lambda _, solution: Solution(solution.x + 1, solution.y))
    result = ks.solve(problems.transport(10))
    assert result.status == "numerical_error"
    assert result.residuals.primal > 1e-3


def test_the_sense_is_that_at_the_start_of_the_solve():
    problem = ks.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], maximize=True)
    result = ks.solve(problem, presolve=False, callback=lambda step: setattr(problem, "maximize", False))
    assert result.objective == pytest.approx(36)
