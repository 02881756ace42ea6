"""The options of `solve`, for the functions that take them by keyword."""

from contextlib import AbstractContextManager
from dataclasses import fields
from typing import Any, NamedTuple

from karmarkar_sparse.core.log import Reporter, check_log, reporting
from karmarkar_sparse.options import Options

LOGGING = ("verbose", "log")
NAMES = (*(field.name for field in fields(Options)), *LOGGING)


class Settings(NamedTuple):
    given: dict[str, Any]
    options: Options

    @staticmethod
    def of(given: dict[str, Any]) -> "Settings":
        if unknown := given.keys() - NAMES:
            raise TypeError(f"unknown option {min(unknown)!r}; the options are {', '.join(NAMES)}")
        check_log(given.get("log"))
        return Settings(given, Options(**{name: value for name, value in given.items() if name not in LOGGING}))

    def reporting(self) -> AbstractContextManager[Reporter]:
        verbose, log = self.given.get("verbose", False), self.given.get("log")
        return reporting(verbose, log, linear_solver=self.options.linear_solver)
