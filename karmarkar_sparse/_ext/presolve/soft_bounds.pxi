# A *soft bound* is a row  u + e·t ≥ b,  or  ≤ b,  whose singleton column t pays for missing it. Those on one sum u make
# a convex piecewise linear cost, which needs a single row: tiers of a tariff, a band, repeated observations.
#
# Soft bounds on one side are *stacked*. Each column then covers only the stretch up to the next bound, and pays all the
# penalties that apply there. The two sides are *joined* into a ranged row, unless they overlap.
#
# Needs the host's imports; trail.pxi; rounding.pxi; working_lp.pxi; `transfer_bounds` of bound_transfer.pxi; `blocks`
# of dual_fixing.pxi; KeyedVariable, LARGEST_RATIO, `direction_key`, `place_of`, `ratio_between` of parallel.pxi.

# A penalty below this share of those under it in the stack would be lost in their sum.
cdef double FAINTEST_PENALTY = 1e-6

ctypedef struct SoftBound:
    double entry  # of its column
    double ratio  # of its row's sum to the leader's
    double depth  # grows in the order in which the penalties of a side set in
    index_t row, column
    index_t leader  # the first row that was met with this sum; −1 while there is no second
    code_t side  # on which it bounds the leader's sum


cdef int merge_soft_bounds(WorkingLp w, void* scratch) except -1 nogil:
    cdef index_t count = list_soft_bounds(w, <code_t*>scratch, w.found), start = 0, end
    if count < 2:
        return 0
    cdef SoftBound* bounds = <SoftBound*>w.arena.take_unset(count, sizeof(SoftBound))
    count = keep_partnered(w, w.found, count, bounds, <KeyedVariable*>scratch)
    qsort(bounds, count, sizeof(SoftBound), by_sum_side_and_depth)
    for end in range(1, count + 1):
        if (end == count or bounds[end].leader != bounds[start].leader) and not should_halt(w):
            merge_on_one_sum(w, bounds + start, end - start)
            start = end
    return 0


cdef index_t list_soft_bounds(WorkingLp w, code_t* visited, index_t* columns) noexcept nogil:
    """By their columns, and one at most for each row."""
    cdef const Variable* column
    cdef const Variable* row
    cdef Nonzero entry
    cdef index_t j, count = 0
    memset(visited, 0, w.count - w.cols)
    for j in w.listed_cols[:w.col_count]:
        column = &w.variables[j]
        if column.length != 1 or column.cost == 0 or column.removed:
            continue
        entry = column.entries[0]
        row = &w.variables[entry.other]
        if blocks(row, entry.value * column.cost) or visited[entry.other - w.cols] or row.doubtful or row.length == 1:
            continue
        if not (is_remote(w, column.bounds, side_of_sign(column.cost)) or is_noise(w, column, entry)
                or is_remote(w, row.bounds, side_of_sign(entry.value * column.cost))):
            visited[entry.other - w.cols], columns[count] = True, j
            count += 1
    return count


cdef index_t keep_partnered(WorkingLp w, const index_t* columns, index_t count, SoftBound* bounds,
                            KeyedVariable* table) noexcept nogil:
    """Fill `bounds` with those that share their sum with another, and return how many they are."""
    cdef size_t size = 3 * <size_t>count + 1, place
    cdef uint32_t key
    cdef Nonzero entry
    cdef index_t q, kept = 0
    ensure(has_room(table, size, sizeof(KeyedVariable)), "the scratch holds the table")
    memset(table, -1, size * sizeof(KeyedVariable))
    for q in range(count):
        entry = w.variables[columns[q]].entries[0]
        bounds[q] = SoftBound(entry.value, 1, 0, entry.other, columns[q], -1, FREE)
        key = direction_key(&w.variables[entry.other], columns[q])
        place = place_of(table, size, key)
        if table[place].variable < 0:
            table[place] = KeyedVariable(key, q)
        elif not should_halt(w):
            follow_if_parallel(w, &bounds[q], &bounds[table[place].variable])
    for q in range(count):
        if bounds[q].leader >= 0:
            bounds[kept] = with_side_and_depth(w, bounds[q])
            kept += 1
    return kept


