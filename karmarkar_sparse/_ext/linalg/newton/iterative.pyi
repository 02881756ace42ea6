from karmarkar_sparse._ext.core.lines import Lines
from karmarkar_sparse._ext.linalg.newton.heavy import HeavyColumns
from karmarkar_sparse._ext.linalg.newton.system import NewtonSystem
from karmarkar_sparse.linalg.newton.guide import Guide

class IterativeSystem(NewtonSystem):
    heavy: HeavyColumns
    iterations: int
    def __init__(self, columns: Lines, rows: Lines, guide: Guide) -> None: ...
    def adopt(self, helper: NewtonSystem | None, patience: int, complete: bool = False) -> None: ...
