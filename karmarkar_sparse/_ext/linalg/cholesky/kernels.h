/* The numerical kernels in portable C, AVX2, AVX-512 and NEON, and the choice among them at run time. */
#ifndef KS_KERNELS_H
#define KS_KERNELS_H
#include <float.h>
#include <math.h>
#include <stddef.h>

#include "layout.h"
#include "core/prefetch.h"
#include "core/team.h"

/* target[line[rows[i]] + rows[j]] -= Σₖ source[i, k]·pivot[k]·source[j, k],
   for j < columns and j ≤ i < height. */
typedef struct {
    double* source;
    const double* pivot;
    const int32_t* rows;
    int32_t height, columns, depth;
    double* target;
    const int32_t* line;
} ks_product;

typedef struct {
    int sides;
    void (*gather)(const double*, int64_t, int, const int32_t*, int64_t, int64_t, double*);
    void (*forward_thin)(const ks_factor*, const ks_node*, const ks_node*, double*);
    void (*forward_panels)(const ks_factor*, const ks_node*, const ks_node*, int, double*);
    void (*forward_part)(const ks_factor*, const ks_node*, int, int, double*);
    void (*backward_panels)(const ks_factor*, const ks_node*, const ks_node*, double*, int64_t*);
    void (*backward_thin)(const ks_factor*, const ks_node*, const ks_node*, double*);
    void (*scatter)(double*, int64_t, int, const int32_t*, int64_t, int64_t, const double*);
} ks_solver;

#define KS_MOST_SIDES 4
typedef struct {
    const char* name;
    void (*factor_thin)(const ks_factor*, const ks_node*, const ks_node*, const uint32_t*, int64_t*);
    void (*update)(const ks_product*, double*);
    void (*factor_panel)(const ks_factor*, const ks_node*, double*, int64_t*);
    const ks_solver* solvers[KS_MOST_SIDES]; /* by the number of vectors, less one */
} ks_kernels;

/* What stands in for |K[i,i]| when a pivot is repaired in an empty row. */
#define KS_PIVOT_FLOOR 1e-12
/* An update of at most this many operations costs less than packing its columns. */
#define KS_SMALL_UPDATE 48
/* A shallower tile is over before its targets could be fetched ahead. */
#define KS_DEEP_UPDATE 16
/* Panels up to this width are solved by unrolled scalar code. */
#define KS_NARROW 4
/* How many entries ahead a solve asks for the factor: the hardware's own prefetch stops at each page. */
#define KS_STREAM_AHEAD 768
#define KS_UPDATE_AHEAD 128
#define KS_OWN (KS_WIDEST + 8)
/* The odd vector keeps the streams of one tile out of each other's cache sets. */
#define KS_PACKED_STRIDE(depth, lanes) ((((depth) + (lanes) - 1) / (lanes) * (lanes) + 1) * (lanes))
#define KS_PACKED_SIZE(width) (((width) + 8) * ((width) + 9))

#define KS_MIN(a, b) ((a) < (b) ? (a) : (b))
#define KS_IF_NARROW(width, kernel, ...)          \
    if ((width) == 1) kernel(1, __VA_ARGS__);      \
    else if ((width) == 2) kernel(2, __VA_ARGS__); \
    else if ((width) == 3) kernel(3, __VA_ARGS__); \
    else if ((width) == 4) kernel(4, __VA_ARGS__); \
    else
#define EACH_SIDE UNROLL for (int s = 0; s < SIDES; s++)

#if defined(__GNUC__) || defined(__clang__)
#define KS_TARGET(features) __attribute__((target(features)))
#define KS_ALIGNED __attribute__((aligned(64)))
#define INLINE static inline __attribute__((always_inline)) TARGET
#else
#define KS_TARGET(features)
#define KS_ALIGNED __declspec(align(64))
#define INLINE static __forceinline
#endif

