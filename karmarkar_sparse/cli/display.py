"""The log of a command, as plain lines. On a terminal, `live.py` adds a line that moves."""

import sys
from typing import TextIO

from karmarkar_sparse.cli.streams import discard, is_broken_pipe, printable
from karmarkar_sparse.core.log import HEADER, Reporter, describe_stage, describe_step
from karmarkar_sparse.result import Stats, Step


class Display(Reporter):
    """A `dispensable` log may lose its reader without ending the command, which has results to write elsewhere."""

    def __init__(self, stream: TextIO, quiet: bool = False, dispensable: bool = False) -> None:
        self._stream, self._quiet, self._dispensable = stream, quiet, dispensable
        self.copy = Reporter()  # hears every line, quiet or not

    def say(self, text: str, style: str = "") -> None:
        self.copy.say(printable(text))
        self.show(text, style)

    def show(self, text: str, style: str = "") -> None:
        try:
            print(printable(text), file=self._stream, flush=True)
        except OSError as error:
            if not (self._dispensable and is_broken_pipe(error)):
                raise
            discard(self._stream)

    def log(self, text: str, style: str = "") -> None:
        """Say what --quiet leaves out."""
        self.copy.say(printable(text))
        if not self._quiet:
            self.show(text, style)

    def warn(self, text: str) -> None:
        self.copy.say(printable(f"warning: {text}"))
        Display(sys.stderr, dispensable=True).say(f"warning: {text}")

    def begin(self, activity: str, size: int | None = None) -> None:
        """Something that may take long begins. `size` is what the calls of `advance` will add up to."""

    def advance(self, amount: int) -> None:
        """Some more bytes were read."""

    def close(self) -> None:
        """Nothing is under way, until the next `begin`."""

    def stage(self, name: str, stats: Stats) -> None:
        if line := describe_stage(name, stats):
            self.log(line)
        if name == "phase2":
            self.log(HEADER, "bold")

    def step(self, step: Step) -> None:
        self.log(describe_step(step))
