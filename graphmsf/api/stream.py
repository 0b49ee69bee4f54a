"""`msf_stream`: fold chunks of edges into the forest so far.

An edge that is not in the forest of some of the edges is the worst on a cycle, so it is not in the
forest of all of them. Only the forest so far needs to be kept, and its cuts rule out most later
edges as they arrive.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple, Unpack, cast, overload

import numpy as np

from ..forest.distributed import DistributedForest
from ..forest.result import Forest
from ..forest.summary import has_kept
from ..grid.collectives import Grid
from ..grid.opening import Communicator, open_grid
from ..grid.run import Log, call_threads
from ..inputs.edge_lists import from_edges
from ..inputs.given import Request, check_direction, graph_input
from ..inputs.graph import Graph
from ..inputs.intake import take_in
from ..inputs.screening import Screen, Screened, copy_of
from ..inputs.shares import merge
from ..matrix.collecting import in_order
from ..matrix.edges import CoordinateEdges
from ..runtime.jit import Array
from ..runtime.options import UNSAID, Algorithm, Kernel, NanRule, Options, Shortcut
from ..runtime.progress import progress_bar
from ..runtime.workers import Workers
from ..solvers.folding import fold
from .engine import running, solve
from .solving import MsfOptions, result

# A fold costs O(n), so edges wait until there are so many for each vertex, the forest's included.
# They take about half of a stream's memory, and the fold's own vectors and batches the rest.
EDGES_PER_VERTEX = 2.75
# However few the vertices, this many edges may wait.
MIN_FOLD = 1 << 22
# The edges whose memory a waiting chunk takes even if it has none.
_CHUNK_LOAD = 32


@overload
def msf_stream(
    chunks: Iterable[Any], *, comm: None = None, **options: Unpack[MsfOptions]
) -> Forest: ...
@overload
def msf_stream(
    chunks: Iterable[Any], *, comm: Communicator, **options: Unpack[MsfOptions]
) -> DistributedForest: ...
def msf_stream(
    chunks: Iterable[Any],
    *,
    maximum: bool = UNSAID,
    nan: NanRule = "raise",
    null_value: Any = 0,
    weight: Any = None,
    algorithm: Algorithm = "filtered",
    kernel: Kernel = "multilinear",
    shortcut: Shortcut | int = "auto",
    threads: int | None = None,
    comm: Communicator | None = None,
    progress: bool = False,
) -> Forest | DistributedForest:
    """Find the forest of the union of `chunks`, in O(n + chunk) memory.

    A chunk is anything that `msf` takes, a tuple ``(u, v)`` or ``(u, v, weights)``, or a forest.
    Vertices are matched by label if the chunks have labels, and otherwise by index. The options and
    the result are those of `msf`; `edge_ids` count through all chunks, and are None with `comm`.

    Examples
    --------
    Add edges to a forest:

    >>> forest = msf_stream([([0, 1], [1, 2], [5, 9])])
    >>> msf_stream([forest, ([0, 2], [2, 3], [1, 4])])
    <Forest: 4 vertices, 3 edges, 1 component, total weight 10>
    """
    with open_grid(comm) as grid, call_threads(threads, grid) as count, Workers(count) as workers:
        options = Options(maximum, nan, algorithm, kernel, shortcut)
        grid.require_same(**vars(options), null_value=null_value, weight=weight)
        pool = _Pool(options, workers, grid, numbered=comm is None)
        request = Request(weight, null_value, nan)
        rest, end = iter(chunks), object()
        with progress_bar(progress and grid.rank == 0, "folding", " edges") as advance:
            grid.sum(0)  # taking a chunk may be collective, so no rank may be failing meanwhile
            while True:
                chunk = next(rest, end)
                if not grid.sum(chunk is not end):
                    return result(pool.finish(), grid, comm)
                advance(pool.add(None if chunk is end else chunk, request))
                del chunk
                pool.fold_if_full()
                grid.sum(0)


class _Pool:
    """The forest so far, and the edges that wait to be folded into it. Methods are collective."""

    def __init__(self, options: Options, workers: Workers, grid: Grid, numbered: bool) -> None:
        self._options, self._workers, self._grid = options, workers, grid
        self._numbered = numbered
        self._log = Log(grid)
        self._forest: Graph | None = None
        self._screen: Screen | None = None
        self._waiting: list[Graph] = []
        self._ids: list[_Ids] = []  #: of the forest's edges, and then of those that wait
        self._rows = 0  #: that this rank has been given
        self._n = 0  #: the vertices of the forest so far, or of a chunk that has more
        self._forest_size = self._load = self._last_load = 0  #: in edges, on all ranks

    def add(self, chunk: Any, request: Request) -> int:
        """Return the number of edges in the chunks of all ranks."""
        graph = None if chunk is None else self._as_graph(chunk, request)
        size = load = 0
        passed = self._passing(graph)
        if graph is not None and passed is not None:
            size, load = graph.num_edges, passed.graph.num_edges + _CHUNK_LOAD
            self._waiting.append(passed.graph)
            self._ids.append(_Ids(self._rows, passed.graph.num_edges, passed.rows))
            self._rows += size
        self._n = int(self._grid.counts(max(self._n, graph.num_vertices if graph else 0)).max())
        size, self._last_load = self._grid.sums(size, load)
        self._load += self._last_load
        return size

    def _passing(self, graph: Graph | None) -> Screened | None:
        if self._screen is not None:
            return self._screen(graph, self._workers)
        return None if graph is None else copy_of(graph)

    def _as_graph(self, chunk: Any, request: Request) -> Graph:
        if isinstance(chunk, Forest | DistributedForest):
            if chunk.maximum != self._options.maximum:
                raise ValueError(f"a forest found with maximum={chunk.maximum} needs the same here")
            if has_kept(chunk):
                raise ValueError("a stream cannot keep edges; pass them to msf as keep, with all")
            chunk = take_in(chunk).as_graph()
        elif isinstance(chunk, tuple):
            chunk = from_edges(*chunk)
        given = take_in(chunk, Request() if isinstance(chunk, Graph) else request)
        if self._grid.rank == 0:
            check_direction(given, self._options.maximum)
        self._numbered &= given.source.numbered
        if not given.source.stored:  # of points, only their own forest can be in the whole one
            given = take_in(solve(given, self._options, Grid(), self._workers.count, Log(Grid())))
        return given.as_graph()

    def fold_if_full(self) -> None:
        """It is full if there is no room for as much again as the last chunks left."""
        room = max(MIN_FOLD, EDGES_PER_VERTEX * self._n - self._forest_size)
        if self._load + self._last_load > room:
            self._fold()

    def _fold(self) -> None:
        graphs, self._waiting = self._waiting, []
        if earlier := self._forest is not None:
            graphs.insert(0, self._forest)
        self._forest = self._screen = None
        merged = merge(graphs, self._grid, ordered=earlier)
        del graphs
        given = graph_input(merged)
        with running(given, *self._setting) as run:
            u, v, weights, positions, cuts = fold(cast(CoordinateEdges, given.source), run)
        self._forest = replace(merged, u=u, v=v, weights=weights)
        del given, merged

        self._n = n = self._forest.num_vertices
        self._screen = Screen(cuts, n, self._forest.labels, self._grid) if len(cuts) else None
        self._ids = [_ids_at(self._ids, positions)] if positions is not None else []
        self._forest_size, self._load = self._grid.sum(len(u)), 0

    def finish(self) -> Forest:
        if self._load or self._forest is None:
            self._fold()
        assert self._forest is not None
        graph, ids = self._forest, None
        with running(graph_input(graph), *self._setting) as run, run.log.phase("collect"):
            u, v, order = in_order(graph.u, graph.v, run)
            weights = graph.weights[order]
            if weights.dtype.kind == "f":
                weights += 0  # which makes -0.0 the 0.0 that `msf` gives
            if self._numbered:
                ids = cast(Array, self._ids[0].rows)[order]
        return Forest(
            *(u, v, weights, graph.num_vertices, graph.labels, ids),
            maximum=bool(self._options.maximum),
            stats=self._log.finish(),
            num_input_edges=self._rows if self._numbered else None,
        )

    @property
    def _setting(self) -> tuple[Options, Grid, int, Log]:
        return self._options, self._grid, self._workers.count, self._log


class _Ids(NamedTuple):
    """The rows of the stream that some edges came from."""

    first: int  #: the row that `rows` count from
    size: int
    rows: Array | None  #: None for 0, 1, 2, ...


def _ids_at(parts: list[_Ids], positions: Array) -> _Ids:
    """Those at rising positions among all the parts. They take the place of `positions`."""
    starts = np.cumsum([0, *(part.size for part in parts)])
    chosen = np.split(positions, np.searchsorted(positions, starts[1:]))
    for part, start, own in zip(parts, starts, chosen, strict=False):
        own -= start
        if part.rows is not None:
            own[:] = part.rows[own]
        own += part.first
    return _Ids(0, len(positions), positions)
