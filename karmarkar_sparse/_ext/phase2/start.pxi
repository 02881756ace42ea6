# Mehrotra's starting point, and the way back inside after a stall.
# Needs from its host: `Iterate`.

# His two shifts: past the most negative entry by this factor, and then by this multiple of the mean product.
cdef double OVERSHOOT = 1.2
cdef double BALANCE = 1.5
# A cap far beyond the least-squares point and the typical cap would drag every shift after it. It counts as if it
# were only this many times as far.
cdef double BEYOND_POINT = 1e3
cdef double BEYOND_TYPICAL_CAP = 10
# Caps past this mostly stand for "no limit", and say nothing of the solution's size.
cdef double NOMINAL_CAP = 1e9
# Equalities that are dependent but for the last digits of their data would get huge multipliers by least squares. No
# step takes those back, and c is then lost in the rounding of Aᵀy. So the pivots are raised by this share.
cdef double START_DAMPING = 1e-9
# After a stall, every product is raised to this multiple of its share of the gap.
cdef double LIFT = 30


cdef bint solve_least_squares(Iterate it, NewtonSystem system, const double* zeros, double* diagonal, double* unused,
                              Watch watch) noexcept nogil:
    """The shortest x with Ax = b, and the y with the shortest reduced costs."""
    cdef offset_t n = it.n, j
    cdef Side[2] sides
    sides[0] = Side(zeros, it.blocks.b, it.x, unused)
    sides[1] = Side(it.blocks.c, zeros, it.z, it.y)
    for j in range(n):
        diagonal[j] = 1e-2 if j < it.free else 1
    system.row_accuracy = system.col_accuracy = INFINITY
    system.damping = START_DAMPING
    cdef bint factorised = system.factorise(diagonal, it.team, watch)
    system.damping = 0
    if not factorised:
        return False
    system.solve(sides, 2, it.team)
    for j in range(n):
        it.z[j] *= -diagonal[j]
    return True


cdef double typical_cap(Iterate it) noexcept nogil:
    """The geometric mean."""
    cdef double logs = 0
    cdef offset_t e, count = 0
    for e in range(it.blocks.caps):
        if it.blocks.cap_limit[e] < NOMINAL_CAP:
            logs += log(it.blocks.cap_limit[e])
            count += 1
    return exp(logs / count) if count else 0


cdef void shift_inside(Iterate it, double widening) noexcept nogil:
    cdef offset_t n = it.n, pairs = it.size - 1 - it.free, e, j, k
    cdef double* x = it.x + it.free
    cdef double* z = it.z + it.free
    cdef double* w = it.x + n
    cdef double* s = it.z + n
    cdef double near = max(BEYOND_POINT * (1e-3 + largest_size(it.x, n)), BEYOND_TYPICAL_CAP * typical_cap(it))
    for e in range(it.blocks.caps):
        j = it.blocks.cap_column[e]
        w[e], s[e] = min(it.blocks.cap_limit[e] - it.blocks.cap_sign[e] * it.x[j], near), 0
        if j >= it.free and w[e] < near:
            s[e] = -0.5 * it.z[j]
            it.z[j] *= 0.5
    fill(it.z, 0, it.free)

    # Without a right-hand side or costs, least squares says nothing of the scale.
    cdef double x_shift = 1e-3 * largest_size(it.x, n) if it.blocks.b_size > 0 else 1
    cdef double z_shift = 1e-3 * it.blocks.c_size if it.blocks.c_size > 0 else 1
    x_shift = max(-OVERSHOOT * least(x, pairs, 0), x_shift, 1e-8)
    z_shift = max(-OVERSHOOT * least(z, pairs, 0), z_shift)
    for k in range(pairs):
        x[k] += x_shift
        z[k] += z_shift
    cdef double products = dot(x, z, pairs), x_sum = total(x, pairs), z_sum = total(z, pairs), distance
    for k in range(pairs):
        x[k] += widening * BALANCE * products / z_sum
        z[k] += BALANCE * products / x_sum
    cdef double mu = dot(x, z, pairs) / pairs if pairs else 1
    for e in range(it.blocks.caps):
        distance = it.blocks.cap_limit[e] - it.blocks.cap_sign[e] * it.x[it.blocks.cap_column[e]]
        if distance > w[e] and distance > near:
            s[e] *= w[e] / distance
            w[e] = distance
    x[pairs], z[pairs] = 1, mu


cdef void lift_products(Iterate it) noexcept nogil:
    """Raise the smaller member of each pair, or both if both are small, each measured by the mean of its side."""
    cdef offset_t pairs = it.size - 1 - it.free, k
    cdef double* x = it.x + it.free
    cdef double* z = it.z + it.free
    cdef double gap = fabs(it.measures.primal_objective - it.measures.dual_objective)
    cdef double product = LIFT * max(it.measures.complementarity, gap) / (pairs + 1)
    cdef double ratio = total(x, pairs) / total(z, pairs) if pairs else 1
    for k in range(pairs):
        if x[k] * z[k] >= product:
            continue
        if x[k] > ratio * z[k]:
            x[k] = max(x[k], sqrt(product * ratio))
            z[k] = product / x[k]
        else:
            z[k] = max(z[k], sqrt(product / ratio))
            x[k] = product / z[k]
    z[pairs] = product
