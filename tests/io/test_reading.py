"""Files as people have them: each gives the clean file's answer, or a message with the cause."""

import bz2
import gzip
import io
import lzma

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.io
import scipy.sparse as sp
from reference import edges_of, named_edges

import graphmsf
from graphmsf.io import source

CLEAN = "source,target,weight\nZürich,Bern,95.5\nBern,NA,1.25\nZürich,NA,1234.5\nNew York,Bern,7\n"
ANSWER = [("Bern", "NA", 1.25), ("Bern", "New York", 7), ("Bern", "Zürich", 95.5)]
MTX = "%%MatrixMarket matrix coordinate real general\n3 3 3\n1 2 5\n3 2 0.5\n1 3 9\n"
NUMBERED = [(1, 2, 5), (2, 3, 0.5)]


@pytest.fixture(params=[1 << 22, 16], ids=["one chunk", "many chunks"])
def solve(request, read_text, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", request.param)
    return lambda *given, **options: named_edges(graphmsf.msf(read_text(*given, **options)))


def zstd(data):
    return pa.compress(data, "zstd", asbytes=True)


def each_cell(change):
    return "".join(",".join(map(change, line.split(","))) + "\n" for line in CLEAN.splitlines())


ANY_TEXT = {
    "clean": str.encode,
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be, no mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "bare cr": lambda text: text.replace("\n", "\r"),
    "no final newline": str.rstrip,
    "stray spaces": lambda text: "".join(f" {line}  \n" for line in text.splitlines()),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode("utf-16")),
    "zstd": lambda text: zstd(text.encode()),
}
TABLES = {
    "semicolons, decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "semicolons, decimal points": CLEAN.replace(",", ";"),
    "tabs, decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "bars": CLEAN.replace(",", "|"),
    "quotes": each_cell('"{}"'.format),
    "spaces": each_cell(" {} ".format),
    "spaces around quotes": each_cell(' "{}" '.format),
    "quotes between spaces": each_cell('"{}"'.format).replace(",", "  "),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "title": "Routes of 2024, all\n\n" + CLEAN,
    "padded title": "Routes from Bern to anywhere,,\n,,\n" + CLEAN,
    "excel hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "commented header": "# " + CLEAN,
    "no header": CLEAN.partition("\n")[2],
    "unknown header": CLEAN.replace("source,target,weight", "here,there,minutes"),
    "other names": CLEAN.replace("source,target,weight", "FROM,To Node,Distance (km)"),
    "other order": "".join(
        f"{k or 'id'},{w},{v},{u}\n"
        for k, (u, v, w) in enumerate(line.split(",") for line in CLEAN.splitlines())
    ),
}


@pytest.mark.parametrize("form", ANY_TEXT)
@pytest.mark.parametrize(
    ("text", "answer"),
    [
        (CLEAN, ANSWER),
        (MTX, NUMBERED),
        ("c roads\np sp 3 3\na 1 2 5\nc more\n\na 3 2 0.5\na 1 3 9\n", NUMBERED),
        ("3 3 1\n2 5 3 9\n% between\n1 5 3 0.5\n1 9 2 0.5\n", NUMBERED),
        ("# Nodes: 3 Edges: 3\n1\t2\t5\n# between\n3  2\t0.5\n\n1 3 9\n", NUMBERED),
    ],
    ids=["csv", "mtx", "dimacs", "metis", "snap"],
)
def test_encodings_and_compressions_by_content_alone(solve, form, text, answer):
    name = "graph.graph" if "% between" in text else "nameless"
    assert solve(ANY_TEXT[form](text), name) == answer


@pytest.mark.parametrize("form", TABLES)
def test_everyday_tables(solve, form):
    assert solve(TABLES[form]) == ANSWER


