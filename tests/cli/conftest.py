import json
from pathlib import Path
from typing import NamedTuple

import pytest

from karmarkar_sparse.cli import main

EXAMPLE = Path(__file__).parents[2] / "examples" / "power.lp"


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in a folder that holds only power.lp."""
    monkeypatch.chdir(tmp_path)
    Path("power.lp").write_bytes(EXAMPLE.read_bytes())
    return lambda line: Ran(main(line.split()), *capsys.readouterr())
