"""The product on one row panel: index its entries as CSR and lend them to GraphBLAS.

GraphBLAS needs the columns of a row to be sorted and distinct, but a minimum over the row does not.
So "filtered" skips that sort: entry k gets column k, and y[k] is the root at its far end.
"""

from typing import Any, NamedTuple

import numpy as np

from ..algebra.edge import EDGE_DTYPE, NONE, Edges, Entries, store, weight_of
from ..algebra.suitesparse.products import row_minima
from ..grid.layout import IndexMap, Layout, local_index, local_indices
from ..runtime.jit import (
    LOOKAHEAD,
    Array,
    I64s,
    ReadU32s,
    U32s,
    as_int,
    choose,
    compiled,
    inlined,
    prefetch,
    read_ahead,
)
from ..runtime.workers import Workers


class _Index(NamedTuple):
    """CSR for the nonempty rows. Each array has one more item than the panel has entries."""

    indptr: I64s
    columns: I64s
    rows: U32s
    roots: U32s  #: x of each row


class RowPanel:
    """A panel and its scratch arrays. After a product, row `rows[k]` has `roots[k]` and `q[k]`."""

    rows: Array
    roots: Array
    q: Array

    def __init__(self, entries: Array, layout: Layout, workers: Workers) -> None:
        self.entries = entries
        self._scratch = workers.scratch
        self._row_map, self._column_map = layout.rows, layout.columns
        capacity = len(entries) + 1
        self._index = _Index(
            workers.scratch("indptr", capacity, np.int64),
            workers.scratch("columns", capacity, np.int64),
            workers.scratch("rows", capacity, np.uint32),
            workers.scratch("roots", capacity, np.uint32),
        )

    def _as_csr(self, rows: int) -> tuple[Array, Array]:
        """Size the results for `rows` nonempty rows. Return the row pointers and column indices."""
        self.rows = self._index.rows[:rows]
        self.roots = self._index.roots[:rows]
        self.q = self._scratch("q", rows, EDGE_DTYPE)
        return self._index.indptr[: rows + 1], self._index.columns[: len(self.entries)]

    def _per_entry(self, name: str, dtype: Any) -> Array:
        return self._scratch(name, len(self.entries), dtype)

    def multiply(self, product: Any, x: Array, y: Array) -> None:
        """q[i] = MinWeight_j f(x[i], A[i,j], y[j]), on entries that are sorted by column too."""
        no_keys, no_rows = np.empty(0, np.int64), np.empty(0, np.uint32)
        indptr, columns = self._as_csr(_index_all(self.entries, self._index, no_keys, no_rows))
        columns[:] = local_indices(self.entries["column"], self._column_map)
        if len(self.rows):
            _gather_roots(self.rows, x, self._row_map, self.roots)
            product(indptr, columns, self.entries, self.roots, y, self.q)

    def multiply_live(self, product: Any, x: Array, y: Array) -> None:
        """As `multiply`, for rows in any column order. It first drops the entries inside a star."""
        far_roots = self._per_entry("others", np.uint32)
        live, rows = _index_live(
            self.entries, x, y, self._row_map, self._column_map, self._index, far_roots
        )
        self.entries = self.entries[:live]
        indptr, columns = self._as_csr(rows)
        if live:
            product(indptr, columns, self.entries, self.roots, far_roots[:live], self.q)

    def multiply_fresh(self, x: Array, y: Array) -> None:
        """As `multiply`, where every entry is outgoing, so that f has nothing to test.

        A built-in monoid finds each row's least weight several times faster than MinWeight can.
        """
        keys, csr_rows = self._per_entry("keys", np.int64), self._per_entry("numbers", np.uint32)
        indptr, columns = self._as_csr(_index_all(self.entries, self._index, keys, csr_rows))
        least = self._scratch("least", len(self.rows), np.int64)
        row_minima(len(columns), indptr, columns, keys, least)
        best = self.roots  # borrowed for each row's best column, and filled afterwards
        _lightest_edges(self.entries, csr_rows, least, self.rows, y, self._column_map, best, self.q)
        _gather_roots(self.rows, x, self._row_map, self.roots)


