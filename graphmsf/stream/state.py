"""The state of a stream: the forest so far, and the buffered edges, and when to fold them."""

from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ..api.engine import open_run, solve
from ..forest.distributed import DistributedForest
from ..forest.result import Forest
from ..forest.summary import has_kept
from ..grid.collectives import Grid
from ..grid.context import Log, RunContext
from ..inputs.adapt import adapt_input
from ..inputs.adapter_types import Input, InputOptions, check_direction, graph_input
from ..inputs.edge_arrays import from_edges
from ..inputs.graph import Graph
from ..matrix.edge_source import CoordinateEdges
from ..runtime.limits import check_vertex_memory, memory_limit
from ..runtime.options import Options
from ..runtime.workers import Workers
from .edge_buffer import EdgeBuffer, Rows
from .fold import fold, fold_on_ranks, last_fold
from .prefilter import FilteredChunk, Prefilter

# A fold costs O(n), so buffer this many edges per vertex first, the forest's included.
EDGES_PER_VERTEX = 2.25
# Lower bounds on the buffer, even if memory is short: in edges, and in edges per vertex.
MIN_FOLD, _MIN_PER_VERTEX = 1 << 22, 1 / 4
# The bytes that a fold needs per vertex and per edge, and the fraction of memory that it may use.
_VERTEX_BYTES, _EDGE_BYTES, _USABLE = 42, 26, 0.85
# The memory overhead of a buffered chunk, even an empty one, counted in edges.
_CHUNK_OVERHEAD = 32


class StreamState:
    """One rank's state. All public methods are collective."""

    def __init__(self, options: Options, workers: Workers, grid: Grid, numbered: bool) -> None:
        self._options, self._workers, self._grid = options, workers, grid
        self._numbered = numbered
        self._log = Log(grid)
        self._memory = int(grid.counts(int(memory_limit()[0] * grid.memory_multiple())).min())
        self._buffer = EdgeBuffer(workers)
        self._rows = Rows()
        self._prefilter: Prefilter | None = None
        self._has_forest = False
        self._n = 0  #: the vertices of the forest so far, or of a chunk that has more
        self._forest_size = self._buffered = self._last_added = 0  #: in edges, on all ranks

    def add(self, chunk: Any, request: InputOptions) -> int:
        """Prefilter and buffer a chunk. Return the number of edges in all ranks' chunks."""
        graph = None if chunk is None else self._as_graph(chunk, request)
        self._n = int(self._grid.counts(max(self._n, graph.num_vertices if graph else 0)).max())
        check_vertex_memory(self._n, self._grid.memory_multiple())
        size = added = 0
        passed = None if graph is None else FilteredChunk(graph)
        if self._prefilter is not None:
            passed = self._prefilter(graph, self._workers)
        if graph is not None and passed is not None:
            size, added = graph.num_edges, passed.graph.num_edges + _CHUNK_OVERHEAD
            self._buffer.add(passed.graph, self._expected)
            self._rows.add(size, passed.rows)
        size, self._last_added = self._grid.sums(size, added)
        self._buffered += self._last_added
        return size

    def _as_graph(self, chunk: Any, request: InputOptions) -> Graph:
        if isinstance(chunk, Forest | DistributedForest):
            if chunk.maximum != self._options.maximum:
                raise ValueError(f"this forest needs msf_stream(..., maximum={chunk.maximum})")
            if has_kept(chunk):
                raise ValueError("a stream cannot keep edges; call msf(all_edges, keep=...)")
            chunk = adapt_input(chunk).as_graph()
        elif isinstance(chunk, tuple):
            chunk = from_edges(*chunk)
        given = adapt_input(chunk, InputOptions() if isinstance(chunk, Graph) else request)
        if self._grid.rank == 0:
            check_direction(given, self._options.maximum)
        self._numbered &= given.source.numbered
        if not given.source.stored:  # points: only edges of their own forest can be in the result
            forest = solve(given, self._options, Grid(), self._workers.count, Log(Grid()))
            given = adapt_input(forest)
        return given.as_graph()

    @property
    def _capacity(self) -> int:
        """How many edges all ranks together may buffer, beside the forest, before a fold."""
        affordable = (_USABLE * self._memory - _VERTEX_BYTES * self._n) / _EDGE_BYTES
        capacity = min(EDGES_PER_VERTEX * self._n, affordable) - self._forest_size
        return int(max(capacity, _MIN_PER_VERTEX * self._n, MIN_FOLD))

    @property
    def _expected(self) -> int:
        """The edges that this rank will have at the next fold."""
        return (self._forest_size + self._capacity) // self._grid.size

    def fold_if_full(self) -> None:
        """Fold if another chunk the size of the last one would overflow the buffer."""
        if self._buffered + self._last_added <= self._capacity:
            return
        graph = self._joined()
        given = graph_input(graph)
        with self._running(given) as run:
            if self._grid.size == 1:
                positions, components = fold(given.source, run)
            else:
                (u, v, weights, _), components = fold_on_ranks(given.source, run)
                u, v = u.astype(np.uint32), v.astype(np.uint32)
                graph = replace(graph, u=u, v=v, weights=weights)
                positions = np.arange(len(u))
        self._n, self._has_forest = graph.num_vertices, True
        self._forest_size, self._buffered = self._grid.sum(len(positions)), 0
        self._buffer.keep(graph, positions, self._expected)
        self._rows.keep(positions if self._numbered else positions[:0])
        self._prefilter = (
            Prefilter(components, self._n, graph.labels, self._grid) if len(components) else None
        )

    def finish(self) -> Forest:
        given = graph_input(self._joined())._replace(graph=None)
        del self._buffer  # so that the source alone holds the edges
        source = cast(CoordinateEdges, given.source)
        with self._running(given) as run:
            if self._grid.size == 1:
                rows = self._rows.at if self._numbered else None
                u, v, weights, ids = last_fold(source, rows, run)
            else:
                u, v, weights, ids = fold_on_ranks(source, run)[0]
        return Forest(
            *(u, v, weights, source.num_vertices, given.labels),
            edge_ids=ids if self._numbered else None,
            maximum=bool(self._options.maximum),
            stats=self._log.finish(),
            num_input_edges=self._rows.total if self._numbered else None,
        )

    def _joined(self) -> Graph:
        self._prefilter = None
        return self._buffer.joined(self._grid, self._has_forest)

    def _running(self, given: Input) -> AbstractContextManager[RunContext]:
        return open_run(given, self._options, self._grid, self._workers.count, self._log)
