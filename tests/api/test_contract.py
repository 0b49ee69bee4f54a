"""What a graph means, checked for every algorithm and kernel."""

import math
from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from reference import VARIANTS, assert_is_kruskals, edges_of, graph_of, random_graph
from strategies import graphs

import graphmsf

INF, NAN = math.inf, math.nan


@pytest.fixture(params=VARIANTS, ids=lambda variant: "-".join(variant.values()))
def msf(request):
    return partial(graphmsf.msf, **request.param)


@pytest.mark.parametrize(
    ("edges", "expected"),
    [
        ([(0, 1, 5), (1, 2, 5), (0, 2, 5)], [(0, 1, 5), (0, 2, 5)]),
        ([(0, 1, 9), (1, 0, 2), (1, 2, 4), (2, 0, 6)], [(0, 1, 2), (1, 2, 4)]),
        ([(0, 1, 3), (0, 1, 4), (1, 2, 1), (0, 2, 5)], [(0, 1, 3), (1, 2, 1)]),
        ([(0, 2, 0), (0, 1, 7), (1, 2, 8)], [(0, 1, 7), (0, 2, 0)]),
        ([(0, 1, INF), (1, 2, -INF), (1, 1, -9)], [(0, 1, INF), (1, 2, -INF)]),
        ([(0, 1, 0.0), (1, 2, -0.0), (0, 2, 0.0)], [(0, 1, 0), (0, 2, 0)]),
        ([(0, 1, 2**53 + 1), (1, 2, 1), (0, 2, 2**53)], [(0, 2, 2**53), (1, 2, 1)]),
        ([(0, 1, 2**63 - 1), (2, 1, 2**63 - 1)], [(0, 1, 2**63 - 1), (1, 2, 2**63 - 1)]),
    ],
    ids=["ties", "direction", "repeats", "zero", "infinite", "signed-zero", "exact", "largest"],
)
def test_small_cases(msf, edges, expected):
    graph = graph_of(*edges)
    assert edges_of(msf(graph)) == expected
    assert edges_of(msf(sp.coo_array((graph.weights, (graph.u, graph.v)), (3, 3)))) == expected


@pytest.mark.parametrize("dtype", ["u1", "u8", "i8", "f4"])
def test_maximum(msf, dtype):
    forest = msf(graph_of((0, 1, 2), (1, 2, 9), (0, 2, 4), (0, 3, 0), dtype=dtype), maximum=True)
    assert edges_of(forest) == [(0, 2, 4), (0, 3, 0), (1, 2, 9)]
    assert forest.total_weight == 13


def test_nan(msf):
    graph = graph_of((0, 1, 1), (2, 2, NAN), (1, 2, NAN), (0, 3, -NAN))
    with pytest.raises(ValueError, match=r"edge \(1, 2\) has a NaN"):
        msf(graph)
    assert edges_of(msf(graph, nan="omit")) == [(0, 1, 1)]


@pytest.mark.slow
@pytest.mark.parametrize("maximum", [False, True])
@pytest.mark.parametrize("bad", [NAN, -NAN])
def test_nan_is_found_among_edges_that_the_filter_drops(msf, tiny_grain, maximum, bad):
    graph = random_graph(20, 600)
    graph = graphmsf.from_edges([*graph.u, 4], [*graph.v, 7], [*graph.weights, bad])
    with pytest.raises(ValueError, match=r"edge \(4, 7\)"):
        msf(graph, maximum=maximum)
    assert_is_kruskals(msf(graph, nan="omit", maximum=maximum), graph, maximum)


def test_connected_components_names_a_nan_edge_by_its_labels():
    graph = graphmsf.from_edges([("a", "b", 1.0), ("b", "c", NAN)])
    with pytest.raises(ValueError, match=r"edge \('b', 'c'\)"):
        graphmsf.connected_components(graph)


