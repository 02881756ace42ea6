"""Triangular solves with the dense block of an LU.

They are bound by memory, so BLAS would be no quicker, and a process pays tens of milliseconds for its first call.
"""

from libc.math cimport fabs

from karmarkar_sparse._ext.core.clones cimport cloned
from karmarkar_sparse._ext.core.vector cimport add_multiple, dot, total

cdef enum:
    GROUP = 4  # columns that share one pass over x
    LANES = 16  # running sums of a product


cdef double solve_block_lower(const DenseBlock* block, index_t first, double* x, double negligible) noexcept nogil:
    cdef double[GROUP] factor
    cdef const double* columns[GROUP]
    cdef index_t t, u, count = 0
    cdef double work = 0
    for t in range(first, block.width):
        for u in range(count):
            x[t] -= factor[u] * columns[u][t]
        if fabs(x[t]) > negligible:
            factor[count], columns[count] = x[t], dense_column(block, t)
            count, work = count + 1, work + block.height - t
        if count == GROUP or t == block.width - 1:
            subtract_columns(x, columns, factor, count, t + 1, block.height)
            count = 0
    return work


cdef double solve_block_upper(const DenseBlock* block, const double* inverse_pivot, double* x,
                              double negligible) noexcept nogil:
    cdef double[GROUP] factor
    cdef const double* columns[GROUP]
    cdef index_t t, u, count = 0
    cdef double work = 0
    for t in range(block.width - 1, -1, -1):
        for u in range(count):
            x[t] -= factor[u] * columns[u][t]
        if fabs(x[t] * inverse_pivot[t]) > negligible:
            factor[count], columns[count] = x[t] * inverse_pivot[t], dense_column(block, t)
            count, work = count + 1, work + t
        if count == GROUP:
            subtract_columns(x, columns, factor, count, 0, t)
            count = 0
    return work


cdef double solve_block_upper_transposed(const DenseBlock* block, const double* inverse_pivot, index_t top, double* x,
                                         double* divided) noexcept nogil:
    cdef index_t t
    cdef double work = 0
    for t in range(top, block.width):
        subtract_product(x + t, dense_column(block, t) + top, divided + top, t - top)
        divided[t] = x[t] * inverse_pivot[t]
        work += t - top
    return work


cdef double solve_block_lower_transposed(const DenseBlock* block, index_t bottom, double* x) noexcept nogil:
    cdef index_t t
    cdef double work = 0
    for t in range(min(block.width, bottom - 1) - 1, -1, -1):
        subtract_product(x + t, dense_column(block, t) + t + 1, x + t + 1, bottom - t - 1)
        work += bottom - t
    return work


cdef cloned subtract_columns(double* x, const double** columns, const double* factor, index_t count, offset_t begin,
                             offset_t end) noexcept nogil:
    cdef offset_t i
    cdef index_t u
    if count < GROUP:
        for u in range(count):
            add_multiple(x + begin, -factor[u], columns[u] + begin, end - begin)
        return
    cdef const double* a = columns[0]
    cdef const double* b = columns[1]
    cdef const double* c = columns[2]
    cdef const double* d = columns[3]
    cdef double fa = factor[0], fb = factor[1], fc = factor[2], fd = factor[3]
    for i in range(begin, end):
        x[i] -= (fa * a[i] + fb * b[i]) + (fc * c[i] + fd * d[i])


cdef cloned subtract_product(double* target, const double* a, const double* b, offset_t count) noexcept nogil:
    cdef double[LANES] sums
    cdef offset_t _, rest = count % LANES
    cdef int lane
    for lane in range(LANES):
        sums[lane] = 0
    for _ in range(count // LANES):
        for lane in range(LANES):
            sums[lane] += a[lane] * b[lane]
        a, b = a + LANES, b + LANES
    target[0] -= total(sums, LANES) + dot(a, b, rest)
