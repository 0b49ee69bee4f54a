"""Distances between the rows of a sparse matrix, by a sparse product with one term for each metric.

A pair's terms are added in the order of the columns, so a distance is the same both ways and in any
order of the rows. GraphBLAS promises no such order, which is why the product is a loop here.

Under a norm, the product gives what the two rows share, and that is taken off their own sizes.
Where little is left, digits have cancelled, and the pair is summed again from its differences.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..runtime.jit import Array, F64s, I64s, ReadU32s, compiled, inlined
from .metrics import BUILT_IN, CITYBLOCK, COSINE, EUCLIDEAN

SPARSE_METRICS = ("euclidean", "sqeuclidean", "cosine", "cityblock")
# Below this share of the rows' sizes, a gap is summed again. At most 6 bits are lost above it.
_CANCELLED = 1 / 64


class _Compressed(NamedTuple):
    """A matrix by rows or by columns, with sorted indices."""

    starts: I64s
    indices: I64s
    values: F64s

    @classmethod
    def of(cls, matrix: Any) -> "_Compressed":
        return cls(
            matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data.copy()
        )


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
        self._rows = _Rows(BUILT_IN[metric], _Compressed.of(self._matrix), np.zeros(shape[0]))
        _sum_sizes(self._rows)

    def weigh(self, rows: Array, columns: Array) -> Array:
        """The distances of all pairs."""
        if len(rows) < len(columns):  # the fewer points are the ones to transpose
            return self.weigh(columns, rows).T
        tile = np.zeros((len(rows), len(columns)))
        features = _Compressed.of(self._matrix[columns].tocsc())
        _weigh(self._rows, rows, columns, features, tile.reshape(-1))
        return tile


@inlined
def _size(kind: int, value: float) -> float:
    return abs(value) if kind == CITYBLOCK else value * value


@inlined
def _shared(kind: int, a: float, b: float) -> float:
    """Half of what one feature takes off the sizes of two rows."""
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
    """`features` lists, for each feature, the tile's columns that have it."""
    entries = points.entries
    for i, row in enumerate(rows):
        line = tile[i * len(columns) : (i + 1) * len(columns)]
        for at in range(entries.starts[row], entries.starts[row + 1]):
            feature, value = entries.indices[at], entries.values[at]
            for k in range(features.starts[feature], features.starts[feature + 1]):
                line[features.indices[k]] += _shared(points.kind, value, features.values[k])
        for j, column in enumerate(columns):
            line[j] = _distance(points, row, column, line[j])


@inlined
def _distance(points: _Rows, a: int, b: int, shared: float) -> float:
    if points.kind == COSINE:
        cosine = shared / (math.sqrt(points.sizes[a]) * math.sqrt(points.sizes[b]))
        return 1 - max(min(cosine, 1.0), -1.0)
    both = points.sizes[a] + points.sizes[b]
    gap = both - 2 * shared
    if gap < _CANCELLED * both:
        gap = _gap_by_differences(points, a, b)
    return math.sqrt(gap) if points.kind == EUCLIDEAN else float(gap)


@inlined
def _gap_by_differences(points: _Rows, a: int, b: int) -> float:
    starts, indices, values = points.entries
    i, j = starts[a], starts[b]
    gap = 0.0
    while i < starts[a + 1] or j < starts[b + 1]:
        in_a = j == starts[b + 1] or (i < starts[a + 1] and indices[i] <= indices[j])
        in_b = i == starts[a + 1] or (j < starts[b + 1] and indices[j] <= indices[i])
        gap += _size(points.kind, (values[i] if in_a else 0.0) - (values[j] if in_b else 0.0))
        i += in_a
        j += in_b
    return gap
