"""The order of the attempts, and the work that they share."""

import numpy as np
import pytest
import scipy.sparse as sp

import karmarkar_sparse as ks
from karmarkar_sparse.core.log import Reporter
from karmarkar_sparse.options import Options
from karmarkar_sparse.phase2.search import PRIMAL_DUAL, PROJECTIVE, SAFE_PRIMAL_DUAL, SAFE_PROJECTIVE, Search
from karmarkar_sparse.pipeline import three_phases
from karmarkar_sparse.pipeline.driver import solve_with
from karmarkar_sparse.proof.examiner import Examiner
from tests import public
from tests.problems import changed, dense_factor
from tests.proofs import assert_proven

RNG = np.random.default_rng(0)
COST, MATRIX = RNG.uniform(1, 2, 9), RNG.uniform(1, 2, (6, 9))
IRREDUCIBLE = ks.Problem(COST, MATRIX, 1, 2)
REDUCIBLE = ks.Problem(COST, MATRIX, 1, 2, 0, [0] + [np.inf] * 8)


def refuse_everything(monkeypatch, problem, **options):
    """The stages that were announced, and each search's strategy and number of columns."""
    stages, searches, search = [], [], three_phases.Search

    class Listener(Reporter):
        def stage(self, name, stats):
            stages.append(name)

    def watched(embedding, plan, strategy, *others):
        searches.append((strategy, embedding.structurals))
        return search(embedding, plan, strategy, *others)

    monkeypatch.setattr(three_phases, "Search", watched)
    monkeypatch.setattr(Examiner, "accepts", lambda *_: False)
    assert solve_with(problem, Options(**options), Listener()).status == "numerical_error"
    return stages, list(dict.fromkeys(searches))


@pytest.mark.parametrize(
    ("method", "strategies"),
    [
        ("auto", [PRIMAL_DUAL, SAFE_PRIMAL_DUAL, PROJECTIVE]),
        ("primal-dual", [PRIMAL_DUAL, SAFE_PRIMAL_DUAL]),
        ("projective", [PROJECTIVE, SAFE_PROJECTIVE]),
    ],
)
def test_each_strategy_is_tried_with_presolve_and_then_without(monkeypatch, method, strategies):
    _, searches = refuse_everything(monkeypatch, REDUCIBLE, method=method)
    whole, reduced = REDUCIBLE.shape[1], searches[0][1]
    assert reduced < whole
    assert searches == [(strategy, cols) for cols in (reduced, whole) for strategy in strategies]


@pytest.mark.parametrize(("problem", "forms"), [(REDUCIBLE, 2), (IRREDUCIBLE, 1)])
def test_a_form_is_embedded_and_ordered_once_more_after_its_first_hand_over(monkeypatch, problem, forms):
    stages, _ = refuse_everything(monkeypatch, problem, method="primal-dual")
    assert stages.count("presolve") == 1
    assert stages.count("phase1") == stages.count("ordering") == 2 * forms
    assert stages.count("phase3") > 2 * forms


@pytest.mark.parametrize("method", ["auto", "primal-dual", "projective"])
def test_only_the_last_strategy_has_no_limit_on_its_clean_up(monkeypatch, method):
    limits, purify = [], three_phases.purify
    monkeypatch.setattr(three_phases, "purify", lambda *given: limits.append(given[4:]) or purify(*given))
    refuse_everything(monkeypatch, IRREDUCIBLE, method=method)
    (usual_work, can_improve), second = limits[:2]
    assert usual_work < np.inf and can_improve and second == (usual_work, False)
    assert limits[-3] and limits[-2] == limits[-1] == ()


def test_a_warm_start_comes_first(monkeypatch):
    stages, _ = refuse_everything(monkeypatch, REDUCIBLE, method="primal-dual", warm_start=ks.solve(REDUCIBLE))
    assert stages[:3] == ["warm_start", "presolve", "phase1"]


@pytest.mark.parametrize(("options", "method"), [({}, "simplex"), ({"callback": lambda step: None}, "primal-dual")])
def test_pivots_follow_steps_that_fail_unless_the_caller_counts_on_steps(monkeypatch, options, method):
    problem, signs = dense_factor(300), Search.signs
    assert ks.solve(problem).stats.method == "primal-dual"
    monkeypatch.setattr(Search, "signs", lambda self, start: () if self.strategy == PRIMAL_DUAL else signs(self, start))
    result = ks.solve(problem, **options)
    assert result.stats.method == method
    assert_proven(problem, result)


@pytest.mark.parametrize("name", ["salmonella-iYS1720", "yeast-gem", "iJO1366"])
@pytest.mark.parametrize("share", [2e-5, 1e-4, 1e-3])
def test_a_target_just_beyond_the_optimum_gets_a_verdict(name, share):
    given = ks.read(public.path("applied", name))
    best = ks.solve(given).objective - given.offset
    beyond = (best + share * abs(best), np.inf) if given.maximize else (-np.inf, best - share * abs(best))
    lower, upper = np.append(given.row_lower, beyond[0]), np.append(given.row_upper, beyond[1])
    result = ks.solve(
        changed(given, A=sp.vstack([given.A, given.c[None]]), row_lower=lower, row_upper=upper, row_names=None)
    )
    assert result.status == "infeasible" or "infeasible within the tolerance" in result.message


def test_steps_that_have_failed_are_not_repeated_on_the_widened_problem(monkeypatch):
    given, begun = dense_factor(300), []
    sides = np.append(given.row_lower, given.row_lower[:2].sum() + 1e-8)
    problem = ks.Problem(given.c, sp.vstack([given.A, given.A[[0]] + given.A[[1]]]), sides, sides)

    def fail_after_one_step(search, start):
        begun.append(search.strategy)
        search.walk_until(iter([False, False, True]).__next__)
        return ()

    monkeypatch.setattr(Search, "signs", fail_after_one_step)
    monkeypatch.setattr("karmarkar_sparse.pipeline.driver.RESUMED_WORK", 0)  # or no engine would be needed again
    result = ks.solve(problem, presolve=False)
    assert "infeasible within the tolerance" in result.message
    assert (result.stats.method, begun) == ("simplex", [PRIMAL_DUAL])
