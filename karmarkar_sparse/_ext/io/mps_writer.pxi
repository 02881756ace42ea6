# Free MPS, aligned as fixed MPS wherever the names allow. Needs the host's imports, `Writer` and namespace.pxi.

cdef enum:
    FIELD_LETTERS = 8

cdef double infinite_bound = INFINITE_BOUND

cdef struct RowRecord:
    const char* kind
    double rhs
    double width  # NaN unless the row is ranged
    double end  # the bound that rhs ± width stands for if it does not give it exactly, or NaN


cdef RowRecord row_record(double lower, double upper) noexcept nogil:
    """The bounds do not cross. A free row is L with an infinite right-hand side, since readers drop N rows."""
    cdef RowRecord row
    cdef bint ranged = -INFINITY < lower < upper < INFINITY
    # From the bound nearer zero, the sum is rounded at the scale of the other, and so nearly always hits it.
    cdef bint from_lower = fabs(lower) <= fabs(upper) if ranged else lower != -INFINITY
    cdef double end = upper if from_lower else lower, nearest = upper - lower, width
    row.rhs, row.width, row.end = lower if from_lower else upper, NAN, NAN
    if lower == upper:
        row.kind = " E  "
    elif from_lower:
        row.kind = " G  "
    else:
        row.kind = " L  "
    if not ranged:
        return row
    cdef double[3] widths = [nearest, nextafter(nearest, 0), nextafter(nearest, INFINITY)]
    for width in widths:
        if (lower + width if from_lower else upper - width) == end and width < infinite_bound:
            row.width = width
            return row
    row.width, row.end = nearest, end
    return row


@cython.final
cdef class MpsWriter(Writer):
    cdef int put_sections(self, Text title) except -1 nogil:
        # Some readers take a set that is named as a row or a column for that row or column.
        cdef index_t objective = self.rows.fresh(text_of("obj")), sides = self.rows.fresh(text_of("RHS"))
        cdef index_t ranges = self.rows.fresh(text_of("RNG")), bounds = self.cols.fresh(text_of("BND"))
        self.put("NAME")
        if title.size:
            self.put("          ")
        self.put_line("", title)
        if self.maximize:
            self.put("OBJSENSE\n    MAX\n")
        self.put_rows(self.rows.taken.name(objective))
        self.put_columns(self.rows.taken.name(objective))
        self.put_right_sides(self.rows.taken.name(sides), self.rows.taken.name(objective))
        self.put_ranges(self.rows.taken.name(ranges))
        self.put_bounds(self.cols.taken.name(bounds))
        return self.put("ENDATA\n")

    cdef inline int put_field(self, Text name) except -1 nogil:
        cdef int blanks = max(FIELD_LETTERS - letter_count(name), 0) + 2
        self.put_text(name)
        memset(self.block.extend(blanks), c' ', blanks)
        return 0

    cdef int put_record(self, const char* code, Text first, Text second, double value) except -1 nogil:
        """A value of NaN is left out."""
        self.put(code)
        self.put_field(first)
        if isnan(value):
            return self.put_line("", second)
        self.put_field(second)
        return self.put_line("", self.spelled(value))

    cdef int put_rows(self, Text objective) except -1 nogil:
        cdef index_t i
        self.put_line("ROWS\n N  ", objective)
        for i in range(self.A.rows):
            self.put_line(row_record(self.row_lower[i], self.row_upper[i]).kind, self.rows.name(i))
        return 0

    cdef int put_columns(self, Text objective) except -1 nogil:
        cdef index_t j
        cdef offset_t p
        self.put("COLUMNS\n")
        for j in range(self.A.cols):
            if self.cost[j] != 0 or self.A.start[j] == self.A.start[j + 1]:
                self.put_record("    ", self.cols.name(j), objective, self.cost[j])
            for p in range(self.A.start[j], self.A.start[j + 1]):
                self.put_record("    ", self.cols.name(j), self.rows.name(self.A.row[p]), self.A.value[p])
        return 0

    cdef int put_right_sides(self, Text set_name, Text objective) except -1 nogil:
        cdef index_t i
        cdef double rhs
        self.put("RHS\n")
        if self.offset != 0:
            self.put_record("    ", set_name, objective, -self.offset)
        for i in range(self.A.rows):
            rhs = row_record(self.row_lower[i], self.row_upper[i]).rhs
            if rhs != 0:
                self.put_record("    ", set_name, self.rows.name(i), rhs)
        return 0

    cdef int put_ranges(self, Text set_name) except -1 nogil:
        cdef const char* heading = "RANGES\n"
        cdef RowRecord row
        cdef index_t i
        for i in range(self.A.rows):
            row = row_record(self.row_lower[i], self.row_upper[i])
            if not isnan(row.width):
                self.put(heading)
                heading = ""
                self.put_record("    ", set_name, self.rows.name(i), row.width)
            if not isnan(row.end):
                self.put("*RANGE-END ")
                self.put_text(self.rows.name(i))
                self.put_line(" ", self.spelled(row.end))
        return 0

    cdef int put_bounds(self, Text set_name) except -1 nogil:
        cdef const char* heading = "BOUNDS\n"
        cdef index_t j
        for j in range(self.A.cols):
            if self.col_lower[j] != 0 or self.col_upper[j] != INFINITY:
                self.put(heading)
                heading = ""
                self.put_bound(set_name, self.cols.name(j), self.col_lower[j], self.col_upper[j])
        return 0

    cdef int put_bound(self, Text set_name, Text name, double lower, double upper) except -1 nogil:
        if lower == upper:
            return self.put_record(" FX ", set_name, name, lower)
        if lower == -INFINITY and upper == INFINITY:
            return self.put_record(" FR ", set_name, name, NAN)
        if lower == -INFINITY:
            self.put_record(" MI ", set_name, name, NAN)
        elif lower != 0 or upper < 0:  # a negative upper bound alone would free the lower one
            self.put_record(" LO ", set_name, name, lower)
        return self.put_record(" UP ", set_name, name, upper) if upper != INFINITY else 0
