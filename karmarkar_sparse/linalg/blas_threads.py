"""Keeping libraries to one thread while a solve runs, so that only its own team uses the cores.

A BLAS has one thread setting for the whole process. The record of it here is therefore shared too: the first solve to
enter lowers the setting and the last to leave restores it.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# Finding the loaded libraries takes milliseconds, so it is repeated only when one of these has brought a new one.
LIBRARY_LOADERS = ("scipy.linalg.cython_blas", "sksparse.cholmod")


class BlasLimit:
    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.holders: list[int] = []  # the thread of each solve inside
        self.loaders: list[bool] | None = None
        self.libraries: list[Any] = []
        self.found: dict[str, tuple[Any, int]] = {}  # each lowered library, with its own setting

    def loaded(self, kind: str) -> list[Any]:
        loaders = [name in sys.modules for name in LIBRARY_LOADERS]
        if loaders != self.loaders:
            from threadpoolctl import ThreadpoolController

            self.libraries, self.loaders = ThreadpoolController().lib_controllers, loaders
        return [library for library in self.libraries if library.user_api == kind]

    def settle(self) -> None:
        """Lower or restore every BLAS, as the holders require."""
        with self.lock:
            if self.holders:
                for library in self.loaded("blas"):
                    if library.filepath not in self.found and (threads := library.num_threads) not in (1, None):
                        self.found[library.filepath] = library, threads
                        library.set_num_threads(1)
            while self.found and not self.holders:
                library, threads = self.found.popitem()[1]
                library.set_num_threads(threads)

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
    LIMIT.holders.append(threading.get_ident())
    try:
        LIMIT.settle()
        yield
    finally:
        LIMIT.holders.remove(threading.get_ident())
        LIMIT.settle()


def cover_new_libraries() -> None:
    """Extend a limit in force to a BLAS that has just been loaded."""
    LIMIT.settle()


@contextmanager
def serial_openmp() -> Iterator[None]:
    """Keep the calling thread from starting OpenMP teams.

    CHOLMOD names its own number of threads, which overrides the usual setting. Its teams slow it down, and they hang a
    forked child.
    """
    with LIMIT.lock:
        runtimes = [library.dynlib for library in LIMIT.loaded("openmp")]
    found = [(r, r.omp_get_max_active_levels()) for r in runtimes if hasattr(r, "omp_set_max_active_levels")]
    try:
        for runtime, _ in found:
            runtime.omp_set_max_active_levels(0)
        yield
    finally:
        for runtime, levels in found:
            runtime.omp_set_max_active_levels(levels)
