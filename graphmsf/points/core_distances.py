"""HDBSCAN's core distances: how far a point must reach to hold `min_samples` points."""

from typing import NamedTuple

import numpy as np

from ..algebra.edge import NONE
from ..runtime import workers as threads
from ..runtime.jit import Array, F64s, ReadU32s, U32s, as_int, compiled
from .search_state import Crew, Lists, Search, part_of, sort_list

# Items of the lists that are made at once, for each `GRAIN`, where they are not kept.
_ITEMS = 16


class Crowd(NamedTuple):
    """By position."""

    counts: U32s  #: the points at a place
    itself: F64s  #: the weight between two of them


def core_distances(
    search: Search, lists: Lists, crowd: Crowd, min_samples: int, crew: Crew
) -> Array:
    """For every position. `lists` are this rank's, and settle most; the rest get longer ones."""
    n, mine = len(search.ids), crew.share_of(len(search.ids))
    core, rows = np.empty(n), np.arange(mine.start, mine.stop, dtype=np.uint32)

    def unsettled(rows: Array, lists: Lists) -> Array:
        spans = crew.workers.spans(len(rows))
        crew.workers.map(
            lambda s: _reach_out(rows[s], part_of(lists, s), crowd, min_samples, core), spans
        )
        return rows[core[rows] > lists.floor[: len(rows)]]

    rows, size = unsettled(rows, lists), lists.size
    while len(rows):
        size = min(max(2 * size, min_samples + 2), n)  # a list of n is never full, so has no floor
        step = max(1, _ITEMS * threads.GRAIN // size)
        parts = (rows[k : k + step] for k in range(0, len(rows), step))
        rows = np.concatenate([unsettled(part, search.neighbours(part, size)) for part in parts])
    return crew.grid.allgather(core[mine])


@compiled
def _reach_out(rows: ReadU32s, lists: Lists, crowd: Crowd, min_samples: int, core: F64s) -> None:
    """The least weight within which the list, the point and its copies make enough, or infinity."""
    for k in range(len(rows)):
        sort_list(lists, k)
        row = rows[k]
        held = 1
        reached = 0.0
        copies = as_int(crowd.counts[row]) - 1
        at, stop = k * lists.size, (k + 1) * lists.size
        while held < min_samples:
            listed = at < stop and lists.near[at] != NONE
            if copies and (not listed or crowd.itself[row] <= lists.keys[at]):
                held += copies
                reached = crowd.itself[row]
                copies = 0
            elif listed:
                held += as_int(crowd.counts[lists.near[at]])
                reached = lists.keys[at]
                at += 1
            else:
                reached = np.inf
                break
        core[row] = reached
