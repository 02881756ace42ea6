"""The paths that a command is to write, and whether it can."""

import os
import sys
from argparse import Namespace
from contextlib import suppress

from karmarkar_sparse.io.drafts import check_replaceable

Place = str | tuple[int, int]  # a path, or the device and number of a file


def outputs(arguments: Namespace) -> list[str]:
    paths = (getattr(arguments, name, None) for name in ("solution", "write_basis", "plot", "target", "log"))
    return [path for path in paths if path is not None]


def check_outputs(arguments: Namespace) -> None:
    """Refuse now what would fail, or destroy an input, at the end of a long solve."""
    paths, log = outputs(arguments), getattr(arguments, "log", None)
    if log == "-":
        raise ValueError("--log needs a file; the log is shown without it")
    if sys.stdout is None and (arguments.json or "-" in paths):
        raise ValueError("standard output is closed")
    if arguments.command != "convert":  # which may rewrite a model in place
        _require_distinct(paths, arguments.file, "the model")
    if (basis := getattr(arguments, "warm_start", None)) is not None:  # which the new one may replace
        _require_distinct([path for path in paths if path != arguments.write_basis], basis, "the starting basis")
    for path in paths:
        if path not in ("-", log):  # the log is opened at once
            check_replaceable(path)


def _require_distinct(paths: list[str], source: str, subject: str) -> None:
    taken = {} if source == "-" else {_place(source): subject}
    for path in paths:
        place = _place(path)
        if source == "-" and _is_standard_input(path):
            taken[place] = subject
        if place in taken:
            raise ValueError(f"{'standard output' if path == '-' else path} is already in use for {taken[place]}")
        taken[place] = "another output"


def _place(path: str) -> Place:
    """Equal for all the spellings of a path. On macOS only the file itself tells that case does not matter."""
    if path == "-":
        return path
    with suppress(OSError):
        found = os.stat(path)
        if found.st_ino and found.st_nlink == 1:  # some drives number no files, and a hard link is replaced alone
            return found.st_dev, found.st_ino
    return os.path.normcase(os.path.realpath(path))


def _is_standard_input(path: str) -> bool:
    with suppress(AttributeError, OSError, ValueError):  # it may be closed, or no file at all
        return os.path.isfile(path) and os.path.samestat(os.stat(path), os.fstat(sys.stdin.fileno()))
    return False
