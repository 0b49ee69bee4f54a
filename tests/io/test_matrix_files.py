"""Matrices in files: every layout gives the same forest, or stops with the way out."""

import io
import re

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from reference import edges_of, kruskal, named_edges
from scipy.spatial.distance import squareform

import graphmsf
from graphmsf import InputWarning
from graphmsf.io import source


def distances(n, seed=0, scale=1):
    pairs = n * (n - 1) // 2
    return squareform(np.random.default_rng(seed).permutation(pairs) + 2) * scale


def expected(D):
    u, v = np.nonzero(np.triu(D))
    return [edge[:3] for edge in kruskal(graphmsf.from_edges(u, v, D[u, v], len(D)))[0]]


PARTS = {
    "full": lambda i, j: True,
    "lower": lambda i, j: j <= i,
    "upper": lambda i, j: j >= i,
    "strictly lower": lambda i, j: j < i,
    "strictly upper": lambda i, j: j > i,
}


def as_text(
    D, part="full", pad=None, delimiter=",", header=False, labelled=False, corner="", end=""
):
    names = [f"s{k}" for k in range(len(D))][::-1]
    lines = [[corner] * labelled + names] * header
    for i, row in enumerate(D.tolist()):
        cells = [str(x) if PARTS[part](i, j) else pad for j, x in enumerate(row)]
        lines.append([names[i]] * labelled + [cell for cell in cells if cell is not None])
    return "".join(delimiter.join(line) + end * bool(line) + "\n" for line in lines)


@pytest.mark.slow
@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("pad", [None, "", "0", "NA", "-"])
@given(
    n=st.integers(4, 24),
    scale=st.sampled_from([1, 0.25]),
    delimiter=st.sampled_from([",", "\t", ";", "  "]),
    header=st.booleans(),
    labelled=st.booleans(),
    corner=st.sampled_from(["", "id"]),
    ended=st.booleans(),
    chunk_bytes=st.sampled_from([64, 1 << 22]),
)
def test_every_layout(
    read_text,
    monkeypatch,
    part,
    pad,
    n,
    scale,
    delimiter,
    header,
    labelled,
    corner,
    ended,
    chunk_bytes,
):
    monkeypatch.setattr(source, "CHUNK_BYTES", chunk_bytes)
    D = distances(n, n, scale)
    text = as_text(D, part, pad, delimiter, header, labelled, corner, delimiter * ended)
    graph = read_text(text, "matrix.txt")
    assert edges_of(graphmsf.msf(graph)) == expected(D)
    assert graph.num_edges == n * (n - 1) // 2
    names = None if graph.labels is None else graph.labels.tolist()
    assert names == ([f"s{k}" for k in range(n)][::-1] if header or labelled else None)


D5 = distances(5)
FRAME = pd.DataFrame(D5 / 4, *[["New York", "a,b", "I", "J", "#5"]] * 2)
EVERYDAY = {
    "pandas": FRAME.to_csv(),
    "quoted": FRAME.to_csv(quoting=1),
    "decimal commas": FRAME.to_csv(sep=";", decimal=","),
    "excel hint": "sep=;\n" + FRAME.to_csv(sep=";"),
    "title": "Distances of 2024\n\n" + FRAME.to_csv(),
    "padded title": "Distances,,,,,\n,,,,,\n" + FRAME.to_csv() + ",,,,,\n",
    "comment": "# made by a program\n" + FRAME.to_csv(sep="\t"),
    "commented header": "#" + FRAME.to_csv(index_label="OTU ID", sep="\t"),
    "R's write.table": FRAME.to_csv(sep=" ", quoting=2, index_label=False),
    "columns in another order": FRAME.iloc[:, ::-1].to_csv(),
    "numbered": pd.DataFrame(D5 / 4).to_csv(),
    "numbered columns": pd.DataFrame(D5 / 4).to_csv(index=False),
    "ids": pd.DataFrame(D5 / 4, *[[30, 7, 12, 100, 5]] * 2).to_csv(),
    "printed": pd.DataFrame(D5 / 4).to_string(),
    "size first": "5\n" + as_text(D5 / 4, delimiter=" "),
    "units": re.sub(r"(\d\.\d+)", r"\1 km", FRAME.to_csv()),
    "dashes on the diagonal": as_text(D5 / 4).replace("0.0,", "-,").replace("0.0\n", "-\n"),
    "R's dist": "  a b c d\n"
    + "".join(f"{'abcde'[i]} {' '.join(map(str, D5[i, :i] / 4))}\n" for i in range(1, 5)),
}


@pytest.mark.parametrize("form", EVERYDAY)
def test_everyday_matrices(read_text, form):
    assert edges_of(graphmsf.msf(read_text(EVERYDAY[form]))) == expected(D5 / 4)


