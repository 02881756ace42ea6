"""An executor for the jobs of a broken process pool."""

from collections.abc import Callable
from concurrent import futures
from concurrent.futures import Executor
from typing import Any

from karmarkar_sparse.batch.dying_pools import end_if_broken, forgo_unread_jobs


class SeparateProcesses(Executor):
    """Stands in for a process pool, which one death breaks for good. Here a death fails only the job that it ends."""

    def __init__(self, broken: Executor) -> None:
        # A pool has no public way to tell how it was made.
        self.size: int = getattr(broken, "_max_workers", 1)
        self._recipe: list[Any] = [getattr(broken, name, None) for name in ("_mp_context", "_initializer")]
        self._recipe.append(getattr(broken, "_initargs", ()))
        self._pools: dict[futures.Future[Any], Executor] = {}  # each of one process, by its latest job

    def submit(self, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> futures.Future[Any]:
        pool = self._idle_pool() or self._new_pool()
        future = pool.submit(function, *args, **keywords)
        self._pools[future] = pool
        return future

    def stranded(self) -> list[futures.Future[Any]]:
        """The unfinished jobs whose process has died."""
        return [future for future, pool in self._pools.items() if not future.done() and end_if_broken(pool)]

    def close(self) -> None:
        for future, pool in self._pools.items():
            pool.shutdown(wait=future.done())

    def _new_pool(self) -> Executor:
        pool = futures.ProcessPoolExecutor(1, *self._recipe)
        forgo_unread_jobs(pool)
        return pool

    def _idle_pool(self) -> Executor | None:
        for future in [future for future in self._pools if future.done()]:
            pool = self._pools.pop(future)
            if future.exception() is None:
                return pool
            pool.shutdown()
        return None
