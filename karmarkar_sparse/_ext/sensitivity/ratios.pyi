from karmarkar_sparse._ext.phase3.lu import Factor
from karmarkar_sparse.arrays import Floats, Indices
from karmarkar_sparse.lp import Matrix

def longest_steps(factor: Factor, matrix: Matrix, room: Floats) -> tuple[Floats, Indices]: ...
