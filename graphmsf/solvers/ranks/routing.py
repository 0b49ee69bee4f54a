"""Send edges to the two blocks that they belong in."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...algebra.edge import ENTRY_DTYPE, Entries, join_records, store
from ...grid.layout import at_home, place
from ...grid.run import Run
from ...matrix.sieve import Piece
from ...runtime.jit import Array, I64s, ReadI64s, ReadU32s, as_int, compiled


class Arrivals(NamedTuple):
    entries: Array  #: both directions of every edge, in no order
    rows: Array  #: the input row of each entry that is at home, in their order, if rows are kept

    def at_home(self) -> Piece:
        home = np.empty(len(self.entries), ENTRY_DTYPE)
        return Piece(home[: _keep_at_home(self.entries, home)], self.rows)


def route_edges(
    pieces: list[Piece], rows: Callable[[Array], Array] | None, run: Run
) -> list[Arrivals]:
    """`rows` gives the input rows, counted through all ranks, of this rank's positions."""
    grid, tables = run.grid, (run.layout.grid_rows, run.layout.grid_columns)
    # For each piece: the entries that go to each rank, and those of them that are at home there.
    counts = np.zeros((len(pieces), 2, grid.size), np.int64)
    run.workers.map(lambda k: _count(pieces[k].entries, *tables, *counts[k]), range(len(pieces)))
    totals = counts.sum(axis=0)
    # What stays here goes last, so that MPI need not copy it.
    away = totals * (np.arange(grid.size) != grid.rank)
    starts = np.cumsum(away, axis=1) - away
    starts[:, grid.rank] = entries_away, homes_away = away.sum(axis=1)
    cursors: Array = starts + np.cumsum(counts, axis=0) - counts
    entries = np.empty(totals[0].sum(), ENTRY_DTYPE)
    positions = np.empty(totals[1].sum() if rows else 0, np.int64)

    def deal(k: int) -> None:
        (edges, sources), (both, homes) = pieces[k], cursors[k].copy()
        _deal(edges, sources, *tables, both, homes, entries, positions)

    run.workers.map(deal, range(len(pieces)))
    pieces.clear()
    numbers = rows(positions) if rows else positions
    came = grid.exchange(entries[:entries_away], away[0])[0]
    theirs = Arrivals(came, grid.exchange(numbers[:homes_away], away[1])[0] if rows else numbers)
    # Copies, since views would keep the whole buffers alive.
    own = Arrivals(join_records([entries[entries_away:]], ENTRY_DTYPE), numbers[homes_away:].copy())
    return [own, theirs]


@compiled
def _count(
    edges: Entries, grid_rows: ReadU32s, grid_columns: ReadU32s, both: I64s, homes: I64s
) -> None:
    for k in range(len(edges)):
        row, column = at_home(edges[k].row, edges[k].column)
        homes[place(row, grid_rows) + place(column, grid_columns)] += 1
        both[place(column, grid_rows) + place(row, grid_columns)] += 1
    for rank in range(len(both)):
        both[rank] += homes[rank]


@compiled
def _deal(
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
        home = place(row, grid_rows) + place(column, grid_columns)
        away = place(column, grid_rows) + place(row, grid_columns)
        store(out[np.uint64(both[home])], key, row, column)
        both[home] += 1
        store(out[np.uint64(both[away])], key, column, row)
        both[away] += 1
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
