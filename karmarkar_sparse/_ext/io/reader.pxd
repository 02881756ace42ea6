"""What the readers share: the lines of the file, the model so far, and the way to report."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr

from karmarkar_sparse._ext.core.types cimport index_t
from karmarkar_sparse._ext.io.tables cimport Buffer, NameTable
from karmarkar_sparse._ext.io.text cimport Letters, Text, between


cdef enum:
    LOWER = 1
    UPPER = 2
    BOTH = 3

cdef struct Column:  # `result` views the first three fields as columns of an array
    double cost, lower, upper
    int64_t negative_upper_line  # where an upper bound below zero was set, or 0
    uint8_t sides_given, integer, binary

cdef struct Row:
    double lower, upper


cdef class Reader:
    cdef object blocks, blocks_ahead, limits
    cdef bytes block
    cdef Letters next_start, block_end
    cdef int64_t line_number, name_limit
    cdef index_t variables, most_variables  # rows and columns together
    cdef double infinite_bound
    cdef bint relax_integers
    cdef dict caveats

    cdef str name
    cdef bint maximize
    cdef double offset
    cdef NameTable row_names, col_names
    cdef Buffer rows, columns, entry_rows, entry_cols, entry_values

    cdef bint next_block(self) except -1 with gil
    cdef object search_ahead(self, pattern)
    cdef int fail(self, const char* reason, Text first, Text second) except -1 with gil
    cdef int refuse(self, const char* reason, Text subject) except -1 nogil
    cdef int warn(self, int64_t line, const char* caveat, Text subject) except -1 with gil
    cdef int refuse_long_name(self, Text name) except -1 with gil
    cdef int set_name(self, Text name) except -1 with gil
    cdef int count_variable(self) except -1 nogil
    cdef index_t column_named(self, Text name) except -1 nogil
    cdef int add_row(self, double lower, double upper) except -1 nogil
    cdef int set_bound(self, index_t j, int sides, double value) except -1 nogil
    cdef int make_integer(self, index_t j) except -1 nogil
    cdef tuple result(self)

    cdef inline bint next_line(self, Text* line) except -1 nogil:
        """The line is followed by a newline, and is valid until the next call."""
        if self.next_start == self.block_end and not self.next_block():
            return False
        line[0] = between(self.next_start, <Letters>memchr(self.next_start, c'\n', self.block_end - self.next_start))
        self.next_start += line.size + 1
        self.line_number += 1
        return True

    cdef inline int check_name(self, Text name) except -1 nogil:
        return self.refuse_long_name(name) if name.size > self.name_limit else 0

    cdef inline Column* column(self, index_t j) noexcept nogil:
        return <Column*>self.columns.data + j

    cdef inline int add_entry(self, index_t i, index_t j, double value) except -1 nogil:
        (<index_t*>self.entry_rows.extend(sizeof(index_t)))[0] = i
        (<index_t*>self.entry_cols.extend(sizeof(index_t)))[0] = j
        (<double*>self.entry_values.extend(sizeof(double)))[0] = value
        return 0
