"""Choosing the order of elimination for a symmetric pattern."""

from dataclasses import dataclass, field

import numpy as np

from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.linalg.cholesky.symbolic import Symbolic
from karmarkar_sparse._ext.linalg.ordering.graph import EliminationTree, Graph
from karmarkar_sparse._ext.linalg.ordering.greedy import greedy_order
from karmarkar_sparse.core.arrays import Indices, Offsets
from karmarkar_sparse.linalg.ordering.dissection import best_dissection, worth_dissecting


@dataclass(slots=True)
class Analysis:
    """A pattern with an order of elimination, and the size and cost of its factor."""

    start: Offsets
    row: Indices
    elimination: EliminationTree
    symbolic: Symbolic | None = field(default=None, init=False)  # made by the first native factor

    @property
    def nonzeros(self) -> int:
        return self.elimination.nonzeros

    @property
    def flops(self) -> float:
        return self.elimination.flops

    def dissected(self, watch: Watch, team: Team | None) -> "Analysis | None":
        """The best of this analysis and the dearer orderings, if the factor is dear. None if the watch stopped."""
        if not worth_dissecting(self.elimination, len(self.row)):
            return self
        best = best_dissection(Graph(self.start, self.row), self.elimination, watch, team)
        if best is None:
            return None
        return self if best is self.elimination else Analysis(self.start, self.row, best)


def analyse(start: Offsets, row: Indices, watch: Watch, team: Team | None, dissect: bool = True) -> Analysis | None:
    """Order a lower triangle, given by columns with the diagonal first in each. None if the watch stopped."""
    graph = Graph(start, row)
    order = greedy_order(graph, watch)
    if order is None or watch.should_stop():
        return None
    analysis = Analysis(start, row, EliminationTree(graph, order))
    return analysis.dissected(watch, team) if dissect else analysis


def diagonal_analysis(size: int) -> Analysis:
    start, row = np.arange(size + 1, dtype=np.int64), np.arange(size, dtype=np.int32)
    return Analysis(start, row, EliminationTree(Graph(start, row), row))
