"""Lay a forest out: choose the lengths and the start, and relax."""

from typing import cast

import numpy as np

from ....inputs.graph import Graph
from ....runtime.jit import Array
from ...clustering.components import components, joined_up
from ...queries.rooted_forest import Hung, hang
from .equal_angle import fan_out
from .force_directed import relax
from .space_filling import fold

# Up to so many vertices a reader follows single branches, so they are spread apart and not packed.
_SMALL = 700
# Mean depths, in sides of a square of all the vertices. Fans fill the canvas below the first, and
# above the second even a small tree is too stringy for them.
_BUSHY, _STRINGY = 0.2, 1.5
# Up to so many vertices any forest is drawn so.
_FEW = 100
# In median weights: what is added to every length, where lengths stop being in proportion, and the
# gap between trees.
_SHORTEST, _LONG, _GAP = 0.25, 4.0, 2.0
# Distances along a small tree are asked for to this power, so that long branches curl.
_CURL = 0.75
# The share of their folded length that typical edges keep, which leaves them room to move.
_SLACK, _MOST_SCALE = 0.75, 2.0
# The median radius of large fans, in sides of that square, which leaves each vertex its room.
_CANVAS = 0.5


def spread_layout(forest: Graph, maximum: bool, radii: Array | None = None) -> Array:
    """`radii` is the room that each vertex takes of its edges, in median edges."""
    n = forest.num_vertices
    if n < 2:
        return np.zeros((n, 2))
    wanted = edge_lengths(forest.weights, maximum)
    has_a_main_tree = 2 * np.bincount(components(n, forest.u, forest.v)).max() > n
    hung, ends, lengths = _as_one_tree(forest, wanted, radii, chained=False)
    depth = hung.tree.depths.mean() / np.sqrt(n) if has_a_main_tree else np.inf
    if n <= _FEW or (n <= _SMALL and depth < _STRINGY):
        return relax(fan_out(hung, lengths), ends, lengths, _wanted_distances(hung, lengths))
    if depth < _BUSHY:
        points = fan_out(hung, lengths)
        scale = _CANVAS * np.sqrt(n) / np.median(np.hypot(*points.T))
        return relax(scale * points, ends, scale * lengths, None)

    if forest.num_edges < n - 1:
        hung, ends, lengths = _as_one_tree(forest, wanted, radii, chained=True)
    is_drawn = ends != np.arange(n)
    points = fold(hung, np.where(is_drawn, lengths, 1))
    stretches = np.hypot(*(points - points[ends]).T)[is_drawn] / lengths[is_drawn]
    scale = min(_SLACK * np.median(stretches), _MOST_SCALE) if len(stretches) else 1
    return relax(points, ends, scale * lengths, None)


def edge_lengths(weights: Array, maximum: bool) -> Array:
    """In proportion to the weights, but none vanishes and none dwarfs the rest."""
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
    beyond = np.log1p(np.log(np.maximum(values / _LONG, 1)))
    return cast(Array, (_SHORTEST + np.minimum(values, _LONG) + beyond) / (_SHORTEST + 1))


def _as_one_tree(
    forest: Graph, lengths: Array, radii: Array | None, chained: bool
) -> tuple[Hung, Array, Array]:
    """Join the trees by edges that are not drawn: all to the first, or each to the one before.

    For each vertex, this also gives its parent if that edge is drawn, and that edge's length.
    """
    n, drawn = forest.num_vertices, forest.num_edges
    u, v, lengths = joined_up(n, forest.u, forest.v, lengths, _GAP)
    if chained:
        u[drawn + 1 :] = v[drawn:-1]
    if radii is not None:
        lengths = lengths + radii[u] + radii[v]
    hung = _from_centre(Graph(u, v, lengths, n))
    parents = hung.tree.parents
    ends = np.where((parents >= 0) & (hung.edges < drawn), parents, np.arange(n))
    return hung, ends, np.where(parents >= 0, lengths[hung.edges], 0)


def _from_centre(tree: Graph) -> Hung:
    """Hang it so that no subtree below the root has more than half of the vertices."""
    sizes = hang(tree).sizes.astype(np.int64)
    return hang(
        tree, [int(np.where(2 * sizes > tree.num_vertices, sizes, len(sizes) + 1).argmin())]
    )


def _wanted_distances(hung: Hung, lengths: Array) -> Array:
    n, parents = len(lengths), hung.tree.parents
    along = np.zeros((n, n))
    for count, vertex in enumerate(hung.tree.order[1:], 1):
        earlier = hung.tree.order[:count]
        along[vertex, earlier] = along[earlier, vertex] = (
            along[parents[vertex], earlier] + lengths[vertex]
        )
    straight = 2 * lengths.max()
    return cast(Array, np.minimum(along, straight * (along / straight) ** _CURL))
