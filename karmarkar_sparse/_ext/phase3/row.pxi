# Products with [A, −I]: sums of its columns, and a row of the tableau from its row of B⁻¹. That goes by
# A's rows when it is sparse, else by A's columns.

cdef double NEGLIGIBLE = 1e-13  # the rounding of a sum of a few terms near 1
cdef double ROW_WISE_SHARE = 0.4  # scattering an entry costs about 2.5 times as much as gathering one


cdef inline void add_to_row(Tableau t, index_t i, double amount) noexcept nogil:
    cdef double total = t.by_row[i] + amount
    if t.by_row[i] == 0:
        push(&t.sparse, i, 0)
    t.by_row[i] = total if total != 0 else DBL_MIN


cdef inline void add_column(Tableau t, index_t k, double factor) noexcept nogil:
    """Add to the sum in `by_row`, whose rows are listed in `sparse`."""
    cdef offset_t p
    if k >= t.n:
        add_to_row(t, k - t.n, -factor)
    else:
        for p in range(t.matrix.start[k], t.matrix.start[k + 1]):
            add_to_row(t, t.matrix.row[p], factor * t.matrix.value[p])


cdef void solve_sum(Tableau t, Packed* by_variable) noexcept nogil:
    cdef index_t q
    for q in range(t.sparse.count):
        t.sparse.value[q] = t.by_row[t.sparse.index[q]]
        t.by_row[t.sparse.index[q]] = 0
    t.factor.solve(&t.sparse, by_variable, False)


cdef inline double column_product(Tableau t, index_t k, const double* y) noexcept nogil:
    cdef double total = 0
    cdef offset_t p
    if k >= t.n:
        return -y[k - t.n]
    for p in range(t.matrix.start[k], t.matrix.start[k + 1]):
        total += t.matrix.value[p] * y[t.matrix.row[p]]
    return total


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
    cdef double* y = t.by_row
    cdef index_t q, j
    cdef double total
    for q in range(t.multipliers.count):
        y[t.multipliers.index[q]] = t.multipliers.value[q]
    for j in range(t.n):
        if can_enter(t.status[j]):
            total = column_product(t, j, y)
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
