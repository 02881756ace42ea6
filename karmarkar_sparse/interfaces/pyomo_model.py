"""From a Pyomo model to a `Problem`. Fixed variables and parameters enter with their present values.

Expanding an expression into its terms is most of the work, so each expansion is kept until it is out of date.
"""

import math
import sys
from collections.abc import Iterable
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from pyomo import core
from pyomo.common.numeric_types import native_numeric_types, nonpyomo_leaf_types
from pyomo.contrib.solver.common.util import IncompatibleModelError
from pyomo.core.expr import DivisionExpression, NegationExpression, ProductExpression, SumExpression
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.core.kernel.base import ICategorizedObject
from pyomo.repn import generate_standard_repn

from karmarkar_sparse.interfaces import bridge
from karmarkar_sparse.interfaces.restart import Keys
from karmarkar_sparse.problem import Problem

# Of the components that can be active, these are understood or say nothing about the solution.
UNDERSTOOD = (core.Block, core.Constraint, core.Objective, core.Suffix)
IS_FIXED = attrgetter("fixed")
# Of the size of its terms: what rounding leaves in a sum.
SUM_ROUNDING = 4 * sys.float_info.epsilon


class Translation(NamedTuple):
    problem: Problem
    variables: list[Any]
    columns: dict[int, int]  # by the id of a variable, which has no hash
    rows: dict[Any, int]
    has_objective: bool

    def keys(self) -> Keys:
        return Keys(list(self.columns), list(self.rows), self.variables)


class Expansion:
    """The terms of a constraint or an objective, as expressions in the parameters and the fixed variables."""

    __slots__ = ("coefficients", "expression", "fixed", "is_numeric", "lasts", "limits", "named", "variables")

    def __init__(self, owner: Any) -> None:
        self.expression = owner.expr
        mentioned, self.named = _contents(self.expression)
        self.fixed = tuple(filter(IS_FIXED, mentioned.values()))
        is_objective = owner.ctype is core.Objective
        lower, body, upper = (None, self.expression, None) if is_objective else owner.to_bounded_expression()
        form = generate_standard_repn(body, compute_values=False, quadratic=False)
        self.lasts = form.is_linear()
        if not self.lasts:  # as in p·x·y, it may be linear only for the present values
            form = generate_standard_repn(body, quadratic=False)
        if not form.is_linear():
            raise _refusal(f"{owner.name} is not linear")
        # A variable whose terms vanish still has bounds to respect, and needs a value.
        for variable in (*form.linear_vars, *self.fixed):
            mentioned.pop(id(variable), None)
        idle = mentioned.values()
        self.variables, self.coefficients = (*form.linear_vars, *idle), (*form.linear_coefs, *[0.0] * len(idle))
        self.is_numeric = native_numeric_types.issuperset(map(type, self.coefficients))
        self.limits = bridge.lower_bound(lower), bridge.upper_bound(upper), form.constant

    def is_current(self, owner: Any) -> bool:
        return (
            self.lasts
            and owner.expr is self.expression
            and not any(map(IS_FIXED, self.variables))
            and all(map(IS_FIXED, self.fixed))
            and all(named.expr is expression for named, expression in self.named)
        )

    def values(self) -> Iterable[float]:
        return self.coefficients if self.is_numeric else map(core.value, self.coefficients)

    def bounds(self) -> tuple[float, float]:
        """On the sum of its variables' terms.

        If there are none, as after fixing a solution, only the expression knows the size to hold a miss against.
        """
        lower, upper, constant = map(core.value, self.limits)
        if constant:  # which may be infinite too
            lower, upper = (limit if math.isinf(limit) else limit - constant for limit in (lower, upper))
        if 0 < (miss := max(lower, -upper)) < math.inf and not any(self.values()):
            size = _size(self.expression)
            if miss <= bridge.FEASIBLE * min(size, 1) + SUM_ROUNDING * size:
                return min(lower, 0), max(upper, 0)
        return lower, upper


