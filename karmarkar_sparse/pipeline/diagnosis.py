"""The likely reason why no verdict could be proved, or why one is in doubt, in the user's own names."""

from collections.abc import Iterator

import numpy as np

from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.lp import LinearProgram, Matrix
from karmarkar_sparse.problem import Problem
from karmarkar_sparse.proof.check import Measured

# A spread of fewer orders of magnitude troubles nothing.
TROUBLING_ORDERS = 9
MOST_CAUSES = 2
# Rounding that could hide less than this is not looked into. A miss is told if it has this share of the largest bound.
WORRYING_BLUR, TELLING_SHARE = 1e-6, 0.01


def label(problem: Problem, k: int) -> str:
    """Of a variable: a column or, after them, a row."""
    cols = problem.shape[1]
    kind, index, names = ("column", k, problem.col_names) if k < cols else ("row", k - cols, problem.row_names)
    return f"{kind} {index}" + (f" ({names[index]})" if names is not None else "")


def largest_miss(lp: LinearProgram, point: Measured) -> tuple[float, int]:
    """How far the point is outside a bound at the most, and for which variable."""
    values = np.concatenate((point.solution.x, point.row_activity))
    misses = np.append(np.nan_to_num(np.maximum(lp.lower - values, values - lp.upper), posinf=np.inf), 0)
    return float(misses.max()), int(misses.argmax())


def describe_blur(problem: Problem, lp: LinearProgram, point: Measured) -> str:
    """Rounded data that were meant to clash can leave a point so far out that its rounding is as large as they are."""
    miss, k = largest_miss(lp, point)
    if not 0 < TELLING_SHARE * _bound_sizes(lp).max(initial=0) < miss:
        return ""
    return (
        f"But x reaches {np.abs(point.solution.x).max():.0e}, so rounding lets it miss {label(problem, k)} by "
        f"{miss:.1e}. The problem may be feasible only through the last digits of its data."
    )


def diagnose(problem: Problem, lp: LinearProgram, point: Measured) -> str:
    causes = sorted((cause for cause in _causes(problem, lp) if cause[0] >= TROUBLING_ORDERS), reverse=True)
    advice = [text for _, text in causes[:MOST_CAUSES]]
    if not advice and len(lp.lower):
        miss, k = largest_miss(lp, point)
        if miss == 0:
            k = int(np.abs(np.concatenate((point.reduced_costs, point.solution.y))).argmax())
        advice = [f"{label(problem, k)} is nearly dependent on others: remove what is redundant or nearly parallel"]
    return f"Likely cause: {'; also, '.join(advice)}." if advice else ""


def _causes(problem: Problem, lp: LinearProgram) -> Iterator[tuple[float, str]]:
    """Each with the orders of magnitude that it costs."""
    for lines, first in ((lp.matrix, 0), (lp.matrix.transposed(), lp.matrix.cols)):
        if len(lines.value):
            orders = _spans(lines)
            k = int(orders.argmax())
            text = f"{label(problem, first + k)} spans {orders[k]:.0f} orders of magnitude: centre or rescale it"
            yield orders[k], text
    if (priced := np.flatnonzero(lp.cost)).size:
        sizes = np.log10(np.abs(lp.cost[priced]))
        dear, cheap = (label(problem, int(priced[at])) for at in (sizes.argmax(), sizes.argmin()))
        orders = np.ptp(sizes)
        yield orders, f"the costs of {dear} and {cheap} differ by {orders:.0f} orders of magnitude: lower the penalty"
    sizes = _bound_sizes(lp)
    if sizes.any():
        k = int(sizes.argmax())
        advice = "shift or rescale it, or write inf if that means no limit"
        yield np.log10(sizes[k]), f"{label(problem, k)} has a bound of size {sizes[k]:.0e}: {advice}"


def _bound_sizes(lp: LinearProgram) -> Floats:
    return np.asarray(np.abs(np.nan_to_num([lp.lower, lp.upper], posinf=0, neginf=0)).max(axis=0))


def _spans(lines: Matrix) -> Floats:
    """In orders of magnitude, between each column's largest and smallest entries."""
    sizes, line = np.log10(np.abs(lines.value)), lines.entry_columns()
    largest, smallest = np.full(lines.cols, -np.inf), np.full(lines.cols, np.inf)
    np.maximum.at(largest, line, sizes)
    np.minimum.at(smallest, line, sizes)
    return np.asarray(np.maximum(largest - smallest, 0))
