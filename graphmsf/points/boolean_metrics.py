"""SciPy's metrics for rows of 0 and 1, on packed bits. Each is a ratio of exact bit counts."""

import numpy as np

from ..runtime.jit import Array, F64s, ReadU32s, U64s, as_int, compiled, count_bits, inlined

BOOLEAN = ("jaccard", "dice", "rogerstanimoto", "russellrao", "sokalsneath", "yule")
_JACCARD, _DICE, _ROGERS, _RUSSELL, _SOKAL, _YULE = range(len(BOOLEAN))


def is_binary(points: Array) -> bool:
    return np.count_nonzero(points) == np.count_nonzero(points == 1)


class BitRows:
    def __init__(self, points: Array, metric: str) -> None:
        n, self._width = points.shape
        packed = np.zeros((n, -(-self._width // 64) * 8), np.uint8)
        packed[:, : -(-self._width // 8)] = np.packbits(points != 0, axis=1)
        self._words = packed.view(np.uint64)
        self._ones = np.bitwise_count(self._words).sum(axis=1, dtype=np.float64)
        self._kind = BOOLEAN.index(metric)

    def weigh(self, rows: Array, columns: Array) -> Array:
        tile = np.empty((len(rows), len(columns)))
        words = self._words.shape[1]
        # Transposed, so that the inner loop over the tile's columns is contiguous and vectorises.
        across = np.ascontiguousarray(self._words[columns].T).reshape(-1)
        counts = np.empty(len(columns), np.uint64)
        _count_shared(self._words.reshape(-1), words, rows, across, counts, tile.reshape(-1))
        _divide(self._kind, self._width, self._ones[rows], self._ones[columns], tile.reshape(-1))
        return tile


@compiled
def _count_shared(
    bits: U64s, words: int, rows: ReadU32s, across: U64s, counts: U64s, tile: F64s
) -> None:
    """tile[i, j] = popcount(row i & column j). `counts` is scratch for one row of the tile."""
    width = len(counts)
    for i, row in enumerate(rows):
        counts[:] = 0
        for word in range(words):
            mine, theirs = bits[as_int(row) * words + word], across[word * width :]
            for j in range(np.uint64(width)):
                counts[j] += count_bits(mine & theirs[j])
        line = tile[i * width :]
        for j in range(np.uint64(width)):
            line[j] = as_int(counts[j])


@compiled
def _divide(kind: int, width: int, row_ones: F64s, column_ones: F64s, tile: F64s) -> None:
    """Turn each count of common ones into a distance, in place."""
    for i, ones in enumerate(row_ones):
        line = tile[i * len(column_ones) :]
        for j in range(np.uint64(len(column_ones))):
            line[j] = _distance(kind, width, line[j], ones - line[j], column_ones[j] - line[j])


@inlined
def _distance(kind: int, width: int, both: float, only_a: float, only_b: float) -> float:
    differ = only_a + only_b
    if kind == _JACCARD:
        return differ / max(both + differ, 1.0)
    if kind == _DICE:
        return differ / (2 * both + differ)
    if kind == _ROGERS:
        return 2 * differ / (width + differ)
    if kind == _RUSSELL:
        return (width - both) / width
    if kind == _SOKAL:
        return 2 * differ / (2 * differ + both)
    crossed = only_a * only_b
    return 2 * crossed / max(both * (width - both - differ) + crossed, 1.0)
