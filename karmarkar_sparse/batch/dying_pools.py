"""What a `ProcessPoolExecutor` leaves undone if a worker dies during `submit`.

Its manager thread may not watch a worker that has just started. And in Python 3.11 it winds up a broken pool without
locking `submit` out, which can leave a job that never ends or a worker that `shutdown` awaits for ever.
A pool has no public way to tell any of this, so where an attribute is missing nothing is done.
"""

from concurrent import futures
from concurrent.futures import Executor
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from multiprocessing.process import BaseProcess


def is_broken(executor: Executor) -> bool:
    return _is_process_pool(executor) and bool(getattr(executor, "_broken", False))


def point_out_deaths(executor: Executor) -> None:
    """A job that does nothing makes the manager thread look at all workers again."""
    if any(map(_has_ended, _workers(executor))):
        with suppress(RuntimeError, OSError):  # it has noticed, or was shut down
            executor.submit(int)


def clear_up(executor: Executor) -> None:
    """End what is left of a broken pool."""
    if not is_broken(executor):
        return
    for worker in _workers(executor):
        if not _has_ended(worker):
            worker.terminate()
    if (jobs := getattr(executor, "_call_queue", None)) is not None:
        jobs.cancel_join_thread()  # or Python, at its exit, would wait until a worker had read them


def _is_process_pool(executor: Executor) -> bool:
    return isinstance(executor, futures.ProcessPoolExecutor)


def _workers(executor: Executor) -> list["BaseProcess"]:
    return list((getattr(executor, "_processes", None) or {}).values()) if _is_process_pool(executor) else []


def _has_ended(worker: "BaseProcess") -> bool:
    """Unlike `is_alive`, this leaves the exit code for the manager thread to collect."""
    from multiprocessing.connection import wait  # slow to import, and loaded by now

    return bool(wait([worker.sentinel], timeout=0))
