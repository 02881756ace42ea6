"""Arrays that begin on a cache line and are freed together. `arena.pxd` has the contract.

Small arrays are cut from *slabs*, since a small solve takes hundreds. Only the slab is in the ring: the header of an
array cut from it has no `before`, and the slab as its `after`. The newest slab is the ring's first, and the ring's own
`bytes` say how much is left of it.
"""

cimport cython
from libc.stdlib cimport calloc, free, malloc, realloc
from libc.string cimport memcpy, memset

from karmarkar_sparse._ext.core.invariants cimport ensure


cdef extern from "core/pages.h" nogil:
    void* map_pages "ks_map_pages"(size_t bytes)
    void unmap_pages "ks_unmap_pages"(void* start, size_t bytes)
    void prefer_huge_pages "ks_prefer_huge_pages"(void* start, size_t bytes)
    const bint EXACT_ALLOCATIONS "KS_EXACT_ALLOCATIONS"

cdef enum:
    CACHE_LINE = 64
    LARGE_BYTES = 1 << 16
    MAPPED_BYTES = 1 << 20  # a smaller array is not worth two system calls and fresh pages
    SLAB_BYTES = 1 << 15
    SMALL_BYTES = 1 << 13
    HUGE_BYTES = 1 << 22
    # Large arrays would all begin at the same place in a page, and so compete for the same sets of the cache.
    STAGGERED_LINES = 61

cdef enum Source:
    ZEROED_HEAP, UNSET_HEAP, PAGES

# glibc maps each block that is larger than any it has freed, and returns the heap's top beyond twice that size. Every
# stage of a middling solve would then fault its pages in anew. So one block is freed now, which costs no page.
bytes(31 << 20)


@cython.final
cdef class Arena:
    def __cinit__(self):
        self.ring.before = self.ring.after = &self.ring

    def __dealloc__(self):
        self.release()

    cdef void* take(self, offset_t count, size_t size) except NULL nogil:
        return allocate(self, (count + 1) * size, ZEROED_HEAP)

    cdef void* take_unset(self, offset_t count, size_t size) except NULL nogil:
        return allocate(self, (count + 1) * size, UNSET_HEAP)

    cdef void* take_mapped(self, offset_t count, size_t size) except NULL nogil:
        cdef size_t needed = (count + 1) * size
        return allocate(self, needed, PAGES if needed >= MAPPED_BYTES and not EXACT_ALLOCATIONS else ZEROED_HEAP)

    cdef void release(self) noexcept nogil:
        cdef Allocation* last
        while self.ring.before != &self.ring:
            last = self.ring.before
            self.ring.before = last.before
            if last.mapped:
                unmap_pages(start_of(last), last.lead + last.bytes)
            else:
                free(start_of(last))
        self.ring.after, self.ring.bytes = &self.ring, 0


cdef inline char* start_of(Allocation* allocation) noexcept nogil:
    return <char*>(allocation + 1) - allocation.lead


cdef int refuse(size_t needed) except -1 with gil:
    raise MemoryError(f"could not allocate {needed:,} more bytes")


cdef void* allocate(Arena arena, size_t needed, Source source) except NULL nogil:
    if needed <= SMALL_BYTES and not EXACT_ALLOCATIONS:
        return cut_from_slab(&arena.ring, needed, source)
    arena.taken += needed >= LARGE_BYTES
    return allocate_after(arena.ring.before, needed, source, 5 * arena.taken % STAGGERED_LINES)


cdef void* cut_from_slab(Allocation* ring, size_t needed, Source source) except NULL nogil:
    cdef size_t room = (sizeof(Allocation) + needed + CACHE_LINE - 1) // CACHE_LINE * CACHE_LINE
    if ring.bytes < room:
        allocate_after(ring, SLAB_BYTES, UNSET_HEAP, 0)
        ring.bytes = SLAB_BYTES - CACHE_LINE  # the first line holds the first header
    cdef char* items = <char*>(ring.after + 1) + SLAB_BYTES - ring.bytes
    cdef Allocation* allocation = <Allocation*>items - 1
    allocation[0] = Allocation(NULL, ring.after, needed, 0, False)
    ring.bytes -= room
    if source == ZEROED_HEAP:
        memset(items, 0, needed)
    return items


cdef void* allocate_after(Allocation* neighbour, size_t needed, Source source, size_t stagger) except NULL nogil:
    cdef size_t lead = sizeof(Allocation) if EXACT_ALLOCATIONS else 2 * CACHE_LINE
    cdef char* start
    if needed >= LARGE_BYTES and not EXACT_ALLOCATIONS:
        lead += CACHE_LINE * stagger
    if source == PAGES:
        start = <char*>map_pages(lead + needed)
    else:
        start = <char*>(calloc(lead + needed, 1) if source == ZEROED_HEAP else malloc(lead + needed))
    if start == NULL:
        refuse(needed)
    if needed >= HUGE_BYTES and source != PAGES:
        prefer_huge_pages(start, needed)
    if not EXACT_ALLOCATIONS:
        lead -= <size_t>start % CACHE_LINE
    cdef Allocation* allocation = <Allocation*>(start + lead) - 1
    allocation[0] = Allocation(neighbour, neighbour.after, needed, lead, source == PAGES)
    allocation.before.after = allocation.after.before = allocation
    return start + lead


cdef void* resize(void* items, offset_t count, size_t size) except NULL nogil:
    cdef Allocation* allocation = <Allocation*>items - 1
    cdef size_t needed = (count + 1) * size, lead = allocation.lead
    ensure(not allocation.mapped, "mapped scratch keeps its size")
    if allocation.before == NULL:
        if needed <= allocation.bytes:
            return items
        return memcpy(allocate_after(allocation.after, needed, UNSET_HEAP, 0), items, allocation.bytes)
    cdef char* start = <char*>realloc(start_of(allocation), lead + needed)
    if start == NULL:
        refuse(needed)
    allocation = <Allocation*>(start + lead) - 1
    allocation.bytes = needed
    allocation.before.after = allocation.after.before = allocation
    return start + lead
