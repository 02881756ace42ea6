# Purification: from a complementary pair (v, z) to a basis that is optimal for it, one variable a move.
#
# A nonbasic variable between its bounds has the status FREE. A dual move takes one basic variable's
# reduced cost to zero along its row of the tableau; a primal move takes one FREE variable to a bound
# along its column. If another variable blocks the move, the two change places. Either way there is
# one variable fewer to move, so nothing can cycle, and complementarity is kept throughout.

cdef double CHOICE_PIVOT = 1e-2  # a column that adds less is left out; a move brings it in if it is needed
cdef double MOVE_PIVOT = 1e-5  # smaller entries block no move: the little they break is left to the clean-up
cdef double HUGE_INVERSE = 1e12  # a first basis that magnifies more is chosen again
cdef double FAR = 1e6  # times a variable's own size: a move so long would cost the others their digits
cdef enum:
    EXPONENTS = 256  # weights are told apart from 2⁻¹²⁸ to 2¹²⁷


cdef index_t list_by_weight(Tableau t, const double* weight) noexcept nogil:
    """The FREE variables, by falling power of two of their weights."""
    cdef index_t place[EXPONENTS]
    cdef index_t k, count = 0, power
    memset(place, 0, sizeof(place))
    for k in range(t.total):
        if t.status[k] == FREE:
            place[exponent(weight[k])] += 1
    for power in range(EXPONENTS - 1, -1, -1):
        place[power], count = count, count + place[power]
    for k in range(t.total):
        if t.status[k] == FREE:
            t.candidates[place[exponent(weight[k])]] = k
            place[exponent(weight[k])] += 1
    return count


