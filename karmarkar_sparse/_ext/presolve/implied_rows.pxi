# A row is also redundant if it holds for the bounds that *other* rows imply on its columns.
#
# Those bounds are not kept: they would cost the solver time and could not be nonbasic. Each counts only while the
# row it comes from is still there, so every removal leaves the feasible set as it was.
#
# Needs the host's imports; trail.pxi; rounding.pxi; activity.pxi; working_lp.pxi.


cdef int drop_implied_rows(WorkingLp w, Implied* implied) except -1 nogil:
    cdef index_t k
    cdef double width, widest = 0
    cdef bint has_news = False
    for k in w.listed_rows[:w.row_count]:
        if is_inequality(&w.variables[k]):
            break
    else:
        return 0
    for k in w.listed_cols[:w.col_count]:
        start_from(&implied[k], w.variables[k].bounds)
        width = counted_width(&w.variables[k])
        widest = max(width if width < INFINITY else 0, widest)
    for k in w.listed_rows[:w.row_count]:
        if not w.variables[k].removed and not should_halt(w):
            has_news |= imply_bounds(w, k, widest, implied)
    for k in w.listed_rows[:w.row_count if has_news else 0]:
        if is_inequality(&w.variables[k]) and not should_halt(w):
            if holds_by_implication(w, k, AT_LOWER, implied) and holds_by_implication(w, k, AT_UPPER, implied):
                remove_row(w, k)
    return 0


cdef inline bint is_inequality(const Variable* row) noexcept nogil:
    return not (row.removed or is_fixed(row))


cdef inline double counted_width(const Variable* column) noexcept nogil:
    return column.counted.upper - column.counted.lower


cdef inline double slack_from(const Extreme* extreme, double bound, double sign) noexcept nogil:
    if fabs(bound) == INFINITY or extreme.infinite > 1:  # two unbounded terms can make up for one another
        return INFINITY
    return DBL_MAX if extreme.infinite else sign * excess_over(extreme, bound, 0)


cdef inline Interval slacks_of(WorkingLp w, index_t i) noexcept nogil:
    """How far row i lets a term fall from its most, and rise from its least. It bounds only terms that range wider."""
    cdef const Activity* activity = activity_of(w, i)
    cdef Interval bounds = w.variables[i].bounds
    return Interval(slack_from(&activity.most, bounds.lower, 1), slack_from(&activity.least, bounds.upper, -1))


cdef inline Interval implied_by_row(WorkingLp w, index_t i, const Variable* column, double value) noexcept nogil:
    cdef Interval rest = range_without(activity_of(w, i), interval_times(column.counted, value))
    cdef Interval row = w.variables[i].bounds
    return interval_times(Interval(row.lower - rest.upper, row.upper - rest.lower), 1 / value)


cdef inline bint is_implied(WorkingLp w, index_t j, code_t side, Nonzero entry, double gap) noexcept nogil:
    """Is the gap from column j's bound on this side to the one that this entry implies no more than rounding?"""
    if gap <= 0 or gap > bound_tie(w):
        return gap <= 0
    cdef Rounded given = rounded_over(rounded_bound(w, entry.other, side_through(side, entry.value)), entry.value)
    cdef Rounded own = rounded_bound(w, j, side)
    return gap <= given.error + own.error + TERM_ROUNDING * (fabs(given.value) + fabs(own.value))


cdef inline bint imply_bounds(WorkingLp w, index_t i, double widest, Implied* implied) noexcept nogil:
    """False if it improves none. No column's range is finite and beyond `widest`."""
    cdef const Variable* row = &w.variables[i]
    cdef const Activity* activity = activity_of(w, i)
    cdef Interval bounds = slacks_of(w, i)
    cdef double slack = min(bounds.lower, bounds.upper)
    cdef index_t p, j
    cdef bint improves = False
    if slack >= (INFINITY if activity.least.infinite or activity.most.infinite else row.largest * widest):
        return False
    for p in range(row.length):
        j = row.entries[p].other
        if fabs(row.entries[p].value) * counted_width(&w.variables[j]) <= slack or is_noise(w, row, row.entries[p]):
            continue
        bounds = implied_by_row(w, i, &w.variables[j], row.entries[p].value)
        if bounds.lower > implied[j].bounds.lower:
            implied[j].bounds.lower, implied[j].lower_source, improves = bounds.lower, i, True
        if bounds.upper < implied[j].bounds.upper:
            implied[j].bounds.upper, implied[j].upper_source, improves = bounds.upper, i, True
    return improves


cdef bint holds_by_implication(WorkingLp w, index_t i, code_t side, const Implied* implied) noexcept nogil:
    cdef const Variable* row = &w.variables[i]
    cdef double bound = bound_at(row.bounds, side), extreme = 0, size = 0, term
    cdef index_t p, j, source
    cdef code_t end
    if fabs(bound) == INFINITY:
        return True
    for p in range(row.length):
        j, end = row.entries[p].other, side_through(side, row.entries[p].value)
        source = implied[j].lower_source if end == AT_LOWER else implied[j].upper_source
        if source < 0 or source == i or w.variables[source].removed:
            term = row.entries[p].value * bound_at(w.variables[j].bounds, end)
        else:
            term = row.entries[p].value * bound_at(implied[j].bounds, end)
        if fabs(term) == INFINITY:
            return False
        extreme += term
        size += fabs(term)
    return (bound - extreme if side == AT_LOWER else extreme - bound) <= allowance(TERM_ROUNDING * size, bound_tie(w))
