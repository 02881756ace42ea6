"""Replacing a file by a draft beside it, so that an error or Ctrl-C leaves the old one whole."""

import errno
import os
import re
import shutil
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

STREAM_NUMBERS = {"/dev/stdout": "/dev/fd/1", "/dev/stderr": "/dev/fd/2"}
# How network and virtual drives refuse to set permissions or to flush.
UNSUPPORTED = (errno.EPERM, errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)
# A file that can be written but not replaced: mounted into a container, another user's in /tmp, or open on Windows.
HELD_IN_PLACE = (errno.EBUSY, errno.EXDEV, errno.EPERM, errno.EACCES)


@contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    """A new file beside the target, which takes its place and its permissions once it is whole."""
    if (place := _written_in_place(path)) is not None:
        with open(place, "wb", closefd=isinstance(place, str)) as file:
            yield file
        return
    with _drafting(path) as (file, target):
        with file:
            yield file
            file.flush()
            with _where_supported():
                os.fsync(file.fileno())
        _put_in_place(file.name, target)


def check_replaceable(path: str) -> None:
    """Raise now the `OSError` that `replacing` would, and leave the target as it is."""
    if os.path.isdir(path) or not os.path.basename(path):
        raise _refusal(errno.EISDIR if os.path.isdir(path) else errno.ENOENT, path)
    if _written_in_place(path) is None:
        with _drafting(path) as (file, _):
            file.close()
            os.unlink(file.name)


def _written_in_place(path: str) -> str | int | None:
    """What to open if the path cannot be replaced, since it names a pipe, a device or a file that is open already."""
    if os.path.isfile(path):
        named = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", STREAM_NUMBERS.get(path, path))
        return int(named[1]) if named else None
    return path if os.path.exists(path) or not os.path.basename(path) else None


@contextmanager
def _drafting(path: str) -> Iterator[tuple[IO[bytes], str]]:
    """An open draft, which an error removes, and the file that it is to replace."""
    folder, name = os.path.split(target := os.path.realpath(path))
    # No shorter than the target, so that a path that is too long fails now. Windows does not tell of one otherwise.
    draft = os.path.join(folder, f".karmarkar-{os.urandom(8).hex()}.tmp".rjust(len(name), "."))
    try:
        mode = _replaced_mode(path)
        with open(draft, "xb") as file:
            if mode is not None:
                with _where_supported():
                    os.chmod(draft, mode)
            yield file, target
    except BaseException as error:
        with suppress(OSError):
            os.unlink(draft)
        if isinstance(error, OSError) and error.filename in (draft, target):
            error.filename = path
        raise


def _replaced_mode(path: str) -> int | None:
    """The permissions of the file, or None if there is none yet. Raises if no other file could take its name."""
    if sys.platform == "win32" and ":" in os.path.basename(path):  # it would name a hidden stream of another file
        raise _refusal(errno.EINVAL, path)
    try:
        mode = stat.S_IMODE(os.stat(path).st_mode)
    except FileNotFoundError:
        return None
    open(path, "ab").close()  # a file that may not be written may not be replaced either
    return mode


def _put_in_place(draft: str, target: str) -> None:
    try:
        os.replace(draft, target)
    except OSError as error:
        if error.errno not in HELD_IN_PLACE:
            raise
        shutil.copyfile(draft, target)
        os.unlink(draft)


@contextmanager
def _where_supported() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in UNSUPPORTED:
            raise


def _refusal(code: int, path: str) -> OSError:
    return OSError(code, os.strerror(code), path)
