"""Give `algorithm/loop.py` each round's candidates for the lightest edge out of a star (component).

Each point has a list of its nearest neighbours, and a radius within which the list is complete. A
star's lightest listed outgoing edge is its upper bound. Only a point whose radius is at most that
bound can have a better edge, so only such points are searched from. Each point whose best edge is
within the bound becomes a row with that one entry. The GraphBLAS product thus has nothing to choose
and only attaches the other end's parent; `project` then picks among the rows of a star.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..algebra.edge import ENTRY_DTYPE, NONE, Entries, join_records, precedes, store
from ..algebra.weights import Encoding, key_of_bits
from ..grid.collectives import Grid
from ..grid.context import RunContext, timed
from ..grid.parents import Parents, join
from ..grid.vector import flatten
from ..matrix.block import Block
from ..runtime.jit import Array, ReadU32s, U32s, as_int, choose, compiled
from ..runtime.simd import padded
from ..runtime.workers import grain_slices
from .brute_force import TileSearch
from .complete_graph import PointEdges
from .core_distances import core_distances
from .duplicates import find_copies, no_copies
from .pairwise import PairwiseWeights, can_set_copies_aside, with_statistics
from .search_state import Neighbours, Search, SearchContext, SearchState, offer
from .select_search import choose_search
from .tile_makers import WeightTiles


class CandidateEdges:
    """The loop's `MatrixSource` for points. Ranks split the search; each runs the whole loop."""

    def __init__(self, source: PointEdges, run: RunContext, grid: Grid) -> None:
        self.run = run
        self._source = source
        self._context = SearchContext(grid, run.workers, run.log.shows_progress)
        self._first_round = True

    def lightest_first(self, p: Parents) -> Iterator[Block]:
        if self._source.num_vertices > 1:
            with self.run.log.phase("search"):
                self._set_up()
            self.run.log.batch += 1
            yield Block([], self.run, fresh=False)

    def _set_up(self) -> None:
        source, context = self._source, self._context
        maximum = self.run.options.maximum
        measure = self._set_copies_aside()
        n = len(self._copies.firsts)
        min_samples = source.min_samples
        core = None
        if min_samples or not maximum:
            search = choose_search(measure, n, min_samples or 1, context)
            lists = search.first_lists(min_samples or 1)
        if min_samples:
            counts, self_weight = self._copies.counts[search.ids], self._self_weight[search.ids]
            by_position = core_distances(search, lists, counts, self_weight, min_samples, context)
            core = np.empty(n)
            core[search.ids] = by_position * source.core_factor
            np.maximum(self._self_weight, core, out=self._self_weight)
        self._sign = -1.0 if maximum else 1.0  # searches minimise, so negate for a maximum forest
        if maximum:
            search = TileSearch(WeightTiles(measure, n, core, maximum=True), context)
            lists = search.first_lists(1)
            core = None  # already included in the tiles' weights
        self._begin(search, lists, np.full(n, -np.inf) if core is None else core[search.ids])

    def _set_copies_aside(self) -> PairwiseWeights:
        """Find duplicate points where the metric allows, and return the weights among the rest."""
        points, metric = self._source.points, self._source.metric
        params = with_statistics(points, metric, self._source.params)
        omit_nan = self.run.options.nan == "omit"
        if can_set_copies_aside(points, metric, params):
            self._copies = copies = find_copies(points, self._context.workers)
            if len(copies.later):
                distinct = points[copies.firsts]
                measure = PairwiseWeights(distinct, metric, params, omit_nan, copies.firsts)
                self._self_weight = measure.between_copies(copies.counts > 1)
                if not np.isnan(self._self_weight).any():
                    return measure
        self._copies = no_copies(points.shape[0])
        self._self_weight = np.zeros(points.shape[0])  # from a point to a copy of itself
        return PairwiseWeights(points, metric, params, omit_nan)

    def _begin(self, search: Search, lists: Neighbours, core: Array) -> None:
        """Set up the first round, in which every point is a star of its own."""
        n = len(search.ids)
        all_points = np.arange(n, dtype=np.uint32)
        self._search = search
        self._lists = lists
        self._owned = self._context.owned_range(n)
        self._vertices = self._copies.firsts[search.ids] if len(self._copies.later) else search.ids
        self._positions = np.empty(self._source.num_vertices, np.uint32)
        self._positions[self._vertices] = all_points
        self._state = SearchState(
            ids=padded(search.ids, np.uint32),
            core=padded(core),
            star=padded(all_points, np.uint32),
            radius=np.empty(n),
            weight=np.empty(n),
            other=np.empty(n, np.uint32),
            bound=np.empty(n),
        )
        self._lengths = np.empty(n, np.uint32)  # how many neighbours remain in each list
        self._for_lists(_apply_cores)

    @timed("search")
    def prepare(self, A: Block, p: Parents) -> bool:
        """Fill `A` with this round's entries, at most one in a row."""
        state, workers = self._state, self._context.workers
        roots = p.values
        if self.run.options.algorithm == "classic":  # under which not every tree is a star
            flatten(roots := roots.copy())
        workers.map(
            lambda s: _update_stars(roots, self._vertices, self._positions, s.start, s.stop, state),
            workers.spans(len(state.radius)),
        )
        stars = state.star[: len(state.radius)]
        entries = self._lightest_entries() if _several_stars(stars) else []
        if self._first_round and len(self._copies.later):
            entries.append(self._copy_entries(join_records(entries, ENTRY_DTYPE)))
        self._first_round = False
        code = Encoding(np.dtype(np.float64), self.run.options.maximum)
        workers.map(lambda part: _encode(part, self._sign, code.magnitude, code.flip), entries)
        A.panels = [part[span] for part in entries for span in grain_slices(0, len(part))]
        return True

    def _lightest_entries(self) -> list[Array]:
        """From all ranks, each point's best outgoing edge, if that is within its star's bound."""
        state, grid = self._state, self._context.grid
        self._for_lists(_offer_listed)
        if grid.size > 1:
            known = np.flatnonzero(state.bound < np.inf)
            np.minimum.at(state.bound, grid.allgather(known), grid.allgather(state.bound[known]))
        self._search.find_outgoing(join(self._for_owned(self._unresolved)), state)
        entries = self._for_owned(self._entries)
        return [grid.allgather(join_records(entries, ENTRY_DTYPE))] if grid.size > 1 else entries

    def _for_owned(self, task: Callable[[slice], Any]) -> list[Any]:
        first, workers = self._owned.start, self._context.workers
        spans = workers.spans(self._owned.stop - first)
        return workers.map(task, [slice(first + s.start, first + s.stop) for s in spans])

    def _for_lists(self, loop: Callable[[Neighbours, Array, int, int, SearchState], None]) -> None:
        """Run a compiled loop over this rank's neighbour lists."""
        first = self._owned.start

        def run(span: slice) -> None:
            lists = self._lists.view(slice(span.start - first, span.stop - first))
            loop(lists, self._lengths, span.start, span.stop, self._state)

        self._for_owned(run)

    def _unresolved(self, span: slice) -> Array:
        rows = np.empty(span.stop - span.start, np.uint32)
        return rows[: _list_unresolved(span.start, self._state, rows)]

    def _entries(self, span: slice) -> Array:
        """The entries of a span of points. Keys hold raw float64 bits until `_encode`."""
        entries = np.empty(span.stop - span.start, ENTRY_DTYPE)
        return entries[: _list_entries(span.start, self._vertices, self._state, entries)]

    def _copy_entries(self, entries: Array) -> Array:
        """One edge per duplicate: to its original or, if better, to the original's best partner."""
        copies = self._copies
        weights, others = self._sign * self._self_weight, copies.firsts.copy()
        index_in_firsts = np.empty(self._source.num_vertices, np.uint32)
        index_in_firsts[copies.firsts] = np.arange(len(copies.firsts))
        at = index_in_firsts[entries["row"]]
        chosen_weights = entries["key"].view(np.float64)
        wins = precedes(chosen_weights, entries["column"], weights[at], others[at])
        weights[at[wins]], others[at[wins]] = chosen_weights[wins], entries["column"][wins]
        made = np.empty(len(copies.later), ENTRY_DTYPE)
        made["key"] = weights.view(np.int64)[copies.originals]
        made["row"] = copies.later
        made["column"] = others[copies.originals]
        return made


