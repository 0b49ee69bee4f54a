"""One layout for every table: the same openings, quotes and headers, whatever the rows are."""

import csv
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from reference import assert_is_kruskals, named_edges, output
from scipy.spatial.distance import pdist

import graphmsf
from graphmsf import InputWarning, msf
from graphmsf.forest.drawing import picture_files
from graphmsf.io import source

OPENINGS = [
    "",
    "sep=;\n",
    "Survey of the coast\n\n",
    "Survey;;\n;;\n",
    "# made in May\n",
    "sep=;\nSurvey, 2024\n\n",
    "sep=;\n# made in May\n",
]
PATH = [("a", "b", 1.5), ("b", "c", 2)]
EDGES = "source;target;km\na;b;1,5\nb;c;2\n"


@pytest.mark.parametrize("opening", OPENINGS)
@pytest.mark.parametrize(
    ("text", "format"),
    [
        (EDGES, None),
        ("name;x;y\na;0;0\nb;1,5;0\nc;3,5;0\n", "points"),
        (";a;b;c\na;0;1,5;9\nb;1,5;0;2\nc;9;2;0\n", None),
    ],
    ids=["edges", "points", "matrix"],
)
def test_openings_of_an_input(read_text, opening, text, format):
    assert named_edges(msf(read_text(opening + text, format=format))) == PATH


@pytest.mark.parametrize("opening", OPENINGS)
def test_openings_of_the_side_files(command, monkeypatch, opening):
    drawn = {}
    monkeypatch.setattr(picture_files, "save_picture", lambda *_, **options: drawn.update(options))
    files = {
        "g.csv": EDGES,
        "colors.csv": opening + "id;depth;host\na;1,5;cow\nb;2 000;pig\nc;;pig\n",
        "keep.csv": opening + "source;target;km\na;c;7,5\n",
        "terminals.csv": opening + "node;why;who\na;x;y\nb;x;y\n",
        "positions.csv": opening + "name;x;y\na;0;0\nb;1,5;0\nc;3,5;0\n",
    }
    for name, text in files.items():
        Path(name).write_text(text)

    def total(words):
        status, out, err = command("g.csv", "--json", "--quiet", *words.split())
        assert (status, err) == (0, "")
        return json.loads(out)["total_weight"]

    assert total("--keep keep.csv") == 9
    assert total("--terminals terminals.csv") == 1.5
    assert total("--plot t.png --positions positions.csv --colors colors.csv --color-by depth")
    assert drawn["colors"] == {"a": 1.5, "b": 2000, "c": None}


@pytest.mark.parametrize(
    ("listed", "found"),
    [
        ("Stops of 2024\n\nOmaha\nNew York\n", 2),
        ("Stops of 2024\nstation\nOmaha\nNew York\n", 2),
        ("New York\nLas Vegas\n", 2),
        ("Omaha\nRome, GA\n", 2),
        ('"Rome, GA"\nNew York\nLas Vegas\n', 3),
        ("Omaha,first\nNew York\nLas Vegas\n", 3),
        ("Omaha;New York;;\n", 2),
        ("Omahha\n\nLas Vegas\nNew York\n", None),
    ],
)
def test_lists_of_terminals(command, listed, found):
    Path("g.csv").write_text("from;to\nOmaha;New York\nNew York;Las Vegas\nOmaha;Rome, GA\n")
    Path("t.txt").write_text(listed)
    status, out, err = command("g.csv", "--terminals", "t.txt", "--json", "--quiet")
    assert (None if status else json.loads(out)["num_terminals"]) == found
    assert "no vertex 'Omahha'" in err if status else not err


@pytest.mark.parametrize("between", [" ", ",", ", ", "\t"])
def test_many_terminals_on_one_line(command, between):
    Path("g.txt").write_text("from to\n" + "".join(f"{k} {k + 1}\n" for k in range(50_000)))
    Path("t.txt").write_text(between.join(map(str, range(50_000))))
    assert json.loads(command("g.txt", "--terminals=t.txt", "--json")[1])["num_terminals"] == 50_000


