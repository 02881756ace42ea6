"""Scripts in which every process calls the solver."""

import re
import subprocess
import sys

import pytest

from tests.cluster.conftest import ROOT
from tests.cluster.scenarios import SCENARIOS

SOLVING = """
import karmarkar_sparse as ks
from mpi4py.MPI import COMM_WORLD
def solve(**options):
    return ks.solve(ks.read("examples/power.lp"), linear_solver="mumps", **options)
"""


@pytest.mark.parametrize("processes", SCENARIOS)
def test_the_scenarios(launch, tmp_path, processes):
    run = launch(processes, "-m", "tests.cluster.scenarios", tmp_path)
    for scenario in SCENARIOS[processes]:
        outcomes = [path.read_text() for path in tmp_path.glob(f"{scenario.__name__}.*")]
        assert outcomes == ["passed"] * processes, "\n".join((scenario.__name__, *outcomes, run.stderr))
    assert (run.returncode, run.stdout, run.stderr) == (0, "", "")


def test_the_manuals_script(launch):
    script = re.search(r"```py\n(.*?)```", (ROOT / "docs/cluster.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    run = launch(2, "-c", script)
    objective = re.fullmatch(r"(\S+) \(\d+, \d+\)\n", run.stdout)[1]
    assert (run.returncode, float(objective)) == (0, pytest.approx(76300))


def test_an_uncaught_exception_is_shown_once(launch):
    run = launch(3, "-c", SOLVING + "solve(callback=lambda step: 1 / (COMM_WORLD.rank - 1) > 5)")
    assert run.returncode == 1
    assert run.stderr.count("ZeroDivisionError") == 1 and "Raised on process 1" in run.stderr


@pytest.mark.parametrize("leaver", [0, 1])
def test_nobody_waits_for_a_process_that_has_ended(launch, leaver):
    run = launch(2, "-c", SOLVING + f"solve(time_limit=0)\nif COMM_WORLD.rank != {leaver}: solve()")
    assert run.returncode == 1
    assert run.stderr.count(f"RuntimeError: process {leaver} has ended") == 1


def test_mpi_is_loaded_only_when_asked_for_and_says_how_to_install():
    script = """
import sys
import karmarkar_sparse as ks
from karmarkar_sparse.cli import main
assert main(["solve", sys.argv[1], "--quiet"]) == 0
problem = ks.Problem([2, 3], [[1, 2], [3, 1]], row_lower=[4, 6])
ks.solve(problem, "primal-dual", presolve=False)
assert not {"mpi4py", "mumps", "karmarkar_sparse.cluster"} & sys.modules.keys()
sys.modules["mpi4py"] = None
ks.solve(problem, linear_solver="mumps")
"""
    run = subprocess.run([sys.executable, "-c", script, ROOT / "examples/power.lp"], capture_output=True, text=True)
    last = run.stderr.splitlines()[-1]
    assert last.startswith("ImportError") and "apt-get install libmumps-dev" in last
