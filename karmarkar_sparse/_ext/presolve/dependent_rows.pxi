# An equality that is a combination of other equalities, right-hand side included, is redundant, and needs no undo.
#
# Gaussian elimination finds them, on a copy of the equalities: those that are left without entries are dependent.
# It is dear, so one pass over the pattern first bounds how many there can be. A few are left for the factorisation to
# regularise. So are rows with rounded entries, whose dependence could not be told from near dependence.
#
# Needs the host's imports; trail.pxi; rounding.pxi; working_lp.pxi; `empty_lp`, `share_out_entries` of loading.pxi;
# `can_substitute`, `is_stable`, `substitute` of substitution.pxi.

# Elimination starts only if this share of all the rows may be dependent.
cdef double DEPENDENT_SHARE = 0.03

cdef enum:
    # Below this many equalities a factorisation costs too little for the search to pay.
    FEWEST_EQUALITIES = 200
    # Elimination ends once its searches add up to this many sweeps of the equalities.
    ELIMINATION_SWEEPS = 200
    # When no shorter columns than this are left, the rest is as good as dense.
    LONGEST_ELIMINATED = 512

# A combination of rows that vanishes gives each row a multiplier. A column with one multiplier still open settles it.
ctypedef struct Multipliers:
    index_t* open_count  # by column
    code_t* is_open  # by row, from 0
    index_t* settled  # the rows, in the order in which they were settled
    index_t* pairs  # a stack of the columns that came down to two open multipliers
    index_t pair_count
    index_t count, done  # of the settled rows, and of those whose columns know it


cdef int drop_dependent_rows(WorkingLp w) except -1:
    cdef index_t i, equalities = 0, rows = w.row_count
    cdef offset_t nonzeros = 0
    for i in w.listed_rows[:rows]:
        if is_equality(&w.variables[i]):
            equalities += 1
            nonzeros += w.variables[i].length
    # Equalities as sparse as a network's have about one dependent row in each connected part, which is too few.
    if w.halted or equalities < max(FEWEST_EQUALITIES, DEPENDENT_SHARE * rows) or nonzeros <= 2 * <offset_t>w.col_count:
        return 0
    cdef Arena arena = Arena()
    cdef Multipliers multipliers = Multipliers(take_indices(arena, w.cols), <code_t*>arena.take(w.count - w.cols, 1),
                                               take_indices(arena, equalities), take_indices(arena, w.cols), 0, 0, 0)
    cdef index_t zeros, choices
    with nogil:
        zeros = settle_zeros(w, &multipliers)
        choices = count_choices(w, &multipliers)
    cdef index_t count = multipliers.count - zeros
    # With a choice for every other row, the pattern has so little structure that elimination would be dense.
    if not DEPENDENT_SHARE * rows <= choices <= count // 2:
        return 0
    cdef const index_t* suspects = multipliers.settled + zeros
    cdef WorkingLp copy = copy_equalities(w, suspects, count)
    with nogil:
        eliminate(copy)
        for i in range(count):
            if has_vanished(copy, copy.cols + i):
                remove_row(w, suspects[i])
    return 0


cdef inline bint is_equality(const Variable* row) noexcept nogil:
    return is_fixed(row) and not (row.removed or row.doubtful)


cdef inline bint has_exact_entries(const Variable* row) noexcept nogil:
    cdef index_t p
    for p in range(row.length):
        if bits_of(row.entries[p].value) & LAST_BITS:
            return False
    return True


cdef inline void settle(WorkingLp w, Multipliers* multipliers, index_t i) noexcept nogil:
    multipliers.is_open[i - w.cols], multipliers.settled[multipliers.count] = False, i
    multipliers.count += 1


cdef inline void settle_by_column(WorkingLp w, Multipliers* multipliers, index_t j) noexcept nogil:
    cdef const Variable* column = &w.variables[j]
    cdef index_t p
    for p in range(column.length):
        if multipliers.is_open[column.entries[p].other - w.cols]:
            settle(w, multipliers, column.entries[p].other)
            return


cdef void spread_settled(WorkingLp w, Multipliers* multipliers) noexcept nogil:
    cdef const Variable* row
    cdef index_t p, j
    while multipliers.done < multipliers.count:
        row = &w.variables[multipliers.settled[multipliers.done]]
        multipliers.done += 1
        for p in range(row.length):
            j = row.entries[p].other
            multipliers.open_count[j] -= 1
            if multipliers.open_count[j] == 1:
                settle_by_column(w, multipliers, j)
            elif multipliers.open_count[j] == 2:
                multipliers.pairs[multipliers.pair_count] = j
                multipliers.pair_count += 1


