"""The MPS and LP writers.

A writer hands its text to `send` as UTF-8, in blocks of whole lines. It holds the GIL only for that.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, NAN, fabs, floor, isnan, nextafter
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.stdio cimport snprintf
from libc.stdlib cimport abs
from libc.string cimport memchr, memcpy, memset, strlen

from karmarkar_sparse._ext.core.arena cimport Arena, unset_indices
from karmarkar_sparse._ext.core.arrays cimport floats_of
from karmarkar_sparse._ext.core.invariants cimport ensure
from karmarkar_sparse._ext.core.sparse cimport Columns, columns_of
from karmarkar_sparse._ext.core.types cimport index_t, offset_t
from karmarkar_sparse._ext.io.tables cimport Buffer, NameTable
from karmarkar_sparse._ext.io.text cimport Letters, Text, between, end_of, lower_case, no_text, to_bytes

from karmarkar_sparse._ext.core.intake import INFINITE_BOUND
from karmarkar_sparse._ext.io.lp import RANGE_COMMENT

include "shortest.pxi"
include "namespace.pxi"

cdef enum:
    BLOCK_BYTES = 1 << 18  # stays in cache, and even xz packs it in a moment, so that Ctrl-C is seen


cdef class Writer:
    cdef object problem, matrix, send
    cdef Namespace rows, cols
    cdef Buffer block
    cdef Columns A
    cdef const double* cost
    cdef const double* row_lower
    cdef const double* row_upper
    cdef const double* col_lower
    cdef const double* col_upper
    cdef double offset
    cdef bint maximize
    cdef char digits[LONGEST_NUMBER]

    def __init__(self, problem, matrix, Namespace rows not None, Namespace cols not None, send):
        """`problem` is a checked copy, and `matrix` its A."""
        cdef index_t m = rows.count, n = cols.count
        tabulate_powers()
        self.problem, self.matrix, self.rows, self.cols, self.send = problem, matrix, rows, cols, send
        self.A, self.cost, self.block = columns_of(matrix), floats_of(problem.c, n), Buffer()
        self.row_lower, self.row_upper = floats_of(problem.row_lower, m), floats_of(problem.row_upper, m)
        self.col_lower, self.col_upper = floats_of(problem.col_lower, n), floats_of(problem.col_upper, n)
        self.offset, self.maximize = problem.offset, problem.maximize

    def write(self, str title not None):
        encoded = title.encode()
        cdef Text name = text_of(encoded)
        with nogil:
            self.put_sections(name)
            self.flush()

    cdef int put_sections(self, Text title) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef int flush(self) except -1 with gil:
        PyErr_CheckSignals()
        if self.block.size:
            self.send(to_bytes(self.block.text()))
        self.block.size = 0
        return 0

    @cython.final
    cdef inline int put_text(self, Text text) except -1 nogil:
        memcpy(self.block.extend(text.size), text.start, text.size)
        return 0

    @cython.final
    cdef inline int put(self, const char* letters) except -1 nogil:
        return self.put_text(text_of(letters))

    @cython.final
    cdef inline int end_line(self) except -1 nogil:
        self.put("\n")
        return self.flush() if self.block.size >= BLOCK_BYTES else 0

    @cython.final
    cdef inline int put_line(self, const char* start, Text rest) except -1 nogil:
        self.put(start)
        self.put_text(rest)
        return self.end_line()

    @cython.final
    cdef inline Text spelled(self, double value) noexcept nogil:
        """Valid until the next call."""
        return spell_number(self.digits, value)


include "mps_writer.pxi"
include "lp_writer.pxi"
