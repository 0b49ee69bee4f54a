"""`graphmsf.cluster.HDBSCAN`."""

import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import sklearn.cluster
from reference import assert_is_kruskals, output
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import kneighbors_graph
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from graphmsf import InputWarning, from_distances
from graphmsf.cluster import HDBSCAN

X, BLOB = make_blobs(240, 3, centers=4, random_state=3)


def test_scikit_learns_checks():
    results = check_estimator(HDBSCAN(), on_skip=None)
    assert [result["status"] for result in results].count("passed") > 35


def test_the_parameters_are_scikit_learns():
    ours, theirs = (inspect.signature(c).parameters for c in (HDBSCAN, sklearn.cluster.HDBSCAN))
    assert list(ours) == list(theirs)
    assert all(ours[name].default == theirs[name].default for name in ours if name != "copy")


@pytest.mark.parametrize(
    ("metric", "params"),
    [
        *((name, None) for name in ("euclidean", "l1", "cosine", "infinity", "correlation")),
        ("minkowski", {"p": 3}),
        ("p", {"p": 1}),
        ("mahalanobis", {"V": np.diag([1.0, 2, 3])}),
        ("haversine", None),
    ],
)
def test_without_ties_all_attributes_are_scikit_learns(metric, params):
    points = X[:, :2] / 20 if metric == "haversine" else X
    centers = "centroid" if metric in ("infinity", "p", "mahalanobis") else "both"
    options = {"metric": metric, "metric_params": params, "store_centers": centers, "copy": True}
    ours, theirs = (c(8, 1, **options).fit(points) for c in (HDBSCAN, sklearn.cluster.HDBSCAN))
    assert adjusted_rand_score(ours.labels_, theirs.labels_) == 1
    np.testing.assert_allclose(ours.probabilities_, theirs.probabilities_, rtol=1e-7)
    order = [theirs.labels_[ours.labels_ == k][0] for k in range(len(ours.centroids_))]
    np.testing.assert_allclose(ours.centroids_, theirs.centroids_[order])
    if centers == "both":
        assert np.array_equal(ours.medoids_, theirs.medoids_[order])
    cut = np.quantile(ours.forest_.weights, 0.8)
    assert adjusted_rand_score(ours.dbscan_clustering(cut), theirs.dbscan_clustering(cut)) == 1


@pytest.mark.parametrize("alpha", [0.5, 2])
@pytest.mark.parametrize("width", [3, 70])
def test_alpha_divides_the_distances_but_not_the_core_distances(alpha, width):
    points = np.random.default_rng(0).integers(3, size=(90, width))
    D = squareform(pdist(points))
    core = np.sort(D)[:, 4]
    expected = from_distances(np.maximum(D / alpha, np.maximum.outer(core, core)))
    assert_is_kruskals(HDBSCAN(alpha=alpha).fit(points).forest_, expected)
    assert_is_kruskals(HDBSCAN(alpha=alpha, metric="precomputed").fit(D).forest_, expected)


def test_every_form_of_the_same_points_gives_the_same_labels():
    expected = HDBSCAN().fit_predict(X).tolist()
    assert adjusted_rand_score(expected, BLOB) > 0.9
    D = squareform(pdist(X))
    for form in pd.DataFrame(X, columns=list("abc")), sp.csr_matrix(X), X.tolist():
        assert HDBSCAN(n_jobs=-1).fit_predict(form).tolist() == expected
    for form in D, sp.csr_array(D), pd.DataFrame(D), kneighbors_graph(X, 90, mode="distance"):
        assert HDBSCAN(metric="precomputed").fit_predict(form).tolist() == expected


def test_a_graph_of_neighbours_may_be_disconnected():
    model = HDBSCAN(10, metric="precomputed").fit(kneighbors_graph(X, 12, mode="distance"))
    assert model.forest_.num_components > 1
    assert adjusted_rand_score(model.labels_, BLOB) > 0.9


def test_max_distance_stands_for_a_missing_core_distance():
    D = sp.coo_array(([1.0, 2, 3, 4], ([0, 1, 0, 2], [1, 2, 2, 3])), (4, 4))
    model = HDBSCAN(3, metric="precomputed", metric_params={"max_distance": 9})
    assert model.fit(D).forest_.weights.tolist() == [3, 3, 9]


@pytest.mark.parametrize("kind", [np.array, sp.csr_array])
def test_rows_that_are_not_finite(kind):
    spoilt = np.vstack([[np.inf, 0, 0], X, [np.inf, np.nan, 0], [-np.inf, np.inf, 0]])
    model, clean = (HDBSCAN(store_centers="both").fit(rows) for rows in (kind(spoilt), X))
    assert model.labels_.tolist() == [-2, *clean.labels_, -3, -2]
    np.testing.assert_allclose(model.probabilities_, [0, *clean.probabilities_, np.nan, 0])
    np.testing.assert_allclose(
        model.outlier_scores_, [1, *clean.outlier_scores_, np.nan, 1], atol=1e-12
    )
    np.testing.assert_allclose(model.centroids_, clean.centroids_)
    assert np.array_equal(model.medoids_, clean.medoids_)
    assert model.forest_.degrees[[0, -2, -1]].tolist() == [0, 0, 0]
    assert np.array_equal(model.predict(kind(spoilt)), model.labels_)


