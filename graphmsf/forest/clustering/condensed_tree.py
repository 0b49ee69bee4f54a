"""HDBSCAN's condensed tree, from a minimum forest (Campello, Moulavi and Sander, 2013).

The definition is top down: all edges of one weight, a *level*, are removed together, heaviest
first, and a cluster falls into parts. Parts below `min_cluster_size` are *small*, and leave it. One
large part continues the cluster; several become its children. The code works bottom up instead.

Only weights and counts enter a result, so the order of edges within a level cannot matter.
"""

from typing import NamedTuple

import numpy as np

from ...inputs.graph import Graph
from ...runtime.jit import (
    LOOKAHEAD,
    Array,
    F64s,
    I64s,
    ReadF64s,
    ReadI64s,
    U32s,
    as_int,
    compiled,
    inlined,
    prefetch,
)
from .components import checked_ends, find_root, join_trees

NO_CLUSTER = -1
# Temporary values of `_Components.cluster`: already added to `_Parts`; joins several large parts.
_LISTED, _SEVERAL = -2, -3


class ClusterTree(NamedTuple):
    """The condensed tree. Children precede parents, so the root is last. Density is 1 / weight."""

    parent: I64s  #: per cluster: its parent, or NO_CLUSTER
    size: I64s  #: per cluster: its number of points at birth
    born_at: F64s  #: per cluster: the weight whose removal creates it; infinite for the root
    ends_at: F64s  #: per cluster: the weight whose removal splits or dissolves it
    stability: F64s  #: per cluster: the sum over its points of (density at exit - density at birth)
    home: I64s  #: per point: the deepest cluster that contains it
    leaves_at: F64s  #: per point: the weight whose removal takes it out of that cluster


class _Components(NamedTuple):
    """Union-find over the levels so far. `sizes` and `cluster` are valid only at roots."""

    parents: U32s
    sizes: U32s
    cluster: I64s  #: the cluster of a large component; NO_CLUSTER for a small one
    next_point: U32s  #: the next point in the circular list of a small component's points


class _Parts(NamedTuple):
    """The components that the current level joins, as they were before it."""

    root: U32s
    cluster: I64s


