"""The primal-dual step: Mehrotra's predictor-corrector and Gondzio's correctors, on the embedding.

A direction removes a share η of every residual and changes each product x·z by a target r. With dτ = 0 that is one
Newton system. The point itself solves the homogeneous equations, so the part for dτ is the point plus the direction
for η = 1, r = −2x·z: it needs no solve with b and c themselves, whose answer would cancel near the optimum. The gap
row then asks for a dτ. It too is written without cancellation, as the *imbalance*

    (row residual)·dy − (column residual)·dx − (cap residual)·ds − Σr − η·Σx·z = 0

That dτ ties the residuals to μ, which is what reveals a ray or sheds a start of the wrong size. Otherwise it only keeps
a side from becoming feasible early, and takes up to twice the steps. So τ is held unless a large change is asked for.
"""

cimport cython
from libc.math cimport fabs

from karmarkar_sparse._ext.linalg.newton.system cimport NewtonSystem, Side
from karmarkar_sparse._ext.phase2.iterate cimport Iterate, Span, Strip, strip_kernel_t
from karmarkar_sparse._ext.core.arena cimport Arena, take_floats
from karmarkar_sparse._ext.core.clones cimport cloned
from karmarkar_sparse._ext.core.passes cimport STRIP, Tally
from karmarkar_sparse._ext.core.shared_vector cimport shared_add, shared_dot, shared_set
from karmarkar_sparse._ext.core.types cimport offset_t
from karmarkar_sparse._ext.core.vector cimport add_multiple, dot, fill, least, set_multiple, total
from karmarkar_sparse._ext.core.watch cimport Watch

include "directions.pxi"

# A step stops short of the boundary by this share of what it leaves undone, and at least by this share of the way.
# A short step that went all the way would leave its blocking product far below the rest, and block the next one too.
cdef double MARGIN = 0.035
cdef double LEAST_MARGIN = 0.0005
# The share of μ to aim at is the fifth power of what the predictor leaves, kept between these. Mehrotra's cube is too
# timid where correctors follow. After a long step the point is well centred, and the upper limit falls by this share.
cdef double LEAST_CENTRING = 1e-6
cdef double MOST_CENTRING = 0.66
cdef double CONFIDENCE = 0.45
# η is 1 less this much of the centring. A residual that lingers acts as a bound on the other side's variables, against
# which the steps crawl if the solution is much larger than the start. A trace of it keeps θ positive.
cdef double RESIDUAL_LAG = 0.02
# A corrector aims at twice the step, and this much more.
cdef double STRETCH = 0.35
# Correcting ends at this step length, or when the last corrector's gain is less than this multiple of its cost.
cdef double LONG_ENOUGH = 0.9
cdef double PAYBACK = 1.5
cdef int MOST_CORRECTORS = 8
# A step without correctors costs as much as this many solves, beside its factorisation.
cdef double PLAIN_STEP_SOLVES = 4
# More room than this does not lengthen a step.
cdef double AMPLE_ROOM = 1.05
# τ is held unless the predictor would have it fall or rise by these shares.
cdef double FALLING_TAU = 0.6
cdef double RISING_TAU = 0.4
# When τ falls by more than this share, a ray is emerging. Unequal primal and dual steps would disturb it.
cdef double COLLAPSING_TAU = 0.9
# When the predictor would change τ by less than this, the part for dτ is not solved for in this many further steps.
cdef double STEADY_TAU = 0.1
cdef int STEADY_STEPS = 2