cdef inline void follow_if_parallel(WorkingLp w, SoftBound* bound, SoftBound* leader) noexcept nogil:
    bound.ratio = ratio_between(w, &w.variables[bound.row], &w.variables[leader.row], bound.column)
    if 1 / LARGEST_RATIO < bound.ratio * bound.ratio < LARGEST_RATIO:  # so that any two followers are within it too
        bound.leader = leader.leader = leader.row


cdef inline SoftBound with_side_and_depth(WorkingLp w, SoftBound bound) noexcept nogil:
    cdef const Variable* column = &w.variables[bound.column]
    cdef code_t own_side = side_of_sign(bound.entry * column.cost)
    cdef double rest = bound_at(column.bounds, side_of_sign(column.cost))
    cdef double level = (bound_at(w.variables[bound.row].bounds, own_side) - bound.entry * rest) / bound.ratio
    bound.side = side_through(own_side, bound.ratio)
    bound.depth = level if bound.side == AT_UPPER else -level
    return bound


cdef int by_sum_side_and_depth(const void* first, const void* second) noexcept nogil:
    cdef const SoftBound* a = <const SoftBound*>first
    cdef const SoftBound* b = <const SoftBound*>second
    if a.leader != b.leader:
        return a.leader - b.leader
    if a.side != b.side:
        return a.side - b.side
    if a.depth != b.depth:
        return 1 if a.depth > b.depth else -1
    return a.row - b.row


cdef int merge_on_one_sum(WorkingLp w, const SoftBound* bounds, index_t count) except -1 nogil:
    cdef index_t split = 0, q, stacked
    for q in range(count):
        if should_halt(w):
            return 0
        put_rest_at_zero(w, &bounds[q])
        split += bounds[q].side == bounds[0].side
    stack_side(w, bounds, split)
    if split < count:
        stacked = stack_side(w, bounds + split, count - split)
        join_sides(w, bounds, bounds + split, stacked)
    return 0


cdef int put_rest_at_zero(WorkingLp w, const SoftBound* bound) except -1 nogil:
    """Shift the column so that it is zero while no penalty is due."""
    cdef index_t j = bound.column
    cdef Rounded rest = rounded_bound(w, j, side_of_sign(w.variables[j].cost))
    cdef Rounded reach = rounded_sum(reach_of(w, j), rounded_times(rest, -1), 0)
    w.trail.push(undo_resting, j, bound.row).detail.pivot = SolvedRow(bound.entry, rest.value, w.variables[j].cost, 0)
    move_into_bounds(w, j, rest)
    set_reach(w, j, reach)
    return 0


cdef void undo_resting(const UndoRecord* record, const Nonzero* unused, Restored* point) noexcept nogil:
    """It also prices the column, so the undos before it need not."""
    cdef SolvedRow column = record.detail.pivot
    point.value[record.variable] += point.weight * column.rhs
    point.dual[record.variable] = point.weight * column.cost - column.value * point.dual[record.partner]


cdef inline Rounded reach_of(WorkingLp w, index_t j) noexcept nogil:
    return rounded_bound(w, j, side_of_sign(-w.variables[j].cost))


cdef inline void set_reach(WorkingLp w, index_t j, Rounded reach) noexcept nogil:
    """The bound away from zero. Rounding must not take it across."""
    cdef Rounded zero = Rounded(0, 0)
    if reach.value * w.variables[j].cost < 0:
        reach.value = 0
    set_bounds(w, j, interval_of(zero, reach) if w.variables[j].cost > 0 else interval_of(reach, zero))


cdef index_t stack_side(WorkingLp w, const SoftBound* bounds, index_t count) except -1 nogil:
    """Into the row of the first. Returns how many it then holds."""
    cdef index_t q
    for q in range(1, count):
        if should_halt(w) or not stack(w, bounds, &bounds[q - 1], &bounds[q]):
            return q
    return count


cdef inline Rounded level_of(WorkingLp w, const SoftBound* bound, const SoftBound* base) noexcept nogil:
    """In the units of the base's row."""
    cdef Rounded level = rounded_bound(w, bound.row, side_through(bound.side, bound.ratio))
    return rounded_over(level, bound.ratio / base.ratio)


cdef inline Rounded gap_between(WorkingLp w, const SoftBound* first, const SoftBound* second,
                                const SoftBound* base) noexcept nogil:
    return rounded_sum(level_of(w, first, base), rounded_times(level_of(w, second, base), -1), bound_tie(w))


