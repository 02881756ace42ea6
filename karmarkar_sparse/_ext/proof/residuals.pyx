"""How far a point is from optimal, entry by entry, with sums in twice the precision. `check.py` names the measures."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, isfinite
from libc.string cimport memset

from karmarkar_sparse._ext.core.arena cimport Arena, take_floats
from karmarkar_sparse._ext.core.arrays cimport codes_of, floats_of, new_floats
from karmarkar_sparse._ext.core.clones cimport cloned
from karmarkar_sparse._ext.core.program cimport Program, program_of
from karmarkar_sparse._ext.core.sparse cimport Columns
from karmarkar_sparse._ext.core.twofold cimport add_product
from karmarkar_sparse._ext.core.types cimport AT_LOWER, AT_UPPER, BASIC, FREE, code_t, index_t, offset_t

cdef enum:
    NO_STATUS = -1

# What rounding must leave in a sum of products of doubles, relative to the size of its terms.
cdef double UNAVOIDABLE = 4 * DBL_EPSILON
# The reported gap leaves out this share of the terms of a value, and of a reduced cost.
cdef double VALUE_ROUNDING = 1e-15, DUAL_ROUNDING = 1.6e-14
# A reduced cost above this share of its terms has lost too few digits to need twice the precision.
cdef double MILD_CANCELLATION = 1e-2
# What a solve with the basis leaves in its own equations says less against the basis than a broken inequality does.
cdef double SOLVE_ERROR_WEIGHT = 0.05

# One variable, with the sizes of the terms of its value and of its reduced cost, and its well-scaled units.
cdef struct Standing:
    double lower, upper, value, value_lost, dual, size, dual_size, unit, dual_unit
    code_t status

cdef struct Errors:
    double primal, dual, gap
    double excess, backward, blur, misplaced_cost, leverage

cdef struct Survey:
    double* activity
    double* reduced
    double* lost  # by row: what rounding took from the activity
    double* size  # by row: of the activity's terms
    const double* unit  # NULL without units
    const double* dual_unit
    double objective
    Errors errors

cdef struct Point:
    const double* x
    const double* y
    const code_t* basis  # NULL without one


cdef Point point_of(solution, const Columns* a) except *:
    x, y, basis = solution.x, solution.y, solution.basis
    if len(x) != a.cols or len(y) != a.rows or (basis is not None and len(basis) != a.cols + a.rows):
        raise ValueError("the solution does not have the problem's shape")
    cdef Point point = Point(floats_of(x, a.cols), floats_of(y, a.rows), NULL)
    if basis is not None:
        point.basis = codes_of(basis, a.cols + a.rows)
    return point


def measure(lp, solution, units):
    """Row activities, reduced costs, the objective, and the fields of `Errors`. `units` may be None."""
    cdef Program program = program_of(lp)
    cdef Columns a = program.matrix
    cdef Point point = point_of(solution, &a)
    cdef index_t n = a.cols, m = a.rows
    cdef Arena arena = Arena.__new__(Arena)
    cdef Survey found = Survey(NULL, NULL, take_floats(arena, m), take_floats(arena, m), NULL, NULL, lp.offset,
                               Errors(0, 0, 0, 0, 0, 0, 0, 0))
    if units is not None:
        found.unit, found.dual_unit = floats_of(units.of_values, n + m), floats_of(units.of_duals, n + m)
    arrays = new_floats(m, &found.activity), new_floats(n, &found.reduced)
    memset(found.activity, 0, m * sizeof(double))
    with nogil:
        survey(program, point, &found)
    cdef Errors errors = found.errors
    return (*arrays, found.objective, errors.primal, errors.dual, errors.gap / (1 + fabs(found.objective)),
            errors.excess, errors.backward, errors.blur, errors.misplaced_cost, DBL_EPSILON * errors.leverage)


cdef cloned survey(Program program, Point point, Survey* out) noexcept nogil:
    cdef Columns a = program.matrix
    cdef Survey s = out[0]
    cdef Standing at = Standing(0, 0, 0, 0, 0, 0, 0, 0, 0, NO_STATUS)
    cdef double objective_lost = 0
    cdef index_t n = a.cols, k, i
    cdef offset_t p
    for k in range(n + a.rows):
        if k < n:
            at.value, at.size = point.x[k], fabs(point.x[k])
            s.reduced[k] = at.dual = price(&a, k, program.cost[k], point.y, &at.dual_size)
            if at.value != 0:
                add_product(&s.objective, &objective_lost, program.cost[k], at.value)
                for p in range(a.start[k], a.start[k + 1]):
                    add_product(&s.activity[a.row[p]], &s.lost[a.row[p]], a.value[p], at.value)
                    s.size[a.row[p]] += fabs(a.value[p] * at.value)
        else:
            i = k - n
            at.value, at.value_lost, at.size = s.activity[i], s.lost[i], s.size[i]
            at.dual, at.dual_size = point.y[i], fabs(point.y[i])
            s.activity[i] += s.lost[i]
            s.errors.leverage += at.dual_size * at.size
        at.lower, at.upper = program.lower[k], program.upper[k]
        if point.basis != NULL:
            at.status = point.basis[k]
        if s.unit != NULL:
            at.unit, at.dual_unit = s.unit[k], s.dual_unit[k]
        account(&s.errors, &at)
    s.objective += objective_lost if isfinite(objective_lost) else 0
    out[0] = s


cdef inline double price(const Columns* a, index_t j, double cost, const double* y, double* size) noexcept nogil:
    cdef double total = cost, magnitude = fabs(cost), lost = 0, term
    cdef offset_t p
    for p in range(a.start[j], a.start[j + 1]):
        term = a.value[p] * y[a.row[p]]
        total -= term
        magnitude += fabs(term)
    size[0] = magnitude
    if not fabs(total) < MILD_CANCELLATION * magnitude:
        return total
    total = cost
    for p in range(a.start[j], a.start[j + 1]):
        add_product(&total, &lost, -a.value[p], y[a.row[p]])
    return total + lost


cdef inline void account(Errors* errors, const Standing* at) noexcept nogil:
    if not isfinite(at.size + at.dual_size):
        errors[0] = Errors(INFINITY, INFINITY, INFINITY, INFINITY, INFINITY, INFINITY, INFINITY, INFINITY)
        return
    cdef double above = (at.value - at.lower) + at.value_lost, below = (at.upper - at.value) - at.value_lost
    cdef double broken = max(-above, -below), pressed = fabs(above if at.dual > 0 else below)
    cdef double stray = fabs(at.dual) if pressed == INFINITY else 0, wrong = stray, off = pressed
    if at.status > BASIC:
        off = fabs(above if at.status == AT_LOWER else below if at.status == AT_UPPER else at.value)
        broken = max(off, broken)
    if at.status == BASIC or at.status == FREE:
        wrong, off = fabs(at.dual), 0
    elif at.status != NO_STATUS and at.lower < at.upper:
        wrong = -at.dual if at.status == AT_LOWER else at.dual
    if pressed == INFINITY:  # a multiplier with no bound to press on could still move the objective by this much
        pressed = min(fabs(at.value), min(fabs(above), fabs(below)))
        errors.dual = max(stray / (1 + at.dual_size), errors.dual)
        off = pressed if at.status == NO_STATUS else off
    errors.gap += max(fabs(at.dual) - DUAL_ROUNDING * at.dual_size, 0) * max(pressed - VALUE_ROUNDING * at.size, 0)
    errors.blur = max(max(broken + DBL_EPSILON * at.size, wrong + DBL_EPSILON * at.dual_size), errors.blur)
    if broken > 0:
        errors.primal = max(broken / (1 + at.size), errors.primal)
        note_violation(errors, broken, at.size, at.unit, at.status > BASIC)
    if wrong > 0:
        note_violation(errors, wrong, at.dual_size, at.dual_unit, at.status == BASIC)
    if off > 0:
        errors.misplaced_cost += (max(fabs(at.dual) - UNAVOIDABLE * at.dual_size, 0)
                                  * max(off - UNAVOIDABLE * at.size, 0))


cdef inline void note_violation(Errors* errors, double violation, double size, double unit,
                                bint of_solve) noexcept nogil:
    errors.backward = max(violation / max(size, unit) * (SOLVE_ERROR_WEIGHT if of_solve else 1), errors.backward)
    if violation > UNAVOIDABLE * size:
        errors.excess = max((violation - UNAVOIDABLE * size) / min(max(size, unit), 1), errors.excess)


def tidy(lp, solution, double noise_share):
    """Copies of x and y in which the columns' bounds and the rows' signs hold exactly.

    Basic values and duals below this share of the mean size become zero.
    """
    cdef Program program = program_of(lp)
    cdef Point point = point_of(solution, &program.matrix)
    cdef const double* x = point.x
    cdef const double* y = point.y
    cdef const double* lower = program.lower
    cdef const double* upper = program.upper
    cdef index_t n = program.matrix.cols, m = program.matrix.rows, k
    cdef bint vertex = point.basis != NULL
    cdef double* values
    cdef double* duals
    arrays = new_floats(n, &values), new_floats(m, &duals)
    cdef double least_value = noise_share * mean_size(x, n), least_dual = noise_share * mean_size(y, m)
    cdef bint may_rise, may_fall
    cdef code_t status
    with nogil:
        for k in range(n + m):
            status = point.basis[k] if vertex else NO_STATUS
            if k < n and status > BASIC:
                values[k] = lower[k] if status == AT_LOWER else upper[k] if status == AT_UPPER else 0
            elif k < n:
                values[k] = 0 if fabs(x[k]) < least_value else x[k]
                values[k] = lower[k] if values[k] < lower[k] else upper[k] if values[k] > upper[k] else values[k]
            else:
                may_rise = status == AT_LOWER if vertex else lower[k] > -INFINITY
                may_fall = status == AT_UPPER if vertex else upper[k] < INFINITY
                duals[k - n] = y[k - n]
                if fabs(y[k - n]) < least_dual or not (
                        (may_rise if y[k - n] > 0 else may_fall) or (status > BASIC and lower[k] == upper[k])):
                    duals[k - n] *= 0  # a NaN stays
    return arrays


cdef double mean_size(const double* vector, index_t length) noexcept nogil:
    """Of the nonzeros."""
    cdef double total = 0
    cdef Py_ssize_t k, count = 0
    for k in range(length):
        total += fabs(vector[k])
        count += vector[k] != 0
    return total / max(count, 1)
