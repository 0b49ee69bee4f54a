"""The formats of other programs, containers, and what is refused by name."""

import gzip
import io
import json
import zipfile
from datetime import timedelta
from decimal import Decimal

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
import scipy.io
from reference import named_edges

import graphmsf

EDGES = [
    ("Zürich", "New York", 5.5),
    ("New York", "Zürich", 1e-05),
    ("New York", "c", 3.0),
    ("Zürich", "c", 9.0),
]
TREE = {(frozenset(("Zürich", "New York")), 1e-05), (frozenset(("New York", "c")), 3)}
CSV = pd.DataFrame(EDGES, columns=["from", "to", "km"]).to_csv(index=False)


def tree(graph):
    return {(frozenset((u, v)), w) for u, v, w in named_edges(graphmsf.msf(graph))}


def multigraph(name, convert=float):
    G = nx.MultiDiGraph([(u, v, {name: convert(w), "osmid": 7}) for u, v, w in EDGES + EDGES[:1]])
    G.add_node("alone")
    return G


def write_json(G, path):
    path.write_text(json.dumps(nx.node_link_data(G, edges="links")))


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml, nx.write_gexf, write_json])
@pytest.mark.parametrize("convert", [float, str])
def test_attributes_are_chosen_like_columns(tmp_path, write, convert):
    write(multigraph("length", convert), path := tmp_path / "nameless")
    graph = graphmsf.read(path)
    assert (tree(graph), graph.num_vertices, graph.num_edges) == (TREE, 4, 5)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(ValueError, match=r"nameless: .* cut short"):
        graphmsf.read(path)
    write(multigraph("minutes", convert), path)
    with pytest.raises(ValueError, match=r"attribute 'minutes' may hold the weights.* weight="):
        graphmsf.read(path)
    assert tree(graphmsf.read(path, weight="minutes")) == TREE
    assert graphmsf.msf(graphmsf.read(path, weight=False)).total_weight == 2


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("format", ["graphml", "gml", "pajek"])
def test_what_igraph_writes(tmp_path, format):
    G = igraph.Graph.TupleList(EDGES, weights=True)
    G.vs["id"] = G.vs["name"] if format == "pajek" else range(3)
    G.write(str(tmp_path / "nameless"), format)
    assert tree(graphmsf.read(tmp_path / "nameless")) == TREE


GRAPHML = """<graphml><key id="w" for="edge" attr.name="weight" attr.type="int">
<default>4</default></key>
<graph><node id="a"><graph><node id="b"/>
<edge id="0" source="a" target="b" directed="true"/></graph></node>
<edge id="0" source="a" target="c"><data key="w">1.5</data></edge>
<edge id="0" source="a" target="c"><data key="w">7</data></edge></graph></graphml>"""
ABC = [("a", "b", 4), ("a", "c", 1.5)]
NUMBERED = [(1, 2, 9), (2, 3, 1)]


