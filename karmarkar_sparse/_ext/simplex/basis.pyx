"""The state that every move and pivot works on. `basis.pxd` has its contract."""

import numpy as np

cimport cython
from libc.string cimport memset

from karmarkar_sparse._ext.core.arena cimport take_floats, take_indices
from karmarkar_sparse._ext.core.arrays cimport copy_of_floats, floats_of, new_codes
from karmarkar_sparse._ext.core.growing cimport lay_out, put, take_lines
from karmarkar_sparse._ext.core.sparse cimport columns_of
from karmarkar_sparse._ext.core.vector cimport fill
from karmarkar_sparse._ext.linalg.lu.factor cimport singular_pivot


@cython.final
cdef class FactoredBasis:
    def __cinit__(self, lp, Watch watch not None, double tolerance):
        """It begins as the basis of the logicals."""
        cdef index_t j
        self.watch, self.tolerance, self.row_arena = watch, tolerance, Arena.__new__(Arena)
        allocate(self, lp)
        for j in range(self.n):
            rest_at(self, j, nearer_side(self, j))

    def install(self, const code_t[::1] statuses):
        """Take any n + m statuses, whether or not they make a basis. FREE stands for the bound nearer to zero."""
        cdef index_t k
        if statuses.shape[0] != self.total:
            raise ValueError(f"expected {self.total} statuses, not {statuses.shape[0]}")
        self.is_factored = False
        self.resets += 1
        with nogil:
            if self.edge_weight != NULL:
                fill(self.edge_weight, 1, self.total)
            for k in range(self.total):
                self.status[k], self.value[k] = BASIC, 0
                if statuses[k] != BASIC:
                    rest_at(self, k, nearer_side(self, k) if statuses[k] == FREE else statuses[k])

    def reload(self, lp, const index_t[::1] former=None):
        """Go on with another program. The statuses are kept, and so are the factors wherever they still hold.

        Without `former` it has the same variables; if its matrix is another object, any entry may have changed.
        Otherwise `former` gives each variable's old number, or −1 for a new one, and no old entry has changed.
        A new row is basic, and a new column rests at its bound nearer to zero.
        """
        if former is not None:
            reshape(self, lp, former)
            return
        if lp.matrix[:2] != self.lp.matrix[:2]:
            raise ValueError("a program of another shape needs the former numbers of its variables")
        if lp.matrix is not self.lp.matrix:
            forget_rows(self)
            forget_factor(self, lp.matrix)
        point_at(self, lp)
        self.remove_shifts()

    def statuses(self):
        """As BasisStatus values, or None if they do not describe a basis yet."""
        cdef code_t* code
        codes = new_codes(self.total, &code)
        cdef index_t k, basics = 0
        for k in range(self.total):
            code[k] = self.status[k]
            basics += code[k] == BASIC
            if code[k] == FIXED:
                code[k] = AT_UPPER if self.dual[k] < 0 else AT_LOWER
            elif code[k] == FREE and not has_no_bound(self, k):
                return None
        return codes if basics == self.m else None

    def x(self):
        return copy_of_floats(self.value, self.n)

    def y(self):
        return copy_of_floats(self.dual + self.n, self.m)

    @property
    def factorisations(self):
        return 0 if self.factor is None else self.factor.factorisations

    cdef int equip(self) except -1:
        if self.factor is None:
            self.factor = BasisFactor(self.lp.matrix)
        return 0

    cdef int lay_out_rows(self) except -1 nogil:
        cdef Columns a = self.matrix
        cdef GrowingLines rows
        cdef index_t j
        cdef offset_t p
        if self.rows.line != NULL:
            return 0
        take_lines(self.row_arena, &rows, self.m, True)
        for p in range(a.start[self.n]):
            rows.line[a.row[p]].room += 1
        lay_out(&rows, self.m)
        for j in range(self.n):
            for p in range(a.start[j], a.start[j + 1]):
                put(&rows, a.row[p], j, a.value[p])
        self.rows = rows
        return 0

    cdef int allow_shifts(self) except -1 nogil:
        """Most purified bases need no pivot, and so no bounds of their own."""
        if self.lower == self.true_lower:
            self.upper = take_floats(self.arena, 2 * <offset_t>self.total)
            self.lower = self.upper + self.total
            copy_true_data(self)
        return 0

    cdef int keep_weights(self) except -1 nogil:
        if self.edge_weight == NULL:
            self.edge_weight = take_floats(self.arena, self.total)
            fill(self.edge_weight, 1, self.total)
        return 0

    cdef void remove_shifts(self) noexcept nogil:
        cdef index_t k
        self.resets += 1
        copy_true_data(self)
        for k in range(self.total):
            if self.status[k] != BASIC:
                rest_at(self, k, nearer_side(self, k) if self.status[k] == FREE or self.status[k] == FIXED
                        else self.status[k])

    cdef void adopt_factor(self, index_t count) noexcept nogil:
        cdef index_t c, s
        for c in range(count):
            self.status[self.candidates[c]] = FREE
        for s in range(self.m):
            self.status[self.factor.variable[s]] = BASIC
        self.is_factored = True

    cdef index_t renew_factor(self, bint wary) except -1 nogil:
        cdef index_t k, count = 0
        for k in range(self.total):
            self.candidates[count] = k
            count += self.status[k] == BASIC
        if wary:
            self.factor.elimination.tighten()
        self.factor.work += self.total
        self.is_factored = False
        self.factor.factorise(self.candidates, count, singular_pivot(), wary, self.watch)
        self.adopt_factor(count)
        return count

    cdef int refactorise(self, bint wary) except -1 nogil:
        cdef bint was_factored = self.is_factored
        cdef index_t c, k, count = self.renew_factor(wary)
        cdef bint changed = count != self.m
        for c in range(count):
            k = self.candidates[c]
            if self.status[k] == FREE:
                rest_at(self, k, nearer_side(self, k))
                changed = True
        if changed and was_factored:  # then inaccurate pivots made it singular
            self.factor.elimination.tighten()
            self.collapses += 1
        return changed


