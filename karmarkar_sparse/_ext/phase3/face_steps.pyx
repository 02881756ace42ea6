"""Interior steps that shrink one side's optimal face to a vertex, on Phase II's Newton system.

Each bound that the face leaves loose has a *room*: a value's distance to it on the primal side, and a reduced cost
on the dual side. Its complement is zero all over the face. Here the complement becomes a *price*, a random multiple of
1/room. That perturbs the costs, or the bounds, into a program over the face of which the point is feasible and well
centred, and whose optimum is a single vertex. Primal-dual steps with correctors head for it.

Any vertex will do, so the prices are free to change. After each step they are set so that every product of room and
price is near 1 again. So no price shortens a step, and the point stays well centred however hard the face.

The other variables are *rigid*: a tiny weight holds a value still, and a huge one a reduced cost. So the system keeps
its pattern, and Phase II's ordering, analysis and storage serve. Nothing is kept unless its residual bears it out.

Indices: e is a loose bound.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp, fabs, log

from karmarkar_sparse._ext.core.arena cimport Arena, take_floats, unset_floats
from karmarkar_sparse._ext.core.types cimport AT_LOWER, AT_UPPER, FREE, index_t, offset_t
from karmarkar_sparse._ext.core.vector cimport add_multiple, data, fill
from karmarkar_sparse._ext.core.watch cimport check_watch
from karmarkar_sparse._ext.phase3.face cimport primal_residual
from karmarkar_sparse._ext.simplex.basis cimport FactoredBasis, column_product, random_share, rest_at

cdef int MOST_STEPS = 50  # a face usually takes 13 to 26
cdef double PRICE_SPREAD = 2  # of the logarithms of the first products; more takes more steps
cdef double LEAST_PRODUCT = 0.5, MOST_PRODUCT = 2  # a wider range shortens the steps, and a narrower one never settles
cdef double AIMED_PRODUCT = 0.02
cdef double PRICE_FLOOR = 0.01  # of its last value, where the step would take a price below zero
cdef double RIGIDITY = 1e-6  # a rigid variable's freedom, over that of a room that is closing
cdef double UNBOUNDED_FREEDOM = 100  # that of a variable without bounds, over that of a room that stays open
# An equality's weight, over that of a room that stays open: on the primal side, and on the dual side. Much less, and
# the dual normal equations lose the open rooms in their rounding.
cdef double EQUALITY_FREEDOM = 1e-7, EQUALITY_STIFFNESS = 1e-2
cdef double STEP_SHARE = 0.99  # of the way to the boundary
# A corrector hopes for a step that is so much longer, and holds back each room that would lose more than this share.
# It asks for twice what is needed, since the rooms that block are those that yield least.
cdef double HOPED_GAIN = 0.3, MOST_LOSS = 0.92, OVERCORRECTION = 2
cdef int MOST_CORRECTORS = 3
cdef double LONG_ENOUGH = 0.9  # a step that needs no further corrector
# A room is closing if a full step would take this share of it, and closed below this share of its first size.
# Closing them sooner leaves a residual that, at a degenerate vertex, costs thousands of pivots.
cdef double CLOSING = 0.3, CLOSED = 1e-5
cdef double UNSETTLED_SHARE = 0.005  # the steps end when no more of the rooms are closing and not yet closed
cdef double ALLOWED_DRIFT = 1e-5  # relative; as much as Phase II's own point may miss its face by


cdef struct Loose:
    index_t variable
    double sign  # the room grows by this times the value, or the reduced cost
    double first_room, room, price, room_change, target


@cython.final
cdef class FaceSteps:
    """Its basis holds a point from `OptimalFace`, and no factors."""

    cdef FactoredBasis basis
    cdef Arena arena
    cdef bint is_primal
    cdef Loose* loose
    cdef offset_t count
    cdef double typical_room
    cdef double length  # of the longest step along the last direction, up to 1
    cdef double shrinkage  # the mean of first room over room
    cdef double* moved  # by variable: how far the values, or the reduced costs, have come
    cdef double* change  # the same for one direction
    cdef object weight, f, g
    cdef readonly int steps

    def __cinit__(self, FactoredBasis basis not None, bint is_primal):
        self.basis, self.is_primal, self.arena = basis, is_primal, Arena.__new__(Arena)
        self.loose = <Loose*>self.arena.take_mapped((1 + is_primal) * <offset_t>basis.total, sizeof(Loose))
        self.moved, self.change = take_floats(self.arena, basis.total), unset_floats(self.arena, basis.total)
        self.weight, self.f, self.g = np.empty(basis.total), np.empty(basis.total), np.zeros(basis.m)
        with nogil:
            list_loose_bounds(self, basis)

    def shrink(self, factorisation):
        """Returns how many variables it retired. If none, the point is as it was. May raise `Stopped`."""
        cdef double* weight = data(self.weight)
        cdef index_t retired
        while self.count and not (self.steps and is_settled(self)):
            if self.steps == MOST_STEPS or not self.shrinkage < INFINITY:
                return 0
            with nogil:
                set_weights(self, self.basis, weight)
            factorisation.reweigh(self.weight, equality_weight(self), self.basis.watch)
            check_watch(self.basis.watch)
            self.find_direction(factorisation, False)
            for _ in range(MOST_CORRECTORS):
                self.find_direction(factorisation, True)
                if self.length > LONG_ENOUGH:
                    break
            with nogil:
                take_step(self)
            self.steps += 1
        with nogil:
            retired = retire_values(self, self.basis) if self.is_primal else retire_duals(self, self.basis)
        return retired

    cdef int find_direction(self, factorisation, bint correcting) except -1:
        cdef double* f = data(self.f)
        cdef double* g = data(self.g)
        cdef const double[::1] dv, dy
        with nogil:
            if self.is_primal and not correcting:
                primal_residual(self.basis, self.moved, g)
            aim(self, self.basis, correcting, f)
        dv, dy = factorisation.solve(self.f, self.g)
        with nogil:
            read_direction(self, self.basis, data(dv), data(dy))
        return 0


cdef inline void add_loose(FaceSteps s, FactoredBasis b, index_t k, double sign, double room) noexcept nogil:
    if b.tolerance < room < INFINITY:
        s.loose[s.count] = Loose(k, sign, room, room, exp(PRICE_SPREAD * (random_share(b) - 1.5)) / room, 0, 0)
        s.count += 1


cdef inline bint can_move(FactoredBasis b, index_t k) noexcept nogil:
    return b.status[k] == FREE and min(b.value[k] - b.lower[k], b.upper[k] - b.value[k]) > b.tolerance


cdef void list_loose_bounds(FaceSteps s, FactoredBasis b) noexcept nogil:
    cdef index_t k
    cdef offset_t e
    cdef double logs = 0, sign
    for k in range(b.total):
        if s.is_primal and can_move(b, k):
            add_loose(s, b, k, 1, b.value[k] - b.lower[k])
            add_loose(s, b, k, -1, b.upper[k] - b.value[k])
        elif not s.is_primal and (b.status[k] == AT_LOWER or b.status[k] == AT_UPPER):
            sign = 1 if b.status[k] == AT_LOWER else -1
            add_loose(s, b, k, sign, sign * b.dual[k])
    for e in range(s.count):
        logs += log(s.loose[e].room)
    s.typical_room, s.shrinkage = exp(logs / max(s.count, 1)), 1


cdef bint is_settled(FaceSteps s) noexcept nogil:
    """On a face of few dimensions only a few rooms ever close, so the unsettled must also be fewer than those."""
    cdef offset_t e, closed = 0, unsettled = 0
    for e in range(s.count):
        closed += is_closed(&s.loose[e])
        unsettled += is_closing(&s.loose[e]) and not is_closed(&s.loose[e])
    return unsettled <= min(UNSETTLED_SHARE * s.count, closed)


cdef void set_weights(FaceSteps s, FactoredBasis b, double* weight) noexcept nogil:
    """A weight is a value's freedom to move, and a reduced cost's stiffness."""
    cdef double square = s.typical_room * s.typical_room, rigid = s.shrinkage * s.shrinkage / (RIGIDITY * square)
    cdef offset_t e
    cdef index_t k
    fill(weight, 0, b.total)
    for e in range(s.count):
        weight[s.loose[e].variable] += s.loose[e].price / s.loose[e].room
    for k in range(b.total):
        if weight[k] == 0:
            weight[k] = 1 / (UNBOUNDED_FREEDOM * square) if s.is_primal and can_move(b, k) else rigid
        if s.is_primal:
            weight[k] = 1 / weight[k]


cdef double equality_weight(FaceSteps s) noexcept:
    """On the primal side the residual is this times a price, and the prices grow as the rooms shrink."""
    cdef double square = s.typical_room * s.typical_room
    return EQUALITY_FREEDOM * square / s.shrinkage if s.is_primal else EQUALITY_STIFFNESS / square


cdef void aim(FaceSteps s, FactoredBasis b, bint correcting, double* f) noexcept nogil:
    """The f with which each product changes by its target. On the dual side it also undoes the rigid ones' drift."""
    cdef Loose* bound
    cdef offset_t e
    cdef index_t k
    cdef double most_loss = MOST_LOSS / min(s.length + HOPED_GAIN, 1)
    for k in range(b.total):
        f[k] = 0 if s.is_primal else s.moved[k]
    for e in range(s.count):
        bound = &s.loose[e]
        if correcting:
            bound.target += OVERCORRECTION * bound.price * max(-bound.room_change - most_loss * bound.room, 0)
        else:
            bound.target = AIMED_PRODUCT - bound.room * bound.price
        if s.is_primal:
            f[bound.variable] -= bound.sign * bound.target / bound.room
        else:
            f[bound.variable] = -bound.sign * bound.target / bound.price


