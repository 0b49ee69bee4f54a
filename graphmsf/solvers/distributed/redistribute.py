"""Send edges to the two blocks that they belong in."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...algebra.edge import ENTRY_DTYPE, Entries, join_records, store
from ...grid.context import RunContext
from ...grid.layout import at_home, local_index
from ...matrix.filter_scan import EdgeChunk
from ...runtime.buckets import Buckets
from ...runtime.jit import Array, I64s, ReadI64s, ReadU32s, as_int, compiled


class Arrivals(NamedTuple):
    entries: Array  #: both directions of every edge, in no order
    rows: Array  #: the input row of each entry that is at home, in their order, if rows are kept

    def at_home(self) -> EdgeChunk:
        home = np.empty(len(self.entries), ENTRY_DTYPE)
        return EdgeChunk(home[: _keep_at_home(self.entries, home)], self.rows)


def route_edges(
    pieces: list[EdgeChunk], rows: Callable[[Array], Array] | None, run: RunContext
) -> list[Arrivals]:
    """`rows` gives the input rows, counted through all ranks, of this rank's positions."""
    grid, tables = run.grid, (run.layout.grid_rows, run.layout.grid_columns)

    def scatter(k: int, cursors: Array, out: EdgeChunk) -> None:
        _scatter(*pieces[k], *tables, cursors[0], cursors[1], *out)

    # For each rank, two buckets: its entries, and the positions of those that are at home there.
    empty = EdgeChunk(np.empty(0, ENTRY_DTYPE), np.empty(0, np.int64))
    buckets = Buckets(scatter, len(pieces), (2, grid.size), empty, run.workers)
    # What stays here goes last, so that MPI need not copy it.
    away = buckets.sizes * (np.arange(grid.size) != grid.rank)
    buckets.starts = np.cumsum(away, axis=1) - away
    buckets.starts[:, grid.rank] = entries_away, homes_away = away.sum(axis=1)
    entries = np.empty(buckets.sizes[0].sum(), ENTRY_DTYPE)
    positions = np.empty(buckets.sizes[1].sum() if rows else 0, np.int64)
    buckets.fill(EdgeChunk(entries, positions))
    pieces.clear()
    numbers = rows(positions) if rows else positions
    came = grid.exchange(entries[:entries_away], away[0])[0]
    theirs = Arrivals(came, grid.exchange(numbers[:homes_away], away[1])[0] if rows else numbers)
    # Copies, since views would keep the whole buffers alive.
    own = Arrivals(join_records([entries[entries_away:]], ENTRY_DTYPE), numbers[homes_away:].copy())
    return [own, theirs]


@compiled
def _scatter(
    edges: Entries,
    positions: ReadI64s,
    grid_rows: ReadU32s,
    grid_columns: ReadU32s,
    both: I64s,
    homes: I64s,
    out: Entries,
    out_positions: I64s,
) -> None:
    for k in range(len(edges)):
        key, (row, column) = edges[k].key, at_home(edges[k].row, edges[k].column)
        home = local_index(row, grid_rows) + local_index(column, grid_columns)
        away = local_index(column, grid_rows) + local_index(row, grid_columns)
        at = np.uint64(both[home])
        both[home] += 1
        mirror_at = np.uint64(both[away])
        both[away] += 1
        if len(out):
            store(out[at], key, row, column)
            store(out[mirror_at], key, column, row)
        if len(out_positions):
            out_positions[np.uint64(homes[home])] = positions[k]
        homes[home] += 1


@compiled
def _keep_at_home(entries: Entries, out: Entries) -> int:
    count = np.uint64(0)
    for entry in entries:
        store(out[count], entry.key, entry.row, entry.column)
        count += np.uint64(at_home(entry.row, entry.column)[0] == entry.row)
    return as_int(count)
