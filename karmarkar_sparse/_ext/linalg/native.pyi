from karmarkar_sparse._ext.linalg.factor import Factor
from karmarkar_sparse._ext.linalg.symbolic import Symbolic
from karmarkar_sparse.arrays import Codes

INSTRUCTION_SETS: tuple[str, ...]

def workspace_bytes(symbolic: Symbolic, threads: int) -> int: ...

class NativeFactor(Factor):
    def __init__(
        self, symbolic: Symbolic, signs: Codes, threads: int, instructions: str | None = None, blas: bool | None = None
    ) -> None: ...
