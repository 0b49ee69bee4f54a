"""One fold of a stream: the forest of the edges that wait, found in little memory, and its cuts.

Unlike `find_forest`, it never sorts a copy of the edges into slices, which would double its memory.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from ..algebra.edge import ENTRY_DTYPE, join_records
from ..algebra.weights import Encoding
from ..algorithm.loop import awerbuch_shiloach
from ..grid.context import RunContext
from ..grid.parents import own_parents
from ..matrix.edge_ids import first_positions
from ..matrix.edge_source import CoordinateEdges, EdgeSource
from ..matrix.filter_scan import EdgeChunk, FilterScan, Stars, Threshold, ThresholdBitmap
from ..matrix.forest_edges import ForestEdges, collect, without_roots
from ..runtime.jit import Array
from ..runtime.workers import grain_slices
from ..solvers.filtered_loop import FinishingBatches
from ..solvers.incidence.local_contraction import solve_partitioned
from .bloom_filter import lookalikes
from .threshold_components import ThresholdComponents

# With more lookalikes than so many for each edge, the stream repeats edges, which must be dropped.
_MOST_LOOKALIKES = 1.15


class Folded(NamedTuple):
    """What stays of the edges in one process: the forest, and perhaps a few others."""

    positions: Array  #: in the source, in rising order
    cuts: ThresholdComponents


def fold(source: EdgeSource, run: RunContext) -> Folded:
    encoding = Encoding(source.dtype, run.options.maximum)
    if sliced := solve_partitioned(source, encoding, run):
        return Folded(
            _rising(sliced.edges().edge_ids, source),
            ThresholdComponents([], run.layout.n, encoding),
        )

    noted: list[ThresholdBitmap] = []
    edges = _by_batches(source, encoding, run, noted)
    with run.log.phase("collect"):
        positions = lookalikes(edges, source, encoding, run.workers)
        if len(positions) > _MOST_LOOKALIKES * len(edges):
            pieces = _read(source, positions, encoding, run)
            positions = _rising(first_positions(edges, pieces, run.workers.count), source)
    return Folded(positions, ThresholdComponents(noted, run.layout.n, encoding))


def fold_on_ranks(source: EdgeSource, run: RunContext) -> tuple[ForestEdges, ThresholdComponents]:
    """This rank's edges of the forest, which any rank may have been given."""
    from ..solvers.distributed.driver import solve_on_ranks

    source.numbered = False
    noted: list[ThresholdBitmap] = []
    edges = solve_on_ranks(source, run, noted)
    return edges, ThresholdComponents(
        noted, run.layout.n, Encoding(source.dtype, run.options.maximum)
    )


def last_fold(
    source: CoordinateEdges, rows: Callable[[Array], Array] | None, run: RunContext
) -> ForestEdges:
    """In one process. The source loses its edges.

    `rows` turns rising positions into edge ids, if those are wanted.
    """
    encoding = Encoding(source.dtype, run.options.maximum)
    if sliced := solve_partitioned(source, encoding, run):
        forest = sliced.edges()
        ids = rows(np.arange(source.size))[cast(Array, forest.edge_ids)] if rows else None
        return forest._replace(edge_ids=ids)

    edges = _by_batches(source, encoding, run, [])
    with run.log.phase("collect"):
        pieces = []
        if rows:
            found = lookalikes(edges, source, encoding, run.workers)
            pieces = [EdgeChunk(part, rows(at)) for part, at in _read(source, found, encoding, run)]
        source.numbered = rows is not None
        source.release()
        return collect([edges], source, pieces, encoding, run)


def _by_batches(
    source: EdgeSource, encoding: Encoding, run: RunContext, cuts: list[ThresholdBitmap]
) -> Array:
    """The forest's entries. No batch is kept for their positions, which would take much memory."""
    source.numbered = False
    p = own_parents(run)
    batches = FinishingBatches(_scan(source, encoding, run), p, cuts)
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
    """The entries at rising positions, whose array then holds those of the pieces."""
    scan, entries = _scan(source, encoding, run), np.empty(len(positions), ENTRY_DTYPE)

    def read(span: slice) -> EdgeChunk:
        room = EdgeChunk(entries[span], positions[span])
        return scan.filter_chunk(positions[span].copy(), Threshold(), Stars(), room)

    return run.workers.map(read, grain_slices(0, len(positions), 2))


def _rising(positions: object, source: EdgeSource) -> Array:
    is_chosen = np.zeros(source.size, bool)
    is_chosen[cast(Array, positions)] = True
    return np.flatnonzero(is_chosen)
