"""Tables of alleles or letters, under hamming and differences."""

import io
import pickle
import tracemalloc
from itertools import combinations

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import assert_is_kruskals, edges_of, named_edges
from scipy.spatial.distance import pdist

import graphmsf
from graphmsf import InputWarning, from_points, msf

pytestmark = pytest.mark.usefixtures("listed_or_searched")

CALLS = "FILE\tl1\tl2\tl3\tl4\ns1\t1\tINF-7\t2\t4\ns2\t1\t7\tLNF\t4\ns3\t1\t9\t3\t-\n"


def plain_differences(rows, missing):
    pairs = list(combinations(range(len(rows)), 2))
    counts = [
        sum(a != b and missing not in (a, b) for a, b in zip(rows[i], rows[j], strict=True))
        for i, j in pairs
    ]
    return graphmsf.from_edges(*np.transpose(pairs), counts)


@pytest.mark.slow
@given(
    seed=st.integers(0, 2**32),
    n=st.sampled_from([2, 7, 45]),
    loci=st.sampled_from([1, 5, 64, 131]),
    alleles=st.sampled_from([2, 4, 400]),
    maximum=st.booleans(),
)
def test_differences_equal_kruskal(tiny_grain, seed, n, loci, alleles, maximum):
    X = np.random.default_rng(seed).integers(alleles + 1, size=(n, loci))
    forest = msf(graph := from_points(X, "differences", missing=0), maximum=maximum, threads=2)
    assert_is_kruskals(forest, plain_differences(X.tolist(), 0), maximum)
    assert type(forest.total_weight) is int
    graphmsf.verify(graph, forest)


@pytest.mark.parametrize("values", [3, 300, 10**5, 2**62])
def test_alleles_of_any_size(values):
    random = np.random.default_rng(0)
    X = random.integers(1, values, size=(150, 1000))[
        random.integers(150, size=(200, 1000)), range(1000)
    ]
    counts = (X[:, None] != X).sum(axis=2)
    expected = edges_of(msf(graphmsf.from_distances(counts)))
    assert edges_of(msf(from_points(X, "differences"))) == expected
    for cells in X, X / 4 - 1:
        by_scipy = msf(graphmsf.from_distances(pdist(cells, "hamming")))
        assert edges_of(msf(from_points(cells, "hamming"))) == edges_of(by_scipy)


def test_rows_at_zero_need_not_be_copies():
    graph = from_points([[1, 1, 1, 1], [1, 0, 0, 1], [1, 2, 1, 1]], "differences", missing=0)
    assert graph.weights.tolist() == [0, 1, 0]
    assert edges_of(msf(pickle.loads(pickle.dumps(graph)))) == [(0, 1, 0), (1, 2, 0)]


@pytest.mark.parametrize(
    "absent",
    ["", "NaN", "NA", "-", "?", *"LNF PLNF PLOT3 PLOT5 NIPH NIPHEM ALM ASM LOTSC PAMA".split()],  # noqa: SIM905
)
def test_missing_cells(read_text, absent):
    text = f"strain,a,b,c\np,1,{absent},3\nq,1,2,4\n"
    for graph in (
        read_text(text, format="points", metric="differences"),
        read_text(text.partition("\n")[2], format="points", metric="differences"),
        from_points(pd.read_csv(io.StringIO(text)), "differences"),
    ):
        assert named_edges(msf(graph)) == [("p", "q", 1)]


def test_missing_values_in_arrays():
    for X in (
        [[1, None, 3], [1, "2", 4]],
        [[1, np.nan, 3], [1, 2, 4]],
        np.ma.masked_equal([[1, 9, 3], [1, 2, 4]], 9),
        [["1", "LNF", "INF-3"], ["1.0", "2", "4"]],
    ):
        assert msf(from_points(X, "differences")).total_weight == 1
    assert msf(from_points([[*"ANC"], [*"AGT"]], "differences", missing="N")).total_weight == 1


def test_allele_calls(read_text):
    frame = pd.read_csv(io.StringIO(CALLS), sep="\t")
    for graph in (
        read_text(CALLS, format="points", metric="differences"),
        read_text(frame.to_parquet(), format="points", metric="differences"),
        from_points(frame, "differences"),
        from_points(frame.set_index("FILE"), "differences"),
        from_points(pl.from_pandas(frame), "differences"),
    ):
        assert named_edges(msf(graph)) == [("s1", "s2", 0), ("s2", "s3", 1)]


