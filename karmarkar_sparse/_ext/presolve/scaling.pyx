"""Row and column factors that bring a matrix's entries near 1. All are powers of two, so scaling is exact."""

from libc.math cimport INFINITY, fabs, ldexp, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from karmarkar_sparse._ext.core.arena cimport Arena, unset_floats
from karmarkar_sparse._ext.core.arrays cimport floats_of, new_floats
from karmarkar_sparse._ext.core.program cimport Program, program_of
from karmarkar_sparse._ext.core.sparse cimport Columns, columns_of
from karmarkar_sparse._ext.core.types cimport index_t, offset_t
from karmarkar_sparse._ext.core.vector cimport fill, largest_size

include "integrators.pxi"

# Rounds of geometric means. A second saves one step in twenty, unless the entries are this near 1 already; more
# save none, except where the units are far off.
cdef int MOST_ROUNDS = 6
cdef double BALANCED = 4
cdef double FAR_OFF = 1000
# With this share of the entries in columns that stay far off, it is not their units: the entries fade, as powers and
# probabilities do. Geometric means then follow entries that mean nothing, so only the largest count.
cdef double FADING_SHARE = 0.25
# Keeps scaled bounds and costs far from overflow.
cdef double LARGEST_FACTOR = 1e30
# Phase III's tolerances are absolute, and suit costs whose mean size lies between these.
cdef double LEAST_TYPICAL_COST = 1
cdef double MOST_TYPICAL_COST = 256
# Huge penalties raise the mean. They must not push the geometric mean below this, out of those tolerances' sight.
cdef double LEAST_MIDDLE_COST = 1e-4
# Bounds get a common factor if all are below the first size, or all are above the second.
cdef double SMALL_BOUNDS = 1.0 / 16, LARGE_BOUNDS = 1e6
# A bound this large most likely means "no limit", and says nothing of the others.
cdef double IDLE_BOUND = 1e10

# Of the entries, once the columns are centred.
cdef struct Spread:
    double largest
    offset_t far_off  # how many are in columns whose largest is far off


def has_entry_below(values, double size):
    cdef offset_t count = len(values), p
    cdef const double* value = floats_of(values, count)
    for p in range(count):
        if fabs(value[p]) < size:
            return True
    return False


def largest_entries(matrix):
    """In size: that of each row, and that of each column."""
    cdef Columns a = columns_of(matrix)
    cdef double* in_row
    cdef double* in_column
    cdef index_t j
    arrays = new_floats(a.rows, &in_row), new_floats(a.cols, &in_column)
    with nogil:
        find_largest_in_rows(&a, in_row)
        for j in range(a.cols):
            in_column[j] = largest_size(a.value + a.start[j], a.start[j + 1] - a.start[j])
    return arrays


cdef void find_largest_in_rows(const Columns* a, double* largest) noexcept nogil:
    cdef offset_t p
    fill(largest, 0, a.rows)
    for p in range(a.start[a.cols]):
        largest[a.row[p]] = max(fabs(a.value[p]), largest[a.row[p]])


def bits_in_use(values):
    """The bits that are set in any of these doubles."""
    cdef offset_t count = len(values), p
    cdef const double* value = floats_of(values, count)
    cdef uint64_t used = 0, bits
    for p in range(count):
        memcpy(&bits, &value[p], 8)
        used |= bits
    return used


