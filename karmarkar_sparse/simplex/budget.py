"""Pivots for as long as they are likely to beat another way to the answer.

Nobody knows beforehand how many pivots a problem needs. So the simplex method gets a share of its rival's predicted
work, and more while its recent pace promises an early end. All work is counted, never timed, so answers repeat.
"""

import sys
from typing import NamedTuple

from karmarkar_sparse._ext.simplex.rounds import Simplex
from karmarkar_sparse.core.lp import LinearProgram
from karmarkar_sparse.simplex.pivots import Counts, Vertex, vertex_of
from karmarkar_sparse.status import Status

# The three phases in the simplex method's unit of work, fitted to some 200 public problems: once, for each entry, row
# and column, and for each unit of a step's cost.
FIXED_WORK, ENTRY_WORK, ROW_WORK, COLUMN_WORK, STEP_WORK = 3e5, 280, 3500, 500, 10
# For each unit of `size_of`. Dearer steps run at the speed of dense kernels, or by conjugate gradients.
MOST_STEP_COST = 600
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


def size_of(lp: LinearProgram) -> int:
    """A variable costs every method about as much as four entries."""
    return len(lp.matrix.row) + 4 * len(lp.lower)


def phases_work(lp: LinearProgram, step_cost: float = 0.0) -> float:
    """What the three phases are likely to need. Without the cost of a step, it is for a very sparse factor."""
    matrix = lp.matrix
    sparse_work = FIXED_WORK + ENTRY_WORK * len(matrix.row) + ROW_WORK * matrix.rows + COLUMN_WORK * matrix.cols
    return sparse_work + STEP_WORK * min(step_cost, MOST_STEP_COST * size_of(lp))


class Trial:
    """One run of the simplex method, in legs."""

    def __init__(self, simplex: Simplex) -> None:
        self._simplex, self._basis = simplex, simplex.tableau.basis
        self._factorisations = self._basis.factorisations
        self._status: Status | None = None
        self._work = self._forecast = 0.0
        self._pivots = self._violations = self._most_violations = 0

    def is_worthwhile(self, rival: float, shares: Shares) -> bool:
        if self._work < shares.granted * rival:
            return True
        return self._work < shares.most * rival and self._forecast < shares.forecast * rival

    def ends_within(self, rival: float, shares: Shares) -> bool:
        """Pivot on. False if it is given up; it may then go on against a dearer rival."""
        while self._status is None and self.is_worthwhile(rival, shares):
            leg = min(LEG_SHARE * self._work, shares.most * rival - self._work)
            self._run_leg(max(leg, LEAST_LEG * rival, shares.granted * rival / (1 + LEG_SHARE) - self._work))
        return self._status is not None

    def counts(self) -> Counts:
        return Counts(lu_factorisations=self._basis.factorisations - self._factorisations, cleanup_pivots=self._pivots)

    def vertex(self) -> Vertex:
        """A run that has not ended is broken off, which leaves a basis of the true program."""
        if self._status is None:
            self._status = self._simplex.optimise(0)
        return vertex_of(self._simplex, self._status, self.counts())

    def _run_leg(self, work: float) -> None:
        simplex = self._simplex
        status = simplex.optimise(sys.maxsize, work)
        self._work += simplex.work
        if simplex.is_paused:
            self._forecast_rest(simplex.violations())
        else:
            self._status = status
        self._pivots += simplex.pivots

    def _forecast_rest(self, violations: int) -> None:
        """At the last leg's pace, and more the less the violations have fallen from their peak."""
        simplex, pace = self._simplex, float(FIRST_PACE)
        if simplex.pivots and self._pivots:  # the first pivot also pays for laying out the rows
            pace = simplex.work / max(LEAST_HEADWAY * simplex.pivots, self._violations - violations)
        self._violations, self._most_violations = violations, max(violations, self._most_violations)
        left = violations / max(self._most_violations, 1)
        self._forecast = pace * violations + STALLED_WORK * self._work * left**2
