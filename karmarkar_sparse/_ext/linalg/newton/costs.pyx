"""What a step costs, in multiplications spent forming the matrix, and which long columns may be worth keeping."""

from libc.math cimport INFINITY

from karmarkar_sparse._ext.core.arena cimport Arena, take_indices
from karmarkar_sparse._ext.core.types cimport index_t, offset_t

# Each entry of the factor is read by about five solves. A flop of the factorisation runs in blocked kernels.
cdef double ENTRY_COST = 6
cdef double FLOP_COST = 0.04
# Entries of the factor for each entry of the matrix, until they are counted.
cdef double TYPICAL_FILL = 8
# A column of the first length is seldom worth keeping, and one of the second never.
cdef offset_t SELDOM_KEPT = 30, NEVER_KEPT = 12
# A lower threshold makes a layout of its own if it leaves at most this share of the products.
cdef double DISTINCT_SHARE = 0.9


cpdef double iteration_cost(double products, double entries, double flops) noexcept nogil:
    return products + ENTRY_COST * entries + FLOP_COST * flops


cpdef double guessed_cost(double products, double entries, double kept) noexcept nogil:
    """From the entries of the matrix, not of its factor. The kept columns are taken to end as one dense block."""
    return iteration_cost(products, TYPICAL_FILL * entries + kept * kept / 2, 0)


def thresholds(const offset_t[::1] start):
    """For columns with these starts: up to four of (longest column eliminated, products), and the number of columns
    with one entry. The first keeps no column, the second as few as pay if they fill in, and the others all but the
    short."""
    cdef offset_t j, length, longest = 0, kept = 0, singles = 0
    cdef double products = 0, cost, least = INFINITY
    for j in range(start.shape[0] - 1):
        length = start[j + 1] - start[j]
        products += length * (length + 1.0) / 2
        longest = max(length, longest)
        singles += length == 1
    found = [(longest, products)]
    if longest <= NEVER_KEPT:
        return found, singles
    cdef Arena arena = Arena()
    cdef index_t* count = take_indices(arena, longest + 1)
    cdef (offset_t, double) guess, lowest, middle
    for j in range(start.shape[0] - 1):
        count[start[j + 1] - start[j]] += 1
    cdef offset_t before = SELDOM_KEPT + 1  # the last length that was passed
    for length in range(longest, -1, -1):
        if count[length] == 0 and length:
            continue
        lowest, cost = (length, products), guessed_cost(products, products, kept) + FLOP_COST * kept * kept * kept / 3
        if cost < least:
            guess, least = lowest, cost
        if before > SELDOM_KEPT:
            middle = lowest
        before = length
        if length <= NEVER_KEPT:
            break
        kept += count[length]
        products -= count[length] * (length * (length - 1.0) / 2)
    for length, products in sorted((guess, middle, lowest), reverse=True):
        if products <= DISTINCT_SHARE * found[len(found) - 1][1]:
            found.append((length, products))
    return found, singles
