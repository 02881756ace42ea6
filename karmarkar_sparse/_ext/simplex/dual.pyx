"""The dual simplex method: steepest-edge pricing and a ratio test that flips bounds.

While it runs, the basic values and their weights are kept by the factor's slots, the order in which solves give them.
A weight that is only an estimate becomes exact when its row is computed.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, copysign, fabs
from libc.stdint cimport int32_t

from karmarkar_sparse._ext.core.arena cimport take_floats
from karmarkar_sparse._ext.core.packed cimport Packed, squared_norm
from karmarkar_sparse._ext.core.types cimport AT_LOWER, AT_UPPER, BASIC, FREE, code_t, offset_t
from karmarkar_sparse._ext.linalg.lu.factor cimport singular_pivot
from karmarkar_sparse._ext.simplex.basis cimport (
    bound_violation, can_enter, column_product, nearer_side, pass_work, rest_at, side_reached, sign_violation,
)
from karmarkar_sparse._ext.simplex.ranking cimport (
    best_item, clear_ranking, set_merit, take_ranking, touch, touch_line,
)
from karmarkar_sparse._ext.simplex.ratio cimport harris_share, least_pivot
from karmarkar_sparse._ext.simplex.round cimport (
    FARKAS_RAY, GOING_ON, PAUSED, WIDEST_WAIVER, inflates_inverse, is_doubtful, is_stalling, must_pause, next_recompute,
    perturbation, shun, shunned_weight, spend_attempt,
)
from karmarkar_sparse._ext.simplex.tableau cimport (
    add_column, can_trust, collect_sum, exchange, is_worn, move_dual, solve_row, work_done,
)

include "long_step.pxi"
include "dual_feasibility.pxi"

cdef double LEAST_WEIGHT = 1e-4
cdef double STALE_WEIGHT = 0.25  # a choice made on a weight this much too small is made again
cdef int CHOICES = 4  # but only so often for one pivot
cdef double FARKAS_MARGIN = 1e-13  # of the terms of a ray's value: less could be rounding
cdef double FARKAS_RESIDUAL = 1e-7  # of its value
cdef double BASIC_WORK = 6  # updating one basic variable


@cython.final
cdef class DualSimplex:
    def __cinit__(self, Tableau tableau not None, RowPartition rows not None):
        cdef index_t slots = tableau.basis.factor.capacity
        self.tableau, self.basis, self.rows, self.arena = tableau, tableau.basis, rows, Arena.__new__(Arena)
        self.basic, self.product = <Basic*>self.arena.take_unset(slots, sizeof(Basic)), take_floats(self.arena, slots)
        self.crossings = <Crossing*>self.arena.take_unset(self.basis.n, sizeof(Crossing))
        take_ranking(self.arena, &self.ranking, slots)

    cdef int start(self, Round* round, bint phase1, bint perturbed) except -1 nogil:
        self.round, self.in_phase1 = round, phase1
        self.basis.keep_weights()
        if perturbed:
            perturb_costs(self.basis, round)
        if phase1:
            enter_phase1(self.basis)
        if mend_signs(self.basis, round) or phase1:
            self.tableau.compute_values()
        unshun(self.basis)
        take_up(self, self.basis)
        return 0

    cdef int run(self) except -1 nogil:
        cdef index_t slot
        cdef int end = GOING_ON
        try:
            while end == GOING_ON:
                if must_pause(self.tableau, self.round):
                    return PAUSED
                slot = choose_leaving(self)
                if slot >= 0:
                    end = spend_attempt(self.tableau, self.round)
                    if end == GOING_ON:
                        end = try_pivot(self, self.basis, self.tableau, slot)
                elif self.in_phase1:
                    begin_phase2(self, self.basis)
                else:
                    break
        finally:
            store_basics(self, self.basis)
        return end


cdef void unshun(FactoredBasis b) noexcept nogil:
    cdef index_t s, k
    for s in range(b.factor.size):
        k = b.factor.variable[s]
        if k >= 0 and not b.edge_weight[k] < shunned_weight():
            b.edge_weight[k] = 1


cdef inline void rank(int32_t* keys, const Basic* basic, index_t s) noexcept nogil:
    set_merit(keys, s, max(basic[s].lower - basic[s].value, basic[s].value - basic[s].upper), basic[s].weight)


cdef inline void load_basic(DualSimplex d, FactoredBasis b, index_t s, index_t k) noexcept nogil:
    d.basic[s] = Basic(b.value[k], b.lower[k] - b.slack[k], b.upper[k] + b.slack[k], b.edge_weight[k])
    rank(d.ranking.key[0], d.basic, s)


cdef void load_basics(DualSimplex d, FactoredBasis b) noexcept nogil:
    cdef index_t s
    clear_ranking(&d.ranking, b.factor.size)
    for s in range(b.factor.size):
        if b.factor.variable[s] >= 0:
            load_basic(d, b, s, b.factor.variable[s])
    d.tableau.work += 2 * BASIC_WORK * b.m


cdef void store_basics(DualSimplex d, FactoredBasis b) noexcept nogil:
    """Nothing is left to store if a factorisation was stopped."""
    cdef index_t s, k
    for s in range(b.factor.size if b.is_factored else 0):
        k = b.factor.variable[s]
        if k >= 0:
            b.value[k], b.edge_weight[k] = d.basic[s].value, d.basic[s].weight


cdef void take_up(DualSimplex d, FactoredBasis b) noexcept nogil:
    """Go on from values, reduced costs and statuses that are fresh."""
    load_basics(d, b)
    d.rows.is_current = False
    d.recompute_due = next_recompute(d.tableau)


cdef void begin_phase2(DualSimplex d, FactoredBasis b) noexcept nogil:
    """Signs that are still wrong are shifted away, and left to the primal method."""
    store_basics(d, b)
    d.in_phase1 = False
    leave_phase1(b)
    mend_signs(b, d.round)
    d.tableau.compute_values()
    take_up(d, b)


cdef int rebuild(DualSimplex d, FactoredBasis b, bint in_doubt) except -1 nogil:
    store_basics(d, b)
    if b.refactorise(False) or in_doubt or work_done(d.tableau) >= d.recompute_due:
        d.tableau.recompute()
        if mend_signs(b, d.round):
            d.tableau.compute_values()
        take_up(d, b)
    else:
        load_basics(d, b)
    return GOING_ON


cdef inline void rerank(DualSimplex d, index_t s) noexcept nogil:
    rank(d.ranking.key[0], d.basic, s)
    touch(&d.ranking, s)


cdef inline bint put_off(DualSimplex d, index_t s) noexcept nogil:
    """False if its turn has come again."""
    if not shun(&d.basic[s].weight):
        return False
    rerank(d, s)
    return True


cdef index_t choose_leaving(DualSimplex d) noexcept nogil:
    """Its slot. Leaves its row of B⁻¹ in `multipliers`."""
    cdef index_t s = -1
    cdef double estimate
    for _ in range(CHOICES):
        s = best_item(&d.ranking)
        if s < 0:
            break
        solve_row(d.tableau, d.basis.factor.variable[s])
        estimate = d.basic[s].weight
        if estimate < shunned_weight():
            d.basic[s].weight = max(squared_norm(&d.tableau.multipliers), LEAST_WEIGHT)
        rerank(d, s)
        if estimate >= STALE_WEIGHT * d.basic[s].weight:
            break
    return s


cdef inline Crossing* ratio_test(DualSimplex d, FactoredBasis b, index_t leaving, double direction, double least,
                                 index_t* flips) noexcept nogil:
    cdef double gap = bound_violation(b, leaving)
    cdef index_t count = gather_crossings(d.tableau, b, d.crossings, direction, least, gap)
    return last_crossing(d.crossings, count, gap, b.slack[leaving], flips)


cdef int try_pivot(DualSimplex d, FactoredBasis b, Tableau t, index_t slot) except -1 nogil:
    cdef index_t leaving = b.factor.variable[slot], flips = 0
    b.value[leaving] = d.basic[slot].value
    cdef double direction = 1 if b.value[leaving] > b.upper[leaving] else -1, gap = bound_violation(b, leaving)
    d.rows.compute_row(t)
    cdef Crossing* block = ratio_test(d, b, leaving, direction, least_pivot(), &flips)
    if block == NULL:
        if b.factor.updates or not t.is_fresh:
            return rebuild(d, b, True)
        if gap > WIDEST_WAIVER * b.slack[leaving]:
            if proves_infeasible(d, b, t, direction):
                return FARKAS_RAY
            if d.in_phase1:  # an artificial bound may be in the way
                begin_phase2(d, b)
                return GOING_ON
            block = ratio_test(d, b, leaving, direction, singular_pivot(), &flips)
    # Rows that are dependent but for rounded data leave a slight violation, which only a ruinous pivot would mend.
    if block == NULL or (is_doubtful(block.pivot) and gap <= WIDEST_WAIVER * b.slack[leaving]):
        waive(d, b, slot, leaving, gap)
        return GOING_ON
    if is_doubtful(block.pivot) and put_off(d, slot):
        return GOING_ON
    b.factor.solve_column_by_slot(t.lu, block.variable, &t.column)
    if inflates_inverse(t, block.pivot, d.basic[slot].weight) and put_off(d, slot):
        return GOING_ON
    if not can_trust(t, block.pivot):
        return rebuild(d, b, True)
    make_pivot(d, b, t, slot, direction, block, flips)
    return rebuild(d, b, False) if is_worn(t) else GOING_ON


cdef void waive(DualSimplex d, FactoredBasis b, index_t slot, index_t k, double gap) noexcept nogil:
    if not d.in_phase1:
        d.round.waived = max(d.round.waived, gap / b.slack[k])
    b.slack[k], b.edge_weight[k] = 2 * max(gap, b.slack[k]), d.basic[slot].weight
    load_basic(d, b, slot, k)
    touch(&d.ranking, slot)


cdef int make_pivot(DualSimplex d, FactoredBasis b, Tableau t, index_t slot, double direction,
                    const Crossing* block, index_t flips) except -1 nogil:
    cdef index_t entering = block.variable, leaving = b.factor.variable[slot]
    cdef double bound = b.upper[leaving] if direction > 0 else b.lower[leaving], step
    cdef bint degenerate = block.ratio * fabs(block.pivot) <= b.slack[entering]
    if block.ratio < 0:
        set_reduced_cost(b, entering, 0)
    move_dual(t, leaving, direction * max(block.ratio, 0))
    if flips:
        flip_bounds(d, b, t, flips)
    step = (d.basic[slot].value - bound) / block.pivot
    b.value[entering] += step
    b.edge_weight[entering] = update_basics(d, t, step, block.pivot)
    exchange(t, b, leaving, side_reached(direction), entering, block.pivot)
    if d.in_phase1:
        restore_bounds(b, entering)
    d.rows.follow(t, entering)
    d.rows.follow(t, leaving)
    d.ranking.key[0][slot], d.ranking.size = 0, b.factor.size
    load_basic(d, b, b.factor.size - 1, entering)
    touch(&d.ranking, b.factor.size - 1)
    d.round.pivots += 1
    if is_stalling(d.round, degenerate):
        end_stall(t, b, d.round)
    return 0


cdef double update_basics(DualSimplex d, Tableau t, double step, double pivot) noexcept nogil:
    """Move along `column`, with Forrest and Goldfarb's update of the weights. Returns the entering variable's."""
    cdef double norm = squared_norm(&t.multipliers), inverse = 1 / pivot, ratio
    cdef double* product = d.product
    cdef Basic* basic = d.basic
    cdef int32_t* keys = d.ranking.key[0]
    cdef Packed* solved = &t.right_side
    cdef Packed column = t.column
    cdef index_t q, s
    t.basis.factor.solve_by_slot(t.lu, &t.multipliers, solved)
    for q in range(solved.count):
        product[solved.index[q]] = solved.value[q]
    for q in range(column.count):
        s, ratio = column.index[q], column.value[q] * inverse
        basic[s].value -= step * column.value[q]
        basic[s].weight = max(basic[s].weight + ratio * (ratio * norm - 2 * product[s]), LEAST_WEIGHT)
        rank(keys, basic, s)
    for q in range(solved.count):
        product[solved.index[q]] = 0
    touch_line(&d.ranking, &t.column)
    t.work += BASIC_WORK * column.count + 2 * solved.count + t.row.count
    return max(norm * inverse * inverse, LEAST_WEIGHT)


cdef void flip_bounds(DualSimplex d, FactoredBasis b, Tableau t, index_t flips) noexcept nogil:
    """Send the variables of the first crossings to their other bounds."""
    cdef Packed* moved = &t.right_side
    cdef index_t q, k
    cdef double before
    moved.count = 0
    for q in range(flips):
        k = d.crossings[q].variable
        before = b.value[k]
        rest_at(b, k, AT_LOWER + AT_UPPER - b.status[k])
        if d.in_phase1:
            restore_bounds(b, k)
        add_column(t, k, b.value[k] - before)
        t.work += BASIC_WORK * (1 + column_length(b, k))
    collect_sum(t)
    b.factor.solve_by_slot(t.lu, moved, moved)
    for q in range(moved.count):
        d.basic[moved.index[q]].value -= moved.value[q]
        rank(d.ranking.key[0], d.basic, moved.index[q])
    touch_line(&d.ranking, moved)
    t.work += BASIC_WORK * moved.count


cdef bint proves_infeasible(DualSimplex d, FactoredBasis b, Tableau t, double direction) except -1 with gil:
    """Whether y = direction·multipliers is a Farkas ray. If so it is stored."""
    ray = np.zeros(b.m)
    cdef double[::1] y = ray
    cdef double value = 0, size = 0, stray = 0, multiplier, bound
    cdef index_t q, k
    for q in range(t.multipliers.count):
        y[t.multipliers.index[q]] = direction * t.multipliers.value[q]
    t.work += pass_work(b)
    for k in range(b.total):
        multiplier = -column_product(b, k, &y[0])
        bound = b.true_lower[k] if multiplier > 0 else b.true_upper[k]
        if fabs(bound) == INFINITY:
            stray = max(stray, fabs(multiplier))
        else:
            value += multiplier * bound
            size += fabs(multiplier * bound)
    if value > FARKAS_MARGIN * size and stray <= FARKAS_RESIDUAL * value:
        d.ray = ray
        return True
    return False
