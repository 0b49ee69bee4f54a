"""An icicle plot of HDBSCAN's condensed tree."""

from typing import TYPE_CHECKING

import numpy as np

from ...runtime.extras import require
from ...runtime.jit import Array
from ..clustering.condensed_tree import ClusterTree, densities
from .palette import GREY, category_colors

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_STEPS = 200  # stair steps in the outline of a cluster
_MAX_LABELLED = 40  # with more selected clusters, their labels are not written
_MAX_VECTOR_SHAPES = 2000  # with more clusters, an SVG or a PDF embeds them as an image
_DESCENDANT_ALPHA = 0.45  # the opacity of the descendants of a selected cluster


def plot_condensed(tree: ClusterTree, top_down: Array, chosen: Array, ax: "Axes | None") -> "Axes":
    """`top_down` lists the clusters, parents first. `chosen` has the cluster of each label."""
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
    shapes.set_rasterized(len(outlines) > _MAX_VECTOR_SHAPES)
    ax.add_collection(shapes)
    if len(chosen) <= _MAX_LABELLED:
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
    """The x of each cluster's centre. Children lie side by side, centred under their parent."""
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
    """A cluster's staircase polygon. `exits` has the densities at which points leave, ascending."""
    sampled = np.arange(0, len(exits), 1 + len(exits) // _MAX_STEPS)
    depths = np.repeat(np.concatenate([[birth], exits[sampled], [end]]), 2)[1:-1]
    half_widths = np.repeat(size - np.append(0, sampled + 1), 2) / 2
    right, left = (np.column_stack([centre + side * half_widths, depths]) for side in (1, -1))
    return np.concatenate([right, left[::-1]])


def _colors(tree: ClusterTree, chosen: Array) -> Array:
    from matplotlib.colors import to_rgba_array

    colors = np.repeat(to_rgba_array(GREY), len(tree.parent), axis=0)
    colors[chosen] = to_rgba_array(category_colors(len(chosen)))
    has_color = np.isin(np.arange(len(colors)), chosen)
    for cluster in range(len(colors) - 2, -1, -1):
        if has_color[tree.parent[cluster]]:
            colors[cluster] = *colors[tree.parent[cluster], :3], _DESCENDANT_ALPHA
            has_color[cluster] = True
    return colors
