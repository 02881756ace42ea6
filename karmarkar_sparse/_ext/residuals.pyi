from karmarkar_sparse.arrays import Codes, Floats
from karmarkar_sparse.lp import LinearProgram

def measure(
    lp: LinearProgram, x: Floats, y: Floats, basis: Codes | None
) -> tuple[Floats, Floats, float, float, float, float]: ...
