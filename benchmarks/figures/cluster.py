"""The native factor against MUMPS on one, two and four processes of this machine.

Each row is one solve by primal-dual steps in new processes, of which only the first reads the problem. Memory is the
peak resident size from just before the solve, with the interpreter and its libraries.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import karmarkar_sparse as ks
from benchmarks import machine, mpirun, public
from benchmarks.markdown import duration, megabytes, table

SETUPS = (("native", 1), ("mumps", 1), ("mumps", 2), ("mumps", 4))
HEADER = "Problem", "Back end", "Processes", "Status", "Steps", "Time", "Phase II"
SIZES = "Entries", "On the fullest", "First's peak", "Fullest other's"


def cluster(names: list[str]) -> Iterator[str]:
    if not mpirun.is_installed():
        raise ImportError("it needs Open MPI and the extra [mumps]")
    yield from table((*HEADER, *SIZES), (_row(name, *setup) for name in names for setup in SETUPS))


def _row(name: str, linear_solver: str, processes: int) -> list[object]:
    with TemporaryDirectory() as folder:
        command = mpirun.command(processes, "-m", __name__, name, linear_solver, folder)
        subprocess.run(command, env=mpirun.environment(processes), stdin=subprocess.DEVNULL, check=True)
        found = json.loads(Path(folder, "found.json").read_text())
    shares, (first, *others) = found["shares"], found["peaks"]
    times = map(duration, found["seconds"])
    entries = f"{sum(shares):,}", f"{max(shares) / max(sum(shares), 1):.0%}"
    peaks = megabytes(first), megabytes(max(others)) if others else ""
    return [name, linear_solver, processes, found["status"], found["steps"], *times, *entries, *peaks]


def _solve_on_this_process(name: str, linear_solver: str, folder: str) -> None:
    from mpi4py.MPI import COMM_WORLD

    problem = public.load(name) if COMM_WORLD.rank == 0 else None
    machine.restart_peak()
    result = ks.solve(problem, "primal-dual", linear_solver=linear_solver, threads=1)  # type: ignore[arg-type]
    stats, peaks = result.stats, COMM_WORLD.gather(machine.peak_bytes())
    if COMM_WORLD.rank == 0:
        found = {"status": result.status, "steps": result.iterations, "peaks": peaks}
        found["seconds"] = stats.total_seconds, stats.seconds.get("phase2", 0.0)
        found["shares"] = stats.factor_shares or [stats.factor_nonzeros]
        Path(folder, "found.json").write_text(json.dumps(found))


if __name__ == "__main__":
    _solve_on_this_process(*sys.argv[1:])
