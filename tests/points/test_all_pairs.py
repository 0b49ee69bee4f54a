"""A few points are solved as the graph of all their pairs, and get the forest of a search."""

import numpy as np
import pytest
from reference import edges_of, output
from test_points import FAST, SHAPES, expected

from graphmsf import from_points, msf
from graphmsf.points import all_pairs
from graphmsf.solvers import emst as solver

pytestmark = pytest.mark.filterwarnings("ignore:.*radians:graphmsf.InputWarning")


@pytest.fixture
def listings(monkeypatch):
    calls = []
    monkeypatch.setattr(
        solver, "all_pairs", lambda *given: calls.append(1) or all_pairs.all_pairs(*given)
    )
    return calls


@pytest.mark.parametrize("metric", [*FAST, "canberra", "jensenshannon"])
@pytest.mark.parametrize("shape", ["cloud", "decimal lattice", "copies"])
def test_equals_kruskal(listings, metric, shape):
    X = 1 + abs(SHAPES[shape](np.random.default_rng(0), (70, 2 if metric == "haversine" else 7)))
    for min_samples, maximum in (None, False), (None, True), (4, False), (70, True):
        forest = msf(from_points(X, metric=metric, min_samples=min_samples), maximum=maximum)
        assert edges_of(forest) == expected(X, metric, min_samples, maximum)
        assert forest.edge_ids is None
    assert len(listings) == 4


@pytest.mark.parametrize("n", [0, 1, 2])
def test_hardly_any_points(n):
    assert edges_of(msf(from_points(np.arange(n)[:, None] * [3, 4]))) == [(0, 1, 5)] * (n == 2)


@pytest.mark.usefixtures("listed_or_searched")
def test_a_weight_that_is_nan():
    graph = from_points(
        [[1.0], [2], [4]], metric=lambda a, b: np.nan if a[0] + b[0] == 3 else abs(b - a)[0]
    )
    with pytest.raises(ValueError, match=r"edge \(0, 1\) has a NaN"):
        msf(graph)
    assert edges_of(msf(graph, nan="omit")) == [(0, 2, 3), (1, 2, 2)]


def test_a_compiled_search_takes_all_but_tiny_sets(listings, monkeypatch):
    X = np.random.default_rng(0).random((500, 2))
    listed = edges_of(msf(from_points(X)))
    monkeypatch.setattr(all_pairs, "is_search_compiled", lambda: True)
    assert (edges_of(msf(from_points(X))), len(listings)) == (listed, 1)
    msf(from_points(X[:100]))
    assert len(listings) == 2


def test_a_search_is_known_to_be_compiled_once_one_has_run(tmp_path):
    msf(from_points(np.random.default_rng(0).random((2000, 2))))
    script = "from graphmsf.points.all_pairs import is_search_compiled; print(is_search_compiled())"
    assert output("-c", script) == "True\n"
    assert output("-c", script, env={"NUMBA_CACHE_DIR": str(tmp_path)}) == "False\n"
