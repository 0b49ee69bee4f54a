"""The worst edge between any two vertices of a forest, in O(log n).

The edges are united best first, by size and without path compression, and each link keeps the rank
of its edge. Ranks rise towards a root, so the worst edge between two vertices is the last link on
the walk that joins them.
"""

import math
from functools import cached_property
from typing import Any, cast

import numpy as np

from ...inputs.graph import Graph
from ...runtime.jit import Array, I64s, ReadI64s, ReadU32s, U32s, compiled
from ..clustering.components import checked_ends
from ..clustering.single_linkage import kept_first

_ROOT = 2**32 - 1  # the rank of a root's link, later than every edge's
SAME, APART = -1, -2


class Links:
    def __init__(self, u: Array, v: Array, n: int) -> None:
        """`u` and `v` are checked ends, with the best edge first."""
        pairs = np.full((n, 2), _ROOT, np.uint32)
        pairs[:, 0] = np.arange(n)
        self._links = pairs.reshape(-1)
        #: an edge that closes a cycle, or -1
        self.cycle = _link(u, v, self._links, np.ones(n, np.uint32))

    def worst(self, a: Array, b: Array) -> Array:
        """For each pair of uint32 vertices the rank of its worst edge, SAME or APART."""
        _walk(a, b, self._links, ranks := np.empty(len(a), np.int64))
        return ranks


class Bottlenecks:
    def __init__(self, forest: Graph, maximum: bool, kept: Array) -> None:
        self._num_kept = np.count_nonzero(kept)
        if self._num_kept:
            order = kept_first(forest.weights, maximum, kept)
        else:
            order = np.argsort(forest.weights)[:: -1 if maximum else 1]  # ties weigh the same
        u, v = checked_ends(forest.num_vertices, forest.u, forest.v)
        self._links, self._weights = (
            Links(u[order], v[order], forest.num_vertices),
            forest.weights[order],
        )
        if self._links.cycle >= 0:
            raise ValueError("the edges of this forest form a cycle")
        self._unreachable = -math.inf if maximum else math.inf

    def is_beaten(self, a: Array, b: Array, weights: Array) -> Array:
        """Whether each edge would make a better forest, by joining two trees or replacing one."""
        ranks = self._links.worst(*(np.ascontiguousarray(side, np.uint32) for side in (a, b)))
        better = np.greater if self._unreachable < 0 else np.less
        beaten = (ranks == APART) & (weights == weights)
        free = ranks >= self._num_kept
        beaten[free] = better(weights[free], self._weights[ranks[free]])
        return cast(Array, beaten)

    def of_pair(self, a: int, b: int) -> Any:
        (rank,) = self._links.worst(*np.array([[a], [b]], np.uint32)).tolist()
        return (
            self._weights[rank].item()
            if rank >= 0
            else self._unreachable * (1 if rank == APART else -1)
        )

    def of_pairs(self, a: Array, b: Array) -> Array:
        """As float64, or as Python numbers where that would round a weight."""
        ranks = self._links.worst(*(np.ascontiguousarray(side, np.uint32) for side in (a, b)))
        return self._answers[ranks]

    @cached_property
    def _answers(self) -> Array:
        """By rank; APART and SAME count from the end."""
        weights = self._weights
        large = (
            weights.dtype.kind in "iu"
            and len(weights)
            and max(abs(int(weights[0])), abs(int(weights[-1]))) > 2**53
        )
        return np.append(
            weights.astype(object if large else np.float64), [self._unreachable, -self._unreachable]
        )


@compiled
def _link(u: ReadI64s, v: ReadI64s, links: U32s, sizes: U32s) -> int:
    """Fill the (parent, rank) pairs. Return the first edge that closes a cycle, or -1."""
    for k in range(len(u)):
        a, b = u[k], v[k]
        while links[2 * a] != a:
            a = np.int64(links[2 * a])
        while links[2 * b] != b:
            b = np.int64(links[2 * b])
        if a == b:
            return k
        if sizes[a] < sizes[b]:
            a, b = b, a
        links[2 * b], links[2 * b + 1], sizes[a] = a, k, sizes[a] + sizes[b]
    return -1


@compiled
def _walk(u: ReadU32s, v: ReadU32s, links: ReadU32s, worst: I64s) -> None:
    """The rank of the worst forest edge between u and v: always step up the earlier link."""
    for k in range(len(u)):
        a, b, rank = u[k], v[k], SAME
        while a != b:
            if links[2 * a + 1] > links[2 * b + 1]:
                a, b = b, a
            if links[2 * a + 1] == _ROOT:
                rank = APART
                break
            a, rank = links[2 * a], links[2 * a + 1]
        worst[k] = rank
