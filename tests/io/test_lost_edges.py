"""Files of other programs are read whole or refused: no edge, weight or label is lost."""

import io
import math

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
import scipy.io
from reference import named_edges

import graphmsf
from graphmsf import InputWarning, msf

ABC = '*Vertices 3\n1 "a"\n2 "b" 0.1 0.2 ic Red\n3 c\n'
PARTITION = "*Partition parts\n*Vertices 3\n1\n1\n2\n"


@pytest.mark.parametrize(
    ("body", "weights"),
    [
        ("*Edges\n1 2 4\n  % note\n\t# note\n\n2 3 5\n", (4, 5)),
        (f"{PARTITION}*Edges\n1 2 4\n2 3 5\n", (4, 5)),
        (f"*Edges\n1 2 4\n2 3 5\n{PARTITION}", (4, 5)),
        ("*Arcs\n2 3 5\n*Edgeslist\n1 2\n", (1, 5)),
        ("*Arcslist\n2 1 3\n3\n", (1, 1)),
        ('*Arcs :1 "likes"\n1 2 5\n*Arcs :2 "knows well"\n2 3 2\n', (5, 2)),
        ('*Arcs :1 "likes"\n*Edges\n1: 1 2 5\n2: 2 3 2.5 l "a b"\n', (5, 2.5)),
        ("*edges\n1 2 c Blue\n2 3 0 w 3\n", (1, 0)),
        ("*Matrix\n0 4 0\n4 0.0 0.5\n0 0 0\n", (4, 0.5)),
        (f"*Edges\n1 2 {2**53 + 1}\n2 3 5\n", (2**53 + 1, 5)),
    ],
)
def test_pajek_is_read_whole(read_text, body, weights):
    forest = msf(read_text(ABC + body, "g.net"))
    assert named_edges(forest) == [("a", "b", weights[0]), ("b", "c", weights[1])]


def test_a_two_mode_pajek_matrix(read_text):
    graph = read_text("*Vertices 3 1\n*Matrix\n4 5\n", "g.net")
    assert named_edges(msf(graph)) == [(1, 2, 4), (1, 3, 5)]


@pytest.mark.parametrize(
    "line",
    ["stray", "a stray line", "1,2,4", "1 2 4,5", "1 2 3 4", "1 4", "*Events", "*Vertices 2"],
)
def test_pajek_refuses_a_line_that_it_cannot_read(read_text, line):
    with pytest.raises(ValueError, match=r"g\.net, line 7: "):
        read_text(f"{ABC}*Edges\n1 2 4\n{line}\n2 3 5\n", "g.net")


def test_pajek_edges_without_their_heading_are_refused(read_text):
    with pytest.raises(ValueError, match="line 5: vertex 1 comes twice"):
        read_text(ABC + "1 2 4\n", "g.net")


