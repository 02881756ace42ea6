"""The three phases' first work on a second thread, while the caller does something that may make it needless.

Phase I, the ordering and the steps give the same bits on any thread. So only the time depends on how far they got.
"""

import threading
from contextlib import suppress

import numpy as np

from karmarkar_sparse.core.blas_threads import before_blas, serial_blas_on_demand
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.phase2.search import PRIMAL_DUAL, Search
from karmarkar_sparse.pipeline.forms import Form, Groundwork
from karmarkar_sparse.pipeline.three_phases import find_groundwork

# While the caller waits, it looks at its own watch this often.
WAITING_SECONDS = 0.02
# A factorisation that one thread has begun is finished by it alone. With more than two, a dear one had better wait.
DEAREST_STEP = 1e8


class PhasesAhead:
    """A block in which the caller must leave the run's team alone. Its end drops whatever was not handed over."""

    def __init__(self, form: Form, run: Run) -> None:
        self._form, self._run, self._aside = form, run, run.aside()
        self._ordered, self._ended, self._recalled = threading.Event(), threading.Event(), threading.Event()
        self._thread: threading.Thread | None = None
        self._groundwork: Groundwork | None = None
        self._search: Search | None = None
        self._blas = serial_blas_on_demand(form.lp.matrix.rows)

    def __enter__(self) -> "PhasesAhead":
        if self._form.groundwork is None and self._run.team.size > 1:
            thread = threading.Thread(target=self._work)
            self._run.team.stand_back(True)
            # The system may have no thread to spare, and Ctrl-C may come before `start` or while it waits.
            with suppress(RuntimeError), self._run.surviving_ctrl_c():
                thread.start()
            if thread in threading.enumerate() or self._ended.is_set():
                self._thread = thread
        return self

    def __exit__(self, *exception: object) -> None:
        if self._thread is not None:
            self._aside.watch.interrupt()
            self._join()
        self._run.team.stand_back(False)

    def hand_over_groundwork(self) -> None:
        """Wait for it, and leave it with the form. If there is none, the caller lays it as usual."""
        if self._thread is not None:
            self._run.begin("phase1")
            self._run.begin("ordering")
            self._wait(self._ordered)
            self._form.groundwork = self._groundwork

    def hand_over_search(self) -> None:
        """Wait for the step at hand, and leave the search with the form, if one has begun."""
        if self._thread is not None:
            self._run.resume("phase2")
            self._recalled.set()
            self._join()
            self._form.search = self._search
            if self._blas.limit is not None:  # the factor uses BLAS, and that thread's limit has ended with it
                before_blas()

    def _work(self) -> None:
        form, run = self._form, self._aside
        try:
            # An error matters only if the work is needed, and then the caller meets it too.
            with suppress(Exception), np.errstate(all="ignore"), self._blas:
                self._groundwork = find_groundwork(form.lp, run)
                self._ordered.set()
                if self._groundwork and (run.team.size == 2 or self._groundwork.plan.cost < DEAREST_STEP):
                    search = Search(*self._groundwork, PRIMAL_DUAL, run, form.objective_factor)
                    if search.walk_until(self._recalled.is_set):
                        self._search = search
        finally:
            self._ordered.set()
            self._ended.set()

    def _join(self) -> None:
        assert self._thread is not None
        self._wait(self._ended)
        self._thread.join()
        self._thread = None

    def _wait(self, event: threading.Event) -> None:
        """Ctrl-C must not cut it short, for the thread may be using the team."""
        self._run.team.stand_back(False)
        while not event.is_set():
            with self._run.surviving_ctrl_c():
                event.wait(WAITING_SECONDS)
                self._run.watch.should_stop()
        self._run.team.stand_back(True)
