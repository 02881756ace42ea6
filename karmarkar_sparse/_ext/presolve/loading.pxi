# From arrays to the working LP, and back.
#
# Needs the host's imports; trail.pxi; rounding.pxi; activity.pxi; working_lp.pxi.

# The typical bound is the median. The typical cost is a low one, since most columns with a cost may be penalised.
cdef double BOUND_QUANTILE = 0.5, COST_QUANTILE = 0.1

cdef enum:
    SHARED_LOADING = 40000  # with fewer entries, loading is over before a second thread has started
    ENTRIES_AHEAD = 12  # as in `transpose`

# Where the next entry of a row goes.
ctypedef struct RowCursor:
    Nonzero* entries
    index_t place

# The columns are loaded in parts, each with cursors of its own. The order of the entries does not depend on them.
ctypedef struct Loading:
    void* w
    const Program* lp
    RowCursor* cursors
    int parts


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


cdef WorkingLp load_lp(const Program* lp, Team team, RowCursor* cursors):
    """There must be room for two cursors for each row."""
    cdef Columns a = lp.matrix
    cdef offset_t nonzeros = a.start[a.cols]
    cdef WorkingLp w = empty_lp(a.rows, a.cols, nonzeros, team)
    cdef Loading job = Loading(<void*>w, lp, cursors, 1)
    w.search_budget = SEARCH_SWEEPS * (nonzeros + lp.variables)
    if team is not None and team.size > 1 and nonzeros >= SHARED_LOADING:
        job.parts = 2
    with nogil:
        # Large bounds are no reason for leniency: they may all be dates, or stand for infinity.
        w.bound_unit = min(1.0, typical_size(lp.lower, lp.upper, lp.variables, BOUND_QUANTILE))
        w.cost_unit = typical_size(lp.cost, NULL, a.cols, COST_QUANTILE)
        load_in_parts(count_entries, &job, team)
        place_rows(w, &job)
        load_in_parts(load_columns, &job, team)
        load_in_parts(load_rows, &job, team)
    return w


cdef void load_in_parts(task_t task, Loading* job, Team team) noexcept nogil:
    if job.parts == 1:
        task(job, 0, 1)
    else:
        team.run(task, job)


cdef inline index_t first_column(const Loading* job, int part) noexcept nogil:
    return <offset_t>job.lp.matrix.cols * part // job.parts


cdef void count_entries(void* argument, int worker, int workers) noexcept nogil:
    cdef const Loading* job = <Loading*>argument
    cdef Columns a = job.lp.matrix
    cdef RowCursor* cursors
    cdef index_t i
    cdef int part
    for part in range(job.parts):
        if part % workers == worker:
            cursors = job.cursors + part * <offset_t>a.rows
            memset(cursors, 0, a.rows * sizeof(RowCursor))
            for i in a.row[a.start[first_column(job, part)]:a.start[first_column(job, part + 1)]]:
                cursors[i].place += 1


cdef void place_rows(WorkingLp w, const Loading* job) noexcept nogil:
    """Their entries follow those of the columns. The counts become places."""
    cdef index_t rows = w.row_count, i, length
    cdef RowCursor* cursor
    cdef Nonzero* entries = w.spare + job.lp.matrix.start[w.cols]
    cdef int part
    for i in range(rows):
        length = 0
        for part in range(job.parts):
            cursor = job.cursors + part * <offset_t>rows + i
            cursor[0], length = RowCursor(entries, length), length + cursor.place
        entries += length


cdef inline Variable* open_variable(WorkingLp w, const Program* lp, index_t k, Nonzero* entries,
                                    index_t length) noexcept nogil:
    cdef Variable* variable = &w.variables[k]
    variable.entries, variable.length, variable.capacity = entries, length, length
    variable.bounds = variable.counted = Interval(lp.lower[k], lp.upper[k])
    return variable


cdef void load_columns(void* argument, int worker, int workers) noexcept nogil:
    cdef const Loading* job = <Loading*>argument
    cdef int part
    for part in range(job.parts):
        if part % workers == worker:
            load_some_columns(<WorkingLp>job.w, job.lp, first_column(job, part), first_column(job, part + 1),
                              job.cursors + part * <offset_t>job.lp.matrix.rows)


cdef void load_some_columns(WorkingLp w, const Program* lp, index_t first, index_t end,
                            RowCursor* cursors) noexcept nogil:
    cdef Columns a = lp.matrix
    cdef Nonzero* entries = w.spare
    cdef RowCursor* cursor
    cdef Variable* column
    cdef offset_t p, start, last = a.start[end] - 1
    cdef index_t j
    cdef double largest
    for j in range(first, end):
        start, largest = a.start[j], 0
        for p in range(start, a.start[j + 1]):
            cursor = cursors + a.row[min(p + ENTRIES_AHEAD, last)]
            prefetch_to_write(cursor.entries + cursor.place)
            cursor = cursors + a.row[p]
            cursor.entries[cursor.place] = Nonzero(a.value[p], j, <index_t>(p - start))
            entries[p] = Nonzero(a.value[p], a.cols + a.row[p], cursor.place)
            cursor.place += 1
            largest = max(fabs(a.value[p]), largest)
        column = open_variable(w, lp, j, entries + start, <index_t>(a.start[j + 1] - start))
        column.cost = lp.cost[j]
        column.largest = column.first_largest = largest


cdef void load_rows(void* argument, int worker, int workers) noexcept nogil:
    cdef const Loading* job = <Loading*>argument
    cdef offset_t rows = job.lp.matrix.rows, i
    cdef const RowCursor* ends = job.cursors + (job.parts - 1) * rows
    for i in range(rows * worker // workers, rows * (worker + 1) // workers):
        load_row(<WorkingLp>job.w, job.lp, <index_t>i, ends[i].entries, ends[i].place)


cdef inline void load_row(WorkingLp w, const Program* lp, index_t i, Nonzero* entries, index_t length) noexcept nogil:
    cdef Activity activity = w.activities[i]
    cdef double largest = 0
    cdef index_t p, j
    for p in range(length):
        j, largest = entries[p].other, max(fabs(entries[p].value), largest)
        count_entry(&activity, entries[p].value, Interval(lp.lower[j], lp.upper[j]), 1)
    w.activities[i] = activity
    cdef Variable* row = open_variable(w, lp, w.cols + i, entries, length)
    row.largest = row.first_largest = largest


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
