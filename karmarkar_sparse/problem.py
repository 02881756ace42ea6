"""The user's linear program, and its passage to the form that the stages share."""

import math
import os
from collections.abc import Iterable
from typing import Any, cast

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from karmarkar_sparse._ext.core import intake
from karmarkar_sparse.core import validation
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.lp import LinearProgram
from karmarkar_sparse.names import PackedNames

_ROWS, _COLUMNS = 0, 1


class _Vector:
    """An attribute with one number per row or column. Assignment copies, and broadcasts a scalar."""

    def __init__(self, axis: int) -> None:
        self.axis = axis

    def __set_name__(self, owner: type, name: str) -> None:
        self.name, self.slot = name, f"_{name}"

    def __get__(self, problem: "Problem | None", owner: type) -> Floats:
        return cast(Floats, getattr(problem, self.slot, self))

    def __set__(self, problem: "Problem", given: ArrayLike) -> None:
        setattr(problem, self.slot, self.convert(given, problem.shape[self.axis]))

    def convert(self, given: ArrayLike, size: int) -> Floats:
        return validation.to_vector(self.name, given, size)


class _Bounds(_Vector):
    def convert(self, given: ArrayLike, size: int) -> Floats:
        bounds = super().convert(given, size)
        bounds[bounds >= intake.INFINITE_BOUND] = math.inf
        bounds[bounds <= -intake.INFINITE_BOUND] = -math.inf
        return bounds


class _Names:
    """An attribute with one name per row or column, or None. Names from a file stay packed until asked for."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name, self.slot = name, f"_{name}"

    def __get__(self, problem: "Problem | None", owner: type) -> list[str] | None:
        names = cast("list[str] | PackedNames | None", getattr(problem, self.slot, self))
        if isinstance(names, PackedNames):
            names = names.unpack()
            setattr(problem, self.slot, names)
        return names

    def __set__(self, problem: "Problem", given: Iterable[object] | PackedNames | None) -> None:
        if given is not None and not isinstance(given, PackedNames):
            if isinstance(given, str | bytes) or not isinstance(given, Iterable):
                raise ValueError(f"{self.name} must be a sequence of names, not {given!r}")
            given = [str(name) for name in given]
        setattr(problem, self.slot, given)


class Problem:
    """Minimise or maximise c·x + offset, with row_lower ≤ A·x ≤ row_upper and col_lower ≤ x ≤ col_upper.

    `A` is any SciPy sparse matrix or array, dense array or nested list, and is kept as a `csc_array`.
    A scalar bound broadcasts, and so does one passed as a NumPy array of length one, as in SciPy's `Bounds`.
    A bound of size 1e20 or more is infinite. Every argument is copied, and is an attribute that may be
    assigned or changed in place; each solve checks the problem again.

    Raises `ValueError`, naming the entry, for a wrong shape, a NaN or an infinite coefficient.
    A lower bound above its upper bound is no error: that problem is infeasible.
    """

    # With slots, assigning to a misspelt attribute fails instead of leaving the problem as it was.
    __slots__ = (
        "_A",
        "__weakref__",
        "_c",
        "_col_lower",
        "_col_names",
        "_col_upper",
        "_maximize",
        "_offset",
        "_row_lower",
        "_row_names",
        "_row_upper",
        "name",
    )
    _A: sp.csc_array
    _c: Floats
    _row_lower: Floats
    _row_upper: Floats
    _col_lower: Floats
    _col_upper: Floats
    _row_names: list[str] | PackedNames | None
    _col_names: list[str] | PackedNames | None

    c = _Vector(_COLUMNS)
    row_lower = _Bounds(_ROWS)
    row_upper = _Bounds(_ROWS)
    col_lower = _Bounds(_COLUMNS)
    col_upper = _Bounds(_COLUMNS)
    row_names = _Names()
    col_names = _Names()

    def __init__(
        self,
        c: ArrayLike,
        A: Any,
        row_lower: ArrayLike = -math.inf,
        row_upper: ArrayLike = math.inf,
        col_lower: ArrayLike = 0.0,
        col_upper: ArrayLike = math.inf,
        offset: float = 0.0,
        maximize: bool = False,
        name: str = "",
        row_names: Iterable[object] | PackedNames | None = None,
        col_names: Iterable[object] | PackedNames | None = None,
    ) -> None:
        self._c = validation.to_vector("c", c, 1)
        self.A = A
        self.row_lower, self.row_upper = _scalar_if_single(row_lower), _scalar_if_single(row_upper)
        self.col_lower, self.col_upper = _scalar_if_single(col_lower), _scalar_if_single(col_upper)
        self.offset, self.maximize, self.name = offset, maximize, str(name)
        self.row_names, self.col_names = row_names, col_names
        self._check_sizes()
        self._check_values()

    @property
    def A(self) -> sp.csc_array:
        return self._A

    @A.setter
    def A(self, given: Any) -> None:
        self._A = validation.to_matrix("A", [] if given is None else given, self._c.size)

    @property
    def offset(self) -> float:
        return self._offset

    @offset.setter
    def offset(self, given: float) -> None:
        self._offset = validation.to_scalar("offset", given)

    @property
    def maximize(self) -> bool:
        return self._maximize

    @maximize.setter
    def maximize(self, given: bool) -> None:
        self._maximize = validation.to_flag("maximize", given)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        shape: tuple[int, int] = self._A.shape
        return shape

    def copy(self) -> "Problem":
        """A problem that shares no array with this one, checked as a new one is."""
        self._check_sizes()  # or the one bound left from a smaller matrix would be broadcast
        bounds = self._row_lower, self._row_upper, self._col_lower, self._col_upper
        return Problem(
            self._c, self._A, *bounds, self._offset, self._maximize, self.name, self._row_names, self._col_names
        )

    def __getstate__(self) -> dict[str, object]:
        return {slot: getattr(self, slot) for slot in Problem.__slots__ if slot != "__weakref__"}

    def __setstate__(self, state: dict[str, object]) -> None:
        for slot, value in state.items():
            setattr(self, slot, value)

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        counts = zip((*self.shape, self._A.nnz), ("row", "column", "nonzero"), strict=True)
        sizes = ", ".join(f"{count:,} {noun}{'' if count == 1 else 's'}" for count, noun in counts)
        return f"<Problem{name}: {'maximize' if self._maximize else 'minimize'}, {sizes}>"

    def _check_sizes(self) -> None:
        rows, cols = self._A.shape
        for name, values, size, noun in (
            ("c", self._c, cols, "columns"),
            ("row_lower", self._row_lower, rows, "rows"),
            ("row_upper", self._row_upper, rows, "rows"),
            ("col_lower", self._col_lower, cols, "columns"),
            ("col_upper", self._col_upper, cols, "columns"),
            ("row_names", self._row_names, rows, "rows"),
            ("col_names", self._col_names, cols, "columns"),
        ):
            if values is not None and len(values) != size:
                raise ValueError(f"{name} has {len(values)} entries, but A has {size} {noun}")

    def _check_values(self) -> None:
        validation.require_finite("c", self._c)
        validation.require_finite_entries("A", self._A)
        for name in ("row_lower", "row_upper", "col_lower", "col_upper"):
            validation.require_no_nan(name, getattr(self, name))
        if not math.isfinite(self._offset):
            raise ValueError(f"offset is {self._offset}, but must be finite")


def _scalar_if_single(bounds: ArrayLike) -> ArrayLike:
    """SciPy's `Bounds(0, 7)` keeps each scalar as an array of length one."""
    return bounds.reshape(()) if type(bounds) is np.ndarray and bounds.shape == (1,) else bounds


