"""linopy and PyPSA: importing this module makes `solver_name="karmarkar"` work. Duals are derivatives of the objective.

linopy has no hook for another solver, so two methods of its `Model` are wrapped. They pass on every call that is not
for us.
"""

import functools
import inspect
import warnings
from collections.abc import Callable
from enum import Enum
from typing import Any

import linopy
import numpy as np
from linopy import Model, constants

from karmarkar_sparse.analysis.infeasibility import iis
from karmarkar_sparse.basis import Basis
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.interfaces import bridge
from karmarkar_sparse.io.basis_files import read_basis, write_basis
from karmarkar_sparse.io.errors import FormatError, FormatWarning
from karmarkar_sparse.problem import Problem
from karmarkar_sparse.result import Result
from karmarkar_sparse.status import Status

NAME = "karmarkar"
KNOWN_VERSIONS = ("0.10.",)  # whose `Model.solve` is known to do nothing else that a solve needs
OWN_NAMES = {Status.INTERRUPTED: "user_interrupt", Status.NUMERICAL_ERROR: "internal_solver_error"}
# Arguments of `Model.solve` about how a model reaches a solver, and about what a linear program does not have.
IDLE_ARGUMENTS = (
    *("env", "explicit_coordinate_names", "io_api", "keep_files", "progress", "set_names", "slice_size"),
    *("mock_solve", "reformulate_sos"),
)


class SolverName(Enum):
    KARMARKAR = NAME


class LastSolve:
    """`model.solver` after a solve of ours. `result` is the `ks.Result`."""

    solver_name = SolverName.KARMARKAR
    solver_model = None  # PyPSA would refuse to copy a network with one

    def __init__(self, problem: Problem, row_labels: Any, result: Result) -> None:
        self.result = result
        self._infeasible = (problem, row_labels) if result.status is Status.INFEASIBLE else None

    def close(self) -> None:
        """linopy calls this when the next solver takes its place."""
        self._infeasible = None

    def conflicting_labels(self) -> list[int]:
        found = self._infeasible and iis(self._infeasible[0])
        if self._infeasible is None or found is None:
            raise ValueError(f"the last solve did not find the model infeasible, or was closed: {self.result.message}")
        if found.stopped_by is Status.INTERRUPTED:
            raise KeyboardInterrupt
        if not found.irreducible:
            warnings.warn(
                f"some of these constraints may take no part: the search ended with {found.stopped_by}", stacklevel=3
            )
        return sorted(self._infeasible[1][found.row_lower | found.row_upper].tolist())


def solve(
    model: Model,
    *,
    sanitize_zeros: bool = True,
    sanitize_infinities: bool = True,
    log_fn: Any = None,
    log_to_console: Any = False,
    basis_fn: Any = None,
    warmstart_fn: Any = None,
    **options: Any,
) -> tuple[str, str]:
    """Solve a linopy model with the options of `ks.solve`, and put the solution and the duals into it.

    The named arguments are linopy's. Returns its status and termination condition. At a limit the status is "ok" if
    the point is feasible, and otherwise "warning". Raises `ValueError` for a model that is not a linear program, or
    has no objective.
    """
    _require_linear_program(model)
    model.reset_solution()
    model.solver = None  # an earlier solver's model would no longer match
    if sanitize_zeros:
        model.constraints.sanitize_zeros()
    if sanitize_infinities:
        model.constraints.sanitize_infinities()
    # Both may mask rows, and linopy would go on to give the labels that it has cached.
    getattr(model.constraints, "_invalidate_label_position_index", lambda: None)()
    matrices = model.matrices
    problem = _to_problem(matrices, model.objective.sense == "max")
    if basis_fn or warmstart_fn:  # by the names that linopy gives in its own files
        problem.col_names = [f"x{label}" for label in matrices.vlabels]
        problem.row_names = [f"c{label}" for label in matrices.clabels]
    last_basis = _saved_basis(warmstart_fn, problem) if warmstart_fn else None
    result = bridge.run(problem, {"verbose": log_to_console} | options, log_fn, last_basis=last_basis)
    status = constants.Status.from_termination_condition(OWN_NAMES.get(result.status, result.status.value))
    status.legacy_status = result.message
    if status.is_ok and not bridge.has_feasible_point(result):
        status.status = constants.SolverStatus.warning
    solution = constants.Solution()
    if status.is_ok:
        primal = _by_label(result.x, matrices.vlabels, model.variables)
        duals = _by_label(result.row_duals, matrices.clabels, model.constraints)
        solution = constants.Solution(primal, duals, result.objective)
    model.solver = LastSolve(problem, matrices.clabels, result)
    model.assign_result(constants.Result(status, solution, solver_name=NAME))
    if basis_fn and result.basis is not None:
        write_basis(result.basis, problem, basis_fn)
    return model.status, model.termination_condition


