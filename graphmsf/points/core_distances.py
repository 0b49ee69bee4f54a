"""HDBSCAN's core distances: from each point to its `min_samples`-th nearest, itself included."""

import numpy as np

from ..algebra.edge import NONE
from ..runtime import workers as threads
from ..runtime.jit import Array, F64s, ReadU32s, U32s, as_int, compiled
from .search_state import Neighbours, Search, SearchContext, sort_list

# To bound memory, extended neighbour lists are built in batches of this many times GRAIN entries.
_GRAINS = 16


def core_distances(
    search: Search,
    lists: Neighbours,
    counts: Array,
    self_weight: Array,
    min_samples: int,
    context: SearchContext,
) -> Array:
    """Core distances by position, from this rank's `lists`, which are extended where too short.

    Position i stands for ``counts[i]`` identical points, at ``self_weight[i]`` from each other.
    """
    n, owned = len(search.ids), context.owned_range(len(search.ids))
    core, rows = np.empty(n), np.arange(owned.start, owned.stop, dtype=np.uint32)

    def unresolved(rows: Array, lists: Neighbours) -> Array:
        def task(span: slice) -> None:
            _kth_weights(rows[span], lists.view(span), counts, self_weight, min_samples, core)

        context.workers.map(task, context.workers.spans(len(rows)))
        return rows[core[rows] > lists.radius[: len(rows)]]

    rows, size = unresolved(rows, lists), lists.size
    while len(rows):
        size = min(max(2 * size, min_samples + 2), n)  # a list of n has an infinite radius
        step = max(1, _GRAINS * threads.GRAIN // size)
        parts = (rows[k : k + step] for k in range(0, len(rows), step))
        rows = np.concatenate([unresolved(part, search.neighbours(part, size)) for part in parts])
    return context.grid.allgather(core[owned])


@compiled
def _kth_weights(
    rows: ReadU32s, lists: Neighbours, counts: U32s, self_weight: F64s, min_samples: int, core: F64s
) -> None:
    """Set `core` to the `min_samples`-th smallest weight, counting duplicates; inf if too few."""
    for k in range(len(rows)):
        sort_list(lists, k)
        row = rows[k]
        counted = 1
        weight = 0.0
        copies = as_int(counts[row]) - 1
        at, stop = k * lists.size, (k + 1) * lists.size
        while counted < min_samples:
            listed = at < stop and lists.near[at] != NONE
            if copies and (not listed or self_weight[row] <= lists.keys[at]):
                counted += copies
                weight = self_weight[row]
                copies = 0
            elif listed:
                counted += as_int(counts[lists.near[at]])
                weight = lists.keys[at]
                at += 1
            else:
                weight = np.inf
                break
        core[row] = weight
