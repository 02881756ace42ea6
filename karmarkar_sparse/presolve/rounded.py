"""Which of the user's numbers were probably rounded from others, and by how much."""

import numpy as np

from karmarkar_sparse._ext.presolve.scaling import bits_in_use
from karmarkar_sparse.core.arrays import Floats, Mask

# A number whose last bits are zero, such as an integer or 2⁻⁵⁰, is taken to be meant exactly.
SPARE_BITS = 8
# Single precision leaves this many bits of a double unused.
BITS_BEYOND_SINGLE = 29
# A decimal with this many digits, such as 0.333333333, was probably cut short on its way into a file ...
FEWEST_DIGITS, MOST_DIGITS = 8, 13
# ... unless it is this near to one with few digits, as 1.000000001 is: then its tail is the point of it.
SHORT_DIGITS, NEAR_SHORT = 3, 1e-6


def is_rounded(numbers: Floats) -> Mask:
    """Whether each number fills its double, as 0.1 and 1/3 do."""
    return np.asarray(numbers.view(np.uint64) & np.uint64(2**SPARE_BITS - 1) != 0)


def has_fine_detail(numbers: Floats) -> bool:
    """Whether all are exact and some are long, as 1 + 2⁻³⁵ is. Their products may then differ below rounding."""
    bits = bits_in_use(numbers)
    return bits % (1 << SPARE_BITS) == 0 and bits % (1 << BITS_BEYOND_SINGLE) != 0


def decimal_rounding(numbers: Floats) -> Floats:
    """For each of these nonzeros, half a unit in its last decimal digit as a share of it, if it was cut short there."""
    size, shares = np.abs(numbers), np.zeros(len(numbers))
    leading = size / 10.0 ** np.floor(np.log10(size))

    def is_near_decimal(leading: Floats, digits: int, share: float) -> Mask:
        whole = leading * 10.0 ** (digits - 1)
        return np.asarray(np.abs(whole - np.rint(whole)) <= share * whole)

    at = np.flatnonzero(is_rounded(numbers) & ~is_near_decimal(leading, SHORT_DIGITS, NEAR_SHORT))
    for digits in range(MOST_DIGITS, FEWEST_DIGITS - 2, -1):
        at = at[is_near_decimal(leading[at], digits, 2 * np.finfo(float).eps)]
        shares[at] = 0.5 / 10.0 ** (digits - 1) / leading[at] if digits >= FEWEST_DIGITS else 0
    return shares
