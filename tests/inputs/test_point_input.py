"""What `from_points` and ``format="points"`` take, and what can be done with their forest."""

import io
import math
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
import threadpoolctl
from reference import edges_of, named_edges
from scipy.cluster import hierarchy
from scipy.spatial import distance

import graphmsf
from graphmsf import InputWarning, from_points, msf
from graphmsf.runtime import progress

XY = [[0, 0], [3, 4], [3, 5]]
NAMED = [("c", "b", 5), ("b", "a", 1)]
BARE = [(0, 1, 5), (1, 2, 1)]
DEGREE = math.pi * 6371 / 180


def test_frames_give_labels():
    frame = pd.DataFrame(XY, list("cba"), ["x", "y"])
    named = frame.rename_axis("name").reset_index()
    for X in frame, named, pl.from_pandas(named), frame.assign(kind="text"):
        assert named_edges(msf(from_points(X))) == NAMED
    assert named_edges(msf(from_points(XY, labels="cba"))) == NAMED
    assert named_edges(msf(from_points(pd.DataFrame(XY)))) == BARE
    assert from_points(pd.DataFrame(XY, [7, 9, 8])).labels.tolist() == [7, 9, 8]
    assert from_points(pd.DataFrame(XY, columns=["n", "number"])).points.shape == (3, 2)
    with pytest.warns(InputWarning, match="go by their rows"):
        assert from_points(pd.DataFrame(XY, list("aab"))).labels is None


def test_latitude_and_longitude_in_a_frame():
    frame = pd.DataFrame({"lon": [179.5, -179.5, 0], "size": [7, 2, 4], "lat": [0, 0, 90]})
    forest = msf(from_points(frame, "haversine"))
    assert forest.weights.tolist() == pytest.approx([DEGREE, 90 * DEGREE])
    assert forest.positions.tolist() == frame[["lon", "lat"]].to_numpy().tolist()
    with pytest.warns(InputWarning, match="metric='haversine'"):
        from_points(frame)
    assert from_points(frame, "euclidean").points.shape == (3, 3)


@pytest.mark.parametrize(
    "X", [np.array(XY, "f4"), np.asfortranarray(XY), np.array(XY, ">i2"), np.array(XY, object)]
)
def test_any_layout_and_type(X):
    assert edges_of(msf(from_points(X))) == BARE


def test_metrics_by_other_names():
    for metric in "manhattan", "cb", distance.cityblock:
        assert from_points(XY, metric).metric == "cityblock"
    assert msf(from_points([list("abc"), list("abd")], "hamming")).total_weight == 1 / 3


