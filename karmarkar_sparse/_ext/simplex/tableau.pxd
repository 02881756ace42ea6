"""One thread's view of the tableau B⁻¹M: a column and a row of it, and the scratch that makes them.

The column of nonbasic k is B⁻¹M_k: raising v_k by 1 lowers the basic values by it. The row of basic k is e_kᵀB⁻¹M:
lowering z_k by 1 lowers the nonbasic reduced costs by it. A tableau fits its basis until that is reshaped.
"""

cimport cython
from libc.float cimport DBL_MIN
from libc.math cimport fabs

from karmarkar_sparse._ext.core.arena cimport Arena
from karmarkar_sparse._ext.core.packed cimport Packed, push
from karmarkar_sparse._ext.core.types cimport BASIC, code_t, index_t, offset_t
from karmarkar_sparse._ext.linalg.lu.factor cimport LuWorkspace
from karmarkar_sparse._ext.simplex.basis cimport FactoredBasis, rest_at, tolerance_at


# A variable whose value, or reduced cost, nears its limit at `rate` > 0 and has `room` left, perhaps below 0.
cdef struct Breakpoint:
    index_t variable
    double pivot, rate, room


@cython.final
cdef class Tableau:
    cdef readonly FactoredBasis basis
    cdef offset_t reshapes  # of the basis, when this was made
    cdef Arena arena
    cdef LuWorkspace lu
    cdef Packed column  # by basic variable
    cdef Packed multipliers  # a row of B⁻¹
    cdef Packed row  # by the variables that can enter
    cdef Breakpoint* breakpoints  # of the last ratio test
    cdef Packed right_side  # of the next solve
    cdef double* by_row  # zero between uses
    cdef double* by_variable  # zero between uses
    # Sum residuals in twice the precision. A small value then comes out right even beside values of 1e10.
    cdef bint careful
    cdef bint is_fresh  # no exchange since the last `recompute`
    cdef double work  # beside that of the factor and its solves: see `work_done`

    # `row` becomes multipliersᵀM.
    cdef int compute_row(self) except -1 nogil
    # B⁻¹ times the sum that `add_column` has gathered.
    cdef void solve_sum(self, Packed* by_variable) noexcept nogil
    # The basic values and their tolerances, with one step of refinement. Returns what that step removed.
    cdef double compute_values(self) noexcept nogil
    # Those, or the reduced costs, or both. Returns the larger of what was removed.
    cdef double refresh(self, bint values, bint duals) noexcept nogil
    # Both, on better factors if these prove sloppy.
    cdef int recompute(self) except -1 nogil
    # Its second half: factorise and refresh, until the factors are fit or can get no better.
    cdef int improve_factors(self) except -1 nogil
    # By column: the edge along which nonbasic k, whose column is in `column`, moves in this direction.
    cdef object edge(self, index_t k, double direction)


cdef inline double summed_zero() noexcept nogil:
    """The rounding of a sum of a few terms near 1."""
    return 1e-13


cdef inline double sloppy_residual() noexcept nogil:
    """Relative. A solve that leaves more has factors that are unfit for pivots."""
    return 1e-9


cdef inline double work_done(Tableau t) noexcept nogil:
    """By the simplex method on this tableau and by all factorisations, in sparse multiply-adds."""
    return t.work + t.lu.work + t.basis.factor.work


cdef inline void solve_column(Tableau t, index_t k) noexcept nogil:
    t.basis.factor.solve_column(t.lu, k, &t.column)


cdef inline void solve_row(Tableau t, index_t k) noexcept nogil:
    t.basis.factor.solve_row(t.lu, k, &t.multipliers)


cdef inline bint is_worn(Tableau t) noexcept nogil:
    return t.basis.factor.is_worn(t.lu)


cdef inline bint can_trust(Tableau t, double pivot) noexcept nogil:
    """Whether the factors are fresh, or give the prepared pivot again to seven digits by other roundings."""
    return t.basis.factor.updates == 0 or fabs(t.basis.factor.prepared_pivot(t.lu) - pivot) <= 1e-7 * fabs(pivot)


cdef inline int exchange(Tableau t, FactoredBasis b, index_t leaving, code_t side, index_t entering,
                         double pivot) except -1 nogil:
    """The pair must be the last that was solved for, or prepared."""
    b.is_factored = False  # in case there is no memory for the update
    b.factor.replace(t.lu, leaving, entering, pivot)
    b.is_factored = True
    b.exchanges += 1
    t.is_fresh = False
    rest_at(b, leaving, side)
    b.status[entering], b.dual[entering] = BASIC, 0
    b.slack[entering] = tolerance_at(b, fabs(b.value[entering]))
    b.slack[leaving] = tolerance_at(b, fabs(b.cost[leaving]))
    return 0


cdef inline void subtract_line(double* vector, double step, const Packed* line) noexcept nogil:
    cdef index_t q
    for q in range(line.count):
        vector[line.index[q]] -= step * line.value[q]


cdef inline void move_primal(Tableau t, index_t k, double step) noexcept nogil:
    """Move nonbasic k, whose column is in `column`."""
    cdef double* value = t.basis.value
    value[k] += step
    subtract_line(value, step, &t.column)


cdef inline void move_dual(Tableau t, index_t k, double step) noexcept nogil:
    """Lower the reduced cost of basic k, whose row is in `row`."""
    cdef double* dual = t.basis.dual
    dual[k] -= step
    subtract_line(dual, step, &t.row)


cdef inline double edge_cost(Tableau t, index_t k, double* size) noexcept nogil:
    """The cost of raising k by 1 along `column`: its reduced cost, free of what updates have gathered."""
    cdef const double* cost = t.basis.cost
    cdef double total = cost[k], magnitude = fabs(total), term
    cdef index_t q
    for q in range(t.column.count):
        term = cost[t.column.index[q]] * t.column.value[q]
        total -= term
        magnitude += fabs(term)
    size[0] = magnitude
    return total


cdef inline index_t scatter_and_list(double* sums, index_t* listed, index_t count, double factor, const index_t* index,
                                     const double* value, index_t length) noexcept nogil:
    """Add a multiple of a line to `sums`, and list those that were zero after the first `count`. Returns the count."""
    cdef index_t q, j
    cdef double total
    for q in range(length):
        j = listed[count] = index[q]
        count += not fabs(sums[j]) > 0
        total = sums[j] + factor * value[q]
        sums[j] = total if fabs(total) > 0 else DBL_MIN  # a sum that cancels must not be listed twice
    return count


cdef inline void add_to_row(Tableau t, index_t i, double amount) noexcept nogil:
    cdef double total = t.by_row[i] + amount
    if t.by_row[i] == 0:
        push(&t.right_side, i, 0)
    t.by_row[i] = total if total != 0 else DBL_MIN


cdef inline void add_column(Tableau t, index_t k, double factor) noexcept nogil:
    """Add to the sum in `by_row`, whose rows are listed in `right_side`. A sum begins with that empty."""
    cdef offset_t p
    if k >= t.basis.n:
        add_to_row(t, k - t.basis.n, -factor)
    else:
        for p in range(t.basis.matrix.start[k], t.basis.matrix.start[k + 1]):
            add_to_row(t, t.basis.matrix.row[p], factor * t.basis.matrix.value[p])


cdef inline void collect_sum(Tableau t) noexcept nogil:
    """Move the sum into `right_side`."""
    cdef index_t q
    for q in range(t.right_side.count):
        t.right_side.value[q] = t.by_row[t.right_side.index[q]]
        t.by_row[t.right_side.index[q]] = 0
