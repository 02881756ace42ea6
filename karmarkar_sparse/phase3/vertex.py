"""The ways from a point to a vertex: purification from Phase II's point, and the paper's own."""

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
from karmarkar_sparse.simplex.pivots import PIVOTING_TOLERANCE, Counts, Vertex, optimise, solution_of
from karmarkar_sparse.status import Status

# With more undecided variables per row, a wrong face was seen to cost nearly as many pivots as there are rows.
UNDECIDED_SHARE = 0.05


def shows_its_face(point: InteriorPoint) -> bool:
    """Whether the weights tell nearly all the variables inside the optimal face from the rest."""
    return count_undecided(point.basic_weight) <= UNDECIDED_SHARE * len(point.y)


def purify(
    lp: LinearProgram,
    point: InteriorPoint,
    factorisation: LastFactorisation | None,
    watch: Watch,
    tolerance: float = PIVOTING_TOLERANCE,
) -> Vertex:
    """A verdict on a scaled problem from any point. The nearer that is to optimal, the fewer pivots follow."""
    basis = FactoredBasis(lp, watch, tolerance)
    route = Route(basis, point, factorisation)
    try:
        vertex = optimise(Simplex(route.purify()))
    except Stopped:
        vertex = Vertex(Status.INTERRUPTED, solution_of(basis), None, Counts())
    return Vertex(vertex.status, vertex.solution, vertex.ray, route.counts(vertex.counts.cleanup_pivots))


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
