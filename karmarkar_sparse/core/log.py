"""Telling a person how a solve is going."""

import io
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from typing import Any, TextIO, TypeAlias

from karmarkar_sparse.result import Result, Stats, Step

Logger: TypeAlias = logging.Logger | logging.LoggerAdapter[Any]
Log: TypeAlias = str | os.PathLike[str] | TextIO | Logger

HEADER = (
    f"{'step':>4} {'primal objective':>17} {'dual objective':>17} {'primal res':>10} {'dual res':>8} {'gap':>8}"
    f" {'potential':>11} {'length':>6} {'seconds':>8}"
)


class Reporter:
    """Hears everything and says nothing. Subclasses override what they show."""

    def stage(self, name: str, stats: Stats) -> None:
        """A stage begins. `stats` holds what the earlier ones found."""

    def step(self, step: Step) -> None:
        """Phase II took a step."""

    def finish(self, result: Result) -> None:
        """The solve is over."""

    def say(self, text: str) -> None:
        """Anything else that is worth a line."""


class LineReporter(Reporter):
    """A plain line for each stage and each step, to each of some streams and loggers."""

    def __init__(self, *targets: TextIO | Logger) -> None:
        self._targets = targets

    def say(self, text: str) -> None:
        for target in self._targets:
            if isinstance(target, logging.Logger | logging.LoggerAdapter):
                for line in text.splitlines():
                    target.info(line)
            else:
                target.write(text + "\n")
                if hasattr(target, "flush"):
                    target.flush()

    def stage(self, name: str, stats: Stats) -> None:
        if line := describe_stage(name, stats):
            self.say(line)
        if name == "phase2":
            self.say(HEADER)

    def step(self, step: Step) -> None:
        self.say(describe_step(step))

    def finish(self, result: Result) -> None:
        self.say(str(result))


def check_log(log: object) -> None:
    if log is None or isinstance(log, str | os.PathLike | logging.Logger | logging.LoggerAdapter):
        return
    if not hasattr(log, "write") or isinstance(log, io.RawIOBase | io.BufferedIOBase):
        raise ValueError(f"log must be a path, a text stream, a logging.Logger or None, not {log!r}")


def reporting(verbose: bool, *logs: Log | None, linear_solver: str = "auto") -> AbstractContextManager[Reporter]:
    """The reporter for the options `verbose` and `log`. A file is added to, so that it can hold a series of solves."""
    if not verbose and all(log is None for log in logs) and linear_solver != "mumps":
        return nullcontext(Reporter())
    return _reporting(verbose, logs, linear_solver)


@contextmanager
def _reporting(verbose: bool, logs: tuple[Log | None, ...], linear_solver: str) -> Iterator[Reporter]:
    if linear_solver == "mumps":
        from karmarkar_sparse.cluster.group import GROUP

        with GROUP.on_first(reporting(verbose, *logs)) as reporter:
            yield reporter or Reporter()
        return
    targets: list[TextIO | Logger] = [sys.stdout] if verbose and sys.stdout is not None else []
    with ExitStack() as files:
        for log in logs:
            check_log(log)
            if isinstance(log, str | os.PathLike):
                targets.append(files.enter_context(open(log, "a", encoding="utf-8")))
            elif log is not None and log not in targets:
                targets.append(log)
        yield LineReporter(*targets) if targets else Reporter()


def describe_stage(name: str, stats: Stats) -> str:
    """Empty for the stages that are over at once."""
    if name == "phase1":
        return f"Phase I: self-dual embedding of {stats.presolved_rows:,} rows and {stats.presolved_cols:,} columns"
    if name == "simplex":
        return f"Simplex method: pivoting on {stats.presolved_rows:,} rows and {stats.presolved_cols:,} columns"
    if name == "phase2":
        return (
            f"Phase II: {stats.method} interior-point steps on the {stats.linear_system},"
            f" {stats.linear_solver} factor of {stats.factor_nonzeros:,} nonzeros"
        )
    return {
        "warm_start": "Warm start: simplex pivots from the given basis",
        "presolve": "Presolve",
        "ordering": "Ordering the Cholesky factor",
        "phase3": "Phase III: crossover to a vertex",
        "repair": "Refining the vertex in double-double precision",
    }.get(name, "")


def describe_step(step: Step) -> str:
    return (
        f"{step.iteration:4d} {step.primal_objective:17.9e} {step.dual_objective:17.9e} {step.primal_residual:10.1e}"
        f" {step.dual_residual:8.1e} {step.gap:8.1e} {step.potential:11.4g} {step.step_length:6.3f} {step.seconds:8.2f}"
    )
