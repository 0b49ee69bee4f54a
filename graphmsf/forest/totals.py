"""The total weight of a forest, exactly."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..algebra.weights import WIDE

# Floats summed at once: few enough that float64 sums of 27-bit mantissa halves stay exact.
_CHUNK_SIZE = 1 << 18


def exact_sum(weights: NDArray[Any]) -> int | Fraction | float:
    """The sum of fewer than 2^32 weights: an int, a Fraction, or a float if it is not finite.

    Being exact, the total does not depend on how the weights are distributed over the ranks.
    """
    wide: NDArray[Any] = weights.astype(WIDE[weights.dtype.kind], copy=False)
    if weights.dtype.kind != "f":  # sum the 32-bit halves separately, to avoid overflow
        return (int((wide >> 32).sum()) << 32) + int((wide & 0xFFFFFFFF).sum(dtype=np.uint64))
    if not (finite := np.isfinite(wide)).all():
        return float(sum(np.unique(wide[~finite]).tolist()))
    total = 0
    for start in range(0, len(wide), _CHUNK_SIZE):
        mantissas, exponents = np.frexp(wide[start : start + _CHUNK_SIZE])
        low, high = np.modf(mantissas * 2.0**26)
        for digits, shift in (high, 27), (low * 2.0**27, 0):
            sums = np.bincount(exponents + 1073, digits)  # frexp's least exponent is -1073
            total += sum(int(sums[e]) << (e + shift) for e in np.flatnonzero(sums).tolist())
    return Fraction(total, 1 << (1073 + 53))


def rounded(*sums: int | Fraction | float) -> int | float:
    """The total of some `exact_sum`s, as an int or the nearest float."""
    if non_finite := [part for part in sums if isinstance(part, float)]:
        return sum(non_finite)
    total = sum(sums)
    try:
        return total if isinstance(total, int) else float(total)
    except OverflowError:
        return math.inf if total > 0 else -math.inf
