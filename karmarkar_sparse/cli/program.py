"""Run one command, and turn whatever goes wrong into a message and an exit status."""

import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import fields
from typing import TextIO

from karmarkar_sparse.cli import commands, followers
from karmarkar_sparse.cli.arguments import build_parser, flag
from karmarkar_sparse.cli.display import Display
from karmarkar_sparse.cli.exits import Exit
from karmarkar_sparse.cli.explain import explain
from karmarkar_sparse.cli.outputs import check_outputs, outputs
from karmarkar_sparse.cli.streams import is_broken_pipe, prepare_streams, print_json, printable, settle_streams
from karmarkar_sparse.core.log import reporting
from karmarkar_sparse.io.errors import FormatError, FormatWarning
from karmarkar_sparse.options import Options

COMMANDS = {"solve": commands.solve, "explain": explain, "info": commands.info, "convert": commands.convert}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    prepare_streams()
    try:
        return _run(words)
    except (ValueError, OSError, ImportError, MemoryError, KeyboardInterrupt) as error:
        status = Exit.BROKEN_PIPE if is_broken_pipe(error) else _report(error, as_json="--json" in words)
    settle_streams()
    return status


def _run(words: list[str]) -> Exit:
    if followers.is_follower(words):
        followers.follow()
        return Exit.DONE
    arguments = build_parser().parse_args(words)
    check_outputs(arguments)
    paths = outputs(arguments)
    stream = sys.stderr if arguments.json or "-" in paths else sys.stdout
    display = _open_display(stream, quiet=arguments.quiet, dispensable=bool(paths))
    log_file = reporting(False, getattr(arguments, "log", None))
    with _unwinding_when_killed(), closing(display), log_file as display.copy, warnings.catch_warnings():
        warnings.simplefilter("always", FormatWarning)
        warnings.showwarning = lambda message, *_, **__: display.warn(str(message))
        return COMMANDS[arguments.command](arguments, display)


def _open_display(stream: TextIO, quiet: bool, dispensable: bool) -> Display:
    # Open MPI puts a terminal between each process and wherever the output goes.
    if quiet or not (stream and stream.isatty()) or "OMPI_COMM_WORLD_SIZE" in os.environ:
        return Display(stream, quiet, dispensable)
    from karmarkar_sparse.cli.live import LiveDisplay  # scripts should not wait for rich to load

    return LiveDisplay(stream)


@contextmanager
def _unwinding_when_killed() -> Iterator[None]:
    """Dying at once would leave a draft of a file behind, and the terminal without its cursor."""
    endings = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    in_charge = threading.current_thread() is threading.main_thread()
    endings = [ending for ending in endings if in_charge and signal.getsignal(ending) == signal.SIG_DFL]
    for ending in endings:
        signal.signal(ending, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        for ending in endings:
            signal.signal(ending, signal.SIG_DFL)


def _report(error: BaseException, as_json: bool) -> Exit:
    status, message = _explain(error)
    with suppress(OSError):
        print(f"karmarkar: {printable(message)}", file=sys.stderr, flush=True)
    if as_json:
        label = "interrupted" if status is Exit.INTERRUPTED else "error"
        place = {"file": error.filename, "line": error.line} if isinstance(error, FormatError) else {}
        with suppress(OSError):
            print_json({"status": label, "objective": None, "message": message, **place})
    return status


def _explain(error: BaseException) -> tuple[Exit, str]:
    if isinstance(error, KeyboardInterrupt):
        return Exit.INTERRUPTED, "interrupted"
    if isinstance(error, MemoryError):
        return Exit.NO_VERDICT, f"out of memory: {error}".removesuffix(": ")
    if isinstance(error, OSError) and error.strerror:
        return Exit.BAD_INPUT, f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return Exit.BAD_INPUT, _with_flags(str(error))


def _with_flags(message: str) -> str:
    """The library's messages name Python arguments, where this user needs the flag."""
    message = re.sub(r"ReadLimits\((\w+)=\.\.\.\)", lambda found: flag(f"max_{found[1]}"), message)
    message = message.replace("relax_integers=True (--relax-integers)", "--relax-integers")
    name, _, demand = message.partition(" must be ")
    if name in (field.name for field in fields(Options)):
        return f"{flag(name)} must be {demand.replace(', or None', '')}"
    return message
