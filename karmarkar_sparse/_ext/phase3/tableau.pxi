# The state that every move and pivot works on: a factored basis, and a value and a reduced cost for
# each variable. Working bounds and costs may be shifted from the true ones, against degeneracy.

cdef enum:
    FIXED = 4  # a status beside BasisStatus's: nonbasic with equal bounds, so its reduced cost is of no concern

cdef double SINGULAR_PIVOT = LU_SINGULAR_PIVOT
# Tolerances grow with the terms that a value was summed from, by this share, to stay above their rounding.
cdef double RELATIVE_SHARE = 0.01
cdef double PIVOT_DISAGREEMENT = 1e-7  # relative, between two ways to compute one pivot


# The variables that may break their bounds, or the signs of their reduced costs.
cdef struct Shortlist:
    index_t count
    index_t* variable
    uint8_t* listed


@cython.final
cdef class Tableau:
    cdef Arena arena
    cdef BasisFactor factor
    cdef Watch watch
    cdef object owner
    cdef Columns matrix
    cdef GrowingLines rows  # A by rows, laid out when first needed
    cdef index_t m, n, total
    cdef readonly object values, duals, statuses, ray
    cdef const double[::1] true_cost, true_lower, true_upper
    cdef double* cost
    cdef double* lower  # the true bounds themselves, until the simplex method needs to shift them
    cdef double* upper
    cdef double* value
    cdef double* dual
    cdef code_t* status
    cdef double tolerance
    cdef bint careful
    cdef double* slack  # by variable: how far a basic value, or a nonbasic reduced cost, may be on the wrong side
    cdef double* weight  # by variable, for pricing
    cdef double* by_row  # zero between uses
    cdef double* by_variable  # zero between uses
    cdef index_t* candidates
    cdef Packed column, row, multipliers, sparse
    cdef Breakpoint* breakpoints
    cdef Shortlist shortlist
    cdef uint64_t random_state
    cdef offset_t exchanges
    cdef readonly offset_t face_moves, primal_moves, dual_moves, pivots

    def __init__(self, lp, Watch watch not None, double tolerance):
        cdef Arena* arena = &self.arena
        self.watch, self.tolerance, self.owner, self.matrix = watch, tolerance, lp.matrix, columns_of(lp.matrix)
        self.m, self.n = self.matrix.rows, self.matrix.cols
        self.total = self.m + self.n
        self.true_cost, self.true_lower, self.true_upper = lp.cost, lp.lower, lp.upper
        self.values, self.duals = np.zeros(self.total), np.zeros(self.total)
        self.statuses = np.zeros(self.total, np.int8)
        cdef double[::1] values = self.values, duals = self.duals
        cdef code_t[::1] statuses = self.statuses
        if self.total:
            self.value, self.dual, self.status = &values[0], &duals[0], &statuses[0]
        self.cost, self.lower, self.upper = take_floats(arena, self.total), data(self.true_lower), data(self.true_upper)
        take_packed(arena, &self.row, self.total)
        remove_shifts(self)

    def __dealloc__(self):
        release(&self.arena)

    @property
    def factorisations(self):
        return 0 if self.factor is None else self.factor.factorisations

    def basis(self):
        """The statuses as BasisStatus values, or None if they do not describe a basis yet."""
        codes = np.empty(self.total, np.int8)
        cdef code_t[::1] code = codes
        cdef index_t k, basics = 0
        for k in range(self.total):
            code[k] = self.status[k]
            basics += code[k] == BASIC
            if code[k] == FIXED:
                code[k] = AT_UPPER if self.dual[k] < 0 else AT_LOWER
            elif code[k] == FREE and (self.lower[k] > -INFINITY or self.upper[k] < INFINITY):
                return None
        return codes if basics == self.m else None


cdef int equip(Tableau t) except -1:
    """Allocate for work on a basis. The moves on the face need none of this, and come before memory is freed for it."""
    cdef Arena* arena = &t.arena
    t.factor = BasisFactor(t.owner, t.watch)
    t.slack, t.candidates = take_floats(arena, t.total), take_indices(arena, t.total)
    t.by_row, t.by_variable = take_floats(arena, t.m), take_floats(arena, t.total)
    take_packed(arena, &t.column, t.m)
    take_packed(arena, &t.multipliers, t.factor.capacity)
    take_packed(arena, &t.sparse, t.m)
    t.breakpoints = <Breakpoint*>take(arena, max(t.m, t.n), sizeof(Breakpoint))  # the basics, or the rest
    return 0


cdef inline double random_share(Tableau t) noexcept nogil:
    """In [1, 2), from Knuth's 64-bit linear congruential generator."""
    t.random_state = t.random_state * 6364136223846793005ULL + 1442695040888963407ULL
    return 1 + <double>(t.random_state >> 11) / 9007199254740992.0


