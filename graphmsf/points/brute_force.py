"""Brute-force search over all pairs, a tile at a time: for high dimension, or any metric.

One pass over the upper triangle of tiles builds the neighbour lists, which serve most rounds. A
point with no listed neighbour outside its star (its component) may be compared with all others. If
many points need that and few stars are left, as with separate clusters, one last pass finds the
lightest edge between every two stars. Other passes skip tiles that `Groups` proves too far apart.
"""

import threading
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from itertools import pairwise, product
from typing import Any

import numpy as np

from ..runtime import workers as threads
from ..runtime.blas import serial_blas
from ..runtime.jit import Array
from ..runtime.simd import LANES, padded
from .cluster_bounds import GROUP_CELLS, Groups
from .metrics import max_rdists
from .pairwise import row_spans
from .search_state import NO_PAIR, Neighbours, SearchContext, SearchState, weigh_lists
from .tile_kernels import EdgeTable, Tile, merge_lists, offer_pairs, update_lightest, update_lists
from .tile_makers import PRODUCTS, RDISTS, WEIGHTS, TileMaker

# Up to this many stars, the table of all pairs of stars fits the cache.
_FEW_STARS = 512
# Filling that table scans half the distance matrix, but serves all later rounds. It pays once one
# round would scan this fraction of the rows.
_MANY_ROWS = 1 / 8
# Rows searched per star to get a first upper bound; rows sampled to estimate what `Groups` prunes.
_SEED_ROWS, _TRIAL_ROWS = 64, 256

_Tiles = list[tuple[Array, Array]]  # each tile's row points and column points


