"""An exception on its way to other processes."""

import pickle
import sys
import traceback
from contextlib import suppress
from typing import Any, NamedTuple

# Attributes that we add to an exception.
ARRIVED_AS = "_karmarkar_arrived_as"
IS_SILENCED = "_karmarkar_is_silenced"


class SentError(NamedTuple):
    pickled: bytes
    summary: str
    origin: str

    @staticmethod
    def of(error: BaseException, rank: int) -> "SentError":
        if isinstance(sent := vars(error).get(ARRIVED_AS), SentError):
            return sent
        pickled = b""
        with suppress(Exception):
            pickled = pickle.dumps((error, error.args))
        summary = type(error).__name__
        with suppress(Exception):
            summary += f": {error}"
        origin = f"Raised on process {rank}\n{''.join(traceback.format_tb(error.__traceback__))}"
        return SentError(pickled, summary, origin.rstrip())

    def opened(self) -> BaseException:
        """A `RuntimeError` stands in for an exception that does not survive the journey."""
        error: BaseException
        try:
            error, arguments = pickle.loads(self.pickled)
            error.args = arguments  # unpickling hands them to a constructor, which may format them again
        except Exception:
            error = RuntimeError(self.summary)
        error.add_note(self.origin)
        vars(error)[ARRIVED_AS] = self
        return error


class QuietHook:
    """An exception that all processes raise is printed only by the first, if nobody catches it."""

    def __init__(self) -> None:
        self._hook = sys.excepthook

    @classmethod
    def silence(cls, error: BaseException) -> None:
        vars(error)[IS_SILENCED] = True
        if not isinstance(sys.excepthook, cls):
            sys.excepthook = cls()

    def __call__(self, kind: type[BaseException], error: BaseException, trace: Any) -> None:
        if IS_SILENCED not in vars(error):
            self._hook(kind, error, trace)
