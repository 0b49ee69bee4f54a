"""The NetworkX backend and the SciPy drop-in, with the peers' own test suites."""

import pickle
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from reference import output
from scipy.sparse import csgraph
from scipy.sparse.csgraph.tests import test_spanning_tree

import graphmsf
from graphmsf.api import spanning_forest
from graphmsf.interop.networkx_backend import MIN_EDGES, Backend


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph])
@pytest.mark.parametrize("extreme", ["minimum", "maximum"])
@pytest.mark.parametrize("number", [int, float, lambda w: Fraction(w, 3), lambda w: 2**70 + w])
def test_the_backend_gives_networkxs_own_result(monkeypatch, kind, extreme, number):
    calls, engine = [], spanning_forest.solve
    monkeypatch.setattr(spanning_forest, "solve", lambda *given: calls.append(1) or engine(*given))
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


@pytest.mark.slow
def test_networkxs_own_suite_reaches_the_engine(tmp_path, monkeypatch):
    monkeypatch.delenv("NETWORKX_FALLBACK_TO_NX", raising=False)
    script = """
import pytest
from graphmsf.api import spanning_forest
calls, engine = [], spanning_forest.solve
spanning_forest.solve = lambda *given: calls.append(1) or engine(*given)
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


def test_the_drop_in_on_a_dense_matrix_that_is_filtered():
    cells = 1 + np.random.default_rng(0).random((400, 400))
    tree = graphmsf.minimum_spanning_tree(cells)
    assert (tree != csgraph.minimum_spanning_tree(cells)).nnz == 0


def test_the_drop_ins_deliberate_differences():
    A = sp.coo_array(([0.0, 3, 4], ([0, 2, 2], [1, 1, 1])), (3, 3))
    assert graphmsf.minimum_spanning_tree(A, overwrite=True).data.tolist() == [0, 3]
    assert A.data.tolist() == [0, 3, 4]
    assert graphmsf.minimum_spanning_tree([[0, 1e-9], [0, 0]]).nnz == 1


def test_the_drop_in_on_cells_that_are_not_masked():
    cells = np.ma.masked_equal([[0, np.nan, 1, 0], [0, 0, 2, 0], [0, 0, 0, np.inf], [0] * 4], 0)
    ours, theirs = graphmsf.minimum_spanning_tree(cells), csgraph.minimum_spanning_tree(cells)
    assert ours.toarray().tolist() == theirs.toarray().tolist()
    assert ours.data.tolist() == [1, 2, np.inf]


@pytest.mark.filterwarnings("error")
def test_the_backend_leaves_nothing_in_the_graph():
    G = nx.path_graph(3)
    for _ in range(2):
        assert nx.minimum_spanning_tree(G, backend="graphmsf").size() == 2
        assert len(list(nx.maximum_spanning_edges(G, backend="graphmsf"))) == 2
    assert b"graphmsf" not in pickle.dumps(G)
