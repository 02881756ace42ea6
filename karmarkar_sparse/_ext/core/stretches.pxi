# Dense data, whose indices mostly follow each other. Products read the *stretches* of such indices in their place.
# Needs from its host: `Lines` and `dot`.

cdef enum:
    LEAST_STRETCH = 8  # entries for each line and each break in the indices

cdef struct Stretch:
    index_t first, length

cdef struct Stretches:
    offset_t* start  # by line
    Stretch* items


cdef offset_t count_breaks(const index_t* index, offset_t entries) noexcept nogil:
    cdef offset_t p, breaks = 0
    for p in range(1, entries):
        breaks += index[p] != index[p - 1] + 1
    return breaks


cdef Stretches* new_stretches(Lines lines, Arena arena) except? NULL:
    """NULL if they are too short."""
    cdef offset_t entries = lines.start[lines.count], most
    with nogil:
        most = count_breaks(lines.index, entries) + lines.count
    if LEAST_STRETCH * most > entries:
        return NULL
    cdef Stretches* stretches = <Stretches*>arena.take_unset(1, sizeof(Stretches))
    stretches[0] = Stretches(unset_offsets(arena, lines.count + 1), <Stretch*>arena.take_unset(most, sizeof(Stretch)))
    with nogil:
        list_stretches(lines, stretches)
    return stretches


cdef void list_stretches(Lines lines, Stretches* stretches) noexcept nogil:
    cdef const index_t* index = lines.index
    cdef offset_t p = 0, first, end, count = 0
    cdef index_t k
    for k in range(lines.count):
        stretches.start[k], end = count, lines.start[k + 1]
        while p < end:
            first, p = p, p + 1
            while p < end and index[p] == index[p - 1] + 1:
                p += 1
            stretches.items[count] = Stretch(index[first], <index_t>(p - first))
            count += 1
    stretches.start[lines.count] = count


cdef void multiply_stretches(Lines lines, index_t first, index_t last, const double* x, double* out) noexcept nogil:
    cdef const Stretches* stretches = <Stretches*>lines.stretches
    cdef const double* value = lines.value + lines.start[first]
    cdef const Stretch* stretch
    cdef offset_t k, s
    cdef double total
    for k in range(first, last):
        total = 0
        for s in range(stretches.start[k], stretches.start[k + 1]):
            stretch = stretches.items + s
            if stretch.length == 1:
                total += value[0] * x[stretch.first]
            else:
                total += dot(value, x + stretch.first, stretch.length)
            value += stretch.length
        out[k] = total
