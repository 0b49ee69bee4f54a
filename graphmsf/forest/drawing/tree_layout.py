"""Positions for a forest that has none: edge lengths follow the weights, and the canvas is filled.

Each tree starts in the equal-angle layout, which has no crossings. Then two steps take turns. The
vertices drift from crowded places to empty ones, along the field of a charge that is solved on a
grid. And the edges pull them back to their lengths, by least squares, which a tree solves exactly.
A small forest gets the layout of least stress instead.
"""

import math
from typing import cast

import numpy as np
import scipy.fft
from scipy.ndimage import map_coordinates
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import shortest_path

from ...inputs.graph import Graph
from ...runtime.blas import serial_blas
from ...runtime.jit import Array, F64s, ReadF64s, ReadI64s, compiled
from ..clustering.components import components
from ..queries.rooting import Hung, hang

_STEPS = 150
_MOST_CELLS = 256  # along a side of the grid
# How much a vertex holds on to where it has drifted, against an edge's hold on its length.
_FIRST_GRIP, _LAST_GRIP = 0.5, 0.08
# Up to so many vertices a reader compares lengths by eye, so they are made exact.
_SMALL = 100


def spread_layout(forest: Graph, maximum: bool) -> Array:
    n = forest.num_vertices
    if n < 2:
        return np.zeros((n, 2))
    tree = components(n, forest.u, forest.v)
    hung = hang(forest, _centroids(forest, tree))
    order, parents = hung.tree.order, hung.tree.parents
    below = parents >= 0
    lengths = np.zeros(n)
    lengths[below] = _lengths(forest.weights, maximum)[hung.edges[below]]
    points = _equal_angles(hung, tree, lengths)

    def pull(points: Array, grip: float, shrink: float = 1, least: float = 0) -> Array:
        steps = _steps(points, parents, lengths, shrink, least)
        return np.column_stack(
            [_fit(order, parents, steps[:, k], points[:, k], grip) for k in range(2)]
        )

    if n <= _SMALL:
        return pull(_least_stress(points, parents, lengths), 1e-9)
    # The blur narrows to the room of one vertex: whole branches move first, and so seldom cross.
    schedule = np.geomspace(
        (_FIRST_GRIP, 1e-3), (_LAST_GRIP, 0.03 / n), _STEPS if n < 10**6 else _STEPS // 5
    )
    for grip, blur in schedule:
        points = np.clip(points + _drift(points, blur), 0, 1)
        # Short edges keep branches apart. Only crowding, as around a hub, stretches them all.
        points = pull(points, grip, 0.6, 0.7 / math.sqrt(n))
    return pull(points, _LAST_GRIP / 30)  # with no more drift, the lengths come right


def _least_stress(points: Array, parents: Array, lengths: Array) -> Array:
    """Kamada and Kawai's layout, in which distances on the page follow those along the tree."""
    import networkx as nx

    n, children = len(points), np.flatnonzero(parents >= 0)
    along = shortest_path(
        csr_matrix((lengths[children], (children, parents[children])), (n, n)), directed=False
    )
    reach = np.where(np.isfinite(along), along, 0).max(axis=1)
    along = np.where(np.isfinite(along), along, 0.6 * np.add.outer(reach, reach) + 1)
    wanted = {k: dict(enumerate(row)) for k, row in enumerate(along.tolist())}
    start = dict(enumerate((points - 0.5) * along.max()))
    with serial_blas():  # on so little work, BLAS's threads only wait for each other
        return np.array([*nx.kamada_kawai_layout(nx.empty_graph(n), wanted, start).values()])


def _lengths(weights: Array, maximum: bool) -> Array:
    """In proportion to the weights, but none vanishes and none dwarfs the rest."""
    values = weights.astype(np.float64)
    finite = values[np.isfinite(values)]
    if not len(finite) or finite.min() == finite.max():
        return np.ones(len(values))
    values = np.clip(values, finite.min(), finite.max()) / np.abs(finite).max()
    if maximum or values.min() < 0:
        values = values.max() - values if maximum else values - values.min()
        values = values + values.max() / 3
    values = values / np.median(values[values > 0])
    return cast(Array, 0.1 + np.minimum(values, 5) + np.log(np.maximum(values / 5, 1)))


def _centroids(forest: Graph, tree: Array) -> Array:
    """In each tree, the vertex with the smallest subtree that still holds more than half of it."""
    sizes, totals = hang(forest).sizes.astype(np.int64), np.bincount(tree)
    by_size = np.lexsort((np.where(2 * sizes > totals[tree], sizes, len(tree) + 1), tree))
    return by_size[np.cumsum(totals) - totals]


