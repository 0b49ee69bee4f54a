"""What the searches and the supply share. A point goes by its *position* in the search's order."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..algebra.edge import NONE, precedes
from ..grid.collectives import Grid
from ..runtime.jit import Array, F64s, ReadU32s, U32s, compiled, inlined
from ..runtime.progress import progress_bar
from ..runtime.simd import LANES
from ..runtime.workers import Workers
from .metrics import Metric, exact_weight, follows_gap, from_gap, least_weight


class Lists(NamedTuple):
    """The `size` nearest points that each of some rows has met so far, nearest first."""

    size: int
    keys: F64s  #: gaps while the search runs, and weights afterwards
    near: U32s  #: NONE where a list is not full
    floor: F64s  #: for each row, no point that is not listed has a smaller key

    @classmethod
    def empty(cls, rows: int, size: int) -> "Lists":
        keys, near = np.full(rows * size, np.inf), np.full(rows * size, NONE)
        return cls(size, keys, near, np.full(rows + LANES, np.inf))


class Outlook(NamedTuple):
    """What is known in a round, by position. The first three have room for a load of lanes."""

    ids: U32s  #: the number of each point, which breaks ties
    core: F64s  #: no edge of the point weighs less
    star: U32s  #: the position of its root
    floor: F64s  #: no point outside its star is nearer, but for those in its list
    weight: F64s  #: its lightest known edge out of the star,
    other: U32s  #: and that edge's other end, or NONE
    #: At a root, the weight of some edge out of the star. Threads lower it without a lock: a lost
    #: update leaves a weight that is too high, which only costs time.
    bound: F64s


class Search(Protocol):
    ids: Array  #: the point at each position

    def first_lists(self, min_samples: int) -> Lists:
        """Weighed lists for all of this rank's positions. Collective.

        They reach a little past the core distances, unless that would take too much memory.
        """

    def neighbours(self, rows: Array, size: int) -> Lists:
        """Weighed lists for these rising positions."""

    def settle(self, rows: Array, state: Outlook) -> None:
        """Offer every edge of these rows that could be its star's lightest. Collective."""


@inlined
def enlist(lists: Lists, row: int, key: float, point: int) -> None:
    """Put a point whose key is below the row's floor in its place, and let the last one go."""
    first = np.uint64(row * lists.size)
    at = last = first + np.uint64(lists.size - 1)
    one = np.uint64(1)
    while at > first and lists.keys[at - one] > key:
        lists.keys[at], lists.near[at] = lists.keys[at - one], lists.near[at - one]
        at -= one
    lists.keys[at], lists.near[at] = key, point
    lists.floor[np.uint64(row)] = lists.keys[last]


@inlined
def sort_list(lists: Lists, row: int) -> None:
    """Sort a list that is nearly in order: by gap, where it should be by weight."""
    first = row * lists.size
    for k in range(first + 1, first + lists.size):
        key, point, at = lists.keys[k], lists.near[k], k
        if point == NONE:
            break
        while at > first and lists.keys[at - 1] > key:
            lists.keys[at], lists.near[at] = lists.keys[at - 1], lists.near[at - 1]
            at -= 1
        lists.keys[at], lists.near[at] = key, point


@inlined
def offer(state: Outlook, i: int, j: int, weight: float) -> None:
    """Note an edge out of i's star. For one i, the tie order is that of the other ends."""
    known = state.other[i]
    if known == NONE or precedes(weight, state.ids[j], state.weight[i], state.ids[known]):
        state.weight[i], state.other[i] = weight, j
    if weight < state.bound[state.star[i]]:
        state.bound[state.star[i]] = weight


@compiled
def weigh_lists(metric: Metric, rows: ReadU32s, ids: ReadU32s, lists: Lists, exact: bool) -> None:
    """Turn the gaps in the lists into weights. `exact` gaps were summed in order."""
    for k in range(len(rows)):
        for at in range(k * lists.size, (k + 1) * lists.size):
            if exact and follows_gap(metric):
                lists.keys[at] = from_gap(metric, lists.keys[at])
            elif lists.near[at] != NONE:
                lists.keys[at] = exact_weight(metric, ids[rows[k]], ids[lists.near[at]])
        lists.floor[k] = least_weight(metric, lists.floor[k], exact)


def part_of(lists: Lists, rows: slice) -> Lists:
    """A view of some rows."""
    items = slice(rows.start * lists.size, rows.stop * lists.size)
    return Lists(lists.size, lists.keys[items], lists.near[items], lists.floor[rows.start :])


def reordered(lists: Lists, rows: Array) -> Lists:
    """A copy with these rows."""
    keys, near = (items.reshape(-1, lists.size)[rows].ravel() for items in (lists.keys, lists.near))
    return Lists(lists.size, keys, near, np.append(lists.floor[rows], np.full(LANES, np.inf)))


class Crew(NamedTuple):
    """Who searches."""

    grid: Grid
    workers: Workers
    progress: bool

    def share_of(self, n: int, rank: int | None = None) -> slice:
        """The positions whose lists a rank keeps; by default this one."""
        rank = self.grid.rank if rank is None else rank
        return slice(n * rank // self.grid.size, n * (rank + 1) // self.grid.size)

    def agreed(self, values: Array) -> Array:
        """Rank 0's, for whatever BLAS has computed, as its rounding may differ between machines."""
        if self.grid.size == 1:
            return values
        flat = values.reshape(-1)
        shape = self.grid.share(values.shape)[0]
        return self.grid.allgather(flat if self.grid.rank == 0 else flat[:0]).reshape(shape)

    def work_through(self, task: Callable[[Any], object], items: Sequence[Any]) -> None:
        with progress_bar(
            self.progress and self.grid.rank == 0, "searching", " tasks", len(items)
        ) as advance:
            self.workers.map(lambda item: (task(item), advance(1)), items)