def solve_network(network: Any, assign_all_duals: bool = False, **options: Any) -> tuple[str, str]:
    """In place of PyPSA's `network.optimize.solve_model()`: after `create_model()`, solve and fill in the network."""
    if network.model is None:
        raise ValueError("the network has no model yet: call network.optimize.create_model() first")
    status, condition = solve(network.model, **options)
    if status == "ok":
        network.optimize.assign_solution()
        network.optimize.assign_duals(assign_all_duals)
        network.optimize.post_processing()
    return status, condition


def _saved_basis(path: Any, problem: Problem) -> Basis | None:
    """It may name rows or columns that have gone since."""
    try:
        return read_basis(path, problem)
    except FormatError as error:
        warnings.warn(f"warmstart_fn is not used: {error}", FormatWarning, stacklevel=3)
        return None


def _require_linear_program(model: Model) -> None:
    if model.objective.expression.empty:
        raise ValueError("the model has no objective; for a feasible point alone, use model.add_objective(0 * x)")
    for found, kind in (
        (model.is_quadratic, "a quadratic objective"),
        (model.binaries.nvars or model.integers.nvars, "integer or binary variables"),
        (model.semi_continuous.nvars, "semi-continuous variables"),
        (len(model.variables.sos), "special ordered sets"),
        (len(model.indicator_constraints), "indicator constraints"),
    ):
        if found:
            raise ValueError(f"{bridge.ONLY_LINEAR}, and this model has {kind}")


def _to_problem(matrices: Any, maximize: bool) -> Problem:
    row_lower = np.where(matrices.sense == "<", -np.inf, matrices.b)
    row_upper = np.where(matrices.sense == ">", np.inf, matrices.b)
    return Problem(matrices.c, matrices.A, row_lower, row_upper, matrices.lb, matrices.ub, maximize=maximize)


def _by_label(values: Floats, labels: Any, groups: Any) -> Floats:
    """linopy labels masked entries too, and those stay NaN."""
    spread = np.full(max((group.range[1] for _, group in groups.items()), default=0), np.nan)
    spread[labels] = values
    return spread


def _solving_by_name(original: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(original)
    def dispatch(model: Model, *arguments: Any, **keywords: Any) -> Any:
        if (arguments[0] if arguments else keywords.get("solver_name")) != NAME or keywords.get("mock_solve"):
            return original(model, *arguments, **keywords)
        if not linopy.__version__.startswith(KNOWN_VERSIONS):
            raise RuntimeError(
                f'solver_name="{NAME}" is known to work with linopy {", ".join(f"{v}x" for v in KNOWN_VERSIONS)}, '
                f"not {linopy.__version__}. Try solve(model) or solve_network(network) from {__name__}"
            )
        given = inspect.signature(original).bind(model, *arguments, **keywords).arguments
        options = given.pop("solver_options", {})
        for name in ("self", "solver_name", *IDLE_ARGUMENTS):
            given.pop(name, None)
        for name in ("remote", "problem_fn", "solution_fn"):
            if given.pop(name, None) is not None:
                raise ValueError(f'solver_name="{NAME}" solves in this process and in memory, so it takes no {name}')
        return solve(model, **given, **options)

    return dispatch


def _explaining(original: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(original)
    def dispatch(model: Model, *arguments: Any, **keywords: Any) -> Any:
        if isinstance(last := getattr(model, "solver", None), LastSolve):
            return last.conflicting_labels()
        return original(model, *arguments, **keywords)

    return dispatch


Model.solve = _solving_by_name(Model.solve)
Model.compute_infeasibilities = _explaining(Model.compute_infeasibilities)
