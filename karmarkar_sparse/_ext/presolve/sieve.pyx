"""The exact and plainest reductions, made on the arrays as they are, so that presolve need not load what they remove.

Modelling layers write bounds as rows, and a variable for every combination of indices, most of them held at zero. Here
a row with one entry becomes a bound, and a column that is then fixed at zero goes, which may leave more such rows.
Nothing is rounded, and whatever is in doubt is left to the rules of `reducer.pyx`.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from karmarkar_sparse._ext.core.arena cimport Arena, take_indices, unset_indices
from karmarkar_sparse._ext.core.arrays cimport codes_of, floats_of, new_codes, new_floats, new_indices, new_offsets
from karmarkar_sparse._ext.core.program cimport Program, program_of
from karmarkar_sparse._ext.core.sparse cimport Columns
from karmarkar_sparse._ext.core.types cimport AT_LOWER, AT_UPPER, BASIC, code_t, index_t, offset_t

# Copying the rest pays if this share of the variables can go at once.
cdef double WORTHWHILE_SHARE = 0.1
# An entry below this share of the matrix's largest may be noise, and bounds closer than this may be meant as equal.
cdef double SMALL_SHARE = 1e-6, NARROW = 1e-9

cdef enum:
    GONE = -1

# The exclusive or of the entries that a row has left, which is the last one's once only that is.
ctypedef struct Remainder:
    uint64_t value_bits
    index_t column
    index_t length  # or GONE

# The rows that gave a column its bounds, or −1.
ctypedef struct Givers:
    index_t lower, upper

ctypedef struct Mesh:
    Remainder* rows
    double* lower  # by column
    double* upper
    double small


def is_worth_sieving(lp):
    cdef Program program = program_of(lp)
    cdef Columns a = program.matrix
    cdef Arena arena = Arena.__new__(Arena)
    cdef index_t* lengths = take_indices(arena, a.rows)
    cdef index_t k, count = 0
    with nogil:
        for k in a.row[:a.start[a.cols]]:
            lengths[k] += 1
        for k in range(a.rows):
            count += lengths[k] <= 1
        for k in range(a.cols):
            count += program.lower[k] == 0 and program.upper[k] == 0
    return count > WORTHWHILE_SHARE * program.variables


cdef inline void toggle(Remainder* row, index_t j, const double* value, index_t change) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, value, sizeof(bits))
    row.value_bits ^= bits
    row.column ^= j
    row.length += change


@cython.final
cdef class Sieve:
    """Hands out what is left of an LP, and keeps the way back."""

    cdef object lp, arrays
    cdef Program program
    cdef Arena arena
    cdef Givers* givers
    # The columns that are left, in order, and then those that went, last to first.
    cdef index_t* columns
    cdef index_t* rows  # those that are left
    cdef index_t cols_left, rows_left

    def __init__(self, lp):
        self.lp, self.program, self.arena = lp, program_of(lp), Arena.__new__(Arena)
        cdef index_t rows = self.program.matrix.rows, cols = self.program.matrix.cols
        cdef Arena scratch = Arena.__new__(Arena)
        cdef double* bounds = <double*>scratch.take_unset(2 * <offset_t>cols, sizeof(double))
        cdef Mesh mesh = Mesh(<Remainder*>scratch.take(rows, sizeof(Remainder)), bounds, bounds + cols, 0)
        self.givers = <Givers*>self.arena.take_unset(cols, sizeof(Givers))
        self.columns, self.rows = unset_indices(self.arena, cols), unset_indices(self.arena, rows)
        with nogil:
            self.load(&mesh)
            self.sift(&mesh)
        self.arrays = self.unload(&mesh)

    def take_arrays(self):
        """Give up the start, row, value, cost, lower and upper of the LP that is left."""
        arrays, self.arrays = self.arrays, None
        return arrays

    cdef void load(self, Mesh* mesh) noexcept nogil:
        cdef Columns a = self.program.matrix
        cdef double largest = 0
        cdef index_t j
        cdef offset_t p
        memcpy(mesh.lower, self.program.lower, a.cols * sizeof(double))
        memcpy(mesh.upper, self.program.upper, a.cols * sizeof(double))
        memset(self.givers, -1, a.cols * sizeof(Givers))
        self.cols_left = a.cols
        for j in range(a.cols):
            if is_zero(mesh, j):
                self.list_as_gone(j)
                continue
            for p in range(a.start[j], a.start[j + 1]):
                toggle(&mesh.rows[a.row[p]], j, &a.value[p], 1)
                largest = max(largest, fabs(a.value[p]))
        mesh.small = SMALL_SHARE * largest

    cdef void sift(self, Mesh* mesh) noexcept nogil:
        cdef Columns a = self.program.matrix
        cdef index_t taken_out = self.cols_left, i, j
        cdef offset_t p
        for i in range(a.rows):
            self.try_row(mesh, i)
            while taken_out > self.cols_left:
                taken_out -= 1
                j = self.columns[taken_out]
                for p in range(a.start[j], a.start[j + 1]):
                    if mesh.rows[a.row[p]].length != GONE:
                        toggle(&mesh.rows[a.row[p]], j, &a.value[p], -1)
                        self.try_row(mesh, a.row[p])

    cdef inline void list_as_gone(self, index_t j) noexcept nogil:
        self.cols_left -= 1
        self.columns[self.cols_left] = j

    cdef inline void try_row(self, Mesh* mesh, index_t i) noexcept nogil:
        cdef Remainder* row = &mesh.rows[i]
        if row.length != 0 and row.length != 1:
            return
        cdef index_t k = self.program.matrix.cols + i, j = row.column
        cdef double lower = self.program.lower[k], upper = self.program.upper[k], value
        if row.length == 0:
            row.length = GONE if lower <= 0 <= upper else 0
            return
        memcpy(&value, &row.value_bits, sizeof(value))
        if is_zero(mesh, j) or fabs(value) <= mesh.small or not (divides(value, lower) and divides(value, upper)):
            return
        if value < 0:
            lower, upper = 0 - upper, 0 - lower
        lower, upper = max(mesh.lower[j], lower), min(mesh.upper[j], upper)
        if lower != upper and upper - lower <= NARROW:
            return
        if lower > mesh.lower[j]:
            mesh.lower[j], self.givers[j].lower = lower, i
        if upper < mesh.upper[j]:
            mesh.upper[j], self.givers[j].upper = upper, i
        row.length = GONE
        if is_zero(mesh, j):
            self.list_as_gone(j)

    cdef tuple unload(self, Mesh* mesh):
        cdef Columns a = self.program.matrix
        cdef index_t cols = self.cols_left, new = 0, k, j
        cdef offset_t nonzeros = 0, p, q = 0
        cdef offset_t* start
        cdef index_t* row
        cdef double* value
        cdef double* cost
        cdef double* lower
        cdef double* upper
        with nogil:
            for k in range(a.rows):
                if mesh.rows[k].length != GONE:
                    nonzeros += mesh.rows[k].length
                    self.rows[self.rows_left], mesh.rows[k].column = k, self.rows_left  # its new number
                    self.rows_left += 1
        arrays = (new_offsets(cols + 1, &start), new_indices(nonzeros, &row), new_floats(nonzeros, &value),
                  new_floats(cols, &cost), new_floats(cols + self.rows_left, &lower),
                  new_floats(cols + self.rows_left, &upper))
        with nogil:
            for j in range(a.cols):
                if is_zero(mesh, j):
                    continue
                self.columns[new], start[new], cost[new] = j, q, self.program.cost[j]
                lower[new], upper[new] = mesh.lower[j], mesh.upper[j]
                new += 1
                for p in range(a.start[j], a.start[j + 1]):
                    if mesh.rows[a.row[p]].length != GONE:
                        row[q], value[q] = mesh.rows[a.row[p]].column, a.value[p]
                        q += 1
            start[cols] = q
            for k in self.rows[:self.rows_left]:
                lower[new], upper[new] = self.program.lower[a.cols + k], self.program.upper[a.cols + k]
                new += 1
        return arrays

    def restore(self, values, duals, statuses, bint is_ray):
        """The original x, y and basis, from those of the LP that is left."""
        cdef Columns a = self.program.matrix
        cdef const double* x_left = floats_of(values, self.cols_left)
        cdef const double* y_left = floats_of(duals, self.rows_left)
        cdef const code_t* status_left = NULL
        cdef code_t* status = NULL
        cdef double* x
        cdef double* y
        cdef index_t k, j
        restored = [new_floats(a.cols, &x), new_floats(a.rows, &y), None]
        if statuses is not None:
            status_left = codes_of(statuses, self.cols_left + self.rows_left)
            restored[2] = new_codes(self.program.variables, &status)
        with nogil:
            memset(y, 0, a.rows * sizeof(double))
            for k in range(self.rows_left):
                y[self.rows[k]] = y_left[k]
            if status != NULL:
                memset(status + a.cols, BASIC, a.rows)
                for k in range(self.rows_left):
                    status[a.cols + self.rows[k]] = status_left[self.cols_left + k]
            for k in range(a.cols):
                j = self.columns[k]
                x[j] = x_left[k] if k < self.cols_left else 0
                if status != NULL:
                    status[j] = status_left[k] if k < self.cols_left else AT_LOWER
                if k >= self.cols_left or self.givers[j].lower >= 0 or self.givers[j].upper >= 0:
                    self.price(j, k >= self.cols_left, 0 if is_ray else self.program.cost[j], y, status)
        return tuple(restored)

    cdef inline void price(self, index_t j, bint went, double cost, double* y, code_t* status) noexcept nogil:
        """If the bound that holds column j came from a row, the row takes over its dual and its place."""
        cdef Columns a = self.program.matrix
        cdef double dual = cost
        cdef offset_t p
        if status != NULL and status[j] == BASIC:
            return
        for p in range(a.start[j], a.start[j + 1]):
            dual -= a.value[p] * y[a.row[p]]
        cdef code_t side = AT_UPPER if dual < 0 else AT_LOWER
        if status != NULL:
            side = status[j] = side if went else status[j]
        cdef index_t i = self.givers[j].lower if side == AT_LOWER else self.givers[j].upper
        if i < 0:
            return
        p = a.start[j]
        while a.row[p] != i:
            p += 1
        y[i] = dual / a.value[p]
        if status != NULL:
            status[j], status[a.cols + i] = BASIC, AT_LOWER if (side == AT_LOWER) == (a.value[p] > 0) else AT_UPPER


cdef inline bint is_zero(const Mesh* mesh, index_t j) noexcept nogil:
    return mesh.lower[j] == 0 and mesh.upper[j] == 0


cdef inline bint divides(double value, double bound) noexcept nogil:
    """Whether the quotient is the bound itself, but for its sign."""
    return fabs(value) == 1 or bound == 0 or fabs(bound) == INFINITY