@pytest.mark.parametrize("missing", ["-", "", "NA", "inf", "INF", "nan", "x", "0"])
def test_missing_values(read_text, missing):
    D = distances(7) * (np.add.outer(range(7), range(7)) % 3 > 0)
    D[4], D[:, 4] = 0, 0
    graph = read_text(re.sub(r"\b0\b", missing, as_text(D)))
    assert (edges_of(graphmsf.msf(graph)), graph.weights.dtype) == (expected(D), np.int64)
    assert graph.num_vertices == 7


TWINS = ",a,b,c,d\na,0,0,5,6\nb,0,0,4,7\nc,5,4,0,1\nd,6,7,1,0\n"


def total(graph):
    return graphmsf.msf(graph).total_weight


def test_a_zero_that_could_be_a_distance_stops(read_text):
    D = distances(12)
    D[3, 8] = D[8, 3] = 0
    for text in TWINS, as_text(D), as_text(D, "lower"):
        with pytest.raises(ValueError, match=r"0 between .* format='distances' .* format='matrix'"):
            read_text(text)
    assert (
        total(read_text(TWINS, format="distances")) == total(read_text(TWINS, null_value=-1)) == 5
    )
    assert total(read_text(TWINS, format="matrix")) == total(read_text(TWINS, null_value=0)) == 10
    assert total(read_text("-,0,-,-\n0,-,4,-\n-,4,-,1\n-,-,1,-\n")) == 5


def test_one_negative_value_warns(read_text):
    text = "0,-1,5,6\n-1,0,4,-1\n5,4,0,1\n6,-1,1,0\n"
    with pytest.warns(InputWarning, match="null_value=-1"):
        assert total(read_text(text)) == -1
    assert total(read_text(text, null_value=-1)) == 10
    correlations = read_text("1,-0.5,0.25\n-0.5,1,0.5\n0.25,0.5,1\n")
    assert graphmsf.msf(correlations, maximum=False).total_weight == -0.25


def test_three_rows_of_three(read_text):
    cells = "0,2,9\n2,0,5\n9,5,0\n"
    assert total(read_text("A,B,C\n" + cells)) == total(read_text(cells, format="matrix")) == 7
    assert total(read_text("u,v,w\n" + cells)) == total(read_text(cells, format="edgelist")) == 5
    with pytest.warns(InputWarning, match="read as a matrix"):
        assert total(read_text(cells)) == 7
    with pytest.warns(InputWarning, match="format='matrix'"):
        assert read_text("0,2,9\n3,0,5\n8,4,0\n").num_edges == 3
    assert total(read_text("1 2 3\n2 3 4\n3 4 5\n")) == 12
    assert total(read_text("0 1 2\n1 2 5\n2 0 7\n")) == 7


def test_a_symmetric_matrix_is_not_labelled_by_its_first_row(read_text):
    path = np.abs(np.subtract.outer(range(6), range(6)))
    assert read_text(as_text(path)).num_vertices == 6
    blank = re.sub(r"\b0\b", "", as_text(D5))
    with pytest.raises(ValueError, match="ids or weights; say header=True"):
        read_text(blank)
    assert edges_of(graphmsf.msf(read_text(blank, header=False))) == expected(D5)
    assert read_text(blank, header=True).num_vertices == 4


def test_a_size_line_above_three_rows(read_text):
    assert total(read_text("3\n0 4 9\n4 0 8\n9 8 0\n")) == 12
    assert total(read_text("3\n1 2 5\n2 3 4\n1 3 9\n")) == 9
    assert total(read_text("3\n1 0 0 6\n2 0 0 4\n3 6 4 0\n")) == 4


@pytest.mark.parametrize("between", [" ", ",", "\n"])
def test_a_condensed_vector(read_text, between):
    graph = read_text(between.join(map(str, squareform(D5))), format="distances")
    assert edges_of(graphmsf.msf(graph)) == expected(D5)


def test_a_damaged_corner_does_not_turn_a_row_into_ids(read_text):
    rest = as_text(D5)[1:]
    assert edges_of(graphmsf.msf(read_text("n/a" + rest))) == expected(D5)
    with pytest.raises(ValueError, match="line 1: at number 1, weight 'about 0'"):
        read_text("about 0" + rest)
    with pytest.warns(InputWarning, match="read as ids, but look like weights"):
        read_text(rest)


def test_no_weights_means_the_matrixs_own_edges(read_text):
    assert total(read_text(as_text(distances(9)), weight=False)) == 8
    odd = np.random.default_rng(0).integers(1, 99, (6, 6))
    with pytest.raises(ValueError, match="If this is a matrix, say format='matrix'"):
        read_text(as_text(odd), weight=False)
    assert edges_of(graphmsf.msf(read_text(as_text(odd), format="matrix"))) == edges_of(
        graphmsf.msf(odd)
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"header": True, "labelled": True},
        {"part": "lower", "header": True, "labelled": True},
        {"part": "upper"},
    ],
)
@given(cut=st.floats(0.45, 0.93))
def test_a_matrix_that_is_cut_short_is_refused(read_text, layout, cut):
    text = as_text(distances(9), **layout)
    with pytest.raises(ValueError, match=r"graph\.csv"):
        read_text(text[: int(cut * len(text))])