cdef inline double entry_in_base(const SoftBound* bound, const SoftBound* base) noexcept nogil:
    return bound.entry / (bound.ratio / base.ratio)


cdef bint stack(WorkingLp w, const SoftBound* base, const SoftBound* top, const SoftBound* bound) except -1 nogil:
    """The top column gives up to the new one what lies beyond that one's bound. False if it does not reach so far."""
    cdef Nonzero[2] columns = [Nonzero(entry_in_base(top, base), top.column, 0),
                               Nonzero(entry_in_base(bound, base), bound.column, 0)]
    cdef double exchange = columns[1].value / columns[0].value
    cdef double top_cost = w.variables[top.column].cost, own_cost = w.variables[bound.column].cost
    cdef Rounded stretch = rounded_over(gap_between(w, top, bound, base), columns[0].value)
    cdef Rounded own_reach = reach_of(w, bound.column)
    cdef Rounded beyond = rounded_sum(reach_of(w, top.column), rounded_times(stretch, -1), bound_tie(w))
    if (beyond.value * top_cost <= 0 or fabs(own_cost) < FAINTEST_PENALTY * fabs(exchange * top_cost)
            or not 1 / LARGEST_RATIO < fabs(exchange) < LARGEST_RATIO):
        return False
    beyond = rounded_over(beyond, exchange)
    cdef bint inherits_reach = fabs(beyond.value) < fabs(own_reach.value)
    cdef UndoRecord* record = w.trail.push(undo_stacking, bound.row, base.row)
    record.side = side_through(bound.side, bound.ratio)
    record.detail.stacking = Stacking(bound.ratio / base.ratio, top_cost, own_cost, inherits_reach)
    w.trail.save(columns, 2)
    remove_row(w, bound.row)
    add_to_cost(w, bound.column, rounded_times(rounded_cost(w, top.column), exchange))
    set_reach(w, top.column, stretch)
    set_reach(w, bound.column, beyond if inherits_reach else own_reach)
    move_to_row(w, bound, base)
    return True


cdef int move_to_row(WorkingLp w, const SoftBound* bound, const SoftBound* base) except -1 nogil:
    schedule(w, base.row)
    return insert_entry(w, base.row, bound.column, entry_in_base(bound, base))


cdef void undo_stacking(const UndoRecord* record, const Nonzero* columns, Restored* point) noexcept nogil:
    """If the sum has come to the row's bound, the row takes over the part of the dual that is its own penalty's."""
    cdef Stacking stacking = record.detail.stacking
    cdef index_t i = record.variable, base = record.partner, top = columns[0].other, j = columns[1].other
    cdef double top_price = stacking.top_cost / columns[0].value, own_price = stacking.own_cost / columns[1].value
    cdef double taken = point.dual[base] - point.weight * top_price
    cdef bint is_reached = taken * own_price > 0, is_spent = (taken - point.weight * own_price) * own_price > 0
    point.value[top] += columns[1].value / columns[0].value * point.value[j]
    if point.has_basis:
        is_reached = point.status[j] == BASIC or point.status[top] == side_of_sign(-stacking.top_cost)
        is_spent = point.status[j] == side_of_sign(-stacking.own_cost)
    if not is_reached:
        return
    if is_spent and stacking.inherits_reach:
        taken = point.weight * own_price
        point.dual[base], point.status[j] = point.dual[base] - taken, BASIC
    else:
        point.dual[base], point.status[top] = point.weight * top_price, BASIC
    point.dual[i], point.status[i] = taken / stacking.ratio, record.side


cdef int join_sides(WorkingLp w, const SoftBound* base, const SoftBound* others, index_t stacked) except -1 nogil:
    """Where nothing is due on both sides at once, the columns of each are idle while the other binds."""
    cdef Rounded gap = gap_between(w, others, base, base)
    cdef index_t q
    if gap.value != 0 and side_of_sign(gap.value) != side_through(base.side, base.ratio):
        return 0
    transfer_bounds(w, others.row, base.row, others.ratio / base.ratio)
    if w.variables[others.row].removed:
        for q in range(stacked):
            move_to_row(w, &others[q], base)
    return 0