def graphml(keys, *edges):
    return (
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns" '
        f'xmlns:y="http://www.yworks.com/xml/graphml">{keys}<graph edgedefault="undirected">'
        f'<node id="a"><port name="p"/></node><node id="b"/><node id="c"/>'
        f'<edge source="a" target="b">{edges[0]}</edge>'
        f'<edge source="b" target="c">{edges[1]}</edge></graph></graphml>'
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("domain", ['for="all"', 'for="edge"', ""])
@pytest.mark.parametrize(("own", "second"), [("", 7), ('<data key="w">2</data>', 2)])
def test_graphml_defaults(read_text, domain, own, second):
    key = f'<key id="w" {domain} attr.name="weight" attr.type="int"><default>7</default></key>'
    assert read_text(graphml(key, "", own)).weights.tolist() == [7, second]


@pytest.mark.parametrize("title", ["cost", "weight"])
def test_gexf_defaults(read_text, title):
    text = (
        '<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph><attributes class="edge">'
        f'<attribute id="0" title="{title}" type="float"><default>7</default></attribute>'
        '</attributes><nodes><node id="a"/><node id="b"/></nodes>'
        '<edges><edge source="a" target="b"/></edges></graph></gexf>'
    )
    assert read_text(text).weights.tolist() == [7]


def yed(style, label):
    return f'<data key="d"><y:{style}><y:EdgeLabel>{label}</y:EdgeLabel></y:{style}></data>'


@pytest.mark.parametrize(
    "text",
    [
        graphml(
            '<key for="edge" id="d" yfiles.type="edgegraphics"/>',
            yed("PolyLineEdge", 9),
            yed("GenericEdge", 2),
        ),
        "graph [ node [ id 0 ] node [ id 1 ] node [ id 2 ] "
        'edge [ source 0 target 1 label "9" ] edge [ source 1 target 2 '
        'LabelGraphics [ text "2" ] ] ]',
    ],
    ids=["yEd", "GML"],
)
def test_numbers_as_edge_labels(read_text, text):
    with pytest.warns(InputWarning, match="weight='label'"):
        assert read_text(text).weights.tolist() == [1, 1]
    assert read_text(text, weight="label").weights.tolist() == [9, 2]
    assert read_text(text, weight=False).weights.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ("{}\n{}\t0.1\n{}\t0.2\t0.3\n", [101, 102, 103]),
        ("{}\n{} 0.1\n{} 0.2 0.3\n", ["007", "08", "1"]),
        ("{} 0\n{} 0.1 0\n{} 0.2 0.3 0\n", [7, 5, 6]),
        ("{} 0.1 0.2\n{} 0.3\n{}\n", [7, 5, 6]),
        ("{}0.00 0.10 0.20\n{}0.10 0.00 0.30\n{}0.20 0.30 0.00\n", None),
        ("{}\n{}0.10\n{}0.20 0.30\n", None),
        ("{}0.00 0.10 0.20\n{}0.00 0.30\n{}0.00\n", None),
    ],
)
def test_phylip_names_that_are_or_end_in_digits(read_text, rows, names):
    a, b, c = names or ["Sample_001", "Sample_002", "Sample_003"]
    assert named_edges(msf(read_text("3\n" + rows.format(a, b, c), "d"))) == [
        (a, b, 0.1),
        (a, c, 0.2),
    ]


def test_a_bare_triangle_under_its_size_stays_one(read_text):
    for text in "3\n0\n1 0\n2 3 0\n", "3\n1\n2 3\n":
        assert msf(read_text(text, "d", format="distances")).total_weight == 3
    assert msf(read_text("4\n0\n1 0\n2 3 0\n4 5 6 0\n", "d")).total_weight == 7


@pytest.mark.slow
@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#DIV/0!", "#NAME?", "#VALUE!", "#BEZUG!"])
@pytest.mark.parametrize(
    ("text", "line", "format"),
    [
        ("source,target,weight\n1,2,5\n{},3,1\n2,4,7\n", 3, None),
        ("from;to;km\r\na;b;5\r\n{};c;1\r\n", 3, None),
        ("{} 3 1\n1 2 5\n", 1, None),
        ("1 2 5\n" * 50_000 + " {}\t3\t1\n", 50_001, None),
        ("x,y\n0,0\n{},1\n", 3, "points"),
        (",a,b\na,0,1\n{},1,0\n", 3, "distances"),
    ],
    ids=["csv", "labels", "first", "late", "points", "matrix"],
)
def test_a_row_that_begins_with_an_error_value(read_text, error, text, line, format):
    with pytest.raises(ValueError, match=f"line {line}: the row begins with the spreadsheet error"):
        read_text(text.format(error), format=format)


def test_error_values_in_a_workbook_and_as_names(read_text, tmp_path):
    book = openpyxl.Workbook()
    for row in ("source", "target"), (1, 2), ("#REF!", 3):
        book.active.append(row)
    book.save(file := io.BytesIO())
    with pytest.raises(ValueError, match="line 3: the row begins"):
        read_text(file.getvalue())
    forest = msf(graphmsf.from_edges([("#N/A", "b\n#REF!,", 2)]))
    forest.write(tmp_path / "f.csv")
    assert named_edges(msf(graphmsf.read(tmp_path / "f.csv"))) == named_edges(forest)


def test_a_warning_of_openpyxl_about_a_cell_is_passed_on(read_text):
    book = openpyxl.Workbook()
    for row in ("source", "target", "weight", "when"), (1, 2, 5, 1e12):
        book.active.append(row)
    book.active["D2"].number_format = "yyyy-mm-dd"
    book.save(file := io.BytesIO())
    with pytest.warns(InputWarning, match="Cell D2"):
        read_text(file.getvalue())


