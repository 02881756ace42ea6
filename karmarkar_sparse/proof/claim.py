"""What an engine hands in. No engine gives a verdict: the examiner does, on the user's data."""

import math
from typing import NamedTuple, Protocol

from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.lp import Solution
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.simplex.pivots import Counts, Vertex
from karmarkar_sparse.status import Status


class Transformation(Protocol):
    """The way back from a scaled or a presolved program."""

    def restore(self, solution: Solution) -> Solution: ...
    def restore_farkas(self, y: Floats) -> Floats: ...
    def restore_direction(self, direction: Floats, /) -> Floats: ...


class Claim(NamedTuple):
    """A verdict that awaits its check, or with no status just the best point so far. UNBOUNDED claims only the ray.

    If a claim with a status fails, its basis is refined. NUMERICAL_ERROR asks for just that.
    """

    status: Status | None
    solution: Solution | None = None
    ray: Floats | None = None
    refining_work: float = math.inf  # beyond this, the engine's next claim is likely to be the cheaper way

    def restored(self, transformation: Transformation) -> "Claim":
        """The same claim on the program before the transformation."""
        is_farkas = self.status is Status.INFEASIBLE
        restore = transformation.restore_farkas if is_farkas else transformation.restore_direction
        solution = self.solution and transformation.restore(self.solution)
        return Claim(self.status, solution, None if self.ray is None else restore(self.ray), self.refining_work)


def add_counts(counts: Counts, run: Run) -> None:
    stats = run.stats
    stats.face_moves += counts.face_moves
    stats.primal_moves += counts.primal_moves
    stats.dual_moves += counts.dual_moves
    stats.lu_factorisations += counts.lu_factorisations
    stats.cleanup_pivots += counts.cleanup_pivots


def claim_of_vertex(vertex: Vertex, run: Run) -> Claim:
    """Also adds its moves and pivots to the statistics."""
    add_counts(vertex.counts, run)
    stopped = vertex.status in (Status.INTERRUPTED, Status.ITERATION_LIMIT)
    return Claim(None) if stopped else Claim(vertex.status, vertex.solution, vertex.ray)
