from collections.abc import Callable

from karmarkar_sparse._ext.core.lines import Lines
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.linalg.newton.dense_blocks import DenseBlocks
from karmarkar_sparse.core.arrays import Indices, Offsets

class SchurPattern:
    size: int
    products: float
    start: Offsets
    row: Indices
    def __init__(self, columns: Lines, rows: Lines, kept: Indices, dense: DenseBlocks | None = None) -> None: ...
    def find(self, watch: Watch, require_memory: Callable[[int, int], None]) -> bool: ...
