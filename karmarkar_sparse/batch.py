"""Many problems through one executor: results in order, and none lost to another's failure or to Ctrl-C.

A job catches whatever its solve raises and returns a `Failure`. So an exception in a future is the executor's: a dead
worker, as a rule, which also takes down jobs that did nothing wrong. Each such job is run once more, alone.
"""

import atexit
import math
import os
import pickle
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent import futures
from concurrent.futures import Executor
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np

from karmarkar_sparse.options import Options
from karmarkar_sparse.problem import Problem, checked_copy
from karmarkar_sparse.report import Reporter
from karmarkar_sparse.result import Residuals, Result, Stats
from karmarkar_sparse.solve import solve_with
from karmarkar_sparse.status import Status

WAKE_SECONDS = 0.1  # on Windows, Ctrl-C does not end a wait
GRACE_SECONDS = 0.35  # after Ctrl-C, twice, for the running solves to return their best points
JOBS_PER_THREAD = 4  # keeps the default pool busy, without holding all of a generator's problems at once
MOST_FAILED_DRAWS = 1000  # an iterator that raises so often in a row will never stop raising


@dataclass(slots=True, eq=False, repr=False)
class Failure(Result):
    """Stands for a problem that `solve_many` could not solve, because of `error`. Its vectors are empty.

    The status is `interrupted` after Ctrl-C, and otherwise `numerical_error`: no verdict.
    """

    error: BaseException

    def __repr__(self) -> str:
        return f"<Failure: {self.message}>"

    def __str__(self) -> str:
        return f"failed: {self.message}"


def solve_many(problems: Iterable[Problem], executor: Executor | None = None, **options: Any) -> list[Result]:
    """Solve each problem, and return the results in the same order.

    Args:
        problems: any iterable. One that is no sequence may yield the same problem again and again, changed in place.
        executor: any `concurrent.futures.Executor`, which is left open. By default, a thread for each processor.
        options: those of `solve`, for each problem. `threads` is 1 unless given. `verbose` prints a line per problem.

    Returns:
        A result for each problem; a `Failure` where its solve raised an exception or its worker died. After Ctrl-C,
        the unfinished ones have the status `interrupted`, and no more problems are drawn from an iterator.

    Raises:
        TypeError, ValueError: for bad options, before anything is solved.
    """
    verbose = bool(options.pop("verbose", False))
    settings = _settings(options, executor)
    batch = _Batch(settings, _Stop(across_processes=executor is not None), verbose)
    threads = max(_processors() // settings.thread_count(), 1)
    pool = futures.ThreadPoolExecutor(threads, "karmarkar") if executor is None else executor
    try:
        batch.run(problems, pool, JOBS_PER_THREAD * threads if executor is None else math.inf)
    except BaseException as error:
        batch.wind_down()
        if not isinstance(error, KeyboardInterrupt):
            raise
    finally:
        if executor is None:
            pool.shutdown(wait=len(batch.results) == batch.drawn, cancel_futures=True)
    count = len(problems) if isinstance(problems, Sequence) else batch.drawn
    return [batch.results.get(index) or _failure(KeyboardInterrupt()) for index in range(count)]


def _settings(options: dict[str, Any], executor: Executor | None) -> Options:
    if unknown := sorted(options.keys() - {field.name for field in fields(Options)}):
        raise TypeError(f"solve_many got an unknown option {unknown[0]!r}")
    if executor is not None and not isinstance(executor, futures.Executor):
        hint = ": pass its get_executor()" if hasattr(executor, "get_executor") else ""
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}{hint}")
    settings = Options(**options)
    if settings.callback is not None and isinstance(executor, futures.ProcessPoolExecutor):
        try:
            pickle.dumps(settings.callback)
        except Exception as error:
            raise ValueError(f"callback cannot be sent to another process: {error}") from error
    return replace(settings, threads=settings.threads or 1)


def _processors() -> int:
    return Options(threads=sys.maxsize).thread_count()


def _failure(error: BaseException) -> Failure:
    """The traceback becomes a note: that survives pickling, and does not keep the solve's arrays alive."""
    stopped = isinstance(error, KeyboardInterrupt)
    message = "Ctrl-C came before this solve had a result." if stopped else f"{type(error).__name__}: {error}"
    if error.__traceback__ is not None:
        error.add_note("".join(traceback.format_tb(error.__traceback__)).rstrip())
    error.__traceback__ = error.__context__ = None
    status, none = Status.INTERRUPTED if stopped else Status.NUMERICAL_ERROR, np.empty(0)
    residuals = Residuals(math.inf, math.inf, math.inf)
    return Failure(status, message, math.nan, none, none, none, none, None, None, 0, residuals, Stats(), [], error)


class _Stop:
    """Carries Ctrl-C to the solves: by a flag to threads, and by an empty file to this machine's other processes."""

    def __init__(self, across_processes: bool) -> None:
        self._requested = False
        name = f"karmarkar-stop-{os.urandom(16).hex()}"
        self._path = os.path.join(tempfile.gettempdir(), name) if across_processes else None

    def request(self) -> None:
        self._requested = True
        if self._path is not None:
            with suppress(OSError), open(self._path, "x"):
                # Jobs that an executor cannot take back may start at any later time.
                atexit.register(Path(self._path).unlink, missing_ok=True)

    def check(self) -> None:
        if self._requested or (self._path is not None and os.path.exists(self._path)):
            raise KeyboardInterrupt


