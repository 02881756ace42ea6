"""How long a solve goes on after Ctrl-C, and after its time limit, in each long stage."""

import signal
import threading
from collections.abc import Iterator
from time import perf_counter, sleep

import karmarkar_sparse as ks
from benchmarks import public
from benchmarks.internals import solve_watching_stages
from benchmarks.markdown import duration, table

STAGES = ("presolve", "ordering", "phase2", "phase3")
METHOD = "primal-dual"  # "auto" may answer by pivots, and never come to those stages
# Far enough into the stage to be inside its compiled code.
INTO_STAGE_SECONDS = 0.3
# The time limit is this multiple of the moment of Ctrl-C, in case the second run is slower.
LIMIT_ALLOWANCE = 1.5


def delay(names: list[str]) -> Iterator[str]:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job begins with Ctrl-C ignored
    rows = (row for name in names for row in _rows(name, public.load(name)))
    yield from table(("Problem", "Stage", "After Ctrl-C", "After the time limit"), rows)


def _rows(name: str, problem: ks.Problem) -> Iterator[list[str]]:
    for stage in STAGES:
        if moments := _interrupt(problem, stage):
            pressed, returned = moments
            late = _overrun(problem, stage, LIMIT_ALLOWANCE * pressed)
            yield [name, stage, duration(returned - pressed), "missed the stage" if late is None else duration(late)]


def _overrun(problem: ks.Problem, stage: str, limit: float) -> float | None:
    """The solve is held at the start of the stage, so that the limit falls inside it. None if it fell elsewhere."""
    held: list[float] = []

    def hold(name: str) -> None:
        if name == stage and not held:
            held.append(start + limit - INTO_STAGE_SECONDS - perf_counter())
            sleep(max(held[0], 0))

    start = perf_counter()
    stopped = solve_watching_stages(problem, hold, method=METHOD, time_limit=limit).status is ks.Status.TIME_LIMIT
    return perf_counter() - start - limit if stopped and held and held[0] >= 0 else None


def _interrupt(problem: ks.Problem, stage: str) -> tuple[float, float] | None:
    """When Ctrl-C was pressed and when the solve returned. None if the solve ended first."""
    pressed: list[float] = []

    def press() -> None:
        pressed.append(perf_counter())
        signal.raise_signal(signal.SIGINT)

    def arm(name: str) -> None:
        if name == stage and timer.ident is None:
            timer.start()

    timer, start = threading.Timer(INTO_STAGE_SECONDS, press), perf_counter()
    try:
        solve_watching_stages(problem, arm, method=METHOD)
    finally:
        timer.cancel()
    return (pressed[0] - start, perf_counter() - start) if pressed else None
