"""Lay out a forest: choose edge lengths and an initial layout, then refine it by forces."""

from typing import cast

import numpy as np

from ....inputs.graph import Graph
from ....runtime.jit import Array
from ...clustering.components import components, join_trees
from ...queries.rooted_forest import Rooting, root_forest
from .equal_angle import equal_angle_layout
from .force_directed import relax
from .space_filling import space_filling_layout

# Up to this many vertices a reader follows single branches, so they are spread out and not packed.
_SMALL_TREE = 700
# Thresholds on mean depth / sqrt(n). Below the first, the equal-angle layout fills the canvas at
# any size. Above the second, it is too sparse even for a small tree.
_SHALLOW, _DEEP = 0.2, 1.5
_TINY_TREE = 100  # up to this many vertices, the equal-angle layout is used at any depth
# In median weights: the length added to every edge, the weight above which lengths grow only as
# log(log(weight)), and the distance between trees.
_BASE_LENGTH, _LINEAR_UP_TO, _TREE_SPACING = 0.25, 4.0, 2.0
# In a small tree, target distances grow as this power of the path length, so long branches curl.
_CURL_EXPONENT = 0.75
# Scale rest lengths (by <= _MAX_SCALE) to _SLACK of the space-filling ones, to leave room to move.
_SLACK, _MAX_SCALE = 0.75, 2.0
# The median radius of a large equal-angle layout / sqrt(n), which leaves room for every vertex.
_MEDIAN_RADIUS = 0.5


def forest_layout(forest: Graph, maximum: bool, radii: Array | None = None) -> Array:
    """(n, 2) coordinates. Edges are lengthened by their ends' `radii`, in median edge lengths."""
    n = forest.num_vertices
    if n < 2:
        return np.zeros((n, 2))
    targets = edge_lengths(forest.weights, maximum)
    has_a_main_tree = 2 * np.bincount(components(n, forest.u, forest.v)).max() > n
    rooting, drawn_parents, lengths = _as_one_tree(forest, targets, radii, chained=False)
    depth = rooting.tree.depths.mean() / np.sqrt(n) if has_a_main_tree else np.inf
    if n <= _TINY_TREE or (n <= _SMALL_TREE and depth < _DEEP):
        points = equal_angle_layout(rooting, lengths)
        return relax(points, drawn_parents, lengths, _target_distances(rooting, lengths))
    if depth < _SHALLOW:
        points = equal_angle_layout(rooting, lengths)
        scale = _MEDIAN_RADIUS * np.sqrt(n) / np.median(np.hypot(*points.T))
        return relax(scale * points, drawn_parents, scale * lengths, None)

    if forest.num_edges < n - 1:
        rooting, drawn_parents, lengths = _as_one_tree(forest, targets, radii, chained=True)
    is_drawn = drawn_parents != np.arange(n)
    points = space_filling_layout(rooting, np.where(is_drawn, lengths, 1))
    stretches = np.hypot(*(points - points[drawn_parents]).T)[is_drawn] / lengths[is_drawn]
    scale = min(_SLACK * np.median(stretches), _MAX_SCALE) if len(stretches) else 1
    return relax(points, drawn_parents, scale * lengths, None)


def edge_lengths(weights: Array, maximum: bool) -> Array:
    """Lengths that follow the weights, about 1 at the median and compressed at both extremes."""
    values = weights.astype(np.float64)
    finite = values[np.isfinite(values)]
    scale = np.abs(finite).max(initial=0) or 1.0
    values = np.clip(values / scale, -2, 2)  # so an infinite weight lies a little beyond the others
    if not len(values) or values.min() == values.max():
        return np.ones(len(values))
    if maximum or values.min() < 0:
        values = values.max() - values if maximum else values - values.min()
        values = values + np.median(values[values > 0]) / 2
    median = np.quantile(values[values > 0], 0.5, method="lower")
    with np.errstate(over="ignore"):
        values = np.minimum(values / median, 1e300)
    beyond = np.log1p(np.log(np.maximum(values / _LINEAR_UP_TO, 1)))
    linear = np.minimum(values, _LINEAR_UP_TO)
    return cast(Array, (_BASE_LENGTH + linear + beyond) / (_BASE_LENGTH + 1))


def _as_one_tree(
    forest: Graph, lengths: Array, radii: Array | None, chained: bool
) -> tuple[Rooting, Array, Array]:
    """Join the trees by invisible edges: each to the first, or if `chained` to the previous one.

    Also return each vertex's parent (itself if that edge is invisible) and that edge's length.
    """
    n, num_drawn = forest.num_vertices, forest.num_edges
    u, v, lengths = join_trees(n, forest.u, forest.v, lengths, _TREE_SPACING)
    if chained:
        u[num_drawn + 1 :] = v[num_drawn:-1]
    if radii is not None:
        lengths = lengths + radii[u] + radii[v]
    rooting = _root_at_centroid(Graph(u, v, lengths, n))
    parents = rooting.tree.parents
    drawn_parents = np.where((parents >= 0) & (rooting.edges < num_drawn), parents, np.arange(n))
    return rooting, drawn_parents, np.where(parents >= 0, lengths[rooting.edges], 0)


def _root_at_centroid(tree: Graph) -> Rooting:
    """Root the tree at its centroid: no subtree below it has more than half of the vertices."""
    n, sizes = tree.num_vertices, root_forest(tree).sizes.astype(np.int64)
    centroid = np.where(2 * sizes > n, sizes, n + 1).argmin()
    return root_forest(tree, [int(centroid)])


def _target_distances(rooting: Rooting, lengths: Array) -> Array:
    n, parents = len(lengths), rooting.tree.parents
    path_lengths = np.zeros((n, n))
    for count, vertex in enumerate(rooting.tree.order[1:], 1):
        earlier = rooting.tree.order[:count]
        through_parent = path_lengths[parents[vertex], earlier] + lengths[vertex]
        path_lengths[vertex, earlier] = path_lengths[earlier, vertex] = through_parent
    straight = 2 * lengths.max()  # shorter paths keep their full length
    curled = straight * (path_lengths / straight) ** _CURL_EXPONENT
    return cast(Array, np.minimum(path_lengths, curled))
