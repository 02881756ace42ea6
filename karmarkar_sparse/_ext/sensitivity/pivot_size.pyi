from karmarkar_sparse._ext.phase3.lu import BasisFactor
from karmarkar_sparse.arrays import Offsets

def sample_pivots(factor: BasisFactor, row_lengths: Offsets) -> tuple[float, float, float]: ...
