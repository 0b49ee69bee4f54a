"""Of a stream's chunk, keep only the edges that the forest so far does not rule out."""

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
    rows: Array | None = None  #: where its edges stood in the chunk, unless they are all there


class Prefilter:
    """The cuts of the last fold, and this rank's run of its labels, if it had any."""

    def __init__(self, cuts: ThresholdComponents, n: int, labels: Array | None, grid: Grid) -> None:
        self._cuts, self._n, self._labels, self._grid = cuts, n, labels, grid
        self._same_labels: Array | None = None  #: a chunk's list that was found to be the forest's

    def __call__(self, chunk: Graph | None, workers: Workers) -> FilteredChunk | None:
        """Collective, so a rank that has no chunk passes None."""
        numbers = self._numbers(chunk)
        if chunk is None:
            return None
        source = graph_input(chunk).source
        if not self._applies(chunk, source, numbers):
            return FilteredChunk(chunk)
        if numbers is not None and _counts_up(numbers, self._n):
            self._same_labels = chunk.labels if self._same_labels is None else self._same_labels
            chunk, numbers = replace(chunk, labels=self._same_labels), None
        passed = _undecided(chunk, source, self._cuts, numbers, workers)
        if numbers is None:
            return passed
        return passed._replace(graph=_without_idle_labels(passed.graph, numbers))

    def _applies(self, chunk: Graph, source: EdgeSource, numbers: Array | None) -> bool:
        """Whether the chunk's weights and vertices can be compared with those of the cuts."""
        if source.dtype != self._cuts.encoding.dtype:
            return False
        if chunk.labels is None:
            return self._labels is None
        return numbers is not None or chunk.labels is self._same_labels

    def _numbers(self, chunk: Graph | None) -> Array | None:
        """The forest's vertex for each of the chunk's labels, or NONE, if there is need of them."""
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


def _counts_up(numbers: Array, n: int) -> bool:
    return len(numbers) == n and np.array_equal(numbers, np.arange(n, dtype=np.uint32))


def _undecided(
    chunk: Graph,
    source: EdgeSource,
    cuts: ThresholdComponents,
    numbers: Array | None,
    workers: Workers,
) -> FilteredChunk:
    found = workers.map(
        lambda span: cuts.undecided(source, span, workers, numbers), grain_slices(0, source.size, 2)
    )
    rows = np.concatenate([np.empty(0, np.int64), *found])

    def take(array: Array) -> Array:
        if array is chunk.weights:
            return take_weights(array, rows)
        return array[rows].astype(np.uint32, copy=False)

    weights, u, v = workers.map(take, [chunk.weights, chunk.u, chunk.v])
    passed = type(chunk)(u, v, weights, chunk.num_vertices, chunk.labels)
    return FilteredChunk(passed, rows.astype(np.min_scalar_type(source.size)))


def _without_idle_labels(graph: Graph, numbers: Array) -> Graph:
    """A label stays if an edge uses it or the forest lacks it."""
    assert graph.labels is not None
    stays = numbers == NONE
    stays[graph.u] = stays[graph.v] = True
    renamed = np.cumsum(stays, dtype=np.uint32) - np.uint32(1)
    labels = graph.labels[stays]
    return Graph(renamed[graph.u], renamed[graph.v], graph.weights, len(labels), labels)


def _find_text(labels: Array, known: Array) -> Array | None:
    """Look `known` up in `labels` and invert the result, so that the shorter list is hashed."""
    from ..inputs.tables.label_numbering import find_text

    if (found := find_text([known], labels)) is None:
        return None
    numbers = np.full(len(labels) + 1, NONE)  # the last takes those that were not found
    numbers[np.minimum(found[0], len(labels))] = np.arange(len(known))
    return numbers[:-1]


def _find_integers(labels: Array, known: Array, grid: Grid) -> Array:
    """Ask the rank whose run would hold each label. If `known` is not sorted, some are missed."""
    sizes = grid.counts(len(known))
    holders = np.flatnonzero(sizes)
    firsts = grid.allgather(known[:1])
    route = grid.route(holders[np.searchsorted(firsts[1:], labels, "right")])
    asked = route.send(labels)
    at = np.minimum(np.searchsorted(known, asked), len(known) - 1)
    numbers = np.where(known[at] == asked, at + sizes[: grid.rank].sum(), NONE)
    return route.reply(numbers.astype(np.uint32))