def test_a_code_page_is_read_with_a_warning(solve):
    with pytest.warns(
        graphmsf.InputWarning, match=r"graph.csv: .*Windows-1252.*'Zürich'.*encoding="
    ):
        assert solve(CLEAN.encode("cp1252")) == ANSWER
    assert solve(CLEAN.encode("cp1252"), encoding="cp1252") == ANSWER
    assert solve("u,v,note\n1,2,café\n".encode("cp1252")) == [(1, 2, 1)]
    with pytest.raises(ValueError, match=r"graph.csv, line 2: .* not UTF-8.*encoding="):
        solve(CLEAN.encode("cp1252"), encoding="utf-8")
    with pytest.raises(ValueError, match=r"graph.csv.* not"):
        solve(CLEAN.encode() + "Zürich,Bern,1\n".encode("cp1252"))


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("10 9\n9 -3\n", [-3, 9, 10]),
        (f"{2**62} 1\n", [1, 2**62]),
        ("10 7\n7 007\n", ["007", "7", "10"]),
        (f"{10**30} 9\n9 -{10**30}\n", [f"-{10**30}", "9", f"{10**30}"]),
        ("10 9\n" * 9 + "9 NA\nnull 0x1\n", ["0x1", "10", "9", "NA", "null"]),
        ("% bip\n1 1\n2 1\n", ["left:1", "left:2", "right:1"]),
        ('u,v\n"a,""b""\nc", d \n', ['a,"b"\nc', "d"]),
        ("#a,#b,1\n#b,#c,2\n", ["#a", "#b", "#c"]),
        ("u,v\n1,2\n#2,3\n2,4\n", [1, 2, 4]),
        ("u v\nv w\n", ["u", "v", "w"]),
        ("source,target\n", []),
    ],
)
def test_labels_come_back_as_typed(solve, read_text, text, labels):
    assert read_text(text, "edges").labels.tolist() == labels


@pytest.mark.parametrize(
    ("weights", "dtype"),
    [
        ([2**53 + 1, -(2**63), 1, 2], "i8"),
        ([1, 2, 3, 2**64 - 1], "u8"),
        ([1, 2, 3, 0.1, np.inf], "f8"),
    ],
)
def test_weights_are_exact(solve, read_text, weights, dtype):
    graph = read_text("".join(f"{k},99,{w}\n" for k, w in enumerate(weights)))
    assert (graph.weights.tolist(), graph.weights.dtype) == (weights, dtype)


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
@pytest.mark.parametrize("dtype", [int, float])
@pytest.mark.parametrize("layout", [np.asarray, sp.coo_array])
def test_matrix_market_means_what_scipy_reads(solve, read_text, symmetry, dtype, layout):
    cells = np.random.default_rng(0).integers(-3, 4, (9, 9)).astype(dtype)
    cells = cells + {"general": 0, "symmetric": 1, "skew-symmetric": -1}[symmetry] * cells.T
    scipy.io.mmwrite(file := io.BytesIO(), layout(cells), symmetry=symmetry)
    graph = read_text(file.getvalue())
    assert graph.weights.dtype == dtype
    for maximum in False, True:
        assert edges_of(graphmsf.msf(graph, maximum=maximum)) == edges_of(
            graphmsf.msf(cells, maximum=maximum)
        )


@pytest.mark.parametrize("name", ["graph.mtx", "nameless"])
def test_matrix_market_without_a_banner(solve, name):
    assert solve(MTX.partition("\n")[2], name) == NUMBERED
    assert solve("% a comment\n4 4 2\n1 2\n4 2\n", name) == [(1, 2, 1), (2, 4, 1)]


@pytest.mark.parametrize("name", ["graph.graph", "nameless"])
@pytest.mark.parametrize("fmt", ["0", "1", "10", "11", "100", "101", "110", "111", "011 2"])
def test_metis_formats(solve, read_text, fmt, name):
    size, vertex, edge = fmt.split()[0].zfill(3)
    own = "8 " * (int(size) + int(vertex) * (1 + (" " in fmt)))
    neighbours = [[(3, 5)], [], [(1, 5), (4, 6)], [(3, 6)], []]
    lines = [
        own + " ".join(f"{j} {w}" if edge == "1" else f"{j}" for j, w in row) for row in neighbours
    ]
    text = f"% first\n5 2 {fmt}\n" + "".join(f"{line}\n% anywhere\n" for line in lines)
    assert solve(text, name) == ([(1, 3, 5), (3, 4, 6)] if edge == "1" else [(1, 3, 1), (3, 4, 1)])
    assert read_text(text, name).num_vertices == 5


