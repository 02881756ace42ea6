"""The parts, and what each is measured on unless told otherwise."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from benchmarks import machine, public
from benchmarks.figures.busy import busy
from benchmarks.figures.cluster import cluster
from benchmarks.figures.delay import delay
from benchmarks.figures.editing import edits, subsystems, variability
from benchmarks.figures.factorisation import factorisation
from benchmarks.figures.memory import growth, memory
from benchmarks.figures.purification import purification
from benchmarks.figures.reader import reader
from benchmarks.figures.threads import threads
from benchmarks.figures.warm import warm
from benchmarks.generated import SCALES
from benchmarks.loops import SMALL_AND_MEDIUM


class Part(NamedTuple):
    title: str
    measure: Callable[[list[str]], Iterator[str]]
    subjects: list[str]
    choose: Callable[[list[str]], list[str]] = public.expand


PARTS = {
    "factorisation": Part("One factorisation, native against CHOLMOD", factorisation, ["large"]),
    "purification": Part("Phase III with and without Phase II's factor", purification, ["miplib"]),
    "threads": Part("Two threads against one", threads, ["qap15", "pds-20"]),
    "cluster": Part("The native factor against MUMPS on several processes", cluster, ["qap15", "pypsa-eur-fr80-168"]),
    "busy": Part("Beside other busy processes", busy, ["pilot87", "ken-13", "pds-10", "qap12"]),
    "memory": Part("Peak memory", memory, ["ken-18", "qap15", "nsct1", "pds-100", "pypsa-eur-it5-2920"]),
    "growth": Part("Growth of the generated family", growth, list(map(str, SCALES)), list),
    "reader": Part("The reader against highspy's", reader, ["pds-100"]),
    "warm": Part("Warm starts", warm, ["netlib"]),
    "edits": Part("Loops of edits and solves, against highspy", edits, list(SMALL_AND_MEDIUM)),
    "variability": Part("Flux variability, against highspy", variability, ["iJO1366"]),
    "iis": Part("Irreducible infeasible subsystems, against highspy", subsystems, ["infeasible"]),
    "delay": Part("Delay after Ctrl-C and a time limit", delay, ["pds-100"]),
}


def figures(names: list[str], subjects: list[str] | None) -> Iterator[str]:
    yield from (f"{machine.describe()}.", "")
    for part in (PARTS[name] for name in names):
        yield from (f"## {part.title}", "")
        try:
            yield from part.measure(part.choose(subjects or part.subjects))
        except (public.MissingData, ImportError) as reason:
            yield from (f"Skipped: {reason}.", "")
