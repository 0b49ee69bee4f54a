"""The compiled parser reads a file exactly as the general one does, or leaves it to that one."""

import gzip
import math
import random
import struct
import warnings
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import settings
from reference import assert_is_kruskals, named_edges, output

import graphmsf
from graphmsf.io import source
from graphmsf.io.text import plain_rows

ROWS, VERTICES = 40, 30
MUTATIONS = settings().max_examples
MTX = f"%%MatrixMarket matrix coordinate {{}}\n{VERTICES} {VERTICES} {ROWS}\n"
# name -> (the opening lines, a row, options)
LAYOUTS = {
    "plain.csv": ("source,target,weight\n", "{u},{v},{w}", {}),
    "padded.csv": ("source,target,weight\n", " {u}, {v},  {w} ", {}),
    "omit.csv": ("source,target,weight\n", "{u},{v},{w}", {"nan": "omit"}),
    "point.csv": ("source,target,weight\n", "{u},{v},{w}", {"decimal": "."}),
    "comma.csv": ("source;target;weight\n", "{u};{v};{comma}", {}),
    "comma.txt": ("", "{u} {v} {comma}", {"decimal": ","}),
    "more.csv": ("day,weight,target,note,source\n", "1-2 3:4,{w},{v},,{u}", {}),
    "wide.tsv": ("source\ttarget\tweight\n", "{u}000000000\t{v}\t{w}", {}),
    "snap.txt": (f"# Nodes: {VERTICES} Edges: {ROWS}\n", "{u}\t{v}", {}),
    "aligned.txt": ("", "  {u} \t{v}   {w}\t", {}),
    "out.konect": (f"% bip weighted\n% {ROWS} 30 30\n", "{u} {v} {w} 1234", {}),
    "counted.txt": (f"{VERTICES} {ROWS}\n", "{u} {v} {w}", {}),
    "real.mtx": (MTX.format("real general"), "{u} {v} {w}", {}),
    "integer.mtx": (MTX.format("integer skew-symmetric"), "{u} {v} {whole}", {}),
    "pattern.mtx": (MTX.format("pattern symmetric"), "{u} {v}", {}),
    "arcs.gr": (f"p sp {VERTICES} {ROWS}\n", "a {u} {v} {w}", {}),
    "edges.col": (f"p edge {VERTICES} {ROWS}\n", "e {u} {v}", {}),
}
WEIGHTS = [
    lambda rng: str(rng.randint(-99, 10 ** rng.randint(1, 15))),
    lambda rng: f"{rng.uniform(-9, 999):.2f}",
    lambda rng: repr(rng.gauss() * 10.0 ** rng.randint(-30, 30)),
    lambda rng: rng.choice(["7", "1.500", "25.125"]),  # perhaps thousands, which warns
    lambda rng: rng.choice(["-0", "0", "-.5", "5.", "1E3", "00.10", "1e+05"]),
]
INSERTIONS = [
    *"0123456789 \t\r\n,;.-+eEacn#%\"'x\N{NO-BREAK SPACE}\N{MINUS SIGN}\v",
    *("", "NA", "inf", "nan", "00", "-0", "e999", "e-320", "\n\n", "\n#", "9" * 9, "9" * 17),
    *(str(2**53 + 1), str(2**63), str(2**64 + 1)),
]


def text_of(name, rng):
    opening, row, _ = LAYOUTS[name]
    weight, lines = rng.choice(WEIGHTS), []
    for _ in range(ROWS):
        u, v, w = rng.randint(1, VERTICES), rng.randint(1, VERTICES), weight(rng)
        lines.append(row.format(u=u, v=v, w=w, comma=w.replace(".", ","), whole=WEIGHTS[0](rng)))
    text = opening + "\n".join(lines) + rng.choice(["\n", ""])
    return text.replace("\n", rng.choice(["\n", "\n", "\r\n", "\r"]))


@pytest.fixture
def accepted(monkeypatch):
    """Send even the shortest chunk to the compiled parser, and list what it accepts."""
    monkeypatch.setattr(plain_rows, "MIN_BYTES", 0)
    chunks, make = [], plain_rows.PlainRows
    monkeypatch.setattr(plain_rows, "PlainRows", lambda *rows: chunks.append(rows) or make(*rows))
    return chunks


@pytest.fixture
def both_outcomes(read_text, monkeypatch, accepted):
    """All that a caller can see of a read, by the general parser and by the compiled one."""

    def outcome(min_bytes, text, name):
        monkeypatch.setattr(plain_rows, "MIN_BYTES", min_bytes)
        with warnings.catch_warnings(record=True, action="always") as said:
            try:
                graph = read_text(text, name, **LAYOUTS[name][2])
            except ValueError as error:
                return str(error)
        arrays = [(array.dtype, array.tobytes()) for array in (graph.u, graph.v, graph.weights)]
        return arrays, repr(graph.labels), [str(warning.message) for warning in said]

    return lambda *file: [outcome(min_bytes, *file) for min_bytes in (math.inf, 0)]


