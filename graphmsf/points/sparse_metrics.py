"""Distances between the rows of a sparse matrix, by a sparse product whose multiply is `_overlap`.

A pair's terms are added in the order of the columns, so a distance is the same both ways and in any
order of the rows. GraphBLAS promises no such order, which is why the product is a loop here.

Squared Euclidean and cityblock distances are size(a) + size(b) - 2 overlap(a, b), and the product
gives the overlaps. Where that cancels badly, the pair is summed again from its differences.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..runtime.jit import Array, F64s, I64s, ReadU32s, compiled, inlined
from .metrics import BUILT_IN, CITYBLOCK, COSINE, EUCLIDEAN

SPARSE_METRICS = ("euclidean", "sqeuclidean", "cosine", "cityblock")
# Recompute results below this fraction of size(a) + size(b), so cancellation loses at most 6 bits.
_CANCELLED = 1 / 64


class _Compressed(NamedTuple):
    """A matrix in CSR or CSC, with sorted indices."""

    starts: I64s
    indices: I64s
    values: F64s


def _compressed(matrix: Any) -> _Compressed:
    starts, indices = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    return _Compressed(starts, indices, matrix.data.copy())


class _Rows(NamedTuple):
    kind: int
    entries: _Compressed
    sizes: F64s  #: the sum of each row's squares, or for cityblock of its magnitudes


def is_sparse(points: Any) -> bool:
    return hasattr(points, "tocoo")


class SparseRows:
    def __init__(self, points: Any, metric: str) -> None:
        """`points` is canonical CSR of float64."""
        from scipy.sparse import csr_array

        used, indices = np.unique(points.indices, return_inverse=True)
        shape = points.shape[0], len(used)  # hashed features leave most columns empty
        self._matrix = csr_array((points.data, indices, points.indptr), shape)
        self._rows = _Rows(BUILT_IN[metric], _compressed(self._matrix), np.zeros(shape[0]))
        _sum_sizes(self._rows)

    def weigh(self, rows: Array, columns: Array) -> Array:
        if len(rows) < len(columns):  # convert the smaller side to CSC
            return self.weigh(columns, rows).T
        tile = np.zeros((len(rows), len(columns)))
        features = _compressed(self._matrix[columns].tocsc())
        _weigh(self._rows, rows, columns, features, tile.reshape(-1))
        return tile


@inlined
def _size(kind: int, value: float) -> float:
    return abs(value) if kind == CITYBLOCK else value * value


@inlined
def _overlap(kind: int, a: float, b: float) -> float:
    """One feature's term of the overlap of two rows."""
    if kind != CITYBLOCK:
        return a * b
    return min(abs(a), abs(b)) if (a > 0) == (b > 0) else 0.0


@compiled
def _sum_sizes(points: _Rows) -> None:
    entries = points.entries
    for row in range(len(points.sizes)):
        for at in range(entries.starts[row], entries.starts[row + 1]):
            points.sizes[row] += _size(points.kind, entries.values[at])


@compiled
def _weigh(
    points: _Rows, rows: ReadU32s, columns: ReadU32s, features: _Compressed, tile: F64s
) -> None:
    """Row-by-row sparse product into a zeroed tile. `features` is the columns' points in CSC."""
    entries = points.entries
    for i, row in enumerate(rows):
        line = tile[i * len(columns) : (i + 1) * len(columns)]
        for at in range(entries.starts[row], entries.starts[row + 1]):
            feature, value = entries.indices[at], entries.values[at]
            for k in range(features.starts[feature], features.starts[feature + 1]):
                line[features.indices[k]] += _overlap(points.kind, value, features.values[k])
        for j, column in enumerate(columns):
            line[j] = _distance(points, row, column, line[j])


@inlined
def _distance(points: _Rows, a: int, b: int, overlap: float) -> float:
    if points.kind == COSINE:
        cosine = overlap / (math.sqrt(points.sizes[a]) * math.sqrt(points.sizes[b]))
        return 1 - max(min(cosine, 1.0), -1.0)
    both = points.sizes[a] + points.sizes[b]
    rdist = both - 2 * overlap
    if rdist < _CANCELLED * both:
        rdist = _sum_differences(points, a, b)
    return math.sqrt(rdist) if points.kind == EUCLIDEAN else float(rdist)


@inlined
def _sum_differences(points: _Rows, a: int, b: int) -> float:
    starts, indices, values = points.entries
    i, j = starts[a], starts[b]
    rdist = 0.0
    while i < starts[a + 1] or j < starts[b + 1]:
        in_a = j == starts[b + 1] or (i < starts[a + 1] and indices[i] <= indices[j])
        in_b = i == starts[a + 1] or (j < starts[b + 1] and indices[j] <= indices[i])
        rdist += _size(points.kind, (values[i] if in_a else 0.0) - (values[j] if in_b else 0.0))
        i += in_a
        j += in_b
    return rdist
