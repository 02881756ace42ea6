"""Pivots for as long as they are likely to beat another way to the answer.

Nobody knows beforehand how many pivots a problem needs. So the simplex method gets a share of its rival's predicted
work, and more while its recent pace promises an early end. All work is counted, never timed, so answers repeat.
"""

import sys
from collections.abc import Callable
from itertools import filterfalse
from typing import NamedTuple

from karmarkar_sparse.simplex.pivots import Counts, Pivoting, Vertex, vertex_of
from karmarkar_sparse.status import Status

# Headway is judged whenever the work has grown by this share, and by this share of the rival's.
LEG_SHARE, LEAST_LEG = 0.35, 0.01
# A guess at the work that mends a violation, until some pivots have been made.
FIRST_PACE = 2000
# Where pivots break about as many bounds as they mend, each counts for this much of a violation.
LEAST_HEADWAY = 0.5
# A run whose violations are still at their peak has at least this many times its past work ahead of it.
STALLED_WORK = 1.5


class Shares(NamedTuple):
    """Of the rival's work."""

    granted: float  # whatever the headway
    most: float
    forecast: float  # beyond `granted`, the forecast of the remaining work must stay below this


class Progress(NamedTuple):
    """After a leg that did not end the run."""

    work: float
    forecast: float
    factorisations: int
    pivots: int


class Allowance(NamedTuple):
    rival: float
    shares: Shares

    def admits(self, progress: Progress) -> bool:
        """To a further leg."""
        rival, shares = self
        if progress.work < shares.granted * rival:
            return True
        return progress.work < shares.most * rival and progress.forecast < shares.forecast * rival


class Trial:
    """One run of the simplex method, in legs. Another thread may `allow` more, and ask for the `refusal`.

    The legs depend on the first allowance alone. So the verdict is the same whenever a further one arrives.
    """

    def __init__(self, first: Allowance) -> None:
        self._allowances = [first]
        self._record: list[Progress] = []
        self._status: Status | None = None
        self._work = 0.0
        self._pivots = self._violations = self._most_violations = 0

    def start(self, simplex: Pivoting) -> None:
        self._simplex, self._basis = simplex, simplex.tableau.basis
        self._factorisations = self._basis.factorisations

    def allow(self, further: Allowance) -> None:
        self._allowances.append(further)

    def refusal(self) -> Progress | None:
        """The first progress that no allowance admits."""
        for progress in self._record:
            if not (self._allowances[0].admits(progress) or self._allowances[-1].admits(progress)):
                return progress
        return None

    def first_refusal(self) -> Progress | None:
        """The first progress that the first allowance does not admit."""
        return next(filterfalse(self._allowances[0].admits, self._record), None)

    def was_extended(self) -> bool:
        return self.first_refusal() is not self.refusal()

    @property
    def has_won(self) -> bool:
        return self._status is not None and self.refusal() is None

    def pivot(self, may_run_ahead: Callable[[], bool] = bool) -> None:
        """Until the run ends or is refused."""
        while self._status is None and (may_run_ahead() or self.refusal() is None):
            self._run_leg()

    def counts(self) -> Counts:
        """Up to the refusal, if there is one."""
        if refusal := self.refusal():
            return Counts(lu_factorisations=refusal.factorisations, cleanup_pivots=refusal.pivots)
        return Counts(lu_factorisations=self._basis.factorisations - self._factorisations, cleanup_pivots=self._pivots)

    def vertex(self) -> Vertex:
        """A run that has not ended is broken off, which leaves a basis of the true program."""
        if self._status is None:
            self._status = self._simplex.optimise(0)
        return vertex_of(self._simplex, self._status, self.counts())

    def _run_leg(self) -> None:
        simplex, (rival, shares), done = self._simplex, self._allowances[0], self._work
        leg = LEG_SHARE * done
        if done < shares.most * rival:
            leg = min(leg, shares.most * rival - done)
        leg = max(leg, LEAST_LEG * rival, shares.granted * rival / (1 + LEG_SHARE) - done)
        status = simplex.optimise(sys.maxsize, leg)
        self._work += simplex.work
        forecast = self._forecast_rest(simplex.violations()) if simplex.is_paused else None
        self._pivots += simplex.pivots
        if forecast is None:
            self._status = status
        else:
            factorisations = self._basis.factorisations - self._factorisations
            self._record.append(Progress(self._work, forecast, factorisations, self._pivots))

    def _forecast_rest(self, violations: int) -> float:
        """At the last leg's pace, and more the less the violations have fallen from their peak."""
        simplex, pace = self._simplex, float(FIRST_PACE)
        if simplex.pivots and self._pivots:  # the first pivot also pays for laying out the rows
            pace = simplex.work / max(LEAST_HEADWAY * simplex.pivots, self._violations - violations)
        self._violations, self._most_violations = violations, max(violations, self._most_violations)
        left = violations / max(self._most_violations, 1)
        return pace * violations + STALLED_WORK * self._work * left**2
