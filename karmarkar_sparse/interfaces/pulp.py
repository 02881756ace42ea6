"""PuLP 3 and 4: `problem.solve(Karmarkar())`.

`pi` and `dj` are derivatives of the objective in either sense, and `slack` is the right-hand side less the activity,
as with CBC, PuLP's default solver.
"""

from typing import Any

import numpy as np
import pulp
from pulp.apis import core

from karmarkar_sparse.interfaces import bridge
from karmarkar_sparse.problem import Problem
from karmarkar_sparse.result import Result
from karmarkar_sparse.status import Status

# From version 4 a solve returns a record of statistics, where it used to set a status on the problem.
RETURNS_STATS = hasattr(pulp, "LpSolveStats")
STATUS_NAMES = {
    Status.OPTIMAL: "Optimal",
    Status.INFEASIBLE: "Infeasible",
    Status.UNBOUNDED: "Unbounded",
    Status.TIME_LIMIT: "TimeLimit",
    Status.ITERATION_LIMIT: "IterationLimit",
    Status.INTERRUPTED: "Interrupted",
    Status.NUMERICAL_ERROR: "NumericalError",
}


class Karmarkar(pulp.LpSolver):
    """Takes PuLP's `msg` and `timeLimit`, and the options of `ks.solve`. `mip=False` relaxes integer variables.

    After a solve, `problem.solverModel` is the `ks.Result`.
    """

    name = "Karmarkar"

    def __init__(self, mip: bool = True, msg: bool = True, timeLimit: float | None = None, **options: Any) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit)
        self.optionsDict.update(options)

    def available(self) -> bool:
        return True

    def copy(self) -> "Karmarkar":
        return type(self)(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any, **options: Any) -> Any:
        start = core.clocks() if RETURNS_STATS else None
        if self.mip and (lp.isMIP() or (lp.has_sos() if RETURNS_STATS else lp.sos1 or lp.sos2)):
            cause = "this problem has integer variables or special ordered sets; mip=False solves its relaxation"
            raise pulp.PulpSolverError(f"{bridge.ONLY_LINEAR}, and {cause}")
        variables, constraints = lp.variables(), lp.constraints()
        problem = _to_problem(lp, variables, constraints)
        result = bridge.run(problem, {"verbose": self.msg, "time_limit": self.timeLimit} | self.optionsDict | options)
        lp.solverModel = result
        solved = bridge.has_feasible_point(result) and result.status is not Status.UNBOUNDED
        _load(result if solved else None, variables, constraints)
        if RETURNS_STATS:
            return self.buildStats(lp, pulp.LpSolveStatus[STATUS_NAMES[result.status]], solved, start=start)
        return _assign_status(lp, result.status, solved)

    def actualResolve(self, lp: Any, **options: Any) -> Any:
        """Pivot from the last basis, unless the problem has changed its size since."""
        earlier = getattr(lp, "solverModel", None)
        sizes = len(lp.constraints()), len(lp.variables())
        if isinstance(earlier, Result) and (len(earlier.row_duals), len(earlier.x)) == sizes:
            options.setdefault("warm_start", earlier.basis)
        return self.actualSolve(lp, **options)


def _to_problem(lp: Any, variables: list[Any], constraints: list[Any]) -> Problem:
    # PuLP 4 makes a new object for a variable each time it is asked, and numbers them; PuLP 3 does neither.
    key = (lambda variable: variable.id) if RETURNS_STATS else id
    column = {key(variable): j for j, variable in enumerate(variables)}
    rows = bridge.Rows()
    for constraint in constraints:
        terms = list(constraint.items())
        columns = (column[key(variable)] for variable, _ in terms)
        rows.add(columns, (value for _, value in terms), constraint.getLb(), constraint.getUb())
    cost = np.zeros(len(variables))
    objective = lp.objective
    for variable, value in () if objective is None else objective.items():
        cost[column[key(variable)]] = value
    return Problem(
        cost,
        rows.matrix(len(variables)),
        rows.lower,
        rows.upper,
        [bridge.lower_bound(variable.lowBound) for variable in variables],
        [bridge.upper_bound(variable.upBound) for variable in variables],
        offset=0.0 if objective is None else objective.constant,
        maximize=lp.sense == pulp.LpMaximize,
        col_names=[variable.name for variable in variables],
    )


def _load(result: Result | None, variables: list[Any], constraints: list[Any]) -> None:
    """Without a result, what an earlier solve left is cleared."""
    for j, variable in enumerate(variables):
        variable.varValue = result and float(result.x[j])
        variable.dj = result and float(result.reduced_costs[j])
    for i, constraint in enumerate(constraints):
        constraint.pi = result and float(result.row_duals[i])
        constraint.slack = result and -constraint.constant - float(result.row_activity[i])


def _assign_status(lp: Any, status: Status, solved: bool) -> Any:
    """PuLP 3 has no status for a limit. Its `sol_status` tells whether there is a point all the same."""
    if status.is_verdict:
        lp.assignStatus(getattr(pulp, f"LpStatus{STATUS_NAMES[status]}"))
    else:
        found = pulp.LpSolutionIntegerFeasible if solved else pulp.LpSolutionNoSolutionFound
        lp.assignStatus(pulp.LpStatusUndefined if status is Status.NUMERICAL_ERROR else pulp.LpStatusNotSolved, found)
    lp.resolveOK = True
    return lp.status
