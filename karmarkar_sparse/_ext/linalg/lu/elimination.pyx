"""Gaussian elimination on any set of candidate columns of [A, −I], of any number and rank.

Pivot s takes one row and one candidate, and both get slot s. A candidate with no entry left of size
`least_pivot` is rejected. Logicals go first, then singletons, which need no arithmetic; what is left
is the nucleus (markowitz.pxi), whose tail may be dense (dense.pxi).

Good pivots can still multiply up to an inverse that overflows, as along a discretised differential
equation. A `wary` elimination solves Uᵀw = ±1 as it goes, with the signs that make w large, and also
rejects a candidate that would take w past MOST_INVERSE.

Indices: c is a candidate, s a slot.
"""

cimport cython
from libc.math cimport INFINITY, copysign, fabs
from libc.string cimport memcpy, memset

from karmarkar_sparse._ext.core.arena cimport resize, take_floats, take_indices
from karmarkar_sparse._ext.core.growing cimport Line, lay_out, make_room, put, put_index, take_lines
from karmarkar_sparse._ext.core.invariants cimport ASSERTING, ensure, is_zero
from karmarkar_sparse._ext.core.vector cimport set_multiple
from karmarkar_sparse._ext.core.watch cimport check_watch
from karmarkar_sparse._ext.linalg.lu.blas cimport Blas, blas_routines
from karmarkar_sparse._ext.linalg.lu.block cimport dense_column, solve_block_lower

include "markowitz.pxi"
include "dense.pxi"

cdef enum:
    ACTIVE = -1
    REJECTED = -2
    WAITING = -3

# A pivot is at least this share of the largest entry left in its column: the usual trade of fill for growth.
cdef double PIVOT_THRESHOLD = 0.1
cdef double STRICT_PIVOT_THRESHOLD = 0.7
cdef double MOST_INVERSE = 1e4  # leaves the moves twelve digits


@cython.final
cdef class Elimination:
    def __cinit__(self):
        self.arena, self.threshold = Arena.__new__(Arena), PIVOT_THRESHOLD

    cdef bint tighten(self) noexcept nogil:
        cdef bint changed = self.threshold != STRICT_PIVOT_THRESHOLD
        self.threshold = STRICT_PIVOT_THRESHOLD
        return changed

    cdef int run(self, const index_t* candidates, index_t count, double least_pivot, bint wary,
                 Watch watch) except -1 nogil:
        cdef index_t m = self.matrix.rows, i, singletons, s
        if self.room < max(count, m, 1) or self.row_room < m:
            allocate_elimination(self, self.arena, max(count, m, 1))
        if ASSERTING:
            ensure(is_zero(self.multiplier, m), "the multipliers are zero between pivots")
        self.candidates, self.count, self.least_pivot, self.wary = candidates, count, least_pivot, wary
        self.rank = self.entry_count = self.dense.first = self.dense.height = self.dense.width = 0
        self.work = self.narrowly_rejected = 0
        if wary:
            memset(self.row_growth, 0, m * sizeof(double))
        pivot_on_logicals(self)
        list_rows(self)
        pivot_on_column_singletons(self)
        pivot_on_row_singletons(self)
        singletons = self.rank
        eliminate_nucleus(self, watch)
        s = self.rank + self.dense.height - self.dense.width
        for i in range(m):
            if self.row_slot[i] == ACTIVE:
                self.row_slot[i] = s
                s += 1
        record_singleton_entries(self, singletons)
        return 0


cdef int allocate_elimination(Elimination e, Arena arena, index_t room) except -1 nogil:
    cdef index_t m = e.matrix.rows
    e.room = 0
    arena.release()
    e.row_slot = take_indices(arena, m)
    e.row_count = take_indices(arena, m)
    e.candidate_slot = take_indices(arena, room)
    e.queue = take_indices(arena, room)
    e.pivot = take_floats(arena, m)
    e.entries = <LuEntry*>arena.take(0, sizeof(LuEntry))
    e.entry_room = 0
    take_lines(arena, &e.columns, room, True)
    take_lines(arena, &e.rows, m, False)
    e.largest = take_floats(arena, room)
    take_buckets(arena, &e.column_buckets, room)
    take_buckets(arena, &e.row_buckets, room)
    e.row_growth, e.column_growth = take_floats(arena, m), take_floats(arena, room)
    e.multiplier = take_floats(arena, m)
    e.place = take_indices(arena, m)
    e.met = <offset_t*>arena.take(m, sizeof(offset_t))
    e.dense.entries = take_floats(arena, 0)
    e.room, e.row_room = room, m
    return 0


cdef inline void record_pivot(Elimination e, index_t i, index_t c, double pivot) noexcept nogil:
    e.row_slot[i] = e.candidate_slot[c] = e.rank
    e.pivot[e.rank] = pivot
    e.rank += 1


cdef double growth_so_far(Elimination e, index_t c) noexcept nogil:
    """Candidate c times w, over the rows of the singletons."""
    cdef double total = 0
    cdef offset_t p
    for p in range(e.matrix.start[e.candidates[c]], e.matrix.start[e.candidates[c] + 1]):
        total += e.matrix.value[p] * e.row_growth[e.matrix.row[p]]
    return total


cdef inline double growth_after(double so_far, double pivot) noexcept nogil:
    return -(so_far + copysign(1, so_far)) / pivot


