"""The product on one band of the block: index its entries as CSR and lend them to GraphBLAS."""

from typing import Any

import numpy as np

from ..algebra.edge import EDGE_DTYPE, NONE, Edges, Entries, store, weight_of
from ..algebra.suitesparse.products import row_minima
from ..grid.layout import Layout, Places, place
from ..runtime.jit import (
    LOOKAHEAD,
    Array,
    I64s,
    ReadU32s,
    U32s,
    choose,
    compiled,
    prefetch,
    read_ahead,
)
from ..runtime.workers import Workers


class Band:
    """One thread's arrays for a band. After a product, row `rows[k]` has `roots[k]` and `q[k]`."""

    rows: Array
    roots: Array
    q: Array

    def __init__(self, entries: Array, layout: Layout, workers: Workers) -> None:
        self.entries = entries
        self._scratch = workers.scratch
        self._row_places, self._column_places = layout.rows, layout.columns
        room = len(entries) + 1
        self._indptr = workers.scratch("indptr", room, np.int64)
        self._columns = workers.scratch("columns", room, np.int64)
        self._rows = workers.scratch("rows", room, np.uint32)
        self._roots = workers.scratch("roots", room, np.uint32)

    def _as_csr(self, keys: Array, numbers: Array) -> tuple[Array, Array]:
        """Index the entries, and size the results. Return the row pointers and the columns."""
        indptr, columns = self._indptr, self._columns
        count = _index(
            self.entries, self._column_places, indptr, columns, self._rows, keys, numbers
        )
        self.rows = self._rows[:count]
        self.roots = self._roots[:count]
        self.q = self._scratch("q", count, EDGE_DTYPE)
        return indptr[: count + 1], columns[: len(self.entries)]

    def multiply(self, product: Any, x: Array, y: Array, prune: bool) -> None:
        """q[i] = MinWeight_j f(x[i], A[i,j], y[j]). With `prune`, dead entries go first."""
        if prune:
            live = keep_live(self.entries, x, y, self._row_places, self._column_places)
            self.entries = self.entries[:live]
        indptr, columns = self._as_csr(_NO_KEYS, _NO_ROWS)
        if len(self.rows):
            _look_up(self.rows, x, self._row_places, self.roots)
            product(indptr, columns, self.entries, self.roots, y, self.q)

    def multiply_fresh(self, x: Array, y: Array) -> None:
        """The same q where every entry is outgoing, so that f has nothing to test.

        A built-in monoid finds each row's least weight several times faster than MinWeight can.
        """
        keys = self._scratch("keys", len(self.entries), np.int64)
        numbers = self._scratch("numbers", len(self.entries), np.uint32)
        indptr, columns = self._as_csr(keys, numbers)
        least = self._scratch("least", len(self.rows), np.int64)
        row_minima(len(y), indptr, columns, keys, least)
        others = self.roots  # which are looked up afterwards
        _name_edges(self.entries, numbers, least, self.rows, y, self._column_places, others, self.q)
        _look_up(self.rows, x, self._row_places, self.roots)


_NO_KEYS, _NO_ROWS = np.empty(0, np.int64), np.empty(0, np.uint32)


@compiled
def keep_live(
    entries: Entries, x: ReadU32s, y: ReadU32s, row_places: Places, column_places: Places
) -> int:
    """Keep the entries that join two stars, and return their number."""
    size, last = np.uint64(0), len(entries) - 1
    for k in range(len(entries)):
        read_ahead(entries, k)
        prefetch(y, place(entries[np.uint64(min(k + LOOKAHEAD, last))].column, column_places))
        row, column = entries[k].row, entries[k].column
        store(entries[size], entries[k].key, row, column)  # always: the test is unpredictable
        size += np.uint64(x[place(row, row_places)] != y[place(column, column_places)])
    return int(np.int64(size))


@compiled
def _index(
    entries: Entries,
    table: Places,
    indptr: I64s,
    columns: I64s,
    rows: U32s,
    keys: I64s,
    numbers: U32s,
) -> int:
    """Write the CSR index of the rows that have entries, and return how many do.

    If there is room for them, also write each entry's key and the number of its row.
    """
    count, last = np.uint64(0), NONE
    for k in range(len(entries)):
        read_ahead(entries, k)
        row = entries[k].row
        indptr[count] = k
        rows[count] = row
        columns[k] = place(entries[k].column, table)
        count += np.uint64(row != last)
        last = row
        if len(keys):
            keys[k], numbers[k] = entries[k].key, count - np.uint64(1)
    indptr[count] = len(entries)
    return int(np.int64(count))


@compiled
def _look_up(rows: ReadU32s, x: ReadU32s, table: Places, roots: U32s) -> None:
    for k in range(len(rows)):
        roots[k] = x[place(rows[k], table)]


@compiled
def _name_edges(
    entries: Entries,
    numbers: ReadU32s,
    least: I64s,
    rows: ReadU32s,
    y: ReadU32s,
    table: Places,
    others: U32s,
    q: Edges,
) -> None:
    """Make each row's least key an EDGE. Within a row, the smallest column comes first in a tie."""
    others[:] = NONE
    for k in range(len(entries)):
        at = numbers[k]
        others[at] = min(others[at], choose(entries[k].key == least[at], entries[k].column, NONE))
    for k in range(len(q)):
        edge, row, column = q[k], rows[k], others[k]
        edge.weight, edge.parent = weight_of(least[k]), y[place(column, table)]
        edge.u, edge.v = min(row, column), max(row, column)