def test_a_bad_cell_is_named(read_text):
    with pytest.raises(ValueError, match="line 4: at number 2, weight 'oops'"):
        read_text(TWINS.replace("5,4,0", "5,oops,0"))


def test_rows_longer_than_the_head(read_text, monkeypatch):
    monkeypatch.setattr(source, "HEAD_BYTES", 64)
    D = distances(60)
    for layout in (
        {},
        {"header": True, "labelled": True},
        {"part": "lower"},
        {"part": "strictly upper"},
    ):
        assert edges_of(graphmsf.msf(read_text(as_text(D, **layout)))) == expected(D)


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("wrap", [3, 99])
def test_phylip(read_text, part, wrap):
    D, names = distances(6) / 4, ["Homo sap", "Strain 12", "Crab-E.Mac", "x", "y", "z"]
    D[1, 4] = D[4, 1] = 0
    lines = ["   6"]
    for i, name in enumerate(names):
        cells = [f"{D[i, j]:.4f}" for j in range(6) if PARTS[part](i, j)]
        rows = [" ".join(cells[k : k + wrap]) for k in range(0, len(cells), wrap)]
        lines.append(f"{name:10}" + "\n  ".join(rows))
    forest = graphmsf.msf(read_text("\n".join(lines), "outfile"))
    assert named_edges(forest) == named_edges(graphmsf.msf(graphmsf.from_distances(D, names)))
    with pytest.raises(ValueError, match="promises 6 taxa"):
        read_text("\n".join(lines[:-1]), "outfile")


@pytest.mark.parametrize(
    "layout",
    ["FULL_MATRIX"]
    + [f"{a}{d}_{b}" for a in ("UPPER", "LOWER") for d in ("", "_DIAG") for b in ("ROW", "COL")],
)
def test_tsplib_layouts(read_text, layout):
    D = distances(6)
    D[1, 4] = D[4, 1] = 0
    side = "upper" if "UPPER" in layout else "lower"
    part = PARTS["full" if "FULL" in layout else side if "DIAG" in layout else f"strictly {side}"]
    pairs = [(i, j)[:: -1 if "COL" in layout else 1] for i in range(6) for j in range(6)]
    cells = [D[pair] for pair in pairs if part(*pair)]
    body = "".join(f"{cell}{' ' if k % 4 else chr(10)}" for k, cell in enumerate(cells))
    head = "NAME : t\nDIMENSION: 6\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
    head += f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n"
    graph = read_text(f"{head}{body}\nDISPLAY_DATA_SECTION\n1 0.5 2\nEOF\n", "t")
    assert edges_of(graphmsf.msf(graph)) == edges_of(graphmsf.msf(graphmsf.from_distances(D)))
    assert graph.labels.tolist() == [1, 2, 3, 4, 5, 6]
    with pytest.raises(ValueError, match="cut short"):
        read_text(head + body[:-5], "t")


def saved(save, *given, **named):
    save(file := io.BytesIO(), *given, **named)
    return file.getvalue()


@pytest.mark.slow
def test_binary_matrices(read_text):
    edges = np.array([(u, v, D5[u, v]) for u in range(5) for v in range(u)], float)
    files = [
        *(saved(np.save, array) for array in (D5, D5.astype(">f4"), squareform(D5), edges)),
        saved(np.savez_compressed, D5),
        saved(scipy.io.savemat, {"D": D5, "n": 5, "title": "x", "xy": np.ones((5, 2))}),
        saved(scipy.io.savemat, {"Problem": {"A": sp.csc_array(D5 * 1.0)}}, do_compression=True),
        pd.DataFrame(D5, *[list("edcba")] * 2).to_parquet(),
    ]
    for data in files:
        assert edges_of(graphmsf.msf(read_text(data, "nameless"))) == expected(D5)
        with pytest.raises(ValueError, match="nameless"):
            read_text(data[:-60] if len(data) != len(files[5]) else data[:200], "nameless")


def test_several_arrays_need_a_choice(read_text):
    for data in saved(scipy.io.savemat, {"A": D5, "B": 2 * D5}), saved(np.savez, A=D5, B=2 * D5):
        with pytest.raises(ValueError, match=r"more than one .*'A.*'B.* part="):
            read_text(data)
        assert edges_of(graphmsf.msf(read_text(data, part="B"))) == expected(2 * D5)


def test_zeros_in_binary_and_matrix_market_arrays(read_text):
    D = distances(12)
    D[3, 8] = D[8, 3] = 0
    with pytest.raises(ValueError, match="could be a distance or no edge"):
        read_text(saved(np.save, D))
    with pytest.warns(InputWarning, match="format='distances'"):
        read_text(saved(scipy.io.mmwrite, D))
    for save in np.save, scipy.io.mmwrite:
        assert total(read_text(saved(save, D), format="distances")) == total(
            graphmsf.from_distances(D)
        )


def test_an_array_of_objects_is_never_unpickled(read_text):
    with pytest.raises(ValueError, match="Python objects"):
        read_text(saved(np.save, np.array([[None]])))