def balance(matrix):
    """The row factors, the column factors and the scaled entries."""
    cdef Columns a = columns_of(matrix)
    cdef Arena arena = Arena.__new__(Arena)
    cdef double* extremes = unset_floats(arena, 2 * <offset_t>a.rows)
    cdef RowShape* shapes = <RowShape*>arena.take(a.rows, sizeof(RowShape))
    cdef double* row_factor
    cdef double* col_factor
    cdef double* scaled
    cdef index_t i, j
    cdef offset_t p
    cdef Spread spread
    cdef double largest, factor
    cdef int turn
    arrays = new_floats(a.rows, &row_factor), new_floats(a.cols, &col_factor), new_floats(a.start[a.cols], &scaled)
    with nogil:
        for j in range(a.cols):
            col_factor[j] = 1
        for turn in range(MOST_ROUNDS):
            centre_rows(&a, col_factor, row_factor, extremes)
            spread = centre_columns(&a, row_factor, col_factor)
            if spread.largest < (FAR_OFF if turn else BALANCED):
                break
        if spread.far_off > FADING_SHARE * a.start[a.cols] or stretches_integrators(&a, col_factor, extremes, shapes):
            level_rows(&a, row_factor)
        for i in range(a.rows):
            row_factor[i] = power_of_two(row_factor[i])
        for j in range(a.cols):
            largest = 0
            for p in range(a.start[j], a.start[j + 1]):
                scaled[p] = a.value[p] * row_factor[a.row[p]]
                largest = max(fabs(scaled[p]), largest)
            col_factor[j] = factor = power_of_two(1 / largest) if largest > 0 else 1
            for p in range(a.start[j], a.start[j + 1]):
                scaled[p] *= factor
    return arrays


