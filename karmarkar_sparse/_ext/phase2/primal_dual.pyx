"""The primal-dual step: Mehrotra's predictor-corrector and Gondzio's correctors, on the embedding.

A direction removes a share η of every residual and changes each product x·z by a target r. With dτ = 0 that is one
Newton system. The point itself solves the homogeneous equations, so the part for dτ is the point plus the direction
for η = 1, r = −2x·z: it needs no solve with b and c themselves, whose answer would cancel near the optimum. The gap
row then fixes dτ. It too is written without cancellation, as the *imbalance*

    (row residual)·dy − (column residual)·dx − (cap residual)·ds − Σr − η·Σx·z = 0
"""

import numpy as np

cimport cython

from karmarkar_sparse._ext.linalg.newton cimport NewtonSystem
from karmarkar_sparse._ext.phase2.iterate cimport Iterate
from karmarkar_sparse._ext.runtime.types cimport offset_t
from karmarkar_sparse._ext.runtime.vector cimport add_multiple, data, dot, fill, least, set_multiple, take, total
from karmarkar_sparse._ext.runtime.watch cimport Watch

# A step stops short of the boundary by this share of what it leaves undone, and at least by this share of the way.
# A short step that went all the way would leave its blocking product far below the rest, and block the next one too.
cdef double MARGIN = 0.05
cdef double LEAST_MARGIN = 0.0005
# The share of μ to aim at is Mehrotra's cube, kept between these.
cdef double LEAST_CENTRING = 1e-6
cdef double MOST_CENTRING = 0.9
# η is 1 less this much of the centring. At 1 the residuals keep exact pace with μ; ahead of it takes fewer steps.
cdef double RESIDUAL_LAG = 0.5
# A predictor that is blocked before this length is too far off for its second-order term to count in full.
cdef double SHORT_PREDICTOR = 0.01
# A corrector aims at a step this much longer, with products within this factor of the centre.
cdef double STRETCH = 0.7
cdef double BOX = 10
# Correcting ends at this step length, or with a corrector that gains less than this share.
cdef double LONG_ENOUGH = 0.9
cdef double WORTHWHILE_GAIN = 0.01
# When τ falls by more than this share, a ray is emerging. Unequal primal and dual steps would disturb it.
cdef double COLLAPSING_TAU = 0.9

cdef enum:
    PARTS = 4  # of a correction that are tried, besides the whole

cdef struct Direction:
    double* target  # r
    double* dx
    double* dz
    double* dy
    double share  # η
    double primal_room, dual_room  # the steps that reach the boundary


