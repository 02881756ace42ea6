"""Whether an optimum is the only one: search the optimal face, and check what is found on the user's data.

At first, every reduced cost that could be a rounded zero is taken for zero. That face contains the true one, so if
it is a single point the optimum is unique. A move on it that costs something shows which small reduced costs are
real. Their variables are pinned too, and the search begins again.
"""

from collections.abc import Iterator

import numpy as np

from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.analysis.face import Face
from karmarkar_sparse.analysis.optimum import Optimum
from karmarkar_sparse.core.arrays import Floats, Mask
from karmarkar_sparse.core.lp import Solution
from karmarkar_sparse.problem import Problem
from karmarkar_sparse.proof.check import measure_solution
from karmarkar_sparse.result import Result
from karmarkar_sparse.solve import solve
from karmarkar_sparse.status import Status

# Two points are the same if no column differs by this much, in the user's or the scaled units, beyond rounding.
SAME = 1e-7
MOVE_ROUNDING = 1e-12
# A neighbouring vertex is the answer if some column differs by this share. Otherwise a farther point is sought.
PLAINLY_DIFFERENT = 1e-4
# A move is a tie if its cost is below this share of the terms that cancel in it.
TIE = 1e-9
# The residuals of a second optimum are within this, which `solve` allows a vertex, or within twice the first one's.
SECOND_OPTIMUM_ERROR = 1e-7
# After a move that is no tie, the variables with this share of the largest part in its cost are pinned.
PINNED_SHARE = 1e-3
MOST_SEARCHES = 100


def alternative_optimum(problem: Problem, result: Result) -> Floats | None:
    """A different optimal `x`, checked on the problem's own data, or None if the optimum is unique.

    Raises:
        ValueError: if `result` is not an optimum of `problem`.
        ArithmeticError: if rounding errors leave the question open.
    """
    vertex = Optimum(problem, result)
    if result.basis is None:
        vertex = _some_vertex(problem)
    with vertex.interruptible() as watch:
        other = _second_optimum(vertex, watch)
    if other is None:
        return None
    return max(other, vertex.solution.x, key=lambda x: np.abs(x - result.x).max()) + 0.0


def _some_vertex(problem: Problem) -> Optimum:
    """An interior point is too rough to tell which bounds it is on."""
    result = solve(problem)
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if result.basis is None:
        raise _undecided("no optimal vertex was reached")
    return Optimum(problem, result)


def _second_optimum(vertex: Optimum, watch: Watch) -> Floats | None:
    lp, cols = vertex.lp, vertex.lp.matrix.cols
    pinned = vertex.priced() | (lp.lower == lp.upper)
    for _ in range(MOST_SEARCHES):
        failed = False
        for move in _moves(Face(vertex, pinned), watch):
            x = np.clip(vertex.solution.x + move, lp.lower[:cols], lp.upper[:cols])
            residuals = measure_solution(lp, Solution(x, vertex.solution.y)).residuals
            allowed, is_tie = max(SECOND_OPTIMUM_ERROR, 2 * vertex.error), _is_tie(vertex, move)
            if is_tie and max(residuals) <= allowed and _difference(vertex, x - vertex.solution.x) > SAME:
                return x
            if (not is_tie or residuals.gap > allowed) and (costly := _costly(vertex, move, pinned)).any():
                pinned = pinned | costly
                break
            failed = True
        else:
            if failed:
                raise _undecided("a second optimum is indicated, but fails the check on the problem's data")
            return None
    raise _undecided("too many reduced costs are near zero")


def _moves(face: Face, watch: Watch) -> Iterator[Floats]:
    """Moves to other points of the face, the cheapest to find first. There are none only if it is a single point."""
    x = face.vertex.solution.x
    edge = face.edge(watch)
    if edge is not None and edge.any():
        yield from (move for move in face.moves_along(edge) if (np.abs(move) > PLAINLY_DIFFERENT * (1 + abs(x))).any())
    if edge is None or edge.any():
        if (move := face.farthest()) is None:
            raise _undecided("the search of the optimal face ended without a verdict")
        if _difference(face.vertex, move) > SAME:
            yield move
    for line in face.lines(watch):
        moves = face.moves_along(line) + face.moves_along(-line)
        yield from sorted(moves, key=lambda move: -min(_difference(face.vertex, move), 1))


def _difference(vertex: Optimum, move: Floats) -> float:
    beyond_rounding = np.abs(move) - MOVE_ROUNDING * np.abs(vertex.solution.x)
    return float((beyond_rounding / np.minimum(vertex.unit[: len(move)], 1)).max(initial=0))


def _is_tie(vertex: Optimum, move: Floats) -> bool:
    cost, size, unit = vertex.lp.cost, np.abs(move), vertex.unit[: len(move)]
    rounding = np.minimum(size, MOVE_ROUNDING * (size / unit).max() * unit)
    return bool((cost * move).sum() <= (np.abs(cost) * (TIE * size + rounding)).sum())


def _costly(vertex: Optimum, move: Floats, pinned: Mask) -> Mask:
    parts = np.abs(vertex.duals * vertex.lp.variables(move)) * ~(pinned | vertex.basic)
    return np.asarray(parts > PINNED_SHARE * parts.max())


def _undecided(reason: str) -> ArithmeticError:
    return ArithmeticError(f"cannot tell whether the optimum is unique: {reason}")
