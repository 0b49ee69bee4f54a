"""Which columns of a table become coordinates. Every form of table follows the same rules."""

import io
import math

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from reference import edges_of, named_edges
from scipy.spatial.distance import pdist, squareform
from sklearn import datasets

import graphmsf
from graphmsf import InputWarning, from_points, msf

NUMBERED = "x,y,name\n0,0,1\n3,4,2\n3,5,3\n"
TOWNS = "name,population,x,y\nA,100,0,0\nB,900,1,0\nC,110,50,0\n"
OSLO_BERGEN = pytest.approx(305.1, abs=0.1)


@pytest.fixture(params=["csv", "xlsx", "parquet", "pandas", "polars", "arrow"])
def points(request, read_text):
    """Makes the graph of a CSV text, by way of one form of table."""

    def make(text, **options):
        frame, form = pd.read_csv(io.StringIO(text)), request.param
        if form == "xlsx":
            frame.to_excel(file := io.BytesIO(), index=False)
            return read_text(file.getvalue(), format="points", **options)
        if form in ("csv", "parquet"):
            content = text if form == "csv" else frame.to_parquet()
            return read_text(content, format="points", **options)
        convert = {"pandas": pd.DataFrame, "polars": pl.from_pandas, "arrow": pa.table}[form]
        return from_points(convert(frame), **options)

    return make


def total(graph):
    return msf(graph).total_weight


@pytest.mark.parametrize(
    "options",
    [
        {"columns": ["x", "y"]},
        {"columns": "X,Y"},
        {"columns": [2, 3]},
        {"columns": range(1, 4), "drop_columns": 1},
        {"drop_columns": ["population"]},
        {"drop_columns": "population", "labels": 0},
    ],
    ids=str,
)
def test_chosen_columns(points, options):
    assert named_edges(msf(points(TOWNS, **options))) == [("A", "B", 1), ("B", "C", 49)]


def test_a_choice_is_taken_as_it_is(points):
    assert total(points(TOWNS, columns=["population", "x"])) == pytest.approx(842.5, abs=0.1)
    assert total(points("id,x\n1,0\n2,0\n3,0\n", columns=["id", "x"])) == 2
    assert named_edges(msf(points(NUMBERED, labels="name"))) == [(1, 2, 5), (2, 3, 1)]
    assert points("a,b\np,1\np,2\n", columns="b").labels is None


@pytest.mark.parametrize("option", ["columns", "drop_columns", "labels"])
@pytest.mark.parametrize("absent", ["height", 4])
def test_an_absent_column_lists_those_present(points, option, absent):
    with pytest.raises(ValueError, match=f"no column {absent!r}.*'name', 'population', 'x', 'y'"):
        points(TOWNS, **{option: absent})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": ["x", "name"]}, "'A' is not a number"),
        ({"columns": ["x", 2]}, "'x' twice"),
        ({"columns": []}, "no column is left"),
        ({"labels": "y"}, "rows 0 and 1 are both 0"),
        ({"columns": "x,y", "missing": 50}, "NaN or missing"),
    ],
)
def test_bad_choices(points, options, message):
    with pytest.raises(ValueError, match=message):
        points(TOWNS, **options)


@pytest.mark.parametrize(
    ("text", "cause", "released"),
    [
        (NUMBERED, "'name' was taken", 26**0.5 + 2**0.5),
        (TOWNS, "'population' was taken", 2600**0.5 + math.hypot(790, 49)),
        ("a,serial,b\n0,700,0\n3,701,4\n3,702,5\n", "'serial' numbers the", 26**0.5 + 2**0.5),
        ("a,rank\n0,3\n0,2\n0,1\n", "'rank' numbers the rows", 2),
        ("a,b,sort\n.5,.5,0\n.5,.5,0\n.5,.5,2\n.5,.5,2\n", "'sort' holds a few whole", 2),
        ("sort,a\n0,.5\n2,.5\n0,.5\n", "'sort' holds a few whole", 2),
        ("a,target,b\n0,1,0\n0,5,0\n", "'target' is named like", 4),
    ],
)
def test_a_suspect_column_stays_and_is_named(points, text, cause, released):
    with pytest.warns(InputWarning, match=f"{cause}.*drop_columns=") as caught:
        assert total(points(text)) == pytest.approx(released)
    assert len(caught) == 1


