# The aggregator: a column whose bounds follow from its rows is as good as free, so it is basic, and can be
# substituted out together with one row. That row is an equality, or the only row that keeps the column from moving
# the way its cost prefers, and so tight at an optimum. `undo_substitution` is the undo.
#
# Needs the host's imports; trail.pxi; rounding.pxi; working_lp.pxi; `counted_width`, `slacks_of`, `implied_by_row`,
# `is_implied` of implied_rows.pxi; `sole_blocker` of dual_fixing.pxi; `can_move`, `can_substitute`, `is_stable`,
# `only_names_its_row`, `substitute` of substitution.pxi; `find_tight_row`, `substitute_in_tight_row` of tight_rows.pxi;
# the host's `drain_queue`.

cdef enum:
    # Nonzeros that one substitution may add, net of those that it removes. More makes dearer factors.
    FILL_LIMIT = 4
    # Entries that one substitution may update. This keeps the work linear and the rows short.
    UPDATE_LIMIT = 256
    # Candidates are taken in order of their updates, and all from this many on count alike.
    PRIORITIES = 64

ctypedef struct PivotRow:
    index_t position  # in the column
    index_t updates
    code_t side


cdef int substitute_free_columns(WorkingLp w, double* slacks) except -1 nogil:
    """The scratch holds two slacks for each row, and then a link for each column."""
    cdef index_t* following = <index_t*>(slacks + 2 * <offset_t>(w.count - w.cols))
    cdef index_t first[PRIORITIES]
    cdef index_t j, p, priority
    cdef PivotRow choice
    cdef code_t side
    survey_rows(w, slacks)
    for priority in range(PRIORITIES):
        first[priority] = -1
    for p in range(w.col_count - 1, -1, -1):
        j = w.listed_cols[p]
        if w.variables[j].changed and not w.variables[j].removed and not should_halt(w):
            w.variables[j].changed = False
            if may_be_free(w, &w.variables[j], slacks) and choose_pivot_row(w, j, &choice):
                priority = min(choice.updates, PRIORITIES - 1)
            elif find_tight_row(w, j, &side) >= 0:
                priority = PRIORITIES - 1
            else:
                continue
            following[j], first[priority] = first[priority], j
    for priority in range(PRIORITIES):
        j = first[priority]
        while j >= 0 and not should_halt(w):
            if not w.variables[j].removed:
                substitute_if_free(w, j)
            j = following[j]
    return 0


cdef void survey_rows(WorkingLp w, double* slacks) noexcept nogil:
    """Note their slacks. A changed row may imply new bounds for any of its columns."""
    cdef Variable* row
    cdef Interval slack
    cdef index_t i, p
    for i in w.listed_rows[:w.row_count]:
        row, slack = &w.variables[i], slacks_of(w, i)
        slacks[2 * <offset_t>(i - w.cols)], slacks[2 * <offset_t>(i - w.cols) + 1] = slack.lower, slack.upper
        if row.changed and not row.removed and min(slack.lower, slack.upper) < INFINITY:
            row.changed = False
            for p in range(row.length):
                w.variables[row.entries[p].other].changed = True


cdef inline bint may_be_free(WorkingLp w, const Variable* column, const double* slacks) noexcept nogil:
    """A quick test that most columns fail. It reads no row, and lets pass what is within rounding of being free."""
    cdef bint has_lower = column.bounds.lower > -INFINITY, has_upper = column.bounds.upper < INFINITY
    cdef double width = counted_width(column), value, reach
    cdef const double* slack
    cdef index_t p
    if column.length > LONGEST_MOVED_COLUMN:
        return False
    width += 2 * bound_tie(w) + 4 * TERM_ROUNDING * (fabs(column.counted.lower) + fabs(column.counted.upper))
    for p in range(column.length):
        value, slack = column.entries[p].value, slacks + 2 * <offset_t>(column.entries[p].other - w.cols)
        reach = fabs(value) * width
        has_lower &= not slack[value < 0] < reach
        has_upper &= not slack[value > 0] < reach
    return not (has_lower or has_upper)


cdef int substitute_if_free(WorkingLp w, index_t j) except -1 nogil:
    cdef const Variable* column = &w.variables[j]
    cdef PivotRow choice
    if not choose_pivot_row(w, j, &choice):
        return substitute_in_tight_row(w, j)
    cdef index_t removed = w.variables[column.entries[choice.position].other].length + column.length - 1
    if can_substitute(w, column, choice.position, removed + FILL_LIMIT):
        substitute(w, j, choice.position, choice.side, whole_line())
        drain_queue(w)
    return 0


cdef inline bint substitute_objective_variable(WorkingLp w, index_t j) except -1 nogil:
    """False unless it was one. It cannot wait for a sweep, since its row hides the costs from every other rule."""
    cdef const Variable* column = &w.variables[j]
    cdef PivotRow choice
    if not (only_names_its_row(column) and column.cost != 0 and choose_pivot_row(w, j, &choice)):
        return False
    substitute(w, j, choice.position, choice.side, whole_line())
    return True


cdef inline bint may_bound(WorkingLp w, Nonzero entry, bint from_below, bint from_above) noexcept nogil:
    """A quick test of whether this entry's row could bound its column on a side that is asked for."""
    cdef Interval bounds = w.variables[entry.other].bounds
    if entry.value < 0:
        from_below, from_above = from_above, from_below
    return ((from_below and bounds.lower > -INFINITY and activity_of(w, entry.other).most.infinite <= 1)
            or (from_above and bounds.upper < INFINITY and activity_of(w, entry.other).least.infinite <= 1))


cdef inline bint is_implied_free(WorkingLp w, index_t j) noexcept nogil:
    cdef const Variable* column = &w.variables[j]
    cdef bint has_lower = column.bounds.lower > -INFINITY, has_upper = column.bounds.upper < INFINITY
    cdef Interval implied
    cdef Nonzero entry
    cdef index_t p
    for p in range(column.length):
        entry = column.entries[p]
        if not may_bound(w, entry, has_lower, has_upper) or is_noise(w, column, entry):
            continue
        implied = implied_by_row(w, entry.other, column, entry.value)
        has_lower = has_lower and not is_implied(w, j, AT_LOWER, entry, column.bounds.lower - implied.lower)
        has_upper = has_upper and not is_implied(w, j, AT_UPPER, entry, implied.upper - column.bounds.upper)
        if not (has_lower or has_upper):
            break
    return not (has_lower or has_upper)


cdef inline bint choose_pivot_row(WorkingLp w, index_t j, PivotRow* best) noexcept nogil:
    """Look for the shortest row with a stable pivot that the column can be solved from."""
    cdef const Variable* column = &w.variables[j]
    cdef code_t side
    cdef Variable* row
    cdef offset_t updates
    cdef index_t p
    if not (can_move(w, column) and is_implied_free(w, j)):
        return False
    best.updates = UPDATE_LIMIT + 1
    cdef index_t below = sole_blocker(w, column, -1), above = sole_blocker(w, column, 1)
    for p in range(column.length):
        row = &w.variables[column.entries[p].other]
        updates = <offset_t>(row.length - 1) * (column.length - 1)
        if updates >= best.updates or row.doubtful or not (is_fixed(row) or p == below or p == above):
            continue
        side = BY_SIGN
        if not is_fixed(row):
            side = side_through(AT_LOWER if p == below else AT_UPPER, column.entries[p].value)
            if column.cost == 0 and is_remote(w, row.bounds, side):
                continue
        if is_stable(w, column, column.entries[p]):
            best.position, best.updates, best.side = p, updates, side
    return best.updates <= UPDATE_LIMIT
