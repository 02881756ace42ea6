"""An exception on its way to other processes."""

import pickle
import sys
import traceback
from contextlib import suppress
from typing import Any, NamedTuple


class SentError(NamedTuple):
    pickled: bytes
    summary: str
    origin: str

    @staticmethod
    def of(error: BaseException, rank: int) -> "SentError":
        pickled = b""
        with suppress(Exception):
            pickled = pickle.dumps(error)
        origin = f"Raised on process {rank}:\n{''.join(traceback.format_tb(error.__traceback__))}"
        return SentError(pickled, f"{type(error).__name__}: {error}", origin.rstrip())

    def opened(self) -> BaseException:
        """A `RuntimeError` stands in for an exception that does not survive the journey."""
        error: BaseException
        try:
            error = pickle.loads(self.pickled)
        except Exception:
            error = RuntimeError(self.summary)
        error.add_note(self.origin)
        return error


class QuietHook:
    """An exception that all processes raise is printed only by the first, if nobody catches it."""

    MARK = "_is_printed_by_the_first_process"

    def __init__(self) -> None:
        self._hook = sys.excepthook

    @classmethod
    def silence(cls, error: BaseException) -> None:
        vars(error)[cls.MARK] = True
        if not isinstance(sys.excepthook, cls):
            sys.excepthook = cls()

    def __call__(self, kind: type[BaseException], error: BaseException, trace: Any) -> None:
        if self.MARK not in vars(error):
            self._hook(kind, error, trace)
