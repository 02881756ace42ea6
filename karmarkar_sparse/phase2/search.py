"""The one loop of Phase II. Only the step differs between the methods."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from karmarkar_sparse._ext.linalg.newton import NewtonSystem
from karmarkar_sparse._ext.phase2.iterate import Iterate
from karmarkar_sparse._ext.phase2.primal_dual import PrimalDualStep
from karmarkar_sparse._ext.phase2.projective import ProjectiveStep
from karmarkar_sparse._ext.phase2.termination import Sign, Termination
from karmarkar_sparse.arrays import Floats
from karmarkar_sparse.interior import InteriorPoint
from karmarkar_sparse.linalg.newton import SystemPlan
from karmarkar_sparse.options import Options
from karmarkar_sparse.phase1.embedding import Embedding
from karmarkar_sparse.result import Step
from karmarkar_sparse.run import Run

# Phase III gets the point at this accuracy, or at the looser one once the steps converge fast. From there,
# purification is quicker than further steps; from a point that still crawls, it needs many pivots.
HAND_OVER = 1e-7
EARLY_HAND_OVER = 1e-5
# A step that costs less than this takes microseconds, and is not worth saving.
TRIVIAL_STEP = 1000
# Below this much work in a factorisation, a second thread costs the projective step more than it saves.
SIDE_BY_SIDE_ENTRIES = 5_000
# One more corrector is tried each time a factorisation's flops pass this multiple of a solve's, doubled and doubled.
CORRECTOR_RATIO = 5.0
FEWEST_CORRECTORS = 1
MOST_CORRECTORS = 6


class Strategy(NamedTuple):
    method: str
    regularisation: float  # the share by which each pivot is raised


class Search:
    """Steps from Mehrotra's start. `objective_factor` turns an objective into the user's, for the history."""

    def __init__(
        self, embedding: Embedding, plan: SystemPlan, strategy: Strategy, run: Run, objective_factor: float
    ) -> None:
        self._embedding, self._plan, self._strategy = embedding, plan, strategy
        self._run, self._objective_factor = run, objective_factor
        self._iterate = Iterate(embedding, run.team)
        self._best = self._iterate.point.copy()
        self._systems = self._new_systems()
        self._step: PrimalDualStep | ProjectiveStep | None = None
        self.termination = Termination(*_targets(run.options, plan))
        self._at_best = True
        stats = run.stats
        stats.method, stats.linear_system = strategy.method, plan.name
        stats.linear_solver = self._systems[0].factor.name
        stats.factor_nonzeros, stats.factor_flops = plan.analysis.nonzeros, plan.analysis.flops

    def _new_systems(self) -> list[NewtonSystem]:
        run, (method, regularisation) = self._run, self._strategy
        count = 2 if method == "projective" else 1
        return [self._plan.new_system(regularisation, run.options.linear_solver, run.team) for _ in range(count)]

    def _new_step(self) -> PrimalDualStep | ProjectiveStep:
        plan = self._plan
        self._systems = self._systems or self._new_systems()
        if self._strategy.method == "primal-dual":
            return PrimalDualStep(self._iterate, self._systems[0], _correctors(self._embedding, plan))
        side_by_side = plan.analysis.nonzeros + len(self._embedding.matrix.value) >= SIDE_BY_SIDE_ENTRIES
        return ProjectiveStep(self._iterate, self._systems[0], self._systems[1], side_by_side)

    def release(self) -> None:
        """Free the factors and the step's vectors. They are made anew if the search goes on."""
        self._systems, self._step, self._plan.analysis.symbolic = [], None, None

    @property
    def has_factor(self) -> bool:
        """Whether the last factorisation is still there, and belongs to the best point."""
        return self._at_best and bool(self._systems)

    def signs(self) -> Iterator[Sign]:
        """Step, pausing whenever the point looks like an answer. Ends at a limit or a stall, on the best point."""
        iterate, run = self._iterate, self._run
        moved = iterate.start(self._systems[0], run.watch)
        run.stats.factorisations += 1
        while moved:
            self._at_best = self.termination.observe(iterate)
            if self._at_best:
                self._best[:] = iterate.point
            yield from self.termination.signs()
            if self.termination.stalled or not run.may_step():
                break
            moved = self._advance()
        for system in self._systems:
            system.factor.raise_pending()
        if not self._at_best:
            iterate.move_to(self._best)

    def _advance(self) -> bool:
        self._step = self._step or self._new_step()
        self._run.stats.factorisations += len(self._systems)
        if moved := self._step.advance(self._run.watch):
            self._record(self._step.length)
        return moved

    def _record(self, length: float) -> None:
        it, run, factor = self._iterate, self._run, self._objective_factor
        objectives = factor * it.primal_objective, factor * it.dual_objective
        errors = it.primal_residual, it.dual_residual, it.gap
        run.record(Step(len(run.history) + 1, *objectives, *errors, it.potential, length, run.watch.elapsed()))

    def best_point(self) -> tuple[Floats, Floats]:
        """The columns' values and y."""
        x, y = self._iterate.split(self._best)
        return self._embedding.values(x)[: self._embedding.structurals], y.copy()

    def farkas_ray(self) -> Floats:
        return self._iterate.split(self._iterate.point)[1].copy()

    def direction(self) -> Floats:
        return self._embedding.direction(self._iterate.split(self._iterate.point)[0])[: self._embedding.structurals]

    def hand_over(self) -> InteriorPoint:
        """The point for Phase III. What that has no use for is freed."""
        self._step = None
        if not self._at_best:
            self.release()
        x, y = self._iterate.split(self._iterate.point)
        return InteriorPoint(self._embedding.values(x), y.copy(), self._embedding.spread(self._iterate.basic_weights()))

    def solve(self, f: Floats, g: Floats) -> tuple[Floats, Floats]:
        """See `LastFactorisation`."""
        dx, dy = self._systems[0].solve_one(self._embedding.gradient(f), np.ascontiguousarray(g), self._run.team)
        return self._embedding.direction(dx), dy


def _targets(options: Options, plan: SystemPlan) -> tuple[float, float]:
    if options.vertex:
        return max(HAND_OVER, options.tolerance), EARLY_HAND_OVER if plan.cost > TRIVIAL_STEP else 0.0
    return options.tolerance, 0.0


def _correctors(embedding: Embedding, plan: SystemPlan) -> int:
    """The dearer a factorisation is beside a solve, the more solves are worth spending to save one."""
    solve = 4 * plan.analysis.nonzeros + 4 * len(embedding.matrix.value) + 20 * embedding.matrix.cols + 1
    doublings = math.frexp(plan.analysis.flops / solve / CORRECTOR_RATIO)[1]
    return min(FEWEST_CORRECTORS + max(doublings, 0), MOST_CORRECTORS)
