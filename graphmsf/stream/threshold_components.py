"""Rule out edges by the components that earlier edges formed, without reading those again.

If the edges up to a threshold connect two vertices, a heavier edge between them is not in the
forest. For each threshold, a bitmap says which vertices were then outside the largest component.
"""

from typing import Any, NamedTuple

import numpy as np

from ..algebra.edge import ordered_ends, precedes
from ..algebra.weights import Encoding
from ..matrix.edge_source import EdgeSource
from ..matrix.filter_scan import ThresholdBitmap
from ..matrix.stored_entries import StoredEntries, is_nan_at, key_at, read_stored
from ..runtime.jit import Array, I64s, ReadU32s, U32s, U64s, as_int, compiled, inlined, read_only
from ..runtime.workers import Workers

# Entries tested at once: their keys, ends and bits stay in the L1 cache.
_STEP = 512
_ALL_SET = np.uint32(2**32 - 1)


class _Table(NamedTuple):
    """Ascending thresholds. Row t + 1 of `outside` is threshold t's bitmap; row 0 is all ones."""

    keys: I64s
    pairs: U64s
    outside: ReadU32s
    words: int  #: 32-bit words per row of `outside`
    unknown: int  #: stands for every vertex that the fold has not seen; its bit is always set


class _Scratch(NamedTuple):
    keys: I64s
    pairs: U64s
    rows: I64s  #: where the entry's row of `outside` starts


class ThresholdComponents:
    """The thresholds and bitmaps of one fold, on `n` vertices, with keys in `encoding`."""

    def __init__(self, bitmaps: list[ThresholdBitmap], n: int, encoding: Encoding) -> None:
        self.encoding = encoding
        outside = np.full((len(bitmaps) + 1, n // 32 + 1), _ALL_SET)
        for row, bitmap in zip(outside[1:], bitmaps, strict=True):
            row[: len(bitmap.outside)] = bitmap.outside
            row[n // 32] |= np.uint32(1 << n % 32)
        keys = np.array([bitmap.threshold.key for bitmap in bitmaps], np.int64)
        pairs = np.array([bitmap.threshold.pair for bitmap in bitmaps], np.uint64)
        self._table = _Table(keys, pairs, read_only(outside.ravel()), outside.shape[1], n)

    def __len__(self) -> int:
        return len(self._table.keys)

    def undecided(
        self, source: EdgeSource, span: slice, workers: Workers, vertices: Array | None = None
    ) -> Array:
        """The positions in `span` whose entries no bitmap rules out, NaN weights included.

        `vertices` maps the source's vertices to the fold's, or to NONE, if they differ.
        """
        stored = read_stored(source, span, self.encoding, workers)
        if vertices is not None:
            rows, columns = (read_only(vertices.take(ends)) for ends in stored[:2])
            stored = stored._replace(rows=rows, columns=columns)
        scratch = _Scratch(*(np.empty(_STEP, kind) for kind in (np.int64, np.uint64, np.int64)))
        found = workers.scratch("undecided", len(stored.bits), np.uint32)
        count = _list_undecided(stored, self._table, scratch, found)
        return found[:count] + np.int64(span.start)


@compiled
def _list_undecided(stored: StoredEntries, table: _Table, scratch: _Scratch, found: U32s) -> int:
    count = np.uint64(0)
    for start in range(0, len(stored.bits), _STEP):
        first, size = np.uint64(start), np.uint64(min(_STEP, len(stored.bits) - start))
        _find_rows(stored, first, size, table, scratch)
        for k in range(size):
            at, row = first + k, scratch.rows[k]
            outside = _is_outside(stored.rows[at], row, table)
            outside |= _is_outside(stored.columns[at], row, table)
            found[count] = at
            count += np.uint64(outside)
    return as_int(count)


@inlined
def _find_rows(
    stored: StoredEntries, first: np.uint64, size: np.uint64, table: _Table, scratch: _Scratch
) -> None:
    """Find the bitmap of the last threshold before each entry. Each loop is vectorised."""
    keys, pairs, rows = scratch
    for k in range(size):
        keys[k] = key_at(stored, first + k)
        pairs[k] = ordered_ends(stored.rows[first + k], stored.columns[first + k])
        rows[k] = 0
    for t in range(len(table.keys)):
        key, pair = table.keys[t], table.pairs[t]
        for k in range(size):
            rows[k] += precedes(key, pair, keys[k], pairs[k])
    for k in range(size):
        rows[k] = 0 if is_nan_at(stored, first + k) else rows[k] * table.words


@inlined
def _is_outside(vertex: int, row: int, table: _Table) -> Any:
    known = min(as_int(vertex), table.unknown)
    return (table.outside[np.uint64(row + (known >> 5))] >> (known & 31)) & 1
