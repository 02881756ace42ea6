from karmarkar_sparse._ext.phase3.lu import Factor
from karmarkar_sparse.arrays import Offsets

def sample_pivots(factor: Factor, row_lengths: Offsets) -> tuple[float, float, float]: ...
