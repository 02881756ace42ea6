"""The performance profile of Dolan and Moré: the share of problems that a solver gets right within a factor of the
quickest right answer."""

from pathlib import Path

from benchmarks.compare.records import Comparison
from benchmarks.compare.solvers import OURS, SOLVERS


def slowdowns(comparison: Comparison) -> dict[str, list[float]]:
    """For each solver, its verified times over the best on each problem, ascending."""
    times = {solver: comparison.times(solver) for solver in comparison.solvers}

    def best(problem: str) -> float:
        return min(own[problem] for own in times.values() if problem in own)

    return {solver: sorted(own[problem] / best(problem) for problem in own) for solver, own in times.items()}


def draw_profile(comparison: Comparison, title: str, target: Path) -> None:
    from matplotlib.figure import Figure

    curves, count = slowdowns(comparison), max(len(comparison.records), 1)
    end = 1.2 * max([2.0, *(curve[-1] for curve in curves.values() if curve)])
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for solver, curve in curves.items():
        shares = [100 * solved / count for solved in (*range(len(curve) + 1), len(curve))]
        colour, width = f"C{list(SOLVERS).index(solver)}", 2.5 if solver == OURS else 1.3
        axes.step([1, *curve, end], shares, where="post", label=SOLVERS[solver].label, color=colour, linewidth=width)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}×")
    axes.set(title=title, xlim=(1, end), ylim=(0, 102))
    axes.set(xlabel="Time, as a multiple of the quickest solver's", ylabel="Problems solved and verified (%)")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(target, dpi=130)
