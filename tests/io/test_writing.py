"""Round trips, damaged files, and files that are never half written."""

import csv
import os

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from reference import edges_of, graph_of, named_edges, random_graph
from strategies import graphs

import graphmsf
from graphmsf.io import source
from graphmsf.io.text import line_writer as text_lines

SUFFIXES = ["csv", "tsv", "parquet", "mtx", "gr"]
TEXT = st.text(" \t\r\n\"',;|#%=+-@0179aé$\\\N{NO-BREAK SPACE}", min_size=1, max_size=5)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", SUFFIXES)
@given(graph=graphs(most_vertices=20), packed=st.sampled_from(["", ".gz", ".bz2", ".xz", ".zst"]))
def test_weights_round_trip(tmp_path, suffix, graph, packed):
    forest, path = graphmsf.msf(graph), tmp_path / f"forest.{suffix}{packed}"
    forest.write(path)
    back, first = graphmsf.msf(graphmsf.read(path)), int(suffix in ("mtx", "gr"))
    assert named_edges(back) == [(u + first, v + first, w) for u, v, w in edges_of(forest)]
    assert not forest.num_edges or (back.weights.dtype.kind == "f") == (
        graph.weights.dtype.kind == "f"
    )
    assert not first or back.num_vertices == graph.num_vertices


@pytest.mark.slow
@pytest.mark.parametrize("suffix", SUFFIXES)
@given(
    labels=st.lists(TEXT, min_size=1, max_size=8, unique=True).map(lambda texts: [*texts, "word"])
    | st.lists(st.integers(-(2**63), 2**63 - 1), min_size=2, max_size=8, unique=True),
    chunk_bytes=st.sampled_from([8, 1 << 22]),
)
@pytest.mark.filterwarnings("ignore:.*label:graphmsf.InputWarning")
def test_labels_round_trip(tmp_path, monkeypatch, suffix, labels, chunk_bytes):
    monkeypatch.setattr(source, "CHUNK_BYTES", chunk_bytes)
    forest = graphmsf.msf(pd.DataFrame({"source": labels[1:], "target": labels[:-1], "weight": 2}))
    forest.write(path := tmp_path / f"forest.{suffix}")
    assert named_edges(graphmsf.msf(graphmsf.read(path))) == named_edges(forest)


def metis_text(graph):
    rows = [[] for _ in range(graph.num_vertices)]
    for u, v, w in edges_of(graph):
        rows[u].append(f"{v + 1} {w!r}")
        rows[v].append(f"{u + 1} {w!r}")
    return f"{len(rows)} {graph.num_edges} 1\n" + "".join(" ".join(row) + "\n" for row in rows)


def snap_text(graph):
    rows = "".join(f"{u + 1}\t{v + 1}  {w!r}\n" for u, v, w in edges_of(graph))
    return f"# Nodes: {graph.num_vertices} Edges: {graph.num_edges}\n{rows}"


@pytest.mark.parametrize(("make", "format"), [(metis_text, "metis"), (snap_text, "snap")])
@given(graph=graphs(["i8", "f8"], most_vertices=12), chunk_bytes=st.sampled_from([16, 1 << 22]))
def test_formats_that_are_only_read(read_text, monkeypatch, make, format, graph, chunk_bytes):
    monkeypatch.setattr(source, "CHUNK_BYTES", chunk_bytes)
    text, expected = make(graph), [(u + 1, v + 1, w) for u, v, w in edges_of(graphmsf.msf(graph))]
    assert named_edges(graphmsf.msf(read_text(text, format=format))) == expected
    if graph.num_edges:
        with pytest.raises(ValueError, match="line 1: the header promises"):
            read_text("".join(text.splitlines(keepends=True)[:-1]), format=format)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["mtx", "gr", "csv.gz", "mtx.zst", "parquet"])
@given(cut=st.floats(0, 1, exclude_max=True))
def test_a_file_cut_short_is_refused(tmp_path, suffix, cut):
    path = tmp_path / f"forest.{suffix}"
    graphmsf.msf(random_graph(30, 60, levels=9)).write(path)
    data = path.read_bytes()
    path.write_bytes(data[: int(cut * (len(data) - 1))])
    with pytest.raises(ValueError, match=r"forest\."):
        graphmsf.read(path)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["csv", "tsv", "mtx", "gr"])
@given(
    line=st.integers(3, 25),
    damage=st.sampled_from(["x", " 1\t2,3", "\0", "..", '"']),
    chunk_bytes=st.sampled_from([32, 1 << 22]),
)
def test_a_damaged_line_is_named(tmp_path, monkeypatch, suffix, line, damage, chunk_bytes):
    monkeypatch.setattr(source, "CHUNK_BYTES", chunk_bytes)
    path = tmp_path / f"forest.{suffix}"
    graphmsf.msf(random_graph(30, 200)).write(path)
    lines = path.read_text().splitlines()
    lines[line - 1] += damage
    path.write_text("\n".join(lines))
    with pytest.raises(ValueError, match=f"forest.{suffix}, line {line}: "):
        graphmsf.read(path)


@given(
    text=st.text('0123 \t\n\r,;".-#%apc', max_size=40),
    name=st.sampled_from(["x", "x.csv", "x.mtx", "x.gr", "x.graph"]),
)
@pytest.mark.filterwarnings("ignore::graphmsf.InputWarning")
def test_noise_is_read_or_refused_with_its_name(read_text, text, name):
    try:
        graph = read_text(text, name)
    except ValueError as error:
        assert f"{name}, line" in str(error)
    else:
        graphmsf.verify(graph, graphmsf.msf(graph))


def test_no_label_becomes_a_formula(tmp_path):
    labels = ["=1+1", "+x", "-x", "@x", "\t=x", " =x", "'=x"]
    forest = graphmsf.msf(pd.DataFrame({"source": labels, "target": "hub", "weight": -1}))
    forest.write(tmp_path / "forest.csv", components=tmp_path / "parts.csv")
    for name in "forest.csv", "parts.csv":
        with open(tmp_path / name, newline="") as file:
            cells = {cell for row in list(csv.reader(file))[1:] for cell in row}
        assert cells - {"hub", "-1", "0"} == {f"'{label}" for label in labels}


def test_other_programs_read_our_files(tmp_path):
    forest = graphmsf.msf(graph_of((0, 1, 0.1), (3, 1, 2), n=5))
    forest.write(tmp_path / "forest.mtx", components=tmp_path / "parts.parquet")
    upper = forest.to_scipy().toarray()
    assert np.array_equal(scipy.io.mmread(tmp_path / "forest.mtx").toarray(), upper + upper.T)
    assert pd.read_parquet(tmp_path / "parts.parquet")["component"].tolist() == [0, 0, 1, 0, 2]


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch, failure):
    def fail(*_):
        raise failure

    (path := tmp_path / "forest.csv").write_text("old")
    monkeypatch.setattr(text_lines, "format_lines", fail)
    with pytest.raises(type(failure)):
        graphmsf.msf(random_graph(5, 9)).write(path)
    assert (os.listdir(tmp_path), path.read_text()) == (["forest.csv"], "old")
