# The trail: one record per reduction, undone last to first.
#
# Each undo turns a point of the LP just after its reduction into a point of the LP just before, and keeps
#   - primal and dual feasibility, and the duality gap, with no appeal to complementarity;
#   - a basis square and nonsingular, with each nonbasic fixed variable on the side that its dual presses.
# A ray is a point of the homogeneous problem (costs and finite bounds all zero), so the same undos carry rays.
# A row starts out basic with a zero dual, so dropping a redundant row needs no record.
#
# Needs the host's imports.

ctypedef struct Nonzero:
    double value
    index_t other  # the variable at the other end: a row for a column's entry, a column for a row's
    index_t twin  # where the same nonzero stands among the entries of `other`

ctypedef struct Interval:
    double lower, upper

ctypedef struct Restored:
    double* value  # of a row, only between the undos that need it
    double* dual
    code_t* status
    bint has_basis
    double weight  # of costs and finite bounds: 1 for a solution, 0 for a ray
    index_t binding_row  # the row that holds the column now being restored by `undo_released_row`
    const UndoRecord* witness  # the finding whose ray is wanted, if any

ctypedef struct Fixing:
    double value, cost

ctypedef struct Transfer:
    double ratio
    bint gave_lower, gave_upper

ctypedef struct SolvedRow:
    double value, rhs, cost
    index_t row_length

ctypedef struct Merger:
    double ratio, shift
    Interval kept, merged

ctypedef struct Stacking:
    double ratio, top_cost, own_cost
    bint inherits_reach

ctypedef union Detail:
    Fixing fixing
    Transfer transfer
    SolvedRow pivot
    Merger merger
    Stacking stacking
    double sign

ctypedef void (*Undo)(const UndoRecord*, const Nonzero*, Restored*) noexcept nogil

cdef struct UndoRecord:
    Undo undo
    index_t variable, partner
    index_t length  # of the entries saved with it
    code_t side
    Detail detail

# Not a status: asks for the side that the variable's dual presses, once that is known.
cdef enum:
    BY_SIGN = -1


cdef inline code_t side_of_sign(double dual) noexcept nogil:
    return AT_UPPER if dual < 0 else AT_LOWER


cdef inline code_t side_through(code_t side, double ratio) noexcept nogil:
    """The status of ratio·v, given that of v."""
    if ratio > 0 or side == BASIC or side == FREE:
        return side
    return AT_LOWER if side == AT_UPPER else AT_UPPER


cdef inline double bound_at(Interval bounds, code_t side) noexcept nogil:
    if side == FREE:
        return 0
    return bounds.lower if side == AT_LOWER else bounds.upper


cdef inline code_t resting_side(Interval bounds) noexcept nogil:
    """Where a variable stands when nothing presses it: at its bound nearest zero."""
    if bounds.lower == -INFINITY and bounds.upper == INFINITY:
        return FREE
    return AT_LOWER if fabs(bounds.lower) <= fabs(bounds.upper) else AT_UPPER


cdef inline Interval interval_times(Interval bounds, double ratio) noexcept nogil:
    if ratio > 0:
        return Interval(ratio * bounds.lower, ratio * bounds.upper)
    return Interval(ratio * bounds.upper, ratio * bounds.lower)


cdef inline double entries_times(const Nonzero* entries, index_t length, const double* vector) noexcept nogil:
    cdef double total = 0
    cdef index_t p
    for p in range(length):
        total += entries[p].value * vector[entries[p].other]
    return total


@cython.final
cdef class Trail:
    cdef Arena arena
    cdef UndoRecord* records
    cdef Nonzero* entries
    cdef offset_t record_count, record_capacity, entry_count, entry_capacity

    def __init__(self, offset_t records, offset_t entries):
        self.arena, self.record_capacity, self.entry_capacity = Arena.__new__(Arena), records, entries
        self.records = <UndoRecord*>self.arena.take_unset(records, sizeof(UndoRecord))
        self.entries = <Nonzero*>self.arena.take_unset(entries, sizeof(Nonzero))

    cdef int reserve_records(self, offset_t count) except -1 nogil:
        self.records, self.record_capacity = <UndoRecord*>resize(self.records, count, sizeof(UndoRecord)), count
        return 0

    cdef int reserve_entries(self, offset_t count) except -1 nogil:
        self.entries, self.entry_capacity = <Nonzero*>resize(self.entries, count, sizeof(Nonzero)), count
        return 0

    cdef UndoRecord* push(self, Undo undo, index_t variable, index_t partner) except NULL nogil:
        if self.record_count == self.record_capacity:
            self.reserve_records(2 * self.record_count + 64)
        cdef UndoRecord* record = &self.records[self.record_count]
        self.record_count += 1
        record.undo, record.variable, record.partner, record.length = undo, variable, partner, 0
        return record

    cdef int save(self, const Nonzero* entries, index_t length) except -1 nogil:
        """Add entries to the last record."""
        cdef offset_t needed = self.entry_count + length
        ensure(self.record_count > 0, "entries are saved with a record")
        if needed >= self.entry_capacity:
            self.reserve_entries(2 * needed + 256)
        memcpy(self.entries + self.entry_count, entries, length * sizeof(Nonzero))
        self.entry_count = needed
        self.records[self.record_count - 1].length += length
        return 0

    cdef int trim(self) except -1 nogil:
        self.reserve_records(self.record_count)
        return self.reserve_entries(self.entry_count)

    cdef void unwind(self, Restored* point) noexcept nogil:
        cdef const Nonzero* entries = self.entries + self.entry_count
        cdef offset_t r
        for r in range(self.record_count - 1, -1, -1):
            entries -= self.records[r].length
            self.records[r].undo(&self.records[r], entries, point)
        ensure(entries == self.entries, "the records account for every saved entry")
