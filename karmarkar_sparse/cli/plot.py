"""The convergence of Phase II as a picture. matplotlib is loaded only to draw one."""

from importlib.util import find_spec
from pathlib import PurePath
from typing import TYPE_CHECKING

import numpy as np

from karmarkar_sparse.cli.streams import printable
from karmarkar_sparse.io.drafts import replacing
from karmarkar_sparse.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".png", ".svg", ".pdf")
LONGEST_NAME = 30  # a longer one would push the status out of the title
MARKERS = {"primal_residual": "o", "dual_residual": "s", "gap": "^"}


def check(path: str) -> None:
    if PurePath(path).suffix.lower() not in SUFFIXES:
        raise ValueError(f"--plot needs a file that ends in one of {', '.join(SUFFIXES)}, not {path!r}")
    if find_spec("matplotlib") is None:
        raise ImportError("--plot needs matplotlib, the extra [plot]: pip install matplotlib")


def save(result: Result, name: str, path: str) -> None:
    figure = draw(result, name)
    with replacing(path) as file:
        figure.savefig(file, format=PurePath(path).suffix[1:].lower(), dpi=130)


def draw(result: Result, name: str) -> "Figure":
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(7.5, 6), layout="constrained")
    objective = f", objective {result.objective:.10g}" if np.isfinite(result.objective) else ""
    name = name if len(name) <= LONGEST_NAME else f"…{name[-LONGEST_NAME:]}"
    figure.suptitle(f"{printable(name)}: {result.status.replace('_', ' ')}{objective}", parse_math=False)
    if not result.history:
        figure.text(0.5, 0.5, "The solve ended without an interior-point iteration.", ha="center")
        return figure
    errors, potential = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    steps = [step.iteration for step in result.history]
    for field, marker in MARKERS.items():
        # A logarithmic axis has no place for an exact zero.
        values = np.maximum([getattr(step, field) for step in result.history], np.finfo(float).eps)
        errors.semilogy(steps, values, marker=marker, markersize=4, label=field.replace("_", " "))
    errors.set_ylabel("relative error")
    errors.legend()
    potential.plot(steps, [step.potential for step in result.history], marker="o", markersize=4, color="C4")
    potential.set(xlabel=f"interior-point iteration ({result.stats.method})", ylabel="potential")
    potential.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    for axes in (errors, potential):
        axes.grid(alpha=0.3)
    return figure
