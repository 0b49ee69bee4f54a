"""Greedy placement of vertex labels in a Matplotlib picture, so that texts do not overlap."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation

from ...runtime.jit import Array
from .fonts import plain_text
from .scene import Scene, weight_text

# More labels than this cannot all fit, so each is simply written above its circle.
_MAX_ARRANGED = 300
# A label's candidate positions: 16 directions, at these distances in points from its circle's rim.
_DIRECTIONS = np.exp(2j * np.pi * np.arange(16) / 16)
_DISTANCES = np.array([1.5, 6, 12, 20, 30, 42, 56, 74, 96, 124, 160])
_LEADER_DISTANCE = 5  # in points: a label farther than this from its circle gets a leader line
# Penalties, in points of distance, for covering part of an edge, a circle or another text,
# and for sticking out of the axes.
_ON_EDGE, _ON_CIRCLE, _ON_TEXT, _OUTSIDE = 3, 40, 10_000, 150
_PAD = 0.6  # points around each text


def write_texts(ax: Axes, scene: Scene) -> None:
    forest, points = scene.forest, scene.points
    captions = scene.captions() if scene.shows_labels else []
    size = 10 if len(points) <= 25 else 8.5 if len(points) <= 50 else 7.5
    style = plain_text(captions) | {"fontsize": size}
    names = [_annotate(ax, text, xy, style) for text, xy in zip(captions, points, strict=False)]
    weights = []
    if scene.shows_weights:
        style |= {"fontsize": 0.85 * size, "color": "0.35"}
        middles = (points[forest.u] + points[forest.v]) / 2
        texts = map(weight_text, forest.weights.tolist())
        weights = [_annotate(ax, *pair, style) for pair in zip(texts, middles, strict=True)]
    if len(names) > _MAX_ARRANGED:
        for name, radius in zip(names, scene.radii, strict=True):
            name.xyann = 0, radius + size / 2
    elif names:
        ax.add_collection(leaders := _Leaders(scene, names, weights), autolim=False)
        ax.apply_aspect()
        leaders.arrange()


def _annotate(ax: Axes, text: str, point: Array, style: dict[str, Any]) -> Annotation:
    halo = [withStroke(linewidth=2, foreground="white")]
    style = style | {"ha": "center", "va": "center", "path_effects": halo, "in_layout": False}
    return ax.annotate(text, tuple(point), (0, 0), textcoords="offset points", zorder=4, **style)


class _Leaders(LineCollection):
    """Leader lines from circles to distant labels. Drawing them also positions the labels, which
    are drawn later: the size of the axes is not known before draw time.
    """

    def __init__(self, scene: Scene, names: list[Annotation], weights: list[Annotation]) -> None:
        super().__init__(
            [], colors="0.6", linewidths=0.4, zorder=2.5, clip_on=False, in_layout=False
        )
        self._scene, self._names, self._weights = scene, names, weights
        self._arranged_for = np.zeros((2, 2))

    def draw(self, renderer: Any) -> None:
        self.arrange(renderer)
        super().draw(renderer)

    def arrange(self, renderer: Any = None) -> None:
        """Position the labels and lines, unless the axes and circles have not moved."""
        ax: Any = self.axes
        scale = 72 / ax.figure.dpi
        frame = ax.bbox.get_points() * scale
        centres = np.nan_to_num(ax.transData.transform(self._scene.points)) * scale
        if np.array_equal(state := np.vstack([frame, centres]).round(3), self._arranged_for):
            return
        self._arranged_for = state
        scene = self._scene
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
        far = np.hypot(*to_box.T) - scene.radii > _LEADER_DISTANCE
        lines = np.stack([centres[far], (centres + to_box)[far]], axis=1) / scale
        in_data = ax.transData.inverted().transform(lines.reshape(-1, 2))
        self.set_segments(list(in_data.reshape(-1, 2, 2)))


def _half_size(text: Annotation, renderer: Any) -> Array:
    """Half the text's width and height in pixels, even if it lies outside the axes."""
    clip = text.get_annotation_clip()
    text.set_annotation_clip(False)
    size = np.array(text.get_window_extent(renderer).size)
    text.set_annotation_clip(clip)
    return size / 2


class _Boxes(NamedTuple):
    centres: Array
    half_sizes: Array

    def count_overlaps(self, centres: Array, half: Array) -> Array:
        """For a box of half size `half` at each of `centres`, the number of boxes it overlaps."""
        across = np.abs(centres[:, :1] - self.centres[:, 0]) < half[0] + self.half_sizes[:, 0]
        along = np.abs(centres[:, 1:] - self.centres[:, 1]) < half[1] + self.half_sizes[:, 1]
        return np.count_nonzero(across & along, axis=1)


def _best_offsets(
    centres: Array,
    radii: Array,
    edges: tuple[Array, Array],
    half_sizes: Array,
    taken: _Boxes,
    frame: Array,
) -> Array:
    """Each label's offset from its circle: the cheapest candidate, most crowded circles first."""
    circles = _Boxes(centres, 0.85 * np.column_stack([radii, radii]))
    a, b = edges
    along = np.concatenate([a + fraction * (b - a) for fraction in np.linspace(0.1, 0.9, 7)])
    edge_samples = _Boxes(along, np.ones_like(along))
    unit_vectors = np.column_stack([_DIRECTIONS.real, _DIRECTIONS.imag])
    directions = np.tile(unit_vectors, (len(_DISTANCES), 1))
    distances = np.repeat(_DISTANCES, len(_DIRECTIONS))
    offsets = np.zeros_like(centres)
    for k in np.argsort(-circles.count_overlaps(centres, np.array([30, 30])), kind="stable"):
        near_side = directions * (radii[k] + distances)[:, None]
        candidates = near_side + np.clip(2 * directions, -1, 1) * half_sizes[k]
        box_centres = centres[k] + candidates
        low, high = box_centres - half_sizes[k], box_centres + half_sizes[k]
        sticks_out = ((low < frame[0]) | (high > frame[1])).any(axis=1)
        costs = distances + _OUTSIDE * sticks_out
        for boxes, cost in (edge_samples, _ON_EDGE), (circles, _ON_CIRCLE), (taken, _ON_TEXT):
            costs = costs + cost * boxes.count_overlaps(box_centres, half_sizes[k])
        best = costs.argmin()
        offsets[k] = candidates[best]
        taken = _Boxes(
            np.vstack([taken.centres, box_centres[best]]),
            np.vstack([taken.half_sizes, half_sizes[k]]),
        )
    return offsets
