"""HDBSCAN's condensed tree, in which each cluster hangs from its parent like an icicle."""

from typing import TYPE_CHECKING

import numpy as np

from ...runtime.extras import require
from ...runtime.jit import Array
from ..clustering.condensed_tree import ClusterTree, densities
from .palette import GREY, category_colors

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STEPS = 200  # in the outline of a cluster
_MOST_NAMED = 40  # clusters
_MOST_VECTOR = 2000  # clusters, beyond which an SVG or a PDF embeds them as an image
_PALE = 0.45  # the opacity of what lies below a chosen cluster


def plot_condensed(tree: ClusterTree, top_down: Array, chosen: Array, ax: "Axes | None") -> "Axes":
    """`top_down` has parents before children, and `chosen` the cluster of each label."""
    collections = require("matplotlib.collections", "plot")
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").subplots(figsize=(8, 5), layout="constrained")[1]
    exits = densities(tree.leaves_at)
    ends = densities(tree.ends_at)
    finite = np.concatenate([exits, ends])
    bottom = 1.05 * finite[np.isfinite(finite)].max(initial=0) or 1.0  # stands for infinity
    births = np.minimum(densities(tree.born_at), bottom)
    exits, ends = np.minimum(exits, bottom), np.minimum(ends, bottom)
    centres = _centres(tree, top_down)

    by_home = np.lexsort((exits, tree.home))
    own_exits = np.split(exits[by_home], np.searchsorted(tree.home[by_home], range(1, len(ends))))
    outlines = list(map(_outline, centres, tree.size, births, ends, own_exits))
    shapes = collections.PolyCollection(outlines, facecolors=_colors(tree, chosen), linewidths=0)
    shapes.set_rasterized(len(outlines) > _MOST_VECTOR)
    ax.add_collection(shapes)
    if len(chosen) <= _MOST_NAMED:
        for label, cluster in enumerate(chosen.tolist()):
            middle = centres[cluster], births[cluster]
            ax.annotate(
                str(label), middle, (0, -3), textcoords="offset points", ha="center", va="top"
            )
    ax.set(xlim=(0, max(tree.size[-1], 1)), ylim=(bottom, 0))
    ax.set(xlabel="points", ylabel="density (1 / distance)")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _centres(tree: ClusterTree, top_down: Array) -> Array:
    """Children stand side by side under the middle of their parent."""
    sizes = tree.size.tolist()
    parents = tree.parent.tolist()
    widths = np.bincount(tree.parent[:-1], tree.size[:-1], len(sizes)).tolist()
    centres = [sizes[-1] / 2] * len(sizes)
    next_free = [(sizes[-1] - widths[-1]) / 2] * len(sizes)
    for cluster in top_down[1:].tolist():
        centres[cluster] = next_free[parents[cluster]] + sizes[cluster] / 2
        next_free[parents[cluster]] += sizes[cluster]
        next_free[cluster] = centres[cluster] - widths[cluster] / 2
    return np.array(centres)


def _outline(centre: float, size: int, birth: float, end: float, exits: Array) -> Array:
    """Down the right side in steps, and up the left. `exits` are its points' rising densities."""
    gone = np.arange(0, len(exits), 1 + len(exits) // _MOST_STEPS)
    depths = np.repeat(np.concatenate([[birth], exits[gone], [end]]), 2)[1:-1]
    halves = np.repeat(size - np.append(0, gone + 1), 2) / 2
    right, left = (np.column_stack([centre + side * halves, depths]) for side in (1, -1))
    return np.concatenate([right, left[::-1]])


def _colors(tree: ClusterTree, chosen: Array) -> Array:
    from matplotlib.colors import to_rgba_array

    colors = np.repeat(to_rgba_array(GREY), len(tree.parent), axis=0)
    colors[chosen] = to_rgba_array(category_colors(len(chosen)))
    has_color = np.isin(np.arange(len(colors)), chosen)
    for cluster in range(len(colors) - 2, -1, -1):
        if has_color[tree.parent[cluster]]:
            colors[cluster] = *colors[tree.parent[cluster], :3], _PALE
            has_color[cluster] = True
    return colors
