"""The equal-angle layout: every length is exact, and each subtree has a wedge to itself."""

import numpy as np

from ....runtime.jit import Array, F64s, ReadI64s, compiled
from ...queries.rooted_forest import Hung

# A little turning at every step, within the wedge, so that a path does not start out straight.
_BEND = 0.2


def fan_out(hung: Hung, lengths: Array) -> Array:
    """No subtree below the root may have more than half of the vertices, so wedges are convex."""
    order, n = hung.tree.order, len(lengths)
    places = np.empty(n)
    places[order] = np.arange(n)
    bend = _BEND * np.sin(hung.tree.depths / 3) * (hung.sizes > 1)
    angles = 2 * np.pi * (places + hung.sizes * (0.5 + bend / 2)) / (n - 1) + 0.3
    x, y = lengths * np.cos(angles), lengths * np.sin(angles)
    for steps in x, y:
        _add_down(order, hung.tree.parents, steps)
    return np.column_stack([x, y])


@compiled
def _add_down(order: ReadI64s, parents: ReadI64s, steps: F64s) -> None:
    for vertex in order[1:]:
        steps[vertex] += steps[parents[vertex]]
