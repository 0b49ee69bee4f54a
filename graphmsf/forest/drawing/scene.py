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
from ..clustering.single_linkage import within_threshold
from ..conversions import python_values
from ..positions import with_positions
from .palette import EDGE, GREY
from .styles import Categories, Numbers, color_by_group, coloring_of, column_of, sizes_of

# By default, labels are written for up to 100 circles, and bare indices and weights for up to 40.
_MAX_LABELLED, _MAX_NUMBERED = 100, 40
# Radii in points: of a plain (unmerged, median-size) vertex in a small forest; of the smallest pie.
_VERTEX_RADIUS, _MIN_PIE_RADIUS = 4.5, 3.0
_MAX_RELATIVE_RADIUS = 6.0  # the largest circle's radius, relative to a plain vertex's
_LAYOUT_RADIUS = 0.12  # a plain vertex's radius in the layout, in median edge lengths
_MAX_LATITUDE = 80  # in degrees: bounds a map's aspect ratio, which diverges at the poles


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
    code: int  #: the category that this sector of a pie chart shows
    angles: Array  #: of the points along its arc, in radians


@dataclass(frozen=True, eq=False)
class Scene:
    forest: Graph  #: contracted, so that its vertices are the circles; always has positions
    kept: Array  #: per edge of `forest`: whether `keep` forced it
    circles: Array  #: per original vertex: its circle
    vertex_labels: Array | None
    radii: Array  #: per circle, in points
    coloring: Categories | Numbers  #: per original vertex
    background: Graph | None  #: the input graph, drawn faintly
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
        """The drawn length of a y unit over that of an x unit: 1 / cos(latitude) on a map."""
        latitudes = self.points[np.isfinite(self.points[:, 1]), 1]
        if not (is_geographic(self.forest.crs) and len(latitudes)):
            return 1.0
        middle = min(abs(latitudes.min() + latitudes.max()) / 2, _MAX_LATITUDE)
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
    def category_counts(self) -> tuple[Array, Array, Array]:
        """The columns (circle, category code, number of vertices), sorted by circle and code."""
        assert isinstance(self.coloring, Categories)
        num_categories = max(len(self.coloring.colors), 1)
        keys = self.circles * num_categories + self.coloring.codes
        pairs, counts = np.unique(keys, return_counts=True)
        return pairs // num_categories, pairs % num_categories, counts

    @cached_property
    def color_values(self) -> Array:
        """For each circle, the code of its commonest category, or the mean of its numbers."""
        if isinstance(self.coloring, Numbers):
            known = np.isfinite(self.coloring.values)
            sums, counts = (
                np.bincount(self.circles[known], weights, len(self.points))
                for weights in (self.coloring.values[known], None)
            )
            return np.divide(sums, counts, out=np.full(len(sums), np.nan), where=counts > 0)
        circles, codes, counts = self.category_counts
        order = np.lexsort((-counts, circles))
        return codes[order[np.searchsorted(circles, np.arange(len(self.points)))]]

    def wedges(self) -> list[Wedge]:
        """The pie sectors of the circles that have several categories and room to show them."""
        if isinstance(self.coloring, Numbers):
            return []
        circles, codes, counts = self.category_counts
        starts = np.cumsum(counts) - counts
        starts = starts - starts[np.searchsorted(circles, circles)]
        totals = self.counts[circles]
        angle_ranges = 2 * np.pi * np.column_stack([starts, starts + counts]) / totals[:, None]
        shown = np.flatnonzero((counts < totals) & (self.radii[circles] >= _MIN_PIE_RADIUS))
        steps = 3 + (8 * np.ptp(angle_ranges, axis=1)).astype(int)
        clockwise = np.pi / 2 - angle_ranges
        return [
            Wedge(circles[k], codes[k], np.linspace(clockwise[k, 0], clockwise[k, 1], steps[k]))
            for k in shown
        ]

    def edges_by_color(self) -> list[tuple[str, Array]]:
        """(colour, edge indices), without kept edges. An edge inside a category has its colour."""
        u, v, new = self.forest.u, self.forest.v, np.flatnonzero(~self.kept)
        if isinstance(self.coloring, Numbers):
            return [(GREY, new)]
        palette, numbers = np.unique([*self.coloring.colors, EDGE], return_inverse=True)
        inside = self.color_values[u[new]] == self.color_values[v[new]]
        colors = numbers[np.where(inside, self.color_values[u[new]], -1)]
        return [(str(palette[k]), new[colors == k]) for k in np.unique(colors)]


