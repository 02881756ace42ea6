# How the dual method comes by reduced costs of the right signs, and keeps them clear of zero.
#
# Phase 1 is the same method with an artificial bound, far away, for each wrong sign that has no bound to flip to.
# As the true bounds stay, its pivots already lead to the optimum, which it reaches unless an artificial bound holds.
#
# From its host it needs what `basis.pxd`, `round.pxd` and `dual.pxd` declare.

cdef double FLIP_WORTHY = 1e-4  # a smaller wrong sign is noise, and cheaper to shift away than to flip
cdef double WIDEST_FLIP = 1e6  # a longer one would cost the basic values their digits
cdef double ARTIFICIAL_WIDTH = 1e5  # beyond most values of a scaled program, and within a flip
cdef offset_t LONGEST_PERTURBED = 1000  # entries: a longer column's cost is perturbed no further


cdef bint is_worth_flipping(FactoredBasis b, index_t k) noexcept nogil:
    return fabs(b.dual[k]) > FLIP_WORTHY and b.upper[k] - b.lower[k] < WIDEST_FLIP


cdef inline void set_reduced_cost(FactoredBasis b, index_t k, double reduced) noexcept nogil:
    b.cost[k] += reduced - b.dual[k]
    b.dual[k] = reduced


cdef inline void clear_of_zero(FactoredBasis b, const Round* round, index_t k) noexcept nogil:
    cdef double margin = 0 if b.status[k] == FREE else perturbation(b, round, k, fabs(b.cost[k]))
    set_reduced_cost(b, k, -margin if b.status[k] == AT_UPPER else margin)


cdef inline offset_t column_length(FactoredBasis b, index_t k) noexcept nogil:
    """None for a logical."""
    return b.matrix.start[k + 1] - b.matrix.start[k] if k < b.n else 0


cdef void perturb_costs(FactoredBasis b, Round* round) noexcept nogil:
    """Move each reduced cost further to the side that its bound allows, by an amount for each entry of its column.

    So ties go to short columns, which keep the factors and the tableau sparse.
    """
    cdef index_t k
    cdef double margin
    for k in range(b.total):
        if b.status[k] == AT_LOWER or b.status[k] == AT_UPPER:
            margin = perturbation(b, round, k, fabs(b.cost[k])) * min(max(column_length(b, k), 1), LONGEST_PERTURBED)
            set_reduced_cost(b, k, b.dual[k] + (margin if b.status[k] == AT_LOWER else -margin))
    round.is_perturbed = True


cdef void end_stall(Tableau t, FactoredBasis b, Round* round) noexcept nogil:
    """After the first time, only the variables of the last row are looked at."""
    cdef index_t q, k
    if not round.is_perturbed:
        perturb_costs(b, round)
        return
    for q in range(t.row.count):
        k = t.row.index[q]
        if can_enter(b.status[k]) and sign_violation(b, k) > -b.slack[k]:
            clear_of_zero(b, round, k)


cdef bint mend_signs(FactoredBasis b, const Round* round) noexcept nogil:
    """By flips and by shifts of costs. Returns whether any value has moved."""
    cdef index_t k
    cdef bint flipped = False
    for k in range(b.total):
        if sign_violation(b, k) > b.slack[k]:
            if is_worth_flipping(b, k):
                rest_at(b, k, AT_LOWER + AT_UPPER - b.status[k])
                flipped = True
            else:
                clear_of_zero(b, round, k)
    return flipped


cdef int enter_phase1(FactoredBasis b) except -1 nogil:
    """A bound too far away to flip to counts as none."""
    cdef index_t k
    b.allow_shifts()
    for k in range(b.total):
        if sign_violation(b, k) > FLIP_WORTHY and not is_worth_flipping(b, k):
            if b.dual[k] < 0:
                b.upper[k] = b.value[k] + ARTIFICIAL_WIDTH
            else:
                b.lower[k] = b.value[k] - ARTIFICIAL_WIDTH
            rest_at(b, k, side_reached(-b.dual[k]))
    return 0


cdef inline void restore_bounds(FactoredBasis b, index_t k) noexcept nogil:
    """Once a variable has left its artificial bound, no flip may send it back there."""
    b.lower[k], b.upper[k] = b.true_lower[k], b.true_upper[k]


cdef void leave_phase1(FactoredBasis b) noexcept nogil:
    """What stands at an artificial bound goes back to a true one."""
    cdef index_t k
    for k in range(b.total):
        if b.lower[k] != b.true_lower[k] or b.upper[k] != b.true_upper[k]:
            restore_bounds(b, k)
            if b.status[k] != BASIC:
                b.value[k] = 0
                rest_at(b, k, nearer_side(b, k))
