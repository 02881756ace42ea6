# Forming from a list of the products aᵢⱼ·aₖⱼ, sorted by entry, which the first pass makes.
# Needs from its host: `Former`, the prefetches and `fetch_columns`.

cdef double MOST_TERMS_PER_ENTRY = 6  # of A. More come from columns long enough to be scattered quickly.
cdef double MOST_TERMS = 8e6  # of 12 bytes each

# Entry p of the matrix is the sum of coefficient·weight[column] over the terms from end[p − 1] to end[p].
cdef struct Terms:
    uint32_t* end
    index_t* column
    double* coefficient


cdef bint terms_pay(SchurPattern pattern) noexcept:
    return pattern.products <= min(MOST_TERMS_PER_ENTRY * pattern.depth.shape[0], MOST_TERMS)


@cython.final
cdef class TermFormer(Former):
    cdef Terms terms
    cdef bint* listed  # by share
    cdef uint32_t* cursors  # by thread and row, and zero between uses

    def __init__(self, SchurPattern pattern, int threads):
        super().__init__(pattern, threads)
        cdef offset_t count = <offset_t>pattern.products
        self.terms = Terms(<uint32_t*>unset_indices(self.arena, pattern.row_view.shape[0]),
                           unset_indices(self.arena, count), unset_floats(self.arena, count))
        self.listed = <bint*>self.arena.take(pattern.shares.shape[0], sizeof(bint))
        self.cursors = <uint32_t*>self.arena.take(threads * <offset_t>pattern.size, sizeof(uint32_t))

    cdef void write_share(self, Forming* forming, index_t share, int worker) noexcept nogil:
        cdef uint32_t* cursor = self.cursors + worker * <offset_t>self.pattern.size
        if not self.listed[share]:
            list_terms(self.pattern, self.terms, forming.weight, share, cursor)
            self.listed[share] = True
        sum_terms(self.pattern, self.terms, forming, share)


cdef void list_terms(SchurPattern pattern, Terms terms, const double* weight, index_t share,
                     uint32_t* cursor) noexcept nogil:
    """A counting sort of each row's products."""
    cdef const index_t* row = &pattern.row_view[0]
    cdef uint32_t end = <uint32_t>pattern.products_before[share]
    cdef index_t i
    cdef offset_t p
    for i in range(pattern.shares[share], pattern.shares[share + 1]):
        count_terms(pattern, weight, i, cursor)
        for p in range(pattern.start_view[i], pattern.start_view[i + 1]):
            cursor[row[p]], end = end, end + cursor[row[p]]
            terms.end[p] = end
        place_terms(pattern, terms, i, cursor)
        for p in range(pattern.start_view[i], pattern.start_view[i + 1]):
            cursor[row[p]] = 0
    ensure(end == pattern.products_before[share + 1], "a share has as many terms as were counted")


cdef inline void count_terms(SchurPattern pattern, const double* weight, index_t i, uint32_t* count) noexcept nogil:
    cdef const offset_t* col_start = pattern.columns.start
    cdef const index_t* col_row = pattern.columns.index
    cdef offset_t p, q, fetched_end = pattern.depth.shape[0] - 2 * COLUMNS_AHEAD
    cdef index_t j
    for p in range(pattern.rows.start[i], pattern.rows.start[i + 1]):
        if p < fetched_end:
            fetch_columns(pattern, weight, p)
        j = pattern.rows.index[p]
        if pattern.slot[j]:
            count[pattern.slot[j]] = 1
            continue
        for q in range(col_start[j] + pattern.depth[p], col_start[j + 1]):
            count[col_row[q]] += 1


cdef inline void place_terms(SchurPattern pattern, Terms terms, index_t i, uint32_t* cursor) noexcept nogil:
    cdef const offset_t* col_start = pattern.columns.start
    cdef const index_t* col_row = pattern.columns.index
    cdef const double* col_value = pattern.columns.value
    cdef offset_t p, q
    cdef index_t j
    cdef uint32_t t
    cdef double entry
    for p in range(pattern.rows.start[i], pattern.rows.start[i + 1]):
        j, entry = pattern.rows.index[p], pattern.rows.value[p]
        if pattern.slot[j]:
            t = cursor[pattern.slot[j]]
            terms.column[t], terms.coefficient[t] = pattern.columns.count, entry
            continue
        for q in range(col_start[j] + pattern.depth[p], col_start[j + 1]):
            t = cursor[col_row[q]]
            terms.column[t], terms.coefficient[t], cursor[col_row[q]] = j, entry * col_value[q], t + 1


cdef void sum_terms(SchurPattern pattern, Terms terms, Forming* forming, index_t share) noexcept nogil:
    cdef const double* weight = forming.weight
    cdef Slots slots = forming.slots
    cdef offset_t p, t = <offset_t>pattern.products_before[share], end, last_entry = pattern.row_view.shape[0] - 1
    cdef double even, odd
    for p in range(pattern.start_view[pattern.shares[share]], pattern.start_view[pattern.shares[share + 1]]):
        prefetch_to_write(slot_at(&slots, min(p + SLOTS_AHEAD, last_entry)))
        end, even, odd = terms.end[p], 0, 0
        while t + 2 <= end:
            even += terms.coefficient[t] * weight[terms.column[t]]
            odd += terms.coefficient[t + 1] * weight[terms.column[t + 1]]
            t += 2
        if t < end:
            even += terms.coefficient[t] * weight[terms.column[t]]
            t += 1
        slot_at(&slots, p)[0] = even + odd
