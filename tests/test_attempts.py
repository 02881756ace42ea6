"""The order of the attempts, and the work that they share."""

import numpy as np
import pytest

import karmarkar_sparse as ks
from karmarkar_sparse.core.log import Reporter
from karmarkar_sparse.options import Options
from karmarkar_sparse.phase2.search import PRIMAL_DUAL, PROJECTIVE, SAFE_PRIMAL_DUAL, SAFE_PROJECTIVE
from karmarkar_sparse.pipeline import three_phases
from karmarkar_sparse.pipeline.driver import solve_with
from karmarkar_sparse.proof.examiner import Examiner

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
