"""A layout of the Newton system with its order of elimination, and the search for the cheapest."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.linalg.newton.costs import iteration_cost
from karmarkar_sparse._ext.linalg.newton.forming import new_former
from karmarkar_sparse._ext.linalg.newton.schur import SchurPattern
from karmarkar_sparse._ext.linalg.newton.system import ReducedSystem
from karmarkar_sparse.core.memory import require_memory
from karmarkar_sparse.linalg.cholesky.backends import new_factor
from karmarkar_sparse.linalg.newton.layouts import Layout, promising_layouts
from karmarkar_sparse.linalg.ordering.analysis import Analysis, analyse
from karmarkar_sparse.linalg.ordering.dissection import worth_dissecting

# Ordering a rival layout must promise to save this much in every step, for each entry of its matrix.
TRIAL_COST = 20
# For each entry of its matrix, the factor on the other side may well be this many times cheaper.
OTHER_SIDE_LUCK = 2
# Of ordering one entry. Another threshold on the same side is always tried if that costs less than one step.
ORDERING_COST = 200
# Where dissection is tried, it typically leaves this share of the greedy order's cost.
DISSECTED_SHARE = 0.7


@dataclass(slots=True)
class OrderedLayout:
    layout: Layout
    pattern: SchurPattern
    analysis: Analysis
    is_dissected: bool = False

    @property
    def cost(self) -> float:
        return iteration_cost(self.layout.products, self.analysis.nonzeros, self.analysis.flops)

    @property
    def will_be_dissected(self) -> bool:
        return not self.is_dissected and worth_dissecting(self.analysis.elimination, len(self.pattern.row))

    @property
    def likely_cost(self) -> float:
        """Once the dearer orderings have been tried."""
        return self.cost * (DISSECTED_SHARE if self.will_be_dissected else 1)

    def dissect(self, watch: Watch, team: Team) -> bool:
        """Try the dearer orderings, once. False if the watch stopped."""
        if not self.is_dissected:
            if (analysis := self.analysis.dissected(watch, team)) is None:
                return False
            self.analysis, self.is_dissected = analysis, True
        return True

    def new_system(self, regularisation: float, linear_solver: str, team: Team, lasting: bool = True) -> ReducedSystem:
        """One that is not `lasting` is factorised only once."""
        signs = np.empty(self.pattern.size, np.int8)
        positive = self.pattern.size - len(self.layout.kept)
        signs[:positive], signs[positive:] = 1, -1
        factor = new_factor(self.analysis, signs, linear_solver, team)
        return ReducedSystem(new_former(self.pattern, team.size, lasting), factor, regularisation)


def best_reduction(layouts: list[Layout], watch: Watch, team: Team) -> OrderedLayout | None:
    """In the greedy order. None if the watch stopped. Raises MemoryError if the likeliest matrix does not fit."""
    (first, _), *rivals = promising_layouts(layouts, watch)
    best = _ordered(first, watch, team)
    for layout, entries in rivals:
        if best is not None and _may_beat(best, layout, entries):
            with suppress(MemoryError):
                rival = _ordered(layout, watch, team)
                if rival is None or rival.cost < _share_to_beat(layout, best) * best.cost:
                    best = rival
    return best


def _ordered(layout: Layout, watch: Watch, team: Team) -> OrderedLayout | None:
    pattern = layout.new_pattern()
    if not pattern.find(watch, require_memory):
        return None
    analysis = analyse(pattern.start, pattern.row, watch, team, dissect=False)
    return None if analysis is None else OrderedLayout(layout, pattern, analysis)


def _share_to_beat(layout: Layout, best: OrderedLayout) -> float:
    """Of the best one's cost."""
    return best.layout.handicap(best.will_be_dissected) / layout.handicap(best.will_be_dissected)


def _may_beat(best: OrderedLayout, layout: Layout, entries: float) -> bool:
    """Whether a rival repays its ordering, if its factor is to its matrix as the best one's is."""
    share = _share_to_beat(layout, best)
    factor_cost = (best.cost - best.layout.products) * entries / len(best.pattern.row)
    if layout.dualised != best.layout.dualised:
        # Augmented systems are much the same matrix on either side.
        factor_cost /= 1 if layout.dualised and len(layout.kept) and len(best.layout.kept) else OTHER_SIDE_LUCK
    elif len(layout.kept) > len(best.layout.kept) and entries > share * len(best.pattern.row):
        return False
    elif ORDERING_COST * entries < best.cost:
        return True
    hoped = layout.handicap() * (layout.products + factor_cost) + TRIAL_COST * entries
    return hoped < best.layout.handicap() * best.cost
