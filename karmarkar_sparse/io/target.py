"""From lines of text to a file, compressed as its extension says, and never half written."""

import errno
import io
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from itertools import islice
from typing import IO, Any

from karmarkar_sparse.io.drafts import replacing
from karmarkar_sparse.io.source import File

LINES_PER_WRITE = 4096
GZIP_LEVEL = 6  # the gzip command's own; Python's 9 is several times slower for little gain


def write_lines(lines: Iterable[str], file: File) -> None:
    remaining = iter(lines)
    with sending(file) as send:
        while batch := list(islice(remaining, LINES_PER_WRITE)):
            send("\n".join(batch) + "\n")


@contextmanager
def sending(file: File) -> Iterator[Callable[[str | bytes], None]]:
    """A function that writes text, as UTF-8. A file that came open is written as it is, and stays open."""
    if isinstance(file, str | os.PathLike):
        path = os.fsdecode(file)
        with replacing(path) as raw, _compressing(raw, path) as packed:
            yield partial(_send, packed)
    elif hasattr(file, "write"):
        yield partial(_send, file)
    else:
        raise TypeError(f"expected a path or an open file, not {type(file).__name__}")


def _send(file: IO[Any], text: str | bytes) -> None:
    if isinstance(file, io.TextIOBase) or hasattr(file, "encoding"):
        file.write(text if isinstance(text, str) else text.decode())
        return
    left = text.encode() if isinstance(text, str) else text
    while (written := file.write(left)) and isinstance(file, io.RawIOBase) and written < len(left):
        left = left[written:]  # a file without a buffer may take only a part
    if written is None and isinstance(file, io.FileIO):
        raise BlockingIOError(errno.EAGAIN, os.strerror(errno.EAGAIN))


def _compressing(raw: IO[bytes], path: str) -> AbstractContextManager[Any]:
    suffix = os.path.splitext(path)[1].lower()
    if suffix == ".gz":
        import gzip

        # With no name and no time in the header, the same problem gives the same bytes.
        return gzip.GzipFile("", "wb", GZIP_LEVEL, raw, mtime=0)
    if suffix == ".bz2":
        import bz2

        return bz2.BZ2File(raw, "wb")
    if suffix == ".xz":
        import lzma

        return lzma.LZMAFile(raw, "wb")
    return nullcontext(raw)
