"""The edges of a stream that wait for the next fold, after those of the forest so far."""

from bisect import bisect_right
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..grid.collectives import Grid
from ..inputs.adapter_types import graph_input
from ..inputs.graph import Graph
from ..inputs.shares import merge
from ..matrix.edge_source import take_weights
from ..runtime.jit import Array
from ..runtime.workers import Workers, grain_slices

# Room beyond what is expected costs nothing, since untouched pages take no memory.
_SPARE = 1.25


class EdgeBuffer:
    """Edges without labels go on a *shelf*: three arrays that every fold reads where they are.

    From the first graph on that does not fit there, each is kept by itself, and a fold joins them.
    """

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._shelf: list[Array] = []
        self._size = self._n = 0  #: the edges on the shelf, and their vertices
        self._others: list[Graph] = []

    def add(self, graph: Graph, expected: int) -> None:
        """Store a copy, as the caller may reuse its arrays. `expected` edges may wait in all."""
        u, v, weights = arrays = graph_input(graph).source.arrays()
        local_index = slice(self._size, self._size + len(u))
        is_next = graph.labels is None and not self._others
        if is_next and not self._shelf:
            self._make_shelf(max(expected, len(u)), weights.dtype)
        if is_next and self._holds(local_index.stop, weights.dtype):
            self._workers.map(
                lambda k: np.copyto(self._shelf[k][local_index], arrays[k]), [2, 0, 1]
            )
            self._size, self._n = local_index.stop, max(self._n, graph.num_vertices)
            return
        weights = weights.copy() if graph.has_weights else take_weights(weights, u)
        copy = type(graph)(u.copy(), v.copy(), weights, graph.num_vertices, graph.labels)
        self._others.append(copy)

    def _make_shelf(self, size: int, dtype: np.dtype) -> None:
        self._shelf = [np.empty(int(_SPARE * size), kind) for kind in (np.uint32, np.uint32, dtype)]

    def _holds(self, size: int, dtype: np.dtype) -> bool:
        return bool(self._shelf) and size <= len(self._shelf[0]) and dtype == self._shelf[2].dtype

    def joined(self, grid: Grid, has_forest: bool) -> Graph:
        """Hand all the edges over, as one graph with 32-bit ends. Collective."""
        graphs, self._others = self._others, []
        if self._shelf:
            u, v, weights = (array[: self._size] for array in self._shelf)
            graphs.insert(0, Graph(u, v, weights, self._n))
        self._size = self._n = 0
        if self._shelf and len(graphs) == grid.size == 1:
            return graphs[0]
        self._shelf = []
        return merge(graphs, grid, ordered=has_forest)

    def keep(self, graph: Graph, positions: Array, expected: int) -> None:
        """Begin again with the edges at some rising positions of the `joined` graph."""
        arrays = graph.u, graph.v, graph.weights
        if graph.labels is not None:
            weights = take_weights(graph.weights, positions)
            self._others = [
                replace(graph, u=graph.u[positions], v=graph.v[positions], weights=weights)
            ]
            return
        if not self._holds(size := max(expected, len(positions)), graph.weights.dtype):
            self._make_shelf(size, graph.weights.dtype)

        def close_up(k: int) -> None:
            for span in grain_slices(0, len(positions)):
                self._shelf[k][span] = arrays[k][positions[span]]

        self._workers.map(close_up, [2, 0, 1])
        self._size, self._n = len(positions), graph.num_vertices


class _Part(NamedTuple):
    first: int  #: the row that `rows` count from
    size: int
    rows: Array | None  #: None for 0, 1, 2, ...


class Rows:
    """The row of the stream that each waiting edge came from."""

    def __init__(self) -> None:
        self.total = 0
        self._parts: list[_Part] = []
        self._starts = [0]  #: of the parts, among the waiting edges

    def add(self, size: int, rows: Array | None) -> None:
        """Of a chunk with `size` rows these wait, or all."""
        self._parts.append(_Part(self.total, size if rows is None else len(rows), rows))
        self._starts.append(self._starts[-1] + self._parts[-1].size)
        self.total += size

    def at(self, positions: Array) -> Array:
        """The rows at rising positions, in the place of these."""
        if not len(positions):
            return positions
        first, last = (bisect_right(self._starts, at) - 1 for at in positions[[0, -1]].tolist())
        borders = np.searchsorted(positions, self._starts[first + 1 : last + 1])
        for k, own in enumerate(np.split(positions, borders), first):
            own -= self._starts[k]
            if (rows := self._parts[k].rows) is not None:
                for span in grain_slices(0, len(own)):
                    own[span] = rows[own[span]]
            own += self._parts[k].first
        return positions

    def keep(self, positions: Array) -> None:
        """As `EdgeBuffer.keep`. The array is overwritten."""
        rows = self.at(positions).astype(np.min_scalar_type(self.total), copy=False)
        self._parts = [_Part(0, len(rows), rows)]
        self._starts = [0, len(positions)]
