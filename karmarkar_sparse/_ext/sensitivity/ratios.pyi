from karmarkar_sparse._ext.phase3.lu import BasisFactor
from karmarkar_sparse.arrays import Floats, Indices
from karmarkar_sparse.lp import Matrix

def longest_steps(factor: BasisFactor, matrix: Matrix, room: Floats) -> tuple[Floats, Indices]: ...
