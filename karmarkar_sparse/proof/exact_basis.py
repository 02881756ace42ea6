"""A basis of the scaled program, solved to twice the precision, with the violations that are real.

A violation is *excused* if rounding in the user's data explains it. A third is not exactly a third, so equalities that
were meant to be dependent miss each other in the last place, and pivots on that would lead far from what was meant. A
row or column with a rounded number in it is therefore in doubt by a few units in the last place of its terms, or in
the last digit of entries that were cut short, and by its noise entries. Solves with random signs carry that doubt to
the basic values and the reduced costs.

Where the objective is sensitive to such rounding, a violation is excused only once it is clear that no pivot mends it.
"""

import math
import sys
from functools import cached_property

import numpy as np

from karmarkar_sparse._ext.proof.sums import accumulate, combine_columns, inner_product, price_columns
from karmarkar_sparse.core.arrays import Codes, Floats, Indices, Mask, Wide, widened
from karmarkar_sparse.core.lp import LinearProgram, Solution
from karmarkar_sparse.presolve.rounded import decimal_rounding, is_rounded
from karmarkar_sparse.presolve.scaling import Scaled
from karmarkar_sparse.proof.accurate import ORDINARY_SIZE, AccurateFactor, Budget
from karmarkar_sparse.status import BasisStatus

BASIC, AT_LOWER, AT_UPPER, FREE = (np.int8(status) for status in BasisStatus)
# The doubt in a sum, as a share of its terms: with a rounded number among them, and from our own arithmetic alone.
DATA_DOUBT, WIDE_DOUBT = 2 * sys.float_info.epsilon, 1e-28
# Random signs may cancel, so the doubt is this many times the largest of a few samples. Among more variables some would
# be unlucky in all of them, so there is a further sample each time that their number grows by this factor.
SAFETY, FEWEST_SAMPLES, VARIABLES_PER_SAMPLE = 4, 2, 5
# A violation within this multiple of its doubt may still have been unlucky, so the samples are then doubled.
NEAR_MISS = 3
# No larger violation is excused, in the user's units or the scaled ones: half of what `optimal` allows.
EXCUSED_TOLERANCES = 5
# Excused columns may move a row by this many of its largest excuses, which is just within what `optimal` allows.
# Beyond that, each may keep this share of the largest one's effect.
MOST_STRAIN, KEPT_STRAIN = 1.9, 0.5
# Of a reduced cost's terms: more than summing them in doubles loses, and less than `optimal` allows for rounding.
LEANING = 2.5 * sys.float_info.epsilon
# Leaning itself adds to the gap, so it pays only if the nearer bound is within this share of the way to the other.
LOPSIDED = 0.01


def rounded_rows(lp: LinearProgram) -> Mask:
    """Those with a rounded entry or bound, or with a column that has a rounded bound."""
    cols, bounds = lp.matrix.cols, is_rounded(lp.lower) | is_rounded(lp.upper)
    entries = is_rounded(lp.matrix.value) | bounds[lp.matrix.entry_columns()]
    bounds[cols + lp.matrix.row[entries]] = True
    return bounds[cols:]


def dust(vector: Floats) -> float:
    """What a solve may leave in an entry that should be zero."""
    return WIDE_DOUBT * min(float(np.abs(vector).max(initial=0)), ORDINARY_SIZE)


