"""Points that risk a performance cliff: ties, odd scales, many neighbours or many dimensions."""

import time
from functools import partial

import numpy as np

import graphmsf

from .embeddings import embeddings
from .measure import MB, Timing, header, peak_memory, race, row
from .points import cloud, clusters, compare, ours, quitefastmst


def whole_numbers(n: int, dimension: int, below: int) -> np.ndarray:
    return np.random.default_rng(0).integers(below, size=(n, dimension)).astype(np.float64)


def lattice(side: int, dimension: int, shuffled: bool = False) -> np.ndarray:
    points = np.indices((side,) * dimension, np.float64).reshape(dimension, -1).T.copy()
    return np.random.default_rng(0).permutation(points) if shuffled else points


def dated(n: int) -> np.ndarray:
    """Two normal columns, and a third that holds one of five dates in milliseconds since 1970."""
    return np.column_stack([cloud(n, 2), 1.7e12 + 86_400_000 * whole_numbers(n, 1, 5)])


def subspace(n: int, dimension: int) -> np.ndarray:
    return cloud(n, 3) @ np.random.default_rng(1).normal(size=(3, dimension))


def curved(n: int, dimension: int) -> np.ndarray:
    """A 3-dimensional manifold that lies in no low-dimensional linear subspace."""
    return np.sin(subspace(n, dimension))


SHAPES = {
    "200,000 x 20 of 0 and 1": (partial(whole_numbers, 200_000, 20, 2), None),
    "the same, min_samples=10": (partial(whole_numbers, 200_000, 20, 2), 10),
    "100,000 x 8 of 0 to 4": (partial(whole_numbers, 100_000, 8, 5), None),
    "1000 x 1000 lattice": (partial(lattice, 1000, 2), None),
    "100 x 100 x 100 lattice": (partial(lattice, 100, 3), None),
    "the same, shuffled": (partial(lattice, 100, 3, shuffled=True), None),
    "400,000 x 3 with dates": (partial(dated, 400_000), None),
    "200,000 x 2, min_samples=50": (partial(cloud, 200_000, 2), 50),
    "200,000 x 3, min_samples=50": (partial(cloud, 200_000, 3), 50),
}


def against_quitefastmst() -> None:
    """Ties, odd scales and a large min_samples, against quitefastmst."""
    header("points", "peer", "peer ms", "graphmsf ms", "speed-up", "graphmsf MB")
    for name, (make, min_samples) in SHAPES.items():
        X = make()
        compare(
            name, {f.__name__: partial(f, X, min_samples=min_samples) for f in (ours, quitefastmst)}
        )


def _check_tree(n: int, weights: np.ndarray) -> None:
    if len(weights) != n - 1 or not np.isfinite(weights).all():
        raise AssertionError("that is no spanning tree")


def low_intrinsic_dimension() -> None:
    """20,000 against 200,000 points, on a 3-dimensional subspace or manifold."""
    header("points", "20,000: ms", "200,000: ms", "growth")
    for make, dimension in (subspace, 65), (subspace, 256), (curved, 256):
        calls = {str(n): partial(ours, make(n, dimension)) for n in (20_000, 200_000)}
        few, many = race(calls, lambda n, weights: _check_tree(int(n), weights), 3).values()
        row(f"{make.__name__} in {dimension} dimensions", few, many, many.median / few.median)


def _half_gram(X: np.ndarray) -> None:
    """The upper half of X Xᵀ in float32, on BLAS's threads, in the fastest tile size found."""
    X, side = X.astype(np.float32), 2000
    for first in range(0, len(X), side):
        for other in range(first, len(X), side):
            X[first : first + side] @ X[other : other + side].T


def against_gram() -> None:
    """High dimension, against the time of half a float32 Gram matrix."""
    header("points", "half the Gram matrix ms", "graphmsf ms", "share")
    sets = {"10,000 sentences x 384": embeddings(), "30,000 x 128, cloud": cloud(30_000, 128)}
    sets |= {f"30,000 x {d}, 30 clusters": clusters(30_000, d) for d in (64, 128, 384)}
    for name, X in sets.items():

        def check(who: str, weights: np.ndarray, n: int = len(X)) -> None:
            if who == "ours":
                _check_tree(n, weights)

        gram, mine = race(
            {"gram": partial(_half_gram, X), "ours": partial(ours, X)}, check, 3
        ).values()
        row(name, gram, mine, mine.median / gram.median)


def other_metrics() -> None:
    """Fingerprints and Chebyshev's metric, against pdist's distances alone, which run once."""
    from scipy.spatial.distance import pdist

    header("points", "metric", "pdist ms", "graphmsf ms", "speed-up")
    fingerprints = np.random.default_rng(0).random((20_000, 1024)) < 0.1
    for X, metric in (fingerprints, "jaccard"), (cloud(20_000, 3), "chebyshev"):
        floats = X.astype(np.float64)  # pdist is faster on these than on booleans
        start = time.perf_counter()
        distances = pdist(floats, metric)
        peer = Timing([time.perf_counter() - start])
        expected = graphmsf.msf(graphmsf.from_distances(distances)).weights
        del distances

        def check(_: str, weights: np.ndarray, expected: np.ndarray = expected) -> None:
            if not np.array_equal(weights, expected):
                raise AssertionError("the tree is wrong")

        (mine,) = race({"ours": partial(ours, X, metric=metric)}, check, 3).values()
        row(f"{len(X):,} x {X.shape[1]:,}", metric, peer, mine, peer.median / mine.median)


def many_neighbours() -> None:
    """Memory as min_samples grows, on 300,000 points in 2D."""
    header("min_samples", "seconds", "peak MB")
    X = cloud(300_000, 2)
    ours(X[:5000], min_samples=50)
    for min_samples in 5, 50, 500:
        start = time.perf_counter()
        peak = peak_memory(partial(ours, X, min_samples=min_samples))
        row(min_samples, time.perf_counter() - start, peak / MB)
