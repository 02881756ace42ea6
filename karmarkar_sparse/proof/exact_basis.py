"""A basis of the scaled program, solved to twice the precision, with the violations that are real.

A violation is *excused* if rounding in the user's data explains it. Equalities that were meant to be dependent miss
each other in the last place, and pivots on that would lead far from what was meant.

Where excuses could blur the objective more than the data do, a violation is excused only once it is clear that no pivot
mends it.
"""

import sys
from functools import cached_property

import numpy as np

from karmarkar_sparse._ext.proof.sums import accumulate, combine_columns, inner_product, price_columns
from karmarkar_sparse.core.arrays import Codes, Floats, Mask, Wide
from karmarkar_sparse.core.lp import Matrix, Solution
from karmarkar_sparse.presolve.rounded import is_rounded
from karmarkar_sparse.proof.accurate import AccurateFactor, Budget
from karmarkar_sparse.proof.doubts import Doubts, dust
from karmarkar_sparse.status import BasisStatus

BASIC, AT_LOWER, AT_UPPER, FREE = (np.int8(status) for status in BasisStatus)
# A violation within this multiple of its doubt may still have been unlucky, so the samples are then doubled.
NEAR_MISS = 3
# A whole row is in doubt for one rounded number. That is fair if such numbers have this share of the terms that count.
ROUNDED_LEVERAGE = 0.01
# Excused terms may move a sum by this many of its largest excuses, which is just within what `optimal` allows.
# Beyond that, each may keep this share of the largest one's effect.
MOST_STRAIN, KEPT_STRAIN = 1.9, 0.5
# Of a reduced cost's terms: more than summing them in doubles loses, and less than `optimal` allows for rounding.
LEANING = 2.5 * sys.float_info.epsilon
# Leaning itself adds to the gap, so it pays only if the nearer bound is within this share of the way to the other.
LOPSIDED = 0.01