@cython.final
cdef class PrimalDualStep:
    cdef Iterate it
    cdef readonly NewtonSystem system
    cdef int correctors
    cdef readonly double length
    cdef double[::1] arena
    cdef double* x_inverse
    cdef double* z_inverse
    cdef double* diagonal
    cdef double* f
    cdef double* g
    cdef double* dx
    cdef double* dy
    cdef double* ratio
    cdef Direction best, trial, tau
    cdef double tau_imbalance

    def __init__(self, Iterate iterate, NewtonSystem system, int correctors):
        cdef offset_t size = iterate.size, m = iterate.m, n = iterate.n
        self.it, self.system, self.correctors = iterate, system, correctors
        self.arena = np.zeros(11 * size + 5 * n + 7 * m)
        cdef double* arena = data(self.arena)
        self.x_inverse, self.z_inverse, self.ratio = take(&arena, size), take(&arena, size), take(&arena, size)
        self.diagonal, self.f, self.dx = take(&arena, n), take(&arena, 2 * n), take(&arena, 2 * n)
        self.g, self.dy = take(&arena, 2 * m), take(&arena, 2 * m)
        self.best = Direction(take(&arena, size), take(&arena, size), take(&arena, size), take(&arena, m), 0, 0, 0)
        self.trial = Direction(take(&arena, size), take(&arena, size), take(&arena, size), take(&arena, m), 0, 0, 0)
        self.tau = Direction(take(&arena, size), take(&arena, size), NULL, take(&arena, m), 0, 0, 0)

    def advance(self, Watch watch):
        """Take one step. False if the watch stopped first."""
        cdef double centre
        with nogil:
            if not self.factorise(watch):
                with gil:
                    return False
            self.predict()
            centre = self.correct()
            for _ in range(self.correctors):
                if watch.stopped() or not self.recentre(centre):
                    break
            self.move()
            self.it.measure()
        return True

    cdef bint factorise(self, Watch watch) noexcept nogil:
        cdef const double* x = self.it.x
        cdef const double* z = self.it.z
        cdef offset_t n = self.it.n, free = self.it.free, k
        cdef double inverse
        for k in range(free, self.it.size):
            inverse = 1 / (x[k] * z[k])
            self.x_inverse[k], self.z_inverse[k] = inverse * z[k], inverse * x[k]
        self.it.reach_of_free(self.diagonal)
        for k in range(free):
            self.diagonal[k] = self.it.mu / (self.diagonal[k] * self.diagonal[k])
        for k in range(free, n):
            self.diagonal[k] = z[k] * self.x_inverse[k]
        for k in range(n, n + self.it.caps):
            self.diagonal[self.it.cap_column[k - n]] += z[k] * self.x_inverse[k]
        self.it.ask_accuracy(self.system)
        return self.system.factorise(self.diagonal, self.it.team, watch)

    cdef void predict(self) noexcept nogil:
        """The affine direction and the part for dτ, in one solve."""
        cdef const double* x = self.it.x
        cdef const double* z = self.it.z
        cdef offset_t m = self.it.m, n = self.it.n, k
        for k in range(self.it.size):
            self.best.target[k] = -x[k] * z[k]
        set_multiple(self.tau.target, 2, self.best.target, self.it.size)
        self.best.share = self.tau.share = 1
        self.pose(&self.best, self.f, self.g)
        self.pose(&self.tau, self.f + n, self.g + m)
        self.system.solve(self.f, self.g, self.dx, self.dy, 2, self.it.team)
        set_multiple(self.best.dx, 1, self.dx, n)
        set_multiple(self.best.dy, 1, self.dy, m)
        set_multiple(self.tau.dx, 1, self.dx + n, n)
        set_multiple(self.tau.dy, 1, self.dy + m, m)
        self.tau_imbalance = self.imbalance(&self.tau)
        add_multiple(self.tau.dx, 1, x, self.it.size)
        add_multiple(self.tau.dy, 1, self.it.y, m)
        self.complete(&self.best)

    cdef double correct(self) noexcept nogil:
        """Aim at the centre that the predictor's progress suggests, less its second-order error. Returns the centre."""
        cdef const double* x = self.it.x
        cdef const double* z = self.it.z
        cdef Direction* d = &self.best
        cdef offset_t k
        cdef double primal = min(d.primal_room, 1), dual = min(d.dual_room, 1)
        for k in range(self.it.free, self.it.size):
            self.ratio[k] = (x[k] + primal * d.dx[k]) * (z[k] + dual * d.dz[k])
        cdef double left = total(self.ratio + self.it.free, self.it.size - self.it.free) / self.it.complementarity
        cdef double centring = max(min(left * left * left, MOST_CENTRING), LEAST_CENTRING)
        cdef double centre = centring * self.it.mu
        cdef double weight = min(1, min(primal, dual) / SHORT_PREDICTOR)
        for k in range(self.it.free, self.it.size):
            d.target[k] += centre - weight * d.dx[k] * d.dz[k]
        d.share = 1 - RESIDUAL_LAG * centring
        self.find(d)
        return centre

    cdef bint recentre(self, double centre) noexcept nogil:
        """Gondzio's corrector: pull in the products that block a longer step. False when no more are worth trying."""
        cdef const double* x = self.it.x
        cdef const double* z = self.it.z
        cdef Direction* d = &self.best
        cdef double primal = min(d.primal_room, 1), dual = min(d.dual_room, 1)
        if min(primal, dual) >= LONG_ENOUGH:
            return False
        cdef double far_primal = min(primal + STRETCH, 1), far_dual = min(dual + STRETCH, 1)
        cdef double low = centre / BOX, high = BOX * centre, product
        cdef double* target = self.trial.target
        cdef offset_t k
        for k in range(self.it.free, self.it.size):
            product = (x[k] + far_primal * d.dx[k]) * (z[k] + far_dual * d.dz[k])
            target[k] = d.target[k] + max(min(max(product, low), high) - product, -high)
        self.trial.share = d.share
        self.find(&self.trial)
        self.temper_trial()
        cdef double gain = progress(self.trial.primal_room, self.trial.dual_room) / (primal * dual)
        if gain > 1:
            self.best, self.trial = self.trial, self.best
        return gain > 1 + WORTHWHILE_GAIN

    cdef void temper_trial(self) noexcept nogil:
        """Keep only a part of the trial's correction if that allows a longer step, as Colombo and Gondzio do."""
        cdef Direction* d = &self.trial
        cdef offset_t size = self.it.size
        cdef double[PARTS] primal, dual
        cdef double chosen = 1, d_tau
        cdef int part
        if min(d.primal_room, d.dual_room) >= LONG_ENOUGH:
            return
        steepest_between(self.best.dx, d.dx, self.x_inverse, size, primal)
        steepest_between(self.best.dz, d.dz, self.z_inverse, size, dual)
        for part in range(PARTS):
            d_tau = self.best.dx[size - 1] + part_size(part) * (d.dx[size - 1] - self.best.dx[size - 1])
            find_room(&primal[part], &dual[part], d_tau)
            if progress(primal[part], dual[part]) > progress(d.primal_room, d.dual_room):
                chosen, d.primal_room, d.dual_room = part_size(part), primal[part], dual[part]
        if chosen < 1:
            draw_towards(d.dx, self.best.dx, chosen, size)
            draw_towards(d.dz, self.best.dz, chosen, size)
            draw_towards(d.dy, self.best.dy, chosen, self.it.m)
            draw_towards(d.target, self.best.target, chosen, size)

    cdef void find(self, Direction* d) noexcept nogil:
        self.pose(d, self.f, self.g)
        self.system.solve(self.f, self.g, d.dx, d.dy, 1, self.it.team)
        self.complete(d)

    cdef void pose(self, Direction* d, double* f, double* g) noexcept nogil:
        """The right-hand side for dτ = 0."""
        cdef const double* residual = self.it.col_residual
        cdef const double* x_inverse = self.x_inverse
        cdef offset_t n = self.it.n, j, e
        cdef double share = d.share
        for j in range(n):
            f[j] = share * residual[j] - d.target[j] * x_inverse[j]
        for e in range(self.it.caps):
            self.ratio[e] = (share * self.it.z[n + e] * self.it.cap_residual[e] - d.target[n + e]) * x_inverse[n + e]
        self.it.subtract_caps(f, self.ratio)
        set_multiple(g, share, self.it.row_residual, self.it.m)

    cdef double imbalance(self, Direction* d) noexcept nogil:
        """Fill in dw, and return what the direction with dτ = 0 leaves of the gap row."""
        cdef offset_t n = self.it.n, e, k
        cdef double caps = 0
        for e in range(self.it.caps):
            k = n + e
            d.dx[k] = d.share * self.it.cap_residual[e] - self.it.cap_sign[e] * d.dx[self.it.cap_column[e]]
            caps += self.it.cap_residual[e] * (d.target[k] - self.it.z[k] * d.dx[k]) * self.x_inverse[k]
        d.dx[self.it.size - 1] = 0
        return (dot(self.it.row_residual, d.dy, self.it.m) - dot(self.it.col_residual, d.dx, n) - caps
                - total(d.target, self.it.size) - d.share * self.it.complementarity)

    cdef void complete(self, Direction* d) noexcept nogil:
        """Add the part for dτ, and find dz and the room to the boundary."""
        cdef const double* z = self.it.z
        cdef const double* x_inverse = self.x_inverse
        cdef const double* z_inverse = self.z_inverse
        cdef double* ratio = self.ratio
        cdef offset_t size = self.it.size, k
        cdef double d_tau = -self.imbalance(d) / self.tau_imbalance
        add_multiple(d.dy, d_tau, self.tau.dy, self.it.m)
        for k in range(size):
            d.dx[k] += d_tau * self.tau.dx[k]
            ratio[k] = d.dx[k] * x_inverse[k]
        d.primal_room = least(ratio, size, 0)
        for k in range(size):
            d.dz[k] = (d.target[k] - z[k] * d.dx[k]) * x_inverse[k]
            ratio[k] = d.dz[k] * z_inverse[k]
        d.dual_room = least(ratio, size, 0)
        find_room(&d.primal_room, &d.dual_room, d_tau)

    cdef void move(self) noexcept nogil:
        """Take separate primal and dual steps, and scale each side back to τ = 1."""
        cdef Direction* d = &self.best
        cdef offset_t size = self.it.size
        cdef double primal = step_within(d.primal_room), dual = step_within(d.dual_room)
        cdef double primal_tau = 1 + primal * d.dx[size - 1], dual_tau = 1 + dual * d.dx[size - 1]
        step_and_scale(self.it.x, d.dx, primal, 1 / primal_tau, size)
        step_and_scale(self.it.z, d.dz, dual, 1 / dual_tau, size)
        step_and_scale(self.it.y, d.dy, dual, 1 / dual_tau, self.it.m)
        self.it.x[size - 1] = 1
        self.length = min(primal, dual)
        self.it.theta *= max((1 - primal * d.share) / primal_tau, (1 - dual * d.share) / dual_tau)


