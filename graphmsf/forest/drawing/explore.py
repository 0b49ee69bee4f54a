"""A scene in Plotly, drawn by WebGL."""

from collections import Counter
from html import escape
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ...inputs.graph import Graph
from ...runtime.jit import Array
from .palette import BEHIND, GREY, KEPT, NUMBERS
from .scene import Scene, Wedge, weight_text
from .styles import Categories, Numbers

_HEIGHT = 760  # pixels
_PIXELS = 4 / 3  # in a point
_MARGIN = 0.06  # around the forest, as a share of its size
_LEAST_MARKER = 3  # pixels across; a smaller one is hard to point at
_MOST_LISTED = 12  # lines of names in a merged circle's hover text
_MOST_HOVERED = 20_000  # edges, beyond which their weights would double the size of the page


def as_text(text: str) -> str:
    """Plotly reads tags and entities in any text, and in Jupyter formulas between dollar signs."""
    return escape(text, quote=False).replace("$", "&#36;")


def explore_scene(scene: Scene) -> Any:
    width = _PIXELS * scene.line_width
    traces = []
    if scene.behind is not None:
        traces.append(_lines(scene.behind, slice(None), BEHIND, width / 2))
    traces += [_lines(scene.forest, edges, color, width) for color, edges in scene.edges_by_color()]
    if scene.kept.any():
        traces.append(
            _lines(scene.forest, scene.kept, KEPT, 2 * width, name="kept", showlegend=True)
        )
    if scene.forest.num_edges <= _MOST_HOVERED:
        traces.append(_weights(scene))
    hovers = _hover_texts(scene)
    captions = np.array([*map(as_text, scene.captions())], object) if scene.shows_labels else None
    if isinstance(scene.coloring, Numbers):
        traces += _by_number(scene, scene.coloring, hovers, captions)
    else:
        traces += _by_category(scene, scene.coloring, hovers, captions)
    across, upwards = _ranges(scene)
    hidden = {"visible": False}
    return go.Figure(
        traces,
        {
            "template": "none",
            "height": _HEIGHT,
            "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
            "xaxis": hidden | {"range": across},
            "yaxis": hidden | {"range": upwards, "scaleanchor": "x", "scaleratio": scene.aspect},
            "dragmode": "pan",
            "hovermode": "closest",
            "legend": {"title": {"text": as_text(scene.coloring.title)}, "itemsizing": "constant"},
        },
    )


def page_of(figure: Any, title: str) -> str:
    """One HTML file that needs nothing else, and fills the window."""
    heading = {"text": "<br>".join(map(as_text, title.splitlines())), "font": {"size": 14}}
    figure = go.Figure(figure).update_layout(title=heading, margin={"t": 60}, height=None)
    config = {"scrollZoom": True, "displaylogo": False, "showSendToCloud": False}
    body = figure.to_html(config, include_plotlyjs=True, full_html=False, default_height="100vh")
    return (
        f'<!doctype html>\n<html><head><meta charset="utf-8"><title>{escape(title)}</title>'
        f'<link rel="icon" href="data:,"></head><body style="margin:0">{body}</body></html>\n'
    )


def _ranges(scene: Scene) -> list[list[float]]:
    """Fixed, so that hiding a category does not move the rest."""
    everything = scene.points if scene.behind is None else scene.behind.positions
    points = np.vstack([scene.points, np.asarray(everything)])
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return [[0, 1], [0, 1]]
    low, high = points.min(axis=0), points.max(axis=0)
    margin = _MARGIN * (max((high - low) * (1, scene.aspect)) or 1) / np.array([1, scene.aspect])
    return np.column_stack([low - margin, high + margin]).tolist()


def _lines(graph: Graph, which: Any, color: str, width: float, **more: Any) -> Any:
    assert graph.positions is not None
    a, b = (graph.positions[ends[which]] for ends in (graph.u, graph.v))
    x, y = np.stack([a, b, np.full_like(a, np.nan)], axis=1).reshape(-1, 2).T
    style = {"mode": "lines", "line": {"color": color, "width": width}, "hoverinfo": "skip"}
    return go.Scattergl(x=x, y=y, **(style | {"showlegend": False} | more))


