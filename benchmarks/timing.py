"""Repeating a measurement for as long as that is cheap."""

import math
from collections.abc import Callable
from time import perf_counter
from typing import TypeVar

T = TypeVar("T")

# The first run pays for cold caches and late imports, so anything quick is repeated.
BUDGET_SECONDS = 1.0
MOST_RUNS = 5


def quickest(work: Callable[[], T], budget: float = BUDGET_SECONDS, runs: int = MOST_RUNS) -> tuple[float, T]:
    """The least wall-clock time of several runs, and what the last one returned."""
    began, least = perf_counter(), math.inf
    for _ in range(runs):
        start = perf_counter()
        value = work()
        least = min(least, perf_counter() - start)
        if perf_counter() - began > budget:
            break
    return least, value
