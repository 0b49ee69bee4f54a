"""Walking and querying a forest, against NetworkX; and getting one's own rows back."""

import math
from itertools import pairwise

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import graph_of
from strategies import graphs

import graphmsf

NAMES = {
    "indices": lambda n: None,
    "numbers": lambda n: 3 * np.arange(n)[::-1] - 5,
    "a range": lambda n: np.arange(n) + 1,
    "text": lambda n: np.array([f"v{k}" for k in range(n)], object),
    "tuples": lambda n: np.fromiter(((k, 0) for k in range(n)), object, n),
}


@st.composite
def forests(draw, dtypes=("i1", "i8", "u8", "f4", "f8", "?")):
    graph = draw(graphs(dtypes, most_vertices=25).filter(lambda graph: graph.num_vertices))
    n = graph.num_vertices
    labels = NAMES[draw(st.sampled_from(list(NAMES)))](n)
    forest = graphmsf.msf(
        graphmsf.Graph(graph.u, graph.v, graph.weights, n, labels), maximum=draw(st.booleans())
    )
    return forest, forest.to_networkx(), list(range(n)) if labels is None else labels.tolist()


@given(case=forests())
def test_degrees_and_edges(case):
    forest, T, names = case
    assert forest.degrees.tolist() == [T.degree[name] for name in names]
    edges = list(forest.edges())
    assert nx.utils.edges_equal(edges, T.edges(data="weight"))
    assert not any(isinstance(value, np.generic) for edge in edges for value in edge)


@given(case=forests(("i1", "u4", "f2", "?")), pick=st.none() | st.integers(0, 99))
def test_rooted(case, pick):
    forest, T, names = case
    T = nx.relabel_nodes(T, {name: k for k, name in enumerate(names)})
    chosen = None if pick is None else pick % len(names)
    tree, order = forest.rooted(None if pick is None else names[chosen]), []
    for part in sorted(
        nx.connected_components(T), key=lambda part: (chosen not in part, min(part))
    ):
        root = chosen if chosen in part else min(part)
        order += nx.dfs_preorder_nodes(T, root, sort_neighbors=sorted)
        for vertex, path in nx.single_source_shortest_path(T, root).items():
            assert (tree.parents[vertex], tree.depths[vertex]) == ([-1, *path][-2], len(path) - 1)
            assert np.array_equal(tree.distances[vertex], nx.path_weight(T, path, "weight"), True)
    assert tree.order.tolist() == order


def test_distances_do_not_overflow():
    forest = graphmsf.msf(graph_of((0, 1, 2**63 - 1), (1, 2, 2**63 - 1)))
    assert forest.rooted().distances.tolist() == [0, 2.0**63, 2.0**64]


@pytest.mark.slow
@given(case=forests())
def test_paths_and_bottlenecks(case):
    forest, T, names = case
    pairs = [(a, b) for a in names[:6] for b in names]
    worst, far, expected = (min, -math.inf, []) if forest.maximum else (max, math.inf, [])
    for a, b in pairs:
        path = nx.shortest_path(T, a, b) if nx.has_path(T, a, b) else None
        assert forest.path(a, b) == path
        expected.append(
            worst((T.edges[e]["weight"] for e in pairwise(path)), default=-far) if path else far
        )
        assert forest.bottleneck(a, b) == expected[-1]
    assert forest.bottleneck(*map(list, zip(*pairs, strict=True))).tolist() == expected
    assert forest.bottleneck(names[0], names).tolist() == expected[: len(names)]


@pytest.mark.parametrize("kind", NAMES)
@pytest.mark.parametrize("vertex", [99, -1, 1.5, "1", None, 2**70])
def test_an_unknown_vertex_is_named(kind, vertex):
    forest = graphmsf.Forest(*np.array([[0], [1], [5]]), 2, labels := NAMES[kind](2))
    known = 0 if labels is None else labels[0]
    calls = [lambda: forest.path(known, vertex), lambda: forest.bottleneck([vertex], known)]
    for call in calls + [lambda: forest.rooted(vertex)] * (vertex is not None):
        with pytest.raises(ValueError, match=f"no vertex {vertex!r};"):
            call()


def test_edges_with_a_cycle_are_refused():
    forest = graphmsf.Forest(*np.array([[0, 1, 0], [1, 2, 2], [1, 1, 1]]), 4)
    for call in forest.rooted, lambda: forest.bottleneck(0, 1):
        with pytest.raises(ValueError, match="cycle"):
            call()


