"""A sparse linear-programming solver: Karmarkar's method in three phases."""

from karmarkar_sparse.io.errors import FormatError, FormatWarning
from karmarkar_sparse.io.limits import ReadLimits
from karmarkar_sparse.io.reading import read
from karmarkar_sparse.problem import Problem

__all__ = [
    "FormatError",
    "FormatWarning",
    "Problem",
    "ReadLimits",
    "read",
]
