"""The CPLEX LP reader. docs/formats.md states each rule.

    objective    [label] sum
    constraint   [label] sum ≶ value   |   [label] value ≶ sum [≶ value]
    bound        [value ≶] name [≶ value]   |   name free
"""

cimport cython
from libc.math cimport INFINITY, fabs, isfinite, isnan
from libc.stdint cimport int64_t
from libc.stdio cimport snprintf
from libc.string cimport memcmp

from karmarkar_sparse._ext.core.types cimport index_t
from karmarkar_sparse._ext.io.reader cimport BOTH, LOWER, UPPER, Column, Row
from karmarkar_sparse._ext.io.tables cimport Buffer, NameTable
from karmarkar_sparse._ext.io.text cimport Letters, Text, between, end_of, is_keyword, no_text, skip_blanks

include "lp_tokens.pxi"

cdef struct Sum:
    double constant
    bint has_constant, has_variable

# A column whose name may have swallowed the sign that was meant to end it.
cdef struct Suspect:
    int64_t line
    Py_ssize_t stem  # the letters before the sign
    index_t column


cdef inline int sides_of(Token comparison, bint value_first) noexcept nogil:
    if comparison == EQUALS:
        return BOTH
    return UPPER if (comparison == AT_MOST) != value_first else LOWER


cdef inline Py_ssize_t stem_of(Text name) noexcept nogil:
    """Up to a typographer's minus, or to a comma or semicolon at the end."""
    cdef Py_ssize_t k
    for k in range(name.size):
        if is_typeset_minus(name.start + k):
            return k
    return name.size - (name.start[name.size - 1] in b',;')


