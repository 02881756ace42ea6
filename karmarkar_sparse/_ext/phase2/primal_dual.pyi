from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.linalg.newton.system import NewtonSystem
from karmarkar_sparse._ext.phase2.iterate import Iterate

class PrimalDualStepper:
    length: float
    def __init__(self, iterate: Iterate, system: NewtonSystem, factor_cost: float) -> None: ...
    def advance(self, watch: Watch) -> bool: ...
