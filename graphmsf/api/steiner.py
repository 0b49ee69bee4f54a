"""`steiner_tree`, by Mehlhorn's 2-approximation (1988).

Every vertex belongs to the Voronoi region of its nearest terminal. An edge between two regions
stands for the path through it between their terminals. The minimum forest of those paths weighs
under twice the optimum, and that of the subgraph induced by their vertices can only be lighter.
"""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from ..forest.queries.rooted_forest import root_forest, with_ancestors
from ..forest.result import Forest, with_lines
from ..inputs.adapt import adapt_whole_graph
from ..inputs.adapter_types import Input, InputOptions
from ..inputs.graph import Graph
from ..matrix.filter_scan import NanWeightError
from ..runtime.jit import Array
from ..runtime.messages import brief
from ..runtime.options import NAN_RULES, NanRule, check_choice
from .engine import solve_arrays
from .spanning_forest import msf
from .vertex_lookup import named_vertices

# These obey the triangle inequality, so no path between two points beats their direct edge.
_TRUE_METRICS = ("euclidean", "cityblock", "chebyshev", "hamming", "haversine")


def steiner_tree(
    A: Any, terminals: Any, *, weight: Any = None, nan: NanRule = "raise", null_value: Any = 0
) -> Forest:
    """Connect the terminals by a light tree, which may pass through other vertices.

    The result is an approximation: it weighs less than twice the optimum, and usually only a few
    percent more. Every leaf is a terminal. Terminals that no path joins are in different trees.

    Parameters
    ----------
    A : graph
        Anything that `msf` takes, with no negative weight. Edges of infinite weight are ignored.
    terminals : iterable
        The vertices to join. If `A` has no labels, also a boolean mask of them; and if it has
        positions, a GeoDataFrame of their locations.
    weight, nan, null_value
        As for `msf`.

    Returns
    -------
    Forest
        It has only the vertices that it uses. Their labels are those of `A`, or else their indices
        in `A`.

    Examples
    --------
    >>> from graphmsf import from_edges
    >>> roads = from_edges([("a", "x", 1), ("b", "x", 1), ("a", "b", 3), ("x", "y", 1)])
    >>> list(steiner_tree(roads, ["a", "b"]).edges())
    [('a', 'x', 1), ('b', 'x', 1)]
    """
    check_choice("nan", nan, NAN_RULES)
    given = adapt_whole_graph(A, InputOptions(weight, null_value, nan))
    sites = np.unique(named_vertices(terminals, given))
    is_terminal = np.zeros(given.source.num_vertices, bool)
    is_terminal[sites] = True
    graph, rows = _usable_edges(A, given, sites, nan)
    on_paths = _vertices_on_paths(graph, is_terminal) if len(sites) else is_terminal
    inside = np.flatnonzero(on_paths[graph.u] & on_paths[graph.v])
    tree = solve_arrays(_take_edges(graph, inside))
    used = _prune_branches(tree, is_terminal)
    return _restrict_tree(tree, rows[inside], used, is_terminal, given)


def _take_edges(graph: Graph, which: Array) -> Graph:
    return Graph(graph.u[which], graph.v[which], graph.weights[which], graph.num_vertices)


