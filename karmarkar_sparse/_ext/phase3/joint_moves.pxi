# Primal moves, all at once. On a wide face most moves end on the variable's own bound, yet each costs a solve.
# Here the *members* near their bounds together, as value + share·offset with the share falling from 1 to 0. So `value`
# holds where the basis would end, and only a basic variable that ends beyond a bound can block. The first to do so
# gives its place to a member. Solves are then spent on exchanges, not on variables.
#
# From its host it needs `Purifier`, MOVE_PIVOT, `can_pivot`, `renew_if_worn`, `column_length`, `gap_to_bound` and
# `move_alone`.

# The search for a member reads about this many entries, and this many for each entry of the last solves.
cdef double LEAST_SEARCH = 200, SEARCH_PER_ENTRY = 4
cdef index_t FEWEST_SEARCHED_ROWS = 4  # no one row may use up the search
cdef double LEADING_SHARE = 0.25  # of the largest multiplier among the members' rows
# The search goes on until its pivot has this share of that. There may be none, so it asks for less as it grows longer.
cdef double SOUND_PIVOT = 0.1
cdef offset_t MEMBER_WORK = 4  # of a look at a member, beside its entries
cdef int MOST_LEVELLINGS = 4  # each can tilt other edges; a face that takes more is too wrong for a joint move
cdef double EXCHANGES_PER_BLOCKER = 4  # that are to be expected, for each variable that would block at the outset
cdef double SPARE_EXCHANGES = 100  # the budget is given out by the exchange, and for this many in advance


cdef struct JointMove:
    double* offset  # by variable
    GrowingLines rows  # the members in each row, and some that have become basic
    Ranking blocking  # by variable: the squared share at which it blocks


cdef struct Entrant:
    index_t variable
    double pivot, merit


cdef int move_together(Purifier p, FactoredBasis b, const index_t* waiting, index_t count) except -1 nogil:
    """It may leave some or all of them FREE."""
    cdef index_t* members = unset_indices(p.arena, count)
    memcpy(members, waiting, count * sizeof(index_t))
    count = keep_level(p, b, members, count)
    p.left_at_look = -1
    return move_jointly(p, p.tableau, b, members, count) if count else 0


cdef index_t keep_level(Purifier p, FactoredBasis b, index_t* members, index_t count) except -1 nogil:
    """A joint move ignores the costs, so those on sloping edges go first, and alone. Returns how many may join."""
    cdef double* y = unset_floats(p.arena, b.m)
    cdef index_t q, k, kept
    cdef offset_t exchanges
    for _ in range(MOST_LEVELLINGS):
        solve_multipliers(p.tableau, b, y)
        kept, exchanges = 0, b.exchanges
        for q in range(count):
            k = members[q]
            if b.status[k] == FREE and can_join(b, k, y):
                members[kept] = k
                kept += 1
            elif b.status[k] == FREE:
                if p.is_too_dear(count - q):
                    return 0
                move_alone(p, b, k)
        if b.exchanges == exchanges:
            return kept
        count = kept
    return 0


cdef void solve_multipliers(Tableau t, FactoredBasis b, double* y) noexcept nogil:
    """Those of the basis, which differ from the point's if its face is slightly wrong."""
    cdef index_t k
    t.right_side.count = 0
    for k in range(b.costs):
        if b.status[k] == BASIC and b.cost[k] != 0:
            push(&t.right_side, k, b.cost[k])
    b.factor.solve_transposed(t.lu, &t.right_side, &t.multipliers)
    memset(y, 0, b.m * sizeof(double))
    subtract_line(y, -1, &t.multipliers)


cdef inline bint can_join(FactoredBasis b, index_t k, const double* y) noexcept nogil:
    cdef double size, slope = reduced_cost(b, k, y, &size)
    return fabs(slope) <= tolerance_at(b, size) and fabs(gap_to_bound(b, k)) <= longest_move(b.value[k])


