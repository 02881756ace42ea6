from karmarkar_sparse._ext.runtime.watch import Watch
from karmarkar_sparse.arrays import Codes, Floats
from karmarkar_sparse.interior import InteriorPoint, LastFactorisation
from karmarkar_sparse.lp import LinearProgram
from karmarkar_sparse.status import Status

class Tableau:
    values: Floats
    duals: Floats
    ray: Floats | None
    face_moves: int
    primal_moves: int
    dual_moves: int
    pivots: int
    factorisations: int
    def __init__(self, lp: LinearProgram, watch: Watch, tolerance: float) -> None: ...
    def basis(self) -> Codes | None: ...

def purify_point(t: Tableau, point: InteriorPoint, factorisation: LastFactorisation | None) -> None: ...
def descend_to_vertex(t: Tableau, values: Floats, distance: Floats) -> Status: ...
def install_basis(t: Tableau, basis: Codes) -> None: ...
def run_simplex(t: Tableau, pivot_limit: int) -> Status: ...
