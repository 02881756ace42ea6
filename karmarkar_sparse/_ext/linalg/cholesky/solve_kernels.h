/* Triangular solves, compiled once for each instruction set and each number of right-hand sides, SIDES.

   Entry i of side s is x[i·SIDES + s], so that a scattered row serves every side at once. A panel copies its own
   entries out side by side, into `own`, and works on four of its rows at a time. */

/* x[rows] -= block · own, for a narrow block. */
INLINE void SIDED(forward_narrow)(const int width, const double* block, const int32_t* rows, int count,
                                  const double* own, double* x) {
    double known[KS_NARROW][SIDES];
    UNROLL for (int k = 0; k < width; k++) EACH_SIDE known[k][s] = own[k * SIDES + s];
    SCALAR_LOOP for (int i = 0; i < count; i++, block += width) {
        double result[SIDES], *target = x + (int64_t)rows[i] * SIDES;
        EACH_SIDE result[s] = target[s];
        UNROLL for (int k = 0; k < width; k++) EACH_SIDE result[s] -= block[k] * known[k][s];
        EACH_SIDE target[s] = result[s];
    }
}

INLINE void SIDED(forward_narrow_node)(const int width, const double* values, const int32_t* rows, int count,
                                       double* own, double* x) {
    UNROLL for (int i = 1; i < width; i++)
        UNROLL for (int k = 0; k < i; k++) EACH_SIDE own[i * SIDES + s] -= values[KS_TRIANGLE(i) + k] * own[k * SIDES + s];
    SIDED(forward_narrow)(width, values + KS_TRIANGLE(width), rows, count, own, x);
}

/* own = Lᵀ-solve of (own / pivot − blockᵀ · x[rows]), for a whole narrow node. */
INLINE void SIDED(backward_narrow)(const int width, const double* values, const int32_t* rows, int count,
                                   const double* inverse, double* own, const double* x) {
    double sums[KS_NARROW][SIDES];
    UNROLL for (int k = 0; k < width; k++) EACH_SIDE sums[k][s] = own[k * SIDES + s] * inverse[k];
    /* The farthest rows were solved first, so starting with them does not wait for the latest. */
    SCALAR_LOOP for (int64_t i = count - 1; i >= 0; i--) {
        const double *known = x + (int64_t)rows[i] * SIDES, *row = values + KS_TRIANGLE(width) + i * width;
        UNROLL for (int k = 0; k < width; k++) EACH_SIDE sums[k][s] -= row[k] * known[s];
    }
    UNROLL for (int i = width - 1; i > 0; i--)
        UNROLL for (int k = 0; k < i; k++) EACH_SIDE sums[k][s] -= values[KS_TRIANGLE(i) + k] * sums[i][s];
    UNROLL for (int k = 0; k < width; k++) EACH_SIDE own[k * SIDES + s] = sums[k][s];
}

/* sums[s][r] = (the first `length` entries of row r) · own[s]. */
INLINE void SIDED(dot_rows)(const double* const rows[4], int length, const double* own, double sums[SIDES][4]) {
    Vector partial[SIDES][4];
    int k = length & -LANES;
    Mask mask = v_first(length - k);
    UNROLL for (int r = 0; r < 4; r++) EACH_SIDE partial[s][r] = v_all(0);
    for (int j = 0; j < k; j += LANES)
        UNROLL for (int r = 0; r < 4; r++) {
            Vector entries = v_load(rows[r] + j);
            KS_PREFETCH(rows[0] + KS_STREAM_AHEAD + 4 * j + r * LANES);
            EACH_SIDE partial[s][r] = v_add_product(partial[s][r], entries, v_load(own + s * KS_OWN + j));
        }
    if (k < length)
        UNROLL for (int r = 0; r < 4; r++) {
            Vector entries = v_load_part(rows[r] + k, mask);
            KS_PREFETCH(rows[0] + KS_STREAM_AHEAD + 4 * k + r * LANES);
            EACH_SIDE partial[s][r] = v_add_product(partial[s][r], entries, v_load_part(own + s * KS_OWN + k, mask));
        }
    EACH_SIDE NAME(v_sums)(partial[s], sums[s]);
}

/* own[s] -= Σ known[r][s] · (the first `length` entries of row r). */
INLINE void SIDED(subtract_rows)(const int count, const double* const rows[], int length,
                                 const double* const known[], double* own) {
    Vector weights[4][SIDES];
    UNROLL for (int r = 0; r < count; r++) EACH_SIDE weights[r][s] = v_all(known[r][s]);
#define KS_SUBTRACT_VECTOR(load_row)                                                                    \
    {                                                                                                   \
        Vector sum[SIDES];                                                                              \
        UNROLL for (int r = 0; r < count; r++) {                                                        \
            const double* from = rows[r] + k;                                                           \
            Vector entries = load_row;                                                                  \
            KS_PREFETCH(rows[0] - KS_STREAM_AHEAD + 4 * k + r * LANES);                                 \
            EACH_SIDE sum[s] = r ? v_add_product(sum[s], entries, weights[r][s]) : v_mul(entries, weights[r][s]); \
        }                                                                                               \
        EACH_SIDE v_store(own + s * KS_OWN + k, v_sub(v_load(own + s * KS_OWN + k), sum[s]));           \
    }
    int k = 0;
    for (; k + LANES <= length; k += LANES) KS_SUBTRACT_VECTOR(v_load(from))
    if (k < length) KS_SUBTRACT_VECTOR(v_load_part(from, v_first(length - k)))
#undef KS_SUBTRACT_VECTOR
}

