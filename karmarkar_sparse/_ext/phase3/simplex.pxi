# The bounded simplex method, in rounds. Each round starts from the true bounds and costs.
#
# If a basic value breaks its bounds, costs are shifted until the basis is dual feasible, and the dual
# method runs: it ends feasible or with a Farkas ray, whatever the costs, so it is also phase 1.
# Otherwise the primal method runs. On a streak of degenerate pivots the dual method perturbs the costs
# and the primal method the bounds, less in each round. A budget of pivots bounds the whole.

cdef double DOUBTFUL_PIVOT = 1e-6  # taken only when no other variable is left to try
cdef double SHUNNED = 1e30  # more than this is the weight of a variable that waits for that
cdef int DEGENERATE_STREAK = 20
cdef double FIRST_PERTURBATION = 1e-6, PERTURBATION_DECAY = 0.1, LEAST_PERTURBATION = 4  # the last in tolerances
cdef double HOPELESS = 1e50  # a value or reduced cost that only an all but singular basis gives
cdef int ROUNDS = 40
cdef int CARELESS_ROUNDS = 3  # the dual method, the primal and the dual again are all that exact arithmetic needs
cdef int STRICT_ROUNDS = 8  # then rounding is what keeps the rounds going, and the tolerance widens
cdef double WIDENING = 1.5, WIDEST = 8
cdef offset_t PIVOTS_PER_VARIABLE = 50, SPARE_PIVOTS = 10000  # far more than the method needs unless it is lost


cdef struct Run:
    offset_t pivot_limit, attempts_left
    double perturbation
    double waived  # the largest violation, in tolerances, that no pivot could remove
    int streak
    uint8_t* in_reference  # by variable, for the primal method's devex weights


cdef inline double perturbation(Tableau t, const Run* run, index_t k, double size) noexcept nogil:
    return random_share(t) * max(run.perturbation * (1 + RELATIVE_SHARE * size), LEAST_PERTURBATION * t.slack[k])


cdef inline void shortlist(Tableau t, index_t k) noexcept nogil:
    if not t.shortlist.listed[k]:
        t.shortlist.listed[k] = True
        t.shortlist.variable[t.shortlist.count] = k
        t.shortlist.count += 1


cdef inline double violation(Tableau t, index_t k, bint of_bounds) noexcept nogil:
    if of_bounds:
        return bound_violation(t, k) if t.status[k] == BASIC else 0
    return sign_violation(t, k)


cdef void fill_shortlist(Tableau t, bint of_bounds) noexcept nogil:
    cdef index_t k
    for k in range(t.total):
        if violation(t, k, of_bounds) > t.slack[k]:
            shortlist(t, k)


cdef inline index_t price(Tableau t, bint of_bounds) noexcept nogil:
    """The variable of greatest violation² / weight, or −1. Those that are feasible leave the shortlist."""
    cdef index_t q, k, kept = 0, best = -1
    cdef double amount, merit = 0
    for q in range(t.shortlist.count):
        k = t.shortlist.variable[q]
        amount = violation(t, k, of_bounds)
        if amount > t.slack[k]:
            t.shortlist.variable[kept] = k
            kept += 1
            if best < 0 or amount * amount > merit * t.weight[k]:
                best, merit = k, amount * amount / t.weight[k]
        else:
            t.shortlist.listed[k] = False
    t.shortlist.count = kept
    return best


cdef double worst_violation(Tableau t, bint of_bounds) noexcept nogil:
    """In tolerances; infinite if a number is out of all proportion."""
    cdef double worst = 0, amount
    cdef index_t k
    for k in range(t.total):
        if not fabs(t.value[k]) + fabs(t.dual[k]) < HOPELESS:
            return INFINITY
        amount = violation(t, k, of_bounds)
        if amount > worst * t.slack[k]:
            worst = amount / t.slack[k]
    return worst


cdef inline int spend_attempt(Tableau t, Run* run) except -1 nogil:
    check_watch(t.watch)
    run.attempts_left -= 1
    if t.pivots >= run.pivot_limit:
        return PIVOT_LIMIT
    return LOST if run.attempts_left < 0 else DONE


cdef inline bint is_stalling(Run* run, bint degenerate) noexcept nogil:
    run.streak = run.streak + 1 if degenerate else 0
    if run.streak < DEGENERATE_STREAK:
        return False
    run.streak = 0
    return True


cdef inline bint shun(Tableau t, index_t k) noexcept nogil:
    """Send k to the back of the queue. False if it came from there."""
    if t.weight[k] >= SHUNNED:
        return False
    t.weight[k] = 2 * SHUNNED
    return True


cdef void reset_weights(Tableau t) noexcept nogil:
    cdef index_t k
    for k in range(t.total):
        t.weight[k] = 1


cdef int restore(Tableau t) except -1 nogil:
    cdef index_t k
    remove_shifts(t)
    for k in range(t.total):
        if t.status[k] != BASIC:
            rest_at(t, k, t.status[k])
    return recompute(t)


cdef int equip_simplex(Tableau t, Run* run) except -1 nogil:
    """Most purified bases need no pivot, and so none of this."""
    t.lower, t.upper = take_floats(&t.arena, t.total), take_floats(&t.arena, t.total)
    remove_shifts(t)
    t.weight = take_floats(&t.arena, t.total)
    t.shortlist.variable = take_indices(&t.arena, t.total)
    t.shortlist.listed = <uint8_t*>take(&t.arena, t.total, 1)
    run.in_reference = <uint8_t*>take(&t.arena, t.total, 1)
    return 0


cdef int optimise(Tableau t, offset_t pivot_limit) except -1 nogil:
    """From a factored basis to a verdict. Whatever the outcome, values and reduced costs are the true ones."""
    cdef Run run = Run(pivot_limit, PIVOTS_PER_VARIABLE * t.total + SPARE_PIVOTS, FIRST_PERTURBATION, 0, 0, NULL)
    cdef double primal, dual, allowed = 1
    cdef int outcome = DONE, count
    cdef bint has_ray = False
    for count in range(ROUNDS):
        t.careful |= run.waived > 0 or count >= CARELESS_ROUNDS
        recompute(t) if count == 0 else restore(t)
        if outcome == INFEASIBLE or outcome == PIVOT_LIMIT or outcome == LOST:
            return outcome
        primal, dual = worst_violation(t, True), worst_violation(t, False)
        if primal == INFINITY:
            if count:
                return LOST
            refactorise(t, True)
            continue
        if count >= STRICT_ROUNDS or run.waived > 0:
            allowed = min(max(allowed * WIDENING, run.waived), WIDEST)
        has_ray |= outcome == UNBOUNDED
        if primal <= allowed and (has_ray or dual <= allowed):
            return UNBOUNDED if has_ray else DONE
        if run.in_reference == NULL:
            equip_simplex(t, &run)
        run.waived = run.streak = 0
        outcome = run_dual(t, &run) if primal > allowed else run_primal(t, &run)
        run.perturbation *= PERTURBATION_DECAY
    restore(t)
    return LOST