cdef inline double step_within(double room) noexcept nogil:
    return min(room * (1 - max(MARGIN * (1 - room), LEAST_MARGIN)), 1)


cdef inline void find_room(double* primal, double* dual, double d_tau) noexcept nogil:
    """Turn each side's steepest relative fall into the step that reaches the boundary. Each has its own τ."""
    primal[0], dual[0] = -1 / min(primal[0], -1e-30), -1 / min(dual[0], d_tau, -1e-30)
    if d_tau < -COLLAPSING_TAU:
        primal[0] = dual[0] = min(primal[0], dual[0])


cdef inline double progress(double primal_room, double dual_room) noexcept nogil:
    return min(primal_room, 1) * min(dual_room, 1)


cdef inline double part_size(int part) noexcept nogil:
    return (part + 1.0) / (PARTS + 1)


cdef void steepest_between(const double* a, const double* b, const double* inverse, offset_t count,
                           double* steepest) noexcept nogil:
    """The steepest relative fall at each part of the way from direction a to direction b."""
    cdef double[PARTS] found
    cdef double start, change
    cdef offset_t k
    cdef int part
    fill(found, 0, PARTS)
    for k in range(count):
        start, change = a[k] * inverse[k], (b[k] - a[k]) * inverse[k]
        for part in range(PARTS):
            found[part] = min(start + part_size(part) * change, found[part])
    set_multiple(steepest, 1, found, PARTS)


cdef inline void draw_towards(double* vector, const double* anchor, double kept, offset_t count) noexcept nogil:
    cdef offset_t k
    for k in range(count):
        vector[k] = anchor[k] + kept * (vector[k] - anchor[k])


cdef inline void step_and_scale(double* point, const double* direction, double step, double scale,
                                offset_t count) noexcept nogil:
    cdef offset_t k
    for k in range(count):
        point[k] = (point[k] + step * direction[k]) * scale
