"""Products with, and the transpose of, a matrix stored by columns."""

from libc.string cimport memset

from karmarkar_sparse._ext.core.arrays cimport floats_of, indices_of, new_floats, new_indices, new_offsets, offsets_of
from karmarkar_sparse._ext.core.prefetch cimport prefetch_to_write
from karmarkar_sparse._ext.core.types cimport index_t, offset_t

cdef enum:
    ENTRIES_AHEAD = 12  # the places that entries are scattered to are in no cache, so they are asked for early


cdef Columns columns_of(matrix) except *:
    cdef index_t cols = matrix.cols
    cdef const offset_t* start = offsets_of(matrix.start, cols + 1)
    return Columns(matrix.rows, cols, start, indices_of(matrix.row, start[cols]), floats_of(matrix.value, start[cols]))


def transpose(matrix):
    cdef Columns a = columns_of(matrix)
    cdef offset_t nonzeros = a.start[a.cols], p, q, total = 0
    cdef offset_t* row_start
    cdef index_t* col
    cdef double* row_value
    cdef index_t i, j
    arrays = new_offsets(a.rows + 1, &row_start), new_indices(nonzeros, &col), new_floats(nonzeros, &row_value)
    # Each row's write cursor is the start of the next, and ends up as that.
    cdef offset_t* cursor = row_start + 1
    with nogil:
        memset(row_start, 0, (a.rows + 1) * sizeof(offset_t))
        for p in range(nonzeros):
            cursor[a.row[p]] += 1
        for i in range(a.rows):
            cursor[i], total = total, total + cursor[i]
        for j in range(a.cols):
            for p in range(a.start[j], a.start[j + 1]):
                q = cursor[a.row[min(p + ENTRIES_AHEAD, nonzeros - 1)]]
                prefetch_to_write(col + q)
                prefetch_to_write(row_value + q)
                q = cursor[a.row[p]]
                cursor[a.row[p]] = q + 1
                col[q] = j
                row_value[q] = a.value[p]
    return arrays


def times(matrix, vector):
    cdef Columns a = columns_of(matrix)
    cdef const double* x = floats_of(vector, a.cols)
    cdef double* product
    cdef double multiplier
    cdef index_t j
    cdef offset_t p
    result = new_floats(a.rows, &product)
    with nogil:
        memset(product, 0, a.rows * sizeof(double))
        for j in range(a.cols):
            multiplier = x[j]
            if multiplier != 0:
                for p in range(a.start[j], a.start[j + 1]):
                    product[a.row[p]] += a.value[p] * multiplier
    return result


def transposed_times(matrix, vector):
    cdef Columns a = columns_of(matrix)
    cdef const double* y = floats_of(vector, a.rows)
    cdef double* product
    cdef double total
    cdef index_t j
    cdef offset_t p
    result = new_floats(a.cols, &product)
    with nogil:
        for j in range(a.cols):
            total = 0
            for p in range(a.start[j], a.start[j + 1]):
                total += a.value[p] * y[a.row[p]]
            product[j] = total
    return result
