"""Each round, supply the loop with the few entries that can be a star's lightest outgoing edge.

Each point has a list of its nearest neighbours, and a floor below which it has no others. Its first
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
from ..grid.parents import Parents, join
from ..grid.run import Run, timed
from ..matrix.block import Block
from ..runtime.jit import Array, ReadU32s, U32s, as_int, compiled
from ..runtime.lanes import padded
from ..runtime.workers import grains
from .copies import find_copies, no_copies
from .core_distances import Crowd, core_distances
from .measure import Measure, has_space
from .metrics import MISMATCHES, SQUARES, weigh_pairs
from .source import PointEdges
from .state import Crew, Lists, Outlook, Search, offer, part_of, sort_list
from .tile_search import TileSearch
from .tiles import GapTiles, MismatchTiles, ProductTiles, WeightTiles
from .tree_search import TreeSearch

# Neighbours listed. Longer lists cost more to make and leave fewer points to search from. A tree
# searches cheaply, where a tile search must screen all the other points.
_TREE_LIST, _TILE_LIST, _LONGEST_LIST = 4, 12, 32
# Up to the first dimension a tree always wins, and beyond the second it is not worth trying.
_LOW, _HIGH = 4, 64
# The share of all pairs that a tree may scan and still beat matrix products.
_TREE_SHARE = 0.1


class PointSupply:
    """The matrix of all pairs, in the place of `Batches`. All ranks run the same loop on it."""

    def __init__(self, source: PointEdges, run: Run, grid: Grid) -> None:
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
            search, size = _choose_search(measure, n, crew)
            lists = search.neighbours(None, min(size + (min_samples or 1) - 1, _LONGEST_LIST))
        if min_samples:
            crowd = Crowd(self._copies.counts[search.ids], self._itself[search.ids])
            core = np.empty(n)
            core[search.ids] = core_distances(search, lists, crowd, min_samples, crew)
            core *= source.core_factor
            np.maximum(self._itself, core, out=self._itself)
        self._sign = -1.0 if maximum else 1.0  # the searches look for the least
        if maximum:
            search = TileSearch(WeightTiles(measure, n, core, maximum=True), crew)
            lists = search.neighbours(None, _TILE_LIST)
            core = None  # the tiles have it in their weights
        self._begin(search, lists, np.full(n, -np.inf) if core is None else core[search.ids])

    def _set_copies_aside(self) -> Measure:
        """Return the weights among the first points at each place."""
        points, metric, params = self._source.points, self._source.metric, self._source.params
        # Another metric may round a copy's weights differently, as it stands later in its pairs.
        if has_space(points, metric, params):
            self._copies = find_copies(points, self._crew.workers)
        else:
            self._copies = no_copies(points.shape[0])
        has_copies = len(self._copies.later) > 0
        places = points[self._copies.firsts] if has_copies else points
        measure = Measure(places, metric, params, self.run.options.nan == "omit")
        self._itself = np.zeros(places.shape[0])  # the weight between two copies
        if has_copies and measure.space is not None:
            everyone = np.arange(len(places), dtype=np.uint32)
            weigh_pairs(measure.space.metric, everyone, everyone, self._itself)
        return measure

    def _begin(self, search: Search, lists: Lists, core: Array) -> None:
        """Every point is a star of its own, and has its list in the order of edges."""
        n = len(search.ids)
        everyone = np.arange(n, dtype=np.uint32)
        self._search = search
        self._lists = lists
        self._mine = self._crew.share_of(n)
        self._vertices = self._copies.firsts[search.ids] if len(self._copies.later) else search.ids
        self._positions = np.empty(self._source.num_vertices, np.uint32)
        self._positions[self._vertices] = everyone
        self._state = Outlook(
            ids=search.ids,
            core=core,
            star=padded(everyone, np.uint32),
            floor=np.empty(n),
            weight=np.empty(n),
            other=np.empty(n, np.uint32),
            bound=np.empty(n),
        )
        self._cursors = np.zeros(n, np.uint32)
        self._for_mine(lambda s: _rank(self._lists_of(s), s.start, s.stop, self._state))

    @timed("search")
    def prepare(self, A: Block, p: Parents) -> bool:
        """Fill `A` with this round's entries, at most one in a row."""
        state, workers = self._state, self._crew.workers
        roots = _roots(p) if self.run.options.algorithm == "classic" else p.values
        workers.map(
            lambda s: _follow(roots, self._vertices, self._positions, s.start, s.stop, state),
            workers.spans(len(state.ids)),
        )
        entries = self._lightest_entries() if _differ(state.star[: len(state.ids)]) else []
        if self._first_round and len(self._copies.later):
            entries.append(self._copy_entries(join_records(entries, ENTRY_DTYPE)))
        self._first_round = False
        workers.map(self._encode, entries)
        A.bands = [part[span] for part in entries for span in grains(0, len(part))]
        return True

    def _lightest_entries(self) -> list[Array]:
        """Those of all ranks that are within their star's bound."""
        state, grid = self._state, self._crew.grid
        self._for_mine(
            lambda s: _offer_listed(self._lists_of(s), self._cursors, s.start, s.stop, state)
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
        places = np.searchsorted(copies.firsts, entries["row"])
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


def _choose_search(measure: Measure, n: int, crew: Crew) -> tuple[Search, int]:
    """The search, and the length of its lists."""
    if (space := measure.space) is None:
        return TileSearch(WeightTiles(measure, n), crew), _TILE_LIST
    dimension = space.places.shape[1]
    if space.metric.norm == MISMATCHES:
        return TileSearch(MismatchTiles(space), crew), _TILE_LIST
    if dimension <= _HIGH:
        tree = TreeSearch(space, crew)
        if dimension <= _LOW or tree.share_scanned(_TREE_LIST) < _TREE_SHARE:
            return tree, _TREE_LIST
    maker = ProductTiles(space, crew.workers) if space.metric.norm == SQUARES else GapTiles(space)
    return TileSearch(maker, crew), _TILE_LIST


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
def _rank(lists: Lists, start: int, stop: int, state: Outlook) -> None:
    """Raise the weights to the core distances, and put each list in the order of edges."""
    for i in range(start, stop):
        row = i - start
        for at in range(row * lists.size, (row + 1) * lists.size):
            if lists.near[at] != NONE:
                lists.keys[at] = max(lists.keys[at], state.core[i], state.core[lists.near[at]])
        sort_list(lists, row, state.ids)
        state.floor[i] = max(lists.floor[row], state.core[i])


@compiled
def _follow(
    roots: ReadU32s, vertices: ReadU32s, positions: ReadU32s, start: int, stop: int, state: Outlook
) -> None:
    """Begin a round: each point's root is that of its last root."""
    for i in range(np.uint64(start), np.uint64(stop)):
        state.star[i] = positions[roots[vertices[state.star[i]]]]
        state.bound[i], state.other[i] = np.inf, NONE


@compiled
def _offer_listed(lists: Lists, cursors: U32s, start: int, stop: int, state: Outlook) -> None:
    """A neighbour that is inside the star stays there, so a cursor never goes back."""
    for i in range(start, stop):
        first, k = (i - start) * lists.size, as_int(cursors[i])
        while k < lists.size and lists.near[first + k] != NONE:
            j = lists.near[first + k]
            if state.star[j] != state.star[i]:
                offer(state, i, j, lists.keys[first + k])
                break
            k += 1
        cursors[i] = k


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
