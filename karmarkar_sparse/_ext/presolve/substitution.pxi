# Solving an equality row  a·x_j + Σ a_k·x_k = b  for x_j, and putting that into the cost and the other rows.
#
# The row stays behind to hold x_j's bounds: Σ a_k·x_k lies in b − a·[lower, upper]. What follows gives three rules:
#   - x_j is a singleton, that is a slack: the row has become an inequality;
#   - the row was a doubleton: it is now a singleton, and hands its bounds on;
#   - x_j's bounds were implied by other constraints: the row is free, and goes.
#
# Needs the host's imports; trail.pxi; rounding.pxi; working_lp.pxi.

# The pivot is at least this share of its row's largest entry, whose ratio to it magnifies errors in x.
cdef double DOUBLETON_PIVOT = 1e-3
# Longer rows ask for more, unless the pivot is among its column's largest, so that the multipliers are small.
cdef double ROW_PIVOT = 1e-2, LEAST_PIVOT = 1e-4, COLUMN_PIVOT = 0.5
# An entry that cancels to this share of its old value was zero but for rounding.
cdef double CANCELLED_SHARE = 4 * TERM_ROUNDING
# One that keeps more, but less than this, has few true digits, or none if the data were written with few. Scaling
# would make a firm constraint of it, so the substitution is not made.
cdef double NEARLY_CANCELLED = 1e-7
# Along a recurrence, such as a discretised differential equation, stable pivots multiply up to entries that no scaling
# mends. So a term stays within these multiples of the largest entries that its row and its column were loaded with.
cdef double MOST_GROWTH = 100, LEAST_FILL = 1e-5

cdef enum:
    # Moving a longer column into another would make a dense one.
    LONGEST_MOVED_COLUMN = 64


cdef inline bint can_move(WorkingLp w, const Variable* column) noexcept nogil:
    return (column.length <= (LONGEST_MOVED_COLUMN if w.search_budget > 0 else 1)
            and fabs(column.cost) <= PENALTY * w.cost_unit)


cdef inline double largest_entry(const Variable* variable) noexcept nogil:
    cdef double largest = 0
    cdef index_t p
    for p in range(variable.length):
        largest = max(largest, fabs(variable.entries[p].value))
    return largest


cdef inline bint only_names_its_row(const Variable* column) noexcept nogil:
    """As an objective variable does. An error in its value breaks no bound and reaches no other row."""
    return column.length == 1 and column.bounds.lower == -INFINITY and column.bounds.upper == INFINITY


cdef inline bint is_stable(WorkingLp w, const Variable* column, Nonzero pivot) noexcept nogil:
    cdef const Variable* row = &w.variables[pivot.other]
    cdef double size = fabs(pivot.value)
    if is_noise(w, column, pivot):
        return False
    if size >= ROW_PIVOT * row.largest or only_names_its_row(column):
        return True
    cdef double share = LEAST_PIVOT if size >= COLUMN_PIVOT * largest_entry(column) else ROW_PIVOT
    return size >= share * row.largest or size >= share * largest_entry(row)


cdef inline bint is_sound_update(const Variable* row, const Variable* column, double old, double term) noexcept nogil:
    """Of their entry, from which the term is subtracted."""
    if fabs(term) > MOST_GROWTH * max(row.first_largest, column.first_largest):
        return False
    if old == 0:
        return fabs(term) >= LEAST_FILL * min(row.first_largest, column.first_largest)
    return not CANCELLED_SHARE * fabs(old) < fabs(old - term) < NEARLY_CANCELLED * fabs(old)


cdef bint can_substitute(WorkingLp w, const Variable* column, index_t position, offset_t room) noexcept nogil:
    """Would a pivot on this entry make at most `room` new entries, and only sound updates?"""
    cdef Nonzero pivot = column.entries[position]
    cdef const Variable* row = &w.variables[pivot.other]
    cdef index_t p, q
    cdef const Variable* target
    cdef double ratio, old, term
    if column.length == 1:
        return True
    cdef offset_t rows_length = mark_rows(w, column) - row.length
    w.slot[pivot.other] = -1
    for p in range(row.length):
        if p == pivot.twin:
            continue
        find_crossings(w, row.entries[p].other, column, rows_length)
        ratio = row.entries[p].value / pivot.value
        for q in range(column.length):
            if q == position:
                continue
            target, term = &w.variables[column.entries[q].other], ratio * column.entries[q].value
            old = 0 if w.found[q] < 0 else target.entries[w.found[q]].value
            room -= w.found[q] < 0
            if not is_sound_update(target, &w.variables[row.entries[p].other], old, term):
                room = -1
        if room < 0:
            break
    unmark(w, column)
    return room >= 0


