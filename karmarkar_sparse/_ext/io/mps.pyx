"""The MPS reader. docs/formats.md states each rule."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, fabs, isfinite, isinf, isnan
from libc.stdint cimport int64_t

from karmarkar_sparse._ext.core.types cimport index_t
from karmarkar_sparse._ext.io.reader cimport BOTH, LOWER, UPPER, Column, Reader
from karmarkar_sparse._ext.io.tables cimport Buffer, NameTable
from karmarkar_sparse._ext.io.text cimport (
    Letters, Text, between, end_of, is_keyword, lower_case, no_text, parse_number, same, skip_blanks, to_bytes
)

include "mps_fields.pxi"

cdef enum Section:
    PREAMBLE, OBJSENSE, OBJNAME, ROWS, COLUMNS, RHS, RANGES, BOUNDS, ENDATA

# What a row's name may stand for, besides a constraint.
cdef enum:
    UNKNOWN_ROW = -2
    DROPPED_ROW = -3
    OBJECTIVE_ROW = -4

cdef struct MpsRow:
    double rhs, range, range_end  # NaN until given
    index_t last_column  # of its entries so far
    unsigned char kind

cdef const char* UNSUPPORTED_SECTIONS = (
    b"quadobj qmatrix qsection qcmatrix csection sos sets indicators gencons pwlobj pwlnam pwlcon "
    b"lazycons usercuts delayedrows modelcuts scenarios"
)


cdef bint is_spelled_by_pulp_4(Text number) noexcept nogil:
    """As 2.500000000000e0 or 2.500000000000e-1. Earlier versions give the exponent a sign and two digits."""
    cdef Letters mantissa = number.start + (number.start[0] == c'-')
    cdef Py_ssize_t exponent_size = end_of(number) - mantissa - 15
    return 1 <= exponent_size <= 2 and mantissa[1] == c'.' and mantissa[14] == c'e' and mantissa[15] != c'+'


@cython.final
cdef class MpsReader(Reader):
    cdef Section section
    cdef bint has_rows, has_sense, spaced_names, among_integers, is_from_glpk
    cdef int64_t sense_comment_line  # of PuLP's *SENSE:Maximize, or 0
    cdef bint is_from_pulp_4
    cdef Buffer constraints  # MpsRow
    cdef MpsRow objective
    cdef NameTable free_rows  # the N rows
    cdef index_t objective_number  # among them
    cdef Buffer objective_name  # from OBJNAME
    cdef index_t current  # the column being read
    cdef NameTable places  # every (row, column) so far; kept only once a column has been resumed
    cdef NameTable sets  # of the section being read
    cdef index_t current_set
    cdef dict sets_by_section

    cdef tuple read(self):
        cdef Text line
        self.constraints, self.free_rows, self.objective_name = Buffer(), NameTable(), Buffer()
        self.objective = MpsRow(NAN, NAN, NAN, -1, c'n')
        self.objective_number = self.current = -1
        self.sets_by_section = {}
        with nogil:
            while self.next_line(&line):
                self.read_line(line)
            self.finish()
        return self.result()

    cdef int read_line(self, Text line) except -1 nogil:
        cdef Fields free, fixed
        split_free(line, &free)
        if free.count == 0:
            return 0
        if line.start[0] == c'*':
            return self.read_comment(&free)
        if self.read_header(line, &free):
            return 0
        if join_fixed(line, &free, &fixed) and self.prefers_fixed(line, &free, &fixed):
            self.spaced_names = True
            return self.read_record(line, &fixed)
        return self.read_record(line, &free)

    cdef int read_comment(self, Fields* fields) except -1 nogil:
        """They hold PuLP's sense, GLPK's header, and from our writer a bound that rhs ± range misses by rounding."""
        cdef index_t i
        cdef double value
        if self.section == PREAMBLE and not self.has_sense and is_keyword(fields.word[0], "*sense:maximize"):
            self.maximize, self.sense_comment_line = True, self.line_number
        elif self.section == PREAMBLE and fields.count == 4 and is_keyword(fields.word[1], "format:"):
            self.is_from_glpk = is_keyword(fields.word[3], "mps")
        elif self.section == RANGES and fields.count == 3 and is_keyword(fields.word[0], "*range-end"):
            i = self.row_names.find(fields.word[1])
            if i >= 0 and parse_number(fields.word[2], &value):
                self.row(i).range_end = value
        return 0

    cdef bint prefers_fixed(self, Text line, Fields* free, Fields* fixed) noexcept nogil:
        return (self.spaced_names or not self.makes_sense(line, free)) and self.makes_sense(line, fixed)

    cdef inline bint continues_column(self, Text line, Fields* fields) noexcept nogil:
        """Fixed format lets a blank name field stand for the column of the line before."""
        return self.current >= 0 and name_field(line, fields.word[0]) == 15

    cdef bint makes_sense(self, Text line, Fields* fields) noexcept nogil:
        """Whether the fields have the form of a record of this section, and name only what exists."""
        cdef double value
        cdef int k, count = self.without_remark(fields)
        if self.section == ROWS:
            return count == 2
        if self.section == BOUNDS:
            k = self.bound_column_field(fields)
            return k > 0 and self.col_names.find(fields.word[k]) >= 0
        if not COLUMNS <= self.section <= RANGES or not 2 <= count <= 5:
            return False
        if self.section == COLUMNS and count % 2 == 0 and not self.continues_column(line, fields):
            return False
        for k in range(count % 2, count, 2):
            if self.row_named(fields.word[k]) == UNKNOWN_ROW or not parse_number(fields.word[k + 1], &value):
                return False
        return True

    cdef int without_remark(self, Fields* fields) noexcept nogil:
        """How many fields come before a remark: a $ that starts no known name, after a whole record."""
        cdef int k
        for k in range(2, fields.count):
            if fields.word[k].start[0] == c'$' and self.row_named(fields.word[k]) == UNKNOWN_ROW:
                if self.col_names.find(fields.word[k]) < 0:
                    return k
        return fields.count

    cdef bint read_header(self, Text line, Fields* fields) except -1 nogil:
        """A keyword heads a section only where the line is no record: a column may be called RHS."""
        cdef Text word = fields.word[0]
        cdef bint flush_left = word.start == line.start
        if self.section == ENDATA:
            self.refuse_unsupported(word)
            self.warn(self.line_number, "text after ENDATA is ignored: {}", word)
        elif not self.has_rows and is_keyword(word, "name") and (flush_left or self.section == PREAMBLE):
            self.set_name(up_to_gap(skip_blanks(end_of(word))))
        elif fields.count > 1 and not flush_left and self.section != PREAMBLE:
            return False
        elif fields.count > 2 and self.makes_sense(line, fields):
            return False
        elif is_keyword(word, "objsense objsens objname"):
            self.section = OBJNAME if is_keyword(word, "objname") else OBJSENSE
            if fields.count > 1:
                self.read_objective_choice(between(fields.word[1].start, end_of(fields.word[fields.count - 1])))
        elif self.section == OBJSENSE or self.section == OBJNAME:
            return False
        else:
            self.refuse_unsupported(word)
            if fields.count > 1:
                return False
            self.start_section(word)
        return True

    cdef int refuse_unsupported(self, Text word) except -1 nogil:
        if is_keyword(word, UNSUPPORTED_SECTIONS):
            self.refuse("the section {} is not supported: only linear programs are solved", word)
        return 0

    cdef int start_section(self, Text word) except -1 with gil:
        sections = {b"ROWS": ROWS, b"COLUMNS": COLUMNS, b"RHS": RHS, b"RANGES": RANGES, b"BOUNDS": BOUNDS}
        section = ENDATA if is_keyword(word, "endata") else sections.get(to_bytes(word).upper())
        if section is None:
            self.refuse("{} is neither a section of an MPS file nor a whole record", word)
        self.section, self.current_set = section, 0
        self.sets = self.sets_by_section.setdefault(section, NameTable())
        self.has_rows |= self.section == ROWS
        if not self.has_rows:
            self.refuse("{} comes before any ROWS section", word)
        return 0

    cdef int read_objective_choice(self, Text value) except -1 nogil:
        cdef bint maximize = is_keyword(value, "max maximize maximise maximum")
        if self.section == OBJNAME:
            if self.objective_number >= 0 and not same(value, self.free_rows.name(self.objective_number)):
                self.refuse("OBJNAME {} must come before ROWS", value)
            self.objective_name.assign(value)
        elif not maximize and not is_keyword(value, "min minimize minimise minimum"):
            self.refuse("OBJSENSE must be MAX or MIN, not {}", value)
        elif self.has_sense and maximize != self.maximize:
            self.refuse("OBJSENSE {} contradicts an earlier one", value)
        else:
            self.maximize, self.has_sense = maximize, True
        self.section = PREAMBLE
        return 0

    cdef int read_record(self, Text line, Fields* fields) except -1 nogil:
        cdef Text record = between(fields.word[0].start, end_of(fields.word[fields.count - 1]))
        if self.section == OBJSENSE or self.section == OBJNAME:
            return self.read_objective_choice(record)
        if self.section == PREAMBLE:
            self.refuse("expected a section of an MPS file, such as NAME or ROWS, not {}", record)
        fields.count = self.without_remark(fields)
        if self.section == ROWS:
            return self.read_row(fields, record)
        if self.section == COLUMNS:
            return self.read_column(line, fields, record)
        if self.section == BOUNDS:
            return self.read_bound(fields, record)
        return self.read_right_side(fields, record)

    cdef int read_row(self, Fields* fields, Text record) except -1 nogil:
        if fields.count != 2 or not is_keyword(fields.word[0], "n l g e"):
            self.refuse("expected N, L, G or E and the name of a row, not {}", record)
        cdef Text name = fields.word[1]
        cdef unsigned char kind = lower_case(fields.word[0].start[0])
        self.check_name(name)
        if self.row_named(name) != UNKNOWN_ROW:
            self.refuse("row {} is declared twice", name)
        if kind != c'n':
            self.count_variable()
            self.row_names.intern(name)
            (<MpsRow*>self.constraints.extend(sizeof(MpsRow)))[0] = MpsRow(NAN, NAN, NAN, -1, kind)
            return 0
        self.free_rows.intern(name)
        if self.objective_number < 0 and (self.objective_name.size == 0 or same(name, self.objective_name.text())):
            self.objective_number = self.free_rows.count - 1
        return 0

    cdef index_t row_named(self, Text name) noexcept nogil:
        cdef index_t i = self.row_names.find(name)
        if i >= 0:
            return i
        i = self.free_rows.find(name)
        return UNKNOWN_ROW if i < 0 else OBJECTIVE_ROW if i == self.objective_number else DROPPED_ROW

    cdef index_t known_row(self, Text name) except -1 nogil:
        cdef index_t i = self.row_named(name)
        if i == UNKNOWN_ROW:
            self.refuse("unknown row {}", name)
        return i

    cdef inline MpsRow* row(self, index_t i) noexcept nogil:
        return &self.objective if i == OBJECTIVE_ROW else <MpsRow*>self.constraints.data + i

    cdef int read_number(self, Text word, double* value) except -1 nogil:
        if not parse_number(word, value):
            self.refuse("{} is not a number", word)
        if self.sense_comment_line and is_spelled_by_pulp_4(word):
            self.is_from_pulp_4 = True
        return 0

    cdef int read_column(self, Text line, Fields* fields, Text record) except -1 nogil:
        cdef int k, count = fields.count
        if count >= 3 and is_keyword(fields.word[count - 2], "'marker' marker \"marker\""):
            if self.row_named(fields.word[count - 2]) == UNKNOWN_ROW or not self.makes_sense(line, fields):
                return self.read_marker(fields.word[count - 1])
        if count == 3 or count == 5:
            self.select_column(fields.word[0])
        elif not (2 <= count <= 4 and self.continues_column(line, fields)):
            self.refuse("expected a column, then one or two rows with their values, not {}", record)
        for k in range(count % 2, count, 2):
            self.read_entry(fields.word[k], fields.word[k + 1])
        return 0

    cdef int read_marker(self, Text word) except -1 nogil:
        self.among_integers = is_keyword(word, "'intorg' intorg \"intorg\"")
        if not self.among_integers and not is_keyword(word, "'intend' intend \"intend\""):
            self.refuse("the marker {} is not supported: only linear programs are solved", word)
        return 0

    cdef int select_column(self, Text name) except -1 nogil:
        cdef index_t known = self.col_names.count
        if self.current < 0 or not same(name, self.col_names.name(self.current)):
            self.current = self.column_named(name)
            if self.current < known and self.places is None:
                self.index_places()
        if self.among_integers:
            self.make_integer(self.current)
        return 0

    cdef int index_places(self) except -1 with gil:
        """While each column is in one piece, a row's last column shows a repeat. From here on it cannot."""
        cdef int64_t p
        cdef index_t j
        self.places = NameTable()
        for p in range(self.entry_rows.size // <Py_ssize_t>sizeof(index_t)):
            self.is_new_place((<index_t*>self.entry_rows.data)[p], (<index_t*>self.entry_cols.data)[p])
            if p % 65536 == 0:
                PyErr_CheckSignals()
        for j in range(self.col_names.count):
            if self.column(j).cost != 0:
                self.is_new_place(OBJECTIVE_ROW, j)
        return 0

    cdef bint is_new_place(self, index_t i, index_t j) except -1 nogil:
        cdef index_t place[2]
        place[0], place[1] = i, j
        return self.places.is_new(between(<Letters>place, <Letters>place + sizeof(place)))

    cdef int read_entry(self, Text row_name, Text word) except -1 nogil:
        cdef index_t i = self.known_row(row_name), j = self.current
        cdef double value
        self.read_number(word, &value)
        if i == DROPPED_ROW:
            return 0
        if isinf(value):
            self.refuse("the coefficient {} is not finite", word)
        if self.row(i).last_column == j or (self.places is not None and not self.is_new_place(i, j)):
            self.fail("column {} has a second entry in row {}", self.col_names.name(j), row_name)
        self.row(i).last_column = j
        if i == OBJECTIVE_ROW:
            self.column(j).cost = value
            return 0
        return self.add_entry(i, j, value)

    cdef bint in_first_set(self, Text name) except -1 nogil:
        """A record without a set's name belongs to the set of the record before."""
        cdef index_t known = self.sets.count
        if name.size or known == 0:
            self.check_name(name)
            self.current_set = self.sets.intern(name)
        if 0 < known == self.current_set:
            self.warn(self.line_number,
                      "only the first RHS set is read: {} is ignored" if self.section == RHS else
                      "only the first RANGES set is read: {} is ignored" if self.section == RANGES else
                      "only the first BOUNDS set is read: {} is ignored", name)
        return self.current_set == 0

    cdef int read_right_side(self, Fields* fields, Text record) except -1 nogil:
        cdef int k
        cdef index_t i
        cdef double value
        if not 2 <= fields.count <= 5:
            self.refuse("expected a set's name, then one or two rows with their values, not {}", record)
        cdef bint wanted = self.in_first_set(fields.word[0] if fields.count % 2 else no_text())
        for k in range(fields.count % 2, fields.count, 2):
            i = self.known_row(fields.word[k])
            self.read_number(fields.word[k + 1], &value)
            if wanted and i != DROPPED_ROW:
                self.set_right_side(i, fields.word[k], value)
        return 0

    cdef int set_right_side(self, index_t i, Text name, double value) except -1 nogil:
        cdef double* target = &self.row(i).rhs if self.section == RHS else &self.row(i).range
        if not isnan(target[0]) and target[0] != value:
            self.refuse("row {} is given a second, different value", name)
        target[0] = value
        if i == OBJECTIVE_ROW and self.section == RANGES:
            self.warn(self.line_number, "the range on the objective row {} is ignored", name)
        elif i == OBJECTIVE_ROW:
            if isinf(value):
                self.refuse("the constant of the objective row {} is not finite", name)
            self.offset = 0.0 - value
            if self.is_from_glpk and value != 0:
                self.warn(self.line_number, "the right-hand side of {} is read as minus the objective's constant, "
                          "but GLPK, which wrote this file, takes it for the constant itself", name)
        return 0

    cdef int bound_column_field(self, Fields* fields) noexcept nogil:
        """Which field names the column, given that the set's name and some values are optional; or 0."""
        cdef double value
        cdef int count = self.without_remark(fields)
        if count == 4:
            return 2
        if not is_keyword(fields.word[0], "fr mi pl bv"):
            return 1 if count == 3 else 0
        if count != 3:
            return 1 if count == 2 else 0
        if self.col_names.find(fields.word[1]) < 0 or not parse_number(fields.word[2], &value):
            return 2
        return 1 if self.col_names.find(fields.word[2]) < 0 or self.sets.find(no_text()) == 0 else 2

    cdef int read_bound(self, Fields* fields, Text record) except -1 nogil:
        cdef Text kind = fields.word[0]
        cdef double value = 0
        cdef int k = self.bound_column_field(fields)
        if is_keyword(kind, "sc si"):
            self.refuse("the semi-continuous bound {} is not supported: only linear programs are solved", kind)
        if k == 0 or not is_keyword(kind, "up lo fx fr mi pl bv li ui"):
            self.refuse("expected a bound type, a set's name, a column and a value, not {}", record)
        if k + 1 < fields.count:
            self.read_number(fields.word[k + 1], &value)
        cdef index_t j = self.col_names.find(fields.word[k])
        if j < 0:
            self.refuse("unknown column {}", fields.word[k])
        if self.in_first_set(fields.word[1] if k == 2 else no_text()):
            self.apply_bound(j, kind, value)
        return 0

    cdef int apply_bound(self, index_t j, Text kind, double value) except -1 nogil:
        if is_keyword(kind, "bv li ui"):
            self.make_integer(j)
        if is_keyword(kind, "up ui"):
            return self.set_bound(j, UPPER, value)
        if is_keyword(kind, "lo li"):
            return self.set_bound(j, LOWER, value)
        if is_keyword(kind, "fx"):
            return self.set_bound(j, BOTH, value)
        if is_keyword(kind, "bv"):
            self.set_bound(j, LOWER, 0)
            return self.set_bound(j, UPPER, 1)
        if is_keyword(kind, "fr mi"):
            self.set_bound(j, LOWER, -INFINITY)
        if is_keyword(kind, "fr pl"):
            self.set_bound(j, UPPER, INFINITY)
        return 0

    cdef int finish(self) except -1 nogil:
        cdef index_t i, j
        cdef Column* column
        if self.section != ENDATA:
            self.refuse("the file ends without ENDATA: it may be truncated", no_text())
        if self.objective_name.size and self.objective_number < 0:
            self.refuse("OBJNAME names {}, which is no N row", self.objective_name.text())
        for i in range(self.row_names.count):
            self.finish_row(self.row(i))
        for j in range(self.col_names.count):
            column = self.column(j)
            if column.integer and not column.sides_given:
                column.upper = 1
            if column.negative_upper_line and not column.sides_given & LOWER:
                column.lower = -INFINITY
                self.warn(column.negative_upper_line, "column {} has a negative upper bound and no lower bound, "
                          "so its lower bound is taken as -inf", self.col_names.name(j))
        if self.is_from_pulp_4 and not self.has_sense:
            self.restore_maximised_costs()
        return 0

    cdef int restore_maximised_costs(self) except -1 nogil:
        cdef index_t j
        for j in range(self.col_names.count):
            self.column(j).cost = 0.0 - self.column(j).cost
        return self.warn(self.sense_comment_line, "the numbers are spelled as by PuLP 4, which negates a maximised "
                         "objective, so it is negated back; writeMPS(with_objsense=True) leaves no doubt", no_text())

    cdef int finish_row(self, const MpsRow* row) except -1 nogil:
        cdef double rhs = 0 if isnan(row.rhs) else row.rhs
        cdef double width = fabs(row.range) if not isnan(row.range) else 0 if row.kind == c'e' else INFINITY
        cdef bint upwards = row.kind == c'g' or (row.kind == c'e' and row.range > 0)
        cdef double end = rhs + width if upwards else rhs - width
        if isfinite(end) and fabs(row.range_end - end) <= 2 * DBL_EPSILON * fabs(end):
            end = row.range_end
        elif width >= self.infinite_bound:
            end = INFINITY if upwards else -INFINITY
        return self.add_row(rhs, end) if upwards else self.add_row(end, rhs)


def read_mps(blocks, limits, bint relax_integers, index_t most_variables):
    return MpsReader(blocks, limits, relax_integers, most_variables).read()
