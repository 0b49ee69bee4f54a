"""The result: totals, conversions, clusters, and its proof."""

import math
import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import edges_of, graph_of, needs_python_graphblas, random_graph
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist, squareform
from strategies import graphs

import graphmsf

EDGES = [(0, 1, 0), (1, 2, 2), (0, 2, 5), (2, 3, 1), (4, 5, 7)]
FOREST = [(0, 1, 0), (1, 2, 2), (2, 3, 1), (4, 5, 7)]


@pytest.mark.slow
@given(graph=graphs())
def test_the_total_is_exact(graph):
    forest = graphmsf.msf(graph)
    weights = forest.weights.tolist()
    if graph.weights.dtype.kind != "f":
        assert type(forest.total_weight) is int
        assert forest.total_weight == sum(weights)
    elif all(map(math.isfinite, weights)) and abs(exact := sum(map(Fraction, weights))) < 1e308:
        assert type(forest.total_weight) is float
        assert forest.total_weight == float(exact)
    else:
        assert not abs(forest.total_weight) < 1e308


@needs_python_graphblas
def test_to_graphblas_keeps_zero_weights():
    A = graphmsf.msf(graph_of(*EDGES, n=7)).to_graphblas()
    assert (list(zip(*A.to_coo(), strict=True)), A.shape) == (FOREST, (7, 7))


def test_conversions_keep_zero_weights():
    forest = graphmsf.msf(graph_of(*EDGES, n=7))
    assert repr(forest) == "<Forest: 7 vertices, 4 edges, 3 components, total weight 10>"
    coo = forest.to_scipy().tocoo()
    assert (list(zip(coo.row, coo.col, coo.data, strict=True)), coo.shape) == (FOREST, (7, 7))
    assert forest.to_pandas().index.tolist() == [0, 1, 3, 4]
    assert edges_of(pickle.loads(pickle.dumps(forest))) == edges_of(forest)


@pytest.mark.parametrize(
    ("edges", "message", "edge"),
    [
        ([*EDGES[:3], *EDGES[4:]], "closes a cycle", (0, 2)),
        ([EDGES[0], EDGES[1], EDGES[3]], "does not span", (4, 5)),
        ([EDGES[0], EDGES[1], (1, 3, 0), EDGES[4]], "better than", (2, 3)),
        ([EDGES[0], (1, 3, 1), EDGES[3], EDGES[4]], "not in the graph", (1, 3)),
        ([EDGES[0], (1, 2, 1), EDGES[3], EDGES[4]], "not in the graph", (1, 2)),
        ([EDGES[0], EDGES[2], EDGES[3], EDGES[4]], "better than forest edge", (1, 2)),
        ([EDGES[0], (1, 9, 2)], "out of range", None),
    ],
)
def test_verify_rejects(edges, message, edge):
    forest = graphmsf.Forest(*np.array(edges).T, 6)
    with pytest.raises(graphmsf.VerificationError, match=message) as caught:
        graphmsf.verify(graph_of(*EDGES), forest)
    assert caught.value.edge == edge


@given(seed=st.integers(0, 999), maximum=st.booleans())
def test_verify_accepts_a_spanning_forest_only_if_its_total_is_best(seed, maximum):
    graph = random_graph(8, 14, seed, levels=3)
    nudged = graph.weights + np.random.default_rng(seed).random(14) * 1.5
    rival = graphmsf.msf(replace(graph, weights=nudged), maximum=maximum)
    rival = replace(rival, weights=graph.weights[rival.edge_ids])
    if rival.total_weight == graphmsf.msf(graph, maximum=maximum).total_weight:
        graphmsf.verify(graph, rival)
    else:
        with pytest.raises(graphmsf.VerificationError, match="better"):
            graphmsf.verify(graph, rival)


@pytest.mark.parametrize("grid", [None, 4], ids=["distinct", "repeated points"])
def test_linkage_is_scipys(grid):
    random = np.random.default_rng(0)
    distances = pdist(random.integers(grid, size=(80, 2)) if grid else random.random((80, 2)))
    forest = graphmsf.msf(squareform(distances), null_value=np.inf)
    ours, theirs = forest.linkage(), hierarchy.linkage(distances, "single")
    assert hierarchy.is_valid_linkage(ours, throw=True)
    assert np.array_equal(hierarchy.cophenet(ours), hierarchy.cophenet(theirs))
    assert grid or np.array_equal(ours, theirs)
    cuts = [(forest.clusters(threshold=t), (t, "distance")) for t in (0, 0.08, 1)]
    for labels, cut in cuts + [(forest.clusters(k=5), (5, "maxclust"))] * (not grid):
        pairs = set(zip(labels, hierarchy.fcluster(theirs, *cut), strict=True))
        assert len(pairs) == len({a for a, _ in pairs}) == len({b for _, b in pairs})


def test_linkage_joins_components_last():
    forest = graphmsf.msf(graph_of(*EDGES, n=7))
    assert forest.linkage()[:, 2].tolist() == [0, 1, 2, 7, 14, 14]
    assert forest.linkage(between=np.inf)[-1].tolist() == [6, 11, np.inf, 7]
    assert len(hierarchy.dendrogram(forest.linkage(), no_plot=True)["leaves"]) == 7
    assert len(set(hierarchy.fcluster(forest.linkage(), 7, "distance"))) == 3


def test_clusters_of_a_maximum_forest_cut_the_lightest_edges():
    forest = graphmsf.msf(graph_of((0, 1, 9), (1, 2, 0), (2, 3, 8), dtype="u1"), maximum=True)
    assert forest.clusters(k=2).tolist() == forest.clusters(threshold=8).tolist() == [0, 0, 1, 1]
    with pytest.raises(ValueError, match="needs distances"):
        forest.linkage()


def test_bad_cluster_requests():
    forest = graphmsf.msf(graph_of(*EDGES))
    with pytest.raises(ValueError, match="between the 2 components"):
        forest.clusters(k=1)
    with pytest.raises(TypeError, match="either"):
        forest.clusters()
    with pytest.raises(ValueError, match="weighs -1"):
        graphmsf.msf(graph_of((0, 1, -1))).linkage()


def test_a_pickle_holds_the_result_alone():
    forest = graphmsf.msf(random_graph(2000, 200_000), algorithm="complete")
    forest.path(0, 1)
    buffers = []
    data = pickle.dumps(forest, 5, buffer_callback=buffers.append)
    assert len(data) + sum(buffer.raw().nbytes for buffer in buffers) < 70_000
    back = pickle.loads(data, buffers=[bytes(buffer) for buffer in buffers])
    assert back.edge_ids.tolist() == forest.edge_ids.tolist()
    assert (back.path(0, 1), back.bottleneck(0, 1)) == (forest.path(0, 1), forest.bottleneck(0, 1))
