"""Each round, supply the loop with the few entries that can be a star's lightest outgoing edge.

Each point has a list of its nearest neighbours, and a floor below which it has no others. Its best
listed neighbour outside its star gives the star a bound. Only a point whose floor is within that
bound can hide a lighter edge, and only such points are searched from. The entries within the bound
go to the loop, whose product and hooking choose among them.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..algebra.edge import ENTRY_DTYPE, NONE, Entries, join_records, precedes, store
from ..algebra.weights import Encoding, key_of_bits
from ..grid.collectives import Grid
from ..grid.context import RunContext, timed
from ..grid.parents import Parents, join
from ..matrix.block import Block
from ..runtime.jit import Array, ReadU32s, U32s, as_int, choose, compiled
from ..runtime.simd import padded
from ..runtime.workers import grain_slices
from .brute_force import TileSearch
from .complete_graph import PointEdges
from .core_distances import Crowd, core_distances
from .duplicates import find_copies, no_copies
from .pairwise import Measure, can_set_copies_aside, with_statistics
from .search_state import Crew, Lists, Outlook, Search, offer, part_of
from .select_search import choose_search
from .tile_makers import WeightTiles


class CandidateEdges:
    """The matrix of all pairs, in the place of `Batches`. All ranks run the same loop on it."""

    def __init__(self, source: PointEdges, run: RunContext, grid: Grid) -> None:
        self.run = run
        self._source = source
        self._crew = Crew(grid, run.workers, run.log.shows_progress)
        self._first_round = True

    def lightest_first(self, p: Parents) -> Iterator[Block]:
        if self._source.num_vertices > 1:
            with self.run.log.phase("search"):
                self._set_up()
            self.run.log.batch += 1
            yield Block([], self.run, fresh=False)

    def _set_up(self) -> None:
        source, crew = self._source, self._crew
        maximum = self.run.options.maximum
        measure = self._set_copies_aside()
        n = len(self._copies.firsts)
        min_samples = source.min_samples
        core = None
        if min_samples or not maximum:
            search = choose_search(measure, n, min_samples or 1, crew)
            lists = search.first_lists(min_samples or 1)
        if min_samples:
            crowd = Crowd(self._copies.counts[search.ids], self._itself[search.ids])
            core = np.empty(n)
            core[search.ids] = core_distances(search, lists, crowd, min_samples, crew)
            core *= source.core_factor
            np.maximum(self._itself, core, out=self._itself)
        self._sign = -1.0 if maximum else 1.0  # the searches look for the least
        if maximum:
            search = TileSearch(WeightTiles(measure, n, core, maximum=True), crew)
            lists = search.first_lists(1)
            core = None  # the tiles have it in their weights
        self._begin(search, lists, np.full(n, -np.inf) if core is None else core[search.ids])

    def _set_copies_aside(self) -> Measure:
        """Return the weights among the first points at each place."""
        points, metric = self._source.points, self._source.metric
        params = with_statistics(points, metric, self._source.params)
        omit_nan = self.run.options.nan == "omit"
        if can_set_copies_aside(points, metric, params):
            self._copies = copies = find_copies(points, self._crew.workers)
            if len(copies.later):
                measure = Measure(points[copies.firsts], metric, params, omit_nan, copies.firsts)
                self._itself = measure.between_copies(copies.counts > 1)
                if not np.isnan(self._itself).any():
                    return measure
        self._copies = no_copies(points.shape[0])
        self._itself = np.zeros(points.shape[0])  # the weight between two copies
        return Measure(points, metric, params, omit_nan)

    def _begin(self, search: Search, lists: Lists, core: Array) -> None:
        """Every point is a star of its own, and has all of its list left."""
        n = len(search.ids)
        everyone = np.arange(n, dtype=np.uint32)
        self._search = search
        self._lists = lists
        self._mine = self._crew.share_of(n)
        self._vertices = self._copies.firsts[search.ids] if len(self._copies.later) else search.ids
        self._positions = np.empty(self._source.num_vertices, np.uint32)
        self._positions[self._vertices] = everyone
        self._state = Outlook(
            ids=padded(search.ids, np.uint32),
            core=padded(core),
            star=padded(everyone, np.uint32),
            floor=np.empty(n),
            weight=np.empty(n),
            other=np.empty(n, np.uint32),
            bound=np.empty(n),
        )
        self._left = np.empty(n, np.uint32)
        self._for_mine(
            lambda s: _raise(self._lists_of(s), self._left, s.start, s.stop, self._state)
        )

    @timed("search")
    def prepare(self, A: Block, p: Parents) -> bool:
        """Fill `A` with this round's entries, at most one in a row."""
        state, workers = self._state, self._crew.workers
        roots = _roots(p) if self.run.options.algorithm == "classic" else p.values
        workers.map(
            lambda s: _follow(roots, self._vertices, self._positions, s.start, s.stop, state),
            workers.spans(len(state.floor)),
        )
        entries = self._lightest_entries() if _differ(state.star[: len(state.floor)]) else []
        if self._first_round and len(self._copies.later):
            entries.append(self._copy_entries(join_records(entries, ENTRY_DTYPE)))
        self._first_round = False
        workers.map(self._encode, entries)
        A.panels = [part[span] for part in entries for span in grain_slices(0, len(part))]
        return True

    def _lightest_entries(self) -> list[Array]:
        """Those of all ranks that are within their star's bound."""
        state, grid = self._state, self._crew.grid
        self._for_mine(
            lambda s: _offer_listed(self._lists_of(s), self._left, s.start, s.stop, state)
        )
        if grid.size > 1:
            known = np.flatnonzero(state.bound < np.inf)
            np.minimum.at(state.bound, grid.allgather(known), grid.allgather(state.bound[known]))
        self._search.settle(join(self._for_mine(self._in_doubt)), state)
        entries = self._for_mine(self._entries)
        return [grid.allgather(join_records(entries, ENTRY_DTYPE))] if grid.size > 1 else entries

    def _for_mine(self, task: Callable[[slice], Any]) -> list[Any]:
        first = self._mine.start
        spans = self._crew.workers.spans(self._mine.stop - first)
        return self._crew.workers.map(task, [slice(first + s.start, first + s.stop) for s in spans])

    def _lists_of(self, span: slice) -> Lists:
        return part_of(
            self._lists, slice(span.start - self._mine.start, span.stop - self._mine.start)
        )

    def _in_doubt(self, span: slice) -> Array:
        rows = np.empty(span.stop - span.start, np.uint32)
        return rows[: _list_doubtful(span.start, self._state, rows)]

    def _entries(self, span: slice) -> Array:
        """With the bits of a weight in place of each key."""
        entries = np.empty(span.stop - span.start, ENTRY_DTYPE)
        return entries[: _list_entries(span.start, self._vertices, self._state, entries)]

    def _copy_entries(self, entries: Array) -> Array:
        """A copy's lightest edge goes to the first at its place, or where that one's does."""
        copies = self._copies
        weights, others = self._sign * self._itself, copies.firsts.copy()
        place_of = np.empty(self._source.num_vertices, np.uint32)
        place_of[copies.firsts] = np.arange(len(copies.firsts))
        places = place_of[entries["row"]]
        theirs = entries["key"].view(np.float64)
        away = precedes(theirs, entries["column"], weights[places], others[places])
        weights[places[away]], others[places[away]] = theirs[away], entries["column"][away]
        made = np.empty(len(copies.later), ENTRY_DTYPE)
        made["key"] = weights.view(np.int64)[copies.places]
        made["row"] = copies.later
        made["column"] = others[copies.places]
        return made

    def _encode(self, entries: Array) -> None:
        code = Encoding(np.dtype(np.float64), self.run.options.maximum)
        _encode(entries, self._sign, code.magnitude, code.flip)


