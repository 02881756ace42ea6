"""Fresh memory costs a fault for each page, which can take longer than filling it. Threads take faults side by side."""

from libc.stdint cimport int64_t

from karmarkar_sparse._ext.core.arena cimport Allocation, Arena
from karmarkar_sparse._ext.core.team cimport Team


cdef enum:
    PAGE_BYTES = 4096
    SHARED_BYTES = 1 << 21  # a smaller array mostly comes from the heap, whose pages are there already


cdef inline void fault_in(Arena arena, Team team) noexcept nogil:
    """The arena's large arrays, which must still be zero or unset."""
    cdef Allocation* allocation = arena.ring.after
    while team is not None and team.size > 1 and allocation != &arena.ring:
        if allocation.bytes >= SHARED_BYTES:
            team.run(touch_pages, allocation)
        allocation = allocation.after


cdef inline void touch_pages(void* allocation, int worker, int workers) noexcept nogil:
    cdef char* items = <char*>(<Allocation*>allocation + 1)
    cdef int64_t pages = (<Allocation*>allocation).bytes // PAGE_BYTES, page
    for page in range(pages * worker // workers, pages * (worker + 1) // workers):
        items[page * PAGE_BYTES] = 0