cdef void remove_shifts(Tableau t) noexcept nogil:
    cdef index_t k
    for k in range(t.n):
        t.cost[k] = t.true_cost[k]
    memset(t.cost + t.n, 0, t.m * sizeof(double))
    if t.lower != data(t.true_lower):
        for k in range(t.total):
            t.lower[k], t.upper[k] = t.true_lower[k], t.true_upper[k]


cdef inline void rest_at(Tableau t, index_t k, code_t side) noexcept nogil:
    """Make k nonbasic on this side, or on the other if that bound is infinite."""
    if t.true_lower[k] == t.true_upper[k]:
        t.status[k], t.value[k] = FIXED, t.upper[k] if side == AT_UPPER else t.lower[k]
    elif t.upper[k] < INFINITY and (side == AT_UPPER or t.lower[k] == -INFINITY):
        t.status[k], t.value[k] = AT_UPPER, t.upper[k]
    elif t.lower[k] > -INFINITY:
        t.status[k], t.value[k] = AT_LOWER, t.lower[k]
    else:
        t.status[k], t.value[k] = FREE, 0


cdef inline code_t nearer_side(Tableau t, index_t k) noexcept nogil:
    return AT_UPPER if t.upper[k] - t.value[k] < t.value[k] - t.lower[k] else AT_LOWER


cdef inline double tolerance_at(Tableau t, double size) noexcept nogil:
    return t.tolerance * (1 + RELATIVE_SHARE * size)


cdef inline double bound_violation(Tableau t, index_t k) noexcept nogil:
    return max(t.lower[k] - t.value[k], t.value[k] - t.upper[k])


cdef inline double sign_violation(Tableau t, index_t k) noexcept nogil:
    if t.status[k] == AT_LOWER:
        return -t.dual[k]
    if t.status[k] == AT_UPPER:
        return t.dual[k]
    return fabs(t.dual[k]) if t.status[k] == FREE else 0


cdef void adopt_basis(Tableau t, index_t count) noexcept nogil:
    """After factorising the candidates: those left out become FREE where they stand."""
    cdef index_t c, s
    for c in range(count):
        t.status[t.candidates[c]] = FREE
    for s in range(t.m):
        t.status[t.factor.variable[s]] = BASIC


cdef index_t renew_factor(Tableau t, bint wary=False) except -1 nogil:
    """Factorise the variables marked BASIC, and count them."""
    cdef index_t count = list_basics(t)
    if wary:
        t.factor.tighten()
        t.factor.factorise_warily(t.candidates, count, SINGULAR_PIVOT)
    else:
        t.factor.factorise(t.candidates, count, SINGULAR_PIVOT)
    adopt_basis(t, count)
    return count


cdef index_t list_basics(Tableau t) noexcept nogil:
    cdef index_t k, count = 0
    for k in range(t.total):
        t.candidates[count] = k
        count += t.status[k] == BASIC
    return count


cdef int refactorise(Tableau t, bint wary=False) except -1 nogil:
    """Renew the factors. Basic variables that depend on the others go to their nearer bounds."""
    cdef index_t c, k, count = renew_factor(t, wary)
    for c in range(count):
        k = t.candidates[c]
        if t.status[k] == FREE:
            rest_at(t, k, nearer_side(t, k))
            if t.factor.factorisations > 1:
                t.factor.tighten()
    return 0


cdef inline bint is_trustworthy(Tableau t, double pivot) noexcept nogil:
    """Whether the factors agree on the prepared pivot."""
    return fabs(t.factor.prepared_pivot() - pivot) <= PIVOT_DISAGREEMENT * fabs(pivot)


cdef inline int exchange(Tableau t, index_t leaving, code_t side, index_t entering, double pivot) except -1 nogil:
    t.factor.replace(leaving, entering, pivot)
    t.exchanges += 1
    rest_at(t, leaving, side)
    t.status[entering] = BASIC
    t.dual[entering] = 0
    t.slack[entering] = tolerance_at(t, fabs(t.value[entering]))
    t.slack[leaving] = tolerance_at(t, fabs(t.cost[leaving]))
    return 0


cdef inline void move_basics(Tableau t, double step) noexcept nogil:
    cdef index_t q
    for q in range(t.column.count):
        t.value[t.column.index[q]] -= step * t.column.value[q]


cdef inline void move_primal(Tableau t, index_t k, double step) noexcept nogil:
    """Move nonbasic k, whose column is in `column`."""
    t.value[k] += step
    move_basics(t, step)


cdef inline void move_dual(Tableau t, index_t k, double step) noexcept nogil:
    """Lower the reduced cost of basic k, whose row is in `row`."""
    cdef index_t q
    t.dual[k] -= step
    for q in range(t.row.count):
        t.dual[t.row.index[q]] -= step * t.row.value[q]
