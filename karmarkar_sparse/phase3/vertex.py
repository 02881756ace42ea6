"""The ways from a point to a vertex: purification from Phase II's point, and the paper's own."""

import math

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
from karmarkar_sparse.phase3.route import Route, WrongFace
from karmarkar_sparse.simplex.allowances import LEAST_USUAL_WORK
from karmarkar_sparse.simplex.budget import Allowance, Shares, pivot_within
from karmarkar_sparse.simplex.pivots import PIVOTING_TOLERANCE, Counts, Vertex, solution_of, vertex_of
from karmarkar_sparse.status import Status

# With more undecided variables per row, a wrong face was seen to cost nearly as many pivots as there are rows.
UNDECIDED_SHARE = 0.05
# If Phase II can give a better point, Phase III ends once its way looks far longer than the work of coming so far.
# Forecasts swing tenfold from leg to leg, and on nearly dependent rows the later point is the worse.
FIRST_SHARES = Shares(granted=0.15, most=4, forecast=20)
# Otherwise the usual work counts many times over. It ends only where an ill-conditioned basis might take hours.
LAST_SHARES, LAST_PATIENCE = Shares(granted=1, most=math.inf, forecast=2), 30


def shows_its_face(point: InteriorPoint) -> bool:
    """Whether the weights tell nearly all the variables inside the optimal face from the rest."""
    return count_undecided(point.basic_weight) <= UNDECIDED_SHARE * len(point.y)


def purify(
    lp: LinearProgram,
    point: InteriorPoint,
    factorisation: LastFactorisation | None,
    watch: Watch,
    usual_work: float = math.inf,
    can_improve: bool = False,
) -> Vertex:
    """A verdict on a scaled problem from any point. The nearer that is to optimal, the fewer pivots follow.

    Given the three phases' `usual_work`, it may give up with ITERATION_LIMIT. It does so sooner if Phase II
    `can_improve` the point.
    """
    basis = FactoredBasis(lp, watch, PIVOTING_TOLERANCE)
    usual_work = max(usual_work, LEAST_USUAL_WORK)
    route = Route(basis, point, factorisation, FIRST_SHARES.most * usual_work if can_improve else math.inf)
    try:
        simplex = Simplex(route.purify())
    except (Stopped, WrongFace) as end:
        status = Status.INTERRUPTED if isinstance(end, Stopped) else Status.ITERATION_LIMIT
        return Vertex(status, solution_of(basis), None, route.counts())
    shares, patience = (FIRST_SHARES, 1) if can_improve else (LAST_SHARES, LAST_PATIENCE)
    _, pivots = pivot_within(Allowance(patience * usual_work + route.work, shares), simplex).factorisations_and_pivots()
    return vertex_of(simplex, simplex.status, route.counts(pivots))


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
