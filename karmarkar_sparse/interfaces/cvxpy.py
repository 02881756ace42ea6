"""CVXPY: `problem.solve(solver=Karmarkar())`.

CVXPY hands over: minimise c·x with b − A·x zero in the first rows and nonnegative in the rest. Its multipliers are
those of the Lagrangian c·x + y·(A·x − b), so they are the negatives of our row duals.
"""

from typing import Any

import numpy as np
from cvxpy import settings
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.interfaces import bridge
from karmarkar_sparse.interfaces.cvxpy_bounds import decline_inferred_bounds
from karmarkar_sparse.problem import Problem
from karmarkar_sparse.result import Result
from karmarkar_sparse.status import Status

NAME = "KARMARKAR"
STATUSES = {
    Status.OPTIMAL: settings.OPTIMAL,
    Status.INFEASIBLE: settings.INFEASIBLE,
    Status.UNBOUNDED: settings.UNBOUNDED,
    Status.TIME_LIMIT: settings.USER_LIMIT,
    Status.ITERATION_LIMIT: settings.USER_LIMIT,
    Status.INTERRUPTED: settings.USER_LIMIT,
    Status.NUMERICAL_ERROR: settings.SOLVER_ERROR,
}
CITATION = """@article{karmarkar1984,
  author = {Karmarkar, N.},
  title = {A new polynomial-time algorithm for linear programming},
  journal = {Combinatorica},
  year = {1984}
}"""


class Karmarkar(ConicSolver):
    """Takes the options of `ks.solve`, here or in `problem.solve`. `solver_stats.extra_stats` is the `ks.Result`."""

    BOUNDED_VARIABLES = decline_inferred_bounds(NAME)  # failing that, all bounds come as rows

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self.options = options

    def __eq__(self, other: object) -> bool:
        """CVXPY keeps a compiled problem, and we its basis, for as long as the solver stays equal."""
        return isinstance(other, Karmarkar) and type(other) is type(self) and other.options == self.options

    def __hash__(self) -> int:
        return hash(type(self))

    def name(self) -> str:
        return NAME

    def import_solver(self) -> None:
        """Whoever has this class has the solver."""

    def cite(self, data: Any) -> str:
        return CITATION

    def can_solve(self, problem_form: Any) -> bool:
        """CVXPY's own refusal would not say why."""
        if not super().can_solve(problem_form):
            cause = "has integer or boolean variables" if problem_form.is_mixed_integer() else "is not linear"
            raise SolverError(f"{bridge.ONLY_LINEAR}, and this problem {cause}.")
        return True

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Result:
        problem = self._to_problem(data)
        cache = {} if solver_cache is None else solver_cache
        shape, basis = cache.get(self.name(), (None, None))
        options = {"verbose": verbose} | self.options | (solver_opts or {})
        options.pop("use_quad_obj", None)  # CVXPY's own, which it passes on
        result = bridge.run(problem, options, last_basis=basis if warm_start and shape == problem.shape else None)
        if result.basis is not None:
            cache[self.name()] = problem.shape, result.basis
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Solution:
        status = STATUSES[solution.status]
        attributes = {
            settings.SOLVE_TIME: solution.stats.total_seconds,
            settings.NUM_ITERS: bridge.iteration_count(solution),
            settings.EXTRA_STATS: solution,
        }
        if status in settings.SOLUTION_PRESENT:
            value = solution.objective + inverse_data[settings.OFFSET]
            duals = self._by_constraint(solution.row_duals, inverse_data)
            return Solution(status, value, {inverse_data[self.VAR_ID]: solution.x}, duals, attributes)
        ray = solution.ray if solution.status is Status.INFEASIBLE else None
        return failure_solution(status, attributes, None if ray is None else self._by_constraint(ray, inverse_data))

    def _to_problem(self, data: Any) -> Problem:
        row_upper = data[settings.B]
        row_lower = np.where(np.arange(len(row_upper)) < data[self.DIMS].zero, row_upper, -np.inf)
        lower, upper = data.get(settings.LOWER_BOUNDS), data.get(settings.UPPER_BOUNDS)
        bounds = bridge.lower_bound(lower), bridge.upper_bound(upper)
        return Problem(data[settings.C], data[settings.A], row_lower, row_upper, *bounds)

    def _by_constraint(self, multipliers: Floats, inverse_data: Any) -> Any:
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        return utilities.get_dual_values(0.0 - multipliers, utilities.extract_dual_value, constraints)
