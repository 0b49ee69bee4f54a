"""Draw a `Scene` with Plotly's WebGL traces."""

from collections import Counter
from html import escape
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ...inputs.graph import Graph
from ...runtime.jit import Array
from .palette import BACKGROUND, COLORMAP, GREY, KEPT
from .scene import Scene, Wedge, weight_text
from .styles import Categories, Numbers

_HEIGHT = 760  # pixels
_PIXELS_PER_POINT = 4 / 3
_MARGIN = 0.06  # around the forest, as a fraction of its extent
_MIN_MARKER = 3  # diameter in pixels; a smaller marker is hard to point at
_MAX_LISTED = 12  # names, and values, in a merged circle's hover text
_MAX_HOVERED_EDGES = 20_000  # more edges get no hover text, which would double the size of the page


def _escaped(text: str) -> str:
    """Escape what Plotly would interpret: tags, entities and, in Jupyter, $formulas$."""
    return escape(text, quote=False).replace("$", "&#36;")


def explore_scene(scene: Scene) -> Any:
    width = _PIXELS_PER_POINT * scene.line_width
    traces = []
    if scene.background is not None:
        traces.append(_edge_trace(scene.background, slice(None), BACKGROUND, width / 2))
    for color, edges in scene.edges_by_color():
        traces.append(_edge_trace(scene.forest, edges, color, width))
    if scene.kept.any():
        kept = _edge_trace(scene.forest, scene.kept, KEPT, 2 * width, name="kept", showlegend=True)
        traces.append(kept)
    if scene.forest.num_edges <= _MAX_HOVERED_EDGES:
        traces.append(_weight_trace(scene))
    hovers = _hover_texts(scene)
    captions = np.array([*map(_escaped, scene.captions())], object) if scene.shows_labels else None
    if isinstance(scene.coloring, Numbers):
        traces += _by_number(scene, scene.coloring, hovers, captions)
    else:
        traces += _by_category(scene, scene.coloring, hovers, captions)
    x_range, y_range = _ranges(scene)
    hidden = {"visible": False}
    return go.Figure(
        traces,
        {
            "template": "none",
            "height": _HEIGHT,
            "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
            "xaxis": hidden | {"range": x_range},
            "yaxis": hidden | {"range": y_range, "scaleanchor": "x", "scaleratio": scene.aspect},
            "dragmode": "pan",
            "hovermode": "closest",
            "legend": {"title": {"text": _escaped(scene.coloring.title)}, "itemsizing": "constant"},
        },
    )


def html_page(figure: Any, title: str) -> str:
    """A self-contained HTML page in which the figure fills the window."""
    heading = {"text": "<br>".join(map(_escaped, title.splitlines())), "font": {"size": 14}}
    figure = go.Figure(figure).update_layout(title=heading, margin={"t": 60}, height=None)
    config = {"scrollZoom": True, "displaylogo": False, "showSendToCloud": False}
    body = figure.to_html(config, include_plotlyjs=True, full_html=False, default_height="100vh")
    return (
        f'<!doctype html>\n<html><head><meta charset="utf-8"><title>{escape(title)}</title>'
        f'<link rel="icon" href="data:,"></head><body style="margin:0">{body}</body></html>\n'
    )


def _ranges(scene: Scene) -> list[list[float]]:
    """The x and y ranges. They are fixed, so that hiding a category does not move the rest."""
    everything = scene.points if scene.background is None else scene.background.positions
    points = np.vstack([scene.points, np.asarray(everything)])
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return [[0, 1], [0, 1]]
    low, high = points.min(axis=0), points.max(axis=0)
    margin = _MARGIN * (max((high - low) * (1, scene.aspect)) or 1) / np.array([1, scene.aspect])
    return np.column_stack([low - margin, high + margin]).tolist()


def _edge_trace(graph: Graph, which: Any, color: str, width: float, **more: Any) -> Any:
    assert graph.positions is not None
    a, b = (graph.positions[ends[which]] for ends in (graph.u, graph.v))
    x, y = np.stack([a, b, np.full_like(a, np.nan)], axis=1).reshape(-1, 2).T
    style = {"mode": "lines", "line": {"color": color, "width": width}, "hoverinfo": "skip"}
    return go.Scattergl(x=x, y=y, **(style | {"showlegend": False} | more))


def _weight_trace(scene: Scene) -> Any:
    """Invisible markers at the edges' midpoints, which carry the weights as text."""
    forest = scene.forest
    x, y = ((scene.points[forest.u] + scene.points[forest.v]) / 2).T
    weights = forest.weights.tolist()
    return go.Scattergl(
        x=x,
        y=y,
        mode="markers+text" if scene.shows_weights else "markers",
        marker={"opacity": 0, "color": GREY, "size": 2},
        text=[*map(weight_text, weights)] if scene.shows_weights else None,
        textfont={"color": "#595959", "size": 10},
        hovertext=np.array([f"weight {weight:.10g}" for weight in weights], object),
        hoverinfo="text",
        showlegend=False,
    )


