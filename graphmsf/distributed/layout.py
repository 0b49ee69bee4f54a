"""Which rank owns a vertex, and where the vertex stands in each rank's arrays.

Vertices are dealt out in groups of P, one to each of the P ranks, starting at a rank that a hash of
the group picks. Contiguous ranges would put a road network on the diagonal blocks, and a plain
cyclic deal would follow the biased low bits of R-MAT. Vertex v is item ``v // P`` of its owner. A
block's rows are the vertices of its grid row, rank after rank, and likewise its columns.
"""

from functools import cached_property
from typing import Any

import numpy as np

from ..algebra.edge import Entries
from ..jit import Array, I64s, ReadU32s, U32s, choose, compiled, inlined

Offsets = Array | None

_NO_NAMES = np.empty(0, np.uint32)


@inlined
def _first_rank(group: Any, ranks: Any) -> Any:
    mixed = np.uint64(group) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return np.uint32(((mixed >> np.uint64(32)) * np.uint64(ranks)) >> np.uint64(32))


@inlined
def slot(vertex: Any, ranks: Any) -> Any:
    """The vertex's index in its owner's part of a vector."""
    return np.uint32(vertex) if ranks == 1 else np.uint32(np.uint32(vertex) // np.uint32(ranks))


@inlined
def owner(vertex: Any, ranks: Any) -> Any:
    """The rank that owns the vertex."""
    group = slot(vertex, ranks)
    rank = np.int64(vertex) - group * ranks + _first_rank(group, ranks)
    return np.uint32(rank - ranks if rank >= ranks else rank)


@inlined
def place(vertex: Any, offsets: Any) -> Any:
    """The vertex's row or column in a block, given the offset of each rank's vertices there."""
    if offsets is None:  # one rank; decided at compile time
        return np.uint32(vertex)
    ranks = len(offsets)
    return np.uint32(offsets[owner(vertex, ranks)] + slot(vertex, ranks))


@compiled
def _orient(entries: Entries) -> None:
    for entry in entries:
        low, high = min(entry.row, entry.column), max(entry.row, entry.column)
        entry.row = choose((low ^ high) & 1 == 1, high, low)
        entry.column = low ^ high ^ entry.row


@compiled
def _owners(vertices: ReadU32s, ranks: int, out: U32s) -> None:
    for k in range(len(vertices)):
        out[k] = owner(vertices[k], ranks)


@compiled
def _places(vertices: ReadU32s, offsets: Offsets, out: U32s) -> None:
    for k in range(len(vertices)):
        out[k] = place(vertices[k], offsets)


@compiled
def _vertices(rank: int, ranks: int, out: I64s) -> None:
    for group in range(len(out)):
        out[group] = group * ranks + (rank + ranks - _first_rank(group, ranks)) % ranks


class Layout:
    """`n` vertices on a grid of `shape`, as seen from `rank`, which counts along grid rows."""

    def __init__(self, n: int, shape: tuple[int, int] = (1, 1), rank: int = 0) -> None:
        self.n, self.shape, self.rank = n, shape, rank
        self.ranks = shape[0] * shape[1]
        self.part = -(-n // self.ranks)  # the last item is padding on some ranks
        self.block_shape = self.part * shape[1], self.part * shape[0]
        self.row_offsets: Offsets = None
        self.column_offsets: Offsets = None
        if self.ranks > 1:
            grid_row, grid_column = np.divmod(np.arange(self.ranks), shape[1])
            self.row_offsets, self.column_offsets = grid_column * self.part, grid_row * self.part

    def _names(self, *ranks: int) -> Array:
        names = np.empty((len(ranks), self.part), np.int64)
        for rank, row in zip(ranks, names, strict=True):
            _vertices(rank, self.ranks, row)
        return np.minimum(names.ravel(), self.n).astype(np.uint32)  # padding is vertex n

    @cached_property
    def vertices(self) -> Array:
        """This rank's vertices, in rising order."""
        if self.ranks == 1:
            return np.arange(self.n, dtype=np.uint32)
        names = self._names(self.rank)
        return names[names < self.n]

    @cached_property
    def block_names(self) -> tuple[Array, Array]:
        """The vertex of each row and column of this rank's block; empty if they are the same."""
        if self.ranks == 1:
            return _NO_NAMES, _NO_NAMES
        width = self.shape[1]
        first, column = self.rank - self.rank % width, self.rank % width
        in_row, in_column = range(first, first + width), range(column, self.ranks, width)
        return self._names(*in_row), self._names(*in_column)

    def owners(self, vertices: Array) -> Array:
        """The rank that owns each vertex."""
        out = np.empty(len(vertices), np.uint32)
        _owners(np.ascontiguousarray(vertices, np.uint32), self.ranks, out)
        return out

    def blocks(self, rows: Array, columns: Array) -> Array:
        """The rank whose block holds each entry."""
        width = self.shape[1]
        if width == 1:
            return self.owners(rows)
        column = self.owners(columns)
        return (self.owners(rows) // width - column // width) * width + column

    def homes(self, entries: Array) -> Array:
        """Turn each entry, in place, the one way round in which it is stored; return its rank.

        The way alternates, or the hubs of a graph that numbers them first would all be rows.
        """
        _orient(entries)
        return self.blocks(entries["row"], entries["column"])

    def places(self, vertices: Array, offsets: Offsets) -> Array:
        """Each vertex's row, or column, in a block."""
        out = np.empty(len(vertices), np.uint32)
        _places(np.ascontiguousarray(vertices, np.uint32), offsets, out)
        return out
