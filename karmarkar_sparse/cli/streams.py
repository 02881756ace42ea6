"""What may go to a terminal, a pipe or a JSON parser."""

import errno
import io
import json
import math
import os
import sys
from collections.abc import Mapping
from typing import TextIO


def prepare_streams() -> None:
    if sys.stderr is None:  # or `print` would send its lines to standard output
        sys.stderr = open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115
    if not isinstance(out := sys.stdout, io.TextIOWrapper):
        return
    if out is sys.__stdout__ and isinstance(out.buffer, io.RawIOBase):  # `python -u` drops what a short write leaves
        sys.stdout = out = open(out.fileno(), "w", encoding=out.encoding, closefd=False)  # noqa: SIM115
    out.reconfigure(errors="backslashreplace")  # a name may not fit the terminal's encoding


def settle_streams() -> None:
    """Python flushes both streams as it exits, and would complain there of one that has failed."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            discard(stream)


def printable(text: str) -> str:
    """Names come from files, and a control character in one would command the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else ascii(letter)[1:-1] for letter in text)


def is_broken_pipe(error: BaseException) -> bool:
    """Windows calls a write to one an invalid argument. Its errors about paths name a file."""
    if sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        return error.filename is None
    return isinstance(error, BrokenPipeError)


def discard(stream: TextIO) -> None:
    """Send what is still to be written nowhere."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def to_json(record: Mapping[str, object]) -> str:
    """Strict JSON, which has no NaN and no infinity: they become null."""
    return json.dumps(_finite(record), allow_nan=False)


def print_json(record: Mapping[str, object]) -> None:
    print(to_json(record), flush=True)


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value
