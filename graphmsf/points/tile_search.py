"""The search in high dimension, or under any metric: every pair is screened, a tile at a time.

One pass over half the tiles lists each point's neighbours, which serve most rounds. Points whose
lists run out are screened against all the others. If many do while few stars are left, as with
separate clusters, one more pass finds the lightest edge between every two stars, and is the last.
"""

import threading
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..algebra.edge import NONE, ordered_ends, precedes
from ..runtime import workers as threads
from ..runtime.blas import serial_blas
from ..runtime.jit import (
    Array,
    F64s,
    I64s,
    ReadF64s,
    ReadU32s,
    U32s,
    U64s,
    as_float,
    as_int,
    compiled,
    inlined,
    reassociated,
)
from ..runtime.lanes import (
    LANES,
    first_lanes,
    lanes_at_most,
    lanes_below,
    lanes_differ,
    larger,
    load_lanes,
    next_lane,
    padded,
    plus,
    splat,
    times,
)
from .metrics import Metric, exact_weight, from_gap, reach
from .state import Crew, Lists, Outlook, enlist, offer, part_of, weigh_lists
from .tiles import GAPS, PRODUCTS, WEIGHTS, Screen, TileMaker

# So many stars have a table of pairs that fits the cache.
_FEW_STARS = 512
# The table costs half of all tiles. It pays once this share of the rows needs screening, since
# they and others would need it again in the rounds to come.
_MANY_ROWS = 1 / 8
_NO_PAIR = 2**64 - 1


class _Tile(NamedTuple):
    """The points of a tile's rows and columns."""

    rows: U32s
    columns: U32s
    halves: F64s  #: of the columns, as in `Screen`


class _Table(NamedTuple):
    """The lightest edge met so far for each cell, which stands for one star or a pair of stars."""

    weight: F64s  #: until an edge is met, the bound that it must be within
    pair: U64s
    row_cell: I64s  #: by point; an edge's cell is that of its row plus that of its column
    column_cell: I64s

    @classmethod
    def empty(cls, bounds: Array, row_cell: Array, column_cell: Array) -> "_Table":
        return cls(bounds, np.full(len(bounds), _NO_PAIR, np.uint64), row_cell, column_cell)


