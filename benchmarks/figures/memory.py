"""Peak memory for each nonzero, and how time and memory grow with the generated family.

Each solve has a new process. Its memory is the rise in peak resident size from just before the problem arrives, with
the libraries already loaded, so it includes the problem itself.
"""

from collections.abc import Iterator
from contextlib import closing
from importlib import import_module
from itertools import pairwise
from typing import NamedTuple

import karmarkar_sparse as ks
from benchmarks import machine, public
from benchmarks.generated import distribution
from benchmarks.markdown import duration, megabytes, table
from benchmarks.timing import quickest
from benchmarks.worker import Worker

# A factor's entry is a double. Its pattern is shared by the columns of a supernode, so that adds little.
ENTRY_BYTES = 8
# What the package imports only when a large problem calls for it.
LATE_IMPORTS = ("scipy.linalg", "threadpoolctl")


class Footprint(NamedTuple):
    seconds: float
    flops: float
    memory: int
    factor: int
    problem: int
    interpreter: int
    status: str
    iterations: int


def memory(names: list[str]) -> Iterator[str]:
    sizes = "Nonzeros", "Factor", "Interpreter", "Peak beyond it", "Bytes per nonzero", "Of those, beyond the factor"
    yield from table(("Problem", "Status", *sizes), map(_memory_row, names))


def growth(scales: list[str]) -> Iterator[str]:
    found = {f"{scale}×": measure(distribution(float(scale)), repeat=True) for scale in scales}
    header = "Size", "Status", "Steps", "Time", "Flops", "Memory", "Factor", "Arrays"
    rows = (
        (size, f.status, f.iterations, duration(f.seconds), f"{f.flops:.1e}", *map(megabytes, f[2:5]))
        for size, f in found.items()
    )
    yield from table(header, rows)
    ratios = (
        (f"{small} to {large}", *(f"{b / a:.1f}" if a else "" for a, b in zip(before[:5], after[:5], strict=True)))
        for (small, before), (large, after) in pairwise(found.items())
    )
    yield from table(("Growth", *header[3:]), ratios)


def measure(problem: ks.Problem, repeat: bool = False) -> Footprint:
    with closing(Worker()) as worker:
        interpreter = worker.call(_load_libraries)
        seconds, result, peak = worker.call(_solve, problem, repeat)
    vectors = problem.c, problem.col_lower, problem.col_upper, problem.row_lower, problem.row_upper
    arrays = sum(array.nbytes for array in (problem.A.data, problem.A.indices, problem.A.indptr, *vectors))
    sizes = peak - interpreter, ENTRY_BYTES * result.stats.factor_nonzeros, arrays, interpreter
    return Footprint(seconds, result.stats.factor_flops, *sizes, result.status, result.iterations)


def _memory_row(name: str) -> list[str]:
    problem = public.load(name)
    found, nonzeros = measure(problem), problem.A.nnz
    sizes = map(megabytes, (found.factor, found.interpreter, found.memory))
    per_nonzero = (f"{size / max(nonzeros, 1):.0f}" for size in (found.memory, found.memory - found.factor))
    return [name, found.status, f"{nonzeros:,}", *sizes, *per_nonzero]


def _load_libraries() -> int:
    for name in LATE_IMPORTS:
        import_module(name)
    ks.solve(distribution(1 / 16))
    return machine.restart_peak()


def _solve(problem: ks.Problem, repeat: bool) -> tuple[float, ks.Result, int]:
    seconds, result = quickest(lambda: ks.solve(problem), runs=1)
    peak = machine.peak_bytes()
    if repeat:
        seconds = min(seconds, quickest(lambda: ks.solve(problem))[0])
    return seconds, result, peak
