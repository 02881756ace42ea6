"""A whole solve on two threads against one."""

from collections.abc import Iterator
from functools import partial

import karmarkar_sparse as ks
from benchmarks import public
from benchmarks.markdown import duration, table
from benchmarks.timing import quickest

BUDGET_SECONDS = 4.0


def threads(names: list[str]) -> Iterator[str]:
    yield from table(("Problem", "Status", "1 thread", "2 threads", "Speed-up", "In Phase II"), map(_row, names))


def _row(name: str) -> list[str]:
    problem = public.load(name)
    (one, alone), (two, shared) = (quickest(partial(ks.solve, problem, threads=n), BUDGET_SECONDS) for n in (1, 2))
    phase2 = alone.stats.seconds["phase2"] / shared.stats.seconds["phase2"]
    return [name, shared.status, duration(one), duration(two), f"{one / two:.2f}", f"{phase2:.2f}"]
