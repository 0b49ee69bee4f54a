"""Gather, scatter and pointer jumping on a rank's part of a vector, and a hash set of vertices."""

import numpy as np

from ..algebra.edge import NONE
from ..runtime.jit import (
    LOOKAHEAD,
    Array,
    ReadU32s,
    U32s,
    choose,
    compiled,
    inlined,
    prefetch,
    reusable,
)
from .layout import IndexMap, local_index

# A `VertexSet` first tries a cache-sized table for this many members. That often suffices, since
# most of the vertices given are repeats of the roots of a few large stars.
_SMALL_SET = 1 << 14
GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # 2^64 / phi, the multiplier of Fibonacci hashing


@compiled
def _take(values: ReadU32s, vertices: ReadU32s, slots: IndexMap, out: U32s) -> None:
    for k in range(len(vertices)):
        out[k] = values[local_index(vertices[k], slots)]


def take(values: Array, vertices: Array, slots: IndexMap = None) -> Array:
    """``values[v]`` for vertices that this rank owns."""
    out = np.empty(len(vertices), np.uint32)
    _take(values, vertices, slots, out)
    return out


@compiled
def put(values: U32s, vertices: ReadU32s, items: ReadU32s, slots: IndexMap) -> None:
    """``values[v] = item`` for vertices that this rank owns."""
    for k in range(len(vertices)):
        values[local_index(vertices[k], slots)] = items[k]


def chase(p: Array, vertices: Array) -> Array:
    """One pass of pointer jumping. Return the vertices that may not yet point at their root."""
    unfinished = np.empty(len(vertices), np.uint32)
    return unfinished[: chase_into(p, vertices, unfinished)]


def flatten(p: Array) -> int:
    """Point every vertex at its root, in place, and return the number of passes."""
    unfinished, passes = np.arange(len(p), dtype=np.uint32), 0
    while len(unfinished):
        unfinished, passes = chase(p, unfinished), passes + 1
    return passes


@reusable
def chase_into(p: U32s, vertices: ReadU32s, unfinished: U32s) -> int:
    """Move each vertex up three levels, and list those that may not have reached their root.

    A fixed number of levels has no branch to mispredict. Other threads may move the same
    ancestors meanwhile, which does no harm: whichever parent is read is an ancestor.
    """
    count = 0
    for k in range(len(vertices)):
        ancestor = p[p[p[vertices[k]]]]
        p[vertices[k]] = above = p[ancestor]
        unfinished[count] = vertices[k]
        count += above != ancestor
    return count


@compiled
def jump(p: U32s, vertices: ReadU32s) -> None:
    """p[i] = p[p[i]] in local memory."""
    for k in range(len(vertices)):
        p[vertices[k]] = p[p[vertices[k]]]


class VertexSet:
    """A hash set that numbers its `members`; ``members[numbers[k]]`` is the k-th vertex given.

    It uses linear probing. A plain array of length n would take too much memory on each rank.
    """

    def __init__(self, vertices: Array, n: int = 2**32) -> None:
        """The vertices are below `n`."""
        most = min(len(vertices), n)
        self.numbers = np.empty(len(vertices), np.uint32)
        members = np.empty(len(vertices), np.uint32)
        for capacity in min(_SMALL_SET, most), most:
            # Pairs of (vertex, number), at most half full so that probes are short.
            self._table = np.full(2 << (2 * capacity).bit_length(), NONE)
            if (count := _insert(self._table, vertices, capacity, members, self.numbers)) >= 0:
                break
        self.members = members[:count]

    def find(self, vertices: Array) -> Array:
        """The number of each vertex, or NONE."""
        numbers = np.empty(len(vertices), np.uint32)
        _find(self._table, vertices, numbers)
        return numbers


@inlined
def _hash(table: Array, vertex: int) -> np.uint64:
    """An even index, since the table holds pairs."""
    return ((np.uint64(vertex) * GOLDEN_RATIO) >> np.uint64(30)) & np.uint64(len(table) - 2)


@inlined
def _probe(table: Array, vertices: Array, k: int) -> np.uint64:
    """The index of ``vertices[k]`` in the table, or of the empty slot where it belongs."""
    prefetch(table, _hash(table, vertices[min(k + LOOKAHEAD, len(vertices) - 1)]))
    at = _hash(table, vertices[k])
    while min(table[at] ^ vertices[k], table[at] ^ NONE):  # neither equal nor empty, in one branch
        at = (at + np.uint64(2)) & np.uint64(len(table) - 2)
    return at


@compiled
def _insert(table: U32s, vertices: ReadU32s, capacity: int, members: U32s, numbers: U32s) -> int:
    """Insert and number the vertices. Return the number of members, or -1 if over `capacity`."""
    count = 0
    for k in range(len(vertices)):
        at = _probe(table, vertices, k)
        new = table[at] == NONE
        number = choose(new, np.uint32(count), table[at + np.uint64(1)])
        numbers[k] = table[at + np.uint64(1)] = number
        members[count] = table[at] = vertices[k]
        count += new
        if count > capacity:
            return -1
    return count


@compiled
def _find(table: U32s, vertices: ReadU32s, numbers: U32s) -> None:
    for k in range(len(vertices)):
        numbers[k] = table[_probe(table, vertices, k) + np.uint64(1)]


def chase_full(p: Array, vertices: Array, slots: IndexMap, full: Array, table: IndexMap) -> Array:
    """`chase`, reading ancestors from `full`, the allgathered p, which `table` indexes."""
    unfinished = np.empty(len(vertices), np.uint32)
    return unfinished[: _chase_full(p, vertices, slots, full, table, unfinished)]


@compiled
def _chase_full(
    p: U32s, vertices: ReadU32s, slots: IndexMap, full: ReadU32s, table: IndexMap, out: U32s
) -> int:
    count = 0
    for k in range(len(vertices)):
        at = local_index(vertices[k], slots)
        ancestor = full[local_index(full[local_index(p[at], table)], table)]
        p[at] = above = full[local_index(ancestor, table)]
        out[count] = vertices[k]
        count += above != ancestor
    return count
