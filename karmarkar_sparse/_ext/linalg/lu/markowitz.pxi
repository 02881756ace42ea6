# The nucleus: each pivot is the entry of least (row count − 1)·(column count − 1) among the few
# shortest rows and columns, of those that pass the threshold in their column.
#
# A pivot passes over every column of its row, so a few very long columns would make the work quadratic.
# They wait until the rest is nearly done, and then catch up on all pivots at once. So does a column that grows long,
# as one does that follows the pivots along a chain.
#
# From its host it needs the fates of candidates, `record_pivot`, `record_entry` and the two measures of growth.

cdef int SEARCHED_LINES = 4  # looking further finds little less fill
# A row's entries are looked up in their columns, which may be long. After so many rows without a pivot, columns decide.
cdef int MOST_FRUITLESS_ROWS = 32
cdef double CANCELLED = 1e-14  # what is left of a difference of entries near 1
cdef index_t LONG_COLUMN = 500, LONG_OVER_MEAN = 20  # a column waits if it has more entries than both say
cdef double WORK_BETWEEN_POLLS = 1e6


cdef struct PivotChoice:
    index_t row, candidate
    double cost, share


cdef int take_buckets(Arena arena, CountLists* buckets, index_t size) except -1 nogil:
    buckets.size = size
    buckets.following = take_indices(arena, 2 * <offset_t>size + 1)
    buckets.preceding = take_indices(arena, 2 * <offset_t>size + 1)
    return 0


cdef void empty_buckets(CountLists* buckets, index_t largest_count) noexcept nogil:
    cdef index_t node
    for node in range(buckets.size, buckets.size + largest_count + 1):
        buckets.following[node] = buckets.preceding[node] = node


cdef inline void link(CountLists* buckets, index_t node, index_t count) noexcept nogil:
    cdef index_t head = buckets.size + count, first = buckets.following[head]
    buckets.following[node], buckets.preceding[node] = first, head
    buckets.following[head] = buckets.preceding[first] = node


cdef inline void unlink_node(CountLists* buckets, index_t node) noexcept nogil:
    """Harmless on a node that was unlinked before."""
    cdef index_t after = buckets.following[node], before = buckets.preceding[node]
    buckets.following[before], buckets.preceding[after] = after, before
    buckets.following[node] = buckets.preceding[node] = node


cdef int eliminate_nucleus(Elimination e, Watch watch) except -1 nogil:
    cdef index_t longest = load_nucleus(e)
    cdef double next_poll = 0
    cdef PivotChoice choice
    while e.active_columns or e.waiting:
        if e.work >= next_poll:
            check_watch(watch)
            next_poll = e.work + WORK_BETWEEN_POLLS
        if e.waiting and (e.active_columns == 0 or has_filled_in(e)):
            admit_long_columns(e, watch)
            continue
        if has_filled_in(e):
            return eliminate_dense(e, watch)
        choice = choose_pivot(e, longest)
        if choice.row < 0:  # only entries that are not numbers are left
            break
        if not e.waiting and is_dearer_than_dense(e, choice.cost):
            return eliminate_dense(e, watch)
        eliminate_pivot(e, choice.row, choice.candidate)
    return 0


