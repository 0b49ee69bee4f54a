"""Tables whose zeros, ids or empty rows would silently change the forest."""

import json
from pathlib import Path

import pytest
from reference import named_edges

from graphmsf import InputWarning, msf


def test_clones_in_a_matrix_of_snp_dists_are_at_zero(read_text):
    text = "snp-dists 0.8.2,11,12,13\n11,0,0,1\n12,0,0,1\n13,1,1,0\n".replace(",", "\t")
    assert named_edges(msf(read_text(text))) == [(11, 12, 0), (11, 13, 1)]


def test_a_failed_sample_among_seven_loci_warns(read_text):
    text = "FILE,a,b,c,d,e,f,g\np,1,1,1,1,1,1,1\nq" + ",LNF" * 7 + "\nr,2,2,1,1,1,1,1\n"
    with pytest.warns(InputWarning, match="row 1 has no known cell"):
        read_text(text, metric="differences")


def test_a_transposed_column_of_numeric_ids_warns(read_text):
    text = "gene,101,102,103\n7157,5,9,2\n672,3,3,8\n1956,1,4,4\n"
    with pytest.warns(InputWarning, match=r"'gene' became a point.*drop_columns=\[0\]"):
        read_text(text, transpose=True, header=True)
    graph = read_text(text, transpose=True, header=True, drop_columns=[0])
    assert graph.labels.tolist() == [101, 102, 103]


def test_the_side_files_take_the_quote_and_the_decimal_mark(command):
    Path("g.csv").write_text("source,target,weight\n'a,1','b',1\n'b','c',2\n")
    Path("t.csv").write_text("'a,1'\n'b'\n")
    Path("c.csv").write_text("name,kind\n'a,1',x\n'b',y\n'c',y\n")
    Path("p.tsv").write_text(
        "name\tx\ty\n'a,1'\t1,234\t2,345\n'b'\t3,456\t1,111\n'c'\t5,678\t7,890\n"
    )
    words = "g.csv --quote ' --decimal , --terminals t.csv --colors c.csv --positions p.tsv"
    status, out, said = command(*words.split(), "--plot", "o.svg", "--json")
    assert (status, "warning" in said) == (0, False), said
    assert json.loads(out)["total_weight"] == 1
