"""Lines of the tableau. A row goes by A's rows when its row of B⁻¹ is sparse, and otherwise by A's columns."""

cimport cython
from libc.string cimport memset

from karmarkar_sparse._ext.core.arena cimport take_floats
from karmarkar_sparse._ext.core.growing cimport GrowingLines, Line
from karmarkar_sparse._ext.core.invariants cimport ASSERTING, ensure, is_zero
from karmarkar_sparse._ext.core.packed cimport take_packed
from karmarkar_sparse._ext.core.sparse cimport Columns
from karmarkar_sparse._ext.core.twofold cimport add_product
from karmarkar_sparse._ext.linalg.lu.factor cimport unpacked
from karmarkar_sparse._ext.simplex.basis cimport can_enter, column_product, pass_work, reduced_cost

include "recompute.pxi"

cdef double ROW_WISE_SHARE = 0.4  # scattering an entry costs about 2.5 times as much as gathering one


@cython.final
cdef class Tableau:
    def __cinit__(self, FactoredBasis basis not None):
        cdef Arena arena = Arena.__new__(Arena)
        basis.equip()
        self.basis, self.reshapes, self.arena, self.lu = basis, basis.reshapes, arena, LuWorkspace(basis.factor)
        self.by_row, self.by_variable = take_floats(arena, basis.m), take_floats(arena, basis.total)
        take_packed(arena, &self.column, basis.m)
        take_packed(arena, &self.multipliers, basis.factor.capacity)
        take_packed(arena, &self.row, basis.total)
        take_packed(arena, &self.right_side, basis.m)
        self.breakpoints = <Breakpoint*>arena.take_unset(max(basis.m, basis.n), sizeof(Breakpoint))

    def column_of(self, index_t k):
        """B⁻¹M_k by variable, without the GIL."""
        self.require_line(k, True)
        with nogil:
            solve_column(self, k)
        return unpacked(&self.column, self.basis.total)

    def inverse_row(self, index_t k):
        """The row of B⁻¹ that belongs to basic variable k, without the GIL."""
        self.require_line(k, False)
        with nogil:
            solve_row(self, k)
        return unpacked(&self.multipliers, self.basis.m)

    def require_line(self, index_t k, bint may_be_nonbasic):
        if self.reshapes != self.basis.reshapes or not self.basis.is_factored:
            raise ValueError("the basis has changed since it was factorised")
        if not (0 <= k < self.basis.total and (may_be_nonbasic or self.basis.status[k] == BASIC)):
            raise ValueError(f"variable {k} has no such line")

    cdef int compute_row(self) except -1 nogil:
        cdef index_t q, k
        cdef offset_t work = 0
        self.basis.lay_out_rows()
        for q in range(self.multipliers.count):
            work += self.basis.rows.line[self.multipliers.index[q]].count
        self.row.count = 0
        if work > ROW_WISE_SHARE * self.basis.rows.used:
            gather_row(self, self.basis)
        else:
            scatter_row(self, self.basis)
        self.work += min(work / ROW_WISE_SHARE, <double>self.basis.rows.used)
        for q in range(self.multipliers.count):
            k = self.basis.n + self.multipliers.index[q]
            if can_enter(self.basis.status[k]):
                push(&self.row, k, -self.multipliers.value[q])
        ensure_clean(self)
        return 0

    cdef void solve_sum(self, Packed* by_variable) noexcept nogil:
        collect_sum(self)
        self.basis.factor.solve(self.lu, &self.right_side, by_variable, False)
        ensure_clean(self)

    cdef double compute_values(self) noexcept nogil:
        return compute_values(self, self.basis)

    cdef int recompute(self) except -1 nogil:
        return self.improve_factors() if self.refresh(True, True) > sloppy_residual() else 0

    cdef int improve_factors(self) except -1 nogil:
        while self.basis.factor.updates or self.basis.factor.elimination.tighten():
            self.basis.refactorise(False)
            if not self.refresh(True, True) > sloppy_residual():
                break
        return 0

    cdef double refresh(self, bint values, bint duals) noexcept nogil:
        ensure(self.reshapes == self.basis.reshapes, "the tableau fits its basis")
        ensure(self.basis.is_factored, "the factors are those of the basis")
        cdef double primal = compute_values(self, self.basis) if values else 0
        cdef double dual = compute_duals(self, self.basis) if duals else 0
        self.is_fresh |= values and duals
        ensure_clean(self)
        return max(primal, dual)

    cdef object edge(self, index_t k, double direction):
        moves = unpacked(&self.column, self.basis.total)
        moves[k] = -1
        return -direction * moves[:self.basis.n] + 0.0


cdef inline void ensure_clean(Tableau t) noexcept nogil:
    if ASSERTING:
        ensure(is_zero(t.by_row, t.basis.m), "the scratch by row is zero between uses")
        ensure(is_zero(t.by_variable, t.basis.total), "the scratch by variable is zero between uses")


cdef void gather_row(Tableau t, FactoredBasis b) noexcept nogil:
    cdef double* y = t.by_row
    cdef index_t q, j
    cdef double total
    for q in range(t.multipliers.count):
        y[t.multipliers.index[q]] = t.multipliers.value[q]
    for j in range(b.n):
        if can_enter(b.status[j]):
            total = column_product(b, j, y)
            t.row.index[t.row.count], t.row.value[t.row.count] = j, total
            t.row.count += fabs(total) > summed_zero()
    for q in range(t.multipliers.count):
        y[t.multipliers.index[q]] = 0


cdef void scatter_row(Tableau t, FactoredBasis b) noexcept nogil:
    cdef GrowingLines rows = b.rows
    cdef double* total = t.by_variable
    cdef index_t* touched = t.row.index
    cdef index_t q, j, count = 0, kept = 0
    cdef Line line
    for q in range(t.multipliers.count):
        line = rows.line[t.multipliers.index[q]]
        count = scatter_and_list(total, touched, count, t.multipliers.value[q], rows.index + line.start,
                                 rows.value + line.start, line.count)
    for q in range(count):
        j = touched[q]
        t.row.index[kept], t.row.value[kept] = j, total[j]
        kept += can_enter(b.status[j]) & (fabs(total[j]) > summed_zero())
        total[j] = 0
    t.row.count = kept
