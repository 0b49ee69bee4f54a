"""Root each tree of a forest, in linear time and without recursion, by peeling off leaves.

Each vertex keeps the XOR of its remaining neighbours, which for a leaf is its parent, so no
adjacency lists are needed. The largest leaf is peeled first, so that the smallest vertex of each
tree remains as its root.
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

# The fields of a vertex in `table`, interleaved to share a cache line: its remaining degree, the
# XOR of its remaining neighbours, the XOR of their edge indices, and its number of descendants.
_DEGREE, _NEIGHBOURS, _EDGES, _SIZE, _STRIDE = range(5)


@dataclass(frozen=True, eq=False)
class RootedForest:
    """The result of `Forest.rooted`. Vertices appear as indices, never as labels.

    Attributes
    ----------
    parents : ndarray of int64
        -1 for a root.
    depths : ndarray of int64
        The number of edges up to the root.
    distances : ndarray
        The weight of that path: int64 for integers if no sum can overflow, and else float64.
    order : ndarray of int64
        A preorder, with children in ascending order. The tree of a chosen root comes first.
    """

    parents: Array
    depths: Array
    distances: Array
    order: Array


class Rooting(NamedTuple):
    tree: RootedForest
    sizes: Array  #: the number of vertices in each vertex's subtree
    edges: Array  #: the index of the edge to each vertex's parent; 0 for a root


def root_forest(forest: Graph, roots: Sequence[int] | Array = ()) -> Rooting:
    """Root the forest at `roots`, at most one per tree, and other trees at their least vertex."""
    n, chosen = forest.num_vertices, np.asarray(roots, np.int64)
    u, v = checked_ends(n, forest.u, forest.v)
    table, peeled = np.zeros(_STRIDE * n, np.uint32), np.empty(n, np.uint32)
    parents, depths, order = (np.full(n, -1), np.zeros(n, np.int64), np.empty(n, np.int64))
    if _peel(u, v, chosen, table, parents, peeled) != len(u):
        raise ValueError("the edges of this forest form a cycle")
    weights = forest.weights
    is_int = weights.dtype.kind != "f" and np.abs(weights.astype(np.float64)).sum() < 2.0**62
    lengths = weights.astype(np.int64 if is_int else np.float64)
    distances = np.zeros(n, np.int64)
    _preorder(chosen, table, parents, peeled[: len(u)], np.empty(n, np.uint32), depths, order)
    _root_distances(lengths.view(np.int64), is_int, table, parents, peeled[: len(u)], distances)
    tree = RootedForest(parents, depths, distances.view(lengths.dtype), order)
    return Rooting(tree, table[_SIZE::_STRIDE] + 1, table[_EDGES::_STRIDE])


def path_between(tree: RootedForest, a: int, b: int) -> Array:
    """The vertices from `a` to `b`, which are in one tree."""
    ancestor = _common_ancestor(tree.parents, tree.depths, a, b)
    up, down = (int(tree.depths[end] - tree.depths[ancestor]) for end in (a, b))
    path = np.empty(up + 1 + down, np.int64)
    _climb(tree.parents, a, path[: up + 1])
    _climb(tree.parents, b, back := np.empty(down, np.int64))
    path[up + 1 :] = back[::-1]
    return path


def with_ancestors(marked: Array, parents: Array) -> Array:
    """A mask of the marked vertices and all their ancestors. A root's parent is negative."""
    reached = np.zeros(len(marked), bool)
    _mark_ancestors(np.flatnonzero(marked), parents.astype(np.int64), reached.view(np.uint8))
    return reached


@compiled
def _mark_ancestors(starts: ReadI64s, parents: ReadI64s, reached: U8s) -> None:
    for vertex in starts:
        while vertex >= 0 and not reached[vertex]:
            reached[vertex] = True
            vertex = parents[vertex]


