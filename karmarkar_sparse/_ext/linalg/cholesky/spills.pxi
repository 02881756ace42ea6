# Groups of thin columns can be eliminated side by side if each sends its products for the top to *spills* of its own.
# Needs from its host: `Symbolic` and the arena.

cdef enum:
    PRODUCTS_PER_SPILL = 8  # with fewer, adding the spills up takes what the threads save


cdef int set_groups_apart(Symbolic s) except -1:
    """Unless that takes too many spills."""
    cdef Arena scratch = Arena()
    cdef offset_t most = min(s.thin_updates // PRODUCTS_PER_SPILL, UINT32_MAX - s.stored)
    if most <= 0:
        return 0
    cdef uint32_t* latest = <uint32_t*>mapped_indices(scratch, s.stored - s.nodes[s.top].values)
    s.spill_target = <uint32_t*>unset_indices(s.arena, most)
    with nogil:
        s.apart = list_spills(s, latest, most)
        if not s.apart:
            take_back_spills(s)
    return 0


cdef bint list_spills(Symbolic s, uint32_t* latest, offset_t most) noexcept nogil:
    """`latest` holds each place's last spill."""
    cdef offset_t top = s.nodes[s.top].values, own, end, t
    cdef uint32_t place
    cdef index_t g
    for g in range(s.group_count):
        own, end = s.stored + s.spills, s.groups[g + 1].thin_targets if g + 1 < s.group_count else s.thin_updates
        for t in range(s.groups[g].thin_targets, end):
            place = s.thin_target[t]
            if place < top:
                continue
            if latest[place - top] < own:
                if s.spills == most:
                    return False
                latest[place - top], s.spill_target[s.spills] = s.stored + s.spills, place
                s.spills += 1
            s.thin_target[t] = latest[place - top]
    return True


cdef void take_back_spills(Symbolic s) noexcept nogil:
    cdef offset_t t
    for t in range(s.thin_updates):
        if s.thin_target[t] >= s.stored:
            s.thin_target[t] = s.spill_target[s.thin_target[t] - s.stored]
    s.spills = 0