class TileSearch:
    def __init__(self, maker: TileMaker, crew: Crew) -> None:
        self._maker = maker
        self._crew = crew
        self.ids = np.arange(maker.n, dtype=np.uint32)
        self._bridges: tuple[Array, Array] | None = None  #: between every two stars, once known

    def neighbours(self, rows: Array | None, size: int) -> Lists:
        maker = self._maker
        if rows is None:
            rows = self.ids[self._crew.share_of(maker.n)]
            lists = self._merged(self._list(self.ids, size, mirrored=True))
        else:
            lists = self._list(rows, size, mirrored=False)

        def weigh(span: slice) -> None:
            exact = maker.screen.kind == GAPS
            weigh_lists(maker.metric, rows[span], self.ids, part_of(lists, span), exact)

        if maker.screen.kind != WEIGHTS:
            self._crew.workers.map(weigh, self._spans(len(rows)))
        return lists

    def _list(self, rows: Array, size: int, mirrored: bool) -> Lists:
        """The nearest columns of each row. If `mirrored`, a tile serves for its transpose too."""
        lists = Lists.empty(len(rows), size)
        spans = self._spans(len(rows))
        locks = {span.start: threading.Lock() for span in spans}

        def scan(task: tuple[slice, slice]) -> None:
            down, across = task
            values, tile = self._fill(rows[down], self.ids[across])
            both_ways = mirrored and down != across
            mine = part_of(lists, down)
            theirs = part_of(lists, across) if both_ways else mine
            with locks[down.start], locks[across.start] if both_ways else nullcontext():
                _enlist_tile(values, self._maker.screen, tile, mine, theirs, both_ways)

        tasks = self._half(spans) if mirrored else product(spans, self._spans(self._maker.n))
        self._run(scan, list(tasks))
        return lists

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
        _enlist_all(keys, near, merged)
        return merged

    def settle(self, rows: Array, state: Outlook) -> None:
        n = self._maker.n
        mine = self._crew.share_of(n)
        if self._bridges is None and self._crew.grid.sum(len(rows)) >= _MANY_ROWS * n:
            roots, star_numbers = np.unique(state.star[:n], return_inverse=True)
            if len(roots) <= _FEW_STARS:
                self._bridges = self._between_stars(star_numbers, len(roots), state)
        if self._bridges is not None:
            _offer_pairs(*self._bridges, mine.start, mine.stop, state)
        elif len(rows):
            _offer_pairs(*self._out_of_stars(rows, state), mine.start, mine.stop, state)
            state.floor[rows] = np.maximum(state.floor[rows], state.bound[state.star[rows]])

    def _out_of_stars(self, rows: Array, state: Outlook) -> tuple[Array, Array]:
        """Edges that include the lightest by which these rows leave each star."""
        n = self._maker.n
        roots, star_numbers = np.unique(state.star[rows], return_inverse=True)
        table = _Table.empty(state.bound[roots], np.zeros(n, np.int64), np.zeros(n, np.int64))
        table.row_cell[rows] = star_numbers
        spans = product(self._spans(len(rows)), self._spans(n))
        tasks = [(rows[down], self.ids[across]) for down, across in spans]
        return self._lightest(tasks, table, state)

    def _between_stars(self, stars: Array, count: int, state: Outlook) -> tuple[Array, Array]:
        """Edges that include the lightest between every two stars, which are numbered from 0."""
        order = np.argsort(stars, kind="stable").astype(np.uint32)
        tiles = [(order[a], order[b]) for a, b in self._half(self._spans(len(order)))]
        tasks = [(rows, columns) for rows, columns in tiles if stars[rows[0]] != stars[columns[-1]]]
        # No weight is within a bound of NaN, which shuts the cells on and below the diagonal.
        bounds = np.where(np.tri(count, dtype=bool), np.nan, np.inf).ravel()
        weights, pairs = self._lightest(tasks, _Table.empty(bounds, stars * count, stars), state)
        return self._crew.grid.allgather(weights), self._crew.grid.allgather(pairs)

    def _lightest(
        self, tasks: list[tuple[Array, Array]], empty: _Table, state: Outlook
    ) -> tuple[Array, Array]:
        """The weights and pairs of edges that include each cell's lightest within its bound."""
        maker = self._maker
        tables: dict[int, _Table] = {}  # one for each thread

        def scan(task: tuple[Array, Array]) -> None:
            thread = threading.get_ident()
            if thread not in tables:
                tables[thread] = empty._replace(weight=empty.weight.copy(), pair=empty.pair.copy())
            values, tile = self._fill(*task)
            stars = padded(state.star[tile.columns], np.uint32)
            _lighten(values, maker.screen, maker.metric, tile, stars, tables[thread], state)

        self._run(scan, tasks)
        weights = np.concatenate([np.empty(0), *(table.weight for table in tables.values())])
        pairs = np.concatenate([np.empty(0, np.uint64), *(table.pair for table in tables.values())])
        met = pairs != _NO_PAIR
        return weights[met], pairs[met]

    def _spans(self, count: int) -> list[slice]:
        side = min(self._maker.side, threads.GRAIN)
        return [slice(first, min(first + side, count)) for first in range(0, count, side)]

    def _half(self, spans: list[slice]) -> Sequence[tuple[slice, slice]]:
        """This rank's tiles on and above the diagonal, which comes first: in data that has an
        order, the nearest points are there.
        """
        tiles = [pair for k in range(len(spans)) for pair in zip(spans, spans[k:], strict=False)]
        return tiles[self._crew.grid.rank :: self._crew.grid.size]

    def _fill(self, rows: Array, columns: Array) -> tuple[Array, _Tile]:
        dtype = self._maker.dtype
        size = len(rows) * len(columns) + LANES
        values = self._crew.workers.scratch(f"tile of {dtype}", size, dtype)
        self._maker.fill(rows, columns, values)
        return values, _Tile(rows, columns, padded(self._maker.screen.halves[columns]))

    def _run(self, task: Callable[[Any], None], items: Sequence[Any]) -> None:
        with serial_blas() if self._maker.screen.kind == PRODUCTS else nullcontext():
            self._crew.work_through(task, items)


@inlined
def _lower_bounds(values: Array, screen: Screen, tile: _Tile, i: int, first: int) -> Any:
    """For row i and the columns from `first` on, one in each lane; see `Screen`."""
    halves = plus(load_lanes(tile.halves, first), splat(screen.halves[tile.rows[i]]))
    products = load_lanes(values, i * len(tile.columns) + first)
    return times(plus(products, halves), splat(screen.unit))


@reassociated
def _quick_gap(screen: Screen, i: int, j: int) -> float:
    """The squared distance in float64, summed in whichever order is fastest."""
    a, b = np.uint64(i * screen.dimension), np.uint64(j * screen.dimension)
    gap = 0.0
    for t in range(np.uint64(screen.dimension)):
        gap += (screen.places[a + t] - screen.places[b + t]) ** 2
    return gap


