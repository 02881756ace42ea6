"""The one loop of Phase II. Only the step differs between the methods."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from karmarkar_sparse._ext.phase2.iterate import Iterate
from karmarkar_sparse._ext.phase2.primal_dual import PrimalDualStepper
from karmarkar_sparse._ext.phase2.projective import ProjectiveStepper
from karmarkar_sparse._ext.phase2.termination import Sign, Termination
from karmarkar_sparse._ext.phase2.walk import Walk
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.interior import InteriorPoint
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.linalg.newton.plan import LIGHT_REGULARISATION, SAFE_REGULARISATION, SystemPlan
from karmarkar_sparse.options import Options
from karmarkar_sparse.phase1.embedding import Embedding
from karmarkar_sparse.phase2.last_system import LastSystem
from karmarkar_sparse.result import Step

# Phase III gets the point at this accuracy, or at the looser one once the steps converge fast. From there,
# purification is quicker than further steps; from a point that still crawls, it needs many pivots.
HAND_OVER = 1e-7
EARLY_HAND_OVER = 1e-5
# Until this accuracy it must also show its face. Two more steps then often save hundreds of pivots.
LATE_HAND_OVER = 1e-9
# A step that costs less than this takes microseconds, and is not worth saving.
TRIVIAL_STEP = 1000
# Below this much work in a factorisation, a second thread costs the projective step more than it saves.
SIDE_BY_SIDE_ENTRIES = 5_000
# The flops of a factorisation are this much quicker than those of a solve.
FACTOR_SPEED = 8.0
# A search that stalls far from an answer is recentred this often before it gives up.
RECOVERIES = 2
# The primal-dual step gives the rows a slight proximal term from the beginning. Without it, those that are dependent
# but for the last digits of their data get huge multipliers, which no later step takes back.
EARLY_ROW_SHARE = 3e-7  # more would show in the rows of H′


class Strategy(NamedTuple):
    method: str
    regularisation: float  # the share by which each pivot is raised
    widening: float = 1.0  # how many times further inside x starts than Mehrotra would have it


# The safe strategies start elsewhere, so that they do not retrace the path that has failed.
PRIMAL_DUAL = Strategy("primal-dual", LIGHT_REGULARISATION)
SAFE_PRIMAL_DUAL = Strategy("primal-dual", SAFE_REGULARISATION, 1e3)
PROJECTIVE = Strategy("projective", LIGHT_REGULARISATION)
SAFE_PROJECTIVE = Strategy("projective", SAFE_REGULARISATION, 1e3)


class Search:
    """Steps from Mehrotra's start. `objective_factor` turns an objective into the user's, for the history."""

    def __init__(
        self, embedding: Embedding, plan: SystemPlan, strategy: Strategy, run: Run, objective_factor: float
    ) -> None:
        self._embedding, self._plan, self.strategy, self._run = embedding, plan, strategy, run
        self._iterate = Iterate(embedding, run.team)
        self._factorised = False
        self._systems = [
            plan.new_system(strategy.regularisation, run.options.linear_solver, run.team)
            for _ in range(2 if strategy.method == "projective" else 1)
        ]
        self.termination = Termination(*_targets(run.options, plan))
        self._walk = Walk(self._iterate, self.termination, run.watch, objective_factor)
        self._stepper: PrimalDualStepper | ProjectiveStepper | None = None  # until the start is made
        self._unrecorded: list[Step] = []
        self._first_factor = self._systems[0].factor.name
        self._describe()

    def walk_until(self, is_recalled: Callable[[], bool]) -> bool:
        """Take the steps that `signs` would begin with, short of any news. False if one was broken off."""
        if is_recalled():
            return True
        moved = self._start(None)
        while moved and not (is_recalled() or self.termination.has_news) and self._run.may_step():
            moved = self._advance(1)
        return moved

    def join(self, run: Run) -> None:
        """Go on in the run that this search's own was set aside from."""
        aside, self._run = self._run, run
        run.stats.factorisations += aside.stats.factorisations
        self._unrecorded = aside.history[len(run.history) :]
        self._describe()

    def signs(self, resumed: Floats | None = None) -> Iterator[Sign]:
        """Step from the start or a `bookmark`, pausing whenever the point looks like an answer.

        Ends at a limit, or at a stall that recentring does not cure.
        """
        run, termination, recoveries = self._run, self.termination, 0
        moved = self._stepper is not None or self._start(resumed)
        self._record(self._unrecorded)
        while moved:
            yield from termination.signs()
            if termination.stalled and not termination.nearly_decided and recoveries < RECOVERIES:
                recoveries += 1
                self._recover()
            if termination.stalled or not run.may_step():
                break
            moved = self._advance(run.steps_in_a_row())
        for system in self._systems:
            system.factor.raise_pending()

    def _describe(self) -> None:
        stats, plan = self._run.stats, self._plan
        stats.method, stats.linear_system, stats.linear_solver = self.strategy.method, plan.name, self._first_factor
        stats.factor_nonzeros, stats.factor_flops = plan.analysis.nonzeros, plan.analysis.flops

    def _start(self, resumed: Floats | None) -> bool:
        """False if it was broken off."""
        moved = self._begin(resumed)
        self._stepper = self._new_step()
        if moved:
            self._walk.observe()
        return moved

    def _begin(self, resumed: Floats | None) -> bool:
        if resumed is not None:
            self._iterate.move_to(resumed)
            return True
        self._run.stats.factorisations += 1
        self._factorised = True
        return self._iterate.start(self._systems[0], self._run.watch, self.strategy.widening)

    def _recover(self) -> None:
        if np.isfinite(self._iterate.point).all():
            self._walk.keep_best()
            self._iterate.recentre()
            self.termination.forget_progress()

    def _new_step(self) -> PrimalDualStepper | ProjectiveStepper:
        if self.strategy.method == "primal-dual":
            self._systems[0].early_row_share = EARLY_ROW_SHARE
            return PrimalDualStepper(self._iterate, self._systems[0], _factor_cost(self._embedding, self._plan))
        side_by_side = self._plan.analysis.nonzeros + len(self._embedding.matrix.value) >= SIDE_BY_SIDE_ENTRIES
        return ProjectiveStepper(self._iterate, self._systems[0], self._systems[1], side_by_side)

    def _advance(self, most: int) -> bool:
        """False if a step was broken off."""
        assert self._stepper is not None
        steps = self._walk.advance(self._stepper, len(self._run.history), most)
        self._run.stats.factorisations += len(self._systems) * (len(steps) + self._walk.broken_off)
        self._record(steps)
        return not self._walk.broken_off

    def _record(self, steps: list[Step]) -> None:
        if steps:
            self._factorised = True
            stats, used = self._run.stats, self._systems[0].factor  # conjugate gradients change theirs as they go
            stats.linear_solver, stats.factor_nonzeros, stats.factor_flops = used.name, used.nonzeros, used.flops
            self._run.record(steps)

    @property
    def is_accurate(self) -> bool:
        """Enough for Phase III, whatever else holds of the point."""
        return self.termination.best_error <= LATE_HAND_OVER

    @property
    def step_cost(self) -> float:
        return self._plan.cost

    def farkas_ray(self) -> Floats:
        return self._iterate.split()[1].copy()

    def direction(self) -> Floats:
        return self._embedding.direction(self._iterate.split()[0])[: self._embedding.structurals]

    def best_point(self) -> InteriorPoint:
        """Steps back to it, if need be."""
        iterate, embedding = self._iterate, self._embedding
        if self._walk.left_behind is not None:
            iterate.move_to(self._walk.left_behind)
        x, y = iterate.split()
        return InteriorPoint(embedding.values(x), y.copy(), embedding.spread(iterate.basic_weights()))

    def bookmark(self) -> Floats:
        """The iterate, from which another search on the same embedding can go on."""
        return self._iterate.point

    def last_system(self) -> LastSystem | None:
        """None if nothing was factorised."""
        if not self._factorised:
            return None
        system = self._systems[0]
        cost = self._plan.cost if system.guide is None else system.guide.step_cost
        return LastSystem(system, self._embedding, self._run.team, cost, fits_point=self._walk.left_behind is None)


def _targets(options: Options, plan: SystemPlan) -> tuple[float, float]:
    if options.vertex:
        return max(HAND_OVER, options.tolerance), EARLY_HAND_OVER if plan.cost > TRIVIAL_STEP else 0.0
    return options.tolerance, 0.0


def _factor_cost(embedding: Embedding, plan: SystemPlan) -> float:
    """Of a complete factorisation, in solves."""
    analysis = plan.complete.analysis if plan.complete else plan.analysis
    solve = 4 * analysis.nonzeros + 4 * len(embedding.matrix.value) + 20 * embedding.matrix.cols + 1
    return analysis.flops / solve / FACTOR_SPEED
