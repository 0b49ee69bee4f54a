"""Aligned FASTA, read as profiles."""

import gzip
import io
import json
import zipfile
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from reference import assert_is_kruskals, named_edges

import graphmsf
from graphmsf import InputWarning, msf
from graphmsf.io import source

ALIGNED = ">p first\nACG\nTAC\n>q\nacgttc\n\n>r\nTCN-TG\n"
EDGES = [("p", "q", 1), ("q", "r", 2)]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("width", [7, 60])
def test_forest_equals_kruskal(read_text, monkeypatch, line_end, width):
    monkeypatch.setattr(source, "CHUNK_BYTES", 50)
    rows = np.random.default_rng(width).choice([*"ACGTacgtNRy-?"], size=(20, 45))
    lines = []
    for k, row in enumerate(map("".join, rows)):
        lines += [f">s{k} a>b", *(row[at : at + width] for at in range(0, 45, width))]
    rows = np.char.upper(rows)
    known, pairs = np.isin(rows, [*"ACGT"]), list(combinations(range(20), 2))
    counts = [((rows[i] != rows[j]) & known[i] & known[j]).sum() for i, j in pairs]
    graph = read_text(line_end.join(lines))
    assert graph.labels.tolist() == [f"s{k}" for k in range(20)]
    assert_is_kruskals(msf(graph), graphmsf.from_edges(*np.transpose(pairs), counts), False)
    with pytest.raises(ValueError, match=f"line {len(lines) + 1}: '!' is no residue"):
        read_text(line_end.join([*lines, "A!"]))


@pytest.mark.parametrize("format", [None, "points", "fasta", "fna"])
def test_compressed_zipped_or_piped(read_text, format):
    zipped = io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr("core.aln", ALIGNED)
    for graph in (
        read_text(gzip.compress(ALIGNED.encode()), format=format),
        read_text(zipped.getvalue(), format=format, metric="differences"),
        graphmsf.read(io.StringIO(f"; a comment\n{ALIGNED}"), format),
    ):
        assert named_edges(msf(graph)) == EDGES


@pytest.mark.parametrize(
    ("a", "b", "options", "sites"),
    [
        ("ACGUN", "ACGTA", {}, 0),
        ("MKNLEX*", "MKDLEAQ", {}, 2),
        ("MKNLEB-", "MKDLEAQ", {"missing": "n"}, 0),
        ("ACGTN", "ACGTA", {"format": "faa"}, 1),
        ("ACGT", "TGCA", {"missing": "u"}, 2),
        ("ACGT", "TGCT", {"columns": [0, 3]}, 1),
        ("ACGT", "TGCT", {"drop_columns": "0", "missing": 0}, 2),
        ("ACGT", "acga", {"metric": "hamming"}, 0.25),
        ("ACGTACGTAC GT", "ACGTACGTAC GA", {}, 1),
        ("0101", "01-0", {}, 1),
    ],
)
def test_which_sites_count(read_text, a, b, options, sites):
    assert msf(read_text(f">a\n{a}\n>b\n{b}\n", **options)).total_weight == sites


@pytest.mark.parametrize(
    ("a", "b", "options", "message"),
    [
        ("MKNA", "MKDA", {}, "format='faa'"),
        ("ACGT" * 5 + "I", "ACGT" * 5 + "A", {}, "format='fna'"),
        ("ACGT", "..A.", {}, "dots were read as gaps"),
        ("ACGT", "ACG-", {"metric": "hamming"}, "metric='differences'"),
        ("ACGT" * 3, "N" * 12, {}, "row 1 has no known cell"),
    ],
)
def test_warnings(read_text, a, b, options, message):
    with pytest.warns(InputWarning, match=message):
        read_text(f">a\n{a}\n>b\n{b}\n", **options)


def test_names(read_text):
    assert read_text(">7\nA\n>3 x\nC\n").labels.tolist() == [7, 3]
    assert read_text(">E. coli\nA\n>E. alba\nC\n").labels.tolist() == ["E. coli", "E. alba"]
    assert read_text(">a b\nc d\n").labels.tolist() == [">a", "b", "c", "d"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (">a\nACG\nT\n>b\nACG\n", {}, "line 4: sequence 'b' has 3 sites.*align them"),
        (">a\n>b\nACG\n", {}, "align them"),
        (">a\nA\n>a\nC\n", {}, "line 3: 'a' also names the sequence on line 1"),
        (">a\nA\n>\nC\n", {}, "line 3: the sequence has no name"),
        ("ACGT\n", {"format": "fasta"}, "begins with >"),
        (">a\n", {"format": "fasta"}, "no sequence"),
        (ALIGNED, {"metric": "cosine"}, "sequences take metric='differences'"),
        (ALIGNED, {"labels": 0}, "leave out labels="),
        (ALIGNED, {"format": "distances"}, "leave out format="),
        ("2 10\na ACGTACGTAC\nb ACGTACGTAA\n", {"format": "points"}, "PHYLIP.*aligned FASTA"),
        ("CLUSTAL W multiple sequence alignment\n\na AC\n", {"metric": "hamming"}, "Clustal"),
    ],
)
def test_errors(read_text, text, options, message):
    with pytest.raises(ValueError, match=message):
        read_text(text, **options)


@pytest.mark.parametrize("flags", [[], ["--stream"]])
def test_clusters_of_sequences(command, flags):
    rows = ["AAAAAA", "AAAAAC", "AAAACC", "GGGGTT", "GGGGTA", "GGGTTT"]
    Path("a.fa").write_text("".join(f">s{k}\n{row}\n" for k, row in enumerate(rows)))
    status, out, _ = command("a.fa", "--min-cluster-size", 3, "--json", *flags)
    assert (status, json.loads(out)["total_weight"]) == (0, 2 + 2 + 2 + 2 + 5)
