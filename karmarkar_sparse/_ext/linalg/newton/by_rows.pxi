# Forming each row from the columns that it meets, and from the products of the dense blocks.
# Needs from its host: `Former` and the prefetches.

cdef enum:
    COLUMNS_AHEAD = 16  # the columns that a row meets are fetched this far ahead


@cython.final
cdef class RowFormer(Former):
    cdef double* sums  # by thread and row, and zero between uses
    cdef double* grams

    def __init__(self, SchurPattern pattern, int threads):
        super().__init__(pattern, threads)
        self.sums = take_floats(self.arena, threads * <offset_t>pattern.size)
        if pattern.dense is not None:
            self.grams = unset_floats(self.arena, pattern.dense.prepare(threads))

    cdef void begin(self, Forming* forming, Team team) noexcept nogil:
        ensure(is_zero(self.sums, self.threads * <offset_t>self.pattern.size), "the sums are zero between uses")
        if self.pattern.dense is not None:
            self.pattern.dense.multiply(forming.weight, self.grams, team, <Watch>forming.watch)

    cdef void write_share(self, Forming* forming, index_t share, int worker) noexcept nogil:
        scatter_rows(self.pattern, forming, share, self.grams, self.sums + worker * <offset_t>self.pattern.size)


cdef inline double add_grams(DenseBlocks dense, index_t i, const double* grams, double* sums) noexcept nogil:
    """Add the blocks' part of row i to `sums`, and return their part of its diagonal."""
    cdef const GramRow* gram
    cdef double diagonal = 0
    cdef offset_t p
    for p in range(dense.gram_start[i], dense.gram_start[i + 1]):
        gram = &dense.gram_rows[p]
        scatter(sums, 1, dense.row + gram.rows, grams + gram.values, gram.length)
        diagonal += grams[gram.values + gram.length]
    return diagonal


cdef inline void fetch_columns(SchurPattern pattern, const double* weight, offset_t p) noexcept nogil:
    """Ask for where the columns of later entries begin, and for the nearer one's own entries."""
    cdef index_t far = pattern.rows.index[p + 2 * COLUMNS_AHEAD], near = pattern.rows.index[p + COLUMNS_AHEAD]
    cdef offset_t q = pattern.columns.start[near] + pattern.depth[p + COLUMNS_AHEAD] + 1
    prefetch(&pattern.slot[far])
    prefetch(weight + far)
    prefetch(pattern.columns.start + far)
    prefetch(pattern.columns.index + q)
    prefetch(pattern.columns.value + q)


cdef void scatter_rows(SchurPattern pattern, Forming* forming, index_t share, const double* grams,
                       double* sums) noexcept nogil:
    cdef const offset_t* col_start = pattern.columns.start
    cdef const index_t* col_row = pattern.columns.index
    cdef const double* col_value = pattern.columns.value
    cdef const index_t* pattern_row = &pattern.row_view[0]
    cdef index_t i, j
    cdef offset_t p, q, last_entry = pattern.row_view.shape[0] - 1
    cdef offset_t fetched_end = pattern.depth.shape[0] - 2 * COLUMNS_AHEAD
    cdef Slots slots = forming.slots
    cdef double entry, weighted, diagonal
    for i in range(pattern.shares[share], pattern.shares[share + 1]):
        diagonal = 0 if pattern.dense is None else add_grams(pattern.dense, i, grams, sums)
        for p in range(pattern.rows.start[i], pattern.rows.start[i + 1]):
            if p < fetched_end:
                fetch_columns(pattern, forming.weight, p)
            j, entry = pattern.rows.index[p], pattern.rows.value[p]
            if pattern.slot[j]:
                if pattern.slot[j] != IN_BLOCK:
                    sums[pattern.slot[j]] = entry
                continue
            weighted = entry * forming.weight[j]
            diagonal += entry * weighted
            q = col_start[j] + pattern.depth[p] + 1
            scatter(sums, weighted, col_row + q, col_value + q, col_start[j + 1] - q)
        slot_at(&slots, pattern.start_view[i])[0] = diagonal
        for p in range(pattern.start_view[i] + 1, pattern.start_view[i + 1]):
            prefetch_to_write(slot_at(&slots, min(p + SLOTS_AHEAD, last_entry)))
            slot_at(&slots, p)[0] = sums[pattern_row[p]]
            sums[pattern_row[p]] = 0
