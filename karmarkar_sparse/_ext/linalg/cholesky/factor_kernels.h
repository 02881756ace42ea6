/* The arithmetic of the factorisation, compiled once for each instruction set.

   A tile is LANES rows by up to TILE_VECTORS vectors of columns, summed in registers. Its rows are read where they lie;
   its columns come from a packed copy of D·Lᵀ. A tile that overhangs the last row repeats that row. */

/* Check and record the pivot of a column, and return its inverse. */
INLINE double NAME(take_pivot)(const ks_factor* f, int32_t column, double pivot, int64_t* repaired) {
    double scale = f->scale[column], sign = f->sign[column];
    if (!(sign * pivot > f->tiny_pivot * scale + DBL_MIN)) {
        double size = scale > KS_PIVOT_FLOOR ? scale : KS_PIVOT_FLOOR;
        pivot = sign * f->repaired_pivot * (fabs(pivot) > size ? fabs(pivot) : size);
        ++*repaired;
    }
    f->pivot[column] = pivot;
    return f->inverse[column] = 1 / pivot;
}

/* Eliminate thin columns, subtracting each product at its listed place. */
KERNEL void NAME(factor_thin)(const ks_factor* f, const ks_node* node, const ks_node* end, const uint32_t* target,
                              int64_t* repaired) {
    double* values = f->values;
    double* column = values + node->values + 1;
    for (int32_t j = node->first; j < end->first; j++) {
        double inverse = NAME(take_pivot)(f, j, column[-1], repaired);
        int below = f->thin_below[j];
        UNROLL for (int b = 0; b < KS_THIN_MOST; b++) {
            if (b == below) break;
            double entry = column[b];
            column[b] = entry * inverse;
            UNROLL for (int a = 0; a <= b; a++) values[*target++] -= entry * column[a];
        }
        column += 1 + below;
    }
}

INLINE void NAME(point_at_rows)(double* rows[LANES], double* first, int64_t width, int count) {
    UNROLL for (int r = 0; r < LANES; r++) rows[r] = first + (r < count ? r : count - 1) * width;
}

/* packed[k] = pivot[k] · (column k of the rows), for k under `depth` rounded up to LANES. */
INLINE void NAME(pack)(double* const rows[LANES], const double* pivot, int depth, double* packed) {
    for (int k = 0; k < depth; k += LANES) {
        Mask mask = v_first(KS_MIN(depth - k, LANES));
        Vector block[LANES], pivots = v_load_part(pivot + k, mask);
        UNROLL for (int r = 0; r < LANES; r++) {
            KS_PREFETCH(rows[LANES - 1] + depth + (k + r) * LANES);
            block[r] = v_mul(v_load_part(rows[r] + k, mask), pivots);
        }
        NAME(v_transpose)(block);
        UNROLL for (int r = 0; r < LANES; r++) v_store(packed + (k + r) * LANES, block[r]);
    }
}

/* With `ahead`, it also asks for the rows of the next tile. */
INLINE void NAME(multiply)(const int vectors, const int ahead, double* const rows[LANES], const double* packed,
                           int64_t stride, int64_t depth, Vector sums[][LANES]) {
    const double* next = rows[LANES - 1] + depth;
    UNROLL for (int v = 0; v < vectors; v++)
        UNROLL for (int r = 0; r < LANES; r++) sums[v][r] = v_all(0);
    for (int64_t k = 0; k < depth; k++, packed += LANES, next += LANES) {
        Vector columns[TILE_VECTORS];
        UNROLL for (int v = 0; v < vectors; v++) columns[v] = v_load(packed + v * stride);
        if (ahead) KS_PREFETCH(next);
        UNROLL for (int r = 0; r < LANES; r++) {
            Vector entry = v_all(rows[r][k]);
            UNROLL for (int v = 0; v < vectors; v++) sums[v][r] = v_add_product(sums[v][r], entry, columns[v]);
        }
    }
}

