"""Keeping the bounds that CVXPY infers from a solver that takes those that the user gives.

CVXPY 1.9 and 1.10 infer bounds for the variables that stand for `abs`, `pos`, `maximum` and the like. For a dense
matrix times an unbounded variable they are NaN, and a further product turns that into zero. The solver would then be
handed another problem than the user's. One flag asks for both kinds of bounds, so the record that holds it is wrapped.
"""

from functools import wraps
from typing import Any


def decline_inferred_bounds(solver: str) -> bool:
    """For the solver of this name alone. False if this CVXPY has no such record."""
    try:
        from cvxpy.utilities.solver_context import SolverInfo

        probe = vars(SolverInfo(solver=solver, supports_bounds=True))
    except (ImportError, TypeError):
        return False
    if probe.get("solver_name") != solver or "solver_supports_bounds" not in probe:
        return False
    fill = SolverInfo.__init__

    @wraps(fill)
    def fill_and_decline(info: Any, *arguments: Any, **keywords: Any) -> None:
        fill(info, *arguments, **keywords)
        if info.solver_name == solver:
            info.solver_supports_bounds = False

    SolverInfo.__init__ = fill_and_decline
    return True
