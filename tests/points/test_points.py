"""The forest of points is Kruskal's on pdist's matrix, by either search."""

import tracemalloc
from collections import Counter
from math import asin, sin, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import VARIANTS, edges_of, kruskal
from scipy.spatial.distance import pdist, squareform

import graphmsf
from graphmsf import from_points, msf
from graphmsf.points import (
    boolean_metrics,
    brute_force,
    callable_metric,
    candidate_edges,
    cluster_bounds,
    pca,
    select_search,
)

FAST = [
    "euclidean",
    "sqeuclidean",
    "cityblock",
    "cosine",
    "correlation",
    "hamming",
    "haversine",
    "chebyshev",
]
pytestmark = [
    pytest.mark.usefixtures("searched"),
    pytest.mark.filterwarnings("ignore:.*radians:graphmsf.InputWarning"),  # as random points may be
]


def distances(X, metric):
    if metric != "haversine":
        return squareform(pdist(X, metric))

    def arc(a, b):
        north, east = sin(0.5 * (a[0] - b[0])), sin(0.5 * (a[1] - b[1]))
        return 2 * 6371.0 * asin(sqrt(min(north * north + a[2] * b[2] * east * east, 1)))

    angles = np.radians(X)
    return squareform(pdist(np.column_stack([angles, np.cos(angles[:, 0])]), arc))


def expected(X, metric, min_samples=None, maximum=False):
    D = distances(X, metric)
    if min_samples:
        core = np.sort(D, axis=1)[:, min_samples - 1]
        D = np.maximum(D, np.maximum.outer(core, core))
    u, v = np.triu_indices(len(X), 1)
    return [edge[:3] for edge in kruskal(graphmsf.from_edges(u, v, D[u, v], len(X)), maximum)[0]]


SHAPES = {
    "cloud": lambda random, size: random.normal(size=size),
    "lattice": lambda random, size: random.integers(4, size=size) + 0.0,
    "decimal lattice": lambda random, size: random.integers(9, size=size) * 0.1,
    "far from the origin": lambda random, size: 1e12 + random.normal(size=size),
    "tight clusters": lambda random, size: (
        random.normal(size=(4, size[1]))[random.integers(4, size=size[0])] * 1e9
        + random.normal(size=size) * 1e-6
    ),
    "clusters": lambda random, size: (
        random.normal(size=(5, size[1]))[random.integers(5, size=size[0])] * 30
        + random.normal(size=size)
    ),
    "copies": lambda random, size: random.normal(size=(9, size[1]))[
        random.integers(9, size=size[0])
    ],
    "all scales": lambda random, size: (
        random.normal(size=size) * 10.0 ** random.integers(-30, 30, (size[0], 1))
    ),
    "rays": lambda random, size: (
        random.normal(size=(3, size[1]))[random.integers(3, size=size[0])]
        * random.integers(1, 50, (size[0], 1))
    ),
}


@st.composite
def point_sets(draw, metric, most=150):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    size = (
        draw(st.sampled_from([most, 2, 33, 70])),
        2 if metric == "haversine" else draw(st.sampled_from([2, 1, 3, 5, 40])),
    )
    X = SHAPES[draw(st.sampled_from(list(SHAPES)))](random, size)
    X = X * draw(st.sampled_from([1, 1e-30, 1e30]))
    if metric == "haversine":
        return np.column_stack(
            [np.fmod(X[:, 0] * 30, 90.5).clip(-90, 90), np.fmod(X[:, 1] * 60, 181)]
        )
    if metric in ("cosine", "correlation"):
        X = np.column_stack([X, X[:, :1] + np.abs(X).max() + (not X.any())])
        X = X[np.ptp(X, axis=1) > 0]
    return X


@pytest.fixture(params=["tree", "tiles", "groups", "projection"])
def search(request, monkeypatch):
    """Force one search, where the metric allows it. A projection may lose much, and stay right."""
    monkeypatch.setattr("graphmsf.runtime.workers.GRAIN", 40)
    monkeypatch.setattr(select_search, "_ALWAYS_TREE", 99 if request.param == "tree" else 0)
    cost = 0 if request.param == "projection" else 1e99
    monkeypatch.setattr(select_search, "_TREE_COST", (cost, 0))
    if request.param in ("groups", "projection"):
        monkeypatch.setattr(select_search, "_MIN_SAMPLED", 2)
        monkeypatch.setattr(select_search, "_CONTRAST", -1)
        monkeypatch.setattr(pca, "_MAX_LOSS", 1e6)
        monkeypatch.setattr(cluster_bounds, "_GROUP_SIZE", 12)
        monkeypatch.setattr(cluster_bounds, "_MIN_PRUNED", 0)


