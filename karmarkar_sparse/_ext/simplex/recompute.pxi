# Values and reduced costs from the basis alone, each with a step of iterative refinement.
#
# From its host it needs only what `tableau.pxd` and `basis.pxd` declare.


cdef void sum_rows_carefully(Tableau t, FactoredBasis b) noexcept nogil:
    """`by_row` becomes [A, −I]·v."""
    cdef Columns a = b.matrix
    cdef double* lost = t.by_variable
    cdef index_t i, j
    cdef offset_t p
    for i in range(b.m):
        t.by_row[i] = -b.value[b.n + i]
    for j in range(b.n):
        for p in range(a.start[j], a.start[j + 1]):
            add_product(&t.by_row[a.row[p]], &lost[a.row[p]], a.value[p], b.value[j])
    for i in range(b.m):
        t.by_row[i] += lost[i]
        lost[i] = 0


cdef double careful_reduced_cost(FactoredBasis b, index_t j, const double* y) noexcept nogil:
    cdef double total = b.cost[j], lost = 0
    cdef offset_t p
    for p in range(b.matrix.start[j], b.matrix.start[j + 1]):
        add_product(&total, &lost, -b.matrix.value[p], y[b.matrix.row[p]])
    return total + lost


cdef void drain_rows(Tableau t, FactoredBasis b) noexcept nogil:
    """Move `by_row` into `right_side`."""
    cdef index_t i
    t.right_side.count = 0
    for i in range(b.m):
        if t.by_row[i] != 0:
            push(&t.right_side, i, t.by_row[i])
            t.by_row[i] = 0


cdef double correct_values(Tableau t, FactoredBasis b) noexcept nogil:
    """Remove the residual of [A, −I]·v = 0 by the basic values. Returns its relative size before."""
    cdef Columns a = b.matrix
    cdef double* size = t.multipliers.value
    cdef index_t i, j, q
    cdef offset_t p
    cdef double worst = 0, term
    for i in range(b.m):
        t.by_row[i], size[i] = -b.value[b.n + i], 0
    for j in range(b.n):
        if b.value[j] != 0:
            for p in range(a.start[j], a.start[j + 1]):
                term = a.value[p] * b.value[j]
                t.by_row[a.row[p]] += term
                size[a.row[p]] += fabs(term)
            if b.status[j] == BASIC:
                b.slack[j] = tolerance_at(b, fabs(b.value[j]))
    for i in range(b.m):
        worst = max(worst, fabs(t.by_row[i]) / (1 + size[i]))
        if b.status[b.n + i] == BASIC:
            b.slack[b.n + i] = tolerance_at(b, size[i])
    if t.careful:
        sum_rows_carefully(t, b)
    drain_rows(t, b)
    b.factor.solve(t.lu, &t.right_side, &t.column, True)
    for q in range(t.column.count):
        b.value[t.column.index[q]] -= t.column.value[q]
    return worst


cdef double compute_values(Tableau t, FactoredBasis b) noexcept nogil:
    cdef index_t s, k
    for s in range(b.factor.size):
        k = b.factor.variable[s]
        if k >= 0:
            b.value[k], b.slack[k] = 0, tolerance_at(b, 0)
    t.work += pass_work(b)
    correct_values(t, b)
    return correct_values(t, b)


cdef double correct_multipliers(Tableau t, FactoredBasis b, double* y, bint from_zero) noexcept nogil:
    """Remove the basic variables' reduced costs by y. Returns their relative size before."""
    cdef index_t s, k, q
    cdef double worst = 0, size = 0, residual
    t.right_side.count = 0
    for s in range(b.factor.size):
        k = b.factor.variable[s]
        if k >= 0:
            residual = b.cost[k] if from_zero else reduced_cost(b, k, y, &size)
            if t.careful and k < b.n:
                residual = careful_reduced_cost(b, k, y)
            if residual != 0:
                push(&t.right_side, k, residual)
                worst = max(worst, fabs(residual) / (1 + size))
    b.factor.solve_transposed(t.lu, &t.right_side, &t.multipliers)
    for q in range(t.multipliers.count):
        y[t.multipliers.index[q]] += t.multipliers.value[q]
    return worst


cdef double compute_duals(Tableau t, FactoredBasis b) noexcept nogil:
    """The reduced costs and their tolerances, with one step of refinement. Returns what that step removed."""
    cdef index_t k
    cdef double size, residual
    t.work += pass_work(b)
    correct_multipliers(t, b, t.by_row, True)
    residual = correct_multipliers(t, b, t.by_row, False)
    for k in range(b.total):
        if b.status[k] == BASIC:
            b.dual[k] = 0
        else:
            b.dual[k] = reduced_cost(b, k, t.by_row, &size)
            b.slack[k] = tolerance_at(b, size)
    memset(t.by_row, 0, b.m * sizeof(double))
    return residual
