"""Hang each tree of a forest from a root, in linear time and with no recursion.

Each vertex keeps the exclusive or of its neighbours, which for a leaf is its parent. Taking leaves
off one by one therefore needs no lists of neighbours. The largest leaf goes first, so that the
smallest vertex of each tree is the last one left.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...inputs.graph import Graph
from ...runtime.jit import (
    LOOKAHEAD,
    Array,
    I64s,
    ReadI64s,
    ReadU32s,
    U8s,
    U32s,
    as_float,
    as_int,
    compiled,
    prefetch,
)
from ..clustering.components import checked_ends

# For each vertex, side by side so that they share a cache line.
_DEGREE, _NEIGHBOURS, _EDGES, _SIZE, _ITEMS = range(5)


@dataclass(frozen=True, eq=False)
class RootedForest:
    """What `Forest.rooted` returns. All go by vertex index, and hold indices.

    Attributes
    ----------
    parents : ndarray of int64
        -1 for a root.
    depths : ndarray of int64
        The number of edges up to the root.
    distances : ndarray
        The sum of their weights: int64 for integers if no sum can overflow, and else float64.
    order : ndarray of int64
        A preorder, with children in rising order. The tree of a chosen root comes first.
    """

    parents: Array
    depths: Array
    distances: Array
    order: Array


class Hung(NamedTuple):
    tree: RootedForest
    sizes: Array  #: of each vertex's subtree
    edges: Array  #: to each vertex's parent; 0 for a root


def hang(forest: Graph, roots: Sequence[int] | Array = ()) -> Hung:
    """`roots` lie in different trees. The other trees hang from their smallest vertices."""
    n, chosen = forest.num_vertices, np.asarray(roots, np.int64)
    u, v = checked_ends(n, forest.u, forest.v)
    table, peeled = np.zeros(_ITEMS * n, np.uint32), np.empty(n, np.uint32)
    parents, depths, order = (np.full(n, -1), np.zeros(n, np.int64), np.empty(n, np.int64))
    if _peel(u, v, chosen, table, parents, peeled) != len(u):
        raise ValueError("the edges of this forest form a cycle")
    weights = forest.weights
    whole = weights.dtype.kind != "f" and np.abs(weights.astype(np.float64)).sum() < 2.0**62
    steps, distances = weights.astype(np.int64 if whole else np.float64), np.zeros(n, np.int64)
    _number(chosen, table, parents, peeled[: len(u)], np.empty(n, np.uint32), depths, order)
    _add_up(steps.view(np.int64), whole, table, parents, peeled[: len(u)], distances)
    tree = RootedForest(parents, depths, distances.view(steps.dtype), order)
    return Hung(tree, table[_SIZE::_ITEMS] + 1, table[_EDGES::_ITEMS])


def path_between(tree: RootedForest, a: int, b: int) -> Array:
    """The vertices from `a` to `b`, which are in one tree."""
    top = _common_ancestor(tree.parents, tree.depths, a, b)
    up, down = (int(tree.depths[end] - tree.depths[top]) for end in (a, b))
    path = np.empty(up + 1 + down, np.int64)
    _climb(tree.parents, a, path[: up + 1])
    _climb(tree.parents, b, back := np.empty(down, np.int64))
    path[up + 1 :] = back[::-1]
    return path


def with_ancestors(marked: Array, parents: Array) -> Array:
    """The marked vertices and all above them. A root's parent is negative."""
    reached = np.zeros(len(marked), bool)
    _climb_all(np.flatnonzero(marked), parents.astype(np.int64), reached.view(np.uint8))
    return reached


@compiled
def _climb_all(starts: ReadI64s, parents: ReadI64s, reached: U8s) -> None:
    for vertex in starts:
        while vertex >= 0 and not reached[vertex]:
            reached[vertex] = True
            vertex = parents[vertex]