@pytest.mark.parametrize(
    ("text", "format", "edges"),
    [
        (
            "Gate 4,Gate 3\nGate 3,Gate 5\n",
            None,
            [("Gate 3", "Gate 4", 1), ("Gate 3", "Gate 5", 1)],
        ),
        ("a|b|1,5\nb|c|2,0\n", None, PATH),
        ("Survey, 2024\nu|v|w\na|b|1,5\nb|c|2,0\n", None, PATH),
        ("sep=|\n#here|there|\n1|2|\n2|3|\n", None, [(1, 2, 1), (2, 3, 1)]),
        ("Survey, 2024\nu,v\n1,2\n", None, [(1, 2, 1)]),
        ("0,5 1,5\n3,5 5,5\n", "points", [(0, 1, 5)]),
        ("from,to,length\n,,km\n1,2,5\n", None, [(1, 2, 5)]),
        ("name,x,y\n,-,-\na,0,0\nb,3,4\n", "points", [("a", "b", 5)]),
        ("#gene\tpartner\na\tb\nb\tc\n", None, [("a", "b", 1), ("b", "c", 1)]),
        ("# made in May\n0\n4 0\n9 2 0\n", None, [(0, 1, 4), (1, 2, 2)]),
        ("# a\tb\tc\n0\t1.5\t9\n1.5\t0\t2\n9\t2\t0\n", None, PATH),
        ("sep=;\n#site;2019;2020;\na;0;0;\nb;3;4;\n", "points", [("a", "b", 5)]),
        ("#1,0,0\nb,3,4\n", "points", [("#1", "b", 5)]),
    ],
)
def test_commas_spaces_units_and_tags(read_text, text, format, edges):
    assert named_edges(msf(read_text(text, format=format))) == edges


@pytest.mark.parametrize("format", [None, "distances"])
@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("Survey of the coast\n\n#1 2 3\n0\n1.5 0\n9 2 0\n", None),
        ("Survey of coasts\n#10\t17\t24\n0\n1.5\t0\n9\t2\t0\n", None),
        ("Survey\n#a b c\n0 1.5 9\n1.5 0 2\n9 2 0\n", ["#a", "b", "c"]),
        ("a b c\n#in km\n0 1.5 9\n1.5 0 2\n9 2 0\n", ["a", "b", "c"]),
        ("Survey, 2024\n0|NA|NA\n1,5|0|NA\n9|2,0|0\n", None),
    ],
)
def test_titles_and_comments_above_a_matrix(read_text, text, labels, format):
    graph = read_text(text, format=format)
    assert (graph.num_vertices, msf(graph).total_weight) == (3, 3.5)
    assert labels == (None if graph.labels is None else graph.labels.tolist())


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("Town 0,0,72\nTown 1,0\n", [("Town 0", "Town 1", 72)]),
        ("1,5\n9,5 2,0\n", [(0, 1, 1.5), (1, 2, 2)]),
    ],
)
def test_the_delimiter_of_a_triangle_of_two_rows(read_text, text, edges):
    assert named_edges(msf(read_text(text, format="distances"))) == edges


def test_a_first_point_that_is_cut_short_is_no_title(read_text):
    with pytest.raises(ValueError, match="line 1: expected 3 fields, found 2"):
        read_text("*Vertices 2\n5 2 7\n5 3 1\n", format="points")


@pytest.mark.parametrize("corner", ["snp-dists 0.8.2", "x", "Sample 2024", "id"])
@pytest.mark.parametrize("ids", [[101, 102, 103], [71, 90, 72]])
@pytest.mark.parametrize("format", [None, "distances"])
def test_a_text_corner_above_numbered_samples(read_text, corner, ids, format):
    frame = pd.DataFrame([[0, 1, 3], [1, 0, 2], [3, 2, 0]], ids, ids)
    graph = read_text(frame.to_csv(sep="\t", index_label=corner), format=format)
    assert (graph.labels.tolist(), msf(graph).total_weight) == (ids, 3)


