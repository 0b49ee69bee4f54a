"""Dense input: distances, labelled matrices, and what only looks like a matrix."""

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import edges_of, kruskal, named_edges
from scipy.spatial.distance import pdist, squareform

import graphmsf
from graphmsf import InputWarning, from_distances, msf
from graphmsf.inputs.matrices import squares

FORMS = {
    "square": lambda D: D,
    "condensed": squareform,
    "upper": np.triu,
    "lower": np.tril,
    "padded with NaN": lambda D: np.where(np.tri(len(D), k=-1, dtype=bool), D, np.nan),
    "masked": lambda D: np.ma.masked_array(D, np.tri(len(D), dtype=bool)),
    "rows with the diagonal": lambda D: [row[: k + 1].tolist() for k, row in enumerate(D)],
    "rows without it": lambda D: [row[k + 1 :].tolist() for k, row in enumerate(D)],
    "frame": pd.DataFrame,
}


def complete(D):
    u, v = np.triu_indices(len(D), 1)
    return graphmsf.from_edges(u, v, D[u, v], len(D))


@pytest.mark.parametrize("form", FORMS)
@given(n=st.integers(2, 12), seed=st.integers(0, 999), maximum=st.booleans())
def test_every_form_gives_kruskals_forest(monkeypatch, form, n, seed, maximum):
    monkeypatch.setattr(squares, "_CELLS_PER_STEP", 30)
    D = squareform(pdist(np.random.default_rng(seed).integers(3, size=(n, 2))))
    forest = msf(graph := from_distances(FORMS[form](D)), maximum=maximum)
    assert edges_of(forest) == [edge[:3] for edge in kruskal(complete(D), maximum)[0]]
    graphmsf.verify(graph, forest)


def test_labels_keep_their_order_also_in_a_stream():
    graph = from_distances(np.ones(3), labels=["z", "b", "a"])
    for forest in msf(graph), graphmsf.msf_stream([graph, graph]):
        assert named_edges(forest) == [("z", "b", 1), ("z", "a", 1)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([np.ones(4)], "not those of all pairs"),
        ([np.ones((4, 2))], "from_points"),
        ([np.ones(3), "ab"], "2 labels for 3"),
        ([np.ones(3), "aba"], "two vertices have the label 'a'"),
        ([[[1], [2, 3], [4]]], "row 2"),
        ([np.ones(3, complex)], "complex"),
    ],
)
def test_bad_distances(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        from_distances(*arguments)


def test_suspicious_distances_warn():
    with pytest.warns(InputWarning, match="not symmetric"):
        from_distances([[0, 1, 2], [3, 0, 4], [5, 6, 0]])
    with pytest.warns(InputWarning, match="-1 is the only negative"):
        from_distances([4, -1, 2])


def test_a_frame_named_like_a_matrix_is_one():
    corr = pd.DataFrame(np.random.default_rng(0).random((30, 5)), columns=list("vujia")).corr()
    names = np.array(list("vujia"))
    expected = [
        (names[u], names[v], w) for u, v, w in edges_of(msf(corr.to_numpy(), maximum=False))
    ]
    forms = corr, corr.reset_index(drop=True), corr.reset_index(), corr[list("aijuv")]
    for frame in (*forms, pl.from_pandas(corr), pa.Table.from_pandas(corr)):
        assert named_edges(msf(frame, maximum=False)) == expected


def test_three_by_three():
    cells = [[0, 2, 9], [2, 0, 5], [9, 5, 0]]
    tree = [("c", "b", 2), ("b", "a", 5)]
    assert named_edges(msf(pd.DataFrame(cells, list("cba"), list("cba")))) == tree
    assert msf(pd.DataFrame(cells, [7, 8, 9], ["7", "8", "9"])).total_weight == 7
    assert msf(pd.DataFrame(cells) / 2).total_weight == 3.5
    with pytest.warns(InputWarning, match="3 x 3 data frame was read as edges"):
        assert msf(pd.DataFrame(cells)).num_vertices == 4
    assert msf(pd.DataFrame(cells, columns=["u", "v", "w"])).num_vertices == 4


@pytest.mark.parametrize("form", [np.asarray, np.triu, np.tril, pd.DataFrame])
@pytest.mark.parametrize("twin", [1, 40, 149])
def test_a_repeated_point_warns(monkeypatch, form, twin):
    monkeypatch.setattr(squares, "_CELLS_PER_STEP", 1000)
    X = np.random.default_rng(0).random((150, 4))
    X[twin] = X[twin - 1]
    D = squareform(pdist(X))
    with pytest.warns(InputWarning, match=f"vertices {twin - 1} and {twin} .* from_distances"):
        assert msf(form(D)).total_weight > msf(from_distances(D)).total_weight
    assert msf(D, null_value=np.inf).total_weight == msf(from_distances(D)).total_weight


@pytest.mark.parametrize(
    "G",
    [
        nx.star_graph(5),
        nx.cycle_graph(4),
        nx.path_graph(3),
        nx.karate_club_graph(),
        nx.complete_bipartite_graph(8, 9),
        nx.gnp_random_graph(40, 0.97, 0),
        nx.empty_graph(4),
    ],
)
def test_an_ordinary_adjacency_matrix_does_not(G):
    A = nx.to_numpy_array(G, weight=None)
    weights = np.triu(np.random.default_rng(1).integers(1, 100, A.shape))
    for cells in A, np.triu(A), A * (weights + weights.T), A.astype(bool):
        assert msf(cells).num_components == nx.number_connected_components(G)


@pytest.mark.parametrize("form", [list, np.array])
def test_three_edges_are_not_silently_a_matrix(form):
    with pytest.warns(InputWarning, match="from_edges"):
        assert msf(form([(0, 1, 5), (1, 2, 3), (0, 2, 9)])).total_weight == 3
    assert msf(form([(0, 2, 9), (2, 0, 5), (9, 5, 0)])).total_weight == 7


@pytest.mark.parametrize(
    ("A", "way"),
    [
        (np.ones(6), "from_distances"),
        (pd.Series(np.ones(6)), "from_distances"),
        ([[0], [1, 0]], "from_distances"),
        (np.full((9, 4), 0.5), "from_points"),
        (np.full((9, 2), 0.5), "use from_points"),
        (pd.DataFrame(np.full((9, 4), 0.5), columns=list("abcd")), "from_points"),
        (pd.DataFrame({"lat": [1.5], "lon": [2.5]}), "from_points"),
        ([(0, 1, 5), (1, 2, 3), (0, 2, 9), (2, 3, 1)], "use from_edges"),
        ([("a", "b", 5), ("b", "c", 3), ("a", "c", 9)], "from_edges"),
        ({(0, 1): 2}, "from_edges"),
    ],
)
def test_an_error_names_the_constructor(A, way):
    with pytest.raises((TypeError, ValueError), match=way):
        msf(A)
