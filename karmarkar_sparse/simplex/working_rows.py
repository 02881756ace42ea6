"""Row generation, for programs with far more inequalities than columns.

Most of those are basic in every basis, and each pivot would pay to update them. So the pivots are made on a working set
of rows, which the most violated of the others join at each optimum. An optimum that violates none is the answer. Any
other verdict is left to the simplex method on the whole program.
"""

import math

import numpy as np
from numpy.typing import NDArray

from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.simplex.crash import crash
from karmarkar_sparse._ext.simplex.tableau import Tableau
from karmarkar_sparse.core.arrays import Codes, Floats
from karmarkar_sparse.core.lp import LinearProgram
from karmarkar_sparse.simplex.pivots import PIVOTING_TOLERANCE, Pivoting, cold_start, start_from
from karmarkar_sparse.status import BasisStatus, Status

# A program is tall with this many inequalities, and this many for each column. A round must outweigh its setting up.
FEWEST_INEQUALITIES, INEQUALITIES_PER_COLUMN = 2000, 2.5
# The working set grows by at least this share, with the nearest rows if few are violated, so the rounds are few.
LEAST_GROWTH = 0.15
# It grows by at most this share of itself or of the columns, or by this many rows, whichever is most.
MOST_GROWTH, MOST_COLUMN_SHARE, FEW_ROWS = 0.5, 0.25, 50
# With this share of the inequalities in it, the rest may as well join.
LARGEST_SHARE = 0.5
# Until then, a column that its cost drives away stops this far out, beyond most values of a scaled program.
ARTIFICIAL_WIDTH = 1e5
# The work of a round, for each variable of the whole program. Each entry counts once.
ROUND_WORK = 10


def cold_run(lp: LinearProgram, watch: Watch) -> Pivoting:
    """From a crash basis, and on a working set of rows if the program is tall."""
    rows, cols = lp.matrix[:2]
    fewest = max(FEWEST_INEQUALITIES, INEQUALITIES_PER_COLUMN * cols)
    if rows >= fewest and np.count_nonzero(lp.lower[cols:] < lp.upper[cols:]) >= fewest:
        return WorkingRows(lp, watch)
    return cold_start(lp, watch)


class WorkingRows:
    """A `Simplex` from a cold start."""

    def __init__(self, lp: LinearProgram, watch: Watch) -> None:
        rows, cols = lp.matrix[:2]
        self._lp, self._by_rows, self._boxed = lp, lp.matrix.transposed(), _boxed(lp)
        self._working = lp.lower[cols:] == lp.upper[cols:]
        self._most_rows = rows - (1 - LARGEST_SHARE) * (rows - np.count_nonzero(self._working))
        self._tie_breaker = np.random.default_rng(0).random(rows)
        self._is_whole = False
        self._variables = self._working_variables()
        self._simplex = start_from(self._working_program(), crash(lp)[self._variables], watch, is_cold=True)
        self.work, self.pivots = 0.0, 0

    @property
    def tableau(self) -> Tableau:
        return self._simplex.tableau

    @property
    def status(self) -> Status:
        return self._simplex.status

    @property
    def ray(self) -> Floats | None:
        return self._simplex.ray

    @property
    def is_paused(self) -> bool:
        return self._simplex.is_paused

    def violations(self) -> int:
        """With those of the rows outside the working set."""
        outside = 0 if self._is_whole else _count(self._violation_outside(self.tableau.basis.x()))
        return self._simplex.violations() + outside

    def point(self) -> tuple[Floats, Floats, Codes | None]:
        x, y, statuses = self._simplex.point()
        if self._is_whole:
            return x, y, statuses
        all_y, all_statuses = np.zeros(len(self._working)), np.full(len(self._lp.lower), BasisStatus.BASIC, np.int8)
        all_y[self._working] = y
        if statuses is None or self._is_held(x):
            return x, all_y, None
        all_statuses[self._variables] = statuses
        return x, all_y, all_statuses

    def optimise(self, pivot_limit: int, work_limit: float = math.inf) -> Status:
        simplex, self.work, self.pivots = self._simplex, 0.0, 0
        while True:
            status = simplex.optimise(pivot_limit - self.pivots, work_limit - self.work)
            self.work += simplex.work
            self.pivots += simplex.pivots
            if self._is_whole or status in (Status.ITERATION_LIMIT, Status.INTERRUPTED):
                return status
            x = self.tableau.basis.x()
            grown = status is Status.OPTIMAL and self._add_rows(x)
            if status is Status.OPTIMAL and not (grown or self._is_held(x)):
                return status
            if not grown or len(self._variables) - len(x) > self._most_rows:
                self._working[:] = self._is_whole = True
            self._reload()

    def _is_held(self, x: Floats) -> bool:
        """By an artificial bound."""
        boxed, lp, cols = self._boxed, self._lp, len(x)
        below = (x <= boxed.lower[:cols]) & (boxed.lower[:cols] > lp.lower[:cols])
        return bool((below | (x >= boxed.upper[:cols]) & (boxed.upper[:cols] < lp.upper[:cols])).any())

    def _violation_outside(self, x: Floats) -> Floats:
        lp, cols, activity = self._lp, len(x), self._lp.matrix.times(x)
        violation = np.maximum(lp.lower[cols:] - activity, activity - lp.upper[cols:])
        violation[self._working] = -np.inf
        return violation

    def _add_rows(self, x: Floats) -> bool:
        """False if x violates none."""
        cols, size, violation = len(x), len(self._variables) - len(x), self._violation_outside(x)
        if not (violated := _count(violation)):
            return False
        most = min(max(MOST_GROWTH * size, MOST_COLUMN_SHARE * cols, FEW_ROWS), len(violation) - size)
        count = int(min(max(violated, LEAST_GROWTH * size), most))
        # Among equals, rows from all over the program are better than neighbours.
        rank = -violation * (1 + 0.01 * self._tie_breaker) - 0.1 * PIVOTING_TOLERANCE * self._tie_breaker
        self._working |= rank <= np.partition(rank, count - 1)[count - 1]
        return True

    def _reload(self) -> None:
        former = np.full(len(self._lp.lower), -1, np.int32)
        former[self._variables] = np.arange(len(self._variables))
        self._variables = self._working_variables()
        self.tableau.basis.reload(self._lp if self._is_whole else self._working_program(), former[self._variables])
        self.work += len(self._lp.matrix.row) + ROUND_WORK * len(former)

    def _working_variables(self) -> NDArray[np.intp]:
        cols = self._lp.matrix.cols
        return np.concatenate((np.arange(cols), cols + np.flatnonzero(self._working)))

    def _working_program(self) -> LinearProgram:
        boxed, cols, variables = self._boxed, self._lp.matrix.cols, self._variables
        matrix = self._by_rows.some_columns(variables[cols:] - cols).transposed()
        return LinearProgram(matrix, boxed.cost, boxed.lower[variables], boxed.upper[variables])


def _count(violation: Floats) -> int:
    return int(np.count_nonzero(violation > PIVOTING_TOLERANCE))


def _boxed(lp: LinearProgram) -> LinearProgram:
    """It has an optimum on any rows that can hold."""
    lower, upper = lp.lower.copy(), lp.upper.copy()
    rising, falling = np.flatnonzero(lp.cost < 0), np.flatnonzero(lp.cost > 0)
    upper[rising] = np.minimum(upper[rising], np.maximum(lower[rising], 0) + ARTIFICIAL_WIDTH)
    lower[falling] = np.maximum(lower[falling], np.minimum(upper[falling], 0) - ARTIFICIAL_WIDTH)
    return LinearProgram(lp.matrix, lp.cost, lower, upper)
