# The primal-dual step's passes over its directions, each on one strip.
# Needs from its host: `Iterate`, `Strip` and the passes over vectors.
#
# A direction is kept relative to the point, as u = dx/x and v = dz/z. It is asked for by a target t = u + v, which is
# written where v will be. For a free column u is dx itself, and v does not matter, since its z is zero.

# A corrector aims at products within this factor of the centre.
cdef double BOX = 12
# The predictor's second-order term counts only up to this multiple of the product. Beyond it, the term describes a
# point far past the boundary, and the few pairs that have one would decide the whole correction.
cdef double MOST_SECOND_ORDER = 5
# Each weight that is tried for a correction is this share of the one before.
cdef double WEIGHT_RATIO = 0.43

cdef extern from "falls.h" nogil:
    enum:
        BLENDS "KS_BLENDS"  # the weights that are tried for a correction
    void note_falls "ks_note_falls"(const double* change, const double* other, offset_t count, double ratio,
                                    double* falls)

# One side of a direction.
cdef struct Course:
    double* change  # u or v
    double room  # the step that reaches the boundary

cdef struct Direction:
    Course primal, dual
    double* dy
    double d_tau
    double share  # η
    double all_targets  # Σr

cdef struct Stride:
    const Direction* along
    double primal, dual

cdef struct Aim:
    Direction* direction
    const Stride* ahead  # where the products are judged
    double* f  # receives the right-hand side
    double level  # the constant target, or the product at the centre

# A direction, and a multiple of another to add to each of its sides.
cdef struct Blend:
    Direction* direction
    const Direction* other
    double primal, dual


cdef cloned write_diagonal(Iterate it, const Strip* strip, void* argument, Tally* unused) noexcept nogil:
    """The free columns' entries hold their reach."""
    cdef double* diagonal = <double*>argument
    cdef const double* x = it.x
    cdef const double* z = it.z
    cdef offset_t k
    for k in range(strip.free.first, strip.free.end):
        diagonal[k] = it.measures.mu / (diagonal[k] * diagonal[k])
    for k in range(strip.pairs[0].first, strip.pairs[0].end):
        diagonal[k] = z[k] / x[k]
    for k in range(strip.caps.first, strip.caps.end):
        diagonal[it.blocks.cap_column[k]] += z[it.n + k] / x[it.n + k]


cdef cloned aim_at_constant(Iterate it, const Strip* strip, void* argument, Tally* tally) noexcept nogil:
    cdef const Aim* aim = <Aim*>argument
    cdef int side
    for side in range(2):
        fill(aim.direction.dual.change + strip.pairs[side].first, aim.level,
             strip.pairs[side].end - strip.pairs[side].first)
    write_right_side(it, strip, aim, tally)


cdef cloned aim_at_centre(Iterate it, const Strip* strip, void* argument, Tally* tally) noexcept nogil:
    cdef Aim aim = (<Aim*>argument)[0]
    cdef const double* x = it.x
    cdef const double* z = it.z
    cdef const double* u = aim.ahead.along.primal.change
    cdef const double* v = aim.ahead.along.dual.change
    cdef double* t = aim.direction.dual.change
    cdef double limit = MOST_SECOND_ORDER
    cdef offset_t side, k
    for side in range(2):
        for k in range(strip.pairs[side].first, strip.pairs[side].end):
            t[k] = aim.level / (x[k] * z[k]) - max(min(u[k] * v[k], limit), -limit)
    write_right_side(it, strip, &aim, tally)


cdef cloned aim_at_box(Iterate it, const Strip* strip, void* argument, Tally* tally) noexcept nogil:
    cdef const Aim* aim = <Aim*>argument
    cdef Stride ahead = aim.ahead[0]
    cdef const double* x = it.x
    cdef const double* z = it.z
    cdef const double* u = ahead.along.primal.change
    cdef const double* v = ahead.along.dual.change
    cdef double* t = aim.direction.dual.change
    cdef double low = aim.level / BOX, high = BOX * aim.level, product
    cdef offset_t side, k
    for side in range(2):
        for k in range(strip.pairs[side].first, strip.pairs[side].end):
            product = x[k] * z[k] * growth(&ahead, u[k], v[k])
            t[k] = max(min(max(product, low), high) - product, -high) / (x[k] * z[k])
    write_right_side(it, strip, aim, tally)


cdef inline double growth(const Stride* stride, double u, double v) noexcept nogil:
    """Of a product x·z."""
    return (1 + stride.primal * u) * (1 + stride.dual * v)


cdef void write_right_side(Iterate it, const Strip* strip, const Aim* aim, Tally* tally) noexcept nogil:
    """Also sums r."""
    cdef const double* x = it.x
    cdef const double* z = it.z
    cdef const double* t = aim.direction.dual.change
    cdef const double* residual = it.residual.columns
    cdef double* f = aim.f
    cdef double share = aim.direction.share
    cdef offset_t first = strip.columns.first, end = strip.columns.end, e, k
    for k in range(first, end):
        f[k] = t[k] * z[k]
    cdef double targets = dot(f + first, x + first, end - first)
    if share == 0:  # spares reading the residual
        set_multiple(f + first, -1, f + first, end - first)
    else:
        for k in range(first, end):
            f[k] = share * residual[k] - f[k]
    for e in range(strip.caps.first, strip.caps.end):
        k = it.n + e
        f[it.blocks.cap_column[e]] -= it.blocks.cap_sign[e] * z[k] * (share * it.residual.caps[e] / x[k] - t[k])
    for k in range(strip.pairs[1].first, strip.pairs[1].end):
        targets += t[k] * z[k] * x[k]
    tally.sum[0] += targets


