# Triangular solves whose cost follows the nonzeros they meet.
#
# Slots are numbered in pivot order, so a solve visits the nonzero slots in rising or falling order.
# A two-level bitmap yields the next one, with no symbolic pass, and entries that cancel lead nowhere.
# Once marking has cost as much as a look at every remaining slot would, the sweep does that instead.
# A sweep moves what it solves out of `x` into a packed vector.
#
# From its host it needs only the imports and the types of `factor.pxd`. It reads the factor, and writes the workspace.

cdef extern from "core/bits.h" nogil:
    int ks_lowest_bit(uint64_t word)
    int ks_highest_bit(uint64_t word)

cdef enum:
    LINES_AHEAD = 8  # updates scatter the lines over memory, so a scan asks for them early
    WORD_SHIFT = 6
    SUMMARY_SHIFT = 12

cdef double SLOT_WORK = 6  # visiting a nonzero slot, in units of one entry's multiply-add
cdef double DENSE_ENTRY_WORK = 0.25


cdef inline void mark_slot(Sweep* sweep, index_t s) noexcept nogil:
    sweep.marks[s >> WORD_SHIFT] |= (<uint64_t>1) << (s & 63)
    sweep.summary[s >> SUMMARY_SHIFT] |= (<uint64_t>1) << (s >> WORD_SHIFT & 63)


cdef inline index_t word_above(const Sweep* sweep, index_t word, index_t last) noexcept nogil:
    """The next that may hold a mark. It is beyond `last` if none up to there does."""
    cdef index_t group = word >> WORD_SHIFT
    cdef uint64_t flags = sweep.summary[group] & ~<uint64_t>1 << (word & 63)
    while not flags:
        group += 1
        if group << WORD_SHIFT > last:
            return last + 1
        flags = sweep.summary[group]
    return (group << WORD_SHIFT) + ks_lowest_bit(flags)


cdef inline index_t word_below(const Sweep* sweep, index_t word, index_t last) noexcept nogil:
    cdef index_t group = word >> WORD_SHIFT
    cdef uint64_t flags = sweep.summary[group] & ((<uint64_t>1 << (word & 63)) - 1)
    while not flags:
        if group << WORD_SHIFT <= last:
            return last - 1
        group -= 1
        flags = sweep.summary[group]
    return (group << WORD_SHIFT) + ks_highest_bit(flags)


cdef inline void load_slot(Sweep* sweep, index_t s, double value) noexcept nogil:
    sweep.x[s] = value
    mark_slot(sweep, s)


cdef inline void load_packed(Sweep* sweep, const Packed* vector) noexcept nogil:
    cdef index_t q
    for q in range(vector.count):
        load_slot(sweep, vector.index[q], vector.value[q])


cdef inline index_t settle(Sweep* sweep, const GrowingLines* lines, const double* inverse_pivot, index_t s, Packed* out,
                           bint marking) noexcept nogil:
    """Solve for slot s and subtract its line. Returns the line's length."""
    cdef double* x = sweep.x
    cdef double solved = x[s] if inverse_pivot == NULL else x[s] * inverse_pivot[s]
    x[s] = 0
    if not fabs(solved) > sweep.negligible:  # a dead slot that overflowed gives NaN
        return 0
    push(out, s, solved)
    cdef index_t q, count = lines.line[s].count
    cdef const index_t* index = lines.index + lines.line[s].start
    cdef const double* value = lines.value + lines.line[s].start
    if not marking:
        scatter(x, -solved, index, value, count)
        return count
    cdef Sweep local = sweep[0]  # spares reloading its pointers after each flag is written
    for q in range(count):
        x[index[q]] -= solved * value[q]
        mark_slot(&local, index[q])
    return count


cdef inline void prefetch_line(const GrowingLines* lines, index_t s) noexcept nogil:
    cdef offset_t start = lines.line[s].start
    prefetch(lines.index + start)
    prefetch(lines.value + start)
    prefetch(lines.value + start + 8)


