"""Phase I and the ordering on a second thread, while the caller does something that may make them needless.

They are mostly serial, and give the same groundwork on any thread. So only the time depends on whether they ran ahead.
"""

import threading
from contextlib import suppress

import numpy as np

from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.linalg.newton.plan import SystemPlan, plan_systems
from karmarkar_sparse.phase1.embedding import Embedding
from karmarkar_sparse.pipeline.forms import Form

# While the caller waits, it looks at its own watch this often.
WAITING_SECONDS = 0.02


class GroundworkAhead:
    """A block in which the caller must leave the run's team alone. Its end stops the work, unless that was awaited."""

    def __init__(self, form: Form, run: Run) -> None:
        self._form, self._run = form, run
        self._watch, self._ended = Watch(), threading.Event()
        self._thread: threading.Thread | None = None
        self._groundwork: tuple[Embedding, SystemPlan] | None = None

    def __enter__(self) -> "GroundworkAhead":
        if self._form.groundwork is None and self._run.team.size > 1:
            thread = threading.Thread(target=self._lay)
            # The system may have no thread to spare, and Ctrl-C may come before `start` or while it waits.
            with suppress(RuntimeError), self._run.surviving_ctrl_c():
                thread.start()
            if thread in threading.enumerate() or self._ended.is_set():
                self._thread = thread
        return self

    def __exit__(self, *exception: object) -> None:
        self._watch.interrupt()
        self._wait()

    def finish(self) -> None:
        """Wait for the groundwork, and leave it with the form. If there is none, the caller lays it as usual."""
        if self._thread is not None:
            self._run.begin("phase1")
            self._run.begin("ordering")
            self._wait()
            self._form.groundwork, self._groundwork = self._groundwork, None

    def _lay(self) -> None:
        run = self._run
        try:
            # An error matters only if the groundwork is needed, and then the caller meets it too.
            with suppress(Exception), np.errstate(all="ignore"):
                embedding = Embedding(self._form.lp)
                plan = plan_systems(embedding.columns, embedding.rows, self._watch, run.team, run.options.linear_solver)
                self._groundwork = None if plan is None else (embedding, plan)
        finally:
            self._ended.set()

    def _wait(self) -> None:
        """Ctrl-C must not cut it short, for the thread may be using the team."""
        while self._thread is not None:
            with self._run.surviving_ctrl_c():
                if self._ended.wait(WAITING_SECONDS):
                    self._thread.join()
                    self._thread = None
                elif self._run.watch.should_stop():
                    self._watch.interrupt()
