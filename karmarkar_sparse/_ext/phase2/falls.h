/* Compilers take minima in vectors only when told that the order does not matter. */
#ifndef KS_FALLS_H
#define KS_FALLS_H
#include <stdint.h>

#define KS_BLENDS 4

/* Lower falls[k] to the least entry of change + ratioᵏ·other. */
static inline void ks_note_falls(const double* change, const double* other, int64_t count, double ratio,
                                 double falls[KS_BLENDS]) {
    double first = falls[0], second = falls[1], third = falls[2], fourth = falls[3];
#ifndef _MSC_VER
#pragma omp simd reduction(min : first, second, third, fourth)
#endif
    for (int64_t k = 0; k < count; k++) {
        double added = other[k], fall = change[k] + added;
        first = fall < first ? fall : first;
        fall = change[k] + (added *= ratio);
        second = fall < second ? fall : second;
        fall = change[k] + (added *= ratio);
        third = fall < third ? fall : third;
        fall = change[k] + added * ratio;
        fourth = fall < fourth ? fall : fourth;
    }
    falls[0] = first, falls[1] = second, falls[2] = third, falls[3] = fourth;
}
#endif
