from karmarkar_sparse._ext.linalg.newton import NewtonSystem
from karmarkar_sparse._ext.phase2.iterate import Iterate
from karmarkar_sparse._ext.runtime.watch import Watch

class PrimalDualStep:
    length: float
    def __init__(self, iterate: Iterate, system: NewtonSystem, correctors: int) -> None: ...
    def advance(self, watch: Watch) -> bool: ...
