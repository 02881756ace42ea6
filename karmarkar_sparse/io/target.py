"""From lines of text to a file, compressed as its extension says, and never half written."""

import errno
import io
import os
import re
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from itertools import islice
from typing import IO, Any

from karmarkar_sparse.io.source import File

LINES_PER_WRITE = 4096
GZIP_LEVEL = 6  # the gzip command's own; Python's 9 is several times slower for little gain
STREAM_NUMBERS = {"/dev/stdout": "/dev/fd/1", "/dev/stderr": "/dev/fd/2"}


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


def written_in_place(path: str) -> str | int | None:
    """What to open if the path cannot be replaced, since it names a pipe, a device or a file that is open already."""
    if os.path.isfile(path):
        named = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", STREAM_NUMBERS.get(path, path))
        return int(named[1]) if named else None
    return path if os.path.exists(path) or not os.path.basename(path) else None


@contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    """A new file beside the target, which takes its place and its permissions once it is whole."""
    if (place := written_in_place(path)) is not None:
        with open(place, "wb", closefd=isinstance(place, str)) as file:
            yield file
        return
    if exists := os.path.exists(path):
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
