"""Passes over vectors. Reductions keep four running results, so that no step waits for the one before."""

from libc.math cimport fabs

from karmarkar_sparse._ext.core.types cimport index_t, offset_t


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


cdef inline double gathered_dot(const double* value, const index_t* index, offset_t count,
                                const double* x) noexcept nogil:
    cdef double s0 = 0, s1 = 0, s2 = 0, s3 = 0
    cdef offset_t k = 0
    while k + 4 <= count:
        s0 += value[k] * x[index[k]]
        s1 += value[k + 1] * x[index[k + 1]]
        s2 += value[k + 2] * x[index[k + 2]]
        s3 += value[k + 3] * x[index[k + 3]]
        k += 4
    while k < count:
        s0 += value[k] * x[index[k]]
        k += 1
    return (s0 + s1) + (s2 + s3)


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
