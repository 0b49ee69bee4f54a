"""What a picture shows, whichever library draws it. A *circle* is one vertex, or several merged."""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ...inputs.adapt import adapt_input
from ...inputs.geo_crs import is_geographic
from ...inputs.graph import Graph
from ...runtime.jit import Array
from ...runtime.messages import brief, quiet_notes
from ..clustering.components import components
from ..clustering.single_linkage import within
from ..conversions import python_values
from ..positions import placed
from .palette import EDGE, GREY
from .styles import Categories, Numbers, coloring_of, column_of, plain_groups, sizes_of

# Circles up to which names are written by default, and up to which bare indices and weights are.
_MOST_NAMED, _MOST_NUMBERED = 100, 40
# In points: the radius of a dot among few, and the least at which a circle is divided by colour.
_DOT, _DIVIDED = 4.5, 3.0
# The largest circle has at most this many times the radius of a dot.
_MOST_GROWTH = 6.0
_ROOM_OF_A_DOT = 0.12  # in median edges
_LARGEST_LATITUDE = 80  # for the shape of a map


class PlotOptions(NamedTuple):
    """See `Forest.plot`."""

    pos: Any
    graph: Any
    colors: Any
    sizes: Any
    merge: float | None
    labels: bool | None
    weights: bool | None


class Wedge(NamedTuple):
    circle: int
    code: int  #: of its category
    angles: Array  #: along its rim


@dataclass(frozen=True, eq=False)
class Scene:
    forest: Graph  #: between the circles, with their positions
    kept: Array
    circles: Array  #: by vertex
    vertex_labels: Array | None
    radii: Array  #: in points
    coloring: Categories | Numbers  #: by vertex
    behind: Graph | None
    shows_labels: bool
    shows_weights: bool

    @property
    def points(self) -> Array:
        assert self.forest.positions is not None
        return self.forest.positions

    @property
    def line_width(self) -> float:
        """In points."""
        return float(np.clip(36 / np.sqrt(max(len(self.points), 1)), 0.3, 1.4))

    @property
    def aspect(self) -> float:
        """A unit upwards over one across: on the globe, a degree of longitude is the shorter."""
        north = self.points[np.isfinite(self.points[:, 1]), 1]
        if not (is_geographic(self.forest.crs) and len(north)):
            return 1.0
        middle = min(abs(north.min() + north.max()) / 2, _LARGEST_LATITUDE)
        return float(1 / np.cos(np.radians(middle)))

    @cached_property
    def counts(self) -> Array:
        return np.bincount(self.circles, minlength=len(self.points))

    def members(self) -> list[list[str]]:
        """The names of each circle's vertices."""
        labels = self.vertex_labels
        names = range(len(self.circles)) if labels is None else python_values(labels)
        members: list[list[str]] = [[] for _ in self.points]
        for circle, name in zip(self.circles.tolist(), names, strict=True):
            members[circle].append(str(name))
        return members

    def captions(self) -> list[str]:
        return [first + f" +{len(rest)}" * bool(rest) for first, *rest in self.members()]

    @cached_property
    def tallies(self) -> tuple[Array, Array, Array]:
        """For each category in each circle, by circle: the circle, the code, and its vertices."""
        assert isinstance(self.coloring, Categories)
        kinds = max(len(self.coloring.colors), 1)
        pairs, counts = np.unique(self.circles * kinds + self.coloring.codes, return_counts=True)
        return pairs // kinds, pairs % kinds, counts

    @cached_property
    def shades(self) -> Array:
        """For each circle, the code of its commonest category, or the mean of its numbers."""
        if isinstance(self.coloring, Numbers):
            known = np.isfinite(self.coloring.values)
            sums, counts = (
                np.bincount(self.circles[known], weights, len(self.points))
                for weights in (self.coloring.values[known], None)
            )
            return np.divide(sums, counts, out=np.full(len(sums), np.nan), where=counts > 0)
        circles, codes, counts = self.tallies
        order = np.lexsort((-counts, circles))
        return codes[order[np.searchsorted(circles, np.arange(len(self.points)))]]

    def wedges(self) -> list[Wedge]:
        """Of the circles that have several categories, and are large enough to show them."""
        if isinstance(self.coloring, Numbers):
            return []
        circles, codes, counts = self.tallies
        starts = np.cumsum(counts) - counts
        starts = starts - starts[np.searchsorted(circles, circles)]
        turns = 2 * np.pi * np.column_stack([starts, starts + counts]) / self.counts[circles, None]
        shown = np.flatnonzero((counts < self.counts[circles]) & (self.radii[circles] >= _DIVIDED))
        steps = 3 + (8 * np.ptp(turns, axis=1)).astype(int)
        clockwise = np.pi / 2 - turns
        return [
            Wedge(circles[k], codes[k], np.linspace(clockwise[k, 0], clockwise[k, 1], steps[k]))
            for k in shown
        ]

    def edges_by_color(self) -> list[tuple[str, Array]]:
        """Of those that are not kept. An edge inside a category has its colour."""
        u, v, new = self.forest.u, self.forest.v, np.flatnonzero(~self.kept)
        if isinstance(self.coloring, Numbers):
            return [(GREY, new)]
        palette, numbers = np.unique([*self.coloring.colors, EDGE], return_inverse=True)
        inside = self.shades[u[new]] == self.shades[v[new]]
        colors = numbers[np.where(inside, self.shades[u[new]], -1)]
        return [(str(palette[k]), new[colors == k]) for k in np.unique(colors)]