@pytest.mark.parametrize("metric", ["cityblock", "differences"])
@pytest.mark.parametrize(
    "header",
    [
        ",A,A,B\n,p,q,r\n",
        ",A,A,B\n,p,q,r\nsample,,,\n",
        "name,p,q,r\n,km,km,km\n",
        "name,p,q,r\nname,alpha,beta,gamma\n",
        ",group,,\nid,p,q,r\n",
    ],
)
def test_a_header_of_two_rows(read_text, header, metric):
    text = header + "a,1,1,1\nb,1,2,1\nc,2,2,2\n"
    for options in {}, {"columns": "p,q,r"}:
        graph = read_text(text, format="points", metric=metric, **options)
        assert named_edges(msf(graph)) == [("a", "b", 1), ("b", "c", 2)]


def test_a_second_header_row_that_could_be_a_sample_warns(read_text):
    for body in "a,1,1\nb,1,2\n", "a,A,C\nb,A,G\n":
        with pytest.warns(InputWarning, match="'gene, adk, fumC' was read as part of the header"):
            graph = read_text(f"ST,p,q\ngene,adk,fumC\n{body}", format="points", metric="hamming")
        assert graph.labels.tolist() == ["a", "b"]


ROWS = [
    ["from", "to", "note", "km"],
    ["a, b", 'the "c"', "one\ntwo", 3],
    ['the "c"', "O'Hare", '5" pipe', 2],
    ["a, b", "O'Hare", "x, y", 9],
]
QUOTED = [("O'Hare", 'the "c"', 2), ("a, b", 'the "c"', 3)]


def single_quoted(rows):
    csv.writer(text := io.StringIO(), quotechar="'", lineterminator="\n").writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize("chunk_bytes", [16, 1 << 22])
def test_quote(read_text, tmp_path, monkeypatch, chunk_bytes):
    monkeypatch.setattr(source, "CHUNK_BYTES", chunk_bytes)
    with pytest.raises(ValueError, match="""single quotes say quote="'\""""):
        read_text(single_quoted(ROWS))
    assert named_edges(msf(read_text(single_quoted(ROWS), quote="'"))) == QUOTED
    with zipfile.ZipFile(tmp_path / "g.zip", "w") as archive:
        archive.write(tmp_path / "graph.csv", "graph.csv")
    for name in "graph.csv", "g.zip":
        chunks = graphmsf.read_chunks(tmp_path / name, 1, quote="'")
        assert named_edges(graphmsf.msf_stream(chunks)) == QUOTED


def test_quote_in_other_tables(read_text):
    points = read_text("name,x\n'a,1',0\n'b''s',2\n", format="points", quote="'")
    matrix = read_text(",'a,1','b''s'\n'a,1',0,2\n'b''s',2,0\n", quote="'")
    spaced = read_text("'a,1' 'b''s' 2\n", quote="'")
    pd.DataFrame({"u": ["a,1"], "v": "b's", "w": 2}).to_excel(book := io.BytesIO(), index=False)
    for graph in points, matrix, spaced, read_text(book.getvalue(), quote="'"):
        assert named_edges(msf(graph)) == [("a,1", "b's", 2)]


def test_no_quote(read_text):
    text = 'u,v\n"a,b\nb,c\n'
    with pytest.raises(ValueError, match=r"do not pair up.*quote='none'"):
        read_text(text)
    assert read_text(text, quote="none").labels.tolist() == ['"a', "b", "c"]
    with pytest.raises(ValueError, match="quote must be"):
        read_text(text, quote=",")


@pytest.mark.parametrize("ranks", [None, 2])
def test_quote_with_kept_edges_and_whole_rows(command, ranks):
    Path("g.csv").write_text(single_quoted(ROWS + ROWS[1:2] * 20))
    Path("k.csv").write_text(single_quoted([ROWS[0], ROWS[3]]))

    def chosen_rows(*words):
        words = "g.csv", "--quote", "'", "--keep-columns", "-o", "f.csv", *words
        assert output("-m", "graphmsf", *words, ranks=ranks) if ranks else not command(*words)[0]
        return pd.read_csv("f.csv").to_numpy()[:, :4].tolist()

    assert chosen_rows() == ROWS[1:3]
    assert chosen_rows("--keep", "k.csv") == ROWS[2:3]  # a kept edge with a weight has no row