def test_other_dialects(solve):
    assert solve("p edge 3 1\ne 3 1\n") == solve("p tw 3 1\n3 1\n") == [(1, 3, 1)]
    assert solve("% sym positive\n1 2 5 1247658439\n3 2 0.5\n", "out.x") == NUMBERED
    assert solve("1,2,5,1289241912\n3,2,0.5,1289241913\n") == NUMBERED
    assert solve("1 2 5\n3 2 0,5\n", "edges") == NUMBERED
    assert solve("0 1 2 5\n1 3 2 0.5\n", source=1, target=2) == NUMBERED
    assert solve("a,b\nc,d\n", header=False) == [("a", "b", 1), ("c", "d", 1)]
    assert solve("1;2;1.234\n", decimal=".") == [(1, 2, 1.234)]
    assert solve(MTX, weight=False) == [(1, 2, 1), (1, 3, 1)]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_binary_formats(solve, pack):
    frame = pd.read_csv(io.StringIO(CLEAN), keep_default_na=False).astype({"source": "category"})
    parquet = frame.to_parquet(row_group_size=2)
    assert solve(pack(parquet), "nameless") == ANSWER
    sp.save_npz(npz := io.BytesIO(), sp.coo_array(([3, 0, 4], ([0, 1, 0], [1, 2, 1])), (4, 4)))
    assert solve(pack(npz.getvalue()), "nameless") == [(0, 1, 3), (1, 2, 0)]
    for data in parquet, npz.getvalue():
        with pytest.raises(ValueError, match=r"graph\.csv: "):
            solve(pack(data[:-20]))


def test_the_columns_are_reported(read_text, caplog):
    read_text("u,v\n1,2\n")
    assert not caplog.text
    caplog.set_level("INFO", "graphmsf")
    read_text("Id,Cost,To,From\n1,2,a,b\n")
    read_text("from,to,timestamp\na,b,5\n")
    assert (
        "source is column 3 'From', target is column 2 'To', weight is column 1 'Cost'"
        in caplog.text
    )
    assert "no column holds weights" in caplog.text