cdef int allocate(FactoredBasis b, lp) except -1:
    cdef index_t total = len(lp.lower)
    cdef Arena arena = Arena.__new__(Arena)
    b.status, b.candidates = <code_t*>arena.take(total, 1), take_indices(arena, total)
    b.value, b.dual = take_floats(arena, total), take_floats(arena, total)
    b.cost, b.slack = take_floats(arena, total), take_floats(arena, total)
    b.arena, b.lower, b.true_lower, b.edge_weight = arena, NULL, NULL, NULL
    point_at(b, lp)
    copy_true_data(b)
    return 0


cdef int point_at(FactoredBasis b, lp) except -1:
    cdef bint shares_bounds = b.lower == b.true_lower
    b.lp, b.matrix = lp, columns_of(lp.matrix)
    b.m, b.n, b.total = b.matrix.rows, b.matrix.cols, b.matrix.rows + b.matrix.cols
    b.costs = len(lp.cost)
    if b.costs not in (b.n, b.total) or not len(lp.lower) == len(lp.upper) == b.total:
        raise ValueError("the costs or the bounds do not fit the matrix")
    b.true_cost = floats_of(lp.cost, b.costs)
    b.true_lower, b.true_upper = floats_of(lp.lower, b.total), floats_of(lp.upper, b.total)
    if shares_bounds:
        b.lower, b.upper = <double*>b.true_lower, <double*>b.true_upper
    return 0


cdef void copy_true_data(FactoredBasis b) noexcept nogil:
    cdef index_t k
    for k in range(b.costs):
        b.cost[k] = b.true_cost[k]
    memset(b.cost + b.costs, 0, (b.total - b.costs) * sizeof(double))
    if b.lower != b.true_lower:
        for k in range(b.total):
            b.lower[k], b.upper[k] = b.true_lower[k], b.true_upper[k]


cdef void forget_rows(FactoredBasis b) noexcept:
    b.rows.line = NULL
    b.row_arena.release()


cdef int forget_factor(FactoredBasis b, matrix) except -1:
    b.is_factored = False
    return 0 if b.factor is None else b.factor.reset(matrix)


cdef int reshape(FactoredBasis b, lp, const index_t[::1] former) except -1:
    cdef index_t[::1] renamed = new_numbers(b, lp, former)
    cdef bint keeps_factor = b.is_factored and keeps_rows_and_basics(b, lp.matrix.rows, lp.matrix.cols, &renamed[0])
    cdef Arena old_arena = b.arena  # keeps the next three alive
    cdef const code_t* status = b.status
    cdef const double* value = b.value
    cdef const double* weight = b.edge_weight
    cdef index_t k
    allocate(b, lp)
    if weight != NULL:
        b.keep_weights()
    for k in range(b.total):
        if former[k] >= 0:
            b.status[k], b.value[k] = status[former[k]], value[former[k]]
            if weight != NULL:
                b.edge_weight[k] = weight[former[k]]
        elif k < b.n:
            b.status[k] = FREE
    old_arena.release()
    b.reshapes += 1
    b.remove_shifts()
    forget_rows(b)
    return b.factor.renumber(lp.matrix, &renamed[0]) if keeps_factor else forget_factor(b, lp.matrix)


cdef object new_numbers(FactoredBasis b, lp, const index_t[::1] former):
    """By old variable; −1 if it goes."""
    numbers = np.full(b.total + 1, -1, np.int32)
    cdef index_t[::1] renamed = numbers
    cdef index_t k
    if former.shape[0] != len(lp.lower):
        raise ValueError(f"expected {len(lp.lower)} former numbers, not {former.shape[0]}")
    for k in range(former.shape[0]):
        if former[k] >= b.total or (former[k] >= 0 and renamed[former[k]] >= 0):
            raise ValueError(f"former[{k}] is {former[k]}, which is out of range or repeated")
        if former[k] >= 0:
            renamed[former[k]] = k
    return numbers


cdef bint keeps_rows_and_basics(FactoredBasis b, index_t rows, index_t cols, const index_t* renamed) noexcept:
    cdef index_t k
    for k in range(b.total):
        if (renamed[k] < 0 and b.status[k] == BASIC) or (k >= b.n and renamed[k] != cols + k - b.n):
            return False
    return rows == b.m
