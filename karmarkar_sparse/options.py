"""The settings of one solve, validated once."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real

from karmarkar_sparse.basis import Basis
from karmarkar_sparse.result import Result, Step

METHODS = ("auto", "projective", "primal-dual")
LINEAR_SOLVERS = ("auto", "native", "cholmod")
DEFAULT_TOLERANCE = 1e-8
DEFAULT_ITERATION_LIMIT = 1000
# Sparse factorisations gain little from more, so more are used only on request.
MOST_DEFAULT_THREADS = 8

Callback = Callable[[Step], object]


@dataclass(frozen=True, slots=True)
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
        _require("method", self.method, self.method in METHODS, f"one of {METHODS}")
        _require("linear_solver", self.linear_solver, self.linear_solver in LINEAR_SOLVERS, f"one of {LINEAR_SOLVERS}")
        for name in ("vertex", "presolve"):
            _require(name, getattr(self, name), getattr(self, name) in (True, False), "True or False")
        _require("tolerance", self.tolerance, _within(self.tolerance, Real, 1e-15, 1e-3), "between 1e-15 and 1e-3")
        for name, kind, least in (("time_limit", Real, 0), ("iteration_limit", Integral, 0), ("threads", Integral, 1)):
            if (value := getattr(self, name)) is not None:
                wanted = f"{'a number' if kind is Real else 'an integer'} of at least {least}, or None"
                _require(name, value, _within(value, kind, least, math.inf), wanted)
        starts = (Result, Basis, type(None))
        _require("warm_start", self.warm_start, isinstance(self.warm_start, starts), "a Result, a Basis or None")
        _require("callback", self.callback, self.callback is None or callable(self.callback), "callable or None")

    def thread_count(self) -> int:
        """More threads than processors would only wait for each other."""
        processors = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return min(int(self.threads or MOST_DEFAULT_THREADS), processors)


def _within(value: float, kind: type, least: float, most: float) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool) and least <= value <= most


def _require(name: str, value: object, holds: bool, wanted: str) -> None:
    if not holds:
        raise ValueError(f"{name} must be {wanted}, not {value!r}")
