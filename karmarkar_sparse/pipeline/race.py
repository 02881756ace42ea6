"""The simplex method's trial against the three phases, in turn or side by side.

Counted work picks the winner, and each gives the same bits on any thread. So only the time depends on how they are run.
"""

import threading
from contextlib import suppress

import numpy as np

from karmarkar_sparse.core.blas_threads import serial_blas_on_demand
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.phase2.search import PRIMAL_DUAL, Search
from karmarkar_sparse.pipeline.forms import Form
from karmarkar_sparse.pipeline.three_phases import draft_groundwork, lay_groundwork
from karmarkar_sparse.simplex.allowances import after_ordering, before_ordering, size_of
from karmarkar_sparse.simplex.budget import Trial
from karmarkar_sparse.simplex.working_rows import cold_run

# From this size on, the trial repays a thread of its own. Below it, the wins lose more than the refusals gain.
SIDE_BY_SIDE_SIZE = 20_000
# While the caller waits, it looks at its own watch this often.
WAITING_SECONDS = 0.02
# A factorisation that one thread has begun is finished by it alone. With more than two, a dear one had better wait.
DEAREST_STEP = 1e8


def race(form: Form, run: Run) -> Trial:
    """If the trial is refused, whatever the three phases have done meanwhile is left with the form."""
    trial = Trial(before_ordering(form.lp))
    if size_of(form.lp) < SIDE_BY_SIDE_SIZE or not _SideBySide(trial, form, run).race():
        _race_in_turn(trial, form, run)
    if trial.has_won:
        form.groundwork = form.search = None
    return trial


def _race_in_turn(trial: Trial, form: Form, run: Run) -> None:
    trial.start(cold_run(form.lp, run.watch))
    trial.pivot()
    if not trial.has_won and (groundwork := draft_groundwork(form, run)):
        trial.allow(after_ordering(form.lp, groundwork.plan.likely_cost))
        _return_to_pivots(trial, run)
        trial.pivot()


def _return_to_pivots(trial: Trial, run: Run) -> None:
    """After the ordering. The log says so only if they go on."""
    if trial.was_extended:
        run.begin("simplex")
    else:
        run.resume("simplex")


class _SideBySide:
    """The trial goes to a worker. The caller stays on the road that mostly wins, with the heap it has warmed."""

    def __init__(self, trial: Trial, form: Form, run: Run) -> None:
        self._trial, self._form, self._run, self._aside = trial, form, run, run.aside()
        self._trial_watch, self._ended = run.watch.branch(), threading.Event()
        self._error: BaseException | None = None

    def race(self) -> bool:
        """False if there is no thread to spare."""
        run, trial = self._run, self._trial
        try:
            trial.run_ahead(True)
            if not run.team.lend(self._pivot):
                return False
            with run.surviving_ctrl_c():
                # It matters only if the work is needed, and then the three phases meet it again.
                with suppress(MemoryError):
                    self._begin_phases()
                self._await_verdict()
        finally:
            trial.run_ahead(False)
            self._trial_watch.interrupt()
            run.team.recall()
        if self._error is not None and not trial.is_refused:
            raise self._error
        if trial.outran_first_allowance:
            run.begin("phase1")
            run.begin("ordering")
            _return_to_pivots(trial, run)
        if not trial.has_won:
            run.take_over(self._aside)
        return True

    def _pivot(self) -> None:
        """It does not wait for the ordering to say how far it may go. Pivots beyond that are only not counted."""
        try:
            with np.errstate(all="ignore"), serial_blas_on_demand(self._form.lp.matrix.rows):
                self._trial.start(cold_run(self._form.lp, self._trial_watch))
                self._trial.pivot(self._aside.watch)
        except BaseException as error:
            self._error = error
        finally:
            self._ended.set()

    def _begin_phases(self) -> None:
        form, aside = self._form, self._aside
        if not (groundwork := draft_groundwork(form, aside)):
            return
        self._trial.allow(after_ordering(form.lp, groundwork.plan.likely_cost))
        if self._is_decided() or not lay_groundwork(form, aside):
            return
        if not self._is_decided() and (aside.team.size == 2 or groundwork.plan.cost < DEAREST_STEP):
            aside.begin("phase2")
            search = Search(*groundwork, PRIMAL_DUAL, aside, form.objective_factor)
            if search.walk_until(self._is_decided):
                form.search = search

    def _is_decided(self) -> bool:
        return self._ended.is_set() or self._trial.has_won or self._trial.is_refused

    def _await_verdict(self) -> None:
        self._trial.run_ahead(False)
        self._aside.resume("simplex")
        while not self._is_decided():
            self._ended.wait(WAITING_SECONDS)
            self._run.watch.should_stop()
