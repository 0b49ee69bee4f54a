"""The equal-angle layout: every length is exact, and each subtree has a wedge to itself."""

import numpy as np

from ....runtime.jit import Array, F64s, ReadI64s, compiled
from ...queries.rooted_forest import Rooting

# How far edges swing within their wedges, so that a path does not start out as a straight line.
_BEND = 0.2


def equal_angle_layout(rooting: Rooting, lengths: Array) -> Array:
    """(n, 2) coordinates. The root must be a centroid, so that every wedge is convex."""
    order, n = rooting.tree.order, len(lengths)
    preorder_index = np.empty(n)
    preorder_index[order] = np.arange(n)
    bend = _BEND * np.sin(rooting.tree.depths / 3) * (rooting.sizes > 1)
    angles = 2 * np.pi * (preorder_index + rooting.sizes * (0.5 + bend / 2)) / (n - 1) + 0.3
    x, y = lengths * np.cos(angles), lengths * np.sin(angles)
    for offsets in x, y:
        _sum_from_root(order, rooting.tree.parents, offsets)
    return np.column_stack([x, y])


@compiled
def _sum_from_root(order: ReadI64s, parents: ReadI64s, offsets: F64s) -> None:
    for vertex in order[1:]:
        offsets[vertex] += offsets[parents[vertex]]