class ExactBasis:
    """Any statuses are first made a basis. Arrays run over the variables."""

    def __init__(self, doubts: Doubts, statuses: Codes, budget: Budget, cost: Wide | None = None) -> None:
        self.lp = lp = doubts.lp
        self.doubts, self.cost = doubts, doubts.cost if cost is None else cost
        self._doubt: dict[tuple[bool, bool], Floats] = {}
        self.factor = AccurateFactor(lp.matrix, statuses == BASIC, budget)
        has_lower, has_upper = np.isfinite(lp.lower), np.isfinite(lp.upper)
        has_side = (statuses == AT_LOWER) | (statuses == AT_UPPER)
        wants_upper = np.where(has_side, statuses == AT_UPPER, lp.upper < -lp.lower)
        side = np.where(has_upper & (wants_upper | ~has_lower), AT_UPPER, np.where(has_lower, AT_LOWER, FREE))
        self.statuses: Codes = np.where(self.factor.basic, BASIC, side)
        self.values = self.factor.values(np.where(side == FREE, 0, np.where(side == AT_UPPER, lp.upper, lp.lower)))
        self.y = self.factor.multipliers(self.cost)
        duals, self._dual_sizes = price_columns(lp.matrix, self.cost, self.y)
        self.duals: Floats = np.where(self.factor.basic, 0, duals[:, 0])
        # How far each value is above its lower bound and below its upper one.
        self.above = np.where(self.statuses == AT_LOWER, 0, (self.values[:, 0] - lp.lower) + self.values[:, 1])
        self.below = np.where(self.statuses == AT_UPPER, 0, (lp.upper - self.values[:, 0]) - self.values[:, 1])
        self.broken: Floats = np.maximum(-np.minimum(self.above, self.below), 0)
        movable = lp.lower < lp.upper
        self.may_rise = movable & ((self.statuses == AT_LOWER) | (self.statuses == FREE))
        self.may_fall = movable & ((self.statuses == AT_UPPER) | (self.statuses == FREE))
        self.wrong = self._wrong_signs(self.duals)

    def _wrong_signs(self, duals: Floats) -> Floats:
        """The size of each reduced cost that would have its nonbasic variable move."""
        return np.asarray(np.abs(duals) * np.where(duals < 0, self.may_rise, self.may_fall))

    def doubt(self, of_values: bool, of_data: bool) -> Floats:
        """In the values or else the reduced costs. Each takes several solves, so it is found only when asked for."""
        if (kind := (of_values, of_data)) not in self._doubt:
            violations, doubt = self.broken if of_values else self.wrong, self._sample_doubt(of_values, of_data)
            if ((doubt < violations) & (violations <= NEAR_MISS * doubt)).any():
                doubt = np.maximum(doubt, self._sample_doubt(of_values, of_data))
            self._doubt[kind] = doubt
        return self._doubt[kind]

    def _sample_doubt(self, of_values: bool, of_data: bool) -> Floats:
        if of_values:
            return self.doubts.in_values(self.factor, self.values[:, 0], self._row_sizes, of_data)
        return self.doubts.in_duals(self.factor, self.y[:, 0], self._dual_sizes, of_data)

    @cached_property
    def really_broken(self) -> Floats:
        if not (broken := _beyond_dust(self.broken, self.values)).any():
            return broken
        self._limit_straining_columns(self.broken <= (excusable := self.excusable_break()))
        return self._unexcused(broken, np.minimum(excusable, self.doubts.break_limit), of_values=True)

    @cached_property
    def really_wrong(self) -> Floats:
        if not (wrong := _beyond_dust(self.wrong, self.y)).any():
            return wrong
        self._limit_straining_rows(self.wrong <= (excusable := self._excusable(of_values=False)))
        return self._unexcused(wrong, np.minimum(excusable, self.doubts.sign_limit), of_values=False)

    def excuse_dead_end(self, k: int) -> bool:
        """No pivot mends this variable's violation. False if rounding in the data does not explain it either."""
        basic = bool(self.factor.basic[k])
        violations = self.really_broken if basic else self.really_wrong
        if not (self.doubts.excuses_data and violations[k] <= self.doubt(of_values=basic, of_data=True)[k]):
            return False
        self.doubts.dead_end[k], violations[k] = True, 0
        return True

    def excusable_break(self) -> Floats:
        """The largest violation of each bound that rounding in the data excuses."""
        return np.asarray(np.minimum(self._excusable(of_values=True), self.doubts.break_limit))

    def _limit_straining_columns(self, excused: Mask) -> None:
        """The answer has its columns within their bounds. In a long row, many slight moves to them can add up."""
        matrix, cols = self.lp.matrix, self.lp.matrix.cols
        moves = ((np.minimum(self.below, 0) - np.minimum(self.above, 0)) * excused)[:cols]
        shifts = matrix.times(moves)
        beyond = np.maximum(-(self.above[cols:] + shifts), shifts - self.below[cols:])
        strain = np.where(self.factor.basic[cols:], beyond * excused[cols:], np.abs(shifts))
        if (strained := strain > MOST_STRAIN * self.doubts.largest_excuse(of_values=True)[cols:]).any():
            _limit_moves(self.doubts.break_limit[:cols], matrix, moves, strained)

    def _limit_straining_rows(self, excused: Mask) -> None:
        """The same for the rows' duals, which the answer has of the right sign."""
        matrix, cols = self.lp.matrix, self.lp.matrix.cols
        moves = np.where(excused & (self.wrong > 0), self.duals, 0)[cols:]
        duals = self.duals[:cols] + matrix.transposed_times(moves)
        counts = np.where(duals < 0, self.may_rise[:cols], self.may_fall[:cols]) | self.factor.basic[:cols]
        strain = np.abs(duals) * (counts & excused[:cols])
        if (strained := strain > MOST_STRAIN * self.doubts.largest_excuse(of_values=False)[:cols]).any():
            _limit_moves(self.doubts.sign_limit[cols:], matrix.transposed(), moves, strained)

    def _excusable(self, of_values: bool) -> Floats:
        doubts = self.doubts
        if not doubts.excuses_data:
            return np.zeros(len(self.duals))
        limit = doubts.largest_excuse(of_values) * self._objective_bears_excuses
        return np.minimum(self.doubt(of_values, of_data=True), np.where(doubts.dead_end, np.inf, limit))

    @cached_property
    def _objective_bears_excuses(self) -> bool:
        """Either they cannot move it by the tolerance, or it is near zero and the data blur it about as much."""
        y, values, tolerance = np.abs(self.y[:, 0]), np.abs(self.values[:, 0]), self.doubts.tolerance
        leverage, objective = sys.float_info.epsilon * (y * self._row_sizes).sum(), abs(self.objective())
        if leverage <= tolerance * objective:
            return True
        if leverage > tolerance and objective > leverage:
            return False
        of_entries = y * self.doubts.rounded_entries.times(values[: self.lp.matrix.cols])
        of_bounds = np.abs(self.duals) * values * is_rounded(values)
        return bool(ROUNDED_LEVERAGE * leverage <= sys.float_info.epsilon * (of_entries.sum() + of_bounds.sum()))

    def _unexcused(self, violations: Floats, excusable: Floats, of_values: bool) -> Floats:
        """Those that neither the data's rounding nor our own explains. The doubt from the data includes our own."""
        left = np.where(violations <= excusable, 0, violations)
        widest = self.doubt(of_values, of_data=self.doubts.excuses_data)
        if ((left > 0) & (left <= widest)).any():
            left[left <= self.doubt(of_values, of_data=False)] = 0
        return left

    @cached_property
    def _row_sizes(self) -> Floats:
        return combine_columns(self.lp.matrix, self.values)[1]

    def objective(self) -> float:
        return inner_product(self.lp.cost, self.values[: self.lp.matrix.cols], self.lp.offset)

    def leaning_multipliers(self) -> Wide | None:
        """Multipliers under which basic columns press on their nearer bounds, by a little more than rounding.

        The sign of a zero reduced cost is otherwise chance. Where duals are huge or the other bound is far, a wrong one
        looks like a large gap to whoever checks the answer in doubles. None if neither is so, or if they would turn a
        nonbasic column towards a far bound by more than its own rounding: that gap would be real.
        """
        nearer, farther = np.minimum(self.above, self.below), np.maximum(self.above, self.below)
        margin = LEANING * self._dual_sizes * np.sign(self.below - self.above) * self.factor.basic
        margin[self.lp.matrix.cols :] = 0
        huge = (nearer == 0) & (np.abs(margin) > self.doubts.largest_excuse(of_values=False))
        lopsided = np.isfinite(farther) & (nearer < LOPSIDED * farther)
        allowed_gap = self.doubts.tolerance * (1 + abs(self.objective()))
        if np.abs(margin[lopsided]) @ farther[lopsided] <= allowed_gap:
            lopsided[:] = False
        margin = np.where(huge | lopsided, margin, 0)
        if not margin.any():
            return None
        accumulate(cost := self.cost.copy(), -margin)
        y = self.factor.multipliers(cost)
        duals = price_columns(self.lp.matrix, self.cost, y)[0][:, 0]
        turned = np.maximum(self._wrong_signs(duals) - self.wrong - LEANING * self._dual_sizes, 0)
        return y if turned @ np.where(np.isfinite(farther), farther, 0) <= allowed_gap else None

    def solution(self, multipliers: Wide) -> Solution:
        """Rounded to doubles. A fixed variable stands on the side that its dual presses."""
        fixed = (self.lp.lower == self.lp.upper) & ~self.factor.basic
        statuses = np.where(fixed, np.where(self.duals < 0, AT_UPPER, AT_LOWER), self.statuses)
        x, y = self.values[: self.lp.matrix.cols, 0], multipliers[:, 0]
        return Solution(_without_dust(x), _without_dust(y), statuses)


def _limit_moves(limits: Floats, matrix: Matrix, moves: Floats, strained: Mask) -> None:
    """Lower the limits of the columns, so that the largest terms of `matrix @ moves` in the strained rows must go."""
    entries = np.flatnonzero(strained[matrix.row])
    rows, columns, sizes = matrix.row[entries], matrix.entry_columns()[entries], np.abs(matrix.value[entries])
    largest = np.zeros(matrix.rows)
    np.maximum.at(largest, rows, sizes * np.abs(moves[columns]))
    np.minimum.at(limits, columns, KEPT_STRAIN * largest[rows] / sizes)


def _beyond_dust(violations: Floats, vector: Wide) -> Floats:
    return np.where(violations <= dust(vector[:, 0]), 0, violations)


def _without_dust(vector: Floats) -> Floats:
    return np.where(np.abs(vector) <= dust(vector), 0, vector)
