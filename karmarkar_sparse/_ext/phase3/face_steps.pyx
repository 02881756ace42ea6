"""Interior steps that shrink one side's optimal face to a vertex, on Phase II's Newton system.

Each bound that the face leaves loose has a *room*: a value's distance to it on the primal side, and a reduced cost
on the dual side. Its complement is zero all over the face. Here the complement becomes a *price*, a random multiple of
1/room. That perturbs the costs, or the bounds, into a program over the face of which the point is feasible and well
centred, and whose optimum is a single vertex. Primal-dual steps with one corrector head for it.

Any vertex will do, so the prices are free to change. After each step they are set so that every product of room and
price is near 1 again. So no price shortens a step, and the point stays well centred however hard the face.

Nor do the few rooms that would block a step: they are *held* short of zero while the others move on. The next
direction removes the *miss* that this leaves in the equations.

The other variables are *rigid*: a tiny weight holds a value still, and a huge one a reduced cost. So the system keeps
its pattern, and Phase II's ordering, analysis and storage serve. Nothing is kept unless its residual bears it out, or
the steps linger or conjugate gradients give up with most of the rooms closed: the clean-up then mends the miss.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp, fabs, log

from karmarkar_sparse._ext.core.arena cimport Arena, take_floats, unset_floats, unset_offsets
from karmarkar_sparse._ext.core.passes cimport SUMS, Tally, note_least, run_pass, strip_t
from karmarkar_sparse._ext.core.team cimport Team
from karmarkar_sparse._ext.core.types cimport AT_LOWER, AT_UPPER, FREE, index_t, offset_t
from karmarkar_sparse._ext.core.vector cimport add_multiple, data, fill, largest_size, set_multiple
from karmarkar_sparse._ext.core.watch cimport check_watch
from karmarkar_sparse._ext.phase3.face cimport primal_residual
from karmarkar_sparse._ext.simplex.basis cimport FactoredBasis, column_product, random_share, rest_at

include "face_passes.pxi"

cdef int USUAL_STEPS = 15, MOST_STEPS = 50
# A few rooms can keep a miss alive for long. So with each step beyond the usual, this many more may still be closing
# for each that is closed, whatever the miss. The clean-up usually mends those quicker than the LU closes them all.
cdef double LINGERING_SHARE = 0.004
cdef double PRICE_SPREAD = 7  # of the logarithms of the first products: a wide one settles ties early
cdef double RIGIDITY = 1e-6  # a rigid variable's freedom, over that of a room that is closing
cdef double UNBOUNDED_FREEDOM = 100  # that of a variable without bounds, over that of a room that stays open
# An equality's weight, over that of a room that stays open: on the primal side, and on the dual side. Much less, and
# the dual normal equations lose the open rooms in their rounding.
cdef double EQUALITY_FREEDOM = 1e-7, EQUALITY_STIFFNESS = 1e-2
cdef double HELD_SHARE = 0.015  # of the rooms that are closing may be held back. More leave a miss that lingers
cdef double UNSETTLED_SHARE = 0.005  # the steps end when no more of the rooms are closing and not yet closed
cdef double ALLOWED_DRIFT = 1e-5  # relative; as much as Phase II's own point may miss its face by
cdef double MOST_RETIRED = 1e-6  # relative: a larger room is left to the LU, even if it has closed


@cython.final
cdef class FaceSteps:
    """Its basis holds a point from `OptimalFace`, and no factors."""

    cdef FactoredBasis basis
    cdef Team team
    cdef Arena arena
    cdef Face face
    cdef offset_t count  # of the loose bounds
    cdef double closed, closing  # how many rooms the last step left so
    cdef double typical_room
    cdef double size  # of the values, or of the reduced costs
    cdef double shrinkage  # the mean of first room over room
    cdef object weight, f, g
    cdef readonly int steps

    def __cinit__(self, FactoredBasis basis not None, bint is_primal):
        cdef Face* face = &self.face
        self.basis, self.arena = basis, Arena.__new__(Arena)
        self.weight, self.f, self.g = np.empty(basis.total), np.empty(basis.total), np.zeros(basis.m)
        face.basis, face.is_primal, face.weight, face.f = <void*>basis, is_primal, data(self.weight), data(self.f)
        face.loose = <Loose*>self.arena.take_mapped((1 + is_primal) * <offset_t>basis.total, sizeof(Loose))
        face.start = unset_offsets(self.arena, basis.total + <offset_t>1)
        face.moved, face.change = take_floats(self.arena, basis.total), unset_floats(self.arena, basis.total)
        with nogil:
            list_loose_bounds(self, basis)
            self.size = max(1, largest_size(basis.value if is_primal else basis.dual, basis.total))

    def shrink(self, factorisation):
        """Returns how many variables it retired. If none, the point is as it was. May raise `Stopped`."""
        cdef bint is_settled = self.count == 0
        cdef index_t retired
        self.team = factorisation.team
        self.measure_miss()
        while not is_settled:
            if self.steps == MOST_STEPS or not self.shrinkage < INFINITY:
                return 0
            self.factorise(factorisation)
            self.find_direction(factorisation, False)
            if self.face.length < 1 and not factorisation.fell_short:
                self.find_direction(factorisation, True)
            if factorisation.fell_short:
                if self.closed <= self.closing:
                    return 0
                break
            is_settled = self.move()
            self.steps += 1
        with nogil:
            retired = retire_values(self, self.basis) if self.face.is_primal else retire_duals(self, self.basis)
        return retired

    cdef Tally each_strip(self, strip_t kernel) noexcept:
        with nogil:
            return run_pass(kernel, &self.face, self.basis.total, self.team)

    cdef int factorise(self, factorisation) except -1:
        """On the primal side an equality's residual is its weight times a price, which grows as the rooms shrink."""
        cdef double square = self.typical_room * self.typical_room
        cdef double equality = (
            EQUALITY_FREEDOM * square / self.shrinkage if self.face.is_primal else EQUALITY_STIFFNESS / square)
        self.face.rigid = self.shrinkage * self.shrinkage / (RIGIDITY * square)
        self.face.unbounded = 1 / (UNBOUNDED_FREEDOM * square)
        self.each_strip(set_weights)
        factorisation.reweigh(self.weight, equality, self.basis.watch)
        return check_watch(self.basis.watch)

    cdef int find_direction(self, factorisation, bint correcting) except -1:
        self.face.correcting = correcting
        self.each_strip(aim)
        cdef const double[::1] solved = factorisation.solve(self.f, self.g)[0 if self.face.is_primal else 1]
        self.face.solved = data(solved)
        cdef Tally held = self.each_strip(read_direction)
        cdef int choice = 0
        while choice < SUMS - 1 and held.sum[choice] > HELD_SHARE * self.closing:
            choice += 1
        self.face.length = LENGTHS[choice]
        return 0

    cdef double measure_miss(self) noexcept:
        """That of the primal side, which is the rows' residual and stays in g."""
        cdef double* g = data(self.g)
        if self.face.is_primal:
            with nogil:
                primal_residual(self.basis, self.face.moved, g)
        return largest_size(g, self.basis.m)

    cdef bint move(self) noexcept:
        """True once the rooms have settled. On a face of few dimensions, only a few of them ever close."""
        cdef Tally sums = self.each_strip(take_step)
        self.face.mean_product, self.shrinkage = sums.sum[0] / self.count, sums.sum[1] / self.count
        cdef Tally counts = self.each_strip(reset_prices)
        cdef double miss = max(self.measure_miss(), -sums.least[0])
        self.closed, self.closing = counts.sum[0], counts.sum[1]
        if self.closing < LINGERING_SHARE * (self.steps - USUAL_STEPS) * self.closed:
            return True
        return self.closing <= min(UNSETTLED_SHARE * self.count, self.closed) and miss <= ALLOWED_DRIFT * self.size


