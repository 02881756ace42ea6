from karmarkar_sparse._ext.core.lines import Lines
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.linalg.newton.dense_blocks import DenseBlocks

def sampled_entries(columns: Lines, rows: Lines, longest: int, dense: DenseBlocks | None, watch: Watch) -> float: ...
