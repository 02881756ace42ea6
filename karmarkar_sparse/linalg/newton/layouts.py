"""The ways to reduce the Newton system to a symmetric matrix, and those whose size makes them worth ordering.

The normal equations eliminate every column, which joins all the rows that share one. Long columns are better kept
in a quasi-definite augmented system. When rows far outnumber columns, the same is done on the dual side.
"""

import math
from typing import NamedTuple

import numpy as np

from karmarkar_sparse._ext.core.lines import Lines
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.linalg.newton.costs import guessed_cost, thresholds
from karmarkar_sparse._ext.linalg.newton.dense_blocks import DenseBlocks
from karmarkar_sparse._ext.linalg.newton.sampling import sampled_entries
from karmarkar_sparse._ext.linalg.newton.schur import SchurPattern
from karmarkar_sparse.core.arrays import Indices, Mask
from karmarkar_sparse.core.lp import Matrix

# Keeping columns and dualising both cost some accuracy, so they have to be clearly cheaper.
KEEPING_HANDICAP = 1.3
DUAL_HANDICAP = 1.6
# Dissection favours keeping, though: a kept column is one vertex of a separator, where otherwise all its rows would be.
DISSECTED_KEEPING_HANDICAP = 1.05
CROWDING_HANDICAP = 2  # more for each kept column per row: many leave rows without a pivot of their own
# A matrix's size tells its factor's only roughly. One whose guessed cost is within this factor of the best is a rival,
DOUBT = 2.5
# unless a step is so cheap that ordering takes much of the solve.
DOUBTED_COST = 3e6
# With fewer products in the normal equations, all the steps together take less than a look at other layouts.
NEGLIGIBLE_PRODUCTS = 15_000
# Dense blocks are looked for where the normal equations take this many products, in all and for each entry of A.
DENSE_PRODUCTS = 200_000
DENSE_PRODUCTS_PER_ENTRY = 8

NONE_KEPT = np.empty(0, np.int32)


class Layout(NamedTuple):
    columns: Lines
    rows: Lines
    kept: Indices
    products: float
    longest: int  # of the eliminated columns
    dense: DenseBlocks | None = None
    dualised: bool = False

    def handicap(self, dissected: bool = False) -> float:
        keeping = DISSECTED_KEEPING_HANDICAP if dissected else KEEPING_HANDICAP
        keeping += CROWDING_HANDICAP * len(self.kept) / max(self.rows.matrix.cols, 1)
        return (DUAL_HANDICAP if self.dualised else 1.0) * (keeping if len(self.kept) else 1)

    @property
    def name(self) -> str:
        kind = "augmented system" if len(self.kept) else "normal equations"
        return f"dual {kind}" if self.dualised else kind

    def new_pattern(self) -> SchurPattern:
        return SchurPattern(self.columns, self.rows, self.kept, self.dense)

    def guess(self, entries: float) -> float:
        """The cost of a step, if the matrix has this many entries."""
        return self.handicap() * guessed_cost(self.products, entries, len(self.kept))

    def first_guess(self) -> float:
        """The same before they are counted, as if no two columns overlapped."""
        return self.guess(min(self.products, (self.rows.matrix.cols + len(self.kept)) ** 2 / 2))


def promising_layouts(layouts: list[Layout], watch: Watch) -> list[tuple[Layout, float]]:
    """With about how many entries each matrix has. The best guess comes first."""
    if len(layouts) == 1:
        return [(layouts[0], math.inf)]
    found: list[tuple[float, Layout, float]] = []
    limit = math.inf
    for layout in sorted(layouts, key=Layout.first_guess):
        if layout.guess(layout.longest**2 / 2) <= limit:
            entries = sampled_entries(layout.columns, layout.rows, layout.longest, layout.dense, watch)
            guess = layout.guess(entries)
            found.append((guess, layout, entries))
            limit = min(limit, guess * (DOUBT if guess > DOUBTED_COST else 1))
    found.sort(key=lambda entry: entry[0])
    return [(layout, entries) for guess, layout, entries in found if guess <= limit]


def primal_layouts(columns: Lines, rows: Lines) -> list[Layout]:
    return _on_side(columns, rows, thresholds(columns.matrix.start)[0])


def all_layouts(columns: Lines, rows: Lines) -> list[Layout]:
    ladder, singles = thresholds(columns.matrix.start)
    if ladder[0][1] < NEGLIGIBLE_PRODUCTS:
        return _on_side(columns, rows, ladder[:1])
    layouts = _on_side(columns, rows, ladder)
    if columns.matrix.rows > columns.matrix.cols - singles:
        others = _without_singles(columns.matrix)
        layouts += [side._replace(dualised=True) for side in primal_layouts(Lines(others.transposed()), Lines(others))]
    return layouts


def _on_side(columns: Lines, rows: Lines, ladder: list[tuple[int, float]]) -> list[Layout]:
    layouts: list[Layout] = []
    for longest, products in ladder:
        kept = where(np.diff(columns.matrix.start) > longest) if layouts else NONE_KEPT
        layouts.append(Layout(columns, rows, kept, products, longest))
    if layouts[0].products > max(DENSE_PRODUCTS, DENSE_PRODUCTS_PER_ENTRY * len(columns.matrix.row)):
        dense = DenseBlocks(columns, columns.matrix.rows)
        if dense.count:
            layouts[0] = layouts[0]._replace(products=layouts[0].products - dense.saving, dense=dense)
    return layouts


def _without_singles(matrix: Matrix) -> Matrix:
    """The columns that the dual side does not fold into its diagonal."""
    lengths = np.diff(matrix.start)
    entries = np.repeat(lengths != 1, lengths)
    start = np.concatenate(([0], np.cumsum(lengths[lengths != 1])))
    return Matrix(matrix.rows, len(start) - 1, start, matrix.row[entries], matrix.value[entries])


def where(mask: Mask) -> Indices:
    return np.flatnonzero(mask).astype(np.int32)
