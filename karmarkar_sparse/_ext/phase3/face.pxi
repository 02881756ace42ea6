# The optimal face that an interior point indicates, and the moves that Phase II's last factorisation serves.
#
# A variable of large weight is inside the face: it is FREE, and its reduced cost should be zero. The
# others go to their nearer bounds. The factorisation solves dv = W(Mᵀdy − f), M·dv = g, with W huge inside
# and tiny outside, so dv stays on the face. With the two residuals as f and g it projects both sides
# at once. With g = 0 it gives the null-space direction −D(I − DMᵀ(MD²Mᵀ)⁻¹MD)Df, where D² = W.
# A result is kept only if its residual bears it out.

cdef double WILD = 1e20  # a coordinate this large says nothing of the optimum
cdef int MOST_SHIFT = 14  # of the dividing weight from 1, in powers of two: a few stray weights must not decide it
cdef double UNDECIDED_RATIO = 16  # a weight within this factor of the dividing one may be on the wrong side
cdef double WORTH_PROJECTING = 1e-5  # smaller relative residuals were not seen to cost pivots


cdef inline double tamed(double number) noexcept nogil:
    return number if fabs(number) < WILD else 0


cdef double dividing_weight(const double* weight, index_t count) noexcept nogil:
    """Midway, in logarithms, between the mean weights above and below 1.

    On the central path a weight is x²/μ inside and μ/z² outside, so this is a typical x over a typical z.
    """
    cdef offset_t above = 0, below = 0, sum_above = 0, sum_below = 0
    cdef index_t k, power
    for k in range(count):
        power = exponent(weight[k]) - EXPONENTS // 2
        if 0 < exponent(weight[k]) < EXPONENTS - 1:  # free and fixed variables have no say
            above += power >= 0
            below += power < 0
            sum_above += max(power, 0)
            sum_below += min(power, 0)
    if above == 0 or below == 0:
        return 1
    return ldexp(1, min(max((sum_above // above + sum_below // below) // 2, -MOST_SHIFT), MOST_SHIFT))


def count_undecided(const double[::1] weight):
    cdef index_t k, count = 0
    cdef double divide
    with nogil:
        divide = dividing_weight(data(weight), weight.shape[0])
        for k in range(weight.shape[0]):
            count += divide < UNDECIDED_RATIO * weight[k] and weight[k] < UNDECIDED_RATIO * divide
    return count


cdef index_t snap_values(Tableau t, const double* values, const double* weight, double least_weight) noexcept nogil:
    """Returns how many variables are inside."""
    cdef index_t k, inside = 0
    for k in range(t.total):
        t.value[k] = min(max(tamed(values[k]), t.lower[k]), t.upper[k])
        if weight[k] > least_weight and t.lower[k] < t.upper[k]:
            t.status[k] = FREE
        else:
            rest_at(t, k, nearer_side(t, k))
        inside += t.status[k] == FREE
    return inside


cdef double primal_residual(Tableau t, const double* values, double* g) noexcept nogil:
    """g = −M·values. Returns its largest entry, relative to the largest value."""
    cdef Columns a = t.matrix
    cdef index_t i, j
    cdef offset_t p
    cdef double worst = 0, size = 1
    for i in range(t.m):
        g[i] = values[t.n + i]
    for j in range(t.n):
        if values[j] != 0:
            size = max(size, fabs(values[j]))
            for p in range(a.start[j], a.start[j + 1]):
                g[a.row[p]] -= a.value[p] * values[j]
    for i in range(t.m):
        worst = max(worst, fabs(g[i]))
    return worst / size


cdef double dual_residual(Tableau t, double* duals) noexcept nogil:
    """Complete the reduced costs from y, their last m. Returns the largest relative one inside the face."""
    cdef index_t k
    cdef double worst = 0, size
    for k in range(t.total):
        duals[k] = reduced_cost(t, k, duals + t.n, &size)
        if t.status[k] == FREE:
            worst = max(worst, fabs(duals[k]) / (1 + size))
    return worst


cdef double adopt_values(Tableau t, const double* dv, double step, double allowed, double* g) noexcept nogil:
    """Step inside the face, if that leaves a residual below `allowed`. Returns the residual that it leaves."""
    cdef double* trial = t.row.value
    cdef index_t k
    for k in range(t.total):
        trial[k] = t.value[k]
        if t.status[k] == FREE:
            trial[k] = min(max(trial[k] + tamed(step * dv[k]), t.lower[k]), t.upper[k])
    cdef double residual = primal_residual(t, trial, g)
    if residual < allowed:
        memcpy(t.value, trial, t.total * sizeof(double))
    return residual


cdef bint adopt_multipliers(Tableau t, const double* dy, double allowed) noexcept nogil:
    cdef double* trial = t.row.value
    cdef index_t i
    for i in range(t.m):
        trial[t.n + i] = t.dual[t.n + i] + tamed(dy[i])
    if dual_residual(t, trial) >= allowed:
        return False
    memcpy(t.dual, trial, t.total * sizeof(double))
    return True


cdef int move_on_face(Tableau t, factorisation, index_t inside, double dual_error) except -1:
    """One solve costs as much as dozens of moves on the LU, so there are at most two."""
    gradient, residuals = np.zeros(t.total), np.empty(t.m)
    cdef double[::1] f = gradient, g = residuals
    cdef const double[::1] dv, dy
    cdef double error = primal_residual(t, t.value, &g[0]), projected
    cdef index_t k
    if max(error, dual_error) > WORTH_PROJECTING:
        for k in range(t.total):
            f[k] = t.dual[k] if t.status[k] == FREE else 0
        dv, dy = factorisation.solve(gradient, residuals)
        projected = adopt_values(t, &dv[0], 1, error, &g[0])
        t.face_moves += adopt_multipliers(t, &dy[0], dual_error) | (projected < error)
        error = min(error, projected)
    if inside > t.m:
        check_watch(t.watch)
        dv = None
        for k in range(t.total):
            f[k] = away_from_bound(t, k) if t.status[k] == FREE else 0
        dv = factorisation.solve(gradient, np.zeros(t.m))[0]
        t.face_moves += move_to_boundary(t, &dv[0], max(2 * error, t.tolerance), &g[0])
    return 0


cdef inline double away_from_bound(Tableau t, index_t k) noexcept nogil:
    """The gradient of the distance to the nearer bound. Descending it also reins in a face without end."""
    if t.lower[k] == -INFINITY and t.upper[k] == INFINITY:
        return 0
    return 1 if nearer_side(t, k) == AT_LOWER else -1


cdef bint move_to_boundary(Tableau t, const double* dv, double allowed, double* g) noexcept nogil:
    cdef index_t k, block = -1
    cdef double step = INFINITY, room
    for k in range(t.total):
        if t.status[k] == FREE and tamed(dv[k]) != 0:
            room = t.upper[k] - t.value[k] if dv[k] > 0 else t.value[k] - t.lower[k]
            if room < min(step * fabs(dv[k]), FAR * (1 + fabs(t.value[k]))):
                step, block = room / fabs(dv[k]), k
    if block < 0 or adopt_values(t, dv, step, allowed, g) >= allowed:
        return False
    rest_at(t, block, side_reached(dv[block]))
    t.dual[block] = 0
    return True