def test_shuffled_row_numbers_warn(points):
    rows = "".join(f"{k / 7},{k * 5 % 12 + 100}\n" for k in range(12))
    with pytest.warns(InputWarning, match="'b' numbers the rows"):
        points("a,b\n" + rows)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["iris", "wine", "digits", "breast_cancer", "diabetes"])
def test_ordinary_features_raise_no_warning(points, read_text, name):
    frame = getattr(datasets, f"load_{name}")(as_frame=True).data[:300]
    assert points(frame.to_csv(index=False)).points.shape == frame.shape
    bare = frame.to_csv(index=False, header=False)
    assert read_text(bare, format="points").points.shape == frame.shape


def test_a_class_without_a_header_warns(read_text):
    frame = datasets.load_wine(as_frame=True).frame
    with pytest.warns(InputWarning, match="column 13 holds a few whole numbers"):
        read_text(frame.to_csv(index=False, header=False), format="points")


def test_distances_as_points_warn(points):
    D = squareform([3.0, 4, 6])
    for make in lambda: from_points(D), lambda: points(pd.DataFrame(D).add_prefix("p").to_csv()):
        with pytest.warns(InputWarning, match="from_distances"):
            make()
    assert from_points(D, columns=range(3)).points.shape == (3, 3)


def test_names_are_labels_wherever_they_stand(points):
    text = "kind,x,town,y\np,0,c,0\np,3,b,4\nq,3,a,5\n"
    assert named_edges(msf(points(text))) == [("c", "b", 5), ("b", "a", 1)]
    assert points("x,y,stop_name\n0,0,42\n3,4,5th Ave\n").labels.tolist() == ["42", "5th Ave"]


@pytest.mark.parametrize(
    ("index", "labels"),
    [
        (pd.Index([700, 100, 400], name="gene"), [700, 100, 400]),
        (pd.RangeIndex(5, 8, name="row"), [5, 6, 7]),
    ],
)
def test_an_index_in_parquet(read_text, index, labels):
    frame = pd.DataFrame({"x": [0.0, 1, 3], "y": 0.0}, index)
    for graph in (
        read_text(frame.to_parquet(), format="points"),
        read_text(frame.to_parquet(), format="points", labels=index.name),
        from_points(pa.table(frame)),
        from_points(frame, labels=index.name),
    ):
        assert (graph.labels.tolist(), total(graph)) == (labels, 3)


def test_an_index_of_two_levels_in_parquet(read_text):
    frame = pd.DataFrame({"a": [1, 1], "b": [7, 8], "x": [0, 2]}).set_index(["a", "b"])
    graph = read_text(frame.to_parquet(), format="points")
    assert named_edges(msf(graph)) == [((1, 7), (1, 8), 2)]


@pytest.mark.parametrize("cell", [list, np.array, tuple, np.float32])
def test_a_column_of_embeddings(read_text, cell):
    vectors = [cell(row) for row in ([0.0, 0.0], [3.0, 4.0], [3.0, 5.0])]
    frame = pd.DataFrame({"text": list("cba"), "score": [9, 500, 70], "embedding": vectors})
    for graph in (
        from_points(frame),
        from_points(frame["embedding"], labels="cba"),
        from_points(pl.from_pandas(frame)),
        read_text(frame.to_parquet(), format="points"),
        read_text(frame.to_csv(index=False), format="points"),
    ):
        assert named_edges(msf(graph)) == [("c", "b", 5), ("b", "a", 1)]