def scale_costs(costs, col_factors):
    """The costs of the scaled columns, times a common factor, and that factor."""
    cdef offset_t cols = len(costs), j, count = 0, exponents = 0
    cdef const double* cost = floats_of(costs, cols)
    cdef const double* col_factor = floats_of(col_factors, cols)
    cdef double typical = 0, factor = 1
    cdef double* scaled
    result = new_floats(cols, &scaled)
    with nogil:
        for j in range(cols):
            typical += fabs(cost[j] * col_factor[j])
            if cost[j] != 0:
                count += 1
                exponents += binary_exponent(cost[j] * col_factor[j])
        if typical > 0:
            typical /= count
            factor = min(max(typical, LEAST_TYPICAL_COST), MOST_TYPICAL_COST) / typical
            factor = power_of_two(max(factor, min(ldexp(LEAST_MIDDLE_COST, -exponents // count), 1)))
        for j in range(cols):
            scaled[j] = cost[j] * col_factor[j] * factor
    return result, factor


def scale_bounds(lp, row_factors, col_factors):
    """The scaled bounds. Their common factor, which leaves the matrix as it is, goes into the other factors."""
    cdef Program given = program_of(lp)
    cdef offset_t cols = given.matrix.cols, k
    cdef double* row_factor = <double*>floats_of(row_factors, given.matrix.rows)
    cdef double* col_factor = <double*>floats_of(col_factors, cols)
    cdef double* new_lower
    cdef double* new_upper
    cdef double factor
    arrays = new_floats(given.variables, &new_lower), new_floats(given.variables, &new_upper)
    with nogil:
        for k in range(given.variables):
            factor = 1 / col_factor[k] if k < cols else row_factor[k - cols]
            new_lower[k], new_upper[k] = given.lower[k] * factor, given.upper[k] * factor
        factor = common_factor(new_lower, new_upper, given.variables)
        for k in range(given.variables if factor != 1 else 0):
            new_lower[k] *= factor
            new_upper[k] *= factor
            if k < cols:
                col_factor[k] /= factor
            else:
                row_factor[k - cols] *= factor
    return arrays


def unscaled(vector, factors, double divisor):
    """vector·factors / divisor."""
    cdef offset_t count = len(factors), k
    cdef const double* given = floats_of(vector, count)
    cdef const double* factor = floats_of(factors, count)
    cdef double* restored
    result = new_floats(count, &restored)
    for k in range(count):
        restored[k] = given[k] * factor[k] / divisor
    return result


def unscaled_duals(lp, multipliers, row_factors, col_factors, double cost_unit):
    """The reduced costs of the program from which `lp` was scaled, for its multipliers. A unit of 0 drops the costs."""
    cdef Program scaled = program_of(lp)
    cdef Columns a = scaled.matrix
    cdef const double* y = floats_of(multipliers, a.rows)
    cdef const double* row_factor = floats_of(row_factors, a.rows)
    cdef const double* col_factor = floats_of(col_factors, a.cols)
    cdef double* duals
    cdef double priced
    cdef index_t i, j
    cdef offset_t p
    result = new_floats(scaled.variables, &duals)
    cdef double* scaled_y = duals + a.cols
    with nogil:
        for i in range(a.rows):
            scaled_y[i] = y[i] / row_factor[i]
        for j in range(a.cols):
            priced = 0
            for p in range(a.start[j], a.start[j + 1]):
                priced += a.value[p] * scaled_y[a.row[p]]
            duals[j] = (scaled.cost[j] * cost_unit - priced) / col_factor[j]
        memcpy(duals + a.cols, y, a.rows * sizeof(double))
    return result


cdef double common_factor(const double* lower, const double* upper, offset_t count) noexcept nogil:
    """Widths count too, so that a far origin is not taken for a large unit."""
    cdef double smallest = INFINITY, largest = 0, size
    cdef offset_t k
    cdef int which
    for k in range(count):
        for which in range(3):
            size = fabs(lower[k] if which == 0 else upper[k] if which == 1 else upper[k] - lower[k])
            if size > 0:
                smallest, largest = min(size, smallest), max(size if size < IDLE_BOUND else 0, largest)
        if largest >= SMALL_BOUNDS and smallest <= LARGE_BOUNDS:
            return 1
    if LARGE_BOUNDS < smallest < INFINITY:
        return power_of_two(1 / smallest)
    return power_of_two(1 / largest) if largest > 0 else 1


cdef void centre_rows(const Columns* a, const double* col_factor, double* row_factor, double* extremes) noexcept nogil:
    """Make each row's smallest and largest entries reciprocal."""
    cdef offset_t i, j, p
    cdef double size
    for i in range(a.rows):
        extremes[2 * i], extremes[2 * i + 1] = INFINITY, 0
    for j in range(a.cols):
        for p in range(a.start[j], a.start[j + 1]):
            i = a.row[p]
            size = fabs(a.value[p]) * col_factor[j]
            extremes[2 * i] = min(size, extremes[2 * i])
            extremes[2 * i + 1] = max(size, extremes[2 * i + 1])
    for i in range(a.rows):
        row_factor[i] = centring_factor(extremes[2 * i], extremes[2 * i + 1])


cdef Spread centre_columns(const Columns* a, const double* row_factor, double* col_factor) noexcept nogil:
    """The same for the columns."""
    cdef Spread spread = Spread(0, 0)
    cdef offset_t j, p
    cdef double size, smallest, largest
    for j in range(a.cols):
        smallest, largest = INFINITY, 0
        for p in range(a.start[j], a.start[j + 1]):
            size = fabs(a.value[p]) * row_factor[a.row[p]]
            smallest = min(size, smallest)
            largest = max(size, largest)
        col_factor[j] = centring_factor(smallest, largest)
        spread.largest = max(largest * col_factor[j], spread.largest)
        spread.far_off += (largest * col_factor[j] >= FAR_OFF) * (a.start[j + 1] - a.start[j])
    return spread


cdef void level_rows(const Columns* a, double* row_factor) noexcept nogil:
    """Make each row's largest entry 1."""
    cdef index_t i
    find_largest_in_rows(a, row_factor)
    for i in range(a.rows):
        row_factor[i] = 1 / row_factor[i] if row_factor[i] > 0 else 1


cdef inline double centring_factor(double smallest, double largest) noexcept nogil:
    # An entry that is only rounding noise beside the largest must not drag the whole line after it.
    return clamped(1 / (largest * sqrt(max(smallest / largest, 1e-12)))) if largest > 0 else 1


cdef inline int binary_exponent(double number) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &number, 8)
    return <int>((bits >> 52) & 2047) - 1023


cdef inline double clamped(double factor) noexcept nogil:
    return min(max(factor, 1 / LARGEST_FACTOR), LARGEST_FACTOR)


cdef inline double power_of_two(double factor) noexcept nogil:
    """The nearest one, by clearing the mantissa."""
    cdef uint64_t bits
    factor = clamped(factor) * 1.4142135623730951
    memcpy(&bits, &factor, 8)
    bits = bits >> 52 << 52
    memcpy(&factor, &bits, 8)
    return factor
