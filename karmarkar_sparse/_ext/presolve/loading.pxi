# From arrays to the working LP, and back.
#
# Needs the host's imports; trail.pxi; rounding.pxi; activity.pxi; working_lp.pxi.

# The typical bound is the median. The typical cost is a low one, since most columns with a cost may be penalised.
cdef double BOUND_QUANTILE = 0.5, COST_QUANTILE = 0.1


cdef WorkingLp empty_lp(index_t rows, index_t cols, offset_t nonzeros, Team team):
    """Its variables still need their capacities, and then `share_out_entries`."""
    cdef WorkingLp w = WorkingLp.__new__(WorkingLp)
    cdef offset_t count = cols + rows, k
    w.cols, w.count, w.remaining, w.arena = cols, count, count, Arena.__new__(Arena)
    w.trail = Trail(count, nonzeros)  # growing by steps would leave each old copy behind in the heap
    w.variables = <Variable*>w.arena.take(count, sizeof(Variable))
    w.activities = <Activity*>w.arena.take(rows, sizeof(Activity))
    w.drifts = <Drift*>w.arena.take(count, sizeof(Drift))
    w.queue = <index_t*>w.arena.take_unset(count + 1, sizeof(index_t))
    w.slot = <index_t*>w.arena.take_unset(count, sizeof(index_t))
    w.found = <index_t*>w.arena.take_unset(rows, sizeof(index_t))
    w.listed_cols = <index_t*>w.arena.take_unset(count, sizeof(index_t))
    w.listed_rows, w.col_count, w.row_count = w.listed_cols + cols, cols, rows
    w.spare = <Nonzero*>w.arena.take_unset(2 * nonzeros, sizeof(Nonzero))  # all of it is shared out
    with nogil:
        fault_in(w.arena, team)
    for k in range(count):
        w.slot[k], w.listed_cols[k] = -1, k
    return w


cdef int share_out_entries(WorkingLp w, offset_t nonzeros) except -1 nogil:
    cdef index_t k
    for k in range(w.count):
        w.variables[k].entries = w.spare
        w.spare += w.variables[k].capacity
    ensure(w.count == 0 or w.spare == w.variables[0].entries + 2 * nonzeros, "each nonzero has two places")
    return 0


cdef WorkingLp load_lp(const Program* lp, Team team):
    cdef Columns a = lp.matrix
    cdef index_t cols = a.cols, k
    cdef offset_t count = lp.variables, nonzeros = a.start[cols], p
    cdef WorkingLp w = empty_lp(a.rows, cols, nonzeros, team)
    w.search_budget = SEARCH_SWEEPS * (nonzeros + count)
    with nogil:
        # Large bounds are no reason for leniency: they may all be dates, or stand for infinity.
        w.bound_unit = min(1.0, typical_size(lp.lower, lp.upper, count, BOUND_QUANTILE))
        w.cost_unit = typical_size(lp.cost, NULL, cols, COST_QUANTILE)
        for k in range(count):
            if k < cols:
                w.variables[k].capacity, w.variables[k].cost = a.start[k + 1] - a.start[k], lp.cost[k]
            w.variables[k].bounds = w.variables[k].counted = Interval(lp.lower[k], lp.upper[k])
        for p in range(nonzeros):
            w.variables[cols + a.row[p]].capacity += 1
        share_out_entries(w, nonzeros)
        for k in range(cols):
            load_column(w, k, a.row + a.start[k], a.value + a.start[k])
    return w


cdef inline void load_column(WorkingLp w, index_t j, const index_t* rows, const double* values) noexcept nogil:
    cdef Variable* row_variables = w.variables + w.cols
    cdef Activity* activities = w.activities
    cdef Nonzero* entries = w.variables[j].entries
    cdef Interval bounds = w.variables[j].bounds
    cdef index_t cols = w.cols, length = w.variables[j].capacity, p, q, i
    cdef double value, largest = 0
    w.variables[j].length = length
    for p in range(length):
        i, value = rows[p], values[p]
        q = row_variables[i].length
        row_variables[i].length = q + 1
        row_variables[i].entries[q] = Nonzero(value, j, p)
        entries[p] = Nonzero(value, cols + i, q)
        row_variables[i].largest, largest = max(row_variables[i].largest, fabs(value)), max(largest, fabs(value))
        count_entry(&activities[i], value, bounds, 1)
    w.variables[j].largest = largest


cdef offset_t number_survivors(WorkingLp w, index_t* kept) noexcept nogil:
    """List the remaining variables, and put each one's new number in its slot. Returns the nonzeros."""
    cdef offset_t nonzeros = 0
    cdef index_t new
    update_lists(w)
    for new in range(w.remaining):
        kept[new] = w.listed_cols[new] if new < w.col_count else w.listed_rows[new - w.col_count]
        w.slot[kept[new]] = new
        if new < w.col_count:
            nonzeros += w.variables[kept[new]].length
    return nonzeros


cdef tuple unload_lp(WorkingLp w, const index_t* kept, offset_t nonzeros):
    """The arrays of the LP that is left, after `number_survivors`."""
    cdef index_t cols = w.col_count, k, new, p
    cdef offset_t q = 0
    cdef Variable* variable
    cdef offset_t* start
    cdef index_t* row
    cdef double* value
    cdef double* cost
    cdef double* lower
    cdef double* upper
    arrays = (new_offsets(cols + 1, &start), new_indices(nonzeros, &row), new_floats(nonzeros, &value),
              new_floats(cols, &cost), new_floats(w.remaining, &lower), new_floats(w.remaining, &upper))
    with nogil:
        start[0] = 0
        for new in range(w.remaining):
            k = kept[new]
            variable = &w.variables[k]
            lower[new], upper[new] = variable.bounds.lower, variable.bounds.upper
            if k < w.cols:
                # Each column's write cursor is the start of the next, and ends up as that.
                cost[new], start[new + 1] = variable.cost, q
                q += variable.length
                continue
            for p in range(variable.length):
                q = start[w.slot[variable.entries[p].other] + 1]
                start[w.slot[variable.entries[p].other] + 1] = q + 1
                row[q], value[q] = new - cols, variable.entries[p].value
    return arrays
