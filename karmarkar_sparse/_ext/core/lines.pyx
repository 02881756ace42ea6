"""The columns of a matrix, or the rows given its transpose, for products inside compiled loops."""

cimport cython
from libc.stdint cimport uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from karmarkar_sparse._ext.core.arena cimport unset_floats, unset_offsets
from karmarkar_sparse._ext.core.sparse cimport Columns, columns_of
from karmarkar_sparse._ext.core.vector cimport add_multiple, dot, line_product

# Below this many entries a product is over before a second thread has joined in.
cdef offset_t PARALLEL_ENTRIES = 12_000

cdef enum:
    WINDOW_WORK = 4096  # entries, and two for each line, in a run of lines whose results stay in the first cache

include "packing.pxi"
include "stretches.pxi"


@cython.final
cdef class Lines:
    def __init__(self, matrix):
        cdef Columns lines = columns_of(matrix)
        self.matrix, self.count = matrix, lines.cols
        self.start, self.index, self.value = lines.start, lines.row, lines.value

    def pack(self):
        """Prepare for many products, before any thread takes one. Returns what they will read, if not the matrix."""
        if self.arena is None:
            self.arena = Arena()
            self.stretches = new_stretches(self, self.arena)
            if self.stretches == NULL:
                self.packing = new_packing(self, self.matrix.rows, self.arena)
                if self.packing == NULL:
                    self.arena.release()
        return "stretches" if self.stretches != NULL else "words" if self.packing != NULL else None

    cdef void multiply(self, const double* x, double* out, Team team) noexcept nogil:
        """out[k] = line k · x."""
        self.weigh_excess(x, NULL, NULL, out, team)

    cdef void weigh_excess(self, const double* x, const double* f, const double* weight, double* out,
                           Team team) noexcept nogil:
        """out[k] = weight[k]·(line k · x − f[k]). f may be NULL for zeros, and weight for ones."""
        self.compute(LineProduct(<void*>self, x, f, -1, weight, out), team)

    cdef void multiply_and_add(self, const double* x, const double* f, double* out, Team team) noexcept nogil:
        """out[k] = line k · x + f[k]."""
        self.compute(LineProduct(<void*>self, x, f, 1, NULL, out), team)

    cdef void compute(self, LineProduct product, Team team) noexcept nogil:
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


cdef inline index_t multiply_equals(const Columns* lines, index_t k, offset_t length, const double* x,
                                    double* out) noexcept nogil:
    """Line k, and those right after it that are as long. Returns the next line."""
    cdef offset_t p = lines.start[k]
    while k < lines.cols and lines.start[k + 1] == p + length:
        out[k] = line_product(lines.row + p, lines.value + p, length, x)
        p += length
        k += 1
    return k


cdef void multiply_share(void* argument, int worker, int workers) noexcept nogil:
    cdef LineProduct* product = <LineProduct*>argument
    cdef const Packing* packing = <Packing*>(<Lines>product.lines).packing
    cdef index_t first = (<Lines>product.lines).share(worker, workers)
    cdef index_t last = (<Lines>product.lines).share(worker + 1, workers), end
    cdef const Window* window
    if packing == NULL:
        while first < last:
            end = first + min(last - first, <index_t>WINDOW_WORK // 2)
            if (<Lines>product.lines).stretches == NULL:
                multiply_plain(<Lines>product.lines, first, end, product.x, product.out)
            else:
                multiply_stretches(<Lines>product.lines, first, end, product.x, product.out)
            apply_weights(product, first, end)
            first = end
        return
    window = packing.windows
    while window.first < last:
        if window.first >= first:
            multiply_window(packing, window, (<Lines>product.lines).start, product.x, product.out)
            apply_weights(product, window.first, window[1].first)
        window += 1


cdef void apply_weights(const LineProduct* product, index_t first, index_t end) noexcept nogil:
    cdef const double* weight = product.weight
    cdef const double* f = product.f
    cdef double* out = product.out
    cdef offset_t k
    if f != NULL:
        add_multiple(out + first, product.sign, f + first, end - first)
    if weight != NULL:
        for k in range(first, end):
            out[k] *= weight[k]


cdef void multiply_plain(Lines matrix, index_t k, index_t end, const double* x, double* out) noexcept nogil:
    cdef Columns lines = Columns(0, end, matrix.start, matrix.index, matrix.value)
    cdef offset_t length
    while k < lines.cols:
        length = lines.start[k + 1] - lines.start[k]
        # With a constant length the compiler writes the sum out in full.
        if length == 1:
            k = multiply_equals(&lines, k, 1, x, out)
        elif length == 2:
            k = multiply_equals(&lines, k, 2, x, out)
        elif length == 3:
            k = multiply_equals(&lines, k, 3, x, out)
        elif length == 4:
            k = multiply_equals(&lines, k, 4, x, out)
        elif length == 5:
            k = multiply_equals(&lines, k, 5, x, out)
        elif length == 6:
            k = multiply_equals(&lines, k, 6, x, out)
        else:
            out[k] = line_product(lines.row + lines.start[k], lines.value + lines.start[k], length, x)
            k += 1