@pytest.mark.parametrize("first", ["ST", "#Name", "anything", ""])
@pytest.mark.parametrize("names", [[73, 9, 41], ["p", "q", "r"]])
@pytest.mark.parametrize("loci", ["p1,p2,p3", "1045,2210,3001"])
def test_a_first_column_of_distinct_values_names_the_samples(read_text, first, names, loci):
    rows = "".join(map("{},{}\n".format, names, ["A,G,T", "A,G,C", "C,G,C"]))
    for header in None, True:
        graph = read_text(
            f"{first},{loci}\n{rows}", format="points", metric="hamming", header=header
        )
        assert (graph.labels.tolist(), msf(graph).total_weight) == (names, 2 / 3)


def test_a_first_column_that_repeats_is_a_locus(read_text):
    for text in "p1,p2\nA,G\nA,G\nC,G\n", "A,G\nA,G\nC,G\n":
        graph = read_text(text, format="points", metric="differences")
        assert (graph.labels, graph.num_vertices, msf(graph).total_weight) == (None, 3, 1)


def test_samples_whose_names_begin_with_a_hash(read_text):
    graph = read_text(
        "#Name\ta\tb\n#1\t1\t2\nq\t1\t3\n#3\t2\t3\n", format="points", metric="hamming"
    )
    assert graph.labels.tolist() == ["#1", "q", "#3"]


def test_hamming_takes_text_and_numbers_alike(read_text):
    text = "id,legs,colour,size\na,4,red,S\nb,4,blue,S\nc,2,blue,L\n"
    for graph in (
        read_text(text, format="points", metric="hamming"),
        from_points(pd.read_csv(io.StringIO(text)), "hamming"),
    ):
        assert named_edges(msf(graph)) == [("a", "b", 1 / 3), ("b", "c", 2 / 3)]
    with pytest.warns(InputWarning, match="blank.*differences"):
        read_text(text.replace("red", ""), format="points", metric="hamming")
    with pytest.raises(ValueError, match="metric='differences'"):
        from_points([[1], [2]], "hamming", missing=0)


@pytest.mark.parametrize("absent", [0, -1])
def test_a_rare_zero_or_negative_allele_warns(absent):
    X = [[1, 1, 1, 1], [1, absent, absent, 1], [1, 2, 1, 1]]
    with pytest.warns(InputWarning, match=rf"missing=\[{absent}\]"):
        assert msf(from_points(X, "differences")).total_weight == 3


def test_zeros_that_are_states_do_not_warn():
    assert msf(from_points([[1] * 9, [1] * 8 + [0]], "differences")).total_weight == 1
    assert msf(from_points([[0, 1, 2, 0], [0, 2, 2, 1]], "differences")).total_weight == 2


def test_a_failed_sample_warns():
    with pytest.warns(InputWarning, match="row 1 has no known cell"):
        from_points([["1"] * 10, ["LNF"] * 10, ["2"] * 10], "differences")


def test_a_second_column_of_ids_warns(read_text):
    rows = "".join(f"s{k},{900 + 3 * k},{k % 2 + 1},1,{k % 3 + 1}\n" for k in range(12))
    with pytest.warns(InputWarning, match="'profile' has another value in every row"):
        read_text("#Name,profile,a,b,c\n" + rows, format="points", metric="differences")


