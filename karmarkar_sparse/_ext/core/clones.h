/* A function marked so is compiled twice, and the loader takes the copy with wide vectors and a fused multiply-add
   instruction where the processor has them. The compiler fuses nothing unasked, so both copies give the same bits.

   It needs GCC and glibc's indirect functions, which run before a sanitizer is ready. */
#ifndef KS_CLONES_H
#define KS_CLONES_H
#include <stdint.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__) && \
    !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
#define KS_CLONED __attribute__((target_clones("fma", "default"), flatten))
#else
#define KS_CLONED
#endif
#endif
