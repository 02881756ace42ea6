"""A point of the embedding, with its residuals.

The embedding is homogeneous, so each point is scaled to τ = 1. Without an optimum, κ and a ray then grow without bound.

    x = (x, w, τ)      z = (v, s, κ)      y

From `free` on, entry k of x and entry k of z are a complementary pair; before it, z is zero.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp, fabs, frexp, log, sqrt

from karmarkar_sparse._ext.core.arena cimport take_floats
from karmarkar_sparse._ext.core.arrays cimport new_floats
from karmarkar_sparse._ext.core.clones cimport cloned
from karmarkar_sparse._ext.core.invariants cimport ASSERTING, ensure, is_zero
from karmarkar_sparse._ext.core.passes cimport STRIP, note_least, run_pass
from karmarkar_sparse._ext.core.vector cimport dot, fill, largest_size, least, total
from karmarkar_sparse._ext.core.watch cimport Watch
from karmarkar_sparse._ext.linalg.newton.system cimport Side

include "measure.pxi"
include "start.pxi"

# A solve may err by a share of the residual that the step is to remove or, where there is none left, by this share of
# the gap, down to the floor that rounding sets.
cdef double GAP_SHARE = 1e-4
cdef double ACCURACY_FLOOR = 1e-14
# Residuals are relative to the data, or to this share of the point where the data are far smaller.
cdef double POINT_SHARE = 1e-3
# A free variable's stand-in bound is this many times its size away. Further costs digits, and nearer costs steps.
cdef double FREE_REACH = 30

cdef struct StripJob:
    void* iterate
    strip_kernel_t kernel
    void* argument


@cython.final
cdef class Measures:
    pass


@cython.final
cdef class Iterate:
    def __init__(self, embedding, Team team):
        cdef Blocks blocks = Blocks(embedding)
        cdef Arena arena = Arena()
        self.blocks, self.team, self.arena, self.measures = blocks, team, arena, Measures()
        self.m, self.n, self.free = blocks.rows.count, blocks.columns.count, embedding.free
        self.size = self.n + blocks.caps + 1
        self.first_cap = find_first_caps(blocks, arena)
        self.point = new_floats(2 * self.size + self.m, &self.x)
        fill(self.x, 0, 2 * self.size + self.m)
        self.z, self.y = self.x + self.size, self.x + 2 * self.size
        self.residual = ResidualVectors(
            take_floats(arena, self.m), take_floats(arena, blocks.caps), take_floats(arena, self.n))
        self.theta = self.primal_theta = self.dual_theta = 1

    def split(self):
        """Views of the columns' x and of y."""
        return self.point[:self.n], self.point[2 * self.size:]

    def coordinates(self):
        """The point by the columns of H′, up to θ."""
        return np.delete(self.point, slice(self.size, self.size + self.free))

    def move_to(self, point):
        self.point[:] = point
        with nogil:
            self.measure()

    cdef Tally each_strip(self, strip_kernel_t kernel, void* argument) noexcept nogil:
        """Run the kernel on every strip, with the team."""
        cdef StripJob job = StripJob(<void*>self, kernel, argument)
        return run_pass(visit_strip, &job, self.n, self.team)

    cdef void measure(self) noexcept nogil:
        self.blocks.rows.multiply(self.x, self.residual.rows, self.team)
        cdef Tally rows = run_pass(measure_rows, <void*>self, self.m, self.team)
        self.blocks.columns.multiply(self.y, self.residual.columns, self.team)
        cdef Tally cols = self.each_strip(measure_columns, NULL)
        sum_up(self.measures, self, &rows, &cols)

    cdef void shrink_theta(self, double primal, double dual) noexcept nogil:
        """After a step that left these shares of the primal and the dual residuals."""
        ensure(self.x[self.size - 1] == 1, "a step ends with tau at 1")
        ensure(is_zero(self.z, self.free), "a free column has no multiplier")
        self.primal_theta *= primal
        self.dual_theta *= dual
        self.theta *= max(primal, dual)

    cdef void reach_of_free(self, double* reach) noexcept nogil:
        """Weigh each free variable as if it had a bound this far away, which only damps its step.

        The other free ones count too: a state that passes through zero must stay as free as its neighbours in time.
        """
        cdef offset_t j
        cdef double typical, sizes = 0
        if self.free == 0:
            return
        if self.free == self.n:
            typical = 1 + largest_size(self.x, self.n)
        else:
            typical = 1e-8 + total(self.x + self.free, self.n - self.free) / (1 + self.n - self.free)
            for j in range(self.free):
                sizes += fabs(self.x[j])
            typical += sizes / self.free
        for j in range(self.free):
            reach[j] = FREE_REACH * (fabs(self.x[j]) + typical)

    cdef void ask_accuracy(self, NewtonSystem system) noexcept nogil:
        ask_accuracies(self.measures, system)

    @property
    def potential(self):
        """Karmarkar's potential."""
        return 2 * (self.size - self.free) * log(self.theta) - self.measures.log_of_pairs

    def basic_weights(self):
        """For each column, the least of distance over multiplier among its bounds."""
        cdef double* weight
        weights = new_floats(self.n, &weight)
        cdef offset_t j, e
        with nogil:
            for j in range(self.n):
                weight[j] = INFINITY if j < self.free else self.x[j] / self.z[j]
            for e in range(self.blocks.caps):
                j = self.blocks.cap_column[e]
                weight[j] = min(self.x[self.n + e] / self.z[self.n + e], weight[j])
        return weights

    def start(self, NewtonSystem system, Watch watch, double widening=1):
        """Stride to Mehrotra's start: the least-squares solutions, shifted inside. False if the watch stopped.

        x is shifted `widening` times as far as he would."""
        cdef Arena scratch = Arena()
        cdef double* zeros = take_floats(scratch, max(self.m, self.n))
        cdef double* diagonal = take_floats(scratch, self.n)
        cdef double* unused = take_floats(scratch, self.m)
        cdef bint done
        with nogil:
            done = solve_least_squares(self, system, zeros, diagonal, unused, watch)
            shift_inside(self, widening)
            self.theta = self.primal_theta = self.dual_theta = 1
            self.measure()
        return done

    def recentre(self):
        """Back away from the boundary, after a stall. The residuals grow, but what has been learnt mostly stays."""
        with nogil:
            lift_products(self)
            self.measure()


