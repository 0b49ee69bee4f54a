"""Decimal digits to integers and correctly rounded floats, for compiled loops.

Floats follow Lemire, "Number parsing at a gigabyte per second" (2021), whose 128-bit product is
always enough (Mushtak and Lemire, "Fast number parsing without fallback", 2023).
"""

from typing import Any

import numpy as np
from numpy import uint64

from ...runtime.jit import (
    Array,
    as_int,
    inlined,
    leading_zeros,
    load_word,
    multiply_high,
    trailing_zeros,
)

_MAX_DIGITS = 19  # a uint64 holds every number of this many digits
_POWERS_OF_TEN = np.array([10**k for k in range(_MAX_DIGITS + 1)], uint64)
# Beyond these powers of ten, no significand of `_MAX_DIGITS` gives a normal float64.
_MIN_POWER, _MAX_POWER = -326, 308
_EACH_BYTE = 0x0101010101010101


def _leading_bits(power: int) -> int:
    """The leading 128 bits of ``5**power``, rounded up if a uint64 holds its reciprocal."""
    value = 5 ** abs(power)
    if power >= 0:
        return int((value << 128) >> value.bit_length())
    return int((1 << (127 + value.bit_length())) // value + (value < 2**64))


# A row for each power: the high word and the low word.
_POWERS_OF_FIVE = np.array(
    [divmod(_leading_bits(power), 2**64) for power in range(_MIN_POWER, _MAX_POWER + 1)], uint64
)


@inlined
def read_digits(text: Array, at: int, value: Any) -> tuple[Any, int]:
    """Append the digits from ``text[at]`` on to the uint64 `value`. Return it, and where they end.

    Eight bytes are converted at once, so seven more must follow the first that is no digit. If the
    value would overflow, some digits are left unread.
    """
    while True:
        digits = load_word(text, at) ^ uint64(ord("0") * _EACH_BYTE)
        above_nine = (digits | (digits + uint64(0x76 * _EACH_BYTE))) & uint64(0x80 * _EACH_BYTE)
        count = trailing_zeros(above_nine) >> uint64(3)
        if value >= _POWERS_OF_TEN[uint64(_MAX_DIGITS) - count]:
            return value, at
        half_shift = uint64(32) - uint64(4) * count  # one shift by 64 would be undefined
        digits = (digits << half_shift) << half_shift
        pairs = (digits * uint64(1 + (10 << 8)) >> uint64(8)) & uint64(0x00FF00FF00FF00FF)
        fours = (pairs * uint64(1 + (100 << 16)) >> uint64(16)) & uint64(0x0000FFFF0000FFFF)
        value = value * _POWERS_OF_TEN[count] + (fours * uint64(1 + (10_000 << 32)) >> uint64(32))
        at += as_int(count)
        if count < uint64(8):
            return value, at


@inlined
def float_bits(significand: Any, power: int) -> Any:
    """The bits of the float64 nearest ``significand * 10**power``; -1 if subnormal or infinite."""
    if significand == uint64(0):
        return 0
    if not _MIN_POWER <= power <= _MAX_POWER:
        return -1
    zeros, row = leading_zeros(significand), uint64(power - _MIN_POWER)
    significand <<= zeros
    high = multiply_high(significand, _POWERS_OF_FIVE[row, 0])
    low = significand * _POWERS_OF_FIVE[row, 0]
    if high & uint64(0x1FF) == uint64(0x1FF):  # a carry could reach the 55 leading bits
        addend = multiply_high(significand, _POWERS_OF_FIVE[row, 1])
        low += addend
        high += uint64(low < addend)
    top_bit = high >> uint64(63)
    mantissa = high >> (top_bit + uint64(9))  # 53 bits, and one more to round by
    # 217706 / 2^16 is log2(10), and 1086 is the exponent's bias plus 63.
    exponent = (217706 * power >> 16) + 1086 + as_int(top_bit) - as_int(zeros)
    if not 0 < exponent < 2047:
        return -1
    is_exact = low <= uint64(1) and -4 <= power <= 23 and mantissa << (top_bit + uint64(9)) == high
    if is_exact and mantissa & uint64(3) == uint64(1):  # halfway, so round down to even
        mantissa -= uint64(1)
    # The mantissa's leading bit, and any carry from rounding, add to the exponent.
    bits = ((exponent - 1) << 52) + as_int((mantissa + uint64(1)) >> uint64(1))
    return bits if bits < 2047 << 52 else -1
