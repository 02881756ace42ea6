"""An irreducible infeasible subsystem, by Chinneck's deletion and sensitivity filters.

A *member* is one bound of one variable. Each certificate of infeasibility presses on some members, and the rest can go.
Those that are left are taken out one at a time: if the others are still infeasible it stays out, and otherwise it is
needed. Each test is a few pivots on a model of the members alone, and gets the usual check.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from karmarkar_sparse.analysis.series import Series
from karmarkar_sparse.analysis.subsystem import Subsystem
from karmarkar_sparse.analysis.wording import names_of
from karmarkar_sparse.core.arrays import Floats, Mask
from karmarkar_sparse.model import Model
from karmarkar_sparse.problem import Problem, checked_copy, to_linear_program
from karmarkar_sparse.result import Result
from karmarkar_sparse.status import Status

NO_BOUNDS = np.array([[-np.inf], [np.inf]])
# A column's multiplier that is this small beside its terms is taken for rounding. The next solve tells if it was not.
IDLE_MULTIPLIER_SHARE = 1e-11
# A smaller model is worth a new basis once it has only this share of the rows.
SHRINKING_SHARE = 0.5


def iis(problem: Problem, **options: Any) -> Subsystem | None:
    """Bounds of rows and columns that no point meets together, although one does without any single bound.

    Returns None if the problem is feasible. `options` are those of `solve`; `time_limit` is for the whole search. After
    that limit or Ctrl-C, the result is the smallest subsystem so far, and is not `irreducible`.
    """
    search = _Search(checked_copy(problem), Series(options))
    try:
        search.run()
    except KeyboardInterrupt:
        search.stopped_by = Status.INTERRUPTED
    return None if search.is_feasible else search.subsystem()


class _Search:
    """Arrays have a line for the lower bounds and one for the upper, and run over the columns and then the rows."""

    def __init__(self, problem: Problem, series: Series) -> None:
        self._problem, self._series, self._cols = problem, series, problem.shape[1]
        self._lp = to_linear_program(problem)
        self._bounds = np.array([self._lp.lower, self._lp.upper])
        self._members: Mask = self._bounds != NO_BOUNDS  # the last set that was shown to be infeasible, or all
        self._in_force: Mask = self._members  # in the model, by its own variables
        self._is_proven = self.is_feasible = False
        self.stopped_by: Status | None = None

    def run(self) -> None:
        self._build(self._members, np.arange(self._bounds.shape[1]), self._series.options)
        result = self._series.solve(self._model)
        self._is_proven, self.is_feasible = result.status is Status.INFEASIBLE, result.status is Status.OPTIMAL
        if not result.status.is_verdict:
            self.stopped_by = result.status
        elif self._is_proven and result.ray is None:
            self._members = self._crossed_pair()
        elif self._is_proven:
            self._filter(result)

    def subsystem(self) -> Subsystem:
        members, cols, whole = self._members, self._cols, self._problem
        variables = self._variables_of(members)
        own = self._part(members, variables)
        own.col_names = names_of(whole.col_names, "x", variables[variables < cols].tolist())
        own.row_names = names_of(whole.row_names, "r", (variables[variables >= cols] - cols).tolist())
        status = Status.INFEASIBLE if self._is_proven else self.stopped_by or Status.NUMERICAL_ERROR
        (row_lower, row_upper), (col_lower, col_upper) = members[:, cols:], members[:, :cols]
        return Subsystem(row_lower, row_upper, col_lower, col_upper, own, status, self.stopped_by)

    def _filter(self, result: Result) -> None:
        untested: dict[tuple[int, int], Status] = {}
        self._narrow(result)
        # Rows first, since each that goes takes the bounds of its columns along.
        for k, side in np.argwhere(self._members.T)[::-1].tolist():
            if not self._members[side, k]:
                continue
            others = self._members.copy()
            others[side, k] = False
            result = self._test(others)
            if result.status is Status.INFEASIBLE:
                self._narrow(result)
            elif result.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
                self.stopped_by = result.status
                return
            elif result.status is not Status.OPTIMAL:
                untested[side, k] = result.status
        self.stopped_by = next((status for member, status in untested.items() if self._members[member]), None)

    def _narrow(self, result: Result) -> None:
        """To the members that each certificate presses on, for as long as those are fewer and are infeasible."""
        while result.status is Status.INFEASIBLE and result.ray is not None:
            pressed = self._members & self._pressed_by(self._sparser(result.ray) if result.iterations else result.ray)
            if np.array_equal(pressed, self._members):
                return
            if pressed[:, self._cols :].any(axis=0).sum() <= SHRINKING_SHARE * self._model.shape[0]:
                self._build(pressed, self._variables_of(pressed), self._series.options | {"warm_start": None})
            result = self._test(pressed)
        if result.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        if not self._is_modelled[self._members.any(axis=0)].all():
            self._build(self._members, self._variables_of(self._members), self._series.options | {"warm_start": None})

    def _test(self, members: Mask) -> Result:
        """They become the members if they are infeasible."""
        wanted, cols = members[:, self._variables], self._model.shape[1]
        for k in np.flatnonzero((wanted != self._in_force).any(axis=0)).tolist():
            lower, upper = np.where(wanted[:, k], self._bounds[:, self._variables[k]], NO_BOUNDS[:, 0])
            if k < cols:
                self._model.set_column_bounds(k, lower, upper)
            else:
                self._model.set_row_bounds(k - cols, lower, upper)
        self._in_force = wanted
        result = self._series.solve(self._model)
        if result.status is Status.INFEASIBLE:
            self._members = members
        return result

    def _sparser(self, ray: Floats) -> Floats:
        """An interior certificate presses on all that it can. The duals of the least violation are a vertex instead."""
        part, rows = self._model.problem, np.flatnonzero(ray)
        A = sp.hstack([part.A[rows], sp.diags_array(np.sign(ray[rows]))], format="csc")
        price, room = np.append(part.c, np.ones(len(rows))), np.full(len(rows), np.inf)
        bounds = np.append(part.col_lower, np.zeros(len(rows))), np.append(part.col_upper, room)
        elastic = Problem(price, A, part.row_lower[rows], part.row_upper[rows], *bounds)
        least = self._series.solve(Model(elastic, **self._series.options | {"warm_start": None, "vertex": True}))
        if least.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        if least.status is Status.OPTIMAL and least.objective > 0:
            ray = np.zeros(len(ray))
            ray[rows] = least.row_duals
        return ray

    def _pressed_by(self, ray: Floats) -> Mask:
        y = np.zeros(self._lp.matrix.rows)
        y[self._variables[self._model.shape[1] :] - self._cols] = ray
        duals = self._lp.ray_duals(y)
        noise = np.append(IDLE_MULTIPLIER_SHARE * self._lp.matrix.absolute().transposed_times(np.abs(y)), 0 * y)
        return np.array([duals > noise, duals < -noise])

    def _crossed_pair(self) -> Mask:
        """Or only one of the two, if no value at all meets it."""
        lower, upper = self._bounds
        crossed = (self._lp.lower > self._lp.upper) | (self._lp.lower == np.inf) | (self._lp.upper == -np.inf)
        with np.errstate(invalid="ignore"):
            k = int(np.where(crossed, np.nan_to_num(lower - upper, nan=np.inf), -1).argmax())
        is_empty_row = k >= self._cols and not (self._lp.matrix.row == k - self._cols).any()
        alone = (lower[k] > 0, upper[k] < 0) if is_empty_row else (lower[k] == np.inf, upper[k] == -np.inf)
        members = np.zeros_like(self._members)
        members[:, k] = (alone[0], not alone[0]) if any(alone) else True
        return members

    def _build(self, members: Mask, variables: NDArray[np.intp], options: dict[str, Any]) -> None:
        self._model, self._variables = Model(self._part(members, variables), **options), variables
        self._in_force, self._is_modelled = members[:, variables], np.zeros(members.shape[1], bool)
        self._is_modelled[variables] = True

    def _variables_of(self, members: Mask) -> NDArray[np.intp]:
        """Those with a member, and the columns of such rows."""
        used: Mask = members[0] | members[1]
        used[: self._cols] |= self._lp.matrix.absolute().transposed_times(used[self._cols :].astype(float)) > 0
        return np.flatnonzero(used)

    def _part(self, members: Mask, variables: NDArray[np.intp]) -> Problem:
        lower, upper = np.where(members, self._bounds, NO_BOUNDS)[:, variables]
        cols = int(np.searchsorted(variables, self._cols))
        A = self._problem.A[:, variables[:cols]][variables[cols:] - self._cols]
        bounds = lower[cols:], upper[cols:], lower[:cols], upper[:cols]
        return Problem(np.zeros(cols), A, *bounds, name=self._problem.name)
