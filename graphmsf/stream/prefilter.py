"""Drop the edges of a stream's chunk that the forest so far rules out, before they are buffered."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..algebra.edge import NONE
from ..grid.collectives import Grid
from ..inputs.adapter_types import graph_input
from ..inputs.graph import Graph, GraphShare
from ..matrix.edge_source import EdgeSource, take_weights
from ..runtime.jit import Array
from ..runtime.workers import Workers, grain_slices
from .threshold_components import ThresholdComponents

_NO_LABELS = np.empty(0, np.int64)


class FilteredChunk(NamedTuple):
    graph: Graph
    rows: Array | None = None  #: the rows of the chunk that passed, or None if unfiltered


class Prefilter:
    """Holds the last fold's `ThresholdComponents`, and this rank's part of its labels, if any."""

    def __init__(
        self, components: ThresholdComponents, n: int, labels: Array | None, grid: Grid
    ) -> None:
        self._components, self._n, self._labels, self._grid = components, n, labels, grid
        self._same_labels: Array | None = None  #: a chunk's labels, known to equal the forest's

    def __call__(self, chunk: Graph | None, workers: Workers) -> FilteredChunk | None:
        """Collective, so a rank that has no chunk passes None."""
        vertices = self._forest_vertices(chunk)
        if chunk is None:
            return None
        source = graph_input(chunk).source
        if not self._applies(chunk, source, vertices):
            return FilteredChunk(chunk)
        if vertices is not None and _is_identity(vertices, self._n):
            self._same_labels = chunk.labels if self._same_labels is None else self._same_labels
            chunk, vertices = replace(chunk, labels=self._same_labels), None
        passed = _undecided(chunk, source, self._components, vertices, workers)
        if vertices is None:
            return passed
        return passed._replace(graph=_drop_unused_labels(passed.graph, vertices))

    def _applies(self, chunk: Graph, source: EdgeSource, vertices: Array | None) -> bool:
        """Whether the chunk's weights and vertices can be compared with those of the last fold."""
        if source.dtype != self._components.encoding.dtype:
            return False
        if chunk.labels is None:
            return self._labels is None
        return vertices is not None or chunk.labels is self._same_labels

    def _forest_vertices(self, chunk: Graph | None) -> Array | None:
        """Each chunk label's vertex in the forest, or NONE. None if labels are not looked up."""
        known, labels = self._labels, None if chunk is None else chunk.labels
        if known is None:
            return None
        if labels is self._same_labels or isinstance(chunk, GraphShare):
            labels = None
        if self._grid.sum(known.dtype != np.int64) == 0:
            if labels is not None and labels.dtype == np.int64:
                return _find_integers(labels, known, self._grid)
            _find_integers(_NO_LABELS, known, self._grid)  # to answer the other ranks
            return None
        if labels is None or self._grid.size > 1:
            return None
        return _find_text(labels, known)


def _is_identity(vertices: Array, n: int) -> bool:
    return len(vertices) == n and np.array_equal(vertices, np.arange(n, dtype=np.uint32))


def _undecided(
    chunk: Graph,
    source: EdgeSource,
    components: ThresholdComponents,
    vertices: Array | None,
    workers: Workers,
) -> FilteredChunk:
    found = workers.map(
        lambda span: components.undecided(source, span, workers, vertices),
        grain_slices(0, source.size, 2),
    )
    rows = np.concatenate([np.empty(0, np.int64), *found])

    def take(array: Array) -> Array:
        if array is chunk.weights:
            return take_weights(array, rows)
        return array[rows].astype(np.uint32, copy=False)

    weights, u, v = workers.map(take, [chunk.weights, chunk.u, chunk.v])
    passed = type(chunk)(u, v, weights, chunk.num_vertices, chunk.labels)
    return FilteredChunk(passed, rows.astype(np.min_scalar_type(source.size)))


def _drop_unused_labels(graph: Graph, vertices: Array) -> Graph:
    """Drop the labels that the forest already has and that no remaining edge uses."""
    assert graph.labels is not None
    stays = vertices == NONE
    stays[graph.u] = stays[graph.v] = True
    renamed = np.cumsum(stays, dtype=np.uint32) - np.uint32(1)
    labels = graph.labels[stays]
    return Graph(renamed[graph.u], renamed[graph.v], graph.weights, len(labels), labels)


def _find_text(labels: Array, known: Array) -> Array | None:
    """Look `known` up in `labels` and invert the result, so that the shorter list is hashed."""
    from ..inputs.tables.label_numbering import find_text

    if (found := find_text([known], labels)) is None:
        return None
    vertices = np.full(len(labels) + 1, NONE)  # the last slot takes known labels not in `labels`
    vertices[np.minimum(found[0], len(labels))] = np.arange(len(known))
    return vertices[:-1]


def _find_integers(labels: Array, known: Array, grid: Grid) -> Array:
    """Ask the rank whose range holds each label. Unsorted `known` labels cause harmless misses."""
    sizes = grid.counts(len(known))
    holders = np.flatnonzero(sizes)
    firsts = grid.allgather(known[:1])
    route = grid.route(holders[np.searchsorted(firsts[1:], labels, "right")])
    asked = route.send(labels)
    at = np.minimum(np.searchsorted(known, asked), len(known) - 1)
    vertices = np.where(known[at] == asked, at + sizes[: grid.rank].sum(), NONE)
    return route.reply(vertices.astype(np.uint32))