/* `diagonal` tells whether the last vector is the one that the diagonal crosses. */
INLINE void NAME(update_tile)(const int vectors, int diagonal, double* const rows[LANES], const double* packed,
                              int64_t stride, int depth, const NAME(Route)* routes, double* const targets[LANES]) {
    Vector sums[TILE_VECTORS][LANES];
    if (depth >= KS_DEEP_UPDATE)
        UNROLL for (int r = 0; r < LANES; r++) {
            UNROLL for (int v = 0; v < vectors; v++) KS_PREFETCH_TO_WRITE(targets[r] + routes[v].column[0]);
            KS_PREFETCH_TO_WRITE(targets[r] + routes[vectors - 1].column[0] + LANES);
        }
    NAME(multiply)(vectors, 1, rows, packed, stride, depth, sums);
    UNROLL for (int v = 0; v < vectors - 1; v++) NAME(route_subtract)(0, routes + v, sums[v], targets);
    if (diagonal) NAME(route_subtract)(1, routes + vectors - 1, sums[vectors - 1], targets);
    else NAME(route_subtract)(0, routes + vectors - 1, sums[vectors - 1], targets);
}

/* An update too small to repay packing. */
INLINE void NAME(update_by_entries)(const ks_product* p) {
    for (int j = 0; j < p->columns; j++) {
        double scaled[KS_WIDEST];
        double* target = p->target + p->rows[j];
        for (int k = 0; k < p->depth; k++) scaled[k] = p->source[j * p->depth + k] * p->pivot[k];
        for (int64_t i = j; i < p->height; i++) {
            double sum = 0;
            SCALAR_LOOP for (int k = 0; k < p->depth; k++) sum += p->source[i * p->depth + k] * scaled[k];
            target[p->line[p->rows[i]]] -= sum;
        }
    }
}

INLINE void NAME(aim)(const ks_product* p, int first, int count, double* rows[LANES], double* targets[LANES]) {
    NAME(point_at_rows)(rows, p->source + (int64_t)first * p->depth, p->depth, count);
    UNROLL for (int r = 0; r < LANES; r++) targets[r] = p->target + p->line[p->rows[first + KS_MIN(r, count - 1)]];
}

KERNEL void NAME(update)(const ks_product* p, double* packed) {
    const int depth = p->depth, height = p->height, vectors = (p->columns + LANES - 1) / LANES;
    if ((int64_t)height * p->columns * (depth + 1) <= KS_SMALL_UPDATE) {
        NAME(update_by_entries)(p);
        return;
    }
    const int64_t stride = KS_PACKED_STRIDE(depth, LANES);
    NAME(Route) routes[KS_WIDEST / LANES];
    double *rows[LANES], *targets[LANES];
    for (int v = 0; v < vectors; v++) {
        int count = KS_MIN(p->columns - v * LANES, LANES);
        NAME(point_at_rows)(rows, p->source + v * LANES * depth, depth, count);
        NAME(pack)(rows, p->pivot, depth, packed + v * stride);
        NAME(route_plan)(routes + v, p->rows + v * LANES, count);
    }
    for (int i = 0; i < height; i += LANES) {
        int left = KS_MIN(vectors, i / LANES + 1), diagonal = i < p->columns, v = 0;
        if (height - i >= LANES) NAME(aim)(p, i, LANES, rows, targets);
        else NAME(aim)(p, i, height - i, rows, targets);
#define KS_TILE(size) \
    NAME(update_tile)(size, diagonal && left == size, rows, packed + v * stride, stride, depth, routes + v, targets)
#if TILE_VECTORS == 3
        for (; left >= 3 && left != 4; v += 3, left -= 3) KS_TILE(3);
        for (; left >= 2; v += 2, left -= 2) KS_TILE(2);
#endif
        for (; left; v++, left--) KS_TILE(1);
#undef KS_TILE
    }
}

/* The rows' entries in the vector of columns from `first`, less what the `depth` columns before it contribute. */
INLINE void NAME(reduce_columns)(double* const rows[LANES], int first, int depth, Mask mask, const double* packed,
                                 Vector block[LANES]) {
    Vector sums[1][LANES];
    double* recent[LANES];
    UNROLL for (int r = 0; r < LANES; r++) recent[r] = rows[r] + first - depth;
    NAME(multiply)(1, 0, recent, packed + (first - depth) * LANES, 0, depth, sums);
    UNROLL for (int r = 0; r < LANES; r++) block[r] = v_sub(v_load_part(rows[r] + first, mask), sums[0][r]);
}

/* Subtract from a whole tile, at column `first`, what all the columns before it contribute. */
INLINE void NAME(reduce_tile)(double* const rows[LANES], int first, const double* packed, int64_t stride) {
    Vector sums[TILE_VECTORS][LANES];
    NAME(multiply)(TILE_VECTORS, 1, rows, packed, stride, first, sums);
    UNROLL for (int v = 0; v < TILE_VECTORS; v++) {
        UNROLL for (int r = 0; r < LANES; r++) sums[v][r] = v_sub(v_load(rows[r] + first + v * LANES), sums[v][r]);
        UNROLL for (int r = 0; r < LANES; r++) v_store(rows[r] + first + v * LANES, sums[v][r]);
    }
}

