"""What `info` says of a model: sizes, kinds of rows and columns, coefficient ranges, and likely mistakes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karmarkar_sparse.core.arrays import Floats
from karmarkar_sparse.problem import Problem

# Doubles hold sixteen digits and the default tolerance asks for eight, which leaves eight for the data's spread.
WIDEST_RATIO = 1e8
# Beside values near one, these are lost in the tolerance or lose the others in their rounding.
TINY, HUGE = 1e-9, 1e9
ROW_KINDS = ("equal", "ranged", "at_least", "at_most", "free")
COLUMN_KINDS = ("fixed", "boxed", "bounded_below", "bounded_above", "free")
PARTS = {"matrix": "matrix entries", "costs": "costs", "row_bounds": "row bounds", "column_bounds": "column bounds"}


def headline(problem: Problem) -> str:
    """The problem's own description, without its brackets and its type."""
    return repr(problem).removeprefix("<Problem").removesuffix(">").lstrip(": ")


def facts(problem: Problem) -> dict[str, Any]:
    rows, cols = problem.shape
    row_lengths, col_lengths = np.bincount(problem.A.indices, minlength=rows), np.diff(problem.A.indptr)
    ranges = {
        "matrix": _magnitudes(problem.A.data),
        "costs": _magnitudes(problem.c),
        "row_bounds": _magnitudes(np.concatenate([problem.row_lower, problem.row_upper])),
        "column_bounds": _magnitudes(np.concatenate([problem.col_lower, problem.col_upper])),
    }
    return {
        "name": problem.name,
        "sense": "maximize" if problem.maximize else "minimize",
        "offset": problem.offset,
        "rows": rows,
        "columns": cols,
        "nonzeros": int(problem.A.nnz),
        "row_kinds": _kinds(ROW_KINDS, problem.row_lower, problem.row_upper),
        "column_kinds": _kinds(COLUMN_KINDS, problem.col_lower, problem.col_upper),
        "longest_row": int(row_lengths.max(initial=0)),
        "longest_column": int(col_lengths.max(initial=0)),
        "ranges": ranges,
        "warnings": [
            *_scaling_warnings(problem, ranges),
            *_structure_warnings("row", problem.row_names, row_lengths, problem.row_lower, problem.row_upper),
            *_structure_warnings("column", problem.col_names, col_lengths, problem.col_lower, problem.col_upper),
        ],
    }


def lines(facts: dict[str, Any]) -> Iterator[str]:
    table = {
        "rows": _counts(facts["row_kinds"]),
        "columns": _counts(facts["column_kinds"]),
        "most entries": f"{facts['longest_row']:,} in a row, {facts['longest_column']:,} in a column",
    }
    for part, span in facts["ranges"].items():
        table[PARTS[part]] = f"{span[0]:.1e} to {span[1]:.1e}" if span else "all zero or infinite"
    if facts["offset"]:
        table["offset"] = f"{facts['offset']:.12g}"
    return (f"{label:<16}{text}" for label, text in table.items())


def _counts(kinds: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {kind.replace('_', ' ')}" for kind, count in kinds.items() if count) or "none"


def _kinds(names: tuple[str, ...], lower: Floats, upper: Floats) -> dict[str, int]:
    below, above = np.isfinite(lower), np.isfinite(upper)
    kind = np.select([lower == upper, below & above, below, above], range(4), default=4)
    return dict(zip(names, np.bincount(kind, minlength=len(names)).tolist(), strict=True))


def _magnitudes(values: Floats) -> tuple[float, float] | None:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return (float(sizes.min()), float(sizes.max())) if sizes.size else None


def _scaling_warnings(problem: Problem, ranges: dict[str, tuple[float, float] | None]) -> Iterator[str]:
    for part, span in ranges.items():
        if span and (span[1] > WIDEST_RATIO * span[0] or span[0] < TINY or span[1] > HUGE):
            least, most = (f"{size:.1e} ({_place(problem, part, size)})" for size in span)
            yield f"the {PARTS[part]} are badly scaled, from {least} to {most}; other units may solve more accurately"


def _place(problem: Problem, part: str, size: float) -> str:
    """Where the first number of this size stands."""
    rows, cols = problem.row_names, problem.col_names
    if part == "matrix":
        p = int((np.abs(problem.A.data) == size).argmax())
        j = int(np.searchsorted(problem.A.indptr, p, side="right")) - 1
        return f"{_label('row', rows, problem.A.indices[p])}, {_label('column', cols, j)}"
    noun, names, vectors = {
        "costs": ("column", cols, [problem.c]),
        "row_bounds": ("row", rows, [problem.row_lower, problem.row_upper]),
        "column_bounds": ("column", cols, [problem.col_lower, problem.col_upper]),
    }[part]
    return _label(noun, names, int((np.abs(vectors) == size).any(axis=0).argmax()))


def _structure_warnings(
    noun: str, names: list[str] | None, lengths: NDArray[np.intp], lower: Floats, upper: Floats
) -> Iterator[str]:
    for faulty, fault in (
        (lengths == 0, "has no entry"),
        (lower > upper, "has its lower bound above its upper bound"),
        ((lower == upper) & np.isinf(lower), "is bounded at infinity, which no value satisfies"),
    ):
        if count := np.count_nonzero(faulty):
            others = f" (and {count - 1:,} more like it)" if count > 1 else ""
            yield f"{_label(noun, names, int(faulty.argmax()))} {fault}{others}"


def _label(noun: str, names: list[str] | None, index: int) -> str:
    return f"{noun} {names[index] if names else index}"