/* The kernels are vectorised by hand. A compiler's own attempts at their short loops only add set-up. */
#if defined(__clang__)
#define UNROLL _Pragma("unroll")
#define SCALAR_LOOP _Pragma("clang loop vectorize(disable) unroll(disable)")
#define KERNEL static TARGET
#elif defined(__GNUC__)
#define UNROLL _Pragma("GCC unroll 16")
#define SCALAR_LOOP
#ifdef __x86_64__
#define KERNEL static TARGET __attribute__((optimize("no-tree-loop-vectorize", "fp-contract=fast")))
#else
#define KERNEL static TARGET __attribute__((optimize("no-tree-loop-vectorize")))
#endif
#else
#define UNROLL
#define SCALAR_LOOP
#define KERNEL static
#endif

/* Ask for the first rows of an update that comes next: they lie far from anything in cache. */
static inline void ks_prefetch_update(const ks_factor* f, const ks_node* source, const ks_update* update) {
    const double* rows = f->values + source->values + KS_TRIANGLE(source->width) + update->from * source->width;
    int entries = KS_MIN((update->count + 8) * source->width, KS_UPDATE_AHEAD);
    KS_PREFETCH(f->rows + source->rows + update->from);
    KS_PREFETCH(f->pivot + source->first);
    for (int k = 0; k < entries; k += 8) KS_PREFETCH(rows + k);
}

static inline void ks_await_column(int64_t* solved, int32_t column) {
    if (solved)
        for (int64_t turn = 0; ks_load(solved) > column; turn++) ks_relax(turn);
}

/* Each family of processors numbers its sets of kernels from the portable one up. */
enum { KS_PORTABLE };

#if (defined(__x86_64__) || defined(_M_X64)) && !defined(_M_ARM64EC)
#include <immintrin.h>
enum { KS_AVX2 = 1, KS_AVX512 };
#define KS_VECTOR_SETS &kernels_avx2, &kernels_avx512

#include "vector_avx512.h"
#include "kernel_set.h"

#include "vector_avx2.h"
#include "kernel_set.h"

#ifdef _MSC_VER
#include <intrin.h>
static int ks_best_instructions(void) {
    const int fma_and_saved_state = 1 << 12 | 1 << 27;
    int basic[4], extended[4];
    __cpuid(basic, 1);
    if ((basic[2] & fma_and_saved_state) != fma_and_saved_state) return KS_PORTABLE;
    __cpuidex(extended, 7, 0);
    if (!(extended[1] >> 5 & 1) || (_xgetbv(0) & 0x6) != 0x6) return KS_PORTABLE;
    return (extended[1] >> 16 & 1) && (extended[1] >> 31 & 1) && (_xgetbv(0) & 0xe0) == 0xe0 ? KS_AVX512 : KS_AVX2;
}
#else
static int ks_best_instructions(void) {
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return KS_PORTABLE;
    return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") ? KS_AVX512 : KS_AVX2;
}
#endif

/* Fill can decay into subnormal numbers, which cost a hundred cycles each and mean nothing here. */
static inline unsigned ks_flush_subnormals(int on) {
    unsigned mode = _mm_getcsr();
    _mm_setcsr(on ? mode | _MM_FLUSH_ZERO_ON : mode & ~_MM_FLUSH_ZERO_ON);
    return mode;
}
static inline void ks_restore_subnormals(unsigned mode) { _mm_setcsr(mode); }
#else
#ifdef __aarch64__
#include <arm_neon.h>
enum { KS_NEON = 1 };
#define KS_VECTOR_SETS &kernels_neon

#include "vector_neon.h"
#include "kernel_set.h"

static int ks_best_instructions(void) { return KS_NEON; }
#else
#define KS_VECTOR_SETS
static int ks_best_instructions(void) { return KS_PORTABLE; }
#endif

static inline unsigned ks_flush_subnormals(int on) { return (unsigned)on; }
static inline void ks_restore_subnormals(unsigned mode) { (void)mode; }
#endif

#include "vector_portable.h"
#include "kernel_set.h"

static const ks_kernels* ks_kernels_for(int instructions) {
    static const ks_kernels* const sets[] = {&kernels_portable, KS_VECTOR_SETS};
    return sets[instructions];
}

#undef INLINE
#undef KERNEL
#undef UNROLL
#undef SCALAR_LOOP
#undef EACH_SIDE
#endif
