from karmarkar_sparse._ext.core.lines import Lines
from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.linalg.cholesky.factor import SymmetricFactor
from karmarkar_sparse._ext.linalg.newton.forming import Former
from karmarkar_sparse.core.arrays import Floats, Indices
from karmarkar_sparse.linalg.newton.guide import Guide

class NewtonSystem:
    early_row_share: float
    factor: SymmetricFactor
    guide: Guide | None
    row_count: int
    col_count: int
    def set_diagonal(self, diagonal: Floats, team: Team, watch: Watch) -> bool: ...
    def solve_one(self, f: Floats, g: Floats, team: Team, accuracy: float = ...) -> tuple[Floats, Floats]: ...

class ReducedSystem(NewtonSystem):
    def __init__(self, former: Former, factor: SymmetricFactor, regularisation: float) -> None: ...

class DualisedSystem(NewtonSystem):
    equality_slack: float
    def __init__(self, inner: NewtonSystem, columns: Lines, singles: Indices, others: Indices) -> None: ...
