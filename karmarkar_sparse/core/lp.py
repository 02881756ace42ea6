"""The linear program and its solution, as the stages see them.

    minimise cost·x + offset   subject to   [A, −I]·v = 0,   lower ≤ v ≤ upper

The *variables* v = (x, Ax) are the n columns followed by the m row activities, or logicals. Their
reduced costs are (cost − Aᵀy, y): positive presses on the lower bound, negative on the upper.

Indices: i is a row, j a column, k a variable, p a position among nonzeros.

No stage assigns to a field of the records that pass between stages. They are not frozen only because that is slow.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from karmarkar_sparse._ext.core import sparse
from karmarkar_sparse.core.arrays import Codes, Floats, Indices, Mask, Offsets


class Matrix(NamedTuple):
    """A sparse matrix by columns. Each column's rows ascend, with no repeat and no stored zero."""

    rows: int
    cols: int
    start: Offsets
    row: Indices
    value: Floats

    def transposed(self) -> "Matrix":
        return Matrix(self.cols, self.rows, *sparse.transpose(self))

    def absolute(self) -> "Matrix":
        return Matrix(self.rows, self.cols, self.start, self.row, np.abs(self.value))

    def entry_columns(self) -> Indices:
        """The column of each entry."""
        return np.repeat(np.arange(self.cols, dtype=np.int32), np.diff(self.start))

    def keeping(self, entries: Mask) -> "Matrix":
        start = np.concatenate(([0], np.cumsum(entries)))[self.start]
        return Matrix(self.rows, self.cols, start, self.row[entries], self.value[entries])

    def some_columns(self, columns: Indices | NDArray[np.intp]) -> "Matrix":
        lengths = self.start[columns + 1] - self.start[columns]
        start = np.concatenate(([0], np.cumsum(lengths)))
        entries = np.repeat(self.start[columns] - start[:-1], lengths) + np.arange(start[-1])
        return Matrix(self.rows, len(columns), start, self.row[entries], self.value[entries])

    def times(self, x: Floats) -> Floats:
        return sparse.times(self, x)

    def transposed_times(self, y: Floats) -> Floats:
        return sparse.transposed_times(self, y)


@dataclass(slots=True)
class LinearProgram:
    """No stage writes to these arrays. lower ≤ upper, lower < +inf and upper > −inf throughout."""

    matrix: Matrix
    cost: Floats  # n
    lower: Floats  # n + m
    upper: Floats  # n + m
    offset: float = 0.0

    def variables(self, x: Floats) -> Floats:
        return np.concatenate((x, self.matrix.times(x)))

    def reduced_costs(self, y: Floats) -> Floats:
        return np.concatenate((self.cost - self.matrix.transposed_times(y), y))

    def ray_duals(self, y: Floats) -> Floats:
        """The reduced costs with every cost zero."""
        return np.concatenate((-self.matrix.transposed_times(y), y))


@dataclass(slots=True)
class Solution:
    x: Floats  # n
    y: Floats  # m
    basis: Codes | None = None  # n + m values of BasisStatus, m of them BASIC