@pytest.mark.slow
@pytest.mark.parametrize("metric", FAST)
@given(
    data=st.data(),
    min_samples=st.sampled_from([None, None, 2, 5, 40]),
    few=st.sampled_from([512, 0]),
    listed=st.sampled_from([12, 1]),
)
def test_equals_kruskal(search, monkeypatch, metric, data, min_samples, few, listed):
    monkeypatch.setattr(brute_force, "_FEW_STARS", few)
    monkeypatch.setattr(brute_force.TileSearch, "list_size", listed)
    X = data.draw(point_sets(metric))
    min_samples = min_samples and min(min_samples, len(X))
    forest = msf(from_points(X, metric, min_samples=min_samples), threads=2)
    assert edges_of(forest) == expected(X, metric, min_samples)


def below_zero(a, b):
    return float(np.abs(a - b).max() - 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "metric", ["euclidean", "cosine", "haversine", "chebyshev", "canberra", below_zero]
)
@given(data=st.data(), maximum=st.booleans(), min_samples=st.sampled_from([None, 3]))
def test_other_metrics_and_maximum(monkeypatch, metric, data, maximum, min_samples):
    monkeypatch.setattr("graphmsf.runtime.workers.GRAIN", 24)
    X = data.draw(point_sets(metric, 40))
    min_samples = None if callable(metric) or len(X) < 3 else min_samples
    graph = from_points(X, metric, min_samples=min_samples)
    forest = msf(graph, maximum=maximum)
    assert edges_of(forest) == expected(X, metric, min_samples, maximum)
    graphmsf.verify(graph, forest)


@pytest.mark.parametrize(
    "metric", ["seuclidean", "mahalanobis", "jensenshannon", "jaccard", "minkowski"]
)
def test_metrics_with_statistics_or_an_order(monkeypatch, metric):
    monkeypatch.setattr("graphmsf.runtime.workers.GRAIN", 24)
    X = np.random.default_rng(0).integers(4, size=(90, 4)) + np.eye(4)[0]
    assert edges_of(msf(from_points(X, metric))) == expected(X, metric)


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS, ids=lambda variant: "-".join(variant.values()))
def test_every_variant_of_the_loop(search, variant):
    X = np.random.default_rng(0).integers(25, size=(300, 2))
    forest = msf(from_points(X), **variant)
    assert edges_of(forest) == expected(X, "euclidean")
    assert sum(done.hooks for done in forest.stats) == 299
    assert max(done.entries for done in forest.stats) <= 300


@pytest.mark.parametrize("shape", ["cloud", "clusters", "tight clusters", "lattice"])
@pytest.mark.parametrize("dimension", [2, 8, 100])
def test_at_the_real_grain(shape, dimension):
    X = SHAPES[shape](np.random.default_rng(0), (2500, dimension))
    assert edges_of(msf(from_points(X))) == edges_of(msf(graphmsf.from_distances(pdist(X))))


def on_a_subspace(random, inner, dimension):
    return random.normal(size=(4500, inner)) @ random.normal(size=(inner, dimension))


