"""Whether an answer is optimal, judged with NumPy and SciPy alone and in the same way for every solver.

Each error is relative to one plus the size of the terms that it was summed from.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

import karmarkar_sparse as ks
from karmarkar_sparse.core.arrays import Floats, Mask

VERTEX_TOLERANCE = 1e-7
INTERIOR_TOLERANCE = 1e-6


@dataclass
class Answer:
    status: str
    iterations: int
    x: Floats
    row_duals: Floats
    basic: Mask | None = None  # the columns, then the rows

    @classmethod
    def of(cls, result: ks.Result) -> "Answer":
        basis = result.basis
        basic = None if basis is None else np.append(basis.col_status, basis.row_status) == ks.BasisStatus.BASIC
        return cls(str(result.status), result.iterations, result.x, result.row_duals, basic)


def fault(problem: ks.Problem, answer: Answer, optimum: float | None, vertex: bool) -> str | None:
    """What is wrong with the answer, or None. Without a known optimum, the conditions of optimality decide."""
    if answer.status != "optimal":
        return answer.status
    if vertex and (answer.basic is None or not _is_basis(problem, answer.basic)):
        return "no basis"
    tolerance = VERTEX_TOLERANCE if vertex else INTERIOR_TOLERANCE
    errors = _errors(problem, answer, optimum, vertex)
    return ", ".join(f"{name} {error:.0e}" for name, error in errors.items() if not error <= tolerance) or None


def _errors(problem: ks.Problem, answer: Answer, optimum: float | None, vertex: bool) -> dict[str, float]:
    """The rows count as further variables, whose values are A·x and whose prices are y."""
    matrix, magnitudes, x, y = problem.A, abs(problem.A), answer.x, answer.row_duals
    lower, upper = np.append(problem.col_lower, problem.row_lower), np.append(problem.col_upper, problem.row_upper)
    value, value_size = np.append(x, matrix @ x), 1 + np.append(abs(x), magnitudes @ abs(x))
    price = np.append(problem.c - y @ matrix, y) * (-1 if problem.maximize else 1)
    price_size = 1 + np.append(abs(problem.c) + abs(y) @ magnitudes, abs(y))
    room = value - np.where(price > 0, lower, upper)  # to the bound that the price calls binding
    unbounded = np.isinf(room)
    objective = problem.c @ x + problem.offset
    errors = {
        "primal": abs(value - value.clip(lower, upper)) / value_size,
        "dual": (abs(price) / price_size)[unbounded],
        "gap": abs(price[~unbounded] @ room[~unbounded]) / (1 + abs(objective)),
    }
    if optimum is not None and not np.isnan(optimum):  # a blank in a reference table is read as NaN
        errors["objective"] = abs(objective - optimum) / (1 + abs(optimum))
    if vertex and answer.basic is not None:
        nearest = np.minimum(abs(value - lower), abs(value - upper))
        errors["vertex"] = (np.where(np.isinf(nearest), abs(value), nearest) / value_size)[~answer.basic]
    return {name: float(np.max(error, initial=0.0)) for name, error in errors.items()}


def _is_basis(problem: ks.Problem, basic: Mask) -> bool:
    """The basic columns must be square and regular on the rows that are not basic."""
    columns, slack_rows = np.split(basic, [problem.shape[1]])
    core = sp.csc_matrix(problem.A)[:, columns][~slack_rows]
    if core.shape[0] != core.shape[1]:
        return False
    try:
        return core.shape[0] == 0 or splu(core) is not None
    except RuntimeError:
        return False
