"""The checks of a Farkas certificate and of an improving direction, on the user's own data.

Both are a vector with *sums* that must have the right sign or vanish: the columns' multipliers −Aᵀy, or the rows' moves
A·d. A ray passes if those that should vanish are within rounding of their own terms, and if what it proves stands clear
of what they could hide. A ray that nearly passes is polished first, by a slight change that cancels those sums.
"""

import sys
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.proof import ray_passes
from karmarkar_sparse._ext.proof.sums import combine_columns, price_columns
from karmarkar_sparse.core.arrays import Floats, Mask, Wide, widened
from karmarkar_sparse.core.lp import LinearProgram, Matrix
from karmarkar_sparse.presolve.rounded import SPARE_BITS, is_rounded
from karmarkar_sparse.proof.cancelling import cancel_sums

EPSILON = sys.float_info.epsilon
# A sum that should vanish may keep this share of its terms, or the second if no entry that the ray meets is rounded ...
RAY_BACKWARD_ERROR, EXACT_RAY_ERROR = 4 * EPSILON, 1e-26
# ... and must be this small beside what the ray proves.
RAY_RESIDUAL = 1e-7
# A sum within this share of its terms is probably meant to vanish.
NEAR_RAY_ERROR = 1e-9
# A ray is worth polishing while its blocked sums are within this share of all the terms. Each round takes an LU.
MOST_BLOCKED_SHARE, POLISHING_ROUNDS = 1e-6, 3
# Sums in twice the precision are right to this share of their terms, so what a ray proves must exceed it.
WIDE_ROUNDING = 1e-28
# An interior ray carries small entries that belong to no certificate. Each of these cuts is tried in turn.
NOISE_CUTS = (0.0, 1e-15, 1e-13, 1e-11, 1e-9, 1e-7, 1e-5)
# Polishing begins from this one, and then from the first that left every sum near zero or of the right sign.
USUAL_CUT = 1e-13


class Certificate(NamedTuple):
    ray: Floats
    value: float  # by how much the bounds miss along it, or the objective gains


class _RayCheck(ABC):
    by_row: bool

    def __init__(self, lp: LinearProgram, watch: Watch) -> None:
        self.lp, self.watch = lp, watch

    @abstractmethod
    def sums(self, ray: Wide) -> tuple[Wide, Floats]:
        """With the sizes of their terms."""

    @abstractmethod
    def value(self, ray: Wide, sums: Wide, sizes: Floats, error: float) -> float:
        """What it proves if sums within `error` of their terms count as zero. Not positive if nothing."""

    @abstractmethod
    def blocked(self, sums: Floats) -> Mask:
        """Which of the columns' or the rows' sums have a sign that their bounds do not allow."""

    @abstractmethod
    def cancel(self, ray: Wide, vanishing: Mask) -> None: ...

    def certify(self, given: Floats | Wide) -> Certificate | None:
        """May raise `Stopped`."""
        ray = widened(given)
        ray_passes.clear_wrong_signs(self.lp, ray, self.by_row)
        if not ray_passes.normalise(ray):
            return None
        influences, greatest = ray_passes.influences(self.lp.matrix, ray, self.by_row)
        tried, nearest, usual = -1, None, ray
        for cut in NOISE_CUTS:
            cleaned, kept = ray_passes.keep_influential(ray, influences, cut * greatest)
            if tried != (tried := kept):
                sums, sizes = self.sums(cleaned)
                if (value := self.value(cleaned, sums, sizes, self._error(cleaned))) > 0:
                    return Certificate(cleaned[:, 0] + 0.0, value)
                if nearest is None and self.value(cleaned, sums, sizes, NEAR_RAY_ERROR) > 0:
                    nearest = cleaned
                if cut <= USUAL_CUT:
                    usual = cleaned
        if (found := self._certify_polished(usual)) or nearest is None or nearest is usual:
            return found
        return self._certify_polished(nearest)

    def _certify_polished(self, ray: Wide) -> Certificate | None:
        """Sums that are near zero or blocked are made to vanish. That may block others, which then join them."""
        sums, sizes = self.sums(ray)
        count = self.lp.matrix.cols if self.by_row else self.lp.matrix.rows
        vanishing = np.zeros(count, bool)
        for _ in range(POLISHING_ROUNDS):
            amounts, blocked = np.abs(sums[:count, 0]), self.blocked(sums[:count, 0])
            joining = (blocked | (amounts <= NEAR_RAY_ERROR * sizes[:count])) & ~vanishing
            if not (joining.any() and amounts[blocked].sum() <= MOST_BLOCKED_SHARE * sizes.sum()):
                break
            vanishing |= joining
            self.cancel(ray, vanishing)
            ray_passes.clear_wrong_signs(self.lp, ray, self.by_row)
            sums, sizes = self.sums(ray)
            if (value := self.value(ray, sums, sizes, self._error(ray))) > 0:
                return Certificate(ray[:, 0] + 0.0, value)
        return None

    def _error(self, ray: Wide) -> float:
        meets_rounded = ray_passes.bits_met(self.lp.matrix, ray, self.by_row) % (1 << SPARE_BITS)
        return RAY_BACKWARD_ERROR if meets_rounded else EXACT_RAY_ERROR


