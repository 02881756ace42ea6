# The state that every move and pivot works on: a factored basis, and a value and a reduced cost for
# each variable. Working bounds and costs may be shifted from the true ones, against degeneracy.

cdef enum:
    FIXED = 4  # a status beside BasisStatus's: nonbasic with equal bounds, so its reduced cost is of no concern

cdef double SINGULAR_PIVOT = 1e-11  # in a matrix with entries near 1
# Tolerances grow with the terms that a value was summed from, by this share, to stay above their rounding.
cdef double RELATIVE_SHARE = 0.01
cdef double SLOPPY_RESIDUAL = 1e-9  # relative; a solve that leaves more has worn factors
cdef double PIVOT_DISAGREEMENT = 1e-7  # relative, between two ways to compute one pivot
cdef double ROW_WISE_SHARE = 0.4  # scattering an entry costs about 2.5 times as much as gathering one


# The variables that may break their bounds, or the signs of their reduced costs.
cdef struct Shortlist:
    index_t count
    index_t* variable
    uint8_t* listed


@cython.final
cdef class Tableau:
    cdef Arena arena
    cdef Factor factor
    cdef Watch watch
    cdef Columns matrix
    cdef Lines rows  # A by rows, laid out when first needed
    cdef index_t m, n, total
    cdef readonly object values, duals, statuses, ray
    cdef const double[::1] true_cost, true_lower, true_upper, unit
    cdef double* cost
    cdef double* lower
    cdef double* upper
    cdef double* value
    cdef double* dual
    cdef code_t* status
    cdef double tolerance
    cdef double* slack  # by variable: how far a basic value, or a nonbasic reduced cost, may be on the wrong side
    cdef double* weight  # by variable, for pricing
    cdef double* by_row  # zero between uses
    cdef double* by_variable  # zero between uses
    cdef index_t* candidates
    cdef Packed column, row, multipliers, sparse
    cdef Breakpoint* breakpoints
    cdef Shortlist shortlist
    cdef uint64_t random_state
    cdef readonly offset_t primal_moves, dual_moves, pivots

    def __init__(self, lp, Watch watch not None, double tolerance, unit=None):
        """`unit` is, by variable, the size here of 1 in the units that tolerances refer to."""
        cdef Arena* arena = &self.arena
        self.factor = Factor(lp.matrix, watch)
        self.watch, self.tolerance, self.matrix = watch, tolerance, self.factor.matrix
        self.m, self.n = self.matrix.rows, self.matrix.cols
        self.total = self.m + self.n
        self.true_cost, self.true_lower, self.true_upper, self.unit = lp.cost, lp.lower, lp.upper, unit
        self.values, self.duals = np.zeros(self.total), np.zeros(self.total)
        self.statuses = np.zeros(self.total, np.int8)
        cdef double[::1] values = self.values, duals = self.duals
        cdef code_t[::1] statuses = self.statuses
        if self.total:
            self.value, self.dual, self.status = &values[0], &duals[0], &statuses[0]
        self.cost, self.lower = take_floats(arena, self.total), take_floats(arena, self.total)
        self.upper, self.slack = take_floats(arena, self.total), take_floats(arena, self.total)
        self.by_row, self.by_variable = take_floats(arena, self.m), take_floats(arena, self.total)
        self.candidates = take_indices(arena, self.total)
        take_packed(arena, &self.column, self.m)
        take_packed(arena, &self.multipliers, self.factor.capacity)
        take_packed(arena, &self.sparse, self.m)
        take_packed(arena, &self.row, self.total)
        self.breakpoints = <Breakpoint*>take(arena, self.total, sizeof(Breakpoint))
        remove_shifts(self)

    def __dealloc__(self):
        release(&self.arena)

    @property
    def factorisations(self):
        return self.factor.factorisations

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


cdef void remove_shifts(Tableau t) noexcept nogil:
    cdef index_t k
    for k in range(t.n):
        t.cost[k] = t.true_cost[k]
    memset(t.cost + t.n, 0, t.m * sizeof(double))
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


cdef inline double primal_tolerance(Tableau t, index_t k, double size) noexcept nogil:
    return t.tolerance * ((1 if t.unit is None else min(t.unit[k], 1)) + RELATIVE_SHARE * size)


cdef inline double dual_tolerance(Tableau t, index_t k, double size) noexcept nogil:
    return t.tolerance * ((1 if t.unit is None else min(1 / t.unit[k], 1)) + RELATIVE_SHARE * size)


cdef inline double bound_violation(Tableau t, index_t k) noexcept nogil:
    return max(t.lower[k] - t.value[k], t.value[k] - t.upper[k])


