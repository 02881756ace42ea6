"""Asking for memory ahead of its use. The address need not be valid."""

cdef extern from "core/prefetch.h" nogil:
    void prefetch "KS_PREFETCH"(const void* address)
    void prefetch_to_write "KS_PREFETCH_TO_WRITE"(const void* address)
