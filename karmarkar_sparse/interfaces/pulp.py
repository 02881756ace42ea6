"""PuLP 3 and 4: `problem.solve(Karmarkar())`. Importing this module also registers the name "Karmarkar".

`pi` and `dj` are derivatives of the objective in either sense, and `slack` is the right-hand side less the activity,
as with CBC, PuLP's default solver.
"""

import re
from typing import Any

import numpy as np
import pulp
from pulp.apis import core

from karmarkar_sparse.interfaces import bridge
from karmarkar_sparse.interfaces.restart import Keys, Restart
from karmarkar_sparse.problem import Problem
from karmarkar_sparse.result import Result
from karmarkar_sparse.settings import OPTION_NAMES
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
# Programs pass these to every solver. They are about branching and about scratch files, and we have neither.
IDLE_OPTIONS = ("warmStart", "keepFiles")


class Karmarkar(pulp.LpSolver):
    """Takes PuLP's `msg`, `timeLimit`, `logPath` and `options`, and the options of `ks.solve`.

    `mip=False` relaxes integer variables. After a solve, `problem.solverModel` is the `ks.Result`.
    """

    name = "Karmarkar"

    def __init__(self, mip: bool = True, msg: bool = True, timeLimit: float | None = None, **options: Any) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, options=options.pop("options", None))
        self.optionsDict.update(_given(options))

    def available(self) -> bool:
        return True

    def copy(self) -> "Karmarkar":
        return type(self)(self.mip, self.msg, self.timeLimit, options=list(self.options), **self.optionsDict)

    def actualSolve(self, lp: Any, **options: Any) -> Any:
        """PuLP 3's `resolve` comes here too, since with `resolveOK` set it would ignore the solver that it is given."""
        return self._solve(lp, options, again=not RETURNS_STATS and lp.solver is self)

    def actualResolve(self, lp: Any, **options: Any) -> Any:
        return self._solve(lp, options, again=lp.solver is self)

    def _solve(self, lp: Any, options: dict[str, Any], again: bool) -> Any:
        start = core.clocks() if RETURNS_STATS else None
        if self.mip and (lp.isMIP() or (lp.has_sos() if RETURNS_STATS else lp.sos1 or lp.sos2)):
            cause = "this problem has integer variables or special ordered sets; mip=False solves its relaxation"
            raise pulp.PulpSolverError(f"{bridge.ONLY_LINEAR}, and {cause}")
        variables, constraints = lp.variables(), lp.constraints()
        problem = _to_problem(lp, variables, constraints)
        keys = Keys(problem.col_names or [], [constraint.name or i for i, constraint in enumerate(constraints)])
        owner, restart = getattr(lp, "_karmarkar_restart", (self, Restart()))
        if not again or owner is not self:
            restart = Restart()
        settings = self._settings(options)
        log_path = settings.pop("logPath", None) or None
        result = bridge.run(problem, settings, log_path, last_basis=restart.basis_for(keys, problem))
        restart.remember(keys, result)
        lp.solver, lp.solverModel, lp._karmarkar_restart = self, result, (self, restart)
        solved = bridge.has_feasible_point(result) and result.status is not Status.UNBOUNDED
        _load(result if solved else None, variables, constraints)
        if RETURNS_STATS:
            return self.buildStats(lp, pulp.LpSolveStatus[STATUS_NAMES[result.status]], solved, start=start)
        return _assign_status(lp, result.status, solved)

    def _settings(self, options: dict[str, Any]) -> dict[str, Any]:
        listed = dict(map(_name_and_value, self.options))
        settings = {"verbose": self.msg, "time_limit": self.timeLimit} | listed | _given(self.optionsDict | options)
        return {name: value for name, value in settings.items() if name not in IDLE_OPTIONS}


def _given(options: dict[str, Any]) -> dict[str, Any]:
    """To PuLP, None means that an option is not set. To `ks.solve` it may mean "no limit"."""
    return {name: value for name, value in options.items() if value is not None or name in OPTION_NAMES}


def _name_and_value(option: str) -> tuple[str, str]:
    if not (found := re.fullmatch(r"\s*(\w+)[\s=]+(.*?)\s*", option)):
        raise ValueError(f"each of the options must be a name and a value, as in 'presolve=off', not {option!r}")
    return found[1], found[2]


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
    lp.resolveOK = False  # an earlier solver's model is gone
    return lp.status


if RETURNS_STATS:
    pulp.apis.addSolver(Karmarkar)
else:
    pulp.apis._all_solvers.append(Karmarkar)