cdef inline double sign_violation(Tableau t, index_t k) noexcept nogil:
    if t.status[k] == AT_LOWER:
        return -t.dual[k]
    if t.status[k] == AT_UPPER:
        return t.dual[k]
    return fabs(t.dual[k]) if t.status[k] == FREE else 0


cdef int factorise_candidates(Tableau t, index_t count, double least_pivot) except -1 nogil:
    """Candidates that are left out become FREE where they stand, and logicals fill their places."""
    cdef index_t c, s
    t.factor.factorise(t.candidates, count, least_pivot)
    for c in range(count):
        t.status[t.candidates[c]] = FREE
    for s in range(t.m):
        t.status[t.factor.variable[s]] = BASIC
    return 0


cdef index_t list_basics(Tableau t) noexcept nogil:
    cdef index_t k, count = 0
    for k in range(t.total):
        t.candidates[count] = k
        count += t.status[k] == BASIC
    return count


cdef int refactorise(Tableau t) except -1 nogil:
    """Factorise the variables marked BASIC. Those that depend on the others go to their nearer bounds."""
    cdef index_t c, k, count = list_basics(t)
    factorise_candidates(t, count, SINGULAR_PIVOT)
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
    rest_at(t, leaving, side)
    t.status[entering] = BASIC
    t.dual[entering] = 0
    t.slack[entering] = primal_tolerance(t, entering, fabs(t.value[entering]))
    t.slack[leaving] = dual_tolerance(t, leaving, fabs(t.cost[leaving]))
    return 0


cdef inline void move_primal(Tableau t, index_t k, double step) noexcept nogil:
    """Move nonbasic k, whose column is in `column`."""
    cdef index_t q
    t.value[k] += step
    for q in range(t.column.count):
        t.value[t.column.index[q]] -= step * t.column.value[q]


cdef inline void move_dual(Tableau t, index_t k, double step) noexcept nogil:
    """Lower the reduced cost of basic k, whose row is in `row`."""
    cdef index_t q
    t.dual[k] -= step
    for q in range(t.row.count):
        t.dual[t.row.index[q]] -= step * t.row.value[q]


cdef inline bint can_enter(code_t status) noexcept nogil:
    return (status & 3) != 0  # neither BASIC nor FIXED


cdef int compute_row(Tableau t) except -1 nogil:
    """`row` becomes multipliersᵀ[A, −I], over the variables that can enter."""
    cdef index_t q, i
    cdef offset_t work = 0
    if t.rows.line == NULL:
        lay_out_rows(t)
    for q in range(t.multipliers.count):
        work += t.rows.line[t.multipliers.index[q]].count
    t.row.count = 0
    if work > ROW_WISE_SHARE * t.rows.used:
        gather_row(t)
    else:
        scatter_row(t)
    for q in range(t.multipliers.count):
        i = t.multipliers.index[q]
        if can_enter(t.status[t.n + i]):
            push(&t.row, t.n + i, -t.multipliers.value[q])
    return 0


cdef int lay_out_rows(Tableau t) except -1 nogil:
    cdef Columns a = t.matrix
    cdef index_t j
    cdef offset_t p
    take_lines(&t.arena, &t.rows, t.m, True)
    for p in range(a.start[t.n]):
        t.rows.line[a.row[p]].room += 1
    lay_out(&t.rows, t.m)
    for j in range(t.n):
        for p in range(a.start[j], a.start[j + 1]):
            put(&t.rows, a.row[p], j, a.value[p])
    return 0


cdef void gather_row(Tableau t) noexcept nogil:
    cdef Columns a = t.matrix
    cdef double* y = t.by_row
    cdef index_t q, j
    cdef offset_t p
    cdef double total
    for q in range(t.multipliers.count):
        y[t.multipliers.index[q]] = t.multipliers.value[q]
    for j in range(t.n):
        if can_enter(t.status[j]):
            total = 0
            for p in range(a.start[j], a.start[j + 1]):
                total += a.value[p] * y[a.row[p]]
            t.row.index[t.row.count], t.row.value[t.row.count] = j, total
            t.row.count += fabs(total) > NEGLIGIBLE
    for q in range(t.multipliers.count):
        y[t.multipliers.index[q]] = 0


cdef void scatter_row(Tableau t) noexcept nogil:
    cdef double* total = t.by_variable
    cdef index_t* touched = t.row.index
    cdef index_t q, j, count = 0, kept = 0
    cdef offset_t p
    cdef Line line
    cdef double multiplier, entry
    for q in range(t.multipliers.count):
        line, multiplier = t.rows.line[t.multipliers.index[q]], t.multipliers.value[q]
        for p in range(line.start, line.start + line.count):
            j = t.rows.index[p]
            touched[count] = j
            count += total[j] == 0
            entry = total[j] + multiplier * t.rows.value[p]
            total[j] = entry if entry != 0 else DBL_MIN  # a sum that cancels must not be listed twice
    for q in range(count):
        j = touched[q]
        t.row.index[kept], t.row.value[kept] = j, total[j]
        kept += can_enter(t.status[j]) & (fabs(total[j]) > NEGLIGIBLE)
        total[j] = 0
    t.row.count = kept