cdef void ask_accuracies(Measures measures, NewtonSystem system) noexcept nogil:
    cdef double share = GAP_SHARE * min(measures.gap, 1e-2), left = system.affordable_share()
    # Times the largest variable that it meets, an error must stay far below Σx·z: many such terms add up in the gap.
    cdef double products = left * left * measures.complementarity
    system.row_accuracy = max(left * measures.row_error, ACCURACY_FLOOR * measures.row_scale,
                              min(share * measures.row_scale, products / measures.y_size))
    system.col_accuracy = max(left * measures.col_error, ACCURACY_FLOOR * measures.col_scale,
                              min(share * measures.col_scale, products / measures.x_size))


cdef offset_t* find_first_caps(Blocks blocks, Arena arena) except NULL:
    cdef offset_t strips = blocks.columns.count // STRIP + 1, k
    cdef offset_t* first = <offset_t*>arena.take(strips + 1, sizeof(offset_t))
    for k in range(blocks.caps):
        first[blocks.cap_column[k] // STRIP + 1] += 1
        if ASSERTING and k > 0:
            ensure(blocks.cap_column[k - 1] <= blocks.cap_column[k], "the caps are in the order of their columns")
    for k in range(strips):
        ensure(first[k + 1] <= 2 * STRIP, "a column has at most two caps")
        first[k + 1] += first[k]
    return first


cdef void visit_strip(void* argument, offset_t first, offset_t end, Tally* tally) noexcept nogil:
    cdef const StripJob* job = <StripJob*>argument
    cdef const offset_t* first_cap = &(<Iterate>job.iterate).first_cap[first // STRIP]
    cdef offset_t n = (<Iterate>job.iterate).n, signs_from = min(max((<Iterate>job.iterate).free, first), end)
    cdef Strip strip
    strip.columns, strip.caps, strip.free = Span(first, end), Span(first_cap[0], first_cap[1]), Span(first, signs_from)
    strip.pairs[0] = Span(signs_from, end)
    strip.pairs[1] = Span(n + first_cap[0], n + first_cap[1] + (end - first < STRIP))
    job.kernel(<Iterate>job.iterate, &strip, job.argument, tally)