@pytest.mark.parametrize(
    ("sources", "labels"), [(["007", "7"], ["007", "7", "9"]), (["7", "8"], [7, 8, 9])]
)
def test_hive_partitions_keep_their_labels(tmp_path, sources, labels):
    table = pa.table({"source": sources, "target": [9, 9], "weight": [1, 2]})
    pyarrow.parquet.write_to_dataset(table, tmp_path, partition_cols=["source"])
    assert graphmsf.read(tmp_path).labels.tolist() == labels


def tsplib(kind, *rows):
    head = f"NAME: x\nTYPE: TSP\nDIMENSION: {len(rows)}\nEDGE_WEIGHT_TYPE: {kind}\n"
    return head + "NODE_COORD_SECTION\n" + "\n".join(rows)


def test_geo_is_degrees_and_minutes_under_haversine(read_text):
    graph = read_text(tsplib("GEO", "1 0 0", "2 0.30 0", "3 1.00 0"), metric="haversine")
    assert msf(graph).weights.tolist() == pytest.approx([math.pi * 6371 / 360] * 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (tsplib("EUC_2D", "1 0 0", "2 1e19 0"), r"2\^63 or more apart"),
        (tsplib("EUC_2D", "1 0 0", "1.5 1 0"), r"line 7: node number 1\.5"),
        (tsplib("EUC_2D", "nan 0 0", "2 1 0"), "line 6: node number nan"),
        *((tsplib("ATT", "1 0 0")[:cut], "cut short") for cut in (7, 17, 18, 22, 40)),
    ],
)
def test_bad_tsplib(read_text, text, message):
    with pytest.raises(ValueError, match=message):
        read_text(text, "t")


@pytest.mark.slow
def test_a_mat_file_that_crashes_scipy_is_refused(read_text):
    scipy.io.savemat(file := io.BytesIO(), {"A": 1 - np.eye(4)})
    damaged = bytearray(file.getvalue())
    damaged[177] ^= 0x40  # in the type of the numbers, which SciPy takes as an index unchecked
    with pytest.raises(ValueError, match="MATLAB file is damaged"):
        read_text(bytes(damaged), "g.mat")


@pytest.mark.parametrize(
    "text",
    [
        "%%MatrixMarket matrix coordinate real general\n3 3 {}\n1 2 1\n",
        "p sp {} 1\na 1 2 3\n",
        "# Nodes: 2 Edges: {}\n1 2\n",
        "% sym weighted\n% {} 2 2\n1 2 3\n",
        "*Vertices {}\n*Edges\n1 2\n",
        "{} 1\n1 2 3\n",
        "DIMENSION: {}\nEDGE_WEIGHT_TYPE: ATT\n",
        "1 2 {}\n2 3 1.5\n",
    ],
)
def test_a_count_of_5000_digits(read_text, text):
    with pytest.raises(ValueError, match=r"/g\b") as caught:
        read_text(text.format("9" * 5000), "g")
    assert "Exceeds the limit" not in str(caught.value) and len(str(caught.value)) < 700


@pytest.mark.parametrize(
    "top", ["NODES 3\nEDGES 2\n", "vertices: 3\n", "type: undirected\nsize = 3\n", "BEGIN\nN=3\n"]
)
@pytest.mark.parametrize("edges", ["1 2\n2 3\n", "1 2 5\n2 3 6\n"])
def test_keywords_before_the_edges(read_text, top, edges):
    with pytest.raises(ValueError, match="line 1: lines of keywords stand before the edges"):
        read_text(top + edges, "g")


@pytest.mark.parametrize("format", [None, "matrix", "distances"])
def test_a_matrix_in_one_column(read_text, format):
    column = pd.Series((1 - np.eye(4)).ravel())
    np.save(file := io.BytesIO(), column)
    for content in column.to_csv(index=False, header=False), file.getvalue():
        with pytest.raises(ValueError, match="flattened 4 x 4 matrix"):
            read_text(content, "g", format=format)
