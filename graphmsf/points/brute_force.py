"""The search in high dimension, or under any metric: every pair is screened, a tile at a time.

One pass over half the tiles lists each point's neighbours, which serve most rounds. Points whose
lists run out are screened against all the others. If many do while few stars are left, as with
separate clusters, one more pass finds the lightest edge between every two stars, and is the last.

With `Groups`, tiles whose points are provably too far apart are skipped in either.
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
from .cluster_bounds import Groups
from .metrics import reaches
from .search_state import Crew, Lists, Outlook, part_of, reordered, weigh_lists
from .tile_kernels import NO_PAIR, Table, Tile, enlist_all, enlist_tile, lighten, offer_pairs
from .tile_makers import GAPS, PRODUCTS, WEIGHTS, TileMaker

# So many stars have a table of pairs that fits the cache.
_FEW_STARS = 512
# The table costs half of all tiles. It pays once this share of the rows needs screening, since
# they and others would need it again in the rounds to come.
_MANY_ROWS = 1 / 8
# Rows of a star that look for its first bound, and rows that show how much the groups rule out.
_SCOUTS, _TRIAL_ROWS = 64, 256


class TileSearch:
    #: Neighbours listed. A point whose list runs out must screen all the others, so these are long.
    list_size, longest_list = 12, 160

    def __init__(self, maker: TileMaker, crew: Crew, groups: Groups | None = None) -> None:
        self._maker = maker
        self._groups = groups
        self._crew = crew
        self.ids = np.arange(maker.n, dtype=np.uint32)
        self._bridges: tuple[Array, Array] | None = None  #: between every two stars, once known

    def first_lists(self, min_samples: int) -> Lists:
        size = self.list_size + min_samples - 1
        lists = self._merged(self._list_all(size if size <= self.longest_list else self.list_size))
        return self._weighed(self.ids[self._crew.share_of(self._maker.n)], lists)

    def neighbours(self, rows: Array, size: int) -> Lists:
        return self._weighed(rows, self._list(rows, size))

    def _weighed(self, rows: Array, lists: Lists) -> Lists:
        maker = self._maker

        def weigh(span: slice) -> None:
            exact = maker.screen.kind == GAPS
            weigh_lists(maker.metric, rows[span], self.ids, part_of(lists, span), exact)

        if maker.screen.kind != WEIGHTS:
            self._crew.workers.map(weigh, self._spans(len(rows)))
        return lists

    def _list(self, rows: Array, size: int) -> Lists:
        """The nearest points of some rows."""
        lists = Lists.empty(len(rows), size)
        spans = self._spans(len(rows))
        locks = {span.start: threading.Lock() for span in spans}

        def scan(task: tuple[slice, slice]) -> None:
            down, across = task
            values, tile = self._fill(rows[down], self.ids[across])
            mine = part_of(lists, down)
            with locks[down.start]:
                enlist_tile(values, self._maker.screen, tile, mine, mine, False)

        self._run(scan, list(product(spans, self._spans(self._maker.n))))
        return lists

    def _list_all(self, size: int) -> Lists:
        """The nearest points of all, from this rank's tiles. Each serves for its transpose too."""
        groups, n = self._groups, self._maker.n
        order = self.ids if groups is None else groups.order
        spans = self._spans(n) if groups is None else self._spans_by_group(groups)
        tasks = self._half(len(spans))
        least = np.full(len(tasks), -np.inf)
        if groups is not None:
            first, second = groups.of[order[[span.start for span in spans]]][tasks.T]
            least = groups.least_gaps()[first, second]
        lists = Lists.empty(n, size)  # by place in the order
        locks = [threading.Lock() for _ in spans]

        def scan(task: int) -> None:
            a, b = tasks[task]
            down, across = spans[a], spans[b]
            if least[task] > 0 and least[task] > max(
                lists.floor[down].max(), lists.floor[across].max()
            ):
                return
            values, tile = self._fill(order[down], order[across])
            mine, theirs = part_of(lists, down), part_of(lists, across)
            with locks[a], locks[b] if a != b else nullcontext():
                enlist_tile(values, self._maker.screen, tile, mine, theirs, bool(a != b))

        self._run(scan, np.argsort(least, kind="stable").tolist())
        return lists if groups is None else reordered(lists, np.argsort(order))

    def _merged(self, lists: Lists) -> Lists:
        """This rank's rows, from what all ranks have met."""
        grid = self._crew.grid
        if grid.size == 1:
            return lists
        shares = [self._crew.share_of(self._maker.n, rank) for rank in range(grid.size)]
        counts = np.array([share.stop - share.start for share in shares])
        keys, _ = grid.exchange(lists.keys, counts * lists.size)
        near, _ = grid.exchange(lists.near, counts * lists.size)
        merged = Lists.empty(int(counts[grid.rank]), lists.size)
        enlist_all(keys, near, merged)
        return merged

    def settle(self, rows: Array, state: Outlook) -> None:
        n, groups = self._maker.n, self._groups
        mine = self._crew.share_of(n)
        work = len(rows)
        if groups is not None and self._bridges is None and len(rows):
            self._scout(rows, groups, state)
            trial = rows[:: 1 + len(rows) // _TRIAL_ROWS]
            screened = self._may_reach(trial, groups, state) @ np.diff(groups.starts)
            work = int(len(rows) * screened.mean() / n)
        if self._bridges is None and self._crew.grid.sum(work) >= _MANY_ROWS * n:
            roots, star_numbers = np.unique(state.star[:n], return_inverse=True)
            if len(roots) <= _FEW_STARS:
                self._bridges = self._between_stars(star_numbers, len(roots), state)
        if self._bridges is not None:
            offer_pairs(*self._bridges, mine.start, mine.stop, state)
            return
        if groups is None:
            spans = product(self._spans(len(rows)), self._spans(n))
            self._offer_lightest(
                [(rows[down], self.ids[across]) for down, across in spans], rows, state
            )
        else:
            for part in self._in_parts(rows, groups):
                tasks = self._tasks_for(part, self._may_reach(part, groups, state), groups)
                self._offer_lightest(tasks, part, state)
        state.floor[rows] = np.maximum(state.floor[rows], state.bound[state.star[rows]])

    def _offer_lightest(
        self, tasks: list[tuple[Array, Array]], rows: Array, state: Outlook
    ) -> None:
        """Offer the lightest edge by which the tasks leave each star. `rows` has all of theirs."""
        if not tasks:
            return
        n = self._maker.n
        mine = self._crew.share_of(n)
        roots, star_numbers = np.unique(state.star[rows], return_inverse=True)
        table = Table.empty(state.bound[roots], np.zeros(n, np.int64), np.zeros(n, np.int64))
        table.row_cell[rows] = star_numbers
        offer_pairs(*self._lightest(tasks, table, state), mine.start, mine.stop, state)

    def _scout(self, rows: Array, groups: Groups, state: Outlook) -> None:
        """Give a bound to each star that has none: a few of its rows try the nearest group."""
        rows = rows[state.bound[state.star[rows]] == np.inf]
        rows = rows[np.argsort(state.star[rows], kind="stable")]
        stars = state.star[rows]
        scouts = rows[np.arange(len(rows)) - np.searchsorted(stars, stars) < _SCOUTS]
        for part in self._in_parts(scouts, groups):
            gaps = np.where(_are_foreign(part, groups, state), groups.least_gaps_from(part), np.inf)
            is_nearest = np.arange(gaps.shape[1]) == gaps.argmin(axis=1)[:, None]
            self._offer_lightest(self._tasks_for(part, is_nearest, groups), part, state)

    def _may_reach(self, rows: Array, groups: Groups, state: Outlook) -> Array:
        """For each row and group: whether an edge between them could be within the star's bound."""
        limits = np.empty(len(rows))
        reaches(self._maker.metric, state.bound[state.star[rows]], limits)
        is_near = groups.least_gaps_from(rows) <= limits[:, None]
        return np.asarray(is_near & _are_foreign(rows, groups, state))

    def _in_parts(self, rows: Array, groups: Groups) -> list[Array]:
        """Rows of one group go together, since they need the same others."""
        rows = rows[np.argsort(groups.of[rows], kind="stable")]
        return [rows[span] for span in groups.spans(len(rows))]

    def _tasks_for(self, rows: Array, needs: Array, groups: Groups) -> list[tuple[Array, Array]]:
        tasks = []
        for group in np.flatnonzero(needs.any(axis=0)).tolist():
            these, those = rows[needs[:, group]], groups.members(group)
            spans = product(self._spans(len(these)), self._spans(len(those)))
            tasks += [(these[down], those[across]) for down, across in spans]
        return tasks

    def _between_stars(self, stars: Array, count: int, state: Outlook) -> tuple[Array, Array]:
        """Edges that include the lightest between every two stars, which are numbered from 0."""
        order = np.argsort(stars, kind="stable").astype(np.uint32)
        spans = self._spans(len(order))
        tiles = [(order[spans[a]], order[spans[b]]) for a, b in self._half(len(spans)).tolist()]
        tasks = [(rows, columns) for rows, columns in tiles if stars[rows[0]] != stars[columns[-1]]]
        # No weight is within a bound of NaN, which shuts the cells on and below the diagonal.
        bounds = np.where(np.tri(count, dtype=bool), np.nan, np.inf).ravel()
        weights, pairs = self._lightest(tasks, Table.empty(bounds, stars * count, stars), state)
        return self._crew.grid.allgather(weights), self._crew.grid.allgather(pairs)

    def _lightest(
        self, tasks: list[tuple[Array, Array]], empty: Table, state: Outlook
    ) -> tuple[Array, Array]:
        """The weights and pairs of edges that include each cell's lightest within its bound."""
        maker = self._maker
        tables: dict[int, Table] = {}  # one for each thread

        def scan(task: tuple[Array, Array]) -> None:
            thread = threading.get_ident()
            if thread not in tables:
                tables[thread] = empty._replace(weight=empty.weight.copy(), pair=empty.pair.copy())
            values, tile = self._fill(*task)
            stars = padded(state.star[tile.columns], np.uint32)
            lighten(values, maker.screen, maker.metric, tile, stars, tables[thread], state)

        self._run(scan, tasks)
        weights = np.concatenate([np.empty(0), *(table.weight for table in tables.values())])
        pairs = np.concatenate([np.empty(0, np.uint64), *(table.pair for table in tables.values())])
        met = pairs != NO_PAIR
        return weights[met], pairs[met]

    def _spans(self, count: int, start: int = 0) -> list[slice]:
        """Of nearly equal sizes."""
        parts = -(-count // min(self._maker.side, threads.GRAIN))
        return [
            slice(start + count * k // parts, start + count * (k + 1) // parts)
            for k in range(parts)
        ]

    def _spans_by_group(self, groups: Groups) -> list[slice]:
        bounds = pairwise(groups.starts.tolist())
        return [span for start, stop in bounds for span in self._spans(stop - start, start)]

    def _half(self, count: int) -> Array:
        """This rank's pairs of spans on and above the diagonal, which comes first: in data that has
        an order, the nearest points are there.
        """
        a, b = np.triu_indices(count)
        pairs = np.column_stack([a, b])[np.argsort(b - a, kind="stable")]
        return pairs[self._crew.grid.rank :: self._crew.grid.size]

    def _fill(self, rows: Array, columns: Array) -> tuple[Array, Tile]:
        dtype = self._maker.dtype
        size = len(rows) * len(columns) + LANES
        values = self._crew.workers.scratch(f"tile of {dtype}", size, dtype)
        self._maker.fill(rows, columns, values)
        return values, Tile(rows, columns, padded(self._maker.screen.halves[columns]))

    def _run(self, task: Callable[[Any], None], items: Sequence[Any]) -> None:
        with serial_blas() if self._maker.screen.kind == PRODUCTS else nullcontext():
            self._crew.work_through(task, items)


def _are_foreign(rows: Array, groups: Groups, state: Outlook) -> Array:
    """For each row and group: whether the group has a point outside the row's star."""
    stars, starts = state.star[groups.order], groups.starts[:-1]
    least, most = np.minimum.reduceat(stars, starts), np.maximum.reduceat(stars, starts)
    return np.asarray((least != most) | (least != state.star[rows, None]))