def _several_stars(stars: Array) -> bool:
    """Whether more than one star is left. Testing every 64th point first is a shortcut."""
    return bool((stars[::64] != stars[0]).any() or (stars != stars[0]).any())


@compiled
def _apply_cores(
    lists: Neighbours, lengths: U32s, start: int, stop: int, state: SearchState
) -> None:
    """Turn listed distances into mutual reachabilities, and set each list's length and radius."""
    for i in range(start, stop):
        first, count = (i - start) * lists.size, 0
        while count < lists.size and lists.near[first + count] != NONE:
            cores = max(state.core[i], state.core[lists.near[first + count]])
            lists.keys[first + count] = max(lists.keys[first + count], cores)
            count += 1
        lengths[i] = count
        state.radius[i] = max(lists.radius[i - start], state.core[i])


@compiled
def _update_stars(
    roots: ReadU32s,
    vertices: ReadU32s,
    positions: ReadU32s,
    start: int,
    stop: int,
    state: SearchState,
) -> None:
    """Move each point to the new root of its old root, and clear its best edge and bound."""
    for i in range(np.uint64(start), np.uint64(stop)):
        state.star[i] = positions[roots[vertices[state.star[i]]]]
        state.bound[i], state.other[i] = np.inf, NONE


@compiled
def _offer_listed(
    lists: Neighbours, lengths: U32s, start: int, stop: int, state: SearchState
) -> None:
    """Drop neighbours in the point's own star (stars only grow), and `offer` the best one left."""
    for i in range(np.uint64(start), np.uint64(stop)):
        first = kept = np.uint64((as_int(i) - start) * lists.size)
        for at in range(first, first + np.uint64(lengths[i])):
            j = lists.near[at]
            lists.keys[kept], lists.near[kept] = lists.keys[at], j
            kept += np.uint64(state.star[j] != state.star[i])
        lengths[i] = kept - first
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
def _list_unresolved(start: int, state: SearchState, rows: U32s) -> int:
    """List and count the points that need a search: those with radius <= their star's bound."""
    count = np.uint64(0)
    for i in range(np.uint64(start), np.uint64(start + len(rows))):
        rows[count] = i
        count += np.uint64(state.radius[i] <= state.bound[state.star[i]])
    return as_int(count)


@compiled
def _list_entries(start: int, vertices: ReadU32s, state: SearchState, entries: Entries) -> int:
    count = 0
    for i in range(np.uint64(start), np.uint64(start + len(entries))):
        if state.other[i] != NONE and state.weight[i] <= state.bound[state.star[i]]:
            bits = np.float64(state.weight[i]).view(np.int64)
            store(entries[count], bits, vertices[i], vertices[state.other[i]])
            count += 1
    return count


@compiled
def _encode(entries: Entries, sign: float, magnitude: int, flip: int) -> None:
    """Replace the raw float64 bits in each key by the loop's order-preserving integer key."""
    for entry in entries:
        weight = sign * as_int(entry.key).view(np.float64)
        entry.key = key_of_bits(np.float64(weight).view(np.int64), magnitude, flip)