cdef index_t settle_zeros(WorkingLp w, Multipliers* multipliers) noexcept nogil:
    """Settle the rows that can be in no combination, and count them."""
    cdef index_t k, p
    for k in w.listed_rows[:w.row_count]:
        if is_equality(&w.variables[k]) and has_exact_entries(&w.variables[k]):
            multipliers.is_open[k - w.cols] = True
            for p in range(w.variables[k].length):
                multipliers.open_count[w.variables[k].entries[p].other] += 1
    for k in w.listed_cols[:w.col_count]:
        if multipliers.open_count[k] == 1:
            settle_by_column(w, multipliers, k)
    spread_settled(w, multipliers)
    return multipliers.count


cdef index_t count_choices(WorkingLp w, Multipliers* multipliers) noexcept nogil:
    """Settle the rest, with a free choice whenever none follows. No more rows than choices are dependent."""
    cdef index_t i = w.cols, choices = 0, j
    while i < w.count:
        if multipliers.pair_count:
            multipliers.pair_count -= 1
            j = multipliers.pairs[multipliers.pair_count]
            if multipliers.open_count[j] == 2:
                settle_by_column(w, multipliers, j)
        elif multipliers.is_open[i - w.cols]:
            settle(w, multipliers, i)
        else:
            i += 1
        choices += multipliers.count - multipliers.done
        spread_settled(w, multipliers)
    return choices


cdef WorkingLp copy_equalities(WorkingLp w, const index_t* rows, index_t count):
    """These rows, over free columns without cost."""
    cdef offset_t nonzeros = 0
    cdef index_t i, j, p
    cdef const Variable* row
    for i in range(count):
        nonzeros += w.variables[rows[i]].length
    cdef WorkingLp copy = empty_lp(count, w.cols, nonzeros, None)
    copy.watch, copy.bound_unit, copy.cost_unit = w.watch, w.bound_unit, w.cost_unit
    copy.search_budget = ELIMINATION_SWEEPS * nonzeros
    with nogil:
        for j in range(w.cols):
            copy.variables[j].bounds = copy.variables[j].counted = Interval(-INFINITY, INFINITY)
        for i in range(count):
            row = &w.variables[rows[i]]
            store_bounds(copy, w.cols + i, rounded_bounds(w, rows[i]))
            copy.variables[w.cols + i].capacity, copy.variables[w.cols + i].largest = row.length, row.largest
            copy.variables[w.cols + i].first_largest = INFINITY  # with the columns' zero, it allows terms of any size
            for p in range(row.length):
                copy.variables[row.entries[p].other].capacity += 1
        share_out_entries(copy, nonzeros)
        for i in range(count):
            row = &w.variables[rows[i]]
            for p in range(row.length):
                insert_entry(copy, w.cols + i, row.entries[p].other, row.entries[p].value)
    return copy


cdef int eliminate(WorkingLp w) except -1 nogil:
    """Pivot in the shortest columns first. A column that changes is looked at again."""
    cdef index_t longest = 1, j
    while longest <= LONGEST_ELIMINATED:
        for j in range(w.cols):
            if 0 < w.variables[j].length <= longest and not w.variables[j].removed:
                schedule(w, j)
        while w.head != w.tail and w.search_budget > 0 and not should_halt(w):
            j = next_scheduled(w)
            if j < w.cols and w.variables[j].length <= longest and not w.variables[j].removed:
                eliminate_column(w, j)
        longest += 1 + longest // 4
    return 0


cdef int eliminate_column(WorkingLp w, index_t j) except -1 nogil:
    cdef const Variable* column = &w.variables[j]
    cdef index_t p, i, position = -1, shortest = w.count
    for p in range(column.length):
        i = column.entries[p].other
        if w.variables[i].length < shortest and is_stable(w, column, column.entries[p]):
            position, shortest = p, w.variables[i].length
    if position >= 0 and can_substitute(w, column, position, <offset_t>shortest * column.length):
        i = column.entries[position].other
        w.search_budget -= <offset_t>shortest * column.length
        substitute(w, j, position, BY_SIGN, whole_line())
        remove_row(w, i)
        w.trail.record_count = w.trail.entry_count = 0
    return 0


cdef inline bint has_vanished(WorkingLp w, index_t i) noexcept nogil:
    cdef Rounded rhs = rounded_bound(w, i, AT_LOWER)
    return w.variables[i].length == 0 and not w.variables[i].removed and fabs(rhs.value) <= rhs.error