cdef inline index_t exponent(double number) noexcept nogil:
    """⌊log₂|number|⌋ + EXPONENTS / 2, kept within range."""
    cdef uint64_t bits
    memcpy(&bits, &number, sizeof(bits))
    return min(max(<index_t>((bits >> 52) & 2047) - 1023 + EXPONENTS // 2, 0), EXPONENTS - 1)


cdef int choose_first_basis(Tableau t, const double* weight) except -1 nogil:
    """As many FREE variables as are independent, and logicals in the rows that they leave."""
    cdef index_t k, count = list_by_weight(t, weight)
    t.factor.factorise(t.candidates, count, CHOICE_PIVOT)
    if (count > t.m or t.factor.elimination.rank < t.m) and has_huge_inverse(t):  # else there was no choice
        t.factor.factorise_warily(t.candidates, count, CHOICE_PIVOT)
        if has_huge_inverse(t) and t.factor.tighten():  # then it is L's
            t.factor.factorise_warily(t.candidates, count, CHOICE_PIVOT)
    adopt_basis(t, count)
    for k in range(t.total):
        if t.status[k] == BASIC:
            t.slack[k] = tolerance_at(t, fabs(t.value[k]))
        else:
            t.slack[k] = tolerance_at(t, fabs(t.cost[k]))
    return 0


cdef bint has_huge_inverse(Tableau t) noexcept nogil:
    cdef index_t i, q
    t.sparse.count = 0
    for i in range(t.m):
        push(&t.sparse, i, random_share(t))
    t.factor.solve(&t.sparse, &t.column, False)
    for q in range(t.column.count):
        if fabs(t.column.value[q]) > HUGE_INVERSE:
            return True
    return False


cdef inline bint can_pivot(Tableau t, double pivot) except -1 nogil:
    """False if the factors were too worn to agree on the pivot. They are then new, and the move starts again."""
    if t.factor.updates == 0 or is_trustworthy(t, pivot):
        return True
    renew_factor(t)
    return False


cdef int purify_duals(Tableau t) except -1 nogil:
    """Only the logicals that completed the first basis have reduced costs."""
    cdef double* residual = take_floats(&t.arena, t.m)
    cdef index_t k
    primal_residual(t, t.value, residual)
    for k in range(t.total - 1, t.n - 1, -1):
        if t.status[k] == BASIC and t.dual[k] != 0:
            t.dual_moves += 1
            while t.status[k] == BASIC and not try_dual_move(t, k, residual):
                pass
    return 0


cdef double ascent_direction(Tableau t, index_t k, const double* residual) noexcept nogil:
    """+1 or −1 if the basis, once rid of the residual, would put k above or below its bounds; else 0."""
    cdef double value = t.value[k], size = 0
    cdef index_t q
    for q in range(t.multipliers.count):
        value += t.multipliers.value[q] * residual[t.multipliers.index[q]]
        size += fabs(t.multipliers.value[q])
    size = t.slack[k] * (1 + RELATIVE_SHARE * size)
    return (value > t.upper[k] + size) - (value < t.lower[k] - size)


cdef bint try_dual_move(Tableau t, index_t k, const double* residual) except -1 nogil:
    """Towards zero, unless the dual objective gains the other way: then the point's face was slightly wrong."""
    cdef double direction, limit
    cdef Breakpoint* block = NULL
    check_watch(t.watch)
    t.factor.solve_row(k, &t.multipliers)
    compute_row(t)
    direction = ascent_direction(t, k, residual)
    if direction != 0:
        limit = FAR * (1 + fabs(t.dual[k]))
        block = first_breakpoint(t, list_dual_breakpoints(t, direction, MOVE_PIVOT, limit), limit)
    if block == NULL:
        direction, limit = copysign(1, t.dual[k]), fabs(t.dual[k])
        block = first_breakpoint(t, list_dual_breakpoints(t, direction, MOVE_PIVOT, limit), limit)
    if block == NULL:
        move_dual(t, k, t.dual[k])
        return True
    t.factor.prepare_entry(block.variable)
    if not can_pivot(t, block.pivot):
        return False
    move_dual(t, k, direction * step_to(block))
    exchange(t, k, nearer_side(t, k), block.variable, block.pivot)
    if t.factor.is_worn():
        renew_factor(t)
    return True


cdef inline double edge_cost(Tableau t, index_t k, double* size) noexcept nogil:
    """The cost of raising k by 1 along `column`: its reduced cost, free of what updates have gathered."""
    cdef double total = t.cost[k], term
    cdef index_t q
    size[0] = fabs(total)
    for q in range(t.column.count):
        term = t.cost[t.column.index[q]] * t.column.value[q]
        total -= term
        size[0] += fabs(term)
    return total


cdef struct Move:
    double direction, step
    Breakpoint block  # its variable is −1 if the moving variable reaches its own bound


cdef Move plan_move(Tableau t, index_t k, double direction, double least_pivot) noexcept nogil:
    """How far nonbasic k can go along `column`."""
    cdef Move move
    cdef Breakpoint* block
    move.direction = direction
    move.step = t.upper[k] - t.value[k] if direction > 0 else t.value[k] - t.lower[k]
    move.block = Breakpoint(-1, 0, 0, 0, 0)
    block = first_breakpoint(t, list_primal_breakpoints(t, direction, least_pivot, move.step), move.step)
    if block != NULL:
        move.step, move.block = step_to(block), block[0]
    return move


cdef inline code_t side_reached(double direction) noexcept nogil:
    return AT_UPPER if direction > 0 else AT_LOWER


cdef int move_alone(Tableau t, index_t k, bint descending) except -1 nogil:
    cdef int outcome = RETRY
    while outcome == RETRY and t.status[k] == FREE:
        outcome = try_primal_move(t, k, descending)
    return outcome


cdef int try_primal_move(Tableau t, index_t k, bint descending) except -1 nogil:
    """Downhill; on a level edge, towards k's nearer bound; and the other way if nothing is near."""
    cdef double size, slope, far = FAR * (1 + fabs(t.value[k]))
    cdef double least_pivot = LEAST_PIVOT if descending else MOVE_PIVOT  # no clean-up follows a descent
    cdef Move move, other
    cdef bint level
    check_watch(t.watch)
    t.factor.solve_column(k, &t.column)
    slope = edge_cost(t, k, &size)
    level = fabs(slope) <= tolerance_at(t, size)
    if level:
        slope = 1 if nearer_side(t, k) == AT_LOWER else -1
    move = plan_move(t, k, -copysign(1, slope), least_pivot)
    if descending and not level:
        if move.step == INFINITY:
            store_primal_ray(t, k, move.direction)
            return UNBOUNDED
    elif move.step > far:
        other = plan_move(t, k, -move.direction, least_pivot)
        if other.step < move.step:
            move = other
        if move.step > far and t.lower[k] == -INFINITY and t.upper[k] == INFINITY:
            move_primal(t, k, -t.value[k])
            return DONE
    return make_primal_move(t, k, &move)


cdef int make_primal_move(Tableau t, index_t k, const Move* move) except -1 nogil:
    if move.block.variable < 0:
        move_primal(t, k, move.direction * move.step)
        rest_at(t, k, side_reached(move.direction))
        return DONE
    t.factor.prepare_exit(move.block.variable)
    if not can_pivot(t, move.block.pivot):
        return RETRY
    move_primal(t, k, move.direction * move.step)
    exchange(t, move.block.variable, side_reached(-move.direction * move.block.pivot), k, move.block.pivot)
    if t.factor.is_worn():
        renew_factor(t)
    return DONE


cdef int store_primal_ray(Tableau t, index_t k, double direction) except -1 with gil:
    t.ray = np.zeros(t.n)
    cdef double[::1] ray = t.ray
    cdef index_t q
    if k < t.n:
        ray[k] = direction
    for q in range(t.column.count):
        if t.column.index[q] < t.n:
            ray[t.column.index[q]] = -direction * t.column.value[q]
    return 0
