/* The vector operations of vector_portable.h, in AVX-512. */
#define NAME(name) name##_avx512
#define SET_NAME "avx512"
#define TARGET KS_TARGET("avx512f,avx512vl,avx2,fma")
#define LANES 8
#define TILE_VECTORS 3
#define Vector __m512d
#define Mask __mmask8

#define v_first(count) ((Mask)((1u << (count)) - 1))
#define v_all _mm512_set1_pd
#define v_load _mm512_loadu_pd
#define v_store _mm512_storeu_pd
#define v_load_part(from, mask) _mm512_maskz_loadu_pd(mask, from)
#define v_store_part _mm512_mask_storeu_pd
#define v_clear(a, mask) _mm512_maskz_mov_pd((Mask)~(mask), a)
#define v_sub _mm512_sub_pd
#define v_mul _mm512_mul_pd
#define v_add_product(sum, a, b) _mm512_fmadd_pd(a, b, sum)
#define v_sub_product(sum, a, b) _mm512_fnmadd_pd(a, b, sum)
#define v_lane(a, lane) _mm512_permutexvar_pd(_mm512_set1_epi64(lane), a)
#define v_scalar(a) _mm_cvtsd_f64(_mm512_castpd512_pd128(a))

INLINE void NAME(v_sums)(const Vector a[4], double sums[4]) {
    Vector front = _mm512_add_pd(_mm512_unpacklo_pd(a[0], a[1]), _mm512_unpackhi_pd(a[0], a[1]));
    Vector back = _mm512_add_pd(_mm512_unpacklo_pd(a[2], a[3]), _mm512_unpackhi_pd(a[2], a[3]));
    Vector both = _mm512_add_pd(_mm512_shuffle_f64x2(front, back, 0x88), _mm512_shuffle_f64x2(front, back, 0xdd));
    both = _mm512_shuffle_f64x2(both, both, 0xd8);
    _mm256_storeu_pd(sums, _mm256_add_pd(_mm512_castpd512_pd256(both), _mm512_extractf64x4_pd(both, 1)));
}

INLINE void NAME(v_transpose)(Vector a[LANES]) {
    Vector b[LANES], c[LANES];
    UNROLL for (int i = 0; i < LANES; i += 2) {
        b[i] = _mm512_unpacklo_pd(a[i], a[i + 1]);
        b[i + 1] = _mm512_unpackhi_pd(a[i], a[i + 1]);
    }
    UNROLL for (int n = 0; n < 4; n++) {
        int i = n + (n & 2);
        c[i] = _mm512_shuffle_f64x2(b[i], b[i + 2], 0x88);
        c[i + 2] = _mm512_shuffle_f64x2(b[i], b[i + 2], 0xdd);
    }
    UNROLL for (int i = 0; i < 4; i++) {
        a[i] = _mm512_shuffle_f64x2(c[i], c[i + 4], 0x88);
        a[i + 4] = _mm512_shuffle_f64x2(c[i], c[i + 4], 0xdd);
    }
}

/* The lanes go out in windows of eight neighbouring columns, each by one permutation and one masked store. */
typedef struct {
    int windows;
    int32_t column[LANES];
    Mask mask[LANES];
    uint64_t lanes[LANES]; /* byte c names the lane that belongs in the window's column c */
} NAME(Route);

INLINE void NAME(route_plan)(NAME(Route)* route, const int32_t* columns, int count) {
    int window = 0;
    int32_t start = columns[0];
    uint64_t lanes = 0, mask = 0;
    for (int lane = 0; lane < count; lane++) {
        int fresh = columns[lane] - start >= LANES;
        uint64_t kept = (uint64_t)fresh - 1;
        window += fresh;
        route->column[window] = start = fresh ? columns[lane] : start;
        route->lanes[window] = lanes = (lanes & kept) | (uint64_t)lane << 8 * (columns[lane] - start);
        route->mask[window] = (Mask)(mask = (mask & kept) | 1u << (columns[lane] - start));
    }
    route->windows = window + 1;
}

INLINE void NAME(route_subtract)(const int diagonal, const NAME(Route)* route, const Vector sums[LANES],
                                 double* const rows[LANES]) {
    for (int window = 0; window < route->windows; window++) {
        __m512i lanes = _mm512_cvtepu8_epi64(_mm_loadl_epi64((const __m128i*)&route->lanes[window]));
        Mask mask = route->mask[window];
        int64_t column = route->column[window];
        Vector result[LANES];
        UNROLL for (int r = 0; r < LANES; r++)
            result[r] = v_sub(v_load_part(rows[r] + column, mask), _mm512_permutexvar_pd(lanes, sums[r]));
        UNROLL for (int r = 0; r < LANES; r++) {
            Mask own = diagonal ? _mm512_mask_cmple_epi64_mask(mask, lanes, _mm512_set1_epi64(r)) : mask;
            v_store_part(rows[r] + column, own, result[r]);
        }
    }
}
