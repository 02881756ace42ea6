"""The ways from a point to a vertex: purification from Phase II's point, and the paper's own."""

import math
import sys

import numpy as np

from karmarkar_sparse._ext.core.watch import Stopped, Watch
from karmarkar_sparse._ext.phase3.face import count_undecided, place_point
from karmarkar_sparse._ext.phase3.purification import Purifier
from karmarkar_sparse._ext.simplex.basis import FactoredBasis
from karmarkar_sparse._ext.simplex.rounds import Simplex
from karmarkar_sparse._ext.simplex.tableau import Tableau
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.interior import InteriorPoint, LastFactorisation
from karmarkar_sparse.core.lp import LinearProgram
from karmarkar_sparse.phase3.route import Route
from karmarkar_sparse.simplex.pivots import PIVOTING_TOLERANCE, Counts, Vertex, solution_of, vertex_of
from karmarkar_sparse.status import Status

# With more undecided variables per row, a wrong face was seen to cost nearly as many pivots as there are rows.
UNDECIDED_SHARE = 0.05
# The clean-up's limit grows with the work of the moves, which shows how dear the LU is. It is at least a second or so.
WORK_PER_MOVES, LEAST_CLEAN_UP = 2, 2e9
# Beyond the limit it goes on for as long as each doubling of its work leaves no more than this share of the violations.
HEADWAY = 0.8


def shows_its_face(point: InteriorPoint) -> bool:
    """Whether the weights tell nearly all the variables inside the optimal face from the rest."""
    return count_undecided(point.basic_weight) <= UNDECIDED_SHARE * len(point.y)


def purify(
    lp: LinearProgram,
    point: InteriorPoint,
    factorisation: LastFactorisation | None,
    watch: Watch,
    clean_up_work: float = math.inf,
) -> Vertex:
    """A verdict on a scaled problem from any point. The nearer that is to optimal, the fewer pivots follow.

    With a limit on their work, the status may be ITERATION_LIMIT.
    """
    basis = FactoredBasis(lp, watch, PIVOTING_TOLERANCE)
    route = Route(basis, point, factorisation)
    try:
        simplex = Simplex(route.purify())
        status, pivots = _clean_up(simplex, max(clean_up_work + WORK_PER_MOVES * route.work, LEAST_CLEAN_UP))
    except Stopped:
        return Vertex(Status.INTERRUPTED, solution_of(basis), None, route.counts())
    return vertex_of(simplex, status, route.counts(pivots))


def _clean_up(simplex: Simplex, work_limit: float) -> tuple[Status, int]:
    """How it ended, and its pivots."""
    status = simplex.optimise(sys.maxsize, work_limit / 2)
    work, pivots, before = simplex.work, simplex.pivots, math.inf
    while simplex.is_paused and (left := simplex.violations()) <= HEADWAY * before:
        status = simplex.optimise(sys.maxsize, work)
        work, pivots, before = work + simplex.work, pivots + simplex.pivots, left
    return status, pivots


def purify_primal(lp: LinearProgram, values: Floats, watch: Watch) -> Vertex:
    """From the n + m values of a feasible point to a vertex that is no worse. OPTIMAL says only that it is one."""
    distance = np.minimum(values - lp.lower, lp.upper - values)
    basis = FactoredBasis(lp, watch, PIVOTING_TOLERANCE)
    place_point(basis, values, distance)
    purifier = Purifier(Tableau(basis))
    try:
        purifier.descend(distance)
        status = Status.OPTIMAL if purifier.ray is None else Status.UNBOUNDED
    except Stopped:
        status = Status.INTERRUPTED
    counts = Counts(primal_moves=purifier.primal_moves, lu_factorisations=basis.factorisations)
    return Vertex(status, solution_of(basis), purifier.ray, counts)
