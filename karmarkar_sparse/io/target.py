"""From lines of text to a file, compressed as its extension says, and never half written."""

import io
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from itertools import islice
from typing import IO, Any

from karmarkar_sparse.io.source import File

LINES_PER_WRITE = 4096
GZIP_LEVEL = 6  # the gzip command's own; Python's 9 is several times slower for little gain


def write_lines(lines: Iterable[str], file: File) -> None:
    """Write UTF-8 with LF line ends. A file that came open is written as it is, and stays open."""
    if isinstance(file, str | os.PathLike):
        path = os.fsdecode(file)
        with replacing(path) as raw, _compressing(raw, path) as packed:
            _send(lines, packed)
    elif hasattr(file, "write"):
        _send(lines, file)
    else:
        raise TypeError(f"expected a path or an open file, not {type(file).__name__}")


def _send(lines: Iterable[str], file: IO[Any]) -> None:
    takes_text = isinstance(file, io.TextIOBase) or hasattr(file, "encoding")
    remaining = iter(lines)
    while batch := list(islice(remaining, LINES_PER_WRITE)):
        text = "\n".join(batch) + "\n"
        file.write(text if takes_text else text.encode())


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


@contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    """A new file beside the target, which takes its place and its permissions once it is whole."""
    exists = os.path.exists(path)
    if exists and not os.path.isfile(path):  # a pipe or a device cannot be replaced
        with open(path, "wb") as file:
            yield file
        return
    if exists:
        open(path, "ab").close()  # a file that may not be written may not be replaced either
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".karmarkar-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            if exists:
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except BaseException as error:
        with suppress(OSError):
            os.unlink(draft)
        if isinstance(error, OSError) and error.filename == draft:
            error.filename = path
        raise
