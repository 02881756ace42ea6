"""Simplex pivots to a verdict, and what they leave."""

import math
import sys
from dataclasses import dataclass
from typing import Protocol

from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.simplex.basis import FactoredBasis
from karmarkar_sparse._ext.simplex.crash import crash
from karmarkar_sparse._ext.simplex.rounds import Simplex
from karmarkar_sparse._ext.simplex.tableau import Tableau
from karmarkar_sparse.core.arrays import Codes, Floats
from karmarkar_sparse.core.lp import LinearProgram, Solution
from karmarkar_sparse.status import Status

# How far a value or a reduced cost of the scaled program may be on the wrong side.
PIVOTING_TOLERANCE = 1e-9


@dataclass(slots=True)
class Counts:
    face_moves: int = 0  # served by Phase II's factorisation
    primal_moves: int = 0  # these and the dual moves are served by the LU
    dual_moves: int = 0
    lu_factorisations: int = 0
    cleanup_pivots: int = 0
    work: float = 0.0  # of crossover, in the LU's multiply-adds


@dataclass(slots=True)
class Vertex:
    """`solution` is the last point reached. It has a basis unless the work ended amid purification."""

    status: Status  # INTERRUPTED whenever the watch stopped; ITERATION_LIMIT at a limit on pivots or work
    solution: Solution
    ray: Floats | None  # by row if INFEASIBLE; by column if UNBOUNDED, and `solution.x` is then feasible
    counts: Counts


class Pivoting(Protocol):
    """A `Simplex`, or what steers one."""

    @property
    def tableau(self) -> Tableau: ...
    @property
    def ray(self) -> Floats | None: ...
    @property
    def status(self) -> Status: ...
    @property
    def work(self) -> float: ...
    @property
    def pivots(self) -> int: ...
    @property
    def is_paused(self) -> bool: ...
    def violations(self) -> int: ...
    def point(self) -> tuple[Floats, Floats, Codes | None]: ...
    def optimise(self, pivot_limit: int, work_limit: float = ...) -> Status: ...


def solution_of(basis: FactoredBasis) -> Solution:
    return Solution(basis.x(), basis.y(), basis.statuses())


def vertex_of(simplex: Pivoting, status: Status, counts: Counts) -> Vertex:
    return Vertex(status, Solution(*simplex.point()), simplex.ray, counts)


def optimise(simplex: Pivoting, pivot_limit: int | None = None, work_limit: float = math.inf) -> Vertex:
    """Pivot on from wherever its basis stands. The counts are those of this call.

    At `work_limit` the run only pauses, so the point is one of the shifted data, and has no basis.
    """
    basis = simplex.tableau.basis
    before = basis.factorisations
    status = simplex.optimise(sys.maxsize if pivot_limit is None else pivot_limit, work_limit)
    counts = Counts(lu_factorisations=basis.factorisations - before, cleanup_pivots=simplex.pivots)
    return vertex_of(simplex, status, counts)


def cold_start(lp: LinearProgram, watch: Watch) -> Simplex:
    """From a crash basis."""
    return start_from(lp, crash(lp), watch, is_cold=True)


def start_from(
    lp: LinearProgram, statuses: Codes, watch: Watch, tolerance: float = PIVOTING_TOLERANCE, is_cold: bool = False
) -> Simplex:
    basis = FactoredBasis(lp, watch, tolerance)
    basis.install(statuses)
    return Simplex(Tableau(basis), is_cold)


def pivot_from(
    lp: LinearProgram,
    statuses: Codes,
    watch: Watch,
    tolerance: float = PIVOTING_TOLERANCE,
    pivot_limit: int | None = None,
) -> Vertex:
    """A verdict from any n + m statuses, whether or not they make a basis."""
    return optimise(start_from(lp, statuses, watch, tolerance), pivot_limit)
