"""A comparison on disk: a line of JSON for its setting, then one for each solve, written as soon as it is known."""

import json
from pathlib import Path
from typing import NamedTuple


class Setting(NamedTuple):
    machine: str
    versions: dict[str, str]  # by solver
    vertex: bool
    time_limit: float


class Record(NamedTuple):
    problem: str
    solver: str
    seconds: float | None
    iterations: int | None
    fault: str | None


def to_line(entry: Setting | Record) -> str:
    return json.dumps(entry._asdict())


class Comparison:
    def __init__(self, path: Path) -> None:
        first, *others = path.read_text().splitlines()
        self.setting = Setting(**json.loads(first))
        self.solvers = list(self.setting.versions)
        self.records: dict[str, dict[str, Record]] = {}
        for record in (Record(**json.loads(line)) for line in others):
            self.records.setdefault(record.problem, {})[record.solver] = record
        # A run that was cut short leaves a problem that only some solvers have tried.
        self.records = {name: row for name, row in self.records.items() if len(row) == len(self.solvers)}

    def times(self, solver: str) -> dict[str, float]:
        """Seconds by problem, for the verified answers."""
        own = (row[solver] for row in self.records.values())
        return {record.problem: record.seconds for record in own if record.seconds is not None and not record.fault}