def test_an_error_names_the_callers_row():
    with pytest.raises(ValueError, match="row 2: the point is a zero vector"):
        HDBSCAN(2, metric="cosine").fit([[np.nan, 1], [1, 2], [0, 0]])


def test_degrees_under_haversine_warn():
    with pytest.warns(InputWarning, match="convert degrees with np.radians"):
        model = HDBSCAN(2, 1, metric="haversine").fit([[47.0, 8.0], [46.0, 7.0]])
    expected = sklearn.metrics.pairwise.haversine_distances([[47, 8], [46, 7]])[0, 1]
    assert model.forest_.weights[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"min_samples": 1},
        {"metric": "cosine"},
        {"metric": "seuclidean"},
        {"metric": "chebyshev", "alpha": 0.5},
        {"cluster_selection_method": "leaf", "cluster_selection_epsilon": 0.9},
        {"min_cluster_size": 130, "min_samples": 5, "allow_single_cluster": True},
    ],
)
@pytest.mark.parametrize("points", [X, np.round(X * 2) + 0.25])
def test_predict_gives_fitted_rows_their_labels(points, options):
    model = HDBSCAN(**options).fit(points)
    assert model.labels_.max() >= 0
    assert np.array_equal(model.predict(points), model.labels_)
    assert np.array_equal(model.predict(points[7:8]), model.labels_[7:8])


def test_predict_assigns_new_points():
    old, new = X[:180], np.vstack([X[180:], [99, 99, 99]])
    model = pickle.loads(pickle.dumps(HDBSCAN(10).fit(old)))
    labels = model.predict(new)
    assert labels[-1] == -1
    assert adjusted_rand_score(np.append(model.labels_, labels[:-1]), BLOB) > 0.9
    assert np.array_equal(HDBSCAN(10).fit(sp.csr_array(old)).predict(new), labels)
    by_distances = HDBSCAN(10, metric="precomputed").fit(cdist(old, old))
    for form in cdist(new, old), sp.csr_array(cdist(new, old)):
        assert np.array_equal(by_distances.predict(form), labels)


@pytest.mark.parametrize("metric", ["hamming", "differences"])
def test_profiles_of_letters(metric):
    rows = ["AAAAAA", "AAAAAC", "AAAACA", "GGGGTT", "GGGGT-", "GGGTTT"]
    frame = pd.DataFrame([list(row) for row in rows])
    model = HDBSCAN(3, 2, metric=metric, store_centers="medoid").fit(frame)
    assert model.labels_.tolist() == [0, 0, 0, 1, 1, 1]
    assert "".join(model.medoids_[0]) == "AAAAAA"
    assert model.predict(pd.DataFrame([list("GGGGTA"), list("CCCCGG")])).tolist() == [1, -1]


@pytest.mark.parametrize("metric", ["hamming", "differences"])
@pytest.mark.parametrize("kind", [list, pd.DataFrame])
def test_hashed_alleles_are_not_rounded(metric, kind):
    rows = [[2**60 + k // 3, 2**60 + k // 3, 1.0] for k in range(6)]
    model = HDBSCAN(3, 2, metric=metric).fit(kind(rows))
    assert model.labels_.tolist() == model.predict(kind(rows)).tolist() == [0, 0, 0, 1, 1, 1]
    with pytest.raises(ValueError, match="metric='differences'"):
        HDBSCAN(2).fit(kind([[1, "LNF"], [1, 2]]))


def test_in_a_pipeline():
    frame = pd.DataFrame(X, columns=list("abc"))
    pipeline = make_pipeline(StandardScaler(), HDBSCAN(10)).set_output(transform="pandas")
    labels = pipeline.fit_predict(frame)
    assert pipeline[-1].feature_names_in_.tolist() == ["a", "b", "c"]
    assert np.array_equal(pickle.loads(pickle.dumps(pipeline)).predict(frame), labels)


def test_without_scikit_learn_only_the_estimator_is_missing():
    script = """
import sys, graphmsf
sys.modules["sklearn"] = None
print(graphmsf.msf(graphmsf.from_points([0, 1, 5, 6])).hdbscan(2).labels)
try:
    import graphmsf.cluster
except ImportError as error:
    print(error)
"""
    said = output("-c", script)
    assert "[0 0 1 1]" in said and "graphmsf[sklearn]" in said