class TileSearch:
    #: Default and largest neighbour list size: long, since an exhausted list costs a full scan.
    list_size, longest_list = 12, 160

    def __init__(
        self, maker: TileMaker, context: SearchContext, groups: Groups | None = None
    ) -> None:
        self._maker = maker
        self._groups = groups
        self._context = context
        self.ids = np.arange(maker.n, dtype=np.uint32)
        self._star_edges: tuple[Array, Array] | None = None  #: from `_between_stars`

    def first_lists(self, min_samples: int) -> Neighbours:
        size = self.list_size + min_samples - 1
        lists = self._merged(self._list_all(size if size <= self.longest_list else self.list_size))
        return self._with_weights(self.ids[self._context.owned_range(self._maker.n)], lists)

    def neighbours(self, rows: Array, size: int) -> Neighbours:
        return self._with_weights(rows, self._list(rows, size))

    def _with_weights(self, rows: Array, lists: Neighbours) -> Neighbours:
        maker = self._maker

        def weigh(span: slice) -> None:
            exact = maker.prefilter.kind == RDISTS
            weigh_lists(maker.metric, rows[span], self.ids, lists.view(span), exact)

        if maker.prefilter.kind != WEIGHTS:
            self._context.workers.map(weigh, self._spans(len(rows)))
        return lists

    def _list(self, rows: Array, size: int) -> Neighbours:
        """Neighbour lists for `rows`, before `_with_weights` turns their keys into weights."""
        lists = Neighbours.empty(len(rows), size)
        spans = self._spans(len(rows))
        locks = {span.start: threading.Lock() for span in spans}

        def scan(task: tuple[slice, slice]) -> None:
            down, across = task
            values, tile = self._fill(rows[down], self.ids[across])
            part = lists.view(down)
            with locks[down.start]:
                update_lists(values, self._maker.prefilter, tile, part, part, False)

        self._run(scan, list(product(spans, self._spans(self._maker.n))))
        return lists

    def _list_all(self, size: int) -> Neighbours:
        """Lists for all points, from this rank's tiles. Each tile also serves as its transpose."""
        groups, n = self._groups, self._maker.n
        order = self.ids if groups is None else groups.order
        ranges = pairwise([0, n] if groups is None else groups.starts.tolist())
        spans = [span for start, stop in ranges for span in self._spans(stop - start, start)]
        tasks = self._upper_tiles(len(spans))
        least = np.full(len(tasks), -np.inf)
        if groups is not None:
            first, second = groups.labels[order[[span.start for span in spans]]][tasks.T]
            least = groups.min_rdists()[first, second]
        lists = Neighbours.empty(n, size)  # row k belongs to point order[k]
        locks = [threading.Lock() for _ in spans]

        def scan(task: int) -> None:
            a, b = tasks[task]
            down, across = spans[a], spans[b]
            if least[task] > 0 and all(least[task] > lists.radius[s].max() for s in (down, across)):
                return  # no pair of this tile is near enough to enter a list
            values, tile = self._fill(order[down], order[across])
            of_rows, of_columns = lists.view(down), lists.view(across)
            with locks[a], locks[b] if a != b else nullcontext():
                update_lists(values, self._maker.prefilter, tile, of_rows, of_columns, bool(a != b))

        self._run(scan, np.argsort(least, kind="stable").tolist())
        return lists if groups is None else lists.take(np.argsort(order))

    def _merged(self, lists: Neighbours) -> Neighbours:
        """Merge all ranks' partial lists, and return those of the rows that this rank owns."""
        grid = self._context.grid
        if grid.size == 1:
            return lists
        ranges = [self._context.owned_range(self._maker.n, rank) for rank in range(grid.size)]
        counts = np.array([owned.stop - owned.start for owned in ranges])
        keys, _ = grid.exchange(lists.keys, counts * lists.size)
        near, _ = grid.exchange(lists.near, counts * lists.size)
        merged = Neighbours.empty(int(counts[grid.rank]), lists.size)
        merge_lists(keys, near, merged)
        return merged

    def find_outgoing(self, rows: Array, state: SearchState) -> None:
        n, groups = self._maker.n, self._groups
        owned = self._context.owned_range(n)
        work = len(rows)  # in full rows of the distance matrix
        if groups is not None and self._star_edges is None and len(rows):
            self._seed_bounds(rows, groups, state)
            trial = rows[:: 1 + len(rows) // _TRIAL_ROWS]
            compared = self._groups_in_range(trial, groups, state) @ np.diff(groups.starts)
            work = int(len(rows) * compared.mean() / n)
        if self._star_edges is None and self._context.grid.sum(work) >= _MANY_ROWS * n:
            roots, star_numbers = np.unique(state.star[:n], return_inverse=True)
            if len(roots) <= _FEW_STARS:
                self._star_edges = self._between_stars(star_numbers, len(roots), state)
        if self._star_edges is not None:
            offer_pairs(*self._star_edges, owned.start, owned.stop, state)
            return
        if groups is None:
            spans = product(self._spans(len(rows)), self._spans(n))
            tasks = [(rows[down], self.ids[across]) for down, across in spans]
            self._offer_lightest(tasks, rows, state)
        else:
            for part in self._in_parts(rows, groups):
                tasks = self._tasks_for(part, self._groups_in_range(part, groups, state), groups)
                self._offer_lightest(tasks, part, state)
        state.radius[rows] = np.maximum(state.radius[rows], state.bound[state.star[rows]])

    def _offer_lightest(self, tasks: _Tiles, rows: Array, state: SearchState) -> None:
        """Offer each star's lightest outgoing edge in the tiles, whose rows are all in `rows`."""
        if not tasks:
            return
        n = self._maker.n
        owned = self._context.owned_range(n)
        roots, star_numbers = np.unique(state.star[rows], return_inverse=True)
        row_cell, column_cell = np.zeros(n, np.int64), np.zeros(n, np.int64)
        row_cell[rows] = star_numbers
        edges = self._lightest(tasks, state.bound[roots], row_cell, column_cell, state)
        offer_pairs(*edges, owned.start, owned.stop, state)

    def _seed_bounds(self, rows: Array, groups: Groups, state: SearchState) -> None:
        """Get a first upper bound for stars with none: search from a few rows to a near group."""
        rows = rows[state.bound[state.star[rows]] == np.inf]
        rows = rows[np.argsort(state.star[rows], kind="stable")]
        stars = state.star[rows]
        seeds = rows[np.arange(len(rows)) - np.searchsorted(stars, stars) < _SEED_ROWS]
        for part in self._in_parts(seeds, groups):
            is_outside = _has_outside_point(part, groups, state)
            rdists = np.where(is_outside, groups.min_rdists_from(part), np.inf)
            is_nearest = np.arange(rdists.shape[1]) == rdists.argmin(axis=1)[:, None]
            self._offer_lightest(self._tasks_for(part, is_nearest, groups), part, state)

    def _groups_in_range(self, rows: Array, groups: Groups, state: SearchState) -> Array:
        """For each row and group: whether an edge between them could be within the star's bound."""
        limits = np.empty(len(rows))
        max_rdists(self._maker.metric, state.bound[state.star[rows]], limits)
        is_near = groups.min_rdists_from(rows) <= limits[:, None]
        return np.asarray(is_near & _has_outside_point(rows, groups, state))

    def _in_parts(self, rows: Array, groups: Groups) -> list[Array]:
        """Split the rows into parts, sorted by group: a group's rows need the same columns."""
        rows = rows[np.argsort(groups.labels[rows], kind="stable")]
        return [rows[span] for span in row_spans(len(rows), max(groups.centres.shape), GROUP_CELLS)]

    def _tasks_for(self, rows: Array, needs: Array, groups: Groups) -> _Tiles:
        """Tiles that pair each row with the groups that are true in its row of `needs`."""
        tasks = []
        for group in np.flatnonzero(needs.any(axis=0)).tolist():
            these, those = rows[needs[:, group]], groups.members(group)
            spans = product(self._spans(len(these)), self._spans(len(those)))
            tasks += [(these[down], those[across]) for down, across in spans]
        return tasks

    def _between_stars(self, stars: Array, count: int, state: SearchState) -> tuple[Array, Array]:
        """A superset of the lightest edges between every two stars. `stars` are 0 to count - 1."""
        order = np.argsort(stars, kind="stable").astype(np.uint32)
        spans = self._spans(len(order))
        upper = self._upper_tiles(len(spans)).tolist()
        tiles = [(order[spans[a]], order[spans[b]]) for a, b in upper]
        tasks = [(rows, columns) for rows, columns in tiles if stars[rows[0]] != stars[columns[-1]]]
        # No weight is <= NaN, so a NaN bound disables the cells on and below the diagonal.
        bounds = np.where(np.tri(count, dtype=bool), np.nan, np.inf).ravel()
        weights, pairs = self._lightest(tasks, bounds, stars * count, stars, state)
        return self._context.grid.allgather(weights), self._context.grid.allgather(pairs)

    def _lightest(
        self, tasks: _Tiles, bounds: Array, row_cell: Array, column_cell: Array, state: SearchState
    ) -> tuple[Array, Array]:
        """Each thread's lightest edge per `EdgeTable` cell, as weights and packed ends."""
        maker = self._maker
        tables: dict[int, EdgeTable] = {}  # one for each thread

        def scan(task: tuple[Array, Array]) -> None:
            thread = threading.get_ident()
            if thread not in tables:
                no_pairs = np.full(len(bounds), NO_PAIR)
                tables[thread] = EdgeTable(bounds.copy(), no_pairs, row_cell, column_cell)
            values, tile = self._fill(*task)
            stars = padded(state.star[tile.columns], np.uint32)
            table = tables[thread]
            update_lightest(values, maker.prefilter, maker.metric, tile, stars, table, state)

        self._run(scan, tasks)
        weights = np.concatenate([np.empty(0), *(table.weight for table in tables.values())])
        pairs = np.concatenate([np.empty(0, np.uint64), *(table.pair for table in tables.values())])
        found = pairs != NO_PAIR
        return weights[found], pairs[found]

    def _spans(self, count: int, start: int = 0) -> list[slice]:
        """Split `count` points from `start` into near-equal slices of at most a tile's side."""
        parts = -(-count // min(self._maker.side, threads.GRAIN))
        return [
            slice(start + count * k // parts, start + count * (k + 1) // parts)
            for k in range(parts)
        ]

    def _upper_tiles(self, count: int) -> Array:
        """This rank's tiles (a, b), a <= b, diagonal first: sorted data has neighbours there."""
        a, b = np.triu_indices(count)
        pairs = np.column_stack([a, b])[np.argsort(b - a, kind="stable")]
        return pairs[self._context.grid.rank :: self._context.grid.size]

    def _fill(self, rows: Array, columns: Array) -> tuple[Array, Tile]:
        dtype = self._maker.dtype
        size = len(rows) * len(columns) + LANES
        values = self._context.workers.scratch(f"tile of {dtype}", size, dtype)
        self._maker.fill(rows, columns, values)
        return values, Tile(rows, columns, padded(self._maker.prefilter.half_norms[columns]))

    def _run(self, task: Callable[[Any], None], items: Sequence[Any]) -> None:
        with serial_blas() if self._maker.prefilter.kind == PRODUCTS else nullcontext():
            self._context.run_tasks(task, items)


def _has_outside_point(rows: Array, groups: Groups, state: SearchState) -> Array:
    """For each row and group: whether the group has a point outside the row's star."""
    stars, starts = state.star[groups.order], groups.starts[:-1]
    least, most = np.minimum.reduceat(stars, starts), np.maximum.reduceat(stars, starts)
    return np.asarray((least != most) | (least != state.star[rows, None]))
