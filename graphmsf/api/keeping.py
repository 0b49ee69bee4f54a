"""The best forest that holds some given edges.

An edge that is not in the graph's own forest is the worst on a cycle, and stays so when other edges
come for free. So the graph is solved as it is, and then a small one: of the kept edges, best first,
followed by that forest's.
"""

from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from ..algebra.edge import ordered_ends
from ..forest.clustering.single_linkage import best_first
from ..forest.result import Forest
from ..grid.collectives import Grid
from ..inputs.given import Input
from ..inputs.graph import Graph
from ..inputs.weight_types import join_weights
from ..matrix.edges import EdgeSource
from ..runtime.jit import Array
from ..runtime.notes import brief
from ..runtime.workers import Workers, grains
from .engine import solve_arrays
from .naming import NamedEdges, named_edges

_NO_ROW = -1


class Edges(NamedTuple):
    u: Array
    v: Array
    weights: Array
    rows: Array  #: of the input

    def taken(self, which: Array) -> "Edges":
        return Edges(*(column[which] for column in self))


def kept_edges(keep: Any, given: Input, maximum: bool, grid: Grid) -> Edges:
    """The edges that any rank names, with u < v and their weights, in the order of edges."""
    if given.labels is not None and grid.size > 1:
        from ..inputs.tables.labels import look_up

        everyone = np.arange(given.source.num_vertices)
        given = given._replace(labels=look_up(given.labels, everyone, grid))
    mine = None if keep is None else named_edges(keep, given)
    parts = [
        _weighed(named, given, maximum, grid) for named in grid.share(mine) if named is not None
    ]
    edges = _joined(parts)
    return _in_order(edges.taken(edges.u != edges.v), maximum)


def holding(forest: Forest, kept: Edges, grid: Grid) -> Forest:
    """From this rank's part of the graph's own forest, its part of the one that holds `kept`."""
    ids = forest.edge_ids
    mine = (
        forest.u,
        forest.v,
        forest.weights,
        np.full(len(forest.u), _NO_ROW) if ids is None else ids,
    )
    own = _in_order(Edges(*map(grid.allgather, mine)), forest.maximum)
    edges = _joined([kept, own])
    ranked = Graph(edges.u, edges.v, np.arange(len(edges.u)), forest.num_vertices)
    chosen = np.array_split(solve_arrays(ranked).weights, grid.size)[grid.rank]
    u, v, weights, rows = edges.taken(chosen)
    ids = None if ids is None else rows
    return replace(forest, u=u, v=v, weights=weights, edge_ids=ids, kept=chosen < len(kept.u))


def _joined(parts: list[Edges]) -> Edges:
    us, vs, weights, ids = zip(*parts, strict=True)
    u, v, rows = (np.concatenate(columns).astype(np.int64) for columns in (us, vs, ids))
    return Edges(u, v, join_weights(list(weights), Grid()), rows)


def _in_order(edges: Edges, maximum: bool) -> Edges:
    edges = edges.taken(np.argsort(ordered_ends(edges.u, edges.v), kind="stable"))
    return edges.taken(best_first(edges.weights, maximum))


def _weighed(named: NamedEdges, given: Input, maximum: bool, grid: Grid) -> Edges:
    u, v = np.minimum(named.u, named.v), np.maximum(named.u, named.v)
    asks = ~named.has_weight | named.is_line
    found = _best_edges(given.source, u[asks], v[asks], maximum, grid)
    is_edge = asks & np.isin(ordered_ends(u, v), ordered_ends(found.u, found.v))
    lacks_weight = ~is_edge & (~named.has_weight | (named.weights != named.weights))
    for k in np.flatnonzero(lacks_weight)[:1]:
        ends = [int(named.u[k]), int(named.v[k])]
        a, b = map(brief, ends if given.labels is None else given.labels[ends].tolist())
        cause = "its weight is NaN" if named.has_weight[k] else "it is no edge of the graph"
        raise ValueError(f"cannot keep ({a}, {b}): {cause}; give it a weight, as a third item")
    own = Edges(u, v, named.weights, np.full(len(u), _NO_ROW)).taken(~is_edge)
    return _joined([found, own])


def _best_edges(source: EdgeSource, u: Array, v: Array, maximum: bool, grid: Grid) -> Edges:
    """Of the graph's edges between each of these pairs the best, and of equals the first."""
    if source.stored:
        edges = Edges(*map(grid.allgather, _entries_between(source, u, v, grid)))
    else:
        edges = Edges(u, v, cast(Any, source).weights_of(u, v), np.full(len(u), _NO_ROW))
    edges = edges.taken((edges.weights == edges.weights) & (edges.u != edges.v))
    edges = edges.taken(best_first(edges.weights, maximum))
    return edges.taken(np.unique(ordered_ends(edges.u, edges.v), return_index=True)[1])


def _entries_between(source: EdgeSource, u: Array, v: Array, grid: Grid) -> Edges:
    """This rank's, in the order of their rows."""
    first_row = int(grid.counts(source.size)[: grid.rank].sum())
    is_end = np.zeros(source.num_vertices, bool)
    is_end[u] = is_end[v] = True

    def between_ends(span: slice) -> Edges:
        a, b, weights = source.chunk(span, workers)
        at = np.flatnonzero(is_end[a] & is_end[b])
        a, b = a[at], b[at]
        weights = weights[at].astype(source.dtype)
        return Edges(np.minimum(a, b), np.maximum(a, b), weights, first_row + span.start + at)

    with Workers(grid.cores()) as workers:
        spans = grains(0, source.size if len(u) else 0) or [slice(0, 0)]
        edges = _joined(workers.map(between_ends, spans))
    return edges.taken(np.isin(ordered_ends(edges.u, edges.v), ordered_ends(u, v)))
