"""A basis of M = [A, −I], with its factors and a value and a reduced cost for each variable.

The contract, which holds between any two calls and also after one that raised `Stopped`:

- Every variable has a status. If `is_factored`, exactly m are BASIC and `factor` is theirs. If not, they may be any
  number and dependent, and `refactorise` makes a basis of them.
- A nonbasic variable stands at the working bound that its status names. A FREE one stands anywhere within its bounds:
  purification moves it to one, and `remove_shifts` puts it there.
- The working bounds and costs are the true ones, except while the simplex method shifts them against degeneracy
  or for its phase 1. A run that paused at its limit on work leaves them shifted.
- The basic values and the reduced costs are only as fresh as the last `Tableau.recompute` and the moves since.
- Solves write to a `Tableau` and not to the basis. So threads with a tableau each may solve with one basis at once,
  after `lay_out_rows`, for as long as none of them changes it.

A basis serves any number of solves, and takes new bounds, costs, rows and columns through `reload`.
Absolute thresholds assume that A's entries are near 1.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t

from karmarkar_sparse._ext.core.arena cimport Arena
from karmarkar_sparse._ext.core.growing cimport GrowingLines
from karmarkar_sparse._ext.core.sparse cimport Columns
from karmarkar_sparse._ext.core.types cimport AT_LOWER, AT_UPPER, BASIC, FREE, code_t, index_t, offset_t
from karmarkar_sparse._ext.core.vector cimport line_product
from karmarkar_sparse._ext.core.watch cimport Watch
from karmarkar_sparse._ext.linalg.lu.factor cimport BasisFactor


cdef enum:
    FIXED = 4  # a status beside BasisStatus's: nonbasic with equal bounds, so its reduced cost is of no concern


@cython.final
cdef class FactoredBasis:
    cdef readonly object lp
    cdef Columns matrix
    cdef index_t m, n, total
    cdef index_t costs  # n or, in a correction problem, n + m
    cdef const double* true_cost
    cdef const double* true_lower
    cdef const double* true_upper
    cdef GrowingLines rows  # A by rows, once `lay_out_rows` has run
    cdef offset_t reshapes  # how often rows or columns have come or gone; a client's arrays then no longer fit

    # By variable.
    cdef code_t* status
    cdef double* value
    cdef double* dual
    cdef double* cost
    cdef double* lower  # these two may be written only after `allow_shifts`
    cdef double* upper
    cdef double* slack  # how far a basic value, or a nonbasic reduced cost, may be on the wrong side
    # Of a basic variable: an estimate of the squared norm of its row of B⁻¹. NULL until `keep_weights`.
    cdef double* edge_weight

    cdef BasisFactor factor  # None until `equip`, so that Phase II's memory can be freed for it first
    cdef readonly bint is_factored
    cdef readonly offset_t exchanges
    cdef readonly offset_t collapses  # how often they have made the basis singular
    cdef offset_t resets  # calls of `install` and `remove_shifts`, each of which ends a paused run of pivots
    cdef public Watch watch
    cdef public double tolerance

    cdef Arena arena, row_arena
    cdef index_t* candidates  # of the last factorisation
    cdef uint64_t random_state

    cdef int equip(self) except -1
    cdef int lay_out_rows(self) except -1 nogil
    cdef int allow_shifts(self) except -1 nogil
    cdef int keep_weights(self) except -1 nogil
    # Back to the true bounds and costs, with every nonbasic variable at rest.
    cdef void remove_shifts(self) noexcept nogil

    # After factorising the first `count` candidates. Those that were left out become FREE where they stand.
    cdef void adopt_factor(self, index_t count) noexcept nogil
    # Factorise and adopt the BASIC variables. Returns how many they were.
    cdef index_t renew_factor(self, bint wary) except -1 nogil
    # The same, but what is left out goes to its nearer bound. Returns whether any status changed.
    cdef int refactorise(self, bint wary) except -1 nogil


cdef inline bint can_enter(code_t status) noexcept nogil:
    return (status & 3) != 0  # neither BASIC nor FIXED


cdef inline double pass_work(FactoredBasis b) noexcept nogil:
    """Of one pass over the whole program, in sparse multiply-adds."""
    return 2.0 * b.matrix.start[b.n] + 12.0 * b.total


cdef inline code_t side_reached(double direction) noexcept nogil:
    return AT_UPPER if direction > 0 else AT_LOWER


cdef inline code_t nearer_side(FactoredBasis b, index_t k) noexcept nogil:
    return AT_UPPER if b.upper[k] - b.value[k] < b.value[k] - b.lower[k] else AT_LOWER


cdef inline bint has_no_bound(FactoredBasis b, index_t k) noexcept nogil:
    return b.lower[k] == -INFINITY and b.upper[k] == INFINITY


cdef inline void rest_at(FactoredBasis b, index_t k, code_t side) noexcept nogil:
    """Make k nonbasic on this side, or on the other if that bound is infinite."""
    if b.true_lower[k] == b.true_upper[k]:
        b.status[k], b.value[k] = FIXED, b.upper[k] if side == AT_UPPER else b.lower[k]
    elif b.upper[k] < INFINITY and (side == AT_UPPER or b.lower[k] == -INFINITY):
        b.status[k], b.value[k] = AT_UPPER, b.upper[k]
    elif b.lower[k] > -INFINITY:
        b.status[k], b.value[k] = AT_LOWER, b.lower[k]
    else:
        b.status[k], b.value[k] = FREE, 0


cdef inline double beyond_rounding(double size) noexcept nogil:
    """Tolerances grow with the terms that a value was summed from, to stay above their rounding."""
    return 0.01 * size


cdef inline double tolerance_at(FactoredBasis b, double size) noexcept nogil:
    return b.tolerance * (1 + beyond_rounding(size))


cdef inline double bound_violation(FactoredBasis b, index_t k) noexcept nogil:
    return max(b.lower[k] - b.value[k], b.value[k] - b.upper[k])


cdef inline double sign_violation(FactoredBasis b, index_t k) noexcept nogil:
    if b.status[k] == AT_LOWER:
        return -b.dual[k]
    if b.status[k] == AT_UPPER:
        return b.dual[k]
    return fabs(b.dual[k]) if b.status[k] == FREE else 0


cdef inline double violation(FactoredBasis b, index_t k, bint of_bounds) noexcept nogil:
    if of_bounds:
        return bound_violation(b, k) if b.status[k] == BASIC else 0
    return sign_violation(b, k)


cdef inline double column_product(FactoredBasis b, index_t k, const double* y) noexcept nogil:
    if k >= b.n:
        return -y[k - b.n]
    cdef offset_t first = b.matrix.start[k]
    return line_product(b.matrix.row + first, b.matrix.value + first, b.matrix.start[k + 1] - first, y)


cdef inline double reduced_cost(FactoredBasis b, index_t k, const double* y, double* size) noexcept nogil:
    """`size` becomes that of its terms."""
    cdef offset_t p
    cdef double total = b.cost[k], magnitude = fabs(total), term
    if k >= b.n:
        size[0] = fabs(y[k - b.n])
        return total + y[k - b.n]
    for p in range(b.matrix.start[k], b.matrix.start[k + 1]):
        term = b.matrix.value[p] * y[b.matrix.row[p]]
        total -= term
        magnitude += fabs(term)
    size[0] = magnitude
    return total


cdef inline double random_share(FactoredBasis b) noexcept nogil:
    """In [1, 2), from Knuth's 64-bit linear congruential generator."""
    b.random_state = b.random_state * 6364136223846793005ULL + 1442695040888963407ULL
    return 1 + <double>(b.random_state >> 11) / 9007199254740992.0