@pytest.mark.slow
@pytest.mark.parametrize("min_samples", [None, 70])
@pytest.mark.parametrize(
    ("make", "kind"),
    [
        (lambda random: on_a_subspace(random, 2, 100) + 1e6, "projection"),
        (lambda random: on_a_subspace(random, 20, 20), "tiles"),
        (
            lambda random: random.normal(size=(4500, 70)) + 30 * np.eye(70)[np.arange(4500) % 9],
            "groups",
        ),
    ],
)
def test_the_search_is_chosen_by_the_data(monkeypatch, make, kind, min_samples):
    chosen, choose = [], candidate_edges.choose_search
    monkeypatch.setattr(
        candidate_edges, "choose_search", lambda *given: chosen.append(choose(*given)) or chosen[-1]
    )
    X = make(np.random.default_rng(0))
    forest = msf(from_points(X, min_samples=min_samples))
    (search,) = chosen
    if isinstance(search, brute_force.TileSearch):
        assert kind == ("tiles" if search._groups is None else "groups")
    else:
        assert kind == "projection" and search._tree.dimension == 2
    assert edges_of(forest) == edges_of(
        msf(graphmsf.from_distances(pdist(X), min_samples=min_samples))
    )


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("min_samples", [None, 4, 70])
@pytest.mark.parametrize("shape", ["flags", "lattice", "dates"])
def test_ties_everywhere(shape, min_samples, shuffled):
    random = np.random.default_rng(0)
    X = {
        "flags": random.integers(2, size=(1700, 12)),
        "lattice": np.indices((12, 12, 12)).reshape(3, -1).T,
        "dates": np.column_stack(
            [random.normal(size=(1700, 2)), 8.64e7 * (np.arange(1700) // 400)]
        ),
    }[shape]
    X = random.permutation(X) if shuffled else X
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(select_search, "_ALWAYS_TREE", 99)
        patch.setattr("graphmsf.points.kdtree_search._TIE_PROBES", 12)
        forest = msf(from_points(X, min_samples=min_samples))
    assert edges_of(forest) == edges_of(
        msf(graphmsf.from_distances(pdist(X), min_samples=min_samples))
    )


@pytest.mark.parametrize(
    "metric", [*boolean_metrics.BOOLEAN, "canberra", "seuclidean", "minkowski"]
)
@pytest.mark.parametrize("width", [5, 130])
def test_bits_and_their_copies(monkeypatch, metric, width):
    monkeypatch.setattr("graphmsf.runtime.workers.GRAIN", 24)
    random = np.random.default_rng(0)
    X = random.permutation(np.tile(random.random((30, width)) < 0.5, (3, 1))[:80])
    X[~X.any(axis=1), 0] = True
    graph = from_points(X, metric)
    assert np.array_equal(graph.weights, pdist(X + 0.0, metric))
    for maximum in False, True:
        assert edges_of(msf(graph, maximum=maximum)) == expected(X + 0.0, metric, maximum=maximum)
    graphmsf.verify(graph := from_points(X, metric, min_samples=4), msf(graph))


def test_copies_are_searched_once_and_errors_name_the_callers_rows(monkeypatch):
    seen, choose = [], candidate_edges.choose_search
    monkeypatch.setattr(
        candidate_edges, "choose_search", lambda *given: seen.append(given[1]) or choose(*given)
    )
    for metric in "jaccard", "canberra", "differences":
        assert msf(from_points(np.tile(np.eye(3, 4), (50, 1)), metric)).num_edges == 149
    assert seen == [3, 3, 3]
    with pytest.raises(ValueError, match=r"edge \(2, 3\) has a NaN"):
        msf(from_points([[1, 1], [1, 1], [0, 0], [0, 0]], "dice"))


@pytest.mark.parametrize("min_samples", [None, 5])
def test_a_function_is_called_once_for_a_pair(monkeypatch, min_samples):
    monkeypatch.setattr("graphmsf.runtime.workers.GRAIN", 24)
    X, calls = SHAPES["clusters"](np.random.default_rng(0), (120, 2)), Counter()

    def metric(a, b):
        calls[a[0], b[0]] += 1
        return np.abs(a - b).sum()

    forest = msf(from_points(X, metric, min_samples=min_samples))
    assert (len(calls), max(calls.values())) == (120 * 119 // 2, 1)
    assert edges_of(forest) == expected(X, "cityblock", min_samples)
    monkeypatch.setattr(callable_metric, "MOST_CACHED_POINTS", 0)
    assert edges_of(msf(from_points(X, metric, min_samples=min_samples))) == edges_of(forest)


def test_a_tree_as_deep_as_floats_allow():
    X = np.concatenate([2.0 ** np.arange(-500, 490), np.arange(100) * 1e-320])
    assert edges_of(msf(from_points(X))) == expected(X[:, None], "euclidean")


@pytest.mark.parametrize(
    ("dimension", "metric"), [(2, "euclidean"), (30, "euclidean"), (2, "chebyshev")]
)
def test_memory_grows_with_the_points_alone(dimension, metric):
    graph = from_points(np.random.default_rng(0).random((8000, dimension)), metric)
    msf(graph, threads=2)
    tracemalloc.start()
    msf(graph, threads=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8000**2 / 3  # where half the matrix takes 4 n^2 bytes


def test_a_metric_that_is_nan_or_infinite():
    def broken(a, b):
        return np.nan if a[0] + b[0] == 3 else np.inf if max(a[0], b[0]) == 9 else abs(a[0] - b[0])

    graph = from_points([1, 2, 4, 9], broken, labels="abcd")
    with pytest.raises(ValueError, match=r"edge \('a', 'b'\) has a NaN"):
        msf(graph)
    assert edges_of(msf(graph, nan="omit")) == [(0, 2, 3), (0, 3, np.inf), (1, 2, 2)]


@pytest.mark.parametrize(
    ("watched", "said"), [(True, None), (False, True), (False, None), (True, False)]
)
def test_verify_shows_how_long_it_will_take(monkeypatch, capsys, watched, said):
    monkeypatch.setattr("graphmsf.runtime.progress.DELAY_SECONDS", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: watched)
    graph = from_points(np.arange(100))
    graphmsf.verify(graph, msf(graph), progress=said)
    assert ("verifying:   0%" in capsys.readouterr().err) == (watched if said is None else said)
