"""An optlang interface on `Model`: `cobra_model.solver = karmarkar_sparse.interfaces.optlang`.

optlang finds the five classes by their module, so they all stand here.
"""

import io
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from optlang import interface, symbolics

from karmarkar_sparse import model as native
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.interfaces.bridge import ONLY_LINEAR, lower_bound, nearest_tolerance, raising_ctrl_c, upper_bound
from karmarkar_sparse.io.reading import read
from karmarkar_sparse.io.writing import write
from karmarkar_sparse.options import DEFAULT_TOLERANCE
from karmarkar_sparse.proof.examiner import VERTEX_ALLOWANCE
from karmarkar_sparse.status import Status

STATUSES = {
    Status.OPTIMAL: interface.OPTIMAL,
    Status.INFEASIBLE: interface.INFEASIBLE,
    Status.UNBOUNDED: interface.UNBOUNDED,
    Status.TIME_LIMIT: interface.TIME_LIMIT,
    Status.ITERATION_LIMIT: interface.ITERATION_LIMIT,
    Status.NUMERICAL_ERROR: interface.NUMERIC,
}
TOLERANCES = ("feasibility", "optimality", "integrality")  # COBRApy sets all three; the last has no effect
VALUE, DUAL = 0, 1


class Variable(interface.Variable):
    def _set_type(self, value: str) -> None:
        interface.Variable.type.fset(self, value)
        if self.problem is not None:
            self.problem._note_type(self)
            self.problem._send_bounds([self])  # "binary" has set them

    type = property(interface.Variable.type.fget, _set_type)

    def _get_primal(self) -> float | None:
        return _read(self.problem, "_columns", self, VALUE)

    @property
    def dual(self) -> float | None:
        return _read(self.problem, "_columns", self, DUAL)


class _Linear:
    """The coefficients are the truth. The expression is made from them on request, since SymPy is slow."""

    problem: "Model | None"
    _expression: Any

    def _parse(self) -> None:
        """optlang's own parser would read 2·x·y as 2·x."""
        expression = symbolics.sympify(self._expression)
        terms = expression.as_coefficients_dict()
        if not all(isinstance(term, interface.Variable) or term.is_Number for term in terms):
            terms = expression.expand().as_coefficients_dict()
        self._expression, self._is_stale, self._constant = expression, False, 0.0
        self._terms: dict[Variable, float] = {}
        for term, value in terms.items():
            if not isinstance(term, interface.Variable):
                if term.free_symbols:
                    raise ValueError(f"{ONLY_LINEAR}, and the term {term} is not linear")
                self._constant += float(term * value)
            elif value != 0:
                self._terms[term] = float(value)

    def _get_expression(self) -> Any:
        if self.problem is not None:
            self.problem.update()
        if self._is_stale:
            terms = [symbolics.mul((symbolics.Real(value), variable)) for variable, value in self._terms.items()]
            self._expression, self._is_stale = symbolics.add(terms) + (self._constant or 0), False
        return self._expression

    def get_linear_coefficients(self, variables: Iterable[Variable]) -> dict[Variable, float]:
        self._owner().update()
        return {variable: self._terms.get(variable, 0.0) for variable in variables}

    def set_linear_coefficients(self, coefficients: Mapping[Variable, float]) -> None:
        self._owner().update()
        self._write({variable: float(value) for variable, value in coefficients.items()})
        self._is_stale = True

    def _write(self, terms: dict[Variable, float]) -> None:
        if self.problem is not None:
            self.problem._admit(terms)
        for variable, value in terms.items():
            self._terms[variable] = value
            if value == 0:
                del self._terms[variable]

    def _owner(self) -> "Model":
        if self.problem is None:
            raise ValueError("coefficients can be read and set only in a model")
        return self.problem

    def _become(self, expression: Any) -> Any:
        twin = _Linear()
        twin._expression = expression
        twin._parse()
        self._write(dict.fromkeys(self._terms, 0.0) | twin._terms)
        self._expression, self._constant, self._is_stale = expression, twin._constant, False
        return self

    def __iadd__(self, other: Any) -> Any:
        return self._become(self._get_expression() + other)

    def __isub__(self, other: Any) -> Any:
        return self._become(self._get_expression() - other)

    def __imul__(self, other: Any) -> Any:
        return self._become(self._get_expression() * other)

    def __itruediv__(self, other: Any) -> Any:
        return self._become(self._get_expression() / other)