class Translator:
    """The constraints and the objective that make up the problem, each with its expansion if it has one yet."""

    def __init__(self, model: Any) -> None:
        self.model, self.objective = model, None
        self.constraints: dict[Any, Expansion | None] = {}
        self._cost: Expansion | None = None

    def find_constraints(self) -> None:
        require_understood(self.model)
        self.constraints = {each: self.constraints.get(each) for each in active(self.model, core.Constraint)}

    def find_objective(self) -> None:
        objectives = active(self.model, core.Objective)
        if len(objectives) > 1:
            raise IncompatibleModelError(f"the model has {len(objectives)} active objectives, but may have only one")
        self.objective = objectives[0] if objectives else None

    def translate(self) -> Translation:
        columns, rows = VariableColumns(), bridge.Rows()
        for constraint, kept in self.constraints.items():
            terms = self.constraints[constraint] = _current(kept, constraint)
            rows.add(columns.number(terms.variables), terms.values(), *terms.bounds())
        indices: list[int] = []
        values: list[float] = []
        offset, maximize = 0.0, False
        if self.objective is not None:
            terms = self._cost = _current(self._cost, self.objective)
            indices, values, offset = columns.number(terms.variables), list(terms.values()), core.value(terms.limits[2])
            maximize = self.objective.sense == core.maximize
        cost = np.zeros(len(columns.variables))
        cost[indices] = values
        lower, upper = np.reshape([_bounds(variable) for variable in columns.variables], (-1, 2)).T
        problem = Problem(cost, rows.matrix(len(cost)), rows.lower, rows.upper, lower, upper, offset, maximize)
        by_constraint = {constraint: i for i, constraint in enumerate(self.constraints)}
        return Translation(problem, columns.variables, columns.place, by_constraint, self.objective is not None)


class VariableColumns:
    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.place: dict[int, int] = {}

    def number(self, variables: Iterable[Any]) -> list[int]:
        """A variable met for the first time gets the next column."""
        place, numbers = self.place, []
        for variable in variables:
            if (j := place.get(id(variable))) is None:
                j = place[id(variable)] = len(place)
                self.variables.append(variable)
            numbers.append(j)
        return numbers


def active(block: Any, kind: type) -> list[Any]:
    return list(block.component_data_objects(kind, active=True))


def _contents(expression: Any) -> tuple[dict[int, Any], tuple[tuple[Any, Any], ...]]:
    """Its variables by id, and its named expressions with what each stands for. Pyomo's own walk is slower."""
    variables, named, waiting = {}, [], [expression]
    for node in waiting:
        if type(node) in nonpyomo_leaf_types:
            continue
        if node.is_variable_type():
            variables[id(node)] = node
        elif node.is_expression_type():
            waiting.extend(node.args)
            if node.is_named_expression_type():
                named.append((node, node.expr))
    return variables, tuple(named)


def _size(node: Any) -> float:
    """Its value if no terms cancelled. What is infinite or has no value counts for nothing."""
    if isinstance(node, ProductExpression):
        return math.prod(map(_size, node.args))
    if isinstance(node, DivisionExpression):
        return _size(node.args[0]) / abs(float(core.value(node.args[1])))
    if type(node) not in nonpyomo_leaf_types and (
        isinstance(node, SumExpression | NegationExpression | RelationalExpression) or node.is_named_expression_type()
    ):
        return sum(map(_size, node.args))
    size = abs(core.value(node, exception=False) or 0)
    return float(size) if size < math.inf else 0.0


def _current(kept: Expansion | None, owner: Any) -> Expansion:
    return kept if kept is not None and kept.is_current(owner) else Expansion(owner)


def require_understood(model: Any) -> None:
    if isinstance(model, ICategorizedObject):
        raise IncompatibleModelError("models of pyomo.kernel are not supported; build it with pyomo.environ")
    if not model.is_constructed():  # it would look empty
        raise IncompatibleModelError(f"{model.name} is abstract; solve what its create_instance() returns")
    for kind in model.collect_ctypes(active=True):
        if issubclass(kind, core.base.component.ActiveComponent) and kind not in UNDERSTOOD:
            for component in model.component_data_objects(kind, active=True):
                raise _refusal(f"{component.name} is an active {kind.__name__}")


def _bounds(variable: Any) -> tuple[float, float]:
    if not variable.is_continuous():
        raise _refusal(f"{variable.name} is not continuous; the transformation core.relax_integer_vars relaxes it")
    lower, upper = variable.bounds
    return bridge.lower_bound(lower), bridge.upper_bound(upper)


def _refusal(cause: str) -> Exception:
    error: Exception = IncompatibleModelError(f"{bridge.ONLY_LINEAR}, and {cause}")
    return error
