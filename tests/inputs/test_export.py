"""A `Graph` as a symmetric matrix of SciPy or python-graphblas."""

import numpy as np
import pytest
from reference import AIRPORTS, edges_of, graph_of, needs_python_graphblas, random_graph

import graphmsf


def by_scipy(graph):
    A = graph.to_scipy().tocoo()
    return A.shape, (A.row, A.col, A.data)


def by_graphblas(graph):
    A = graph.to_graphblas()
    return A.shape, A.to_coo()


@pytest.fixture(params=[by_scipy, pytest.param(by_graphblas, marks=needs_python_graphblas)])
def entries(request):
    def of(graph):
        shape, arrays = request.param(graph)
        assert shape == (graph.num_vertices,) * 2
        return sorted(zip(*(array.tolist() for array in arrays), strict=True))

    return of


def lightest(graph):
    best = {}
    for u, v, weight in edges_of(graph):
        if u != v:
            best[u, v] = best[v, u] = min(weight, best.get((u, v), weight))
    return sorted((*ends, weight) for ends, weight in best.items())


@pytest.mark.parametrize("dtype", ["?", "u1", ">i4", "u8", "f2", "f4", "f8"])
def test_the_lightest_of_repeats_with_zeros_and_no_loops(entries, dtype):
    edges = random_graph(12, 150, levels=4)
    graph = graphmsf.from_edges(edges.u, edges.v, edges.weights.astype(dtype), 14)
    assert entries(graph) == lightest(graph)


@pytest.mark.parametrize(
    "make",
    [
        lambda: graphmsf.read(AIRPORTS),
        lambda: graphmsf.generators.rmat(6, weights=None).graph(),
        lambda: graphmsf.from_points([[0, 0], [3, 4], [0, 0], [9, 9]], min_samples=3),
        lambda: graphmsf.from_distances([0, 5, 4]),
        lambda: graph_of((0, 1, 2**63 - 1), (1, 0, 2**63 - 2)),
        lambda: graphmsf.from_edges([], [], num_vertices=2),
    ],
    ids=["a file", "unweighted", "points", "distances", "large integers", "no edges"],
)
def test_every_kind_of_graph(entries, make):
    graph = make()
    assert entries(graph) == lightest(graph)
    assert edges_of(graphmsf.msf(graph.to_scipy())) == edges_of(graphmsf.msf(graph))


def test_a_missing_weight_that_was_omitted_is_no_entry(entries, read_text):
    graph = read_text("source,target,weight\na,b,\nb,c,2\nc,a,nan\n", nan="omit")
    assert entries(graph) == [(1, 2, 2), (2, 1, 2)]


def test_the_matrix_does_not_share_the_graphs_arrays():
    graph = graph_of((0, 1, 3.0))
    graph.to_scipy().data[:] = graphmsf.msf(graph).to_scipy().data[:] = np.nan
    assert graph.weights.tolist() == [3]
