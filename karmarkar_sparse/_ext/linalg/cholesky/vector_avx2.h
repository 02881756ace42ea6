/* The vector operations of vector_portable.h, in AVX2 with FMA. */
#define NAME(name) name##_avx2
#define SET_NAME "avx2"
#define TARGET KS_TARGET("avx2,fma")
#define LANES 4
#define TILE_VECTORS 3
#define Vector __m256d
#define Mask __m256i

#define v_first(count) _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_setr_epi64x(0, 1, 2, 3))
#define v_all _mm256_set1_pd
#define v_load _mm256_loadu_pd
#define v_store _mm256_storeu_pd
#define v_load_part _mm256_maskload_pd
#define v_store_part _mm256_maskstore_pd
#define v_clear(a, mask) _mm256_andnot_pd(_mm256_castsi256_pd(mask), a)
#define v_sub _mm256_sub_pd
#define v_mul _mm256_mul_pd
#define v_add_product(sum, a, b) _mm256_fmadd_pd(a, b, sum)
#define v_sub_product(sum, a, b) _mm256_fnmadd_pd(a, b, sum)
#define v_lane(a, lane) \
    _mm256_castps_pd(   \
        _mm256_permutevar8x32_ps(_mm256_castpd_ps(a), _mm256_set1_epi64x(0x100000000 + 0x200000002 * (lane))))
#define v_scalar(a) _mm_cvtsd_f64(_mm256_castpd256_pd128(a))

INLINE void NAME(v_sums)(const Vector a[4], double sums[4]) {
    Vector front = _mm256_hadd_pd(a[0], a[1]), back = _mm256_hadd_pd(a[2], a[3]);
    v_store(sums, _mm256_add_pd(_mm256_permute2f128_pd(front, back, 0x21), _mm256_blend_pd(front, back, 0xc)));
}

INLINE void NAME(v_transpose)(Vector a[LANES]) {
    Vector even_front = _mm256_unpacklo_pd(a[0], a[1]), odd_front = _mm256_unpackhi_pd(a[0], a[1]);
    Vector even_back = _mm256_unpacklo_pd(a[2], a[3]), odd_back = _mm256_unpackhi_pd(a[2], a[3]);
    a[0] = _mm256_permute2f128_pd(even_front, even_back, 0x20);
    a[1] = _mm256_permute2f128_pd(odd_front, odd_back, 0x20);
    a[2] = _mm256_permute2f128_pd(even_front, even_back, 0x31);
    a[3] = _mm256_permute2f128_pd(odd_front, odd_back, 0x31);
}

#include "route_by_lanes.h"
