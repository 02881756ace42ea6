"""The arrays of a `Matrix` from a dense one, or from two that go one above the other."""

from karmarkar_sparse._ext.core.arrays cimport new_floats, new_indices, new_offsets
from karmarkar_sparse._ext.core.sparse cimport Columns, columns_of
from karmarkar_sparse._ext.core.types cimport index_t, offset_t


def from_dense(const double[:, ::1] dense):
    cdef index_t rows = dense.shape[0], cols = dense.shape[1], i, j
    cdef offset_t total = 0
    cdef offset_t* start
    cdef index_t* row
    cdef double* value
    starts = new_offsets(cols + 1, &start)
    # Each column's write cursor is the start of the next, and ends up as that.
    cdef offset_t* cursor = start + 1
    with nogil:
        for j in range(cols + 1):
            start[j] = 0
        for i in range(rows):
            for j in range(cols):
                cursor[j] += dense[i, j] != 0
        for j in range(cols):
            cursor[j], total = total, total + cursor[j]
    arrays = starts, new_indices(total, &row), new_floats(total, &value)
    with nogil:
        for i in range(rows):
            for j in range(cols):
                if dense[i, j] != 0:
                    row[cursor[j]], value[cursor[j]] = i, dense[i, j]
                    cursor[j] += 1
    return arrays


def stack_rows(upper, lower):
    cdef Columns top = columns_of(upper), bottom = columns_of(lower)
    if top.cols != bottom.cols:
        raise ValueError("the matrices differ in their columns")
    cdef offset_t total = top.start[top.cols] + bottom.start[top.cols], p, q = 0
    cdef offset_t* start
    cdef index_t* row
    cdef double* value
    cdef index_t j
    arrays = new_offsets(top.cols + 1, &start), new_indices(total, &row), new_floats(total, &value)
    with nogil:
        start[0] = 0
        for j in range(top.cols):
            for p in range(top.start[j], top.start[j + 1]):
                row[q], value[q] = top.row[p], top.value[p]
                q += 1
            for p in range(bottom.start[j], bottom.start[j + 1]):
                row[q], value[q] = top.rows + bottom.row[p], bottom.value[p]
                q += 1
            start[j + 1] = q
    return arrays