def _clear_value(value: float, terms: float, inner: float, largest_dropped: float, share: float, error: float) -> float:
    """`value`, or zero if the dropped sums are too large, or if they or rounding could account for it.

    Of a near ray only the sums' shares count, since polishing will remove the rest.
    """
    hidden = max(4 * share * terms, WIDE_ROUNDING * inner, largest_dropped / RAY_RESIDUAL)
    return value if share <= error and value > (hidden if error < NEAR_RAY_ERROR else 0) else 0.0


class _FarkasCheck(_RayCheck):
    """Every point within the bounds misses yᵀAx − yᵀ(Ax) = 0."""

    by_row = True

    def sums(self, ray: Wide) -> tuple[Wide, Floats]:
        return price_columns(self.lp.matrix, np.zeros((len(self.lp.lower), 2)), ray)

    def value(self, ray: Wide, sums: Wide, sizes: Floats, error: float) -> float:
        """A sum that is as good as zero is dropped at an infinite bound, and if need be at a huge one too."""
        for negligible in (0, error):
            if value := _clear_value(*ray_passes.farkas_evidence(self.lp, sums, sizes, negligible), error):
                return value
        return 0.0

    def blocked(self, sums: Floats) -> Mask:
        cols = self.lp.matrix.cols
        return np.asarray(np.isinf(np.where(sums > 0, self.lp.lower[:cols], self.lp.upper[:cols])) & (sums != 0))

    def cancel(self, ray: Wide, vanishing: Mask) -> None:
        cancel_sums(self.lp.matrix, ray, lambda y: self.sums(y)[0][:, 0], vanishing, self.watch)


class _DirectionCheck(_RayCheck):
    """The cost falls along it, and no bound blocks it."""

    by_row = False

    @cached_property
    def _transposed(self) -> Matrix:
        return self.lp.matrix.transposed()

    def sums(self, ray: Wide) -> tuple[Wide, Floats]:
        return combine_columns(self.lp.matrix, ray)

    def value(self, ray: Wide, sums: Wide, sizes: Floats, error: float) -> float:
        gain, terms, inner, largest_dropped, share = ray_passes.direction_evidence(self.lp, ray, sums, sizes)
        rounding = RAY_BACKWARD_ERROR * (np.abs(self.lp.cost * ray[:, 0]) * is_rounded(self.lp.cost)).sum()
        return _clear_value(gain if gain > rounding else 0, terms, inner, largest_dropped, share, error)

    def blocked(self, sums: Floats) -> Mask:
        cols = self.lp.matrix.cols
        return np.asarray(np.isfinite(np.where(sums > 0, self.lp.upper[cols:], self.lp.lower[cols:])) & (sums != 0))

    def cancel(self, ray: Wide, vanishing: Mask) -> None:
        cancel_sums(self._transposed, ray, lambda d: -self.sums(d)[0][:, 0], vanishing, self.watch)


def proof_of_infeasibility(lp: LinearProgram, y: Floats | Wide, watch: Watch) -> Certificate | None:
    """Farkas multipliers made from y, if any pass. May raise `Stopped`."""
    return _FarkasCheck(lp, watch).certify(y)


def improving_ray(lp: LinearProgram, direction: Floats | Wide, watch: Watch) -> Certificate | None:
    """A direction made from this one that lowers the cost and that no bound blocks, if any. May raise `Stopped`."""
    return _DirectionCheck(lp, watch).certify(direction)