@cython.final
cdef class LpReader(LpTokens):
    cdef Buffer label  # of the row or section being read
    cdef NameTable labels
    cdef Buffer row_labels  # per row, its number among the labels, or -1
    cdef Buffer suspects
    cdef index_t row_count
    cdef Py_ssize_t previous_start  # the first entry of the last row

    cdef tuple read(self):
        self.label, self.labels, self.row_labels, self.suspects = Buffer(), NameTable(), Buffer(), Buffer()
        with nogil:
            self.start()
            if self.token != MINIMIZE and self.token != MAXIMIZE:
                self.expected("an LP file starts with Minimize or Maximize, not {}")
            while self.token != END:
                self.read_section()
            self.read_after_end()
            self.finish_columns()
            self.question_suspects()
            self.name_rows()
        return self.result()

    cdef int expected(self, const char* reason) except -1 nogil:
        if self.token == END_OF_FILE:
            self.refuse("the file ends without End: it may be truncated", no_text())
        return self.refuse(reason, self.text)

    cdef int read_section(self) except -1 nogil:
        if self.token < MINIMIZE or self.token == END_OF_FILE:
            self.expected("expected + or -, or a section such as Subject To, before {}")
        self.section = self.token
        self.label.assign(self.text)
        self.advance()
        if self.section <= MAXIMIZE:
            return self.read_objective()
        while self.token < MINIMIZE:
            if self.section == SUBJECT_TO:
                self.read_constraint()
            elif self.section == BOUNDS_HEADER:
                self.read_bound()
            elif self.section == GENERALS or self.section == BINARIES:
                self.read_integer()
            else:
                self.refuse("the section {} is not supported: only linear programs are solved", self.label.text())
        return 0

    cdef int read_after_end(self) except -1 nogil:
        cdef bint more = True
        while more:
            self.at = skip_blanks(self.at)
            if self.at[0] != c'\n' and self.at[0] != c'\\':
                self.warn(self.line_number, "text after End is ignored: {}", between(self.at, end_of(self.line)))
            more = self.fetch_line()
        return 0

    cdef int read_objective(self) except -1 nogil:
        cdef Sum total = Sum(0, False, False)
        self.maximize = self.section == MAXIMIZE
        if self.token == LABEL:
            self.advance()
        self.read_sum(&total)
        if not isfinite(total.constant):
            self.refuse("the objective's constant is not finite", no_text())
        self.offset = total.constant
        return 0

    cdef double read_signs(self) except 0 nogil:
        cdef double sign = 1
        while self.token == PLUS or self.token == MINUS:
            if self.token == MINUS:
                sign = -sign
            self.advance()
        return sign

    cdef int read_value(self, double* value) except -1 nogil:
        """The number stays the current token, so that what is said of it names its line."""
        cdef double sign = self.read_signs()
        if self.token != NUMBER:
            self.expected("expected a number, not {}")
        value[0] = sign * self.number + 0.0  # no negative zero
        return 0

    cdef int read_sum(self, Sum* total) except -1 nogil:
        if self.token == NAME or self.token == NUMBER:
            self.read_term(total)
        while self.token == PLUS or self.token == MINUS:
            self.read_term(total)
        if self.token == TIMES:
            self.refuse("products of variables are not supported: only linear programs are solved", no_text())
        return 0

    cdef int read_term(self, Sum* total) except -1 nogil:
        cdef double coefficient = self.read_signs()
        if self.token == NUMBER:
            coefficient *= self.number
            self.advance()
            if self.token == TIMES:
                self.advance()
            elif self.token != NAME:
                total.constant += coefficient
                total.has_constant = True
                return 0
        if self.token != NAME:
            self.expected("expected a number or a variable, not {}")
        if not isfinite(coefficient):
            self.refuse("the coefficient of {} is not finite", self.text)
        cdef index_t j = self.current_column()
        if self.section == SUBJECT_TO:
            self.add_entry(self.row_count, j, coefficient)
        else:
            self.column(j).cost += coefficient
        total.has_variable = True
        return self.advance()

    cdef index_t current_column(self) except -1 nogil:
        cdef index_t known = self.col_names.count, j = self.column_named(self.text)
        cdef Py_ssize_t stem = stem_of(self.text) if j == known else self.text.size
        if stem < self.text.size and stem > (self.text.start[0] == c'_'):  # our writer puts _ before a leading sign
            (<Suspect*>self.suspects.extend(sizeof(Suspect)))[0] = Suspect(self.line_number, stem, j)
        return j

    cdef int question_suspects(self) except -1 nogil:
        cdef Suspect suspect
        cdef Text name
        for suspect in (<Suspect*>self.suspects.data)[:self.suspects.size // sizeof(Suspect)]:
            name = self.col_names.name(suspect.column)
            if self.col_names.find(between(name.start, name.start + suspect.stem)) >= 0:
                self.warn(suspect.line, "{} is read as one name, though another column's ends before its sign", name)
        return 0

    cdef inline bint at_comparison(self) noexcept nogil:
        return AT_MOST <= self.token <= EQUALS

    cdef int read_comparison(self, bint value_first, int sides_so_far) except -1 nogil:
        """The sides that it bounds."""
        if not self.at_comparison():
            self.expected("expected +, -, <=, >= or =, not {}")
        cdef int sides = sides_of(self.token, value_first)
        if sides & sides_so_far:
            self.refuse("the two comparisons of a range must both be <= or both be >=", no_text())
        self.advance()
        return sides

    cdef int read_constraint(self) except -1 nogil:
        cdef Py_ssize_t start = self.entry_values.size // sizeof(double)
        cdef bint continues = self.range_continues
        cdef Row row
        self.count_variable()
        self.range_continues, self.label.size = False, 0
        if self.token == LABEL:
            self.check_name(self.text)
            self.label.assign(self.text)
            if self.labels.find(self.text) >= 0:
                self.warn(self.line_number, "a second row is called {}; it is read under another name", self.text)
            self.advance()
        self.read_relation(&row)
        if not (self.first_on_line or self.token == LABEL or self.token >= MINIMIZE):
            self.refuse("a constraint ends with one number on its right, but {} follows", self.text)
        if continues and self.completes_range(&row, start):
            self.variables -= 1
            return 0
        self.previous_start = start
        self.row_count += 1
        self.add_row(row.lower, row.upper)
        return self.record_label()

    cdef int read_relation(self, Row* row) except -1 nogil:
        cdef Sum left = Sum(0, False, False), middle = Sum(0, False, False)
        cdef double value
        cdef int sides = 0
        cdef int64_t first_line = self.line_number
        row.lower, row.upper = -INFINITY, INFINITY
        self.read_sum(&left)
        if left.has_constant and not left.has_variable:
            sides = self.read_comparison(True, 0)
            self.read_sum(&middle)
            if not middle.has_variable and not middle.has_constant:
                self.expected("expected a number or a variable, not {}")
            if not middle.has_variable and not self.at_comparison():
                # Two numbers: an empty row, whose right-hand side is the second.
                return self.bound_row(row, sides if sides == BOTH else BOTH - sides, middle.constant, left.constant)
            self.bound_row(row, sides, left.constant, middle.constant)
            if not self.at_comparison():
                return 0
            if self.line_number > first_line and not self.label.size:
                self.warn(first_line, "a range is read from here on into later lines; if they hold another constraint, "
                          "give that a name", no_text())
            left = middle
        sides = self.read_comparison(False, sides)
        self.read_value(&value)
        self.bound_row(row, sides, value, left.constant)
        return self.advance()

    cdef int bound_row(self, Row* row, int sides, double value, double constant) except -1 nogil:
        if not isfinite(constant) or isnan(value):
            self.refuse("a constant of the constraint is not finite", no_text())
        if fabs(value) < self.infinite_bound:
            value -= constant
        if sides & LOWER:
            row.lower = value
        if sides & UPPER:
            row.upper = value
        return 0

    cdef bint completes_range(self, const Row* row, Py_ssize_t start) noexcept nogil:
        """Fold an upper limit into the last row, if that has the same entries and only a lower limit."""
        cdef Py_ssize_t count = self.entry_values.size // sizeof(double) - start
        cdef index_t* cols = <index_t*>self.entry_cols.data + start
        cdef double* values = <double*>self.entry_values.data + start
        if self.row_count == 0 or count != start - self.previous_start:
            return False
        cdef Row* last = <Row*>self.rows.data + self.row_count - 1
        if last.upper != INFINITY or row.lower != -INFINITY:
            return False
        if memcmp(cols - count, cols, count * sizeof(index_t)):
            return False
        if memcmp(values - count, values, count * sizeof(double)):
            return False
        last.upper = row.upper
        self.entry_rows.size = self.entry_cols.size = start * sizeof(index_t)
        self.entry_values.size = start * sizeof(double)
        return True

    cdef int record_label(self) except -1 nogil:
        cdef bint named = self.label.size > 0 and self.labels.is_new(self.label.text())
        (<index_t*>self.row_labels.extend(sizeof(index_t)))[0] = self.labels.count - 1 if named else -1
        return 0

    cdef int read_bound(self) except -1 nogil:
        cdef double value = 0
        cdef int sides = 0
        if self.token != NAME:
            self.read_value(&value)
            self.advance()
            if not self.at_comparison():
                self.expected("expected <=, >= or = in a bound, not {}")
            sides = self.read_comparison(True, 0)
        if self.token != NAME:
            self.expected("expected the name of a variable, not {}")
        cdef index_t j = self.current_column()
        self.set_bound(j, sides, value)
        self.advance()
        if self.at_comparison():
            sides = self.read_comparison(False, sides)
            self.read_value(&value)
            self.set_bound(j, sides, value)
            return self.advance()
        if sides:
            return 0
        if self.token != NAME or not is_keyword(self.text, "free"):
            self.expected("expected <=, >=, = or free in a bound, not {}")
        self.set_bound(j, LOWER, -INFINITY)
        self.set_bound(j, UPPER, INFINITY)
        return self.advance()

    cdef int read_integer(self) except -1 nogil:
        if self.token != NAME:
            self.expected("expected the name of a variable, not {}")
        cdef index_t j = self.current_column()
        self.make_integer(j)
        self.column(j).binary |= self.section == BINARIES
        return self.advance()

    cdef int finish_columns(self) except -1 nogil:
        cdef index_t j
        cdef Column* column
        for j in range(self.col_names.count):
            column = self.column(j)
            if column.binary:
                column.lower, column.upper = max(column.lower, 0.0), min(column.upper, 1.0)
            if column.negative_upper_line and not column.sides_given & LOWER:
                self.warn(column.negative_upper_line, "{} has a negative upper bound and keeps the lower bound 0, "
                          "so the problem is infeasible", self.col_names.name(j))
        return 0

    cdef int name_rows(self) except -1 nogil:
        """A row without a label of its own is called r and its number, with a suffix if that is taken."""
        cdef char spelling[48]
        cdef index_t i, number
        cdef long long attempt
        cdef Text name
        if self.labels.count == self.row_count:
            with gil:
                self.row_names = self.labels
            return 0
        for i in range(self.row_count):
            number = (<index_t*>self.row_labels.data)[i]
            name = self.labels.name(number) if number >= 0 else no_text()
            attempt = 1
            while number < 0 and (attempt == 1 or self.labels.find(name) >= 0):
                name.start = <Letters>spelling
                name.size = snprintf(spelling, sizeof(spelling), "r%d" if attempt == 1 else "r%d_%lld", <int>i, attempt)
                attempt += 1
            self.row_names.intern(name)
        return 0


def read_lp(blocks, limits, bint relax_integers, index_t most_variables):
    return LpReader(blocks, limits, relax_integers, most_variables).read()
