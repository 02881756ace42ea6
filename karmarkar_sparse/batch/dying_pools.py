"""Ending a `ProcessPoolExecutor` that has lost a worker, which the pool does not always manage itself.

Its manager thread waits for ever for the rest of a half-sent result, and may not watch a worker that has just started.
In Python 3.11 it also winds up without locking `submit` out, which can leave a job that never ends or a worker that
`shutdown` waits for. A pool has no public way to tell or mend any of this.
"""

from concurrent import futures
from concurrent.futures import Executor
from contextlib import suppress
from typing import Any


def end_if_broken(executor: Executor) -> bool:
    """Whether this is a process pool that can finish no more jobs. Call it from the thread that submits."""
    if not isinstance(executor, futures.ProcessPoolExecutor):
        return False
    pool: Any = executor
    workers = getattr(pool, "_processes", None) or {}
    # A worker that retires is struck off before the manager thread collects its exit code, which then reads wrong here.
    has_death = any(worker.exitcode and pid in workers for pid, worker in list(workers.items()))
    if not (has_death or getattr(pool, "_broken", False)):
        return False
    for worker in list(workers.values()):
        worker.terminate()
    with suppress(AttributeError):  # the pool was shut down
        pool._result_queue._writer.close()  # with no writer left, a read of half a result ends
    forgo_unread_jobs(pool)
    return True


def forgo_unread_jobs(pool: Any) -> None:
    """Let the pool wind up with a job half sent. The sending fails only once no forked process holds the pipe open."""
    with suppress(AttributeError):
        pool._call_queue.cancel_join_thread()


def death() -> Exception:
    """Stands for the error that the pool did not give."""
    from concurrent.futures.process import BrokenProcessPool  # slow to import

    return BrokenProcessPool("a process in the pool ended abruptly")