@pytest.mark.parametrize(
    ("text", "answer", "n"),
    [
        (GRAPHML, ABC, 3),
        (GRAPHML.encode("utf-16"), ABC, 3),
        (
            '<gexf xmlns="http://gexf.net/1.2"><graph>'
            '<nodes><node id="1"/><node id="2"/></nodes><edges>'
            '<edge source="1" target="2" weight="9" type="directed"/>'
            '<edge source="2" target="3"/></edges></graph></gexf>',
            NUMBERED,
            3,
        ),
        (
            '# c\nCreator "x"\ngraph [ node [ id 1 ] node [ id 2 ] node [ id 3 ]\n'
            "edge [ source 1 target 2 value 9 ]\n"
            "edge [ source 2 target 3 value 5 ] edge [ source 2 target 3 value 10e-1 ] ]",
            NUMBERED,
            3,
        ),
        (
            '{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}], '
            '"links": [{"source": 0, "target": 1, "value": 4}, '
            '{"source": 2, "target": 0, "value": 1.5}, {"source": 0, "target": 2, "value": 8}]}',
            ABC,
            3,
        ),
        ("% four stops\n*Vertices 4\n*Arcs\n1 2 9\n\n*Edges\n2 3\n", NUMBERED, 4),
        ("*Network x\n*vertices 3\n*Matrix\n0 9 0\n9 0 1\n0 1 0\n", NUMBERED, 3),
        ("a b {'weight': 4, 'colour': '#f'}\nc a {'weight': np.float64(1.5)}\n", ABC, 3),
        (
            "33D32945 STP File\nSECTION Graph\nNodes 4\nEdges 2\nE 1 2 9\nE 2 3 1\nEND\nSECTION "
            "Terminals\nT 1\nEND\nEOF\n",
            NUMBERED,
            4,
        ),
        (
            "SECTION Graph\nNodes 3\nEdges 2\nE 1 2 9\nE 2 3 1\nEND\nSECTION Tree Decomposition\nb "
            "1 2\n1 2\nEND\n",
            NUMBERED,
            3,
        ),
        (
            "<NUMBER OF NODES> 4\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n\n~\tInit node\tTerm "
            "node\tCapacity\tLength (ft)\t;\n"
            "\t1\t2\t70\t9\t;\n\t3\t2\t80\t1;\n",
            NUMBERED,
            4,
        ),
        ("c---\np edge 3 4\nn 1 5\ne 1 2\nn 2 5\ne 2 3\n", [(1, 2, 1), (2, 3, 1)], 3),
        ("p max 3 2\nn 1 s\nn 3 t\na 1 2 9\na 2 3 1\n", NUMBERED, 3),
        ("# Nodes: 3 Edges: 3\n1 1\n1 2\n2 2\n2 3\n3 3\n", [(1, 2, 1), (2, 3, 1)], 3),
        ("4 2\n1 2 9\n2 3 1\n", NUMBERED, 4),
        ("4\n2\n1 2 9\n2 3 1\n# the end\n", NUMBERED, 4),
        ("4\n1 2 9\n2 3 1\n", NUMBERED, 4),
        ("4,2\n0,1\n1,2\n", [(0, 1, 1), (1, 2, 1)], 4),
        ("3 2\na b 4\na c 1.5\n", ABC, 3),
        ('"from" "to" "weight"\n"1" "a" "b" 4\n"2" "c" "a" 1.5\n', ABC, 3),
    ],
    ids=lambda value: repr(value)[:24] if isinstance(value, str | bytes) else "",
)
def test_formats_by_content_alone(read_text, tmp_path, text, answer, n):
    graph = read_text(text, "nameless")
    assert (named_edges(graphmsf.msf(graph)), graph.num_vertices) == (answer, n)
    streamed = graphmsf.msf_stream(graphmsf.read_chunks(tmp_path / "nameless", 1))
    assert (named_edges(streamed), streamed.num_vertices) == (answer, n)


