"""A `LinearProgram` as compiled code reads it."""

from karmarkar_sparse._ext.core.arrays cimport floats_of
from karmarkar_sparse._ext.core.sparse cimport Columns, columns_of
from karmarkar_sparse._ext.core.types cimport index_t


cdef struct Program:
    Columns matrix
    index_t variables
    const double* cost
    const double* lower
    const double* upper


cdef inline Program program_of(lp) except *:
    """The caller keeps `lp` alive."""
    cdef Columns a = columns_of(lp.matrix)
    cdef index_t count = a.cols + a.rows
    return Program(a, count, floats_of(lp.cost, a.cols), floats_of(lp.lower, count), floats_of(lp.upper, count))
