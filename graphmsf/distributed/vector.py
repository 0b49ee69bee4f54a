"""Reads and writes on a vector of vertices that is spread over the grid."""

import numpy as np

from ..algebra.edge import NONE
from ..jit import Array, ReadU32s, U32s, compiled, inlined
from .grid import Grid
from .layout import Layout, slot


@compiled
def _take(values: ReadU32s, vertices: ReadU32s, ranks: int, out: U32s) -> None:
    for k in range(len(vertices)):
        out[k] = values[slot(vertices[k], ranks)]


def take(values: Array, vertices: Array, ranks: int = 1) -> Array:
    """``values[v]`` for vertices that this rank owns."""
    out = np.empty(len(vertices), np.uint32)
    _take(values, vertices, ranks, out)
    return out


def read(values: Array, vertices: Array, grid: Grid, layout: Layout) -> Array:
    """``values[v]`` for any vertices. A rank asks once for each, however often it occurs."""
    if grid.size == 1:
        return take(values, vertices)
    wanted = VertexSet(vertices)
    route = grid.route(layout.owners(wanted.members))
    answers = route.reply(take(values, route.send(wanted.members), grid.size))
    return take(answers, wanted.numbers)


def fill(values: Array, vertices: Array, value: int, grid: Grid, layout: Layout) -> None:
    """``values[v] = value`` for any vertices."""
    if grid.size > 1:
        distinct = VertexSet(vertices).members
        vertices = grid.route(layout.owners(distinct)).send(distinct) // grid.size
    values[vertices] = value


class VertexSet:
    """A hash set that numbers its `members`; ``members[numbers[k]]`` is the k-th vertex given.

    It stands in for an array over all vertices, which no rank may hold.
    """

    def __init__(self, vertices: Array) -> None:
        # Pairs of (vertex, number), at most half full so that probes are short.
        self._table = np.full(2 << (2 * len(vertices)).bit_length(), NONE)
        self.numbers = np.empty(len(vertices), np.uint32)
        members = np.empty(len(vertices), np.uint32)
        self.members = members[: _insert(self._table, vertices, members, self.numbers)]

    def find(self, vertices: Array) -> Array:
        """The number of each vertex, or NONE."""
        numbers = np.empty(len(vertices), np.uint32)
        _find(self._table, vertices, numbers)
        return numbers


@inlined
def _probe(table: Array, vertex: int) -> np.uint64:
    """Where the vertex is, or the empty place where it belongs."""
    mask = np.uint64(len(table) - 2)
    at = ((np.uint64(vertex) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(30)) & mask
    while (table[at] != vertex) & (table[at] != NONE):
        at = (at + np.uint64(2)) & mask
    return at


@compiled
def _insert(table: U32s, vertices: ReadU32s, members: U32s, numbers: U32s) -> int:
    count = 0
    for k in range(len(vertices)):
        at = _probe(table, vertices[k])
        new = table[at] == NONE
        numbers[k] = table[at + np.uint64(1)] = count if new else table[at + np.uint64(1)]
        members[count] = table[at] = vertices[k]
        count += new
    return count


@compiled
def _find(table: U32s, vertices: ReadU32s, numbers: U32s) -> None:
    for k in range(len(vertices)):
        numbers[k] = table[_probe(table, vertices[k]) + np.uint64(1)]
