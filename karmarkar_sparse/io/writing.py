"""`write`: from a `Problem` to a model file."""

import os
import warnings

from karmarkar_sparse.io.errors import FormatWarning
from karmarkar_sparse.io.formats import stated_format
from karmarkar_sparse.io.lp_writer import lp_lines
from karmarkar_sparse.io.mps_writer import mps_lines
from karmarkar_sparse.io.source import File, filename_of
from karmarkar_sparse.io.spelling import LP_NAMES, MPS_NAMES, namespaces
from karmarkar_sparse.io.target import write_lines
from karmarkar_sparse.problem import Problem, checked_copy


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
    rules, lines = (LP_NAMES, lp_lines) if format == "lp" else (MPS_NAMES, mps_lines)
    rows, cols = namespaces(problem, rules)
    if changes := rows.changes + cols.changes:
        old, new = changes[0]
        others = f" (and {len(changes) - 1:,} more like it)" if len(changes) > 1 else ""
        caveat = f"the name {old!r} is repeated or not allowed in this format, and is written as {new!r}{others}"
        warnings.warn(caveat, FormatWarning, stacklevel=2)
    write_lines(lines(problem, rows, cols), path)
