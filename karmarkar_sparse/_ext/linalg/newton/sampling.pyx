"""About how many entries a `SchurPattern` would have, from a few of its rows.

A row's chance is in proportion to its length in A, so the long ones are all counted. The sample is evenly spaced, and
so the same in every run.
"""

from karmarkar_sparse._ext.core.arena cimport Arena, take_indices
from karmarkar_sparse._ext.core.lines cimport Lines
from karmarkar_sparse._ext.core.types cimport index_t, offset_t
from karmarkar_sparse._ext.core.watch cimport Watch
from karmarkar_sparse._ext.linalg.newton.dense_blocks cimport DenseBlocks, GramRow

# So many rows tell the count to within a tenth or so. Of few rows, only this share is worth a look.
cdef double SAMPLED_ROWS = 256, MOST_SAMPLED_SHARE = 0.125


def sampled_entries(Lines columns, Lines rows, offset_t longest, DenseBlocks dense, Watch watch):
    """Columns of more than `longest` entries are kept. If the watch stops, the count is too low."""
    cdef Arena arena = Arena.__new__(Arena)
    cdef index_t* mark = take_indices(arena, rows.count)
    cdef index_t i, j
    cdef double spacing = rows.start[rows.count] / (1 + min(SAMPLED_ROWS, MOST_SAMPLED_SHARE * rows.count))
    cdef double entries = rows.count, gathered = 0.5, chance
    cdef offset_t length
    with nogil:
        for j in range(columns.count):
            length = columns.start[j + 1] - columns.start[j]
            entries += length + 1 if length > longest else 0
        for i in range(rows.count if spacing else 0):
            chance = min((rows.start[i + 1] - rows.start[i]) / spacing, 1)
            gathered += chance
            if gathered >= 1:
                gathered -= 1
                entries += count_joined(columns, rows, i, longest, dense, mark) / chance
                if watch.stopped():
                    break
    return entries


cdef offset_t count_joined(Lines columns, Lines rows, index_t i, offset_t longest, DenseBlocks dense,
                           index_t* mark) noexcept nogil:
    """The rows below row i that share an eliminated column with it."""
    cdef const GramRow* gram
    cdef offset_t p, first, end, count = 0
    cdef index_t j
    for j in rows.index[rows.start[i]:rows.start[i + 1]]:
        first, end = columns.start[j], columns.start[j + 1]
        if end - first <= longest and (dense is None or not dense.in_block[j]):
            count += mark_below(columns.index + first, end - first, i, mark)
    if dense is not None:
        for p in range(dense.gram_start[i], dense.gram_start[i + 1]):
            gram = &dense.gram_rows[p]
            count += mark_below(dense.row + gram.rows, gram.length, i, mark)
    return count


cdef inline offset_t mark_below(const index_t* listed, offset_t length, index_t i, index_t* mark) noexcept nogil:
    """The rows below i end the list. Returns how many of them it had not marked."""
    cdef offset_t count = 0
    while length and listed[length - 1] > i:
        length -= 1
        count += mark[listed[length]] != i + 1
        mark[listed[length]] = i + 1
    return count
