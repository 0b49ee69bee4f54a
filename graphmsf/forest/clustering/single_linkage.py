"""Single-linkage clusters: cut a forest at its worst edges, or list its merges in order."""

from typing import Any

import numpy as np

from ...inputs.graph import Graph
from ...runtime.jit import Array, F64s, I64s, ReadI64s, U32s, compiled
from ...runtime.messages import brief
from ...runtime.options import check_count
from .components import NOISE, checked_ends, components, find_root, join_trees, relabel_in_order


def best_first(weights: Array, maximum: bool) -> Array:
    """A stable argsort, descending if `maximum`. Negating the weights could overflow."""
    if not maximum:
        return np.argsort(weights, kind="stable")
    return len(weights) - 1 - np.argsort(weights[::-1], kind="stable")[::-1]


def kept_first(weights: Array, maximum: bool, kept: Array) -> Array:
    """The edges in Kruskal's order when the `kept` ones are forced: kept first, then best first."""
    order = best_first(weights, maximum)
    return order[np.argsort(~kept[order], kind="stable")] if kept.any() else order


def check_distances(forest: Graph, maximum: bool, what: str) -> None:
    if maximum:
        raise ValueError(f"{what} needs distances, and so a minimum forest; try clusters()")
    if not forest.weights.min(initial=0) >= 0:
        k = int(forest.weights.argmin())
        ends = [int(forest.u[k]), int(forest.v[k])]
        a, b = ends if forest.labels is None else map(brief, forest.labels[ends].tolist())
        raise ValueError(
            f"{what} needs distances, but edge ({a}, {b}) weighs {float(forest.weights[k])}"
        )


def clusters(forest: Graph, maximum: bool, k: int | None, threshold: Any, min_size: int) -> Array:
    if (k is None) == (threshold is None):
        raise TypeError("clusters() takes either k or threshold")
    check_count("min_size", min_size, 1)
    if k is None:
        kept = within_threshold(forest.weights, maximum, threshold)
    else:
        check_count("k", k, 0)
        order = best_first(forest.weights, maximum)
        kept = order[: _edges_to_keep(forest, order, k, min_size)]
    groups = components(forest.num_vertices, forest.u[kept], forest.v[kept])
    if min_size == 1:
        return groups
    return relabel_in_order(np.where(np.bincount(groups)[groups] < min_size, NOISE, groups))[0]


def within_threshold(weights: Array, maximum: bool, threshold: Any) -> Array:
    if threshold != threshold:
        raise ValueError("threshold is NaN")
    if weights.dtype.kind == "f":
        weights = weights.astype(np.float64)  # or the threshold would be rounded to float32
    return np.asarray(weights >= threshold if maximum else weights <= threshold)


def _edges_to_keep(forest: Graph, order: Array, k: int, min_size: int) -> int:
    """The longest prefix of `order` that leaves k components of at least `min_size` vertices."""
    n = forest.num_vertices
    if min_size == 1:
        if not n - len(order) <= k <= n:
            raise ValueError(
                f"k must lie between the {n - len(order)} components and the {n} vertices, not {k}"
            )
        return n - k
    merges = _merges(n, forest.u[order], forest.v[order])
    is_large = np.append(np.zeros(n, np.int64), merges[:, 3] >= min_size)
    gains = is_large[n:] - is_large[merges[:, :2].astype(np.int64)].sum(axis=1)
    counts = np.append(0, np.cumsum(gains))  # of large components, after 0, 1, 2, ... merges
    if not counts[-1] <= k <= counts.max():
        raise ValueError(
            f"cutting this forest gives from {counts[-1]} to {counts.max()} groups of at least "
            f"{min_size} vertices, not {k}; change k or min_size"
        )
    return int(np.flatnonzero(counts == k)[-1])


def linkage(forest: Graph, maximum: bool, between: float | None) -> Array:
    check_distances(forest, maximum, "a linkage")
    n, order = forest.num_vertices, best_first(forest.weights, maximum=False)
    u, v, heights = forest.u[order], forest.v[order], forest.weights[order].astype(np.float64)
    if n - len(u) > 1:
        max_weight = float(heights.max(initial=0))
        between = (2 * max_weight or 1.0) if between is None else between
        if not between >= max_weight:
            raise ValueError(f"between is {between}, below the largest weight, {max_weight}")
        u, v, heights = join_trees(n, u, v, heights, between)
    merges = _merges(n, u, v)
    merges[:, 2] = heights
    return merges


def _merges(n: int, u: Array, v: Array) -> Array:
    """SciPy's linkage matrix for merging along these edges in order, with the heights unset."""
    merges = np.empty((len(u), 4))
    state = np.arange(n, dtype=np.uint32), np.ones(n, np.uint32), np.arange(n)
    _merge(*checked_ends(n, u, v), *state, merges.ravel())
    return merges


@compiled
def _merge(u: ReadI64s, v: ReadI64s, parents: U32s, sizes: U32s, ids: I64s, merges: F64s) -> None:
    """Fill row k with the ids of the two clusters that edge k merges into n + k, and its size."""
    for k in range(len(u)):
        a, b = find_root(parents, u[k]), find_root(parents, v[k])
        if sizes[a] < sizes[b]:
            a, b = b, a
        merges[4 * k], merges[4 * k + 1] = min(ids[a], ids[b]), max(ids[a], ids[b])
        parents[b], sizes[a], ids[a] = a, sizes[a] + sizes[b], len(parents) + k
        merges[4 * k + 3] = sizes[a]
