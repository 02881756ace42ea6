from karmarkar_sparse._ext.core.lines cimport Lines
from karmarkar_sparse._ext.core.types cimport index_t, offset_t
from karmarkar_sparse._ext.linalg.newton.dense_blocks cimport DenseBlocks


cdef enum:
    IN_BLOCK = -1  # a column's slot is this, or its row of the matrix if it is kept, or else 0


cdef class SchurPattern:
    cdef Lines columns, rows
    cdef readonly index_t size
    cdef readonly object start, row
    cdef const index_t[::1] kept
    cdef DenseBlocks dense  # or None
    cdef index_t[::1] slot, depth, shares
    cdef double[::1] products_before  # by share
    cdef const offset_t[::1] start_view
    cdef const index_t[::1] row_view
    cdef readonly double products  # outside the tile kernels
