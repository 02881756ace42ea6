"""Choose how to solve the Newton systems, by predicted cost, before any matrix is formed.

The normal equations eliminate every column, which joins all the rows that share one. Long columns are better kept
in a quasi-definite augmented system. When rows far outnumber columns, the same is done on the dual side.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from karmarkar_sparse._ext.linalg.newton import DualisedSystem, NewtonSystem, ReducedSystem
from karmarkar_sparse._ext.linalg.schur import SchurPattern
from karmarkar_sparse._ext.runtime.lines import Lines
from karmarkar_sparse._ext.runtime.team import Team
from karmarkar_sparse._ext.runtime.watch import Watch
from karmarkar_sparse.arrays import Floats, Indices, Mask, Offsets
from karmarkar_sparse.linalg.analysis import Analysis, analyse
from karmarkar_sparse.linalg.backends import new_factor
from karmarkar_sparse.lp import Matrix

# The share by which each pivot is raised: just above rounding, or enough to keep a nearly singular matrix tame.
LIGHT_REGULARISATION = 1e-15
SAFE_REGULARISATION = 1e-12
# A pivot below this share of its diagonal entry is rounding noise, and is replaced by this multiple of the entry.
TINY_PIVOT = 1e-30
REPAIRED_PIVOT = 1e30
# A column this short is never worth keeping.
SHORT_COLUMN = 30
# The price of an iteration, in multiplications spent forming the matrix: each entry of the factor is read by about
# five solves, and a flop of the factorisation runs in blocked kernels.
ENTRY_COST = 8.0
FLOP_COST = 0.1
# Counts predict only roughly. Another layout is ordered too if it promises under this multiple of the best found.
DOUBT = 1.5
# A kept column is taken to fill this share of its row of the factor. Keeping must cut the cost to this share.
KEPT_FILL = 0.5
KEEPING_GAIN = 0.7
# The dual side is less accurate on equalities, so it has to be clearly cheaper.
DUAL_HANDICAP = 1.5


class Layout(NamedTuple):
    predicted_cost: float
    dualised: bool
    kept: Indices


@dataclass
class SystemPlan:
    """One symbolic analysis, which serves every factorisation of the solve."""

    matrix: Matrix
    layout: Layout
    pattern: SchurPattern
    analysis: Analysis

    @property
    def nonzeros(self) -> int:
        return self.analysis.nonzeros

    @property
    def flops(self) -> float:
        return self.analysis.flops

    @property
    def cost(self) -> float:
        cost = self.pattern.products + ENTRY_COST * self.nonzeros + FLOP_COST * self.flops
        return DUAL_HANDICAP * cost if self.layout.dualised else cost

    @property
    def name(self) -> str:
        kind = "augmented system" if len(self.layout.kept) else "normal equations"
        return f"dual {kind}" if self.layout.dualised else kind

    def new_system(self, regularisation: float, linear_solver: str, team: Team) -> NewtonSystem:
        signs = np.ones(self.pattern.size, np.int8)
        signs[self.pattern.size - len(self.layout.kept) :] = -1
        factor = new_factor(self.analysis, signs, linear_solver, team)
        factor.tiny_pivot, factor.repaired_pivot = TINY_PIVOT, REPAIRED_PIVOT
        system = ReducedSystem(self.pattern, factor, regularisation, team.size)
        if not self.layout.dualised:
            return system
        lengths = np.diff(self.matrix.start)
        return DualisedSystem(system, Lines(self.matrix), _where(lengths == 1), _where(lengths != 1))


def plan_systems(matrix: Matrix, transpose: Matrix, watch: Watch, team: Team) -> SystemPlan | None:
    """None if the watch stopped."""
    layouts = sorted(_layouts(matrix, transpose), key=lambda layout: layout.predicted_cost)
    best = None
    for layout in layouts:
        if best and layout.predicted_cost > DOUBT * best.cost:
            break
        sides = _dual_side(matrix) if layout.dualised else (matrix, transpose)
        pattern = SchurPattern(Lines(sides[0]), Lines(sides[1]), layout.kept)
        if pattern.find(watch, int(best.cost / ENTRY_COST) if best else 2**62, lambda size: None):
            analysis = analyse(pattern.start, pattern.row, watch, team, dissect=False)
            plan = analysis and SystemPlan(matrix, layout, pattern, analysis)
            if plan and (best is None or plan.cost < best.cost):
                best = plan
    if best is None or (dissected := best.analysis.dissected(watch, team)) is None:
        return None
    best.analysis = dissected
    return best


def _layouts(matrix: Matrix, transpose: Matrix) -> list[Layout]:
    lengths = matrix.start[1:] - matrix.start[:-1]
    layouts = _side_layouts(lengths, matrix.rows, dualised=False)
    others = matrix.cols - np.count_nonzero(lengths == 1)
    if matrix.rows > others:
        singles = np.bincount(matrix.row[matrix.start[:-1][lengths == 1]], minlength=matrix.rows)
        layouts += _side_layouts(np.diff(transpose.start) - singles, others, dualised=True)
    return layouts


def _side_layouts(lengths: Offsets, order: int, dualised: bool) -> list[Layout]:
    """The normal equations of this order, and the cheapest way to keep some of the longest columns."""
    handicap = DUAL_HANDICAP if dualised else 1.0
    cliques = lengths * (lengths + 1.0) / 2
    products, longest = float(cliques.sum()), lengths.max(initial=0)
    layouts = [Layout(handicap * float(_predict(products, longest, order, 0)), dualised, np.empty(0, np.int32))]
    if longest > SHORT_COLUMN:
        long = _where(lengths > SHORT_COLUMN)
        long = long[np.argsort(-lengths[long], kind="stable")]
        left = np.append(lengths[long[1:]], SHORT_COLUMN)
        costs = _predict(products - np.cumsum(cliques[long]), left, order, np.arange(1, len(long) + 1))
        count = int(np.argmin(costs)) + 1
        if handicap * costs[count - 1] < layouts[0].predicted_cost * KEEPING_GAIN:
            layouts.append(Layout(handicap * float(costs[count - 1]), dualised, np.sort(long[:count])))
    return layouts


def _predict(products: Floats, longest: Offsets, order: int, kept: Offsets) -> Floats:
    """Assume no fill beyond the matrix itself and the kept columns."""
    entries = np.minimum(products, order * (order + 1.0) / 2) + kept * (KEPT_FILL * order + kept / 2.0)
    flops = np.maximum(entries**2 / (order + kept + 1.0), (longest + kept) ** 3.0 / 3)
    return products + ENTRY_COST * entries + FLOP_COST * flops


def _dual_side(matrix: Matrix) -> tuple[Matrix, Matrix]:
    """Bᵀ and B, for the columns B that are not folded into the diagonal."""
    lengths = np.diff(matrix.start)
    entries = np.repeat(lengths != 1, lengths)
    start = np.concatenate(([0], np.cumsum(lengths[lengths != 1])))
    others = Matrix(matrix.rows, len(start) - 1, start, matrix.row[entries], matrix.value[entries])
    return others.transposed(), others


def _where(mask: Mask) -> Indices:
    return np.flatnonzero(mask).astype(np.int32)