cdef index_t load_nucleus(Elimination e) except -1 nogil:
    """Returns the most entries that a row or column can come to have."""
    cdef Columns a = e.matrix
    cdef index_t c, i, longest
    cdef offset_t too_long
    cdef offset_t p
    e.active_rows = e.active_columns = e.active_entries = e.waiting = e.has_admitted = 0
    for c in range(e.count):
        if e.candidate_slot[c] != ACTIVE:
            e.columns.line[c].room = 0
        elif e.columns.line[c].room == 0:
            e.candidate_slot[c] = REJECTED
        else:
            e.active_columns += 1
            e.active_entries += e.columns.line[c].room
            e.columns.line[c].room += 4
    if e.active_columns == 0:
        return 0
    lay_out(&e.columns, e.count)
    longest = max(e.active_columns, a.rows - e.rank)
    too_long = max(LONG_COLUMN, LONG_OVER_MEAN * e.active_entries // e.active_columns)
    empty_buckets(&e.column_buckets, longest)
    empty_buckets(&e.row_buckets, longest)
    for i in range(a.rows):
        if e.row_slot[i] == ACTIVE and e.row_count[i]:
            link(&e.row_buckets, i, e.row_count[i])
            e.active_rows += 1
    for c in range(e.count - 1, -1, -1):
        if e.candidate_slot[c] == ACTIVE:
            e.largest[c] = 0
            e.column_growth[c] = growth_so_far(e, c) if e.wary else 0
            for p in range(a.start[e.candidates[c]], a.start[e.candidates[c] + 1]):
                if e.row_slot[a.row[p]] == ACTIVE:
                    put(&e.columns, c, a.row[p], a.value[p])
                    e.largest[c] = max(e.largest[c], fabs(a.value[p]))
            if e.columns.line[c].count > too_long:
                set_aside(e, c)
            else:
                file_column(e, c)
    return longest


cdef inline bint has_grown_too_long(Elimination e, offset_t length) noexcept nogil:
    """Growing to this length has cost about its square. Catching up costs a pass over the factors."""
    return (not e.has_admitted and length * length > e.entry_count + e.active_entries
            and length * e.active_columns > LONG_OVER_MEAN * e.active_entries)


cdef inline void set_aside(Elimination e, index_t c) noexcept nogil:
    withdraw(e, c, WAITING)
    e.waiting += 1


cdef int admit_long_columns(Elimination e, Watch watch) except -1 nogil:
    cdef index_t* pivot_row = e.place  # by slot; idle until the dense block
    cdef offset_t recorded = e.entry_count
    cdef index_t i, c
    for i in range(e.matrix.rows):
        if e.row_slot[i] != ACTIVE:
            pivot_row[e.row_slot[i]] = i
        else:
            drop_inactive(e, i)
    for c in range(e.count):
        if e.candidate_slot[c] == WAITING:
            check_watch(watch)
            catch_up(e, c, recorded, pivot_row)
            admit(e, c)
    e.waiting, e.has_admitted = 0, True
    return 0


cdef void catch_up(Elimination e, index_t c, offset_t recorded, const index_t* pivot_row) noexcept nogil:
    """Spread column c in `multiplier`, and apply the entries of L among the first `recorded`."""
    cdef offset_t p
    cdef index_t s
    cdef LuEntry entry
    for p in range(e.columns.line[c].start, e.columns.line[c].start + e.columns.line[c].count):
        e.multiplier[e.columns.index[p]] = e.columns.value[p]
    for p in range(recorded):
        entry = e.entries[p]
        s = e.candidate_slot[entry.candidate]
        if s >= 0 and (e.row_slot[entry.row] == ACTIVE or e.row_slot[entry.row] > s):
            e.multiplier[entry.row] -= entry.value * e.multiplier[pivot_row[s]]
    e.work += recorded


cdef int admit(Elimination e, index_t c) except -1 nogil:
    """Make column c active again from `multiplier`. What it has in the rows of past pivots belongs to U."""
    cdef index_t i
    cdef double entry
    reserve_entries(e, e.rank)
    e.columns.line[c].count = 0
    e.candidate_slot[c], e.largest[c] = ACTIVE, 0
    for i in range(e.matrix.rows):
        entry, e.multiplier[i] = e.multiplier[i], 0
        if not fabs(entry) >= CANCELLED:
            continue
        if e.row_slot[i] != ACTIVE:
            record_entry(e, i, c, entry)
            continue
        make_room(&e.columns, c, 1)
        add_fill(e, i, c, entry)
        e.largest[c] = max(e.largest[c], fabs(entry))
        e.active_rows += e.row_count[i] == 1
        file_row(e, i)
    e.active_columns += 1
    e.active_entries += e.columns.line[c].count
    file_column(e, c)
    return 0


cdef inline int add_fill(Elimination e, index_t i, index_t c, double entry) except -1 nogil:
    """Column c must have the room."""
    put(&e.columns, c, i, entry)
    make_room(&e.rows, i, 1)
    put_index(&e.rows, i, c)
    e.row_count[i] += 1
    return 0


cdef inline void file_column(Elimination e, index_t c) noexcept nogil:
    if e.largest[c] >= e.least_pivot and not (e.wary and fabs(e.column_growth[c]) > MOST_INVERSE * e.largest[c]):
        link(&e.column_buckets, c, e.columns.line[c].count)
    else:
        e.narrowly_rejected += e.largest[c] >= FINE_PIVOT
        withdraw(e, c, REJECTED)


cdef inline void file_row(Elimination e, index_t i) noexcept nogil:
    unlink_node(&e.row_buckets, i)
    if e.row_count[i]:
        link(&e.row_buckets, i, e.row_count[i])
    else:
        e.active_rows -= 1


cdef void withdraw(Elimination e, index_t c, index_t fate) noexcept nogil:
    cdef Line column = e.columns.line[c]
    cdef offset_t p
    cdef index_t i
    e.candidate_slot[c] = fate
    e.active_columns -= 1
    e.active_entries -= column.count
    for p in range(column.start, column.start + column.count):
        i = e.columns.index[p]
        e.row_count[i] -= 1
        if e.multiplier[i] == 0:  # the rows of the pivot column are filed when the pivot is done
            file_row(e, i)


cdef inline bint consider(Elimination e, PivotChoice* best, index_t i, index_t c, double cost,
                          double size) noexcept nogil:
    """Whether the entry may be a pivot. Of equal costs, the larger share of its column wins."""
    if size < e.threshold * e.largest[c] or size < e.least_pivot:
        return False
    if cost < best.cost or size > best.share * e.largest[c]:
        best[0] = PivotChoice(i, c, cost, size / e.largest[c])
    return True


cdef inline void search_column(Elimination e, index_t c, PivotChoice* best) noexcept nogil:
    cdef Line column = e.columns.line[c]
    cdef offset_t p
    cdef double cost
    for p in range(column.start, column.start + column.count):
        cost = (column.count - 1.0) * (e.row_count[e.columns.index[p]] - 1.0)
        if cost <= best.cost:
            consider(e, best, e.columns.index[p], c, cost, fabs(e.columns.value[p]))


cdef inline offset_t find(const GrowingLines* lines, index_t s, index_t index) noexcept nogil:
    cdef offset_t p = lines.line[s].start
    while lines.index[p] != index:
        p += 1
    return p


cdef inline void drop_inactive(Elimination e, index_t i) noexcept nogil:
    cdef index_t* pattern = e.rows.index + e.rows.line[i].start
    cdef index_t q, kept = 0
    if e.rows.line[i].count > e.row_count[i]:
        for q in range(e.rows.line[i].count):
            pattern[kept] = pattern[q]
            kept += e.candidate_slot[pattern[q]] == ACTIVE
        e.rows.line[i].count = kept


cdef inline void search_row(Elimination e, index_t i, PivotChoice* best) noexcept nogil:
    """A row with no possible pivot leaves its bucket until it changes, so that it is not searched again and again."""
    cdef offset_t p
    cdef index_t c
    cdef double cost, looked_through = 0
    cdef bint hopeful = False
    drop_inactive(e, i)
    for p in range(e.rows.line[i].start, e.rows.line[i].start + e.rows.line[i].count):
        c = e.rows.index[p]
        cost = (e.columns.line[c].count - 1.0) * (e.row_count[i] - 1.0)
        looked_through += e.columns.line[c].count / 2.0
        if cost > best.cost or consider(e, best, i, c, cost, fabs(e.columns.value[find(&e.columns, c, i)])):
            hopeful = True
    if not hopeful:
        e.work += looked_through
        unlink_node(&e.row_buckets, i)


cdef PivotChoice choose_pivot(Elimination e, index_t longest) noexcept nogil:
    cdef PivotChoice best = PivotChoice(-1, -1, INFINITY, 0)
    cdef index_t count, node, after
    cdef int searched = 0, fruitless = 0
    for count in range(1, longest + 1):
        node = e.column_buckets.following[e.room + count]
        while node < e.room:
            search_column(e, node, &best)
            searched += 1
            if searched >= SEARCHED_LINES or best.cost <= (count - 1.0) * (count - 1.0):
                return best
            node = e.column_buckets.following[node]
        node = e.row_buckets.following[e.room + count]
        while node < e.room and fruitless < MOST_FRUITLESS_ROWS:
            after = e.row_buckets.following[node]
            search_row(e, node, &best)
            searched += best.row >= 0
            fruitless += best.row < 0
            if searched >= SEARCHED_LINES or best.cost <= count * (count - 1.0):
                return best
            node = after
    return best


cdef inline double extract(GrowingLines* columns, index_t c, index_t i) noexcept nogil:
    cdef offset_t p = find(columns, c, i), last = columns.line[c].start + columns.line[c].count - 1
    cdef double value = columns.value[p]
    columns.index[p], columns.value[p] = columns.index[last], columns.value[last]
    columns.line[c].count -= 1
    return value


cdef int eliminate_pivot(Elimination e, index_t pivot_row, index_t pivot_column) except -1 nogil:
    cdef double pivot = extract(&e.columns, pivot_column, pivot_row), factor
    cdef double growth = growth_after(e.column_growth[pivot_column], pivot) if e.wary else 0
    cdef Line column = e.columns.line[pivot_column]
    cdef index_t q, i, c
    cdef const LuEntry* multipliers
    record_pivot(e, pivot_row, pivot_column, pivot)
    unlink_node(&e.column_buckets, pivot_column)
    unlink_node(&e.row_buckets, pivot_row)
    e.active_rows -= 1
    e.active_columns -= 1
    e.active_entries -= column.count + e.row_count[pivot_row]
    reserve_entries(e, column.count + e.row_count[pivot_row])
    multipliers = e.entries + e.entry_count
    for q in range(column.count):
        i = e.columns.index[column.start + q]
        e.multiplier[i] = e.columns.value[column.start + q] / pivot
        e.row_count[i] -= 1
        record_entry(e, i, pivot_column, e.multiplier[i])
    for q in range(e.rows.line[pivot_row].count):
        c = e.rows.index[e.rows.line[pivot_row].start + q]
        if e.candidate_slot[c] == ACTIVE:
            factor = extract(&e.columns, c, pivot_row)
            record_entry(e, pivot_row, c, factor)
            e.column_growth[c] += factor * growth
            update_column(e, c, factor, multipliers, column.count)
    for q in range(column.count):
        e.multiplier[multipliers[q].row] = 0
        file_row(e, multipliers[q].row)
    return 0


cdef inline void drop_from_row(Elimination e, index_t i, index_t c) noexcept nogil:
    cdef Line* row = &e.rows.line[i]
    cdef offset_t p = find(&e.rows, i, c)
    row.count -= 1
    e.rows.index[p] = e.rows.index[row.start + row.count]
    e.row_count[i] -= 1


cdef inline int update_column(Elimination e, index_t c, double factor, const LuEntry* multipliers,
                              index_t count) except -1 nogil:
    """Subtract `factor` times the multipliers from column c."""
    cdef Line* column = &e.columns.line[c]
    cdef index_t* index = e.columns.index + column.start
    cdef double* value = e.columns.value + column.start
    cdef const double* multiplier = e.multiplier
    cdef offset_t* met = e.met
    cdef index_t* unmet = e.queue
    cdef index_t q, i, kept = 0, fill = 0, before = column.count
    cdef double entry, largest = 0
    e.visit += 1
    cdef offset_t visit = e.visit
    # Which rows the two columns share cannot be predicted, so neither loop branches on it.
    for q in range(before):
        i = index[q]
        entry, met[i] = value[q] - factor * multiplier[i], visit
        if fabs(entry) < CANCELLED and multiplier[i] != 0:
            drop_from_row(e, i, c)
            continue
        index[kept], value[kept] = i, entry
        kept += 1
        largest = max(fabs(entry), largest)
    for q in range(count):
        unmet[fill] = q
        fill += met[multipliers[q].row] != visit
    column.count = kept
    make_room(&e.columns, c, fill)
    for q in range(fill):
        entry = -factor * multipliers[unmet[q]].value
        if fabs(entry) >= CANCELLED:
            add_fill(e, multipliers[unmet[q]].row, c, entry)
            largest = max(fabs(entry), largest)
    e.work += before + count + 10
    e.active_entries += column.count - before
    e.largest[c] = largest
    unlink_node(&e.column_buckets, c)
    if column.count > LONG_COLUMN and has_grown_too_long(e, column.count):
        set_aside(e, c)
    else:
        file_column(e, c)
    return 0
