"""A by rows, with the columns that can enter at the front of each, so that a pivot row reads no other entry.

Each entry knows its place in both orders, so a column changes sides in a time that ignores the lengths of its rows.
"""

cimport cython
from libc.math cimport fabs

from karmarkar_sparse._ext.core.arena cimport take_indices, unset_floats, unset_indices
from karmarkar_sparse._ext.core.types cimport code_t
from karmarkar_sparse._ext.core.vector cimport scatter
from karmarkar_sparse._ext.simplex.basis cimport FactoredBasis, can_enter
from karmarkar_sparse._ext.simplex.tableau cimport scatter_and_list, summed_zero

cdef double SCANNED_SHARE = 0.4  # with more entries per column, looking at every sum is cheaper than listing them
cdef double ROW_WORK = 8, MOVE_WORK = 8, LAYOUT_WORK = 10  # per row read, and per entry moved or laid out


@cython.final
cdef class RowPartition:
    def __cinit__(self):
        self.arena = Arena.__new__(Arena)

    cdef void check_matrix(self, Tableau t) noexcept:
        self.is_current = False
        if self.owner is not t.basis.lp.matrix:
            self.owner, self.matrix, self.in_front = t.basis.lp.matrix, t.basis.matrix, NULL

    cdef void follow(self, Tableau t, index_t k) noexcept nogil:
        if self.is_current and k < self.matrix.cols and self.in_front[k] != can_enter(t.basis.status[k]):
            change_sides(self, t, k)

    cdef int compute_row(self, Tableau t) except -1 nogil:
        cdef index_t q
        cdef offset_t entries = 0
        if not self.is_current:
            catch_up(self, t, t.basis)
        for q in range(t.multipliers.count):
            entries += self.row[t.multipliers.index[q]].front
        if entries > SCANNED_SHARE * self.matrix.cols:
            sum_and_scan(self, t)
        else:
            sum_and_list(self, t)
        add_logicals(t, t.basis)
        t.work += 2 * entries + ROW_WORK * t.multipliers.count + 2 * t.row.count
        return 0


cdef int catch_up(RowPartition r, Tableau t, FactoredBasis b) except -1 nogil:
    cdef index_t j
    if r.in_front == NULL:
        lay_out(r, r.arena, r.matrix, b.status)
        t.work += LAYOUT_WORK * r.matrix.start[b.n]
    for j in range(b.n):
        if r.in_front[j] != can_enter(b.status[j]):
            change_sides(r, t, j)
    r.is_current = True
    t.work += b.n
    return 0


cdef int lay_out(RowPartition r, Arena arena, Columns a, const code_t* status) except -1 nogil:
    cdef offset_t p, at, entries = a.start[a.cols]
    cdef index_t i, j, place
    arena.release()
    r.row = <SplitRow*>arena.take(a.rows, sizeof(SplitRow))
    r.column, r.value = unset_indices(arena, entries), unset_floats(arena, entries)
    r.depth, r.place = unset_indices(arena, entries), unset_indices(arena, entries)
    cdef index_t* back = take_indices(arena, a.rows)
    r.in_front = <uint8_t*>arena.take(a.cols, 1)
    for p in range(entries):
        back[a.row[p]] += 1
    for i in range(a.rows):
        r.row[i + 1].start = r.row[i].start + back[i]
    for j in range(a.cols):
        r.in_front[j] = can_enter(status[j])
        for p in range(a.start[j], a.start[j + 1]):
            i = a.row[p]
            if r.in_front[j]:
                place = r.row[i].front
                r.row[i].front += 1
            else:
                back[i] -= 1
                place = back[i]
            at = r.row[i].start + place
            r.column[at], r.value[at], r.depth[at], r.place[p] = j, a.value[p], p - a.start[j], place
    return 0


cdef void change_sides(RowPartition r, Tableau t, index_t j) noexcept nogil:
    cdef Columns a = r.matrix
    cdef int leaves = r.in_front[j]
    cdef SplitRow* row
    cdef offset_t p, old, new
    cdef index_t border
    for p in range(a.start[j], a.start[j + 1]):
        row = r.row + a.row[p]
        border = row.front - leaves
        row.front = border + 1 - leaves
        old, new = row.start + r.place[p], row.start + border
        r.place[a.start[r.column[new]] + r.depth[new]] = r.place[p]
        r.column[old], r.value[old], r.depth[old] = r.column[new], r.value[new], r.depth[new]
        r.column[new], r.value[new], r.depth[new], r.place[p] = j, a.value[p], p - a.start[j], border
    r.in_front[j] = not leaves
    t.work += MOVE_WORK * (a.start[j + 1] - a.start[j])


cdef void sum_and_scan(RowPartition r, Tableau t) noexcept nogil:
    cdef double* total = t.by_variable
    cdef double* value = t.row.value
    cdef index_t* index = t.row.index
    cdef index_t q, j, count = 0
    cdef SplitRow row
    for q in range(t.multipliers.count):
        row = r.row[t.multipliers.index[q]]
        scatter(total, t.multipliers.value[q], r.column + row.start, r.value + row.start, row.front)
    for j in range(r.matrix.cols):
        index[count], value[count] = j, total[j]
        count += fabs(total[j]) > summed_zero()
        total[j] = 0
    t.row.count = count


cdef void sum_and_list(RowPartition r, Tableau t) noexcept nogil:
    cdef double* total = t.by_variable
    cdef double* value = t.row.value
    cdef index_t* index = t.row.index
    cdef index_t q, j, count = 0, kept = 0
    cdef SplitRow row
    for q in range(t.multipliers.count):
        row = r.row[t.multipliers.index[q]]
        count = scatter_and_list(total, index, count, t.multipliers.value[q], r.column + row.start,
                                 r.value + row.start, row.front)
    for q in range(count):
        j = index[q]
        index[kept], value[kept] = j, total[j]
        kept += fabs(total[j]) > summed_zero()
        total[j] = 0
    t.row.count = kept


cdef void add_logicals(Tableau t, FactoredBasis b) noexcept nogil:
    cdef index_t q, k, n = b.n, count = t.row.count
    for q in range(t.multipliers.count):
        k = n + t.multipliers.index[q]
        t.row.index[count], t.row.value[count] = k, -t.multipliers.value[q]
        count += can_enter(b.status[k])
    t.row.count = count
