"""Solves with a basis to twice the precision: by iterative refinement on the usual LU, or else by a wide one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from karmarkar_sparse._ext.core.watch import Stopped, Watch
from karmarkar_sparse._ext.linalg.lu.factor import BasisFactor
from karmarkar_sparse._ext.proof.sums import accumulate, combine_columns, price_columns
from karmarkar_sparse._ext.proof.wide_lu import WideFactor
from karmarkar_sparse.core.arrays import Floats, Indices, Mask, Wide, widened
from karmarkar_sparse.core.lp import Matrix

# A solution is settled once the next correction, by the rate so far, is below this share of its largest entry.
SETTLED = 1e-30
# A few entries far above this, in scaled units, say nothing of how accurate the rest must be.
ORDINARY_SIZE = 1e6
# A correction that is more than this share of the last one shows that the factors are too inaccurate ...
CONTRACTION = 1e-2
# ... unless it is this small a share of the solution: the residual is then at the level of its own rounding.
RESIDUAL_NOISE = 1e-20
# Work is counted in entries visited. A multiply-add in twice the precision counts as this many, and a call from Python
# as this many.
WIDE_WORK, CALL_WORK = 4, 4000


class OutOfWork(Exception):
    """The budget of a refinement is spent."""


class Budget:
    def __init__(self, work: float, watch: Watch) -> None:
        self.left, self.watch = work, watch

    def spend(self, work: float) -> None:
        """May raise `OutOfWork` or `Stopped`."""
        self.left -= work + CALL_WORK
        if self.watch.should_stop():
            raise Stopped
        if self.left < 0:
            raise OutOfWork

    @contextmanager
    def at_most(self, work: float) -> Iterator[None]:
        """The rest is kept for after the block."""
        kept = max(self.left - work, 0)
        self.left -= kept
        try:
            yield
        finally:
            self.left += kept


class AccurateFactor:
    """`basic` marks as many of the candidates as are independent, and logicals for the rest."""

    def __init__(self, matrix: Matrix, candidates: Mask, budget: Budget) -> None:
        self._matrix, self._budget = matrix, budget
        self._factor = BasisFactor(matrix)
        self._wide: WideFactor | None = None
        self.basic = np.zeros_like(candidates)
        self.basic[self._factor.choose_basis(np.flatnonzero(candidates).astype(np.int32), budget.watch)] = True
        self._solve_work = self._factor.fresh_entries + WIDE_WORK * len(matrix.value) + len(candidates)
        budget.spend(self._solve_work + self._factor.factorising_work)
        if (left_out := np.flatnonzero(candidates & ~self.basic).astype(np.int32)).size:
            self._wide = self._widen(left_out)
            self.basic[:] = False
            self.basic[self._wide.basic()] = True

    def values(self, nonbasic: Floats) -> Wide:
        """The v with M·v = 0 that has these values outside the basis."""
        values = widened(np.where(self.basic, 0, nonbasic))

        def residual(values: Wide) -> Wide:
            return -combine_columns(self._matrix, values)[0]

        if self._wide is None and self._refine(refined := values.copy(), residual, self._factor.basic_values):
            return refined
        return values + self._wide_factor().basic_values(residual(values))

    def multipliers(self, cost: Wide) -> Wide:
        """The y with Mᵀy = cost on the basic variables."""

        def residual(y: Wide) -> Wide:
            return price_columns(self._matrix, cost, y)[0]

        y = np.zeros((self._matrix.rows, 2))
        if self._wide is None and self._refine(y, residual, self._factor.multipliers):
            return y
        return self._wide_factor().multipliers(cost)

    def rough_values(self, right_side: Floats) -> Floats:
        """B⁻¹ times a vector, by variable, to a digit or two."""
        if self._wide is None:
            return self._factor.basic_values(right_side)
        return self._wide_factor().basic_values(widened(right_side))[:, 0]

    def rough_multipliers(self, cost: Floats) -> Floats:
        if self._wide is None:
            return self._factor.multipliers(cost)
        return self._wide_factor().multipliers(widened(cost))[:, 0].copy()

    def _refine(self, solution: Wide, residual: Callable[[Wide], Wide], solve: Callable[[Floats], Floats]) -> bool:
        """In place. False if that does not converge."""
        last = np.inf
        while True:
            self._budget.spend(self._solve_work)
            change, size = accumulate(solution, solve(residual(solution)[:, 0].copy()))
            if not change <= CONTRACTION * last:
                return change <= RESIDUAL_NOISE * size < np.inf
            if change == 0 or change * (change / last if last < np.inf else 1) <= SETTLED * min(size, ORDINARY_SIZE):
                return size < np.inf
            last = change

    def _wide_factor(self) -> WideFactor:
        if self._wide is None:
            self._wide = self._widen(np.empty(0, np.int32))
        self._budget.spend(WIDE_WORK * self._solve_work)
        return self._wide

    def _widen(self, left_out: Indices) -> WideFactor:
        wide = WideFactor(self._factor, left_out, self._budget.watch, self._budget.left / WIDE_WORK)
        self._budget.spend(WIDE_WORK * wide.work)
        return wide
