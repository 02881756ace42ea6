# Harris's ratio test, for both sides. The first pass finds the longest step that breaks no limit by
# more than its tolerance. The second takes the largest pivot among the limits reached within that step.

cdef double LEAST_PIVOT = 1e-9  # a smaller entry of the tableau is taken for rounding
cdef double HARRIS_SHARE = 0.5  # of the tolerance, so that what a step lets pass is still feasible when recomputed
cdef double SMALL_PIVOT_SHARE = 0.1  # a long step is given up for a pivot ten times as large


# A variable whose value, or reduced cost, nears its limit at `rate` > 0 and has `room` left, perhaps below 0.
cdef struct Breakpoint:
    index_t variable
    double pivot, rate, room, loose_room


cdef inline Breakpoint breakpoint_of(Tableau t, index_t k, double pivot, double room) noexcept nogil:
    return Breakpoint(k, pivot, fabs(pivot), room, max(room + HARRIS_SHARE * t.slack[k], 0))


cdef index_t list_primal_breakpoints(Tableau t, double direction, double least_pivot, double limit) noexcept nogil:
    """The basic variables that reach a bound within `limit`, as the variable of `column` moves."""
    cdef index_t q, k, count = 0
    cdef double pivot, room
    cdef double* bounds[2]
    bounds[0], bounds[1] = t.upper, t.lower  # a branch on the sign would be mispredicted half the time
    for q in range(t.column.count):
        k, pivot = t.column.index[q], t.column.value[q]
        room = copysign(1, direction * pivot) * (t.value[k] - bounds[direction * pivot > 0][k])
        if room < limit * fabs(pivot) and fabs(pivot) >= least_pivot:
            t.breakpoints[count] = breakpoint_of(t, k, pivot, room)
            count += 1
    return count


cdef index_t list_dual_breakpoints(Tableau t, double direction, double least_pivot, double limit) noexcept nogil:
    """The reduced costs that reach zero within `limit`, as they fall by `direction` times `row`."""
    cdef index_t q, k, count = 0
    cdef double pivot, rate, room
    for q in range(t.row.count):
        k, pivot = t.row.index[q], t.row.value[q]
        rate = direction * pivot
        room = copysign(1, rate) * t.dual[k]
        if (((t.status[k] & (AT_UPPER - (rate > 0))) != 0)  # the bit of AT_LOWER if it falls; FREE has both
                & (fabs(pivot) >= least_pivot) & (room < limit * fabs(pivot))):
            t.breakpoints[count] = breakpoint_of(t, k, pivot, room)
            count += 1
    return count


cdef inline double longest_step(const Breakpoint* points, index_t count) noexcept nogil:
    cdef double step = INFINITY
    cdef index_t q
    for q in range(count):
        if points[q].loose_room < step * points[q].rate:
            step = points[q].loose_room / points[q].rate
    return step


cdef inline index_t move_to_front(Breakpoint* points, index_t count, double step) noexcept nogil:
    """Put first the breakpoints within `step`, and count them."""
    cdef index_t q, within = 0
    for q in range(count):
        if points[q].room / points[q].rate <= step:
            points[q], points[within] = points[within], points[q]
            within += 1
    return within


cdef inline Breakpoint* largest_pivot(Breakpoint* points, index_t count) noexcept nogil:
    cdef Breakpoint* best = points
    cdef index_t q
    for q in range(1, count):
        if points[q].rate > best.rate:
            best = points + q
    return best


cdef Breakpoint* first_breakpoint(Tableau t, index_t count, double limit) noexcept nogil:
    """What blocks a step of `limit`, or NULL."""
    cdef double step = longest_step(t.breakpoints, count)
    if step >= limit:
        return NULL
    return largest_pivot(t.breakpoints, move_to_front(t.breakpoints, count, step))


cdef inline double step_to(const Breakpoint* point) noexcept nogil:
    return max(point.room, 0) / point.rate


cdef inline double flip_effect(Tableau t, const Breakpoint* points, index_t count) noexcept nogil:
    cdef double total = 0
    cdef index_t q
    for q in range(count):
        total += points[q].rate * (t.upper[points[q].variable] - t.lower[points[q].variable])
    return total


cdef Breakpoint* last_breakpoint(Tableau t, index_t count, double slope, double slack, index_t* flips) noexcept nogil:
    """The long dual step: pass breakpoints while flipping their variables leaves part of the violation `slope`.

    The first `flips` breakpoints are passed. NULL if more than `slack` is left after all of them.
    """
    cdef Breakpoint* points = t.breakpoints
    cdef Breakpoint* best = NULL
    cdef Breakpoint* candidate
    cdef index_t passed = 0, group
    cdef double step = longest_step(points, count), left = slope, largest = 0
    # Groups of tenfold growing steps cut the field quickly, before Harris's small groups go through it.
    while passed < count and left > 0:
        step = 10 * step + t.tolerance
        group = move_to_front(points + passed, count - passed, step)
        left -= flip_effect(t, points + passed, group)
        passed += group
        if group == 0:
            step = longest_step(points + passed, count - passed)
            if step == INFINITY:
                break
    if left > slack:
        return NULL
    count, passed = passed, 0
    while passed < count and slope > 0:
        group = move_to_front(points + passed, count - passed, longest_step(points + passed, count - passed))
        candidate = largest_pivot(points + passed, group)
        largest = max(largest, candidate.rate)
        if candidate.rate >= SMALL_PIVOT_SHARE * min(largest, 1):
            best, flips[0] = candidate, passed
        slope -= flip_effect(t, points + passed, group)
        passed += max(group, 1)
    return best
