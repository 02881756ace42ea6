"""Independent primal moves, made together on small programs.

On a large face every solve passes through all the updates that have touched its long rows. If the columns fall into
blocks that share only a few rows, each block is purified alone while it holds its part of those rows fixed. Its LU
stays small, and the whole program is left with no more than one move for each shared row of each block.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from karmarkar_sparse._ext.phase3.grouping import movable_columns, rows_met
from karmarkar_sparse.core.arrays import Floats, Indices, Mask
from karmarkar_sparse.core.lp import LinearProgram

# Columns in a block: enough to outweigh the setting up, and few enough for its factors to stay in the cache.
BLOCK_COLUMNS = 2048
FEWEST_BLOCKS = 2
# A block is worth its LU if it shares at most this many rows, and has at least this many moves to make.
MOST_SHARED = BLOCK_COLUMNS // 4
FEWEST_MOVES = BLOCK_COLUMNS // 4


@dataclass(frozen=True, slots=True)
class Block:
    lp: LinearProgram
    values: Floats
    variables: Indices  # of the whole program, for each of the block's
    own: Mask  # by the block's variable: whether it moves with the block

    def restored(self, whole: LinearProgram, before: Floats, after: Floats) -> Floats:
        """The block's values `after`, as the whole program measures them. One at a bound is exactly there."""
        lower, upper = whole.lower[self.variables], whole.upper[self.variables]
        between = before[self.variables] + (after - self.values)
        return np.where(after <= self.lp.lower, lower, np.where(after >= self.lp.upper, upper, between))


def independent_blocks(lp: LinearProgram, values: Floats, inside: Mask) -> Iterator[Block]:
    """No two move the same variable, so none depends on what becomes of another."""
    n, m = lp.matrix.cols, lp.matrix.rows
    if np.count_nonzero(inside) - m < FEWEST_BLOCKS * BLOCK_COLUMNS:
        return
    columns, lengths = movable_columns(lp.matrix, inside)
    tally = np.zeros(m, np.int32)
    for first in range(0, len(columns), BLOCK_COLUMNS):
        chosen = columns[first : first + BLOCK_COLUMNS]
        rows, entries = rows_met(lp.matrix, chosen, tally)
        private = entries == lengths[rows]
        slack = private & inside[n + rows]
        if np.count_nonzero(~private) <= MOST_SHARED and len(chosen) - np.count_nonzero(~slack) >= FEWEST_MOVES:
            rising = np.argsort(rows)
            yield _block(lp, values, chosen, rows[rising], slack[rising])


def _block(lp: LinearProgram, values: Floats, columns: Indices, rows: Indices, slack: Mask) -> Block:
    """A row is measured by the block's part of it."""
    part, logicals = lp.matrix.some_columns(columns), lp.matrix.cols + rows
    matrix = part._replace(rows=len(rows), row=np.searchsorted(rows, part.row).astype(np.int32))
    activity = matrix.times(values[columns])
    lower, upper = (
        np.concatenate((bound[columns], activity + np.where(slack, bound[logicals] - values[logicals], 0)))
        for bound in (lp.lower, lp.upper)
    )
    own = np.concatenate((np.ones(matrix.cols, bool), slack))
    program = LinearProgram(matrix, lp.cost[columns], lower, upper)
    return Block(program, np.concatenate((values[columns], activity)), np.concatenate((columns, logicals)), own)
