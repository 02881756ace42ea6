"""The Newton system by preconditioned conjugate gradients on E + A·W·Aᵀ, with W = 1/D. That matrix is never formed.

dx follows dy through the iteration, so Aᵀdy − D·dx = f always holds, and the residual is that of A·dx + E·dy = g.

A *guide*, in Python, chooses the preconditioner: for each new D, and again when a solve has used up its `patience`.
It may also hand the system over to a complete factor, for good.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from karmarkar_sparse._ext.core.arena cimport Arena, take_floats, unset_floats
from karmarkar_sparse._ext.core.lines cimport Lines
from karmarkar_sparse._ext.core.team cimport Team
from karmarkar_sparse._ext.core.types cimport index_t, offset_t
from karmarkar_sparse._ext.core.vector cimport add_multiple, dot, fill, largest_size
from karmarkar_sparse._ext.core.watch cimport Watch
from karmarkar_sparse._ext.linalg.cholesky.factor cimport SymmetricFactor
from karmarkar_sparse._ext.linalg.newton.heavy cimport HeavyColumns
from karmarkar_sparse._ext.linalg.newton.system cimport NewtonSystem, Side

# A solve ends once its residual is as small as was asked for, and its error in the norm of D is this share of dx ...
cdef double ENERGY_SHARE = 1e-3
# ... or this share, if no accuracy was asked for.
cdef double UNASKED_ENERGY_SHARE = 1e-7
# Rounding leaves this much of the residual that a solve began with.
cdef double ROUNDING_SHARE = 1e-16


@cython.final
cdef class IterativeSystem(NewtonSystem):
    """`factor` only describes the preconditioner's, and carries errors."""

    cdef Lines columns, rows
    cdef Watch watch
    cdef NewtonSystem helper  # whose factor is the preconditioner, or the complete one
    cdef bint complete
    cdef readonly HeavyColumns heavy
    cdef readonly offset_t iterations  # since the guide last chose
    cdef offset_t patience
    cdef Arena arena
    cdef double* diagonal
    cdef double* weight
    cdef double* column_step  # W·Aᵀ·row_step
    cdef double* row_step
    cdef double* image
    cdef double* residual
    cdef double* smoothed  # the preconditioned residual, with room for kept columns

    def __init__(self, Lines columns not None, Lines rows not None, guide):
        cdef offset_t m = rows.count, n = columns.count
        cdef Arena arena = Arena()
        self.columns, self.rows, self.guide, self.arena = columns, rows, guide, arena
        self.row_count, self.col_count, self.heavy = m, n, HeavyColumns(columns, m)
        self.factor = SymmetricFactor()
        self.factor.name = "iterative"
        self.diagonal, self.weight = unset_floats(arena, n), unset_floats(arena, n)
        self.column_step, self.smoothed = unset_floats(arena, n), unset_floats(arena, m + n)
        self.row_diagonal, self.row_step = take_floats(arena, m), take_floats(arena, m)
        self.image, self.residual = unset_floats(arena, m), unset_floats(arena, m)

    def adopt(self, NewtonSystem helper, offset_t patience, bint complete=False):
        """For the guide. `helper` is the reduced system of what `heavy` took last or, if `complete`, of all columns.
        None frees the last one."""
        self.helper, self.patience, self.complete = helper, patience, complete
        if helper is not None:
            self.factor.nonzeros, self.factor.flops = helper.factor.nonzeros, helper.factor.flops
        if complete:
            self.factor.name = helper.factor.name

    cdef double affordable_share(self) noexcept nogil:
        return self.helper.affordable_share() if self.complete else NewtonSystem.affordable_share(self)

    cdef bint iterates(self) noexcept nogil:
        return not self.complete

    cdef bint factorise(self, const double* diagonal, Team team, Watch watch) noexcept nogil:
        cdef index_t j
        with gil:
            self.watch = watch
            if self.factor.error is not None:  # left by a solve, which cannot report it
                return False
        memcpy(self.diagonal, diagonal, self.col_count * sizeof(double))
        if not self.complete:
            for j in range(self.col_count):
                self.weight[j] = 1 / diagonal[j]
            self.heavy.weigh(self.weight, self.row_diagonal)
        return self.renew(False, team)

    cdef bint renew(self, bint stuck, Team team) noexcept nogil:
        """Ask the guide for a preconditioner, and factorise it. False if there is none, or the watch stopped."""
        if not self.complete:
            with gil:
                try:
                    if not self.guide.choose(self, stuck, self.watch):
                        return False
                except BaseException as error:
                    self.keep(error)
                    return False
        self.iterations = 0
        memcpy(self.helper.row_diagonal, self.row_diagonal if self.complete else self.heavy.rest,
               self.row_count * sizeof(double))
        self.helper.row_accuracy, self.helper.col_accuracy = self.row_accuracy, self.col_accuracy
        if self.complete:
            self.helper.damping, self.helper.early_row_share = self.damping, self.early_row_share
        if self.helper.factorise(self.diagonal if self.complete else self.heavy.diagonal, team, self.watch):
            return True
        with gil:
            self.factor.error = self.helper.factor.error
        return False

    cdef void keep(self, error) noexcept:
        # Python code can see Ctrl-C before the watch does.
        if isinstance(error, KeyboardInterrupt):
            self.watch.interrupt()
        else:
            self.factor.error = error

    cdef void solve(self, const Side* sides, int count, Team team) noexcept nogil:
        cdef int k = 0
        while k < count and not self.complete:
            self.begin(&sides[k], team)
            while not self.iterate(&sides[k], team) and self.renew(True, team) and not self.complete:
                pass
            k += not self.complete
        if k < count:
            self.helper.row_accuracy, self.helper.col_accuracy = self.row_accuracy, self.col_accuracy
            self.helper.solve(sides + k, count - k, team)

    cdef void begin(self, const Side* side, Team team) noexcept nogil:
        cdef index_t i, j
        fill(side.dy, 0, self.row_count)
        for j in range(self.col_count):
            side.dx[j] = -self.weight[j] * side.f[j]
        self.rows.multiply(side.dx, self.residual, team)
        for i in range(self.row_count):
            self.residual[i] = side.g[i] - self.residual[i]

    cdef bint iterate(self, const Side* side, Team team) noexcept nogil:
        """False if it ran out of patience."""
        cdef offset_t m = self.row_count, i, _
        cdef double error, previous = INFINITY, curvature, keep = 0
        cdef double floor = ROUNDING_SHARE * largest_size(self.residual, m)
        if self.helper is None:
            return True
        for _ in range(self.patience):
            error = self.precondition(team)
            if not 0 < error < INFINITY or self.is_solved(side, error, floor) or self.watch.stopped():
                return True
            keep, previous = error / previous, error
            for i in range(m):
                self.row_step[i] = self.smoothed[i] + (keep * self.row_step[i] if keep else 0)
            curvature = self.multiply(team)
            if not 0 < curvature < INFINITY:
                return True
            add_multiple(side.dx, error / curvature, self.column_step, self.col_count)
            add_multiple(side.dy, error / curvature, self.row_step, m)
            add_multiple(self.residual, -error / curvature, self.image, m)
            self.iterations += 1
        return False

    cdef double precondition(self, Team team) noexcept nogil:
        """Returns an estimate of the squared error of dx, in the norm of D."""
        memcpy(self.smoothed, self.residual, self.row_count * sizeof(double))
        fill(self.smoothed + self.row_count, 0, self.helper.factor.size - self.row_count)
        self.helper.factor.solve(self.smoothed, 1, team)
        return dot(self.smoothed, self.residual, self.row_count)

    cdef double multiply(self, Team team) noexcept nogil:
        """Fill in `column_step` and `image`. Returns row_step · image."""
        cdef index_t i
        self.columns.weigh_excess(self.row_step, NULL, self.weight, self.column_step, team)
        self.rows.multiply(self.column_step, self.image, team)
        for i in range(self.row_count):
            self.image[i] += self.row_diagonal[i] * self.row_step[i]
        return dot(self.row_step, self.image, self.row_count)

    cdef bint is_solved(self, const Side* side, double error, double floor) noexcept nogil:
        cdef double residual = largest_size(self.residual, self.row_count), energy = 0
        cdef double share = UNASKED_ENERGY_SHARE if self.row_accuracy == INFINITY else ENERGY_SHARE
        cdef index_t i, j
        if residual <= floor or residual > self.row_accuracy:
            return residual <= floor
        for j in range(self.col_count):
            energy += self.diagonal[j] * side.dx[j] * side.dx[j]
        for i in range(self.row_count):
            energy += self.row_diagonal[i] * side.dy[i] * side.dy[i]
        return error <= share * share * energy
