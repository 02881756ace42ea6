"""Choose how to solve the Newton systems, by counted cost, before any matrix is formed."""

from dataclasses import dataclass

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
DEAR_SWEEPS = 3000
# Dissection hardly ever makes a step cheaper than this share, so beyond it that waits for the change-over.
BEST_DISSECTED_SHARE = 0.15
# A smaller matrix stays in the cache, and the processor learns its loops, so packing it gains nothing.
PACKED_ENTRIES = 12_000


@dataclass(slots=True)
class SystemPlan:
    """One symbolic analysis, which serves every factorisation of the solve."""

    columns: Lines
    layout: Layout
    analysis: Analysis  # of the first step's factor: under conjugate gradients, a diagonal
    cost: float  # of the first step
    complete: OrderedLayout | None  # None if only conjugate gradients may be used
    iterative: bool

    @property
    def name(self) -> str:
        return self.layout.name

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
    plan = _cheapest_plan(columns, all_layouts(columns, rows), watch, team, linear_solver)
    if plan is not None and len(columns.matrix.row) >= PACKED_ENTRIES:
        dual_side = [plan.layout.columns, plan.layout.rows] if plan.layout.dualised else []
        map_shared(Lines.pack, [columns, rows, *dual_side], watch, team)
    return plan


def _cheapest_plan(
    columns: Lines, layouts: list[Layout], watch: Watch, team: Team, linear_solver: str
) -> SystemPlan | None:
    if linear_solver != "iterative":
        try:
            return _plan_with_factor(columns, layouts, watch, team, linear_solver == "auto")
        except MemoryError:
            if linear_solver != "auto":
                raise
    side = min(layouts, key=Layout.first_guess)
    return _iterative_plan(columns, side._replace(kept=NONE_KEPT), None)


def _plan_with_factor(
    columns: Lines, layouts: list[Layout], watch: Watch, team: Team, may_iterate: bool
) -> SystemPlan | None:
    if (best := best_reduction(layouts, watch, team)) is None:
        return None
    dear = DEAR_SWEEPS * sweep_cost(best.layout)
    if not (may_iterate and BEST_DISSECTED_SHARE * best.cost > dear) and not best.dissect(watch, team):
        return None
    if may_iterate and best.cost > dear:
        return _iterative_plan(columns, best.layout, best)
    return SystemPlan(columns, best.layout, best.analysis, best.cost, best, iterative=False)


def _iterative_plan(columns: Lines, side: Layout, complete: OrderedLayout | None) -> SystemPlan:
    analysis = diagonal_analysis(side.columns.matrix.rows)
    return SystemPlan(columns, side, analysis, DEAR_SWEEPS * sweep_cost(side), complete, iterative=True)
