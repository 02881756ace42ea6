"""Holding back signal handlers. One that raised amid an exchange would leave the other processes waiting."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any


class Signals(threading.local):
    """Only the main thread runs handlers, so in any other this does nothing."""

    def __init__(self) -> None:
        self._handlers: dict[int, Callable[[int, FrameType | None], Any]] = {}
        self._pending: list[int] = []
        self._held = True

    @contextmanager
    def guarding(self) -> Iterator[None]:
        """In this block, handlers wait for `deliver` or for `holding(False)`."""
        numbers = signal.valid_signals() if threading.current_thread() is threading.main_thread() else ()
        self._handlers = {number: handler for number in numbers if callable(handler := signal.getsignal(number))}
        try:
            for number in self._handlers:
                signal.signal(number, self._receive)
            yield
        finally:
            for number, handler in self._handlers.items():
                if signal.getsignal(number) == self._receive:
                    signal.signal(number, handler)
            self.deliver()

    @contextmanager
    def holding(self, held: bool) -> Iterator[None]:
        before = self._held
        try:
            self._held = held
            yield
        finally:
            self._held = before

    def deliver(self) -> None:
        while self._pending:
            number = self._pending.pop(0)
            self._handlers[number](number, None)

    def _receive(self, number: int, frame: FrameType | None) -> None:
        if not self._held:
            self._handlers[number](number, frame)
        elif number not in self._pending:
            self._pending.append(number)
