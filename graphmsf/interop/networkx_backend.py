"""The NetworkX backend: ``nx.minimum_spanning_tree(G, backend="graphmsf")``.

NetworkX expects its own Kruskal's result, with ties broken by position in ``G.edges``. So each
edge's weight is replaced by its rank in that order before `msf` sees it.
"""

from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

_ALGORITHMS = ("kruskal", "prim", "boruvka", "borůvka")
# With fewer edges NetworkX is as fast, once conversion is counted: see docs/performance.md.
MIN_EDGES = 5_000


class View:
    """The backend's graph type, which wraps the NetworkX graph and converts nothing."""

    __networkx_backend__ = "graphmsf"

    def __init__(self, graph: nx.Graph) -> None:
        self.graph = graph

    def is_directed(self) -> bool:
        return bool(self.graph.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.graph.is_multigraph())


def _unwrap_checked(G: Any, algorithm: str) -> nx.Graph:
    if isinstance(G, View):
        # Evict the view from the graph's cache: NetworkX would warn on reusing it, and pickle it.
        cache = getattr(G.graph, "__networkx_cache__", None) or {}
        cache.get("backends", {}).pop(View.__networkx_backend__, None)
    if G.is_directed():
        raise nx.NetworkXNotImplemented("not implemented for directed type")
    if algorithm not in _ALGORITHMS:
        raise ValueError(f"{algorithm} is not a valid choice for an algorithm.")
    return G.graph if isinstance(G, View) else G


def _kruskal_order(weights: list[Any], maximum: bool) -> np.ndarray:
    """The edges' indices, best weight first, with ties in their original order."""
    from ..forest.clustering.single_linkage import best_first

    numbers = np.array(weights)
    is_exact_float = numbers.dtype.kind == "f" and not (np.abs(numbers) >= 2**53).any()
    if is_exact_float or numbers.dtype.kind in "biu":
        return best_first(numbers, maximum)
    # Fractions, decimals and huge integers, which only Python compares exactly.
    return np.array(sorted(range(len(weights)), key=weights.__getitem__, reverse=maximum), np.int64)


def _spanning_edges(
    G: nx.Graph,
    maximum: bool,
    algorithm: str,
    weight: Any,
    keys: bool,
    data: bool,
    ignore_nan: bool,
) -> Iterator[tuple[Any, ...]]:
    from ..api.spanning_forest import msf
    from ..inputs.edge_arrays import from_edges

    multigraph = G.is_multigraph()
    if multigraph and algorithm.startswith("bor"):
        raise nx.NetworkXNotImplemented("not implemented for multigraph type")
    edges = list(G.edges(keys=True, data=True) if multigraph else G.edges(data=True))
    weights = [edge[-1].get(weight, 1) for edge in edges]
    if nans := [k for k, value in enumerate(weights) if value != value]:
        if not ignore_nan:
            raise ValueError(f"NaN found as an edge weight. Edge {edges[nans[0]]}")
        edges = [edge for edge, value in zip(edges, weights, strict=True) if value == value]
        weights = [value for value in weights if value == value]
    order = _kruskal_order(weights, maximum)
    index = {node: k for k, node in enumerate(G)}
    u, v = (np.array([index[edge[side]] for edge in edges], np.uint32)[order] for side in (0, 1))
    forest = msf(from_edges(u, v, np.arange(len(order)), len(index)))
    width = 3 if multigraph and keys else 2  # (u, v, key) or (u, v)
    for k in order[np.sort(forest.weights)].tolist():
        yield (*edges[k][:width], edges[k][-1]) if data else edges[k][:width]


def _edges_function(maximum: bool) -> Any:
    def spanning_edges(
        G: Any,
        algorithm: str = "kruskal",
        weight: Any = "weight",
        keys: bool = True,
        data: bool = True,
        ignore_nan: bool = False,
    ) -> Iterator[tuple[Any, ...]]:
        graph = _unwrap_checked(G, algorithm)
        return _spanning_edges(graph, maximum, algorithm, weight, keys, data, ignore_nan)

    return staticmethod(spanning_edges)


def _tree_function(maximum: bool) -> Any:
    def spanning_tree(
        G: Any, weight: Any = "weight", algorithm: str = "kruskal", ignore_nan: bool = False
    ) -> nx.Graph:
        graph = _unwrap_checked(G, algorithm)
        tree = graph.__class__()
        tree.graph.update(graph.graph)
        tree.add_nodes_from(graph.nodes.items())
        tree.add_edges_from(
            _spanning_edges(graph, maximum, algorithm, weight, True, True, ignore_nan)
        )
        return tree

    return staticmethod(spanning_tree)


class Backend:
    minimum_spanning_edges = _edges_function(maximum=False)
    maximum_spanning_edges = _edges_function(maximum=True)
    minimum_spanning_tree = _tree_function(maximum=False)
    maximum_spanning_tree = _tree_function(maximum=True)

    @staticmethod
    def convert_from_nx(graph: nx.Graph, *_: Any, **__: Any) -> View:
        return View(graph)

    @staticmethod
    def convert_to_nx(result: Any, **_: Any) -> Any:
        return result.graph if isinstance(result, View) else result

    @staticmethod
    def should_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
        graph = Backend.convert_to_nx(args[0] if args else kwargs["G"])
        return graph.number_of_edges() >= MIN_EDGES or f"fewer than {MIN_EDGES} edges"
