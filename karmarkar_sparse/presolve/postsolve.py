"""The way back from a presolved program, for its solutions and rays."""

from typing import Protocol

import numpy as np

from karmarkar_sparse._ext.presolve.reducer import Reduction
from karmarkar_sparse._ext.presolve.sieve import Sieve
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.lp import Solution


class Prices(Protocol):
    """All that postsolve asks of the reduced program. A scaled copy can answer too, so only one need be kept."""

    def reduced_costs(self, y: Floats) -> Floats: ...
    def ray_duals(self, y: Floats) -> Floats: ...


class Postsolve:
    def __init__(self, sieve: Sieve | None, reduction: Reduction, prices: Prices) -> None:
        self._sieve, self._reduction, self._prices = sieve, reduction, prices

    def restore(self, solution: Solution) -> Solution:
        """Feasibility, the duality gap and a basis all carry over. The point need not be optimal."""
        duals = self._prices.reduced_costs(solution.y)
        restored = self._reduction.restore(solution.x, duals, solution.basis, False)
        return Solution(*(self._sieve.restore(*restored, False) if self._sieve else restored))

    def restore_farkas(self, y: Floats) -> Floats:
        return self._ray(*self._reduction.restore(np.empty(0), self._prices.ray_duals(y), None, True)[:2])[1]

    def restore_direction(self, direction: Floats) -> Floats:
        return self._ray(*self._reduction.restore(direction, np.zeros(self._reduction.remaining), None, True)[:2])[0]

    def found_farkas(self) -> Floats:
        """This and `found_direction` are the rays of presolve's own findings."""
        return self._ray(*self._reduction.farkas_ray())[1]

    def found_direction(self) -> Floats:
        return self._ray(*self._reduction.improving_ray())[0]

    def _ray(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return self._sieve.restore(x, y, None, True)[:2] if self._sieve else (x, y)
