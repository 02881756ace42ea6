"""How strong a preconditioner conjugate gradients get, and when a complete factor takes over.

The strength is the number of heavy columns that are factorised. It is steered by counted work, so that making the
preconditioner and iterating with it cost about the same.
"""

import math
from dataclasses import replace

from karmarkar_sparse._ext.core.lines import Lines
from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.linalg.newton.iterative import IterativeSystem
from karmarkar_sparse.linalg.newton.layouts import Layout, primal_layouts
from karmarkar_sparse.linalg.newton.reduction import OrderedLayout, best_reduction

# Costs, in the units of `iteration_cost`:
SWEEP_COST = 2  # of an iteration, for each entry, row and column of A, and for each entry of the preconditioner
ANALYSIS_COST = 200  # of ordering and mapping an entry of the preconditioner's matrix
# The strength grows by this share of itself or of the rows, whichever is more.
GROWTH = 0.2
# It grows when iterating costs this many times as much as preparing, and shrinks by half a step in the reverse case.
IMBALANCE = 2
MOST_TRIALS = 4  # of ever weaker preconditioners, while they cost more than is allowed
LEAST_PATIENCE = 100  # iterations of one solve, before it asks for a stronger preconditioner
MOST_RESCUES = 12  # such requests for one D
FUTILE_RESCUES = 2  # those among them that may go without a stronger one
# A repaired pivot would drop its row from the preconditioner, so dependent rows get a pivot well above rounding.
LEAST_REGULARISATION = 1e-11
# On the way to a vertex, a stuck solve gives up once it has cost this many of the steps before, and no factor may cost
# much more: the LU is then the cheaper way on.
RUNAWAY_STEPS = 4
# A complete factor gives better steps and lasts to the end, so it takes over at this share of its cost.
CHANGE_OVER_SHARE = 0.7


def sweep_cost(layout: Layout) -> float:
    matrix = layout.columns.matrix
    return SWEEP_COST * (len(matrix.row) + matrix.rows + matrix.cols)


class Guide:
    """For one system on the side of `layout`. It may change over to `complete`, if that is given and fits."""

    def __init__(self, layout: Layout, complete: OrderedLayout | None, regularisation: float, team: Team) -> None:
        # A copy, since two systems may change over side by side, and each then completes its analysis.
        self._complete = complete and replace(complete, analysis=replace(complete.analysis))
        self._regularisation, self._team = regularisation, team
        self._least_regularisation, self._ceiling = LEAST_REGULARISATION, math.inf
        self.step_cost = 0.0  # of the D before this one, or of any once the complete factor has taken over
        self.gave_up = False  # on a solve for this D
        self._rows, self._sweep = layout.columns.matrix.rows, sweep_cost(layout) + 1
        self._strength = self._rescues = self._futile = 0
        self._preparing = self._iteration = self._spent = 0.0  # the last two: of one iteration, and on this D so far

    def head_for_vertex(self) -> None:
        """The weights will now spread further than raised pivots can follow, and in the end beyond the rounding."""
        if self._ceiling == math.inf:
            self._least_regularisation, self._ceiling = 0.0, RUNAWAY_STEPS * self.step_cost

    def choose(self, system: IterativeSystem, stuck: bool, watch: Watch) -> bool:
        """Let `system` adopt a preconditioner. False if the watch stopped, or a stuck solve should give up."""
        iterating = system.iterations * self._iteration
        self._spent += iterating
        is_hopeless = self._rescues == MOST_RESCUES or self._futile == FUTILE_RESCUES or self._spent > self._ceiling
        has_changed_over = self._change_over(system, watch)
        self.gave_up = stuck and is_hopeless and not has_changed_over
        if has_changed_over or self.gave_up:
            return has_changed_over
        allowed = min(IMBALANCE * max(self._spent, self._preparing, LEAST_PATIENCE * self._sweep), self._ceiling)
        before = self._strength
        if stuck and self._futile:  # more columns were no help, so the raised pivots are in the way
            self._least_regularisation = 0.0
        if not self._prepare(system, self._next_strength(system, iterating, stuck), allowed, watch):
            return False
        if stuck:
            self._rescues, self._futile = self._rescues + 1, self._futile + (self._strength <= before)
        else:
            self._rescues, self._futile, self.step_cost, self._spent = 0, 0, self._spent, 0.0
        self._spent += self._preparing
        return True

    def _next_strength(self, system: IterativeSystem, iterating: float, stuck: bool) -> int:
        step = math.ceil(GROWTH * max(self._strength, self._rows))
        if self._strength == 0:
            return step if stuck or iterating > IMBALANCE * ANALYSIS_COST * 2 * self._rows else 0
        strength = max(min(self._strength, system.heavy.candidates), 1)
        if stuck or iterating > IMBALANCE * self._preparing:
            return strength + step * (2 if stuck else 1) if strength == self._strength else self._strength
        return max(strength - step // 2, 1) if self._preparing > IMBALANCE * iterating else self._strength

    def _prepare(self, system: IterativeSystem, strength: int, allowed: float, watch: Watch) -> bool:
        """The diagonal alone is the last resort. False if the watch stopped."""
        system.adopt(None, 0)
        trials = 0
        while True:
            try:
                heavy = system.heavy.take(strength)
                part = best_reduction(primal_layouts(Lines(heavy), Lines(heavy.transposed())), watch, self._team)
                if part is None:
                    return False
                if part.cost <= allowed or strength == 0:
                    self._adopt(system, part, strength)
                    return True
            except MemoryError:
                if strength == 0:
                    raise
            trials += 1
            if strength > self._strength and trials < MOST_TRIALS:
                strength = (strength + self._strength) // 2
            else:
                strength = int((1 - GROWTH) * min(strength, system.heavy.candidates))

    def _adopt(self, system: IterativeSystem, part: OrderedLayout, strength: int) -> None:
        regularisation = max(self._regularisation, self._least_regularisation)
        helper = part.new_system(regularisation, "native", self._team, lasting=False)
        self._strength, self._iteration = strength, self._sweep + SWEEP_COST * part.analysis.nonzeros
        self._preparing = part.cost + ANALYSIS_COST * len(part.pattern.row)
        system.adopt(helper, max(LEAST_PATIENCE, int(IMBALANCE * self._preparing / self._iteration)))

    def _change_over(self, system: IterativeSystem, watch: Watch) -> bool:
        complete = self._complete
        if complete is None or min(self._spent, self._ceiling) < CHANGE_OVER_SHARE * complete.cost:
            return False
        if not complete.dissect(watch, self._team):
            return False
        self._complete = None
        try:
            system.adopt(complete.new_system(self._regularisation, "auto", self._team), 0, complete=True)
        except MemoryError:
            return False
        self.step_cost = complete.cost
        return True