class Doubts:
    """What is in doubt in a scaled program: through its data if `of_data`, or else through our arithmetic alone."""

    def __init__(self, given: LinearProgram, scaled: Scaled, tolerance: float) -> None:
        self.lp, self._given, self._scaled = scaled.lp, given, scaled
        self.cost = widened(np.concatenate((self.lp.cost, np.zeros(self.lp.matrix.rows))))
        self.tolerance, self.excuses_data = tolerance, True
        self.dead_end = np.zeros(len(self.lp.lower), bool)  # the variables whose violation no pivot mends
        self.straining_limit = np.full(len(self.lp.lower), np.inf)  # on the excuses of columns that strain a row
        self._samples = max(int(math.log(1 + len(self.lp.lower), VARIABLES_PER_SAMPLE)), FEWEST_SAMPLES)
        self._noise = None if scaled.noise is None else self.lp.matrix.keeping(scaled.noise).absolute()

    @cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng(0)

    def largest_excuse(self, of_values: bool) -> Floats:
        units = self._scaled.units
        return EXCUSED_TOLERANCES * self.tolerance / np.maximum(units.of_values if of_values else units.of_duals, 1)

    @cached_property
    def _row_share(self) -> Floats:
        return self._shares(rounded_rows(self.lp), self.lp.matrix.row)

    @cached_property
    def _column_share(self) -> Floats:
        rounded, columns = is_rounded(self.cost[:, 0].copy()), self.lp.matrix.entry_columns()
        rounded[columns[is_rounded(self.lp.matrix.value)]] = True
        return self._shares(rounded, columns)

    def _shares(self, rounded: Mask, line_of_entry: Indices) -> Floats:
        shares, cut = np.where(rounded, DATA_DOUBT, WIDE_DOUBT), np.flatnonzero(self._cut_short)
        np.maximum.at(shares, line_of_entry[cut], self._cut_short[cut])
        return shares

    @cached_property
    def _cut_short(self) -> Floats:
        return decimal_rounding(self._given.matrix.value)

    def in_values(self, factor: AccurateFactor, values: Floats, sizes: Floats, of_data: bool) -> Floats:
        matrix, own = self.lp.matrix, sizes * (self._row_share if of_data else WIDE_DOUBT)
        if of_data and self._noise is not None:
            own += self._noise.times(np.abs(values[: matrix.cols]))
        samples = [factor.rough_values(own * self._signs(len(own))) for _ in range(self._samples)]
        return np.asarray(SAFETY * np.abs(samples).max(axis=0) + dust(values))

    def in_duals(self, factor: AccurateFactor, y: Floats, sizes: Floats, of_data: bool) -> Floats:
        matrix, own = self.lp.matrix, sizes * (self._column_share if of_data else WIDE_DOUBT)
        if of_data and self._noise is not None:
            own[: matrix.cols] += self._noise.transposed_times(np.abs(y))
        samples = [
            self.lp.ray_duals(factor.rough_multipliers(own * self._signs(len(own)))) for _ in range(self._samples)
        ]
        return np.asarray(SAFETY * np.abs(samples).max(axis=0) + own + dust(y))

    def _signs(self, count: int) -> Floats:
        """Of unequal sizes, so that equal terms do not cancel."""
        signs = self.random.uniform(-1, 1, count)
        return np.asarray(signs + np.copysign(0.5, signs))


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
        self.wrong: Floats = np.abs(self.duals) * np.where(self.duals < 0, self.may_rise, self.may_fall)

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
        return self._unexcused(broken, np.minimum(excusable, self.doubts.straining_limit), of_values=True)

    @cached_property
    def really_wrong(self) -> Floats:
        if not (wrong := _beyond_dust(self.wrong, self.y)).any():
            return wrong
        return self._unexcused(wrong, self._excusable(of_values=False), of_values=False)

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
        return np.asarray(np.minimum(self._excusable(of_values=True), self.doubts.straining_limit))

    def _limit_straining_columns(self, excused: Mask) -> None:
        """The answer has its columns within their bounds. In a long row, many slight moves to them can add up."""
        matrix, cols = self.lp.matrix, self.lp.matrix.cols
        moves = ((np.minimum(self.below, 0) - np.minimum(self.above, 0)) * excused)[:cols]
        shifts = matrix.times(moves)
        beyond = np.maximum(-(self.above[cols:] + shifts), shifts - self.below[cols:])
        strain = np.where(self.factor.basic[cols:], beyond * excused[cols:], np.abs(shifts))
        strained = strain > MOST_STRAIN * self.doubts.largest_excuse(of_values=True)[cols:]
        if (entries := np.flatnonzero(strained[matrix.row])).size:
            rows, columns, sizes = matrix.row[entries], matrix.entry_columns()[entries], np.abs(matrix.value[entries])
            largest = np.zeros(matrix.rows)
            np.maximum.at(largest, rows, sizes * np.abs(moves[columns]))
            np.minimum.at(self.doubts.straining_limit, columns, KEPT_STRAIN * largest[rows] / sizes)

    def _excusable(self, of_values: bool) -> Floats:
        doubts = self.doubts
        if not doubts.excuses_data:
            return np.zeros(len(self.duals))
        leverage = sys.float_info.epsilon * (np.abs(self.y[:, 0]) * self._row_sizes).sum()
        limit = doubts.largest_excuse(of_values) * (leverage <= doubts.tolerance * abs(self.objective()))
        return np.minimum(self.doubt(of_values, of_data=True), np.where(doubts.dead_end, np.inf, limit))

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
        looks like a large gap to whoever checks the answer in doubles. None if neither is so.
        """
        nearer, farther = np.minimum(self.above, self.below), np.maximum(self.above, self.below)
        margin = LEANING * self._dual_sizes * np.sign(self.below - self.above) * self.factor.basic
        margin[self.lp.matrix.cols :] = 0
        huge = (nearer == 0) & (np.abs(margin) > self.doubts.largest_excuse(of_values=False))
        lopsided = np.isfinite(farther) & (nearer < LOPSIDED * farther)
        if np.abs(margin[lopsided]) @ farther[lopsided] <= self.doubts.tolerance * (1 + abs(self.objective())):
            lopsided[:] = False
        margin = np.where(huge | lopsided, margin, 0)
        if not margin.any():
            return None
        accumulate(cost := self.cost.copy(), -margin)
        return self.factor.multipliers(cost)

    def solution(self, multipliers: Wide) -> Solution:
        """Rounded to doubles. A fixed variable stands on the side that its dual presses."""
        fixed = (self.lp.lower == self.lp.upper) & ~self.factor.basic
        statuses = np.where(fixed, np.where(self.duals < 0, AT_UPPER, AT_LOWER), self.statuses)
        x, y = self.values[: self.lp.matrix.cols, 0], multipliers[:, 0]
        return Solution(_without_dust(x), _without_dust(y), statuses)


def _beyond_dust(violations: Floats, vector: Wide) -> Floats:
    return np.where(violations <= dust(vector[:, 0]), 0, violations)


def _without_dust(vector: Floats) -> Floats:
    return np.where(np.abs(vector) <= dust(vector), 0, vector)
