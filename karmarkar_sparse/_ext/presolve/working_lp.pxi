# The LP while it is being reduced.
#
# Columns and rows are both variables, numbered as in lp.py. Each holds its nonzeros in no order, and each nonzero
# knows where its twin stands in the other direction, so one is added or deleted in constant time.
# Every change queues the variables that it may have made reducible.
#
# Needs the host's imports; trail.pxi; rounding.pxi; activity.pxi.

# However large the terms, numbers further apart than this are not taken as equal merely to remove something. Like
# the next two, it counts in units of a typical bound or cost.
cdef double WIDEST_TIE = 1e-9
# A bound beyond this most likely stands for infinity. A column put there without need would wipe out the last
# digits of its rows.
cdef double REMOTE = 1e7
# A cost beyond this is a penalty. Spread over other columns, it would wipe out the last digits of their costs.
cdef double PENALTY = 1e7
# An entry is noise if its share of its row's largest, times its share of its column's, is below this.
cdef double NOISE_SHARES = 1e-14

cdef enum:
    # A longer column is read once a round, not after each change, which could take quadratic time.
    EAGER_LENGTH = 32
    # Entries in each block that growing rows and columns are moved to.
    SPARE_BLOCK = 2048
    # Substitution looks entries up by searching, which is slow only where long rows cross long columns. It ends
    # once the searches add up to this many sweeps of the problem.
    SEARCH_SWEEPS = 200

# The worst sign so far that there is no optimum, and its place on the trail.
ctypedef struct Witness:
    double amount
    offset_t record

# What rounding has done to a variable's data since they were loaded.
ctypedef struct Drift:
    Interval bounds
    double cost

ctypedef struct Variable:
    Nonzero* entries
    index_t length, capacity
    Interval bounds
    Interval counted  # a column's bounds as its rows' activities have them; never tighter than `bounds`
    double cost
    double largest  # of all the entries that it has had
    double first_largest  # of those that it was loaded with
    uint32_t key  # the hash of its entries' direction; 0 when out of date
    code_t removed, queued
    code_t changed  # since the aggregator last looked
    code_t doubtful  # a row that is left to the solver: it is violated, or it forces a column through noise


@cython.final
cdef class WorkingLp:
    cdef index_t cols, count  # of columns, and of all variables
    cdef Variable* variables
    cdef Activity* activities  # by row, from 0
    cdef Drift* drifts
    cdef double offset
    cdef double bound_unit, cost_unit  # typical sizes
    cdef index_t remaining
    cdef offset_t newly_priced  # columns that have got a cost in this round
    # The columns and the rows that were left when the round began, in order. Sweeps pass over no others.
    cdef index_t* listed_cols
    cdef index_t* listed_rows
    cdef index_t col_count, row_count
    cdef index_t* queue  # a ring of count + 1 places
    cdef index_t head, tail
    cdef index_t* slot  # by variable; −1 between uses
    cdef index_t* found  # scratch, one place per row
    cdef offset_t search_budget
    cdef Nonzero* spare
    cdef offset_t spare_length
    cdef Arena arena
    cdef Trail trail
    cdef Watch watch
    cdef unsigned int ticks
    cdef bint halted
    cdef Witness violation, gain


cdef inline bint should_halt(WorkingLp w) noexcept nogil:
    w.ticks += 1
    if w.ticks % 256 == 0 and w.watch.stopped():
        w.halted = True
    return w.halted


cdef index_t strike_removed(WorkingLp w, index_t* listed, index_t count) noexcept nogil:
    cdef index_t k, kept = 0
    for k in listed[:count]:
        listed[kept] = k
        kept += not w.variables[k].removed
    return kept


cdef void update_lists(WorkingLp w) noexcept nogil:
    if w.col_count + w.row_count > w.remaining:
        w.col_count = strike_removed(w, w.listed_cols, w.col_count)
        w.row_count = strike_removed(w, w.listed_rows, w.row_count)
    ensure(w.col_count + w.row_count == w.remaining, "every remaining variable is listed")


cdef inline Activity* activity_of(WorkingLp w, index_t i) noexcept nogil:
    return &w.activities[i - w.cols]


