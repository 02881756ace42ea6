# Primal moves in groups. On a large face most moves end on the variable's own bound, yet each costs a solve.
# A group heads for its bounds together, along the sum of its columns. When a basic variable blocks it, one
# member takes that place and the rest go on. So solves are spent on exchanges, not on variables.

cdef enum:
    FEWEST_IN_GROUP = 16
    MOST_IN_GROUP = 1024
cdef double LONG_SOLVE = 100  # entries; below this a move of its own is as cheap
cdef double MOST_EXCHANGES = 0.35  # per move; above this a group saves too few solves to pay for its rows of B⁻¹


cdef struct Group:
    index_t count
    index_t member[MOST_IN_GROUP]


cdef int purify_values(Tableau t, bint descending) except -1 nogil:
    """If `descending`, no move raises the objective, and the outcome may be UNBOUNDED.

    Neighbours in a model share rows. Taken in turn they need far fewer exchanges than by weight.
    """
    cdef Group group
    cdef index_t k = t.total, q, size
    cdef offset_t exchanges
    cdef double exchange_share = 1
    while k:
        k = gather_group(t, k, &group)
        size, exchanges = group.count, t.exchanges
        t.primal_moves += size
        if not descending and exchange_share < MOST_EXCHANGES and t.column.count > LONG_SOLVE:
            while group.count > 1 and try_joint_move(t, &group):
                pass
        for q in range(group.count):
            if move_alone(t, group.member[q], descending) == UNBOUNDED:
                return UNBOUNDED
        exchange_share = (exchange_share + (t.exchanges - exchanges) / max(<double>size, 1)) / 2
    for k in range(t.total):
        if t.status[k] == FREE:  # a factorisation found it dependent
            rest_at(t, k, nearer_side(t, k))
    return DONE


cdef index_t gather_group(Tableau t, index_t end, Group* group) noexcept nogil:
    """FREE variables from below `end`, until summing their columns costs about as much as a solve. Returns the last."""
    cdef offset_t entries = 0
    group.count = 0
    while end and group.count < MOST_IN_GROUP and (group.count < FEWEST_IN_GROUP or entries < t.column.count):
        end -= 1
        if t.status[end] == FREE:
            group.member[group.count] = end
            group.count += 1
            entries += 1 if end >= t.n else t.matrix.start[end + 1] - t.matrix.start[end]
    return end


cdef inline double gap_to_bound(Tableau t, index_t k) noexcept nogil:
    return (t.upper[k] if nearer_side(t, k) == AT_UPPER else t.lower[k]) - t.value[k]


cdef bint solve_group(Tableau t, const Group* group) noexcept nogil:
    """`column` becomes the sum of the members' columns times their gaps. False if they had better go alone."""
    cdef double slope = 0, size = 0, reach = 0, gap, term
    cdef index_t q, k
    for q in range(group.count):
        k = group.member[q]
        if t.status[k] != FREE or not fabs(gap_to_bound(t, k)) <= FAR * (1 + fabs(t.value[k])):
            return False
    t.sparse.count = 0
    for q in range(group.count):
        k = group.member[q]
        gap = gap_to_bound(t, k)
        add_column(t, k, gap)
        slope += t.cost[k] * gap
        reach += fabs(gap)
    solve_sum(t, &t.column)
    for q in range(t.column.count):
        term = t.cost[t.column.index[q]] * t.column.value[q]
        slope -= term
        size += fabs(term)
    return slope <= t.tolerance * (reach + RELATIVE_SHARE * size)


cdef bint try_joint_move(Tableau t, Group* group) except -1 nogil:
    """Shrinks the group, or renews the factors. False if the members that are left must go alone."""
    cdef Breakpoint* block
    cdef index_t q, entering
    cdef double pivot = 0, step
    check_watch(t.watch)
    if not solve_group(t, group):
        return False
    block = first_breakpoint(t, list_primal_breakpoints(t, 1, LEAST_PIVOT, 1), 1)
    if block == NULL:
        move_basics(t, 1)
        for q in range(group.count):
            rest_at(t, group.member[q], nearer_side(t, group.member[q]))
        group.count = 0
        return True
    t.factor.solve_row(block.variable, &t.multipliers)
    q = choose_member(t, group, &pivot)
    if q < 0:
        return False
    entering = group.member[q]
    t.factor.prepare_entry(entering)
    if not can_pivot(t, pivot):
        return True
    step = step_to(block)
    move_basics(t, step)
    group.count -= 1
    group.member[q] = group.member[group.count]
    t.value[entering] += step * gap_to_bound(t, entering)
    for q in range(group.count):
        t.value[group.member[q]] += step * gap_to_bound(t, group.member[q])
    exchange(t, block.variable, side_reached(-block.pivot), entering, pivot)
    if t.factor.is_worn():
        renew_factor(t)
    return True


cdef index_t choose_member(Tableau t, const Group* group, double* pivot) noexcept nogil:
    """The member that does most to the variable of `multipliers`, or −1 if none has a pivot worth the name."""
    cdef index_t q, k, best = -1
    cdef double entry, effect, most = 0
    for q in range(t.multipliers.count):
        t.by_row[t.multipliers.index[q]] = t.multipliers.value[q]
    for q in range(group.count):
        k = group.member[q]
        entry = column_product(t, k, t.by_row)
        effect = fabs(entry * gap_to_bound(t, k))
        if fabs(entry) >= MOVE_PIVOT and effect > most:
            best, most, pivot[0] = q, effect, entry
    for q in range(t.multipliers.count):
        t.by_row[t.multipliers.index[q]] = 0
    return best
