"""The layout of a forest that has no positions. Shapely looks for crossings."""

import numpy as np
import pytest
import shapely
from reference import random_graph
from scipy.stats import spearmanr

import graphmsf
from graphmsf.forest.drawing.layout import force_directed
from graphmsf.forest.drawing.layout.tree_layout import forest_layout

PARENTS = {
    "path": lambda k, random: k - 1,
    "star": lambda k, random: 0,
    "binary": lambda k, random: (k - 1) // 2,
    "caterpillar": lambda k, random: (k - 1) // 4 * 4,
    "broom": lambda k, random: min(k - 1, 60),
    "recursive": lambda k, random: random.integers(k),
    "stringy": lambda k, random: max(0, k - random.integers(1, 9)),
    "forest": lambda k, random: k if random.random() < 0.3 else random.integers(k),
}


def grown(shape, n, weights=None):
    random = np.random.default_rng(n)
    parents = [PARENTS[shape](k, random) for k in range(1, n)]
    weights = random.integers(20, size=n - 1) if weights is None else weights
    return graphmsf.msf(graphmsf.from_edges(parents, range(1, n), weights, n))


def lengths(forest, points):
    return np.hypot(*(points[forest.u] - points[forest.v]).T)


def crossings(forest, points):
    lines = shapely.linestrings(np.stack([points[forest.u], points[forest.v]], axis=1))
    a, b = shapely.STRtree(lines).query(lines, "intersects")
    ends = np.column_stack([forest.u, forest.v])
    return np.count_nonzero((ends[a, :, None] != ends[b, None, :]).all(axis=(1, 2)))


@pytest.mark.slow
@pytest.mark.parametrize("work", [0, 2e6])
@pytest.mark.parametrize("n", [2, 3, 30, 400, 900])
@pytest.mark.parametrize("shape", PARENTS)
def test_no_edges_cross_at_the_start_or_later(monkeypatch, shape, n, work):
    monkeypatch.setattr(force_directed, "_MAX_WORK", work)
    forest = grown(shape, n)
    points = forest_layout(forest._graph, False)
    assert np.isfinite(points).all() and len(np.unique(points, axis=0)) == n
    assert crossings(forest, points) == 0


def test_the_count_of_crossings_can_fail():
    assert crossings(grown("path", 4), np.array([(0, 0), (1, 1), (1, 0), (0, 1)])) == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "maximum", "agreement", "coverage"),
    [(20, False, 0.99, 0), (20, True, 0.99, 0), (400, True, 0.9, 0.35), (5000, False, 0.8, 0.8)],
)
def test_lengths_follow_the_weights_and_the_canvas_is_used(n, maximum, agreement, coverage):
    forest = graphmsf.msf(random_graph(n, 4 * n, levels=10**6), maximum=maximum)
    points = forest_layout(forest._graph, maximum)
    found = spearmanr(lengths(forest, points), forest.weights).statistic
    assert found * (-1 if maximum else 1) > agreement
    assert np.mean(np.histogram2d(*points.T, 15)[0] > 0) > coverage
    assert crossings(forest, points) == 0


@pytest.mark.parametrize("far", [1e3, 1e300, np.inf])
def test_an_outlier_does_not_squeeze_the_rest(far):
    forest = grown("recursive", 40, np.append(np.linspace(1, 2, 38), far))
    points = forest_layout(forest._graph, False)
    assert np.ptp(points[:-1], axis=0).max() > 0.55 * np.ptp(points, axis=0).max()
    assert lengths(forest, points).argmax() == forest.weights.argmax()