def _usable_edges(A: Any, given: Input, sites: Array, nan: NanRule) -> tuple[Graph, Array]:
    """The finite edges and their input rows; for points in a metric, just the terminals' MST."""
    source = cast(Any, given.source)
    if not source.stored and source.metric in _TRUE_METRICS and source.min_samples is None:
        tree = msf(A.with_values(points=A.points[sites], num_vertices=len(sites), labels=None))
        graph = Graph(sites[tree.u], sites[tree.v], tree.weights, source.num_vertices)
        return graph, np.arange(tree.num_edges)
    graph = given.as_graph()
    # Convert once: NumPy casts an index array to intp every time that it is used.
    graph = replace(graph, u=np.asarray(graph.u, np.intp), v=np.asarray(graph.v, np.intp))
    is_edge = graph.u != graph.v
    is_wrong = (graph.weights < 0) | ((graph.weights != graph.weights) & (nan == "raise"))
    for k in np.flatnonzero(is_edge & is_wrong)[:1]:
        ends = [int(graph.u[k]), int(graph.v[k])]
        a, b = ends if given.labels is None else given.labels[ends].tolist()
        if not graph.weights[k] < 0:
            raise NanWeightError(a, b)
        raise ValueError(
            f"edge ({brief(a)}, {brief(b)}) weighs {graph.weights[k]}, and a Steiner tree takes no "
            "negative weight; raise it to 0"
        )
    rows = np.flatnonzero(is_edge & (graph.weights < np.inf))
    return graph if len(rows) == graph.num_edges else _take_edges(graph, rows), rows


def _vertices_on_paths(graph: Graph, is_terminal: Array) -> Array:
    """A mask of the vertices on the minimum forest of the paths between Voronoi regions."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    n, weights = graph.num_vertices, graph.weights.astype(np.float64)
    # A path has fewer than n edges, so its sum stays finite after this exact scaling by 2^-k.
    if weights.max(initial=0) > np.finfo(np.float64).max / (2 * n):
        weights = np.ldexp(weights, -(2 * int(n)).bit_length())
    # Build the CSR arrays directly, since SciPy's conversion from COO sums parallel edges.
    order = np.argsort(graph.u.astype(np.min_scalar_type(n)), kind="stable")
    starts = np.append(0, np.cumsum(np.bincount(graph.u, minlength=n))).astype(np.int32)
    matrix = csr_array((weights[order], graph.v[order].astype(np.int32), starts), (n, n))
    sites = np.flatnonzero(is_terminal)
    distance, parent, site = dijkstra(matrix, False, sites, return_predecessors=True, min_only=True)

    # Regions are numbered from 1, and 0 holds the vertices that no terminal reaches.
    region = np.where(site < 0, 0, np.cumsum(is_terminal)[np.maximum(site, 0)])
    region_u, region_v = region[graph.u], region[graph.v]
    between = np.flatnonzero((region_u != region_v) & (region_u > 0) & (region_v > 0))
    u, v = graph.u[between], graph.v[between]
    lengths = distance[u] + distance[v] + weights[between]
    paths = Graph(region_u[between], region_v[between], lengths, len(sites) + 1)
    chosen = solve_arrays(paths).edge_ids
    marked = is_terminal.copy()
    marked[u[chosen]] = marked[v[chosen]] = True
    return with_ancestors(marked, parent)


def _prune_branches(tree: Forest, is_terminal: Array) -> Array:
    """A mask of the vertices that remain once the branches with no terminal are pruned."""
    sites = np.flatnonzero(is_terminal)
    roots = sites[np.unique(tree.components[sites], return_index=True)[1]]
    return with_ancestors(is_terminal, root_forest(tree._graph, roots).tree.parents)


def _restrict_tree(
    tree: Forest, rows: Array, used: Array, is_terminal: Array, given: Input
) -> Forest:
    """Keep and renumber the `used` vertices. `rows` maps the tree's edge ids to input rows."""
    vertices, numbers = np.flatnonzero(used), np.cumsum(used) - 1
    edges = used[tree.u] & used[tree.v]
    numbered = given.source.numbered
    forest = replace(
        tree,
        u=numbers[tree.u[edges]],
        v=numbers[tree.v[edges]],
        weights=tree.weights[edges],
        num_vertices=len(vertices),
        labels=vertices if given.labels is None else given.labels[vertices],
        edge_ids=rows[tree.edge_ids][edges] if numbered else None,
        num_input_edges=given.source.size if numbered else None,
        origins=vertices,
        terminals=np.flatnonzero(is_terminal[vertices]),
        positions=None if given.positions is None else given.positions[vertices],
        crs=given.crs,
    )
    return forest if given.lines is None else with_lines(forest, given.lines)
