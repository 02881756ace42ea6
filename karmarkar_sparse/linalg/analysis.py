"""Choosing the order of elimination for a symmetric pattern."""

from dataclasses import dataclass, field

import numpy as np

from karmarkar_sparse._ext.linalg.graph import Elimination, Graph
from karmarkar_sparse._ext.linalg.greedy import greedy_order
from karmarkar_sparse._ext.linalg.symbolic import Symbolic
from karmarkar_sparse._ext.runtime.team import Team
from karmarkar_sparse._ext.runtime.watch import Watch
from karmarkar_sparse.arrays import Indices, Offsets

# Below this, dissecting takes longer than the factorisations that it could shorten.
DEAR_FLOPS_PER_ENTRY = 3000


@dataclass(slots=True)
class Analysis:
    """A pattern with an order of elimination, and the size and cost of its factor."""

    start: Offsets
    row: Indices
    elimination: Elimination
    symbolic: Symbolic | None = field(default=None, init=False)  # made by the first native factor

    @property
    def nonzeros(self) -> int:
        return self.elimination.nonzeros

    @property
    def flops(self) -> float:
        return self.elimination.flops

    def dissected(self, watch: Watch, team: Team | None) -> "Analysis | None":
        if self.flops <= DEAR_FLOPS_PER_ENTRY * len(self.row):
            return self
        import pymetis

        graph = Graph(self.start, self.row)
        start, neighbour = graph.adjacency()
        order = pymetis.nested_dissection(pymetis.CSRAdjacency(start, neighbour.astype(np.int64)))[0]
        other = Elimination(graph, np.array(order, np.int32))
        if watch.should_stop():
            return None
        return Analysis(self.start, self.row, other) if other.flops < self.flops else self


def analyse(start: Offsets, row: Indices, watch: Watch, team: Team | None, dissect: bool = True) -> Analysis | None:
    """Order a lower triangle, given by columns with the diagonal first in each. None if the watch stopped."""
    graph = Graph(start, row)
    order = greedy_order(graph, True, watch)
    if order is None:
        return None
    analysis = Analysis(start, row, Elimination(graph, order))
    return analysis.dissected(watch, team) if dissect else analysis
