"""Keeping libraries to one thread while a solve runs, so that only its own team uses the cores.

Most BLAS libraries have one thread setting for the whole process. The record of it here is therefore shared too: the
first solve to enter lowers the setting and the last to leave restores it.

Most solves never call BLAS, and leave it alone. Changing the setting is dear in a forked child: OpenBLAS then restarts
its threads, which spin on every core for a tenth of a second.
"""

import os
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

# Finding the loaded libraries takes milliseconds, so it is repeated only when one of these has brought a new one.
LIBRARY_LOADERS = ("scipy.linalg.cython_blas", "sksparse.cholmod", "mumps")
# With fewer rows than this, no dense block is large enough for BLAS to start its own threads.
BLAS_ROWS = 200


def is_set_by_thread(library: Any) -> bool:
    return library.internal_api == "mkl" or getattr(library, "threading_layer", None) == "openmp"


def set_threads(library: Any, threads: int) -> None:
    """From threadpoolctl 3.8 on, `set_num_threads` claims OpenBLAS for one thread, and ignores all others."""
    getattr(library, "_real_set_num_threads", library.set_num_threads)(threads)


def lower(libraries: Iterable[Any]) -> list[tuple[Any, int]]:
    """Set each library to one thread. Returns those that changed, with their own settings."""
    found = [(library, threads) for library in libraries if (threads := library.num_threads) not in (1, None)]
    for library, _ in found:
        set_threads(library, 1)
    return [(library, threads) for library, threads in found if library.num_threads == 1]


def restore(lowered: list[tuple[Any, int]]) -> None:
    """A library that someone has set since keeps that setting."""
    while lowered:
        library, threads = lowered.pop()
        if library.num_threads == 1:
            set_threads(library, threads)


class BlasLimit:
    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.holders: list[int] = []  # the thread of each solve inside
        self.loaders: list[bool] | None = None
        self.libraries: list[Any] = []
        self.lowered: list[tuple[Any, int]] = []

    def loaded(self, kind: str) -> list[Any]:
        with self.lock:
            loaders = [name in sys.modules for name in LIBRARY_LOADERS]
            if loaders != self.loaders:
                import threadpoolctl

                if self.loaders is None:
                    self.make_way_for(getattr(threadpoolctl, "_ThreadpoolLimiter", None))
                self.libraries, self.loaders = threadpoolctl.ThreadpoolController().lib_controllers, loaders
            return [library for library in self.libraries if library.user_api == kind]

    def settle(self) -> None:
        """Lower or restore the settings that the process shares, as the holders require."""
        with self.lock:
            if self.holders:
                self.lowered += lower(library for library in self.loaded("blas") if not is_set_by_thread(library))
            else:
                restore(self.lowered)

    def make_way_for(self, limiter: Any) -> None:
        """Step aside while a user's `threadpool_limits` block begins or ends.

        It would otherwise note our one thread as the setting to go back to, and restore that after the last solve.
        threadpoolctl offers no hook, so its limiter is wrapped.
        """
        for name in ("__init__", "restore_original_limits", "unregister"):
            if hasattr(limiter, "restore_original_limits") and hasattr(limiter, name):
                setattr(limiter, name, self.lifted()(getattr(limiter, name)))

    @contextmanager
    def lifted(self) -> Iterator[None]:
        with self.lock:
            restore(self.lowered)
            try:
                yield
            finally:
                self.settle()

    def forget_other_threads(self) -> None:
        """In a forked child only the forking thread lives on."""
        self.lock = threading.RLock()
        self.holders = [holder for holder in self.holders if holder == threading.get_ident()]
        self.settle()


LIMIT = BlasLimit()
if sys.platform != "win32":
    os.register_at_fork(after_in_child=LIMIT.forget_other_threads)


@contextmanager
def serial_blas() -> Iterator[None]:
    own = lower(filter(is_set_by_thread, LIMIT.loaded("blas")))
    LIMIT.holders.append(threading.get_ident())
    try:
        LIMIT.settle()
        yield
    finally:
        LIMIT.holders.remove(threading.get_ident())
        LIMIT.settle()
        restore(own)


class Pending(threading.local):
    block: "serial_blas_on_demand | None" = None  # of this thread's solve, until it first needs BLAS


PENDING = Pending()


class serial_blas_on_demand:
    """Hold BLAS to one thread from the first `before_blas()` to the end of the block."""

    def __init__(self, rows: int) -> None:
        self.rows = rows
        self.limit: ExitStack | None = None

    def __enter__(self) -> None:
        self.outer, PENDING.block = PENDING.block, self if self.rows >= BLAS_ROWS else None

    def __exit__(self, *exception: object) -> None:
        PENDING.block = self.outer
        if self.limit is not None:
            self.limit.close()


def before_blas() -> None:
    """Put the pending limit in force, or extend one in force to a BLAS that has just been loaded."""
    block, PENDING.block = PENDING.block, None
    if block is None:
        LIMIT.settle()
    else:
        block.limit = ExitStack()
        block.limit.enter_context(serial_blas())


@contextmanager
def serial_openmp() -> Iterator[None]:
    """Keep the calling thread from starting OpenMP teams.

    CHOLMOD names its own number of threads, which overrides the usual setting. Its teams slow it down, and they hang a
    forked child.
    """
    runtimes = [library.dynlib for library in LIMIT.loaded("openmp")]
    found = [(r, r.omp_get_max_active_levels()) for r in runtimes if hasattr(r, "omp_set_max_active_levels")]
    try:
        for runtime, _ in found:
            runtime.omp_set_max_active_levels(0)
        yield
    finally:
        for runtime, levels in found:
            runtime.omp_set_max_active_levels(levels)
