"""A first basis that is triangular, and holds columns in the place of logicals that could not stay anyway.

Free columns belong in every basis, and an equality's logical in none. Other columns join only if they cost nothing,
which leaves the reduced costs as they were. A column takes a row that no earlier one has an entry in.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint8_t
from libc.string cimport memset

from karmarkar_sparse._ext.core.arena cimport Arena, take_indices
from karmarkar_sparse._ext.core.arrays cimport floats_of, new_codes
from karmarkar_sparse._ext.core.sparse cimport Columns, columns_of
from karmarkar_sparse._ext.core.types cimport BASIC, FREE, code_t, index_t, offset_t

cdef double PIVOT_SHARE = 0.5  # of a column's largest entry: smaller pivots could multiply up along the triangle

cdef enum:
    LONGEST = 30  # longer columns are not told apart
    KINDS = 3  # with no bound, one bound and two
    UNFIT = KINDS * (LONGEST + 1)


def crash(lp):
    """Statuses to install. FREE stands for the bound nearer to zero."""
    cdef Columns a = columns_of(lp.matrix)
    cdef const double* cost = floats_of(lp.cost, len(lp.cost))
    cdef const double* lower = floats_of(lp.lower, a.cols + a.rows)
    cdef const double* upper = floats_of(lp.upper, a.cols + a.rows)
    cdef Arena arena = Arena.__new__(Arena)
    cdef index_t* order = take_indices(arena, a.cols)
    cdef index_t* length = take_indices(arena, a.rows)
    cdef uint8_t* is_met = <uint8_t*>arena.take(a.rows, 1)
    cdef code_t* status
    statuses = new_codes(a.cols + a.rows, &status)
    memset(status, FREE, a.cols)
    memset(status + a.cols, BASIC, a.rows)
    cdef index_t q, j, i
    cdef offset_t p
    with nogil:
        for p in range(a.start[a.cols]):
            length[a.row[p]] += 1
        for q in range(order_columns(a, cost, lower, upper, order)):
            j = order[q]
            i = choose_row(a, j, lower, upper, length, is_met)
            if i >= 0:
                status[j], status[a.cols + i] = BASIC, FREE
                for p in range(a.start[j], a.start[j + 1]):
                    is_met[a.row[p]] = True
    return statuses


cdef inline int rank_of(Columns a, index_t j, double cost, double lower, double upper) noexcept nogil:
    cdef int bounds = (lower > -INFINITY) + (upper < INFINITY)
    if lower == upper or (cost != 0 and bounds):
        return UNFIT
    return bounds * (LONGEST + 1) + min(a.start[j + 1] - a.start[j], LONGEST)


cdef index_t order_columns(Columns a, const double* cost, const double* lower, const double* upper,
                           index_t* order) noexcept nogil:
    """The fewest bounds first, and then the fewest entries. Returns how many may join."""
    cdef index_t[UNFIT + 2] start
    cdef index_t j
    cdef int rank
    for rank in range(UNFIT + 2):
        start[rank] = 0
    for j in range(a.cols):
        start[rank_of(a, j, cost[j], lower[j], upper[j]) + 1] += 1
    for rank in range(UNFIT):
        start[rank + 1] += start[rank]
    for j in range(a.cols):
        rank = rank_of(a, j, cost[j], lower[j], upper[j])
        order[start[rank]] = j
        start[rank] += 1
    return start[UNFIT - 1]


cdef index_t choose_row(Columns a, index_t j, const double* lower, const double* upper, const index_t* length,
                        const uint8_t* is_met) noexcept nogil:
    """The shortest equality in which column j has one of its largest entries, or −1."""
    cdef double largest = 0
    cdef index_t i, best = -1
    cdef offset_t p
    for p in range(a.start[j], a.start[j + 1]):
        largest = max(largest, fabs(a.value[p]))
    for p in range(a.start[j], a.start[j + 1]):
        i = a.row[p]
        if not is_met[i] and lower[a.cols + i] == upper[a.cols + i] and fabs(a.value[p]) >= PIVOT_SHARE * largest:
            if best < 0 or length[i] < length[best]:
                best = i
    return best
