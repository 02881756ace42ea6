"""How much a reader takes before it refuses a file."""

from dataclasses import dataclass, fields
from numbers import Integral


@dataclass(frozen=True, slots=True, kw_only=True)
class ReadLimits:
    """Sizes in bytes, far above those of real files, so that a corrupt one cannot fill the memory."""

    line_length: int = 2**26  # an LP file may hold its whole objective on one line
    name_length: int = 2**12
    unpacked_size: int = 2**32

    def __post_init__(self) -> None:
        for field in fields(self):
            limit = getattr(self, field.name)
            if not isinstance(limit, Integral) or not 0 < int(limit) < 2**63:
                raise ValueError(f"{field.name} must be a positive whole number of bytes, not {limit!r}")

    def refusal(self, subject: str, limit: str) -> str:
        return f"{subject} is over the limit of {getattr(self, limit):,} bytes; raise it with ReadLimits({limit}=...)"
