# The passes of a step on a face. Each sees a strip of the variables k, with their loose bounds e.
#
# From its host it needs only the imports.

cdef double LEAST_PRODUCT = 0.5, MOST_PRODUCT = 2  # a wider range shortens the steps, and a narrower one never settles
cdef double AIMED_PRODUCT = 0.02
cdef double PRICE_FLOOR = 0.01  # of its last value, where the step would take a price below zero
cdef double MOST_LOSS = 0.9  # a room that a step would take more of is held back at this share
cdef double STIFFENING = 10  # of its price, so that the next direction asks less of it
cdef double[SUMS] LENGTHS = [1, 0.85, 0.7, 0.55, 0.4]  # that are tried for a step
cdef double OVERCORRECTION = 2  # a corrector asks for twice what is needed, since the rooms that block yield least
# A room is closing if a full step would take this share of it, and closed below this share of its first size.
# Closing them sooner leaves a residual that, at a degenerate vertex, costs thousands of pivots.
cdef double CLOSING = 0.3, CLOSED = 1e-5


cdef struct Loose:
    index_t variable
    bint is_held  # in the last step
    double sign  # the room grows by this times the value, or the reduced cost
    double first_room, room, price, room_change, target


cdef struct Face:
    void* basis
    bint is_primal
    Loose* loose
    offset_t* start  # of each variable's loose bounds
    double* moved  # by variable: how far the values, or the reduced costs, have come
    double* change  # the same for one direction
    double* weight
    double* f
    const double* solved  # dv on the primal side, and dy on the dual side
    double rigid, unbounded  # the price over the room, for a variable without a loose bound
    bint correcting
    double length  # of the step along the last direction
    double mean_product


cdef inline bint can_move(FactoredBasis b, index_t k) noexcept nogil:
    return b.status[k] == FREE and min(b.value[k] - b.lower[k], b.upper[k] - b.value[k]) > b.tolerance


cdef inline bint is_closing(const Loose* bound) noexcept nogil:
    return -bound.room_change > CLOSING * bound.room


cdef inline bint is_closed(const Loose* bound) noexcept nogil:
    return bound.room < CLOSED * bound.first_room


cdef inline double dual_miss(const Face* face, const Loose* bound) noexcept nogil:
    """The room that the reduced cost really has, less the one that was held back."""
    return 0 if face.is_primal else bound.first_room + bound.sign * face.moved[bound.variable] - bound.room


cdef void set_weights(void* argument, offset_t first, offset_t end, Tally* unused) noexcept nogil:
    """A weight is a value's freedom to move, and a reduced cost's stiffness."""
    cdef Face face = (<Face*>argument)[0]
    cdef double* weight = face.weight
    cdef offset_t e, k
    fill(weight + first, 0, end - first)
    for e in range(face.start[first], face.start[end]):
        weight[face.loose[e].variable] += face.loose[e].price / face.loose[e].room
    for k in range(first, end):
        if weight[k] == 0:
            weight[k] = face.unbounded if face.is_primal and can_move(<FactoredBasis>face.basis, k) else face.rigid
        if face.is_primal:
            weight[k] = 1 / weight[k]


cdef void aim(void* argument, offset_t first, offset_t end, Tally* unused) noexcept nogil:
    """The f with which each product changes by its target. On the dual side it also undoes misses and drift."""
    cdef Face face = (<Face*>argument)[0]
    cdef Loose* bound
    cdef offset_t e, k
    for k in range(first, end):
        face.f[k] = 0 if face.is_primal else face.moved[k]
    for e in range(face.start[first], face.start[end]):
        bound = &face.loose[e]
        if face.correcting:
            bound.target += OVERCORRECTION * bound.price * max(-bound.room_change - MOST_LOSS * bound.room, 0)
        else:
            bound.target = AIMED_PRODUCT - bound.room * bound.price
        if face.is_primal:
            face.f[bound.variable] -= bound.sign * bound.target / bound.room
        else:
            face.f[bound.variable] = bound.sign * (dual_miss(&face, bound) - bound.target / bound.price)


cdef void read_direction(void* argument, offset_t first, offset_t end, Tally* tally) noexcept nogil:
    """Counts the rooms that a step of each of the LENGTHS would have to hold back."""
    cdef Face face = (<Face*>argument)[0]
    cdef Loose* bound
    cdef offset_t e, k
    for k in range(first, end):
        if face.is_primal:
            face.change[k] = face.solved[k] if can_move(<FactoredBasis>face.basis, k) else 0
        else:
            face.change[k] = -column_product(<FactoredBasis>face.basis, k, face.solved)
    for e in range(face.start[first], face.start[end]):
        bound = &face.loose[e]
        bound.room_change = bound.sign * face.change[bound.variable] + dual_miss(&face, bound)
        for k in range(SUMS):
            tally.sum[k] += LENGTHS[k] * bound.room_change < -MOST_LOSS * bound.room


cdef void take_step(void* argument, offset_t first, offset_t end, Tally* tally) noexcept nogil:
    """The prices go all the way. Sums the products and the first rooms over the rooms, and tallies the dual miss."""
    cdef Face face = (<Face*>argument)[0]
    cdef Loose* bound
    cdef offset_t e
    set_multiple(face.change + first, face.length, face.change + first, end - first)
    for e in range(face.start[first], face.start[end]):
        bound = &face.loose[e]
        bound.is_held = face.length * bound.room_change < -MOST_LOSS * bound.room
        if bound.is_held and face.is_primal:
            face.change[bound.variable] = -bound.sign * MOST_LOSS * bound.room
    add_multiple(face.moved + first, 1, face.change + first, end - first)
    for e in range(face.start[first], face.start[end]):
        bound = &face.loose[e]
        bound.price = max(bound.price + (bound.target - bound.price * bound.room_change) / bound.room,
                          PRICE_FLOOR * bound.price)
        if face.is_primal:
            bound.room += bound.sign * face.change[bound.variable]
        else:
            bound.room += max(face.length * bound.room_change, -MOST_LOSS * bound.room)
        tally.sum[0] += bound.room * bound.price
        tally.sum[1] += bound.first_room / bound.room
        note_least(tally, 0, dual_miss(&face, bound))


cdef void reset_prices(void* argument, offset_t first, offset_t end, Tally* tally) noexcept nogil:
    """Near the reciprocals of the rooms. Counts the rooms that are closed, and those that are still closing."""
    cdef Face face = (<Face*>argument)[0]
    cdef Loose* bound
    cdef offset_t e, closed = 0, closing = 0
    cdef double product
    for e in range(face.start[first], face.start[end]):
        bound = &face.loose[e]
        product = min(max(bound.room * bound.price / face.mean_product, LEAST_PRODUCT), MOST_PRODUCT)
        bound.price = (STIFFENING if bound.is_held else 1) * product / bound.room
        closed += is_closed(bound)
        closing += is_closing(bound) & (not is_closed(bound))
    tally.sum[0] += closed
    tally.sum[1] += closing
