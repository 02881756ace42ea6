"""Presolve: a smaller LP with the same optimum, and a ray if it seems that there is none."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.presolve.reducer import Reduction
from karmarkar_sparse._ext.presolve.sieve import Sieve, is_worth_sieving
from karmarkar_sparse.core.arrays import Floats, Indices, Offsets
from karmarkar_sparse.core.lp import LinearProgram, Matrix
from karmarkar_sparse.presolve.postsolve import Postsolve, Prices

# A ray of length 1 must prove this much, in units of a typical bound or cost: ten times what a vertex may be off by.
_CLEAR_MARGIN = 1e-6


class Finding(Enum):
    REDUCED = 0
    INFEASIBLE = 1
    IMPROVING_RAY = 2


@dataclass(slots=True)
class Presolved:
    """`lp` is the reduced problem. `ray`, on the original one, is the Farkas multipliers or the direction found.

    A finding is only a claim. `lp` is fully reduced and equivalent in any case, so it can be solved if that is refused.
    """

    finding: Finding
    ray: Floats | None
    lp: LinearProgram
    _sieve: Sieve | None
    _reduction: Reduction

    def postsolve(self, prices: Prices | None = None) -> Postsolve:
        """With other `prices` than its own, the way back holds no reference to `lp`."""
        return Postsolve(self._sieve, self._reduction, prices or self.lp)


def presolve(lp: LinearProgram, watch: Watch, team: Team | None = None) -> Presolved:
    """Reduce `lp` until little more can be removed, or the watch stops."""
    sieve = Sieve(lp) if is_worth_sieving(lp) else None
    if sieve:
        lp = _program(sieve.take_arrays(), lp.offset)
    reduction = Reduction(lp, watch, team)
    if (arrays := reduction.take_arrays()) is not None:
        lp = _program(arrays, lp.offset + reduction.offset)
    if reduction.violation or reduction.gain:
        return Presolved(*_finding(reduction, Postsolve(sieve, reduction, lp)), lp, sieve, reduction)
    return Presolved(Finding.REDUCED, None, lp, sieve, reduction)


def _finding(reduction: Reduction, way_back: Postsolve) -> tuple[Finding, Floats | None]:
    for finding, amount, find_ray in (
        (Finding.INFEASIBLE, reduction.violation, way_back.found_farkas),
        (Finding.IMPROVING_RAY, reduction.gain, way_back.found_direction),
    ):
        if amount and amount > _CLEAR_MARGIN * np.abs(ray := find_ray()).max():
            return finding, ray
    return Finding.REDUCED, None


def _program(arrays: tuple[Offsets, Indices, Floats, Floats, Floats, Floats], offset: float) -> LinearProgram:
    start, row, value, cost, lower, upper = arrays
    return LinearProgram(Matrix(len(lower) - len(cost), len(cost), start, row, value), cost, lower, upper, offset)
