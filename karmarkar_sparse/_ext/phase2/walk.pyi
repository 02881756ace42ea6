from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.phase2.iterate import Iterate
from karmarkar_sparse._ext.phase2.primal_dual import PrimalDualStepper
from karmarkar_sparse._ext.phase2.projective import ProjectiveStepper
from karmarkar_sparse._ext.phase2.termination import Termination
from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.result import Step

class Walk:
    left_behind: Floats | None
    broken_off: bool
    def __init__(self, iterate: Iterate, termination: Termination, watch: Watch, objective_factor: float) -> None: ...
    def observe(self) -> None: ...
    def keep_best(self) -> None: ...
    def advance(self, stepper: PrimalDualStepper | ProjectiveStepper, taken: int, most: int) -> list[Step]: ...
