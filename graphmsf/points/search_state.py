"""State common to all searches. Arrays are indexed by *position*: the index in `Search.ids`."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..algebra.edge import NONE, precedes
from ..grid.collectives import Grid
from ..runtime.jit import Array, F64s, ReadU32s, U32s, as_int, compiled, inlined
from ..runtime.progress import progress_bar
from ..runtime.simd import LANES
from ..runtime.workers import Workers
from .metrics import Metric, exact_weight, from_rdist, least_weight, rdist_suffices

NO_PAIR = np.uint64(2**64 - 1)  #: sorts after every packed pair of ends


class Neighbours(NamedTuple):
    """For each row, the `size` nearest points found so far, nearest first, in flat arrays."""

    size: int
    keys: F64s  #: reduced distances during a search, and weights after `weigh_lists`
    near: U32s  #: the neighbours' positions; NONE where a list is not full
    radius: F64s  #: for each row, no unlisted point has a smaller key; padded for SIMD loads

    @classmethod
    def empty(cls, rows: int, size: int) -> "Neighbours":
        keys, near = np.full(rows * size, np.inf), np.full(rows * size, NONE)
        return cls(size, keys, near, np.full(rows + LANES, np.inf))

    def view(self, rows: slice) -> "Neighbours":
        items = slice(rows.start * self.size, rows.stop * self.size)
        return Neighbours(self.size, self.keys[items], self.near[items], self.radius[rows.start :])

    def take(self, rows: Array) -> "Neighbours":
        keys, near = (flat.reshape(-1, self.size)[rows].ravel() for flat in (self.keys, self.near))
        return Neighbours(self.size, keys, near, np.append(self.radius[rows], [np.inf] * LANES))


class SearchState(NamedTuple):
    """What is known in a round, by position. The first three arrays are padded for SIMD loads."""

    ids: U32s  #: the number of each point, which breaks ties
    core: F64s  #: its core distance, or -inf: no edge of the point weighs less
    star: U32s  #: the position of the root of its star, i.e. of its component
    radius: F64s  #: a lower bound on its outgoing edges, apart from those in its neighbour list
    weight: F64s  #: of its lightest known edge out of the star
    other: U32s  #: that edge's other end, or NONE
    #: By a star's root: an upper bound on its lightest outgoing edge. Threads lower it without a
    #: lock: a lost update leaves it too high, which only costs time.
    bound: F64s


class Search(Protocol):
    ids: Array  #: the point at each position

    def first_lists(self, min_samples: int) -> Neighbours:
        """Neighbour lists, with weights, for all of this rank's positions. Collective.

        They hold a few more than `min_samples` points, unless that would take too much memory.
        """

    def neighbours(self, rows: Array, size: int) -> Neighbours:
        """Neighbour lists, with weights, for the ascending positions `rows`."""

    def find_outgoing(self, rows: Array, state: SearchState) -> None:
        """Offer every edge of these rows that could be its star's lightest. Collective."""


@inlined
def insert_neighbour(lists: Neighbours, row: int, key: float, point: int) -> None:
    """Insert a point whose key is below the row's radius, in order, and drop the farthest."""
    first = np.uint64(row * lists.size)
    at = last = first + np.uint64(lists.size - 1)
    one = np.uint64(1)
    while at > first and lists.keys[at - one] > key:
        lists.keys[at], lists.near[at] = lists.keys[at - one], lists.near[at - one]
        at -= one
    lists.keys[at], lists.near[at] = key, point
    lists.radius[np.uint64(row)] = lists.keys[last]


@inlined
def sort_list(lists: Neighbours, row: int) -> None:
    """Insertion sort by weight. The list was sorted by reduced distance, so little moves."""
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
def offer(state: SearchState, i: int, j: int, weight: float) -> None:
    """Record (i, j) if it is i's best outgoing edge so far. In a tie the smaller id wins."""
    known = state.other[i]
    if known == NONE or precedes(weight, state.ids[j], state.weight[i], state.ids[known]):
        state.weight[i], state.other[i] = weight, j
    if weight < state.bound[state.star[i]]:
        state.bound[state.star[i]] = weight


@inlined
def unpack_pair(word: Any) -> tuple[int, int]:
    return as_int(word >> np.uint64(32)), as_int(word & np.uint64(NONE))


@compiled
def weigh_lists(
    metric: Metric, rows: ReadU32s, ids: ReadU32s, lists: Neighbours, exact: bool
) -> None:
    """Turn the lists' reduced distances into weights. `exact`: they were summed in order."""
    for k in range(len(rows)):
        for at in range(k * lists.size, (k + 1) * lists.size):
            if exact and rdist_suffices(metric):
                lists.keys[at] = from_rdist(metric, lists.keys[at])
            elif lists.near[at] != NONE:
                lists.keys[at] = exact_weight(metric, ids[rows[k]], ids[lists.near[at]])
        lists.radius[k] = least_weight(metric, lists.radius[k], exact)


class SearchContext(NamedTuple):
    """The ranks and threads that run a search, and whether to show a progress bar."""

    grid: Grid
    workers: Workers
    progress: bool

    def owned_range(self, n: int, rank: int | None = None) -> slice:
        """The positions whose lists a rank keeps; by default this one."""
        rank = self.grid.rank if rank is None else rank
        return slice(n * rank // self.grid.size, n * (rank + 1) // self.grid.size)

    def broadcast(self, values: Array) -> Array:
        """Rank 0's `values`. Results of BLAS need this, as rounding may differ between machines."""
        if self.grid.size == 1:
            return values
        flat = values.reshape(-1)
        shape = self.grid.allgather_objects(values.shape)[0]
        return self.grid.allgather(flat if self.grid.rank == 0 else flat[:0]).reshape(shape)

    def run_tasks(self, task: Callable[[Any], object], items: Sequence[Any]) -> None:
        is_shown = self.progress and self.grid.rank == 0
        with progress_bar(is_shown, "searching", " tasks", len(items)) as advance:
            self.workers.map(lambda item: (task(item), advance(1)), items)
