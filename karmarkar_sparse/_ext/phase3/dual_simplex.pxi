# The dual simplex method: steepest-edge pricing and a ratio test that flips bounds.
# Weights start at 1, and each becomes exact when its row is computed.

cdef double LEAST_WEIGHT = 1e-4
cdef double STALE_WEIGHT = 0.25  # a choice made on a weight this much too small is made again
cdef int CHOICES = 4  # but only so often for one pivot
cdef double FLIP_WORTHY = 1e-4  # a smaller wrong sign is noise, and cheaper to shift away than to flip
cdef double RAY_MARGIN = 1e-13  # of the terms of a ray's value: less could be rounding
cdef double RAY_RESIDUAL = 1e-7  # of its value


cdef inline void set_reduced_cost(Tableau t, index_t k, double reduced) noexcept nogil:
    t.cost[k] += reduced - t.dual[k]
    t.dual[k] = reduced


cdef inline void perturb_cost(Tableau t, const Run* run, index_t k) noexcept nogil:
    cdef double margin = 0 if t.status[k] == FREE else perturbation(t, run, k, fabs(t.cost[k]))
    set_reduced_cost(t, k, -margin if t.status[k] == AT_UPPER else margin)


cdef void perturb_costs(Tableau t, const Run* run) noexcept nogil:
    cdef index_t k
    for k in range(t.total):
        if can_enter(t.status[k]) and sign_violation(t, k) > -t.slack[k]:
            perturb_cost(t, run, k)


cdef void make_dual_feasible(Tableau t, const Run* run) noexcept nogil:
    cdef index_t k
    cdef bint flipped = False
    for k in range(t.total):
        if sign_violation(t, k) > t.slack[k]:
            if fabs(t.dual[k]) > FLIP_WORTHY and t.upper[k] - t.lower[k] < FAR:
                rest_at(t, k, AT_LOWER + AT_UPPER - t.status[k])
                flipped = True
            else:
                perturb_cost(t, run, k)
    if flipped:
        compute_values(t)
    fill_shortlist(t, True)


cdef int rebuild_dual(Tableau t, const Run* run) except -1 nogil:
    refactorise(t)
    recompute(t)
    make_dual_feasible(t, run)
    return DONE


cdef int run_dual(Tableau t, Run* run) except -1 nogil:
    cdef index_t leaving
    cdef int outcome = DONE
    reset_weights(t)
    make_dual_feasible(t, run)
    while outcome == DONE:
        leaving = choose_leaving(t)
        if leaving < 0:
            break
        outcome = spend_attempt(t, run)
        if outcome == DONE:
            outcome = try_dual_pivot(t, run, leaving)
    return outcome


cdef inline double squared_norm(const Packed* vector) noexcept nogil:
    cdef double total = 0
    cdef index_t q
    for q in range(vector.count):
        total += vector.value[q] * vector.value[q]
    return total


cdef index_t choose_leaving(Tableau t) noexcept nogil:
    """Leaves its row of B⁻¹ in `multipliers`."""
    cdef index_t k = -1
    cdef double estimate
    for _ in range(CHOICES):
        k = price(t, True)
        if k < 0:
            break
        t.factor.solve_row(k, &t.multipliers)
        estimate = t.weight[k]
        if estimate < SHUNNED:
            t.weight[k] = max(squared_norm(&t.multipliers), LEAST_WEIGHT)
        if estimate >= STALE_WEIGHT * t.weight[k]:
            break
    return k


cdef int try_dual_pivot(Tableau t, Run* run, index_t leaving) except -1 nogil:
    cdef double direction = 1 if t.value[leaving] > t.upper[leaving] else -1, gap = bound_violation(t, leaving)
    cdef index_t flips = 0, count
    cdef Breakpoint* block
    compute_row(t)
    count = list_dual_breakpoints(t, direction, LEAST_PIVOT, INFINITY)
    block = last_breakpoint(t, count, gap, t.slack[leaving], &flips)
    if block == NULL:
        if t.factor.updates:
            return rebuild_dual(t, run)
        if gap > WIDEST * t.slack[leaving]:
            if proves_infeasible(t, direction):
                return INFEASIBLE
            count = list_dual_breakpoints(t, direction, SINGULAR_PIVOT, INFINITY)
            block = last_breakpoint(t, count, gap, t.slack[leaving], &flips)
    if block == NULL:
        run.waived = max(run.waived, gap / t.slack[leaving])
        t.slack[leaving] = 2 * gap
        return DONE
    if block.rate < DOUBTFUL_PIVOT and shun(t, leaving):
        return DONE
    t.factor.solve_column(block.variable, &t.column)
    if t.factor.updates and not is_trustworthy(t, block.pivot):
        return rebuild_dual(t, run)
    make_dual_pivot(t, leaving, direction, block, flips)
    if is_stalling(run, block.room <= t.slack[leaving]):
        perturb_costs(t, run)
    return rebuild_dual(t, run) if t.factor.is_worn() else DONE


