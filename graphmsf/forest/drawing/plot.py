"""Pictures of a forest and of its rounds, with Matplotlib."""

from collections.abc import Callable
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...inputs.geometry import is_geographic
from ...inputs.graph import Graph
from ...inputs.intake import take_in
from ...runtime.extras import require
from ...runtime.jit import Array
from ...runtime.stats import PHASES, Round

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 40  # vertices, beyond which their names would cover each other
_MOST_VECTOR = 20_000  # edges, beyond which an SVG or a PDF embeds the lines as an image
_PALETTE = (
    "#1f77b4",
    "#e8710a",
    "#2ca02c",
    "#d62728",
    "#9467bd",
    "#8c564b",
    "#e377c2",
    "#17becf",
    "#bcbd22",
)


def plot_forest(
    forest: Graph,
    maximum: bool,
    colors: Any,
    ax: "Axes | None",
    graph: Any,
    labels: bool | None,
    weights: bool | None,
) -> "Axes":
    require("matplotlib", "plot")
    n, groups = forest.num_vertices, np.asarray(colors)
    if groups.shape != (n,):
        raise ValueError(
            f"colors must have one item for each of the {n} vertices, not shape {groups.shape}"
        )
    points = forest.positions
    if points is None:
        from .tree_layout import spread_layout

        points = spread_layout(forest, maximum)
    behind = None if graph is None else take_in(graph).as_graph()
    if behind is not None and behind.num_vertices != n:
        raise ValueError(f"graph has {behind.num_vertices} vertices and the forest {n}")
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").subplots(figsize=(8, 8), layout="constrained")[1]
    width = float(np.clip(60 / np.sqrt(max(n, 1)), 0.3, 2))

    def draw(u: Array, v: Array, **style: Any) -> None:
        # One line with gaps is many times faster than a collection of segments.
        for start in range(0, len(u), _MOST_VECTOR):
            a, b = (points[ends[start : start + _MOST_VECTOR]] for ends in (u, v))
            path = np.stack([a, b, np.full_like(a, np.nan)], axis=1).reshape(-1, 2)
            ax.plot(*path.T, rasterized=n > _MOST_VECTOR, **style)

    if behind is not None:
        draw(behind.u, behind.v, color="0.87", linewidth=width / 2, zorder=1)
    _, groups, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    shades = np.argsort(np.argsort(-sizes, kind="stable"))[groups] % len(_PALETTE)
    inside = groups[forest.u] == groups[forest.v]
    draw(
        forest.u[~inside], forest.v[~inside], color="0.3", linewidth=width, linestyle=":", zorder=2
    )
    for shade in np.unique(shades).tolist():
        mine, color = inside & (shades[forest.u] == shade), _PALETTE[shade]
        draw(forest.u[mine], forest.v[mine], color=color, linewidth=width, zorder=2)
        dots = (shades == shade) & ((n <= _MOST_VECTOR) | (sizes[groups] == 1))
        size = 7 if n <= _MOST_NAMED else 1.6 * width
        ax.plot(
            *points[dots].T,
            "o",
            color=color,
            markersize=size,
            markeredgewidth=0,
            zorder=3,
            rasterized=n > _MOST_VECTOR,
        )
    if n <= _MOST_NAMED if labels is None else labels:
        _write_labels(ax, forest, points)
    if n <= _MOST_NAMED if weights is None else weights:
        _write_weights(ax, forest, points)
    ax.margins(0.08 if n <= _MOST_NAMED else 0.02)
    ax.set_aspect(
        1 / np.cos(np.radians(min(abs(np.ptp(points[:, 1]) / 2 + points[:, 1].min()), 80)))
        if is_geographic(forest.crs) and n
        else 1
    )
    ax.set_axis_off()
    return ax


