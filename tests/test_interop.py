"""Data frames, NetworkX and SciPy, with the peers' own test suites."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse as sp
from reference import named_edges, output
from scipy.sparse import csgraph
from scipy.sparse.csgraph.tests import test_spanning_tree

import graphmsf
from graphmsf import api
from graphmsf.interop.networkx_backend import MIN_EDGES, Backend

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
        ({"Cost": ["1", "2", "3"]}, "weights must be integers or floats"),
        ({"length": [1, 2, 3]}, "could each be the weight.*weight="),
        ({"src": [1, 2, 3]}, "Name the columns of the two ends"),
    ],
)
def test_bad_tables(change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        graphmsf.msf(pd.DataFrame(COLUMNS | change))


def test_an_adjacency_frame_is_not_taken_for_edges():
    with pytest.raises(TypeError, match="adjacency matrix"):
        graphmsf.msf(pd.DataFrame(np.eye(3, dtype=int), list("abc"), list("abc")))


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


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph])
@pytest.mark.parametrize("extreme", ["minimum", "maximum"])
@pytest.mark.parametrize("number", [int, float, lambda w: Fraction(w, 3), lambda w: 2**70 + w])
def test_the_backend_gives_networkxs_own_result(monkeypatch, kind, extreme, number):
    calls, engine = [], api.solve
    monkeypatch.setattr(api, "solve", lambda *given: calls.append(1) or engine(*given))
    G = kind(name="kept")
    G.add_node("alone", colour="red")
    for k, (u, v, w) in enumerate(np.random.default_rng(0).integers(25, size=(150, 3)).tolist()):
        G.add_edge(u, v, weight=number(w % 3), tag=k)
    tree, edges = (getattr(nx, f"{extreme}_spanning_{what}") for what in ("tree", "edges"))
    with nx.config(cache_converted_graphs=False):
        assert nx.utils.graphs_equal(tree(G, backend="graphmsf"), tree(G))
        for data in True, False:
            assert list(edges(G, data=data, backend="graphmsf")) == list(edges(G, data=data))
    assert len(calls) == 3


def test_the_backend_leaves_small_graphs_to_networkx():
    for n, runs in (MIN_EDGES, False), (MIN_EDGES + 1, True):
        assert (
            Backend.should_run("minimum_spanning_tree", (nx.path_graph(n),), {}) is True
        ) == runs


def test_networkxs_own_suite_reaches_the_engine(tmp_path, monkeypatch):
    monkeypatch.delenv("NETWORKX_FALLBACK_TO_NX", raising=False)
    script = """
import pytest
from graphmsf import api
calls, engine = [], api.solve
api.solve = lambda *given: calls.append(1) or engine(*given)
selection = "Boruvka or Kruskal or Prim or unknown_algorithm"
pytest.main(["-q", "--pyargs", "networkx.algorithms.tree.tests.test_mst", "-k", selection])
print(len(calls))
"""
    *_, summary, calls = output(
        "-c", script, env={"NETWORKX_TEST_BACKEND": "graphmsf"}, cwd=tmp_path
    ).splitlines()
    print(f"NetworkX's suite: {summary}; {calls} calls reached the engine")
    assert int(summary.split(" passed")[0]) >= 50
    assert not any(word in summary for word in ("failed", "skipped", "error"))
    assert int(calls) >= 50


def test_scipys_own_suite(monkeypatch):
    calls = []

    def counted(*given, **options):
        calls.append(1)
        return graphmsf.minimum_spanning_tree(*given, **options)

    monkeypatch.setattr(test_spanning_tree, "minimum_spanning_tree", counted)
    test_spanning_tree.test_minimum_spanning_tree()
    assert calls


@pytest.mark.parametrize(
    "form",
    [
        np.asarray,
        np.asfortranarray,
        np.ndarray.tolist,
        sp.csr_array,
        sp.csr_matrix,
        sp.csc_array,
        sp.coo_matrix,
        sp.lil_array,
        lambda a: a + a.T,
        lambda a: np.where(a == 0, np.nan, a),
        lambda a: np.where(a == 0, -np.inf, a),
        lambda a: np.ma.masked_less(a, 200),
    ],
)
def test_the_drop_in_returns_what_scipy_does(form):
    random = np.random.default_rng(0)
    cells = random.permutation(900).reshape(30, 30) * (random.random((30, 30)) < 0.1)
    ours, theirs = (
        graphmsf.minimum_spanning_tree(form(cells)),
        csgraph.minimum_spanning_tree(form(cells)),
    )
    assert (type(ours), ours.dtype, ours.indices.dtype) == (
        type(theirs),
        theirs.dtype,
        theirs.indices.dtype,
    )
    assert np.array_equal(ours.toarray(), theirs.toarray())


def test_the_drop_ins_deliberate_differences():
    A = sp.coo_array(([0.0, 3, 4], ([0, 2, 2], [1, 1, 1])), (3, 3))
    assert graphmsf.minimum_spanning_tree(A, overwrite=True).data.tolist() == [0, 3]
    assert A.data.tolist() == [0, 3, 4]
    assert graphmsf.minimum_spanning_tree([[0, 1e-9], [0, 0]]).nnz == 1
