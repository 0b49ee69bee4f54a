"""`Forest.hdbscan` and `clusters(min_size=)`."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from plain_hdbscan import plain_hdbscan, reachability
from reference import edges_of, kruskal
from scipy.spatial.distance import pdist, squareform
from sklearn.cluster import HDBSCAN
from sklearn.datasets import load_digits, make_blobs

from graphmsf import InputWarning, from_distances, from_edges, from_points, msf

OPTIONS = [
    {},
    {"selection": "leaf"},
    {"allow_single_cluster": True},
    {"epsilon": 2.0},
    {"epsilon": 3.5, "allow_single_cluster": True},
    {"epsilon": 2.0, "selection": "leaf"},
    {"max_cluster_size": 9},
    {"max_cluster_size": 14, "allow_single_cluster": True},
]


def renumbered(labels):
    numbers = {-1: -1}
    return [numbers.setdefault(label, len(numbers) - 1) for label in np.asarray(labels).tolist()]


def assert_is_the_definition(forest, W, size):
    for options in OPTIONS:
        found = forest.hdbscan(size, **options)
        labels, probabilities, scores = plain_hdbscan(W, size, **options)
        assert found.labels.tolist() == labels, options
        np.testing.assert_allclose(found.probabilities, probabilities, equal_nan=False)
        np.testing.assert_allclose(found.outlier_scores, scores, atol=1e-15, equal_nan=False)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_points_with_many_ties(seed):
    random = np.random.default_rng(seed)
    X = random.integers(random.integers(3, 16), size=(random.integers(5, 45), 2))
    min_samples, size = random.integers(1, 5), random.integers(2, 7)
    forest = msf(from_points(X, "cityblock", min_samples=min_samples))
    assert_is_the_definition(
        forest, reachability(squareform(pdist(X, "cityblock")), min_samples), size
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_sparse_graphs_with_zeros_infinities_and_several_trees(seed):
    random = np.random.default_rng(seed)
    n = random.integers(2, 40)
    u, v = random.integers(n, size=(2, random.integers(2 * n)))
    weights = random.choice([0, -0.0, 1, 2, 2, 3, 4, 6, np.inf], len(u))
    W = np.full((n, n), np.inf)
    np.minimum.at(W, (np.append(u, v), np.append(v, u)), np.tile(weights, 2))
    assert_is_the_definition(msf(from_edges(u, v, weights, n)), W, random.integers(2, 5))


@pytest.mark.parametrize("options", OPTIONS[:4])
def test_the_order_of_the_rows_changes_no_bit(options):
    random = np.random.default_rng(0)
    X = np.round(make_blobs(1500, 3, centers=12, random_state=0)[0] * 2)
    first = msf(from_points(X, min_samples=4)).hdbscan(4, **options)
    assert first.num_clusters > 3
    for _ in range(5):
        order = random.permutation(len(X))
        again = msf(from_points(X[order], min_samples=4)).hdbscan(4, **options)
        assert again.labels.tolist() == renumbered(first.labels[order])
        assert np.array_equal(again.probabilities, first.probabilities[order])
        assert np.array_equal(again.outlier_scores, first.outlier_scores[order])
        assert sorted(again._tree.stability) == sorted(first._tree.stability)


def test_the_sum_over_children_has_no_order():
    from graphmsf.forest.clustering.extraction import _order_independent_sum

    random = np.random.default_rng(0)
    values = random.lognormal(0, 5, 200)
    orders = [random.permutation(200) for _ in range(20)]
    assert len({np.cumsum(values[order])[-1] for order in orders}) > 1
    (total,) = {_order_independent_sum(values, order) for order in orders}
    assert total == pytest.approx(values.sum(), rel=1e-13)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("options", [OPTIONS[k] for k in (0, 1, 2, 6)] + [{"epsilon": 0.7}])
def test_without_ties_it_is_scikit_learns(seed, options):
    X = make_blobs(400, 2 + seed, centers=5, random_state=seed)[0]
    names = {"selection": "cluster_selection_method", "epsilon": "cluster_selection_epsilon"}
    theirs = HDBSCAN(5, 1, copy=True, **{names.get(k, k): v for k, v in options.items()})
    try:
        theirs.fit(X)
    except TypeError:
        pytest.skip("scikit-learn's search by epsilon fails under this NumPy")
    found = msf(from_points(X)).hdbscan(5, **options)
    assert found.labels.tolist() == renumbered(theirs.labels_)
    np.testing.assert_allclose(found.probabilities, theirs.probabilities_, rtol=1e-12)


def test_degenerate_points():
    equal = msf(from_points(np.ones((9, 2)), min_samples=3))
    assert equal.hdbscan().labels.tolist() == [-1] * 9
    one = equal.hdbscan(allow_single_cluster=True)
    assert (one.labels.tolist(), one.probabilities.tolist()) == ([0] * 9, [1] * 9)
    assert one.outlier_scores.tolist() == [0] * 9
    for n in range(5):
        few = msf(from_points(np.arange(2.0 * n).reshape(n, 2))).hdbscan(allow_single_cluster=True)
        assert few.labels.tolist() == [-1] * n
        assert np.isfinite(few.outlier_scores).all() and len(few.condensed_tree) == n
        few.plot()


def test_weights_whose_densities_overflow():
    found = msf(from_edges(range(5), range(1, 6), [1e-320, 2e-320, 1, 1e-321, 1e-322])).hdbscan(2)
    assert found.labels.tolist() == [0, 0, 0, 1, 1, 1]
    assert np.isfinite(found.probabilities + found.outlier_scores).all()


def test_a_deep_tree():
    pairs = 50_000  # each splits off the rest in turn
    weights = np.ravel(np.column_stack([np.ones(pairs), 2 + np.arange(pairs)]))[:-1]
    forest = msf(from_edges(np.arange(2 * pairs - 1), np.arange(1, 2 * pairs), weights))
    assert np.array_equal(forest.hdbscan(2).labels, np.arange(2 * pairs) // 2)
    assert forest.hdbscan(2, epsilon=pairs).num_clusters == 2


def test_the_condensed_tree_and_its_picture():
    found = msf(from_points([0, 1, 2, 4, 20, 22, 24, 124])).hdbscan(3)
    table = pd.DataFrame(found.condensed_tree)
    assert list(table) == ["parent", "child", "lambda_val", "child_size"]
    assert table.to_numpy().tolist() == [
        [8, 7, 1 / 100, 1],
        [8, 9, 1 / 16, 4],
        [8, 10, 1 / 16, 3],
        [9, 3, 1 / 2, 1],
        *([9, point, 1, 1] for point in (0, 1, 2)),
        *([10, point, 1 / 2, 1] for point in (4, 5, 6)),
    ]
    assert repr(found) == "<DensityClusters: 2 clusters, 1 of 8 points are noise>"
    ax = pickle.loads(pickle.dumps(found)).plot()
    assert [text.get_text() for text in ax.texts] == ["0", "1"]
    outlines = [path.vertices.T for path in ax.collections[0].get_paths()]
    areas = [abs(x[:-1] @ y[1:] - y[:-1] @ x[1:]) / 2 for x, y in outlines]
    assert sorted(areas) == pytest.approx([1 / 100 + 7 / 16, 3 * 7 / 16, 7 / 16 + 3 * 15 / 16])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"min_cluster_size": 1}, "min_cluster_size must be an integer of at least 2"),
        ({"selection": "best"}, "selection"),
        ({"epsilon": -1}, "epsilon must be a distance"),
        ({"epsilon": np.nan}, "epsilon must be a distance"),
        ({"max_cluster_size": 0}, "max_cluster_size must be"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        msf(from_points([0, 1, 3])).hdbscan(**arguments)


def test_weights_that_are_no_distances():
    forest = msf(from_edges([("a", "b", 1), ("b", "c", -2)]))
    with pytest.raises(ValueError, match=r"needs distances, but edge \('b', 'c'\) weighs -2"):
        forest.hdbscan()
    with pytest.raises(ValueError, match="so a minimum forest"):
        replace(forest, maximum=True).hdbscan()


@pytest.mark.parametrize("min_samples", [1, 2, 5, 30])
def test_distances_give_the_forest_of_their_points(min_samples):
    X = np.random.default_rng(0).integers(6, size=(30, 3))
    expected = edges_of(msf(from_points(X, min_samples=min_samples)))
    D = squareform(pdist(X))
    stored = sp.coo_array((D.ravel(), np.divmod(np.arange(900), 30)))
    for form in pdist(X), D, np.tril(D), stored, stored.tocsr(), sp.triu(stored):
        graph = from_distances(form, min_samples=min_samples)
        assert edges_of(msf(graph)) == expected == [edge[:3] for edge in kruskal(graph)[0]]


def test_points_with_too_few_distances_stay_alone():
    D = sp.coo_array(([1, 2, 2**60 + 1, 5], ([0, 1, 0, 2], [1, 2, 2, 3])), (4, 4))
    forest = msf(from_distances(D, "abcd", min_samples=3))
    assert list(forest.edges()) == [("a", "b", 2**60 + 1), ("b", "c", 5)]
    with pytest.warns(InputWarning, match="3 of the 4 points have distances to fewer than 3"):
        assert msf(from_distances(D, min_samples=4)).num_edges == 0


def test_an_unknown_distance_does_not_count_as_a_neighbour():
    graph = from_distances([np.nan, 1, 2, 3, 4, 9], min_samples=3)
    assert edges_of(msf(graph, nan="omit")) == [(0, 2, 3), (0, 3, 4), (1, 2, 4)]


@pytest.mark.parametrize("maximum", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_k_counts_the_large_groups(seed, maximum):
    forest = msf(from_points(np.random.default_rng(seed).normal(size=(60, 2))), maximum=maximum)
    first_cuts = {}
    for count in range(1, 61):
        groups = forest.clusters(count)
        labels = renumbered(np.where(np.bincount(groups)[groups] < 3, -1, groups))
        first_cuts.setdefault(max(labels) + 1, labels)
    most = max(first_cuts)
    for k in range(1, most + 1):
        assert forest.clusters(k, min_size=3).tolist() == first_cuts[k]
    with pytest.raises(ValueError, match=f"from 1 to {most} groups of at least 3 vertices"):
        forest.clusters(most + 1, min_size=3)


def test_the_digits_fall_into_ten_real_groups():
    labels = msf(from_points(load_digits().data)).clusters(k=10, min_size=20)
    assert labels.max() == 9 and np.bincount(labels[labels >= 0]).min() >= 20