def _hover_texts(scene: Scene) -> Array:
    """For each circle: the names of its vertices, then their values in `colors`."""
    coloring = scene.coloring
    if isinstance(coloring, Numbers):
        values = ["" if x != x else f"{x:.10g}" for x in coloring.values.tolist()]
    else:
        names = coloring.names
        values = [names[code] if names else "" for code in coloring.codes.tolist()]
    values_by_circle: list[list[str]] = [[] for _ in scene.points]
    for circle, value in zip(scene.circles.tolist(), values, strict=True):
        if value:
            values_by_circle[circle].append(value)
    heading = f"{coloring.title}: " * bool(coloring.title)

    def text(names: list[str], values: list[str]) -> str:
        lines = names[:_MAX_LISTED]
        if len(names) > _MAX_LISTED:
            lines.append(f"and {len(names) - _MAX_LISTED:,} more")
        if len(names) == 1:
            lines += [heading + value for value in values]
        else:
            tally = Counter(values).most_common(_MAX_LISTED)
            lines += [f"{heading}{value} ({count:,})" for value, count in tally]
        return "<br>".join(map(_escaped, lines))

    return np.array([*map(text, scene.members(), values_by_circle)], object)


def _circle_trace(
    scene: Scene, which: Array, hovers: Array, captions: Array | None, marker: Any, **more: Any
) -> Any:
    x, y = scene.points[which].T
    sizes = np.maximum(2 * _PIXELS_PER_POINT * scene.radii[which], _MIN_MARKER)
    size = float(sizes[0]) if len(sizes) and sizes.min() == sizes.max() else sizes
    return go.Scattergl(
        x=x,
        y=y,
        mode="markers" if captions is None else "markers+text",
        marker={"size": size, "opacity": 1, "line": {"width": 0}} | marker,
        text=None if captions is None else captions[which].tolist(),
        textposition="top center",
        textfont={"size": 11},
        hovertext=hovers[which],
        hoverinfo="text",
        **({"showlegend": False} | more),
    )


def _by_number(scene: Scene, numbers: Numbers, hovers: Array, captions: Array | None) -> list[Any]:
    known = np.isfinite(scene.color_values)
    bar = {"title": {"text": _escaped(numbers.title)}, "len": 0.5, "y": 0.4}
    marker = {"color": scene.color_values[known], "colorscale": COLORMAP, "colorbar": bar}
    return [
        _circle_trace(scene, ~known, hovers, captions, {"color": GREY}),
        _circle_trace(scene, known, hovers, captions, marker),
    ]


def _by_category(
    scene: Scene, categories: Categories, hovers: Array, captions: Array | None
) -> list[Any]:
    """A trace for each category in the legend, and one for each colour of the unlisted ones."""
    wedges = scene.wedges()
    is_whole = ~np.isin(np.arange(len(scene.points)), [wedge.circle for wedge in wedges])
    is_listed = np.isin(scene.color_values, list(categories.legend))
    palette, numbers = np.unique(categories.colors, return_inverse=True)
    colors = numbers[scene.color_values]
    traces = []
    for count, k in enumerate(np.unique(colors[is_whole & ~is_listed])):
        which = is_whole & ~is_listed & (colors == k)
        name = f"and {categories.unlisted:,} more"
        entry = {"name": name, "legendgroup": "more", "legendrank": 2000}  # last in the legend
        entry["showlegend"] = bool(categories.unlisted and not count)
        traces.append(_circle_trace(scene, which, hovers, captions, {"color": palette[k]}, **entry))
    for code, name in categories.legend.items():
        which, marker = is_whole & (scene.color_values == code), {"color": categories.colors[code]}
        entry = {"name": _escaped(name), "legendgroup": str(code), "showlegend": True}
        trace = _circle_trace(scene, which, hovers, captions, marker, **entry)
        traces.append(trace if which.any() else trace.update(x=[None], y=[None], marker_size=8))
    if wedges:
        traces += _pies(scene, categories, wedges)
        invisible = {"color": GREY, "opacity": 0}  # only to carry the pies' texts
        traces.append(_circle_trace(scene, ~is_whole, hovers, captions, invisible))
    return traces


def _pies(scene: Scene, categories: Categories, wedges: list[Wedge]) -> list[Any]:
    """Plotly has no pie marker, so draw filled polygons, sized like markers at the initial zoom."""
    width, height = np.ptp(_ranges(scene), axis=1)
    unit = _PIXELS_PER_POINT * max(width / 1.3, height * scene.aspect) / (_HEIGHT - 20)
    outlines: dict[int, list[Array]] = {}
    for circle, code, angles in wedges:
        rim = np.column_stack([np.cos(angles), np.sin(angles) / scene.aspect])
        shape = np.vstack([[0, 0], rim, [0, 0], [np.nan, np.nan]])
        outline = scene.points[circle] + unit * scene.radii[circle] * shape
        outlines.setdefault(code, []).append(outline)
    return [
        go.Scattergl(
            x=np.vstack(shapes)[:, 0],
            y=np.vstack(shapes)[:, 1],
            mode="lines",
            line={"color": "white", "width": 0.5},
            fill="toself",
            fillcolor=categories.colors[code],
            legendgroup=str(code) if code in categories.legend else "more",
            showlegend=False,
            hoverinfo="skip",
        )
        for code, shapes in outlines.items()
    ]
