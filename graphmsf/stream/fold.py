"""One fold of a stream: the forest of the buffered edges, found in little memory.

A small graph, or one with locality, goes to the incidence solver. Any other goes through
`algorithm.loop` in small batches, whose thresholds serve to prefilter later chunks. Unlike
`find_forest`, a fold never buckets a copy of the edges, which would double its memory.
"""

from collections.abc import Callable
from typing import cast

import numpy as np

from ..algebra.edge import ENTRY_DTYPE, join_records
from ..algebra.weights import Encoding
from ..algorithm.loop import awerbuch_shiloach
from ..grid.context import RunContext
from ..grid.parents import identity_parents
from ..matrix.edge_ids import first_positions
from ..matrix.edge_source import CoordinateEdges, EdgeSource
from ..matrix.filter_scan import EdgeChunk, FilterScan, Stars, Threshold, ThresholdBitmap
from ..matrix.forest_edges import ForestEdges, collect, without_roots
from ..runtime.jit import Array
from ..runtime.workers import grain_slices
from ..solvers.filtered_loop import FinishingBatches
from ..solvers.incidence.local_contraction import solve_partitioned
from .bloom_filter import bloom_matches
from .threshold_components import ThresholdComponents

# Beyond this many Bloom filter matches per forest edge, the stream repeats edges, and an exact
# match must drop the repeats.
_MAX_MATCHES = 1.15


def fold(source: EdgeSource, run: RunContext) -> tuple[Array, ThresholdComponents]:
    """In one process: sorted positions of the forest's edges and perhaps a few others."""
    encoding = Encoding(source.dtype, run.options.maximum)
    if partitioned := solve_partitioned(source, encoding, run):
        positions = _sorted(partitioned.edges().edge_ids, source)
        return positions, ThresholdComponents([], run.layout.n, encoding)

    bitmaps: list[ThresholdBitmap] = []
    edges = _solve_in_batches(source, encoding, run, bitmaps)
    with run.log.phase("collect"):
        positions = bloom_matches(edges, source, encoding, run.workers)
        if len(positions) > _MAX_MATCHES * len(edges):
            pieces = _read(source, positions, encoding, run)
            positions = _sorted(first_positions(edges, pieces, run.workers.count), source)
    return positions, ThresholdComponents(bitmaps, run.layout.n, encoding)


def fold_on_ranks(source: EdgeSource, run: RunContext) -> tuple[ForestEdges, ThresholdComponents]:
    """This rank's part of the forest, whose edges may come from any rank's buffer."""
    from ..solvers.distributed.driver import solve_on_ranks

    source.numbered = False
    bitmaps: list[ThresholdBitmap] = []
    edges = solve_on_ranks(source, run, bitmaps)
    encoding = Encoding(source.dtype, run.options.maximum)
    return edges, ThresholdComponents(bitmaps, run.layout.n, encoding)


def last_fold(
    source: CoordinateEdges, rows: Callable[[Array], Array] | None, run: RunContext
) -> ForestEdges:
    """The final forest, in one process. The source's arrays may be released.

    `rows` turns sorted positions into edge ids, if those are wanted.
    """
    encoding = Encoding(source.dtype, run.options.maximum)
    if partitioned := solve_partitioned(source, encoding, run):
        forest = partitioned.edges()
        ids = rows(np.arange(source.size))[cast(Array, forest.edge_ids)] if rows else None
        return forest._replace(edge_ids=ids)

    edges = _solve_in_batches(source, encoding, run, [])
    with run.log.phase("collect"):
        pieces = []
        if rows:
            found = bloom_matches(edges, source, encoding, run.workers)
            pieces = [EdgeChunk(part, rows(at)) for part, at in _read(source, found, encoding, run)]
        source.numbered = rows is not None
        source.release()
        return collect([edges], source, pieces, encoding, run)


def _solve_in_batches(
    source: EdgeSource, encoding: Encoding, run: RunContext, bitmaps: list[ThresholdBitmap]
) -> Array:
    """The forest's entries, without their positions: keeping those would take much memory."""
    source.numbered = False
    p = identity_parents(run)
    batches = FinishingBatches(_scan(source, encoding, run), p, bitmaps)
    hooks = awerbuch_shiloach(batches, p)
    source.numbered = True
    with run.log.phase("collect"):
        hooked = len(without_roots(hooks))
        finished = join_records(batches.finished, ENTRY_DTYPE)
        edges = hooks[: hooked + len(finished)]  # a forest has fewer edges than vertices
        edges[hooked:] = finished
    return edges


def _scan(source: EdgeSource, encoding: Encoding, run: RunContext) -> FilterScan:
    return FilterScan(source, encoding, run.options.nan == "omit", run.workers)


def _read(
    source: EdgeSource, positions: Array, encoding: Encoding, run: RunContext
) -> list[EdgeChunk]:
    """The entries at sorted `positions`. The chunks reuse that array for their own positions."""
    scan, entries = _scan(source, encoding, run), np.empty(len(positions), ENTRY_DTYPE)

    def read(span: slice) -> EdgeChunk:
        out = EdgeChunk(entries[span], positions[span])
        return scan.filter_chunk(positions[span].copy(), Threshold(), Stars(), out)

    return run.workers.map(read, grain_slices(0, len(positions), 2))


def _sorted(positions: object, source: EdgeSource) -> Array:
    """Sort distinct positions in linear time."""
    is_chosen = np.zeros(source.size, bool)
    is_chosen[cast(Array, positions)] = True
    return np.flatnonzero(is_chosen)
