from karmarkar_sparse._ext.linalg.graph import Graph
from karmarkar_sparse._ext.runtime.watch import Watch
from karmarkar_sparse.arrays import Codes

class WeighedGraph:
    def __init__(self, graph: Graph) -> None: ...

def separate(graph: WeighedGraph, seed: int, watch: Watch) -> tuple[float, Codes]: ...
