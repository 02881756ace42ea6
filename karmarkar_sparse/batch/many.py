"""`solve_many`: its options, and its default executor."""

import math
import pickle
from collections.abc import Iterable, Sequence
from concurrent import futures
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from karmarkar_sparse.batch.dispatch import Batch
from karmarkar_sparse.batch.failure import failure_of
from karmarkar_sparse.batch.jobs import Stop
from karmarkar_sparse.core.log import Reporter
from karmarkar_sparse.options import Options, processors
from karmarkar_sparse.problem import Problem
from karmarkar_sparse.result import Result
from karmarkar_sparse.settings import Settings
from karmarkar_sparse.status import Status

JOBS_PER_WORKER = 4  # keeps the workers busy, without holding all of a generator's problems at once
PRESUMED_WORKERS = 16  # of an executor that does not tell


def solve_many(problems: Iterable[Problem], executor: Executor | None = None, **options: Any) -> list[Result]:
    """Solve each problem, and return the results in the same order.

    Args:
        problems: any iterable. One that is no sequence may yield the same problem again and again, changed in place.
        executor: any `concurrent.futures.Executor`, which is left open. By default, a thread for each processor.
        options: those of `solve`, for each problem. `threads` is 1 unless given.
            `verbose` and `log` get a line for each problem.

    Returns:
        A result for each problem; a `Failure` where its solve raised an exception or its worker died. After Ctrl-C,
        the unfinished ones have the status `interrupted`, and no more problems are drawn from an iterator.

    Raises:
        TypeError, ValueError: for bad options, before anything is solved.
    """
    settings = Settings.of(options)
    each = replace(settings.options, threads=settings.options.threads or 1)
    if each.linear_solver == "mumps":
        raise ValueError('linear_solver="mumps" takes one problem at a time, on all processes: call solve in a loop')
    _check_executor(executor, each.callback)
    with settings.reporting() as reporter:
        batch = _run(problems, executor, each, reporter)
    count = len(problems) if isinstance(problems, Sequence) else batch.drawn
    results = [batch.results.get(index) or failure_of(KeyboardInterrupt()) for index in range(count)]
    if batch.is_cut_short and not any(result.status is Status.INTERRUPTED for result in results):
        if isinstance(problems, Sequence):
            raise KeyboardInterrupt  # as if it had come just after the call, or a loop of calls would go on
        results.append(failure_of(KeyboardInterrupt()))  # for whatever was not drawn
    return results


def _run(problems: Iterable[Problem], executor: Executor | None, options: Options, reporter: Reporter) -> Batch:
    """Without an executor, on as many threads as fill the processors."""
    threads = max(processors() // options.thread_count(), 1)
    pool = futures.ThreadPoolExecutor(threads, "karmarkar") if executor is None else executor
    batch = Batch(pool, options, Stop(across_processes=executor is not None), reporter)
    try:
        at_once = executor is not None and isinstance(problems, Sequence)
        batch.run(problems, math.inf if at_once else JOBS_PER_WORKER * _workers(pool))
    except BaseException as error:
        batch.wind_down()
        if not isinstance(error, KeyboardInterrupt):
            raise
    finally:
        if executor is None:
            pool.shutdown(wait=len(batch.results) == batch.drawn, cancel_futures=True)
    return batch


def _workers(executor: Executor) -> int:
    """Executors have no public way to tell. Dask's has a client, whose cluster may not have grown yet."""
    if hasattr(client := getattr(executor, "_client", None), "nthreads"):
        return max(sum(client.nthreads().values()), processors())  # type: ignore[union-attr]
    return getattr(executor, "_max_workers", None) or PRESUMED_WORKERS


def _check_executor(executor: Executor | None, callback: object) -> None:
    if executor is not None and not isinstance(executor, futures.Executor):
        hint = ": pass its get_executor()" if hasattr(executor, "get_executor") else ""
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}{hint}")
    if callback is not None and isinstance(executor, futures.ProcessPoolExecutor):
        try:
            pickle.loads(pickle.dumps(callback))
        except Exception as error:
            raise ValueError(f"callback cannot be sent to another process: {error}") from error
