"""Data frames and the graphs of other libraries."""

from decimal import Decimal

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import rustworkx
from reference import named_edges, output

import graphmsf

COLUMNS = {
    "Id": [1, 2, 3],
    "Cost": [4.0, 1.0, 2.0],
    "to": ["NA", "7", "007"],
    "from": ["7", "007", "NA"],
}


@pytest.mark.parametrize(
    "make",
    [
        pd.DataFrame,
        pl.DataFrame,
        pa.table,
        pa.record_batch,
        lambda c: pd.DataFrame(c).astype({"to": "category"}),
        lambda c: pl.DataFrame(c).cast({"to": pl.Categorical}),
    ],
)
@pytest.mark.filterwarnings("ignore:label .NA. stands")
def test_edge_tables(make):
    forest = graphmsf.msf(make(COLUMNS))
    assert named_edges(forest) == [("007", "7", 1), ("007", "NA", 2)]
    assert forest.edge_ids.tolist() == [1, 2]
    assert graphmsf.msf(make(COLUMNS), weight="Id").total_weight == 3
    assert graphmsf.msf(make(COLUMNS), weight=False).total_weight == 2
    assert named_edges(graphmsf.msf(forest.to_pandas())) == named_edges(forest)


@pytest.mark.parametrize(
    ("u", "v", "labels"),
    [
        ([2**64 - 1], [3], [3, 2**64 - 1]),
        ([10**30], [-3], [-3, 10**30]),
        ([1, "1"], ["a", (2,)], [1, "1", "a", (2,)]),
        ([2.0], [10], [2, 10]),
        ([], [], []),
    ],
)
def test_labels_in_a_data_frame(u, v, labels):
    assert graphmsf.msf(pd.DataFrame({"source": u, "target": v})).labels.tolist() == labels


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"to": ["a", None, "b"]}, "row 1 of column 'to' has no label"),
        ({"Cost": [1.0, None, 2.0]}, r"edge \('007', '7'\) has a NaN"),
        ({"Cost": pd.array([1, None, 2], "Int64")}, "row 1 of column 'Cost' has no weight"),
        ({"Cost": ["1", "x", "3"]}, "row 1 of column 'Cost': weight 'x' is not a number"),
        ({"Cost": ["1 km", "2 m", "3 km"]}, "row 1 .* the units are mixed"),
        ({"Cost": pd.to_datetime([1, 2, 3])}, "timestamp.* cannot be weights"),
        ({"length": [1, 2, 3]}, "could each be the weight.*weight="),
        ({"src": [1, 2, 3]}, r"from_table\(table, source="),
    ],
)
@pytest.mark.filterwarnings("ignore:label .NA. stands")
def test_bad_tables(change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        graphmsf.msf(pd.DataFrame(COLUMNS | change))


def test_networkx_graphs_with_any_nodes():
    G = nx.MultiGraph([((0, 0), "a", {"cost": 5}), ((0, 0), "a", {"cost": 2}), ("a", 1.5, {})])
    G.add_node(frozenset())
    forest = graphmsf.msf(G, weight="cost")
    tree = forest.to_networkx("cost")
    assert list(tree) == list(G)
    assert list(tree.edges(data="cost")) == [((0, 0), "a", 2), ("a", 1.5, 1)]
    assert forest.edge_ids.tolist() == [1, 2]
    with pytest.raises(ValueError, match="no edge has the attribute 'cots'"):
        graphmsf.msf(G, weight="cots")


TRIANGLE = [("a", "b", 5), ("b", "c", 3), ("a", "c", 9)]
TREE = [("a", "b", 5), ("b", "c", 3)]


def solved(A, **options):
    return named_edges(graphmsf.msf(A, **options))


@pytest.mark.parametrize(
    ("column", "weights"),
    [
        (["$5", "$3", "$1,009.50"], [5, 3]),
        (["5%", "3%", "70%"], [5, 3]),
        (["5 km", "3km", "9 km"], [5, 3]),
        (pd.to_timedelta([5, 3, 9], "min"), [300, 180]),
        (pd.to_timedelta([5, 3, 9], "ms"), [0.005, 0.003]),
    ],
)
@pytest.mark.parametrize("make", [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas])
def test_units_and_durations_are_weights_under_any_name(make, column, weights):
    frame = pd.DataFrame({"from": list("aba"), "to": list("bcc"), "takes": column})
    assert graphmsf.msf(make(frame)).weights.tolist() == weights


def test_values_that_only_look_like_weights_are_not_passed_over():
    frame = pd.DataFrame({"from": ["a"], "to": ["b"], "takes": ["1:30"]})
    with pytest.warns(graphmsf.InputWarning, match="every weight is 1.*'takes'"):
        graphmsf.msf(frame)
    assert solved(frame.assign(takes="2024-01-31")) == [("a", "b", 1)]


@pytest.mark.parametrize(
    "column",
    [
        pd.array([5, None, 9], "Int64"),
        ["5", "NA", "9"],
        [5, None, "9"],
        [Decimal(5), None, Decimal(9)],
    ],
)
def test_missing_weights_can_be_omitted(column):
    frame = pd.DataFrame({"u": list("aba"), "v": list("bdc"), "w": column})
    with pytest.raises(ValueError, match=r"row 1 of column 'w'.*nan='omit'"):
        graphmsf.msf(frame)
    forest = graphmsf.msf(frame, nan="omit")
    assert named_edges(forest) == [("a", "b", 5), ("a", "c", 9)]
    assert (forest.labels.tolist(), forest.edge_ids.tolist()) == (list("abcd"), [0, 2])


def test_decimals_that_a_float_cannot_tell_apart_are_refused():
    close = [Decimal("0.10000000000000000001"), Decimal("0.10000000000000000002")]
    with pytest.raises(ValueError, match="cannot tell"):
        graphmsf.msf(pa.table({"u": [0, 1], "v": [1, 2], "w": close}))


def test_index_levels_are_the_ends():
    frame = pd.DataFrame(TRIANGLE, columns=["u", "v", "length"]).assign(key=0, osmid=[[1, 2], 3, 4])
    roads = frame.assign(**{"from": [7, 8, 9], "to": [1, 2, 3]}).set_index(["u", "v", "key"])
    assert solved(roads) == solved(roads[["osmid", "length"]]) == solved(roads["length"]) == TREE
    assert solved(frame.set_index("u")) == solved(frame.set_index(["u", "v"], drop=False)) == TREE
    assert solved(roads["length"].droplevel("key").rename_axis([None, None]).rename(None)) == TREE
    renamed = roads.rename_axis(["here", "there", "key"])
    assert solved(graphmsf.from_table(renamed, "here", "there")) == TREE
    assert solved(pd.concat({"x": pd.DataFrame(TRIANGLE)})) == TREE


def test_from_table_takes_names_and_positions():
    table = pa.table(dict(zip("pqr", zip(*TRIANGLE, strict=True), strict=True)))
    assert solved(graphmsf.from_table(table, "q", 0, "r")) == TREE
    assert graphmsf.msf(graphmsf.from_table(table, weight=False)).total_weight == 2
    with pytest.raises(TypeError, match="from_edges"):
        graphmsf.from_table(TRIANGLE)


@pytest.mark.parametrize(
    "arguments",
    [
        [TRIANGLE],
        [[list(edge) for edge in TRIANGLE]],
        [{(u, v): w for u, v, w in TRIANGLE}],
        [[(u, v, {"cost": w}) for u, v, w in TRIANGLE]],
        [np.array(TRIANGLE)],
        [np.array(TRIANGLE, object)],
        [[edge[:2] for edge in TRIANGLE], None, [5, 3, 9]],
        list(zip(*TRIANGLE, strict=True)),
        [np.array(side) for side in zip(*TRIANGLE, strict=True)],
        [pd.Series(side) for side in zip(*TRIANGLE, strict=True)],
    ],
)
def test_from_edges_with_labels(arguments):
    assert solved(graphmsf.from_edges(*arguments)) == TREE


def test_the_ends_of_one_iterable_are_always_labels():
    for edges in iter([(10, 30, 2), (30, 20, 1)]), np.array([[10.0, 30, 2], [30, 20, 1]]):
        graph = graphmsf.from_edges(edges)
        assert (graph.labels.tolist(), solved(graph)) == ([10, 20, 30], [(10, 30, 2), (20, 30, 1)])
    assert graphmsf.from_edges([((0, 0), (0, 1))]).labels.tolist() == [(0, 0), (0, 1)]
    assert graphmsf.from_edges([1, "1"], ["a", 1]).labels.tolist() == [1, "1", "a"]
    assert graphmsf.from_edges([(1, "1"), (2, "1")]).num_vertices == 3
    assert graphmsf.from_edges([0.5], [1]).labels.tolist() == [0.5, 1]
    assert graphmsf.from_edges([]).num_vertices == 0


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([(0, 1, 2), (1, 2)], "edge 1 .* give every edge a weight"),
        (["ab", "bc"], "edge 0 is 'ab'"),
        ([0, 1, 2], "edge 0 is 0"),
        ([(0, 1, "far")], r"edge \(0, 1\): weight 'far'"),
        ([(0, None)], "no label"),
        (pd.DataFrame(TRIANGLE), "from_table"),
    ],
)
def test_bad_edges(edges, message):
    with pytest.raises((TypeError, ValueError), match=message):
        graphmsf.from_edges(edges)


