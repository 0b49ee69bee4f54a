"""Names and weights in a Matplotlib picture, placed so that they do not cover each other."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation

from ...runtime.jit import Array
from .fonts import plain_text
from .scene import Scene, weight_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More names than this cannot all have room, so each just stands above its circle.
_MOST_PLACED = 300
# Where a name may go: in which directions, and how many points beyond its circle.
_DIRECTIONS = np.exp(2j * np.pi * np.arange(16) / 16)
_REACHES = np.array([1.5, 6, 12, 20, 30, 42, 56, 74, 96, 124, 160])
_LEADER_FROM = 10  # points, from which a line leads to the name
# What it costs, in points of distance, to cover a piece of an edge, a circle, or another text, and
# to stick out of the axes.
_ON_EDGE, _ON_CIRCLE, _ON_TEXT, _OUTSIDE = 3, 40, 10_000, 150
_PAD = 0.6  # points around each text


def write_texts(ax: "Axes", scene: Scene) -> None:
    forest, points = scene.forest, scene.points
    captions = scene.captions() if scene.shows_labels else []
    size = 10 if len(points) <= 25 else 8.5 if len(points) <= 50 else 7.5
    style = plain_text(captions) | {"fontsize": size}
    names = [_write(ax, name, point, style) for name, point in zip(captions, points, strict=False)]
    weights = []
    if scene.shows_weights:
        style |= {"fontsize": 0.85 * size, "color": "0.35"}
        middles = (points[forest.u] + points[forest.v]) / 2
        texts = map(weight_text, forest.weights.tolist())
        weights = [_write(ax, *pair, style) for pair in zip(texts, middles, strict=True)]
    if len(names) > _MOST_PLACED:
        for name, radius in zip(names, scene.radii, strict=True):
            name.xyann = 0, radius + size / 2
    elif names:
        ax.add_collection(leaders := _Leaders(scene, names, weights), autolim=False)
        ax.apply_aspect()
        leaders.place()


def _write(ax: "Axes", text: str, point: Array, style: dict[str, Any]) -> Annotation:
    halo = [withStroke(linewidth=2, foreground="white")]
    where: dict[str, Any] = {
        "xytext": (0, 0),
        "textcoords": "offset points",
        "ha": "center",
        "va": "center",
    }
    return ax.annotate(
        text, tuple(point), path_effects=halo, zorder=4, in_layout=False, **where, **style
    )


class _Leaders(LineCollection):
    """The lines from circles to distant names. It is drawn before the names, and places them then,
    as only then is it known how large the axes are.
    """

    def __init__(self, scene: Scene, names: list[Annotation], weights: list[Annotation]) -> None:
        super().__init__(
            [], colors="0.6", linewidths=0.4, zorder=2.5, clip_on=False, in_layout=False
        )
        self._scene, self._names, self._weights = scene, names, weights
        self._placed_for = np.zeros((2, 2))

    def draw(self, renderer: Any) -> None:
        self.place(renderer)
        super().draw(renderer)

    def place(self, renderer: Any = None) -> None:
        ax: Any = self.axes
        scale = 72 / ax.figure.dpi
        frame = ax.bbox.get_points() * scale
        centres = np.nan_to_num(ax.transData.transform(self._scene.points)) * scale
        if np.array_equal(state := np.vstack([frame, centres]).round(3), self._placed_for):
            return
        self._placed_for = state
        self._move_names(centres, frame, scale, renderer)

    def _move_names(self, centres: Array, frame: Array, scale: float, renderer: Any) -> None:
        scene, ax = self._scene, self.axes
        names, weights = (
            np.reshape([_half_size(text, renderer) * scale + _PAD for text in texts], (-1, 2))
            for texts in (self._names, self._weights)
        )
        a, b = centres[scene.forest.u], centres[scene.forest.v]
        taken = _Boxes(((a + b) / 2)[: len(weights)], weights)
        offsets = _best_offsets(centres, scene.radii, (a, b), names, taken, frame)
        for name, offset in zip(self._names, offsets, strict=True):
            name.xyann = tuple(offset)
        to_box = offsets - np.clip(offsets, -names, names)
        far = np.hypot(*to_box.T) - scene.radii > _LEADER_FROM / 2
        lines = np.stack([centres[far], (centres + to_box)[far]], axis=1) / scale
        assert ax is not None
        self.set_segments(
            list(ax.transData.inverted().transform(lines.reshape(-1, 2)).reshape(-1, 2, 2))
        )


def _half_size(text: Annotation, renderer: Any) -> Array:
    """In pixels, wherever it stands."""
    clip = text.get_annotation_clip()
    text.set_annotation_clip(False)
    size = np.array(text.get_window_extent(renderer).size)
    text.set_annotation_clip(clip)
    return size / 2


class _Boxes(NamedTuple):
    centres: Array
    halves: Array

    def hits(self, centres: Array, half: Array) -> Array:
        """How many of them a box of this half size would touch, at each of some centres."""
        across = np.abs(centres[:, :1] - self.centres[:, 0]) < half[0] + self.halves[:, 0]
        along = np.abs(centres[:, 1:] - self.centres[:, 1]) < half[1] + self.halves[:, 1]
        return np.count_nonzero(across & along, axis=1)


def _best_offsets(
    centres: Array,
    radii: Array,
    edges: tuple[Array, Array],
    halves: Array,
    taken: _Boxes,
    frame: Array,
) -> Array:
    """Each name in turn takes the cheapest place that is left. The most crowded choose first."""
    circles = _Boxes(centres, 0.85 * np.column_stack([radii, radii]))
    a, b = edges
    along = np.concatenate([a + share * (b - a) for share in np.linspace(0.1, 0.9, 7)])
    pieces = _Boxes(along, np.ones_like(along))
    ways = np.tile(np.column_stack([_DIRECTIONS.real, _DIRECTIONS.imag]), (len(_REACHES), 1))
    reaches = np.repeat(_REACHES, len(_DIRECTIONS))
    offsets = np.zeros_like(centres)
    for k in np.argsort(-circles.hits(centres, np.array([30, 30])), kind="stable"):
        near_side = ways * (radii[k] + reaches)[:, None]
        candidates = near_side + np.clip(2 * ways, -1, 1) * halves[k]
        places = centres[k] + candidates
        sticks_out = ((places - halves[k] < frame[0]) | (places + halves[k] > frame[1])).any(axis=1)
        costs = reaches + _OUTSIDE * sticks_out
        for boxes, cost in (pieces, _ON_EDGE), (circles, _ON_CIRCLE), (taken, _ON_TEXT):
            costs = costs + cost * boxes.hits(places, halves[k])
        best = costs.argmin()
        offsets[k] = candidates[best]
        taken = _Boxes(
            np.vstack([taken.centres, places[best]]), np.vstack([taken.halves, halves[k]])
        )
    return offsets
