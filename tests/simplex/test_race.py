"""The simplex method's trial on a second thread, beside the ordering and the first steps."""

import _thread
import threading
import time

import numpy as np
import pytest
import scipy.sparse as sp
import threadpoolctl

import karmarkar_sparse as ks
from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse.core.blas_threads import before_blas
from karmarkar_sparse.options import processors
from karmarkar_sparse.phase2.search import Search
from karmarkar_sparse.pipeline import race
from karmarkar_sparse.simplex import allowances
from karmarkar_sparse.simplex.budget import Shares, Trial

pytestmark = pytest.mark.skipif(processors() < 2, reason="needs two processors")


def banded(size=2500):
    """A pivot for each row, and a factor without fill."""
    rng = np.random.default_rng(0)
    entries = sp.diags_array(list(rng.uniform(1, 2, (4, size))), offsets=range(4), shape=(size, size + 3))
    side = entries @ rng.uniform(0, 1, size + 3)
    return ks.Problem(rng.uniform(1, 2, size + 3), entries, side, side, 0, 1)


def one_broken_row(size=5000):
    rng = np.random.default_rng(0)
    entries = sp.random_array((size // 10, size), density=0.01, random_state=rng)
    return ks.Problem(rng.uniform(1, 2, size), entries, np.r_[1, np.zeros(size // 10 - 1)], np.inf)


def precede(monkeypatch, name, first):
    """Put a function of the watch ahead of the ordering or the trial. Returns the threads that call it."""
    threads, original = [], getattr(race, name)

    def preceded(given, run_or_watch):
        threads.append(threading.get_ident())
        first(getattr(run_or_watch, "watch", run_or_watch))
        return original(given, run_or_watch)

    monkeypatch.setattr(race, name, preceded)
    return threads


def until_stopped(watch):
    while not watch.should_stop():
        time.sleep(0.001)


def fail(*arguments):
    raise MemoryError("none left")


def solve_and_record(problem, threads, capsys):
    result = ks.solve(problem, threads=threads, presolve=False, verbose=True)
    stats, steps, log = result.stats, [step[:-1] for step in result.history], capsys.readouterr().out.splitlines()
    counts = stats.factorisations, stats.cleanup_pivots, stats.lu_factorisations, stats.factor_nonzeros
    assert min(stats.seconds.values()) >= 0
    return stats.method, result.x.tolist(), steps, counts, stats.linear_system, [line[:40] for line in log[:-1]]


def test_an_answer_by_pivots_stops_the_ordering(monkeypatch):
    precede(monkeypatch, "draft_groundwork", until_stopped)
    pivoting = precede(monkeypatch, "cold_run", lambda watch: None)
    result = ks.solve(one_broken_row(), threads=2, presolve=False)
    assert (result.status, result.stats.method) == ("optimal", "simplex")
    assert len(pivoting) == 1 and pivoting != [threading.get_ident()]
    assert "ordering" not in result.stats.seconds


@pytest.mark.parametrize("late", ["draft_groundwork", "cold_run"])
def test_the_time_limit_stops_either_side(monkeypatch, late):
    precede(monkeypatch, late, until_stopped)
    assert ks.solve(banded(), threads=2, presolve=False, time_limit=0.2).status == "time_limit"


@pytest.mark.parametrize("late", ["draft_groundwork", "cold_run"])
def test_ctrl_c_stops_either_side(monkeypatch, late):
    precede(monkeypatch, late, lambda watch: (_thread.interrupt_main(), until_stopped(watch)))
    assert ks.solve(banded(), threads=2, presolve=False).status == "interrupted"


def test_a_lack_of_memory_in_the_ordering_does_not_cost_the_answer_by_pivots(monkeypatch):
    precede(monkeypatch, "draft_groundwork", fail)
    assert ks.solve(one_broken_row(), threads=2, presolve=False).status == "optimal"


def test_an_error_in_the_trial_reaches_the_caller(monkeypatch):
    precede(monkeypatch, "cold_run", fail)
    with pytest.raises(MemoryError, match="none left"):
        ks.solve(banded(), threads=2, presolve=False)


def test_what_a_signal_handler_raises_in_the_caller_stops_the_trial(monkeypatch):
    def time_out(watch):
        raise TimeoutError

    precede(monkeypatch, "cold_run", until_stopped)
    precede(monkeypatch, "draft_groundwork", time_out)
    with pytest.raises(TimeoutError):
        ks.solve(banded(), threads=2, presolve=False)


def let_the_steps_run_ahead(monkeypatch, steps):
    """The trial begins only once the caller has taken this many steps, or all that it can."""
    walked, walk_until = threading.Event(), Search.walk_until

    def walk(search, is_recalled):
        try:
            return walk_until(search, lambda: len(search._run.history) >= steps)
        finally:
            walked.set()

    monkeypatch.setattr(Search, "walk_until", walk)
    precede(monkeypatch, "cold_run", lambda watch: walked.wait())


def let_the_pivots_run_ahead(monkeypatch):
    """The ordering begins only once the trial has reached the optimum."""
    ended, pivot = threading.Event(), Trial.pivot
    monkeypatch.setattr(Trial, "pivot", lambda *given: (pivot(*given), ended.set()))
    precede(monkeypatch, "draft_groundwork", lambda watch: ended.wait())


@pytest.mark.parametrize("winner", ["primal-dual", "simplex"])
@pytest.mark.parametrize("ahead", [None, 0, 1, 3, 1000, "pivots"])
def test_the_result_and_the_log_do_not_depend_on_who_ran_ahead(monkeypatch, capsys, winner, ahead):
    if winner == "simplex":  # but only by what the ordering allows
        monkeypatch.setattr(allowances, "DEAR_STEP", 0)
        monkeypatch.setattr(allowances, "DEAR_SHARES", Shares(1e3, 1e3, 1e3))
    expected = solve_and_record(banded(), 1, capsys)
    assert expected[0] == winner and any("Ordering" in line for line in expected[-1])
    stages = [line for line in expected[-1] if line.startswith(("Simplex", "Ordering", "Phase"))]
    assert stages[-1].startswith("Simplex" if winner == "simplex" else "Phase III")
    if ahead == "pivots":
        let_the_pivots_run_ahead(monkeypatch)
    elif ahead is not None:
        let_the_steps_run_ahead(monkeypatch, ahead)
    assert solve_and_record(banded(), 2, capsys) == expected


def test_blas_is_held_to_one_thread_for_the_trial(monkeypatch):
    seen = set()

    def use_blas(watch):
        before_blas()
        seen.update(pool["num_threads"] for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "blas")

    precede(monkeypatch, "cold_run", use_blas)
    with threadpoolctl.threadpool_limits(2, "blas"):
        ks.solve(one_broken_row(), threads=2, presolve=False)
    assert seen == {1}


def test_a_team_works_without_a_lent_worker_until_it_is_back():
    may_return, workers = threading.Event(), []
    with Team(2) as team:
        assert team.lend(may_return.wait)
        team.call(workers.append)
        may_return.set()
        team.recall()
        team.call(workers.append)
    assert sorted(workers) == [0, 0, 1]
    assert not Team(1).lend(fail)
