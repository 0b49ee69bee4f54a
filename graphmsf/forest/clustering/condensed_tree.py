"""HDBSCAN's tree of clusters, from a minimum forest (Campello, Moulavi and Sander, 2013).

Going down from the heaviest edge, all edges of one weight are removed together: that is a *level*.
A cluster then falls into parts. Small parts leave it. If one large part stays, the cluster goes on;
if several do, they are its children. The code goes the other way, up from the lightest edge.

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
from .components import checked_ends, find_root, joined_up

NO_CLUSTER = -1
# In place of a group's cluster, during a level: it is listed as a part; it has several large parts.
_LISTED, _SEVERAL = -2, -3


class ClusterTree(NamedTuple):
    """A child comes before its parent, so the root is last. Densities are 1 / weight."""

    parent: I64s  #: by cluster
    size: I64s  #: its points when it is born
    born_at: F64s  #: the weight whose removal makes it; infinite for the root
    ends_at: F64s  #: the weight whose removal splits or dissolves it
    stability: F64s  #: the sum, over its points, of the range of densities in which it has them
    home: I64s  #: by point: the last cluster that holds it,
    leaves_at: F64s  #: and the weight whose removal takes it out


class _Groups(NamedTuple):
    """The components that the levels so far have made. All but `ring` are read at a root."""

    parents: U32s
    sizes: U32s
    cluster: I64s  #: of a large group, or NO_CLUSTER
    ring: U32s  #: the next point of a small group, in a circle


class _Parts(NamedTuple):
    """The groups that one level joins, as they were before it."""

    root: U32s
    cluster: I64s


def condense(forest: Graph, min_cluster_size: int) -> ClusterTree:
    """No weight may be negative. Separate trees are joined at an infinite weight."""
    n = forest.num_vertices
    if n < 2:
        root_weight = np.array([np.inf])
        return ClusterTree(
            parent=np.array([NO_CLUSTER]),
            size=np.array([n]),
            born_at=root_weight,
            ends_at=root_weight,
            stability=np.zeros(1),
            home=np.zeros(n, np.int64),
            leaves_at=np.full(n, np.inf),
        )
    u, v = checked_ends(n, forest.u, forest.v)
    weights = np.abs(forest.weights.astype(np.float64))  # or -0 would have the density -inf
    u, v, weights = joined_up(n, u, v, weights, np.inf)
    order = np.argsort(weights)
    least = min(min_cluster_size, n)  # so that there is always a root
    most = 2 * (n // least)
    tree = ClusterTree(
        parent=np.full(most, NO_CLUSTER),
        size=np.zeros(most, np.int64),
        born_at=np.empty(most),
        ends_at=np.empty(most),
        stability=np.zeros(most),
        home=np.zeros(n, np.int64),
        leaves_at=np.full(n, np.inf),
    )
    everyone = np.arange(n, dtype=np.uint32)
    groups = _Groups(everyone, np.ones(n, np.uint32), np.full(n, NO_CLUSTER), everyone.copy())
    parts = _Parts(np.empty(n, np.uint32), np.empty(n, np.int64))
    count = _condense(u[order], v[order], weights[order], least, groups, parts, tree)
    by_cluster = (column[:count].copy() for column in tree[:-2])
    return ClusterTree(*by_cluster, tree.home, tree.leaves_at)  # type: ignore[call-arg]


def densities(weights: Array) -> Array:
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / weights


def least_below(tree: ClusterTree, by_point: Array) -> Array:
    """For each cluster, the least value among all the points that it ever holds."""
    least = np.full(len(tree.parent), np.inf)
    _least_below(tree.parent, tree.home, by_point.astype(np.float64, copy=False), least)
    return least


@compiled
def _condense(
    u: ReadI64s,
    v: ReadI64s,
    weights: ReadF64s,
    least: int,
    groups: _Groups,
    parts: _Parts,
    tree: ClusterTree,
) -> int:
    """Take the edges of one tree, lightest first. Return the number of clusters."""
    clusters = 0
    start = 0
    while start < len(weights):
        weight = weights[start]
        count = 0
        while start < len(weights) and weights[start] == weight:
            _look_ahead(groups, u, start)
            _look_ahead(groups, v, start)
            count = _join(groups, u[start], v[start], parts, count)
            start += 1
        for k in range(count):
            _name_heir(groups, parts.root[k], parts.cluster[k])
        for k in range(count):
            root = find_root(groups.parents, parts.root[k])
            if groups.sizes[root] < least:
                _splice_rings(groups, parts.root[k], root)
                continue
            if groups.cluster[root] < 0:  # no part was large, or several were
                groups.cluster[root] = clusters
                tree.born_at[clusters] = tree.ends_at[clusters] = weight
                clusters += 1
            _take_part(groups, parts.root[k], parts.cluster[k], root, weight, tree)
    _extend(tree, clusters - 1, np.inf)
    return clusters


@inlined
def _look_ahead(groups: _Groups, ends: Array, edge: int) -> None:
    """Start loading a later edge's end, and the parent of a sooner one, which is often a root."""
    prefetch(groups.parents, ends[min(edge + LOOKAHEAD, len(ends) - 1)])
    above = groups.parents[ends[min(edge + LOOKAHEAD // 2, len(ends) - 1)]]
    prefetch(groups.parents, above)
    prefetch(groups.sizes, above)
    prefetch(groups.cluster, above)
    prefetch(groups.ring, above)


@inlined
def _join(groups: _Groups, u: int, v: int, parts: _Parts, count: int) -> int:
    """Join the groups at an edge's ends, list those that are new to the level, and count on."""
    a, b = find_root(groups.parents, u), find_root(groups.parents, v)
    for root in a, b:
        if groups.cluster[root] != _LISTED:
            parts.root[count] = root
            parts.cluster[count] = groups.cluster[root]
            groups.cluster[root] = _LISTED
            count += 1
    if groups.sizes[a] < groups.sizes[b]:
        a, b = b, a
    if a != b:
        groups.parents[b] = a
        groups.sizes[a] += groups.sizes[b]
    return count


@inlined
def _name_heir(groups: _Groups, part: int, cluster: int) -> None:
    """After all its parts, a joined group has the cluster of its large one, if just one is."""
    root = find_root(groups.parents, part)
    if groups.cluster[root] == _LISTED:
        groups.cluster[root] = NO_CLUSTER
    if cluster != NO_CLUSTER:
        is_first = groups.cluster[root] == NO_CLUSTER
        groups.cluster[root] = cluster if is_first else _SEVERAL


@inlined
def _splice_rings(groups: _Groups, a: int, b: int) -> None:
    groups.ring[a], groups.ring[b] = groups.ring[b], groups.ring[a]


@inlined
def _take_part(
    groups: _Groups, part: int, part_cluster: int, root: int, weight: float, tree: ClusterTree
) -> None:
    """Record how a part of a large group belongs to that group's cluster."""
    cluster = groups.cluster[root]
    _extend(tree, cluster, weight)
    tree.size[cluster] = groups.sizes[root]
    if part_cluster == NO_CLUSTER:
        point = as_int(part)
        while True:
            tree.home[point] = cluster
            tree.leaves_at[point] = weight
            point = as_int(groups.ring[point])
            if point == part:
                break
    elif part_cluster != cluster:
        tree.parent[part_cluster] = cluster
        _extend(tree, part_cluster, weight)


@inlined
def _extend(tree: ClusterTree, cluster: int, weight: float) -> None:
    """Let a cluster last, at its present size, up to a weight."""
    before, now = 1 / tree.born_at[cluster], 1 / weight
    if before > now:  # which also keeps one infinity from being taken from another
        tree.stability[cluster] += (before - now) * tree.size[cluster]
    tree.born_at[cluster] = weight


@compiled
def _least_below(parent: ReadI64s, home: ReadI64s, by_point: ReadF64s, least: F64s) -> None:
    for point in range(len(home)):
        least[home[point]] = min(least[home[point]], by_point[point])
    for cluster in range(len(parent) - 1):
        least[parent[cluster]] = min(least[parent[cluster]], least[cluster])
