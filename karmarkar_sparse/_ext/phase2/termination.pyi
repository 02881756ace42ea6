from enum import Enum

from karmarkar_sparse._ext.phase2.iterate import Iterate

class Sign(Enum):
    OPTIMUM = 0
    FARKAS_RAY = 1
    IMPROVING_RAY = 2

class Termination:
    best_error: float
    stalled: bool
    def __init__(self, tolerance: float, after_leap: float) -> None: ...
    def observe(self, it: Iterate) -> bool: ...
    def forget_progress(self) -> None: ...
    @property
    def has_news(self) -> bool: ...
    def signs(self) -> list[Sign]: ...
    @property
    def nearly_decided(self) -> bool: ...