@compiled
def _peel(
    u: ReadI64s, v: ReadI64s, roots: ReadI64s, table: U32s, parents: I64s, peeled: U32s
) -> int:
    """List the vertices below the roots, each before its parent, and count them."""
    for k in range(len(u)):
        prefetch(table, _ITEMS * v[min(k + LOOKAHEAD, len(u) - 1)])
        for mine, theirs in (u[k], v[k]), (v[k], u[k]):
            at = _ITEMS * mine
            table[np.uint64(at + _DEGREE)] += 1
            table[np.uint64(at + _NEIGHBOURS)] ^= theirs
            table[np.uint64(at + _EDGES)] ^= k
    for root in roots:
        table[_ITEMS * root + _DEGREE] += 2  # so that it never seems a leaf
    count = 0
    for start in range(len(parents) - 1, -1, -1):
        prefetch(table, _ITEMS * as_int(table[_ITEMS * max(start - LOOKAHEAD, 0) + _NEIGHBOURS]))
        leaf = start
        while leaf >= start and table[np.uint64(_ITEMS * leaf + _DEGREE)] == 1:
            at = _ITEMS * leaf
            parent = as_int(table[np.uint64(at + _NEIGHBOURS)])
            above = _ITEMS * parent
            table[np.uint64(at + _DEGREE)], parents[leaf], peeled[count] = 0, parent, leaf
            table[np.uint64(above + _DEGREE)] -= 1
            table[np.uint64(above + _NEIGHBOURS)] ^= leaf
            table[np.uint64(above + _EDGES)] ^= table[np.uint64(at + _EDGES)]
            table[np.uint64(above + _SIZE)] += table[np.uint64(at + _SIZE)] + 1
            leaf, count = parent, count + 1
    return count


@compiled
def _number(
    roots: ReadI64s,
    table: U32s,
    parents: ReadI64s,
    peeled: ReadU32s,
    places: U32s,
    depths: I64s,
    order: I64s,
) -> None:
    """A vertex's place is its parent's, and then the subtrees of its smaller siblings."""
    used = 0
    for root in roots:
        order[used], places[root], depths[root] = root, used, -1
        used += table[_ITEMS * root + _SIZE] + 1
        table[_ITEMS * root + _DEGREE] = 0  # as all others are; now the places given to children
    for vertex in range(len(parents)):
        prefetch(table, _ITEMS * parents[min(vertex + LOOKAHEAD, len(parents) - 1)])
        size, above = table[_ITEMS * vertex + _SIZE] + 1, _ITEMS * parents[vertex] + _DEGREE
        if parents[vertex] >= 0:
            places[vertex] = table[above] + 1
            table[above] += size
        elif depths[vertex] == 0:
            order[used], places[vertex] = vertex, used
            used += size
        depths[vertex] = 0
    for k in range(len(peeled) - 1, -1, -1):
        vertex, parent = peeled[k], np.uint64(parents[peeled[k]])
        places[vertex] += places[parent]
        order[places[vertex]], depths[vertex] = vertex, depths[parent] + 1


@compiled
def _add_up(
    steps: ReadI64s, whole: bool, table: ReadU32s, parents: ReadI64s, peeled: ReadU32s, sums: I64s
) -> None:
    """`steps` and `sums` hold the bits of floats, unless they are `whole`."""
    for k in range(len(peeled) - 1, -1, -1):
        vertex = peeled[k]
        above, step = sums[np.uint64(parents[vertex])], steps[table[_ITEMS * vertex + _EDGES]]
        total = as_int(above).view(np.float64) + as_int(step).view(np.float64)
        sums[vertex] = above + step if whole else as_float(total).view(np.int64)


@compiled
def _common_ancestor(parents: ReadI64s, depths: ReadI64s, a: int, b: int) -> int:
    while a != b:
        if depths[a] < depths[b]:
            a, b = b, a
        a = parents[a]
    return a


@compiled
def _climb(parents: ReadI64s, vertex: int, out: I64s) -> None:
    for k in range(len(out)):
        out[k], vertex = vertex, parents[vertex]
