"""Send each edge to the blocks of (u, v) and (v, u), and its input row to one; see `at_home`."""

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
    rows: Array  #: if wanted, the input rows of the entries whose home block this is, in order

    def at_home(self) -> EdgeChunk:
        home = np.empty(len(self.entries), ENTRY_DTYPE)
        return EdgeChunk(home[: _keep_at_home(self.entries, home)], self.rows)


def route_edges(
    pieces: list[EdgeChunk], rows: Callable[[Array], Array] | None, run: RunContext
) -> list[Arrivals]:
    """Collective; empties `pieces`. `rows` maps this rank's positions to input rows, if wanted."""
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
    input_rows = rows(positions) if rows else positions
    received = grid.exchange(entries[:entries_away], away[0])[0]
    received_rows = grid.exchange(input_rows[:homes_away], away[1])[0] if rows else input_rows
    own = join_records([entries[entries_away:]], ENTRY_DTYPE)  # copy: a view would pin the buffer
    return [Arrivals(own, input_rows[homes_away:].copy()), Arrivals(received, received_rows)]


@compiled
def _scatter(
    edges: Entries,
    positions: ReadI64s,
    grid_rows: ReadU32s,
    grid_columns: ReadU32s,
    cursors: I64s,
    home_cursors: I64s,
    out: Entries,
    out_positions: I64s,
) -> None:
    for k in range(len(edges)):
        key, (row, column) = edges[k].key, at_home(edges[k].row, edges[k].column)
        home = local_index(row, grid_rows) + local_index(column, grid_columns)
        away = local_index(column, grid_rows) + local_index(row, grid_columns)
        at = np.uint64(cursors[home])
        cursors[home] += 1
        mirror_at = np.uint64(cursors[away])
        cursors[away] += 1
        if len(out):
            store(out[at], key, row, column)
            store(out[mirror_at], key, column, row)
        if len(out_positions):
            out_positions[np.uint64(home_cursors[home])] = positions[k]
        home_cursors[home] += 1


@compiled
def _keep_at_home(entries: Entries, out: Entries) -> int:
    count = np.uint64(0)
    for entry in entries:
        store(out[count], entry.key, entry.row, entry.column)
        count += np.uint64(at_home(entry.row, entry.column)[0] == entry.row)
    return as_int(count)
