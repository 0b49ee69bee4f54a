"""`EdgeSource` reads any storage format without copying it, a chunk of entries at a time."""

from abc import ABC, abstractmethod
from typing import Annotated, NamedTuple, cast

import numpy as np

from ..algebra.weights import Encoding, check_weight_type
from ..runtime.jit import Array, I64s, U32s, as_int, compiled, read_types
from ..runtime.limits import check_vertices
from ..runtime.workers import Workers

# Items per SIMD store in `_expand_rows`. The first covers a short row, with no branch.
_FIRST_STRIDE, _STRIDE = 8, 32

_Pointers = Annotated[Array, *read_types(np.int32, np.int64, np.uint64)]


class Chunk(NamedTuple):
    """Entries with contiguous uint32 ends. Valid until the same thread reads another chunk."""

    rows: Array
    columns: Array
    weights: Array


class EdgeSource(ABC):
    """`size` stored entries among `num_vertices` vertices, each an undirected edge."""

    # Whether an entry's position is a row of the user's edge list, for `Forest.edge_ids`.
    numbered = False
    stored = True  #: False for points, whose entries are computed and too many to scan

    def __init__(self, num_vertices: int, size: int, dtype: np.dtype) -> None:
        check_vertices(num_vertices)
        check_weight_type(dtype)
        self.num_vertices, self.size, self.dtype = num_vertices, size, dtype.newbyteorder("=")

    @abstractmethod
    def chunk(self, where: slice | Array, workers: Workers) -> Chunk:
        """The entries in a slice, or at sorted positions."""

    def prefilter(
        self, span: slice, encoding: Encoding, max_key: int, roots: Array, workers: Workers
    ) -> slice | Array:
        """`span`, or any part of it that includes the live entries with keys up to `max_key`."""
        return span

    def row_starts(self, positions: Array) -> Array:
        """The start of the row that holds each position. Without rows, the positions themselves."""
        return positions

    def arrays(self) -> Chunk:
        """All the entries at once."""
        return self.chunk(slice(0, self.size), Workers(1))

    def _indices(self, indices: Array, name: str, workers: Workers) -> Array:
        """Indices as uint32, checked here because compiled loops trust them."""
        if not indices.dtype.isnative:
            indices = indices.astype(indices.dtype.newbyteorder("="))
        unsigned = indices.view(f"u{indices.itemsize}")  # a negative index becomes a large one
        bound = min(self.num_vertices, 1 << (8 * indices.itemsize - (indices.dtype.kind == "i")))
        if len(indices) and unsigned.max() >= bound:
            bad = indices[(indices < 0) | (indices >= self.num_vertices)][0]
            raise ValueError(f"{name} index {bad} is out of range for {self.num_vertices} vertices")
        if indices.itemsize == 4 and indices.flags.c_contiguous and indices.flags.aligned:
            return unsigned
        narrow = workers.scratch(name, len(indices), np.uint32)
        np.copyto(narrow, indices, casting="unsafe")
        return narrow


class CoordinateEdges(EdgeSource):
    """Parallel arrays of rows, columns and weights, in any order."""

    def __init__(self, n: int, rows: Array, columns: Array, weights: Array, numbered: bool) -> None:
        super().__init__(n, len(rows), weights.dtype)
        if not len(rows) == len(columns) == len(weights):
            raise ValueError(
                f"{len(rows)} rows, {len(columns)} columns and {len(weights)} weights do not match"
            )
        self.rows, self.columns, self.weights, self.numbered = rows, columns, weights, numbered

    def chunk(self, where: slice | Array, workers: Workers) -> Chunk:
        return Chunk(
            self._indices(self.rows[where], "row", workers),
            self._indices(self.columns[where], "column", workers),
            self.weights[where],
        )

    def release(self) -> None:
        """Free the arrays. The source cannot be read afterwards."""
        self.rows = self.columns = self.weights = np.empty(0, np.uint32)


class CompressedEdges(EdgeSource):
    """CSR or CSC; which one does not matter to an undirected graph. Rows may be unsorted."""

    def __init__(self, n: int, indptr: Array, indices: Array, weights: Array) -> None:
        stored = min(len(indices), len(weights))
        if len(indptr) != n + 1 or indptr[0] != 0 or indptr[-1] > stored:
            raise ValueError(f"indptr does not describe {n} rows within {stored} stored entries")
        if (falls := indptr[1:] < indptr[:-1]).any():
            raise ValueError(f"indptr decreases at row {falls.argmax()}")
        super().__init__(n, int(indptr[-1]), weights.dtype)
        self.indptr, self.indices, self.weights = np.ascontiguousarray(indptr), indices, weights

    def chunk(self, where: slice | Array, workers: Workers) -> Chunk:
        columns = self._indices(self.indices[where], "column", workers)
        rows = workers.scratch("row", len(columns) + _STRIDE, np.uint32)
        if isinstance(where, slice):
            _expand_rows(self.indptr, where.start, where.start + len(columns), rows)
        else:
            rows[: len(columns)] = self._rows(where)
        return Chunk(rows[: len(columns)], columns, self.weights[where])

    def row_starts(self, positions: Array) -> Array:
        return self.indptr[self._rows(positions)].astype(np.int64)

    def _rows(self, positions: Array) -> Array:
        return np.searchsorted(self.indptr, positions.astype(self.indptr.dtype), "right") - 1


def spread_positions(size: int, count: int, seed: int = 0) -> Array:
    """A sorted, stratified sample: a random position from each of `count` parts of the range."""
    _draw(size, seed, positions := np.empty(count if size else 0, np.int64))
    return positions


@compiled
def _draw(size: int, seed: int, positions: I64s) -> None:
    step, state = size / len(positions), np.uint64(seed)
    for k in range(len(positions)):
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)  # an LCG
        positions[k] = min(int((k + as_int(state >> np.uint64(40)) / 2**24) * step), size - 1)


def unit_weights(size: int) -> Array:
    """`size` weights of 1 that take no memory."""
    return np.broadcast_to(np.int64(1), size)


def take_weights(weights: Array, positions: Array) -> Array:
    """A copy of ``weights[positions]``. Broadcast weights stay broadcast."""
    if weights.strides == (0,) and len(weights):
        return np.broadcast_to(weights[0], len(positions))
    return cast(Array, weights[positions])


@compiled
def _expand_rows(indptr: _Pointers, start: int, stop: int, rows: U32s) -> None:
    """Write the row of each position from `start` to `stop`. `rows` needs `_STRIDE` spare items."""
    low, high = 0, len(indptr) - 1
    while low + 1 < high:
        middle = (low + high) >> 1
        low, high = (middle, high) if indptr[middle] <= start else (low, middle)
    row, at = np.uint64(low), np.uint64(0)
    while at < np.uint64(stop - start):
        end = np.uint64(min(as_int(indptr[row + np.uint64(1)]), stop) - start)
        for k in range(_FIRST_STRIDE):  # the next row overwrites the excess
            rows[at + np.uint64(k)] = row
        at += np.uint64(_FIRST_STRIDE)
        while at < end:
            for k in range(_STRIDE):
                rows[at + np.uint64(k)] = row
            at += np.uint64(_STRIDE)
        row, at = row + np.uint64(1), end
