"""The primal simplex method, with devex pricing."""

cimport cython
from libc.math cimport INFINITY, copysign, fabs

from karmarkar_sparse._ext.core.arena cimport take_floats
from karmarkar_sparse._ext.core.packed cimport squared_norm
from karmarkar_sparse._ext.core.types cimport AT_LOWER, AT_UPPER, BASIC, code_t, index_t
from karmarkar_sparse._ext.linalg.lu.factor cimport singular_pivot
from karmarkar_sparse._ext.simplex.basis cimport pass_work, rest_at, side_reached, violation
from karmarkar_sparse._ext.simplex.ranking cimport (
    best_item, clear_ranking, set_merit, take_ranking, touch, touch_line,
)
from karmarkar_sparse._ext.simplex.ratio cimport PrimalMove, harris_share, least_pivot, plan_move
from karmarkar_sparse._ext.simplex.round cimport (
    ENDLESS_EDGE, GOING_ON, PAUSED, WIDEST_WAIVER, inflates_inverse, is_doubtful, is_stalling, must_pause,
    next_recompute, perturbation, shun, shunned_weight, spend_attempt,
)
from karmarkar_sparse._ext.simplex.tableau cimport (
    can_trust, edge_cost, exchange, is_worn, move_dual, move_primal, solve_column, solve_row, work_done,
)

cdef double DEVEX_DRIFT = 100  # a weight this many times too large starts a new reference framework
cdef double EDGE_MARGIN = 1e-13  # of the terms of an edge's cost: a smaller gain could be rounding
cdef double EDGE_RESIDUAL = 1e-7  # of its gain: a smaller entry does not block an endless edge
cdef double VARIABLE_WORK = 8  # updating one nonbasic variable, or testing and moving a basic one


@cython.final
cdef class PrimalSimplex:
    def __cinit__(self, Tableau tableau not None, RowPartition rows not None):
        self.tableau, self.basis, self.rows, self.arena = tableau, tableau.basis, rows, Arena.__new__(Arena)
        take_ranking(self.arena, &self.ranking, self.basis.total)
        self.weight = take_floats(self.arena, self.basis.total)
        self.in_reference = <uint8_t*>self.arena.take(self.basis.total, 1)

    cdef int start(self, Round* round) except -1 nogil:
        self.round = round
        self.basis.allow_shifts()
        reset_reference(self, self.basis)
        take_up(self, self.basis)
        return 0

    cdef int run(self) except -1 nogil:
        cdef index_t entering
        cdef int end = GOING_ON
        while end == GOING_ON:
            if must_pause(self.tableau, self.round):
                return PAUSED
            entering = best_item(&self.ranking)
            if entering < 0:
                break
            end = spend_attempt(self.tableau, self.round)
            if end == GOING_ON:
                end = try_pivot(self, self.basis, self.tableau, entering)
                rerank(self, self.basis, entering)
        return end


cdef inline void rank(PrimalSimplex p, FactoredBasis b, index_t k) noexcept nogil:
    # The bit of AT_UPPER if the reduced cost is positive; FREE has both.
    cdef bint is_wrong = (b.status[k] & (AT_LOWER + (b.dual[k] > 0))) != 0
    set_merit(p.ranking.key[0], k, is_wrong * fabs(b.dual[k]) - b.slack[k], p.weight[k])


cdef inline void rerank(PrimalSimplex p, FactoredBasis b, index_t k) noexcept nogil:
    rank(p, b, k)
    touch(&p.ranking, k)


cdef void rank_all(PrimalSimplex p, FactoredBasis b) noexcept nogil:
    cdef index_t k
    clear_ranking(&p.ranking, b.total)
    for k in range(b.total):
        rank(p, b, k)
    p.tableau.work += VARIABLE_WORK * b.total


cdef void take_up(PrimalSimplex p, FactoredBasis b) noexcept nogil:
    """Go on from values, reduced costs and statuses that are fresh."""
    rank_all(p, b)
    p.rows.is_current = False
    p.recompute_due = next_recompute(p.tableau)


cdef inline void widen_bounds(FactoredBasis b, const Round* round, index_t k) noexcept nogil:
    """Give basic k room to move on each side where it has none."""
    if b.value[k] - b.lower[k] < b.slack[k]:
        b.lower[k] = min(b.lower[k], b.value[k]) - perturbation(b, round, k, fabs(b.value[k]))
    if b.upper[k] - b.value[k] < b.slack[k]:
        b.upper[k] = max(b.upper[k], b.value[k]) + perturbation(b, round, k, fabs(b.value[k]))


cdef void end_stall(Tableau t, FactoredBasis b, Round* round) noexcept nogil:
    """After the first time, only the variables of the last column are looked at.

    A fixed variable is left to block: once out of the basis, it never returns.
    """
    cdef index_t q, k
    for q in range(t.column.count if round.is_perturbed else b.total):
        k = t.column.index[q] if round.is_perturbed else q
        if b.status[k] == BASIC and b.true_lower[k] < b.true_upper[k]:
            widen_bounds(b, round, k)
    round.is_perturbed = True


