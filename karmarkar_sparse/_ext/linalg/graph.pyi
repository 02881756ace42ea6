from karmarkar_sparse.arrays import Indices, Offsets

class Graph:
    size: int
    arcs: int
    def __init__(self, start: Offsets, row: Indices) -> None: ...
    def adjacency(self) -> tuple[Offsets, Indices]: ...

class Elimination:
    size: int
    nonzeros: int
    flops: float
    def __init__(self, graph: Graph, order: Indices) -> None: ...
    def order(self) -> Indices: ...