@compiled
def _peel(
    u: ReadI64s, v: ReadI64s, roots: ReadI64s, table: U32s, parents: I64s, peeled: U32s
) -> int:
    """Fill `parents`, list the non-roots in `peeled`, children first, and return their number."""
    for k in range(len(u)):
        prefetch(table, _STRIDE * v[min(k + LOOKAHEAD, len(u) - 1)])
        for end, other_end in (u[k], v[k]), (v[k], u[k]):
            at = _STRIDE * end
            table[np.uint64(at + _DEGREE)] += 1
            table[np.uint64(at + _NEIGHBOURS)] ^= other_end
            table[np.uint64(at + _EDGES)] ^= k
    for root in roots:
        table[_STRIDE * root + _DEGREE] += 2  # so that its degree never falls to 1
    count = 0
    for start in range(len(parents) - 1, -1, -1):
        prefetch(table, _STRIDE * as_int(table[_STRIDE * max(start - LOOKAHEAD, 0) + _NEIGHBOURS]))
        leaf = start  # a parent that becomes a leaf is peeled now if the scan has passed it
        while leaf >= start and table[np.uint64(_STRIDE * leaf + _DEGREE)] == 1:
            at = _STRIDE * leaf
            parent = as_int(table[np.uint64(at + _NEIGHBOURS)])
            above = _STRIDE * parent
            table[np.uint64(at + _DEGREE)], parents[leaf], peeled[count] = 0, parent, leaf
            table[np.uint64(above + _DEGREE)] -= 1
            table[np.uint64(above + _NEIGHBOURS)] ^= leaf
            table[np.uint64(above + _EDGES)] ^= table[np.uint64(at + _EDGES)]
            table[np.uint64(above + _SIZE)] += table[np.uint64(at + _SIZE)] + 1
            leaf, count = parent, count + 1
    return count


@compiled
def _preorder(
    roots: ReadI64s,
    table: U32s,
    parents: ReadI64s,
    peeled: ReadU32s,
    positions: U32s,
    depths: I64s,
    order: I64s,
) -> None:
    """Fill `depths` and `order`. A vertex follows its parent and its smaller siblings' subtrees."""
    used = 0
    for root in roots:
        order[used], positions[root], depths[root] = root, used, -1
        used += table[_STRIDE * root + _SIZE] + 1
        table[_STRIDE * root + _DEGREE] = 0  # reused: the total size of the children seen so far
    for vertex in range(len(parents)):
        prefetch(table, _STRIDE * parents[min(vertex + LOOKAHEAD, len(parents) - 1)])
        size, above = table[_STRIDE * vertex + _SIZE] + 1, _STRIDE * parents[vertex] + _DEGREE
        if parents[vertex] >= 0:
            positions[vertex] = table[above] + 1  # relative to the parent, until the last loop
            table[above] += size
        elif depths[vertex] == 0:  # a root that is not in `roots`, which were marked with -1
            order[used], positions[vertex] = vertex, used
            used += size
        depths[vertex] = 0
    for k in range(len(peeled) - 1, -1, -1):
        vertex, parent = peeled[k], np.uint64(parents[peeled[k]])
        positions[vertex] += positions[parent]
        order[positions[vertex]], depths[vertex] = vertex, depths[parent] + 1


@compiled
def _root_distances(
    lengths: ReadI64s,
    is_int: bool,
    table: ReadU32s,
    parents: ReadI64s,
    peeled: ReadU32s,
    sums: I64s,
) -> None:
    """Sum `lengths` from the root down. Unless `is_int`, `lengths` and `sums` are float64 bits."""
    for k in range(len(peeled) - 1, -1, -1):
        vertex = peeled[k]
        above, length = sums[np.uint64(parents[vertex])], lengths[table[_STRIDE * vertex + _EDGES]]
        total = as_int(above).view(np.float64) + as_int(length).view(np.float64)
        sums[vertex] = above + length if is_int else as_float(total).view(np.int64)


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
