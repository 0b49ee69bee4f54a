"""Weights of any type as signed 64-bit keys with the same order, and back, without loss."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..runtime.jit import choose, inlined

_SIGN = -(2**63)
_MAGNITUDE = 2**63 - 1
_INFINITY = 0x7FF0_0000_0000_0000
WIDE = {"f": np.float64, "i": np.int64, "u": np.uint64, "b": np.uint64}


def check_weight_type(dtype: np.dtype) -> None:
    """Refuse a type that has no order, or whose order 64 bits cannot hold."""
    if dtype.kind not in WIDE or dtype.itemsize > 8:
        raise TypeError(
            f"weights must be booleans, integers or floats of at most 64 bits, not {dtype}"
        )


@dataclass(frozen=True)
class Encoding:
    """The map from one weight type to keys. The edge that the forest prefers has the smaller key.

    With ``m = (bits >> 63) & magnitude``, the key is ``((bits ^ m) + (m & 1)) ^ flip``. For floats
    the first part turns sign and magnitude into two's complement, which also makes -0.0 equal 0.0.
    `flip` has the sign bit for unsigned types, and is inverted for `maximum` (-key could overflow).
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
        """The bit patterns of the weights widened to 64 bits, without a copy where possible."""
        wide = np.ascontiguousarray(weights, WIDE[self.dtype.kind])
        return (wide if wide.flags.aligned else wide.copy()).view(np.int64)

    def decode(self, keys: NDArray[np.int64]) -> None:
        """Turn keys back into bits, in place."""
        if self.flip:
            keys ^= self.flip
        if self.magnitude and keys.min(initial=0) < 0:
            keys[:] = np.abs(keys) | (keys & _SIGN)

    def weights(self, bits: NDArray[np.int64]) -> NDArray[Any]:
        """The reverse of `bits`."""
        return bits.view(WIDE[self.dtype.kind]).astype(self.dtype, copy=False)


@inlined
def key_of_bits(bits: Any, magnitude: int, flip: int) -> int:
    """The key of a weight's bits, given the `magnitude` and `flip` of its `Encoding`."""
    negative = (bits >> 63) & magnitude
    return ((bits ^ negative) + (negative & 1)) ^ flip


@inlined
def is_nan(bits: Any, magnitude: int) -> Any:
    return bits & magnitude > _INFINITY


@inlined
def without_negative_zero(bits: Any, magnitude: int) -> Any:
    """Turn a float's -0.0 into 0.0, as encoding and then decoding would."""
    return choose((bits == _SIGN) & (magnitude != 0), np.int64(0), bits)
