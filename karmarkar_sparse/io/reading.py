"""`read`: from a model file to a `Problem`."""

import warnings
from contextlib import ExitStack

from karmarkar_sparse._ext.io import readers
from karmarkar_sparse.io import source
from karmarkar_sparse.io.errors import FormatError, FormatWarning, locate
from karmarkar_sparse.io.limits import ReadLimits
from karmarkar_sparse.problem import Problem


def read(
    path: source.File, relax_integers: bool = False, format: str | None = None, *, limits: ReadLimits | None = None
) -> Problem:
    """Read an MPS file, plain or compressed, from a path or an open file."""
    limits, filename = limits or ReadLimits(), source.filename_of(path)
    try:
        with ExitStack() as stack:
            arguments, caveats = readers.read_mps(source.open_lines(path, limits, stack), limits, relax_integers)
    except FormatError as error:
        error.filename = filename
        raise
    for line, caveat in caveats:
        warnings.warn(locate(caveat, line, filename), FormatWarning, stacklevel=2)
    return Problem(**arguments)
