# Numbers that carry a bound on what rounding has done to them, the rounding of the data included.
#
# A number whose last bits are zero, such as 7 − 1e12, is taken to be exact. One that fills its mantissa, such as 0.1,
# may be off in its last place. Neither changes when it is multiplied by a power of two.
#
# Needs the host's imports.

# What rounding may have done to a term, relative to its size: two to four units in its last place.
cdef double TERM_ROUNDING = 2.0 ** -51

cdef enum:
    # Only one rounded number in 64 has all these bits zero, and then a tie is missed, which is safe.
    LAST_BITS = 63
    DOUBLE_EXPONENTS = 2048

ctypedef struct Rounded:
    double value, error

ctypedef struct RoundedInterval:
    Rounded lower, upper


cdef inline uint64_t bits_of(double value) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &value, sizeof(bits))
    return bits


cdef inline Rounded with_error(double value, double error) noexcept nogil:
    return Rounded(value, max(error, TERM_ROUNDING * fabs(value)) if bits_of(value) & LAST_BITS else error)


cdef inline Rounded after_scaling(double result, double error, double factor) noexcept nogil:
    if fabs(result) == INFINITY:
        return Rounded(result, 0)
    if (bits_of(result) | bits_of(factor)) & LAST_BITS:
        error += TERM_ROUNDING * fabs(result)
    return Rounded(result, error)


cdef inline Rounded rounded_times(Rounded number, double factor) noexcept nogil:
    return after_scaling(number.value * factor, number.error * fabs(factor), factor)


cdef inline Rounded rounded_over(Rounded number, double divisor) noexcept nogil:
    return after_scaling(number.value / divisor, number.error / fabs(divisor), divisor)


cdef inline Rounded rounded_sum(Rounded first, Rounded second, double widest_tie) noexcept nogil:
    """A sum that is within its error of zero, and within `widest_tie`, is zero."""
    cdef double total = first.value + second.value, absorbed = total - first.value
    if fabs(total) == INFINITY:
        return Rounded(total, 0)
    cdef double error = first.error + second.error + fabs(first.value - (total - absorbed) + (second.value - absorbed))
    return Rounded(0 if fabs(total) <= min(error, widest_tie) else total, error)


cdef inline RoundedInterval interval_of(Rounded lower, Rounded upper) noexcept nogil:
    cdef RoundedInterval ends  # for a struct literal of structs, Cython writes a converter that nothing calls
    ends.lower, ends.upper = lower, upper
    return ends


cdef inline RoundedInterval whole_line() noexcept nogil:
    return interval_of(Rounded(-INFINITY, 0), Rounded(INFINITY, 0))


cdef inline RoundedInterval ends_times(RoundedInterval ends, double factor) noexcept nogil:
    cdef Rounded lower = rounded_times(ends.lower, factor), upper = rounded_times(ends.upper, factor)
    return interval_of(lower, upper) if factor > 0 else interval_of(upper, lower)


cdef inline RoundedInterval ends_over(RoundedInterval ends, double divisor) noexcept nogil:
    cdef Rounded lower = rounded_over(ends.lower, divisor), upper = rounded_over(ends.upper, divisor)
    return interval_of(lower, upper) if divisor > 0 else interval_of(upper, lower)


cdef inline RoundedInterval ends_sum(RoundedInterval first, RoundedInterval second, double widest_tie) noexcept nogil:
    cdef Rounded lower = rounded_sum(first.lower, second.lower, widest_tie)
    cdef Rounded upper = rounded_sum(first.upper, second.upper, widest_tie)
    # Two ends that were equal stay so, and in order, though only one of them was within its error of zero.
    if lower.value > upper.value or first.lower.value + second.lower.value == first.upper.value + second.upper.value:
        lower.value = upper.value = 0 if lower.value == 0 else upper.value
    return interval_of(lower, upper)


cdef inline double allowance(double error, double widest_tie) noexcept nogil:
    """How far a plain sum with this error may fall short and still count. Beside huge terms it must have room."""
    return error if error <= widest_tie else -error


cdef inline void tally_exponents(const double* values, index_t count, uint32_t* tally, uint64_t* least) noexcept nogil:
    """Zeros and infinities are counted nowhere, and the total goes in place 0."""
    cdef uint64_t exponent
    cdef uint32_t total = 0
    cdef index_t k
    for k in range(count):
        exponent = (bits_of(values[k]) >> 52) % DOUBLE_EXPONENTS
        if 0 < exponent < DOUBLE_EXPONENTS - 1:
            tally[exponent] += 1
            total += 1
            least[0] = min(least[0], exponent)
    tally[0] += total


cdef double typical_size(const double* first, const double* second, index_t count, double share) noexcept nogil:
    """The power of two that this share of the finite nonzeros lie below, or 1 if none. `second` may be NULL."""
    cdef uint32_t tally[DOUBLE_EXPONENTS]
    cdef uint32_t seen = 0
    cdef uint64_t least = DOUBLE_EXPONENTS, exponent
    memset(tally, 0, sizeof(tally))
    tally_exponents(first, count, tally, &least)
    if second != NULL:
        tally_exponents(second, count, tally, &least)
    for exponent in range(least, <uint64_t>DOUBLE_EXPONENTS):
        seen += tally[exponent]
        if seen > share * tally[0]:
            return ldexp(1, <int>exponent - 1023)
    return 1
