"""The public `Model`: a problem that is edited and solved again."""

import math
import threading
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from karmarkar_sparse.core import validation
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.editing.axis import Axis, Which
from karmarkar_sparse.editing.inputs import Entries, new_lines, numbers
from karmarkar_sparse.editing.kept_basis import KeptBasis
from karmarkar_sparse.editing.program import EditedProgram
from karmarkar_sparse.editing.tableau import OptimalTableau
from karmarkar_sparse.pipeline.warm import ColdSolve, starting_basis
from karmarkar_sparse.problem import Problem
from karmarkar_sparse.result import Result
from karmarkar_sparse.settings import Settings

Numbers = NDArray[np.intp]
Names = Iterable[object] | None
Given = TypeVar("Given")


class Model:
    """A copy of a problem that takes edits, and keeps its basis and factors from one solve to the next.

    `options` are those of `solve`, and hold for every solve. `which` is an index, a name, a slice, a mask, or any
    collection of indices and names. A scalar stands for every row or column. A refused edit raises `ValueError` and
    changes nothing.
    """

    __slots__ = ("__weakref__", "_basis", "_busy", "_is_optimal", "_program", "_settings", "_tableau")

    def __init__(self, problem: Problem | None = None, **options: Any) -> None:
        self._program = EditedProgram(Problem([], []) if problem is None else problem)
        self._basis = KeptBasis(self._program)
        self._settings = self._take_warm_start(Settings.of(options))
        self._busy = threading.Lock()
        self._is_optimal = False
        self._tableau: OptimalTableau | None = None

    @property
    def problem(self) -> Problem:
        """A copy of the problem as it now is."""
        return self._program.problem()

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self._program.shape

    @property
    def maximize(self) -> bool:
        return self._program.maximize

    @maximize.setter
    def maximize(self, given: bool) -> None:
        self._editable().maximize = validation.to_flag("maximize", given)

    @property
    def offset(self) -> float:
        return self._program.offset

    @offset.setter
    def offset(self, given: float) -> None:
        if not math.isfinite(offset := validation.to_scalar("offset", given)):
            raise ValueError(f"offset is {offset}, but must be finite")
        self._editable().offset = offset

    def add_columns(
        self, c: ArrayLike, A: Any, lower: ArrayLike = 0.0, upper: ArrayLike = math.inf, names: Names = None
    ) -> Numbers:
        """Returns their indices. `A` is rows × new, a vector for one column, or None for columns without entries."""
        names, program = _drawn(names), self._editable()
        count, (rows, cols, values) = new_lines(A, program.rows.count, False, c, lower, upper)
        first = self._append(program.columns, count, lower, upper, c, names)
        program.write(Entries(program.rows.live[rows], cols + first, values), in_new_lines=True)
        return np.arange(program.columns.count - count, program.columns.count)

    def add_rows(
        self, A: Any, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf, names: Names = None
    ) -> Numbers:
        """Returns their indices. `A` is new × columns, a vector for one row, or None for rows without entries."""
        names, program = _drawn(names), self._editable()
        count, (rows, cols, values) = new_lines(A, program.columns.count, True, lower, upper)
        first = self._append(program.rows, count, lower, upper, 0.0, names)
        program.write(Entries(rows + first, program.columns.live[cols], values), in_new_lines=True)
        return np.arange(program.rows.count - count, program.rows.count)

    def delete_columns(self, which: Which) -> None:
        """The later columns move up."""
        self._delete(_drawn(which), self._editable().columns)

    def delete_rows(self, which: Which) -> None:
        """The later rows move up."""
        self._delete(_drawn(which), self._editable().rows)

    def set_costs(self, which: Which, values: ArrayLike) -> None:
        which, columns = _drawn(which), self._editable().columns
        slots = columns.slots(which)
        columns.cost[slots] = _numbers_for(slots, "values", values, finite=True)

    def set_column_bounds(self, which: Which, lower: ArrayLike | None = None, upper: ArrayLike | None = None) -> None:
        """None leaves that side as it is."""
        _set_bounds(_drawn(which), self._editable().columns, lower, upper)

    def set_row_bounds(self, which: Which, lower: ArrayLike | None = None, upper: ArrayLike | None = None) -> None:
        """None leaves that side as it is."""
        _set_bounds(_drawn(which), self._editable().rows, lower, upper)

    def set_coefficients(self, rows: Which, columns: Which, values: ArrayLike) -> None:
        """Set A[rows[k], columns[k]] to values[k]. One row or one column stands for all. A zero removes the entry."""
        rows, columns, program = _drawn(rows), _drawn(columns), self._editable()
        row, column = program.rows.slots(rows), program.columns.slots(columns)
        sizes = [len(slots) for slots in (row, column) if not isinstance(slots, int)] or [1]
        if sizes[0] != sizes[-1]:
            raise ValueError(f"{sizes[0]} rows and {sizes[1]} columns do not make pairs")
        entries = Entries(np.empty(sizes[0], np.int32), np.empty(sizes[0], np.int32), np.empty(sizes[0]))
        entries.rows[:], entries.cols[:], entries.values[:] = row, column, numbers("values", values, sizes[0], True)
        program.write(entries, in_new_lines=False)

    def solve(self, **options: Any) -> Result:
        """Solve the problem as it now is, from the last basis if there is one. `options` hold for this solve alone."""
        settings = Settings.of(self._settings.given | options) if options else self._settings
        self._acquire()
        try:
            return self._solve(settings)
        finally:
            self._busy.release()

    @property
    def basic_variables(self) -> Numbers:
        """Of the last optimal basis, in rising order. With n columns, row i is variable n + i."""
        return cast(Numbers, self._read_tableau(lambda tableau: tableau.basic.copy()))

    def tableau_row(self, i: int) -> Floats:
        """Row i of B⁻¹[A, −I], which belongs to `basic_variables[i]`. Its product with (x, A·x) is 0 for every x."""
        return cast(Floats, self._read_tableau(lambda tableau: tableau.row(i)))

    def tableau_column(self, j: int) -> Floats:
        """Column j of B⁻¹[A, −I]: how far each of `basic_variables` falls when variable j rises by 1."""
        return cast(Floats, self._read_tableau(lambda tableau: tableau.column(j)))

    def copy(self) -> "Model":
        """A model with the same problem, options and basis, which shares no data with this one."""
        twin = Model.__new__(Model)
        twin.__setstate__(self.__getstate__())
        return twin

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> "Model":
        return self.copy()

    def __getstate__(self) -> dict[str, Any]:
        self._editable()
        changes = self._program.changes()
        return {
            "problem": self.problem,
            "options": self._settings.given,
            "statuses": self._basis.edited_statuses(),
            "factor_flops": self._basis.last_cold.factor_flops,
            "removed_by_presolve": self._basis.last_cold.removed,
            "is_optimal": self._is_optimal and changes.former is None and not changes.rewritten,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        Model.__init__(self, state["problem"], **state["options"])
        self._basis.replace(state["statuses"])
        self._basis.last_cold = ColdSolve(state["factor_flops"], state.get("removed_by_presolve", 0))
        self._is_optimal = state["is_optimal"]

    def __repr__(self) -> str:
        return repr(self.problem).replace("Problem", "Model", 1)

    def _editable(self) -> EditedProgram:
        if self._busy.locked():
            raise RuntimeError("the model cannot be edited or copied while it is being solved")
        return self._program

    def _acquire(self) -> None:
        if not self._busy.acquire(blocking=False):
            raise RuntimeError("the model is being solved already; give each thread a copy of its own")

    def _append(self, axis: Axis, count: int, lower: ArrayLike, upper: ArrayLike, c: ArrayLike, names: Names) -> int:
        bounds = numbers("lower", lower, count, finite=False), numbers("upper", upper, count, finite=False)
        cost, labels = numbers("c", c, count, finite=True), axis.checked_names(names, count)
        self._program.prepare_reshape(count)
        return axis.append(count, *bounds, cost, labels)

    def _delete(self, which: Which, axis: Axis) -> None:
        slots = axis.slots(which)
        if isinstance(slots, int) or len(slots):
            self._program.prepare_reshape(0)
            axis.delete(slots)

    def _take_warm_start(self, settings: Settings) -> Settings:
        """Their `warm_start` becomes the kept basis. Returns them without it."""
        if (start := settings.options.warm_start) is None:
            return settings
        statuses = starting_basis(self._program.snapshot(), start)
        self._is_optimal = False
        self._basis.replace(statuses)
        self._basis.last_cold = self._basis.last_cold.updated(start)
        return Settings.of(settings.given | {"warm_start": None})

    def _solve(self, settings: Settings) -> Result:
        may_pivot = settings.takes_last_basis or settings.options.warm_start is not None
        settings = self._take_warm_start(settings)
        self._is_optimal, self._tableau = False, None
        self._basis.begin(may_pivot)
        # Given a head start, the driver reads only the sense, the shape and the names from the problem.
        result = settings.solve(cast(Problem, self._program), head_start=self._basis)
        self._basis.learn(result)
        if settings.options.linear_solver == "mumps":  # or the first process's tableau would differ in its last bits
            self._basis.replace(self._basis.edited_statuses())
        self._is_optimal = result.basis is not None
        return result

    def _read_tableau(self, read: Callable[[OptimalTableau], object]) -> object:
        if not self._is_optimal:
            raise ValueError(
                "there is no tableau, because the model's last solve did not end at an optimal basis, "
                "or the model is a copy made after later edits to the matrix"
            )
        self._acquire()
        try:
            self._tableau = self._tableau or OptimalTableau(self._basis)
            return read(self._tableau)
        finally:
            self._busy.release()


def _drawn(given: Given) -> Given | list[Any]:
    """A generator may read the model, which renumbers the slots. So it must end before an edit looks at them."""
    is_lazy = isinstance(given, Iterable) and not (isinstance(given, str | bytes) or hasattr(given, "ndim"))
    return list(cast(Iterable[Any], given)) if is_lazy else given


def _numbers_for(slots: int | NDArray[np.int32], name: str, given: ArrayLike, finite: bool) -> float | Floats:
    values = numbers(name, given, 1 if isinstance(slots, int) else len(slots), finite)
    return values[0] if isinstance(slots, int) and not isinstance(values, float) else values


def _set_bounds(which: Which, axis: Axis, lower: ArrayLike | None, upper: ArrayLike | None) -> None:
    slots = axis.slots(which)
    low = None if lower is None else _numbers_for(slots, "lower", lower, finite=False)
    if upper is not None:
        axis.upper[slots] = _numbers_for(slots, "upper", upper, finite=False)
    if low is not None:
        axis.lower[slots] = low
