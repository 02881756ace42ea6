# The tokens of a CPLEX LP file. `advance` replaces the current one, whose text is then no longer valid.
#
# Keywords are not reserved: a word heads a section only first on its line, and only where it cannot
# be a variable or a label.
#
# Needs nothing from its host.

import re

from libc.math cimport INFINITY
from libc.string cimport memchr, strlen

from karmarkar_sparse._ext.io.reader cimport Reader
from karmarkar_sparse._ext.io.text cimport (
    Letters, Text, between, end_of, is_blank, is_keyword, lower_case, no_text, scan_decimal, skip_blanks
)

cdef enum Token:
    NAME, LABEL, NUMBER, PLUS, MINUS, TIMES, AT_MOST, AT_LEAST, EQUALS
    # From here on, the tokens that end a section.
    MINIMIZE, MAXIMIZE, SUBJECT_TO, BOUNDS_HEADER, GENERALS, BINARIES, SEMI_CONTINUOUS, UNSUPPORTED, END, END_OF_FILE

# Our writer puts this between the two halves of a ranged row, which many readers cannot take as one.
cdef const char* RANGE_MARK = b"\\ the next row is the other side of this range"
RANGE_COMMENT = RANGE_MARK.decode()
# What closes a comment, or opens another. A mark within a word, as in data\*.csv, opens one only if that closes too.
cdef object COMMENT_MARKS = re.compile(
    rb"(?m)(?P<end>\*\\)|^[ \t]*\\\*|(?P<midway>(?<=\s)\\\*|\\\*\s|\\\*[^\\\n]*\*\\)")

cdef bint ENDS_NAME[256]
ENDS_NAME[:] = [code in b"\n+-*^<>=:\\" or is_blank(code) for code in range(256)]


cdef inline bint starts_with(Letters at, const char* prefix) noexcept nogil:
    while prefix[0] and at[0] == <unsigned char>prefix[0]:
        at, prefix = at + 1, prefix + 1
    return prefix[0] == 0


cdef inline bint is_comparison(unsigned char letter) noexcept nogil:
    return letter == c'<' or letter == c'>' or letter == c'='


cdef inline bint is_typeset_minus(Letters at) noexcept nogil:
    return starts_with(at, "\xe2\x88\x92")


cdef inline bint is_formal(Text header) noexcept nogil:
    """Written out and with a capital, as by PuLP, which does not indent the names beneath."""
    return header.size > <Py_ssize_t>strlen("bin") and lower_case(header.start[0]) != header.start[0]


cdef inline bint ends_word(unsigned char letter) noexcept nogil:
    return is_blank(letter) or letter == c'\n' or letter == c'\\' or is_comparison(letter)


cdef Text word_at(Letters start) noexcept nogil:
    cdef Letters at = start
    while not ENDS_NAME[at[0]]:
        at += 1
    return between(start, at)


