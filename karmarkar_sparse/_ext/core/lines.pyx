"""The columns of a matrix, or the rows given its transpose, for products inside compiled loops."""

cimport cython

from karmarkar_sparse._ext.core.sparse cimport Columns, columns_of

# Below this many entries a product is over before a second thread has joined in.
cdef offset_t PARALLEL_ENTRIES = 20000

cdef enum:
    SPAN_ENTRIES = 8  # of a long line, which are taken together

cdef struct LineProduct:
    void* lines
    const double* x
    double* out


@cython.final
cdef class Lines:
    def __init__(self, matrix):
        cdef Columns lines = columns_of(matrix)
        self.matrix, self.count = matrix, lines.cols
        self.start, self.index, self.value = lines.start, lines.row, lines.value

    cdef void multiply(self, const double* x, double* out, Team team) noexcept nogil:
        """out[k] = line k · x."""
        cdef LineProduct product = LineProduct(<void*>self, x, out)
        if team is None or self.start[self.count] < PARALLEL_ENTRIES:
            multiply_share(&product, 0, 1)
        else:
            team.run(multiply_share, &product)

    cdef index_t share(self, int part, int parts) noexcept nogil:
        """The first line of the given one of `parts` runs of lines with about equal work."""
        cdef offset_t work = (self.start[self.count] + 2 * <offset_t>self.count) * part // parts
        cdef index_t low = 0, high = self.count, middle
        while low < high:
            middle = low + (high - low) // 2
            if self.start[middle] + 2 * <offset_t>middle < work:
                low = middle + 1
            else:
                high = middle
        return low


cdef double long_product(const index_t* index, const double* value, offset_t spans, const double* x) noexcept nogil:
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


cdef void multiply_share(void* argument, int worker, int workers) noexcept nogil:
    cdef LineProduct* product = <LineProduct*>argument
    cdef const offset_t* start = (<Lines>product.lines).start
    cdef const index_t* index = (<Lines>product.lines).index
    cdef const double* value = (<Lines>product.lines).value
    cdef const double* x = product.x
    cdef double* out = product.out
    cdef index_t first = (<Lines>product.lines).share(worker, workers)
    cdef index_t last = (<Lines>product.lines).share(worker + 1, workers), k
    cdef offset_t p = start[first], end
    cdef double even, odd
    for k in range(first, last):
        end = start[k + 1]
        even = odd = 0
        if end - p >= 2 * SPAN_ENTRIES:
            even = long_product(index + p, value + p, (end - p) // SPAN_ENTRIES, x)
            p = end - (end - p) % SPAN_ENTRIES
        while p + 2 <= end:
            even += value[p] * x[index[p]]
            odd += value[p + 1] * x[index[p + 1]]
            p += 2
        if p < end:
            even += value[p] * x[index[p]]
            p += 1
        out[k] = even + odd