def _equal_angles(hung: Hung, tree: Array, lengths: Array) -> Array:
    """Each subtree gets a wedge as wide as it is large, and each tree a disc in the unit square."""
    order, parents, totals = hung.tree.order, hung.tree.parents, np.bincount(tree)
    places = np.empty(len(order))
    places[order] = np.arange(len(order))
    angles = 2 * np.pi * (places + hung.sizes / 2) / np.maximum(totals[tree] - 1, 1) + 0.3
    points = np.column_stack(
        [
            _fit(order, parents, lengths * f(angles), np.zeros(len(order)), 1e-9)
            for f in (np.cos, np.sin)
        ]
    )
    extents = np.full(len(totals), 1e-9)
    np.maximum.at(extents, tree, np.hypot(*points.T))
    reach = np.sqrt(totals)  # so that a tree's area goes with its size
    points = _shelve(reach)[tree] + points * (0.9 * reach / extents)[tree, None]
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    # A little noise lets a straight path buckle.
    noise = np.random.default_rng(0).normal(0, 0.02 / math.sqrt(len(order)), points.shape)
    return cast(Array, 0.5 + 0.45 * points / np.abs(points).max() + noise)


def _shelve(radii: Array) -> Array:
    """The centres of discs set in rows, largest first, to fill about a square."""
    centres = np.empty((len(radii), 2))
    width = max(2.4 * np.sqrt(np.sum(radii**2)), 2 * radii.max())
    x = top = height = 0.0
    for k in np.argsort(-radii, kind="stable").tolist():
        if x + 2 * radii[k] > width:
            x, top, height = 0.0, top - height, 0.0
        centres[k] = x + radii[k], top - radii[k]
        x, height = x + 2 * radii[k], max(height, 2 * radii[k])
    return centres


def _drift(points: Array, blur: float) -> Array:
    """A step towards an even density in the unit square."""
    side = int(np.clip(2 * math.sqrt(len(points)), 32, _MOST_CELLS))
    cells = np.clip(points * side - 0.5, 0, side - 1.001)
    counts = np.zeros(side * side)
    _deposit(cells.reshape(-1), side, counts)
    waves = np.add.outer(*[(np.pi * np.arange(side)) ** 2] * 2)
    density = scipy.fft.dctn(counts.reshape(side, side) * side**2 / len(points)) * np.exp(
        -blur * waves
    )
    waves[0, 0] = np.inf
    slopes = np.gradient(np.pad(scipy.fft.idctn(density / waves), 1, "edge"), 1 / side)
    field = np.column_stack([map_coordinates(slope, cells.T + 1, order=1) for slope in slopes])
    # Divided by the crowding, a step does not carry vertices past each other.
    crowding = np.maximum(map_coordinates(scipy.fft.idctn(density), cells.T, order=1), 1)
    return cast(Array, -0.7 * field / crowding[:, None])


def _steps(points: Array, parents: Array, lengths: Array, shrink: float, least: float) -> Array:
    """From each parent to its child: the present direction, and the length for its weight."""
    steps = points - points[parents]
    spans = np.maximum(np.hypot(*steps.T), 1e-12)
    edges = max(int(np.count_nonzero(lengths)), 1)
    mean = max(shrink * float(spans[parents >= 0].sum()) / edges, least)
    return cast(
        Array, steps * (lengths * mean * edges / max(float(lengths.sum()), 1e-12) / spans)[:, None]
    )


def _fit(order: Array, parents: Array, steps: Array, wanted: Array, grip: float) -> Array:
    """The x that minimises the sum of grip (x - wanted)^2 and (x - x[parent] - step)^2."""
    x = grip * wanted
    _eliminate(order, parents, np.ascontiguousarray(steps), np.full(len(x), grip), x)
    return x


@compiled
def _deposit(cells: ReadF64s, side: int, counts: F64s) -> None:
    """Share each point among the four cells around it."""
    for k in range(0, len(cells), 2):
        row, column = int(cells[k]), int(cells[k + 1])
        down, right, at = cells[k] - row, cells[k + 1] - column, row * side + column
        counts[at] += (1 - down) * (1 - right)
        counts[at + 1] += (1 - down) * right
        counts[at + side] += down * (1 - right)
        counts[at + side + 1] += down * right


@compiled
def _eliminate(order: ReadI64s, parents: ReadI64s, steps: ReadF64s, grips: F64s, x: F64s) -> None:
    """Gaussian elimination from the leaves up. `x` comes as each grip times its wanted place."""
    for k in range(len(order) - 1, -1, -1):
        vertex = order[k]
        if parents[vertex] >= 0:
            share = 1 / (1 + grips[vertex])
            grips[parents[vertex]] += grips[vertex] * share
            x[parents[vertex]] += (x[vertex] - grips[vertex] * steps[vertex]) * share
    for vertex in order:
        if parents[vertex] < 0:
            x[vertex] /= grips[vertex]
        else:
            x[vertex] = (x[vertex] + x[parents[vertex]] + steps[vertex]) / (1 + grips[vertex])
