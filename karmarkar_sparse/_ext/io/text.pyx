"""Numbers, correctly rounded, and text for messages. `text.pxd` has the rest."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.stdio cimport snprintf
from libc.stdlib cimport strtod

from karmarkar_sparse.names import quote

cdef enum:
    EXACT_DIGITS = 15  # so many digits, and
    EXACT_POWER = 22  # such a power of ten, are doubles; their product or quotient is correctly rounded
    DECIDING_DIGITS = 768  # no midpoint of two doubles has more significant digits
    HUGE_EXPONENT = 1000000000

cdef double POWERS_OF_TEN[EXACT_POWER + 1]
POWERS_OF_TEN[:] = [float(10 ** int(power)) for power in range(EXACT_POWER + 1)]


cdef bytes to_bytes(Text text):
    return (<const char*>text.start)[:text.size]


cdef str quoted(Text text):
    return quote(to_bytes(text))


cdef Letters scan_decimal(Letters start, bint fortran, double* value) noexcept nogil:
    """Read the unsigned number at `start`, and return its end: `start` itself if there is none.

    With `fortran`, D marks an exponent as E does. Every line ends in a newline, which ends the scan.
    """
    cdef Letters at = start, point = NULL, digits_end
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


cdef Letters scan_exponent(Letters letter, int64_t* exponent) noexcept nogil:
    cdef Letters at = letter + 1 + (letter[1] == c'+' or letter[1] == c'-')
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
    cdef bint has_tail = False
    for k in range(digits.size):
        digit = digits.start[k]
        if digit == c'.' or (digit == c'0' and size == 0):
            continue
        if size < DECIDING_DIGITS:
            spelling[size] = digit
            size += 1
        else:
            exponent += 1
            has_tail |= digit != c'0'
    if size == 0:
        return 0
    # A tail only breaks a tie, and a midpoint ends in 0 or 5 here. Windows would not read one digit more.
    if has_tail and spelling[size - 1] in b"05":
        spelling[size - 1] += 1
    snprintf(spelling + size, 24, "e%lld", <long long>exponent)
    return strtod(spelling, NULL)


cdef bint parse_number(Text word, double* value) noexcept nogil:
    """Whether the whole word is a signed number or infinity."""
    cdef Letters start = word.start + (word.start[0] == c'+' or word.start[0] == c'-')
    cdef Letters end = scan_decimal(start, True, value)
    if end == start or end != end_of(word):
        if not is_keyword(between(start, end_of(word)), "inf infinity"):
            return False
        value[0] = INFINITY
    if word.start[0] == c'-':
        value[0] = 0.0 - value[0]
    return True
