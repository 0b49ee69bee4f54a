"""From the edges that the roots hooked with to the arrays of a forest."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..algebra.edge import ENTRY_DTYPE, NONE, Entries, join_records, store
from ..algebra.weights import Encoding
from ..grid.run import Run
from ..runtime import workers as threads
from ..runtime.jit import Array, I64s, ReadU32s, as_int, compiled
from .edge_ids import first_positions
from .edges import EdgeSource
from .sieve import Piece
from .sorting import sort_entries


class ForestEdges(NamedTuple):
    """Forest edges with u < v; sorted by (u, v) when there is one rank."""

    u: Array
    v: Array
    weights: Array
    edge_ids: Array | Callable[[], Array] | None  #: a function, where finding them takes a pass


def collect(
    found: list[Array], source: EdgeSource, taken: list[Piece], encoding: Encoding, run: Run
) -> ForestEdges:
    """In one process. A row of NONE is no edge. `taken` has every edge that the loop was given."""
    edges, u, v, keys = _sorted(found, encoding, run)
    ids = partial(first_positions, edges, taken, run.workers.count) if source.numbered else None
    return ForestEdges(u, v, encoding.weights(keys), ids)


def in_order(u: Array, v: Array, run: Run) -> tuple[Array, Array, Array | slice]:
    """A forest's ends as `ForestEdges` has them, and where each edge stood."""
    if run.grid.size > 1:
        return u.astype(np.int64), v.astype(np.int64), slice(None)
    entries = np.empty(len(u), ENTRY_DTYPE)
    _with_positions(u, v, entries)
    return _sorted([entries], Encoding(np.dtype(np.int64)), run)[1:]


def _sorted(found: list[Array], encoding: Encoding, run: Run) -> tuple[Array, Array, Array, Array]:
    """The edges as entries, and their u, v and bits of weights."""
    u, v, keys = (np.empty(run.layout.n, np.int64) for _ in range(3))

    def unpack(start: int, edges: Array) -> None:
        unpack_edges(edges, u[start:], v[start:], keys[start:])
        encoding.decode(keys[start : start + len(edges)])

    if run.layout.n < threads.GRAIN:  # too few to wake a thread for
        found = [join_records(found, ENTRY_DTYPE)]
    pieces = [part[span] for part in found for span in run.workers.spans(len(part))]
    edges, _ = sort_entries(pieces, run.layout, run.workers, visit=unpack)
    return edges, u[: len(edges)], v[: len(edges)], keys[: len(edges)]


@compiled
def _with_positions(u: ReadU32s, v: ReadU32s, entries: Entries) -> None:
    for k in range(len(entries)):
        store(entries[k], k, min(u[k], v[k]), max(u[k], v[k]))


@compiled
def unpack_edges(edges: Entries, u: I64s, v: I64s, keys: I64s) -> None:
    for k in range(len(edges)):
        row, column = edges[k].row, edges[k].column
        u[k], v[k], keys[k] = min(row, column), max(row, column), edges[k].key


def without_roots(hooks: Array) -> Array:
    """Close the gaps where the row is NONE, in place."""
    return hooks[: _compact(hooks)]


@compiled
def _compact(entries: Entries) -> int:
    count = np.uint64(0)
    for k in range(len(entries)):
        row = entries[k].row
        store(entries[count], entries[k].key, row, entries[k].column)
        count += np.uint64(row != NONE)
    return as_int(count)
