"""Draw a `Scene` with Matplotlib."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform

from ...inputs.graph import Graph
from ...runtime.jit import Array
from .fonts import plain_text
from .label_placement import write_texts
from .palette import BACKGROUND, COLORMAP, GREY, KEPT
from .scene import Scene
from .styles import Categories, Numbers

_MAX_VECTOR_SHAPES = 20_000  # with more circles, an SVG or a PDF embeds the forest as an image
# Edges per Line2D, separated by NaN. That is many times faster than a LineCollection, but Agg sorts
# all the pixels of a line, so a much longer one is slow again.
_EDGES_PER_LINE = 200
# Edges that leave one vertex within 1 / 12,000 of a turn of each other cover the same pixels.
_DIRECTIONS = 12_000
_MIN_OUTLINED_RADIUS = 3.0  # in points: circles get a white rim if none has a smaller radius


def plot_scene(scene: Scene, ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(8, 8), layout="constrained")[1]
    width = scene.line_width
    if (graph := scene.background) is not None:
        _draw_edges(ax, graph, slice(None), color=BACKGROUND, linewidth=width / 2, zorder=1)
    for color, edges in scene.edges_by_color():
        _draw_edges(ax, scene.forest, edges, color=color, linewidth=width, zorder=2)
    _draw_edges(ax, scene.forest, scene.kept, color=KEPT, linewidth=2 * width, zorder=2)
    if isinstance(scene.coloring, Numbers):
        _draw_by_number(ax, scene, scene.coloring)
    else:
        _draw_by_category(ax, scene, scene.coloring)
    _add_legend(ax, scene)
    has_large_circles = scene.radii.max(initial=0) > 8
    ax.margins(0.09 if scene.shows_labels or has_large_circles else 0.02)
    ax.set_aspect(scene.aspect, "datalim" if _is_thin(scene.points) else "box")
    ax.set_axis_off()
    write_texts(ax, scene)
    return ax


def _is_thin(points: Array) -> bool:
    """Whether the bounding box is so elongated that axes of its shape could not fit the labels."""
    known = points[np.isfinite(points).all(axis=1)]
    return not len(known) or np.ptp(known, axis=0).min() <= np.ptp(known, axis=0).max() / 4


def _draw_edges(ax: Axes, graph: Graph, which: Any, **style: Any) -> None:
    assert graph.positions is not None
    a, b = _visible_segments(graph.u[which], graph.v[which], graph.positions)
    paths = np.stack([a, b, np.full_like(a, np.nan)], axis=1)
    for start in range(0, len(paths), _EDGES_PER_LINE):
        line = Line2D(*paths[start : start + _EDGES_PER_LINE].reshape(-1, 2).T, **style)
        line.set_rasterized(graph.num_vertices > _MAX_VECTOR_SHAPES)
        ax.add_line(line)


def _visible_segments(u: Array, v: Array, positions: Array) -> tuple[Array, Array]:
    """The edges' endpoint coordinates, keeping only the longest per direction at a large hub."""
    degrees = np.bincount(np.append(u, v), minlength=1)
    at_hub = np.flatnonzero(np.maximum(degrees[u], degrees[v]) > _DIRECTIONS)
    ends = np.column_stack([u[at_hub], v[at_hub]])
    hubs, others = np.take_along_axis(ends, np.argsort(-degrees[ends], axis=1), axis=1).T
    x, y = np.nan_to_num(positions[others] - positions[hubs]).T
    rays = hubs * (_DIRECTIONS + 1) + np.round(np.arctan2(y, x) / (2 * np.pi) * _DIRECTIONS)
    longest_first = np.argsort(-np.hypot(x, y))
    shown = np.ones(len(u), bool)
    shown[at_hub] = False
    shown[at_hub[longest_first[np.unique(rays[longest_first], return_index=True)[1]]]] = True
    return positions[u[shown]], positions[v[shown]]


def _draw_circles(ax: Axes, scene: Scene, which: Array, **style: Any) -> Any:
    radii = scene.radii[which]
    are_equal = len(radii) > 0 and radii.min() == radii.max()  # which Matplotlib draws much faster
    x, y = scene.points[which].T
    return ax.scatter(
        x,
        y,
        s=(2 * (radii[0] if are_equal else radii)) ** 2,
        edgecolors="white",
        linewidths=0.5 * (scene.radii.min(initial=np.inf) >= _MIN_OUTLINED_RADIUS),
        zorder=3,
        rasterized=len(scene.points) > _MAX_VECTOR_SHAPES,
        **style,
    )


def _draw_by_number(ax: Axes, scene: Scene, numbers: Numbers) -> None:
    known = np.isfinite(scene.color_values)
    if not known.all():
        _draw_circles(ax, scene, ~known, color=GREY)
    circles = _draw_circles(ax, scene, known, c=scene.color_values[known], cmap=COLORMAP)
    bar = ax.figure.colorbar(circles, ax=ax, shrink=0.5, aspect=25)
    bar.set_label(numbers.title, **plain_text([numbers.title]))


def _draw_by_category(ax: Axes, scene: Scene, categories: Categories) -> None:
    palette, numbers = np.unique(categories.colors, return_inverse=True)
    colors = numbers[scene.color_values]
    for k in sorted(np.unique(colors), key=lambda k: palette[k] != GREY):
        _draw_circles(ax, scene, colors == k, color=palette[k])
    if wedges := scene.wedges():
        rims = (np.column_stack([np.cos(wedge.angles), np.sin(wedge.angles)]) for wedge in wedges)
        circles = [wedge.circle for wedge in wedges]
        pies = PathCollection(
            [Path(np.vstack([[0, 0], rim, [0, 0]]), closed=True) for rim in rims],
            sizes=scene.radii[circles] ** 2,
            offsets=scene.points[circles],
            offset_transform=ax.transData,
            transform=IdentityTransform(),
            facecolors=[categories.colors[wedge.code] for wedge in wedges],
            edgecolors="white",
            linewidths=0.5,
            zorder=3,
        )
        ax.add_collection(pies, autolim=False)


def _add_legend(ax: Axes, scene: Scene) -> None:
    entries, title = [], ""
    if isinstance(categories := scene.coloring, Categories):
        title = categories.title
        for code, name in categories.legend.items():
            entries.append((name, Line2D([], [], color=categories.colors[code], marker="o", ls="")))
        if categories.unlisted:
            entries.append((f"and {categories.unlisted:,} more", Line2D([], [], ls="")))
    if scene.kept.any():
        entries.append(("kept", Line2D([], [], color=KEPT, linewidth=2.5)))
    if not entries:
        return
    names, handles = zip(*entries, strict=True)
    beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "alignment": "left"}
    # The names go in afterwards, since Matplotlib leaves out any that begins with an underscore.
    legend = ax.legend(handles, [""] * len(names), frameon=False, title=title or None, **beside)
    style = plain_text([*names, title])
    for text, name in zip([*legend.get_texts(), legend.get_title()], [*names, title], strict=True):
        text.set(text=name, **style)