/* Turn the first `width` entries of the rows into entries of L. Each vector of columns has, in `packed`, D·Lᵀ above
   its diagonal block, and then that block of Lᵀ without its diagonal. */
KERNEL void NAME(divide_rows)(double* const rows[LANES], int width, const double* inverse, const double* packed,
                              int64_t stride) {
    const int tile = TILE_VECTORS * LANES;
    for (int first = 0, counted = 0; first < width; first += LANES, packed += stride) {
        int count = KS_MIN(width - first, LANES);
        Mask mask = v_first(count);
        if (first && first % tile == 0) {
            counted = first + tile <= width ? first : 0;
            if (counted) NAME(reduce_tile)(rows, first, packed, stride);
        }
        Vector block[LANES], inverses = v_load_part(inverse + first, mask);
        NAME(reduce_columns)(rows, first, first - counted, mask, packed, block);
        for (int c = 0; c < count - 1; c++) {
            Vector upper = v_load(packed + (first + c) * LANES);
            UNROLL for (int r = 0; r < LANES; r++) block[r] = v_sub_product(block[r], v_lane(block[r], c), upper);
        }
        UNROLL for (int r = 0; r < LANES; r++) block[r] = v_mul(block[r], inverses);
        /* Some processors take many times as long over a masked store. */
        if (count == LANES) UNROLL for (int r = 0; r < LANES; r++) v_store(rows[r] + first, block[r]);
        else UNROLL for (int r = 0; r < LANES; r++) v_store_part(rows[r] + first, mask, block[r]);
    }
}

/* Factorise the diagonal block that the rows have at column `first` of the node. */
INLINE void NAME(factor_corner)(const ks_factor* f, const ks_node* node, double* const rows[LANES], int first,
                                double* packed, int64_t* repaired) {
    int count = KS_MIN(node->width - first, LANES);
    Mask mask = v_first(count);
    Vector block[LANES];
    NAME(reduce_columns)(rows, first, first, mask, packed, block);
    NAME(v_transpose)(block);
    UNROLL for (int c = 0; c < LANES; c++) {
        if (c >= count) continue;
        Vector column = block[c];
        double inverse = NAME(take_pivot)(f, node->first + first + c, v_scalar(v_lane(column, c)), repaired);
        block[c] = v_clear(v_mul(column, v_all(inverse)), v_first(c + 1));
        v_store(packed + (first + c) * LANES, block[c]);
        UNROLL for (int later = c + 1; later < LANES; later++)
            block[later] = v_sub_product(block[later], v_lane(column, later), block[c]);
    }
    NAME(v_transpose)(block);
    UNROLL for (int r = 0; r < LANES; r++)
        if (r < count) v_store_part(rows[r] + first, v_first(r + 1), block[r]);
}

/* Factorise a panel that has had all its updates. */
KERNEL void NAME(factor_panel)(const ks_factor* f, const ks_node* node, double* packed, int64_t* repaired) {
    const int width = node->width;
    const int64_t stride = KS_PACKED_STRIDE(width, LANES);
    double *values = f->values + node->values, *rows[LANES];
    if (width == 1) {
        double inverse = NAME(take_pivot)(f, node->first, values[0], repaired);
        for (int i = 1; i <= node->below; i++) values[i] *= inverse;
        return;
    }
    for (int i = 0; i < width; i += LANES) {
        UNROLL for (int r = 0; r < LANES; r++) rows[r] = values + KS_TRIANGLE(KS_MIN(i + r, width - 1));
        NAME(divide_rows)(rows, i, f->inverse + node->first, packed, stride);
        NAME(pack)(rows, f->pivot + node->first, i, packed + i / LANES * stride);
        NAME(factor_corner)(f, node, rows, i, packed + i / LANES * stride, repaired);
    }
    for (int i = 0; i < node->below; i += LANES) {
        NAME(point_at_rows)(rows, values + KS_TRIANGLE(width) + (int64_t)i * width, width, node->below - i);
        NAME(divide_rows)(rows, width, f->inverse + node->first, packed, stride);
    }
}