VALUES = np.random.default_rng(0).normal(size=(9, 5)).round(3)
GENES = pd.DataFrame(VALUES, pd.Index([*"abcdefghi"], name="gene"), [*"pqrst"])


def assert_has_the_columns_as_points(graph, frame):
    assert graph.labels.tolist() == list(frame.columns)
    assert_is_kruskals(msf(graph), graphmsf.from_distances(pdist(frame.T, "chebyshev")))


@pytest.mark.parametrize("form", ["csv", "r", "xlsx", "parquet"])
def test_transpose(read_text, tmp_path, form):
    GENES.to_excel(book := io.BytesIO())
    content = {
        "csv": GENES.to_csv(),
        "r": GENES.to_csv(sep=" ", quoting=2, index_label=False),
        "xlsx": book.getvalue(),
        "parquet": GENES.to_parquet(),
    }[form]
    options = {"format": "points", "metric": "chebyshev", "transpose": True}
    assert_has_the_columns_as_points(read_text(content, **options), GENES)
    assert_has_the_columns_as_points(read_text(content, **options, columns="q,t"), GENES[[*"qt"]])
    (chunk,) = graphmsf.read_chunks(tmp_path / "graph.csv", **options, drop_columns="p")
    assert_has_the_columns_as_points(chunk, GENES[[*"qrst"]])


def test_transpose_of_other_tables(read_text):
    def points(content, **options):
        return read_text(content, format="points", transpose=True, **options)

    np.save(array := io.BytesIO(), VALUES)
    for content in array.getvalue(), GENES.to_csv(index=False, header=False):
        assert points(content).points.tolist() == VALUES.T.tolist()
    profiles = points("locus,a,b\nadk,1,1\nfumC,2,LNF\ngyrB,3,4\n", metric="differences")
    assert named_edges(msf(profiles)) == [("a", "b", 1)]
    places = points(",Oslo,Bergen\nlon,10.75,5.32\nlat,59.91,60.39\n")
    assert msf(places).total_weight == pytest.approx(305.1, abs=0.1)
    with pytest.warns(InputWarning, match="was read as a header"):
        assert points("gene,73,9\na,0.5,1\nb,2,3.5\n").labels.tolist() == [73, 9]
    with pytest.warns(InputWarning, match="'day' numbers the rows, but was taken as a point"):
        points("day,p,q\n1,0.5,1\n2,2,3.5\n3,1,1\n")
    with pytest.raises(ValueError, match=r"column 'q': .*missing"):
        points("gene,p,q\na,0.5,\nb,2,3.5\n")


@pytest.mark.parametrize("ranks", [None, 2])
@pytest.mark.parametrize("extra", ["--verify", "--stream"])
def test_the_command_transposes(command, ranks, extra):
    Path("g.csv").write_text("gene,p,q,r\na,0,3,3\nb,0,4,5\n")
    words = "g.csv", "--format=points", "--transpose", "--json", extra
    said = output("-m", "graphmsf", *words, ranks=ranks) if ranks else command(*words)[1]
    assert json.loads(said)["total_weight"] == 6


def test_only_points_are_transposed(read_text):
    with pytest.raises(ValueError, match="transpose= are for format='points'"):
        read_text(EDGES, format="edgelist", transpose=True)


def test_wide_tables(read_text):
    X = np.random.default_rng(0).integers(99, size=(3, 5000)) + 0.5
    text = pd.DataFrame(X).add_prefix("plate_").to_csv(index=False)
    assert read_text(text, format="points").points.tolist() == X.tolist()
    with pytest.raises(ValueError, match=r"line 4: .*'oops'.*drop_columns=\['plate_4999'\]"):
        read_text(text.rpartition(",")[0] + ",oops\n", format="points")


@pytest.mark.slow
def test_an_edge_list_with_very_many_other_columns(read_text):
    width = (1 << 18) + 1
    names, cells = "".join(f",c{k}" for k in range(width)), ",1" * width
    text = f"source,target,weight{names}\na,b,1.5{cells}\nb,c,2{cells}\n"
    assert named_edges(msf(read_text(text))) == PATH
