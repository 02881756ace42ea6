"""The files named on the command line, where `-` is standard input or output."""

import errno
import os
import stat
import sys
from argparse import Namespace
from contextlib import nullcontext, suppress
from dataclasses import fields
from time import perf_counter
from typing import IO, cast

from karmarkar_sparse.cli.display import Display
from karmarkar_sparse.io.limits import ReadLimits
from karmarkar_sparse.io.reading import read
from karmarkar_sparse.io.source import File
from karmarkar_sparse.io.target import written_in_place
from karmarkar_sparse.problem import Problem


class _Metered:
    """A file that tells the display how much of it has been read."""

    def __init__(self, file: IO[bytes], name: str, display: Display) -> None:
        self._file, self.name, self._display = file, name, display

    def read(self, size: int) -> bytes:
        block = self._file.read(size)
        self._display.advance(len(block))
        return block


def read_limits(arguments: Namespace) -> ReadLimits:
    return ReadLimits(**{field.name: getattr(arguments, field.name) for field in fields(ReadLimits)})


def read_model(arguments: Namespace, display: Display) -> tuple[Problem, float]:
    """The problem, and the seconds it took to read."""
    path, began = arguments.file, perf_counter()
    name = "standard input" if path == "-" else path
    with nullcontext(_standard_input()) if path == "-" else open(path, "rb") as file:
        if not file.isatty():  # a moving line would overwrite what is being typed
            display.begin(f"Reading {os.path.basename(name)}", _size(path))
        metered = cast(IO[bytes], _Metered(file, name, display))
        problem = read(metered, arguments.relax_integers, arguments.format, limits=read_limits(arguments))
    return problem, perf_counter() - began


def source(path: str) -> File:
    return _standard_input() if path == "-" else path


def begin_writing(path: str, display: Display) -> File:
    if path != "-":
        display.begin(f"Writing {os.path.basename(path)}")
        return path
    display.close()
    return sys.stdout.buffer


def check_outputs(paths: list[str], source: str | None = None, subject: str = "the model") -> None:
    """Refuse now what would fail, or destroy an input, at the end of a long solve."""
    taken = {os.path.realpath(source): subject} if source and source != "-" else {}
    for path in paths:
        place = path if path == "-" else os.path.realpath(path)
        if source == "-" and _is_standard_input(path):
            taken[place] = subject
        if place in taken:
            raise ValueError(f"{'standard output' if path == '-' else path} is already in use for {taken[place]}")
        taken[place] = "another output"
        if path == "-" and sys.stdout is None:
            raise ValueError("standard output is closed")
        if path != "-" and (code := _write_error(path, os.path.dirname(place))):
            raise OSError(code, os.strerror(code), path)


def _write_error(path: str, folder: str) -> int | None:
    if os.path.isdir(path):
        return errno.EISDIR
    if os.path.exists(path) and written_in_place(path) is not None:
        return None
    if not os.path.basename(path) or not os.path.isdir(folder):
        return errno.ENOENT
    return None if all(os.access(name, os.W_OK) for name in (folder, path) if os.path.exists(name)) else errno.EACCES


def _is_standard_input(path: str) -> bool:
    with suppress(OSError, ValueError):  # it may be closed, or no file at all
        return os.path.isfile(path) and os.path.samestat(os.stat(path), os.fstat(_standard_input().fileno()))
    return False


def _standard_input() -> IO[bytes]:
    if sys.stdin is None:
        raise ValueError("standard input is closed")
    return sys.stdin.buffer


def _size(path: str) -> int | None:
    if path == "-":
        return None
    found = os.stat(path)
    return found.st_size if stat.S_ISREG(found.st_mode) else None
