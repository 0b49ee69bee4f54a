"""`msf_stream`: fold chunks of edges into the forest so far.

An edge that is not in the forest of some of the edges is the worst on a cycle, so it is not in the
forest of all of them. Only the forest so far needs to be kept.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Unpack, overload

import numpy as np

from ..forest.distributed import DistributedForest
from ..forest.result import Forest
from ..forest.summary import has_kept
from ..grid.collectives import Grid
from ..grid.opening import Communicator, open_grid
from ..grid.run import Log, call_threads
from ..inputs.edge_lists import from_edges
from ..inputs.given import Request, check_direction, graph_input
from ..inputs.graph import Graph, GraphShare
from ..inputs.intake import take_in
from ..inputs.shares import merge
from ..runtime.options import UNSAID, Algorithm, Kernel, NanRule, Options, Shortcut
from ..runtime.progress import progress_bar
from .engine import solve
from .solving import MsfOptions, result

# A fold costs O(n), so chunks wait until they hold this many edges, or one for each vertex.
MIN_FOLD = 1 << 22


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
    with open_grid(comm) as grid, call_threads(threads, grid) as count:
        options = Options(maximum, nan, algorithm, kernel, shortcut)
        grid.require_same(**vars(options), null_value=null_value, weight=weight)
        fold, rest, end = _Fold(options, count, grid, comm is None), iter(chunks), object()
        with progress_bar(progress and grid.rank == 0, "folding", " edges") as advance:
            grid.sum(0)  # taking a chunk may be collective, so no rank may be failing meanwhile
            while True:
                chunk = next(rest, end)
                if not grid.sum(chunk is not end):
                    return result(fold.fold(), grid, comm)
                before = fold.waiting
                if chunk is not end and chunk is not None:
                    fold.add(chunk, Request(weight, null_value, nan))
                del chunk
                advance(grid.sum(fold.waiting - before))
                if grid.sum(fold.waiting) >= max(MIN_FOLD, fold.num_vertices):
                    fold.fold()
                grid.sum(0)


class _Fold:
    """The forest so far, and the chunks that wait to be folded into it."""

    def __init__(self, options: Options, threads: int, grid: Grid, numbered: bool) -> None:
        self._options, self._threads, self._grid, self._numbered = options, threads, grid, numbered
        self._log = Log(grid)
        self._forest: Forest | None = None
        self._chunks: list[Graph] = []
        self._folded = self.waiting = self.num_vertices = 0

    def add(self, chunk: Any, request: Request) -> None:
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
            given = take_in(solve(given, self._options, Grid(), self._threads, Log(Grid())))
        graph = given.as_graph()
        u, v, weights = graph_input(graph).source.arrays()
        # Copies, since whoever makes the chunks may reuse its arrays.
        self._chunks.append(replace(graph, u=u.copy(), v=v.copy(), weights=weights.copy()))
        self.waiting += len(u)

    def _graph_of(self, forest: Any, shared: bool) -> Graph:
        kind = GraphShare if shared and forest.labels is not None and self._grid.size > 1 else Graph
        return kind(forest.u, forest.v, forest.weights, forest.num_vertices, forest.labels)

    def fold(self) -> Forest:
        if self._forest is not None and not self._grid.sum(len(self._chunks)):
            return self._forest
        graphs, self._chunks, known = self._chunks, [], np.empty(0, np.int64)
        if earlier := self._forest is not None:
            graphs.insert(0, self._graph_of(self._forest, shared=True))
            known, self._forest = self._forest.edge_ids, None  # type: ignore[assignment]
        given = graph_input(merge(graphs, self._grid, ordered=earlier))
        del graphs
        given.source.numbered = self._numbered
        forest = solve(given, self._options, self._grid, self._threads, self._log)
        del given
        if (ids := forest.edge_ids) is not None:
            old = ids < len(known)
            ids[old], ids[~old] = known[ids[old]], ids[~old] + (self._folded - len(known))
            forest = replace(forest, num_input_edges=self._folded + self.waiting)
        self._forest, self.num_vertices = forest, forest.num_vertices
        self._folded, self.waiting = self._folded + self.waiting, 0
        return forest
