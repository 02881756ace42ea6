# The passes of a step on a face. Each sees a strip of the variables k, with their loose bounds e.
#
# From its host it needs only the imports.

cdef double LEAST_PRODUCT = 0.5, MOST_PRODUCT = 2  # a wider range shortens the steps, and a narrower one never settles
cdef double AIMED_PRODUCT = 0.02
cdef double PRICE_FLOOR = 0.01  # of its last value, where the step would take a price below zero
cdef double STEP_SHARE = 0.99  # of the way to the boundary
# A corrector hopes for a step that is so much longer, and holds back each room that would lose more than this share.
# It asks for twice what is needed, since the rooms that block are those that yield least.
cdef double HOPED_GAIN = 0.3, MOST_LOSS = 0.92, OVERCORRECTION = 2
# A room is closing if a full step would take this share of it, and closed below this share of its first size.
# Closing them sooner leaves a residual that, at a degenerate vertex, costs thousands of pivots.
cdef double CLOSING = 0.3, CLOSED = 1e-5


cdef struct Loose:
    index_t variable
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
    double length  # of the longest step along the last direction, up to 1
    double mean_product


cdef inline bint can_move(FactoredBasis b, index_t k) noexcept nogil:
    return b.status[k] == FREE and min(b.value[k] - b.lower[k], b.upper[k] - b.value[k]) > b.tolerance


cdef inline bint is_closed(const Loose* bound) noexcept nogil:
    return bound.room < CLOSED * bound.first_room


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
    """The f with which each product changes by its target. On the dual side it also undoes the rigid ones' drift."""
    cdef Face face = (<Face*>argument)[0]
    cdef Loose* bound
    cdef offset_t e, k
    cdef double most_loss = MOST_LOSS / min(face.length + HOPED_GAIN, 1)
    for k in range(first, end):
        face.f[k] = 0 if face.is_primal else face.moved[k]
    for e in range(face.start[first], face.start[end]):
        bound = &face.loose[e]
        if face.correcting:
            bound.target += OVERCORRECTION * bound.price * max(-bound.room_change - most_loss * bound.room, 0)
        else:
            bound.target = AIMED_PRODUCT - bound.room * bound.price
        if face.is_primal:
            face.f[bound.variable] -= bound.sign * bound.target / bound.room
        else:
            face.f[bound.variable] = -bound.sign * bound.target / bound.price


cdef void read_direction(void* argument, offset_t first, offset_t end, Tally* tally) noexcept nogil:
    """Tallies the steepest relative fall of a room."""
    cdef Face face = (<Face*>argument)[0]
    cdef Loose* bound
    cdef offset_t e, k
    cdef double fall = 0
    for k in range(first, end):
        if face.is_primal:
            face.change[k] = face.solved[k] if can_move(<FactoredBasis>face.basis, k) else 0
        else:
            face.change[k] = -column_product(<FactoredBasis>face.basis, k, face.solved)
    for e in range(face.start[first], face.start[end]):
        bound = &face.loose[e]
        bound.room_change = bound.sign * face.change[bound.variable]
        fall = min(fall, bound.room_change / bound.room)
    note_least(tally, 0, fall)


cdef void take_step(void* argument, offset_t first, offset_t end, Tally* tally) noexcept nogil:
    """The prices go all the way. Sums the products, and the first rooms over the rooms."""
    cdef Face face = (<Face*>argument)[0]
    cdef Loose* bound
    cdef offset_t e
    add_multiple(face.moved + first, face.length, face.change + first, end - first)
    for e in range(face.start[first], face.start[end]):
        bound = &face.loose[e]
        bound.price = max(bound.price + (bound.target - bound.price * bound.room_change) / bound.room,
                          PRICE_FLOOR * bound.price)
        bound.room += face.length * bound.room_change
        tally.sum[0] += bound.room * bound.price
        tally.sum[1] += bound.first_room / bound.room


cdef void reset_prices(void* argument, offset_t first, offset_t end, Tally* tally) noexcept nogil:
    """Near the reciprocals of the rooms. Counts the rooms that are closed, and those that are still closing."""
    cdef Face face = (<Face*>argument)[0]
    cdef Loose* bound
    cdef offset_t e, closed = 0, closing = 0
    for e in range(face.start[first], face.start[end]):
        bound = &face.loose[e]
        bound.price = min(max(bound.room * bound.price / face.mean_product, LEAST_PRODUCT), MOST_PRODUCT) / bound.room
        closed += is_closed(bound)
        closing += (-bound.room_change > CLOSING * bound.room) & (not is_closed(bound))
    tally.sum[0] += closed
    tally.sum[1] += closing
