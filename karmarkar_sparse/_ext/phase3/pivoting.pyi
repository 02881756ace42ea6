from karmarkar_sparse._ext.runtime.watch import Watch
from karmarkar_sparse.arrays import Codes, Floats, Mask
from karmarkar_sparse.lp import LinearProgram
from karmarkar_sparse.status import Status

class Tableau:
    values: Floats
    duals: Floats
    ray: Floats | None
    primal_moves: int
    dual_moves: int
    pivots: int
    factorisations: int
    def __init__(self, lp: LinearProgram, watch: Watch, tolerance: float) -> None: ...
    def basis(self) -> Codes | None: ...

def purify_pair(t: Tableau, values: Floats, duals: Floats, inside: Mask, weight: Floats) -> None: ...
def descend_to_vertex(t: Tableau, values: Floats, inside: Mask, weight: Floats) -> Status: ...
def install_basis(t: Tableau, basis: Codes) -> None: ...
def run_simplex(t: Tableau, pivot_limit: int) -> Status: ...
