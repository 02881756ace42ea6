"""`write`: from a `Problem` to a model file."""

import os
import warnings

import numpy as np

from karmarkar_sparse._ext.io.writer import LpWriter, MpsWriter, Namespace
from karmarkar_sparse.io.errors import FormatWarning
from karmarkar_sparse.io.formats import stated_format
from karmarkar_sparse.io.source import File, filename_of
from karmarkar_sparse.io.spelling import LP_NAMES, MPS_NAMES, namespaces, title
from karmarkar_sparse.io.target import sending
from karmarkar_sparse.problem import Problem, checked_copy, to_linear_program


def write(problem: Problem, path: File, format: str | None = None) -> None:
    """Write an MPS or CPLEX LP file that reads back to the same numbers, to a path or an open file.

    `format` is "mps" or "lp"; by default the extension tells, and an open file without one gets MPS.
    A path that ends in .gz, .bz2 or .xz is compressed. An old file is replaced only by a whole new one.
    Names that the format cannot hold are changed, with a `FormatWarning`.
    """
    problem = checked_copy(problem)
    format = stated_format(format, filename_of(path))
    if format is None and isinstance(path, str | os.PathLike):
        raise ValueError(f"{filename_of(path)!r} ends in neither .mps nor .lp; pass format='mps' or format='lp'")
    rules, writer = (LP_NAMES, LpWriter) if format == "lp" else (MPS_NAMES, MpsWriter)
    rows, cols = namespaces(problem, rules)
    if rows.changes or cols.changes:
        warnings.warn(_renaming(problem, rows, cols), FormatWarning, stacklevel=2)
    if writer is MpsWriter and len(crossed := np.flatnonzero(problem.row_lower > problem.row_upper)):
        name = rows[crossed[0]]
        raise ValueError(f"row {name!r} has its lower bound above its upper bound, which only the LP format can hold")
    matrix = to_linear_program(problem).matrix
    with sending(path) as send:
        writer(problem, matrix, rows, cols, send).write(title(problem))


def _renaming(problem: Problem, rows: Namespace, cols: Namespace) -> str:
    given, written = (problem.row_names, rows) if rows.changes else (problem.col_names, cols)
    assert given is not None  # the default names need no change
    old, new, more = given[written.first_change], written[written.first_change], rows.changes + cols.changes - 1
    others = f" (and {more:,} more like it)" if more else ""
    return f"the name {old!r} is repeated or not allowed in this format, and is written as {new!r}{others}"
