"""The settings of one solve, validated once."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, fields
from itertools import compress
from numbers import Integral, Real
from operator import attrgetter, is_not
from typing import Any

from karmarkar_sparse.basis import Basis
from karmarkar_sparse.core.control_groups import processor_quota
from karmarkar_sparse.result import Result, Step

METHODS = ("auto", "projective", "primal-dual", "simplex")
LINEAR_SOLVERS = ("auto", "native", "cholmod", "iterative", "mumps")
DEFAULT_TOLERANCE = 1e-8
TOLERANCE_RANGE = 1e-15, 1e-3
DEFAULT_ITERATION_LIMIT = 1000
# Sparse factorisations gain little from more, so more are used only on request.
MOST_DEFAULT_THREADS = 8

Callback = Callable[[Step], object]


@dataclass(slots=True)
class Options:
    method: str = "auto"
    vertex: bool = True
    linear_solver: str = "auto"
    presolve: bool = True
    tolerance: float = DEFAULT_TOLERANCE
    time_limit: float | None = None
    iteration_limit: int | None = DEFAULT_ITERATION_LIMIT
    threads: int | None = None
    warm_start: Result | Basis | None = None
    callback: Callback | None = None

    def __post_init__(self) -> None:
        for name in compress(_NAMES, map(is_not, _values(self), _DEFAULTS)):
            holds, wanted = _RULES[name]
            if not holds(value := getattr(self, name)):
                raise ValueError(f"{name} must be {wanted}, not {value!r}")

    def thread_count(self) -> int:
        """More threads than processors would only wait for each other."""
        return min(int(self.threads or MOST_DEFAULT_THREADS), processors())


def processors() -> int:
    """Those that this process may run on, or as many as its container's quota keeps busy."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(allowed, processor_quota() or allowed)


def _within(value: Any, kind: type, least: float, most: float = math.inf) -> bool:
    is_number = isinstance(value, kind) and not isinstance(value, bool)
    return is_number and bool(least <= value <= most)


_NAMES, _DEFAULTS = zip(*((field.name, field.default) for field in fields(Options)), strict=True)
_values = attrgetter(*_NAMES)
_RULES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "method": (lambda value: value in METHODS, f"one of {METHODS}"),
    "vertex": (lambda value: value in (True, False), "True or False"),
    "linear_solver": (lambda value: value in LINEAR_SOLVERS, f"one of {LINEAR_SOLVERS}"),
    "presolve": (lambda value: value in (True, False), "True or False"),
    "tolerance": (lambda value: _within(value, Real, *TOLERANCE_RANGE), "between 1e-15 and 1e-3"),
    "time_limit": (lambda value: value is None or _within(value, Real, 0), "a number of at least 0, or None"),
    "iteration_limit": (
        lambda value: value is None or _within(value, Integral, 0),
        "an integer of at least 0, or None",
    ),
    "threads": (lambda value: value is None or _within(value, Integral, 1), "an integer of at least 1, or None"),
    "warm_start": (lambda value: value is None or isinstance(value, (Result, Basis)), "a Result, a Basis or None"),
    "callback": (lambda value: value is None or callable(value), "callable or None"),
}
