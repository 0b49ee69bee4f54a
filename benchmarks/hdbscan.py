"""HDBSCAN's whole `fit`, against the exact peers."""

import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import graphmsf

from .embeddings import embeddings
from .measure import MB, header, peak_memory, race, row
from .points import cities, cloud, clusters

SIZE = 15  # min_cluster_size, and min_samples with the point itself
# A peer that takes longer than this many seconds is not run again. The others run three times.
_MAX_REPEATED_SECONDS = 10.0
# Ties make labels differ, so the median peer need only reach this adjusted Rand index.
_MIN_AGREEMENT = 0.8


def _models() -> dict[str, Callable[[], Any]]:
    """hdbscan and fast_hdbscan count `min_samples` without the point itself."""
    import fast_hdbscan
    import hdbscan
    import hdbscan_rs
    import sklearn.cluster

    return {
        "graphmsf": lambda: graphmsf.cluster.HDBSCAN(SIZE),
        "hdbscan-rs": lambda: hdbscan_rs.HDBSCAN(SIZE, SIZE),
        "fast_hdbscan": lambda: fast_hdbscan.HDBSCAN(min_cluster_size=SIZE, min_samples=SIZE - 1),
        "hdbscan": lambda: hdbscan.HDBSCAN(SIZE, SIZE - 1, approx_min_span_tree=False),
        "scikit-learn": lambda: sklearn.cluster.HDBSCAN(SIZE, n_jobs=-1, copy=False),
    }


def _timed(call: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = call(*arguments)
    return time.perf_counter() - start, result


def _compare(name: str, X: np.ndarray, without: str = "") -> None:
    from sklearn.metrics import adjusted_rand_score

    models = {who: make for who, make in _models().items() if who != without}
    runs: dict[str, list[float]] = {who: [] for who in models}
    labels = {}
    for make in models.values():
        make().fit_predict(X[:1500])
    for _ in range(3):
        for who, make in models.items():
            if max(runs[who], default=0) < _MAX_REPEATED_SECONDS:
                seconds, labels[who] = _timed(make().fit_predict, X)
                runs[who].append(seconds)
    agreement = [adjusted_rand_score(labels["graphmsf"], theirs) for theirs in labels.values()]
    if statistics.median(agreement[1:]) < _MIN_AGREEMENT:
        raise AssertionError(f"the labels of {name} differ: {agreement}")
    medians = {who: statistics.median(seconds) for who, seconds in runs.items()}
    mine, *others = medians.values()
    row(
        name,
        *(medians.get(who, "") for who in _models()),
        min(others) / mine,
        ", ".join(f"{x:.2f}" for x in agreement[1:]),
    )


def against_peers() -> None:
    """Seconds for the whole fit, on real and made-up points in 2 to 384 dimensions."""
    from sklearn.decomposition import PCA

    header("points", *_models(), "speed-up over the fastest", "agreement with each")
    sentences = embeddings()
    _compare("10,000 sentences x 384", sentences, without="fast_hdbscan")  # not exact there
    _compare("the same in 16 dimensions", PCA(16, random_state=0).fit_transform(sentences))
    _compare("30,000 x 16, clusters", clusters(30_000, 16))
    # scikit-learn's time grows as the square of the points.
    _compare("234,908 cities x 2", cities(), without="scikit-learn")
    _compare("200,000 x 2, clusters", clusters(200_000, 2), without="scikit-learn")


def another_size() -> None:
    """`Forest.hdbscan` against finding the tree that it reuses, at a million points in 2D."""
    header("min_samples", "min_cluster_size", "tree ms", "hdbscan ms", "share")
    X = cloud(10**6, 2)

    def check(name: str, result: Any) -> None:
        if name == "hdbscan" and np.bincount(result.labels + 1)[1:].min() < size:
            raise AssertionError("a cluster is too small")

    for min_samples, size in (1, 2), (5, 5), (15, 100):
        graph = graphmsf.from_points(X, min_samples=min_samples)
        forest = graphmsf.msf(graph)
        calls = {
            "tree": lambda graph=graph: graphmsf.msf(graph),
            "hdbscan": lambda forest=forest, size=size: forest.hdbscan(size),
        }
        tree, again = race(calls, check, 3).values()
        row(min_samples, size, tree, again, again.median / tree.median)


def large() -> None:
    """One run each of 20,000 x 100,000 sparse features, and of 500,000 x 128 with progress."""
    import scipy.sparse

    header("points", "seconds", "peak MB added", "clusters", "noise")
    random = np.random.default_rng(0)
    topics = random.integers(30, size=(20_000, 1))
    any_words = random.integers(100_000, size=(20_000, 50))
    words = np.hstack([3000 * topics + random.integers(300, size=(20_000, 50)), any_words]).ravel()
    documents = scipy.sparse.csr_array(
        (random.random(len(words)), words, np.arange(0, len(words) + 1, 100)), (20_000, 100_000)
    )
    for name, X, metric in (
        ("20,000 x 100,000 sparse, cosine", documents, "cosine"),
        ("500,000 x 128, clusters", clusters(500_000, 128), "euclidean"),
    ):
        graphmsf.msf(graphmsf.from_points(X[:2000], metric, min_samples=SIZE)).hdbscan(SIZE)
        results = []

        def fit(X: Any = X, metric: str = metric, results: list[Any] = results) -> None:
            graph = graphmsf.from_points(X, metric, min_samples=SIZE)
            results.append(graphmsf.msf(graph, progress=True).hdbscan(SIZE))

        seconds, peak = _timed(peak_memory, fit)
        if results[0].num_clusters != 30:
            raise AssertionError(f"{name}: {results[0]}, where 30 clusters were made")
        row(name, seconds, peak / MB, results[0].num_clusters, results[0].num_noise)
