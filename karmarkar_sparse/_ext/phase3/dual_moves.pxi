# Dual moves. From its host it needs `Purifier`, MOVE_PIVOT, `least_blocking`, `can_pivot` and `renew_if_worn`.


cdef int purify_duals(Purifier p, FactoredBasis b) except -1 nogil:
    """Only the logicals that completed the first basis have reduced costs."""
    cdef double* residual = take_floats(p.arena, b.m)
    cdef index_t k, left = 0
    primal_residual(b, b.value, residual)
    for k in range(b.n, b.total):
        left += b.status[k] == BASIC and b.dual[k] != 0
    for k in range(b.total - 1, b.n - 1, -1):
        if b.status[k] == BASIC and b.dual[k] != 0:
            if p.is_too_dear(left):
                break
            left -= 1
            p.dual_moves += 1
            while b.status[k] == BASIC and not try_dual_move(p, p.tableau, b, k, residual):
                pass
            p.other_work += ENTRY_WORK * (p.tableau.multipliers.count + p.tableau.row.count)
    return 0


cdef double ascent_direction(Tableau t, FactoredBasis b, index_t k, const double* residual) noexcept nogil:
    """+1 or −1 if the basis, once rid of the residual, would put k above or below its bounds; else 0."""
    cdef double value = b.value[k], size = 0
    cdef index_t q
    for q in range(t.multipliers.count):
        value += t.multipliers.value[q] * residual[t.multipliers.index[q]]
        size += fabs(t.multipliers.value[q])
    size = b.slack[k] * (1 + beyond_rounding(size))
    return (value > b.upper[k] + size) - (value < b.lower[k] - size)


cdef bint try_dual_move(Purifier p, Tableau t, FactoredBasis b, index_t k, const double* residual) except -1 nogil:
    """Towards zero, unless the dual objective gains the other way: then the point's face was slightly wrong."""
    cdef double direction, limit, least
    cdef Breakpoint* block = NULL
    check_watch(b.watch)
    solve_row(t, k)
    t.compute_row()
    direction = ascent_direction(t, b, k, residual)
    if direction != 0:
        # The face slopes. Steps on it would end at a far vertex, from which the clean-up would have to walk back.
        p.assured_work = p.budget
        limit = longest_move(b.dual[k])
        block = dual_block(t, b, direction, MOVE_PIVOT, limit)
    if block == NULL:
        direction, limit = copysign(1, b.dual[k]), fabs(b.dual[k])
        block = dual_block(t, b, direction, MOVE_PIVOT, limit)
    least = least_blocking(limit if block == NULL else step_to(block))
    if least < MOVE_PIVOT:
        block = dual_block(t, b, direction, least, limit)
    if block == NULL:
        move_dual(t, k, b.dual[k])
        return True
    b.factor.prepare_entry(t.lu, block.variable)
    if not can_pivot(t, block.pivot):
        return False
    move_dual(t, k, direction * step_to(block))
    exchange(t, b, k, nearer_side(b, k), block.variable, block.pivot)
    renew_if_worn(t)
    return True