@pytest.mark.parametrize("n", [0, 1, 2])
def test_hardly_any_points(n):
    forest = msf(graph := from_points(np.ones((n, 3))))
    assert (forest.num_vertices, forest.num_edges, forest.total_weight) == (n, n // 2, 0)
    graphmsf.verify(graph, forest)


@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        ([[1, 2], [np.nan, 1]], {"labels": "ab"}, r"row 1 \('b'\) has a coordinate that is NaN"),
        (np.ma.masked_equal(XY, 5), {}, "row 2 .* missing"),
        ([[1, 2], [np.inf, 1]], {}, "row 1 .* beyond"),
        (XY, {"metric": "cosine"}, "row 0 is a zero vector"),
        ([[1, 2, 3], [0.1, 0.1, 0.1]], {"metric": "correlation"}, "row 1 is constant"),
        ([[0, 0], [120, 40]], {"metric": "haversine"}, "row 1 has a latitude past 90"),
        (np.ones((2, 3)), {"metric": "haversine"}, "two columns"),
        (XY, {"metric": "crow"}, "unknown metric 'crow'"),
        (XY, {"metric": "precomputed"}, "from_distances"),
        (XY, {"min_samples": 4}, "min_samples=4 is more than the 3 points"),
        (XY, {"min_samples": 0}, "min_samples must be"),
        ([[1], [1, 2]], {}, "differ in their number"),
        (np.ones((2, 2, 2)), {}, "shape"),
        ([[1j]], {}, "real numbers"),
    ],
)
def test_refused(X, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        from_points(X, **options)


def test_points_that_were_spoilt_after_the_call_are_refused():
    graph = from_points(X := np.array(XY, float))
    X[1, 0] = np.nan
    with pytest.raises(ValueError, match="row 1"):
        msf(graph)


def test_the_forest_does_all_that_others_do():
    X = np.random.default_rng(0).random((200, 2))
    forest = msf(graph := from_points(X))
    assert np.array_equal(forest.linkage(), hierarchy.linkage(X, "single"))
    assert forest.clusters(k=7).max() == 6
    assert not graphmsf.connected_components(graph).any()
    assert edges_of(msf(pickle.loads(pickle.dumps(graph)))) == edges_of(forest)
    assert edges_of(graphmsf.msf_stream([graph, ([0], [1], [9.0])])) == edges_of(forest)
    assert np.array_equal(graph.weights, distance.pdist(X)) and graph.num_edges == len(graph.u)
    graphmsf.verify(graph, forest)
    with pytest.raises(graphmsf.VerificationError):
        graphmsf.verify(graph, msf(from_points(X, min_samples=3)))
    dots = [circles.get_offsets() for circles in forest.plot().collections]
    plt.close("all")
    assert np.array_equal(np.concatenate(dots), X)


@pytest.mark.usefixtures("searched")
def test_the_search_shows_progress_and_leaves_blas_as_it_was(monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    for dimension in 2, 100:
        graph = from_points(np.random.default_rng(0).random((500, dimension)))
        msf(graph)
        before = threadpoolctl.threadpool_info()
        with threadpoolctl.threadpool_limits(2, "blas"):
            msf(graph, progress=True)
            assert {
                i["num_threads"] for i in threadpoolctl.threadpool_info() if i["user_api"] == "blas"
            } == {2}
        assert threadpoolctl.threadpool_info() == before
        assert "searching" in capsys.readouterr().err


def saved(X):
    np.save(file := io.BytesIO(), X)
    return file.getvalue()


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("0 0\n3 4\n3 5\n", BARE),
        ("# x y\n0.0e+00\t0\n3\t4\n\n3\t5", BARE),
        ("3\n0 0\n3 4\n3 5\n", BARE),
        ("Places of 2024\nx;y;z\n0;0;0,5\n3;4;0,5\n3;5;0,5\n", BARE),
        ("x,y,kind\n0,0,p\n3,4,q\n3,5,p\n", BARE),
        ("height\n0\n5\n6\n", BARE),
        (",0,1\n0,0,0\n1,3,4\n2,3,5\n", BARE),
        ("c 0 0\nb 3 4\na 3 5\n", NAMED),
        ('"x" "y"\n"c" 0 0\n"b" 3 4\n"a" 3 5\n', NAMED),
        ("node X Y\n9 0 0\n8 3 4\n7 3 5\n", [(9, 8, 5), (8, 7, 1)]),
        (
            "".join(f"{k} {k * k} 0\n" for k in range(1, 6)),
            [(k, k + 1, 2 * k + 1) for k in range(1, 5)],
        ),
        (saved(XY), BARE),
        (pd.DataFrame({"name": list("cba"), "x": [0, 3, 3], "y": [0, 4, 5]}).to_parquet(), NAMED),
        (pd.DataFrame(XY, list("cba"), ["x", "y"]).to_parquet(), NAMED),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_files(read_text, text, answer):
    assert named_edges(msf(read_text(text, format="points"))) == answer


def test_a_file_of_latitudes_and_longitudes(read_text):
    text = "city,Longitude,people,Latitude\nA,179.5,7,0\nB,-179.5,9,0\n"
    assert named_edges(msf(read_text(text, format="points"))) == [("A", "B", pytest.approx(DEGREE))]
    assert msf(read_text(text, format="points", metric="cityblock")).total_weight == 361
    assert msf(read_text("0\n1\n5\n", format="points", min_samples=3)).total_weight == 10


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x,y\n\n1,2\n3,NA\n", {}, "line 4: the point has a coordinate that is NaN"),
        ("x,y\n1,2\n3,oops\n", {}, "line 3: coordinate 'oops' is not a number"),
        ("lat,lon\n1,2\n91,2\n", {}, "line 3: the point has a latitude past 90"),
        ("1 2\n0 0\n", {"metric": "cosine"}, "line 2: the point is a zero vector"),
        ("1 2\n3 4\n5\n", {}, "line 3: expected 2 fields"),
        ("4\n1 2\n3 4\n", {}, "promises 4 points"),
        ("1 2\n", {"weight": False}, "cannot apply"),
        ("1 2\n", {"format": "edgelist", "metric": "cosine"}, "are for format='points'"),
        ("2\n1.5 2\n3 4\n", {"format": None}, "say format='points'"),
    ],
)
def test_bad_files(read_text, text, options, message):
    with pytest.raises(ValueError, match=f"graph.csv.*{message}"):
        read_text(text, **{"format": "points"} | options)


