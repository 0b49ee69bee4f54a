"""Streams that are long enough for the forest so far to rule later edges out."""

import numpy as np
import pandas as pd
import pytest
from reference import VARIANTS, assert_is_kruskals, named_edges, random_graph

import graphmsf
from graphmsf.stream import prefilter, state

N, M = 60, 3000


@pytest.fixture(autouse=True)
def seen(monkeypatch, tiny_grain):
    """How many edges the prefilter tested, and how many it dropped."""
    monkeypatch.setattr(state, "MIN_FOLD", 1)
    counts, plain = {"asked": 0, "dropped": 0}, prefilter._undecided

    def counted(chunk, *rest):
        passed = plain(chunk, *rest)
        counts["asked"] += chunk.num_edges
        counts["dropped"] += chunk.num_edges - passed.graph.num_edges
        return passed

    monkeypatch.setattr(prefilter, "_undecided", counted)
    return counts


def chunks_of(graph, size=50):
    for start in range(0, graph.num_edges, size):
        yield tuple(array[start : start + size] for array in (graph.u, graph.v, graph.weights))


def reordered(graph, order):
    return graphmsf.from_edges(graph.u[order], graph.v[order], graph.weights[order])


@pytest.mark.slow
@pytest.mark.parametrize("maximum", [False, True])
@pytest.mark.parametrize("levels", [1, 2, 20, 10**9])
@pytest.mark.parametrize("threads", [1, 3])
def test_most_edges_are_never_stored(seen, levels, maximum, threads):
    graph = random_graph(N, M, levels, levels)
    forest = graphmsf.msf_stream(chunks_of(graph), maximum=maximum, threads=threads)
    assert_is_kruskals(forest, graph, maximum)
    assert forest.num_input_edges == M
    assert seen["dropped"] > (M / 2 if levels > 2 else 0)


@pytest.mark.slow
@pytest.mark.parametrize("options", VARIANTS, ids=str)
def test_every_variant(options):
    graph = random_graph(N, 600)
    assert_is_kruskals(graphmsf.msf_stream(chunks_of(graph), **options), graph)


@pytest.mark.slow
@pytest.mark.parametrize("order", ["heaviest first", "lightest first", "vertices arrive"])
def test_any_order(order):
    graph = random_graph(4 * N, M)
    keys = {"heaviest first": -graph.weights, "lightest first": graph.weights}
    graph = reordered(graph, np.argsort(keys.get(order, np.maximum(graph.u, graph.v))))
    assert_is_kruskals(graphmsf.msf_stream(chunks_of(graph)), graph)


def test_a_repeated_edge_keeps_its_first_row():
    graph = reordered(random_graph(N, 500), np.tile(np.arange(500), 4))
    assert_is_kruskals(graphmsf.msf_stream(chunks_of(graph)), graph)


@pytest.mark.slow
def test_a_late_nan_is_not_dropped_unseen():
    graph = random_graph(N, M)
    graph = graphmsf.from_edges(graph.u, graph.v, np.append(graph.weights[1:], np.nan))
    with pytest.raises(ValueError, match=rf"\({graph.u[-1]}, {graph.v[-1]}\) has a NaN"):
        graphmsf.msf_stream(chunks_of(graph))
    assert_is_kruskals(graphmsf.msf_stream(chunks_of(graph), nan="omit"), graph)


@pytest.mark.slow
def test_the_type_of_the_weights_may_change():
    whole, fractions = random_graph(N, M), random_graph(N, M, seed=1)
    fractions = graphmsf.from_edges(fractions.u, fractions.v, fractions.weights - 0.5)
    parts = [*chunks_of(whole), *chunks_of(fractions), *chunks_of(whole)]
    graph = graphmsf.from_edges(*map(np.concatenate, zip(*parts, strict=True)))
    assert_is_kruskals(graphmsf.msf_stream(parts), graph)


@pytest.mark.slow
@pytest.mark.parametrize("name", [int, lambda k: 10**12 - 7 * k, "v{}".format])
def test_labels_with_new_ones_to_the_end(seen, name):
    graph = random_graph(N, M, levels=10**9)
    u = np.where(np.arange(M) % 100, graph.u, N + np.arange(M))
    ends = {"source": map(name, u.tolist()), "target": map(name, graph.v.tolist())}
    table = pd.DataFrame({**{k: list(ends[k]) for k in ends}, "weight": graph.weights})
    graph = graphmsf.from_table(table)
    forest = graphmsf.msf_stream(table[start : start + 50] for start in range(0, M, 50))
    assert_is_kruskals(forest, graph)
    assert named_edges(forest) == named_edges(graphmsf.msf(graph))
    assert seen["dropped"] > M / 4


def test_short_memory_folds_sooner(monkeypatch):
    graph, sizes, plain = random_graph(1000, M), [], state.fold
    monkeypatch.setattr(
        state, "fold", lambda edges, run: sizes.append(edges.size) or plain(edges, run)
    )
    largest = []
    for memory in 10**9, 10**5:
        monkeypatch.setattr(state, "memory_limit", lambda memory=memory: (memory, ""))
        assert_is_kruskals(graphmsf.msf_stream(chunks_of(graph, 200)), graph)
        largest.append(max(sizes))
        sizes.clear()
    assert largest[1] < 1700 < largest[0]


def test_too_many_vertices_are_refused_at_once(monkeypatch):
    monkeypatch.setattr("graphmsf.runtime.limits._memory", lambda: 2**33)
    with pytest.raises(ValueError, match="4,000,000,001 vertices need"):
        graphmsf.msf_stream([([0], [4 * 10**9], [1])])