def _weights(scene: Scene) -> Any:
    """At the middle of each edge: to hover over, and written if they are few."""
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
    """The names of each circle's vertices, and then what colours them."""
    coloring = scene.coloring
    if isinstance(coloring, Numbers):
        values = ["" if x != x else f"{x:.10g}" for x in coloring.values.tolist()]
    else:
        values = [
            coloring.names[code] if coloring.names else "" for code in coloring.codes.tolist()
        ]
    held: list[list[str]] = [[] for _ in scene.points]
    for circle, value in zip(scene.circles.tolist(), values, strict=True):
        if value:
            held[circle].append(value)
    heading = f"{coloring.title}: " * bool(coloring.title)

    def text(names: list[str], values: list[str]) -> str:
        lines = names[:_MOST_LISTED]
        if len(names) > _MOST_LISTED:
            lines.append(f"and {len(names) - _MOST_LISTED:,} more")
        if len(names) == 1:
            lines += [heading + value for value in values]
        else:
            tally = Counter(values).most_common(_MOST_LISTED)
            lines += [f"{heading}{value} ({count:,})" for value, count in tally]
        return "<br>".join(map(as_text, lines))

    return np.array([*map(text, scene.members(), held)], object)


def _circles(
    scene: Scene, which: Array, hovers: Array, captions: Array | None, marker: Any, **more: Any
) -> Any:
    x, y = scene.points[which].T
    sizes = np.maximum(2 * _PIXELS * scene.radii[which], _LEAST_MARKER)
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
    known = np.isfinite(scene.shades)
    bar = {"title": {"text": as_text(numbers.title)}, "len": 0.5, "y": 0.4}
    marker = {"color": scene.shades[known], "colorscale": NUMBERS, "colorbar": bar}
    return [
        _circles(scene, ~known, hovers, captions, {"color": GREY}),
        _circles(scene, known, hovers, captions, marker),
    ]


def _by_category(
    scene: Scene, categories: Categories, hovers: Array, captions: Array | None
) -> list[Any]:
    """A trace for each category of the legend, and one for each colour of all the others."""
    wedges = scene.wedges()
    is_whole = ~np.isin(np.arange(len(scene.points)), [wedge.circle for wedge in wedges])
    is_listed = np.isin(scene.shades, list(categories.legend))
    palette, numbers = np.unique(categories.colors, return_inverse=True)
    colors = numbers[scene.shades]
    traces = []
    for count, k in enumerate(np.unique(colors[is_whole & ~is_listed])):
        which = is_whole & ~is_listed & (colors == k)
        entry = {
            "name": f"and {categories.unlisted:,} more",
            "legendgroup": "more",
            "legendrank": 2000,
        }
        entry["showlegend"] = bool(categories.unlisted and not count)
        traces.append(_circles(scene, which, hovers, captions, {"color": palette[k]}, **entry))
    for code, name in categories.legend.items():
        which, marker = is_whole & (scene.shades == code), {"color": categories.colors[code]}
        entry = {"name": as_text(name), "legendgroup": str(code), "showlegend": True}
        trace = _circles(scene, which, hovers, captions, marker, **entry)
        traces.append(trace if which.any() else trace.update(x=[None], y=[None], marker_size=8))
    if wedges:
        traces += _pies(scene, categories, wedges)
        traces.append(_circles(scene, ~is_whole, hovers, captions, {"color": GREY, "opacity": 0}))
    return traces


def _pies(scene: Scene, categories: Categories, wedges: list[Wedge]) -> list[Any]:
    """Plotly has no such marker, so they are shapes, of the size that one has before any zoom."""
    across, upwards = np.ptp(_ranges(scene), axis=1)
    unit = _PIXELS * max(across / 1.3, upwards * scene.aspect) / (_HEIGHT - 20)
    outlines: dict[int, list[Array]] = {}
    for circle, code, angles in wedges:
        rim = np.column_stack([np.cos(angles), np.sin(angles) / scene.aspect])
        shape = np.vstack([[0, 0], rim, [0, 0], [np.nan, np.nan]])
        outlines.setdefault(code, []).append(
            scene.points[circle] + unit * scene.radii[circle] * shape
        )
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
