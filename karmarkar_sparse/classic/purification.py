"""The paper's Phase III."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.lp import Solution
from karmarkar_sparse.core.validation import to_checked_vector
from karmarkar_sparse.phase3.vertex import purify_primal
from karmarkar_sparse.problem import Problem, to_linear_program
from karmarkar_sparse.proof.check import measure_solution
from karmarkar_sparse.status import Status

# Phase II's points are feasible only to its tolerance, so this much is forgiven.
FEASIBILITY_TOLERANCE = 1e-6


def purify(A: Any, b: ArrayLike, c: ArrayLike, x: ArrayLike) -> Floats:
    """A vertex of Ax = b, x ≥ 0 whose cost is no greater than that of the feasible point x.

    Raises ValueError if x is not feasible, or if the cost falls without end along one of the directions taken.
    """
    lp = to_linear_program(Problem(c, A))
    m, n = lp.matrix.rows, lp.matrix.cols
    rhs, point = to_checked_vector("b", b, m), to_checked_vector("x", x, n)
    lp = replace(lp, lower=np.concatenate((lp.lower[:n], rhs)), upper=np.concatenate((lp.upper[:n], rhs)))

    def violation(x: Floats) -> float:
        return measure_solution(lp, Solution(x, np.zeros(m))).residuals.primal

    if (error := violation(point)) > FEASIBILITY_TOLERANCE:
        raise ValueError(f"x does not satisfy Ax = b, x ≥ 0: its relative violation is {error:.1e}")
    vertex = purify_primal(lp, np.concatenate((np.maximum(point, 0), rhs)), Watch())
    if vertex.status is Status.UNBOUNDED:
        raise ValueError("the problem is unbounded: no variable blocks a direction that lowers the cost")
    if vertex.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if violation(vertex.solution.x) > FEASIBILITY_TOLERANCE:
        raise ArithmeticError("rounding led the purification away from the feasible set")
    return vertex.solution.x