def _write(ax: "Axes", text: str, point: Array, **style: Any) -> None:
    from matplotlib.patheffects import withStroke

    halo = [withStroke(linewidth=2.5, foreground="white")]
    ax.annotate(
        text, tuple(point), parse_math=False, usetex=False, path_effects=halo, zorder=4, **style
    )


def _write_labels(ax: "Axes", forest: Graph, points: Array) -> None:
    """Each in the widest gap between its vertex's edges."""
    angles: list[list[float]] = [[] for _ in points]
    for u, v in zip(forest.u, forest.v, strict=True):
        for near, far in (u, v), (v, u):
            angles[near].append(np.arctan2(*(points[far] - points[near])[::-1]))
    away = []
    for taken in (np.sort(each or [-2.4]) for each in angles):
        gaps = np.diff(taken, append=taken[0] + 2 * np.pi)
        middle = (taken + gaps / 2)[gaps.argmax()]
        away.append((np.cos(middle), np.sin(middle)))
    names = range(len(points)) if forest.labels is None else forest.labels
    for name, point, (x, y) in zip(names, points, away, strict=True):
        across, along = (
            ("right", "center", "left")[round(x * 1.3) + 1],
            ("top", "center", "bottom")[round(y * 1.3) + 1],
        )
        _write(
            ax,
            str(name),
            point,
            xytext=(6 * x, 6 * y),
            textcoords="offset points",
            ha=across,
            va=along,
        )


def _write_weights(ax: "Axes", forest: Graph, points: Array) -> None:
    middles = (points[forest.u] + points[forest.v]) / 2
    for weight, middle in zip(forest.weights.tolist(), middles, strict=True):
        text = (
            str(weight)
            if isinstance(weight, int)
            else f"{weight:.0f}"
            if 100 <= abs(weight) < 1e6
            else f"{weight:.3g}"
        )
        _write(ax, text, middle, ha="center", va="center", fontsize="small", color="0.35")


def plot_stats(stats: tuple[Round, ...]) -> Any:
    pyplot = require("matplotlib.pyplot", "plot")
    figure, (work, time) = pyplot.subplots(
        1, 2, figsize=(10, 3.6), layout="constrained", sharex=True
    )
    rounds = [done.round for done in stats]
    work.plot(rounds, [done.entries or np.nan for done in stats], "o-", label="live entries")
    work.plot(rounds, [done.stars or np.nan for done in stats], "s-", label="stars")
    work.set(xlabel="round", ylabel="count", yscale="log" if stats else "linear")
    work.xaxis.get_major_locator().set_params(integer=True)
    work.legend(frameon=False)
    below = np.zeros(len(stats))
    used = [phase for phase in PHASES if any(done.seconds.get(phase) for done in stats)]
    for phase, color in zip(used, cycle(_PALETTE)):
        heights = np.array([1000 * done.seconds.get(phase, 0) for done in stats])
        time.bar(rounds, heights, bottom=below, label=phase, color=color)
        below = below + heights
    time.set(xlabel="round", ylabel="milliseconds", ylim=(0, 1.05 * below.max(initial=0) or 1))
    if stats:
        time.legend(frameon=False)
    return figure


def picture_format(path: str) -> str:
    known = require("matplotlib.backend_bases", "plot").FigureCanvasBase.get_supported_filetypes()
    if (suffix := Path(path).suffix[1:].lower()) not in known:
        raise ValueError(
            f"{path}: cannot tell the kind of picture; end the name in .png, .svg or .pdf"
        )
    return suffix


def save_picture(draw: Callable[..., "Axes"], path: str, title: str) -> None:
    """Save what ``draw(ax=...)`` draws."""
    from ...io.write.destination import atomic_file

    figure = require("matplotlib.figure", "plot").Figure(figsize=(8, 8), layout="constrained")
    ax = draw(ax=figure.subplots())
    ax.set_title(title, parse_math=False, usetex=False)
    with atomic_file(path) as file:
        figure.savefig(file, format=picture_format(path), dpi=150, bbox_inches="tight")
