"""``msf(keep=...)``: the best spanning forest that contains some required ("kept") edges.

An edge outside the graph's unconstrained forest is the worst on a cycle, and stays so when the kept
edges cost nothing. So the graph is first solved as it is. A second, small graph is then solved, in
which the kept edges, best first, all rank before the edges of the unconstrained forest.
"""

from collections import defaultdict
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
    rows: Array  #: each edge's row in the input, or `_NO_ROW`

    def take(self, which: Array) -> "Edges":
        return Edges(*(column[which] for column in self))


def kept_edges(keep: Any, given: Input, maximum: bool, grid: Grid) -> Edges:
    """The kept edges of all ranks with their weights, best first and with u < v. Collective."""
    if given.labels is not None and grid.size > 1:
        given = given._replace(labels=np.concatenate(grid.allgather_objects(given.labels)))
    local = None if keep is None else named_edges(keep, given)
    listed = [named for named in grid.allgather_objects(local) if named is not None]
    parts = [_with_weights(named, given, maximum, grid) for named in listed]
    return _sort_edges(_concatenate(parts), maximum)


def add_kept_edges(forest: Forest, kept: Edges, grid: Grid) -> Forest:
    """Turn this rank's part of the unconstrained forest into its part of the forest with `kept`."""
    has_ids = forest.edge_ids is not None
    rows = np.full(len(forest.u), _NO_ROW) if forest.edge_ids is None else forest.edge_ids
    unconstrained = Edges(*map(grid.allgather, (forest.u, forest.v, forest.weights, rows)))
    edges = _concatenate([kept, _sort_edges(unconstrained, forest.maximum)])
    # Each edge weighs its index in `edges`, so the forest's weights are the chosen indices.
    ranked = Graph(edges.u, edges.v, np.arange(len(edges.u)), forest.num_vertices)
    chosen = np.array_split(solve_arrays(ranked).weights, grid.size)[grid.rank]
    u, v, weights, rows = edges.take(chosen)
    ids = rows if has_ids else None
    return replace(forest, u=u, v=v, weights=weights, edge_ids=ids, kept=chosen < len(kept.u))


def _concatenate(parts: list[Edges]) -> Edges:
    us, vs, weights, ids = zip(*parts, strict=True)
    u, v, rows = (np.concatenate(columns).astype(np.int64) for columns in (us, vs, ids))
    return Edges(u, v, join_weights(list(weights), Grid()), rows)


def _sort_edges(edges: Edges, maximum: bool) -> Edges:
    """Best weight first, with ties broken by (smaller end, larger end)."""
    edges = edges.take(np.argsort(ordered_ends(edges.u, edges.v), kind="stable"))
    return edges.take(best_first(edges.weights, maximum))


def _with_weights(named: NamedEdges, given: Input, maximum: bool, grid: Grid) -> Edges:
    """Weigh each kept edge as the caller did, or else as the best graph edge between its ends."""
    u, v = np.minimum(named.u, named.v), np.maximum(named.u, named.v)
    needs_lookup = ~named.has_weight | named.prefers_graph
    candidates = _graph_edges(given.source, u[needs_lookup], v[needs_lookup], grid)
    if named.lines is not None and given.lines is not None:
        candidates = _nearest_lines(candidates, given.lines, ordered_ends(u, v), named.lines)
    found = _best_of_parallel(candidates, maximum)
    is_in_graph = np.isin(ordered_ends(u, v), ordered_ends(found.u, found.v))
    uses_own_weight = ~(needs_lookup & is_in_graph)
    for k in np.flatnonzero(uses_own_weight & ~named.has_weight)[:1]:
        raise ValueError(
            f"cannot keep {_edge_name(named.u[k], named.v[k], given)}: it is no edge of the graph; "
            "give it a weight, as a third item"
        )
    is_nan = named.weights != named.weights
    for k in np.flatnonzero(uses_own_weight & is_nan & (given.table_options.nan == "raise"))[:1]:
        raise ValueError(
            f"cannot keep {_edge_name(named.u[k], named.v[k], given)}: its weight is NaN; give it "
            f"a weight, or skip it with {option('nan', 'omit')}"
        )
    own = Edges(u, v, named.weights, np.full(len(u), _NO_ROW))
    own = own.take(uses_own_weight & ~is_nan & (u != v))
    if named.from_other_column:
        _warn_if_weights_differ(own, given, grid)
    return _concatenate([found, own])


def _warn_if_weights_differ(own: Edges, given: Input, grid: Grid) -> None:
    """Warn if no graph edge has a kept edge's ends and weight: the columns may differ in kind."""

    def triples(edges: Edges) -> list[tuple[Any, ...]]:
        return list(zip(edges.u.tolist(), edges.v.tolist(), edges.weights.tolist(), strict=True))

    known = set(triples(_entries_between(given.source, own.u, own.v, grid)))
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


def _graph_edges(source: EdgeSource, u: Array, v: Array, grid: Grid) -> Edges:
    """The graph's edges between the pairs (u, v), without self-loops and NaN weights."""
    if source.stored:
        edges = _entries_between(source, u, v, grid)
    else:
        edges = Edges(u, v, cast(Any, source).weights_of(u, v), np.full(len(u), _NO_ROW))
    return edges.take((edges.weights == edges.weights) & (edges.u != edges.v))


def _nearest_lines(edges: Edges, graph_lines: Array, pairs: Array, kept_lines: Array) -> Edges:
    """Of parallel lines in the graph, those with the least Hausdorff distance to a kept one.

    `graph_lines` has the WKB of every input row, and `pairs` the `ordered_ends` of `kept_lines`.
    """
    import shapely

    rows_by_pair = defaultdict(list)
    for pair, row in zip(ordered_ends(edges.u, edges.v), edges.rows, strict=True):
        rows_by_pair[pair].append(row)
    nearest = []
    for pair, line in zip(pairs, kept_lines, strict=True):
        if len(rows := rows_by_pair[pair]) > 1:
            distances = shapely.hausdorff_distance(line, shapely.from_wkb(graph_lines[rows]))
            distances = np.nan_to_num(distances, nan=np.inf)  # a row with no geometry
            rows = list(np.compress(distances == distances.min(), rows))
        nearest += rows
    return edges.take(np.isin(edges.rows, nearest))


def _best_of_parallel(edges: Edges, maximum: bool) -> Edges:
    """The best edge between each pair of vertices. The first row wins a tie."""
    edges = edges.take(best_first(edges.weights, maximum))
    return edges.take(np.unique(ordered_ends(edges.u, edges.v), return_index=True)[1])


def _entries_between(source: EdgeSource, u: Array, v: Array, grid: Grid) -> Edges:
    """The entries of all ranks that join one of the pairs (u, v), in row order. Collective."""
    first_row = int(grid.counts(source.size)[: grid.rank].sum())
    is_end = np.zeros(source.num_vertices, bool)
    is_end[u] = is_end[v] = True

    def between_ends(span: slice) -> Edges:
        a, b, weights = source.chunk(span, workers)
        hits = np.flatnonzero(is_end[a] & is_end[b])
        a, b = a[hits], b[hits]
        weights = weights[hits].astype(source.dtype)
        return Edges(np.minimum(a, b), np.maximum(a, b), weights, first_row + span.start + hits)

    with Workers(grid.cores()) as workers:
        spans = grain_slices(0, source.size if len(u) else 0) or [slice(0, 0)]
        edges = _concatenate(workers.map(between_ends, spans))
    edges = edges.take(np.isin(ordered_ends(edges.u, edges.v), ordered_ends(u, v)))
    return Edges(*map(grid.allgather, edges))