cdef void sweep_up(Sweep* sweep, const GrowingLines* lines, const double* inverse_pivot, index_t begin, index_t end,
                   index_t size, Packed* out) noexcept nogil:
    """Settle the slots from `begin` to `end`. None below them is marked, and none from `size` on exists."""
    cdef index_t word = begin >> WORD_SHIFT, s
    cdef offset_t work = 0
    while word << WORD_SHIFT < end:
        if sweep.marks[word]:
            s = (word << WORD_SHIFT) + ks_lowest_bit(sweep.marks[word])
            if s >= end:
                break
            if work > size - s:
                work += scan_up(sweep, lines, inverse_pivot, s, end, size, out)
                break
            sweep.marks[word] &= sweep.marks[word] - 1
            work += 2 + settle(sweep, lines, inverse_pivot, s, out, True)
        else:
            word = word_above(sweep, word, end >> WORD_SHIFT)
    sweep.work += work


cdef offset_t scan_up(Sweep* sweep, const GrowingLines* lines, const double* inverse_pivot, index_t begin, index_t end,
                      index_t size, Packed* out) noexcept nogil:
    cdef offset_t work = (size - begin) // 2
    cdef index_t s
    for s in range(begin, end):
        if sweep.x[s] != 0:
            prefetch_line(lines, min(s + LINES_AHEAD, end - 1))
            work += settle(sweep, lines, inverse_pivot, s, out, False)
    remark(sweep, begin, size, end, size)
    return work


cdef void sweep_down(Sweep* sweep, const GrowingLines* lines, const double* inverse_pivot, index_t begin, index_t end,
                     Packed* out) noexcept nogil:
    """Settle the slots below `end`, down to `begin`. None above them is marked."""
    if descend(sweep, lines, inverse_pivot, begin, end, out):
        mark_nonzeros(sweep, 0, begin)


cdef bint descend(Sweep* sweep, const GrowingLines* lines, const double* inverse_pivot, index_t begin, index_t end,
                  Packed* out) noexcept nogil:
    """The same. True if it turned to a scan, which leaves no marks on the slots below."""
    cdef index_t word = ((end + 63) >> WORD_SHIFT) - 1, last = begin >> WORD_SHIFT, s
    cdef offset_t work = 0
    while word >= last:
        if sweep.marks[word]:
            s = (word << WORD_SHIFT) + ks_highest_bit(sweep.marks[word])
            if s < begin:
                break
            if work > s - begin // 2:
                sweep.work += work + scan_down(sweep, lines, inverse_pivot, begin, s + 1, out)
                return True
            sweep.marks[word] ^= (<uint64_t>1) << (s & 63)
            work += 2 + settle(sweep, lines, inverse_pivot, s, out, True)
        else:
            word = word_below(sweep, word, last)
    sweep.work += work
    return False


cdef void settle_leaves(Sweep* sweep, const double* inverse_pivot, index_t end, bint marked,
                        Packed* out) noexcept nogil:
    """Settle the slots below `end`, whose lines are empty. No branch depends on a value."""
    cdef double* x = sweep.x
    cdef index_t* index = out.index
    cdef double* value = out.value
    cdef double negligible = sweep.negligible, solved
    cdef index_t s, word = 0, count = out.count
    cdef uint64_t marks
    if not marked:
        for s in range(end):
            solved, x[s] = x[s] * inverse_pivot[s], 0
            index[count], value[count] = s, solved
            count += fabs(solved) > negligible
        out.count = count
        return
    while word << WORD_SHIFT < end:
        marks, sweep.marks[word] = sweep.marks[word], 0
        while marks:
            s = (word << WORD_SHIFT) + ks_lowest_bit(marks)
            marks &= marks - 1
            solved, x[s] = x[s] * inverse_pivot[s], 0
            index[count], value[count] = s, solved
            count += fabs(solved) > negligible
        word = word_above(sweep, word, end >> WORD_SHIFT)
    out.count = count


cdef offset_t scan_down(Sweep* sweep, const GrowingLines* lines, const double* inverse_pivot, index_t begin,
                        index_t end, Packed* out) noexcept nogil:
    cdef offset_t work = end // 2
    cdef index_t s
    for s in range(end - 1, begin - 1, -1):
        if sweep.x[s] != 0:
            prefetch_line(lines, max(s - LINES_AHEAD, begin))
            work += settle(sweep, lines, inverse_pivot, s, out, False)
    remark(sweep, 0, end, 0, 0)
    return work


cdef void remark(Sweep* sweep, index_t begin, index_t end, index_t live_begin, index_t live_end) noexcept nogil:
    """After a scan: clear the marks from `begin` to `end`, and mark the nonzeros that are still to be settled."""
    cdef index_t word
    for word in range(begin >> WORD_SHIFT, (end + 63) >> WORD_SHIFT):
        sweep.marks[word] = 0
    mark_nonzeros(sweep, live_begin, live_end)


