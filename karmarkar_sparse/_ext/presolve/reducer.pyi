from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse.core.arrays import Codes, Floats, Indices, Offsets
from karmarkar_sparse.core.lp import LinearProgram

class Reduction:
    remaining: int
    offset: float
    violation: float
    gain: float
    def __init__(self, lp: LinearProgram, watch: Watch, team: Team | None = None) -> None: ...
    def take_arrays(self) -> tuple[Offsets, Indices, Floats, Floats, Floats, Floats] | None: ...
    def farkas_ray(self) -> tuple[Floats, Floats]: ...
    def improving_ray(self) -> tuple[Floats, Floats]: ...
    def restore(
        self, values: Floats, reduced_costs: Floats, statuses: Codes | None, is_ray: bool
    ) -> tuple[Floats, Floats, Codes | None]: ...
