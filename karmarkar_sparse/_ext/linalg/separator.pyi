from karmarkar_sparse._ext.linalg.graph import Graph
from karmarkar_sparse._ext.runtime.watch import Watch
from karmarkar_sparse.arrays import Codes

def separate(graph: Graph, seed: int, watch: Watch) -> tuple[float, Codes]: ...
