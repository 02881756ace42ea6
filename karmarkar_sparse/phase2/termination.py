"""When a point is worth checking as an answer, and when further steps are of no use."""

import math
from enum import Enum, auto

from karmarkar_sparse._ext.phase2.iterate import Iterate

# A ray is offered once its estimated error is this small, and again whenever the error has fallen by RAY_PROGRESS.
RAY_ERROR = 1e-7
RAY_PROGRESS = 0.1
# After an optimum is refused, the next must be this much more accurate.
TIGHTENING = 0.1
# The steps have become too short when θ has not halved in this many.
CRAWLING_STEPS = 15
# Rounding has taken over when θ falls by this factor, or this many steps pass near the optimum, and nothing improves.
FRUITLESS_FALL = 1e-7
FRUITLESS_STEPS = 6
NEAR_OPTIMUM = 1e-5
# The estimate of a ray's error is pessimistic: at this size, Phase III can finish the proof.
NEAR_RAY = 1e-2
# Errors below this are rounding.
ERROR_FLOOR = 1e-16


class Sign(Enum):
    OPTIMUM = auto()
    FARKAS_RAY = auto()
    IMPROVING_RAY = auto()


class Termination:
    def __init__(self) -> None:
        self.tolerance = 0.0
        self.best_error = math.inf
        self.stalled = False
        self._errors = (math.inf,) * len(Sign)
        self._ray_targets = [RAY_ERROR, RAY_ERROR]
        self._milestones = [math.inf] * len(Sign)
        self._steps = self._improved_at = self._halved_at = 0
        self._theta_when_improved = self._theta_when_halved = math.inf

    def observe(self, iterate: Iterate) -> bool:
        """Take note of a new point. True if it is the best so far."""
        self._steps += 1
        if not 0 < iterate.mu < math.inf or not math.isfinite(iterate.gap + iterate.dual_residual):
            self.stalled, self._errors = True, (math.inf,) * len(Sign)
            return False
        error = max(iterate.primal_residual, iterate.dual_residual, iterate.gap)
        self._errors = (error, *iterate.ray_errors())
        self._watch_progress(iterate.simplex_theta)
        improved, self.best_error = error < self.best_error, min(error, self.best_error)
        return improved

    def signs(self) -> list[Sign]:
        """What the last point may be. Each sign given raises the bar for its next."""
        optimum, farkas, improving = self._errors
        signs = []
        if optimum <= self.tolerance:
            self.tolerance = TIGHTENING * optimum if optimum else -1
            signs.append(Sign.OPTIMUM)
        for index, (sign, error) in enumerate(((Sign.FARKAS_RAY, farkas), (Sign.IMPROVING_RAY, improving))):
            if error <= self._ray_targets[index]:
                self._ray_targets[index] = RAY_PROGRESS * error if error else -1
                signs.append(sign)
        return signs

    @property
    def nearly_decided(self) -> bool:
        return self.best_error <= NEAR_OPTIMUM or min(self._milestones[1:]) <= NEAR_RAY

    def _watch_progress(self, theta: float) -> None:
        for index, error in enumerate(self._errors):
            if error < 0.7 * self._milestones[index] and self._milestones[index] > ERROR_FLOOR:
                self._milestones[index] = error
                self._improved_at, self._theta_when_improved = self._steps, theta
        if theta < 0.5 * self._theta_when_halved:
            self._halved_at, self._theta_when_halved = self._steps, theta
        self.stalled = (
            self._steps - max(self._halved_at, self._improved_at) >= CRAWLING_STEPS
            or theta < FRUITLESS_FALL * self._theta_when_improved
            or (self.best_error <= NEAR_OPTIMUM and self._steps - self._improved_at >= FRUITLESS_STEPS)
        )
