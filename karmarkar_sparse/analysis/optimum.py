"""A result, checked against its problem and seen variable by variable."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from karmarkar_sparse._ext.core.watch import Stopped, Watch
from karmarkar_sparse._ext.linalg.lu.factor import BasisFactor
from karmarkar_sparse.core.arrays import Floats, Mask
from karmarkar_sparse.core.blas_threads import serial_blas_on_demand
from karmarkar_sparse.core.lp import Solution
from karmarkar_sparse.presolve.scaling import Scaled
from karmarkar_sparse.problem import Problem, to_linear_program
from karmarkar_sparse.proof.check import measure_solution
from karmarkar_sparse.result import Result
from karmarkar_sparse.status import BasisStatus, Status

# A result belongs to the problem if its residuals there are no worse than twice what it reports, or than this.
ALLOWED_ERROR = 1e-8
# Of a scaled reduced cost's terms, plus one: what Phase III itself takes for zero.
ZERO_DUAL = 1e-9


class Optimum:
    """Arrays run over the columns and then the rows of the minimisation, in the user's units.

    A value is `unit` times its scaled value, and a cost or reduced cost is `cost_unit` times its scaled one.
    """

    def __init__(self, problem: Problem, result: Result) -> None:
        self.lp = lp = to_linear_program(problem)
        self.sense = -1.0 if problem.maximize else 1.0
        self.solution = _solution_of(result, problem.shape, self.sense)
        point = measure_solution(lp, self.solution)
        self.error = point.error
        if not self.error <= max(ALLOWED_ERROR, 2 * max(result.residuals)):
            raise ValueError(
                f"result is not an optimum of this problem: its residual there is {self.error:.1e}."
                " Solve the problem again after changing it"
            )
        self.objective = point.objective
        self.values = np.concatenate((self.solution.x, point.row_activity))
        self.duals = np.concatenate((point.reduced_costs, self.solution.y))
        self.scaled = Scaled(lp)
        self.unit, self.cost_unit, _ = self.scaled.units
        self.basic: Mask = np.asarray(self.solution.basis == BasisStatus.BASIC)

    def nonbasic_sides(self) -> tuple[Mask, Mask]:
        """Which nonbasic variables are at their lower bounds, and which at their upper. A fixed one is at both."""
        lower, upper = self.lp.lower, self.lp.upper
        above, below = np.abs(self.values - lower), np.abs(upper - self.values)
        at_lower = ~self.basic & np.isfinite(lower) & (above <= below)
        return at_lower, ~self.basic & np.isfinite(upper) & (~at_lower | (lower == upper))

    def dual_terms(self) -> Floats:
        """The size of the terms that each reduced cost is the sum of."""
        y = np.abs(self.solution.y)
        return np.concatenate((np.abs(self.lp.cost) + self.lp.matrix.absolute().transposed_times(y), y))

    def priced(self) -> Mask:
        """The nonbasic variables whose reduced costs are surely not zero. No other optimum moves them."""
        return np.asarray(~self.basic & (np.abs(self.duals) > ZERO_DUAL * (self.dual_terms() + self.cost_unit)))

    def factorise(self, candidates: Mask, watch: Watch) -> tuple[BasisFactor, Mask]:
        """A scaled basis with as many of the candidates as are independent, and the candidates that it leaves out."""
        factor, left_out = BasisFactor(self.scaled.lp.matrix), candidates.copy()
        left_out[factor.choose_basis(np.flatnonzero(candidates).astype(np.int32), watch)] = False
        return factor, left_out

    @contextmanager
    def interruptible(self) -> Iterator[Watch]:
        """A watch for compiled work, after which Ctrl-C is raised as usual."""
        watch = Watch()
        with serial_blas_on_demand(self.lp.matrix.rows), suppress(Stopped):
            yield watch
        watch.raise_pending()
        if watch.interrupted:
            raise KeyboardInterrupt


def _solution_of(result: Result, shape: tuple[int, int], sense: float) -> Solution:
    if not isinstance(result, Result):
        raise TypeError(f"expected a Result, not {type(result).__name__}")
    if result.status is not Status.OPTIMAL:
        raise ValueError(f"result must be optimal, but its status is {result.status}")
    if (found := (len(result.row_duals), len(result.x))) != shape:
        raise ValueError(f"result is for {found[0]} rows and {found[1]} columns, not {shape[0]} and {shape[1]}")
    basis = None
    if result.basis is not None:
        basis = np.concatenate((result.basis.col_status, result.basis.row_status), dtype=np.int8)
        if (basics := np.count_nonzero(basis == BasisStatus.BASIC)) != shape[0]:
            raise ValueError(f"result's basis has {basics} basic variables, but needs one for each of {shape[0]} rows")
    return Solution(np.array(result.x, float), sense * np.asarray(result.row_duals, float), basis)
