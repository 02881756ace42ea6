"""Passes over vectors. Reductions keep four running results, so that no step waits for the one before."""

from libc.math cimport fabs

from karmarkar_sparse._ext.core.types cimport index_t, offset_t


cdef enum:
    SPAN_ENTRIES = 8  # of a long line, which are taken together


cdef inline double* data(const double[::1] vector) noexcept nogil:
    return <double*>&vector[0] if vector.shape[0] else NULL


cdef inline double dot(const double* a, const double* b, offset_t count) noexcept nogil:
    cdef double s0 = 0, s1 = 0, s2 = 0, s3 = 0
    cdef offset_t k = 0
    while k + 4 <= count:
        s0 += a[k] * b[k]
        s1 += a[k + 1] * b[k + 1]
        s2 += a[k + 2] * b[k + 2]
        s3 += a[k + 3] * b[k + 3]
        k += 4
    while k < count:
        s0 += a[k] * b[k]
        k += 1
    return (s0 + s1) + (s2 + s3)


cdef inline double long_product(const index_t* index, const double* value, offset_t spans,
                                const double* x) noexcept nogil:
    """Where the indices of a span are consecutive, as in dense data, only two of them are read."""
    cdef double[SPAN_ENTRIES] sums
    cdef const double* near
    cdef offset_t _
    cdef int k
    for k in range(SPAN_ENTRIES):
        sums[k] = 0
    for _ in range(spans):
        if index[SPAN_ENTRIES - 1] - index[0] == SPAN_ENTRIES - 1:
            near = x + index[0]
            for k in range(SPAN_ENTRIES):
                sums[k] += value[k] * near[k]
        else:
            for k in range(SPAN_ENTRIES):
                sums[k] += value[k] * x[index[k]]
        index += SPAN_ENTRIES
        value += SPAN_ENTRIES
    return ((sums[0] + sums[2]) + (sums[4] + sums[6])) + ((sums[1] + sums[3]) + (sums[5] + sums[7]))


cdef inline double line_product(const index_t* index, const double* value, offset_t length,
                                const double* x) noexcept nogil:
    """With a row or a column of a matrix, whose indices ascend."""
    cdef double even = -0.0, odd = -0.0  # adding to −0 changes no number, so the compiler may leave it out
    cdef offset_t p = 0
    if length >= 2 * SPAN_ENTRIES:
        even = long_product(index, value, length // SPAN_ENTRIES, x)
        p = length - length % SPAN_ENTRIES
    while p + 2 <= length:
        even += value[p] * x[index[p]]
        odd += value[p + 1] * x[index[p + 1]]
        p += 2
    if p < length:
        even += value[p] * x[index[p]]
    return even + odd


cdef inline double total(const double* a, offset_t count) noexcept nogil:
    cdef double s0 = 0, s1 = 0, s2 = 0, s3 = 0
    cdef offset_t k = 0
    while k + 4 <= count:
        s0 += a[k]
        s1 += a[k + 1]
        s2 += a[k + 2]
        s3 += a[k + 3]
        k += 4
    while k < count:
        s0 += a[k]
        k += 1
    return (s0 + s1) + (s2 + s3)


cdef inline double least(const double* a, offset_t count, double ceiling) noexcept nogil:
    cdef double s0 = ceiling, s1 = ceiling, s2 = ceiling, s3 = ceiling
    cdef offset_t k = 0
    while k + 4 <= count:
        s0 = min(a[k], s0)
        s1 = min(a[k + 1], s1)
        s2 = min(a[k + 2], s2)
        s3 = min(a[k + 3], s3)
        k += 4
    while k < count:
        s0 = min(a[k], s0)
        k += 1
    return min(min(s0, s1), min(s2, s3))


cdef inline double largest_size(const double* a, offset_t count) noexcept nogil:
    cdef double s0 = 0, s1 = 0, s2 = 0, s3 = 0
    cdef offset_t k = 0
    while k + 4 <= count:
        s0 = max(fabs(a[k]), s0)
        s1 = max(fabs(a[k + 1]), s1)
        s2 = max(fabs(a[k + 2]), s2)
        s3 = max(fabs(a[k + 3]), s3)
        k += 4
    while k < count:
        s0 = max(fabs(a[k]), s0)
        k += 1
    return max(max(s0, s1), max(s2, s3))


cdef inline void add_multiple(double* target, double factor, const double* a, offset_t count) noexcept nogil:
    cdef offset_t k
    for k in range(count):
        target[k] += factor * a[k]


cdef inline void set_multiple(double* target, double factor, const double* a, offset_t count) noexcept nogil:
    cdef offset_t k
    for k in range(count):
        target[k] = factor * a[k]


cdef inline void fill(double* target, double value, offset_t count) noexcept nogil:
    cdef offset_t k
    for k in range(count):
        target[k] = value


cdef inline void fill_indices(index_t* target, index_t value, offset_t count) noexcept nogil:
    cdef offset_t k
    for k in range(count):
        target[k] = value


cdef inline void scatter(double* sums, double factor, const index_t* index, const double* value,
                         offset_t count) noexcept nogil:
    """The indices differ, which the compiler cannot know: so four sums are read before any is written."""
    cdef offset_t k = 0, i0, i1, i2, i3
    while k + 4 <= count:
        i0, i1, i2, i3 = index[k], index[k + 1], index[k + 2], index[k + 3]
        sums[i0], sums[i1], sums[i2], sums[i3] = (
            sums[i0] + factor * value[k], sums[i1] + factor * value[k + 1],
            sums[i2] + factor * value[k + 2], sums[i3] + factor * value[k + 3])
        k += 4
    while k < count:
        sums[index[k]] += factor * value[k]
        k += 1
