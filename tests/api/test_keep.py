"""`keep=`, against a Kruskal that takes the kept edges first."""

import pickle
from dataclasses import replace

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import shapely
from reference import edges_of, graph_of, kruskal_keeping, random_graph

import graphmsf
from graphmsf import InputWarning, VerificationError, from_points, from_table, msf, verify

POINTS = [(0, 0), (10, 0), (13, 0), (0, 2)]
ROADS = pd.DataFrame(
    [("a", "b", 9), ("b", "c", 1), ("a", "c", 2), ("c", "d", 4), ("b", "a", 8)],
    columns=["from", "to", "km"],
)
PRICED = pd.DataFrame(
    [("a", "b", 5, 500), ("b", "c", 7, 700), ("a", "c", 9, 900)],
    columns=["u", "v", "weight", "price"],
)


def marked_edges(forest):
    return [
        (*edge, kept) for edge, kept in zip(edges_of(forest), forest.kept.tolist(), strict=True)
    ]


def some_edges(graph, seed):
    """Pairs of the graph, and triples anywhere. They repeat and form cycles."""
    random = np.random.default_rng(seed)
    rows = random.integers(graph.num_edges, size=12)
    pairs = [
        (u, v)
        for u, v in zip(graph.u[rows].tolist(), graph.v[rows].tolist(), strict=True)
        if u != v
    ]
    return pairs + random.integers(graph.num_vertices, size=(seed % 5, 3)).tolist()


