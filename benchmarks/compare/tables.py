"""A saved comparison as Markdown."""

import math
from collections.abc import Iterator
from statistics import geometric_mean

from benchmarks.compare.records import Comparison, Record
from benchmarks.compare.solvers import OURS, SOLVERS
from benchmarks.markdown import duration, table


def summary(comparison: Comparison) -> Iterator[str]:
    setting = comparison.setting
    goal = "To an optimal vertex" if setting.vertex else "To an optimum, without a vertex"
    yield f"{goal}, within {setting.time_limit:g} s. {setting.machine}."
    yield "Times are geometric means over a solver's verified answers, and ratios over those that both got right."
    yield ""
    header = "Solver", "Package", "Verified", "Time", "Its time ÷ ours", "Quicker than ours on"
    yield from table(header, (_summary_row(comparison, solver) for solver in comparison.solvers))


def page(comparison: Comparison, title: str, plot: str) -> Iterator[str]:
    yield from (f"# {title}", "")
    yield from summary(comparison)
    yield from (f"![Performance profile]({plot})", "", "## Where we lose", "")
    if losses := _losses(comparison):
        yield from table(("Problem", "Ours", "Quickest peer", "Its time", "Our time ÷ its"), losses)
    else:
        yield from ("No peer was quicker on any problem.", "")
    yield from ("## Every problem", "", "An answer that failed shows its status, or its relative errors.", "")
    rows = ([name, *(_cell(row[solver]) for solver in comparison.solvers)] for name, row in comparison.records.items())
    yield from table(["Problem", *(SOLVERS[solver].label for solver in comparison.solvers)], rows)


def _summary_row(comparison: Comparison, name: str) -> list[str]:
    solver, ours, its = SOLVERS[name], comparison.times(OURS), comparison.times(name)
    ratios = [its[problem] / ours[problem] for problem in its if problem in ours]
    wins = sum(its[problem] < ours.get(problem, math.inf) for problem in its)
    return [
        solver.label,
        f"{solver.distribution} {comparison.setting.versions[name]}",
        f"{len(its)} of {len(comparison.records)}",
        duration(geometric_mean(its.values())) if its else "",
        f"{geometric_mean(ratios):.2f}" if ratios and name != OURS else "",
        str(wins) if name != OURS else "",
    ]


def _losses(comparison: Comparison) -> list[list[str]]:
    """The worst first, beginning with those where only a peer was right."""
    ours = comparison.times(OURS)
    peers = {SOLVERS[name].label: comparison.times(name) for name in comparison.solvers if SOLVERS[name].is_peer}
    losses = []
    for problem, row in comparison.records.items():
        rivals = [(times[problem], label) for label, times in peers.items() if problem in times]
        seconds, label = min(rivals, default=(math.inf, ""))
        if seconds < ours.get(problem, math.inf):
            ratio = ours.get(problem, math.inf) / seconds
            shown = f"{ratio:.2f}" if problem in ours else ""
            losses.append((ratio, [problem, _cell(row[OURS]), label, duration(seconds), shown]))
    return [cells for _, cells in sorted(losses, reverse=True)]


def _cell(record: Record) -> str:
    return f"*{record.fault}*" if record.fault or record.seconds is None else duration(record.seconds)