class _Job:
    """No dataclass or tuple, which Dask would take apart."""

    def __init__(self, index: int, problem: Problem, options: Options, stop: _Stop) -> None:
        self.index, self.problem, self.options, self.stop = index, problem, options, stop
        self.is_retry = False  # Dask would answer an identical job with the first one's error


def solve_job(job: _Job) -> Result:
    try:
        job.stop.check()
        return solve_with(job.problem, job.options, Reporter(), job.stop.check)
    except (Exception, KeyboardInterrupt) as error:
        return _failure(error)


class _Batch:
    """The state of one call. Only the calling thread touches it, except that futures announce their end."""

    def __init__(self, options: Options, stop: _Stop, verbose: bool) -> None:
        self.results: dict[int, Result] = {}
        self.drawn = 0
        self._options, self._stop, self._verbose = options, stop, verbose
        self._pending: dict[futures.Future[Result], _Job] = {}
        self._ended: SimpleQueue[futures.Future[Result]] = SimpleQueue()
        self._lost: list[tuple[_Job, BaseException]] = []

    def run(self, problems: Iterable[Problem], executor: Executor, most_pending: float) -> None:
        for job in self._jobs(problems):
            self._submit(job, executor)
            while len(self._pending) >= most_pending or not self._ended.empty():
                self._collect()
        while self._pending:
            self._collect()
        self._retry(executor)

    def wind_down(self) -> None:
        """Stop what runs, drop what waits, and keep what ends in time. A second Ctrl-C cuts this short."""
        with suppress(KeyboardInterrupt):
            self._stop.request()
            # Dask cannot tell a job that waits from one that runs or has just ended, and cancelling would lose both.
            futures.wait(self._pending, GRACE_SECONDS)
            started = [future for future in reversed(self._pending) if not future.cancel()]
            for future in futures.wait(started, GRACE_SECONDS).done:
                if not future.cancelled() and future.exception() is None:
                    self.results[self._pending[future].index] = future.result()

    def _jobs(self, problems: Iterable[Problem]) -> Iterator[_Job]:
        source, lasting, failed_draws = iter(problems), isinstance(problems, Sequence), 0
        while failed_draws < MOST_FAILED_DRAWS:
            try:
                problem = next(source)
            except StopIteration:
                return
            except Exception as error:
                failed_draws += 1
                self._record(self._next_index(), _failure(error))
                continue
            index, failed_draws = self._next_index(), 0
            try:
                problem = problem if lasting and isinstance(problem, Problem) else checked_copy(problem)
            except Exception as error:
                self._record(index, _failure(error))
            else:
                yield _Job(index, problem, self._options, self._stop)

    def _next_index(self) -> int:
        self.drawn += 1
        return self.drawn - 1

    def _submit(self, job: _Job, executor: Executor) -> None:
        try:
            future = executor.submit(solve_job, job)
        except Exception as error:
            if job.index == 0 and not self._lost and not self.results and isinstance(error, RuntimeError):
                raise  # the executor was shut down or broken before this call
            self._lost.append((job, error))
        else:
            self._pending[future] = job
            future.add_done_callback(self._ended.put)

    def _collect(self) -> None:
        """Wait a moment for a job to end."""
        with suppress(Empty):
            future = self._ended.get(timeout=WAKE_SECONDS)
            job = self._pending[future]
            if future.cancelled():
                self._record(job.index, _failure(futures.CancelledError("the executor cancelled this solve")))
            elif (error := future.exception()) is not None:
                self._lost.append((job, error))
            else:
                self._record(job.index, future.result())
            del self._pending[future]

    def _record(self, index: int, result: Result) -> None:
        self.results[index] = result
        if self._verbose:
            print(f"{index}: {result!r}", flush=True)

    def _retry(self, executor: Executor) -> None:
        lost, self._lost = self._lost, []
        if not lost:
            return
        with ExitStack() as cleanup:
            at_once = 1
            if isinstance(executor, futures.ProcessPoolExecutor) and any(
                isinstance(error, futures.BrokenExecutor) for _, error in lost
            ):
                executor = cleanup.enter_context(closing(spare := _SeparateProcesses(executor)))
                at_once = spare.size
            for job, _ in lost:
                job.is_retry = True
                self._submit(job, executor)
                while len(self._pending) >= at_once:
                    self._collect()
            while self._pending:
                self._collect()
        for job, error in self._lost:
            self._record(job.index, _failure(error))


class _SeparateProcesses(Executor):
    """Stands in for a process pool, which one death breaks for good. Here a death fails only the job that it ends."""

    def __init__(self, broken: Executor) -> None:
        # A pool has no public way to tell how it was made.
        self.size: int = getattr(broken, "_max_workers", 1)
        self._recipe: list[Any] = [getattr(broken, name, None) for name in ("_mp_context", "_initializer")]
        self._recipe.append(getattr(broken, "_initargs", ()))
        self._pools: dict[futures.Future[Any], Executor] = {}  # each of one process, by its latest job

    def submit(self, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> futures.Future[Any]:
        pool = self._idle_pool() or futures.ProcessPoolExecutor(1, *self._recipe)
        future = pool.submit(function, *args, **keywords)
        self._pools[future] = pool
        return future

    def close(self) -> None:
        for future, pool in self._pools.items():
            pool.shutdown(wait=future.done())

    def _idle_pool(self) -> Executor | None:
        for future in [future for future in self._pools if future.done()]:
            pool = self._pools.pop(future)
            if future.exception() is None:
                return pool
            pool.shutdown()
        return None
