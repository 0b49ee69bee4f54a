"""Which rank owns a vertex, and where the vertex stands in each rank's arrays.

A vertex's class is the last bits of its number, and the classes are shared out evenly at random.
Contiguous ranges would put a road network on the diagonal blocks, and a plain cyclic deal would
follow the biased low bits of R-MAT. A rank keeps its vertices in rising order. A block's rows are
the vertices of its grid row, rank after rank, and likewise its columns.
"""

from functools import cached_property
from typing import Annotated, Any

import numpy as np
from numba.types import none

from ..algebra.edge import Entries
from ..runtime.jit import Array, ReadI64s, ReadU32s, U32s, choose, compiled, inlined, read_types
from ..runtime.limits import check_vertices

# A table for `local_index`, or None on one rank, where a vertex's place is its own number.
IndexMap = Annotated[Array | None, none, *read_types(np.uint32)]

# Enough that the class of the largest R-MAT hub is a small part of any block, few enough that the
# tables stay in the cache.
_CLASSES_PER_RANK = 1024
_NO_NAMES = np.empty(0, np.uint32)


@inlined
def local_index(vertex: Any, table: Any) -> Any:
    """A vertex's index: that of its class's first vertex, and a stride for each later one."""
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
    """An edge's (row, column) in its *home* block, which keeps its input row.

    The way round alternates, or the hubs of a graph that numbers them first would all be rows.
    """
    row = choose((a ^ b) & 1 == 1, max(a, b), min(a, b))
    return row, np.uint32(a ^ b ^ row)


@compiled
def _homes(entries: Entries, grid_rows: ReadU32s, grid_columns: ReadU32s, ranks: U32s) -> None:
    for k in range(len(entries)):
        row, column = at_home(entries[k].row, entries[k].column)
        ranks[k] = local_index(row, grid_rows) + local_index(column, grid_columns)


@compiled
def _name(classes: ReadI64s, size: int, n: int, names: U32s) -> None:
    for turn in range(len(names) // len(classes)):
        for k in range(len(classes)):
            names[np.uint64(turn * len(classes) + k)] = min(turn * size + classes[k], n)


class Layout:
    """`n` vertices on a grid of `shape`, as seen from `rank`, which counts along grid rows.

    `slots`, `rows` and `columns` are the tables for a vertex's place in its owner's part of a
    vector, and in a block. Each part has room for `part` vertices; some of it is padding.
    """

    slots: IndexMap = None
    rows: IndexMap = None
    columns: IndexMap = None
    whole: IndexMap = None  #: for its place in all the ranks' parts, one after another

    def __init__(self, n: int, shape: tuple[int, int] = (1, 1), rank: int = 0) -> None:
        self.n, self.shape, self.rank, self.part = n, shape, rank, n
        self.ranks = shape[0] * shape[1]
        if self.ranks > 1:
            self._deal_classes()
        self.block_shape = self.part * shape[1], self.part * shape[0]
        check_vertices(max(self.block_shape))

    def _deal_classes(self) -> None:
        bits = (min(_CLASSES_PER_RANK * self.ranks, max(self.n, 1)) - 1).bit_length()
        stride = -(-(1 << bits) // self.ranks)
        self.part = stride * -(-self.n >> bits)
        # RandomState's stream is frozen, so all ranks agree even if their NumPy versions differ.
        shuffled = np.argsort(np.random.RandomState(0).random_sample((stride, self.ranks)))
        self._owner = shuffled.ravel()[: 1 << bits]
        slot, (grid_row, grid_column) = (
            np.arange(1 << bits) // self.ranks,
            np.divmod(self._owner, self.shape[1]),
        )

        def table(starts: Array, stride: int) -> Array:
            return np.concatenate([[bits, stride], starts]).astype(np.uint32)

        self.slots = table(slot, stride)
        self.rows, self.columns = (
            table(slot + k * self.part, stride) for k in (grid_column, grid_row)
        )
        self.grid_rows, self.grid_columns = (
            table(grid_row * self.shape[1], 0),
            table(grid_column, 0),
        )
        self.whole = (
            table(slot + self._owner * self.part, stride)
            if self.part * self.ranks < 2**32
            else None
        )
        self._owners = table(self._owner, 0)

    def _names(self, rank: int) -> Array:
        """The vertex in each slot of a rank's part, with `n` for padding."""
        size, stride = len(self._owner), -(-len(self._owner) // self.ranks)
        classes, names = np.full(stride, self.n), np.empty(self.part, np.uint32)
        mine = np.flatnonzero(self._owner == rank)
        classes[: len(mine)] = mine
        _name(classes, size, self.n, names)
        return names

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
        return np.concatenate([*map(self._names, in_row)]), np.concatenate(
            [*map(self._names, in_column)]
        )

    def owners(self, vertices: Array) -> Array:
        """The rank that owns each vertex."""
        return (
            local_indices(vertices, self._owners)
            if self.ranks > 1
            else np.zeros(len(vertices), np.uint32)
        )

    def blocks(self, rows: Array, columns: Array) -> Array:
        """The rank whose block holds each entry."""
        if self.shape[1] == 1:
            return self.owners(rows)
        return local_indices(rows, self.grid_rows) + local_indices(columns, self.grid_columns)

    def homes(self, entries: Array) -> Array:
        """The rank of each entry's home block; see `at_home`."""
        _homes(
            entries, self.grid_rows, self.grid_columns, ranks := np.empty(len(entries), np.uint32)
        )
        return ranks