class Constraint(_Linear, interface.Constraint):
    _INDICATOR_CONSTRAINT_SUPPORT = False

    def __init__(self, expression: Any, *arguments: Any, **keywords: Any) -> None:
        super().__init__(expression, *arguments, **keywords)
        self._parse()

    def _set_lower(self, value: float | None) -> None:
        interface.Constraint.lb.fset(self, value)
        self._send_bounds()

    def _set_upper(self, value: float | None) -> None:
        interface.Constraint.ub.fset(self, value)
        self._send_bounds()

    lb = property(interface.Constraint.lb.fget, _set_lower)
    ub = property(interface.Constraint.ub.fget, _set_upper)

    @property
    def primal(self) -> float | None:
        activity = _read(self.problem, "_rows", self, VALUE)
        return None if activity is None else activity + self._constant

    @property
    def dual(self) -> float | None:
        return _read(self.problem, "_rows", self, DUAL)

    def _send_bounds(self) -> None:
        if (model := self.problem) is not None:
            lower, upper = _bounds(self)
            model._native.set_row_bounds(model._rows.index(self), lower - self._constant, upper - self._constant)

    def _write(self, terms: dict[Variable, float]) -> None:
        if (model := self.problem) is not None and terms:
            model._admit(terms)
            model._native.set_coefficients(model._rows.index(self), model._columns.indices(terms), list(terms.values()))
            for variable in terms:
                variable._users.add(self)
        super()._write(terms)

    def _become(self, expression: Any) -> Any:
        super()._become(expression)
        self._send_bounds()
        return self


class Objective(_Linear, interface.Objective):
    def __init__(self, expression: Any, *arguments: Any, **keywords: Any) -> None:
        super().__init__(expression, *arguments, **keywords)
        # optlang checks it only when it is assigned, and knows neither "minimize" nor "maximize".
        interface.Objective.direction.fset(self, str(self.direction).lower()[:3])
        self._parse()

    def _write(self, terms: dict[Variable, float]) -> None:
        super()._write(terms)
        if self.problem is not None:
            self.problem._sent = None

    def __copy__(self) -> "Objective":
        twin = object.__new__(type(self))
        twin.__dict__ = vars(self) | {"_terms": dict(self._terms)}
        return twin

    @property
    def value(self) -> float | None:
        return None if self.problem is None else self.problem._objective_value


def _setting(name: str) -> Any:
    """optlang copies a configuration by its properties."""
    return property(lambda self: self._settings[name], lambda self, value: self._settings.__setitem__(name, value))


class Configuration(interface.MathematicalProgrammingConfiguration):
    """`options` are those of `solve`, and overrule the other settings."""

    verbosity, timeout, presolve, options = map(_setting, ("verbosity", "timeout", "presolve", "options"))

    def __init__(self, problem: "Model | None" = None, tolerances: Mapping[str, float] | None = None, **settings: Any):
        self._settings = {"verbosity": 0, "timeout": None, "presolve": True} | settings
        self.options = dict(settings.get("options", {}))
        self._tolerances = dict.fromkeys(TOLERANCES, VERTEX_ALLOWANCE * DEFAULT_TOLERANCE) | dict(tolerances or {})
        super().__init__(problem)

    def _tolerance_functions(self) -> dict[str, tuple[Any, Any]]:
        held = self._tolerances
        return {name: (partial(held.__getitem__, name), partial(held.__setitem__, name)) for name in TOLERANCES}

    def _solve_options(self) -> dict[str, Any]:
        tolerance = min(self._tolerances["feasibility"], self._tolerances["optimality"]) / VERTEX_ALLOWANCE
        options: dict[str, Any] = {
            "verbose": self.verbosity >= 2,
            "time_limit": self.timeout,
            "presolve": bool(self.presolve),
            "tolerance": nearest_tolerance(tolerance),
        }
        return options | dict(self.options)

    def __getstate__(self) -> dict[str, Any]:
        return self._settings | {"tolerances": self._tolerances}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Configuration.__init__(self, **state)


