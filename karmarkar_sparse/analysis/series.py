"""A series of solves under one time limit."""

from time import perf_counter
from typing import Any

from karmarkar_sparse.model import Model
from karmarkar_sparse.result import Result
from karmarkar_sparse.settings import Settings


class Series:
    """`options` are those for its models. The clock starts here."""

    def __init__(self, options: dict[str, Any]) -> None:
        limit = Settings.of(options).options.time_limit
        self.options = options
        self._deadline = None if limit is None else perf_counter() + limit

    def solve(self, model: Model) -> Result:
        if self._deadline is None:
            return model.solve()
        return model.solve(time_limit=max(self._deadline - perf_counter(), 0.0))
