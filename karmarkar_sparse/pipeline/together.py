"""A solve that every process of an `mpirun` makes. The first runs the stages, and all get its result."""

import zlib
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from importlib import import_module
from typing import NamedTuple, Protocol, cast

import numpy as np

from karmarkar_sparse.cluster.group import GROUP
from karmarkar_sparse.core.blas_threads import serial_blas
from karmarkar_sparse.core.lp import LinearProgram
from karmarkar_sparse.options import Callback, Options
from karmarkar_sparse.problem import Problem, to_linear_program
from karmarkar_sparse.result import Result, Step
from karmarkar_sparse.status import Status

# Imported within the meeting, so that all hear of a process that lacks MUMPS.
BACK_END = "karmarkar_sparse.linalg.cholesky.mumps"

_callbacks: list[Callback] = []  # this process's, while it solves


class Solve(Protocol):
    def __call__(self, options: Options, *, on_poll: Callable[[], object]) -> Result: ...


class Request(NamedTuple):
    """What the first process needs to know of each one's call."""

    checksum: int | None
    time_limit: float | None
    has_callback: bool


def solve_together(problem: Problem | LinearProgram | None, options: Options, solve: Solve) -> Result:
    """`solve` runs on the first process alone, so the others need no problem."""

    def prepare() -> Request:
        import_module(BACK_END)
        scope.enter_context(serial_blas())
        if options.callback is not None:
            _callbacks.append(options.callback)
            scope.callback(_callbacks.remove, options.callback)
        checksum = None if problem is None and not GROUP.is_first else _checksum(problem)
        return Request(checksum, options.time_limit, options.callback is not None)

    with ExitStack() as scope:
        return GROUP.together(prepare, lambda requests: _lead(_agreed(options, requests), solve), _was_interrupted)


def _lead(options: Options, solve: Solve) -> Result:
    from karmarkar_sparse.linalg.cholesky.mumps import MumpsFactor, close_abandoned, close_all

    def poll() -> None:
        close_abandoned()
        GROUP.poll()

    MumpsFactor.latest_shares = ()
    try:
        result = solve(options, on_poll=poll)
    finally:
        close_all()
    result.stats.factor_shares = MumpsFactor.latest_shares
    return result


def _was_interrupted(result: Result) -> bool:
    return result.status is Status.INTERRUPTED


def _agreed(options: Options, requests: list[Request]) -> Options:
    """The first process's options, with everybody's time limit and callback."""
    for rank, request in enumerate(requests):
        if request.checksum not in (None, requests[0].checksum):
            raise ValueError(
                f'process {rank} has another problem than process 0, but linear_solver="mumps" solves one on them all. '
                "Give each the same problem, or None to all but the first"
            )
    limit = min((request.time_limit for request in requests if request.time_limit is not None), default=None)
    is_watched = any(request.has_callback for request in requests)
    return replace(options, time_limit=limit, callback=_call_everywhere if is_watched else None)


def _call_everywhere(step: Step) -> bool:
    return any(GROUP.everywhere(_call_back, step))


def _call_back(step: Step) -> bool:
    return any(callback(step) for callback in _callbacks)


def _checksum(problem: Problem | LinearProgram | None) -> int:
    """Raises for bad data."""
    lp = problem if isinstance(problem, LinearProgram) else to_linear_program(cast(Problem, problem))
    checksum = 0
    for part in (*lp.matrix, lp.cost, lp.lower, lp.upper, lp.offset):
        checksum = zlib.crc32(np.ascontiguousarray(part).data, checksum)
    return checksum