cdef void read_direction(FaceSteps s, FactoredBasis b, const double* dv, const double* dy) noexcept nogil:
    cdef Loose* bound
    cdef offset_t e
    cdef index_t k
    cdef double fastest = STEP_SHARE
    for k in range(b.total):
        if s.is_primal:
            s.change[k] = dv[k] if can_move(b, k) else 0
        else:
            s.change[k] = -column_product(b, k, dy)
    for e in range(s.count):
        bound = &s.loose[e]
        bound.room_change = bound.sign * s.change[bound.variable]
        if -bound.room_change > fastest * bound.room:
            fastest = -bound.room_change / bound.room
    s.length = STEP_SHARE / fastest


cdef void take_step(FaceSteps s) noexcept nogil:
    """The prices go all the way, and are then brought back near the reciprocals of the rooms."""
    cdef double products = 0, shrinkage = 0, product
    cdef offset_t e
    cdef Loose* bound
    add_multiple(s.moved, s.length, s.change, s.basis.total)
    for e in range(s.count):
        bound = &s.loose[e]
        bound.price = max(bound.price + (bound.target - bound.price * bound.room_change) / bound.room,
                          PRICE_FLOOR * bound.price)
        bound.room += s.length * bound.room_change
        products += bound.room * bound.price
        shrinkage += bound.first_room / bound.room
    s.shrinkage = shrinkage / s.count
    for e in range(s.count):
        product = s.loose[e].room * s.loose[e].price * (s.count / products)
        s.loose[e].price = min(max(product, LEAST_PRODUCT), MOST_PRODUCT) / s.loose[e].room


