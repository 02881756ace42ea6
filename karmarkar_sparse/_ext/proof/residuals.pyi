from typing import Protocol

from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.core.lp import LinearProgram, Solution

class _Units(Protocol):
    @property
    def of_values(self) -> Floats: ...
    @property
    def of_duals(self) -> Floats: ...

def measure(
    lp: LinearProgram, solution: Solution, units: _Units | None
) -> tuple[Floats, Floats, float, float, float, float, float, float, float, float, float]: ...
def tidy(lp: LinearProgram, solution: Solution, noise_share: float) -> tuple[Floats, Floats]: ...
