"""The LU factors of a basis B, m columns of [A, −I], with Forrest–Tomlin updates.

Inside, vectors are indexed by *slot*, the place in pivot order, so L and U are truly triangular.
An update kills the leaving variable's slot s and opens a new last one. With Uᵀw = e_s, L gains the
row −u_ss·w and U the column L⁻¹a (the spike), whose pivot is u_ss·wᵀL⁻¹a. Nothing is deleted: a dead
slot's inverse pivot is 0, which discards whatever reaches it. Both factors are kept by rows and by
columns, so all four triangular solves skip zeros. Callers see only rows and variables.
"""

import numpy as np

cimport cython
from libc.math cimport fabs
from libc.string cimport memset

from karmarkar_sparse._ext.core.arena cimport has_room, resize, take_floats, take_indices
from karmarkar_sparse._ext.core.growing cimport Line, lay_out, make_room, put, relocate, take_lines
from karmarkar_sparse._ext.core.invariants cimport ASSERTING, ensure, is_zero
from karmarkar_sparse._ext.core.packed cimport push, take_packed
from karmarkar_sparse._ext.core.prefetch cimport prefetch
from karmarkar_sparse._ext.core.sparse cimport columns_of
from karmarkar_sparse._ext.core.vector cimport scatter
from karmarkar_sparse._ext.linalg.lu.block cimport (
    solve_block_lower, solve_block_lower_transposed, solve_block_upper, solve_block_upper_transposed,
)
from karmarkar_sparse._ext.linalg.lu.elimination cimport LuEntry

include "sweeps.pxi"

cdef double SOLVED_ZERO = 1e-14  # in a row or column of the tableau, whose true entries are near 1
cdef index_t FEWEST_UPDATES = 100, AMPLE_UPDATES = 5000
# The cost of factorising, in the solves' unit of work: per row or entry stored, and per step of elimination.
cdef double STORING_WORK = 24, ELIMINATION_WORK = 4
cdef double UPDATE_WORK = 12  # per entry that an update adds
cdef double MOST_GROWTH = 8  # updates may add this many times the fresh factors' entries


@cython.final
cdef class LuWorkspace:
    def __cinit__(self, BasisFactor factor not None):
        cdef index_t room = factor.capacity
        self.arena, self.room = Arena.__new__(Arena), room
        self.sweep.x, self.dense_part = take_floats(self.arena, room), take_floats(self.arena, room)
        self.sweep.marks = <uint64_t*>self.arena.take(room >> WORD_SHIFT, sizeof(uint64_t))
        self.sweep.summary = <uint64_t*>self.arena.take(room >> SUMMARY_SHIFT, sizeof(uint64_t))
        self.sweep.negligible = SOLVED_ZERO
        take_packed(self.arena, &self.spike, room)
        take_packed(self.arena, &self.eta, room)
        take_packed(self.arena, &self.halfway, room)


