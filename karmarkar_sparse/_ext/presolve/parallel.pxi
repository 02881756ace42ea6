# Rows, or columns, that are multiples of one another. They are found by a hash that ignores scale and order.
#
# A parallel row hands on its bounds. A parallel column merges if its cost is parallel too. If not, the dearer of
# the two stays at a bound whenever the other has no bound to keep it from taking over.
#
# Needs the host's imports; trail.pxi; rounding.pxi; working_lp.pxi; `note_gain` of findings.pxi; `fix_column` of
# fixed_columns.pxi; `transfer_bounds` of bound_transfer.pxi; `unmark` of substitution.pxi; `can_merge`, `merge_column`
# of merging.pxi.

# One variable stands in for another only if their ratio, or its inverse, is below this: it magnifies errors.
cdef double LARGEST_RATIO = 1e9

cdef enum:
    KEYS_AHEAD = 16  # the table of a large problem is in no cache, so its places are asked for early

ctypedef struct KeyedVariable:
    uint32_t key
    index_t variable  # −1 if empty


cdef inline uint32_t direction_key(const Variable* variable, index_t ignored) noexcept nogil:
    """Two pseudo-random combinations of the entries have a ratio that scaling does not change. `ignored` may be −1."""
    cdef double first = 0, second = 0
    cdef uint64_t bits, pattern = 0
    cdef index_t p
    for p in range(variable.length):
        if ignored >= 0 and variable.entries[p].other == ignored:
            continue
        bits = <uint64_t>(variable.entries[p].other + 1) * 0x9E3779B97F4A7C15ULL
        bits = (bits ^ (bits >> 32)) * 0x9E3779B97F4A7C15ULL
        pattern += bits
        first += variable.entries[p].value * <int32_t>(bits >> 32)
        second += variable.entries[p].value * <int32_t>(bits | 1)
    bits = bits_of(first / second)
    # The low bits of the ratio are rounding.
    return ((pattern + (bits >> 24)) * 0x9E3779B97F4A7C15ULL) >> 32


cdef inline uint32_t current_key(WorkingLp w, index_t k) noexcept nogil:
    cdef Variable* variable = &w.variables[k]
    if variable.key == 0 and not variable.removed:
        variable.key = direction_key(variable, -1)
    return variable.key


cdef inline size_t first_place(size_t size, uint32_t key) noexcept nogil:
    return (<uint64_t>key * size) >> 32


cdef inline size_t place_of(const KeyedVariable* table, size_t size, uint32_t key) noexcept nogil:
    """The one that holds this key, or else an empty one."""
    cdef size_t place = first_place(size, key)
    while table[place].variable >= 0 and table[place].key != key:
        place = place + 1 if place + 1 < size else 0
    return place


cdef int reduce_parallels(WorkingLp w, const index_t* listed, index_t count, KeyedVariable* table) except -1 nogil:
    """Compare each of these variables, all rows or all columns, with the last survivor of the same key."""
    cdef size_t size = 3 * <size_t>min(count, w.remaining) + 1, place
    cdef uint32_t key
    cdef index_t k, q
    ensure(has_room(table, size, sizeof(KeyedVariable)), "the scratch holds the table")
    memset(table, -1, size * sizeof(KeyedVariable))
    for q in range(count):
        if q + KEYS_AHEAD < count:
            prefetch(table + first_place(size, current_key(w, listed[q + KEYS_AHEAD])))
        k = listed[q]
        if w.variables[k].removed or w.variables[k].length == 0 or should_halt(w):
            continue
        key = current_key(w, k)
        place = place_of(table, size, key)
        if table[place].variable >= 0:
            reduce_pair(w, k, table[place].variable)
        if not w.variables[k].removed:
            table[place] = KeyedVariable(key, k)
    return 0


cdef double ratio_between(WorkingLp w, const Variable* multiple, const Variable* base, index_t ignored) noexcept nogil:
    """The ratio of one variable's entries to another's, or zero if they are not parallel. `ignored` may be −1."""
    cdef double ratio = 0, value
    cdef index_t p, q
    if multiple.length != base.length:
        return 0
    for q in range(base.length):
        w.slot[base.entries[q].other] = q
    for p in range(multiple.length):
        if multiple.entries[p].other == ignored:
            continue
        q, value = w.slot[multiple.entries[p].other], multiple.entries[p].value
        if ratio == 0 and q >= 0:
            ratio = value / base.entries[q].value
        if q < 0 or fabs(value - ratio * base.entries[q].value) > 2 * TERM_ROUNDING * fabs(value):
            ratio = 0
            break
    unmark(w, base)
    return ratio


cdef int reduce_pair(WorkingLp w, index_t k, index_t base) except -1 nogil:
    cdef double ratio = ratio_between(w, &w.variables[k], &w.variables[base], -1)
    if not 1 / LARGEST_RATIO < fabs(ratio) < LARGEST_RATIO:
        return 0
    if k >= w.cols:
        return 0 if w.variables[k].doubtful or w.variables[base].doubtful else transfer_bounds(w, k, base, ratio)
    cdef Rounded premium = rounded_sum(rounded_cost(w, k), rounded_times(rounded_cost(w, base), -ratio), cost_tie(w))
    if premium.value == 0:
        if can_merge(w, &w.variables[k]) and can_merge(w, &w.variables[base]):
            merge_column(w, k, base, ratio)
        return 0
    # The objective falls as column k moves in this direction and the base makes up for it.
    cdef double direction = -1 if premium.value > 0 else 1
    cdef code_t side = side_of_sign(premium.value), base_side = side_through(side, -ratio)
    cdef bint stops = fabs(bound_at(w.variables[k].bounds, side)) < INFINITY
    cdef bint base_stops = fabs(bound_at(w.variables[base].bounds, base_side)) < INFINITY
    cdef Nonzero partner = Nonzero(ratio, base, 0)
    if stops and not base_stops:
        fix_column(w, k, side)
    elif base_stops and not stops:
        fix_column(w, base, base_side)
    elif not stops:
        note_gain(w, k, direction, premium, &partner, 1)
    return 0
