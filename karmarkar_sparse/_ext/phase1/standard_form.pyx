"""Write [A, −I]·v = 0, lower ≤ v ≤ upper as Ax = b with x ≥ 0, and list the bounds that are left over."""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from karmarkar_sparse._ext.core.arena cimport Arena, unset_floats, unset_indices
from karmarkar_sparse._ext.core.arrays cimport copy_of_floats, floats_of, new_floats, new_indices, new_offsets
from karmarkar_sparse._ext.core.program cimport Program, program_of
from karmarkar_sparse._ext.core.types cimport code_t, index_t, offset_t

# Measuring a variable from a bound this far from zero, when it may be zero, would cost it too many digits.
cdef double DISTANT_BOUND = 1e6

cdef enum:
    # Columns are sorted by length up to this one: loops over equal lengths are predictable, and twice as quick.
    LENGTH_CLASSES = 32
    FIXED_CLASS = LENGTH_CLASSES + 2


cdef class StandardForm:
    """Column j stands for variable k = `variable[j]`, as v = origin + sign·x. The first `free` have no sign."""

    cdef readonly object variable, b, c
    cdef readonly index_t free
    cdef readonly double offset
    cdef Arena arena
    cdef index_t variables, cols
    cdef index_t* order  # the items of `variable`
    cdef double* origin  # by variable, as is the sign
    cdef code_t* sign

    def convert(self, lp):
        """Take on this program. Returns the arrays of A, and the caps' columns, signs and limits."""
        cdef Program program = program_of(lp)
        self.arena, self.variables = Arena.__new__(Arena), program.variables
        self.origin = unset_floats(self.arena, self.variables)
        self.sign = <code_t*>self.arena.take_unset(self.variables, sizeof(code_t))
        order_variables(self, &program)
        self.offset = lp.offset + shift_origins(self, &program)
        return gather_columns(self, &program), list_caps(self, &program)

    def spread(self, per_column):
        """One entry per variable of the linear program, zero for the fixed ones."""
        return self.by_variable(per_column, False, NULL)

    def direction(self, dx):
        return self.by_variable(dx, True, NULL)

    def values(self, x):
        return self.by_variable(x, True, self.origin)

    def gradient(self, per_variable):
        """The transpose of `direction`."""
        cdef const double* given = floats_of(per_variable, self.variables)
        cdef double* per_column
        cdef index_t j
        result = new_floats(self.cols, &per_column)
        for j in range(self.cols):
            per_column[j] = self.sign[self.order[j]] * given[self.order[j]]
        return result

    @cython.final
    cdef object by_variable(self, per_column, bint is_signed, const double* origin):
        cdef const double* given = floats_of(per_column, self.cols)
        cdef double* per_variable
        cdef index_t j, k
        result = new_floats(self.variables, &per_variable)
        for k in range(self.variables):
            per_variable[k] = 0 if origin == NULL else origin[k]
        for j in range(self.cols):
            k = self.order[j]
            per_variable[k] += self.sign[k] * given[j] if is_signed else given[j]
        return result


cdef inline int orientation(double lower, double upper) noexcept nogil:
    """1 to measure a variable up from its lower bound, −1 down from its upper bound, 0 for neither."""
    if lower < -DISTANT_BOUND and upper > DISTANT_BOUND:
        return 0
    return 1 if fabs(lower) <= fabs(upper) else -1


cdef inline offset_t length_of(const Program* lp, index_t k) noexcept nogil:
    return lp.matrix.start[k + 1] - lp.matrix.start[k] if k < lp.matrix.cols else 1


cdef inline int column_class(const Program* lp, index_t k) noexcept nogil:
    if not lp.lower[k] < lp.upper[k]:
        return FIXED_CLASS
    return 0 if orientation(lp.lower[k], lp.upper[k]) == 0 else 1 + min(length_of(lp, k), LENGTH_CLASSES)