@cython.final
cdef class BasisFactor:
    def __cinit__(self, matrix):
        self.arena, self.elimination = Arena.__new__(Arena), Elimination.__new__(Elimination)
        self.reset(matrix)

    cdef int reset(self, matrix) except -1:
        cdef index_t m = matrix.rows
        self.arena.release()
        self.size, self.updates, self.capacity = 0, 0, m + update_room(m)
        self.variable, self.row_at = take_indices(self.arena, self.capacity), take_indices(self.arena, m)
        self.slot_of = take_indices(self.arena, 0)
        self.inverse_pivot = take_floats(self.arena, self.capacity)
        take_lines(self.arena, &self.lower_columns, self.capacity, True)
        take_lines(self.arena, &self.lower_rows, self.capacity, True)
        take_lines(self.arena, &self.upper_columns, self.capacity, True)
        take_lines(self.arena, &self.upper_rows, self.capacity, True)
        return self.renumber(matrix, NULL)

    cdef int renumber(self, matrix, const index_t* renamed) except -1:
        cdef index_t total = matrix.rows + matrix.cols, s
        self.slot_of = <index_t*>resize(self.slot_of, total, sizeof(index_t))
        self.owner, self.matrix = matrix, columns_of(matrix)
        self.elimination.matrix = self.matrix
        memset(self.slot_of, -1, total * sizeof(index_t))
        for s in range(self.size):
            if self.variable[s] >= 0:
                self.variable[s] = renamed[self.variable[s]]
                self.slot_of[self.variable[s]] = s
        return 0

    cdef int factorise(self, const index_t* candidates, index_t count, double least_pivot, bint wary,
                       Watch watch) except -1 nogil:
        cdef index_t m = self.matrix.rows
        self.elimination.run(candidates, count, least_pivot, wary, watch)
        self.row_slot, self.dense = self.elimination.row_slot, self.elimination.dense
        if self.dense.width == 0:
            self.dense.first = 0
        fill_slots(self, candidates, count)
        store_triangles(self)
        self.size = m
        self.updates = 0
        self.factorisations += 1
        self.added_entries = 0
        self.fresh_entries = (1 + m + self.lower_rows.used + self.upper_rows.used
                              + DENSE_ENTRY_WORK * self.dense.height * self.dense.width)
        self.work += factorising_work(self)
        return 0

    cdef bint is_worn(self, LuWorkspace space) noexcept nogil:
        cdef double wasted = space.wasted_work if space.factorisation == self.factorisations else 0
        return (self.size == self.capacity
                or wasted > factorising_work(self)
                or self.added_entries > MOST_GROWTH * self.fresh_entries + FEWEST_UPDATES)

    cdef void solve(self, LuWorkspace space, const Packed* by_row, Packed* by_variable, bint exact) noexcept nogil:
        cdef index_t q
        ensure(space.room >= self.capacity, "the workspace fits the factor")
        space.sweep.negligible = 0 if exact else SOLVED_ZERO
        for q in range(by_row.count):
            load_slot(&space.sweep, self.row_slot[by_row.index[q]], by_row.value[q])
        solve_lower(self, space, &space.halfway)
        finish_column(self, space, &space.halfway, by_variable)
        space.sweep.negligible = SOLVED_ZERO

    cdef void solve_transposed(self, LuWorkspace space, const Packed* by_variable, Packed* by_row) noexcept nogil:
        cdef index_t q
        space.sweep.negligible = 0
        for q in range(by_variable.count):
            load_slot(&space.sweep, self.slot_of[by_variable.index[q]], by_variable.value[q])
        solve_upper_transposed(self, space, &space.halfway)
        finish_row(self, space, &space.halfway, by_row)
        space.sweep.negligible = SOLVED_ZERO

    cdef void prepare_entry(self, LuWorkspace space, index_t k) noexcept nogil:
        cdef offset_t p
        if k >= self.matrix.cols:
            load_slot(&space.sweep, self.row_slot[k - self.matrix.cols], -1)
        else:
            for p in range(self.matrix.start[k], self.matrix.start[k + 1]):
                load_slot(&space.sweep, self.row_slot[self.matrix.row[p]], self.matrix.value[p])
        solve_lower(self, space, &space.spike)

    cdef void prepare_exit(self, LuWorkspace space, index_t k) noexcept nogil:
        load_slot(&space.sweep, self.slot_of[k], 1)
        solve_upper_transposed(self, space, &space.eta)

    cdef void solve_column(self, LuWorkspace space, index_t k, Packed* by_variable) noexcept nogil:
        self.prepare_entry(space, k)
        finish_column(self, space, &space.spike, by_variable)

    cdef void solve_row(self, LuWorkspace space, index_t k, Packed* by_row) noexcept nogil:
        self.prepare_exit(space, k)
        finish_row(self, space, &space.eta, by_row)

    cdef void solve_by_slot(self, LuWorkspace space, const Packed* by_row, Packed* by_slot) noexcept nogil:
        cdef index_t q
        for q in range(by_row.count):
            load_slot(&space.sweep, self.row_slot[by_row.index[q]], by_row.value[q])
        solve_lower(self, space, &space.halfway)
        load_packed(&space.sweep, &space.halfway)
        solve_upper(self, space, by_slot)

    cdef void solve_column_by_slot(self, LuWorkspace space, index_t k, Packed* by_slot) noexcept nogil:
        self.prepare_entry(space, k)
        load_packed(&space.sweep, &space.spike)
        solve_upper(self, space, by_slot)

    cdef double prepared_pivot(self, LuWorkspace space) noexcept nogil:
        cdef double* x = space.sweep.x
        cdef double total = 0
        cdef index_t q
        for q in range(space.eta.count):
            x[space.eta.index[q]] = space.eta.value[q]
        for q in range(space.spike.count):
            total += x[space.spike.index[q]] * space.spike.value[q]
        for q in range(space.eta.count):
            x[space.eta.index[q]] = 0
        return total

    cdef int replace(self, LuWorkspace space, index_t leaving, index_t entering, double pivot) except -1 nogil:
        cdef index_t dead = self.slot_of[leaving], new = self.size, q, s
        cdef double old_pivot = 1 / self.inverse_pivot[dead]
        ensure(new < self.capacity, "an update has a slot")
        self.variable[dead] = self.slot_of[leaving] = -1
        self.variable[new], self.slot_of[entering] = entering, new
        self.inverse_pivot[dead], self.inverse_pivot[new] = 0, 1 / (old_pivot * pivot)
        self.size += 1
        self.updates += 1
        self.added_entries += space.eta.count + space.spike.count
        self.work += UPDATE_WORK * (space.eta.count + space.spike.count)
        relocate(&self.lower_rows, new, space.eta.count)
        for q in range(space.eta.count):
            add_entry(&self.lower_rows, &self.lower_columns, new, space.eta.index[q], -old_pivot * space.eta.value[q])
        relocate(&self.upper_columns, new, space.spike.count)
        for q in range(space.spike.count):
            s = space.spike.index[q]
            if self.variable[s] >= 0:
                add_entry(&self.upper_columns, &self.upper_rows, new, s, space.spike.value[q])
        return 0

    @property
    def factorising_work(self):
        """Of the last factorisation, in the solves' unit."""
        return STORING_WORK * self.fresh_entries + ELIMINATION_WORK * self.elimination.work

    def choose_basis(self, candidates, Watch watch not None, least_pivot=None):
        """Factorise, and return the basic variables in rising order."""
        cdef const index_t[::1] listed = np.append(candidates, np.int32(0)).astype(np.int32)
        cdef index_t count = listed.shape[0] - 1
        cdef double least = singular_pivot() if least_pivot is None else least_pivot
        with nogil:
            self.factorise(&listed[0], count, least, False, watch)
        basic = np.empty(self.size + 1, np.int32)
        cdef index_t[::1] rising = basic
        cdef index_t k, found = 0
        for k in range(self.matrix.cols + self.matrix.rows):
            rising[found] = k
            found += self.slot_of[k] >= 0
        return basic[:found]

    def exchange(self, index_t leaving, index_t entering):
        """Update the factors, and return the pivot. Returns 0 and does nothing if that is 0 or there is no room."""
        cdef LuWorkspace space = LuWorkspace(self)
        self.prepare_entry(space, entering)
        self.prepare_exit(space, leaving)
        cdef double pivot = self.prepared_pivot(space) if self.size < self.capacity else 0
        if pivot != 0:
            self.replace(space, leaving, entering, pivot)
        return pivot

    def basic_values(self, const double[::1] rhs):
        """The v with [A, −I]·v = rhs that is zero outside the basis."""
        cdef LuWorkspace space = LuWorkspace(self)
        cdef index_t i
        for i in range(self.matrix.rows):
            if rhs[i] != 0:
                push(&space.eta, i, rhs[i])
        with nogil:
            self.solve(space, &space.eta, &space.spike, True)
        return unpacked(&space.spike, self.matrix.cols + self.matrix.rows)

    def multipliers(self, const double[::1] costs):
        """The y with [A, −I]ᵀy = costs on the basic variables."""
        cdef LuWorkspace space = LuWorkspace(self)
        cdef index_t s
        for s in range(self.size):
            if self.variable[s] >= 0 and costs[self.variable[s]] != 0:
                push(&space.eta, self.variable[s], costs[self.variable[s]])
        with nogil:
            self.solve_transposed(space, &space.eta, &space.spike)
        return unpacked(&space.spike, self.matrix.rows)