@pytest.mark.parametrize("name", LAYOUTS)
def test_plain_rows_are_accepted(name, both_outcomes, accepted):
    rng = random.Random(name)
    for _ in range(12):
        accepted.clear()
        general, compiled = both_outcomes(text := text_of(name, rng), name)
        assert compiled == general, text
        assert not isinstance(general, str), text
        assert [len(rows[0]) for rows in accepted] == [ROWS], text


@pytest.mark.slow
@pytest.mark.parametrize("name", LAYOUTS)
def test_mutated_text_gives_the_same_graph_or_error(name, both_outcomes, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 250)
    rng = random.Random(name)
    for _ in range(MUTATIONS):
        text = text_of(name, rng)
        at = rng.randint(len(text) // 2, len(text))
        text = text[:at] + rng.choice(INSERTIONS) + text[at + rng.randint(0, 2) :]
        general, compiled = both_outcomes(text, name)
        assert compiled == general, text


@pytest.mark.usefixtures("accepted")
@pytest.mark.parametrize("label", ["007", "+7", "-0", str(2**64 + 7)])
@pytest.mark.filterwarnings("ignore::graphmsf.InputWarning")
def test_a_label_that_is_not_a_canonical_integer_stays_text(read_text, label):
    graph = read_text(f"source,target\n7,0\n0,{label}\n0,7\n7,7\n")
    assert sorted(graph.labels) == sorted(["0", "7", label])


@pytest.mark.usefixtures("accepted")
def test_a_delimiter_inside_other_quotes_ends_no_field(read_text):
    with pytest.raises(ValueError, match="line 5: expected 4 fields, found 3"):
        read_text("source,target,a,b\n" + "1,2,x,y\n" * 3 + "2,3,'x,y'\n", quote="'", weight=False)


def parsed_floats(texts):
    data = "".join(f"1 2 {text}\n" for text in texts).encode()
    chunk = source.TextChunk(data, "floats", 1, len(texts))
    return plain_rows.parse_plain(chunk, 3, range(3), kind="real")


@pytest.mark.usefixtures("accepted")
def test_floats_are_correctly_rounded():
    rng, texts = random.Random(0), ["2.2250738585072014e-308", "1.7976931348623157e308", "0e999"]
    for _ in range(5000):
        (x,) = struct.unpack("d", struct.pack("Q", rng.randrange(1 << 52, 2046 << 52)))
        near_tie = (Decimal(x) + Decimal(math.nextafter(x, math.inf))) / 2
        tie = Decimal(2 * rng.randrange(2**52, 2**53) + 1) * Decimal(2) ** rng.randint(-3, 9)
        short = f"{rng.randrange(10 ** rng.randint(1, 19))}e{rng.randint(-40, 40)}"
        exact = rng.randrange(2**20) / 2 ** rng.randint(0, 20)
        texts += [repr(-x), f"{near_tie:.18e}", f"{tie:e}", short, f"{exact:.18e}"]
    assert parsed_floats(texts).weights.tolist() == [*map(float, texts)]


@pytest.mark.usefixtures("accepted")
@pytest.mark.parametrize(
    "text", ["5e-324", "1e-400", "1.7976931348623159e308", "1e309", "0." + "1" * 20, "1e", ".", "-"]
)
def test_other_floats_are_declined(text):
    assert parsed_floats([text]) is None


@pytest.mark.parametrize("name", ["plain.csv", "omit.csv", "comma.txt", "snap.txt", "arcs.gr"])
@pytest.mark.filterwarnings("ignore::graphmsf.InputWarning")
def test_a_compressed_stream(name, tmp_path, monkeypatch, accepted):
    monkeypatch.setattr(source, "CHUNK_BYTES", 60)
    text, options = text_of(name, random.Random(1)), LAYOUTS[name][2]
    text += "\n1,2,NA\n" * (name == "omit.csv")
    (path := tmp_path / f"{name}.gz").write_bytes(gzip.compress(text.encode()))
    streamed = graphmsf.msf_stream(graphmsf.read_chunks(path, 10, **options))
    assert len(accepted) > 2
    monkeypatch.setattr(plain_rows, "MIN_BYTES", math.inf)
    assert_is_kruskals(forest := graphmsf.msf(graph := graphmsf.read(path, **options)), graph)
    assert named_edges(streamed) == named_edges(forest)


@pytest.mark.slow
def test_only_a_large_file_compiles_more(tmp_path):
    for name, rows in ("small.csv", 20_000), ("large.csv", 200_000):
        np.savetxt(tmp_path / name, np.arange(3 * rows).reshape(-1, 3) % 997, "%d", ",")
    script = """
import graphmsf, graphmsf.runtime.jit as jit
build = jit._Loop.build
jit._Loop.build = lambda loop, kinds: print(loop._function.__name__) or build(loop, kinds)
graphmsf.read("small.csv"), print("then"), graphmsf.read("large.csv")
"""
    small, large = map(str.split, output("-c", script, cwd=tmp_path).split("then"))
    assert (small, large) == (
        ["_parse_integers"],
        ["_parse_rows", "_set_bits", "_count_lower_bits"],
    )
