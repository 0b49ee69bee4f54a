"""The compiled loops that go through a filled tile: for lists, or for the lightest edges."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from ..algebra.edge import NONE, ordered_ends, precedes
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
    read_types,
    reassociated,
)
from ..runtime.simd import (
    LANES,
    first_lanes,
    lanes_at_most,
    lanes_below,
    lanes_differ,
    larger,
    load_lanes,
    plus,
    pop_lowest_bit,
    splat,
    times,
)
from .metrics import Metric, exact_weight, from_gap, reach
from .search_state import Lists, Outlook, enlist, offer
from .tile_makers import GAPS, PRODUCTS, WEIGHTS, Screen

NO_PAIR = 2**64 - 1

_Values = Annotated[Array, *read_types(np.float32, np.float64)]


class Tile(NamedTuple):
    """The points of a tile's rows and columns."""

    rows: U32s
    columns: U32s
    halves: F64s  #: of the columns, as in `Screen`


class Table(NamedTuple):
    """The lightest edge met so far for each cell, which stands for one star or a pair of stars."""

    weight: F64s  #: until an edge is met, the bound that it must be within
    pair: U64s
    row_cell: I64s  #: by point; an edge's cell is that of its row plus that of its column
    column_cell: I64s

    @classmethod
    def empty(cls, bounds: Array, row_cell: Array, column_cell: Array) -> "Table":
        return cls(bounds, np.full(len(bounds), NO_PAIR, np.uint64), row_cell, column_cell)


@inlined
def _lower_bounds(values: Array, screen: Screen, tile: Tile, i: int, first: int) -> Any:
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
def enlist_tile(
    values: _Values, screen: Screen, tile: Tile, mine: Lists, theirs: Lists, both: bool
) -> None:
    """Offer the columns to the rows' lists, and with `both` the rows to the columns'.

    A lower bound that is nearly the gap serves as well as the gap, and saves reading both points.
    """
    width = len(tile.columns)
    for i in range(len(tile.rows)):
        for first in range(0, width, LANES):
            floors = splat(mine.floor[i])
            if both:
                floors = larger(floors, load_lanes(theirs.floor, first))
            hits = lanes_below(_lower_bounds(values, screen, tile, i, first), floors)
            hits &= first_lanes(width - first)
            while hits:
                hit, hits = pop_lowest_bit(hits)
                j = first + hit
                row, column = tile.rows[i], tile.columns[j]
                key = as_float(values[i * width + j])
                if screen.kind == PRODUCTS:
                    low = screen.unit * (key + screen.halves[row] + tile.halves[j])
                    if low >= mine.floor[i] and not (both and low < theirs.floor[j]):
                        continue  # a floor has fallen since the vector was tested
                    is_tight = low > screen.tight * abs(screen.halves[row] + tile.halves[j])
                    key = low if is_tight else _quick_gap(screen, row, column)
                if key < mine.floor[i] and row != column:
                    enlist(mine, i, key, column)
                if both and key < theirs.floor[j]:
                    enlist(theirs, j, key, row)


@compiled
def enlist_all(keys: ReadF64s, near: ReadU32s, lists: Lists) -> None:
    """Offer the items of several whole sets of lists."""
    for k in range(len(keys)):
        row = k % len(lists.keys) // lists.size
        if keys[k] < lists.floor[row]:
            enlist(lists, row, keys[k], near[k])


@compiled
def lighten(
    values: _Values,
    screen: Screen,
    metric: Metric,
    tile: Tile,
    stars: ReadU32s,
    table: Table,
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
                    hit, hits = pop_lowest_bit(hits)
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
def _end_of_cell(table: Table, columns: Array, start: int) -> int:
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
def offer_pairs(weights: ReadF64s, pairs: U64s, start: int, stop: int, state: Outlook) -> None:
    """Offer each edge between two stars from those of its ends that lie in a range."""
    for k in range(len(pairs)):
        a, b = as_int(pairs[k] >> np.uint64(32)), as_int(pairs[k] & np.uint64(NONE))
        for i, j in (a, b), (b, a):
            if start <= i < stop and state.star[i] != state.star[j]:
                offer(state, i, j, weights[k])
