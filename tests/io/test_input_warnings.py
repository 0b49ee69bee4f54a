"""Weights and labels as people write them, and tables that may be no edge lists."""

import numpy as np
import pytest

import graphmsf
from graphmsf import InputWarning
from graphmsf.io import source


def table(weights, delimiter=","):
    rows = [
        delimiter.join([str(k), str(k + 1), f'"{w}"' if delimiter in w else w])
        for k, w in enumerate(weights)
    ]
    return "\n".join([delimiter.join(["from", "to", "cost"]), *rows])


@pytest.fixture(params=[1 << 22, 16], ids=["one chunk", "many chunks"], autouse=True)
def chunk_sizes(request, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", request.param)


@pytest.mark.parametrize(
    ("written", "delimiter", "weights"),
    [
        (["1,500.25", "12.5", "2,100"], ",", [1500.25, 12.5, 2100]),
        (["1,234,567", "1,500", "12,34,567"], ",", [1234567, 1500, 1234567]),
        (["1.500,25", "2.100", "3"], ";", [1500.25, 2100, 3]),
        (["1 500", "2\N{NARROW NO-BREAK SPACE}100", "1'000", "7"], "\t", [1500, 2100, 1000, 7]),
        (["$1,500", "-$2", "$-3", "$ 4"], ",", [1500, -2, -3, 4]),
        (["1,5 €", "\N{MINUS SIGN}2 €"], ";", [1.5, -2]),
        (["70%", "1e1%"], ",", [70, 10]),
        (["1 mile", "2.5 miles"], ",", [1, 2.5]),
        ([f"{2**53 + 1} km", "1km"], ",", [2**53 + 1, 1]),
    ],
)
def test_notations(read_text, written, delimiter, weights):
    text = table(written, delimiter)
    assert read_text(text).weights.tolist() == weights
    assert read_text(text.partition("\n")[2]).weights.tolist() == weights


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table(["5 km", "300 m", "2 km"]), "line 3: the units are mixed"),
        (table(["$5", "$6", "€3"]), "line 4: the units are mixed"),
        (table(["5 km", "2 km", "300"]), "line 4: the units are mixed"),
        (table(["5"] * 600 + ["3 km"]), "line 602: the units are mixed"),
        (table(["5 km", "300 m"]).replace("cost", "far"), "units are mixed"),
        ("a b 5 km\nb c 300 m\n", "units are mixed"),
        ("u,v,length,unit\na,b,5,km\nb,c,300,m\n", "units are mixed"),
        (
            table(["1,500", "7"]),
            "line 2: .* decimal=',' for decimals, or decimal='.' for thousands",
        ),
        (table(["7"] * 600 + ["1,500"]), "line 602: .* decimals or thousands"),
        (table(["1.5", "1,50,0"]), "line 3: weight '1,50,0' is not a number"),
        (table(["4", "NA"]), "line 3: .*nan='omit'"),
        ("edge,a,b\n1,A,B\n2,B,C\n", "first column may number the edges"),
        ("subject,verb,object,n\nA,likes,B,1\nB,sees,C,2\n", "which columns hold the ends"),
        ("e 1 2\ne 2 3\n", "the same mark on every row"),
        ("a -> b 3\nb -> c 4\n", "the same mark on every row"),
        ("0 1 2 3\n1 0 2\n2 0 1\n3 0\n", "lists of neighbours"),
        ("(0, 1)\n(1, 2)\n", "Python tuples"),
        (",0,1,2\n0,0,1,5\n1,1,2,3\n2,0,2,9\n", "If this is a matrix"),
        ("x,y\n0.5,1\n2,3\n", "coordinates.*format='points'"),
        ("node X Y\n1 10 20\n2 13 24\n", "coordinates.*format='points'"),
        ("city,Latitude,Longitude\nBern,47,7\n", "coordinates.*format='points'"),
        ("0.0e+00 1.5e+00\n3.0e+00 5.5e+00\n1.0e+00 2.0e+00\n", "format='points'"),
    ],
)
def test_refused(read_text, text, message):
    with pytest.raises(ValueError, match=message):
        read_text(text)


SCATTERED = "".join(f"{x} {y}\n" for x, y in np.random.default_rng(0).integers(9999, size=(40, 2)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table(["7", "1.500", "15"], "\t"), "decimal=',' if they are thousands"),
        (table(["7"] * 600 + ["1.500"], "\t"), "decimal=',' if they are thousands"),
        ("u,v\n1,2\nn/a,2\n3,n/a\n", "label 'n/a' stands among integer ids"),
        ("u,v\n" + "".join(f"{k},{k + 1}\n" for k in range(20)) + "1O,2\n", "label '1O'"),
        ("u,v\n1,2\n2E+00,3\n", r"'2E\+00' and '2' are the same number"),
        ("u,v\n1,2\n1.23457E+11,3\n", "spreadsheet rounded it"),
        ("u,v\nBern,Oslo\nBERN,Rome\n", "'BERN' and 'Bern' became two vertices"),
        ("u,v\n\xe9,a\ne\u0301,b\n", "became two vertices"),
        ("Id,Label\n1,Ann\n2,Bob\n", "table of vertices"),
        ("5 4\n1 2\n2 3\n3 4\n", "format='counted'"),
        (SCATTERED, "format='points'"),
        ("x,y\n1,2\n2,3\n", "format='points'"),
        ("A 10 20\nB 13 24\nC 1 5\n", "format='points'"),
    ],
)
def test_read_with_a_warning(read_text, text, message):
    with pytest.warns(InputWarning, match=f"graph.csv: .*{message}"):
        read_text(text)


def test_the_advice_resolves_the_ambiguity(read_text):
    text = table(["7", "1.500"], "\t")
    assert read_text(text, decimal=",").weights.tolist() == [7, 1500]
    assert read_text(text, decimal=".").weights.tolist() == [7, 1.5]
    assert read_text(table(["1,500", "7"]), decimal=".").weights.tolist() == [1500, 7]
    assert read_text(SCATTERED, source=0, target=1).num_edges == 40


@pytest.mark.parametrize("delimiter", [",", "\t"])
def test_missing_weights_are_omitted_and_the_rest_stay_exact(read_text, delimiter):
    text = table([str(2**53 + 1), "NA", "", "n/a", "nan", "5"], delimiter)
    for content in text, text.partition("\n")[2]:
        forest = graphmsf.msf(read_text(content, nan="omit"))
        assert forest.weights.tolist() == [2**53 + 1, 5]
        assert (forest.num_vertices, forest.edge_ids.tolist()) == (7, [0, 5])


def test_a_message_is_short_however_wide_the_table(read_text):
    rows = [[f"{'column' * 20}{k}" for k in range(3000)], *[["1.5"] * 3000] * 2]
    with pytest.raises(ValueError) as caught:
        read_text("\n".join(map(",".join, rows)))
    assert len(str(caught.value)) < 800
