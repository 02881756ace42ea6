"""What is left of [−D, Aᵀ; A, E] once all but the *kept* columns of A are eliminated:

    [ E + A₁·W·A₁ᵀ    A₂  ]        W = 1/D on the eliminated columns A₁,
    [ A₂ᵀ            −D₂  ]        A₂ the kept ones.

With none kept these are the normal equations; with all, the augmented system. The pattern is found once, as a lower
triangle by columns, diagonal first. After that only numbers are computed, in `forming.pyx`.
"""

import numpy as np

cimport cython
from libc.stdint cimport uint8_t
from libc.string cimport memchr, memset

from karmarkar_sparse._ext.core.watch cimport Watch
from karmarkar_sparse._ext.linalg.newton.dense_blocks cimport GramRow

cdef enum:
    # Once a row has met one entry for so many rows below it, the rest are only flagged, and the flags read afterwards.
    ROWS_PER_FLAG = 8
    LEAST_FLAGGED = 1000
    FLAG_SPAN = 8  # so many consecutive rows are flagged at once

# The rows are cut into shares of about this many multiplications, for the threads that form the matrix.
cdef double PRODUCTS_PER_SHARE = 10000
# What an entry of the matrix will take at the least: its index, and its two arcs in the graph and in the ordering.
cdef offset_t LEAST_ENTRY_BYTES = 24


@cython.final
cdef class SchurPattern:
    def __init__(self, Lines columns, Lines rows, const index_t[::1] kept, DenseBlocks dense=None):
        cdef index_t k
        self.columns, self.rows, self.kept, self.dense = columns, rows, kept, dense
        self.size = rows.count + kept.shape[0]
        self.slot = np.zeros(columns.count, np.int32)
        for k in range(kept.shape[0]):
            self.slot[kept[k]] = rows.count + k
        for k in range(0 if dense is None else columns.count):
            if dense.in_block[k]:
                self.slot[k] = IN_BLOCK
        self.depth = np.empty(rows.start[rows.count], np.int32)
        cdef index_t[::1] seen = np.zeros(columns.count, np.int32), shares = np.empty(rows.count + 1, np.int32)
        self.products_before = np.empty(rows.count + 1)
        with nogil:
            k = find_depths(self, seen, shares)
        self.shares = shares[:k]

    def find(self, Watch watch, require_memory):
        """Fill in `start` and `row`. False if the watch stopped."""
        cdef index_t done = 0, k
        cdef offset_t room = <offset_t>min(self.products, 4.0 * self.depth.shape[0]) + 2 * <offset_t>self.size + 1
        self.start, self.row = np.zeros(self.size + 1, np.int64), np.empty(room, np.int32)
        cdef offset_t[::1] start = self.start
        cdef index_t[::1] row = self.row, mark = np.zeros(self.size, np.int32)
        cdef uint8_t[::1] flags = np.zeros(self.rows.count + 1, np.uint8)
        while True:
            with nogil:
                done = find_rows(self, done, start, row, mark, &flags[0], watch)
            if watch.stopped():
                return False
            if done == self.rows.count:
                break
            room *= 2
            require_memory(LEAST_ENTRY_BYTES * start[done], start[done])
            self.row = np.concatenate((self.row, np.empty(room - row.shape[0], np.int32)))
            row = self.row
        for k in range(done, self.size):
            row[start[k]] = k
            start[k + 1] = start[k] + 1
        self.row = self.row[:start[self.size]].copy()
        self.start_view, self.row_view = self.start, self.row
        return True


