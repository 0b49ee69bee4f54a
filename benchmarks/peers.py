"""The libraries that are compared. Each builds its own type of graph before it is timed."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

import graphmsf

from .measure import Timing, expect, race

# A call to time, and a function from its result to the number of edges and their total weight.
Contender = tuple[Callable[[], Any], Callable[[Any], tuple[int, float]]]


def ours(A: Any, **options: Any) -> Contender:
    return lambda: graphmsf.msf(A, **options), lambda forest: (len(forest.u), forest.weights.sum())


def scipy(U: Any) -> Contender:
    return lambda: minimum_spanning_tree(U), lambda tree: (tree.nnz, tree.data.sum())


def networkit(U: Any) -> Contender:
    import networkit as nk

    coo = U.tocoo()
    edges = coo.data, (coo.row.astype(np.uint64), coo.col.astype(np.uint64))
    G = nk.GraphFromCoo(edges, n=U.shape[0], weighted=True)

    def solve() -> Any:
        algorithm = nk.graph.KruskalMSF(G)
        algorithm.run()
        return algorithm

    return solve, lambda done: (done.getForest().numberOfEdges(), done.getTotalWeight())


def igraph(U: Any) -> Contender:
    import igraph as ig

    G, weights = ig.Graph(U.shape[0], np.column_stack(U.nonzero())), U.data.tolist()
    return lambda: G.spanning_tree(weights, return_tree=False), lambda ids: (
        len(ids),
        U.data[ids].sum(),
    )


def _triples(U: Any) -> list[tuple[int, int, float]]:
    return list(zip(*(a.tolist() for a in (*U.nonzero(), U.data)), strict=True))


def rustworkx(U: Any) -> Contender:
    import rustworkx as rx

    G = rx.PyGraph()
    G.add_nodes_from(range(U.shape[0]))
    G.add_edges_from(_triples(U))
    return lambda: rx.minimum_spanning_edges(G, float), lambda edges: (
        len(edges),
        sum(e[2] for e in edges),
    )


def networkx(U: Any, backend: str = "networkx") -> Contender:
    import networkx as nx

    nx.config.cache_converted_graphs = False
    G = nx.empty_graph(U.shape[0])
    G.add_weighted_edges_from(_triples(U))
    return lambda: nx.minimum_spanning_tree(G, backend=backend), lambda T: (
        T.size(),
        T.size("weight"),
    )


def contest(U: Any, contenders: dict[str, Contender], repeats: int = 7) -> dict[str, Timing]:
    """Time the contenders. Each answer must match a forest of `U` that `verify` has proved."""
    forest = graphmsf.msf(U)
    graphmsf.verify(U, forest)
    expected = forest.num_edges, forest.total_weight
    del forest
    calls = {name: call for name, (call, _) in contenders.items()}
    return race(
        calls, lambda name, result: expect(name, contenders[name][1](result), expected), repeats
    )
