from karmarkar_sparse._ext.linalg.graph import Graph
from karmarkar_sparse._ext.runtime.watch import Watch
from karmarkar_sparse.arrays import Indices

def greedy_order(graph: Graph, watch: Watch, stage: Indices | None = None, halo: int = 0) -> Indices | None: ...
