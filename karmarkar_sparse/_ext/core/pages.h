/* Zeroed pages straight from the system, which takes them back at once. */
#ifndef KS_PAGES_H
#define KS_PAGES_H
#include <stddef.h>
#include <stdint.h>

#ifdef _WIN32
#include "win32.h"
static inline void* ks_map_pages(size_t bytes) {
    return VirtualAlloc(NULL, bytes, MEM_COMMIT | MEM_RESERVE, PAGE_READWRITE);
}
static inline void ks_unmap_pages(void* start, size_t bytes) { (void)bytes, VirtualFree(start, 0, MEM_RELEASE); }
#else
#include <sys/mman.h>
static inline void* ks_map_pages(size_t bytes) {
    void* start = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return start == MAP_FAILED ? NULL : start;
}
static inline void ks_unmap_pages(void* start, size_t bytes) { munmap(start, bytes); }
#endif

/* Only a hint. It spares page faults and misses in the address cache. */
static inline void ks_prefer_huge_pages(void* start, size_t bytes) {
#ifdef MADV_HUGEPAGE
    size_t skipped = 4096 - (uintptr_t)start % 4096;
    madvise((char*)start + skipped, bytes - skipped, MADV_HUGEPAGE);
#else
    (void)start, (void)bytes;
#endif
}

/* A sanitizer must see where each array ends, so it gets no padding and no mapped pages. */
#ifdef __SANITIZE_ADDRESS__
#define KS_EXACT_ALLOCATIONS 1
#else
#define KS_EXACT_ALLOCATIONS 0
#endif
#endif