@compiled
def _enlist_tile(
    values: Array, screen: Screen, tile: _Tile, mine: Lists, theirs: Lists, both: bool
) -> None:
    """Offer the columns to the rows' lists, and with `both` the rows to the columns'."""
    width = len(tile.columns)
    for i in range(len(tile.rows)):
        for first in range(0, width, LANES):
            floors = splat(mine.floor[i])
            if both:
                floors = larger(floors, load_lanes(theirs.floor, first))
            hits = lanes_below(_lower_bounds(values, screen, tile, i, first), floors)
            hits &= first_lanes(width - first)
            while hits:
                hit, hits = next_lane(hits)
                j = first + hit
                row, column = tile.rows[i], tile.columns[j]
                key = as_float(values[i * width + j])
                if screen.kind == PRODUCTS:
                    low = screen.unit * (key + screen.halves[row] + tile.halves[j])
                    if low >= mine.floor[i] and not (both and low < theirs.floor[j]):
                        continue  # a floor has fallen since the vector was tested
                    key = _quick_gap(screen, row, column)
                if key < mine.floor[i] and row != column:
                    enlist(mine, i, key, column)
                if both and key < theirs.floor[j]:
                    enlist(theirs, j, key, row)


@compiled
def _enlist_all(keys: ReadF64s, near: ReadU32s, lists: Lists) -> None:
    """Offer the items of several whole sets of lists."""
    for k in range(len(keys)):
        row = k % len(lists.keys) // lists.size
        if keys[k] < lists.floor[row]:
            enlist(lists, row, keys[k], near[k])


@compiled
def _lighten(
    values: Array,
    screen: Screen,
    metric: Metric,
    tile: _Tile,
    stars: ReadU32s,
    table: _Table,
    state: Outlook,
) -> None:
    """Bring the table up to date with the tile's edges between different stars."""
    width = len(tile.columns)
    start = 0
    while start < width:  # the columns of one cell at a time
        stop = _end_of_cell(table, tile.columns, start)
        for i in range(len(tile.rows)):
            row = tile.rows[i]
            cell = table.row_cell[row] + table.column_cell[tile.columns[start]]
            if not state.core[row] <= table.weight[cell]:
                continue
            own_star = splat(state.star[row])
            limit = _key_limit(screen, metric, table.weight[cell])
            for first in range(start, stop, LANES):
                hits = lanes_at_most(_lower_bounds(values, screen, tile, i, first), splat(limit))
                hits &= lanes_differ(load_lanes(stars, first), own_star) & first_lanes(stop - first)
                while hits:
                    hit, hits = next_lane(hits)
                    column = tile.columns[first + hit]
                    if state.core[column] > table.weight[cell]:
                        continue
                    weight = as_float(values[i * width + first + hit])
                    if screen.kind == GAPS:
                        weight = from_gap(metric, weight)
                    elif screen.kind == PRODUCTS:
                        if _quick_gap(screen, row, column) > limit:
                            continue
                        weight = exact_weight(metric, row, column)
                    weight = max(weight, state.core[row], state.core[column])
                    pair = ordered_ends(row, column)
                    if precedes(weight, pair, table.weight[cell], table.pair[cell]):
                        table.weight[cell] = weight
                        table.pair[cell] = pair
                        limit = _key_limit(screen, metric, weight)
        start = stop


@inlined
def _end_of_cell(table: _Table, columns: Array, start: int) -> int:
    """Where the run of columns ends that have the same cell as the one at `start`."""
    cell = table.column_cell[columns[start]]
    stop = start + 1
    while stop < len(columns) and table.column_cell[columns[stop]] == cell:
        stop += 1
    return stop


@inlined
def _key_limit(screen: Screen, metric: Metric, weight: float) -> float:
    """No pair of at most this weight has a larger key in a tile."""
    return weight if screen.kind == WEIGHTS else reach(metric, weight)


@compiled
def _offer_pairs(weights: ReadF64s, pairs: U64s, start: int, stop: int, state: Outlook) -> None:
    """Offer each edge between two stars from those of its ends that lie in a range."""
    for k in range(len(pairs)):
        a, b = as_int(pairs[k] >> np.uint64(32)), as_int(pairs[k] & np.uint64(NONE))
        for i, j in (a, b), (b, a):
            if start <= i < stop and state.star[i] != state.star[j]:
                offer(state, i, j, weights[k])
