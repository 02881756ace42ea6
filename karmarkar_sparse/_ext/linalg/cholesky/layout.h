/* Where the entries of L lie.

   Columns are grouped in nodes. A node of width w is stored by rows: the lower triangle of its diagonal block, and then
   m full rows. Scattering an update over rows then costs nothing, and a solve reads memory in one stream. */
#ifndef KS_LAYOUT_H
#define KS_LAYOUT_H
#include <stdint.h>

/* A multiple of every kernel's tile width. A packed square of this size stays in the second-level cache. */
#define KS_WIDEST 192
/* The most entries under the diagonal of a thin column. */
#define KS_THIN_MOST 16

/* The entries in the first rows of a triangle. */
#define KS_TRIANGLE(rows) ((rows) * ((rows) + 1) / 2)

typedef struct {
    int64_t values; /* where its block starts */
    int64_t rows;   /* where the numbers of its m rows start */
    int32_t first, width, below;
    int32_t parent;
} ks_node;

/* Rows [from, from + count) of the source's m rows are columns of the node that this updates. */
typedef struct { int32_t source, from, count; } ks_update;

typedef struct {
    const int32_t* rows;
    const uint8_t* thin_below; /* by column: a thin column's `below`, so that its node need not be read */
    double* values;
    double* pivot;
    double* inverse;     /* 1 / pivot */
    double* scale;       /* |K[i,i]| */
    const int8_t* sign;
    double tiny_pivot, repaired_pivot;
} ks_factor;
#endif
