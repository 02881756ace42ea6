"""How far rounding, in the user's data or in our arithmetic, may have moved a basis's values and reduced costs.

A third is not exactly a third. A row or column with a rounded number in it is therefore in doubt by a few units in the
last place of its terms, or in the last digit of entries that were cut short, and by its noise entries. Solves with
random signs carry that doubt to the basic values and the reduced costs.
"""

import math
import sys
from collections.abc import Callable
from functools import cached_property

import numpy as np

from karmarkar_sparse.core.arrays import Floats, Indices, Mask, widened
from karmarkar_sparse.core.lp import LinearProgram, Matrix
from karmarkar_sparse.presolve.rounded import decimal_rounding, is_rounded
from karmarkar_sparse.presolve.scaling import Scaled
from karmarkar_sparse.proof.accurate import ORDINARY_SIZE, AccurateFactor

# The doubt in a sum, as a share of its terms: with a rounded number among them, and from our own arithmetic alone.
DATA_DOUBT, WIDE_DOUBT = 2 * sys.float_info.epsilon, 1e-28
# Random signs may cancel, so the doubt is this many times the largest of a few samples. Among more variables some would
# be unlucky in all of them, so there is a further sample each time that their number grows by this factor.
SAFETY, FEWEST_SAMPLES, VARIABLES_PER_SAMPLE = 4, 2, 5
# No larger violation is excused, in the user's units or the scaled ones: half of what `optimal` allows.
EXCUSED_TOLERANCES = 5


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
        # On the excuses of columns that strain a row, and of rows whose duals strain a column.
        self.break_limit, self.sign_limit = np.full((2, len(self.lp.lower)), np.inf)
        self._samples = max(int(math.log(1 + len(self.lp.lower), VARIABLES_PER_SAMPLE)), FEWEST_SAMPLES)
        self._noise = None if scaled.noise is None else self.lp.matrix.keeping(scaled.noise).absolute()

    @cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng(0)

    def largest_excuse(self, of_values: bool) -> Floats:
        units = self._scaled.units
        return EXCUSED_TOLERANCES * self.tolerance / np.maximum(units.of_values if of_values else units.of_duals, 1)

    @cached_property
    def rounded_entries(self) -> Matrix:
        """Their sizes."""
        return self.lp.matrix.keeping(is_rounded(self.lp.matrix.value)).absolute()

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
        return self._carried(own, factor.rough_values) + dust(values)

    def in_duals(self, factor: AccurateFactor, y: Floats, sizes: Floats, of_data: bool) -> Floats:
        matrix, own = self.lp.matrix, sizes * (self._column_share if of_data else WIDE_DOUBT)
        if of_data and self._noise is not None:
            own[: matrix.cols] += self._noise.transposed_times(np.abs(y))
        return self._carried(own, lambda cost: self.lp.ray_duals(factor.rough_multipliers(cost))) + own + dust(y)

    def _carried(self, own: Floats, solve: Callable[[Floats], Floats]) -> Floats:
        """The doubt that a solve makes of this one. One sample at a time, since the vectors may be long."""
        largest = np.zeros(len(self.lp.lower))
        for _ in range(self._samples):
            signs = self.random.uniform(-1, 1, len(own))
            signs += np.copysign(0.5, signs)  # of unequal sizes, so that equal terms do not cancel
            solved = solve(np.multiply(own, signs, out=signs))
            np.maximum(largest, np.abs(solved, out=solved), out=largest)
        return SAFETY * largest
