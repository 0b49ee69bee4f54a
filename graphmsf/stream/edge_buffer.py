"""The input of a stream's next fold: the forest so far, followed by the edges that came since."""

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

# Capacity as a multiple of the expected edges. The excess is free: untouched pages take no memory.
_SPARE = 1.25
_COPY_ORDER = 2, 0, 1  # indices into (u, v, weights): start the widest copy first


class EdgeBuffer:
    """Edges without labels are appended to three arrays, which a fold reads without a copy.

    Once a graph has labels, another weight type or too many edges, it and all later ones are
    kept separately, and `joined` merges them.
    """

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._arrays: list[Array] = []
        self._size = self._n = 0  #: the numbers of edges and vertices in `_arrays`
        self._separate: list[Graph] = []

    def add(self, graph: Graph, expected: int) -> None:
        """Store a copy, as the caller may reuse its arrays. `expected` sizes a new buffer."""
        u, v, weights = arrays = graph_input(graph).source.arrays()
        target = slice(self._size, self._size + len(u))
        can_append = graph.labels is None and not self._separate
        if can_append and not self._arrays:
            self._allocate(max(expected, len(u)), weights.dtype)
        if can_append and self._fits(target.stop, weights.dtype):
            self._workers.map(lambda k: np.copyto(self._arrays[k][target], arrays[k]), _COPY_ORDER)
            self._size, self._n = target.stop, max(self._n, graph.num_vertices)
            return
        weights = weights.copy() if graph.has_weights else take_weights(weights, u)
        copy = type(graph)(u.copy(), v.copy(), weights, graph.num_vertices, graph.labels)
        self._separate.append(copy)

    def _allocate(self, size: int, dtype: np.dtype) -> None:
        capacity = int(_SPARE * size)
        self._arrays = [np.empty(capacity, kind) for kind in (np.uint32, np.uint32, dtype)]

    def _fits(self, size: int, dtype: np.dtype) -> bool:
        arrays = self._arrays
        return bool(arrays) and size <= len(arrays[0]) and dtype == arrays[2].dtype

    def joined(self, grid: Grid, has_forest: bool) -> Graph:
        """Empty the buffer, and return its edges as one graph with 32-bit ends. Collective."""
        graphs, self._separate = self._separate, []
        if self._arrays:
            u, v, weights = (array[: self._size] for array in self._arrays)
            graphs.insert(0, Graph(u, v, weights, self._n))
        self._size = self._n = 0
        if self._arrays and len(graphs) == grid.size == 1:
            return graphs[0]
        self._arrays = []
        return merge(graphs, grid, ordered=has_forest)

    def keep(self, graph: Graph, positions: Array, expected: int) -> None:
        """Refill the buffer with the edges at sorted `positions` of the `joined` graph."""
        arrays = graph.u, graph.v, graph.weights
        if graph.labels is not None:
            u, v = graph.u[positions], graph.v[positions]
            weights = take_weights(graph.weights, positions)
            self._separate = [replace(graph, u=u, v=v, weights=weights)]
            return
        if not self._fits(size := max(expected, len(positions)), graph.weights.dtype):
            self._allocate(size, graph.weights.dtype)

        def gather(k: int) -> None:
            for span in grain_slices(0, len(positions)):
                self._arrays[k][span] = arrays[k][positions[span]]

        self._workers.map(gather, _COPY_ORDER)
        self._size, self._n = len(positions), graph.num_vertices


class _Part(NamedTuple):
    first: int  #: the stream's row that `rows` count from
    rows: Array | None  #: None for 0, 1, 2, ...


class Rows:
    """The row of the stream that each buffered edge came from, for `Forest.edge_ids`."""

    def __init__(self) -> None:
        self.total = 0
        self._parts: list[_Part] = []
        self._starts = [0]  #: each part's offset in the buffer, then the buffer's size

    def add(self, size: int, rows: Array | None) -> None:
        """Record a chunk of `size` rows, of which `rows` were buffered; None means all."""
        self._parts.append(_Part(self.total, rows))
        self._starts.append(self._starts[-1] + (size if rows is None else len(rows)))
        self.total += size

    def at(self, positions: Array) -> Array:
        """Overwrite sorted buffer `positions` with their rows of the stream, and return them."""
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
        """As `EdgeBuffer.keep`. It overwrites `positions`."""
        rows = self.at(positions).astype(np.min_scalar_type(self.total), copy=False)
        self._parts = [_Part(0, rows)]
        self._starts = [0, len(positions)]
