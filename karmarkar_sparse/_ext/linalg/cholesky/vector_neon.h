/* The vector operations of vector_portable.h, in NEON. A vector is two registers, and a tile's sums fill 24 of the 32. */
#define NAME(name) name##_neon
#define SET_NAME "neon"
#define TARGET
#define LANES 4
#define TILE_VECTORS 3
#define Vector ks_pair
#define Mask int

typedef struct { float64x2_t front, back; } ks_pair;

INLINE Vector NAME(v_pair)(float64x2_t front, float64x2_t back) { return (Vector){front, back}; }

#define KS_PAIRWISE(operation, a, b) NAME(v_pair)(operation(a.front, b.front), operation(a.back, b.back))
#define KS_FUSED(operation) NAME(v_pair)(operation(sum.front, a.front, b.front), operation(sum.back, a.back, b.back))
INLINE Vector NAME(v_sub)(Vector a, Vector b) { return KS_PAIRWISE(vsubq_f64, a, b); }
INLINE Vector NAME(v_mul)(Vector a, Vector b) { return KS_PAIRWISE(vmulq_f64, a, b); }
INLINE Vector NAME(v_add_product)(Vector sum, Vector a, Vector b) { return KS_FUSED(vfmaq_f64); }
INLINE Vector NAME(v_sub_product)(Vector sum, Vector a, Vector b) { return KS_FUSED(vfmsq_f64); }
INLINE Vector NAME(v_all)(double value) { return NAME(v_pair)(vdupq_n_f64(value), vdupq_n_f64(value)); }
INLINE Vector NAME(v_load)(const double* from) { return NAME(v_pair)(vld1q_f64(from), vld1q_f64(from + 2)); }

/* NEON has no masked loads or stores, so a mask is the count of the first lanes, and these two branch on it. */
INLINE float64x2_t NAME(load_half)(const double* from, int count) {
    return count >= 2 ? vld1q_f64(from) : count == 1 ? vld1q_lane_f64(from, vdupq_n_f64(0), 0) : vdupq_n_f64(0);
}

INLINE void NAME(store_half)(double* to, int count, float64x2_t half) {
    if (count >= 2) vst1q_f64(to, half);
    else if (count == 1) vst1q_lane_f64(to, half, 0);
}

INLINE Vector NAME(v_load_part)(const double* from, Mask mask) {
    return NAME(v_pair)(NAME(load_half)(from, mask), NAME(load_half)(from + 2, mask - 2));
}

INLINE void NAME(v_store_part)(double* to, Mask mask, Vector a) {
    NAME(store_half)(to, mask, a.front);
    NAME(store_half)(to + 2, mask - 2, a.back);
}

INLINE float64x2_t NAME(clear_half)(float64x2_t half, int count) {
    return count >= 2 ? vdupq_n_f64(0) : count == 1 ? vsetq_lane_f64(0, half, 0) : half;
}

INLINE Vector NAME(v_clear)(Vector a, Mask mask) {
    return NAME(v_pair)(NAME(clear_half)(a.front, mask), NAME(clear_half)(a.back, mask - 2));
}

INLINE Vector NAME(v_lane)(Vector a, int lane) {
    float64x2_t half = lane < 2 ? a.front : a.back;
    half = lane % 2 ? vdupq_laneq_f64(half, 1) : vdupq_laneq_f64(half, 0);
    return NAME(v_pair)(half, half);
}

#define v_first(count) (count)
#define v_all NAME(v_all)
#define v_load NAME(v_load)
#define v_store(to, a) v_store_part(to, LANES, a)
#define v_load_part NAME(v_load_part)
#define v_store_part NAME(v_store_part)
#define v_clear NAME(v_clear)
#define v_sub NAME(v_sub)
#define v_mul NAME(v_mul)
#define v_add_product NAME(v_add_product)
#define v_sub_product NAME(v_sub_product)
#define v_lane NAME(v_lane)
#define v_scalar(a) vgetq_lane_f64((a).front, 0)

INLINE void NAME(v_sums)(const Vector a[4], double sums[4]) {
    UNROLL for (int i = 0; i < 4; i += 2)
        vst1q_f64(sums + i, vpaddq_f64(vaddq_f64(a[i].front, a[i].back), vaddq_f64(a[i + 1].front, a[i + 1].back)));
}

INLINE void NAME(v_transpose)(Vector a[LANES]) {
    const Vector b[LANES] = {a[0], a[1], a[2], a[3]};
    a[0] = NAME(v_pair)(vzip1q_f64(b[0].front, b[1].front), vzip1q_f64(b[2].front, b[3].front));
    a[1] = NAME(v_pair)(vzip2q_f64(b[0].front, b[1].front), vzip2q_f64(b[2].front, b[3].front));
    a[2] = NAME(v_pair)(vzip1q_f64(b[0].back, b[1].back), vzip1q_f64(b[2].back, b[3].back));
    a[3] = NAME(v_pair)(vzip2q_f64(b[0].back, b[1].back), vzip2q_f64(b[2].back, b[3].back));
}

#include "route_by_lanes.h"
