"""Rule edges out by the stars that earlier edges formed, without looking at those edges again.

If the edges up to some limit join two vertices, a later edge between them is the worst on a cycle.
A cut keeps a limit and a bit for each vertex, which says whether it was then in the largest star.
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
    """Cuts in rising order. `outside` has a row for the edges before all, and then one for each."""

    keys: I64s
    pairs: U64s
    outside: ReadU32s
    words: int  #: in a row
    unknown: int  #: stands for each vertex that the cuts have not seen, and is outside in all


class _Step(NamedTuple):
    keys: I64s
    pairs: U64s
    rows: I64s  #: where the entry's row of `outside` starts


class ThresholdComponents:
    """The cuts of one run, on `n` vertices and with weights in that encoding."""

    def __init__(self, cuts: list[ThresholdBitmap], n: int, encoding: Encoding) -> None:
        self.encoding = encoding
        outside = np.full((len(cuts) + 1, n // 32 + 1), _ALL_SET)
        for row, cut in zip(outside[1:], cuts, strict=True):
            row[: len(cut.outside)] = cut.outside
            row[n // 32] |= np.uint32(1 << n % 32)
        keys = np.array([cut.limit.key for cut in cuts], np.int64)
        pairs = np.array([cut.limit.pair for cut in cuts], np.uint64)
        self._table = _Table(keys, pairs, read_only(outside.ravel()), outside.shape[1], n)

    def __len__(self) -> int:
        return len(self._table.keys)

    def undecided(
        self, source: EdgeSource, span: slice, workers: Workers, numbers: Array | None = None
    ) -> Array:
        """The positions in a span whose entries no cut rules out. NaN weights are among them.

        `numbers` gives the cuts' vertex for each of the source's, if they differ, or NONE.
        """
        stored = read_stored(source, span, self.encoding, workers)
        if numbers is not None:
            rows, columns = (read_only(numbers.take(ends)) for ends in stored[:2])
            stored = stored._replace(rows=rows, columns=columns)
        step = _Step(*(np.empty(_STEP, kind) for kind in (np.int64, np.uint64, np.int64)))
        found = workers.scratch("undecided", len(stored.bits), np.uint32)
        count = _list_undecided(stored, self._table, step, found)
        return found[:count] + np.int64(span.start)


@compiled
def _list_undecided(stored: StoredEntries, cuts: _Table, step: _Step, found: U32s) -> int:
    count = np.uint64(0)
    for start in range(0, len(stored.bits), _STEP):
        first, size = np.uint64(start), np.uint64(min(_STEP, len(stored.bits) - start))
        _find_rows(stored, first, size, cuts, step)
        for k in range(size):
            at, row = first + k, step.rows[k]
            outside = _is_outside(stored.rows[at], row, cuts)
            outside |= _is_outside(stored.columns[at], row, cuts)
            found[count] = at
            count += np.uint64(outside)
    return as_int(count)


@inlined
def _find_rows(
    stored: StoredEntries, first: np.uint64, size: np.uint64, cuts: _Table, step: _Step
) -> None:
    """Give each entry the last cut that comes before it. Each loop compiles to vector code."""
    keys, pairs, rows = step
    for k in range(size):
        keys[k] = key_at(stored, first + k)
        pairs[k] = ordered_ends(stored.rows[first + k], stored.columns[first + k])
        rows[k] = 0
    for cut in range(len(cuts.keys)):
        key, pair = cuts.keys[cut], cuts.pairs[cut]
        for k in range(size):
            rows[k] += precedes(key, pair, keys[k], pairs[k])
    for k in range(size):
        rows[k] = 0 if is_nan_at(stored, first + k) else rows[k] * cuts.words


@inlined
def _is_outside(vertex: int, row: int, cuts: _Table) -> Any:
    known = min(as_int(vertex), cuts.unknown)
    return (cuts.outside[np.uint64(row + (known >> 5))] >> (known & 31)) & 1
