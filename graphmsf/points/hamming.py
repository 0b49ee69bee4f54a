"""Hamming distance as a count of differing cells (coordinates), stored as narrow integer codes.

One SIMD comparison turns 64 cells into 64 bits. Missing cells are masked out before the popcount.
"""

from typing import Annotated

import numpy as np

from ..runtime.jit import (
    Array,
    F64s,
    ReadU32s,
    U64s,
    as_int,
    compiled,
    count_bits,
    inlined,
    read_types,
)
from ..runtime.simd import differing_bits

MISSING_CODE = 0
_WORD = 64  # cells per word of a bit mask
# The inner loop compares one row with this many columns of the tile, to reuse the row's loads.
_UNROLL = 4

CODE_TYPES = np.uint8, np.uint16, np.uint32
_Codes = Annotated[Array, *read_types(*CODE_TYPES)]


def narrowed(cells: Array) -> Array:
    """Recode cells from 1 up in the narrowest unsigned type, keeping equality within a column."""
    low, high = cells.min(initial=0), cells.max(initial=0)
    if high - low < 2**16 - 1:
        with np.errstate(invalid="ignore"):
            codes = cells.astype(np.int64 if low else np.min_scalar_type(int(high) + 1))
        if np.array_equal(codes, cells):
            return (codes + (1 - int(low))).astype(np.min_scalar_type(int(high - low) + 1))
    codes = np.empty(cells.shape, np.min_scalar_type(len(cells)))
    for k in range(cells.shape[1]):
        codes[:, k] = np.unique(cells[:, k], return_inverse=True)[1] + 1
    return codes.astype(np.min_scalar_type(codes.max(initial=0)), copy=False)


class Profiles:
    """Rows of unsigned codes, in which `MISSING_CODE` is a cell that is not known."""

    def __init__(self, codes: Array) -> None:
        n, width = codes.shape
        self._words = -(-width // _WORD)
        cells = np.full((n, self._words * _WORD), MISSING_CODE, codes.dtype)
        cells[:, :width] = codes
        self._cells = cells.reshape(-1)
        self._known = np.packbits(self._cells != MISSING_CODE, bitorder="little").view("<u8")

    def weigh(self, rows: Array, columns: Array) -> Array:
        tile = np.empty((len(rows), len(columns)))
        self.count(rows, columns, tile.reshape(-1))
        return tile

    def count(self, rows: Array, columns: Array, out: Array) -> None:
        """For each pair, write to `out` the number of cells that are known in both and differ."""
        _count(self._cells, self._known, self._words, rows, columns, out)


@compiled
def _count(
    cells: _Codes, known: U64s, words: int, rows: ReadU32s, columns: ReadU32s, out: F64s
) -> None:
    width = len(columns)
    for first in range(0, width, _UNROLL):
        # Past the end of the tile, the last column is counted again.
        a, b = first, min(first + 1, width - 1)
        c, d = min(first + 2, width - 1), min(first + 3, width - 1)
        start_a, start_b = as_int(columns[a]) * words, as_int(columns[b]) * words
        start_c, start_d = as_int(columns[c]) * words, as_int(columns[d]) * words
        for i in range(len(rows)):
            start = as_int(rows[i]) * words
            to_a = to_b = to_c = to_d = 0
            for word in range(words):
                to_a += _differences(cells, known, start + word, start_a + word)
                to_b += _differences(cells, known, start + word, start_b + word)
                to_c += _differences(cells, known, start + word, start_c + word)
                to_d += _differences(cells, known, start + word, start_d + word)
            line = out[i * width :]
            line[a], line[b], line[c], line[d] = to_a, to_b, to_c, to_d


@inlined
def _differences(cells: Array, known: Array, word: int, other_word: int) -> int:
    both_known = known[np.uint64(word)] & known[np.uint64(other_word)]
    return as_int(count_bits(differing_bits(cells, word * _WORD, other_word * _WORD) & both_known))
