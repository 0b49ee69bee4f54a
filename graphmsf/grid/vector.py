"""Reads and writes on one rank's part of a vector of vertices."""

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

# A set's first table has room for this many members, and fits the cache. Many sets need no more,
# since most of the vertices they are given are a few large stars.
_SMALL_SET = 1 << 14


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
    """Move vertices towards their roots in local memory; return those that may not be there."""
    left = np.empty(len(vertices), np.uint32)
    return left[: chase_into(p, vertices, left)]


@reusable
def chase_into(p: U32s, vertices: ReadU32s, left: U32s) -> int:
    """Move each vertex up three levels, and list those that may not have reached their root.

    A fixed number of levels has no branch to mispredict. Other threads may move the same
    ancestors meanwhile, which does no harm: whichever parent is read is an ancestor.
    """
    count = 0
    for k in range(len(vertices)):
        ancestor = p[p[p[vertices[k]]]]
        p[vertices[k]] = above = p[ancestor]
        left[count] = vertices[k]
        count += above != ancestor
    return count


@compiled
def adopt(p: U32s, vertices: ReadU32s) -> None:
    """p[i] = p[p[i]] in local memory."""
    for k in range(len(vertices)):
        p[vertices[k]] = p[p[vertices[k]]]


class VertexSet:
    """A hash set that numbers its `members`; ``members[numbers[k]]`` is the k-th vertex given.

    It stands in for an array over all vertices, which no rank may hold.
    """

    def __init__(self, vertices: Array, n: int = 2**32) -> None:
        """The vertices are below `n`."""
        most = min(len(vertices), n)
        self.numbers, members = (
            np.empty(len(vertices), np.uint32),
            np.empty(len(vertices), np.uint32),
        )
        for room in min(_SMALL_SET, most), most:
            # Pairs of (vertex, number), at most half full so that probes are short.
            self._table = np.full(2 << (2 * room).bit_length(), NONE)
            if (count := _insert(self._table, vertices, room, members, self.numbers)) >= 0:
                break
        self.members = members[:count]

    def find(self, vertices: Array) -> Array:
        """The number of each vertex, or NONE."""
        numbers = np.empty(len(vertices), np.uint32)
        _find(self._table, vertices, numbers)
        return numbers


@inlined
def _home(table: Array, vertex: int) -> np.uint64:
    mixed = np.uint64(vertex) * np.uint64(0x9E3779B97F4A7C15)
    return (mixed >> np.uint64(30)) & np.uint64(len(table) - 2)


@inlined
def _probe(table: Array, vertices: Array, k: int) -> np.uint64:
    """Where vertex k is, or the empty place where it belongs."""
    prefetch(table, _home(table, vertices[min(k + LOOKAHEAD, len(vertices) - 1)]))
    at = _home(table, vertices[k])
    while min(table[at] ^ vertices[k], table[at] ^ NONE):  # one branch, which is seldom taken
        at = (at + np.uint64(2)) & np.uint64(len(table) - 2)
    return at


@compiled
def _insert(table: U32s, vertices: ReadU32s, room: int, members: U32s, numbers: U32s) -> int:
    """Return the number of members, or -1 if there is no room for them."""
    count = 0
    for k in range(len(vertices)):
        at = _probe(table, vertices, k)
        new = table[at] == NONE
        numbers[k] = table[at + np.uint64(1)] = choose(
            new, np.uint32(count), table[at + np.uint64(1)]
        )
        members[count] = table[at] = vertices[k]
        count += new
        if count > room:
            return -1
    return count


@compiled
def _find(table: U32s, vertices: ReadU32s, numbers: U32s) -> None:
    for k in range(len(vertices)):
        numbers[k] = table[_probe(table, vertices, k) + np.uint64(1)]


def climb(p: Array, vertices: Array, slots: IndexMap, whole: Array, table: IndexMap) -> Array:
    """`chase` through a copy of all ranks' parents, whose places are in `table`."""
    left = np.empty(len(vertices), np.uint32)
    return left[: _climb(p, vertices, slots, whole, table, left)]


@compiled
def _climb(
    p: U32s, vertices: ReadU32s, slots: IndexMap, whole: ReadU32s, table: IndexMap, left: U32s
) -> int:
    count = 0
    for k in range(len(vertices)):
        at = local_index(vertices[k], slots)
        ancestor = whole[local_index(whole[local_index(p[at], table)], table)]
        p[at] = above = whole[local_index(ancestor, table)]
        left[count] = vertices[k]
        count += above != ancestor
    return count