cdef inline void mark_nonzeros(Sweep* sweep, index_t begin, index_t end) noexcept nogil:
    cdef index_t s
    for s in range(begin, end):
        if sweep.x[s] != 0:
            mark_slot(sweep, s)


cdef void finish_sweep(BasisFactor f, LuWorkspace space, const Packed* out) noexcept nogil:
    """Clear the summary, and charge the updates with their share of the work."""
    memset(space.sweep.summary, 0, ((f.size >> SUMMARY_SHIFT) + 1) * sizeof(uint64_t))
    cdef double work = space.sweep.work + SLOT_WORK * out.count
    if space.factorisation != f.factorisations:
        space.factorisation, space.wasted_work = f.factorisations, 0
    space.wasted_work += work * f.added_entries / (f.added_entries + f.fresh_entries)
    space.work += work
    space.sweep.work = 0
    if ASSERTING:
        ensure(is_zero(space.sweep.x, f.size), "a sweep leaves its vector zero")


cdef void solve_lower(BasisFactor f, LuWorkspace space, Packed* out) noexcept nogil:
    cdef const DenseBlock* block = &f.dense
    cdef double* x = space.sweep.x + block.first
    out.count = 0
    if block.width:
        sweep_up(&space.sweep, &f.lower_columns, NULL, 0, block.first, f.size, out)
        space.sweep.work += DENSE_ENTRY_WORK * solve_block_lower(block, 0, x, space.sweep.negligible)
        mark_nonzeros(&space.sweep, block.first, block.first + block.height)
    sweep_up(&space.sweep, &f.lower_columns, NULL, block.first, f.size, f.size, out)
    finish_sweep(f, space, out)


cdef void solve_upper(BasisFactor f, LuWorkspace space, Packed* out) noexcept nogil:
    cdef const DenseBlock* block = &f.dense
    cdef double* x = space.sweep.x + block.first
    cdef index_t end = f.size
    cdef bint scanned
    out.count = 0
    if block.width:
        end = block.first + block.width
        sweep_down(&space.sweep, &f.upper_columns, f.inverse_pivot, end, f.size, out)
        space.sweep.work += DENSE_ENTRY_WORK * solve_block_upper(
            block, f.inverse_pivot + block.first, x, space.sweep.negligible)
        mark_nonzeros(&space.sweep, block.first, end)
    scanned = descend(&space.sweep, &f.upper_columns, f.inverse_pivot, f.logicals, end, out)
    settle_leaves(&space.sweep, f.inverse_pivot, f.logicals, not scanned, out)
    finish_sweep(f, space, out)


cdef void solve_upper_transposed(BasisFactor f, LuWorkspace space, Packed* out) noexcept nogil:
    cdef const DenseBlock* block = &f.dense
    cdef double* x = space.sweep.x + block.first
    cdef index_t top = 0
    out.count = 0
    if block.width:
        sweep_up(&space.sweep, &f.upper_rows, f.inverse_pivot, 0, block.first, f.size, out)
        while top < block.width and x[top] == 0:
            top += 1
        space.sweep.work += DENSE_ENTRY_WORK * solve_block_upper_transposed(
            block, f.inverse_pivot + block.first, top, x, space.dense_part)
        mark_nonzeros(&space.sweep, block.first + top, block.first + block.width)
    sweep_up(&space.sweep, &f.upper_rows, f.inverse_pivot, block.first, f.size, f.size, out)
    finish_sweep(f, space, out)


cdef void solve_lower_transposed(BasisFactor f, LuWorkspace space, Packed* out) noexcept nogil:
    cdef const DenseBlock* block = &f.dense
    cdef double* x = space.sweep.x + block.first
    cdef index_t end = f.size, bottom = block.height
    out.count = 0
    if block.width:
        end = block.first + block.height
        sweep_down(&space.sweep, &f.lower_rows, NULL, end, f.size, out)
        while bottom and x[bottom - 1] == 0:
            bottom -= 1
        space.sweep.work += DENSE_ENTRY_WORK * solve_block_lower_transposed(block, bottom, x)
        mark_nonzeros(&space.sweep, block.first, block.first + bottom)
    sweep_down(&space.sweep, &f.lower_rows, NULL, 0, end, out)
    finish_sweep(f, space, out)
