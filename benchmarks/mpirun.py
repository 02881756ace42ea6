"""Starting Python on several processes of this machine, with Open MPI."""

import os
import shutil
import sys
from importlib.util import find_spec

from benchmarks.machine import processors

SETTINGS = {
    # No traffic leaves the machine: messages go through shared memory, and the launcher's own over the loopback.
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo" if sys.platform == "linux" else "lo0",
    "OMPI_MCA_ess_singleton_isolated": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}


def is_installed() -> bool:
    return all(map(shutil.which, ("mpirun", "ompi_info"))) and all(map(find_spec, ("mpi4py", "mumps")))


def environment(processes: int) -> dict[str, str]:
    """Where the processes outnumber the cores, one that waits within MUMPS must make way."""
    return {"OMPI_MCA_mpi_yield_when_idle": str(int(processes > processors()))} | os.environ | SETTINGS


def command(processes: int, *arguments: str) -> list[str]:
    """`arguments` are Python's. Run it in `environment`."""
    launcher = f"mpirun -n {processes} --host localhost:{processes} --bind-to none --quiet"
    return [*launcher.split(), sys.executable, *arguments]
