"""Choose how to solve the Newton systems, by counted cost, before any matrix is formed."""

import math
from dataclasses import dataclass, field

import numpy as np

from karmarkar_sparse._ext.core.lines import Lines
from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.linalg.newton.iterative import IterativeSystem
from karmarkar_sparse._ext.linalg.newton.system import DualisedSystem, NewtonSystem
from karmarkar_sparse.core.shared_calls import map_shared
from karmarkar_sparse.linalg.newton.guide import Guide, sweep_cost
from karmarkar_sparse.linalg.newton.layouts import NONE_KEPT, Layout, all_layouts, where
from karmarkar_sparse.linalg.newton.reduction import OrderedLayout, best_reduction
from karmarkar_sparse.linalg.ordering.analysis import Analysis, diagonal_analysis

# The share by which each pivot is raised: just above rounding, or enough to keep a nearly singular matrix tame.
LIGHT_REGULARISATION = 1e-15
SAFE_REGULARISATION = 1e-12
# "auto" begins with conjugate gradients if a step with the factor costs more than this many of their iterations.
DEAR_SWEEPS = 200
# Where they go on to the end, a step takes up to about this many.
MOST_SWEEPS = 3000
# Dissection hardly ever makes a step cheaper than this share. If even that is dearer, it waits for the change-over.
BEST_DISSECTED_SHARE = 0.15
# A smaller matrix stays in the cache, and the processor learns its loops, so packing it gains nothing.
PACKED_ENTRIES = 12_000


@dataclass(slots=True)
class SystemPlan:
    """One symbolic analysis, which serves every factorisation of the solve."""

    columns: Lines
    rows: Lines
    layout: Layout
    complete: OrderedLayout | None  # None if only conjugate gradients may be used
    may_iterate: bool
    iterative: bool = field(init=False)
    analysis: Analysis = field(init=False)  # of the first step's factor: under conjugate gradients, a diagonal
    cost: float = field(init=False)  # of a step, at the most

    def __post_init__(self) -> None:
        self._choose_first_step()

    @property
    def name(self) -> str:
        return self.layout.name

    @property
    def likely_cost(self) -> float:
        """Of a draft's step, once the plan is finished."""
        return min(self.cost, self.complete.likely_cost if self.complete else math.inf)

    def finish(self, watch: Watch, team: Team) -> bool:
        """Try the dearer orderings, and pack the matrix. False if the watch stopped. It may be called again."""
        complete, layout = self.complete, self.layout
        if complete is not None and not self._exceeds(BEST_DISSECTED_SHARE * complete.cost, MOST_SWEEPS):
            try:
                if not complete.dissect(watch, team):
                    return False
            except MemoryError:
                if not self.may_iterate:
                    raise
                self.complete, self.layout = None, layout._replace(kept=NONE_KEPT)
            self._choose_first_step()
        if len(self.columns.matrix.row) >= PACKED_ENTRIES:
            dual_side = [layout.columns, layout.rows] if layout.dualised else []
            map_shared(Lines.pack, [self.columns, self.rows, *dual_side], watch, team)
        return True

    def _choose_first_step(self) -> None:
        complete = self.complete
        cost = complete.cost if complete else math.inf
        if complete is not None and not self._exceeds(cost, DEAR_SWEEPS):
            self.iterative, self.analysis, self.cost = False, complete.analysis, cost
        else:
            self.iterative, self.analysis = True, diagonal_analysis(self.layout.columns.matrix.rows)
            self.cost = min(cost, MOST_SWEEPS * sweep_cost(self.layout))

    def _exceeds(self, cost: float, sweeps: float) -> bool:
        return self.may_iterate and cost > sweeps * sweep_cost(self.layout)

    def new_system(self, regularisation: float, linear_solver: str, team: Team) -> NewtonSystem:
        system = self._reduced_system(regularisation, linear_solver, team)
        if not self.layout.dualised:
            return system
        single = np.diff(self.columns.matrix.start) == 1
        return DualisedSystem(system, self.columns, where(single), where(~single))

    def _reduced_system(self, regularisation: float, linear_solver: str, team: Team) -> NewtonSystem:
        complete = self.complete
        if complete is not None and not self.iterative:
            try:
                return complete.new_system(regularisation, linear_solver, team)
            except MemoryError:
                if linear_solver != "auto":
                    raise
                complete = None
        guide = Guide(self.layout, complete, regularisation, team)
        return IterativeSystem(self.layout.columns, self.layout.rows, guide)


def plan_systems(
    columns: Lines, rows: Lines, watch: Watch, team: Team, linear_solver: str = "native"
) -> SystemPlan | None:
    """For the matrix with these columns and rows. None if the watch stopped."""
    plan = draft_plan(columns, rows, watch, team, linear_solver)
    return plan if plan and plan.finish(watch, team) else None


def draft_plan(columns: Lines, rows: Lines, watch: Watch, team: Team, linear_solver: str) -> SystemPlan | None:
    """The cheapest layout, in its greedy order. None if the watch stopped."""
    layouts = all_layouts(columns, rows)
    if linear_solver != "iterative":
        try:
            if (best := best_reduction(layouts, watch, team)) is None:
                return None
            return SystemPlan(columns, rows, best.layout, best, may_iterate=linear_solver == "auto")
        except MemoryError:
            if linear_solver != "auto":
                raise
    side = min(layouts, key=Layout.first_guess)
    return SystemPlan(columns, rows, side._replace(kept=NONE_KEPT), None, may_iterate=True)
