"""The passes that find independent blocks of columns. `phase3/blocks.py` says what those are for."""

from libc.string cimport memset

from karmarkar_sparse._ext.core.arena cimport Arena, take_indices, unset_indices
from karmarkar_sparse._ext.core.arrays cimport codes_of, new_indices
from karmarkar_sparse._ext.core.sparse cimport Columns, columns_of
from karmarkar_sparse._ext.core.types cimport code_t, index_t, offset_t


def movable_columns(matrix, inside):
    """Those inside, but for any that is empty or alone in a tight row. Also how many of them each row has.

    Columns with the same shortest row belong together, and are listed so.
    """
    cdef Columns a = columns_of(matrix)
    cdef Arena arena = Arena.__new__(Arena)
    flags = inside.view("int8")
    cdef const code_t* is_inside = codes_of(flags, a.cols + <offset_t>a.rows)
    cdef index_t* listed = unset_indices(arena, a.cols)
    cdef index_t* length
    cdef index_t* ordered
    cdef index_t j, count = 0
    lengths = new_indices(a.rows, &length)
    with nogil:
        for j in range(a.cols):
            listed[count] = j
            count += is_inside[j] & (a.start[j + 1] > a.start[j])
        count_entries(&a, listed, count, length)
        count = drop_pinned(&a, listed, count, length, is_inside + a.cols)
        count_entries(&a, listed, count, length)
    columns = new_indices(count, &ordered)
    with nogil:
        sort_by_shortest_row(arena, &a, listed, count, length, ordered)
    return columns, lengths


def rows_met(matrix, const index_t[::1] columns, index_t[::1] tally):
    """The rows of these columns, in no order, and their entries in each. `tally` is zero by row, and is left so."""
    cdef Columns a = columns_of(matrix)
    cdef index_t* row
    cdef index_t* entries
    cdef index_t q, count = 0
    cdef offset_t p, most = 0
    for q in range(columns.shape[0]):
        most += a.start[columns[q] + 1] - a.start[columns[q]]
    most = min(most, a.rows) + 1
    rows, counts = new_indices(most, &row), new_indices(most, &entries)
    with nogil:
        for q in range(columns.shape[0]):
            for p in range(a.start[columns[q]], a.start[columns[q] + 1]):
                row[count] = a.row[p]
                count += tally[a.row[p]] == 0
                tally[a.row[p]] += 1
        for q in range(count):
            entries[q], tally[row[q]] = tally[row[q]], 0
    return rows[:count], counts[:count]


cdef void count_entries(const Columns* a, const index_t* listed, index_t count, index_t* length) noexcept nogil:
    cdef index_t j
    cdef offset_t p
    memset(length, 0, a.rows * sizeof(index_t))
    for j in listed[:count]:
        for p in range(a.start[j], a.start[j + 1]):
            length[a.row[p]] += 1


cdef index_t drop_pinned(const Columns* a, index_t* listed, index_t count, const index_t* length,
                         const code_t* has_slack) noexcept nogil:
    cdef index_t q, kept = 0
    cdef offset_t p
    cdef bint is_pinned
    for q in range(count):
        is_pinned = False
        for p in range(a.start[listed[q]], a.start[listed[q] + 1]):
            is_pinned |= (length[a.row[p]] == 1) & (not has_slack[a.row[p]])
        listed[kept] = listed[q]
        kept += not is_pinned
    return kept


cdef int sort_by_shortest_row(Arena arena, const Columns* a, const index_t* listed, index_t count,
                              const index_t* length, index_t* ordered) except -1 nogil:
    cdef index_t* shortest = unset_indices(arena, count)
    cdef index_t* place = take_indices(arena, a.rows)
    cdef index_t q, i, before = 0
    cdef offset_t p
    for q in range(count):
        i = a.row[a.start[listed[q]]]
        for p in range(a.start[listed[q]] + 1, a.start[listed[q] + 1]):
            i = a.row[p] if length[a.row[p]] < length[i] else i
        shortest[q] = i
        place[i] += 1
    for i in range(a.rows):
        place[i], before = before, before + place[i]
    for q in range(count):
        ordered[place[shortest[q]]] = listed[q]
        place[shortest[q]] += 1
    return 0
