"""Bottleneck queries: the worst edge on the path between two vertices of a forest, in O(log n).

The edges enter a union-find best first, with union by size and no path compression. Each parent
pointer stores the rank of the edge that set it, its index in that order. Ranks increase towards a
root, so the bottleneck is the last pointer followed when two vertices climb until they meet.
"""

import math
from functools import cached_property
from typing import Any, cast

import numpy as np

from ...inputs.graph import Graph
from ...runtime.jit import Array, I64s, ReadI64s, ReadU32s, U32s, compiled
from ..clustering.components import checked_ends
from ..clustering.single_linkage import kept_first

_ROOT = 2**32 - 1  # the rank stored at a root, larger than every edge's
SAME, APART = -1, -2  # instead of a rank: a vertex paired with itself; vertices of different trees


class BottleneckTree:
    def __init__(self, u: Array, v: Array, n: int) -> None:
        """Build the union-find. `u` and `v` have passed `checked_ends`, and are best edge first."""
        pairs = np.full((n, 2), _ROOT, np.uint32)
        pairs[:, 0] = np.arange(n)
        self._pointers = pairs.reshape(-1)
        #: the first edge that closes a cycle, or -1
        self.cycle = _unite_by_size(u, v, self._pointers, np.ones(n, np.uint32))

    def worst(self, a: Array, b: Array) -> Array:
        """For each pair of vertices, the rank of the worst edge on their path, SAME or APART."""
        a, b = np.ascontiguousarray(a, np.uint32), np.ascontiguousarray(b, np.uint32)
        _worst_ranks(a, b, self._pointers, ranks := np.empty(len(a), np.int64))
        return ranks


class Bottlenecks:
    def __init__(self, forest: Graph, maximum: bool, kept: Array) -> None:
        self._num_kept = np.count_nonzero(kept)
        if self._num_kept:
            order = kept_first(forest.weights, maximum, kept)
        else:
            order = np.argsort(forest.weights)[:: -1 if maximum else 1]  # need not be stable
        u, v = checked_ends(forest.num_vertices, forest.u, forest.v)
        self._union_find = BottleneckTree(u[order], v[order], forest.num_vertices)
        self._weights = forest.weights[order]
        if self._union_find.cycle >= 0:
            raise ValueError("the edges of this forest form a cycle")
        self._unreachable = -math.inf if maximum else math.inf

    def improves_forest(self, a: Array, b: Array, weights: Array) -> Array:
        """Whether each edge would join two trees, or replace a worse edge that is not kept."""
        ranks = self._union_find.worst(a, b)
        better = np.greater if self._unreachable < 0 else np.less
        beaten = (ranks == APART) & (weights == weights)  # a NaN weight is no edge
        replaceable = ranks >= self._num_kept
        beaten[replaceable] = better(weights[replaceable], self._weights[ranks[replaceable]])
        return cast(Array, beaten)

    def weight_between(self, a: int, b: int) -> Any:
        (rank,) = self._union_find.worst(*np.array([[a], [b]], np.uint32)).tolist()
        if rank >= 0:
            return self._weights[rank].item()
        return self._unreachable if rank == APART else -self._unreachable

    def weights_between(self, a: Array, b: Array) -> Array:
        """The bottleneck weights as float64, or as Python numbers if float64 would round one."""
        return self._weight_by_rank[self._union_find.worst(a, b)]

    @cached_property
    def _weight_by_rank(self) -> Array:
        """The weight for each rank. The negative APART and SAME index the last two items."""
        weights, needs_objects = self._weights, False
        if weights.dtype.kind in "iu" and len(weights):
            needs_objects = max(abs(int(weights[0])), abs(int(weights[-1]))) > 2**53
        exact = weights.astype(object if needs_objects else np.float64)
        return np.append(exact, [self._unreachable, -self._unreachable])


@compiled
def _unite_by_size(u: ReadI64s, v: ReadI64s, pointers: U32s, sizes: U32s) -> int:
    """Fill the (parent, rank) pairs. Return the first edge that closes a cycle, or -1."""
    for k in range(len(u)):
        a, b = u[k], v[k]
        while pointers[2 * a] != a:
            a = np.int64(pointers[2 * a])
        while pointers[2 * b] != b:
            b = np.int64(pointers[2 * b])
        if a == b:
            return k
        if sizes[a] < sizes[b]:
            a, b = b, a
        pointers[2 * b], pointers[2 * b + 1], sizes[a] = a, k, sizes[a] + sizes[b]
    return -1


@compiled
def _worst_ranks(u: ReadU32s, v: ReadU32s, pointers: ReadU32s, worst: I64s) -> None:
    """Find each pair's worst rank by advancing the vertex whose pointer has the lower rank."""
    for k in range(len(u)):
        a, b, rank = u[k], v[k], SAME
        while a != b:
            if pointers[2 * a + 1] > pointers[2 * b + 1]:
                a, b = b, a
            if pointers[2 * a + 1] == _ROOT:
                rank = APART
                break
            a, rank = pointers[2 * a], pointers[2 * a + 1]
        worst[k] = rank