cdef inline bint is_fixed(const Variable* variable) noexcept nogil:
    return variable.bounds.lower == variable.bounds.upper


cdef inline bint is_noise(WorkingLp w, const Variable* variable, Nonzero entry) noexcept nogil:
    """No rule divides by such an entry."""
    return entry.value * entry.value <= NOISE_SHARES * variable.largest * w.variables[entry.other].largest


cdef inline bint has_noise(WorkingLp w, const Variable* variable) noexcept nogil:
    cdef index_t p
    for p in range(variable.length):
        if is_noise(w, variable, variable.entries[p]):
            return True
    return False


cdef inline bint is_remote(WorkingLp w, Interval bounds, code_t side) noexcept nogil:
    return fabs(bound_at(bounds, side)) > REMOTE * w.bound_unit


cdef inline double bound_tie(WorkingLp w) noexcept nogil:
    return WIDEST_TIE * w.bound_unit


cdef inline double cost_tie(WorkingLp w) noexcept nogil:
    return WIDEST_TIE * w.cost_unit


cdef inline Rounded rounded_bound(WorkingLp w, index_t k, code_t side) noexcept nogil:
    return with_error(bound_at(w.variables[k].bounds, side), bound_at(w.drifts[k].bounds, side))


cdef inline RoundedInterval rounded_bounds(WorkingLp w, index_t k) noexcept nogil:
    return interval_of(rounded_bound(w, k, AT_LOWER), rounded_bound(w, k, AT_UPPER))


cdef inline Rounded rounded_cost(WorkingLp w, index_t j) noexcept nogil:
    return with_error(w.variables[j].cost, w.drifts[j].cost)


cdef inline void schedule(WorkingLp w, index_t k) noexcept nogil:
    w.variables[k].changed = True
    if not w.variables[k].queued:
        w.variables[k].queued = True
        w.queue[w.tail] = k
        w.tail = 0 if w.tail == w.count else w.tail + 1


cdef inline index_t next_scheduled(WorkingLp w) noexcept nogil:
    cdef index_t k = w.queue[w.head]
    w.head = 0 if w.head == w.count else w.head + 1
    w.variables[k].queued = False
    return k


cdef inline void touch_column(WorkingLp w, index_t j) noexcept nogil:
    w.variables[j].changed = True
    if w.variables[j].length <= EAGER_LENGTH or is_fixed(&w.variables[j]):
        schedule(w, j)


cdef inline void unlink(WorkingLp w, index_t k, index_t p) noexcept nogil:
    """Delete entry p of variable k, but not its twin. The last entry takes its place."""
    cdef Variable* variable = &w.variables[k]
    ensure(0 <= p < variable.length, "the entry to delete exists")
    variable.length -= 1
    variable.key = 0
    cdef Nonzero last = variable.entries[variable.length]
    if p != variable.length:
        variable.entries[p] = last
        w.variables[last.other].entries[last.twin].twin = p