cdef int make_dual_pivot(Tableau t, index_t leaving, double direction, const Breakpoint* block,
                         index_t flips) except -1 nogil:
    cdef index_t entering = block.variable
    cdef double bound = t.upper[leaving] if direction > 0 else t.lower[leaving]
    if block.room < 0:
        set_reduced_cost(t, entering, 0)
    move_dual(t, leaving, direction * step_to(block))
    update_edge_weights(t, entering, block.pivot)
    if flips:
        flip_bounds(t, flips)
    move_primal(t, entering, (t.value[leaving] - bound) / block.pivot)
    exchange(t, leaving, side_reached(direction), entering, block.pivot)
    shortlist_infeasible(t, &t.column)
    shortlist(t, entering)
    t.pivots += 1
    return 0


cdef inline void shortlist_infeasible(Tableau t, const Packed* moved) noexcept nogil:
    cdef index_t q
    for q in range(moved.count):
        if bound_violation(t, moved.index[q]) > t.slack[moved.index[q]]:
            shortlist(t, moved.index[q])


cdef void update_edge_weights(Tableau t, index_t entering, double pivot) noexcept nogil:
    """Forrest and Goldfarb's update of the squared norms of B⁻¹'s rows. Overwrites `row`."""
    cdef double norm = squared_norm(&t.multipliers), ratio
    cdef double* product = t.by_variable
    cdef index_t q, k
    t.factor.solve(&t.multipliers, &t.row, False)
    for q in range(t.row.count):
        product[t.row.index[q]] = t.row.value[q]
    for q in range(t.column.count):
        k, ratio = t.column.index[q], t.column.value[q] / pivot
        t.weight[k] = max(t.weight[k] + ratio * (ratio * norm - 2 * product[k]), LEAST_WEIGHT)
    for q in range(t.row.count):
        product[t.row.index[q]] = 0
    t.weight[entering] = max(norm / (pivot * pivot), LEAST_WEIGHT)


cdef void flip_bounds(Tableau t, index_t flips) noexcept nogil:
    """Send the variables of the first breakpoints to their other bounds. Overwrites `row`."""
    cdef index_t q, k
    cdef double before
    t.sparse.count = 0
    for q in range(flips):
        k = t.breakpoints[q].variable
        before = t.value[k]
        rest_at(t, k, AT_LOWER + AT_UPPER - t.status[k])
        add_column(t, k, t.value[k] - before)
    solve_sum(t, &t.row)
    for q in range(t.row.count):
        t.value[t.row.index[q]] -= t.row.value[q]
    shortlist_infeasible(t, &t.row)


cdef bint proves_infeasible(Tableau t, double direction) except -1 with gil:
    """Whether y = direction·multipliers is a Farkas ray. If so it is stored."""
    ray = np.zeros(t.m)
    cdef double[::1] y = ray
    cdef double value = 0, size = 0, stray = 0, multiplier, bound
    cdef index_t q, k
    cdef offset_t p
    for q in range(t.multipliers.count):
        y[t.multipliers.index[q]] = direction * t.multipliers.value[q]
    for k in range(t.total):
        multiplier = y[k - t.n] if k >= t.n else 0
        if k < t.n:
            for p in range(t.matrix.start[k], t.matrix.start[k + 1]):
                multiplier -= t.matrix.value[p] * y[t.matrix.row[p]]
        bound = t.true_lower[k] if multiplier > 0 else t.true_upper[k]
        if fabs(bound) == INFINITY:
            stray = max(stray, fabs(multiplier))
        else:
            value += multiplier * bound
            size += fabs(multiplier * bound)
    if value > RAY_MARGIN * size and stray <= RAY_RESIDUAL * value:
        t.ray = ray
        return True
    return False