def tsplib_distance(kind, a, b):
    """As the TSPLIB 95 manual defines them."""
    if kind == "GEO":
        (p, q), (r, s) = (
            [3.141592 * (int(x) + 5 * (x - int(x)) / 3) / 180 for x in c] for c in (a, b)
        )
        q1, q2, q3 = math.cos(q - s), math.cos(p - r), math.cos(p + r)
        return int(6378.388 * math.acos(min(1, 0.5 * ((1 + q1) * q2 - (1 - q1) * q3))) + 1)
    squares = sum((x - y) ** 2 for x, y in zip(a, b, strict=True))
    if kind == "ATT":
        nearest = int((exact := math.sqrt(squares / 10)) + 0.5)
        return nearest + (nearest < exact)
    return math.ceil(math.sqrt(squares)) if kind == "CEIL_2D" else int(math.sqrt(squares) + 0.5)


@pytest.mark.parametrize("kind", ["EUC_2D", "EUC_3D", "CEIL_2D", "ATT", "GEO"])
@pytest.mark.parametrize("spread", [0.4, 30])
def test_tsplib_coordinates(read_text, kind, spread):
    X = (np.random.default_rng(0).uniform(-spread, spread, (200, 2 + (kind == "EUC_3D")))).round(2)
    rows = [f"{k} {' '.join(map(str, point))}\n" for k, point in enumerate(X, 1)]
    head = f"NAME: t\nDIMENSION : 200\nEDGE_WEIGHT_TYPE : {kind}\nNODE_COORD_SECTION\n"
    forest = msf(graph := read_text(head + "".join(rows) + "EOF\n", "t"))
    D = distance.pdist(X, lambda a, b: tsplib_distance(kind, a, b)).astype(int)
    assert named_edges(forest) == named_edges(msf(graphmsf.from_distances(D, range(1, 201))))
    assert type(forest.total_weight) is int
    graphmsf.verify(graph, forest)
    with pytest.raises(ValueError, match="promises 200 points, but the file has 199"):
        read_text(head + "".join(rows[:-1]), "t")


def test_codes_that_look_like_quantities_are_names(read_text):
    codes = ["00M", "00R", "00V", "01G", "0E0"]
    text = "iata,x,y\n" + "".join(f"{code},{k},0\n" for k, code in enumerate(codes))
    for graph in (
        read_text(text, format="points"),
        graphmsf.from_points(pd.read_csv(io.StringIO(text))),
    ):
        assert (graph.labels.tolist(), graphmsf.msf(graph).total_weight) == (codes, 4)
