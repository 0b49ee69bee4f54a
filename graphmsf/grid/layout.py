"""The 2D distribution: which rank owns a vertex, and the vertex's index in each rank's arrays.

A vertex's *class* is the low bits of its number, and the classes are assigned to ranks evenly at
random. Contiguous ranges would put a road network on the diagonal blocks, and a plain cyclic
distribution would follow the biased low bits of R-MAT. A rank stores its vertices in ascending
order. A block's rows are the vertices of its grid row, rank after rank, and likewise its columns.
"""

from functools import cached_property
from typing import Annotated, Any

import numpy as np
from numba.types import none

from ..algebra.edge import Entries
from ..runtime.jit import Array, ReadI64s, ReadU32s, U32s, choose, compiled, inlined, read_types
from ..runtime.limits import check_vertices

# For `local_index`: [class bits, stride, start of each class]. None (one rank) is the identity.
IndexMap = Annotated[Array | None, none, *read_types(np.uint32)]

# Enough that the class of the largest R-MAT hub is a small part of any block, few enough that the
# tables stay in the cache.
_CLASSES_PER_RANK = 1024
_NO_VERTICES = np.empty(0, np.uint32)


@inlined
def local_index(vertex: Any, table: Any) -> Any:
    """start[class of vertex] + stride * (vertex >> class bits), from an `IndexMap`."""
    if table is None:  # decided at compile time
        return np.uint32(vertex)
    bits, stride, classes = table[0], table[1], np.uint32(len(table) - 2)
    return np.uint32(table[np.uint32(2 + (vertex & (classes - 1)))] + (vertex >> bits) * stride)


@compiled
def _local_indices(vertices: ReadU32s, table: IndexMap, out: U32s) -> None:
    for k in range(len(vertices)):
        out[k] = local_index(vertices[k], table)


def local_indices(vertices: Array, table: IndexMap) -> Array:
    """`local_index` for each vertex."""
    if table is None:
        return vertices.astype(np.uint32, copy=False)
    out = np.empty(len(vertices), np.uint32)
    _local_indices(np.ascontiguousarray(vertices, np.uint32), table, out)
    return out


@inlined
def at_home(a: Any, b: Any) -> tuple[Any, Any]:
    """The (row, column) of an edge's *home* entry, whose block also stores the edge's id.

    Parity picks (a, b) or (b, a). The smaller end as row would overload low-numbered hubs' ranks.
    """
    row = choose((a ^ b) & 1 == 1, max(a, b), min(a, b))
    return row, np.uint32(a ^ b ^ row)


@compiled
def _homes(entries: Entries, grid_rows: ReadU32s, grid_columns: ReadU32s, ranks: U32s) -> None:
    for k in range(len(entries)):
        row, column = at_home(entries[k].row, entries[k].column)
        ranks[k] = local_index(row, grid_rows) + local_index(column, grid_columns)


@compiled
def _expand_classes(classes: ReadI64s, num_classes: int, n: int, out: U32s) -> None:
    for high in range(len(out) // len(classes)):
        for k in range(len(classes)):
            out[np.uint64(high * len(classes) + k)] = min(high * num_classes + classes[k], n)


class Layout:
    """`n` vertices on a grid of `shape`, as seen from `rank`. Ranks are in row-major order.

    Each rank's part of a vector has `part` slots, some of which may be padding.
    """

    slots: IndexMap = None  #: vertex -> index in its owner's part of a vector
    rows: IndexMap = None  #: vertex -> row of a block
    columns: IndexMap = None  #: vertex -> column of a block
    full: IndexMap = None  #: vertex -> index in an allgathered vector, if that fits 32 bits

    def __init__(self, n: int, shape: tuple[int, int] = (1, 1), rank: int = 0) -> None:
        self.n, self.shape, self.rank, self.part = n, shape, rank, n
        self.ranks = shape[0] * shape[1]
        if self.ranks > 1:
            self._assign_classes()
        self.block_shape = self.part * shape[1], self.part * shape[0]
        check_vertices(max(self.block_shape))

    def _assign_classes(self) -> None:
        bits = (min(_CLASSES_PER_RANK * self.ranks, max(self.n, 1)) - 1).bit_length()
        stride = -(-(1 << bits) // self.ranks)
        self.part = stride * -(-self.n >> bits)
        # RandomState's stream is frozen, so all ranks agree even if their NumPy versions differ.
        shuffled = np.argsort(np.random.RandomState(0).random_sample((stride, self.ranks)))
        self._owner = shuffled.ravel()[: 1 << bits]
        slot = np.arange(1 << bits) // self.ranks
        grid_row, grid_column = np.divmod(self._owner, self.shape[1])

        def table(starts: Array, stride: int) -> Array:
            return np.concatenate([[bits, stride], starts]).astype(np.uint32)

        self.slots = table(slot, stride)
        self.rows = table(slot + grid_column * self.part, stride)
        self.columns = table(slot + grid_row * self.part, stride)
        if self.part * self.ranks < 2**32:
            self.full = table(slot + self._owner * self.part, stride)
        # These map to ranks. Entry (i, j) is in the block of rank grid_rows[i] + grid_columns[j].
        self.grid_rows = table(grid_row * self.shape[1], 0)
        self.grid_columns = table(grid_column, 0)
        self._owners = table(self._owner, 0)

    def _slot_vertices(self, rank: int) -> Array:
        """The vertex in each slot of a rank's part, with `n` for padding."""
        num_classes, stride = len(self._owner), -(-len(self._owner) // self.ranks)
        classes, vertices = np.full(stride, self.n), np.empty(self.part, np.uint32)
        owned = np.flatnonzero(self._owner == rank)
        classes[: len(owned)] = owned
        _expand_classes(classes, num_classes, self.n, vertices)
        return vertices

    @cached_property
    def vertices(self) -> Array:
        """This rank's vertices, in ascending order."""
        if self.ranks == 1:
            return np.arange(self.n, dtype=np.uint32)
        padded = self._slot_vertices(self.rank)
        return padded[padded < self.n]

    @cached_property
    def block_vertices(self) -> tuple[Array, Array]:
        """The vertex of each row and of each column of this rank's block; empty on one rank."""
        if self.ranks == 1:
            return _NO_VERTICES, _NO_VERTICES
        width = self.shape[1]
        first, column = self.rank - self.rank % width, self.rank % width
        in_row = [self._slot_vertices(rank) for rank in range(first, first + width)]
        in_column = [self._slot_vertices(rank) for rank in range(column, self.ranks, width)]
        return np.concatenate(in_row), np.concatenate(in_column)

    def owners(self, vertices: Array) -> Array:
        """The rank that owns each vertex."""
        if self.ranks == 1:
            return np.zeros(len(vertices), np.uint32)
        return local_indices(vertices, self._owners)

    def blocks(self, rows: Array, columns: Array) -> Array:
        """The rank whose block holds each entry."""
        if self.shape[1] == 1:
            return self.owners(rows)
        return local_indices(rows, self.grid_rows) + local_indices(columns, self.grid_columns)

    def homes(self, entries: Array) -> Array:
        """The rank of each entry's home block; see `at_home`."""
        ranks = np.empty(len(entries), np.uint32)
        _homes(entries, self.grid_rows, self.grid_columns, ranks)
        return ranks