cdef int move_jointly(Purifier p, Tableau t, FactoredBasis b, const index_t* members, index_t count) except -1 nogil:
    cdef JointMove move
    cdef index_t q
    list_members_by_row(p.arena, b, &move.rows, members, count)
    set_out(p.arena, t, b, &move, members, count)
    cdef double expected = min(EXCHANGES_PER_BLOCKER * count_blockers(t, b), count) + SPARE_EXCHANGES
    cdef double before = work_so_far(p), turns = SPARE_EXCHANGES
    cdef index_t first = best_item(&move.blocking)
    try:
        while first >= 0:
            p.gave_up = work_so_far(p) - before > p.budget * min(turns / expected, 1)
            if p.gave_up:
                return 0
            check_watch(b.watch)
            unblock(p, t, b, &move, first)
            first, turns = best_item(&move.blocking), turns + 1
    finally:
        if first >= 0:
            halt_at(b, &move, first)
    for q in range(count):
        if b.status[members[q]] == FREE:
            rest_at(b, members[q], nearer_side(b, members[q]))
    p.primal_moves += count
    p.joint_moves += count
    p.other_work += pass_work(b)
    return 0


cdef index_t count_blockers(Tableau t, FactoredBasis b) noexcept nogil:
    """Among the variables of `column`."""
    cdef index_t q, count = 0
    for q in range(t.column.count):
        count += bound_violation(b, t.column.index[q]) > b.slack[t.column.index[q]]
    return count


cdef int list_members_by_row(Arena arena, FactoredBasis b, GrowingLines* rows, const index_t* members,
                             index_t count) except -1 nogil:
    cdef index_t q, k
    cdef offset_t p
    take_lines(arena, rows, b.m, False)
    for q in range(count):
        k = members[q]
        if k >= b.n:
            rows.line[k - b.n].room += 1
        else:
            for p in range(b.matrix.start[k], b.matrix.start[k + 1]):
                rows.line[b.matrix.row[p]].room += 1
    lay_out(rows, b.m)
    for q in range(count):
        k = members[q]
        if k >= b.n:
            put_index(rows, k - b.n, k)
        else:
            for p in range(b.matrix.start[k], b.matrix.start[k + 1]):
                put_index(rows, b.matrix.row[p], k)
    return 0


cdef int set_out(Arena arena, Tableau t, FactoredBasis b, JointMove* move, const index_t* members,
                 index_t count) except -1 nogil:
    cdef index_t q, k
    move.offset = take_floats(arena, b.total)
    take_ranking(arena, &move.blocking, b.total)
    clear_ranking(&move.blocking, b.total)
    t.right_side.count = 0
    for q in range(count):
        k = members[q]
        move.offset[k] = -gap_to_bound(b, k)
        b.value[k] -= move.offset[k]
        add_column(t, k, -move.offset[k])
    t.solve_sum(&t.column)
    follow_column(t, b, move, 1, -1)
    return 0


cdef void halt_at(FactoredBasis b, const JointMove* move, index_t blocking) noexcept nogil:
    """`value` becomes the point at which this variable blocks."""
    cdef double excess = bound_violation(b, blocking), offset = fabs(move.offset[blocking])
    add_multiple(b.value, excess / offset if excess < offset else 1, move.offset, b.total)


cdef inline void rank(FactoredBasis b, JointMove* move, index_t k) noexcept nogil:
    cdef double excess = bound_violation(b, k) - harris_share() * b.slack[k]
    set_merit(move.blocking.key[0], k, excess, max(move.offset[k] * move.offset[k], excess * excess))


cdef void follow_column(Tableau t, FactoredBasis b, JointMove* move, double step, double offset_step) noexcept nogil:
    cdef index_t q, k
    for q in range(t.column.count):
        k = t.column.index[q]
        b.value[k] -= step * t.column.value[q]
        move.offset[k] -= offset_step * t.column.value[q]
        rank(b, move, k)
    touch_line(&move.blocking, &t.column)


