"""Turn the edges that the roots hooked with into the sorted arrays of a forest."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..algebra.edge import ENTRY_DTYPE, NONE, Entries, join_records, store
from ..algebra.weights import Encoding
from ..grid.context import RunContext
from ..runtime import workers as threads
from ..runtime.jit import Array, I64s, as_int, compiled
from .edge_ids import first_positions
from .edge_source import EdgeSource
from .filter_scan import EdgeChunk
from .row_sort import sort_entries


class ForestEdges(NamedTuple):
    """Forest edges with u < v; sorted by (u, v) when there is one rank."""

    u: Array
    v: Array
    weights: Array
    edge_ids: Array | Callable[[], Array] | None  #: a function if finding them takes a pass


def collect(
    found: list[Array],
    source: EdgeSource,
    taken: list[EdgeChunk],
    encoding: Encoding,
    run: RunContext,
) -> ForestEdges:
    """Sort the entries in `found` whose row is not NONE. `edge_ids` are looked up in `taken`."""
    u, v, keys = (np.empty(run.layout.n, np.int64) for _ in range(3))

    def unpack(start: int, edges: Array) -> None:
        unpack_edges(edges, u[start:], v[start:], keys[start:])
        encoding.decode(keys[start : start + len(edges)])

    if run.layout.n < threads.GRAIN:  # too few to wake a thread for
        found = [join_records(found, ENTRY_DTYPE)]
    pieces = [part[span] for part in found for span in run.workers.spans(len(part))]
    edges, _ = sort_entries(pieces, run.layout, run.workers, visit=unpack)
    ids = partial(first_positions, edges, taken, run.workers.count) if source.numbered else None
    size = len(edges)
    return ForestEdges(u[:size], v[:size], encoding.weights(keys[:size]), ids)


@compiled
def unpack_edges(edges: Entries, u: I64s, v: I64s, keys: I64s) -> None:
    for k in range(len(edges)):
        row, column = edges[k].row, edges[k].column
        u[k], v[k], keys[k] = min(row, column), max(row, column), edges[k].key


def without_roots(hooks: Array) -> Array:
    """Drop, in place, the records of vertices that never hooked, whose row is NONE."""
    return hooks[: _drop_roots(hooks)]


@compiled
def _drop_roots(entries: Entries) -> int:
    count = np.uint64(0)
    for k in range(len(entries)):
        row = entries[k].row
        store(entries[count], entries[k].key, row, entries[k].column)
        count += np.uint64(row != NONE)
    return as_int(count)
