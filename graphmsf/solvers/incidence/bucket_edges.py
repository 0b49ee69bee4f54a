"""For unsorted edges with locality: bucket by the smaller end, and make buckets partitions."""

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
from ...runtime.workers import grain_slices
from .local_contraction import PartitionedForest
from .partition import Partition, fit_the_cache, range_bits


class _Edges(NamedTuple):
    rows: U32s
    columns: U32s
    bits: I64s
    positions: U32s  #: in the source; empty if they are not wanted


def solve_bucketed(source: EdgeSource, encoding: Encoding, run: RunContext) -> ForestEdges | None:
    """None if the graph lacks locality. The copy is stable, so parallel edges keep their order."""
    n, workers = source.num_vertices, run.workers
    with run.log.phase("build"):
        if (shift := range_bits(source, workers)) is None or source.size >= 2**32:
            return None
        spans = workers.spans(source.size)

        def scatter(k: int, cursors: Array, out: _Edges) -> None:
            for part in grain_slices(spans[k].start, spans[k].stop, 2):
                _scatter(read_stored(source, part, encoding, workers), shift, cursors, out)

        buckets = Buckets(scatter, len(spans), (((n - 1) >> shift) + 1,), _empty(0, False), workers)
        partitions = [
            Partition(slice(*span), k << shift, min(1 << shift, n - (k << shift)))
            for k, span in enumerate(pairwise([*buckets.starts.tolist(), source.size]))
        ]
        if not fit_the_cache(partitions):
            return None
        buckets.fill(copy := _empty(source.size, source.numbered))
    weights = copy.bits.view(WIDE[encoding.dtype.kind])
    bucketed = CoordinateEdges(n, copy.rows, copy.columns, weights, source.numbered)
    forest = PartitionedForest(bucketed, partitions, encoding, run).edges()
    if isinstance(ids := forest.edge_ids, np.ndarray):  # positions in the copy, so far
        workers.map(lambda s: np.copyto(ids[s], copy.positions[ids[s]]), grain_slices(0, len(ids)))
    return forest


def _empty(size: int, numbered: bool) -> _Edges:
    rows, columns = np.empty((2, size), np.uint32)
    return _Edges(rows, columns, np.empty(size, np.int64), np.empty(size * numbered, np.uint32))


@compiled
def _scatter(stored: StoredEntries, shift: int, cursors: I64s, out: _Edges) -> None:
    for k in range(np.uint64(len(stored.bits))):
        row, column = stored.rows[k], stored.columns[k]
        bucket = np.uint64(min(row, column) >> shift)
        at = np.uint64(cursors[bucket])
        cursors[bucket] += 1
        if len(out.bits):
            prefetch(out.bits, at + np.uint64(16))
            out.rows[at] = row
            out.columns[at] = column
            out.bits[at] = stored.bits[k]
        if len(out.positions):
            out.positions[at] = np.uint64(stored.start) + k