def test_ambiguous_embeddings():
    frame = pd.DataFrame({"a": [[0, 0], [3, 4]], "b": [[0], [2]], "tags": [["p"], ["q", "r"]]})
    with pytest.raises(ValueError, match=r"'a', 'b' each hold lists.*columns="):
        from_points(frame)
    assert from_points(frame, columns=["b", "a"]).points.tolist() == [[0, 0, 0], [2, 3, 4]]
    for last in [1], None:
        with pytest.raises(ValueError, match=r"row 1 of column 'a': the list has \d numbers"):
            from_points(pd.DataFrame({"a": [[0, 0], last]}))


def test_geometry_is_not_passed_over(points):
    text = "pop,geometry\n500,POINT (0 0)\n20,POINT (3 4)\n"
    with pytest.warns(InputWarning, match="geometry in column 'geometry' is not read"):
        points(text)
    with pytest.raises(ValueError, match="geometry"):
        points("name,shape\na,POINT (0 0)\nb,POINT (3 4)\n")


def test_a_column_that_begins_blank_is_not_passed_over(read_text):
    text = "a,b\n" + "1.5,\n" * 300 + "2.5,7\n"
    with pytest.warns(InputWarning, match="'b' is blank in the first rows"):
        read_text(text, format="points")
    with pytest.raises(ValueError, match=r"row 0 .* missing"):
        from_points(pl.read_csv(io.StringIO(text), schema_overrides={"b": pl.Int64}))


@pytest.mark.parametrize(
    "header",
    [
        "x,y",
        "POINT_X,POINT_Y",
        "stop_lon,stop_lat",
        "pickup_longitude,pickup_latitude",
        "INTPTLONG,INTPTLAT",
        "Longitude (E),Latitude (N)",
    ],
)
def test_names_for_the_globe(points, header):
    text = f"{header},people\n10.75,59.91,700\n5.32,60.39,290\n"
    assert total(points(text, metric="haversine")) == OSLO_BERGEN
    assert total(points(text, metric="haversine", columns=header.split(","))) == OSLO_BERGEN


def test_positions_override_x_and_y(points):
    text = "x,y\n59.91,10.75\n60.39,5.32\n"
    assert total(points(text, metric="haversine", columns=[0, 1])) == OSLO_BERGEN


def test_two_pairs_for_the_globe(points):
    text = "from_lat,from_lon,to_lat,to_lon\n9,9,59.91,10.75\n9,9,60.39,5.32\n"
    with pytest.raises(ValueError, match=r"'from_lat' with 'from_lon', or 'to_lat' .*columns="):
        points(text, metric="haversine")
    assert total(points(text, metric="haversine", columns="to_lon,to_lat")) == OSLO_BERGEN


def test_radians_warn(points):
    with pytest.warns(InputWarning, match="radians"):
        points("lat,lon\n1.0456,0.1876\n1.054,0.0929\n", metric="haversine")
    with pytest.warns(InputWarning, match="radians"):
        from_points(np.radians([[59.91, 10.75], [60.39, 5.32]]), "haversine")


@pytest.mark.parametrize(
    "top",
    [
        "Towns\nx,y\n",
        "Towns of the survey\n\nx,y\n",
        "Towns, 2024\nx,y\n",
        "2024 survey,\n,\nx,y\n",
        "Towns\nmeasured in May, by hand, twice\nu,v\n",
        "Towns\n",
        "#x,y\n",
        "# made in May\n#u,v\n",
    ],
)
def test_titles_and_commented_headers(read_text, top):
    graph = read_text(top + "0,0\n3,4\n3,5\n", format="points")
    assert named_edges(msf(graph)) == [(0, 1, 5), (1, 2, 1)]


