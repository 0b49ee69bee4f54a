"""Compiled scans of a filled tile, which update neighbour lists or a table of lightest edges."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from ..algebra.edge import ordered_ends, precedes
from ..runtime.jit import (
    Array,
    F64s,
    I64s,
    ReadF64s,
    ReadU32s,
    U32s,
    U64s,
    as_float,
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
from .metrics import Metric, exact_weight, from_rdist, max_rdist
from .search_state import Neighbours, SearchState, insert_neighbour, offer, unpack_pair
from .tile_makers import PRODUCTS, RDISTS, WEIGHTS, Prefilter

_Values = Annotated[Array, *read_types(np.float32, np.float64)]


class Tile(NamedTuple):
    """The points of a tile's rows and columns."""

    rows: U32s
    columns: U32s
    half_norms: F64s  #: of the columns, as in `Prefilter`; padded for SIMD loads


class EdgeTable(NamedTuple):
    """The lightest edge found so far in each cell. A cell stands for a star or a pair of stars."""

    weight: F64s  #: until an edge is found, the most that it may weigh
    pair: U64s  #: its `ordered_ends`, or NO_PAIR
    row_cell: I64s  #: by point; an edge's cell is that of its row plus that of its column
    column_cell: I64s


@inlined
def _lower_bounds(values: Array, prefilter: Prefilter, tile: Tile, i: int, first: int) -> Any:
    """Lower bounds on the keys of row i and the `LANES` columns from `first`; see `Prefilter`."""
    half_norms = plus(load_lanes(tile.half_norms, first), splat(prefilter.half_norms[tile.rows[i]]))
    products = load_lanes(values, i * len(tile.columns) + first)
    return times(plus(products, half_norms), splat(prefilter.unit))


@reassociated
def _quick_rdist(prefilter: Prefilter, i: int, j: int) -> float:
    """The squared distance in float64, summed in whichever order is fastest."""
    a, b = np.uint64(i * prefilter.dimension), np.uint64(j * prefilter.dimension)
    rdist = 0.0
    for t in range(np.uint64(prefilter.dimension)):
        rdist += (prefilter.coordinates[a + t] - prefilter.coordinates[b + t]) ** 2
    return rdist


@compiled
def update_lists(
    values: _Values,
    prefilter: Prefilter,
    tile: Tile,
    of_rows: Neighbours,
    of_columns: Neighbours,
    both: bool,
) -> None:
    """Offer the columns to the rows' lists, and with `both` also the rows to the columns' lists.

    A lower bound that passes `Prefilter.tight` is stored as the key, to save reading both points.
    """
    width = len(tile.columns)
    for i in range(len(tile.rows)):
        for first in range(0, width, LANES):
            radii = splat(of_rows.radius[i])
            if both:
                radii = larger(radii, load_lanes(of_columns.radius, first))
            hits = lanes_below(_lower_bounds(values, prefilter, tile, i, first), radii)
            hits &= first_lanes(width - first)
            while hits:
                hit, hits = pop_lowest_bit(hits)
                j = first + hit
                row, column = tile.rows[i], tile.columns[j]
                key = as_float(values[i * width + j])
                if prefilter.kind == PRODUCTS:
                    low = prefilter.unit * (key + prefilter.half_norms[row] + tile.half_norms[j])
                    if low >= of_rows.radius[i] and not (both and low < of_columns.radius[j]):
                        continue  # a radius has shrunk since the SIMD test
                    half_norms = prefilter.half_norms[row] + tile.half_norms[j]
                    is_tight = low > prefilter.tight * abs(half_norms)
                    key = low if is_tight else _quick_rdist(prefilter, row, column)
                if key < of_rows.radius[i] and row != column:
                    insert_neighbour(of_rows, i, key, column)
                if both and key < of_columns.radius[j]:
                    insert_neighbour(of_columns, j, key, row)


@compiled
def merge_lists(keys: ReadF64s, near: ReadU32s, lists: Neighbours) -> None:
    """Merge into `lists` several concatenated sets of lists, each of the same shape as `lists`."""
    for k in range(len(keys)):
        row = k % len(lists.keys) // lists.size
        if keys[k] < lists.radius[row]:
            insert_neighbour(lists, row, keys[k], near[k])


@compiled
def update_lightest(
    values: _Values,
    prefilter: Prefilter,
    metric: Metric,
    tile: Tile,
    stars: ReadU32s,
    table: EdgeTable,
    state: SearchState,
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
            limit = _key_limit(prefilter, metric, table.weight[cell])
            for first in range(start, stop, LANES):
                hits = lanes_at_most(_lower_bounds(values, prefilter, tile, i, first), splat(limit))
                hits &= lanes_differ(load_lanes(stars, first), own_star) & first_lanes(stop - first)
                while hits:
                    hit, hits = pop_lowest_bit(hits)
                    column = tile.columns[first + hit]
                    if state.core[column] > table.weight[cell]:
                        continue
                    weight = as_float(values[i * width + first + hit])
                    if prefilter.kind == RDISTS:
                        weight = from_rdist(metric, weight)
                    elif prefilter.kind == PRODUCTS:
                        if _quick_rdist(prefilter, row, column) > limit:
                            continue
                        weight = exact_weight(metric, row, column)
                    weight = max(weight, state.core[row], state.core[column])
                    pair = ordered_ends(row, column)
                    if precedes(weight, pair, table.weight[cell], table.pair[cell]):
                        table.weight[cell] = weight
                        table.pair[cell] = pair
                        limit = _key_limit(prefilter, metric, weight)
        start = stop


@inlined
def _end_of_cell(table: EdgeTable, columns: Array, start: int) -> int:
    """The end of the run of columns that have the same cell as the one at `start`."""
    cell = table.column_cell[columns[start]]
    stop = start + 1
    while stop < len(columns) and table.column_cell[columns[stop]] == cell:
        stop += 1
    return stop


@inlined
def _key_limit(prefilter: Prefilter, metric: Metric, weight: float) -> float:
    """The largest key (weight or reduced distance) that a pair of at most `weight` can have."""
    return weight if prefilter.kind == WEIGHTS else max_rdist(metric, weight)


@compiled
def offer_pairs(weights: ReadF64s, pairs: U64s, start: int, stop: int, state: SearchState) -> None:
    """Offer each edge that joins two stars, from each of its ends that lies in [start, stop)."""
    for k in range(len(pairs)):
        a, b = unpack_pair(pairs[k])
        for i, j in (a, b), (b, a):
            if start <= i < stop and state.star[i] != state.star[j]:
                offer(state, i, j, weights[k])
