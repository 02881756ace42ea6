"""MPI never starts in pytest's own process, where it would get in the way of forks and of `mpirun`."""

import os
import subprocess
from pathlib import Path

import pytest

from benchmarks import mpirun

ROOT = Path(__file__).parents[2]
PATIENCE = 600  # seconds, after which the processes count as hanging


@pytest.fixture(scope="session")
def launch():
    """Runs Python with these arguments on so many processes."""
    if os.environ.get("KARMARKAR_SANITIZE"):
        pytest.skip("MPI and MUMPS are not built for the sanitizers")
    if not mpirun.is_installed():
        give_up = pytest.fail if os.environ.get("KARMARKAR_REQUIRE_MPI") else pytest.skip
        give_up("Open MPI and the extra [mumps] are not installed")

    def run(processes, *arguments, stdin=""):
        command, pipe = mpirun.command(processes, *map(str, arguments)), subprocess.PIPE
        settings = {"stdin": pipe, "stdout": pipe, "stderr": pipe, "text": True, "cwd": ROOT}
        with subprocess.Popen(command, env=mpirun.environment(processes), **settings) as launcher:
            try:
                output = launcher.communicate(stdin, PATIENCE)
            finally:
                launcher.terminate()  # killing it would leave its processes behind
        return subprocess.CompletedProcess(command, launcher.returncode, *output)

    return run
