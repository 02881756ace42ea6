"""The options of `solve`, for the functions that take them by keyword."""

from contextlib import AbstractContextManager
from dataclasses import fields
from typing import Any, NamedTuple

from karmarkar_sparse.core.log import Log, Reporter, check_log, reporting
from karmarkar_sparse.options import Options
from karmarkar_sparse.pipeline.driver import HeadStart, refuse_options, solve_with
from karmarkar_sparse.problem import Problem
from karmarkar_sparse.result import Result

LOGGING = ("verbose", "log")
OPTION_NAMES = (*(field.name for field in fields(Options)), *LOGGING)


class Settings(NamedTuple):
    given: dict[str, Any]
    options: Options

    @staticmethod
    def of(given: dict[str, Any]) -> "Settings":
        try:
            if unknown := given.keys() - OPTION_NAMES:
                raise TypeError(describe_unknown(min(unknown)))
            check_log(given.get("log"))
            return Settings(given, Options(**{name: value for name, value in given.items() if name not in LOGGING}))
        except (TypeError, ValueError) as error:
            refuse_options(error, given.get("linear_solver"))

    @property
    def takes_last_basis(self) -> bool:
        """An interior optimum, and the three phases when they are asked for by name, start from scratch."""
        return self.options.vertex and self.options.method in ("auto", "simplex")

    def reporting(self, *more_logs: Log | None) -> AbstractContextManager[Reporter]:
        verbose, log = self.given.get("verbose", False), self.given.get("log")
        return reporting(verbose, log, *more_logs, linear_solver=self.options.linear_solver)

    def solve(self, problem: Problem, *more_logs: Log | None, head_start: HeadStart | None = None) -> Result:
        with self.reporting(*more_logs) as reporter:
            result = solve_with(problem, self.options, reporter, head_start=head_start)
            reporter.finish(result)
        return result


def describe_unknown(name: str) -> str:
    return f"unknown option {name!r}; the options are {', '.join(OPTION_NAMES)}"
