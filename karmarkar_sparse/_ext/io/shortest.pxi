# The shortest decimal that reads back as a given double, spelled as Python's `repr` does. The method is Giulietti's
# Schubfach: scale the double and the two ends of its rounding interval by a power of ten at which the interval holds
# at least one whole number and at most one multiple of ten.
#
# Needs the host's imports, and `tabulate_powers` to have run.

cdef enum:
    FRACTION_BITS = 52
    EXPONENT_BIAS = 1075  # of a double taken as a whole number times a power of two
    LEAST_POWER = -292  # of ten, by which the largest double is scaled
    POWERS = 617
    # Base-10 logarithms, in units of 2⁻²².
    LOG_UNIT = 1 << 22
    LOG_OF_TWO = 1262611
    LOG_OF_FOUR_THIRDS = 524031
    # `repr` writes an exponent unless the point is this many places after the first digit's.
    FIRST_PLAIN_POINT = -3
    LAST_PLAIN_POINT = 16
    LONGEST_NUMBER = 24  # letters

cdef struct Wide:
    uint64_t high, low

cdef struct PowerOfTen:
    Wide mantissa  # its leading 128 bits, rounded up
    int exponent  # ⌊log₂⌋

cdef struct Decimal:
    uint64_t digits
    int exponent

cdef PowerOfTen scales[POWERS]


cdef int tabulate_powers() except -1:
    """At the first need, since it takes a millisecond. The first entry comes last, and so stands for all."""
    cdef int k
    if scales[0].exponent:
        return 0
    ten, word = <object>10, <object>2 ** 64
    for k in reversed(range(POWERS)):
        above, below = ten ** max(k + LEAST_POWER, 0), ten ** max(-k - LEAST_POWER, 0)
        exponent = above.bit_length() - 1 if below == 1 else -below.bit_length()
        mantissa = -(-(above << max(127 - exponent, 0)) // (below << max(exponent - 127, 0)))
        scales[k].mantissa.high, scales[k].mantissa.low = divmod(mantissa, word)
        scales[k].exponent = exponent
    return 0


cdef inline Wide wide_product(uint64_t a, uint64_t b) noexcept nogil:
    cdef uint64_t a_low = <uint32_t>a, a_high = a >> 32, b_low = <uint32_t>b, b_high = b >> 32
    cdef uint64_t first = a_high * b_low + (a_low * b_low >> 32), second = a_low * b_high + <uint32_t>first
    cdef Wide product
    product.high, product.low = a_high * b_high + (first >> 32) + (second >> 32), a * b
    return product


cdef inline uint64_t scaled_to_odd(Wide mantissa, uint64_t factor) noexcept nogil:
    """The top word of the product, made odd if it is inexact. It then compares with even numbers as the product."""
    cdef Wide top = wide_product(mantissa.high, factor)
    cdef uint64_t middle = top.low + wide_product(mantissa.low, factor).high
    return (top.high + (middle < top.low)) | (middle > 1)


cdef Decimal shortest_decimal(double positive) noexcept nogil:
    """Of several that are as short, the nearest. Its digits may end in zeros."""
    cdef uint64_t bits
    memcpy(&bits, &positive, sizeof(bits))
    cdef int biased = <int>(bits >> FRACTION_BITS), twos = max(biased, 1) - EXPONENT_BIAS
    cdef uint64_t fraction = bits - (<uint64_t>biased << FRACTION_BITS), odd = bits & 1
    cdef uint64_t quarters = 4 * (fraction + (<uint64_t>(biased > 0) << FRACTION_BITS))
    cdef bint lopsided = fraction == 0 and biased > 1  # below a power of two, doubles lie twice as close
    cdef Decimal decimal
    decimal.exponent = <int>floor(<double>(twos * <int64_t>LOG_OF_TWO - lopsided * LOG_OF_FOUR_THIRDS) / LOG_UNIT)
    cdef const PowerOfTen* scale = &scales[-decimal.exponent - LEAST_POWER]
    cdef int shift = twos + scale.exponent + 1
    # These three are in quarters. A tie is read as the even double, so an odd one does not own the ends.
    cdef uint64_t least = scaled_to_odd(scale.mantissa, (quarters - 2 + lopsided) << shift) + odd
    cdef uint64_t exact = scaled_to_odd(scale.mantissa, quarters << shift)
    cdef uint64_t most = scaled_to_odd(scale.mantissa, (quarters + 2) << shift) - odd
    cdef uint64_t whole = exact // 4, tens = whole // 10 * 10
    if tens and (least <= 4 * tens) != (4 * (tens + 10) <= most):
        decimal.digits = tens if least <= 4 * tens else tens + 10
    elif (least <= 4 * whole) != (4 * (whole + 1) <= most):
        decimal.digits = whole + (least > 4 * whole)
    else:
        decimal.digits = whole + (exact + (whole & 1) > 4 * whole + 2)
    return decimal


cdef inline int digit_count(uint64_t whole) noexcept nogil:
    cdef int count = 1
    while whole >= 10:
        whole //= 10
        count += 1
    return count


cdef inline char* put_digits(char* at, uint64_t digits, int count, int point) noexcept nogil:
    """`count` digits, with zeros in front, and with a point after the first `point` unless that is all of them."""
    cdef int k
    for k in reversed(range(count)):
        at[k + (k >= point)] = <char>(c'0' + digits % 10)
        digits //= 10
    if point < count:
        at[point] = c'.'
    return at + count + (point < count)


cdef char* put_decimal(char* at, Decimal decimal) noexcept nogil:
    while decimal.digits % 10 == 0:
        decimal.digits //= 10
        decimal.exponent += 1
    cdef int count = digit_count(decimal.digits), point = count + decimal.exponent
    if not FIRST_PLAIN_POINT <= point <= LAST_PLAIN_POINT:
        at = put_digits(at, decimal.digits, count, 1)
        at[0], at[1] = c'e', c'+' if point > 0 else c'-'
        count = max(digit_count(abs(point - 1)), 2)
        return put_digits(at + 2, abs(point - 1), count, count)
    if point <= 0:
        return put_digits(at, decimal.digits, count + 1 - point, 1)
    at = put_digits(at, decimal.digits, count, point)
    return put_digits(at, 0, max(decimal.exponent, 0), point)


cdef Text spell_number(char* room, double value) noexcept nogil:
    """`room` holds LONGEST_NUMBER letters. Infinity is 1e+30, which more readers know than the word."""
    cdef double size = 1e30 if fabs(value) == INFINITY else fabs(value)
    cdef char* at = room + (value < 0)
    cdef int count
    room[0] = c'-'
    if size < 1e15 and size == <double><int64_t>size:  # most numbers in a model, and zero
        count = digit_count(<uint64_t>size)
        at = put_digits(at, <uint64_t>size, count, count)
    else:
        at = put_decimal(at, shortest_decimal(size))
    ensure(at - room <= LONGEST_NUMBER, "a number fits its room")
    return between(<Letters>room, <Letters>at)