def test_no_matrix_of_all_pairs_is_made():
    X = np.random.default_rng(0).integers(1, 9, size=(8000, 30))
    msf(from_points(X[:500], "differences"))
    tracemalloc.start()
    msf(from_points(X, "differences"), threads=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8000**2 / 3


@pytest.mark.parametrize("metric", ["differences", "hamming"])
@pytest.mark.parametrize(
    ("a", "b"),
    [("00e1", "00e2"), ("1e999", "2e999"), (2**60 + 1, 2**60 + 2), (2**64 - 1, 2**64 - 2)],
)
def test_alleles_are_names(read_text, metric, a, b):
    rows = [[a, 1.0], [b, 1.0]]
    frame = pd.DataFrame(rows, columns=["adk", "gyr"])
    for graph in (
        read_text(f"FILE,adk,gyr\np,{a},1\nq,{b},1\n", metric=metric),
        read_text(frame.to_parquet(), metric=metric, columns="adk,gyr"),
        from_points(frame, metric),
        from_points(rows, metric),
        from_points(np.array([[a, a], [b, a]]), metric),
    ):
        assert graph.weights.tolist() == [1 if metric == "differences" else 0.5]


def test_an_allele_has_several_spellings():
    X = [["7", "100000", f"{2**60 + 1}"], ["INF-07", "1e+05", f"{2**60 + 1}.0"]]
    for metric in "differences", "hamming":
        assert from_points(X, metric).weights.tolist() == [0]


def test_two_columns_under_hamming_are_positions():
    frame = pd.DataFrame({"x": [5, 7], "y": [9, 9]})
    assert msf(from_points(frame, "hamming")).positions.tolist() == [[5, 9], [7, 9]]


def test_one_missing_value_does_not_hide_another():
    X = [[1, 1, 1, 1], [1, 0, -1, 1], [1, 2, 1, 1]]
    with pytest.warns(InputWarning, match=r"missing=\[0, -1\].*missing=\[0, 'NA'\]"):
        from_points(X, "differences", missing=0)
    assert from_points(X, "differences", missing=[0, -1]).weights.tolist() == [0, 1, 0]
    assert from_points(X, "differences", missing=[0, "NA"]).weights.tolist() == [1, 1, 1]
    with pytest.warns(InputWarning, match=r"missing=\[-1\]"):
        from_points([[1, -1, -1], [2, 3, -1]], "differences")
    with pytest.warns(InputWarning, match="row 1 has no known cell"):
        from_points([[1] * 10, [0] * 10], "differences", missing=0)


@pytest.mark.parametrize("format", [None, "tsv"])
def test_a_metric_or_columns_imply_points(read_text, format):
    assert msf(read_text(CALLS, format=format, metric="differences")).total_weight == 1
    assert read_text("a\tb\tc\n0\t0\t1\n3\t4\t1\n", format=format, columns="a,b").weights == [5]
    with pytest.raises(ValueError, match=r"names the ends of edges.*format='points'"):
        read_text("source\ttarget\n1\t2\n", format=format, columns="source,target")


def test_distances_given_as_profiles_warn(read_text):
    with pytest.warns(InputWarning, match="symmetric square"):
        read_text(",p,q,r\np,0,4,9\nq,4,0,2\nr,9,2,0\n", metric="differences")


@pytest.mark.parametrize("first", ["ST", "FILE", "#Name"])
def test_alleles_without_a_metric(read_text, first):
    text = f"{first}\tadk\tgyr\trec\tmdh\n7\t1\t4\t2\t1\n3\t1\t9\t2\t1\n"
    frame = pd.read_csv(io.StringIO(text), sep="\t")
    for read in (
        lambda: read_text(text, format="points", labels=first),
        lambda: read_text(text, columns="adk,gyr,rec"),
        lambda: from_points(frame, labels=first),
        lambda: from_points(frame.set_index(first)),
    ):
        with pytest.warns(InputWarning, match="metric='differences'"):
            read()
    assert read_text(text, metric="euclidean", labels=first).weights == [5]
    assert read_text(text.replace(first, "Name"), format="points").weights == [5]
    with pytest.raises(ValueError, match="metric='differences'"):
        read_text(text.replace("9", ""), format="points")


@pytest.mark.parametrize("call", ["LNF", "INF-916"])
def test_errors_about_calls_name_the_metric(read_text, call):
    text = f"id,a,b\np,1,2\nq,{call},3\nr,1,3\n"
    for read in (
        lambda: read_text(text, format="points"),
        lambda: read_text(CALLS),
        lambda: from_points(pd.read_csv(io.StringIO(text))),
        lambda: from_points([[1, 2], [call, 3]]),
        lambda: from_points([[1, None], [call, 3]]),
    ):
        with pytest.raises((ValueError, TypeError), match="metric='differences'"):
            read()
