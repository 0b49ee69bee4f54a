"""Input that is far too large is refused before it takes the time or the memory."""

import gzip
import sys

import pytest
from reference import run

from graphmsf.io import text_limits
from graphmsf.runtime import limits

ADDRESSES = 4_000_000 * 1024


@pytest.mark.slow
@pytest.mark.parametrize(
    ("unit", "message"), [("1,", "longer than 32 MiB"), ("1 ", "longer than"), ("a", "longer than")]
)
@pytest.mark.parametrize(("top", "line"), [("", 1), ("from,to\n1,2\n", 3)])
def test_an_endless_line(read_text, unit, message, top, line):
    with pytest.raises(ValueError, match=f"line {line}: the line is {message}"):
        read_text(top + unit * (34_000_000 // len(unit)))


@pytest.mark.parametrize("unit", ["1,", "1 "])
def test_a_line_of_too_many_fields(read_text, unit):
    with pytest.raises(ValueError, match="more than 1,048,576 fields"):
        read_text(unit * 1_100_000)


def test_formats_whose_lines_are_long(read_text, monkeypatch):
    monkeypatch.setattr(text_limits, "MOST_FIELDS", 1000)
    monkeypatch.setattr(text_limits, "LONG_LINE_BYTES", 1 << 17)
    assert read_text("1," * 79_799 + "1", format="distances").num_vertices == 400
    star = "40001 40000\n" + " ".join(map(str, range(2, 40_002))) + "\n1" * 40_000
    assert read_text(star, "star.graph").num_edges == 80_000


@pytest.mark.slow
@pytest.mark.parametrize("top", [b"", b"from,to\n1,2\n"])
def test_endless_blank_lines(read_text, top):
    with pytest.raises(ValueError, match="MiB of blank lines"):
        read_text(gzip.compress(top) + gzip.compress(b"\n" * 2**24) * 200)


def test_endless_comments(read_text, monkeypatch):
    monkeypatch.setattr(text_limits, "MOST_COMMENTS", 100)
    with pytest.raises(ValueError, match="more than 100 lines of comments"):
        read_text("#\n" * 101 + "1 2\n")
    labels = "".join(f"c {k}\n" for k in range(200))
    text = f"c vertex labels, in order, as JSON:\n{labels}p sp 200 0\n"
    assert read_text(text, "g.gr").labels.tolist() == list(range(200))


def test_deeply_nested_groups(read_text):
    groups = "".join(f'<node id="n{k}"><graph>' for k in range(5000))
    inside = '<edge source="n0" target="n4999"/>' + "</graph></node>" * 5000
    graph = read_text(f"<graphml><graph>{groups}{inside}</graph></graphml>")
    assert (graph.num_vertices, graph.num_edges) == (5000, 1)


def test_compressed_edges_that_outgrow_memory(read_text, monkeypatch):
    monkeypatch.setattr(limits, "_memory", lambda: 2**28)
    with pytest.raises(ValueError, match=r"without read_chunks, the first [\d,]+ edges need"):
        read_text(gzip.compress(b"1 2 3\n" * 2**20, 1) * 500)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
@pytest.mark.parametrize(
    "text",
    [
        "*Vertices 100000000\n*Edges\n1 2\n",
        "%%MatrixMarket matrix coordinate real general\n500000000 500000000 1\n1 2 1\n",
    ],
    ids=["pajek", "mtx"],
)
def test_the_address_space_counts(tmp_path, text):
    (tmp_path / "g").write_text(text)
    script = (
        f"import resource, sys; resource.setrlimit(resource.RLIMIT_AS, ({ADDRESSES},) * 2)\n"
        "from graphmsf.cli import main; sys.exit(main(['g']))"
    )
    done = run("-c", script, cwd=tmp_path)
    assert done.returncode == 2 and "vertices need at least" in done.stderr