def to_linear_program(problem: Problem) -> LinearProgram:
    """The problem as a minimisation, checked again. Bounds may cross: the caller looks for that.

    The matrix shares its row indices and values with `problem.A`; the vectors are new.
    """
    if isinstance(problem, Problem):
        try:
            return _take_canonical(problem)
        except (TypeError, ValueError):
            pass
    # Changed in place, or unpickled inside a message's buffer:
    # copying either restores the canonical form or names the entry at fault.
    return _take_canonical(checked_copy(problem))


def checked_copy(problem: Problem) -> Problem:
    if not isinstance(problem, Problem):
        raise TypeError(f"expected a Problem, not {type(problem).__name__}{_how_to_get_one(problem)}")
    return problem.copy()


def stored_names(problem: Problem) -> tuple[list[str] | PackedNames | None, list[str] | PackedNames | None]:
    """Of the rows and of the columns, without unpacking them."""
    return problem._row_names, problem._col_names


def _how_to_get_one(given: object) -> str:
    if isinstance(given, str | os.PathLike):
        return ": ks.read makes one from a file"
    return ": pass its .problem" if isinstance(getattr(given, "problem", None), Problem) else ""


def _take_canonical(problem: Problem) -> LinearProgram:
    problem._check_sizes()
    matrix = validation.canonical_lines(problem._A)
    cost, offset = intake.objective(problem._c, problem._offset, problem._maximize)
    lower = intake.stack_bounds(problem._col_lower, problem._row_lower)
    upper = intake.stack_bounds(problem._col_upper, problem._row_upper)
    return LinearProgram(matrix, cost, lower, upper, offset)
