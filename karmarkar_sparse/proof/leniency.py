"""Kindness to a program that is infeasible by less than the tolerance, as rounded data often are.

A certificate y shows that the rows must give way by some Σ|yᵢ|·missᵢ ≥ its value. If each row's allowance covers its
share, those rows are widened by that much and the program is solved again. Its optimum misses the user's rows by no
more than `optimal` allows.

A program that is only just feasible can have its optimum far from what was meant, held there by rows that were meant to
be dependent. Such rows are given more room.
"""

import sys
from dataclasses import replace

import numpy as np

from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.lp import LinearProgram
from karmarkar_sparse.presolve.rounded import is_rounded
from karmarkar_sparse.proof.check import Measured
from karmarkar_sparse.proof.doubts import rounded_rows
from karmarkar_sparse.proof.examiner import Examiner
from karmarkar_sparse.proof.rays import Certificate

# A row with rounded data may also miss by this share of its terms. Rounding the answer takes the rest of what the
# check allows.
ROUNDED_DATA_MISS = 2 * sys.float_info.epsilon
# A certificate with this share of its terms to spare is clear whatever the rows' own sizes are.
PLAIN_MARGIN = 1e-9
# A row without entries has no scale but its own bound, so it is forgiven only what cancellation may have left there.
EMPTY_ROW_UNIT = 1e-7
# Rows give way this much further than they must, so that the widened program has room.
WIDENING_ROOM = 1.001
# So many certificates each widen their own rows. Then all rows give way, by these shares of their allowances in turn.
TARGETED_WIDENINGS = 4
GENERAL_WIDENINGS = (0.02, 0.5, 0.999)
# Widened rows hold the optimum back if this share of their allowances would move it by the second share of its size.
AMPLE_SHARE, HELD_BACK = 0.5, 1e-4
# With that room, such rows keep less than this share of their duals. Those that really bind keep all.
FREED_SHARE = 0.1
# The rounding of doubles explains a need of less than this share. Huge duals are real then, so rows get no more room.
COARSE_SHARE = 1e-6


class Leniency:
    """To the examiner's program. `allowed` is what `optimal` allows a row to miss by."""

    def __init__(self, examiner: Examiner, allowed: float) -> None:
        self._examiner, self._lp, self._allowed, self._widenings = examiner, examiner.lp, allowed, 0
        self._shares = np.zeros((2, self._lp.matrix.rows))  # of the allowances, given below and above

    def widened(self, certificate: Certificate, x: Floats) -> LinearProgram | None:
        """After a certificate for the last program, and a point near its rows. None if the infeasibility stands."""
        y = certificate.ray
        if self._widenings == 0:
            if self._is_plain(certificate):
                return None
            self._allowance = self._allowances(x)
        pressed = np.array([y > 0, y < 0])
        left = ((GENERAL_WIDENINGS[-1] - self._shares) * self._allowance * pressed).sum(axis=0)
        needed = WIDENING_ROOM * certificate.value / (np.abs(y) * left).sum()
        if not 0 < needed < 1:
            return None
        self._shares += needed * (GENERAL_WIDENINGS[-1] - self._shares) * pressed
        self._widenings += 1
        if self._widenings > TARGETED_WIDENINGS:
            general = GENERAL_WIDENINGS[min(self._widenings - TARGETED_WIDENINGS, len(GENERAL_WIDENINGS)) - 1]
            self._shares = np.maximum(self._shares, general)
        return self._program()

    def loosened(self, optimum: Measured) -> LinearProgram | None:
        """After the optimum of a widened program. None unless the widened rows hold it back."""
        y = optimum.solution.y
        room = np.maximum(AMPLE_SHARE - self._shares, 0) * np.array([y > 0, y < 0]) * self._shares.any(axis=0)
        size = abs(optimum.objective) + min(self._examiner.scaled.units.of_objective, 1)
        is_coarse = self._shares.max(initial=0) >= COARSE_SHARE
        if not (is_coarse and (np.abs(y) * self._allowance * room).sum() > HELD_BACK * size):
            return None
        self._shares = np.maximum(self._shares, AMPLE_SHARE * self._shares.any(axis=0))
        return self._program()

    def was_held_back(self, optimum: Measured, freer: Measured) -> bool:
        """Such rows lose their huge duals once they have room. Ordinary ones keep theirs, and only pay for the room."""
        allowance = self._allowance.max(axis=0) * self._shares.any(axis=0)
        return bool(np.abs(freer.solution.y) @ allowance <= FREED_SHARE * (np.abs(optimum.solution.y) @ allowance))

    def _program(self) -> LinearProgram:
        lp, cols = self._lp, self._lp.matrix.cols
        lower, upper, (down, up) = lp.lower.copy(), lp.upper.copy(), self._shares * self._allowance
        lower[cols:], upper[cols:] = _moved(lower[cols:], -down), _moved(upper[cols:], up)
        return replace(lp, lower=lower, upper=upper)

    def _is_plain(self, certificate: Certificate) -> bool:
        rows = certificate.ray.nonzero()[0]
        y, variables = certificate.ray[rows], self._lp.matrix.cols + rows
        pressed = np.where(y > 0, self._lp.lower[variables], self._lp.upper[variables])
        return bool(certificate.value > (np.abs(y) * (self._allowed + PLAIN_MARGIN * np.abs(pressed))).sum())

    def _allowances(self, x: Floats) -> Floats:
        lp, unit = self._lp, self._examiner.scaled.units.of_values[self._lp.matrix.cols :]
        unit = np.where(np.bincount(lp.matrix.row, minlength=len(unit)), unit, EMPTY_ROW_UNIT * unit)
        sizes = np.abs([lp.lower[lp.matrix.cols :], lp.upper[lp.matrix.cols :]])
        sizes[sizes == np.inf] = 0
        terms = np.maximum(sizes, np.nan_to_num(lp.matrix.absolute().times(np.abs(x))))
        within_tolerance = self._allowed * np.minimum(np.maximum(sizes, unit), 1)
        return np.asarray(within_tolerance + ROUNDED_DATA_MISS * terms * rounded_rows(lp))


def _moved(bounds: Floats, steps: Floats) -> Floats:
    """By at least these steps, which may be less than the spacing of the doubles."""
    moved = bounds + steps
    short = np.abs(moved - bounds) < np.abs(steps)
    return np.where(short, np.nextafter(moved, np.copysign(np.inf, steps)), moved)


def uncrossed(lp: LinearProgram, allowed: float) -> LinearProgram:
    """Bounds that cross by no more than `optimal` allows, relative to their size, meet in the middle."""
    crossing, size = lp.lower - lp.upper, np.minimum(np.abs(lp.lower), np.abs(lp.upper))
    rounding = ROUNDED_DATA_MISS * size * (is_rounded(lp.lower) | is_rounded(lp.upper))
    slight = (crossing > 0) & (crossing <= allowed * np.minimum(size, 1) + rounding) & np.isfinite(crossing)
    middle = lp.upper + crossing / 2
    return replace(lp, lower=np.where(slight, middle, lp.lower), upper=np.where(slight, middle, lp.upper))
