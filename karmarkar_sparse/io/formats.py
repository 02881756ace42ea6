"""Which format a file has: by the caller's word, by its extension, or by its first line."""

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import PurePath

FORMATS = ("mps", "lp")
COMPRESSION_SUFFIXES = (".gz", ".bz2", ".xz")
LP_START = re.compile(rb"\s*(\\|(min|max)(imi[sz]e|imum)?\b)", re.IGNORECASE)
LONGEST_BLANK_START = 2**20  # held in memory while the first word is looked for


def stated_format(format: str | None, filename: str | None) -> str | None:
    if format is not None:
        if not isinstance(format, str) or format.lower() not in FORMATS:
            raise ValueError(f"format must be 'mps', 'lp' or None, not {format!r}")
        return format.lower()
    path = PurePath((filename or "").lower())
    extension = (PurePath(path.stem) if path.suffix in COMPRESSION_SUFFIXES else path).suffix[1:]
    return extension if extension in FORMATS else None


def format_by_content(blocks: Iterator[bytes]) -> tuple[str, Iterator[bytes]]:
    """The format, and the same blocks again."""
    head = bytearray()
    for block in blocks:
        head += block
        if not block.isspace() or len(head) > LONGEST_BLANK_START:
            break
    return "lp" if LP_START.match(head) else "mps", chain([bytes(head)], blocks)
