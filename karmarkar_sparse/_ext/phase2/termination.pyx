"""When a point is worth checking as an answer, and when further steps are of no use.

A point has three errors: as an optimum, as a Farkas ray and as an improving ray. One of them falls to zero.
"""

from enum import Enum

from libc.math cimport INFINITY, isfinite

from karmarkar_sparse._ext.phase2.iterate cimport Iterate

# A ray is first offered at this estimated error. Each answer offered must be this much better than the last.
cdef double RAY_ERROR = 1e-7
cdef double TIGHTENING = 0.1
# A step that cuts the error to this share is a leap: it has told the basic variables from the rest.
cdef double LEAP = 0.03
# An error has improved when it falls to this share, unless it was at the level of rounding already.
cdef double IMPROVEMENT = 0.7
cdef double ERROR_FLOOR = 1e-16
# The steps have become too short when, in this many, nothing improves and μ does not halve.
cdef int CRAWLING_STEPS = 15
# Rounding has taken over when nothing improves while μ falls by this factor, or for this many steps near an answer.
cdef double FRUITLESS_FALL = 1e-7
cdef int FRUITLESS_STEPS = 5
# From these errors Phase III can finish. That of a ray is a pessimistic estimate.
cdef double NEAR_OPTIMUM = 1e-5
cdef double NEAR_RAY = 1e-2
# On a large problem any good point meets that, so it must also be this far from an optimum.
cdef double DIVERGED = 1

cdef enum:
    KINDS = 3


class Sign(Enum):
    OPTIMUM = 0
    FARKAS_RAY = 1
    IMPROVING_RAY = 2


cdef class Termination:
    cdef double[KINDS] errors, targets, milestones
    cdef readonly double best_error
    cdef double after_leap, mu_when_improved, mu_when_halved
    cdef long steps, improved_at, halved_at
    cdef readonly bint stalled
    cdef bint ends_near_ray  # at the last point that was finite

    def __init__(self, double tolerance, double after_leap):
        """The first optimum is offered at an error of `tolerance`, or already at `after_leap` if a leap led there."""
        self.after_leap = after_leap
        self.targets = [tolerance, RAY_ERROR, RAY_ERROR]
        self.best_error = INFINITY
        self.forget_progress()

    def observe(self, Iterate it):
        """Take note of a new point. True if it is the best so far."""
        self.steps += 1
        if not (0 < it.measures.mu < INFINITY and isfinite(it.measures.primal_objective + it.measures.dual_objective)):
            self.stalled, self.errors = True, [INFINITY, INFINITY, INFINITY]
            return False
        cdef double value = it.measures.dual_objective - it.blocks.offset
        cdef double gain = it.blocks.offset - it.measures.primal_objective
        cdef double drift = it.blocks.b_size + it.measures.row_error + it.measures.capped_size
        self.errors = [
            max(it.measures.primal_residual, it.measures.dual_residual, it.measures.gap),
            (it.blocks.c_size + it.measures.col_error) * (1 + it.blocks.b_size) / value if value > 0 else INFINITY,
            drift * (1 + it.blocks.c_size) / gain if gain > 0 else INFINITY,
        ]
        # μ with the point scaled to the unit simplex, which falls whether an optimum or a ray is emerging.
        self.watch_progress(it.measures.mu / (it.measures.sum_of_pairs * it.measures.sum_of_pairs))
        self.ends_near_ray = self.is_near_ray(1) or self.is_near_ray(2)
        if self.errors[0] >= self.best_error:
            return False
        if self.errors[0] <= min(self.after_leap, LEAP * self.best_error):
            self.targets[0] = max(self.errors[0], self.targets[0])
        self.best_error = self.errors[0]
        return True

    def forget_progress(self):
        """The point has been moved back, so its errors have to fall anew."""
        self.milestones = [INFINITY, INFINITY, INFINITY]
        self.mu_when_improved = self.mu_when_halved = INFINITY
        self.stalled = False

    def signs(self):
        """What the last point may be. At a stall, a ray is as good as it will get, and may beat its estimate."""
        cdef int kind
        signs = []
        for kind in range(KINDS):
            if self.errors[kind] <= self.targets[kind] or (self.stalled and self.is_near_ray(kind)):
                self.targets[kind] = TIGHTENING * self.errors[kind] if self.errors[kind] else -1
                self.after_leap = 0
                signs.append(Sign(kind))
        return signs

    @property
    def has_news(self):
        """A sign or a stall."""
        cdef int kind
        for kind in range(KINDS):
            if self.errors[kind] <= self.targets[kind]:
                return True
        return self.stalled

    @property
    def nearly_decided(self):
        return self.best_error <= NEAR_OPTIMUM or self.ends_near_ray

    cdef bint is_near_ray(self, int kind) noexcept:
        return self.errors[kind] <= NEAR_RAY and self.errors[0] >= DIVERGED

    cdef void watch_progress(self, double mu) noexcept:
        cdef int kind
        for kind in range(KINDS):
            if self.errors[kind] < IMPROVEMENT * self.milestones[kind] and self.milestones[kind] > ERROR_FLOOR:
                self.milestones[kind] = self.errors[kind]
                self.improved_at, self.mu_when_improved = self.steps, mu
        if mu < 0.5 * self.mu_when_halved:
            self.halved_at, self.mu_when_halved = self.steps, mu
        self.stalled = (
            self.steps - max(self.halved_at, self.improved_at) >= CRAWLING_STEPS
            or mu < FRUITLESS_FALL * self.mu_when_improved
            or (self.best_error <= NEAR_OPTIMUM and self.steps - self.improved_at >= FRUITLESS_STEPS)
        )