ROWS = "".join(f"{k},{k + 1},3\n" for k in range(10, 20))
FAULTS = [
    (
        "u,v,cost,length\n1,2,3,4\n",
        "line 1: columns 2 'cost' and 3 'length' could each be.*weight=",
    ),
    ("u,v,minutes\n1,2,3\n", "may hold the weights.*weight= or weight=False"),
    ("0 0 1 0.5\n1 0 6 0.7\n", "first column may number the edges.*source=, target=, weight="),
    ("".join(f"{k} {k // 2} {k // 2 + 1}\n" for k in range(20)), "first column may number"),
    ("5 1 0.5 7\n2 6 0.7 8\n", "may hold the weights"),
    ("0.5 1 2\n0.7 2 3\n", "more likely a weight"),
    ("u,v\n1,2.0\n2,3.0\n", "labels 2 and 2.0 would be two vertices"),
    ("a,b,c,d\n1,2,3,4\n", "not clear which columns hold the ends"),
    ("person,friend\nann,bob\n", "header=True or header=False"),
    ("1;2;1.234\n", "line 1: .* decimals or thousands.*decimal="),
    ("1;2;1,5\n2;3;1.23\n", "line 2: weight '1.23' is not a number"),
    (f"u,v,w\n\n{ROWS}1,2,\n", "line 13: the weight is empty"),
    (f'u,v,w\n"a\nb",c,1\n{ROWS}1,2,x\n', "line 14: weight 'x' is not a number"),
    (f"{ROWS}1,2\n", "line 11: expected 3 fields, found 2"),
    (f"1,2\n{ROWS}", "line 1: expected 3 fields, found 2"),
    (f"a,b,oops\nb,c,1\n{ROWS}", "line 1: weight 'oops'"),
    (f"{ROWS}1,2,3,4\n".replace(",", " "), "line 11: expected 3 fields, found 4"),
    (f"{ROWS},2,3\n", "line 11: a vertex label is empty"),
    ('u,v\n1,2\n3,"4\n5,6\n', "line 3: the quotes do not pair up"),
    (f"{ROWS}1,2,1e999\n", "line 11: .* too large"),
    (f"{ROWS}1,2,0x10\n", "line 11: .* not a number"),
    (f"{ROWS}1,2,{2**64}\n", "line 11: no 64-bit integer"),
    (f"1,2,0.5\n{ROWS}1,2,{2**53 + 1}\n", f"weight '?{2**53 + 1}"),
    (f"{ROWS}\0\0\0", "line 11: a zero byte"),
    ("source,target\n1,2\nsource,target\n2,3\n", "line 3: the header is repeated"),
    ('{"a": {"b": 1}}', "looks like JSON"),
    ('<?xml version="1.0"?>\n', "looks like XML"),
    ("graph [\nid 1\n", "GML file is damaged"),
    ("", "line 1: the file is empty"),
    ("# Nodes: 3 Edges: 3\n1 2\n", "line 1: the header promises 3 edges, but the file has 1"),
    ("% sym\n% 3 4 4\n1 2\n", "line 2: the header promises 3 edges"),
    (MTX[:-6], "line 2: the header promises 3 entries, but the file has 2 when it ends at line 4"),
    (MTX + "1 1 1\n", "promises 3 entries, but the file has 4"),
    (MTX[:-3], "line 5: expected 3 fields, found 2"),
    (MTX.replace("3 2 0.5", "4 2 0.5"), "line 4: vertex '4' is not a number from 1 to 3"),
    (MTX.replace("3 2 0.5", "0 2 0.5"), "line 4: vertex '0'"),
    (MTX.replace("real", "integer"), "line 4: weight '0.5' is not an integer"),
    (MTX.replace("real", "complex"), "line 1: complex"),
    (MTX.replace("3 3 3", "3 4 3"), "line 2: .* square"),
    (MTX.replace("3 3 3", f"{10**12} {10**12} 3"), r"line 2: .* 2\^32"),
    (MTX.replace("3 3 3", f"3 3 {10**15}"), "line 2: without read_chunks.* memory"),
    ("%%MatrixMarket matrix array real general\n2 2\n1\n2\n3\n", "promises 4 entries"),
    ("%%MatrixMarket matrix array real symmetric\n2 2\n1\n2\n3\n4\n", "line 6: more entries"),
    ("p sp 2 1\nx 1 2 3\n", "line 2: expected a line that begins"),
    ("p sp 2 2\na 1 2 3\n", "promises 2 arcs"),
    ("3 2\n2\n1 3\n", "promises 3 vertices"),
    ("3 3\n2\n1 3\n2\n", "promises 6 neighbours"),
    (gzip.compress(ROWS.encode())[:-6], "damaged or cut short"),
    (bz2.compress(ROWS.encode())[:-6], "damaged or cut short"),
    (lzma.compress(ROWS.encode())[:-6], "damaged or cut short"),
    (zstd(ROWS.encode())[:-6], "damaged or cut short"),
    (ROWS.encode("utf-16")[:-1], "does not decode"),
]


@pytest.mark.parametrize(("text", "message"), FAULTS, ids=[message for _, message in FAULTS])
def test_faults_name_the_file_and_the_cause(solve, text, message):
    with pytest.raises(ValueError, match=f"faulty.*{message}"):
        solve(text, "faulty")


def test_an_absent_column_lists_those_that_there_are(solve):
    with pytest.raises(ValueError, match=r"no column 'cost'.*'source'.*'weight' \(95.5.*weight="):
        solve(CLEAN, weight="cost")
