from karmarkar_sparse._ext.simplex.tableau import Tableau
from karmarkar_sparse.core.arrays import Codes, Floats
from karmarkar_sparse.status import Status

class Simplex:
    tableau: Tableau
    pivots: int
    work: float
    status: Status
    is_paused: bool
    ray: Floats | None
    def __init__(self, tableau: Tableau, is_cold: bool = ...) -> None: ...
    def violations(self) -> int: ...
    def point(self) -> tuple[Floats, Floats, Codes | None]: ...
    def optimise(self, pivot_limit: int, work_limit: float = ...) -> Status: ...