@cython.final
cdef class PrimalDualStepper:
    cdef Iterate it
    cdef NewtonSystem system
    cdef double factor_cost  # of a complete factorisation, in solves
    cdef readonly double length
    cdef Arena arena
    cdef double* f
    cdef double* g
    cdef const double* zeros  # by row. Mapped pages that are never written are all one page in the cache
    cdef Direction best, correction, tau
    cdef bint holding  # τ, in this step
    cdef int steady_steps
    cdef double tau_imbalance

    def __init__(self, Iterate iterate, NewtonSystem system, double factor_cost):
        cdef offset_t size = iterate.size, m = iterate.m, n = iterate.n
        self.it, self.system, self.factor_cost = iterate, system, factor_cost
        cdef Arena arena = Arena()
        self.arena, self.f, self.g = arena, take_floats(arena, n), take_floats(arena, 2 * m)
        self.best, self.correction = new_direction(arena, size, m), new_direction(arena, size, m)
        self.tau.primal.change, self.tau.dy = take_floats(arena, size), take_floats(arena, m)
        self.zeros, self.length = <double*>arena.take_mapped(m, sizeof(double)), 1

    def advance(self, Watch watch):
        """Take one step. False if the watch stopped first."""
        cdef double centre, cost
        cdef int turn
        with nogil:
            if not self.factorise(watch):
                with gil:
                    return False
            self.predict()
            centre = self.correct()
            cost = PLAIN_STEP_SOLVES + (0 if self.system.iterates() else self.factor_cost)
            for turn in range(MOST_CORRECTORS):
                if watch.stopped() or self.lengthen(centre) < PAYBACK / (cost + turn):
                    break
            self.move()
            self.it.measure()
        return True

    cdef bint factorise(self, Watch watch) noexcept nogil:
        self.it.reach_of_free(self.f)
        self.it.each_strip(write_diagonal, self.f)
        self.it.ask_accuracy(self.system)
        return self.system.factorise(self.f, self.it.team, watch)

    cdef void predict(self) noexcept nogil:
        """The affine direction and the part for dτ, in one solve. The latter borrows the correction's vectors."""
        cdef Side[2] sides
        cdef Direction* d = &self.best
        cdef bint asking = self.steady_steps == 0
        sides[0] = self.pose(aim_at_constant, Aim(d, NULL, self.f, -1), 1, self.g)
        if asking:
            self.tau.dual.change = self.correction.dual.change
            sides[1] = self.pose(
                aim_at_constant, Aim(&self.tau, NULL, self.correction.primal.change, -2), 1, self.g + self.it.m)
        self.system.solve(sides, 1 + asking, self.it.team)
        cdef double imbalance = self.imbalance(d), d_tau = 0
        if asking:
            self.tau_imbalance = self.imbalance(&self.tau)
            d_tau = -imbalance / self.tau_imbalance
            self.steady_steps = STEADY_STEPS if fabs(d_tau) < STEADY_TAU else 0
        else:
            self.steady_steps -= 1
        self.holding = not (d_tau <= -FALLING_TAU or d_tau >= RISING_TAU)
        if not self.holding:
            shared_add(self.tau.dy, 1, self.it.y, self.it.m, self.it.team)
            self.add_tau(d, d_tau)
        self.find_rooms()

    cdef double correct(self) noexcept nogil:
        """Aim at the centre that the predictor's progress suggests, less its second-order error. Returns the centre."""
        cdef Stride reach = self.longest_stride()
        cdef double left = self.it.each_strip(sum_products, &reach).sum[0] / self.it.measures.complementarity
        cdef double centring = max(min(left ** 5, MOST_CENTRING * (1 - CONFIDENCE * self.length)), LEAST_CENTRING)
        cdef double centre = centring * self.it.measures.mu
        self.find_correction(aim_at_centre, &reach, centre, -RESIDUAL_LAG * centring)
        if self.holding:
            self.it.each_strip(relate_solution, &self.correction)
        else:
            self.add_tau(&self.correction, -self.imbalance(&self.correction) / self.tau_imbalance)
        self.add_correction(1, 1)
        self.find_rooms()
        return centre

    cdef double lengthen(self, double centre) noexcept nogil:
        """Gondzio's corrector: pull in the products that block a longer step. Returns the share gained.

        Each side takes as much of the correction as gives it the most room, as Colombo and Gondzio advise.
        """
        cdef Direction* d = &self.best
        cdef Stride before = self.longest_stride()
        if min(before.primal, before.dual) >= LONG_ENOUGH:
            return 0
        cdef Stride ahead = Stride(d, min(2 * before.primal + STRETCH, 1), min(2 * before.dual + STRETCH, 1))
        self.find_correction(aim_at_box, &ahead, centre, 0)
        cdef Blend blend = Blend(d, &self.correction, 1, 1)
        cdef Tally falls = self.it.each_strip(relate_and_find_falls, &blend)
        self.add_correction(
            best_weight(&d.primal, falls.least, d.d_tau), best_weight(&d.dual, falls.least + BLENDS, d.d_tau))
        cdef Stride after = self.longest_stride()
        return after.primal * after.dual / (before.primal * before.dual) - 1

    cdef void find_correction(self, strip_kernel_t set_targets, const Stride* ahead, double centre,
                              double share) noexcept nogil:
        """The system's solution for dτ = 0, which has yet to be related to the point."""
        cdef Side side = self.pose(set_targets, Aim(&self.correction, ahead, self.f, centre), share, self.g)
        self.system.solve(&side, 1, self.it.team)

    cdef void add_correction(self, double primal, double dual) noexcept nogil:
        """With a weight for each side. Only a correction that is taken whole has a dτ or an η."""
        cdef Blend blend = Blend(&self.best, &self.correction, primal, dual)
        self.it.each_strip(apply_blend, &blend)
        shared_add(self.best.dy, dual, self.correction.dy, self.it.m, self.it.team)
        self.best.d_tau += self.correction.d_tau
        self.best.share += self.correction.share

    cdef Side pose(self, strip_kernel_t set_targets, Aim aim, double share, double* g) noexcept nogil:
        """The Newton system for dτ = 0."""
        cdef Direction* d = aim.direction
        d.share, d.d_tau, d.primal.change[self.it.size - 1] = share, 0, 0
        d.all_targets = self.it.each_strip(set_targets, &aim).sum[0]
        if share == 0:
            return Side(aim.f, self.zeros, d.primal.change, d.dy)
        shared_set(g, share, self.it.residual.rows, self.it.m, self.it.team)
        return Side(aim.f, g, d.primal.change, d.dy)

    cdef double imbalance(self, Direction* d) noexcept nogil:
        """Take in the system's solution, and return what it leaves of the gap row."""
        cdef double columns = self.it.each_strip(relate_and_sum, d).sum[0]
        cdef double rows = shared_dot(self.it.residual.rows, d.dy, self.it.m, self.it.team)
        return rows - columns - d.all_targets - d.share * self.it.measures.complementarity

    cdef void add_tau(self, Direction* d, double d_tau) noexcept nogil:
        cdef Blend part = Blend(d, &self.tau, d_tau, d_tau)
        d.d_tau = d_tau
        shared_add(d.dy, d_tau, self.tau.dy, self.it.m, self.it.team)
        self.it.each_strip(add_tau_part, &part)

    cdef void find_rooms(self) noexcept nogil:
        cdef Direction* d = &self.best
        cdef Tally falls = self.it.each_strip(find_falls, d)
        d.primal.room, d.dual.room = room_for(falls.least[0], d.d_tau), room_for(falls.least[1], d.d_tau)

    cdef Stride longest_stride(self) noexcept nogil:
        cdef Stride rooms = self.rooms()
        return Stride(&self.best, min(rooms.primal, 1), min(rooms.dual, 1))

    cdef Stride rooms(self) noexcept nogil:
        cdef Direction* d = &self.best
        if d.d_tau < -COLLAPSING_TAU:
            return Stride(d, min(d.primal.room, d.dual.room), min(d.primal.room, d.dual.room))
        return Stride(d, d.primal.room, d.dual.room)

    cdef void move(self) noexcept nogil:
        """Take separate primal and dual steps, and scale each side back to τ = 1."""
        cdef Direction* d = &self.best
        cdef Stride stride = self.rooms()
        stride.primal, stride.dual = step_within(stride.primal), step_within(stride.dual)
        cdef double primal_tau = 1 + stride.primal * d.d_tau, dual_tau = 1 + stride.dual * d.d_tau
        self.it.each_strip(take_stride, &stride)
        shared_add(self.it.y, stride.dual, d.dy, self.it.m, self.it.team)
        shared_set(self.it.y, 1 / dual_tau, self.it.y, self.it.m, self.it.team)
        self.it.x[self.it.size - 1] = 1
        self.length = min(stride.primal, stride.dual)
        self.it.shrink_theta((1 - stride.primal * d.share) / primal_tau, (1 - stride.dual * d.share) / dual_tau)


cdef Direction new_direction(Arena arena, offset_t size, offset_t m) except *:
    cdef Course primal = Course(take_floats(arena, size), 0), dual = Course(take_floats(arena, size), 0)
    return Direction(primal, dual, take_floats(arena, m), 0, 0, 0)


cdef double best_weight(Course* course, const double* falls, double d_tau) noexcept nogil:
    """The weight whose fall leaves the most room, which becomes the course's. 0 if each leaves less than it has."""
    cdef double weight = 1, best = 0, most = 0.999 * min(course.room, AMPLE_ROOM), room
    cdef int part
    for part in range(BLENDS):
        room = room_for(falls[part], d_tau)
        if min(room, AMPLE_ROOM) > most:
            best, course.room, most = weight, room, min(room, AMPLE_ROOM)
        weight *= WEIGHT_RATIO
    return best


cdef inline double room_for(double fall, double d_tau) noexcept nogil:
    """The step that reaches the boundary, on a side with this steepest relative fall."""
    return -1 / min(fall, d_tau, -1e-30)


cdef inline double step_within(double room) noexcept nogil:
    return min(room * (1 - max(MARGIN * (1 - room), LEAST_MARGIN)), 1)