cdef int enlarge_entries(WorkingLp w, Variable* variable) except -1 nogil:
    cdef index_t capacity = <index_t>min(2 * <offset_t>variable.length + 2, w.count)
    if capacity > w.spare_length:
        w.spare_length = max(<offset_t>capacity, SPARE_BLOCK + w.count // 4)
        w.spare = <Nonzero*>w.arena.take_unset(w.spare_length, sizeof(Nonzero))
    memcpy(w.spare, variable.entries, variable.length * sizeof(Nonzero))
    variable.entries, variable.capacity = w.spare, capacity
    w.spare += capacity
    w.spare_length -= capacity
    return 0


cdef int insert_entry(WorkingLp w, index_t i, index_t j, double value) except -1 nogil:
    cdef Variable* row = &w.variables[i]
    cdef Variable* column = &w.variables[j]
    if row.length == row.capacity:
        enlarge_entries(w, row)
    if column.length == column.capacity:
        enlarge_entries(w, column)
    ensure(row.length < row.capacity and column.length < column.capacity, "there is room for the new entry")
    row.entries[row.length] = Nonzero(value, j, column.length)
    column.entries[column.length] = Nonzero(value, i, row.length)
    row.length += 1
    column.length += 1
    row.key = column.key = 0
    row.largest, column.largest = max(row.largest, fabs(value)), max(column.largest, fabs(value))
    count_entry(activity_of(w, i), value, column.counted, 1)
    return 0


cdef void change_entry(WorkingLp w, index_t i, index_t p, double value) noexcept nogil:
    """Give entry p of row i a new value. Zero deletes it."""
    cdef Nonzero entry = w.variables[i].entries[p]
    cdef Variable* column = &w.variables[entry.other]
    count_entry(activity_of(w, i), entry.value, column.counted, -1)
    if value == 0:
        unlink(w, i, p)
        unlink(w, entry.other, entry.twin)
    else:
        w.variables[i].entries[p].value = column.entries[entry.twin].value = value
        w.variables[i].key = column.key = 0
        w.variables[i].largest = max(w.variables[i].largest, fabs(value))
        column.largest = max(column.largest, fabs(value))
        count_entry(activity_of(w, i), value, column.counted, 1)


cdef void remove_row(WorkingLp w, index_t i) noexcept nogil:
    """The row's own entries stay readable."""
    cdef Variable* row = &w.variables[i]
    cdef index_t p
    for p in range(row.length):
        unlink(w, row.entries[p].other, row.entries[p].twin)
        touch_column(w, row.entries[p].other)
    row.removed = True
    w.remaining -= 1


cdef void remove_column(WorkingLp w, index_t j) noexcept nogil:
    """The column's own entries stay readable."""
    cdef Variable* column = &w.variables[j]
    cdef Nonzero entry
    cdef index_t p
    for p in range(column.length):
        entry = column.entries[p]
        unlink(w, entry.other, entry.twin)
        count_entry(activity_of(w, entry.other), entry.value, column.counted, -1)
        schedule(w, entry.other)
    column.removed = True
    w.remaining -= 1


cdef void recount(WorkingLp w, index_t j) noexcept nogil:
    """Bring the activities of column j's rows up to date with its bounds."""
    cdef Variable* column = &w.variables[j]
    cdef Nonzero entry
    cdef index_t p
    if column.counted.lower == column.bounds.lower and column.counted.upper == column.bounds.upper:
        return
    for p in range(column.length):
        entry = column.entries[p]
        count_entry(activity_of(w, entry.other), entry.value, column.counted, -1)
        count_entry(activity_of(w, entry.other), entry.value, column.bounds, 1)
        schedule(w, entry.other)
    column.counted = column.bounds


cdef inline void store_bounds(WorkingLp w, index_t k, RoundedInterval ends) noexcept nogil:
    w.variables[k].bounds = Interval(ends.lower.value, ends.upper.value)
    w.drifts[k].bounds = Interval(ends.lower.error, ends.upper.error)


cdef void set_bounds(WorkingLp w, index_t k, RoundedInterval ends) noexcept nogil:
    cdef Variable* variable = &w.variables[k]
    store_bounds(w, k, ends)
    if k >= w.cols:
        schedule(w, k)
        return
    touch_column(w, k)
    if (variable.length <= EAGER_LENGTH or variable.bounds.lower < variable.counted.lower
            or variable.bounds.upper > variable.counted.upper):
        recount(w, k)


cdef void move_into_bounds(WorkingLp w, index_t j, Rounded constant) noexcept nogil:
    """Account for a constant part of column j in its rows' bounds and in the offset."""
    cdef Variable* column = &w.variables[j]
    cdef Rounded term
    cdef index_t p, i
    if constant.value == 0 and constant.error == 0:
        return
    w.offset += column.cost * constant.value
    for p in range(column.length):
        i, term = column.entries[p].other, rounded_times(constant, -column.entries[p].value)
        store_bounds(w, i, ends_sum(rounded_bounds(w, i), interval_of(term, term), bound_tie(w)))


cdef inline void add_to_cost(WorkingLp w, index_t j, Rounded amount) noexcept nogil:
    cdef Rounded cost = rounded_sum(rounded_cost(w, j), amount, cost_tie(w))
    w.newly_priced += w.variables[j].cost == 0 and cost.value != 0
    w.variables[j].cost, w.drifts[j].cost = cost.value, cost.error
