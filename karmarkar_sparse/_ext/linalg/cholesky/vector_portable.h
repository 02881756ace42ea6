/* The vector operations that the kernels are written in, in plain C for the compiler to vectorise. */
#define NAME(name) name##_portable
#define SET_NAME "portable"
#define TARGET
#define LANES 4
#define TILE_VECTORS 1
#define Vector ks_quad
#define Mask int

typedef struct { double lane[LANES]; } ks_quad;

#define KS_LANEWISE(signature, value)                          \
    INLINE Vector signature {                                  \
        Vector result;                                         \
        UNROLL for (int i = 0; i < LANES; i++) result.lane[i] = value; \
        return result;                                         \
    }
KS_LANEWISE(v_all(double value), value)
KS_LANEWISE(v_load(const double* from), from[i])
KS_LANEWISE(v_load_part(const double* from, Mask mask), i < mask ? from[i] : 0)
KS_LANEWISE(v_clear(Vector a, Mask mask), i < mask ? 0 : a.lane[i])
KS_LANEWISE(v_sub(Vector a, Vector b), a.lane[i] - b.lane[i])
KS_LANEWISE(v_mul(Vector a, Vector b), a.lane[i] * b.lane[i])
KS_LANEWISE(v_add_product(Vector sum, Vector a, Vector b), sum.lane[i] + a.lane[i] * b.lane[i])
KS_LANEWISE(v_sub_product(Vector sum, Vector a, Vector b), sum.lane[i] - a.lane[i] * b.lane[i])

/* The mask of the first `count` lanes. */
INLINE Mask v_first(int count) { return count; }
INLINE Vector v_lane(Vector a, int lane) { return v_all(a.lane[lane]); }
INLINE double v_scalar(Vector a) { return a.lane[0]; }

INLINE void v_store_part(double* to, Mask mask, Vector a) {
    UNROLL for (int i = 0; i < LANES; i++)
        if (i < mask) to[i] = a.lane[i];
}

INLINE void v_store(double* to, Vector a) { v_store_part(to, LANES, a); }

INLINE void NAME(v_sums)(const Vector a[4], double sums[4]) {
    UNROLL for (int i = 0; i < 4; i++) sums[i] = (a[i].lane[0] + a[i].lane[2]) + (a[i].lane[1] + a[i].lane[3]);
}

INLINE void NAME(v_transpose)(Vector a[LANES]) {
    UNROLL for (int i = 0; i < LANES; i++)
        UNROLL for (int j = 0; j < i; j++) {
            double upper = a[j].lane[i];
            a[j].lane[i] = a[i].lane[j];
            a[i].lane[j] = upper;
        }
}

#include "route_by_lanes.h"
