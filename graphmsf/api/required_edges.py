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
from ..inputs.adapter_types import Input
from ..inputs.graph import Graph
from ..inputs.weight_types import join_weights
from ..matrix.edge_source import EdgeSource
from ..runtime.jit import Array
from ..runtime.messages import brief, option, python_or_shell, warn_input
from ..runtime.workers import Workers, grain_slices
from .engine import solve_arrays
from .vertex_lookup import NamedEdges, named_edges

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
        given = given._replace(labels=np.concatenate(grid.share(given.labels)))
    mine = None if keep is None else named_edges(keep, given)
    parts = [
        _weighed(named, given, maximum, grid) for named in grid.share(mine) if named is not None
    ]
    return _in_order(_joined(parts), maximum)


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
    asks = ~named.has_weight | named.prefers_graph
    found = _best_edges(given.source, u[asks], v[asks], maximum, grid)
    is_own = ~(asks & np.isin(ordered_ends(u, v), ordered_ends(found.u, found.v)))
    for k in np.flatnonzero(is_own & ~named.has_weight)[:1]:
        raise ValueError(
            f"cannot keep {_edge_name(named.u[k], named.v[k], given)}: it is no edge of the graph; "
            "give it a weight, as a third item"
        )
    is_nan = named.weights != named.weights
    for k in np.flatnonzero(is_own & is_nan & (given.table_options.nan == "raise"))[:1]:
        raise ValueError(
            f"cannot keep {_edge_name(named.u[k], named.v[k], given)}: its weight is NaN; give it "
            f"a weight, or skip it with {option('nan', 'omit')}"
        )
    own = Edges(u, v, named.weights, np.full(len(u), _NO_ROW)).taken(is_own & ~is_nan & (u != v))
    if named.from_other_column:
        _warn_if_weights_differ(own, given, grid)
    return _joined([found, own])


def _warn_if_weights_differ(own: Edges, given: Input, grid: Grid) -> None:
    """Weights from another column may measure something else, unless the graph has them too."""

    def triples(edges: Edges) -> list[tuple[Any, ...]]:
        return list(zip(edges.u.tolist(), edges.v.tolist(), edges.weights.tolist(), strict=True))

    entries = Edges(*map(grid.allgather, _entries_between(given.source, own.u, own.v, grid)))
    known = set(triples(entries))
    differing = [edge for edge in triples(own) if edge not in known]
    if differing and grid.rank == 0:
        u, v, weight = differing[0]
        warn_input(
            f"the input's weights are from column {brief(given.table_options.weight)}, but the "
            f"kept edges' are not, so {_edge_name(u, v, given)} weighs {weight}; give them that "
            f"column{python_or_shell(', or list them as (u, v) or (u, v, weight)', '')}"
        )


def _edge_name(u: int, v: int, given: Input) -> str:
    ends = [int(u), int(v)]
    a, b = map(brief, ends if given.labels is None else given.labels[ends].tolist())
    return f"({a}, {b})"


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
        spans = grain_slices(0, source.size if len(u) else 0) or [slice(0, 0)]
        edges = _joined(workers.map(between_ends, spans))
    return edges.taken(np.isin(ordered_ends(edges.u, edges.v), ordered_ends(u, v)))