INLINE void SIDED(copy_out)(const double* x, int width, double* own) {
    for (int k = 0; k < width; k++) EACH_SIDE own[s * KS_OWN + k] = x[k * SIDES + s];
}

/* Solve with a wide panel's diagonal block. The result is left in both x and own. */
INLINE void SIDED(forward_triangle)(const double* values, int width, double* x, double* own) {
    for (int i = 0; i < width; i += 4) {
        double sums[SIDES][4], solved[4][SIDES];
        const double* lines[4];
        UNROLL for (int r = 0; r < 4; r++) lines[r] = values + KS_TRIANGLE(KS_MIN(i + r, width - 1));
        SIDED(dot_rows)(lines, i, own, sums);
        UNROLL for (int r = 0; r < 4; r++) {
            if (i + r == width) break;
            EACH_SIDE solved[r][s] = x[(i + r) * SIDES + s] - sums[s][r];
            UNROLL for (int k = 0; k < r; k++) EACH_SIDE solved[r][s] -= lines[r][i + k] * solved[k][s];
            EACH_SIDE own[s * KS_OWN + i + r] = x[(i + r) * SIDES + s] = solved[r][s];
        }
    }
}

INLINE void SIDED(forward_wide)(const double* block, int64_t width, const int32_t* rows, int count, const double* own,
                                double* x) {
    double sums[SIDES][4];
    const double* lines[4];
    int i = 0;
    for (; i + 4 <= count; i += 4) {
        UNROLL for (int r = 0; r < 4; r++) lines[r] = block + (i + r) * width;
        SIDED(dot_rows)(lines, (int)width, own, sums);
        UNROLL for (int r = 0; r < 4; r++) EACH_SIDE x[(int64_t)rows[i + r] * SIDES + s] -= sums[s][r];
    }
    if (i == count) return;
    UNROLL for (int r = 0; r < 4; r++) lines[r] = block + KS_MIN(i + r, count - 1) * width;
    SIDED(dot_rows)(lines, (int)width, own, sums);
    for (int r = 0; r < count - i; r++) EACH_SIDE x[(int64_t)rows[i + r] * SIDES + s] -= sums[s][r];
}

INLINE void SIDED(backward_triangle)(const double* values, int width, double* x, double* own) {
    int i = width;
    for (; i % 4; i--) {
        const double *known = x + (i - 1) * SIDES, *line = values + KS_TRIANGLE(i - 1);
        EACH_SIDE x[(i - 1) * SIDES + s] = own[s * KS_OWN + i - 1];
        for (int k = i - i % 4; k < i - 1; k++) EACH_SIDE own[s * KS_OWN + k] -= line[k] * known[s];
        SIDED(subtract_rows)(1, &line, i - i % 4, &known, own);
    }
    for (i -= 4; i >= 0; i -= 4) {
        const double *lines[4], *known[4];
        double solved[4][SIDES];
        UNROLL for (int r = 3; r >= 0; r--) {
            lines[r] = values + KS_TRIANGLE(i + r);
            EACH_SIDE solved[r][s] = own[s * KS_OWN + i + r];
            UNROLL for (int k = 3; k > r; k--) EACH_SIDE solved[r][s] -= lines[k][i + r] * solved[k][s];
            EACH_SIDE x[(i + r) * SIDES + s] = solved[r][s];
            known[r] = solved[r];
        }
        SIDED(subtract_rows)(4, lines, i, known, own);
    }
}

/* `solved`, if not NULL, is the lowest column from which all are solved; other threads lower it. */
INLINE void SIDED(backward_wide)(const ks_factor* f, const ks_node* node, double* x, int64_t* solved) {
    KS_ALIGNED double own[SIDES * KS_OWN];
    const int64_t width = node->width;
    const double *values = f->values + node->values, *block = values + KS_TRIANGLE(width), *lines[4], *known[4];
    const int32_t* rows = f->rows + node->rows;
    double* mine = x + (int64_t)node->first * SIDES;
    EACH_SIDE v_store(own + s * KS_OWN + width - width % LANES, v_all(0));
    for (int k = 0; k < width; k++) EACH_SIDE own[s * KS_OWN + k] = mine[k * SIDES + s] * f->inverse[node->first + k];
    int i = node->below;
    for (; i >= 4; i -= 4) {
        ks_await_column(solved, rows[i - 4]);
        UNROLL for (int r = 0; r < 4; r++) known[r] = x + (int64_t)rows[i - 4 + r] * SIDES;
        UNROLL for (int r = 0; r < 4; r++) lines[r] = block + (i - 4 + r) * width;
        SIDED(subtract_rows)(4, lines, (int)width, known, own);
    }
    while (i--) {
        ks_await_column(solved, rows[i]);
        known[0] = x + (int64_t)rows[i] * SIDES;
        lines[0] = block + i * width;
        SIDED(subtract_rows)(1, lines, (int)width, known, own);
    }
    SIDED(backward_triangle)(values, (int)width, mine, own);
}

