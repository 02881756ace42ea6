# Two variables with parallel columns and costs act only through  t = kept + ratio·merged,  so one stands for both.
# The kept one is a column (x⁺ − x⁻ becomes a free variable), or the row of a singleton column without cost.
#
# The two duals are in the same ratio, so every feasible split of t has the same duality gap.
#
# Needs the host's imports; trail.pxi; rounding.pxi; working_lp.pxi; `can_move`, `substitute` of substitution.pxi.

# A slack's entry is at least this share of its row's largest.
cdef double SLACK_PIVOT = 1e-3
# A penalty's bound is only a precaution if it is this many typical bounds away.
cdef double AMPLE_GIVE = 100


cdef inline bint can_merge(WorkingLp w, const Variable* column) noexcept nogil:
    """A remote bound would pass into the other variable's, where it could not be told from one that binds."""
    return not (REMOTE * w.bound_unit < fabs(column.bounds.lower) < INFINITY
                or REMOTE * w.bound_unit < fabs(column.bounds.upper) < INFINITY)


cdef int merge_column(WorkingLp w, index_t j, index_t k, double ratio) except -1 nogil:
    """Remove column j, which is ratio times variable k's column in [A, −I]."""
    cdef Interval kept = w.variables[k].bounds, merged = w.variables[j].bounds
    cdef RoundedInterval joint = ends_sum(rounded_bounds(w, k), ends_times(rounded_bounds(w, j), ratio), bound_tie(w))
    cdef Rounded shift = Rounded(0, 0)
    if k < w.cols and joint.lower.value == -INFINITY and joint.upper.value == INFINITY:
        # A free column can be nonbasic at zero, which must then stand for both at their bounds.
        shift = rounded_sum(rounded_bound(w, k, resting_side(kept)),
                            rounded_times(rounded_bound(w, j, resting_side(merged)), ratio), 0)
        move_into_bounds(w, k, shift)
    cdef Merger* merger = &w.trail.push(undo_merger, j, k).detail.merger
    merger.ratio, merger.shift, merger.kept, merger.merged = ratio, shift.value, kept, merged
    remove_column(w, j)
    set_bounds(w, k, joint)
    return 0


cdef inline Interval bounds_at_weight(Interval bounds, double weight) noexcept nogil:
    return Interval(bounds.lower if bounds.lower == -INFINITY else weight * bounds.lower,
                    bounds.upper if bounds.upper == INFINITY else weight * bounds.upper)


cdef void undo_merger(const UndoRecord* record, const Nonzero* unused, Restored* point) noexcept nogil:
    """The merged column rests at a bound, unless that would push the kept variable beyond one of its own."""
    cdef Merger merger = record.detail.merger
    cdef index_t j = record.variable, k = record.partner
    cdef Interval kept = bounds_at_weight(merger.kept, point.weight)
    cdef Interval merged = bounds_at_weight(merger.merged, point.weight)
    cdef double total = point.value[k] + point.weight * merger.shift
    cdef code_t status = point.status[k] if point.has_basis else BASIC
    cdef code_t side = resting_side(merger.merged) if status in (BASIC, FREE) else side_through(status, merger.ratio)
    point.dual[j] = merger.ratio * point.dual[k]
    point.value[j], point.status[j] = bound_at(merged, side), side
    point.value[k] = total - merger.ratio * point.value[j]
    if status == FREE:
        point.status[k] = resting_side(merger.kept)
    if status != BASIC or kept.lower <= point.value[k] <= kept.upper:
        return
    cdef code_t passed = AT_LOWER if point.value[k] < kept.lower else AT_UPPER
    if side_through(passed, merger.ratio) != side:
        point.value[k], point.status[k] = bound_at(kept, passed), passed
        point.value[j], point.status[j] = (total - point.value[k]) / merger.ratio, BASIC


cdef int absorb_slacks(WorkingLp w, code_t* visited) except -1 nogil:
    """Look once at each row that has a singleton column."""
    cdef Variable* column
    cdef index_t j, i
    memset(visited, 0, w.count - w.cols)
    for j in w.listed_cols[:w.col_count]:
        column = &w.variables[j]
        if column.length == 1 and not column.removed and not should_halt(w):
            i = column.entries[0].other
            if not (visited[i - w.cols] or w.variables[i].doubtful) and (column.cost == 0 or is_fixed(&w.variables[i])):
                visited[i - w.cols] = True
                absorb_row_slacks(w, i)
    return 0


cdef int absorb_row_slacks(WorkingLp w, index_t i) except -1 nogil:
    """An equality gives up one singleton column, even with a cost. Then any row takes in those without cost."""
    cdef Variable* row = &w.variables[i]
    cdef const Variable* column
    cdef double smallest = 0
    cdef index_t p, length
    cdef Nonzero entry
    for p in range(row.length):
        smallest = max(smallest, SLACK_PIVOT * fabs(row.entries[p].value))
    p = best_slack(w, row, smallest) if is_fixed(row) else -1
    if p >= 0 and (w.variables[row.entries[p].other].cost == 0 or not is_elastic(w, row)):
        substitute(w, row.entries[p].other, 0, BY_SIGN, rounded_bounds(w, row.entries[p].other))
    length = row.length
    for p in range(length - 1, -1, -1):
        entry = row.entries[p]
        column = &w.variables[entry.other]
        if column.length == 1 and column.cost == 0 and can_merge(w, column) and not is_noise(w, row, entry):
            merge_column(w, entry.other, i, -entry.value)
    if row.length < length:
        w.trail.push(restore_activity, i, -1)
        w.trail.save(row.entries, row.length)
    return 0


cdef bint is_elastic(WorkingLp w, const Variable* row) noexcept nogil:
    """Whether singleton columns let it be missed by far, either way, for a penalty.

    Its dual then lies between the two penalties. Without one of the columns, the simplex method would start from that
    end and not from zero, and the penalty would be spread over the other costs.
    """
    cdef const Variable* column
    cdef double ample = AMPLE_GIVE * w.bound_unit
    cdef bint rises = False, falls = False
    cdef index_t p
    for p in range(row.length):
        column = &w.variables[row.entries[p].other]
        if column.length == 1 and fabs(bound_at(column.bounds, side_of_sign(-column.cost))) > ample:
            rises |= column.cost * row.entries[p].value > 0
            falls |= column.cost * row.entries[p].value < 0
    return rises and falls


cdef index_t best_slack(WorkingLp w, const Variable* row, double smallest) noexcept nogil:
    """The position of the singleton column that changes the costs least, or −1."""
    cdef const Variable* column
    cdef double least = INFINITY
    cdef index_t p, position = -1
    for p in range(row.length):
        column = &w.variables[row.entries[p].other]
        if column.length == 1 and fabs(row.entries[p].value) >= smallest and can_move(w, column):
            if fabs(column.cost / row.entries[p].value) < least and not is_noise(w, row, row.entries[p]):
                least, position = fabs(column.cost / row.entries[p].value), p
    return position


cdef void restore_activity(const UndoRecord* record, const Nonzero* row, Restored* point) noexcept nogil:
    point.value[record.variable] = entries_times(row, record.length, point.value)
