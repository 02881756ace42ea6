"""Products with M = [A, −I] in twice the precision. `core/arrays.py` says what a wide vector is."""

import numpy as np

from libc.math cimport fabs

from karmarkar_sparse._ext.core.clones cimport cloned
from karmarkar_sparse._ext.core.sparse cimport Columns, columns_of
from karmarkar_sparse._ext.core.twofold cimport Twofold, add_product, exact_sum
from karmarkar_sparse._ext.core.types cimport offset_t
from karmarkar_sparse._ext.core.vector cimport data


cdef inline double* wide_data(const double[:, ::1] wide) noexcept nogil:
    return <double*>&wide[0, 0] if wide.shape[0] else NULL


cdef inline void add_term(double* total, double factor, const double* wide) noexcept nogil:
    add_product(total, total + 1, factor, wide[0])
    total[1] += factor * wide[1]


cdef inline void normalise(double* wide) noexcept nogil:
    cdef Twofold number = exact_sum(wide[0], wide[1])
    wide[0], wide[1] = number.high, number.low


def combine_columns(matrix, const double[:, ::1] values):
    """M·values, and the sizes of its terms. With n values only, that is A·values."""
    cdef Columns a = columns_of(matrix)
    if values.shape[0] not in (a.cols, a.cols + a.rows) or values.shape[1] != 2:
        raise ValueError("the values do not fit the matrix")
    arrays = np.zeros((a.rows, 2)), np.zeros(a.rows)
    cdef double[:, ::1] total = arrays[0]
    cdef double[::1] size = arrays[1]
    with nogil:
        add_columns(a, wide_data(values), values.shape[0] > a.cols, wide_data(total), data(size))
    return arrays


cdef cloned add_columns(Columns a, const double* values, bint with_logicals, double* total,
                        double* size) noexcept nogil:
    cdef offset_t i, j, p
    for j in range(a.cols):
        if values[2 * j] != 0:
            for p in range(a.start[j], a.start[j + 1]):
                i = a.row[p]
                add_term(total + 2 * i, a.value[p], values + 2 * j)
                size[i] += fabs(a.value[p] * values[2 * j])
    for i in range(a.rows):
        if with_logicals:
            add_term(total + 2 * i, -1, values + 2 * (a.cols + i))
            size[i] += fabs(values[2 * (a.cols + i)])
        normalise(total + 2 * i)


def price_columns(matrix, const double[:, ::1] cost, const double[:, ::1] y):
    """cost − Mᵀy by variable, and the sizes of its terms."""
    cdef Columns a = columns_of(matrix)
    if (cost.shape[0], cost.shape[1], y.shape[0], y.shape[1]) != (a.cols + a.rows, 2, a.rows, 2):
        raise ValueError("the costs or the multipliers do not fit the matrix")
    arrays = np.array(cost), np.empty(cost.shape[0])
    cdef double[:, ::1] total = arrays[0]
    cdef double[::1] size = arrays[1]
    with nogil:
        subtract_prices(a, wide_data(y), wide_data(total), data(size))
    return arrays


cdef cloned subtract_prices(Columns a, const double* y, double* costs, double* sizes) noexcept nogil:
    cdef double[2] total
    cdef double size
    cdef offset_t i, k, p
    for k in range(a.cols + a.rows):
        total[0], total[1], size = costs[2 * k], costs[2 * k + 1], fabs(costs[2 * k])
        if k >= a.cols:
            add_term(total, 1, y + 2 * (k - a.cols))
            size += fabs(y[2 * (k - a.cols)])
        else:
            for p in range(a.start[k], a.start[k + 1]):
                i = a.row[p]
                if y[2 * i] != 0:
                    add_term(total, -a.value[p], y + 2 * i)
                    size += fabs(a.value[p] * y[2 * i])
        normalise(total)
        costs[2 * k], costs[2 * k + 1], sizes[k] = total[0], total[1], size


def accumulate(double[:, ::1] wide, const double[::1] change):
    """Add doubles to a wide vector. Returns the largest change and the largest entry."""
    cdef Py_ssize_t k
    cdef double largest_change = 0, largest = 0
    if wide.shape[0] != change.shape[0] or wide.shape[1] != 2:
        raise ValueError("the change does not fit the vector")
    with nogil:
        for k in range(wide.shape[0]):
            add_product(&wide[k, 0], &wide[k, 1], 1, change[k])
            normalise(&wide[k, 0])
            largest_change, largest = max(fabs(change[k]), largest_change), max(fabs(wide[k, 0]), largest)
    return largest_change, largest


def inner_product(const double[::1] factors, const double[:, ::1] wide, double start=0):
    """start + factorsᵀwide, rounded once."""
    cdef double[2] total = [start, 0]
    cdef Py_ssize_t k
    if wide.shape[0] != factors.shape[0] or wide.shape[1] != 2:
        raise ValueError("the vectors differ in length")
    with nogil:
        for k in range(factors.shape[0]):
            add_term(total, factors[k], &wide[k, 0])
    return total[0] + total[1]