cdef int rebuild(PrimalSimplex p, FactoredBasis b, bint in_doubt) except -1 nogil:
    cdef index_t k
    if b.refactorise(False) or in_doubt or work_done(p.tableau) >= p.recompute_due:
        p.tableau.recompute()
        for k in range(b.total):
            if violation(b, k, True) > b.slack[k]:
                widen_bounds(b, p.round, k)
        take_up(p, b)
    return GOING_ON


cdef void reset_reference(PrimalSimplex p, FactoredBasis b) noexcept nogil:
    cdef index_t k
    for k in range(b.total):
        p.weight[k], p.in_reference[k] = 1, b.status[k] != BASIC
    p.reset_due = work_done(p.tableau) + pass_work(b)


cdef int try_pivot(PrimalSimplex p, FactoredBasis b, Tableau t, index_t entering) except -1 nogil:
    cdef double size, direction = -copysign(1, b.dual[entering]), gain
    cdef PrimalMove move
    solve_column(t, entering)
    t.work += VARIABLE_WORK * t.column.count
    gain = -direction * edge_cost(t, entering, &size)
    if gain <= harris_share() * b.slack[entering]:  # the column does not bear the reduced cost out
        p.round.waived = max(p.round.waived, fabs(b.dual[entering]) / b.slack[entering])
        b.dual[entering] = -direction * gain
        return GOING_ON
    b.dual[entering] = -direction * gain
    move = plan_move(t, b, entering, direction, least_pivot())
    if move.step == INFINITY:
        if b.factor.updates or not t.is_fresh:
            return rebuild(p, b, True)
        if gain <= max(WIDEST_WAIVER * b.slack[entering], EDGE_MARGIN * size):
            p.round.waived = max(p.round.waived, gain / b.slack[entering])
            b.slack[entering] = 2 * gain
            return GOING_ON
        move = plan_move(t, b, entering, direction, max(EDGE_RESIDUAL * min(gain, 1e-2), singular_pivot()))
        if move.step == INFINITY:
            return store_ray(p, entering, direction)
    if move.block.variable < 0:
        move_primal(t, entering, direction * move.step)
        rest_at(b, entering, side_reached(direction))
        return GOING_ON
    if is_doubtful(move.block.pivot) and shun(&p.weight[entering]):
        return GOING_ON
    solve_row(t, move.block.variable)
    cdef double row_weight = squared_norm(&t.multipliers)
    if inflates_inverse(t, move.block.pivot, row_weight) and shun(&p.weight[entering]):
        return GOING_ON
    if not can_trust(t, move.block.pivot):
        return rebuild(p, b, True)
    make_pivot(p, b, t, entering, &move, row_weight)
    if is_stalling(p.round, move.block.room <= b.slack[entering]):
        end_stall(t, b, p.round)
    return rebuild(p, b, False) if is_worn(t) else GOING_ON


cdef int store_ray(PrimalSimplex p, index_t entering, double direction) except -1 with gil:
    p.ray = p.tableau.edge(entering, direction)
    return ENDLESS_EDGE


cdef int make_pivot(PrimalSimplex p, FactoredBasis b, Tableau t, index_t entering, const PrimalMove* move,
                    double row_weight) except -1 nogil:
    cdef double* weights = p.weight
    cdef index_t leaving = move.block.variable, q, k
    cdef double pivot = move.block.pivot, weight = reference_weight(t, p.in_reference, entering)
    cdef bint drifted = DEVEX_DRIFT * weight < weights[entering] < shunned_weight()
    cdef code_t side = side_reached(-move.direction * pivot)
    if move.block.room < 0:  # it leaves where it stands, so that no value moves backwards
        (b.upper if side == AT_UPPER else b.lower)[leaving] = b.value[leaving]
    p.rows.compute_row(t)
    move_primal(t, entering, move.direction * move.step)
    move_dual(t, leaving, b.dual[entering] / pivot)
    exchange(t, b, leaving, side, entering, pivot)
    p.rows.follow(t, entering)
    p.rows.follow(t, leaving)
    if b.edge_weight != NULL:
        b.edge_weight[entering] = row_weight / (pivot * pivot)
    weight /= pivot * pivot
    for q in range(t.row.count):
        k = t.row.index[q]
        weights[k] = max(weights[k], weight * t.row.value[q] * t.row.value[q])
        rank(p, b, k)
    touch_line(&p.ranking, &t.row)
    t.work += VARIABLE_WORK * t.row.count
    weights[leaving] = max(weight, 1)
    rerank(p, b, leaving)
    if drifted and work_done(t) >= p.reset_due:
        reset_reference(p, b)
        rank_all(p, b)
    p.round.pivots += 1
    return 0


cdef double reference_weight(Tableau t, const uint8_t* in_reference, index_t entering) noexcept nogil:
    cdef double total = in_reference[entering]
    cdef index_t q
    for q in range(t.column.count):
        total += in_reference[t.column.index[q]] * t.column.value[q] * t.column.value[q]
    return max(total, 1)
