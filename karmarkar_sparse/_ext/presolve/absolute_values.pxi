# A column t with  t + u ≥ b  and  t + ρ·u ≥ b′,  where u is a sum of other columns. With ρ = −1 that is an absolute
# value as modelling layers write it. Other slopes give a quantile's loss, or a tariff for buying and selling. Any
# further rows of t are its *budgets*, which hold it from above.
#
# The column comes to stand for t + u. The first row is then only its bound, and the second keeps its pattern.
#
# Needs the host's imports; trail.pxi; rounding.pxi; working_lp.pxi; `transfer_bounds` of bound_transfer.pxi; `blocks`,
# `sole_blocker` of dual_fixing.pxi; `can_move`, `can_substitute`, `spread_column` of substitution.pxi; FILL_LIMIT of
# free_columns.pxi; `ratio_between` of parallel.pxi.

# Two slopes of one sign must be this far apart, or their difference has lost its last digits.
cdef double LEAST_BEND = 1.05

cdef enum:
    # Each budget takes in the entries of u, and is searched for each. So there must be few of both.
    MOST_BUDGETS = 2
    LONGEST_BUDGETED = 5
    # From a row no longer than this, the aggregator can substitute the column, which removes more.
    LONGEST_SUBSTITUTED = FILL_LIMIT + 4

# The two rows that bound a column on one side, by their positions in it.
ctypedef struct Mirror:
    index_t gone, kept
    code_t side


cdef int fold_absolute_values(WorkingLp w, code_t* visited) except -1 nogil:
    """Each row is compared once at most."""
    cdef const Variable* column
    cdef Mirror mirror
    cdef index_t j, first, second
    memset(visited, 0, w.count - w.cols)
    for j in w.listed_cols[:w.col_count]:
        column = &w.variables[j]
        if not 2 <= column.length <= 2 + MOST_BUDGETS or column.removed or should_halt(w):
            continue
        if find_pair(w, column, AT_LOWER, &mirror) or find_pair(w, column, AT_UPPER, &mirror):
            first, second = column.entries[mirror.gone].other - w.cols, column.entries[mirror.kept].other - w.cols
            if not (visited[first] or visited[second]):
                visited[first] = visited[second] = True
                fold_if_mirrored(w, j, mirror)
    return 0


cdef inline bint find_pair(WorkingLp w, const Variable* column, code_t side, Mirror* mirror) noexcept nogil:
    """Whether just two rows, of one length, bound it on this side. It must have no bound of its own on the other."""
    cdef double towards = -1 if side == AT_LOWER else 1
    cdef const Variable* row
    cdef index_t p, count = 0
    if fabs(bound_at(column.bounds, side_through(side, -1))) < INFINITY:
        return False
    for p in range(column.length):
        row = &w.variables[column.entries[p].other]
        if blocks(row, towards * column.entries[p].value):
            if blocks(row, -towards * column.entries[p].value):
                return False
            mirror[0] = Mirror(mirror.kept if count else p, p, side)
            count += 1
    return count == 2 and (w.variables[column.entries[mirror.gone].other].length
                           == w.variables[column.entries[mirror.kept].other].length)


cdef inline Rounded held_at(WorkingLp w, Nonzero entry, code_t side) noexcept nogil:
    """The bound that this entry's row puts on its column where the other columns are zero."""
    return rounded_over(rounded_bound(w, entry.other, side_through(side, entry.value)), entry.value)


cdef int fold_if_mirrored(WorkingLp w, index_t j, Mirror mirror) except -1 nogil:
    """The row of the steeper slope stays, so its entries at most double."""
    cdef const Variable* column = &w.variables[j]
    cdef Nonzero gone = column.entries[mirror.gone], kept = column.entries[mirror.kept]
    cdef double ratio = ratio_between(w, &w.variables[kept.other], &w.variables[gone.other], j)
    cdef double slope = ratio * gone.value / kept.value
    if not 1 / LARGEST_RATIO < fabs(slope) < LARGEST_RATIO or 1 / LEAST_BEND < slope < LEAST_BEND:
        return 0
    if fabs(slope) < 1:
        gone, kept, slope, mirror = kept, gone, 1 / slope, Mirror(mirror.kept, mirror.gone, mirror.side)
    if (w.variables[gone.other].doubtful or w.variables[kept.other].doubtful or is_noise(w, column, gone)
            or not fabs(held_at(w, gone, mirror.side).value) <= REMOTE * w.bound_unit
            or not implies_own_bound(w, j, mirror.side, gone, kept, slope) or not can_move(w, column)):
        return 0
    if column.length == 2 or suits_its_budgets(w, column, mirror):
        fold(w, j, gone, kept, 1 - 1 / slope)
    return 0


cdef bint suits_its_budgets(WorkingLp w, const Variable* column, Mirror mirror) noexcept nogil:
    cdef index_t length = w.variables[column.entries[mirror.gone].other].length
    cdef index_t blocker = sole_blocker(w, column, 1 if mirror.side == AT_LOWER else -1)
    if blocker >= 0 and w.variables[column.entries[blocker].other].length <= LONGEST_SUBSTITUTED:
        return False
    return length <= LONGEST_BUDGETED and can_substitute(w, column, mirror.gone, length)


cdef bint implies_own_bound(WorkingLp w, index_t j, code_t side, Nonzero gone, Nonzero kept,
                            double slope) noexcept nogil:
    """The second row less ρ times the first has no u, and bounds (1 − ρ)·t if ρ is negative."""
    if slope > 0:
        return fabs(bound_at(w.variables[j].bounds, side)) == INFINITY
    cdef Rounded implied = rounded_sum(held_at(w, kept, side), rounded_times(held_at(w, gone, side), -slope), 0)
    cdef double margin = rounded_sum(implied, rounded_times(rounded_bound(w, j, side), slope - 1), bound_tie(w)).value
    return margin >= 0 if side == AT_LOWER else margin <= 0


cdef int fold(WorkingLp w, index_t j, Nonzero gone, Nonzero kept, double growth) except -1 nogil:
    """The kept row's other entries grow by this factor. The column leaves that row meanwhile, which spares a search."""
    cdef const Variable* row = &w.variables[gone.other]
    cdef index_t p
    change_entry(w, gone.other, gone.twin, 0)
    change_entry(w, kept.other, kept.twin, 0)
    w.trail.push(undo_folding, j, gone.other).detail.pivot = SolvedRow(gone.value, 0, 0, row.length)
    w.trail.save(row.entries, row.length)
    spread_column(w, j, row, gone.value)
    for p in range(row.length):
        change_entry(w, kept.other, p, growth * w.variables[kept.other].entries[p].value)
    insert_entry(w, kept.other, j, kept.value)
    set_bounds(w, j, whole_line())
    schedule(w, kept.other)
    return transfer_bounds(w, gone.other, j, gone.value)


cdef void undo_folding(const UndoRecord* record, const Nonzero* row, Restored* point) noexcept nogil:
    """The row has taken back its bound by now, so the column is basic."""
    cdef index_t j = record.variable, p
    cdef double pivot = record.detail.pivot.value
    point.value[j] -= entries_times(row, record.length, point.value) / pivot
    for p in range(record.length):
        point.dual[row[p].other] += row[p].value / pivot * point.dual[j]