def _differ(stars: Array) -> bool:
    """Whether there are several. A sample mostly shows that."""
    return bool((stars[::64] != stars[0]).any() or (stars != stars[0]).any())


def _roots(p: Parents) -> Array:
    """Each vertex's root, where not every tree is a star."""
    roots = p.values
    while ((above := roots[roots]) != roots).any():
        roots = above
    return roots


@compiled
def _raise(lists: Lists, left: U32s, start: int, stop: int, state: Outlook) -> None:
    """Raise the weights to the core distances, and count each list."""
    for i in range(start, stop):
        first, count = (i - start) * lists.size, 0
        while count < lists.size and lists.near[first + count] != NONE:
            cores = max(state.core[i], state.core[lists.near[first + count]])
            lists.keys[first + count] = max(lists.keys[first + count], cores)
            count += 1
        left[i] = count
        state.floor[i] = max(lists.floor[i - start], state.core[i])


@compiled
def _follow(
    roots: ReadU32s, vertices: ReadU32s, positions: ReadU32s, start: int, stop: int, state: Outlook
) -> None:
    """Begin a round: each point's root is that of its last root."""
    for i in range(np.uint64(start), np.uint64(stop)):
        state.star[i] = positions[roots[vertices[state.star[i]]]]
        state.bound[i], state.other[i] = np.inf, NONE


@compiled
def _offer_listed(lists: Lists, left: U32s, start: int, stop: int, state: Outlook) -> None:
    """A neighbour that is inside the star stays there, so it leaves the list."""
    for i in range(np.uint64(start), np.uint64(stop)):
        first = kept = np.uint64((as_int(i) - start) * lists.size)
        for at in range(first, first + np.uint64(left[i])):
            j = lists.near[at]
            lists.keys[kept], lists.near[kept] = lists.keys[at], j
            kept += np.uint64(state.star[j] != state.star[i])
        left[i] = kept - first
        if kept == first:
            continue
        weight = np.inf
        for at in range(first, kept):
            weight = min(weight, lists.keys[at])
        least_id, other = NONE, NONE
        for at in range(first, kept):
            j = lists.near[at]
            wins = (lists.keys[at] == weight) & (state.ids[j] < least_id)
            least_id, other = choose(wins, state.ids[j], least_id), choose(wins, j, other)
        offer(state, i, as_int(other), weight)


@compiled
def _list_doubtful(start: int, state: Outlook, rows: U32s) -> int:
    count = np.uint64(0)
    for i in range(np.uint64(start), np.uint64(start + len(rows))):
        rows[count] = i
        count += np.uint64(state.floor[i] <= state.bound[state.star[i]])
    return as_int(count)


@compiled
def _list_entries(start: int, vertices: ReadU32s, state: Outlook, entries: Entries) -> int:
    count = 0
    for i in range(np.uint64(start), np.uint64(start + len(entries))):
        if state.other[i] != NONE and state.weight[i] <= state.bound[state.star[i]]:
            store(
                entries[count],
                np.float64(state.weight[i]).view(np.int64),
                vertices[i],
                vertices[state.other[i]],
            )
            count += 1
    return count


@compiled
def _encode(entries: Entries, sign: float, magnitude: int, flip: int) -> None:
    for entry in entries:
        weight = sign * as_int(entry.key).view(np.float64)
        entry.key = key_of_bits(np.float64(weight).view(np.int64), magnitude, flip)