cdef cloned relate_solution(Iterate it, const Strip* strip, void* argument, Tally* unused) noexcept nogil:
    """Turn the columns' dx and the targets into u and v."""
    cdef const Direction* d = <Direction*>argument
    cdef const double* x = it.x
    cdef double* u = d.primal.change
    cdef double* v = d.dual.change
    cdef offset_t e, k
    for e in range(strip.caps.first, strip.caps.end):
        k = it.n + e
        u[k] = (d.share * it.residual.caps[e] - it.blocks.cap_sign[e] * u[it.blocks.cap_column[e]]) / x[k]
        v[k] -= u[k]
    for k in range(strip.pairs[0].first, strip.pairs[0].end):
        u[k] /= x[k]
        v[k] -= u[k]


cdef cloned relate_and_sum(Iterate it, const Strip* strip, void* argument, Tally* tally) noexcept nogil:
    """Also sums the columns' and the caps' terms of the imbalance."""
    cdef const Direction* d = <Direction*>argument
    cdef offset_t first = strip.columns.first, e
    cdef double terms = dot(it.residual.columns + first, d.primal.change + first, strip.columns.end - first)
    relate_solution(it, strip, argument, NULL)
    for e in range(strip.caps.first, strip.caps.end):
        terms += it.residual.caps[e] * it.z[it.n + e] * d.dual.change[it.n + e]
    tally.sum[0] += terms


cdef cloned add_tau_part(Iterate it, const Strip* strip, void* argument, Tally* unused) noexcept nogil:
    """Add a multiple of the point plus the other direction."""
    cdef const Blend* part = <Blend*>argument
    cdef const double* other = part.other.primal.change
    cdef double* u = part.direction.primal.change
    cdef double* v = part.direction.dual.change
    cdef double d_tau = part.primal
    cdef offset_t side, k
    for k in range(strip.free.first, strip.free.end):
        u[k] += d_tau * (other[k] + it.x[k])
    for side in range(2):
        for k in range(strip.pairs[side].first, strip.pairs[side].end):
            u[k] += d_tau * (other[k] + 1)
            v[k] -= d_tau * (other[k] + 1)


cdef cloned find_falls(Iterate it, const Strip* strip, void* argument, Tally* tally) noexcept nogil:
    """The steepest relative falls of x and of z."""
    cdef const Direction* d = <Direction*>argument
    cdef offset_t side, first, count
    for side in range(2):
        first, count = strip.pairs[side].first, strip.pairs[side].end - strip.pairs[side].first
        tally.least[0] = least(d.primal.change + first, count, tally.least[0])
        tally.least[1] = least(d.dual.change + first, count, tally.least[1])


cdef cloned sum_products(Iterate it, const Strip* strip, void* argument, Tally* tally) noexcept nogil:
    """Σx·z after the stride."""
    cdef Stride stride = (<Stride*>argument)[0]
    cdef const double* x = it.x
    cdef const double* z = it.z
    cdef const double* u = stride.along.primal.change
    cdef const double* v = stride.along.dual.change
    cdef double[2 * STRIP] products  # a column has at most two caps, and the strip with κ is short
    cdef offset_t side, first, end, k
    for side in range(2):
        first, end = strip.pairs[side].first, strip.pairs[side].end
        for k in range(first, end):
            products[k - first] = x[k] * z[k] * growth(&stride, u[k], v[k])
        tally.sum[0] += total(products, end - first)


cdef cloned relate_and_find_falls(Iterate it, const Strip* strip, void* argument, Tally* tally) noexcept nogil:
    """The steepest falls of x, then of z, with each weight of the other direction, which is fresh from a solve."""
    cdef const Blend* blend = <Blend*>argument
    cdef const Direction* d = blend.direction
    cdef offset_t side, first, count
    relate_solution(it, strip, <void*>blend.other, NULL)
    for side in range(2):
        first, count = strip.pairs[side].first, strip.pairs[side].end - strip.pairs[side].first
        note_falls(d.primal.change + first, blend.other.primal.change + first, count, WEIGHT_RATIO, tally.least)
        note_falls(d.dual.change + first, blend.other.dual.change + first, count, WEIGHT_RATIO, tally.least + BLENDS)


cdef cloned apply_blend(Iterate it, const Strip* strip, void* argument, Tally* unused) noexcept nogil:
    cdef const Blend* blend = <Blend*>argument
    cdef Direction* d = blend.direction
    cdef int side
    add_on_span(d.primal.change, blend.primal, blend.other.primal.change, strip.free)
    for side in range(2):
        add_on_span(d.primal.change, blend.primal, blend.other.primal.change, strip.pairs[side])
        add_on_span(d.dual.change, blend.dual, blend.other.dual.change, strip.pairs[side])


cdef inline void add_on_span(double* vector, double factor, const double* other, Span span) noexcept nogil:
    if factor != 0:
        add_multiple(vector + span.first, factor, other + span.first, span.end - span.first)


cdef cloned take_stride(Iterate it, const Strip* strip, void* argument, Tally* unused) noexcept nogil:
    """Each side is divided by its own τ."""
    cdef Stride stride = (<Stride*>argument)[0]
    cdef const double* u = stride.along.primal.change
    cdef const double* v = stride.along.dual.change
    cdef double* x = it.x
    cdef double* z = it.z
    cdef double primal_scale = 1 / (1 + stride.primal * stride.along.d_tau)
    cdef double dual_scale = 1 / (1 + stride.dual * stride.along.d_tau)
    cdef offset_t side, k
    for k in range(strip.free.first, strip.free.end):
        x[k] = (x[k] + stride.primal * u[k]) * primal_scale
    for side in range(2):
        for k in range(strip.pairs[side].first, strip.pairs[side].end):
            x[k] *= (1 + stride.primal * u[k]) * primal_scale
            z[k] *= (1 + stride.dual * v[k]) * dual_scale
