"""A point of the embedding, with its residuals.

The embedding is homogeneous, so each point is scaled to τ = 1. Without an optimum, κ and a ray then grow without bound.

    x = (x, w, τ)      z = (v, s, κ)      y

From `free` on, entry k of x and entry k of z are a complementary pair; before it, z is zero. The residuals are

    rows: b − Ax       caps: u − Sx − w       columns: c − Aᵀy − v + Sᵀs
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp, fabs, frexp, log

from karmarkar_sparse._ext.runtime.vector cimport data, dot, fill, largest_size, least, take, total
from karmarkar_sparse._ext.runtime.watch cimport Watch

# A solve may err by this share of the residual that the step is to remove ...
cdef double RESIDUAL_SHARE = 0.1
# ... or, where there is none left, by this share of the gap, down to the floor that rounding sets.
cdef double GAP_SHARE = 1e-4
cdef double ACCURACY_FLOOR = 1e-14
# Residuals are relative to the data, or to this share of the point where the data are far smaller.
cdef double POINT_SHARE = 1e-3
# A free variable's stand-in bound is this many times its size away. Further costs digits, and nearer costs steps.
cdef double FREE_REACH = 30


@cython.final
cdef class Iterate:
    @cython.boundscheck(False)
    def __init__(self, embedding, Team team):
        cdef const index_t[::1] cap_column = embedding.caps.column
        self.embedding, self.team = embedding, team
        self.columns, self.rows = embedding.columns, embedding.rows
        self.m, self.n, self.free, self.caps = self.rows.count, self.columns.count, embedding.free, cap_column.shape[0]
        self.size = self.n + self.caps + 1
        self.b, self.c, self.offset = data(embedding.b), data(embedding.c), embedding.offset
        self.cap_column = &cap_column[0]
        self.cap_sign, self.cap_limit = data(embedding.caps.sign), data(embedding.caps.limit)
        self.b_size, self.c_size = largest_size(self.b, self.m), largest_size(self.c, self.n)
        storage = np.zeros(3 * self.size + 2 * self.m)
        self.arena, self.point = storage, storage[:2 * self.size + self.m]
        cdef double* arena = data(self.arena)
        self.x, self.z, self.y = take(&arena, self.size), take(&arena, self.size), take(&arena, self.m)
        self.row_residual, self.col_residual = take(&arena, self.m), take(&arena, self.n)
        self.cap_residual = take(&arena, self.caps)
        self.theta = 1

    def split(self, point):
        """The x of the columns, and y, from `point` or a copy of it."""
        return point[:self.n], point[2 * self.size:]

    def move_to(self, point):
        self.point[:] = point
        with nogil:
            self.measure()

    cdef void measure(self) noexcept nogil:
        cdef const double* w = self.x + self.n
        cdef const double* s = self.z + self.n
        cdef double* rows = self.row_residual
        cdef double* cols = self.col_residual
        cdef double cap_error = 0
        cdef offset_t i, j, e
        self.rows.multiply(self.x, rows, self.team)
        for i in range(self.m):
            rows[i] = self.b[i] - rows[i]
        self.columns.multiply(self.y, cols, self.team)
        for j in range(self.n):
            cols[j] = self.c[j] - cols[j] - self.z[j]
        for e in range(self.caps):
            j = self.cap_column[e]
            cols[j] += self.cap_sign[e] * s[e]
            self.cap_residual[e] = self.cap_limit[e] - self.cap_sign[e] * self.x[j] - w[e]
            cap_error = max(fabs(self.cap_residual[e]) / (1 + self.cap_limit[e]), cap_error)
        self.row_error, self.col_error = largest_size(rows, self.m), largest_size(cols, self.n)
        self.row_scale = 1 + max(self.b_size, POINT_SHARE * largest_size(self.x, self.n))
        self.col_scale = 1 + max(self.c_size, POINT_SHARE * largest_size(self.y, self.m))
        self.primal_residual = max(self.row_error / self.row_scale, cap_error)
        self.dual_residual = self.col_error / self.col_scale
        self.primal_objective = self.offset + dot(self.c, self.x, self.n)
        self.dual_objective = self.offset + dot(self.b, self.y, self.m) - dot(self.cap_limit, s, self.caps)
        cdef double products = dot(self.x, self.z, self.size - 1)
        self.complementarity = products + self.z[self.size - 1]
        self.mu = self.complementarity / (self.size - self.free)
        self.gap = max(fabs(self.primal_objective - self.dual_objective), products)
        self.gap /= 1 + min(fabs(self.primal_objective), fabs(self.dual_objective))

    cdef void subtract_caps(self, double* per_column, const double* per_cap) noexcept nogil:
        """per_column −= Sᵀ·per_cap."""
        cdef offset_t e
        for e in range(self.caps):
            per_column[self.cap_column[e]] -= self.cap_sign[e] * per_cap[e]

    cdef void reach_of_free(self, double* reach) noexcept nogil:
        """Weigh each free variable as if it had a bound this far away, which only damps its step."""
        cdef offset_t j
        if self.free == 0:
            return
        cdef double typical = 1e-8 + total(self.x + self.free, self.n - self.free) / (1 + self.n - self.free)
        if self.free == self.n:
            typical = 1 + largest_size(self.x, self.n)
        for j in range(self.free):
            reach[j] = FREE_REACH * (fabs(self.x[j]) + typical)

    cdef void ask_accuracy(self, NewtonSystem system) noexcept nogil:
        cdef double floor = max(GAP_SHARE * min(self.gap, 1e-2), ACCURACY_FLOOR)
        system.row_accuracy = max(RESIDUAL_SHARE * self.row_error, floor * self.row_scale)
        system.col_accuracy = max(RESIDUAL_SHARE * self.col_error, floor * self.col_scale)

    @property
    def potential(self):
        """Karmarkar's potential."""
        cdef offset_t pairs = self.size - self.free
        return 2 * pairs * log(self.theta) - log_of_products(self.x + self.free, self.z + self.free, pairs)

    cdef double simplex_theta(self) noexcept nogil:
        """His objective: θ, with the point scaled to the unit simplex."""
        cdef offset_t pairs = self.size - self.free
        return self.theta / (total(self.x + self.free, pairs) + total(self.z + self.free, pairs) + self.theta)

    def basic_weights(self):
        """For each column, the least of distance over multiplier among its bounds."""
        weights = np.empty(self.n)
        cdef double[::1] weight = weights
        cdef offset_t j, e
        with nogil:
            for j in range(self.n):
                weight[j] = INFINITY if j < self.free else self.x[j] / self.z[j]
            for e in range(self.caps):
                j = self.cap_column[e]
                weight[j] = min(self.x[self.n + e] / self.z[self.n + e], weight[j])
        return weights

    def start(self, NewtonSystem system, Watch watch):
        """Move to Mehrotra's start: the least-squares solutions, shifted inside. False if the watch stopped."""
        cdef double[::1] scratch = np.zeros(5 * self.n + 4 * self.m)
        cdef bint done
        with nogil:
            done = solve_least_squares(self, system, data(scratch), watch)
            shift_inside(self)
            self.theta = 1
            self.measure()
        return done


cdef double log_of_products(const double* x, const double* z, offset_t count) noexcept nogil:
    """Σ log(x·z), with one logarithm in all."""
    cdef double mantissa = 1, exponents = 0, product
    cdef offset_t k = 0
    cdef int exponent
    while k < count:
        product = x[k] * z[k]
        k += 1
        if k + 3 <= count:
            product = (product * (x[k] * z[k])) * ((x[k + 1] * z[k + 1]) * (x[k + 2] * z[k + 2]))
            k += 3
        mantissa *= product
        if not 1e-100 < mantissa < 1e100:
            mantissa = frexp(mantissa, &exponent)
            exponents += exponent
    return log(mantissa) + exponents * log(2.0)


include "start.pxi"