class _Lines:
    """The variables or the constraints in the native model's order, with their last values and duals."""

    def __init__(self) -> None:
        self.items: list[Any] = []
        self._index_by_id: dict[int, int] = {}  # not on the item, which may stand in another model too
        self.answers: Sequence[Floats] | None = None  # lines that were added since have none

    def holds(self, item: Any) -> bool:
        """Its `problem` does not tell, for a user may name that before adding it."""
        return id(item) in self._index_by_id

    def index(self, item: Any) -> int:
        return self._index_by_id[id(item)]

    def indices(self, items: Iterable[Any]) -> list[int]:
        return [self._index_by_id[id(item)] for item in items]

    def add(self, items: Sequence[Any]) -> None:
        for item in items:
            self._index_by_id[id(item)] = len(self.items)
            self.items.append(item)

    def remove(self, items: Iterable[Any]) -> list[int]:
        gone = set(self.indices(items))
        kept = [item for index, item in enumerate(self.items) if index not in gone]
        self.items, self._index_by_id = [], {}
        self.add(kept)
        if self.answers is not None:
            self.answers = [np.delete(answer, [k for k in gone if k < len(answer)]) for answer in self.answers]
        return list(gone)


class Model(interface.Model):
    @property
    def problem(self) -> native.Model:
        """The native model. It gets an edited objective only now, or at a solve."""
        self.update()
        if self._sent is not self.objective or self._sent_direction != self.objective.direction:
            self._send_objective()
        return self._native

    def _initialize_problem(self) -> None:
        self._native = native.Model()
        self._columns, self._rows = _Lines(), _Lines()
        self._objective_value: float | None = None
        self._integers: set[Variable] = set()
        self._sent: Objective | None = None  # to the native model, and not edited since
        self._sent_direction = ""

    def _initialize_model_from_problem(self, problem: object) -> None:
        if not isinstance(problem, native.Model):
            raise TypeError(f"problem must be a karmarkar_sparse.Model, not {type(problem).__name__}")
        self._initialize_problem()
        given, (rows, cols) = problem.problem, problem.shape
        names = given.col_names or [f"x{j}" for j in range(cols)]
        variables = np.array(list(map(Variable, names, _finite(given.col_lower), _finite(given.col_upper))), object)
        self.add(variables)
        A, names = given.A.tocsr(), given.row_names or [f"r{i}" for i in range(rows)]
        for i, bounds in enumerate(zip(_finite(given.row_lower), _finite(given.row_upper), strict=True)):
            self.add(constraint := Constraint(0, *bounds, name=names[i]))
            self.update()
            span = slice(A.indptr[i], A.indptr[i + 1])
            constraint.set_linear_coefficients(dict(zip(variables[A.indices[span]], A.data[span], strict=True)))
        self.objective = Objective(given.offset, direction="max" if given.maximize else "min")
        self.objective.set_linear_coefficients(dict(zip(variables, given.c, strict=True)))

    def _admit(self, variables: Iterable[Variable]) -> None:
        if missing := [variable for variable in variables if not self._columns.holds(variable)]:
            self._add_variables(missing)

    def _add_variables(self, variables: Sequence[Variable]) -> None:
        variables = [variable for variable in dict.fromkeys(variables) if not self._columns.holds(variable)]
        bounds = np.reshape([_bounds(variable) for variable in variables], (-1, 2))
        super()._add_variables(variables)
        self._native.add_columns(0.0, None, *bounds.T)
        self._columns.add(variables)
        for variable in variables:
            variable._users = getattr(variable, "_users", set())
            self._note_type(variable)

    def _note_type(self, variable: Variable) -> None:
        (self._integers.discard if variable.type == "continuous" else self._integers.add)(variable)

    def _add_constraints(self, constraints: Sequence[Constraint], sloppy: bool = False) -> None:
        for constraint in constraints:
            super()._add_constraints([constraint], sloppy=True)
            self._native.add_rows(None)
            self._rows.add([constraint])
            constraint._send_bounds()
            constraint._write(dict(constraint._terms))

    def _remove_variables(self, variables: Sequence[Variable]) -> None:
        variables = _namesakes(variables, self._variables)
        super()._remove_variables(variables)
        self._integers.difference_update(variables)
        self._native.delete_columns(self._columns.remove(variables))
        for variable in variables:
            for user in (self.objective, *variable._users):
                if user is not None and user.problem is self and user._terms.pop(variable, None) is not None:
                    user._is_stale = True

    def _remove_constraints(self, constraints: Sequence[Constraint]) -> None:
        constraints = _namesakes(constraints, self._constraints)
        for constraint in constraints:  # one at a time, which keeps the order of the others
            super()._remove_constraints([constraint])
            for variable in constraint._terms:
                variable._users.discard(constraint)
        self._native.delete_rows(self._rows.remove(constraints))

    def _set_variable_bounds_on_problem(self, *changes: Sequence[tuple[Variable, float | None]]) -> None:
        self._send_bounds({variable for side in changes for variable, _ in side})

    def _send_bounds(self, variables: Iterable[Variable]) -> None:
        for variable in filter(self._columns.holds, variables):
            self._native.set_column_bounds(self._columns.index(variable), *_bounds(variable))

    def _linear_program(self) -> native.Model:
        if self.is_integer:
            raise ValueError(f"{ONLY_LINEAR}, and this model has integer variables")
        self._send_objective()
        return self._native

    def _send_objective(self) -> None:
        objective, costs = self.objective, np.zeros(self._native.shape[1])
        costs[self._columns.indices(objective._terms)] = list(objective._terms.values())
        self._native.set_costs(slice(None), costs)
        self._native.maximize, self._native.offset = objective.direction == "max", objective._constant
        self._sent, self._sent_direction = objective, objective.direction

    def to_lp(self) -> str:
        """The model as the text of a CPLEX LP file."""
        problem, text = self._linear_program().problem, io.StringIO()
        problem.col_names = [variable.name for variable in self._columns.items]
        problem.row_names = [constraint.name for constraint in self._rows.items]
        write(problem, text, "lp")
        return text.getvalue()

    @classmethod
    def from_lp(cls, lp_form: str) -> "Model":
        return cls(problem=native.Model(read(io.StringIO(lp_form), format="lp")))

    def _optimize(self) -> Any:
        result = raising_ctrl_c(self._linear_program().solve, self.configuration._solve_options())
        self._columns.answers = result.x, result.reduced_costs
        self._rows.answers = result.row_activity, result.row_duals
        self._objective_value = result.objective
        return STATUSES.get(result.status, interface.ABORTED)

    @property
    def is_integer(self) -> bool:
        self.update()
        return bool(self._integers)

    def __getstate__(self) -> dict[str, Any]:
        return dict(self.to_json(), settings=self.configuration.__getstate__())

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self.configuration = Configuration(self, **state["settings"])


def _namesakes(items: Sequence[Any], own: Any) -> list[Any]:
    """optlang removes by name, so the items may be those of another model."""
    return [own.get(item.name, item) for item in items]


def _read(model: Model | None, kind: str, item: Any, part: int) -> float | None:
    if model is None or (lines := getattr(model, kind)).answers is None or not lines.holds(item):
        return None
    answer, index = lines.answers[part], lines.index(item)
    return float(answer[index]) if index < len(answer) else 0.0


def _bounds(item: Any) -> tuple[float, float]:
    return float(lower_bound(item.lb)), float(upper_bound(item.ub))


def _finite(bounds: Floats) -> list[float | None]:
    return [bound if np.isfinite(bound) else None for bound in bounds.tolist()]