cdef int order_variables(StandardForm form, const Program* lp) except -1:
    """List the variables that are not fixed, those without a sign first."""
    cdef index_t[FIXED_CLASS + 2] first
    cdef code_t* classes = form.sign  # which is not set yet
    cdef index_t k
    memset(first, 0, sizeof(first))
    for k in range(lp.variables):
        classes[k] = column_class(lp, k)
        first[classes[k] + 1] += 1
    for k in range(FIXED_CLASS):
        first[k + 1] += first[k]
    form.free, form.cols = first[1], first[FIXED_CLASS]
    form.variable = new_indices(form.cols, &form.order)
    for k in range(lp.variables):
        if classes[k] != FIXED_CLASS:
            form.order[first[classes[k]]] = k
            first[classes[k]] += 1
    return 0


cdef double shift_origins(StandardForm form, const Program* lp) except *:
    """Choose the origins and signs, and find the b that they give. Returns the cost of the origin."""
    cdef index_t cols = lp.matrix.cols, k
    cdef offset_t p
    cdef double constant = 0, origin
    cdef double* b
    cdef int side
    form.b = new_floats(lp.matrix.rows, &b)
    with nogil:
        memset(b, 0, lp.matrix.rows * sizeof(double))
        for k in range(lp.variables):
            side = orientation(lp.lower[k], lp.upper[k])
            form.origin[k] = origin = 0 if side == 0 else lp.lower[k] if side > 0 else lp.upper[k]
            form.sign[k] = -1 if side < 0 else 1
            if k >= cols:
                b[k - cols] = origin - b[k - cols]
            elif origin != 0:
                constant += lp.cost[k] * origin
                for p in range(lp.matrix.start[k], lp.matrix.start[k + 1]):
                    b[lp.matrix.row[p]] += lp.matrix.value[p] * origin
    return constant


cdef tuple gather_columns(StandardForm form, const Program* lp):
    """The listed columns of [A, −I] and their costs, each times its variable's sign."""
    cdef offset_t* start
    cdef index_t* row
    cdef double* value
    cdef double* cost
    cdef index_t j, k
    cdef offset_t p, q
    cdef double sign
    starts, form.c = new_offsets(form.cols + 1, &start), new_floats(form.cols, &cost)
    start[0] = 0
    for j in range(form.cols):
        start[j + 1] = start[j] + length_of(lp, form.order[j])
    arrays = starts, new_indices(start[form.cols], &row), new_floats(start[form.cols], &value)
    with nogil:
        for j in range(form.cols):
            k, q = form.order[j], start[j]
            sign = form.sign[k]
            if k >= lp.matrix.cols:
                cost[j], row[q], value[q] = 0, k - lp.matrix.cols, -sign
                continue
            cost[j] = sign * lp.cost[k]
            for p in range(lp.matrix.start[k], lp.matrix.start[k + 1]):
                row[q], value[q] = lp.matrix.row[p], sign * lp.matrix.value[p]
                q += 1
    return arrays


cdef tuple list_caps(StandardForm form, const Program* lp):
    """The bounds that x ≥ 0 does not express, each as sign·x[column] ≤ limit."""
    cdef Arena scratch = Arena.__new__(Arena)
    cdef index_t j, k, count = 0, room = form.cols + form.free
    cdef index_t* column = unset_indices(scratch, room)
    cdef double* sign = unset_floats(scratch, room)
    cdef double* limit = unset_floats(scratch, room)
    cdef index_t* listed
    cdef double reach
    for j in range(form.cols):
        k = form.order[j]
        if j < form.free and lp.lower[k] > -INFINITY:
            column[count], sign[count], limit[count] = j, -1, -lp.lower[k]
            count += 1
        reach = lp.upper[k] if j < form.free else lp.upper[k] - lp.lower[k]
        if reach < INFINITY:
            column[count], sign[count], limit[count] = j, 1, reach
            count += 1
    columns = new_indices(count, &listed)
    memcpy(listed, column, count * sizeof(index_t))
    return columns, copy_of_floats(sign, count), copy_of_floats(limit, count)