PAIRS = "".join(f"{k} {k + 1}\n" for k in range(1, 9))
REFUSED = [
    ("9 12\n" + PAIRS, "line 1: the header promises 12 edges, but the file has 8"),
    ("4 3\n1 2 9\n2 3 1\n", "promises 3 edges"),
    ("p edge 4 4\ne 1 2\ne 2 3\n", "promises 4 arcs"),
    ("p edge 2 4\ne 1 2\ne 2 1\n", "promises 4 arcs"),
    ("# Nodes: 3 Edges: 3\n1 1\n1 2\n", "promises 3 edges"),
    ("SECTION Graph\nNodes 3\nEdges 2\nE 1 2 9\n", "promises 2 edges"),
    ("SECTION Graph\nNodes 3\nEdges 1\nE 1 2 9", "no END"),
    ("<NUMBER OF NODES> 4\n<NUMBER OF LINKS> 2\n1 2 7 9 ;\n", "promises 2 links"),
    ("<NUMBER OF ZONES> 4\n<TOTAL OD FLOW> 2\nOrigin 1\n", "trips"),
    ("*Vertices 3\n*Matrix\n0 9 0\n9 0 1\n", "should have 9 numbers"),
    ("*Vertices 2\n*Edges\n1 3\n", "Pajek"),
    ('{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "b"}]}', "names 'b'"),
    ("% sym unweighted\n1 2 1 1247658439\n1 2 -1 1247658440\n", "dynamic KONECT"),
    ("% asym dynamic\n1 2 +1 1247658439\n", "dynamic KONECT"),
    ("# a\nb 1.5\nc 2\n# b\nc 3\n", "LGL"),
    ("# 1\n2\n3\n", "LGL"),
    ('// made by\nstrict digraph "G 1" {\na -> b\n}', "DOT"),
    (
        "A title                KEY\n   4   1   1   2\nrsa      3    3    3    0\n(16I5)\n 1 2 3\n",
        "Rutherford",
    ),
    ("dl n=3\nformat = edgelist1\ndata:\n1 2\n", "UCINET"),
    ("1 a\n2 b\n#\n1 2\n", "TGF"),
    ("LEDA.GRAPH\nstring\n", "LEDA"),
    ("nodedef>name\na\n", "GDF"),
    ("#NEXUS\nbegin\n", "NEXUS"),
    (" 2 12\nape       ACGTACGTACGT\nman       ACGTACGTACGA\n", "alignment"),
    ("p cnf 3 1\n1 2 0\n", "DIMACS file of another kind"),
    ("#prog\n# GMT Mon\n# \na b c\nb c d\n", "adjacency list"),
    ("NODES_TOTAL 9 of them\n" + PAIRS, "header of a format"),
    ("vertices: 9 in all\n" + PAIRS, "header of a format"),
    (b"\x89HDF\r\n\x1a\n\0", "HDF5"),
    (b"MATLAB 7.3 MAT-file\0", "-v7"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_refused_by_name(read_text, text, message):
    with pytest.raises(ValueError, match=f"faulty.*{message}"):
        read_text(text, "faulty")


def test_a_first_line_that_could_be_counts_or_an_edge(read_text):
    assert read_text("9 8\n" + PAIRS).num_edges == 8
    assert read_text("9 8\n" + PAIRS, format="edgelist").num_edges == 9
    assert read_text("9 1\n" + PAIRS).num_edges == 9
    with pytest.warns(graphmsf.InputWarning, match="format='counted'"):
        assert read_text("20 19\n" + PAIRS).num_edges == 9
    with pytest.warns(graphmsf.InputWarning, match="format='metis'.*format='counted'"):
        assert read_text("4 4\n2 4\n1 3\n2 4\n1 3\n", "nameless").num_edges == 8


@pytest.mark.parametrize("entity", ['"expanded"', 'SYSTEM "{secret}"'])
@pytest.mark.parametrize("root", ["graphml", "gexf"])
def test_entities_are_refused(read_text, tmp_path, entity, root):
    (secret := tmp_path / "secret").write_text("private")
    declared = f"<!DOCTYPE {root} [<!ENTITY e {entity.format(secret=secret)}>]>"
    with pytest.raises(ValueError, match="declares the entity 'e'"):
        read_text(f'<?xml version="1.0"?>{declared}<{root}><graph>&e;</graph></{root}>')


def test_an_external_dtd_is_not_opened(read_text, tmp_path):
    (dtd := tmp_path / "broken.dtd").write_text("<!ENTITY")
    assert (
        named_edges(graphmsf.msf(read_text(f'<!DOCTYPE graphml SYSTEM "{dtd}">{GRAPHML}'))) == ABC
    )


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_workbooks(read_text):
    rows = [
        [None, "Routes"],
        [],
        [None, "Source", "Target", "Weight"],
        *([None, *e] for e in EDGES),
    ]
    data = workbook(nodes=[["Id", "Label"], [1, "a"]], edges=rows)
    assert tree(read_text(data)) == tree(read_text(zipped(book=data))) == TREE
    matrix = [[None, *"abc"], ["a", 0, 4, 1.5], ["b", 4, 0], ["c", 1.5, None, 0]]
    both = workbook(one=matrix, two=matrix[:1])
    with pytest.raises(ValueError, match=r"more than one sheet .* part="):
        read_text(both)
    assert named_edges(graphmsf.msf(read_text(both, part="one"))) == ABC
    times = [["u", "v", "takes"], [1, 2, timedelta(hours=30)], [2, 3, timedelta(minutes=1)]]
    assert read_text(workbook(s=times)).weights.tolist() == [108_000, 60]
    with pytest.raises(ValueError, match="formulas have no stored results"):
        read_text(workbook(s=[["u", "v", "w"], [1, 2, "=1+1"]]))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["xl/workbook.xml"] = b'<!DOCTYPE w [<!ENTITY e "x">]>' + members["xl/workbook.xml"]
    with pytest.raises(ValueError, match="declares the entity"):
        read_text(zipped(**members))


def test_zip_files(read_text):
    aside = {"README.txt": "x", "__MACOSX/._g.csv": "x", "d/": ""}
    assert tree(read_text(zipped(**{"d/g.csv.gz": gzip.compress(CSV.encode())}, **aside))) == TREE
    with pytest.raises(ValueError, match=r"more than one member .*'a', 'b'"):
        read_text(zipped(a=CSV, b="1 2"))
    assert tree(read_text(zipped(a=CSV, b="1 2"), part="a")) == TREE
    with pytest.raises(ValueError, match="nested too deeply"):
        read_text(zipped(a=zipped(a=zipped(a=zipped(a=CSV)))))


def test_parquet_folders_and_decimals(tmp_path):
    frame = pd.DataFrame([(u, v, Decimal(str(w))) for u, v, w in EDGES], columns=["u", "v", "cost"])
    pyarrow.parquet.write_to_dataset(pa.table(frame), tmp_path / "by_end", partition_cols=["u"])
    (tmp_path / "by_end" / "_SUCCESS").touch()
    assert tree(graphmsf.read(tmp_path / "by_end")) == TREE
    (mixed := tmp_path / "mixed").mkdir()
    for name, weight in ("a", 9), ("b", 0.5):
        pd.DataFrame({"u": [name], "v": ["x"], "w": [weight]}).to_parquet(mixed / name)
    assert graphmsf.read(mixed).weights.tolist() == [9, 0.5]


def test_open_files(tmp_path):
    (path := tmp_path / "g.csv").write_text(CSV, "utf-8")
    with open(path, encoding="utf-8") as text, open(path, "rb") as binary:
        for file in text, binary, io.StringIO(CSV), io.BytesIO(gzip.compress(CSV.encode())):
            assert tree(graphmsf.read(file)) == TREE
            assert not file.closed


def npy_header(shape):
    np.lib.format.write_array_header_1_0(
        file := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    return file.getvalue()


def mat_file(n):
    scipy.io.savemat(file := io.BytesIO(), {"A": np.ones((3, 3))})
    return file.getvalue().replace(np.int32([3, 3]).tobytes(), np.int32([n, n]).tobytes())


BIG = 3 * 10**9
TOO_LARGE = {
    "counted": f"{BIG} 1\n1 2 3\n",
    "counted edges": f"9 {10**15}\n1 2 3\n",
    "phylip": f"{10**6}\na\nb 1.5\nc 1.5 2.5\n",
    "matrix": "," + ",".join(f"v{k}" for k in range(10**5)) + "\nv0,0\nv1,1,0\nv2,1,1,0\n",
    "tsplib": f"DIMENSION: {10**6}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n1\n",
    "steinlib": f"SECTION Graph\nNodes {BIG}\nEdges 1\nE 1 2 3\nEND\n",
    "tntp": f"<NUMBER OF NODES> {BIG}\n<NUMBER OF LINKS> 1\n1 2 3 4 ;\n",
    "pajek": f"*Vertices {10**8}\n*Edges\n1 2\n",
    "npy": npy_header((10**6, 10**6)),
    "mat": mat_file(10**6),
    "xlsx": workbook(s=[["u", "v"]] * 2),
    "graphml": GRAPHML + " " * 10**5,
    "json": '{"nodes": [], "links": []}' + " " * 10**5,
    "zip": zipped(a="graph [ ]" + " " * 10**6),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", TOO_LARGE)
def test_a_size_that_cannot_fit_is_refused_before_allocating(read_text, monkeypatch, kind):
    monkeypatch.setattr("graphmsf.runtime.limits._UNCHECKED_BYTES", 0)
    small = {"xlsx": 10**4, "graphml": 10**6, "json": 10**6, "zip": 10**6}
    monkeypatch.setattr("graphmsf.runtime.limits._memory", lambda: small.get(kind, 2**33))
    with pytest.raises(ValueError, match=r"huge.* need at least .* of memory"):
        read_text(TOO_LARGE[kind], "huge")
