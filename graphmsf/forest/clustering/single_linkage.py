"""Single-linkage clusters: cut a forest at its worst edges, or list its merges in order."""

from typing import Any

import numpy as np

from ...inputs.graph import Graph
from ...runtime.jit import Array, F64s, I64s, ReadI64s, U32s, compiled
from ...runtime.options import check_count
from .components import checked_ends, components, find_root


def best_first(weights: Array, maximum: bool) -> Array:
    """The stable order of the weights; descending without a negation, which could overflow."""
    if not maximum:
        return np.argsort(weights, kind="stable")
    return len(weights) - 1 - np.argsort(weights[::-1], kind="stable")[::-1]


def clusters(forest: Graph, maximum: bool, k: int | None, threshold: Any) -> Array:
    if (k is None) == (threshold is None):
        raise TypeError("clusters() takes either k or threshold")
    n, weights = forest.num_vertices, forest.weights
    if k is None:
        if threshold != threshold:
            raise ValueError("threshold is NaN")
        if weights.dtype.kind == "f":
            weights = weights.astype(np.float64)  # or the threshold would be rounded to float32
        kept = weights >= threshold if maximum else weights <= threshold
    else:
        check_count("k", k, 0)
        if not n - len(weights) <= k <= n:
            raise ValueError(
                f"k must lie between the {n - len(weights)} components "
                f"and the {n} vertices, not {k}"
            )
        kept = best_first(weights, maximum)[: n - k]
    return components(n, forest.u[kept], forest.v[kept])


def linkage(forest: Graph, maximum: bool, between: float | None) -> Array:
    n, order = forest.num_vertices, best_first(forest.weights, maximum=False)
    u, v, heights = forest.u[order], forest.v[order], forest.weights[order].astype(np.float64)
    if maximum:
        raise ValueError("a linkage needs distances, so a minimum forest; try clusters()")
    if len(heights) and heights[0] < 0:
        raise ValueError(
            f"a linkage needs distances, but edge ({u[0]}, {v[0]}) weighs {heights[0]}"
        )
    if n - len(u) > 1:
        top = float(heights.max(initial=0))
        between = (2 * top or 1.0) if between is None else between
        if not between >= top:
            raise ValueError(f"between is {between}, below the largest weight, {top}")
        others = np.unique(components(n, u, v), return_index=True)[1][1:]
        u, v = np.append(u, np.zeros_like(others)), np.append(v, others)
        heights = np.append(heights, np.full(len(others), between))
    merges = np.empty((len(heights), 4))
    merges[:, 2] = heights
    state = np.arange(n, dtype=np.uint32), np.ones(n, np.uint32), np.arange(n)
    _merge(*checked_ends(n, u, v), *state, merges.ravel())
    return merges


@compiled
def _merge(u: ReadI64s, v: ReadI64s, parents: U32s, sizes: U32s, names: I64s, merges: F64s) -> None:
    """Row k joins two clusters, by their SciPy names, into the one named n + k."""
    for k in range(len(u)):
        a, b = find_root(parents, u[k]), find_root(parents, v[k])
        if sizes[a] < sizes[b]:
            a, b = b, a
        merges[4 * k], merges[4 * k + 1] = min(names[a], names[b]), max(names[a], names[b])
        parents[b], sizes[a], names[a] = a, sizes[a] + sizes[b], len(parents) + k
        merges[4 * k + 3] = sizes[a]
