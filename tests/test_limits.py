"""Limits, Ctrl-C and callbacks stop a solve, which then reports its best point truthfully."""

import _thread
import os
import sys
import threading
import time
import weakref

import numpy as np
import pytest

import karmarkar_sparse as ks
from karmarkar_sparse.core.log import Reporter
from karmarkar_sparse.options import Options
from karmarkar_sparse.pipeline.driver import solve_with
from tests import problems
from tests.proofs import bounds, values_and_sizes

PROBLEM = problems.transport(200)


def assert_truthful(problem, result, status):
    assert (result.status, result.basis, result.ray) == (status, None, None)
    lower, upper = bounds(problem)
    values, sizes = values_and_sizes(problem, result.x)
    violation = (np.maximum(lower - values, values - upper) / sizes).max(initial=0)
    assert result.residuals.primal == pytest.approx(violation, abs=1e-14)
    assert result.objective == pytest.approx(problem.c @ result.x)


@pytest.mark.parametrize("method", ["primal-dual", "projective"])
def test_the_iteration_limit_keeps_the_best_point(method):
    results = [ks.solve(PROBLEM, method, iteration_limit=limit) for limit in (0, 2, 5)]
    assert [result.iterations for result in results] == [0, 2, 5]
    for result in results:
        assert_truthful(PROBLEM, result, "iteration_limit")
    assert max(results[2].residuals) < max(results[0].residuals)


def test_a_limit_that_is_just_enough_does_not_spoil_the_verdict():
    assert ks.solve(PROBLEM, iteration_limit=ks.solve(PROBLEM, "primal-dual").iterations).status == "optimal"


def test_a_spent_time_limit_does_not_outlast_its_call():
    assert_truthful(PROBLEM, ks.solve(PROBLEM, time_limit=0), "time_limit")
    assert ks.solve(PROBLEM, time_limit=600).status == "optimal"


def test_the_time_limit_ends_a_long_factorisation():
    problem = problems.dense_factor(12_000)
    result = ks.solve(problem, "primal-dual", linear_solver="native", time_limit=0.3)
    assert_truthful(problem, result, "time_limit")
    assert result.iterations == 0


def test_ctrl_c_reaches_compiled_code():
    problem, timer = problems.dense_factor(12_000), threading.Timer(0.1, _thread.interrupt_main)

    class Trigger(Reporter):
        def stage(self, name, stats):
            if name == "ordering":
                timer.start()

    result = solve_with(problem, Options("primal-dual"), Trigger())
    timer.join()
    assert_truthful(problem, result, "interrupted")


@pytest.mark.parametrize("stage", ["presolve", "phase1", "ordering", "phase2", "phase3"])
def test_ctrl_c_between_stages_keeps_the_best_point(stage):
    class Trigger(Reporter):
        def stage(self, name, stats):
            if name == stage:
                raise KeyboardInterrupt

    result = solve_with(PROBLEM, Options("primal-dual"), Trigger())
    assert_truthful(PROBLEM, result, "interrupted")
    assert (max(result.residuals) < 1e-3) == (stage == "phase3")


def test_a_callback_can_stop_the_solve():
    result = ks.solve(PROBLEM, callback=lambda step: step.iteration == 3)
    assert result.iterations == 3
    assert_truthful(PROBLEM, result, "interrupted")


def test_an_exception_in_a_callback_reaches_the_caller_and_is_not_kept():
    def fail(_step):
        raise LookupError("from the callback")

    alive = weakref.ref(fail)
    with pytest.raises(LookupError, match="from the callback"):
        ks.solve(problems.dense_factor(800), callback=fail, threads=2)
    del fail
    assert alive() is None


def system_threads():
    """Python's own count misses the threads that compiled code starts."""
    return set(os.listdir("/proc/self/task"))


@pytest.mark.skipif(sys.platform != "linux" or Options(threads=2).thread_count() < 2, reason="needs /proc and 2 cores")
@pytest.mark.parametrize("ending", ["optimal", "interrupted", "raised"])
def test_no_thread_outlives_its_solve(ending):
    problem, started, held = problems.dense_factor(900), set(), []
    ks.solve(problem, "primal-dual", threads=2)  # libraries that load on demand may start pools of their own
    before = system_threads()

    def look(step):
        started.update(system_threads() - before)
        if step.iteration == 3 and ending == "raised":
            raise LookupError
        return step.iteration == 3 and ending == "interrupted"

    try:
        assert ks.solve(problem, callback=look, threads=2).status == ending
    except LookupError as error:
        held.append(error)  # its traceback keeps the solve's frames, so collection cannot end the threads
    assert started
    assert bool(held) == (ending == "raised")
    for _ in range(1000):  # a thread that was joined stays listed for a moment
        if started & system_threads():
            time.sleep(0.01)
    assert not started & system_threads()
