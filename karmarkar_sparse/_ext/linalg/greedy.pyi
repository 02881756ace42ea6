from karmarkar_sparse._ext.linalg.graph import Graph
from karmarkar_sparse._ext.runtime.watch import Watch
from karmarkar_sparse.arrays import Indices

def greedy_order(graph: Graph, by_fill: bool, watch: Watch, stage: Indices | None = None) -> Indices | None: ...
