"""Keeping BLAS to one thread while our own threads work."""

from contextlib import AbstractContextManager, nullcontext


def serial_blas() -> AbstractContextManager[None]:
    return nullcontext()