cdef inline index_t update_room(index_t m) noexcept nogil:
    """It grows with the rows, or m hypersparse pivots would spend m² on factorisations."""
    return max(FEWEST_UPDATES, min(m // 2, AMPLE_UPDATES), m // 8)


cdef inline double factorising_work(BasisFactor f) noexcept nogil:
    return STORING_WORK * f.fresh_entries + ELIMINATION_WORK * f.elimination.work


cdef void fill_slots(BasisFactor f, const index_t* candidates, index_t count) noexcept nogil:
    """Give each slot its row, its variable and its pivot."""
    cdef index_t m = f.matrix.rows, s, i, c
    for s in range(f.size):
        if f.variable[s] >= 0:
            f.slot_of[f.variable[s]] = -1
    for i in range(m):
        f.row_at[f.row_slot[i]] = i
    for c in range(count):
        s = f.elimination.candidate_slot[c]
        if s >= 0:
            f.variable[s] = candidates[c]
            f.inverse_pivot[s] = 1 / f.elimination.pivot[s]
    for s in range(f.elimination.rank, m):
        f.variable[s] = f.matrix.cols + f.row_at[s]
        f.inverse_pivot[s] = -1
    for s in range(m):
        f.slot_of[f.variable[s]] = s
    f.logicals = 0
    while f.logicals < f.elimination.rank and f.variable[f.logicals] >= f.matrix.cols:
        f.logicals += 1


cdef int store_triangles(BasisFactor f) except -1 nogil:
    cdef GrowingLines* by_row[2]
    cdef GrowingLines* by_column[2]
    cdef LuEntry* entries = f.elimination.entries
    cdef offset_t p, kept = 0
    cdef index_t m = f.matrix.rows, row, column, side
    by_row[0], by_row[1] = &f.upper_rows, &f.lower_rows
    by_column[0], by_column[1] = &f.upper_columns, &f.lower_columns
    for side in range(2):
        memset(by_row[side].line, 0, f.size * sizeof(Line))
        memset(by_column[side].line, 0, f.size * sizeof(Line))
    for p in range(f.elimination.entry_count):
        row, column = f.row_slot[entries[p].row], f.elimination.candidate_slot[entries[p].candidate]
        if column >= 0:
            by_row[row > column].line[row].room += 1
            by_column[row > column].line[column].room += 1
            entries[kept] = LuEntry(row, column, entries[p].value)
            kept += 1
    for side in range(2):
        lay_out(by_row[side], m)
        lay_out(by_column[side], m)
    for p in range(kept):
        row, column = entries[p].row, entries[p].candidate
        put(by_row[row > column], row, column, entries[p].value)
        put(by_column[row > column], column, row, entries[p].value)
    return 0


cdef object unpacked(const Packed* vector, index_t size):
    result = np.zeros(size)
    cdef double[::1] entries = result
    cdef index_t q
    for q in range(vector.count):
        entries[vector.index[q]] = vector.value[q]
    return result


cdef inline int add_entry(GrowingLines* own, GrowingLines* crossing, index_t new, index_t s,
                          double value) except -1 nogil:
    put(own, new, s, value)
    make_room(crossing, s, 1)
    put(crossing, s, new, value)
    return 0


cdef void finish_column(BasisFactor f, LuWorkspace space, const Packed* halfway, Packed* by_variable) noexcept nogil:
    cdef index_t q
    load_packed(&space.sweep, halfway)
    solve_upper(f, space, by_variable)
    for q in range(by_variable.count):
        by_variable.index[q] = f.variable[by_variable.index[q]]


cdef void finish_row(BasisFactor f, LuWorkspace space, const Packed* halfway, Packed* by_row) noexcept nogil:
    """The slots that updates opened are solved, then dropped."""
    cdef index_t q, solved
    ensure(has_room(by_row.index, f.size, sizeof(index_t)), "a row of the inverse has room for every slot")
    load_packed(&space.sweep, halfway)
    solve_lower_transposed(f, space, by_row)
    solved, by_row.count = by_row.count, 0
    for q in range(solved):
        if by_row.index[q] < f.matrix.rows:
            push(by_row, f.row_at[by_row.index[q]], by_row.value[q])
