"""`linprog`: SciPy's arguments, result and status codes, on this solver.

`scipy.optimize` is slow to import, so it is loaded at the first call, for its result type and its warning alone.
"""

import warnings
from collections.abc import Callable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.interfaces import bridge
from karmarkar_sparse.interfaces.linprog_inputs import Arguments, to_vector
from karmarkar_sparse.options import METHODS
from karmarkar_sparse.problem import Problem
from karmarkar_sparse.result import Result, Step
from karmarkar_sparse.settings import OPTION_NAMES, Settings
from karmarkar_sparse.status import BasisStatus, Status

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

# With these methods SciPy itself warns and solves the relaxation; only "highs" honours `integrality`.
CONTINUOUS_METHODS = ("highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")
OWN_METHODS = tuple(method for method in METHODS if method not in CONTINUOUS_METHODS)
ALL_METHODS = (*OWN_METHODS, "highs", *CONTINUOUS_METHODS)
TOLERANCES = ("tol", "primal_feasibility_tolerance", "dual_feasibility_tolerance", "ipm_optimality_tolerance")
RENAMED = {"maxiter": "iteration_limit", "disp": "verbose", **dict.fromkeys(TOLERANCES, "tolerance")}
NO_BRANCHING = {"mip_node_count": 0, "mip_dual_bound": 0.0, "mip_gap": 0.0}  # as SciPy reports an LP
CODES = {
    Status.OPTIMAL: (0, "Optimization terminated successfully."),
    Status.ITERATION_LIMIT: (1, "Iteration limit reached."),
    Status.TIME_LIMIT: (1, "Time limit reached."),
    Status.INFEASIBLE: (2, "The problem is infeasible. {}"),
    Status.UNBOUNDED: (3, "The problem is unbounded."),
    Status.NUMERICAL_ERROR: (4, "Numerical difficulties were encountered. {}"),
}


