"""What the interfaces share: a solve with options by name, and a matrix built row by row."""

from array import array
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import scipy.sparse as sp

from karmarkar_sparse.basis import Basis
from karmarkar_sparse.core.log import Log
from karmarkar_sparse.options import TOLERANCE_RANGE
from karmarkar_sparse.pipeline.driver import HeadStart
from karmarkar_sparse.problem import Problem
from karmarkar_sparse.result import Result
from karmarkar_sparse.settings import OPTION_NAMES, Settings, describe_unknown
from karmarkar_sparse.status import Status

TEXT_OPTIONS = ("method", "linear_solver", "log")
OPTION_WORDS = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False, "none": None}
# The relative violation up to which a point counts as feasible when a solve stops short of a verdict.
FEASIBLE = 1e-7
ONLY_LINEAR = "Karmarkar solves only linear programs with continuous variables"


def run(
    problem: Problem,
    options: Mapping[str, Any],
    *logs: Log | None,
    last_basis: Basis | None = None,
    head_start: HeadStart | None = None,
) -> Result:
    """Solve with the options of `ks.solve`, and raise Ctrl-C again.

    The solve starts from `last_basis`, unless the options name a `warm_start` or ask for the interior-point method.
    """

    def solve(**given: Any) -> Result:
        settings = Settings.of(given)
        if last_basis is not None and settings.takes_last_basis:
            settings = Settings.of({"warm_start": last_basis} | given)
        return settings.solve(problem, *logs, head_start=head_start)

    return raising_ctrl_c(solve, {name: option_value(name, value) for name, value in options.items()})


def raising_ctrl_c(solve: Callable[..., Result], options: dict[str, Any]) -> Result:
    """Or it would not end a caller's loop of solves. A stop that the callback asks for is only a status."""
    stop_requested = False

    def listen(step: object) -> bool:
        nonlocal stop_requested
        stop_requested |= bool(options["callback"](step))
        return stop_requested

    result = solve(**options | ({"callback": listen} if callable(options.get("callback")) else {}))
    if result.status is Status.INTERRUPTED and not stop_requested:
        raise KeyboardInterrupt
    return result


def option_value(name: str, given: Any) -> Any:
    """Tools pass on options from command lines and files as text, and say "as many threads as suit" by 0."""
    if name not in OPTION_NAMES:
        raise ValueError(describe_unknown(name))
    if isinstance(given, str) and name not in TEXT_OPTIONS:
        given = _from_text(given)
    return None if name == "threads" and given == 0 else given


def _from_text(text: str) -> Any:
    with suppress(ValueError):
        number = float(text)
        return int(number) if number.is_integer() else number
    return OPTION_WORDS.get(text.strip().lower(), text)


def nearest_tolerance(wanted: float) -> float:
    """A tool's tolerances may lie outside the range that `solve` takes."""
    return min(max(wanted, TOLERANCE_RANGE[0]), TOLERANCE_RANGE[1])


def by_pivots_alone(result: Result) -> bool:
    return result.stats.method == "simplex" or result.stats.warm_started


def iteration_count(result: Result) -> int:
    """The tools have one count, in which their simplex solvers put pivots."""
    return result.stats.cleanup_pivots if by_pivots_alone(result) else result.iterations


def has_feasible_point(result: Result) -> bool:
    if result.status.is_verdict:
        return result.status is not Status.INFEASIBLE
    return bool(result.residuals.primal <= FEASIBLE)


class Rows:
    """Constraints as a modelling tool hands them over, one at a time. A missing bound is None."""

    def __init__(self) -> None:
        self.lower, self.upper = array("d"), array("d")
        self._start, self._column, self._value = array("q", [0]), array("q"), array("d")

    def add(self, columns: Iterable[int], values: Iterable[float], lower: float | None, upper: float | None) -> None:
        self._column.extend(columns)
        self._value.extend(values)
        self._start.append(len(self._column))
        self.lower.append(lower_bound(lower))
        self.upper.append(upper_bound(upper))

    def matrix(self, cols: int) -> sp.csr_array:
        return sp.csr_array((self._value, self._column, self._start), shape=(len(self.lower), cols))


def lower_bound(given: float | None) -> float:
    return -float("inf") if given is None else given


def upper_bound(given: float | None) -> float:
    return float("inf") if given is None else given
