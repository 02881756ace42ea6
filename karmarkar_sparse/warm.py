"""Warm starts: pivots from an earlier basis, for as long as they are likely to beat a cold solve."""

from collections.abc import Iterator

import numpy as np

from karmarkar_sparse.arrays import Codes
from karmarkar_sparse.basis import Basis
from karmarkar_sparse.lp import LinearProgram
from karmarkar_sparse.phase3.vertex import pivot_from
from karmarkar_sparse.phases import Claim, claim_of_vertex
from karmarkar_sparse.result import Result
from karmarkar_sparse.run import Run
from karmarkar_sparse.status import BasisStatus


def starting_basis(lp: LinearProgram, start: Result | Basis | None) -> Codes | None:
    """The statuses for this program, whose rows and columns may go on past the basis's. None for a cold solve."""
    basis = start.basis if isinstance(start, Result) else start
    if basis is None:
        return None
    rows, cols = lp.matrix.rows - len(basis.row_status), lp.matrix.cols - len(basis.col_status)
    if rows < 0 or cols < 0:
        raise ValueError("warm_start has more rows or columns than the problem")
    added_cols, added_rows = np.full(cols, BasisStatus.AT_LOWER), np.full(rows, BasisStatus.BASIC)
    return np.concatenate((basis.col_status, added_cols, basis.row_status, added_rows), dtype=np.int8)


def warm_claims(lp: LinearProgram, run: Run, basis: Codes) -> Iterator[Claim]:
    """On the scaled program. If no claim passes, a cold solve follows."""
    run.begin("warm_start")
    run.stats.warm_started = True
    yield claim_of_vertex(pivot_from(lp, basis, run.watch, pivot_limit=100 + lp.matrix.rows), run)
    run.stats.warm_started = False
