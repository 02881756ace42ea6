"""The files named on the command line, where `-` is standard input or output."""

import os
import stat
import sys
from argparse import Namespace
from contextlib import nullcontext
from dataclasses import fields
from time import perf_counter
from typing import IO, cast

from karmarkar_sparse.cli.display import Display
from karmarkar_sparse.io.limits import ReadLimits
from karmarkar_sparse.io.reading import read
from karmarkar_sparse.io.source import File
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


def _standard_input() -> IO[bytes]:
    if sys.stdin is None:
        raise ValueError("standard input is closed")
    return sys.stdin.buffer


def _size(path: str) -> int | None:
    if path == "-":
        return None
    found = os.stat(path)
    return found.st_size if stat.S_ISREG(found.st_mode) else None
