"""What a stream holds: the forest so far, and the edges that wait to be folded into it."""

from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ..api.engine import running, solve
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
from ..runtime.limits import check_room, memory_limit
from ..runtime.options import Options
from ..runtime.workers import Workers
from .edge_buffer import EdgeBuffer, Rows
from .fold import fold, fold_on_ranks, last_fold
from .prefilter import FilteredChunk, Prefilter

# A fold costs O(n), so edges wait until there are so many for each vertex, the forest's included.
EDGES_PER_VERTEX = 2.25
# However few the vertices, this many edges may wait; and however short the memory, one for so many.
MIN_FOLD, _FEWEST_PER_VERTEX = 1 << 22, 1 / 4
# The bytes that a fold takes for each vertex and each edge, and the share of memory that it may.
_VERTEX_BYTES, _EDGE_BYTES, _USABLE = 42, 26, 0.85
# The edges whose memory a waiting chunk takes even if it has none.
_CHUNK_LOAD = 32


class StreamState:
    """Methods are collective."""

    def __init__(self, options: Options, workers: Workers, grid: Grid, numbered: bool) -> None:
        self._options, self._workers, self._grid = options, workers, grid
        self._numbered = numbered
        self._log = Log(grid)
        self._memory = int(grid.counts(int(memory_limit()[0] * grid.memories())).min())
        self._waiting = EdgeBuffer(workers)
        self._rows = Rows()
        self._screen: Prefilter | None = None
        self._has_forest = False
        self._n = 0  #: the vertices of the forest so far, or of a chunk that has more
        self._forest_size = self._load = self._last_load = 0  #: in edges, on all ranks

    def add(self, chunk: Any, request: InputOptions) -> int:
        """Return the number of edges in the chunks of all ranks."""
        graph = None if chunk is None else self._as_graph(chunk, request)
        self._n = int(self._grid.counts(max(self._n, graph.num_vertices if graph else 0)).max())
        check_room(self._n, self._grid.memories())
        size = load = 0
        passed = self._passing(graph)
        if graph is not None and passed is not None:
            size, load = graph.num_edges, passed.graph.num_edges + _CHUNK_LOAD
            self._waiting.add(passed.graph, self._expected)
            self._rows.add(size, passed.rows)
        size, self._last_load = self._grid.sums(size, load)
        self._load += self._last_load
        return size

    def _passing(self, graph: Graph | None) -> FilteredChunk | None:
        if self._screen is not None:
            return self._screen(graph, self._workers)
        return None if graph is None else FilteredChunk(graph)

    def _as_graph(self, chunk: Any, request: InputOptions) -> Graph:
        if isinstance(chunk, Forest | DistributedForest):
            if chunk.maximum != self._options.maximum:
                raise ValueError(f"a forest found with maximum={chunk.maximum} needs the same here")
            if has_kept(chunk):
                raise ValueError("a stream cannot keep edges; pass them to msf as keep, with all")
            chunk = adapt_input(chunk).as_graph()
        elif isinstance(chunk, tuple):
            chunk = from_edges(*chunk)
        given = adapt_input(chunk, InputOptions() if isinstance(chunk, Graph) else request)
        if self._grid.rank == 0:
            check_direction(given, self._options.maximum)
        self._numbered &= given.source.numbered
        if not given.source.stored:  # of points, only their own forest can be in the whole one
            given = adapt_input(
                solve(given, self._options, Grid(), self._workers.count, Log(Grid()))
            )
        return given.as_graph()

    @property
    def _room(self) -> int:
        """For the edges that wait, on all ranks."""
        affordable = (_USABLE * self._memory - _VERTEX_BYTES * self._n) / _EDGE_BYTES
        room = min(EDGES_PER_VERTEX * self._n, affordable) - self._forest_size
        return int(max(room, _FEWEST_PER_VERTEX * self._n, MIN_FOLD))

    @property
    def _expected(self) -> int:
        """The edges that this rank will have at the next fold."""
        return (self._forest_size + self._room) // self._grid.size

    def fold_if_full(self) -> None:
        """It is full if there is no room for as much again as the last chunks left."""
        if self._load + self._last_load <= self._room:
            return
        graph = self._joined()
        given = graph_input(graph)
        with self._running(given) as run:
            if self._grid.size == 1:
                positions, cuts = fold(given.source, run)
            else:
                (u, v, weights, _), cuts = fold_on_ranks(given.source, run)
                graph = replace(
                    graph, u=u.astype(np.uint32), v=v.astype(np.uint32), weights=weights
                )
                positions = np.arange(len(u))
        self._n, self._has_forest = graph.num_vertices, True
        self._forest_size, self._load = self._grid.sum(len(positions)), 0
        self._waiting.keep(graph, positions, self._expected)
        self._rows.keep(positions if self._numbered else positions[:0])
        self._screen = Prefilter(cuts, self._n, graph.labels, self._grid) if len(cuts) else None

    def finish(self) -> Forest:
        given = graph_input(self._joined())._replace(graph=None)
        del self._waiting  # so that the source alone holds the edges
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
        self._screen = None
        return self._waiting.joined(self._grid, self._has_forest)

    def _running(self, given: Input) -> AbstractContextManager[RunContext]:
        return running(given, self._options, self._grid, self._workers.count, self._log)
