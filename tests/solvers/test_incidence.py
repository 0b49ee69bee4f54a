"""The incidence solver: small graphs whole, partitions with locality, and the rest of a batch."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from reference import assert_is_kruskals, edges_of, random_graph
from strategies import graphs

import graphmsf
from graphmsf.inputs.adapt import adapt_input
from graphmsf.runtime import workers
from graphmsf.solvers.incidence import bucket_edges
from graphmsf.solvers.incidence.partition import find_partitions


def local_graph(random, n, m, levels, strays=0.01):
    """Sorted by one end, with loops and repeats, and a few edges that go anywhere."""
    u = np.sort(random.integers(n, size=m))
    near = np.clip(u + random.integers(-2, 3, size=m), 0, n - 1)
    v = np.where(random.random(m) < strays, random.integers(n, size=m), near)
    return graphmsf.from_edges(u, v, 1 + random.integers(levels, size=m), n)


def in_form(graph, form):
    """The input, and the edges that it stores."""
    if form == "edges":
        return graph, graph
    cells = np.zeros((graph.num_vertices,) * 2, int)
    cells[graph.u, graph.v] = graph.weights
    both = np.maximum(cells, cells.T)
    cells = {"directed": cells, "upper": np.triu(both), "lower": np.tril(both)}.get(form, both)
    stored = graphmsf.from_edges(*cells.nonzero(), cells[cells != 0], len(cells))
    return np.ma.masked_equal(cells, 0) if form == "dense" else sp.csr_array(cells), stored


def partitions_of(A):
    return find_partitions(adapt_input(A).source, workers.Workers(2))


@pytest.mark.slow
@pytest.mark.parametrize("form", ["edges", "directed", "upper", "lower", "symmetric", "dense"])
@pytest.mark.parametrize("levels", [1, 3, 1000])
def test_equals_kruskal_wherever_the_partitions_end(monkeypatch, form, levels):
    partitioned = 0
    for seed in range(30):
        random = np.random.default_rng(seed)
        monkeypatch.setattr(workers, "GRAIN", [8, 32, 512][seed % 3])
        n, strays = int(random.integers(2, 600)), 0.01 if seed % 4 else 1
        graph = local_graph(random, n, int(n * random.choice([0.5, 1.3, 3, 12])), levels, strays)
        A, stored = in_form(graph, form)
        forest = graphmsf.msf(A, maximum=seed % 2 == 1, threads=1 + seed % 5 // 2)
        assert_is_kruskals(forest, stored, forest.maximum)
        assert sum(done.hooks for done in forest.stats) == forest.num_edges
        partitioned += len(partitions_of(A)) > 1
    assert form == "dense" or 3 < partitioned < 30


@pytest.mark.parametrize("dtype", [np.int8, np.uint64, np.float32])
def test_close_edges_in_no_order_are_bucketed_into_partitions(monkeypatch, dtype):
    calls, plain = [], bucket_edges._scatter
    monkeypatch.setattr(bucket_edges, "_scatter", lambda *given: calls.append(1) or plain(*given))
    monkeypatch.setattr(workers, "GRAIN", 32)
    for seed in range(8):
        random = np.random.default_rng(seed)
        graph = local_graph(random, 1500 + seed, 4000, 3 if seed % 3 else 100, strays=0.003)
        order = random.permutation(graph.num_edges)
        graph = graphmsf.from_edges(
            graph.u[order], graph.v[order], graph.weights[order].astype(dtype)
        )
        forest = graphmsf.msf(graph, maximum=seed % 2 == 1, threads=1 + seed % 3)
        assert_is_kruskals(forest, graph, forest.maximum)
        assert (forest.weights.dtype, forest.edge_ids.dtype) == (dtype, np.int64)
        assert calls
        calls.clear()


@given(graph=graphs(), maximum=st.booleans(), grain=st.sampled_from([1024, 1 << 16]))
def test_the_incidence_solver_takes_every_type_and_its_extremes(monkeypatch, graph, maximum, grain):
    monkeypatch.setattr(workers, "GRAIN", grain)  # at 1024 the built-in minimum goes first
    forest = graphmsf.msf(graph, maximum=maximum)
    assert_is_kruskals(forest, graph, maximum)
    other = graphmsf.msf(graph, maximum=maximum, algorithm="complete")
    assert forest.weights.tobytes() == other.weights.tobytes()  # the sign of a zero too


def test_only_graphs_with_locality_are_partitioned():
    road = graphmsf.generators.road(700).graph()
    names = np.random.default_rng(0).permutation(road.num_vertices)
    assert len(partitions_of(road)) > 2
    assert partitions_of(graphmsf.from_edges(names[road.u], names[road.v])) == []
    assert len(partitions_of(random_graph(2000, 3000))) == 1
    assert partitions_of(graphmsf.from_edges([0], [10**7])) == []  # mostly isolated vertices


@pytest.mark.parametrize("far", [False, True])
def test_nan_in_a_partition(tiny_grain, far):
    ramp = np.arange(499)
    v, weights = ramp + 1, np.where(np.isin(ramp, [300, 400]), np.nan, ramp % 7)
    v[300] = 5 if far else 301
    graph = graphmsf.from_edges(ramp, v, weights)
    assert len(partitions_of(graph)) > 1
    with pytest.raises(ValueError, match=rf"edge \(300, {v[300]}\) has a NaN"):
        graphmsf.msf(graph, threads=2)
    assert_is_kruskals(graphmsf.msf(graph, nan="omit", threads=2), graph)


@pytest.mark.parametrize("odd", [None, 0.5, 2.0, np.nan])
def test_weights_that_are_equal_but_for_one(tiny_grain, odd):
    graph = random_graph(100, 2000)
    weights = np.ones(graph.num_edges)
    weights[1001] = 1 if odd is None else odd
    graph = graphmsf.from_edges(graph.u, graph.v, weights)
    forest = graphmsf.msf(graph, nan="omit", threads=2)
    assert_is_kruskals(forest, graph)
    assert (forest.stats[0].entries == 100) == (odd is None)  # one for each vertex


@pytest.mark.parametrize("null_value", [0, -1, np.nan])
def test_rows_of_a_dense_matrix_are_prefiltered_without_loss(tiny_grain, null_value):
    random = np.random.default_rng(0)
    cells = random.choice([0, -1, 2, 3, 4, 5, 6, 7, 8, np.inf], size=(70, 70))
    cells[random.random(cells.shape) < 0.5] = null_value
    edge = (cells != null_value) & np.isfinite(cells)
    graph = graphmsf.from_edges(*edge.nonzero(), cells[edge])
    for maximum in False, True:
        forest = graphmsf.msf(cells, null_value=null_value, maximum=maximum)
        assert_is_kruskals(forest, graph, maximum)
    with pytest.raises(ValueError, match="NaN weight"):
        graphmsf.msf(np.nan_to_num(cells) * np.where(np.arange(70) == 69, np.nan, 1))


def test_the_result_does_not_follow_later_changes_to_the_input():
    graph = graphmsf.generators.road(20).graph()
    forest, expected = graphmsf.msf(graph), graphmsf.msf(graph, algorithm="complete")
    ids = expected.edge_ids.tolist()
    graph.weights[:], graph.u[:] = 0, 0
    assert (edges_of(forest), forest.edge_ids.tolist()) == (edges_of(expected), ids)
