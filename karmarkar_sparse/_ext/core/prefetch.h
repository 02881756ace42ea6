/* See prefetch.pxd. */
#ifndef KS_PREFETCH_H
#define KS_PREFETCH_H
#if defined(__GNUC__) || defined(__clang__)
#define KS_PREFETCH(address) __builtin_prefetch(address, 0, 2)
#define KS_PREFETCH_TO_WRITE(address) __builtin_prefetch(address, 1, 3)
#else
#define KS_PREFETCH(address) ((void)0)
#define KS_PREFETCH_TO_WRITE(address) ((void)0)
#endif
#endif