@pytest.mark.slow
def test_a_path_of_ten_million_vertices():
    steps = np.arange(10**7 - 1)
    forest = graphmsf.Forest(steps, steps + 1, steps, 10**7)
    assert forest.rooted(10**7 - 1).depths[0] == len(forest.path(0, 10**7 - 1)) - 1 == 10**7 - 1
    assert forest.bottleneck(5, 10**7 - 1) == 10**7 - 2


def test_a_symmetric_matrix_keeps_its_zeros():
    A = graphmsf.msf(graph_of((0, 1, 0), (1, 2, 3))).to_scipy(symmetric=True)
    assert (A.nnz, A.toarray().tolist()) == (4, [[0, 0, 0], [0, 0, 3], [0, 3, 0]])


class Roads(pd.DataFrame):
    """Like a GeoDataFrame, a subclass that its rows must stay in."""

    @property
    def _constructor(self):
        return Roads


ROADS = Roads(
    {
        "from": list("abacd"),
        "to": list("bccdd"),
        "km": [5, 3, 9, 1, 0],
        "road": list("vwxyz"),
        "shape": [[1]] * 5,
    },
    [10, 20, 30, 40, 50],
).sort_values("km")


def test_select_gives_the_rows_with_their_index():
    forest = graphmsf.msf(ROADS)
    chosen = forest.select(ROADS.assign(later=1))
    assert (type(chosen), chosen.road.to_dict()) == (Roads, {40: "y", 20: "w", 10: "v"})
    assert list(chosen) == [*ROADS, "later"]
    for table in (
        pl.from_pandas(pd.DataFrame(ROADS)),
        pa.table(ROADS),
        pa.record_batch(pd.DataFrame(ROADS)),
    ):
        rows = graphmsf.msf(table).select(table)
        assert (type(rows), np.asarray(rows["road"]).tolist()) == (type(table), list("ywv"))


def test_select_follows_however_the_table_was_read():
    odd = ROADS.rename(columns={"from": "p", "to": "q"}).assign(fare=["$1", "$2", "NA", "$4", "$0"])
    forest = graphmsf.msf(graphmsf.from_table(odd, "p", "q", "fare", nan="omit"))
    assert forest.select(odd).road.tolist() == list("yvx")
    indexed = ROADS.set_index(["from", "to"])
    assert graphmsf.msf(indexed, maximum=True).select(indexed).road.tolist() == list("yvx")
    assert graphmsf.msf(ROADS, weight=False).select(ROADS).road.tolist() == list("yvx")
    assert graphmsf.msf_stream([ROADS[:2], ROADS[2:]]).select(ROADS).road.tolist() == list("ywv")
    numbers = pd.DataFrame({"u": [0, 5, 0], "v": [5, 2, 2], "w": [1, 1, 7]})
    assert (
        len(graphmsf.msf(graphmsf.from_edges(numbers.u, numbers.v, numbers.w)).select(numbers)) == 2
    )


@pytest.mark.parametrize(
    "other",
    [
        ROADS.sort_index(),
        ROADS[:-1],
        pd.concat([ROADS, ROADS]),
        ROADS.assign(km=ROADS.km + 1),
        ROADS.replace({"km": {9: 2}}),
        ROADS.replace({"a": "e"}),
    ],
)
def test_select_refuses_another_table(other):
    with pytest.raises(ValueError, match="not what the forest came from"):
        graphmsf.msf(ROADS).select(other)


def test_select_needs_rows():
    with pytest.raises(TypeError, match="select takes a table"):
        graphmsf.msf(ROADS).select(np.ones((2, 2)))
    with pytest.raises(ValueError, match="came from a matrix"):
        graphmsf.msf(np.ones((4, 4))).select(ROADS)


def test_select_gives_a_subgraph_with_attributes_and_keys():
    G = nx.MultiDiGraph(crs="map")
    G.add_node("alone", colour="red")
    G.add_edges_from(
        [("b", "a", "slow", {"length": 5}), ("b", "a", "fast", {"length": 2, "name": "A1"})]
    )
    tree = (forest := graphmsf.msf(G, weight="length")).select(G)
    assert (type(tree), tree.graph, dict(tree.nodes)) == (nx.MultiDiGraph, G.graph, dict(G.nodes))
    assert list(tree.edges(keys=True, data="name")) == [("b", "a", "fast", "A1")]
    G.edges["b", "a", "slow"]["length"] = 1
    with pytest.raises(ValueError, match="not what the forest came from"):
        forest.select(G)
    H = igraph.Graph.TupleList(ROADS.to_numpy().tolist(), edge_attrs=["km", "road"])
    part = graphmsf.msf(H).select(H)
    assert (part.es["road"], part.vs["name"]) == (list("ywv"), H.vs["name"])
