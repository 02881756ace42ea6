"""From the arguments of `linprog` to a linear program.

As in SciPy, what is not a number raises `TypeError`, and a wrong shape or a value that is not finite `ValueError`.
"""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import scipy.sparse as sp

from karmarkar_sparse._ext.core import assembly, intake
from karmarkar_sparse.core import validation
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.lp import LinearProgram, Matrix
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.proof.claim import Claim


class Arguments:
    """The program, whose inequalities come before its equalities.

    A `Problem` would cost more than a small solve, so this stands in for one, and is a `HeadStart` without claims.
    """

    maximize, row_names, col_names = False, None, None

    def __init__(self, c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any) -> None:
        if c is None:
            raise TypeError("c must be an array of numbers, not None")
        cost = to_vector("c", c).copy()
        if (cols := cost.size) == 0:
            raise ValueError("c must have at least one entry")
        inequalities, limits = _constraints("ub", A_ub, b_ub, cols)
        equalities, targets = _constraints("eq", A_eq, b_eq, cols)
        self.inequalities, self.shape = limits.size, (limits.size + targets.size, cols)
        validation.require_matrix_shape("A", self.shape)
        row_upper = np.concatenate((limits, targets))
        row_lower = row_upper.copy()
        row_lower[: limits.size] = -np.inf
        col_lower, col_upper = _bounds(bounds, cols)
        lower, upper = intake.stack_bounds(col_lower, row_lower), intake.stack_bounds(col_upper, row_upper)
        matrix = Matrix(row_upper.size, cols, *assembly.stack_rows(inequalities, equalities))
        self.lp = LinearProgram(matrix, cost, lower, upper)

    def claims(self, lp: LinearProgram, run: Run) -> Iterable[Claim]:
        return ()


def to_vector(name: str, given: Any) -> Floats:
    values = np.atleast_1d(_numbers(name, given).squeeze())
    if values.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but has shape {values.shape}")
    validation.require_finite(name, values)
    return values


def _numbers(name: str, given: Any, failure: type[Exception] = TypeError) -> Floats:
    """None becomes NaN."""
    try:
        if np.iscomplexobj(given):
            raise TypeError("it is complex")
        return np.asarray(given, dtype=np.float64)
    except TypeError as error:
        raise TypeError(f"{name} must be an array of real numbers: {error}") from None
    except ValueError as error:
        raise failure(f"{name} must be a rectangular array of numbers: {error}") from None


def _constraints(kind: str, A: Any, b: Any, cols: int) -> tuple[Matrix, Floats]:
    matrix = _matrix(f"A_{kind}", A, cols)
    sides = np.empty(0) if b is None else to_vector(f"b_{kind}", b)
    if sides.size != matrix.rows:
        raise ValueError(f"b_{kind} has {sides.size} entries, but A_{kind} has {matrix.rows} rows")
    return matrix, sides


def _matrix(name: str, given: Any, cols: int) -> Matrix:
    if given is None:
        return validation.dense_columns(name, np.empty((0, cols)))
    if not sp.issparse(given):
        matrix = validation.dense_columns(name, dense := _with_columns(name, _numbers(name, given), cols))
        if not np.isfinite(matrix.value).all():
            validation.require_finite_entries(name, sp.csc_array(dense))
        return matrix
    if given.format in ("csc", "csr") and given.shape[1:] == (cols,):
        validation.require_matrix_shape(name, given.shape)
        with suppress(TypeError, ValueError):
            lines = validation.canonical_lines(given)
            return lines if given.format == "csc" else lines.transposed()
    tidied = _with_columns(name, validation.to_matrix(name, given, cols), cols)
    validation.require_finite_entries(name, tidied)
    return validation.canonical_lines(tidied)


def _with_columns(name: str, matrix: Any, cols: int) -> Any:
    if matrix.ndim != 2 or matrix.shape[1] != cols:
        raise ValueError(f"{name} must have two dimensions and {cols} columns, as c has, but has shape {matrix.shape}")
    return matrix


def _bounds(given: Any, cols: int) -> tuple[Floats, Floats]:
    pairs = np.atleast_2d(_numbers("bounds", () if given is None else given, ValueError))
    if pairs.shape == (1, 0):
        pairs = np.array([[0.0, np.inf]])
    if pairs.shape not in ((cols, 2), (1, 2), (2, 1)):
        raise ValueError(f"bounds must be one (lower, upper) pair, or {cols} of them, but has shape {pairs.shape}")
    lower, upper = sides = np.empty((2, cols))
    sides[:] = pairs.reshape(-1, 2).T
    return np.fmax(lower, -np.inf), np.fmin(upper, np.inf)  # these turn NaN into no bound
