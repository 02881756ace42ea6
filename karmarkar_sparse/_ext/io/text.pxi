# Pieces of a line, and the keywords and numbers in them. Nothing here depends on the C locale.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.stdio cimport snprintf
from libc.stdlib cimport strtod
from libc.string cimport memcmp

from karmarkar_sparse.names import quote

ctypedef const unsigned char* Cursor

cdef struct Text:
    Cursor start
    Py_ssize_t size

cdef enum:
    EXACT_DIGITS = 15  # so many digits, and
    EXACT_POWER = 22  # such a power of ten, are doubles; their product or quotient is correctly rounded
    DECIDING_DIGITS = 770  # no midpoint of two doubles has more significant digits
    HUGE_EXPONENT = 1000000000

cdef double POWERS_OF_TEN[EXACT_POWER + 1]
POWERS_OF_TEN[:] = [float(10 ** int(power)) for power in range(EXACT_POWER + 1)]


cdef inline Text between(Cursor start, Cursor end) noexcept nogil:
    cdef Text text
    text.start, text.size = start, end - start
    return text


cdef inline Text no_text() noexcept nogil:
    cdef const char* empty = ""
    return between(<Cursor>empty, <Cursor>empty)


cdef inline Cursor end_of(Text text) noexcept nogil:
    return text.start + text.size


cdef inline bint is_blank(unsigned char letter) noexcept nogil:
    # 26 is Ctrl-Z, with which old Windows programs end a file.
    return letter == c' ' or letter == c'\t' or letter == c'\f' or letter == c'\v' or letter == 26


cdef inline bint is_digit(unsigned char letter) noexcept nogil:
    return c'0' <= letter <= c'9'


cdef inline unsigned char lower_case(unsigned char letter) noexcept nogil:
    return letter + 32 if c'A' <= letter <= c'Z' else letter


cdef inline Cursor skip_blanks(Cursor at) noexcept nogil:
    while is_blank(at[0]):
        at += 1
    return at


cdef inline bint same(Text one, Text other) noexcept nogil:
    return one.size == other.size and memcmp(one.start, other.start, one.size) == 0


cdef bint is_keyword(Text text, const char* keywords) noexcept nogil:
    """Whether the text, in any case, is one of the keywords, which are in lower case with spaces between."""
    cdef Py_ssize_t k
    while True:
        k = 0
        while k < text.size and keywords[k] > c' ' and lower_case(text.start[k]) == keywords[k]:
            k += 1
        if k == text.size and keywords[k] <= c' ':
            return True
        while keywords[k] > c' ':
            k += 1
        if keywords[k] == 0:
            return False
        keywords += k + 1


cdef bytes to_bytes(Text text):
    return (<const char*>text.start)[:text.size]


cdef str quoted(Text text):
    return quote(to_bytes(text))


cdef Cursor scan_decimal(Cursor start, bint fortran, double* value) noexcept nogil:
    """Read the unsigned number at `start`, and return its end: `start` itself if there is none.

    With `fortran`, D marks an exponent as E does. Every line ends in a newline, which ends the scan.
    """
    cdef Cursor at = start, point = NULL, digits_end
    cdef uint64_t whole = 0
    cdef int64_t digits = 0, exponent = 0
    while is_digit(at[0]) or (at[0] == c'.' and point == NULL):
        if at[0] == c'.':
            point = at
        else:
            whole = 10 * whole + (at[0] - c'0')
            digits += digits > 0 or at[0] != c'0'
        at += 1
    if at - start == (point != NULL):
        return start
    digits_end = at
    if lower_case(at[0]) == c'e' or (fortran and lower_case(at[0]) == c'd'):
        at = scan_exponent(at, &exponent)
    if point != NULL:
        exponent -= digits_end - point - 1
    if digits > EXACT_DIGITS or not -EXACT_POWER <= exponent <= EXACT_POWER:
        value[0] = round_decimal(between(start, digits_end), exponent)
    elif exponent < 0:
        value[0] = <double>whole / POWERS_OF_TEN[-exponent]
    else:
        value[0] = <double>whole * POWERS_OF_TEN[exponent]
    return at


cdef Cursor scan_exponent(Cursor letter, int64_t* exponent) noexcept nogil:
    cdef Cursor at = letter + 1 + (letter[1] == c'+' or letter[1] == c'-')
    if not is_digit(at[0]):
        return letter
    while is_digit(at[0]):
        exponent[0] = min(10 * exponent[0] + (at[0] - c'0'), <int64_t>HUGE_EXPONENT)
        at += 1
    if letter[1] == c'-':
        exponent[0] = -exponent[0]
    return at


cdef double round_decimal(Text digits, int64_t exponent) noexcept nogil:
    """The double nearest to digits·10^exponent. The point is left out, since strtod expects the locale's own."""
    cdef char spelling[DECIDING_DIGITS + 32]
    cdef Py_ssize_t k, size = 0
    cdef unsigned char digit
    for k in range(digits.size):
        digit = digits.start[k]
        if digit == c'.' or (digit == c'0' and size == 0):
            continue
        if size <= DECIDING_DIGITS:
            spelling[size] = digit
            size += 1
        else:
            exponent += 1
            if digit != c'0':
                spelling[size - 1] = c'1'  # all that matters of the tail is that it is not zero
    if size == 0:
        return 0
    snprintf(spelling + size, 24, "e%lld", <long long>exponent)
    return strtod(spelling, NULL)


cdef bint parse_number(Text word, double* value) noexcept nogil:
    """Whether the whole word is a signed number or infinity."""
    cdef Cursor start = word.start + (word.start[0] == c'+' or word.start[0] == c'-')
    cdef Cursor end = scan_decimal(start, True, value)
    if end == start or end != end_of(word):
        if not is_keyword(between(start, end_of(word)), "inf infinity"):
            return False
        value[0] = INFINITY
    if word.start[0] == c'-':
        value[0] = 0.0 - value[0]
    return True
