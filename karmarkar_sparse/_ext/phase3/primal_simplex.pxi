# The primal simplex method, with devex pricing.

cdef double DEVEX_DRIFT = 100  # a weight this many times too large starts a new reference framework


cdef inline void widen_bounds(Tableau t, const Run* run, index_t k) noexcept nogil:
    """Give basic k room to move on each side where it has none."""
    if t.value[k] - t.lower[k] < t.slack[k]:
        t.lower[k] = min(t.lower[k], t.value[k]) - perturbation(t, run, k, fabs(t.value[k]))
    if t.upper[k] - t.value[k] < t.slack[k]:
        t.upper[k] = max(t.upper[k], t.value[k]) + perturbation(t, run, k, fabs(t.value[k]))


cdef void perturb_bounds(Tableau t, const Run* run) noexcept nogil:
    """A fixed variable is left to block: once out of the basis, it never returns."""
    cdef index_t k
    for k in range(t.total):
        if t.status[k] == BASIC and t.true_lower[k] < t.true_upper[k]:
            widen_bounds(t, run, k)


cdef int rebuild_primal(Tableau t, const Run* run) except -1 nogil:
    cdef index_t k
    refactorise(t)
    recompute(t)
    for k in range(t.total):
        if violation(t, k, True) > t.slack[k]:
            widen_bounds(t, run, k)
    fill_shortlist(t, False)
    return DONE


cdef void reset_reference(Tableau t, Run* run) noexcept nogil:
    cdef index_t k
    reset_weights(t)
    for k in range(t.total):
        run.in_reference[k] = t.status[k] != BASIC


cdef int run_primal(Tableau t, Run* run) except -1 nogil:
    cdef index_t entering
    cdef int outcome = DONE
    reset_reference(t, run)
    fill_shortlist(t, False)
    while outcome == DONE:
        entering = price(t, False)
        if entering < 0:
            break
        outcome = spend_attempt(t, run)
        if outcome == DONE:
            outcome = try_primal_pivot(t, run, entering)
    return outcome


cdef int try_primal_pivot(Tableau t, Run* run, index_t entering) except -1 nogil:
    cdef double size, direction = -copysign(1, t.dual[entering]), gain
    cdef Move move
    t.factor.solve_column(entering, &t.column)
    gain = -direction * edge_cost(t, entering, &size)
    if gain <= HARRIS_SHARE * t.slack[entering]:  # the column does not bear the reduced cost out
        run.waived = max(run.waived, fabs(t.dual[entering]) / t.slack[entering])
        t.dual[entering] = -direction * gain
        return DONE
    t.dual[entering] = -direction * gain
    move = plan_move(t, entering, direction, LEAST_PIVOT)
    if move.step == INFINITY:
        if t.factor.updates:
            return rebuild_primal(t, run)
        if gain <= max(WIDEST * t.slack[entering], RAY_MARGIN * size):
            run.waived = max(run.waived, gain / t.slack[entering])
            t.slack[entering] = 2 * gain
            return DONE
        move = plan_move(t, entering, direction, max(RAY_RESIDUAL * min(gain, 1e-2), SINGULAR_PIVOT))
        if move.step == INFINITY:
            store_primal_ray(t, entering, direction)
            return UNBOUNDED
    if move.block.variable < 0:
        move_primal(t, entering, direction * move.step)
        rest_at(t, entering, side_reached(direction))
        return DONE
    if move.block.rate < DOUBTFUL_PIVOT and shun(t, entering):
        return DONE
    t.factor.solve_row(move.block.variable, &t.multipliers)
    if t.factor.updates and not is_trustworthy(t, move.block.pivot):
        return rebuild_primal(t, run)
    make_primal_pivot(t, run, entering, &move)
    if is_stalling(run, move.block.room <= t.slack[entering]):
        perturb_bounds(t, run)
    return rebuild_primal(t, run) if t.factor.is_worn() else DONE


cdef int make_primal_pivot(Tableau t, Run* run, index_t entering, const Move* move) except -1 nogil:
    cdef index_t leaving = move.block.variable, q, k
    cdef double pivot = move.block.pivot, weight = reference_weight(t, run, entering)
    cdef bint drifted = DEVEX_DRIFT * weight < t.weight[entering] < SHUNNED
    cdef code_t side = side_reached(-move.direction * pivot)
    if move.block.room < 0:  # it leaves where it stands, so that no value moves backwards
        (t.upper if side == AT_UPPER else t.lower)[leaving] = t.value[leaving]
    compute_row(t)
    move_primal(t, entering, move.direction * move.step)
    move_dual(t, leaving, t.dual[entering] / pivot)
    exchange(t, leaving, side, entering, pivot)
    weight /= pivot * pivot
    for q in range(t.row.count):
        k = t.row.index[q]
        t.weight[k] = max(t.weight[k], weight * t.row.value[q] * t.row.value[q])
        if sign_violation(t, k) > t.slack[k]:
            shortlist(t, k)
    t.weight[leaving] = max(weight, 1)
    if drifted:
        reset_reference(t, run)
    t.pivots += 1
    return 0


cdef double reference_weight(Tableau t, const Run* run, index_t entering) noexcept nogil:
    cdef double total = run.in_reference[entering]
    cdef index_t q
    for q in range(t.column.count):
        total += run.in_reference[t.column.index[q]] * t.column.value[q] * t.column.value[q]
    return max(total, 1)