cdef inline void add_loose(FaceSteps s, FactoredBasis b, index_t k, double sign, double room) noexcept nogil:
    cdef double product
    if b.tolerance < room < INFINITY:
        product = exp(PRICE_SPREAD * (random_share(b) - 1.5))
        s.face.loose[s.count] = Loose(k, False, sign, room, room, product / room, 0, 0)
        s.count += 1


cdef void list_loose_bounds(FaceSteps s, FactoredBasis b) noexcept nogil:
    cdef index_t k
    cdef offset_t e
    cdef double logs = 0, sign
    s.face.start[0] = 0
    for k in range(b.total):
        if s.face.is_primal and can_move(b, k):
            add_loose(s, b, k, 1, b.value[k] - b.lower[k])
            add_loose(s, b, k, -1, b.upper[k] - b.value[k])
        elif not s.face.is_primal and (b.status[k] == AT_LOWER or b.status[k] == AT_UPPER):
            sign = 1 if b.status[k] == AT_LOWER else -1
            add_loose(s, b, k, sign, sign * b.dual[k])
        s.face.start[k + 1] = s.count
    for e in range(s.count):
        logs += log(s.face.loose[e].room)
    s.typical_room, s.shrinkage, s.closing = exp(logs / max(s.count, 1)), 1, s.count


cdef inline bint is_gone(FaceSteps s, const Loose* bound) noexcept nogil:
    """A closed room may be merely small at the vertex. Taken for zero, it is an error that the basis magnifies."""
    cdef bint still_falls = is_closing(bound) and bound.room < MOST_RETIRED * s.size
    return is_closed(bound) and (still_falls or bound.room < s.basis.tolerance)


cdef index_t retire_values(FaceSteps s, FactoredBasis b) noexcept nogil:
    cdef offset_t e
    cdef index_t k, retired = 0
    for k in range(b.total):
        b.value[k] = min(max(b.value[k] + s.face.moved[k], b.lower[k]), b.upper[k])
    for e in range(s.count):
        if is_gone(s, &s.face.loose[e]):
            k = s.face.loose[e].variable
            rest_at(b, k, AT_LOWER if s.face.loose[e].sign > 0 else AT_UPPER)
            b.dual[k] = 0
            retired += 1
    return retired


cdef index_t retire_duals(FaceSteps s, FactoredBasis b) noexcept nogil:
    """A variable whose reduced cost has gone may be basic, so it becomes FREE where it stands."""
    cdef offset_t e
    cdef index_t k, retired = 0
    for k in range(b.total):
        if not fabs(s.face.moved[k]) <= (ALLOWED_DRIFT if b.status[k] == FREE else 1 / b.tolerance) * s.size:
            return 0
    add_multiple(b.dual, 1, s.face.moved, b.total)
    for e in range(s.count):
        if is_gone(s, &s.face.loose[e]):
            b.status[s.face.loose[e].variable] = FREE
            retired += 1
    return retired
