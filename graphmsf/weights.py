"""Weights of any type as signed 64-bit keys with the same order, and back, without loss."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

_SIGN = -(2**63)
_MAGNITUDE = 2**63 - 1
# Floats summed at once: few enough that sums of their 27-bit digits stay exact.
_SUM_STEP = 1 << 18
_WIDE = {"f": np.float64, "i": np.int64, "u": np.uint64, "b": np.uint64}


def check_weight_type(dtype: np.dtype) -> None:
    """Refuse a type that has no order, or whose order 64 bits cannot hold."""
    if dtype.kind not in _WIDE or dtype.itemsize > 8:
        raise TypeError(
            f"weights must be booleans, integers or floats of at most 64 bits, not {dtype}"
        )


def exact_sum(weights: NDArray[Any]) -> int | Fraction | float:
    """The sum of fewer than 2^32 weights: an int, a Fraction, or a float if it is not finite.

    Exact sums add up to the same total however the weights are shared out among ranks.
    """
    wide: NDArray[Any] = weights.astype(_WIDE[weights.dtype.kind], copy=False)
    if weights.dtype.kind != "f":  # by halves, which cannot overflow
        return (int((wide >> 32).sum()) << 32) + int((wide & 0xFFFFFFFF).sum(dtype=np.uint64))
    if not (finite := np.isfinite(wide)).all():
        return float(sum(np.unique(wide[~finite]).tolist()))
    total = 0
    for start in range(0, len(wide), _SUM_STEP):
        fractions, exponents = np.frexp(wide[start : start + _SUM_STEP])
        low, high = np.modf(fractions * 2.0**26)
        for digits, shift in (high, 27), (low * 2.0**27, 0):
            sums = np.bincount(exponents + 1073, digits)
            total += sum(int(sums[e]) << (e + shift) for e in np.flatnonzero(sums).tolist())
    return Fraction(total, 1 << (1073 + 53))


def rounded(*sums: int | Fraction | float) -> int | float:
    """The total of some `exact_sum`s, as an int or the nearest float."""
    if unbounded := [part for part in sums if isinstance(part, float)]:
        return sum(unbounded)
    total = sum(sums)
    try:
        return total if isinstance(total, int) else float(total)
    except OverflowError:
        return math.inf if total > 0 else -math.inf


@dataclass(frozen=True)
class Encoding:
    """How one weight type becomes keys. The better edge has the smaller key.

    With ``m = (bits >> 63) & magnitude``, the key is ``((bits ^ m) + (m & 1)) ^ flip``. For floats
    the first part turns sign and magnitude into two's complement, which also makes -0.0 equal 0.0.
    Flipping all bits reverses the order where negation would overflow.
    """

    dtype: np.dtype
    maximum: bool = False

    @property
    def magnitude(self) -> int:
        return _MAGNITUDE if self.dtype.kind == "f" else 0

    @property
    def flip(self) -> int:
        return (_SIGN if self.dtype.kind in "ub" else 0) ^ (-1 if self.maximum else 0)

    def bits(self, weights: NDArray[Any]) -> NDArray[np.int64]:
        """The weights widened to 64 bits; a view where they already are."""
        return np.require(weights, _WIDE[self.dtype.kind], ["C", "A", "E"]).view(np.int64)

    def decode(self, keys: NDArray[np.int64]) -> None:
        """Turn keys back into bits, in place."""
        if self.flip:
            keys ^= self.flip
        if self.magnitude and keys.min(initial=0) < 0:
            keys[:] = np.abs(keys) | (keys & _SIGN)

    def weights(self, bits: NDArray[np.int64]) -> NDArray[Any]:
        """The reverse of `bits`."""
        return bits.view(_WIDE[self.dtype.kind]).astype(self.dtype, copy=False)
