# Values and reduced costs from the basis alone, each with a step of iterative refinement.
#
# Where rounding has been seen to matter (`careful`), residuals are summed in twice the precision. A small
# value then comes out right even beside values of 1e10.

cdef double SLOPPY_RESIDUAL = 1e-9  # relative; a solve that leaves more has worn factors


cdef inline void add_product(double* total, double* lost, double factor, double other) noexcept nogil:
    """Add factor·other to `total`, and what rounding takes from that to `lost`."""
    cdef double term = fma(factor, other, 0)  # a plain product might be fused with the sum
    cdef double rounded = total[0] + term, part = rounded - total[0]
    lost[0] += fma(factor, other, -term) + ((total[0] - (rounded - part)) + (term - part))
    total[0] = rounded


cdef void sum_rows_carefully(Tableau t) noexcept nogil:
    """`by_row` becomes [A, −I]·v."""
    cdef Columns a = t.matrix
    cdef double* lost = t.by_variable
    cdef index_t i, j
    cdef offset_t p
    for i in range(t.m):
        t.by_row[i] = -t.value[t.n + i]
    for j in range(t.n):
        for p in range(a.start[j], a.start[j + 1]):
            add_product(&t.by_row[a.row[p]], &lost[a.row[p]], a.value[p], t.value[j])
    for i in range(t.m):
        t.by_row[i] += lost[i]
        lost[i] = 0


cdef double careful_reduced_cost(Tableau t, index_t j, const double* y) noexcept nogil:
    cdef double total = t.cost[j], lost = 0
    cdef offset_t p
    for p in range(t.matrix.start[j], t.matrix.start[j + 1]):
        add_product(&total, &lost, -t.matrix.value[p], y[t.matrix.row[p]])
    return total + lost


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
                t.slack[j] = tolerance_at(t, fabs(t.value[j]))
    for i in range(t.m):
        worst = max(worst, fabs(t.by_row[i]) / (1 + size[i]))
        if t.status[t.n + i] == BASIC:
            t.slack[t.n + i] = tolerance_at(t, size[i])
    if t.careful:
        sum_rows_carefully(t)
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
            t.value[k], t.slack[k] = 0, tolerance_at(t, 0)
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
            if t.careful and k < t.n:
                residual = careful_reduced_cost(t, k, y)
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
            t.slack[k] = tolerance_at(t, size)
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
