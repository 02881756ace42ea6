import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.batch.races import RACES


@pytest.mark.parametrize("race", [race.__name__ for race in RACES])
def test_a_workers_death_hangs_neither_the_call_nor_the_pool_nor_the_exit(race):
    command = [sys.executable, "-m", "tests.batch.races", race]
    run = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stderr
    fatal, *others = json.loads(run.stdout)
    assert fatal is None
    assert set(others) == {1}