cdef class LpTokens(Reader):
    cdef Token token
    cdef Token section  # the token that opened it
    cdef Text text, line
    cdef double number
    cdef bint first_on_line, range_continues
    cdef bint is_indented, follows_indent  # whether anything stands before this token on its line, and before the last
    cdef bint header_is_formal  # that of the section
    cdef Letters at
    cdef Letters unclosed_until  # brackets opened before here are known not to close

    cdef int start(self) except -1 nogil:
        cdef const char* newline = "\n"
        self.at, self.section, self.token = <Letters>newline, NAME, END_OF_FILE
        return self.advance()

    cdef int advance(self) except -1 nogil:
        cdef bint wants_operand = PLUS <= self.token <= EQUALS
        self.first_on_line = False
        if not self.skip_to_token():
            self.token, self.text = END_OF_FILE, no_text()
            return 0
        cdef Letters start = self.at
        self.follows_indent, self.is_indented = self.is_indented, start != self.line.start
        if self.first_on_line and not wants_operand and (self.scan_header() or self.scan_free_label()):
            return 0
        self.token = self.scan_operator()
        if self.at == start:
            self.token = self.scan_operand()
        self.text = between(start, self.at)
        if self.token <= NUMBER and skip_blanks(self.at)[0] == c':':
            self.token, self.at = LABEL, skip_blanks(self.at) + 1
        return 0

    cdef bint fetch_line(self) except -1 nogil:
        if not self.next_line(&self.line):
            return False
        self.at = self.unclosed_until = self.line.start
        self.first_on_line = True
        return True

    cdef bint skip_to_token(self) except -1 nogil:
        while True:
            self.at = skip_blanks(self.at)
            if self.at[0] == c'\\':
                self.skip_comment()
            elif self.at[0] != c'\n':
                return True
            elif not self.fetch_line():
                return False

    cdef int skip_comment(self) except -1 nogil:
        if starts_with(self.at, "\\* constant term = "):
            self.warn(self.line_number, "the objective's constant is only in a comment, and is not read: {}",
                      between(self.at, end_of(self.line)))
        if self.at[1] == c'*' and self.opens_block_comment():
            return self.skip_block_comment()
        if starts_with(self.at, RANGE_MARK):
            self.range_continues = True
        elif self.section == NAME and starts_with(self.at, "\\Problem name:"):
            self.set_name(between(self.at + strlen("\\Problem name:"), end_of(self.line)))
        self.at = end_of(self.line)
        return 0

    cdef bint opens_block_comment(self) except -1 with gil:
        """Only if it closes before a later line opens another. Otherwise it ends with its line."""
        cdef Letters at = self.at + 1
        while at[0] != c'\n' and not starts_with(at, "*\\"):
            at += 1
        if at[0] != c'\n':
            return True
        mark = self.search_ahead(COMMENT_MARKS)
        if mark and mark["midway"]:
            self.warn(self.line_number, "the comment {} is taken to end with its line", between(self.at, at))
        return bool(mark and mark["end"])

    cdef int skip_block_comment(self) except -1 nogil:
        self.at += 1
        while not starts_with(self.at, "*\\"):
            if self.at[0] != c'\n':
                self.at += 1
            else:
                self.fetch_line()
        self.at += 2
        return 0

    cdef bint scan_header(self) except -1 nogil:
        cdef Text word = word_at(self.at)
        cdef Token header = self.header_named(&word) if word.size else NAME
        cdef Letters after = skip_blanks(end_of(word))
        if header == NAME:
            return False
        if header == MINIMIZE or header == MAXIMIZE:
            after += after[0] == c':'
        elif after[0] == c':':
            # `st:` alone on its line heads the constraints; any other such word is a label.
            after = skip_blanks(after + 1)
            if header != SUBJECT_TO or after[0] != c'\n':
                return False
        elif is_comparison(after[0]) or (header != SUBJECT_TO and (after[0] == c'+' or after[0] == c'-')):
            return False
        elif is_keyword(word_at(after), "free") and self.section == BOUNDS_HEADER:
            return False
        elif self.col_names.find(word) >= 0 and (self.is_indented or self.is_listed(word, header)):
            return False
        self.token, self.text, self.at = header, word, after
        self.header_is_formal = is_formal(word)
        return True

    cdef bint is_listed(self, Text word, Token header) except -1 nogil:
        """Whether a column that is spelled as this header, and not indented, goes on with a list of integers."""
        if not GENERALS <= self.section <= BINARIES or self.follows_indent or header == END:
            return False
        if self.header_is_formal and not is_formal(word):
            self.warn(self.line_number, "{} is read as a column, though a section has that name too", word)
            return True
        if self.token == NAME:
            self.warn(self.line_number, "{} is read as a section, though a column has that name too", word)
        return False

    cdef Token header_named(self, Text* word) noexcept nogil:
        """NAME if the word heads no section that may come next. A header of two words extends `word`."""
        cdef Text second = word_at(skip_blanks(end_of(word[0])))
        if self.section == NAME:
            if is_keyword(word[0], "max maximize maximise maximum"):
                return MAXIMIZE
            return MINIMIZE if is_keyword(word[0], "min minimize minimise minimum") else NAME
        if is_keyword(word[0], "subject such") and is_keyword(second, "to that"):
            word[0] = between(word.start, end_of(second))
            return SUBJECT_TO
        if self.section <= MAXIMIZE and is_keyword(word[0], "st s.t. st. s.t"):
            return SUBJECT_TO
        if is_keyword(word[0], "lazy user general") and is_keyword(second, "constraints cuts"):
            word[0] = between(word.start, end_of(second))
            return UNSUPPORTED
        if is_keyword(word[0], "semi semis"):
            if end_of(word[0])[0] == c'-' and is_keyword(word_at(end_of(word[0]) + 1), "continuous"):
                word[0] = between(word.start, end_of(word_at(end_of(word[0]) + 1)))
            return SEMI_CONTINUOUS
        return (
            BOUNDS_HEADER if is_keyword(word[0], "bounds bound") else
            GENERALS if is_keyword(word[0], "general generals gen integer integers int") else
            BINARIES if is_keyword(word[0], "binary binaries bin") else
            UNSUPPORTED if is_keyword(word[0], "sos sos1 sos2 pwlobj pwl") else
            END if is_keyword(word[0], "end") else NAME
        )

    cdef bint scan_free_label(self) noexcept nogil:
        """First on a line, a label may be any word: `1a:`, `supply-east:`."""
        cdef Letters end = self.at
        while not ends_word(end[0]) and end[0] != c':':
            end = self.past_brackets(end)
        if end == self.at or skip_blanks(end)[0] != c':':
            self.unclosed_until = self.at
            return False
        self.token, self.text, self.at = LABEL, between(self.at, end), skip_blanks(end) + 1
        return True

    cdef Token scan_operator(self) except END_OF_FILE nogil:
        cdef unsigned char first = self.at[0], second = self.at[1]
        if first == c'[' or first == c'^':
            self.refuse("quadratic terms are not supported: only linear programs are solved", no_text())
        if first == c'-' and second == c'>':
            self.refuse("indicator constraints are not supported: only linear programs are solved", no_text())
        if first == c'+' or first == c'-' or first == c'*':
            self.at += 1
            return PLUS if first == c'+' else MINUS if first == c'-' else TIMES
        if not is_comparison(first):
            return NAME
        self.at += 2 if second == c'=' or (first == c'=' and is_comparison(second)) else 1
        if first == c'=' and is_comparison(second):
            first = second
        return AT_MOST if first == c'<' else AT_LEAST if first == c'>' else EQUALS

    cdef Token scan_operand(self) except END_OF_FILE nogil:
        cdef Letters start = self.at
        self.at = scan_decimal(start, False, &self.number)
        if self.at != start:
            if self.at[0] == c',' or self.at[0] == c'.' or self.at[0] == c'(' or self.at[0] == c'/':
                self.refuse("{} is not a number", word_at(start))
            return NUMBER
        while not ENDS_NAME[self.at[0]]:
            self.at = self.past_brackets(self.at) if self.at != start else self.at + 1
        cdef Text name = between(start, self.at)
        if lower_case(start[0]) == c'i' and is_keyword(name, "inf infinity"):
            self.number = INFINITY
            return NUMBER
        if name.size == 0 or is_keyword(name, "nan") or self.is_stray(name):
            self.refuse("{} is neither a number nor a name", between(start, self.at + (name.size == 0)))
        return NAME

    cdef bint is_stray(self, Text name) noexcept nogil:
        """What would pass for a name, but is a bracketed sum or follows a typographer's minus or dash."""
        if name.start[0] == c'(':
            return memchr(name.start, c')', name.size) == NULL
        return is_typeset_minus(name.start) or starts_with(name.start, "\xe2\x80\x93")

    cdef Letters past_brackets(self, Letters at) noexcept nogil:
        """One letter on; or, from a bracket that closes within the word, past it: x[-1] is one name."""
        if (at[0] != c'[' and at[0] != c'(') or at < self.unclosed_until:
            return at + 1
        cdef Letters end = at + 1, last_closed = at + 1
        cdef Py_ssize_t depth = 1
        while depth and not ends_word(end[0]):
            if end[0] == c']' or end[0] == c')':
                depth, last_closed = depth - 1, end + 1
            depth += end[0] == c'[' or end[0] == c'('
            end += 1
        if depth:
            self.unclosed_until = end
        return last_closed
