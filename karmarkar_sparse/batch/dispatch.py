"""Handing jobs to an executor, and collecting what becomes of them.

A job catches whatever its solve raises and returns a `Failure`. So an exception in a future is the executor's: a dead
worker, as a rule, which also takes down jobs that did nothing wrong. Each such job is run once more, alone.
"""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from concurrent import futures
from concurrent.futures import Executor
from contextlib import ExitStack, closing, suppress
from queue import Empty, SimpleQueue

from karmarkar_sparse.batch.dying_pools import death, end_if_broken
from karmarkar_sparse.batch.failure import failure_of
from karmarkar_sparse.batch.jobs import Job, Stop, solve_job
from karmarkar_sparse.batch.separate_processes import SeparateProcesses
from karmarkar_sparse.core.log import Reporter
from karmarkar_sparse.options import Options
from karmarkar_sparse.problem import Problem, checked_copy
from karmarkar_sparse.result import Result

WAKE_SECONDS = 0.1  # on Windows, Ctrl-C does not end a wait
GRACE_SECONDS = 0.35  # after Ctrl-C, twice, for the running solves to return their best points
MOST_FAILED_DRAWS = 1000  # an iterator that raises so often in a row may never stop raising


class Batch:
    """The state of one call. Only the calling thread touches it, except that futures announce their end."""

    def __init__(self, executor: Executor, options: Options, stop: Stop, reporter: Reporter) -> None:
        self.results: dict[int, Result] = {}
        self.drawn, self.is_cut_short = 0, False
        self._executor, self._options, self._stop, self._reporter = executor, options, stop, reporter
        self._pending: dict[futures.Future[Result], Job] = {}
        self._ended: SimpleQueue[futures.Future[Result]] = SimpleQueue()
        self._lost: list[tuple[Job, BaseException]] = []

    def run(self, problems: Iterable[Problem], most_pending: float) -> None:
        with ExitStack() as cleanup:
            for job in self._jobs(problems):
                self._submit(job, most_pending)
                if len(self._lost) >= most_pending:  # a broken pool refuses jobs as fast as they are drawn
                    self._retry(cleanup)
            self._retry(cleanup)

    def wind_down(self) -> None:
        """Stop what runs, drop what waits, and keep what ends in time. A second Ctrl-C cuts this short."""
        self.is_cut_short = True
        with suppress(KeyboardInterrupt):
            self._stop.request()
            # Dask cannot tell a job that waits from one that runs or has just ended, and cancelling would lose both.
            futures.wait(self._pending, GRACE_SECONDS)
            started = [future for future in reversed(self._pending) if not future.cancel()]
            for future in futures.wait(started, GRACE_SECONDS).done:
                if not future.cancelled() and future.exception() is None:
                    self.results[self._pending[future].index] = future.result()
        end_if_broken(self._executor)  # Ctrl-C at a terminal ends idle workers

    def _jobs(self, problems: Iterable[Problem]) -> Iterator[Job]:
        source, lasting, failed_draws = iter(problems), isinstance(problems, Sequence), 0
        while failed_draws < MOST_FAILED_DRAWS:
            try:
                problem = next(source)
            except StopIteration:
                return
            except Exception as error:
                failed_draws += 1
                self._record(self._next_index(), failure_of(error))
                continue
            index, failed_draws = self._next_index(), 0
            try:
                problem = problem if lasting and isinstance(problem, Problem) else checked_copy(problem)
            except Exception as error:
                self._record(index, failure_of(error))
            else:
                yield Job(index, problem, self._options, self._stop)
        message = f"the iterable raised {failed_draws:,} times in a row, so no more problems were drawn from it"
        warnings.warn(message, RuntimeWarning, stacklevel=5)

    def _next_index(self) -> int:
        self.drawn += 1
        return self.drawn - 1

    def _submit(self, job: Job, most_pending: float) -> None:
        """Returns once there is room for another job."""
        try:
            future = self._executor.submit(solve_job, job)
        except Exception as error:
            if job.index == 0 and not self._lost and not self.results and isinstance(error, RuntimeError):
                raise  # the executor was shut down or broken before this call
            self._lost.append((job, error))
        else:
            self._pending[future] = job
            future.add_done_callback(self._ended.put)
        self._collect_below(self._executor.size if isinstance(self._executor, SeparateProcesses) else most_pending)

    def _collect_below(self, most_pending: float) -> None:
        while len(self._pending) >= most_pending or not self._ended.empty():
            self._collect()

    def _collect(self) -> None:
        """Wait a moment for a job to end."""
        try:
            future = self._ended.get(timeout=WAKE_SECONDS)
        except Empty:
            future = None
        if future is None:
            self._look_for_deaths()
        elif (job := self._pending.get(future)) is not None:  # or it was given up
            if future.cancelled():
                self._record(job.index, failure_of(futures.CancelledError("the executor cancelled this solve")))
            elif (error := future.exception()) is not None:
                self._lost.append((job, error))
            else:
                self._record(job.index, future.result())
            del self._pending[future]

    def _look_for_deaths(self) -> None:
        """Give up the jobs of a broken pool, which may never fail them itself."""
        if isinstance(self._executor, SeparateProcesses):
            stranded = self._executor.stranded()
        else:
            stranded = list(self._pending) if end_if_broken(self._executor) else []
        for future in stranded:
            if future in self._pending and not future.done():
                self._lost.append((self._pending.pop(future), death()))

    def _record(self, index: int, result: Result) -> None:
        self.results[index] = result
        self._reporter.say(f"{index}: {result!r}")

    def _retry(self, cleanup: ExitStack) -> None:
        """Wait for all jobs, and run the lost ones once more."""
        self._collect_below(1)
        lost, self._lost = self._lost, []
        if isinstance(self._executor, futures.ProcessPoolExecutor) and any(
            isinstance(error, futures.BrokenExecutor) for _, error in lost
        ):
            end_if_broken(self._executor)
            self._executor = cleanup.enter_context(closing(SeparateProcesses(self._executor)))
        for job, _ in lost:
            job.is_retry = True
            self._submit(job, 1)
        self._collect_below(1)
        for job, error in self._lost:
            self._record(job.index, failure_of(error))
        self._lost = []
