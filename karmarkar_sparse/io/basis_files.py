"""The MPS basis format. It lists the departures from the basis of all rows, with columns at their lower bounds:

XU column row    the column is basic in place of the row, whose activity is at its upper bound
XL column row    the same, at its lower bound
UL column        nonbasic at its upper bound
LL column        nonbasic at its lower bound
"""

from collections.abc import Iterator

import numpy as np

from karmarkar_sparse._ext.io.writer import Namespace
from karmarkar_sparse.basis import Basis
from karmarkar_sparse.core.arrays import Codes, Floats
from karmarkar_sparse.io import source
from karmarkar_sparse.io.errors import FormatError
from karmarkar_sparse.io.limits import ReadLimits
from karmarkar_sparse.io.spelling import MPS_NAMES, namespaces, title
from karmarkar_sparse.io.target import write_lines
from karmarkar_sparse.names import decode, quote
from karmarkar_sparse.problem import Problem, checked_copy
from karmarkar_sparse.status import BasisStatus

SIDES = {
    b"XU": BasisStatus.AT_UPPER,
    b"XL": BasisStatus.AT_LOWER,
    b"UL": BasisStatus.AT_UPPER,
    b"LL": BasisStatus.AT_LOWER,
}
FIXED_FIELDS = slice(4, 12), slice(14, 22)


def write_basis(basis: Basis, problem: Problem, path: source.File) -> None:
    """Save a basis of `problem` in the MPS basis format, under the names that `write` gives in an MPS file."""
    if not isinstance(basis, Basis):
        raise TypeError(f"expected a Basis, not {type(basis).__name__}")
    problem, basis = checked_copy(problem), Basis(basis.col_status, basis.row_status)
    shape = len(basis.row_status), len(basis.col_status)
    if shape != problem.shape:
        raise ValueError(f"the basis is for {shape} rows and columns, but the problem has {problem.shape}")
    basic = sum(np.count_nonzero(status == BasisStatus.BASIC) for status in (basis.col_status, basis.row_status))
    if basic != shape[0]:
        raise ValueError(f"the basis has {basic} basic variables, but needs one per row: {shape[0]}")
    write_lines(_basis_lines(basis, problem), path)


def read_basis(path: source.File, problem: Problem, *, limits: ReadLimits | None = None) -> Basis:
    """Read a basis of `problem` in the MPS basis format. A variable put at a bound it lacks goes to one it has."""
    problem, limits = checked_copy(problem), limits or ReadLimits()
    row_space, col_space = namespaces(problem, MPS_NAMES)
    rows = _Statuses("row", row_space, problem.row_names, BasisStatus.BASIC)
    cols = _Statuses("column", col_space, problem.col_names, BasisStatus.AT_LOWER)
    with source.open_lines(path, limits) as blocks:
        for line, record in _records(blocks):
            try:
                _apply(record, cols, rows, limits)
            except FormatError as error:
                error.line = line
                raise
    return Basis(
        _at_finite_bounds(cols.status, problem.col_lower, problem.col_upper),
        _at_finite_bounds(rows.status, problem.row_lower, problem.row_upper),
    )


def _basis_lines(basis: Basis, problem: Problem) -> Iterator[str]:
    rows, cols = namespaces(problem, MPS_NAMES)
    nonbasic_rows = iter(np.flatnonzero(basis.row_status != BasisStatus.BASIC).tolist())
    yield f"NAME          {title(problem)}".rstrip()
    for name, status in zip(cols, basis.col_status.tolist(), strict=True):
        if status == BasisStatus.BASIC:
            i = next(nonbasic_rows)
            yield f" {'XU' if basis.row_status[i] == BasisStatus.AT_UPPER else 'XL'} {name:8}  {rows[i]}"
        elif status == BasisStatus.AT_UPPER:
            yield f" UL {name:8}  _dummy_"  # Clp skips the record if the unused field is empty
    yield "ENDATA"


class _Statuses:
    """Of the rows or of the columns, each found by its own name or by the one it has in a written file."""

    def __init__(self, noun: str, written: Namespace, own: list[str] | None, default: BasisStatus) -> None:
        self.noun = noun
        self.numbers = {name: k for names in (own or [], written) for k, name in enumerate(names)}
        self.status = np.full(len(written), default, np.int8)
        self.seen: set[int] = set()

    def knows(self, name: bytes) -> bool:
        return decode(name) in self.numbers

    def assign(self, name: bytes, status: BasisStatus) -> None:
        k = self.numbers.get(decode(name))
        if k is None:
            raise FormatError(f"unknown {self.noun} {quote(name)}")
        if k in self.seen:
            raise FormatError(f"{self.noun} {quote(name)} is listed twice")
        self.seen.add(k)
        self.status[k] = status


def _records(blocks: Iterator[bytes]) -> Iterator[tuple[int, bytes]]:
    ended, line = False, None
    for line, text in enumerate((text for block in blocks for text in block.splitlines()), start=1):
        words = text.replace(b"\x1a", b" ").split(maxsplit=1)
        if not words or text.startswith(b"*"):
            continue
        if ended:
            raise FormatError(f"text follows ENDATA: {quote(text)}", line)
        ended = words[0].upper() == b"ENDATA"
        if not ended and words[0].upper() != b"NAME":
            yield line, text
    if not ended:
        raise FormatError("the file ends without ENDATA: it may be truncated", line)


def _apply(record: bytes, cols: _Statuses, rows: _Statuses, limits: ReadLimits) -> None:
    code, *words = record.split(maxsplit=3)
    code = code.upper()
    owners = (cols, rows) if code.startswith(b"X") else (cols,)
    names = words[: len(owners)]  # the values that some solvers add are of no use
    if code not in SIDES or len(names) < len(owners):
        raise FormatError(f"expected XU or XL with a column and a row, or UL or LL with a column: {quote(record)}")
    fixed = [record[field].strip() for field in FIXED_FIELDS[: len(owners)]]
    if not record[12:14].strip() and any(b" " in name for name in fixed) and all(map(_Statuses.knows, owners, fixed)):
        names = fixed
    if max(map(len, names)) > limits.name_length:
        raise FormatError(limits.refusal("a name", "name_length"))
    if len(owners) == 2:
        cols.assign(names[0], BasisStatus.BASIC)
    owners[-1].assign(names[-1], SIDES[code])


def _at_finite_bounds(status: Codes, lower: Floats, upper: Floats) -> Codes:
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    cases = [(status == BasisStatus.BASIC) | (has_lower & has_upper), has_lower, has_upper]
    return np.select(cases, [status, BasisStatus.AT_LOWER, BasisStatus.AT_UPPER], BasisStatus.FREE).astype(np.int8)
