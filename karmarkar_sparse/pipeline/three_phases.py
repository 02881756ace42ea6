"""Karmarkar's three phases on a presolved, scaled program.

The phases only *claim* answers. The caller checks each on the user's data, and asks for another if it fails: so each
claim here is followed by what to try next.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from karmarkar_sparse._ext.phase2.termination import Sign
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.interior import InteriorPoint
from karmarkar_sparse.core.lp import LinearProgram, Solution
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.linalg.newton.plan import draft_plan
from karmarkar_sparse.phase1.embedding import Embedding
from karmarkar_sparse.phase2.search import Search, Strategy
from karmarkar_sparse.phase3.vertex import purify, shows_its_face
from karmarkar_sparse.pipeline.forms import Form, Groundwork
from karmarkar_sparse.proof.claim import Claim, claim_of_vertex
from karmarkar_sparse.simplex.allowances import phases_work
from karmarkar_sparse.status import Status

# While the steps can still give a better point, a vertex is refined for this multiple of the work that reached it.
REFINING_PATIENCE, LEAST_REFINING = 2, 1e8


@dataclass(frozen=True, slots=True)
class ThreePhases:
    """An engine. If it `is_last`, no other strategy follows, so Phase III does its utmost."""

    strategy: Strategy
    is_last: bool = False

    def __call__(self, form: Form, run: Run) -> Iterator[Claim]:
        bookmark = yield from self._run(form, run, None)
        if bookmark is not None and not run.limit_reached():
            yield from self._run(form, run, bookmark)

    def _run(self, form: Form, run: Run, resumed: Floats | None) -> Generator[Claim, None, Floats | None]:
        """Phase III begins when the steps converge or, if they are `resumed` after a refused vertex, when they stall.

        Returns the point at which they converged, if they did.
        """
        if not lay_groundwork(form, run):
            return None
        search, converged = self._search(form, run), False
        with run.surviving_ctrl_c():
            converged = yield from _phase2_claims(search, form.lp, run, resumed)
        # Phase III needs no more than a rough point, and ends exactly.
        finishing = converged or search.termination.nearly_decided or self.is_last
        usual_work = phases_work(form.lp, search.step_cost)
        limits = () if self.is_last else (usual_work, converged)
        point, factorisation = search.best_point(), search.last_system()
        bookmark = search.bookmark() if converged else None
        del search  # so that Phase III can free the rest
        with run.surviving_ctrl_c():
            if finishing and not run.limit_reached():
                _make_room(form)
                run.begin("phase3")
                vertex = purify(form.lp, point, factorisation, run.watch, *limits)
                refining_work = max(REFINING_PATIENCE * (usual_work + vertex.counts.work), LEAST_REFINING)
                yield claim_of_vertex(vertex, run)._replace(refining_work=refining_work if converged else math.inf)
        tightest = finishing and not converged and not run.limit_reached()
        yield Claim(Status.OPTIMAL if tightest else None, _interior(point, form.lp))
        return bookmark

    def _search(self, form: Form, run: Run) -> Search:
        begun, form.search = form.search, None
        if begun is not None and begun.strategy == self.strategy:
            begun.join(run)
            return begun
        assert form.groundwork is not None
        return Search(*form.groundwork, self.strategy, run, form.objective_factor)


def draft_groundwork(form: Form, run: Run) -> Groundwork | None:
    """Phase I and the greedy ordering, unless an earlier attempt left them. None if the watch stopped."""
    if form.groundwork is None:
        run.begin("phase1")
        embedding = Embedding(form.lp)
        run.begin("ordering")
        plan = draft_plan(embedding.columns, embedding.rows, run.watch, run.team, run.options.linear_solver)
        form.groundwork = None if plan is None else Groundwork(embedding, plan)
    return form.groundwork


def lay_groundwork(form: Form, run: Run) -> bool:
    """The same, with the whole ordering. False if the watch stopped."""
    if not (groundwork := draft_groundwork(form, run)):
        return False
    run.resume("ordering")
    return groundwork.plan.finish(run.watch, run.team)


def _make_room(form: Form) -> None:
    """The first hand-over is nearly always the last, so the LU gets all the memory. Later ones keep the groundwork."""
    if not form.reached_phase3:
        form.groundwork, form.reached_phase3 = None, True


def _phase2_claims(search: Search, lp: LinearProgram, run: Run, resumed: Floats | None) -> Generator[Claim, None, bool]:
    """Returns True at a point that is ready for Phase III, and False when the steps end."""
    run.begin("phase2")
    for sign in search.signs(resumed):
        if sign is Sign.FARKAS_RAY:
            yield Claim(Status.INFEASIBLE, ray=search.farkas_ray())
        elif sign is Sign.IMPROVING_RAY:
            yield Claim(Status.UNBOUNDED, ray=search.direction())
        elif not run.options.vertex:
            yield Claim(Status.OPTIMAL, _interior(search.best_point(), lp))
        elif resumed is None and (search.is_accurate or shows_its_face(search.best_point())):
            return True
        run.resume("phase2")
    return False


def _interior(point: InteriorPoint, lp: LinearProgram) -> Solution:
    cols = lp.matrix.cols
    return Solution(np.minimum(np.maximum(point.values[:cols], lp.lower[:cols]), lp.upper[:cols]), point.y)