def test_a_networkx_graph_with_another_attribute_warns():
    G = nx.Graph([(u, v, {"length": w, "id": 4}) for u, v, w in TRIANGLE])
    with pytest.warns(
        graphmsf.InputWarning, match="they have 'length'; say weight='length'"
    ) as caught:
        assert graphmsf.msf(G).total_weight == 2
    assert caught[0].filename == __file__
    assert solved(G, weight="length") == TREE
    assert graphmsf.msf(G, weight=False).total_weight == graphmsf.msf(nx.path_graph(3)).total_weight


def test_igraph():
    G = igraph.Graph.TupleList(TRIANGLE, edge_attrs=["length"])
    G.add_vertex("alone")
    assert solved(G) == TREE
    assert graphmsf.msf(G).labels.tolist() == ["a", "b", "c", "alone"]
    assert solved(igraph.Graph([(0, 2)], directed=True)) == [(0, 2, 1)]


@pytest.mark.parametrize("kind", [rustworkx.PyGraph, rustworkx.PyDiGraph])
@pytest.mark.parametrize("payload", [int, lambda w: {"weight": w}])
def test_rustworkx(kind, payload):
    G = kind()
    index = dict(zip("xabc", G.add_nodes_from(list("xabc")), strict=True))
    G.add_edges_from([(index[u], index[v], payload(w)) for u, v, w in TRIANGLE])
    G.remove_node(0)
    assert solved(G) == TREE
    assert solved(rustworkx.generators.path_graph(3)) == [(0, 1, 1), (1, 2, 1)]


@pytest.mark.slow
def test_networkit():
    script = """
import graphmsf, networkit
G = networkit.Graph(4, weighted=True)
for edge in (1, 2, 5), (2, 3, 3), (1, 3, 9):
    G.addEdge(*edge)
G.removeNode(0)
forest = graphmsf.msf(G)
print(forest.labels, forest.weights, graphmsf.msf(G, weight=False).total_weight)
"""
    assert output("-c", script) == "[1 2 3] [5. 3.] 2\n"  # apart, since it brings its own OpenMP


def test_a_forest_is_a_graph():
    forest = graphmsf.msf(graphmsf.from_edges(TRIANGLE))
    assert solved(forest, maximum=True) == TREE
    assert graphmsf.connected_components(forest).tolist() == [0, 0, 0]
