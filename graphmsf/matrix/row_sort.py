"""Sort entries by row, and by column if need be, on all threads.

One pass scatters the entries into buckets of consecutive rows, each small enough to sort in cache.
"""

from collections.abc import Callable

import numpy as np

from ..algebra.edge import ENTRY_DTYPE, NONE, Entries, store
from ..grid.layout import IndexMap, Layout, local_index, local_indices
from ..runtime import workers as threads
from ..runtime.buckets import Buckets
from ..runtime.jit import Array, I64s, compiled, inlined, prefetch, read_ahead
from ..runtime.workers import Workers

# More buckets than this would overflow the cache and the TLB while they are being filled.
_MAX_BUCKETS = 2048
# If insertion sort must move an entry past more than this many, NumPy sorts the bucket instead.
_LONGEST_MOVE = 48


def sort_entries(
    pieces: list[Array],
    layout: Layout,
    workers: Workers,
    mirror: bool = False,
    by_column: bool = True,
    visit: Callable[[int, Array], None] | None = None,
) -> tuple[Array, list[Array]]:
    """Return an array of the sorted entries, and the buckets, which are views of it.

    With `by_column`, only the lightest of parallel entries is kept, so a bucket may shrink.
    With `mirror`, each entry is also stored transposed. An entry whose row is NONE is skipped.
    ``visit(start, bucket)`` sees each bucket while it is in the cache; only with `by_column`.
    """
    rows, table = max(layout.block_shape[0], 1), layout.rows
    size = sum(map(len, pieces)) * (1 + mirror)
    wanted = min(max(1, size // threads.GRAIN, rows // (16 * threads.GRAIN)), _MAX_BUCKETS)
    shift = (-(-rows // wanted) - 1).bit_length()

    def scatter(k: int, cursors: Array, out: Array) -> None:
        _scatter(pieces[k], table, shift, mirror, cursors, out)

    shape = (((rows - 1) >> shift) + 1,)
    buckets = Buckets(scatter, len(pieces), shape, np.empty(0, ENTRY_DTYPE), workers)
    starts, sizes = buckets.starts, buckets.sizes
    buckets.fill(entries := np.empty(sizes.sum(), ENTRY_DTYPE))

    def sort_bucket(b: int) -> Array:
        bucket = entries[starts[b] : starts[b] + sizes[b]]
        spare = workers.scratch("bucket", len(bucket), ENTRY_DTYPE)
        cursors = workers.scratch("cursors", min(1 << shift, rows) + 1, np.int64)
        if not by_column:
            spare.view(np.uint8)[:] = bucket.view(np.uint8)
            _sort_rows(spare, table, b << shift, cursors, bucket)
            return bucket
        _sort_rows(bucket, table, b << shift, cursors, spare)
        while (kept := _sort_columns(spare, layout.columns, bucket)) < 0:
            order = local_indices(spare["row"], table).astype(np.uint64) << 32
            order |= local_indices(spare["column"], layout.columns)
            spare = spare.take(order.argsort())
        if visit:
            visit(starts[b], bucket[:kept])
        return bucket[:kept]

    return entries, workers.map(sort_bucket, np.flatnonzero(sizes).tolist())


@compiled
def _scatter(
    piece: Entries, table: IndexMap, shift: int, mirror: bool, cursors: I64s, out: Entries
) -> None:
    for k in range(len(piece)):
        read_ahead(piece, k)
        key, row, column = piece[k].key, piece[k].row, piece[k].column
        if row == NONE:
            continue
        _append(key, row, column, local_index(row, table) >> shift, cursors, out)
        if mirror:
            _append(key, column, row, local_index(column, table) >> shift, cursors, out)


@inlined
def _append(key: int, row: int, column: int, bucket: int, cursors: Array, out: Array) -> None:
    """Advance the bucket's cursor, and write the entry unless `out` is empty, as when counting."""
    at = cursors[np.uint64(bucket)]
    cursors[np.uint64(bucket)] = at + 1
    if len(out):
        prefetch(out, at + 16)
        store(out[np.uint64(at)], key, row, column)


@compiled
def _sort_rows(
    bucket: Entries, table: IndexMap, first_row: int, cursors: I64s, out: Entries
) -> None:
    """A stable counting sort, so that entries which came from a sorted matrix stay sorted."""
    for row in range(len(cursors)):
        cursors[row] = 0
    for k in range(len(bucket)):
        read_ahead(bucket, k)
        cursors[np.uint64(local_index(bucket[k].row, table) - first_row + 1)] += 1
    total = 0
    for row in range(len(cursors)):
        cursors[row] = total = total + cursors[row]
    for k in range(len(bucket)):
        entry = bucket[k]
        row = local_index(entry.row, table) - first_row
        _append(entry.key, entry.row, entry.column, row, cursors, out)


@compiled
def _sort_columns(entries: Entries, table: IndexMap, out: Entries) -> int:
    """Insertion sort within each row, merging repeats. Return the size, or -1 on a long move."""
    size = 0
    last_row, last_column = NONE, NONE
    for k in range(len(entries)):
        entry = entries[k]
        column = local_index(entry.column, table)
        at = size
        if (entry.row == last_row) & (column <= last_column):
            while (
                at
                and out[at - 1].row == entry.row
                and local_index(out[at - 1].column, table) >= column
            ):
                at -= 1
            if size - at > _LONGEST_MOVE:
                return -1
            if out[at].column == entry.column:
                out[at].key = min(out[at].key, entry.key)
                continue
            for later in range(size, at, -1):
                moved = out[later - 1]
                store(out[later], moved.key, moved.row, moved.column)
        else:
            last_row, last_column = entry.row, column
        store(out[np.uint64(at)], entry.key, entry.row, entry.column)
        size += 1
    return size
