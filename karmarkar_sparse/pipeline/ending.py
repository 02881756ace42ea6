"""From the way a solve ended to the user's `Result`."""

import math
from typing import NamedTuple

from karmarkar_sparse._ext.core.arrays import times_sign
from karmarkar_sparse.basis import Basis, basis_of
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.lp import LinearProgram
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.pipeline.diagnosis import WORRYING_BLUR, describe_blur, diagnose, label, largest_miss
from karmarkar_sparse.problem import Problem
from karmarkar_sparse.proof.check import Measured
from karmarkar_sparse.result import Result
from karmarkar_sparse.status import Status

MESSAGES = {
    Status.INFEASIBLE: (
        "No point satisfies the constraints, and the ray proves it."
        " ks.iis (karmarkar explain) says which conflict, and ks.feasibility_relaxation what to loosen."
    ),
    Status.UNBOUNDED: "The objective improves without end along the ray, from the feasible point x.",
    Status.TIME_LIMIT: "The time limit was reached; this is the best point so far.",
    Status.ITERATION_LIMIT: "The iteration limit was reached; this is the best point so far.",
    Status.INTERRUPTED: "The solve was interrupted; this is the best point so far.",
    Status.NUMERICAL_ERROR: "No answer passed the check on the problem's own data; this is the best point found.",
}
OBJECTIVES = {Status.INFEASIBLE: math.nan, Status.UNBOUNDED: -math.inf}


class Outcome(NamedTuple):
    status: Status
    point: Measured
    ray: Floats | None = None
    message: str = ""
    forgiven: bool = False  # no point meets the constraints exactly, but this one does within the tolerance


def describe_crossing(problem: Problem, lp: LinearProgram, k: int) -> str:
    name, bounds = label(problem, k), f"lower bound {lp.lower[k]:.17g} and upper bound {lp.upper[k]:.17g}"
    return f"{name[0].upper()}{name[1:]} has {bounds}, which no value satisfies."


def to_result(problem: Problem, lp: LinearProgram, outcome: Outcome, run: Run, sense: float) -> Result:
    status, point = outcome.status, outcome.point
    solution, cols = point.solution, len(point.solution.x)
    objective = OBJECTIVES.get(status, point.objective)
    basis = None
    if status is Status.OPTIMAL and run.options.vertex and solution.basis is not None:
        basis = basis_of(solution.basis, cols)
    return Result(
        status=status,
        message=_message(problem, lp, outcome, run.options.vertex, basis),
        objective=sense * objective + 0.0,  # adding zero turns −0 into 0
        x=times_sign(solution.x, 1),
        row_activity=point.row_activity,
        row_duals=times_sign(solution.y, sense),
        reduced_costs=times_sign(point.reduced_costs, sense),
        basis=basis,
        ray=outcome.ray,
        iterations=len(run.history),
        residuals=point.residuals,
        stats=run.stats,
        history=run.history,
    )


def _message(problem: Problem, lp: LinearProgram, outcome: Outcome, wants_vertex: bool, basis: Basis | None) -> str:
    message = outcome.message or MESSAGES.get(outcome.status) or _optimal_message(wants_vertex, basis)
    if outcome.status is Status.NUMERICAL_ERROR:
        return f"{message} {diagnose(problem, lp, outcome.point)}".rstrip()
    if outcome.forgiven and outcome.status in (Status.OPTIMAL, Status.UNBOUNDED):
        miss, k = largest_miss(lp, outcome.point)
        where = f"by {miss:.1e}, at {label(problem, k)}" if miss else "by less than rounding"
        return f"{message} The problem is infeasible within the tolerance: x misses a bound {where}."
    if outcome.point.blur > WORRYING_BLUR and outcome.status in (Status.OPTIMAL, Status.UNBOUNDED):
        return f"{message} {describe_blur(problem, lp, outcome.point)}".rstrip()
    return message


def _optimal_message(wants_vertex: bool, basis: Basis | None) -> str:
    if basis is not None:
        return "An optimal vertex was found."
    if wants_vertex:
        return "An optimum was found, but Phase III could not reach a vertex from it, so there is no basis."
    return "An optimum was found."
