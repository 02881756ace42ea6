"""The ordering and the first steps on a second thread, beside the simplex method's trial."""

import _thread
import threading
import time

import numpy as np
import pytest
import scipy.sparse as sp
import threadpoolctl

import karmarkar_sparse as ks
from karmarkar_sparse.core.blas_threads import before_blas
from karmarkar_sparse.linalg.newton import reduction
from karmarkar_sparse.options import processors
from karmarkar_sparse.phase2.search import Search
from karmarkar_sparse.pipeline import ahead, pivoting

pytestmark = pytest.mark.skipif(processors() < 2, reason="needs two processors")


def banded(size=2500):
    """A pivot for each row, and a factor without fill."""
    rng = np.random.default_rng(0)
    entries = sp.diags_array(list(rng.uniform(1, 2, (4, size))), offsets=range(4), shape=(size, size + 3))
    side = entries @ rng.uniform(0, 1, size + 3)
    return ks.Problem(rng.uniform(1, 2, size + 3), entries, side, side, 0, 1)


def one_broken_row(size=5000):
    rng = np.random.default_rng(0)
    entries = sp.random_array((size // 10, size), density=0.01, rng=rng)
    return ks.Problem(rng.uniform(1, 2, size), entries, np.r_[1, np.zeros(size // 10 - 1)], np.inf)


@pytest.fixture
def ordering(monkeypatch):
    """Put a function of the watch ahead of the second thread's ordering. No thread may outlive the test."""
    calls, find_groundwork, before = [], ahead.find_groundwork, threading.enumerate()

    def install(first):
        def find(lp, run):
            calls.append(threading.current_thread())
            first(run.watch)
            return find_groundwork(lp, run)

        monkeypatch.setattr(ahead, "find_groundwork", find)
        return calls

    yield install
    assert threading.enumerate() == before


def until_stopped(watch):
    while not watch.should_stop():
        time.sleep(0.001)


def fail(*arguments):
    raise RuntimeError("can't start new thread")


def test_the_answer_and_the_log_do_not_depend_on_who_ordered(ordering, capsys):
    calls, results, stages = ordering(lambda watch: None), [], []
    for threads in (1, 2):
        results.append(ks.solve(banded(), threads=threads, presolve=False, verbose=True))
        stages.append([line[:8] for line in capsys.readouterr().out.splitlines()])
        assert len(calls) == threads - 1
    one, two = results
    assert calls[0] is not threading.current_thread()
    assert (two.stats.method, two.stats.cleanup_pivots) == ("primal-dual", one.stats.cleanup_pivots)
    assert np.array_equal(one.x, two.x)
    assert stages[0] == stages[1]


def test_an_answer_by_pivots_stops_the_ordering(ordering):
    calls = ordering(until_stopped)
    result = ks.solve(one_broken_row(), threads=2, presolve=False)
    assert (result.status, result.stats.method, len(calls)) == ("optimal", "simplex", 1)
    assert "ordering" not in result.stats.seconds


def test_the_time_limit_stops_the_ordering(ordering):
    ordering(until_stopped)
    assert ks.solve(banded(), threads=2, presolve=False, time_limit=0.2).status == "time_limit"


def test_ctrl_c_stops_the_ordering(ordering):
    ordering(lambda watch: (_thread.interrupt_main(), until_stopped(watch)))
    assert ks.solve(banded(), threads=2, presolve=False).status == "interrupted"


@pytest.mark.parametrize("failing", ["ordering", "start"])
def test_the_caller_orders_if_the_second_thread_cannot(ordering, monkeypatch, failing):
    ordering(fail)
    if failing == "start":
        monkeypatch.setattr(threading.Thread, "start", fail)
    result = ks.solve(banded(), threads=2, presolve=False)
    assert np.array_equal(result.x, ks.solve(banded(), method="primal-dual", presolve=False).x)


def let_the_steps_run_ahead(monkeypatch, steps):
    """The trial ends only once the second thread has taken this many steps, or all that it can."""
    walked, walk_until, ends_after_ordering = threading.Event(), Search.walk_until, pivoting._ends_after_ordering

    def walk(search, is_recalled):
        try:
            return walk_until(search, lambda: len(search._run.history) >= steps)
        finally:
            walked.set()

    monkeypatch.setattr(Search, "walk_until", walk)
    monkeypatch.setattr(pivoting, "_ends_after_ordering", lambda *given: walked.wait() and ends_after_ordering(*given))


def record_of(result, log):
    stats, steps = result.stats, [step[:-1] for step in result.history]
    return result.x.tolist(), steps, stats.factorisations, stats.linear_system, [line[:40] for line in log[:-1]]


@pytest.mark.parametrize("steps", [0, 1, 3, 1000])
def test_the_result_and_the_log_do_not_depend_on_how_far_the_steps_ran_ahead(monkeypatch, capsys, steps):
    alone = ks.solve(banded(), threads=1, presolve=False, verbose=True)
    expected = record_of(alone, capsys.readouterr().out.splitlines())
    let_the_steps_run_ahead(monkeypatch, steps)
    result = ks.solve(banded(), threads=2, presolve=False, verbose=True)
    assert alone.iterations > 3
    assert record_of(result, capsys.readouterr().out.splitlines()) == expected


def test_an_answer_by_pivots_leaves_no_trace_of_the_steps_taken_ahead(monkeypatch):
    let_the_steps_run_ahead(monkeypatch, 3)
    monkeypatch.setattr(pivoting, "DEAR_STEP", 0)
    monkeypatch.setattr(pivoting, "DEAR_SHARES", pivoting.Shares(1e3, 1e3, 1e3))
    result = ks.solve(banded(), threads=2, presolve=False)
    assert (result.status, result.stats.method) == ("optimal", "simplex")
    assert (result.iterations, result.stats.factorisations, result.stats.factor_nonzeros) == (0, 0, 0)


def test_blas_is_held_to_one_thread_for_a_factor_that_was_made_ahead(monkeypatch):
    new_factor, advance, seen = reduction.new_factor, Search._advance, {}

    def factor_with_blas(*given):
        before_blas()
        return new_factor(*given)

    def watched(search, most):
        seen.setdefault(threading.current_thread(), set()).update(
            pool["num_threads"] for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "blas"
        )
        return advance(search, most)

    monkeypatch.setattr(reduction, "new_factor", factor_with_blas)
    monkeypatch.setattr(Search, "_advance", watched)
    let_the_steps_run_ahead(monkeypatch, 2)
    with threadpoolctl.threadpool_limits(2, "blas"):
        ks.solve(banded(), threads=2, presolve=False)
    assert list(seen.values()) == [{1}, {1}]