@pytest.mark.parametrize("maximum", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_edges_matrices_and_points(seed, maximum):
    graph = random_graph(18, 25 + 5 * seed, seed, levels=4)
    matrix = sp.coo_array((graph.weights, (graph.u, graph.v)), (18, 18))
    X = np.random.default_rng(seed).integers(4, size=(18, 2))
    points = from_points(X, min_samples=1 + seed % 3)
    for A, listed in (graph, graph), (matrix, graph), (points, points):
        keep = some_edges(listed, seed)
        forest = msf(A, keep=keep, maximum=maximum)
        expected = kruskal_keeping(listed, keep, maximum)
        assert marked_edges(forest) == [edge[:4] for edge in expected]
        if A is graph:
            assert forest.edge_ids.tolist() == [edge[4] for edge in expected]
        verify(A, forest)
        verify(A, forest, keep=keep)


def test_the_new_length_is_given_apart():
    forest = pickle.loads(pickle.dumps(msf(from_points(POINTS, labels="abcd"), keep=[("b", "a")])))
    assert (forest.new_weight, forest.total_weight) == (5, 15)
    assert forest.kept.tolist() == [True, False, False]
    assert forest.positions.tolist() == [list(point) for point in POINTS]
    assert repr(forest).endswith("total weight 15.0, of which 5.0 is new>")
    assert forest.to_pandas()["kept"].tolist() == [True, False, False]


def test_without_keep_nothing_is_kept():
    for forest in msf(ROADS), msf(ROADS, keep=[]):
        assert (forest.kept.tolist(), forest.new_weight) == ([False] * 3, 7)
        assert len(forest.linkage()) == 3


@pytest.mark.parametrize(
    ("keep", "weight", "row"),
    [
        ([("a", "b")], 8, 4),
        ({("a", "b")}, 8, 4),
        (np.array([["a", "b"]]), 8, 4),
        (ROADS.iloc[:1, :2], 8, 4),
        (nx.Graph([("a", "b")]), 8, 4),
        ([("a", "b", 0.5)], 0.5, -1),
        ({("a", "b"): 3}, 3, -1),
        (ROADS.iloc[:1], 9, -1),
    ],
)
def test_the_forms_of_keep(keep, weight, row):
    forest = msf(ROADS, keep=keep)
    assert list(forest.edges()) == [("a", "b", weight), ("b", "c", 1), ("c", "d", 4)]
    assert forest.edge_ids.tolist() == [row, 1, 3]
    assert forest.select(ROADS).index.tolist() == [1, 3, 4][: 2 + (row > 0)]


def test_a_kept_table_is_read_by_the_inputs_columns():
    built, unnamed = PRICED.iloc[[2]], PRICED.set_axis(range(4), axis=1)
    renamed = PRICED.rename(columns={"u": "here", "v": "there"})
    G = nx.from_pandas_edgelist(PRICED, "u", "v", True)
    for A, weight, keep in (
        (PRICED, "price", built),
        (PRICED, 3, built[["price", "u", "v", "weight"]]),
        (PRICED, "price", built[["u", "v"]]),
        (PRICED, "price", msf(PRICED, weight="price", maximum=True).to_pandas()[:1].iloc[:, :3]),
        (G, "price", G.edge_subgraph([("a", "c")])),
        (pickle.loads(pickle.dumps(from_table(PRICED, weight="price"))), None, built),
        (from_table(renamed, "here", "there", "price"), None, renamed.iloc[[2], ::-1]),
        (from_table(unnamed, 0, 1, 3), None, unnamed.iloc[[2]]),
        (from_table(unnamed, 0, 1, 3), None, unnamed.iloc[[2], [0, 1, 3]]),
        (from_table(unnamed, 1, 0, 3), None, pd.DataFrame([("a", "c")])),
    ):
        forest = msf(A, weight=weight, keep=keep)
        assert list(forest.edges()) == [("a", "b", 500), ("a", "c", 900)]
        verify(A, forest, weight=weight, keep=keep)
    with pytest.raises(VerificationError, match="among the kept edges"):
        verify(
            PRICED, msf(PRICED, weight="price", keep=[("a", "c", 9)]), weight="price", keep=built
        )


def test_kept_weights_from_another_column_warn_unless_it_was_chosen():
    built = PRICED.iloc[[2]]
    for keep in built.drop(columns="price"), from_table(built):
        with pytest.warns(InputWarning, match=r"column 'price', .* \('a', 'c'\) weighs 9"):
            assert msf(PRICED, weight="price", keep=keep).total_weight == 509
    for keep in from_table(built, weight="weight"), [("a", "c", 9)]:
        assert msf(PRICED, weight="price", keep=keep).total_weight == 509
    with pytest.raises(ValueError, match="column 'price'"):
        msf(PRICED, weight="price", keep=built.assign(price="dear"))


@pytest.mark.parametrize("gap", [np.nan, None])
def test_a_kept_triple_with_no_weight_can_be_omitted(gap):
    forest = msf(ROADS, nan="omit", keep=[("a", "d", gap), ("a", "b", 3)])
    assert list(forest.edges()) == [("a", "b", 3), ("b", "c", 1), ("c", "d", 4)]


def test_select_still_refuses_a_table_with_a_better_row():
    with pytest.raises(ValueError, match="not what the forest came from"):
        msf(ROADS, keep=[("a", "b")]).select(ROADS.assign(km=[9, 1, 0, 4, 8]))


@pytest.mark.parametrize(
    ("keep", "kind", "message"),
    [
        ([("a", "z")], ValueError, "the graph has no vertex 'z'"),
        ([("a", "d")], ValueError, r"cannot keep \('a', 'd'\): it is no edge"),
        ([("a", "a")], ValueError, "it is no edge"),
        ([("a", "d", np.nan)], ValueError, "its weight is NaN"),
        (("a", "b"), ValueError, r"keep\[0\] is 'a', but should be"),
        ("built.csv", TypeError, "keep must list edges"),
        (from_points(POINTS), TypeError, "not points"),
    ],
)
def test_refusals(keep, kind, message):
    with pytest.raises(kind, match=message):
        msf(ROADS, keep=keep)


def test_what_needs_a_true_minimum_says_so():
    forest = msf(from_points(POINTS), keep=[(0, 2)])
    for call in (
        forest.linkage,
        forest.hdbscan,
        lambda: forest.clusters(2),
        lambda: forest.bottleneck(0, 1),
    ):
        with pytest.raises(ValueError, match="needs a true minimum spanning forest"):
            call()
    with pytest.raises(ValueError, match="a stream cannot keep edges"):
        graphmsf.msf_stream([forest])
    assert forest.path(3, 1) == [3, 0, 2, 1]


def test_verify_holds_the_forest_to_the_constraint():
    graph = graph_of((0, 1, 9), (1, 2, 1), (0, 2, 2), (2, 3, 4))
    forest = msf(graph, keep=[(0, 1)])
    worse = replace(forest, u=np.array([0, 0, 2]), weights=np.array([9, 2, 4]))
    for wrong, keep, message in (
        (replace(forest, kept=None), None, "is better than forest edge"),
        (worse, None, r"edge \(1, 2\) of weight 1 is better"),
        (msf(graph), [(0, 1)], "among the kept edges, .* does not span"),
        (forest, [], "among the kept edges, .* is not in the graph"),
        (msf(graph, keep=[(0, 1, 0)]), [(0, 1)], "among the kept edges"),
    ):
        with pytest.raises(VerificationError, match=message):
            verify(graph, wrong, keep=keep)


@pytest.mark.parametrize("crs", [32632, 4326])
@pytest.mark.parametrize(("row", "total"), [(0, 5), (1, 9), (2, 13)])
def test_a_kept_line_is_not_swapped_for_a_parallel_one(crs, row, total):
    ways = [[(0, 0), (4, 0)], [(0, 0), (0, 3), (4, 0)], [(4, 0), (4, -4), (0, -4), (0, 0)]]
    lines = [shapely.LineString(way) for way in [*ways, [(4, 0), (5, 0)]]]
    roads = geopandas.GeoDataFrame(geometry=lines, crs=32632)
    roads = roads.set_geometry(roads.translate(500_000, 5e6))
    built = roads.iloc[[row]].to_crs(crs)
    plan = msf(roads, keep=built)
    assert (plan.select(roads).index.tolist(), plan.total_weight) == ([row, 3], total)
    verify(roads, plan, keep=built)


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph])
def test_a_view_of_networkx_edges_is_pairs(kind):
    G = kind()
    G.add_weighted_edges_from([("a", "b", 5), ("b", "c", 7), ("a", "c", 9)])
    assert msf(G, keep=G.subgraph("ac").edges).total_weight == 14


def test_a_mask_of_rows_is_refused_with_the_way_to_pass_them():
    table = pd.DataFrame({"source": [*"aba"], "target": [*"bcc"], "weight": [5, 7, 9]})
    with pytest.raises(TypeError, match=r"table\[mask\]"):
        msf(table, keep=table.weight == 9)
    assert msf(table, keep=table[table.weight == 9]).total_weight == 14
