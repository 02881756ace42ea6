from collections.abc import Iterator
from typing import Any, TypeAlias

from karmarkar_sparse.io.limits import ReadLimits

_Reading: TypeAlias = tuple[dict[str, Any], list[tuple[int, str]]]

RANGE_COMMENT: str

def read_mps(blocks: Iterator[bytes], limits: ReadLimits, relax_integers: bool) -> _Reading: ...
def read_lp(blocks: Iterator[bytes], limits: ReadLimits, relax_integers: bool) -> _Reading: ...
