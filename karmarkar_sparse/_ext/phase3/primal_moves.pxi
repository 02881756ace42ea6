# Primal moves, one by one.
#
# From its host it needs `Purifier`, MOVE_PIVOT, `least_blocking`, `can_pivot`, `renew_if_worn`, `move_together` and
# the order by length.

# With this many variables to move for each row, few moves need end in an exchange, so they go together. On a narrower
# face, moves one by one keep the solves sparser.
cdef double WIDE = 8, FEWEST_JOINED = 200
# Down to this many for each row they still go together, once those one by one have cost this much work on average.
cdef double FAIRLY_WIDE = 3, DEAR_MOVE = 2000

cdef enum:
    MOVED, RETRY, ENDLESS


cdef bint purify_values(Purifier p, FactoredBasis b) except -1 nogil:
    """False if a descent met no bound.

    Unusually long columns go last, since one in the basis makes every later solve dense. Of the others, those
    nearest to a bound go first, while the factors are sparse and little blocks them. Within a power of two they go in
    turn: neighbours in a model share rows, and so need fewer exchanges.
    """
    cdef index_t k, q, count = 0
    cdef const index_t* order = list_superbasics(p, b, &count)
    cdef bint may_join = not p.descending and count > max(FAIRLY_WIDE * <double>b.m, FEWEST_JOINED)
    cdef double before = work_so_far(p)
    for q in range(count):
        if may_join and (count > WIDE * <double>b.m or work_so_far(p) - before > DEAR_MOVE * max(q, FEWEST_JOINED)):
            may_join = False
            move_together(p, b, order + q, count - q)
            if p.gave_up:
                return True
        if b.status[order[q]] == FREE:
            if p.is_too_dear(count - q):
                return True
            if move_alone(p, b, order[q]) == ENDLESS:
                return False
    for k in range(b.total):
        if b.status[k] == FREE:  # a factorisation found it dependent
            rest_at(b, k, nearer_side(b, k))
    return True


cdef index_t* list_superbasics(Purifier p, FactoredBasis b, index_t* count) except NULL nogil:
    """In the order of their moves. One that stands at a bound needs none."""
    cdef index_t place[EXPONENTS]
    cdef index_t k, power
    memset(place, 0, sizeof(place))
    for k in range(b.total):
        if b.status[k] == FREE and gap_to_bound(b, k) == 0:
            rest_at(b, k, nearer_side(b, k))
        elif b.status[k] == FREE:
            place[exponent(gap_to_bound(b, k))] += 1
    for power in range(EXPONENTS):
        place[power], count[0] = count[0], count[0] + place[power]
    for k in range(b.total - 1, -1, -1):
        if b.status[k] == FREE:
            power = exponent(gap_to_bound(b, k))
            b.candidates[place[power]] = k
            place[power] += 1
    cdef index_t* order = unset_indices(p.arena, count[0])
    sort_by_length(b, b.candidates, count[0], True, order)
    return order


cdef inline double gap_to_bound(FactoredBasis b, index_t k) noexcept nogil:
    return (b.upper[k] if nearer_side(b, k) == AT_UPPER else b.lower[k]) - b.value[k]


cdef int move_alone(Purifier p, FactoredBasis b, index_t k) except -1 nogil:
    cdef int outcome = RETRY
    p.primal_moves += 1
    while outcome == RETRY and b.status[k] == FREE:
        outcome = try_primal_move(p, p.tableau, b, k)
        p.other_work += ENTRY_WORK * p.tableau.column.count
    return outcome


cdef int try_primal_move(Purifier p, Tableau t, FactoredBasis b, index_t k) except -1 nogil:
    """Downhill; on a level edge, towards k's nearer bound; and the other way if nothing is near."""
    cdef double size, slope, longest = longest_move(b.value[k])
    cdef double least = least_pivot() if p.descending else MOVE_PIVOT  # no clean-up follows a descent
    cdef PrimalMove move, other
    cdef bint level
    check_watch(b.watch)
    solve_column(t, k)
    slope = edge_cost(t, k, &size)
    level = fabs(slope) <= tolerance_at(b, size)
    if level:
        slope = 1 if nearer_side(b, k) == AT_LOWER else -1
    move = plan_move(t, b, k, -copysign(1, slope), least)
    if p.descending and not level:
        if move.step == INFINITY:
            with gil:
                p.ray = t.edge(k, move.direction)
            return ENDLESS
    elif move.step > longest:
        other = plan_move(t, b, k, -move.direction, least)
        if other.step < move.step:
            move = other
        if move.step > longest and has_no_bound(b, k):
            move_primal(t, k, -b.value[k])
            return MOVED
    if least_blocking(move.step) < least:
        move = plan_move(t, b, k, move.direction, least_blocking(move.step))
    return make_primal_move(t, b, k, &move)


cdef int make_primal_move(Tableau t, FactoredBasis b, index_t k, const PrimalMove* move) except -1 nogil:
    if move.block.variable < 0:
        move_primal(t, k, move.direction * move.step)
        rest_at(b, k, side_reached(move.direction))
        return MOVED
    b.factor.prepare_exit(t.lu, move.block.variable)
    if not can_pivot(t, move.block.pivot):
        return RETRY
    move_primal(t, k, move.direction * move.step)
    exchange(t, b, move.block.variable, side_reached(-move.direction * move.block.pivot), k, move.block.pivot)
    renew_if_worn(t)
    return MOVED