cdef int unblock(Purifier p, Tableau t, FactoredBasis b, JointMove* move, index_t k) except -1 nogil:
    """Or renew the factors. If no member can take k's place, what it breaks is left to the clean-up."""
    cdef bint is_below = b.value[k] < b.lower[k]
    cdef double step, offset_step
    cdef Entrant entrant = choose_member(p, t, b, move, k) if b.status[k] == BASIC else Entrant(-1, 0, 0)
    if entrant.variable >= 0:
        solve_column(t, entrant.variable)
        p.other_work += ENTRY_WORK * t.column.count
        if not can_pivot(t, entrant.pivot):
            return 0
        step = (b.value[k] - (b.lower[k] if is_below else b.upper[k])) / entrant.pivot
        offset_step = move.offset[k] / entrant.pivot
        follow_column(t, b, move, step, offset_step)
        b.value[entrant.variable] += step
        move.offset[entrant.variable] += offset_step
        move.offset[k] = 0
        exchange(t, b, k, AT_LOWER if is_below else AT_UPPER, entrant.variable, entrant.pivot)
        rank(b, move, entrant.variable)
        touch(&move.blocking, entrant.variable)
    set_merit(move.blocking.key[0], k, 0, 1)
    touch(&move.blocking, k)
    return renew_if_worn(t)


cdef Entrant choose_member(Purifier p, Tableau t, FactoredBasis b, JointMove* move, index_t k) noexcept nogil:
    """One that does much, for its length, to take k beyond its bound. Long rows are only sampled.

    The rows with the largest multipliers go first: in the others, a member's terms mostly cancel.
    """
    cdef Entrant best = Entrant(-1, 0, 0)
    cdef double side = -1 if b.value[k] < b.lower[k] else 1, largest = 0, work = 0, enough, sound
    cdef index_t q
    cdef bint leading
    solve_row(t, k)
    enough = LEAST_SEARCH + SEARCH_PER_ENTRY * (t.multipliers.count + t.column.count)
    for q in range(t.multipliers.count):
        t.by_row[t.multipliers.index[q]] = side * t.multipliers.value[q]
        if move.rows.line[t.multipliers.index[q]].count:
            largest = max(largest, fabs(t.multipliers.value[q]))
    for leading in (True, False):
        for q in range(t.multipliers.count):
            if leading != (fabs(t.multipliers.value[q]) >= LEADING_SHARE * largest):
                continue
            sound = SOUND_PIVOT * largest * enough / max(work, enough)
            if work >= enough and fabs(best.pivot) >= sound:
                break
            work += search_row(t, b, move, t.multipliers.index[q], sound,
                               (enough - work) / min(t.multipliers.count - q, FEWEST_SEARCHED_ROWS), &best)
    for q in range(t.multipliers.count):
        t.by_row[t.multipliers.index[q]] = 0
    p.other_work += work + ENTRY_WORK * t.multipliers.count
    best.pivot *= side
    return best


cdef inline double search_row(Tableau t, FactoredBasis b, JointMove* move, index_t i, double sound, double enough,
                              Entrant* best) noexcept nogil:
    """By the multipliers in `by_row`. Returns its work, and drops the former members that it meets."""
    cdef Line* line = &move.rows.line[i]
    cdef index_t* listed = move.rows.index
    cdef offset_t p, work = 0
    cdef index_t k
    cdef double entry, merit
    for p in range(line.start, line.start + line.count):
        if work >= enough and fabs(best.pivot) >= sound:
            break
        k = listed[p]
        if b.status[k] != FREE:
            listed[p] = listed[line.start]
            line.start += 1
            line.count -= 1
            continue
        entry = column_product(b, k, t.by_row)
        work += column_length(b, k) + MEMBER_WORK
        merit = entry * move.offset[k] / column_length(b, k)
        if merit > best.merit and fabs(entry) >= MOVE_PIVOT:
            best[0] = Entrant(k, entry, merit)
    return work
