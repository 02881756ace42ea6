"""What users do under `mpirun`. Every process runs the scenarios one after another, and notes how each went.

So each one also shows that the failures before it left the processes able to solve again. Processes that share a core
are slow to meet within MUMPS, so the scenarios that need several make few calls to it.
"""

import io
import os
import signal
import sys
import threading
import time
import traceback
from contextlib import nullcontext, redirect_stdout
from functools import partial
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

import karmarkar_sparse as ks
from karmarkar_sparse.core.blas_threads import LIMIT, serial_blas
from tests.linalg import test_backends
from tests.linalg.matrices import SHAPES
from tests.problems import changed, dense_factor, small, transport
from tests.proofs import assert_proven

SCENARIOS = {1: [], 2: [], 3: []}  # by the number of processes
PROBLEM = transport(10)
BOTH = "native", "mumps"
solve = partial(ks.solve, linear_solver="mumps")


def on(*counts):
    return lambda scenario: [SCENARIOS[count].append(scenario) for count in counts]


def back_end():
    return import_module("karmarkar_sparse.linalg.cholesky.mumps")


def is_last(world):
    return world.rank == world.size - 1


def assert_same(world, *values):
    for other in world.allgather(values):
        np.testing.assert_equal(other, values)


@on(3)
def mumps_is_missing_on_one_process(world, folder):
    """This one comes first, before the back end is loaded."""
    with pytest.MonkeyPatch.context() as changes:
        if is_last(world):
            changes.setitem(sys.modules, "mumps", None)
        with pytest.raises(ImportError, match=f"process {world.size - 1} lacks.*pip install mpi4py pymumps"):
            solve(PROBLEM)


@on(1, 3)
def the_residual_tests_of_every_back_end(world, folder):
    def run_some(_):
        test_backends.test_residual_is_small_again_after_new_values("mumps", "augmented")
        test_backends.test_dependent_and_empty_rows_are_repaired("mumps", 300, 200)
        back_end().close_all()

    def run_all(_):
        for shape in SHAPES:
            test_backends.test_residual_is_small_again_after_new_values("mumps", shape)
        for size in ((12, 5), (300, 200), (900, 850)):
            test_backends.test_dependent_and_empty_rows_are_repaired("mumps", *size)
        for size in (5, 90):
            test_backends.test_a_pivot_of_the_wrong_sign_drops_its_row("mumps", size)
        test_backends.test_nan_is_reported_and_leaves_no_trace("mumps")
        test_backends.test_empty_matrix("mumps")
        test_backends.test_a_stopped_factorisation_can_be_repeated("mumps")
        test_backends.test_two_factors_of_one_analysis_keep_their_own_numbers("mumps")
        back_end().close_all()

    group = back_end().GROUP
    with serial_blas():
        group.together(lambda: None, run_all if world.size == 1 else run_some)


@on(2, 3)
def every_process_holds_a_share_and_gets_the_result(world, folder):
    problem = transport(40)
    result = solve(problem if world.rank == 0 else None)
    assert_proven(problem, result)
    assert_same(world, result.x, result.row_duals, result.history)
    shares, nonzeros = result.stats.factor_shares, result.stats.factor_nonzeros
    assert (result.stats.linear_solver, len(shares)) == ("mumps", world.size)
    assert max(shares) < sum(shares) and nonzeros <= sum(shares) < 3 * nonzeros
    assert not back_end().SHARES


@on(2)
def the_projective_step_uses_two_factors_from_two_threads(world, folder):
    problem = transport(150)
    steps = [ks.solve(problem, "projective", True, name, iteration_limit=1, threads=2).history for name in BOTH]
    assert steps[0][0].potential == pytest.approx(steps[1][0].potential)


@on(1)
def every_verdict(world, folder):
    seen = set()
    for seed in range(18):
        problem = small(seed, 8, 10, feasible=seed % 3 != 1, bounded=seed % 3 != 2, deficient=True)
        for presolve in (True, False):
            assert_proven(problem, result := solve(problem, presolve=presolve))
            seen.add(result.status)
    assert seen == {"optimal", "infeasible", "unbounded"}


@on(2)
def solves_that_need_no_factor(world, folder):
    assert solve(ks.Problem([1.0], [[2.0]], [4.0], col_upper=1)).status == "infeasible"
    finished_by_presolve = solve(ks.Problem([1.0], [[2.0]], row_lower=[4.0]))
    assert (finished_by_presolve.objective, finished_by_presolve.stats.factor_shares) == (2, ())
    assert solve(PROBLEM, warm_start=ks.solve(PROBLEM)).stats.warm_started


