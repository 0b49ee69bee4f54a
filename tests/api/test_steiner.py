"""`steiner_tree`."""

from itertools import combinations

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from reference import graph_of, kruskal, named_edges, random_graph

import graphmsf
from graphmsf import from_points, msf, steiner_tree

ROADS = pd.DataFrame(
    [("a", "x", 2), ("b", "x", 2), ("c", "x", 2), ("a", "b", 5), ("x", "y", 0), ("p", "q", 1)],
    columns=["from", "to", "km"],
)
STAR = [("a", "x", 2), ("b", "x", 2), ("c", "x", 2)]


def optimum(graph, terminals):
    """By brute force, the lightest forest that joins the terminals as the graph does."""
    wanted = len({kruskal(graph)[1][t] for t in terminals})
    others, totals = set(range(graph.num_vertices)) - set(terminals), []
    for helpers in (c for k in range(len(others) + 1) for c in combinations(others, k)):
        inside = np.isin(graph.u, [*terminals, *helpers]) & np.isin(graph.v, [*terminals, *helpers])
        part = graphmsf.Graph(graph.u[inside], graph.v[inside], graph.weights[inside], 11)
        edges, components = kruskal(part)
        if len({components[t] for t in terminals}) == wanted:
            totals.append(sum(edge[2] for edge in edges))
    return min(totals), wanted


@pytest.mark.parametrize("seed", range(30))
def test_it_is_a_tree_of_the_graph_within_twice_the_optimum(seed):
    graph = random_graph(11, 8 + seed, seed, levels=3 + seed)
    terminals = np.random.default_rng(seed).choice(11, 2 + seed % 4, replace=False).tolist()
    tree = steiner_tree(graph, terminals)
    best, parts = optimum(graph, terminals)
    assert best <= tree.total_weight <= (2 - 2 / len(terminals)) * best
    assert tree.num_components == parts == len(set(tree.components))
    assert tree.labels[tree.terminals].tolist() == sorted(terminals)
    assert set(tree.labels[tree.degrees < 2]) <= set(terminals)
    ids = tree.edge_ids
    rows = zip(
        np.minimum(graph.u, graph.v)[ids],
        np.maximum(graph.u, graph.v)[ids],
        graph.weights[ids],
        strict=True,
    )
    assert named_edges(tree) == list(rows)


def test_with_all_vertices_it_is_the_minimum_forest():
    graph = random_graph(60, 100)
    assert named_edges(steiner_tree(graph, range(60))) == named_edges(msf(graph))


def test_select_write_and_plot(tmp_path):
    tree = steiner_tree(ROADS, ["c", "a", "b", "p", "a"])
    assert (named_edges(tree), tree.labels.tolist()) == (STAR, list("abcpx"))
    assert "Steiner tree (within 2 times the optimum)" in tree._repr_html_()
    assert tree.select(ROADS).index.tolist() == [0, 1, 2]
    tree.write(tmp_path / "t.csv")
    assert named_edges(msf(graphmsf.read(tmp_path / "t.csv"))) == STAR
    assert {text.get_text() for text in tree.plot().texts} == {*"abcpx", "2"}
    for call in tree.linkage, lambda: graphmsf.verify(ROADS, tree):
        with pytest.raises(ValueError, match="Steiner tree"):
            call()


def test_select_gives_only_the_vertices_that_are_used():
    G = nx.from_pandas_edgelist(ROADS, "from", "to", "km")
    assert set(steiner_tree(G, ["a", "b"], weight="km").select(G)) == set("abx")
    G = igraph.Graph.TupleList(ROADS.itertuples(index=False), weights=True)
    assert set(steiner_tree(G, ["a", "b"]).select(G).vs["name"]) == set("abx")


def test_a_matrix_labels_its_vertices_by_index_and_parallel_edges_do_not_add_up():
    A = sp.coo_array(([2, 2, 0, 3], ([1, 1, 3, 1], [3, 3, 4, 4])), (5, 5))
    tree = steiner_tree(A, np.array([4, 1]))
    assert (named_edges(tree), tree.edge_ids) == ([(1, 3, 2), (3, 4, 0)], None)


def test_points():
    X = [(0, 0), (1, 0), (2, 0), (9, 9)]
    assert named_edges(steiner_tree(from_points(X), [0, 2])) == [(0, 2, 2)]
    tree = steiner_tree(from_points(X, "sqeuclidean"), [0, 2])
    assert (tree.total_weight, tree.positions.tolist()) == (2, [[0, 0], [1, 0], [2, 0]])


@pytest.mark.parametrize("count", [0, 1])
def test_fewer_than_two_terminals(count):
    for graph in random_graph(5, 9), from_points([1, 2, 4]):
        tree = steiner_tree(graph, [2] * count)
        assert (tree.num_vertices, tree.num_edges) == (count, 0)


def test_a_boolean_mask_selects_vertices():
    path, mask = graph_of((0, 1, 1), (1, 2, 2), (2, 3, 4)), [False, False, True, True]
    for terminals in mask, np.array(mask), pd.Series(mask), [*np.array(mask)]:
        assert named_edges(steiner_tree(path, terminals)) == [(2, 3, 4)]
    with pytest.raises(ValueError, match="mask of 2 items, but the graph has 4 vertices"):
        steiner_tree(path, [True, False])
    with pytest.raises(TypeError, match="pass the labels that it selects"):
        steiner_tree(nx.path_graph([3, 2, 1, 0]), mask)
    assert steiner_tree(nx.Graph([(True, "x"), ("x", False)]), [True, False]).num_edges == 2


def test_of_two_paths_whose_sums_overflow_the_shorter_is_taken():
    short = [(0, 4, 1e308), (4, 5, 1e308), (5, 6, 1e308), (3, 6, 1e308)]
    tree = steiner_tree(graph_of((0, 1, 1.7e308), (1, 2, 1.7e308), (2, 3, 1.7e308), *short), [0, 3])
    assert (named_edges(tree), tree.total_weight) == (sorted(short), np.inf)


def test_weights_that_no_path_can_take():
    with pytest.raises(ValueError, match=r"edge \(0, 1\) weighs -1, .* no negative weight"):
        steiner_tree(graph_of((0, 1, -1), (1, 2, 1)), [1, 2])
    gaps = graph_of((0, 1, np.nan), (1, 2, np.inf), (2, 3, 1))
    with pytest.raises(ValueError, match="NaN"):
        steiner_tree(gaps, [0, 3])
    assert named_edges(steiner_tree(gaps, range(4), nan="omit")) == [(2, 3, 1)]
    with pytest.raises(ValueError, match="the graph has no vertex 'z'"):
        steiner_tree(ROADS, ["a", "z"])
    with pytest.raises(TypeError, match="a list of vertices"):
        steiner_tree(ROADS, "ab")