def make_scene(
    forest: Graph,
    maximum: bool,
    kept: Array,
    terminals: Array | None,
    origins: Array | None,
    options: PlotOptions,
) -> Scene:
    """`terminals` and `origins` are None except for a Steiner tree; see `Forest`."""
    n = forest.num_vertices
    if options.colors is None:
        coloring: Categories | Numbers = color_by_group(components(n, forest.u, forest.v))
    else:
        coloring = coloring_of(column_of(options.colors, "colors", forest, origins))
    areas = np.ones(n)
    if options.sizes is not None:
        areas = sizes_of(column_of(options.sizes, "sizes", forest, origins))
    elif terminals is not None:
        areas[terminals] = 4
    forest, background = _forest_and_background(forest, origins, options)
    circles, between = _circles(forest, maximum, options.merge)
    relative_radii = _relative_radii(np.bincount(circles, areas), areas)
    drawn = _contract(forest, circles, between)
    if drawn.positions is None:
        from .layout.tree_layout import forest_layout

        padding = _LAYOUT_RADIUS * (relative_radii - relative_radii.min(initial=1))
        drawn = replace(drawn, positions=forest_layout(drawn, maximum, padding))
    if background is not None and background.positions is None:
        background = replace(background, positions=np.asarray(drawn.positions)[circles])
    if is_geographic(drawn.crs):
        drawn, background = _unwrap_longitudes(drawn, background)
    count = drawn.num_vertices
    max_labelled = _MAX_NUMBERED if forest.labels is None else _MAX_LABELLED
    labels, weights = options.labels, options.weights
    return Scene(
        forest=drawn,
        kept=kept[between],
        circles=circles,
        vertex_labels=forest.labels,
        radii=relative_radii * np.clip(45 / np.sqrt(max(count, 1)), 0.35, _VERTEX_RADIUS),
        coloring=coloring,
        background=background,
        shows_labels=count <= max_labelled if labels is None else bool(labels),
        shows_weights=count <= _MAX_NUMBERED if weights is None else bool(weights),
    )


def weight_text(weight: float) -> str:
    if isinstance(weight, int):
        return str(weight)
    return f"{weight:.0f}" if 100 <= abs(weight) < 1e6 else f"{weight:.3g}"


def _forest_and_background(
    forest: Graph, origins: Array | None, options: PlotOptions
) -> tuple[Graph, Graph | None]:
    """The forest with the positions in `pos`, and the background graph, if there is one."""
    if options.pos is not None:
        forest = with_positions(forest, options.pos, origins)
    if options.graph is None:
        return forest, None
    with quiet_notes():
        given = adapt_input(options.graph)
    background, n = given.as_graph(), forest.num_vertices
    if background.num_vertices == n:
        return forest, replace(background, positions=forest.positions)
    if origins is None or origins.max(initial=0) >= background.num_vertices:
        raise ValueError(f"graph has {background.num_vertices} vertices and the forest {n}")
    if options.pos is None:
        background = replace(background, positions=given.positions)
    else:
        background = with_positions(background, options.pos)
    if background.positions is None:
        raise ValueError("to draw the graph behind a Steiner tree, give pos for all its vertices")
    return forest, background


def _circles(forest: Graph, maximum: bool, merge: float | None) -> tuple[Array, Array]:
    """Each vertex's circle, and a mask of the edges that join two different circles."""
    if merge is None:
        return np.arange(forest.num_vertices), np.ones(forest.num_edges, bool)
    if isinstance(merge, bool) or not isinstance(merge, Real) or merge != merge:
        raise ValueError(f"merge must be a weight, such as 0, not {brief(merge)}")
    inside = within_threshold(forest.weights, maximum, merge)
    return components(forest.num_vertices, forest.u[inside], forest.v[inside]), ~inside


def _contract(forest: Graph, circles: Array, between: Array) -> Graph:
    """Contract each circle to one vertex, at the mean position of its members."""
    counts, positions = np.bincount(circles), forest.positions
    if positions is not None and not between.all():
        if is_geographic(forest.crs):
            positions = _unwrap_longitudes(forest, None)[0].positions
        assert positions is not None
        positions = np.column_stack([np.bincount(circles, axis) / counts for axis in positions.T])
    u, v = (circles[ends[between]] for ends in (forest.u, forest.v))
    return Graph(u, v, forest.weights[between], len(counts), positions=positions, crs=forest.crs)


def _relative_radii(areas: Array, vertex_areas: Array) -> Array:
    """Each circle's radius relative to a plain vertex's: by area, but never too small to see."""
    if not areas.any():
        return np.ones(len(areas))
    radii = np.sqrt(areas / np.median(vertex_areas[vertex_areas > 0]))
    return np.maximum(radii / max(radii.max() / _MAX_RELATIVE_RADIUS, 1), 0.4)


def _unwrap_longitudes(forest: Graph, background: Graph | None) -> tuple[Graph, Graph | None]:
    """Move the map's seam to the widest empty range of longitude, so that Fiji stays whole."""
    assert forest.positions is not None
    longitudes = np.sort(forest.positions[np.isfinite(forest.positions[:, 0]), 0])
    spacings = np.diff(longitudes)
    if not len(spacings) or spacings.max() <= 360 - (longitudes[-1] - longitudes[0]):
        return forest, background
    widest = int(spacings.argmax())
    seam = longitudes[widest] + spacings[widest] / 2
    most_lie_east = widest < len(longitudes) / 2

    def moved(graph: Graph) -> Graph:
        positions = np.array(graph.positions)
        is_moved = (positions[:, 0] < seam) == most_lie_east
        positions[is_moved, 0] += 360 if most_lie_east else -360
        return replace(graph, positions=positions)

    return moved(forest), background and moved(background)