def linprog(
    c: ArrayLike,
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "auto",
    callback: "Callable[[OptimizeResult], object] | None" = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> "OptimizeResult":
    """Minimise c·x, with A_ub·x ≤ b_ub, A_eq·x = b_eq and bounds on x, as `scipy.optimize.linprog` does.

    Args:
        bounds: one (lower, upper) pair for all variables, or one for each. None is no bound.
        method: "auto", "primal-dual" or "projective". SciPy's names all mean "auto", and so does "simplex".
        callback: called after each step with `nit` and `fun`, and once at the end with `complete` set.
            Only that last call has the point: before it, `x`, `slack` and `con` are NaN.
        options: `presolve`, `time_limit`, `maxiter`, `disp`, SciPy's tolerances, of which the tightest counts, and
            the options of `solve`. An unknown option or an invalid value is ignored, with an `OptimizeWarning`.
        x0: not used.
        integrality: refused with a `ValueError`, unless all zero or `method` is one with which SciPy ignores it too.

    Returns:
        An `OptimizeResult` with `x`, `fun`, `slack`, `con`, `success`, `message`, `nit`, `crossover_nit`, and
        `residual` and `marginals` under each of `ineqlin`, `eqlin`, `lower` and `upper`. `status` is 0 for an
        optimum, 1 at a limit, 2 if infeasible, 3 if unbounded and 4 for numerical trouble. With 2 and 3 the
        vectors are None; with 1 and 4 they hold the best point found.
    """
    if not isinstance(method, str) or method.lower() not in ALL_METHODS:
        raise ValueError(f"Unknown solver {method!r}; the methods are {', '.join(ALL_METHODS)}")
    method = method.lower()
    given = Arguments(c, A_ub, b_ub, A_eq, b_eq, bounds)
    _check_unused(given, method, x0, integrality)
    settings = {"method": method if method in OWN_METHODS else "auto"} | _settings(options or {})
    if callback is not None:
        settings["callback"] = _each_step(callback, given)
    answer = _to_scipy(given, bridge.run(cast(Problem, given), settings, head_start=given))
    if callback is not None:
        callback(_record(**answer, phase=2, complete=True))
    return answer


def _check_unused(given: Arguments, method: str, x0: ArrayLike | None, integrality: ArrayLike | None) -> None:
    if integrality is not None and np.any(integrality):
        if method not in CONTINUOUS_METHODS:
            raise ValueError(
                f"integrality is not supported: {bridge.ONLY_LINEAR}. Leave it out to solve the relaxation"
            )
        _warn(f"Method {method!r} does not support integer constraints. Ignoring `integrality`.")
    if x0 is not None:
        if (size := to_vector("x0", x0).size) != given.shape[1]:
            raise ValueError(f"x0 has {size} entries, but c has {given.shape[1]}")
        _warn("x0 is not used: the method makes its own interior starting point.")


def _settings(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options under the names that `solve` has for them."""
    settings: dict[str, Any] = {}
    unknown = {}
    for given, value in options.items():
        name = RENAMED.get(given, given)
        if name not in OPTION_NAMES or name == "callback":
            unknown[given] = value
        elif value is not None:
            try:
                value = _validated(name, value)
            except ValueError as error:
                _warn(f"Option {given!r} is ignored: {error}")
            else:
                settings[name] = min(value, settings.get(name, value)) if name == "tolerance" else value
    if unknown:
        _warn(f"Unrecognized options detected: {unknown}. They are ignored.")
    return settings


def _validated(name: str, value: Any) -> Any:
    value = bridge.option_value(name, value)
    if name == "tolerance" and isinstance(value, Real) and float(value) > 0:
        value = bridge.nearest_tolerance(float(value))
    if name == "iteration_limit" and isinstance(value, float) and value.is_integer():
        value = int(value)
    if name != "verbose":
        Settings.of({name: value})
    elif value not in (True, False):
        raise ValueError(f"it must be True or False, not {value!r}")
    return value


def _each_step(callback: Callable[[Any], object], given: Arguments) -> Callable[[Step], None]:
    rows, cols = given.shape
    sizes = {"x": cols, "slack": given.inequalities, "con": rows - given.inequalities}
    fixed = {name: np.broadcast_to(np.nan, size) for name, size in sizes.items()}
    state = {"status": 0, "success": False, "phase": 2, "complete": False, "message": ""}

    def tell(step: Step) -> None:
        callback(_record(**fixed, **state, fun=step.primal_objective, nit=step.iteration))

    return tell


def _to_scipy(given: Arguments, result: Result) -> "OptimizeResult":
    code, message = CODES[result.status]
    solved = result.status not in (Status.INFEASIBLE, Status.UNBOUNDED)
    sides = _sides(given, result) if solved else dict.fromkeys(("ineqlin", "eqlin", "lower", "upper"), (None, None))
    stats = result.stats
    crossed_over = not bridge.by_pivots_alone(result)
    return _record(
        x=result.x if solved else None,
        fun=float(result.objective) if solved else None,
        slack=sides["ineqlin"][0],
        con=sides["eqlin"][0],
        **{name: _record(residual=residual, marginals=marginals) for name, (residual, marginals) in sides.items()},
        status=code,
        success=code == 0,
        message=message.format(result.message),
        nit=bridge.iteration_count(result),
        crossover_nit=stats.primal_moves + stats.dual_moves + stats.cleanup_pivots if crossed_over else 0,
        **(NO_BRANCHING if solved else {}),
    )


def _sides(given: Arguments, result: Result) -> dict[str, tuple[Floats | None, Floats | None]]:
    """The residuals and marginals of each kind of constraint. A reduced cost belongs to the bound its sign names."""
    lp, cols, inequalities = given.lp, given.shape[1], given.inequalities
    room, duals, costs = lp.upper[cols:] - result.row_activity, result.row_duals, result.reduced_costs
    if result.basis is not None:  # what a basic variable has is rounding
        duals = np.where(result.basis.row_status == BasisStatus.BASIC.value, 0.0, duals)
        costs = np.where(result.basis.col_status == BasisStatus.BASIC.value, 0.0, costs)
    lower, upper = lp.lower[:cols], lp.upper[:cols]
    return {
        "ineqlin": (room[:inequalities], duals[:inequalities]),
        "eqlin": (room[inequalities:], duals[inequalities:]),
        "lower": (result.x - lower, np.where((costs > 0) & np.isfinite(lower), costs, 0.0)),
        "upper": (upper - result.x, np.where((costs < 0) & np.isfinite(upper), costs, 0.0)),
    }


def _record(**entries: object) -> "OptimizeResult":
    from scipy.optimize import OptimizeResult

    return OptimizeResult(entries)


def _warn(message: str) -> None:
    """For the functions that `linprog` calls directly: the warning points at its caller."""
    from scipy.optimize import OptimizeWarning

    warnings.warn(message, OptimizeWarning, stacklevel=4)
