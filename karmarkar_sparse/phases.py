"""Karmarkar's three phases on a presolved, scaled program.

The phases only *claim* answers. The caller checks each on the user's data, and asks for another if it fails: so each
claim here is followed by what to try next.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from karmarkar_sparse._ext.phase2.termination import Sign
from karmarkar_sparse.arrays import Floats
from karmarkar_sparse.linalg.newton import LIGHT_REGULARISATION, SAFE_REGULARISATION, plan_systems
from karmarkar_sparse.lp import LinearProgram, Solution
from karmarkar_sparse.phase1.embedding import Embedding
from karmarkar_sparse.phase2.search import Search, Strategy
from karmarkar_sparse.phase3.vertex import Vertex, purify
from karmarkar_sparse.run import Run
from karmarkar_sparse.status import Status

STRATEGIES = {
    "auto": (
        Strategy("primal-dual", LIGHT_REGULARISATION),
        Strategy("primal-dual", SAFE_REGULARISATION),
        Strategy("projective", LIGHT_REGULARISATION),
    ),
    "primal-dual": (Strategy("primal-dual", LIGHT_REGULARISATION), Strategy("primal-dual", SAFE_REGULARISATION)),
    "projective": (Strategy("projective", LIGHT_REGULARISATION), Strategy("projective", SAFE_REGULARISATION)),
}


class Claim(NamedTuple):
    """A verdict that awaits its check, or with no status just the best point so far. UNBOUNDED claims only the ray."""

    status: Status | None
    solution: Solution | None = None
    ray: Floats | None = None


def three_phases(lp: LinearProgram, run: Run, objective_factor: float) -> Iterator[Claim]:
    run.begin("phase1")
    embedding = Embedding(lp)
    run.begin("ordering")
    plan = plan_systems(embedding.columns, embedding.rows, run.watch, run.team)
    if plan is None:
        return
    strategies = STRATEGIES[run.options.method]
    for strategy in strategies:
        search = Search(embedding, plan, strategy, run, objective_factor)
        finishing = False
        try:
            yield from _claims_of(search, lp, run)
            finishing = search.termination.nearly_decided or strategy is strategies[-1]
            if finishing and not run.limit_reached():
                # The steps have stalled. Phase III needs no more than a rough point, and ends exactly.
                yield claim_of_vertex(_purify(search, lp, run), run)
        except KeyboardInterrupt:
            run.watch.interrupt()
        stopped = run.limit_reached()
        yield Claim(Status.OPTIMAL if finishing and not stopped else None, _interior(search, lp))
        if stopped:
            return
        del search  # before the next one allocates its factor


def _claims_of(search: Search, lp: LinearProgram, run: Run) -> Iterator[Claim]:
    """Phase II, and Phase III the first time that it converges. Ends when the steps do."""
    wants_vertex, purified = run.options.vertex, False
    run.begin("phase2")
    for sign in search.signs():
        if sign is Sign.FARKAS_RAY:
            yield Claim(Status.INFEASIBLE, ray=search.farkas_ray())
        elif sign is Sign.IMPROVING_RAY:
            yield Claim(Status.UNBOUNDED, ray=search.direction())
        elif not wants_vertex:
            yield Claim(Status.OPTIMAL, _interior(search, lp))
        elif not purified:
            purified = True
            yield claim_of_vertex(_purify(search, lp, run), run)
        else:
            continue
        run.resume("phase2")


def _purify(search: Search, lp: LinearProgram, run: Run) -> Vertex:
    run.begin("phase3")
    return purify(lp, search.hand_over(), search if search.has_factor else None, run.watch)


def _interior(search: Search, lp: LinearProgram) -> Solution:
    x, y = search.best_point()
    return Solution(np.minimum(np.maximum(x, lp.lower[: len(x)]), lp.upper[: len(x)]), y)


def claim_of_vertex(vertex: Vertex, run: Run) -> Claim:
    """Also adds its moves and pivots to the statistics."""
    stats, counts = run.stats, vertex.counts
    stats.face_moves += counts.face_moves
    stats.primal_moves += counts.primal_moves
    stats.dual_moves += counts.dual_moves
    stats.lu_factorisations += counts.lu_factorisations
    stats.cleanup_pivots += counts.cleanup_pivots
    return Claim(vertex.status, vertex.solution, vertex.ray) if vertex.status.is_verdict else Claim(None)
