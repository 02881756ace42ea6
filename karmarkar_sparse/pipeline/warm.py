"""Warm starts: pivots from an earlier basis, for as long as they are likely to beat a cold solve.

Giving up once they have cost as much as a cold solve keeps the total near twice the better choice.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from karmarkar_sparse._ext.simplex.rounds import Simplex
from karmarkar_sparse.basis import Basis
from karmarkar_sparse.core.arrays import Codes
from karmarkar_sparse.core.lp import LinearProgram
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.proof.claim import Claim, claim_of_vertex
from karmarkar_sparse.result import Result
from karmarkar_sparse.simplex.allowances import FIXED_WORK, FLOP_COST, phases_work
from karmarkar_sparse.simplex.budget import Allowance, Shares, pivot_within
from karmarkar_sparse.simplex.pivots import optimise, start_from
from karmarkar_sparse.status import BasisStatus, Status

WARM_SHARES = Shares(granted=0.5, most=1.5, forecast=1)
# If presolve leaves less than this share, a cold solve's work falls in proportion, down to that of presolve itself.
MOSTLY_PRESOLVED, PRESOLVE_WORK_SHARE = 1 / 3, 0.04


class ColdSolve(NamedTuple):
    """What an earlier one tells of the cost of another."""

    factor_flops: float = 0.0
    removed: int = 0  # rows and columns, by presolve

    def updated(self, start: Result | Basis | None) -> "ColdSolve":
        """Unchanged unless `start` is the optimum of a cold solve."""
        if not isinstance(start, Result) or start.stats.warm_started or start.status is not Status.OPTIMAL:
            return self
        rows, cols = start.stats.presolved_rows, start.stats.presolved_cols
        removed = 0 if rows is None or cols is None else len(start.row_duals) - rows + len(start.x) - cols
        return ColdSolve(start.stats.factor_flops, removed)

    def work(self, lp: LinearProgram) -> float:
        """What has been added since is taken to stay."""
        left = max(1 - self.removed / max(len(lp.lower), 1), 0)
        spared = (1 - PRESOLVE_WORK_SHARE) * max(1 - left / MOSTLY_PRESOLVED, 0)
        return phases_work(lp, FLOP_COST * self.factor_flops) - spared * (phases_work(lp) - FIXED_WORK)


def starting_basis(lp: LinearProgram, start: Result | Basis | None) -> Codes | None:
    """The statuses for this program, whose rows and columns may go on past the basis's. None for a cold solve."""
    basis = start.basis if isinstance(start, Result) else start
    if basis is None:
        return None
    rows, cols = lp.matrix[:2]
    old_rows, old_cols = len(basis.row_status), len(basis.col_status)
    if old_rows > rows or old_cols > cols:
        raise ValueError(
            f"warm_start has {old_rows} rows and {old_cols} columns, but the problem has only {rows} and {cols}"
        )
    # An added row is basic. An added column is FREE, which sends it to the bound nearer to zero.
    statuses = np.zeros(cols + rows, np.int8)
    statuses[:old_cols], statuses[cols : cols + old_rows] = basis.col_status, basis.row_status
    statuses[old_cols:cols] = BasisStatus.FREE.value
    if (basics := old_rows + cols - np.count_nonzero(statuses)) != old_rows:
        raise ValueError(f"warm_start has {basics} basic variables, but needs one for each of its {old_rows} rows")
    return statuses


def warm_claims(lp: LinearProgram, run: Run, basis: Codes) -> Iterator[Claim]:
    """On the scaled program. If no claim passes, a cold solve follows."""
    return claims_by_pivots(start_from(lp, basis, run.watch), run, ColdSolve().updated(run.options.warm_start))


def claims_by_pivots(simplex: Simplex, run: Run, cold: ColdSolve) -> Iterator[Claim]:
    """From wherever its basis stands."""
    run.begin("warm_start")
    run.stats.warm_started = True
    if run.options.method == "simplex":  # a cold solve would pivot too, and from further away
        vertex = optimise(simplex)
    else:
        vertex = pivot_within(Allowance(cold.work(simplex.tableau.basis.lp), WARM_SHARES), simplex).vertex()
    yield claim_of_vertex(vertex, run)
    if run.limit_reached():
        yield Claim(None, vertex.solution)
    else:
        run.stats.warm_started = False
