# Forming normal equations that are small beside A, column by column, with no list at all.
# Needs from its host: `Former`.
#
# Sums are kept in the matrix's *envelope*, where each row runs from its diagonal to its last entry. The columns are cut
# into parts, each with an envelope of its own. The parts do not depend on the threads, and are added up in order.

cdef enum:
    MOST_PARTS = 8
    PRODUCTS_PER_SUM = 4  # a part must have so many for each entry of the matrix, to repay being added up
    SUMS_PER_ENTRY = 4  # of A: the size of all the envelopes together
    ENVELOPE_RATIO = 6  # to the matrix. In a sparser envelope, each sum takes a cache line of its own.


cdef inline index_t envelope_width(SchurPattern pattern, index_t i) noexcept nogil:
    cdef index_t last = i
    cdef offset_t p
    for p in range(pattern.start_view[i], pattern.start_view[i + 1]):
        last = max(pattern.row_view[p], last)
    return last + 1 - i


cdef int column_parts(SchurPattern pattern) noexcept:
    """Zero if the matrix is too large to be formed this way."""
    cdef offset_t envelope = 1, least = 1 if pattern.products < PARALLEL_PRODUCTS else 2
    cdef offset_t parts = <offset_t>pattern.products // (PRODUCTS_PER_SUM * pattern.row_view.shape[0] + 1)
    cdef index_t i
    if parts < least or pattern.kept.shape[0]:
        return 0
    for i in range(pattern.size):
        envelope += envelope_width(pattern, i)
    parts = min(parts, SUMS_PER_ENTRY * pattern.depth.shape[0] // envelope, <offset_t>MOST_PARTS)
    if parts < least or envelope > ENVELOPE_RATIO * pattern.row_view.shape[0]:
        return 0
    return 1 if least == 1 else parts - parts % 2  # two threads share them evenly


@cython.final
cdef class ColumnFormer(Former):
    cdef int parts
    cdef offset_t envelope
    cdef offset_t* line  # entry (i, k) lies at line[i] + k
    cdef double* sums  # by part, and zero between uses

    def __init__(self, SchurPattern pattern, int threads, int parts):
        super().__init__(pattern, threads)
        cdef index_t i
        self.parts, self.line = parts, unset_offsets(self.arena, pattern.size)
        for i in range(pattern.size):
            self.line[i] = self.envelope - i
            self.envelope += envelope_width(pattern, i)
        self.sums = take_floats(self.arena, parts * self.envelope)

    cdef void begin(self, Forming* forming, Team team) noexcept nogil:
        if self.unfinished:
            memset(self.sums, 0, self.parts * self.envelope * sizeof(double))
        ensure(is_zero(self.sums, self.parts * self.envelope), "the sums are zero between uses")
        run_tasks(self, add_parts, forming, team)

    cdef void write_share(self, Forming* forming, index_t share, int worker) noexcept nogil:
        cdef Slots slots = forming.slots
        cdef double* sums
        cdef double entry
        cdef offset_t p, part
        cdef index_t i
        for i in range(self.pattern.shares[share], self.pattern.shares[share + 1]):
            for p in range(self.pattern.start_view[i], self.pattern.start_view[i + 1]):
                sums, entry = self.sums + (self.line[i] + self.pattern.row_view[p]), 0
                for part in range(self.parts):
                    entry += sums[part * self.envelope]
                    sums[part * self.envelope] = 0
                slot_at(&slots, p)[0] = entry


cdef void add_parts(void* argument, int worker, int workers) noexcept nogil:
    cdef Forming* forming = <Forming*>argument
    cdef int64_t part = fetch_add(&forming.next_task, 1)
    while part < (<ColumnFormer>forming.former).parts:
        add_columns(<ColumnFormer>forming.former, (<ColumnFormer>forming.former).pattern.columns, forming, part)
        part = fetch_add(&forming.next_task, 1)


cdef void add_columns(ColumnFormer former, Lines columns, Forming* forming, int part) noexcept nogil:
    """From the foot of each column, so that its loops have the same lengths as the last one's, and are predicted."""
    cdef const offset_t* line = former.line
    cdef const index_t* row = columns.index
    cdef const double* value = columns.value
    cdef double* sums = former.sums + part * former.envelope
    cdef offset_t p, first, end, work = 0
    cdef index_t j
    cdef double weight
    for j in range(columns.share(part, former.parts), columns.share(part + 1, former.parts)):
        first, end, weight = columns.start[j], columns.start[j + 1], forming.weight[j]
        for p in range(end - 1, first - 1, -1):
            scatter(sums + line[row[p]], weight * value[p], row + p, value + p, end - p)
        work += (end - first) * (end - first)
        if work > PRODUCTS_PER_POLL:
            work = 0
            if (<Watch>forming.watch).stopped():
                return
