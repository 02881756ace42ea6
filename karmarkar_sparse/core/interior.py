"""What Phase II hands to Phase III, in the variables of the linear program."""

from dataclasses import dataclass
from typing import Protocol

from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.core.arrays import Floats


@dataclass(slots=True)
class InteriorPoint:
    """Nearly optimal and near the central path. [A, −I]·values = 0 and the bounds hold only to tolerance."""

    values: Floats  # n + m
    y: Floats  # m
    # n + m each: distance to its bound over that bound's multiplier, least over the variable's bounds.
    # Large for a variable that belongs in the basis; inf if it is free, 0 if it is fixed.
    basic_weight: Floats


class LastFactorisation(Protocol):
    """Phase II's last factorisation, with M = [A, −I] and weights W."""

    @property
    def fits_point(self) -> bool:
        """Whether W is close to `basic_weight`. If not, no solve may come before a `reweigh`."""

    @property
    def team(self) -> Team:
        """The threads that it works on."""

    @property
    def work(self) -> float:
        """Of `reweigh` and two solves, in the time of one sparse multiply-add."""

    @property
    def fell_short(self) -> bool:
        """Whether conjugate gradients gave up on a solve for this W."""

    def reweigh(self, weight: Floats, slack: float, watch: Watch) -> None:
        """Factorise for another W, on the same analysis. No solve may follow if the watch has stopped.

        A system that needs a weight for the logicals of equalities takes `slack`.
        """

    def solve(self, f: Floats, g: Floats) -> tuple[Floats, Floats]:
        """The (dv, dy) with dv = W·(Mᵀdy − f) and M·dv = g. f and dv have n + m entries, g and dy m."""

    def release(self) -> None:
        """Phase III needs it no longer, so its memory can serve the LU."""