cdef inline bint is_closing(const Loose* bound) noexcept nogil:
    return -bound.room_change > CLOSING * bound.room


cdef inline bint is_closed(const Loose* bound) noexcept nogil:
    return bound.room < CLOSED * bound.first_room


cdef index_t retire_values(FaceSteps s, FactoredBasis b) except -1 nogil:
    cdef double* g = unset_floats(s.arena, b.m)
    cdef double size = 1
    cdef offset_t e
    cdef index_t i, k, retired = 0
    for k in range(b.total):
        size = max(size, fabs(b.value[k]))
    primal_residual(b, s.moved, g)
    for i in range(b.m):
        if not fabs(g[i]) <= ALLOWED_DRIFT * size:
            return 0
    for k in range(b.total):
        b.value[k] = min(max(b.value[k] + s.moved[k], b.lower[k]), b.upper[k])
    for e in range(s.count):
        if is_closed(&s.loose[e]):
            k = s.loose[e].variable
            rest_at(b, k, AT_LOWER if s.loose[e].sign > 0 else AT_UPPER)
            b.dual[k] = 0
            retired += 1
    return retired


cdef index_t retire_duals(FaceSteps s, FactoredBasis b) noexcept nogil:
    """A variable whose reduced cost has gone may be basic, so it becomes FREE where it stands."""
    cdef double size = 1
    cdef offset_t e
    cdef index_t k, retired = 0
    for k in range(b.total):
        size = max(size, fabs(b.dual[k]))
    for k in range(b.total):
        if not fabs(s.moved[k]) <= (ALLOWED_DRIFT * size if b.status[k] == FREE else size / b.tolerance):
            return 0
    add_multiple(b.dual, 1, s.moved, b.total)
    for e in range(s.count):
        if is_closed(&s.loose[e]):
            b.status[s.loose[e].variable] = FREE
            retired += 1
    return retired
