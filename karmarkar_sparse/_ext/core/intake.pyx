"""One pass over a problem's arrays at the start of a solve. It finds faults; `Problem` names them."""

from libc.math cimport INFINITY, copysign, fabs, isfinite, isnan

from karmarkar_sparse._ext.core.arrays cimport floats_of, indices_of, new_floats, new_offsets, offsets_of
from karmarkar_sparse._ext.core.types cimport index_t, offset_t

INFINITE_BOUND = 1e20


def wide_starts(narrow):
    """32-bit column starts in 64 bits."""
    cdef offset_t count = len(narrow), j
    cdef const index_t* given = indices_of(narrow, count)
    cdef offset_t* start
    result = new_offsets(count, &start)
    for j in range(count):
        start[j] = given[j]
    return result


def require_canonical(matrix):
    """Raise unless each column's rows ascend within range, with finite nonzero values."""
    cdef index_t rows = matrix.rows, cols = matrix.cols, j
    cdef const offset_t* start = offsets_of(matrix.start, cols + 1)
    cdef offset_t p, count = start[cols], falls = 0
    cdef const index_t* row = indices_of(matrix.row, count)
    cdef const double* value = floats_of(matrix.value, count)
    cdef bint sound = start[0] == 0
    for j in range(cols):
        sound &= start[j] <= start[j + 1]
    if sound:
        # The rows may fall only where a column begins. Counting spares a branch at the end of each column.
        for p in range(count):
            sound &= (<unsigned int>row[p] < <unsigned int>rows) & (value[p] != 0) & (fabs(value[p]) < INFINITY)
        for p in range(1, count):
            falls += row[p] <= row[p - 1]
        for j in range(cols):
            if 0 < start[j] < start[j + 1]:
                falls -= row[start[j]] <= row[start[j] - 1]
    if falls or not sound:
        raise ValueError("the matrix is not canonical")


def objective(costs, double offset, bint maximize):
    """The cost and offset of the equivalent minimisation."""
    cdef offset_t cols = len(costs), j
    cdef const double* c = floats_of(costs, cols)
    cdef bint sound = isfinite(offset)
    cdef double* cost
    result = new_floats(cols, &cost)
    for j in range(cols):
        sound &= fabs(c[j]) < INFINITY
        cost[j] = 0.0 - c[j] if maximize else c[j]
    if not sound:
        raise ValueError("the objective is not finite")
    return result, 0.0 - offset if maximize else offset


def stack_bounds(of_columns, of_rows):
    """One side's bounds on all variables, with huge ones made infinite."""
    cdef offset_t cols = len(of_columns), rows = len(of_rows)
    cdef double* stacked
    result = new_floats(cols + rows, &stacked)
    copy_bounds(floats_of(of_columns, cols), cols, stacked)
    copy_bounds(floats_of(of_rows, rows), rows, stacked + cols)
    return result


cdef int copy_bounds(const double* given, offset_t count, double* bounds) except -1:
    cdef double infinite = INFINITE_BOUND
    cdef offset_t k
    for k in range(count):
        if isnan(given[k]):
            raise ValueError("a bound is NaN")
        bounds[k] = given[k] if fabs(given[k]) < infinite else copysign(INFINITY, given[k])
    return 0


def first_crossed(lower_bounds, upper_bounds):
    """The first variable that no value can satisfy, or None. No stage is asked to handle one."""
    cdef offset_t count = len(lower_bounds), k
    cdef const double* lower = floats_of(lower_bounds, count)
    cdef const double* upper = floats_of(upper_bounds, count)
    for k in range(count):
        if lower[k] > upper[k] or lower[k] == INFINITY or upper[k] == -INFINITY:
            return k
    return None
