"""Entries that rounding left where a zero was meant, such as cos(π/2).

They would drag the scale factors after them and serve as pivots, so the attempts leave them out. The check does not.
"""

from dataclasses import replace

import numpy as np

from karmarkar_sparse._ext.presolve.scaling import balance, has_entry_below, largest_entries
from karmarkar_sparse.core.arrays import Floats, Indices, Mask
from karmarkar_sparse.core.lp import LinearProgram
from karmarkar_sparse.presolve.rounded import is_rounded

# Noise is smaller than this ...
LOUDEST_NOISE = 1e-13
# ... and than this share of its row's and its column's largest entries, both as given and once they are scaled.
NOISE_SHARE = 1e-9
# Up to this many may also be all that a row or a column has.
MOST_STRAYS = 3


def noise_entries(lp: LinearProgram) -> Mask | None:
    """By position. None if there are none."""
    matrix = lp.matrix
    if not has_entry_below(matrix.value, LOUDEST_NOISE):
        return None
    tiny = np.flatnonzero((matrix.value < LOUDEST_NOISE) & (matrix.value > -LOUDEST_NOISE))
    size, row = np.abs(matrix.value[tiny]), matrix.row[tiny]
    col = (np.searchsorted(matrix.start, tiny, side="right") - 1).astype(np.int32)
    of_rows, of_columns = largest_entries(matrix)
    in_row = _small_in_line(size, row, of_rows, np.array([lp.lower[matrix.cols :], lp.upper[matrix.cols :]]))
    in_column = _small_in_line(size, col, of_columns, lp.cost[None, :])
    small = (in_row[0] & (in_column[0] | in_column[1])) | (in_row[1] & in_column[0])
    noise = np.zeros(len(matrix.value), dtype=bool)
    noise[tiny] = small & is_rounded(size)
    if noise.any():
        row_factor, col_factor, _ = balance(matrix.keeping(~noise))
        noise[tiny] &= size * row_factor[row] * col_factor[col] < NOISE_SHARE
    return noise if noise.any() else None


def _small_in_line(size: Floats, line: Indices, largest: Floats, data: Floats) -> tuple[Mask, Mask]:
    """Of the tiny entries, those far below the largest in their line, and those in one that looks meant to be empty.

    `data` are the lines' bounds or costs. A line in tiny units has tiny ones too, or many entries.
    """
    has_tiny_data = ((data != 0) & (NOISE_SHARE * np.abs(data) < largest)).any(axis=0)
    is_hollow = (largest < LOUDEST_NOISE) & (np.bincount(line, minlength=len(largest)) <= MOST_STRAYS) & ~has_tiny_data
    return size < NOISE_SHARE * largest[line], is_hollow[line]


def without_noise(lp: LinearProgram) -> LinearProgram:
    noise = noise_entries(lp)
    return lp if noise is None else replace(lp, matrix=lp.matrix.keeping(~noise))
