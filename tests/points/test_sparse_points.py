"""Points in a sparse matrix."""

import pickle
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from reference import assert_is_kruskals, edges_of
from scipy.spatial.distance import pdist

import graphmsf
from graphmsf import from_points, msf

pytestmark = pytest.mark.usefixtures("listed_or_searched")

METRICS = ["euclidean", "sqeuclidean", "cosine", "cityblock"]


def features(n, seed=0):
    random = np.random.default_rng(seed)
    X = random.normal(size=(n, 40)) * (random.random((n, 40)) < 0.15)
    X[:, 0] += ~X.any(axis=1)
    X[n // 2] = X[0]
    X[n // 3] = X[1] * (1 + 1e-9)
    return X


@pytest.mark.slow
@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("options", [{}, {"min_samples": 5}])
def test_the_forest_is_kruskals(metric, options):
    graph = from_points(sp.csr_array(features(420)), metric, **options)
    assert_is_kruskals(msf(graph), graph)
    graphmsf.verify(graph, msf(graph, maximum=True))


@pytest.mark.parametrize("metric", METRICS)
def test_the_weights_are_scipys_even_where_digits_cancel(metric):
    X = features(90)
    X[:45, 3] += 1e7
    weights = from_points(sp.coo_matrix(X), metric).weights
    floor = 1e-15 if metric == "cosine" else 0
    np.testing.assert_allclose(weights, pdist(X, metric), rtol=1e-13, atol=floor)


@pytest.mark.parametrize("kind", [sp.csr_matrix, sp.csc_array, sp.lil_array, sp.dok_array])
def test_counts_give_the_dense_forest_ties_and_all(kind):
    X = np.random.default_rng(0).poisson(0.3, (70, 12))
    graph = pickle.loads(pickle.dumps(from_points(kind(X), labels=range(5, 75))))
    assert edges_of(msf(graph)) == edges_of(msf(from_points(X)))
    assert repr(graph) == "<Graph: 70 points in 12 dimensions, euclidean>"


def test_unsorted_and_repeated_entries_add_up_and_stay_as_they_are():
    X = sp.csr_array(([2.0, 3.0, 2.0], [1, 0, 1], [0, 3, 3]), (2, 2))
    assert msf(from_points(X)).weights.tolist() == [5]
    assert X.indices.tolist() == [1, 0, 1]


def test_empty_columns_cost_nothing():
    X = sp.csr_array(([3.0, 4.0, 1.0], [5, 2**30, 7], [0, 1, 2, 3]), (3, 2**30 + 1))
    msf(from_points(X[:, :9]))
    tracemalloc.start()
    try:
        assert msf(from_points(X, "sqeuclidean")).weights.tolist() == [10, 17]
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([[1, 0], [0, 0]], {"metric": "cosine"}, "row 1 is a zero vector"),
        ([[1, 0], [2, np.nan]], {}, "row 1 has a coordinate that is NaN"),
        ([[-np.inf, 0], [2, 1]], {}, "row 0 has a coordinate beyond"),
        ([[1, 0], [0, 1]], {"metric": "chebyshev"}, "sparse points take the metrics"),
        ([[1, 0], [0, 1]], {"columns": [0]}, r"choose with X\[:, columns\]"),
    ],
)
def test_refusals(rows, options, message):
    with pytest.raises(ValueError, match=message):
        from_points(sp.csr_array(np.array(rows)), **options)
