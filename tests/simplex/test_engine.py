"""The simplex method through `solve`."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

import karmarkar_sparse as ks
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.pipeline import race
from karmarkar_sparse.simplex.budget import Allowance, Shares, Trial
from karmarkar_sparse.simplex.pivots import cold_start, optimise
from tests import proofs
from tests.analysis.problems import planted
from tests.programs import as_problem, program
from tests.simplex.problems import arbitrary


@pytest.mark.parametrize("presolve", [True, False])
def test_it_reaches_every_verdict_without_a_step(presolve):
    verdicts = set()
    for seed in range(100):
        problem = as_problem(arbitrary(seed))
        if not problem.shape[1]:
            continue
        result = ks.solve(problem, method="simplex", presolve=presolve)
        verdicts.add(result.status)
        assert result.iterations == 0
        proofs.assert_proven(problem, result)
    assert verdicts == {"optimal", "infeasible", "unbounded"}


def test_the_options_of_phase_two_do_not_stop_it(capsys):
    problem = planted(0, degenerate=False, shape=(12, 18))
    plain = ks.solve(problem, method="simplex", verbose=True)
    assert "Simplex method" in capsys.readouterr().out
    assert (plain.stats.method, plain.history) == ("simplex", [])
    assert plain.stats.cleanup_pivots > 0
    other = ks.solve(problem, method="simplex", vertex=False, iteration_limit=0, callback=lambda step: True)
    assert (other.status, other.basis) == ("optimal", None)
    assert np.array_equal(other.x, plain.x)


def test_it_heeds_the_time_limit():
    problem = planted(0, degenerate=False, shape=(12, 18))
    assert ks.solve(problem, method="simplex", presolve=False, time_limit=0).status == "time_limit"


def vertex_cover(nodes):
    """Cheap pivots, and a factor that fills in."""
    rng = np.random.default_rng(0)
    tails = rng.integers(nodes, size=5 * nodes)
    ends = np.c_[tails, (tails + rng.integers(1, nodes, len(tails))) % nodes].ravel()
    entries = sp.csr_array((np.ones(len(ends)), ends, np.arange(0, len(ends) + 1, 2)), shape=(len(tails), nodes))
    return ks.Problem(rng.uniform(1, 2, nodes), entries, 1, np.inf, 0, 1)


def test_auto_pivots_first_on_a_tiny_problem():
    problem = planted(0, degenerate=False, shape=(12, 18))
    for limit in (1000, 5000, None):
        result = ks.solve(problem, iteration_limit=limit)
        proofs.assert_proven(problem, result)
        assert (result.stats.method, result.iterations) == ("simplex", 0)
        assert not {"phase1", "ordering"} & set(result.stats.seconds)


@pytest.mark.parametrize(
    "option",
    [{"callback": lambda step: False}, {"vertex": False}, {"iteration_limit": 999}, {"linear_solver": "native"}],
)
def test_auto_keeps_to_the_three_phases_for_a_caller_who_counts_on_them(option):
    problem = planted(0, degenerate=False, shape=(12, 18))
    result, named = ks.solve(problem, **option), ks.solve(problem, method="primal-dual", **option)
    assert result.stats.method == "primal-dual"
    assert "simplex" not in result.stats.seconds
    assert np.array_equal(result.x, named.x)


def test_auto_pivots_to_the_end_where_the_factor_is_dear_whatever_the_threads():
    problem = vertex_cover(4000)
    one, two = (ks.solve(problem, threads=threads) for threads in (1, 2))
    assert (one.status, one.stats.method, one.iterations) == ("optimal", "simplex", 0)
    assert np.array_equal(one.x, two.x)
    assert np.array_equal(one.x, ks.solve(problem, method="simplex").x)


def test_auto_gives_up_early_without_headway_and_leaves_the_three_phases_as_they_are(monkeypatch):
    problem, started, start = planted(0, degenerate=False, shape=(300, 400)), [], race.Trial
    monkeypatch.setattr(race, "Trial", lambda allowance: started.append(start(allowance)) or started[-1])
    result = ks.solve(problem)
    assert result.stats.method == "primal-dual"
    assert np.array_equal(result.x, ks.solve(problem, method="primal-dual").x)
    needed = ks.solve(problem, method="simplex").stats.cleanup_pivots
    assert 0 < started[0].counts().cleanup_pivots < needed / 4


def test_a_trial_whose_few_violations_never_fall_is_given_up_long_before_its_limit():
    """Each pivot mends one row of the chain and breaks the next, so one violation is left throughout."""
    size = 4000
    entries = sp.eye_array(size) - sp.eye_array(size, k=-1)
    lp = program(entries, np.ones(size), np.r_[np.zeros(size), 1, np.zeros(size - 1)], np.full(2 * size, np.inf))
    whole = cold_start(lp, Watch())
    optimise(whole)
    trial = Trial(Allowance(whole.work / 2, Shares(granted=0.01, most=1, forecast=0.1)))
    trial.start(cold_start(lp, Watch()))
    trial.pivot()
    assert not trial.has_won
    assert 0 < trial.counts().cleanup_pivots < whole.pivots / 3


@pytest.mark.parametrize("reach", [np.inf, -np.inf, 1e4])
def test_penalties_that_no_optimum_pays_leave_the_pivots_few(reach):
    """A shortest path is found from both ends, unless presolve has moved the duals' start to a penalty."""
    rng, nodes = np.random.default_rng(1), 2000
    tails, heads = np.unique(rng.integers(0, nodes, (2, 6 * nodes)), axis=1).astype(np.int32)
    lengths, identity = rng.uniform(1, 20, len(tails)), sp.eye_array(nodes, format="csc")
    supply = np.r_[1, np.zeros(nodes - 2), -1]
    elastic = ks.Problem(
        c=np.r_[lengths, np.full(2 * nodes, np.sign(reach) * 1000)],
        A=sp.hstack([identity[:, tails] - identity[:, heads], identity, -identity]),
        row_lower=supply,
        row_upper=supply,
        col_lower=np.r_[np.zeros(len(tails)), np.full(2 * nodes, min(0, reach))],
        col_upper=np.r_[np.full(len(tails), np.inf), np.full(2 * nodes, max(0, reach))],
    )
    result = ks.solve(elastic, method="simplex")
    assert result.objective == pytest.approx(dijkstra(sp.csr_array((lengths, (tails, heads))), indices=0)[-1])
    assert result.stats.cleanup_pivots < nodes / 10