def make_scene(
    forest: Graph,
    maximum: bool,
    kept: Array,
    terminals: Array | None,
    origins: Array | None,
    plot_options: PlotOptions,
) -> Scene:
    """`terminals` and `origins` are those of a Steiner tree."""
    n = forest.num_vertices
    if plot_options.colors is None:
        coloring: Categories | Numbers = plain_groups(components(n, forest.u, forest.v))
    else:
        coloring = coloring_of(column_of(plot_options.colors, "colors", forest, origins))
    areas = np.ones(n)
    if plot_options.sizes is not None:
        areas = sizes_of(column_of(plot_options.sizes, "sizes", forest, origins))
    elif terminals is not None:
        areas[terminals] = 4
    forest, behind = _placed_with_input(forest, origins, plot_options)
    circles, between = _circles(forest, maximum, plot_options.merge)
    growth = _growth(np.bincount(circles, areas), areas)
    drawn = _between_circles(forest, circles, between)
    if drawn.positions is None:
        from .layout.tree_layout import spread_layout

        room = _ROOM_OF_A_DOT * (growth - growth.min(initial=1))
        drawn = replace(drawn, positions=spread_layout(drawn, maximum, room))
    if behind is not None and behind.positions is None:
        behind = replace(behind, positions=np.asarray(drawn.positions)[circles])
    if is_geographic(drawn.crs):
        drawn, behind = _in_one_piece(drawn, behind)
    count = drawn.num_vertices
    is_named = forest.labels is not None
    return Scene(
        forest=drawn,
        kept=kept[between],
        circles=circles,
        vertex_labels=forest.labels,
        radii=growth * np.clip(45 / np.sqrt(max(count, 1)), 0.35, _DOT),
        coloring=coloring,
        behind=behind,
        shows_labels=_wish(
            plot_options.labels, count <= (_MOST_NAMED if is_named else _MOST_NUMBERED)
        ),
        shows_weights=_wish(plot_options.weights, count <= _MOST_NUMBERED),
    )


def weight_text(weight: float) -> str:
    if isinstance(weight, int):
        return str(weight)
    return f"{weight:.0f}" if 100 <= abs(weight) < 1e6 else f"{weight:.3g}"


def _wish(said: bool | None, default: bool) -> bool:
    return default if said is None else bool(said)


def _placed_with_input(
    forest: Graph, origins: Array | None, plot_options: PlotOptions
) -> tuple[Graph, Graph | None]:
    """The forest at the caller's positions; and the input, placed if it has more vertices."""
    if plot_options.pos is not None:
        forest = placed(forest, plot_options.pos, origins)
    if plot_options.graph is None:
        return forest, None
    with quiet_notes():
        given = adapt_input(plot_options.graph)
    behind, n = given.as_graph(), forest.num_vertices
    if behind.num_vertices == n:
        return forest, replace(behind, positions=forest.positions)
    if origins is None or origins.max(initial=0) >= behind.num_vertices:
        raise ValueError(f"graph has {behind.num_vertices} vertices and the forest {n}")
    behind = (
        replace(behind, positions=given.positions)
        if plot_options.pos is None
        else placed(behind, plot_options.pos)
    )
    if behind.positions is None:
        raise ValueError("to draw the graph behind a Steiner tree, give pos for all its vertices")
    return forest, behind


def _circles(forest: Graph, maximum: bool, merge: float | None) -> tuple[Array, Array]:
    """Each vertex's circle, and whether each edge runs between two."""
    if merge is None:
        return np.arange(forest.num_vertices), np.ones(forest.num_edges, bool)
    if isinstance(merge, bool) or not isinstance(merge, Real) or merge != merge:
        raise ValueError(f"merge must be a weight, such as 0, not {brief(merge)}")
    inside = within(forest.weights, maximum, merge)
    return components(forest.num_vertices, forest.u[inside], forest.v[inside]), ~inside


def _between_circles(forest: Graph, circles: Array, between: Array) -> Graph:
    """A circle stands at the mean of its vertices."""
    counts, positions = np.bincount(circles), forest.positions
    if positions is not None and not between.all():
        positions = (
            _in_one_piece(forest, None)[0].positions if is_geographic(forest.crs) else positions
        )
        assert positions is not None
        positions = np.column_stack([np.bincount(circles, axis) / counts for axis in positions.T])
    u, v = (circles[ends[between]] for ends in (forest.u, forest.v))
    return Graph(u, v, forest.weights[between], len(counts), positions=positions, crs=forest.crs)


def _growth(areas: Array, vertex_areas: Array) -> Array:
    """Each circle's radius in dots. Areas are in proportion, but none is too small to see."""
    if not areas.any():
        return np.ones(len(areas))
    radii = np.sqrt(areas / np.median(vertex_areas[vertex_areas > 0]))
    return np.maximum(radii / max(radii.max() / _MOST_GROWTH, 1), 0.4)


def _in_one_piece(forest: Graph, behind: Graph | None) -> tuple[Graph, Graph | None]:
    """Open the globe at the widest gap in longitude, so that Fiji is not drawn at both ends."""
    assert forest.positions is not None
    east = np.sort(forest.positions[np.isfinite(forest.positions[:, 0]), 0])
    gaps = np.diff(east)
    if not len(gaps) or gaps.max() <= 360 - (east[-1] - east[0]):
        return forest, behind
    widest = int(gaps.argmax())
    opening = east[widest] + gaps[widest] / 2
    most_lie_east = widest < len(east) / 2

    def moved(graph: Graph) -> Graph:
        positions = np.array(graph.positions)
        is_moved = (positions[:, 0] < opening) == most_lie_east
        positions[is_moved, 0] += 360 if most_lie_east else -360
        return replace(graph, positions=positions)

    return moved(forest), behind and moved(behind)
