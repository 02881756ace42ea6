"""The check of an optimum. It sees only the user's own data, and trusts nothing that a stage says."""

from typing import NamedTuple

import numpy as np

from karmarkar_sparse._ext.proof.residuals import measure, tidy
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.lp import LinearProgram, Solution
from karmarkar_sparse.presolve.scaling import Units
from karmarkar_sparse.result import Residuals

# A vertex needs no refinement if it is exact for data that differ from the user's, entry by entry, by no more than a
# stable solve leaves: this share for each variable, and the second at the most.
BACKWARD_ERROR_PER_VARIABLE, MOST_BACKWARD_ERROR = 1e-15, 1e-11
# A basic value or a dual below this share of the mean size is first taken for a rounded zero.
ROUNDED_ZERO = 1e-13


class Measured(NamedTuple):
    """A *violation* is how far a bound or a sign is broken, or a nonbasic variable is off its bound."""

    solution: Solution
    row_activity: Floats
    reduced_costs: Floats
    objective: float
    residuals: Residuals  # as the result reports them
    excess: float  # the largest violation beyond rounding, in the user's or well-scaled units, whichever is stricter
    backward: float  # the largest violation over the size of its own terms, or over its unit if that is larger
    blur: float  # the largest violation that rounding could hide, in the user's units
    misplaced_cost: float  # the duality gap beyond rounding
    leverage: float  # how far the objective moves if each term of each row is off in its last place

    @property
    def error(self) -> float:
        return max(self.residuals)

    def is_plainly_optimal(self, allowed: float) -> bool:
        """So exact, and so well-conditioned, that refinement would change nothing of note."""
        variables = len(self.reduced_costs) + len(self.row_activity)
        return (
            self.backward <= min(BACKWARD_ERROR_PER_VARIABLE * variables, MOST_BACKWARD_ERROR)
            and max(self.blur, self.excess, self.error) <= allowed
            and self.misplaced_cost + self.leverage <= allowed * abs(self.objective)
        )

    def keeps_promise(self, allowed: float, objective_unit: float) -> bool:
        """What `optimal` guarantees."""
        size = abs(self.objective) + min(objective_unit, 1)
        return self.excess <= allowed and self.misplaced_cost <= allowed * size


def measure_solution(lp: LinearProgram, solution: Solution, units: Units | None = None) -> Measured:
    """Without `units` a violation is held against its own terms alone, which is never more lenient."""
    found = measure(lp, solution, units)
    activity, reduced, objective, primal, dual, gap, *strict = found
    residuals = Residuals(primal, dual, gap if gap >= 0 else np.inf)
    return Measured(solution, activity, reduced, objective, residuals, *strict)


def tidied(lp: LinearProgram, solution: Solution, drop_noise: bool = False) -> Solution:
    """The columns' bounds and the rows' signs hold exactly, so every error shows in a sum that has a size."""
    return Solution(*tidy(lp, solution, ROUNDED_ZERO * drop_noise), solution.basis)