cdef index_t find_depths(SchurPattern pattern, index_t[::1] seen, index_t[::1] shares) noexcept nogil:
    """Note how far down its column each entry of a row lies, and cut the rows into runs of equal work."""
    cdef const offset_t* col_start = pattern.columns.start
    cdef index_t i, j, count = 1
    cdef offset_t p
    cdef double work = 0
    shares[0], pattern.products_before[0] = 0, 0
    for i in range(pattern.rows.count):
        for p in range(pattern.rows.start[i], pattern.rows.start[i + 1]):
            j = pattern.rows.index[p]
            pattern.depth[p] = seen[j]
            work += 1 if pattern.slot[j] else col_start[j + 1] - col_start[j] - seen[j]
            seen[j] += 1
        if pattern.dense is not None:
            for p in range(pattern.dense.gram_start[i], pattern.dense.gram_start[i + 1]):
                work += pattern.dense.gram_rows[p].length
        if work >= PRODUCTS_PER_SHARE or i == pattern.rows.count - 1:
            pattern.products += work
            work = 0
            shares[count], pattern.products_before[count] = i + 1, pattern.products
            count += 1
    return count


cdef inline offset_t list_unmarked(const index_t* rows, offset_t count, index_t* mark, index_t stamp,
                                   index_t* listed) noexcept nogil:
    cdef offset_t k, found = 0
    for k in range(count):
        if mark[rows[k]] != stamp:
            mark[rows[k]], listed[found] = stamp, rows[k]
            found += 1
    return found


cdef inline void flag_rows(const index_t* rows, offset_t count, uint8_t* flags) noexcept nogil:
    cdef const index_t* end = rows + count
    cdef offset_t k
    while end - rows >= FLAG_SPAN:
        if rows[FLAG_SPAN - 1] - rows[0] == FLAG_SPAN - 1:
            memset(flags + rows[0], 1, FLAG_SPAN)
        else:
            for k in range(FLAG_SPAN):
                flags[rows[k]] = 1
        rows += FLAG_SPAN
    for k in range(end - rows):
        flags[rows[k]] = 1


cdef offset_t list_flagged(uint8_t* flags, index_t i, index_t rows, index_t* mark, index_t* listed) noexcept nogil:
    """Those below row i that it has not marked. Clears the flags."""
    cdef uint8_t* flag = <uint8_t*>memchr(flags + i, 1, rows - i)
    cdef offset_t found = 0
    cdef index_t k
    while flag != NULL:
        flag[0], k = 0, <index_t>(flag - flags)
        found += list_unmarked(&k, 1, mark, i + 1, listed + found)
        flag = flag + 1 if flag[1] else <uint8_t*>memchr(flag, 1, rows - k)
    return found


cdef index_t find_rows(SchurPattern pattern, index_t first, offset_t[::1] start, index_t[::1] row, index_t[::1] mark,
                       uint8_t* flags, Watch watch) noexcept nogil:
    """Go on from row `first` until the room in `row` might run out. Returns the first row not done."""
    cdef const offset_t* col_start = pattern.columns.start
    cdef const index_t* col_row = pattern.columns.index
    cdef const GramRow* gram
    cdef index_t i, j
    cdef offset_t p, q, unflagged, end = start[first]
    for i in range(first, pattern.rows.count):
        if end + pattern.size + pattern.kept.shape[0] >= row.shape[0] or (i % 64 == 63 and watch.stopped()):
            return i
        row[end] = i
        end += 1
        unflagged = max((pattern.rows.count - i) // ROWS_PER_FLAG, <index_t>LEAST_FLAGGED)
        for p in range(pattern.rows.start[i], pattern.rows.start[i + 1]):
            j = pattern.rows.index[p]
            if pattern.slot[j]:
                row[end] = pattern.slot[j]
                end += pattern.slot[j] != IN_BLOCK
                continue
            q = col_start[j] + pattern.depth[p] + 1
            unflagged -= col_start[j + 1] - q
            if unflagged < 0:
                flag_rows(col_row + q, col_start[j + 1] - q, flags)
            else:
                end += list_unmarked(col_row + q, col_start[j + 1] - q, &mark[0], i + 1, &row[end])
        if unflagged < 0:
            end += list_flagged(flags, i, pattern.rows.count, &mark[0], &row[end])
        if pattern.dense is not None:
            for p in range(pattern.dense.gram_start[i], pattern.dense.gram_start[i + 1]):
                gram = &pattern.dense.gram_rows[p]
                end += list_unmarked(pattern.dense.row + gram.rows, gram.length, &mark[0], i + 1, &row[end])
        start[i + 1] = end
    return pattern.rows.count