KERNEL void SIDED(forward_thin)(const ks_factor* f, const ks_node* first, const ks_node* end, double* x) {
    const double* values = f->values + first->values;
    const int32_t* rows = f->rows + first->rows;
    for (int64_t j = first->first; j < end->first; j++) {
        int below = f->thin_below[j];
        SIDED(forward_narrow)(1, values + 1, rows, below, x + j * SIDES, x);
        values += 1 + below, rows += below;
    }
}

KERNEL void SIDED(backward_thin)(const ks_factor* f, const ks_node* first, const ks_node* end, double* x) {
    const double* values = f->values + end->values;
    const int32_t* rows = f->rows + end->rows;
    for (int64_t j = end->first - 1; j >= first->first; j--) {
        int below = f->thin_below[j];
        values -= 1 + below, rows -= below;
        SIDED(backward_narrow)(1, values, rows, below, f->inverse + j, x + j * SIDES, x);
    }
}

/* Solve for each panel's own entries and, if `spread`, subtract their part from the rows below. */
KERNEL void SIDED(forward_panels)(const ks_factor* f, const ks_node* node, const ks_node* end, int spread, double* x) {
    KS_ALIGNED double own[SIDES * KS_OWN];
    for (; node < end; node++) {
        const double* values = f->values + node->values;
        const int32_t* rows = f->rows + node->rows;
        double* mine = x + (int64_t)node->first * SIDES;
        int width = node->width, count = spread ? node->below : 0;
        KS_IF_NARROW(width, SIDED(forward_narrow_node), values, rows, count, mine, x) {
            SIDED(forward_triangle)(values, width, mine, own);
            SIDED(forward_wide)(values + KS_TRIANGLE(width), width, rows, count, own, x);
        }
    }
}

/* Subtract a solved panel's part from `count` of its rows. */
KERNEL void SIDED(forward_part)(const ks_factor* f, const ks_node* node, int from, int count, double* x) {
    KS_ALIGNED double own[SIDES * KS_OWN];
    const double* block = f->values + node->values + KS_TRIANGLE(node->width) + (int64_t)from * node->width;
    const double* mine = x + (int64_t)node->first * SIDES;
    const int32_t* rows = f->rows + node->rows + from;
    KS_IF_NARROW(node->width, SIDED(forward_narrow), block, rows, count, mine, x) {
        SIDED(copy_out)(mine, node->width, own);
        SIDED(forward_wide)(block, node->width, rows, count, own, x);
    }
}

KERNEL void SIDED(backward_panels)(const ks_factor* f, const ks_node* first, const ks_node* node, double* x,
                                   int64_t* solved) {
    while (node > first) {
        node--;
        const int32_t* rows = f->rows + node->rows;
        if (node->width <= KS_NARROW && node->below) ks_await_column(solved, rows[0]);
        KS_IF_NARROW(node->width, SIDED(backward_narrow), f->values + node->values, rows, node->below,
                     f->inverse + node->first, x + (int64_t)node->first * SIDES, x)
            SIDED(backward_wide)(f, node, x, solved);
    }
}

/* Columns [first, end) of x from, and back to, `count` vectors of `size` entries in the pattern's numbering. */
KERNEL void SIDED(gather)(const double* vectors, int64_t size, int count, const int32_t* vertex, int64_t first,
                          int64_t end, double* x) {
    SCALAR_LOOP for (int64_t j = first; j < end; j++)
        EACH_SIDE x[j * SIDES + s] = s < 3 || s < count ? vectors[s * size + vertex[j]] : 0;
}

KERNEL void SIDED(scatter)(double* vectors, int64_t size, int count, const int32_t* vertex, int64_t first, int64_t end,
                           const double* x) {
    SCALAR_LOOP for (int64_t j = first; j < end; j++)
        EACH_SIDE if (s < 3 || s < count) vectors[s * size + vertex[j]] = x[j * SIDES + s];
}

static const ks_solver SIDED(solver) = {
    SIDES, SIDED(gather), SIDED(forward_thin), SIDED(forward_panels), SIDED(forward_part),
    SIDED(backward_panels), SIDED(backward_thin), SIDED(scatter),
};
#undef SIDES
#undef SIDED
