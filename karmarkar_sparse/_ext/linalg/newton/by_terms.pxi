# Forming from a list of the products aᵢⱼ·aₖⱼ, which the first pass makes. Later passes have no branch to mispredict.
# Needs from its host: `Former`, the prefetches and `fetch_columns`.

cdef double MOST_TERMS_PER_ENTRY = 6  # of A. More come from columns long enough to be scattered quickly.
cdef double MOST_TERMS = 8e6  # of 16 bytes each

# It adds coefficient·weight[column] to an entry of the matrix, counted from the first of its share.
cdef struct Term:
    double coefficient
    index_t column, entry


cdef bint terms_pay(SchurPattern pattern) noexcept:
    return pattern.products <= min(MOST_TERMS_PER_ENTRY * pattern.depth.shape[0], MOST_TERMS)


@cython.final
cdef class TermFormer(Former):
    cdef Term* terms
    cdef bint* listed  # by share
    cdef index_t* places  # by thread and row
    cdef double* sums  # by thread and entry of a share, and zero between uses
    cdef offset_t most_entries  # of a share

    def __init__(self, SchurPattern pattern, int threads):
        super().__init__(pattern, threads)
        cdef index_t share
        for share in range(pattern.shares.shape[0] - 1):
            self.most_entries = max(self.most_entries, first_entry(pattern, share + 1) - first_entry(pattern, share))
        self.terms = <Term*>self.arena.take_unset(<offset_t>pattern.products, sizeof(Term))
        self.listed = <bint*>self.arena.take(pattern.shares.shape[0], sizeof(bint))
        self.places = unset_indices(self.arena, threads * <offset_t>pattern.size)
        self.sums = take_floats(self.arena, threads * self.most_entries)

    cdef void write_share(self, Forming* forming, index_t share, int worker) noexcept nogil:
        if not self.listed[share]:
            list_terms(self.pattern, self.terms, forming.weight, share,
                       self.places + worker * <offset_t>self.pattern.size)
            self.listed[share] = True
        sum_terms(self.pattern, self.terms, forming, share, self.sums + worker * self.most_entries)


cdef inline offset_t first_entry(SchurPattern pattern, index_t share) noexcept nogil:
    return pattern.start_view[pattern.shares[share]]


cdef void list_terms(SchurPattern pattern, Term* terms, const double* weight, index_t share,
                     index_t* place) noexcept nogil:
    cdef const offset_t* col_start = pattern.columns.start
    cdef const index_t* col_row = pattern.columns.index
    cdef const double* col_value = pattern.columns.value
    cdef Term* term = terms + <offset_t>pattern.products_before[share]
    cdef offset_t p, q, first = first_entry(pattern, share), fetched_end = pattern.depth.shape[0] - 2 * COLUMNS_AHEAD
    cdef index_t i, j
    cdef double entry
    for i in range(pattern.shares[share], pattern.shares[share + 1]):
        for p in range(pattern.start_view[i], pattern.start_view[i + 1]):
            place[pattern.row_view[p]] = <index_t>(p - first)
        for p in range(pattern.rows.start[i], pattern.rows.start[i + 1]):
            if p < fetched_end:
                fetch_columns(pattern, weight, p)
            j, entry = pattern.rows.index[p], pattern.rows.value[p]
            if pattern.slot[j]:
                term[0] = Term(entry, pattern.columns.count, place[pattern.slot[j]])
                term += 1
                continue
            for q in range(col_start[j] + pattern.depth[p], col_start[j + 1]):
                term[0] = Term(entry * col_value[q], j, place[col_row[q]])
                term += 1
    ensure(term - terms == pattern.products_before[share + 1], "a share has as many terms as were counted")


cdef void sum_terms(SchurPattern pattern, const Term* terms, Forming* forming, index_t share,
                    double* sums) noexcept nogil:
    cdef const double* weight = forming.weight
    cdef Slots slots = forming.slots
    cdef offset_t p, first = first_entry(pattern, share), last_entry = pattern.row_view.shape[0] - 1
    for p in range(<offset_t>pattern.products_before[share], <offset_t>pattern.products_before[share + 1]):
        sums[terms[p].entry] += terms[p].coefficient * weight[terms[p].column]
    for p in range(first, first_entry(pattern, share + 1)):
        prefetch_to_write(slot_at(&slots, min(p + SLOTS_AHEAD, last_entry)))
        slot_at(&slots, p)[0], sums[p - first] = sums[p - first], 0