@pytest.mark.parametrize("header", [None, True])
@pytest.mark.parametrize("delimiter", [",", "\t", " "])
def test_a_header_that_begins_with_a_hash(read_text, header, delimiter):
    text = "#Strain,p,q\n73,0,0\n72,3,4\n9,3,5\n".replace(",", delimiter)
    graph = read_text(text, metric="euclidean", header=header, labels="#Strain")
    assert named_edges(msf(graph)) == [(73, 72, 5), (72, 9, 1)]


@pytest.mark.parametrize(
    ("top", "options"),
    [("name;people;lat;lon\n", {}), ("", {"columns": [2, 3]}), ("n;p;x;y\n", {"columns": "x,y"})],
)
def test_three_decimals_after_semicolons(read_text, top, options):
    text = top + "Zurich;421878;47.377;8.541\nBern;134794;46.948;7.447\n"
    graph = read_text(text, format="points", **options)
    assert graph.points.tolist() == [[47.377, 8.541], [46.948, 7.447]]


def test_an_ambiguous_decimal_mark(read_text):
    with pytest.raises(ValueError, match=r"line 2: .* coordinate '1\.500' may mark"):
        read_text("x;y\n1.500;2.250\n3;4\n", format="points")


def test_columns_of_an_array(read_text):
    X = np.array([[7, 0, 0, 1], [5, 3, 4, 9], [6, 3, 5, 1]], float)
    np.save(file := io.BytesIO(), X)
    for options in {"columns": [1, 2], "labels": 0}, {"drop_columns": 3, "labels": 0}:
        stored = read_text(file.getvalue(), format="points", **options)
        for graph in from_points(X, **options), stored:
            assert named_edges(msf(graph)) == [(7, 5, 5), (5, 6, 1)]


def test_letters_as_labels_of_a_frame_still_work():
    with pytest.warns(InputWarning, match="no column 'abc'"):
        assert from_points(pd.DataFrame({"x": [0, 5, 6]}), labels="abc").labels.tolist() == [*"abc"]


def scaled(a, b, by):
    return by * np.abs(a - b).sum()


@pytest.mark.parametrize(
    ("metric", "params"),
    [
        ("minkowski", {"p": 3}),
        ("euclidean", {"w": [1, 5, 0.1]}),
        ("hamming", {"w": [1, 2, 4]}),
        ("seuclidean", {"V": np.array([1.0, 9, 2])}),
        ("mahalanobis", {"VI": np.diag([1.0, 9, 2])}),
        (scaled, {"by": 2}),
    ],
)
def test_metric_params(tiny_grain, metric, params):
    X = np.random.default_rng(0).integers(5, size=(40, 3)) + 0.0
    forest = msf(graph := from_points(X, metric, metric_params=params))
    assert edges_of(forest) == edges_of(msf(graphmsf.from_distances(pdist(X, metric, **params))))
    graphmsf.verify(graph, forest)


@pytest.mark.parametrize(
    ("metric", "params"), [("euclidean", {"p": 3}), ("haversine", {"r": 1}), ("minkowski", 3)]
)
def test_bad_metric_params(metric, params):
    with pytest.raises((TypeError, ValueError), match="metric_params"):
        from_points([[10, 10], [20, 20]], metric, metric_params=params)


def test_a_row_of_totals_warns(points):
    rows = "".join(f"{k * k},{k + 0.5}\n" for k in range(10))
    for text in "name,x,y\na,1,2\nb,3,4\nTotal,4,6\n", f"x,y\n{rows}285,50\n":
        with pytest.warns(InputWarning, match="row of totals"):
            points(text)


def test_a_faulty_first_row_is_no_silent_header(read_text):
    with pytest.warns(InputWarning, match="was read as a header"):
        read_text("about 7,4\n3,5\n6,1\n", format="points")
    graph = read_text("#Name,a,b\nabout 7,1,4\n3,1,5\n", format="points", metric="hamming")
    assert graph.labels.tolist() == ["about 7", "3"]
    assert read_text("land,2019,2020\nA,3,5\nB,6,1\n", format="points").num_vertices == 2
