from karmarkar_sparse._ext.linalg.ordering.graph import EliminationTree
from karmarkar_sparse.core.arrays import Indices, Offsets

class Symbolic:
    size: int
    node_count: int
    group_count: int
    entries: int
    stored: int
    apart: bool
    nonzeros: int
    flops: float
    def __init__(self, elimination: EliminationTree, entries: int) -> None: ...
    def map_bytes(self) -> int: ...
    def map_entries(self, start: Offsets, row: Indices) -> None: ...
