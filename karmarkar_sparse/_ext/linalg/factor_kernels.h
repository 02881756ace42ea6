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

/* Eliminate thin columns, subtracting each product at its listed place. Returns the rest of the list. */
KERNEL const uint32_t* NAME(factor_thin)(const ks_factor* f, const ks_node* node, const ks_node* end,
                                         const uint32_t* target, int64_t* repaired) {
    double* values = f->values;
    for (; node < end; node++) {
        double* column = values + node->values + 1;
        double inverse = NAME(take_pivot)(f, node->first, column[-1], repaired);
        int below = node->below;
        UNROLL for (int b = 0; b < KS_THIN_MOST; b++) {
            if (b == below) break;
            double entry = column[b];
            column[b] = entry * inverse;
            UNROLL for (int a = 0; a <= b; a++) values[*target++] -= entry * column[a];
        }
    }
    return target;
}

INLINE void NAME(point_at_rows)(double* rows[LANES], double* first, int64_t width, int count) {
    UNROLL for (int r = 0; r < LANES; r++) rows[r] = first + (r < count ? r : count - 1) * width;
}

/* packed[k] = pivot[k] · (column k of the rows), for k under `depth` rounded up to LANES. */
INLINE void NAME(pack)(double* const rows[LANES], const double* pivot, int depth, double* packed) {
    for (int k = 0; k < depth; k += LANES) {
        Mask mask = v_first(KS_MIN(depth - k, LANES));
        Vector block[LANES], pivots = v_load_part(pivot + k, mask);
        UNROLL for (int r = 0; r < LANES; r++) block[r] = v_mul(v_load_part(rows[r] + k, mask), pivots);
        NAME(v_transpose)(block);
        UNROLL for (int r = 0; r < LANES; r++) v_store(packed + (k + r) * LANES, block[r]);
    }
}

INLINE void NAME(multiply)(const int vectors, double* const rows[LANES], const double* packed, int64_t stride,
                           int64_t depth, const double* ahead, Vector sums[][LANES]) {
    UNROLL for (int v = 0; v < vectors; v++)
        UNROLL for (int r = 0; r < LANES; r++) sums[v][r] = v_all(0);
    for (int64_t k = 0; k < depth; k++) {
        Vector columns[TILE_VECTORS];
        UNROLL for (int v = 0; v < vectors; v++) columns[v] = v_load(packed + v * stride + k * LANES);
        if (ahead) KS_PREFETCH(ahead + k * LANES);
        UNROLL for (int r = 0; r < LANES; r++) {
            Vector entry = v_all(rows[r][k]);
            UNROLL for (int v = 0; v < vectors; v++) sums[v][r] = v_add_product(sums[v][r], entry, columns[v]);
        }
    }
}

INLINE void NAME(update_tile)(const int vectors, double* const rows[LANES], const double* packed, int64_t stride,
                              int depth, const NAME(Route)* routes, double* const targets[LANES]) {
    Vector sums[TILE_VECTORS][LANES];
    NAME(multiply)(vectors, rows, packed, stride, depth, rows[LANES - 1] + depth, sums);
    UNROLL for (int v = 0; v < vectors; v++) NAME(route_subtract)(routes + v, sums[v], targets);
}

/* An update too small to repay packing. */
INLINE void NAME(update_by_entries)(const ks_product* p) {
    for (int j = 0; j < p->columns; j++) {
        double scaled[KS_WIDEST];
        double* target = p->target + p->position[p->rows[j]];
        for (int k = 0; k < p->depth; k++) scaled[k] = p->source[j * p->depth + k] * p->pivot[k];
        for (int64_t i = j; i < p->height; i++) {
            double sum = 0;
            SCALAR_LOOP for (int k = 0; k < p->depth; k++) sum += p->source[i * p->depth + k] * scaled[k];
            target[p->position[p->rows[i]] * p->target_width] -= sum;
        }
    }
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
        int count = KS_MIN(height - i, LANES), wanted = KS_MIN(vectors, i / LANES + 1), v = 0;
        NAME(point_at_rows)(rows, p->source + (int64_t)i * depth, depth, count);
        /* Routes name columns by their numbers in L, and the target's first column is its first row. */
        UNROLL for (int r = 0; r < LANES; r++)
            targets[r] = p->target - p->target_first + p->position[p->rows[i + KS_MIN(r, count - 1)]] * p->target_width;
#if TILE_VECTORS == 3
        for (; wanted - v >= 3 && wanted - v != 4; v += 3)
            NAME(update_tile)(3, rows, packed + v * stride, stride, depth, routes + v, targets);
        for (; wanted - v >= 2; v += 2)
            NAME(update_tile)(2, rows, packed + v * stride, stride, depth, routes + v, targets);
#endif
        for (; v < wanted; v++) NAME(update_tile)(1, rows, packed + v * stride, stride, depth, routes + v, targets);
    }
}

/* The rows' entries in the vector of columns from `first`, less what the columns before contribute. */
INLINE void NAME(reduce_columns)(double* const rows[LANES], int first, Mask mask, const double* packed,
                                 Vector block[LANES]) {
    Vector sums[1][LANES];
    NAME(multiply)(1, rows, packed, 0, first, NULL, sums);
    UNROLL for (int r = 0; r < LANES; r++) block[r] = v_sub(v_load_part(rows[r] + first, mask), sums[0][r]);
}

/* Turn the first `width` entries of the rows into entries of L. Each vector of columns has, in `packed`, D·Lᵀ above
   its diagonal block, and then that block of Lᵀ without its diagonal. */
INLINE void NAME(divide_rows)(double* const rows[LANES], int width, const double* inverse, const double* packed,
                              int64_t stride) {
    for (int first = 0; first < width; first += LANES, packed += stride) {
        int count = KS_MIN(width - first, LANES);
        Mask mask = v_first(count);
        Vector block[LANES], inverses = v_load_part(inverse + first, mask);
        NAME(reduce_columns)(rows, first, mask, packed, block);
        for (int c = 0; c < count - 1; c++) {
            Vector upper = v_load(packed + (first + c) * LANES);
            UNROLL for (int r = 0; r < LANES; r++) block[r] = v_sub_product(block[r], v_lane(block[r], c), upper);
        }
        UNROLL for (int r = 0; r < LANES; r++) v_store_part(rows[r] + first, mask, v_mul(block[r], inverses));
    }
}

/* Factorise the diagonal block that the rows have at column `first` of the node. */
INLINE void NAME(factor_corner)(const ks_factor* f, const ks_node* node, double* const rows[LANES], int first,
                                double* packed, int64_t* repaired) {
    int count = KS_MIN(node->width - first, LANES);
    Mask mask = v_first(count);
    Vector block[LANES];
    NAME(reduce_columns)(rows, first, mask, packed, block);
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
        if (r < count) v_store_part(rows[r] + first, mask, block[r]);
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
        NAME(point_at_rows)(rows, values + i * width, width, width - i);
        NAME(divide_rows)(rows, i, f->inverse + node->first, packed, stride);
        NAME(pack)(rows, f->pivot + node->first, i, packed + i / LANES * stride);
        NAME(factor_corner)(f, node, rows, i, packed + i / LANES * stride, repaired);
    }
    for (int i = 0; i < node->below; i += LANES) {
        NAME(point_at_rows)(rows, values + (int64_t)(width + i) * width, width, node->below - i);
        NAME(divide_rows)(rows, width, f->inverse + node->first, packed, stride);
    }
}
