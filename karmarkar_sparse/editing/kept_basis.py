"""The basis that follows a model through its edits, and makes the first claims of each solve."""

from collections.abc import Iterator

import numpy as np

from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.simplex.rounds import Simplex
from karmarkar_sparse.core.arrays import Codes
from karmarkar_sparse.core.lp import LinearProgram, Solution
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.editing.program import EditedProgram
from karmarkar_sparse.editing.scaling import KeptScaling
from karmarkar_sparse.pipeline.warm import ColdSolve, claims_by_pivots
from karmarkar_sparse.proof.claim import Claim
from karmarkar_sparse.result import Result
from karmarkar_sparse.simplex.pivots import start_from
from karmarkar_sparse.status import BasisStatus, Status


class KeptBasis:
    """A `HeadStart` for the driver: a factored basis, or only statuses until a solve needs more, or nothing.

    It belongs to the program as that was at its last `forget_changes`. Ctrl-C may cost the basis, but never leaves one
    that belongs to another program.
    """

    def __init__(self, program: EditedProgram) -> None:
        self._program = program
        self.last_cold = ColdSolve()
        self._statuses: Codes | None = None
        self._factored: tuple[Simplex, KeptScaling] | None = None
        self.begin(False)

    def begin(self, may_pivot: bool) -> None:
        """A solve begins."""
        self.lp, self._may_pivot = self._program.snapshot(), may_pivot
        self._claimed: Claim | None = None  # until it is refused

    def replace(self, statuses: Codes | None) -> None:
        """By statuses for the program as it now is."""
        self._factored = self._statuses = None
        self._program.forget_changes()
        self._statuses = statuses

    def statuses(self) -> Codes | None:
        """Before the edits that the basis has not followed yet."""
        return self._statuses if self._factored is None else self._factored[0].tableau.basis.statuses()

    def edited_statuses(self) -> Codes | None:
        """After them, so they need not make a basis."""
        statuses, former = self.statuses(), self._program.changes().former
        if statuses is None or former is None:
            return statuses
        cols = self._program.columns.count
        return np.where(former < 0, _newcomers(len(former) - cols, cols), np.append(statuses, np.int8(0))[former])

    def factored(self, watch: Watch) -> tuple[Simplex, KeptScaling]:
        if self._factored is None:
            assert self._statuses is not None
            scaling = KeptScaling(self.lp)
            simplex = start_from(scaling.apply(self.lp), self._statuses, watch)
            self._factored, self._statuses = (simplex, scaling), None
        self._factored[0].tableau.basis.watch = watch
        return self._factored

    def claims(self, lp: LinearProgram, run: Run) -> Iterator[Claim]:
        if lp is not self.lp:
            yield from self._feasible_point()
        elif self._may_pivot and self._follow_edits():
            simplex, scaling = self.factored(run.watch)
            for claim in claims_by_pivots(simplex, run, self.last_cold):
                self._claimed = claim.restored(scaling)
                yield self._claimed
                self._claimed = None

    def learn(self, result: Result) -> None:
        """Take over a basis that came from elsewhere, which brings a fresh scaling too."""
        self.last_cold = self.last_cold.updated(result)
        if result.basis is not None:
            statuses = np.concatenate((result.basis.col_status, result.basis.row_status))
            claimed = None if self._claimed is None else self._claimed.solution
            if claimed is None or claimed.basis is None or claimed.basis.tobytes() != statuses.tobytes():
                self.replace(statuses)
        elif result.ray is not None and self._factored is None and self._statuses is None:
            self.replace(_newcomers(*self.lp.matrix[:2]))  # or a series of such results would never get a basis

    def _follow_edits(self) -> bool:
        """False if there is no basis."""
        factored, (former, rewritten) = self._factored, self._program.changes()
        if factored is None or rewritten or (former is not None and not factored[1].can_take(former)):
            self.replace(self.edited_statuses())
            return self._statuses is not None
        simplex, scaling = factored
        self.replace(None)
        if former is not None:
            scaling.reshape(self.lp.matrix, former)
        simplex.tableau.basis.reload(scaling.apply(self.lp), former)
        self._factored = factored
        return True

    def _feasible_point(self) -> Iterator[Claim]:
        """An endless edge begins at a feasible vertex, which is optimal once there are no costs."""
        if self._claimed is not None and self._factored is not None:
            simplex, scaling = self._factored
            basis = simplex.tableau.basis
            vertex = Solution(basis.x(), np.zeros(self.lp.matrix.rows), basis.statuses())
            yield Claim(Status.OPTIMAL, scaling.restore(vertex))


def _newcomers(rows: int, cols: int) -> Codes:
    """A new row is basic. A new column is FREE, which sends it to the bound nearer to zero."""
    return np.repeat(np.array([BasisStatus.FREE, BasisStatus.BASIC], np.int8), (cols, rows))
