"""From a Pyomo model to a `Problem`. Fixed variables and parameters enter with their present values."""

from typing import Any, NamedTuple

import numpy as np
from pyomo import core
from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common.util import IncompatibleModelError
from pyomo.repn import generate_standard_repn

from karmarkar_sparse.interfaces import bridge
from karmarkar_sparse.problem import Problem

# Of the components that can be active, these are understood or say nothing about the solution.
UNDERSTOOD = (core.Block, core.Constraint, core.Objective, core.Suffix)


class Translation(NamedTuple):
    problem: Problem
    columns: ComponentMap
    rows: dict[Any, int]
    has_objective: bool


def translate(model: Any) -> Translation:
    _require_understood(model)
    objectives = list(model.component_data_objects(core.Objective, active=True))
    if len(objectives) > 1:
        raise IncompatibleModelError(f"the model has {len(objectives)} active objectives, but may have only one")
    columns, rows, positions = ComponentMap(), bridge.Rows(), {}
    for i, constraint in enumerate(model.component_data_objects(core.Constraint, active=True)):
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        indices, values, constant = _linear(body, constraint, columns)
        rows.add(indices, values, bridge.lower_bound(lower) - constant, bridge.upper_bound(upper) - constant)
        positions[constraint] = i
    indices, values, offset = _linear(objectives[0].expr, objectives[0], columns) if objectives else ([], (), 0.0)
    cost = np.zeros(len(columns))
    cost[indices] = values
    bounds = [_bounds(variable) for variable in columns]
    lower, upper = np.reshape(bounds, (-1, 2)).T
    maximize = any(objective.sense == core.maximize for objective in objectives)
    problem = Problem(cost, rows.matrix(len(columns)), rows.lower, rows.upper, lower, upper, offset, maximize)
    return Translation(problem, columns, positions, bool(objectives))


def _require_understood(model: Any) -> None:
    for kind in model.collect_ctypes(active=True):
        if issubclass(kind, core.base.component.ActiveComponent) and kind not in UNDERSTOOD:
            for component in model.component_data_objects(kind, active=True):
                raise _refusal(f"{component.name} is an active {kind.__name__}")


def _linear(expression: Any, owner: Any, columns: ComponentMap) -> tuple[list[int], Any, float]:
    """Column numbers, coefficients and the constant. A variable met for the first time gets the next column."""
    form = generate_standard_repn(expression, quadratic=False)
    if not form.is_linear():
        raise _refusal(f"{owner.name} is not linear")
    indices = [columns.setdefault(variable, len(columns)) for variable in form.linear_vars]
    return indices, form.linear_coefs, form.constant


def _bounds(variable: Any) -> tuple[float, float]:
    if not variable.is_continuous():
        raise _refusal(f"{variable.name} is not continuous; the transformation core.relax_integer_vars relaxes it")
    lower, upper = variable.bounds
    return bridge.lower_bound(lower), bridge.upper_bound(upper)


def _refusal(cause: str) -> Exception:
    error: Exception = IncompatibleModelError(f"{bridge.ONLY_LINEAR}, and {cause}")
    return error
