"""Tables and numbers as the manual shows them."""

from collections.abc import Iterable, Iterator, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """Line by line, so that a slow row appears as soon as it is measured."""
    yield _line(header)
    yield "|---" + "|--:" * (len(header) - 1) + "|"
    yield from map(_line, rows)
    yield ""


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1e3 * seconds:.3g} ms"


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.1f} MB"


def _line(cells: Sequence[object]) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"
