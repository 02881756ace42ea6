"""The base of the MPS and LP readers.

A reader takes blocks of whole lines, and returns the arguments of a `Problem` and a list of (line, warning).
It holds the GIL only to fetch a block, to enlarge a table of names and to report.
"""

from libc.math cimport INFINITY

from collections import deque

import numpy as np
import scipy.sparse as sp

from karmarkar_sparse._ext.io.text cimport no_text, quoted, to_bytes

from karmarkar_sparse._ext.core.intake import INFINITE_BOUND
from karmarkar_sparse.names import decode


class UnreadableFile(Exception):
    """Its arguments are the reason, and the line or None."""


cdef class Reader:
    def __init__(self, blocks, limits, bint relax_integers, index_t most_variables):
        self.blocks, self.blocks_ahead = filter(None, blocks), deque()
        self.limits, self.relax_integers = limits, relax_integers
        self.name_limit, self.caveats, self.name = limits.name_length, {}, ""
        self.infinite_bound, self.most_variables = INFINITE_BOUND, most_variables
        self.row_names, self.col_names = NameTable(), NameTable()
        self.rows, self.columns = Buffer(), Buffer()
        self.entry_rows, self.entry_cols, self.entry_values = Buffer(), Buffer(), Buffer()

    cdef bint next_block(self) except -1 with gil:
        self.block = self.blocks_ahead.popleft() if self.blocks_ahead else next(self.blocks, b"")
        if self.block and not self.block.endswith(b"\n"):
            raise ValueError("a block must hold whole lines")
        self.next_start = self.block
        self.block_end = self.next_start + len(self.block)
        return len(self.block) > 0

    cdef object search_ahead(self, pattern):
        """The first match in the lines to come, or None. The blocks on the way are kept to be read."""
        found = pattern.search(self.block, self.next_start - <Letters>self.block)
        found = found or next(filter(None, map(pattern.search, self.blocks_ahead)), None)
        while found is None and (block := next(self.blocks, None)):
            self.blocks_ahead.append(block)
            found = pattern.search(block)
        return found

    cdef int fail(self, const char* reason, Text first, Text second) except -1 with gil:
        """Refuse the file at this line. Each {} in `reason` takes one of the texts."""
        raise UnreadableFile(reason.decode().format(quoted(first), quoted(second)), self.line_number or None)

    cdef int refuse(self, const char* reason, Text subject) except -1 nogil:
        return self.fail(reason, subject, no_text())

    cdef int warn(self, int64_t line, const char* caveat, Text subject) except -1 with gil:
        """Each kind of warning is given once, at its first place, with a count."""
        key = <bytes>caveat
        if key not in self.caveats:
            self.caveats[key] = [line, caveat.decode().format(quoted(subject)), 0]
        self.caveats[key][2] += 1
        return 0

    cdef int refuse_long_name(self, Text name) except -1 with gil:
        raise UnreadableFile(self.limits.refusal(f"the name {quoted(name)}", "name_length"), self.line_number)

    cdef int set_name(self, Text name) except -1 with gil:
        self.check_name(name)
        self.name = decode(to_bytes(name)).strip()
        return 0

    cdef int count_variable(self) except -1 nogil:
        if self.variables == self.most_variables:
            with gil:
                raise UnreadableFile(f"more than {self.most_variables:,} rows and columns together", self.line_number)
        self.variables += 1
        return 0

    cdef index_t column_named(self, Text name) except -1 nogil:
        """The column's number. A new name makes a new column."""
        cdef Column* column
        self.check_name(name)
        cdef index_t known = self.col_names.count, j = self.col_names.intern(name)
        if j == known:
            self.count_variable()
            column = <Column*>self.columns.extend(sizeof(Column))
            column.cost, column.lower, column.upper = 0, 0, INFINITY
            column.negative_upper_line = column.sides_given = column.integer = column.binary = 0
        return j

    cdef int add_row(self, double lower, double upper) except -1 nogil:
        cdef Row* row = <Row*>self.rows.extend(sizeof(Row))
        row.lower, row.upper = lower, upper
        return 0

    cdef int set_bound(self, index_t j, int sides, double value) except -1 nogil:
        cdef Column* column = self.column(j)
        cdef int again = sides & column.sides_given
        if (again & LOWER and column.lower != value) or (again & UPPER and column.upper != value):
            self.warn(self.line_number, "a second bound on {} replaces the first", self.col_names.name(j))
        column.sides_given |= sides
        if sides & LOWER:
            column.lower = value
        if sides & UPPER:
            column.upper = value
            column.negative_upper_line = self.line_number if value < 0 else 0
        return 0

    cdef int make_integer(self, index_t j) except -1 nogil:
        if not self.relax_integers:
            self.refuse("column {} is integer, and only linear programs are solved; "
                        "relax_integers=True (--relax-integers) reads the relaxation", self.col_names.name(j))
        self.column(j).integer = True
        return 0

    cdef tuple result(self):
        columns = self.columns.array(np.float64).reshape(-1, sizeof(Column) // sizeof(double))
        rows = self.rows.array(np.float64).reshape(-1, 2)
        places = self.entry_rows.array(np.int32), self.entry_cols.array(np.int32)
        arguments = {
            "c": columns[:, 0],
            "A": sp.coo_array((self.entry_values.array(np.float64), places), shape=(len(rows), len(columns))),
            "row_lower": rows[:, 0],
            "row_upper": rows[:, 1],
            "col_lower": columns[:, 1],
            "col_upper": columns[:, 2],
            "offset": self.offset,
            "maximize": self.maximize,
            "name": self.name,
            "row_names": self.row_names.to_names(),
            "col_names": self.col_names.to_names(),
        }
        caveats = [
            (line, caveat if count == 1 else f"{caveat} (and {count - 1:,} more like it)")
            for line, caveat, count in self.caveats.values()
        ]
        return arguments, sorted(caveats)
