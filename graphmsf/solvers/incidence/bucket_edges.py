"""Deal edges that join close vertices, but come in no order, into slices by their smaller end."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...algebra.weights import WIDE, Encoding
from ...grid.context import RunContext
from ...matrix.edge_source import CoordinateEdges, EdgeSource
from ...matrix.forest_edges import ForestEdges
from ...matrix.stored_entries import StoredEntries, read_stored
from ...runtime.buckets import Buckets
from ...runtime.jit import Array, I64s, U32s, compiled, prefetch
from ...runtime.workers import Workers, grain_slices
from .local_contraction import PartitionedForest
from .partition import Partition, fit_the_cache, range_bits


class _Edges(NamedTuple):
    rows: U32s
    columns: U32s
    bits: I64s
    positions: U32s  #: in the source; empty if they are not wanted


class _Dealt(NamedTuple):
    source: CoordinateEdges
    slices: list[Partition]
    positions: Array


def solve_bucketed(source: EdgeSource, encoding: Encoding, run: RunContext) -> ForestEdges | None:
    """None if slices would not pay."""
    with run.log.phase("build"):
        dealt = _dealt(source, encoding, run.workers)
    if dealt is None:
        return None
    forest = PartitionedForest(dealt.source, dealt.slices, encoding, run).edges()
    if isinstance(ids := forest.edge_ids, np.ndarray):
        run.workers.map(
            lambda s: np.copyto(ids[s], dealt.positions[ids[s]]), grain_slices(0, len(ids))
        )
    return forest


def _dealt(source: EdgeSource, encoding: Encoding, workers: Workers) -> _Dealt | None:
    """A copy in which equal edges keep their order."""
    if (shift := range_bits(source, workers)) is None or source.size >= 2**32:
        return None
    n, spans = source.num_vertices, workers.spans(source.size)

    def scatter(k: int, cursors: Array, out: _Edges) -> None:
        for part in grain_slices(spans[k].start, spans[k].stop, 2):
            _scatter(read_stored(source, part, encoding, workers), shift, cursors, out)

    buckets = Buckets(scatter, len(spans), (((n - 1) >> shift) + 1,), _room(0, False), workers)
    slices = [
        Partition(slice(*span), k << shift, min(1 << shift, n - (k << shift)))
        for k, span in enumerate(pairwise([*buckets.starts.tolist(), source.size]))
    ]
    if not fit_the_cache(slices):
        return None
    buckets.fill(out := _room(source.size, source.numbered))
    weights = out.bits.view(WIDE[encoding.dtype.kind])
    return _Dealt(
        CoordinateEdges(n, out.rows, out.columns, weights, source.numbered), slices, out.positions
    )


def _room(size: int, numbered: bool) -> _Edges:
    rows, columns = np.empty((2, size), np.uint32)
    return _Edges(rows, columns, np.empty(size, np.int64), np.empty(size * numbered, np.uint32))


@compiled
def _scatter(stored: StoredEntries, shift: int, cursors: I64s, out: _Edges) -> None:
    for k in range(np.uint64(len(stored.bits))):
        row, column = stored.rows[k], stored.columns[k]
        home = np.uint64(min(row, column) >> shift)
        at = np.uint64(cursors[home])
        cursors[home] += 1
        if len(out.bits):
            prefetch(out.bits, at + np.uint64(16))
            out.rows[at] = row
            out.columns[at] = column
            out.bits[at] = stored.bits[k]
        if len(out.positions):
            out.positions[at] = np.uint64(stored.start) + k