cdef int substitute(WorkingLp w, index_t j, index_t position, code_t side, RoundedInterval bounds) except -1 nogil:
    """SolvedRow on this entry of column j, with the row held on this side (BY_SIGN for an equality)."""
    cdef Variable* column = &w.variables[j]
    cdef Nonzero pivot = column.entries[position]
    cdef Variable* row = &w.variables[pivot.other]
    cdef Rounded rhs = rounded_bound(w, pivot.other, side)
    cdef RoundedInterval held = ends_sum(interval_of(rhs, rhs), ends_times(bounds, -pivot.value), bound_tie(w))
    change_entry(w, pivot.other, pivot.twin, 0)
    cdef UndoRecord* record = w.trail.push(undo_substitution, j, pivot.other)
    record.side = side
    record.detail.pivot = SolvedRow(pivot.value, rhs.value, column.cost, row.length)
    w.trail.save(row.entries, row.length)
    w.trail.save(column.entries, column.length)
    move_into_bounds(w, j, rounded_over(rhs, pivot.value))
    remove_column(w, j)
    spread_column(w, j, row, pivot.value)
    set_bounds(w, pivot.other, held)
    return 0


cdef int spread_column(WorkingLp w, index_t j, const Variable* row, double pivot) except -1 nogil:
    """From each column k of the row, subtract a_k/pivot times the removed column j."""
    cdef const Variable* column = &w.variables[j]
    cdef Rounded price = rounded_over(rounded_cost(w, j), -pivot)
    cdef offset_t rows_length = mark_rows(w, column)
    cdef index_t p, q, i, k
    cdef double ratio, old, new
    for p in range(row.length):
        k, ratio = row.entries[p].other, row.entries[p].value / pivot
        if price.value != 0 or price.error != 0:
            add_to_cost(w, k, rounded_times(price, row.entries[p].value))
        find_crossings(w, k, column, rows_length)
        for q in range(column.length):
            i, new = column.entries[q].other, -ratio * column.entries[q].value
            if w.found[q] < 0:
                insert_entry(w, i, k, new)
            else:
                old = w.variables[i].entries[w.found[q]].value
                change_entry(w, i, w.found[q], old + new if fabs(old + new) > CANCELLED_SHARE * fabs(old) else 0)
        touch_column(w, k)
    unmark(w, column)
    return 0


cdef inline offset_t mark_rows(WorkingLp w, const Variable* column) noexcept nogil:
    """Note each row's place in the column. Returns the rows' total length."""
    cdef offset_t total = 0
    cdef index_t q
    for q in range(column.length):
        w.slot[column.entries[q].other] = q
        total += w.variables[column.entries[q].other].length
    return total


cdef inline void unmark(WorkingLp w, const Variable* variable) noexcept nogil:
    cdef index_t p
    for p in range(variable.length):
        w.slot[variable.entries[p].other] = -1


cdef inline void find_crossings(WorkingLp w, index_t k, const Variable* column, offset_t rows_length) noexcept nogil:
    """Set found[q] to column k's place in the marked column's q-th row, or −1, by the shorter search."""
    cdef const Variable* searched = &w.variables[k]
    cdef index_t p, q
    for q in range(column.length):
        w.found[q] = -1
    w.search_budget -= min(searched.length, rows_length)
    if searched.length <= rows_length:
        for p in range(searched.length):
            q = w.slot[searched.entries[p].other]
            if q >= 0:
                w.found[q] = searched.entries[p].twin
        return
    for q in range(column.length):
        searched = &w.variables[column.entries[q].other]
        for p in range(searched.length):
            if searched.entries[p].other == k:
                w.found[q] = p
                break


cdef void undo_substitution(const UndoRecord* record, const Nonzero* entries, Restored* point) noexcept nogil:
    """x_j takes over the dual and the status of the row that held its bounds. The row itself is nonbasic."""
    cdef SolvedRow pivot = record.detail.pivot
    cdef index_t j = record.variable, i = record.partner
    cdef double priced = entries_times(entries + pivot.row_length, record.length - pivot.row_length, point.dual)
    point.value[j] = (point.weight * pivot.rhs - entries_times(entries, pivot.row_length, point.value)) / pivot.value
    point.dual[j], point.status[j] = -pivot.value * point.dual[i], side_through(point.status[i], -pivot.value)
    point.dual[i] += (point.weight * pivot.cost - priced) / pivot.value
    point.status[i] = side_of_sign(point.dual[i]) if record.side == BY_SIGN else record.side


cdef int substitute_doubleton(WorkingLp w, index_t i) except -1 nogil:
    """Eliminate the shorter column of a doubleton equality, or the other if only its pivot is stable."""
    cdef Nonzero gone = w.variables[i].entries[0], kept = w.variables[i].entries[1]
    cdef index_t excess = w.variables[gone.other].length - w.variables[kept.other].length
    if excess > 0 or (excess == 0 and fabs(gone.value) < fabs(kept.value)):
        gone, kept = kept, gone
    if fabs(gone.value) < DOUBLETON_PIVOT * fabs(kept.value):
        gone = kept
    cdef const Variable* column = &w.variables[gone.other]
    if can_move(w, column) and not has_noise(w, &w.variables[i]):
        if can_substitute(w, column, gone.twin, column.length):
            substitute(w, gone.other, gone.twin, BY_SIGN, rounded_bounds(w, gone.other))
    return 0