@inlined
def end_roots(
    entries: Array, k: int, x: Array, y: Array, row_map: IndexMap, column_map: IndexMap
) -> tuple[Any, Any, Any]:
    """The roots at both ends of entry k, and whether they differ, which makes the entry live.

    It also prefetches for the later entries of a scan, whose reads of y are random.
    """
    read_ahead(entries, k)
    ahead = entries[np.uint64(min(k + LOOKAHEAD, len(entries) - 1))]
    prefetch(y, local_index(ahead.column, column_map))
    root = x[local_index(entries[k].row, row_map)]
    other = y[local_index(entries[k].column, column_map)]
    return root, other, root != other


@compiled
def keep_live(
    entries: Entries, x: ReadU32s, y: ReadU32s, row_map: IndexMap, column_map: IndexMap
) -> int:
    """Move the entries that join two stars to the front, and return their number."""
    size = np.uint64(0)
    for k in range(len(entries)):
        is_live = end_roots(entries, k, x, y, row_map, column_map)[2]
        row, column = entries[k].row, entries[k].column
        store(entries[size], entries[k].key, row, column)  # no branch: it would mispredict
        size += np.uint64(is_live)
    return as_int(size)


@compiled
def _index_live(
    entries: Entries,
    x: ReadU32s,
    y: ReadU32s,
    row_map: IndexMap,
    column_map: IndexMap,
    index: _Index,
    far_roots: U32s,
) -> tuple[int, int]:
    """Drop dead entries and index the rest, with y in `far_roots`. Count entries and rows."""
    size = count = np.uint64(0)
    last_row = NONE
    for k in range(len(entries)):
        root, other, is_live = end_roots(entries, k, x, y, row_map, column_map)
        row, column = entries[k].row, entries[k].column
        store(entries[size], entries[k].key, row, column)
        index.columns[size], far_roots[size] = size, other
        index.indptr[count], index.rows[count], index.roots[count] = size, row, root
        size += np.uint64(is_live)
        count += np.uint64(is_live & (row != last_row))
        last_row = choose(is_live, row, last_row)
    index.indptr[count] = size
    return as_int(size), as_int(count)


@compiled
def _index_all(entries: Entries, index: _Index, keys: I64s, csr_rows: U32s) -> int:
    """Fill the index's `indptr` and `rows`, and count the rows.

    Unless `keys` is empty, also give entry k the column k, and list its key and its CSR row.
    """
    count, last_row = np.uint64(0), NONE
    for k in range(len(entries)):
        read_ahead(entries, k)
        row = entries[k].row
        index.indptr[count], index.rows[count] = k, row
        count += np.uint64(row != last_row)
        last_row = row
        if len(keys):
            index.columns[k], keys[k], csr_rows[k] = k, entries[k].key, count - np.uint64(1)
    index.indptr[count] = len(entries)
    return as_int(count)


@compiled
def _gather_roots(rows: ReadU32s, x: ReadU32s, table: IndexMap, roots: U32s) -> None:
    for k in range(len(rows)):
        roots[k] = x[local_index(rows[k], table)]


@compiled
def _lightest_edges(
    entries: Entries,
    csr_rows: ReadU32s,
    least: I64s,
    rows: ReadU32s,
    y: ReadU32s,
    table: IndexMap,
    best: U32s,
    q: Edges,
) -> None:
    """Make each row's least key an EDGE of q. Of tied entries, the smallest column wins."""
    best[:] = NONE
    for k in range(len(entries)):
        at = csr_rows[k]
        best[at] = min(best[at], choose(entries[k].key == least[at], entries[k].column, NONE))
    for k in range(len(q)):
        edge, row, column = q[k], rows[k], best[k]
        edge.weight, edge.parent = weight_of(least[k]), y[local_index(column, table)]
        edge.u, edge.v = min(row, column), max(row, column)