cdef void drain_rows(Tableau t) noexcept nogil:
    """Move `by_row` into `sparse`."""
    cdef index_t i
    t.sparse.count = 0
    for i in range(t.m):
        if t.by_row[i] != 0:
            push(&t.sparse, i, t.by_row[i])
            t.by_row[i] = 0


cdef double correct_values(Tableau t) noexcept nogil:
    """Remove the residual of [A, −I]·v = 0 by the basic values. Returns its relative size before."""
    cdef Columns a = t.matrix
    cdef double* size = t.multipliers.value
    cdef index_t i, j, q
    cdef offset_t p
    cdef double worst = 0, term
    for i in range(t.m):
        t.by_row[i], size[i] = -t.value[t.n + i], 0
    for j in range(t.n):
        if t.value[j] != 0:
            for p in range(a.start[j], a.start[j + 1]):
                term = a.value[p] * t.value[j]
                t.by_row[a.row[p]] += term
                size[a.row[p]] += fabs(term)
            if t.status[j] == BASIC:
                t.slack[j] = primal_tolerance(t, j, fabs(t.value[j]))
    for i in range(t.m):
        worst = max(worst, fabs(t.by_row[i]) / (1 + size[i]))
        if t.status[t.n + i] == BASIC:
            t.slack[t.n + i] = primal_tolerance(t, t.n + i, size[i])
    drain_rows(t)
    t.factor.solve(&t.sparse, &t.column, True)
    for q in range(t.column.count):
        t.value[t.column.index[q]] -= t.column.value[q]
    return worst


cdef double compute_values(Tableau t) noexcept nogil:
    """The basic values and their tolerances, with one step of refinement. Returns what that step removed."""
    cdef index_t s, k
    for s in range(t.factor.size):
        k = t.factor.variable[s]
        if k >= 0:
            t.value[k], t.slack[k] = 0, primal_tolerance(t, k, 0)
    correct_values(t)
    return correct_values(t)


cdef inline double reduced_cost(Tableau t, index_t k, const double* y, double* size) noexcept nogil:
    cdef offset_t p
    cdef double total = t.cost[k], magnitude = fabs(total), term
    if k >= t.n:
        size[0] = fabs(y[k - t.n])
        return total + y[k - t.n]
    for p in range(t.matrix.start[k], t.matrix.start[k + 1]):
        term = t.matrix.value[p] * y[t.matrix.row[p]]
        total -= term
        magnitude += fabs(term)
    size[0] = magnitude
    return total


cdef double correct_multipliers(Tableau t, double* y, bint from_zero) noexcept nogil:
    """Remove the basic variables' reduced costs by y. Returns their relative size before."""
    cdef index_t s, k, q
    cdef double worst = 0, size = 0, residual
    t.sparse.count = 0
    for s in range(t.factor.size):
        k = t.factor.variable[s]
        if k >= 0:
            residual = t.cost[k] if from_zero else reduced_cost(t, k, y, &size)
            if residual != 0:
                push(&t.sparse, k, residual)
                worst = max(worst, fabs(residual) / (1 + size))
    t.factor.solve_transposed(&t.sparse, &t.multipliers)
    for q in range(t.multipliers.count):
        y[t.multipliers.index[q]] += t.multipliers.value[q]
    return worst


cdef double compute_duals(Tableau t) noexcept nogil:
    """The reduced costs and their tolerances, with one step of refinement. Returns what that step removed."""
    cdef index_t k
    cdef double size, residual
    correct_multipliers(t, t.by_row, True)
    residual = correct_multipliers(t, t.by_row, False)
    for k in range(t.total):
        if t.status[k] == BASIC:
            t.dual[k] = 0
        else:
            t.dual[k] = reduced_cost(t, k, t.by_row, &size)
            t.slack[k] = dual_tolerance(t, k, size)
    memset(t.by_row, 0, t.m * sizeof(double))
    return residual


cdef int recompute(Tableau t) except -1 nogil:
    """Values and reduced costs from the basis alone, on better factors if these prove sloppy."""
    cdef double primal, dual
    while True:
        primal, dual = compute_values(t), compute_duals(t)
        if primal <= SLOPPY_RESIDUAL and dual <= SLOPPY_RESIDUAL or not (t.factor.updates or t.factor.tighten()):
            return 0
        refactorise(t)
