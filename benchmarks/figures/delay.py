"""How long a solve goes on after Ctrl-C, and after its time limit, in each long stage."""

import signal
import threading
from collections.abc import Iterator
from time import perf_counter

import karmarkar_sparse as ks
from benchmarks import public
from benchmarks.internals import solve_watching_stages
from benchmarks.markdown import duration, table

STAGES = ("presolve", "ordering", "phase2", "phase3")
# Far enough into the stage to be inside its compiled code.
INTO_STAGE_SECONDS = 0.3


def delay(names: list[str]) -> Iterator[str]:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job begins with Ctrl-C ignored
    rows = (row for name in names for row in _rows(name, public.load(name)))
    yield from table(("Problem", "Ctrl-C in", "Delay", "Time limit in", "Delay"), rows)


def _rows(name: str, problem: ks.Problem) -> Iterator[list[str]]:
    """The time limit is set to the moment of the Ctrl-C before it, so it may fall in a neighbouring stage."""
    for stage in STAGES:
        if moments := _interrupt(problem, stage):
            pressed, returned = moments
            start = perf_counter()
            stages = ks.solve(problem, time_limit=pressed).stats.seconds
            late = perf_counter() - start - pressed
            last = next((each for each in reversed(STAGES) if each in stages), "")
            yield [name, stage, duration(returned - pressed), last, duration(late) if late > 0 else "ended first"]


def _interrupt(problem: ks.Problem, stage: str) -> tuple[float, float] | None:
    """When Ctrl-C was pressed and when the solve returned. None if the solve ended first."""
    pressed: list[float] = []

    def press() -> None:
        pressed.append(perf_counter())
        signal.raise_signal(signal.SIGINT)

    timer, start = threading.Timer(INTO_STAGE_SECONDS, press), perf_counter()
    try:
        solve_watching_stages(problem, lambda name: timer.start() if name == stage and timer.ident is None else None)
    finally:
        timer.cancel()
    return (pressed[0] - start, perf_counter() - start) if pressed else None