def condense(forest: Graph, min_cluster_size: int) -> ClusterTree:
    """No weight may be negative. Separate trees are joined at an infinite weight."""
    n = forest.num_vertices
    min_size = min(min_cluster_size, n)  # so that there is always a root
    max_clusters = 1 if n < 2 else 2 * (n // min_size)
    tree = ClusterTree(
        parent=np.full(max_clusters, NO_CLUSTER),
        size=np.zeros(max_clusters, np.int64),
        born_at=np.full(max_clusters, np.inf),
        ends_at=np.full(max_clusters, np.inf),
        stability=np.zeros(max_clusters),
        home=np.zeros(n, np.int64),
        leaves_at=np.full(n, np.inf),
    )
    if n < 2:
        tree.size[0] = n
        return tree
    u, v = checked_ends(n, forest.u, forest.v)
    weights = np.abs(forest.weights.astype(np.float64))  # or -0 would have the density -inf
    u, v, weights = join_trees(n, u, v, weights, np.inf)
    order = np.argsort(weights)
    points = np.arange(n, dtype=np.uint32)
    sets = _Components(points, np.ones(n, np.uint32), np.full(n, NO_CLUSTER), points.copy())
    parts = _Parts(np.empty(n, np.uint32), np.empty(n, np.int64))
    count = _condense(u[order], v[order], weights[order], min_size, sets, parts, tree)
    by_cluster = (column[:count].copy() for column in tree[:-2])
    return ClusterTree(*by_cluster, tree.home, tree.leaves_at)  # type: ignore[call-arg]


def densities(weights: Array) -> Array:
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / weights


def subtree_minimum(tree: ClusterTree, by_point: Array) -> Array:
    """For each cluster, the minimum of `by_point` over its points and its descendants' points."""
    least = np.full(len(tree.parent), np.inf)
    _subtree_minimum(tree.parent, tree.home, by_point.astype(np.float64, copy=False), least)
    return least


@compiled
def _condense(
    u: ReadI64s,
    v: ReadI64s,
    weights: ReadF64s,
    min_size: int,
    sets: _Components,
    parts: _Parts,
    tree: ClusterTree,
) -> int:
    """Fill `tree` from a spanning tree's edges, sorted by weight. Return the number of clusters."""
    clusters = 0
    start = 0
    while start < len(weights):
        weight = weights[start]
        count = 0
        while start < len(weights) and weights[start] == weight:
            _prefetch_edge(sets, u, start)
            _prefetch_edge(sets, v, start)
            count = _join(sets, u[start], v[start], parts, count)
            start += 1
        for k in range(count):
            _inherit_cluster(sets, parts.root[k], parts.cluster[k])
        for k in range(count):
            root = find_root(sets.parents, parts.root[k])
            if sets.sizes[root] < min_size:
                _splice_lists(sets, parts.root[k], root)
                continue
            if sets.cluster[root] < 0:  # no part was large, or several were
                sets.cluster[root] = clusters
                tree.born_at[clusters] = tree.ends_at[clusters] = weight
                clusters += 1
            _attach_part(sets, parts.root[k], parts.cluster[k], root, weight, tree)
    _extend(tree, clusters - 1, np.inf)
    return clusters


@inlined
def _prefetch_edge(sets: _Components, ends: Array, edge: int) -> None:
    """Prefetch in two stages: a later edge's endpoint, then its parent, which is often a root."""
    prefetch(sets.parents, ends[min(edge + LOOKAHEAD, len(ends) - 1)])
    parent = sets.parents[ends[min(edge + LOOKAHEAD // 2, len(ends) - 1)]]
    prefetch(sets.parents, parent)
    prefetch(sets.sizes, parent)
    prefetch(sets.cluster, parent)
    prefetch(sets.next_point, parent)


@inlined
def _join(sets: _Components, u: int, v: int, parts: _Parts, count: int) -> int:
    """Unite the components of u and v, append those new to `parts`, and return the new count."""
    a, b = find_root(sets.parents, u), find_root(sets.parents, v)
    for root in a, b:
        if sets.cluster[root] != _LISTED:
            parts.root[count] = root
            parts.cluster[count] = sets.cluster[root]
            sets.cluster[root] = _LISTED
            count += 1
    if sets.sizes[a] < sets.sizes[b]:
        a, b = b, a
    if a != b:
        sets.parents[b] = a
        sets.sizes[a] += sets.sizes[b]
    return count


@inlined
def _inherit_cluster(sets: _Components, part: int, cluster: int) -> None:
    """Pass a large part's cluster to the merged component; a second one makes that `_SEVERAL`."""
    root = find_root(sets.parents, part)
    if sets.cluster[root] == _LISTED:
        sets.cluster[root] = NO_CLUSTER
    if cluster != NO_CLUSTER:
        is_first = sets.cluster[root] == NO_CLUSTER
        sets.cluster[root] = cluster if is_first else _SEVERAL


@inlined
def _splice_lists(sets: _Components, a: int, b: int) -> None:
    sets.next_point[a], sets.next_point[b] = sets.next_point[b], sets.next_point[a]


@inlined
def _attach_part(
    sets: _Components, part: int, part_cluster: int, root: int, weight: float, tree: ClusterTree
) -> None:
    """Add a part to `root`'s cluster: a small one as points, another cluster as a child."""
    cluster = sets.cluster[root]
    _extend(tree, cluster, weight)
    tree.size[cluster] = sets.sizes[root]
    if part_cluster == NO_CLUSTER:
        point = as_int(part)
        while True:
            tree.home[point] = cluster
            tree.leaves_at[point] = weight
            point = as_int(sets.next_point[point])
            if point == part:
                break
    elif part_cluster != cluster:
        tree.parent[part_cluster] = cluster
        _extend(tree, part_cluster, weight)


@inlined
def _extend(tree: ClusterTree, cluster: int, weight: float) -> None:
    """Move a cluster's birth up to `weight`, and add the stability gained at its current size."""
    before, now = 1 / tree.born_at[cluster], 1 / weight
    if before > now:  # also avoids inf - inf
        tree.stability[cluster] += (before - now) * tree.size[cluster]
    tree.born_at[cluster] = weight


@compiled
def _subtree_minimum(parent: ReadI64s, home: ReadI64s, by_point: ReadF64s, least: F64s) -> None:
    for point in range(len(home)):
        least[home[point]] = min(least[home[point]], by_point[point])
    for cluster in range(len(parent) - 1):
        least[parent[cluster]] = min(least[parent[cluster]], least[cluster])
