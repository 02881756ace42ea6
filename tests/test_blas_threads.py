"""BLAS is held to one thread while a solve uses it, and left alone otherwise."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest
from threadpoolctl import ThreadpoolController, threadpool_limits

import karmarkar_sparse as ks
from karmarkar_sparse._ext.linalg.cholesky.native import NativeFactor
from karmarkar_sparse.core.blas_threads import (
    is_set_by_thread,
    serial_blas,
    serial_blas_on_demand,
    set_threads,
)
from karmarkar_sparse.core.log import Reporter
from karmarkar_sparse.linalg.cholesky.backends import shared_symbolic
from karmarkar_sparse.options import Options
from karmarkar_sparse.pipeline.driver import solve_with
from tests import problems
from tests.forks import holds_in_a_child, ignores_fork_warning, needs_fork
from tests.linalg.matrices import analysed, dense


def threaded_libraries():
    """Some packages, such as SCS, load a BLAS that was built without threads."""
    libraries = ThreadpoolController().select(user_api="blas").lib_controllers
    return [library for library in libraries if getattr(library, "threading_layer", None) != "disabled"]


def blas_threads():
    return {library.num_threads for library in threaded_libraries()}


@pytest.fixture
def two_blas_threads():
    libraries = threaded_libraries()
    found = [(library, library.num_threads) for library in libraries]
    for library in libraries:
        set_threads(library, 2)
    try:
        if blas_threads() != {2} or any(map(is_set_by_thread, libraries)):
            pytest.skip("no BLAS with one setting for the process")
        yield
    finally:
        for library, threads in found:
            set_threads(library, threads)


@pytest.fixture
def another_solve(two_blas_threads):
    """A function that ends a limit which another thread holds."""
    inside, leave = threading.Event(), threading.Event()

    def hold():
        with serial_blas():
            inside.set()
            leave.wait()

    thread = threading.Thread(target=hold)
    thread.start()
    inside.wait()
    yield lambda: (leave.set(), thread.join())
    leave.set()
    thread.join()


def test_blas_threads_return_after_an_error(two_blas_threads):
    with pytest.raises(KeyError), serial_blas():
        assert blas_threads() == {1}
        raise KeyError
    assert blas_threads() == {2}


def test_blas_threads_return_when_the_last_of_two_solves_ends(another_solve):
    with serial_blas():
        another_solve()
        assert blas_threads() == {1}
    assert blas_threads() == {2}


@needs_fork
@ignores_fork_warning
def test_a_forked_child_is_free_of_another_threads_limit(another_solve):
    assert holds_in_a_child(lambda: blas_threads() == {2})


def dense_basis(rows=420):
    rng = np.random.default_rng(0)
    A = rng.random((rows, rows + 30))
    b = A @ rng.random(rows + 30)
    return ks.Problem(rng.random(rows + 30), A, b, b)


class ThreadsAtTheCheck(Reporter):
    def __init__(self, meeting=None):
        self.meeting, self.seen = meeting, None

    def stage(self, name, stats):
        if name == "check" and self.seen is None:
            if self.meeting:
                self.meeting.wait()
            self.seen = blas_threads()


def threads_during(problem, meeting=None, **options):
    reporter = ThreadsAtTheCheck(meeting)
    assert solve_with(problem, Options(**options), reporter).status == "optimal"
    return reporter.seen


@pytest.mark.parametrize("method", ["primal-dual", "projective"])
def test_a_solve_without_dense_work_leaves_blas_alone(two_blas_threads, method):
    assert threads_during(problems.transport(300), method=method) == {2}


def test_a_dense_basis_holds_blas_cold_and_warm(two_blas_threads):
    problem = dense_basis()
    assert threads_during(problem) == {1}
    assert threads_during(problem, warm_start=ks.solve(problem)) == {1}
    assert blas_threads() == {2}


def test_cholmod_holds_blas(two_blas_threads):
    pytest.importorskip("sksparse")
    before = blas_threads()
    assert threads_during(problems.transport(300), linear_solver="cholmod") == {1}
    assert blas_threads() == before


@pytest.mark.parametrize("blas", [False, True])
def test_the_native_factor_holds_blas_only_if_it_calls_it(two_blas_threads, blas):
    analysis, signs, _ = analysed(dense(220))
    with serial_blas_on_demand(220):
        NativeFactor(shared_symbolic(analysis, 1), signs, 1, "portable", blas)
        assert blas_threads() == {1 if blas else 2}


def test_a_solve_inside_a_callback_leaves_the_outer_limit_pending(two_blas_threads):
    def solve_another(step):
        ks.solve(problems.transport(300 if step.iteration == 1 else 3))

    assert threads_during(dense_basis(), callback=solve_another) == {1}
    assert blas_threads() == {2}


def test_overlapping_solves_leave_blas_as_they_found_it(two_blas_threads):
    meeting = threading.Barrier(2, timeout=60)
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(threads_during, [dense_basis()] * 2, [meeting] * 2)) == [{1}, {1}]
    assert blas_threads() == {2}


def test_a_worker_lowers_a_limit_that_the_main_thread_set(two_blas_threads):
    with threadpool_limits(3, "blas"), ThreadPoolExecutor(1) as pool:
        assert pool.submit(threads_during, dense_basis()).result() == {1}
        assert blas_threads() == {3}
    assert blas_threads() == {2}


@pytest.mark.parametrize("limit", [1, 3])
def test_a_users_block_may_begin_during_a_solve(another_solve, limit):
    with threadpool_limits(limit, "blas"):
        assert blas_threads() == {1}
        another_solve()
        assert blas_threads() == {limit}
    assert blas_threads() == {2}


@pytest.mark.parametrize("limit", [1, 3])
def test_a_users_block_may_end_during_a_solve(two_blas_threads, limit):
    with ExitStack() as solving:
        with threadpool_limits(limit, "blas"):
            solving.enter_context(serial_blas())
        assert blas_threads() == {1}
    assert blas_threads() == {2}