cdef inline int reserve_entries(Elimination e, offset_t extra) except -1 nogil:
    if e.entry_count + extra > e.entry_room:
        e.entry_room = 3 * (e.entry_count + extra) // 2 + e.count
        e.entries = <LuEntry*>resize(e.entries, e.entry_room, sizeof(LuEntry))
    return 0


cdef inline void record_entry(Elimination e, index_t i, index_t c, double value) noexcept nogil:
    e.entries[e.entry_count] = LuEntry(i, c, value)
    e.entry_count += 1


cdef void pivot_on_logicals(Elimination e) noexcept nogil:
    cdef index_t i, c
    for i in range(e.matrix.rows):
        e.row_slot[i] = ACTIVE
    for c in range(e.count):
        e.candidate_slot[c] = ACTIVE
        if e.candidates[c] >= e.matrix.cols:
            record_pivot(e, e.candidates[c] - e.matrix.cols, c, -1)


cdef int list_rows(Elimination e) except -1 nogil:
    """Fill in the pattern of the active rows, and count each candidate's entries in them."""
    cdef Columns a = e.matrix
    cdef index_t i, c, count
    cdef offset_t p
    for i in range(a.rows):
        e.rows.line[i].room = 0
    for c in range(e.count):
        if e.candidate_slot[c] == ACTIVE:
            for p in range(a.start[e.candidates[c]], a.start[e.candidates[c] + 1]):
                e.rows.line[a.row[p]].room += e.row_slot[a.row[p]] == ACTIVE
    lay_out(&e.rows, a.rows)
    for c in range(e.count):
        count = 0
        if e.candidate_slot[c] == ACTIVE:
            for p in range(a.start[e.candidates[c]], a.start[e.candidates[c] + 1]):
                if e.row_slot[a.row[p]] == ACTIVE:
                    put_index(&e.rows, a.row[p], c)
                    count += 1
        e.columns.line[c].room = count
    for i in range(a.rows):
        e.row_count[i] = e.rows.line[i].count
    return 0


cdef void pivot_on_column_singletons(Elimination e) noexcept nogil:
    """Earlier candidates are served first, so they win a row that several could take."""
    cdef Columns a = e.matrix
    cdef index_t c, other, i, served = 0, queued = 0
    cdef offset_t p
    cdef Line* column = e.columns.line
    cdef double growth
    for c in range(e.count):
        e.queue[queued] = c
        queued += column[c].room == 1
    while served < queued:
        c = e.queue[served]
        served += 1
        if column[c].room == 0:
            continue
        p = a.start[e.candidates[c]]
        while e.row_slot[a.row[p]] != ACTIVE:
            p += 1
        if fabs(a.value[p]) < e.least_pivot:
            continue
        i = a.row[p]
        if e.wary:
            growth = growth_after(growth_so_far(e, c), a.value[p])
            if fabs(growth) > MOST_INVERSE:
                continue
            e.row_growth[i] = growth
        record_pivot(e, i, c, a.value[p])
        for p in range(e.rows.line[i].start, e.rows.line[i].start + e.rows.line[i].count):
            other = e.rows.index[p]
            column[other].room -= 1
            e.queue[queued] = other
            queued += column[other].room == 1


cdef void pivot_on_row_singletons(Elimination e) noexcept nogil:
    """Such a pivot changes no other column, so the threshold matters only where there is a choice of basis.

    A triangle with a huge inverse is thus kept whole. In the nucleus its last pivots would cancel, and seem singular.
    """
    cdef double threshold = e.threshold if e.wary or e.count != e.matrix.rows else 0
    cdef Columns a = e.matrix
    cdef index_t c, i, other, queued = 0
    cdef offset_t p
    cdef double pivot, largest
    for i in range(a.rows):
        e.queue[queued] = i
        queued += e.row_slot[i] == ACTIVE and e.row_count[i] == 1
    while queued:
        queued -= 1
        i = e.queue[queued]
        if e.row_count[i] == 0:
            continue
        p = e.rows.line[i].start
        while e.candidate_slot[e.rows.index[p]] != ACTIVE:
            p += 1
        c = e.rows.index[p]
        pivot = largest = 0
        for p in range(a.start[e.candidates[c]], a.start[e.candidates[c] + 1]):
            if a.row[p] == i:
                pivot = a.value[p]
            elif e.row_slot[a.row[p]] == ACTIVE:
                largest = max(largest, fabs(a.value[p]))
        if fabs(pivot) < max(e.least_pivot, threshold * largest):
            continue
        record_pivot(e, i, c, pivot)
        for p in range(a.start[e.candidates[c]], a.start[e.candidates[c] + 1]):
            other = a.row[p]
            if e.row_slot[other] == ACTIVE:
                e.row_count[other] -= 1
                e.queue[queued] = other
                queued += e.row_count[other] == 1


cdef int record_singleton_entries(Elimination e, index_t singletons) except -1 nogil:
    """In the rows and columns of the first pivots, L and U hold A's own entries."""
    cdef Columns a = e.matrix
    cdef index_t c, j, s, row_slot
    cdef offset_t p
    for c in range(e.count):
        j, s = e.candidates[c], e.candidate_slot[c]
        if s < 0 or j >= a.cols:
            continue
        reserve_entries(e, a.start[j + 1] - a.start[j])
        for p in range(a.start[j], a.start[j + 1]):
            row_slot = e.row_slot[a.row[p]]
            if row_slot < min(s, singletons):
                record_entry(e, a.row[p], c, a.value[p])
            elif s < min(row_slot, singletons):
                record_entry(e, a.row[p], c, a.value[p] / e.pivot[s])
    return 0