@on(2)
def a_model_stays_the_same_on_every_process(world, folder):
    model = ks.Model(dense_factor(30), linear_solver="mumps")
    assert model.solve(method="simplex").status == "optimal"
    for _ in range(4):
        model.set_column_bounds(int(model.basic_variables[0]), upper=0)
        assert_proven(model.problem, result := model.solve())
        assert result.stats.warm_started
        assert_same(world, model.tableau_row(3))
    model.add_rows(np.ones(180), upper=-1)
    assert model.solve().status == "infeasible"
    model.delete_rows(30)
    assert_proven(model.problem, model.solve())


@on(2)
def linprog_and_the_questions(world, folder):
    options = {"linear_solver": "mumps"}
    assert ks.linprog([2, 3], [[-1, -2], [-3, -1]], [-4, -6], options=options).fun == pytest.approx(6.8)
    clash = ks.Problem([1, 1], [[1, 1], [1, -1], [1, 1]], [3, 0, -np.inf], [np.inf, 5, 2])
    subsystem = ks.iis(clash, **options)
    assert list(subsystem.row_lower | subsystem.row_upper) == [True, False, True]
    with pytest.raises(ValueError, match="call solve in a loop"):
        ks.solve_many([PROBLEM], **options)


@on(3)
def the_log_is_written_once(world, folder):
    log = folder / ("solve.log" if world.rank == 0 else "only on the first machine/solve.log")
    with redirect_stdout(io.StringIO()) as shown:
        solve(PROBLEM, "simplex", verbose=True, log=log)
        ks.Model(PROBLEM, method="simplex", linear_solver="mumps", verbose=True).solve()
    assert shown.getvalue().count("status") == (0 if world.rank else 2)
    assert world.rank or log.read_text().count("status") == 1
    with pytest.raises(FileNotFoundError):
        solve(PROBLEM, log=folder / "nowhere" / "solve.log")


@on(3)
def bad_input_on_any_process(world, folder):
    spoilt = PROBLEM.copy()
    spoilt.c[3] = np.nan
    for culprit in (0, world.size - 1):
        guilty = world.rank == culprit
        with pytest.raises(ValueError, match=r"c\[3\]"):
            solve(spoilt if guilty else PROBLEM)
        with pytest.raises(ValueError, match="time_limit must be"):
            solve(PROBLEM, time_limit=-1 if guilty else 9)
        with pytest.raises(ValueError, match="time_limit must be"):
            ks.Model(PROBLEM, linear_solver="mumps").solve(time_limit=-1 if guilty else 9)
        with pytest.raises(ValueError, match="another problem"):
            solve(changed(PROBLEM, offset=float(guilty)))
    with pytest.raises(TypeError, match="expected a Problem"):
        solve(None)


@on(3)
def limits_on_any_process(world, folder):
    assert solve(PROBLEM, time_limit=0 if is_last(world) else None).status == "time_limit"
    steps = []
    stopped = solve(PROBLEM, callback=lambda step: steps.append(step) or is_last(world))
    assert (stopped.status, stopped.history) == ("interrupted", steps) and len(steps) == 1


class Worded(Exception):
    def __init__(self, step):
        super().__init__(f"stalled at {step}")


class Speechless(Exception):
    def __str__(self):
        raise NotImplementedError


@on(2)
def an_exception_in_a_callback(world, folder):
    class Unpicklable(Exception):
        pass

    def raising(error, step):
        raise error

    with pytest.raises(KeyError, match="7"):
        solve(PROBLEM, callback=None if world.rank else partial(raising, KeyError(7)))
    callback = partial(raising, Unpicklable("odd")) if is_last(world) else None
    with pytest.raises(Unpicklable if callback else RuntimeError, match="odd"):
        solve(PROBLEM, callback=callback)
    with pytest.raises(Worded) as caught:
        solve(PROBLEM, callback=partial(raising, Worded(3)) if is_last(world) else None)
    assert str(caught.value) == "stalled at 3"
    with pytest.raises(Speechless):
        solve(PROBLEM, callback=partial(raising, Speechless()) if is_last(world) else None)
    with pytest.raises(RuntimeError, match="cannot overlap"):
        solve(PROBLEM, callback=lambda step: solve(PROBLEM))
    assert not back_end().SHARES


