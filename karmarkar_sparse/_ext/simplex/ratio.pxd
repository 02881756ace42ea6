"""Harris's ratio test, for both sides.

The first pass finds the longest step that breaks no limit by more than its tolerance. The second takes the largest
pivot among the limits reached within that step. Entries of the tableau under `least` block nothing.
"""

from libc.math cimport copysign, fabs

from karmarkar_sparse._ext.core.types cimport AT_UPPER, index_t
from karmarkar_sparse._ext.simplex.basis cimport FactoredBasis
from karmarkar_sparse._ext.simplex.tableau cimport Breakpoint, Tableau


cdef struct PrimalMove:
    double direction, step
    Breakpoint block  # its variable is −1 if the moving variable reaches its own bound


cdef inline double least_pivot() noexcept nogil:
    """A smaller entry of the tableau is taken for rounding."""
    return 1e-9


cdef inline double gross_violation() noexcept nogil:
    """A smaller one is what rounding or an inexact interior point leaves."""
    return 1e-4


cdef inline double harris_share() noexcept nogil:
    """Of the tolerance, so that what a step lets pass is still feasible when recomputed."""
    return 0.5


cdef inline double shortened(FactoredBasis b, double step, const Breakpoint* point) noexcept nogil:
    return min(step, max(point.room + harris_share() * b.slack[point.variable], 0) / point.rate)


cdef inline Breakpoint* largest_pivot(Breakpoint* points, index_t count, double step) noexcept nogil:
    """Among the breakpoints within `step`."""
    cdef Breakpoint* best = NULL
    cdef index_t q
    for q in range(count):
        if points[q].room / points[q].rate <= step and (best == NULL or points[q].rate > best.rate):
            best = points + q
    return best


cdef inline Breakpoint* primal_block(Tableau t, FactoredBasis b, double direction, double least,
                                     double limit) noexcept nogil:
    """The basic variable whose bound blocks a step of `limit` along `column`, or NULL."""
    cdef index_t q, k, count = 0
    cdef double pivot, room, step = limit
    cdef double* bounds[2]
    bounds[0], bounds[1] = b.upper, b.lower  # a branch on the sign would be mispredicted half the time
    for q in range(t.column.count):
        k, pivot = t.column.index[q], t.column.value[q]
        room = copysign(1, direction * pivot) * (b.value[k] - bounds[direction * pivot > 0][k])
        if room <= step * fabs(pivot) and fabs(pivot) >= least:
            t.breakpoints[count] = Breakpoint(k, pivot, fabs(pivot), room)
            step = shortened(b, step, &t.breakpoints[count])
            count += 1
    return largest_pivot(t.breakpoints, count, step) if step < limit else NULL


cdef inline Breakpoint* dual_block(Tableau t, FactoredBasis b, double direction, double least,
                                   double limit) noexcept nogil:
    """The same for reduced costs that reach zero, as they fall by `direction` times `row`."""
    cdef index_t q, k, count = 0
    cdef double pivot, rate, room, step = limit
    for q in range(t.row.count):
        k, pivot = t.row.index[q], t.row.value[q]
        rate = direction * pivot
        room = copysign(1, rate) * b.dual[k]
        if (((b.status[k] & (AT_UPPER - (rate > 0))) != 0)  # the bit of AT_LOWER if it falls; FREE has both
                & (fabs(pivot) >= least) & (room <= step * fabs(pivot))):
            t.breakpoints[count] = Breakpoint(k, pivot, fabs(pivot), room)
            step = shortened(b, step, &t.breakpoints[count])
            count += 1
    return largest_pivot(t.breakpoints, count, step) if step < limit else NULL


cdef inline double step_to(const Breakpoint* point) noexcept nogil:
    return max(point.room, 0) / point.rate


cdef inline PrimalMove plan_move(Tableau t, FactoredBasis b, index_t k, double direction,
                                 double least) noexcept nogil:
    """How far nonbasic k can go along `column`."""
    cdef PrimalMove move
    cdef Breakpoint* block
    move.direction = direction
    move.step = b.upper[k] - b.value[k] if direction > 0 else b.value[k] - b.lower[k]
    move.block = Breakpoint(-1, 0, 0, 0)
    block = primal_block(t, b, direction, least, move.step)
    if block != NULL:
        move.step, move.block = step_to(block), block[0]
    return move