@pytest.mark.parametrize("n", [0, 1, 5])
def test_no_edges(msf, n):
    for empty in graphmsf.from_edges([], [], num_vertices=n), np.eye(n), sp.csr_array((n, n)):
        forest = msf(empty)
        assert (forest.num_edges, forest.num_components, forest.total_weight) == (0, n, 0)
        assert forest.components.tolist() == list(range(n))


@pytest.mark.slow
@given(graph=graphs(), maximum=st.booleans(), threads=st.integers(1, 3))
def test_equals_kruskal(msf, tiny_grain, graph, maximum, threads):
    forest = msf(graph, maximum=maximum, threads=threads)
    assert_is_kruskals(forest, graph, maximum)
    assert forest.weights.dtype == graph.weights.dtype
    graphmsf.verify(graph, forest)


def sorted_csr(graph):
    """Each pair's first entry, and no sums."""
    n = graph.num_vertices
    cells, first = np.unique(graph.u.astype(np.int64) * n + graph.v, return_index=True)
    u, v = np.divmod(cells, max(n, 1))
    indptr = np.searchsorted(u, np.arange(n + 1))
    matrix = sp.csr_array((graph.weights[first], v, indptr), (n, n))
    return matrix, graphmsf.from_edges(u, v, graph.weights[first], n)


@pytest.mark.slow
@given(
    graph=graphs(["i8", "f8", "u1"]),
    flaw=st.sampled_from([None, "weight", "end"]),
    at=st.integers(0, 999),
)
def test_symmetric_and_almost_symmetric_matrices(msf, tiny_grain, graph, flaw, at):
    n = graph.num_vertices
    _, upper = sorted_csr(
        graphmsf.from_edges(*np.sort([graph.u, graph.v], axis=0), graph.weights, n)
    )
    u, v, weights = np.r_[upper.u, upper.v], np.r_[upper.v, upper.u], np.tile(upper.weights, 2)
    if flaw == "weight" and len(u):
        weights[at % len(u)] = weights.min()
    if flaw == "end" and len(u):
        v[at % len(u)] = at % n
    matrix, stored = sorted_csr(graphmsf.from_edges(u, v, weights, n))
    assert_is_kruskals(msf(matrix, threads=2), stored)
    assert_is_kruskals(msf(stored, threads=2), stored)


def shapes():
    n = 150_000
    ramp, (u, v) = np.arange(n - 1), np.triu_indices(600, 1)
    return {
        "rising path": lambda: graphmsf.from_edges(ramp, ramp + 1, ramp),
        "falling path": lambda: graphmsf.from_edges(ramp, ramp + 1, -ramp),
        "star": lambda: graphmsf.from_edges(
            np.full(n - 1, 77), np.random.default_rng(0).permutation(ramp), ramp % 9
        ),
        "complete, all equal": lambda: graphmsf.from_edges(v, u),
        "complete, by distance": lambda: graphmsf.from_edges(u, v, v**2 - u**2),
        "rmat": lambda: graphmsf.generators.rmat(14, shuffle=False).graph(),
        "uniform": lambda: graphmsf.generators.uniform(40_000, 300_000, weights="uniform").graph(),
        "road": lambda: graphmsf.generators.road(350).graph(),
    }


@pytest.mark.slow
@pytest.mark.parametrize("shape", shapes())
def test_large_graphs_at_the_real_grain(shape):
    graph = shapes()[shape]()
    forest = graphmsf.msf(graph, threads=3)
    assert_is_kruskals(forest, graph)
    for variant in VARIANTS[1:]:
        assert edges_of(graphmsf.msf(graph, **variant)) == edges_of(forest), variant
    both = np.r_[graph.u, graph.v], np.r_[graph.v, graph.u], np.tile(graph.weights, 2)
    order = np.argsort(both[2], kind="stable")
    matrix, _ = sorted_csr(graphmsf.from_edges(*(a[order] for a in both), graph.num_vertices))
    assert edges_of(graphmsf.msf(matrix, threads=3)) == edges_of(forest)
    assert graphmsf.connected_components(matrix).tolist() == forest.components.tolist()