@on(2)
def a_signal_on_any_process(world, folder):
    def send(number, culprits, step):
        if world.rank in culprits:
            os.kill(os.getpid(), number)

    def time_out(*_):
        raise TimeoutError("the batch system calls")

    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGUSR1, time_out)
    for culprits in ([0], [world.size - 1], range(world.size)):
        result = solve(PROBLEM, callback=partial(send, signal.SIGINT, culprits))
        assert (result.status, result.iterations) == ("interrupted", 1)
    with pytest.raises(TimeoutError):
        solve(PROBLEM, callback=partial(send, signal.SIGUSR1, [world.size - 1]))
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@on(2, 3)
def a_signal_too_late_for_the_work_is_raised_on_every_process(world, folder):
    def time_out(*_):
        raise TimeoutError

    def signal_on_outcome(number, exchange):
        def wrapped(*arguments):
            returned = exchange(*arguments)
            if isinstance(getattr(returned or arguments[0], "value", None), ks.Result):
                os.kill(os.getpid(), number)
            return returned

        return wrapped

    post, name = back_end().GROUP.post, "receive" if world.rank else "send"
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGUSR1, time_out)
    for number, kind in ((signal.SIGINT, KeyboardInterrupt), (signal.SIGUSR1, TimeoutError)):
        for culprit in (0, world.size - 1):
            late = patch.object(post, name, signal_on_outcome(number, getattr(post, name)))
            with late if world.rank == culprit else nullcontext(), pytest.raises(kind):
                solve(PROBLEM, "simplex")


@on(2)
def ctrl_c_reaches_the_first_process_between_orders(world, folder):
    """The simplex method gives no orders, and would need minutes for this problem."""
    problem = dense_factor(6000)
    if is_last(world):
        (timer := threading.Timer(0, press_ctrl_c_within_a_solve)).start()
    assert solve(problem, "simplex").status == "interrupted"
    if is_last(world):
        timer.join()


def press_ctrl_c_within_a_solve():
    while signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        time.sleep(0.01)
    time.sleep(0.2)
    os.kill(os.getpid(), signal.SIGINT)


@on(2)
def a_lack_of_memory_on_one_process(world, folder):
    def assert_refused(shortage, message):
        with shortage, pytest.raises(MemoryError, match=message):
            solve(dense_factor(1200))

    own = patch.object(back_end(), "available_bytes", lambda shared=False: None if shared else 10**6)
    assert_refused(own if is_last(world) else nullcontext(), f"MB on process {world.size - 1}, but only 1 MB")
    common = patch.object(back_end(), "available_bytes", lambda shared=False: 10**6 if shared else None)
    assert_refused(common, f"MB on {back_end().GROUP.post.machine}, but only 1 MB")
    # Here MUMPS itself runs out: ICNTL(23) is the most megabytes that it may take.
    controls = import_module("karmarkar_sparse.linalg.cholesky.mumps_share").CONTROLS
    assert_refused(patch.dict(controls, {23: 1}), "no room for its share")


@on(2)
def a_short_workspace_is_enlarged(world, folder):
    def too_short_at_first(context, job):
        run(context, job)
        spare = context.id.icntl[13]
        if job == failing_job and spare < 100:
            context.id.info[0] = code if is_last(world) else -1
        elif job == failing_job:
            granted.add(spare)

    context_class = import_module("mumps").DMumpsContext
    run = context_class.run
    for failing_job, code in ((2, -9), (3, -11)):  # noqa: B007
        granted = set()
        with patch.object(context_class, "run", too_short_at_first):
            assert solve(PROBLEM, iteration_limit=1).iterations == 1
        assert len(granted) == 1


@on(2)
def blas_has_one_thread_and_waiting_takes_no_core(world, folder):
    threads = set()
    solve(PROBLEM, callback=lambda step: threads.update(each.num_threads for each in LIMIT.loaded("blas")) or True)
    assert threads == {1}
    with patch.object(time, "sleep", wraps=time.sleep) as sleep:
        if world.rank == 0:
            time.sleep(0.2)
        solve(PROBLEM, "simplex")
    assert sleep.called


def main(folder):
    from mpi4py.MPI import COMM_WORLD

    for scenario in SCENARIOS[COMM_WORLD.size]:
        outcome = "passed"
        try:
            scenario(COMM_WORLD, Path(folder))
        except BaseException:
            outcome = traceback.format_exc()
        Path(folder, f"{scenario.__name__}.{COMM_WORLD.rank}").write_text(outcome)
        if outcome != "passed":  # the others may be waiting for this one
            COMM_WORLD.Abort(1)


if __name__ == "__main__":
    main(*sys.argv[1:])
