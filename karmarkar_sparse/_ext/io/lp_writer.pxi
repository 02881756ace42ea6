# The CPLEX LP format. Needs the host's imports, `Writer` and namespace.pxi.

cdef enum:
    LINE_LETTERS = 100  # a line is broken past this; some readers stop at 510
    HALF_STEM_LETTERS = 50  # of a ranged row's name go into that of its second half

cdef bytes range_comment = RANGE_COMMENT.encode()
cdef const char* range_mark = range_comment


@cython.final
cdef class LpWriter(Writer):
    cdef object transposed
    cdef Columns by_rows
    cdef int line_letters

    cdef int put_sections(self, Text title) except -1 nogil:
        with gil:
            self.transposed = self.matrix.transposed()
            self.by_rows = columns_of(self.transposed)
        cdef index_t i, j
        if title.size:
            self.put_line("\\Problem name: ", title)
        self.put_objective()
        self.put("Subject To\n")
        for i in range(self.A.rows):
            self.put_constraint(i, self.row_lower[i], self.row_upper[i])
        self.put("Bounds\n")
        for j in range(self.A.cols):
            self.put_bound(self.cols.name(j), self.col_lower[j], self.col_upper[j])
        return self.put("End\n")

    cdef int put_label(self, Text label) except -1 nogil:
        self.line_letters = letter_count(label) + 2
        self.put(" ")
        self.put_text(label)
        return self.put(":")

    cdef int put_piece(self, const char* start, double value, Text name) except -1 nogil:
        """A sign or a comparison with its blank, a number and perhaps a name, which stay on one line."""
        cdef Text number = self.spelled(value)
        cdef int letters = <int>(strlen(start) + number.size) + (letter_count(name) + 1 if name.size else 0)
        if self.line_letters + letters >= LINE_LETTERS:
            self.end_line()
            self.put(" ")
            self.line_letters = 1
        self.line_letters += 1 + letters
        self.put(" ")
        self.put(start)
        self.put_text(number)
        if name.size:
            self.put(" ")
        return self.put_text(name)

    cdef inline int put_term(self, double value, Text name) except -1 nogil:
        return self.put_piece("- ", -value, name) if value < 0 else self.put_piece("+ ", value, name)

    cdef int put_objective(self) except -1 nogil:
        """Columns are numbered as they first appear, so it lists them all."""
        cdef index_t j, label = self.rows.fresh(text_of("obj"))
        if self.maximize:
            self.put("Maximize\n")
        else:
            self.put("Minimize\n")
        self.put_label(self.rows.taken.name(label))
        for j in range(self.A.cols):
            self.put_term(self.cost[j], self.cols.name(j))
        if self.offset != 0:
            self.put_term(self.offset, no_text())
        return self.end_line()

    cdef int put_row(self, index_t i, Text label, const char* comparison, double bound) except -1 nogil:
        cdef offset_t p
        self.put_label(label)
        for p in range(self.by_rows.start[i], self.by_rows.start[i + 1]):
            self.put_term(self.by_rows.value[p], self.cols.name(self.by_rows.row[p]))
        if self.by_rows.start[i] == self.by_rows.start[i + 1] and self.A.cols:
            self.put_piece("", 0, self.cols.name(0))  # many readers want a term in every row
        self.put_piece(comparison, bound, no_text())
        return self.end_line()

    cdef int put_constraint(self, index_t i, double lower, double upper) except -1 nogil:
        if lower == upper:
            return self.put_row(i, self.rows.name(i), "= ", lower)
        if lower == -INFINITY:
            return self.put_row(i, self.rows.name(i), "<= ", upper)
        self.put_row(i, self.rows.name(i), ">= ", lower)
        return self.put_second_half(i, upper) if upper != INFINITY else 0

    cdef int put_second_half(self, index_t i, double upper) except -1 nogil:
        cdef char spelling[LONGEST_NAME]
        cdef Text stem = first_letters(self.rows.name(i), HALF_STEM_LETTERS)
        snprintf(spelling, sizeof(spelling), "%.*s_upper", <int>stem.size, stem.start)
        cdef index_t label = self.rows.fresh(text_of(spelling))
        self.put_line(range_mark, no_text())
        return self.put_row(i, self.rows.taken.name(label), "<= ", upper)

    cdef int put_bound(self, Text name, double lower, double upper) except -1 nogil:
        if lower == 0 and upper == INFINITY:
            return 0
        self.put(" ")
        if lower != upper and upper != INFINITY:
            self.put_text(text_of("-inf") if lower == -INFINITY else self.spelled(lower))
            self.put(" <= ")
        self.put_text(name)
        if lower == upper:
            return self.put_line(" = ", self.spelled(lower))
        if upper != INFINITY:
            return self.put_line(" <= ", self.spelled(upper))
        if lower == -INFINITY:
            return self.put_line(" free", no_text())
        return self.put_line(" >= ", self.spelled(lower))
