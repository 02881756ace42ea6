# The residuals of a point, and the sums and extremes that judge it.
# Needs from its host: `Iterate` and `POINT_SHARE`.

cdef double UNCANCELLED_SHARE = 0.1

# Places in a tally. Largest sizes are kept negated, as minima.
cdef enum:
    COST, DUAL_VALUE, PRODUCTS, ENTRIES, LOGARITHMS
cdef enum:
    ERROR, CAP_ERROR, SIZE, CAPPED_SIZE


cdef void sum_up(Measures out, Iterate it, const Tally* rows, const Tally* cols) noexcept nogil:
    out.row_error, out.col_error = fabs(rows.least[ERROR]), fabs(cols.least[ERROR])
    out.x_size, out.y_size = max(-cols.least[SIZE], 1e-30), max(it.blocks.c_size, -rows.least[SIZE], 1e-30)
    out.capped_size = -cols.least[CAPPED_SIZE]
    out.row_scale = 1 + max(it.blocks.b_size, -POINT_SHARE * cols.least[SIZE])
    out.col_scale = 1 + max(it.blocks.c_size, -POINT_SHARE * rows.least[SIZE])
    out.primal_residual = max(out.row_error / out.row_scale, -cols.least[CAP_ERROR])
    out.dual_residual = out.col_error / out.col_scale
    out.primal_objective = it.blocks.offset + cols.sum[COST]
    out.dual_objective = it.blocks.offset + rows.sum[DUAL_VALUE] + cols.sum[DUAL_VALUE]
    out.sum_of_pairs, out.log_of_pairs = cols.sum[ENTRIES], cols.sum[LOGARITHMS]
    out.complementarity = cols.sum[PRODUCTS] + it.z[it.size - 1]
    out.mu = out.complementarity / (it.size - it.free)
    out.gap = max(fabs(out.primal_objective - out.dual_objective), cols.sum[PRODUCTS])
    out.gap /= 1 + min(objective_size(it, out.primal_objective), objective_size(it, out.dual_objective))


cdef inline double objective_size(Iterate it, double objective) noexcept nogil:
    """A constant that cancels the rest must not ask for more digits than the steps can give."""
    return max(fabs(objective), UNCANCELLED_SHARE * fabs(objective - it.blocks.offset))


cdef cloned measure_rows(void* iterate, offset_t first, offset_t end, Tally* tally) noexcept nogil:
    """Ax is in the rows' residual."""
    cdef const double* b = (<Iterate>iterate).blocks.b + first
    cdef const double* y = (<Iterate>iterate).y + first
    cdef double* residual = (<Iterate>iterate).residual.rows + first
    cdef offset_t count = end - first, i
    for i in range(count):
        residual[i] = b[i] - residual[i]
    tally.sum[DUAL_VALUE] += dot(b, y, count)
    note_least(tally, ERROR, -largest_size(residual, count))
    note_least(tally, SIZE, -largest_size(y, count))


cdef cloned measure_columns(Iterate it, const Strip* strip, void* unused, Tally* tally) noexcept nogil:
    """Aᵀy is in the columns' residual."""
    cdef const double* x = it.x
    cdef const double* z = it.z
    cdef const double* c = it.blocks.c
    cdef double* residual = it.residual.columns
    cdef offset_t first = strip.columns.first, count = strip.columns.end - first, j
    for j in range(first, first + count):
        residual[j] = c[j] - residual[j] - z[j]
    measure_caps(it, strip.caps, tally)
    tally.sum[COST] += dot(c + first, x + first, count)
    note_least(tally, ERROR, -largest_size(residual + first, count))
    note_least(tally, SIZE, -largest_size(x + first, count))
    for j in range(2):
        first, count = strip.pairs[j].first, strip.pairs[j].end - strip.pairs[j].first
        tally.sum[PRODUCTS] += dot(x + first, z + first, min(count, it.size - 1 - first))
        tally.sum[ENTRIES] += total(x + first, count) + total(z + first, count)
        tally.sum[LOGARITHMS] += log_of_products(x + first, z + first, count)


cdef inline void measure_caps(Iterate it, Span caps, Tally* tally) noexcept nogil:
    cdef const double* w = it.x + it.n
    cdef const double* s = it.z + it.n
    cdef double error = 0, value = 0, size = 0
    cdef offset_t e, j
    for e in range(caps.first, caps.end):
        j = it.blocks.cap_column[e]
        it.residual.columns[j] += it.blocks.cap_sign[e] * s[e]
        it.residual.caps[e] = it.blocks.cap_limit[e] - it.blocks.cap_sign[e] * it.x[j] - w[e]
        error = max(fabs(it.residual.caps[e]) / (1 + it.blocks.cap_limit[e]), error)
        size = max(it.blocks.cap_sign[e] * it.x[j], size)
        value += it.blocks.cap_limit[e] * s[e]
    tally.sum[DUAL_VALUE] -= value
    note_least(tally, CAP_ERROR, -error)
    note_least(tally, CAPPED_SIZE, -size)


cdef double log_of_products(const double* x, const double* z, offset_t count) noexcept nogil:
    """Σ log(x·z), with one logarithm in all."""
    cdef double mantissa = 1, exponents = 0, product
    cdef offset_t k = 0
    cdef int exponent
    while k < count:
        product = x[k] * z[k]
        k += 1
        if k + 3 <= count:
            product = (product * (x[k] * z[k])) * ((x[k + 1] * z[k + 1]) * (x[k + 2] * z[k + 2]))
            k += 3
        mantissa *= product
        if not 1e-100 < mantissa < 1e100:
            mantissa = frexp(mantissa, &exponent)
            exponents += exponent
    return log(mantissa) + exponents * log(2.0)
