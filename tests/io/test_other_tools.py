"""Newick, GraphML and workbooks, each read back by a tool that we did not write."""

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pytest
from Bio import Phylo
from reference import named_edges, output, random_graph

from graphmsf import from_edges, from_points, msf, read
from graphmsf.io.write import workbook

NAMES = ["it's (a):b, c;", "=1+1", '<&>"', "Łódź_1", "007", "#N/A"]
WEIGHTS = [0.1 + 0.2, 1e-300, 2.0, 7.5]
FOREST = msf(from_edges(NAMES[:1] * 2 + NAMES[2:3] + NAMES[4:5], NAMES[1:4] + NAMES[5:], WEIGHTS))


def test_newick_has_every_vertex_as_a_tip(tmp_path):
    FOREST.write(path := tmp_path / "t.nwk")
    with open(path, encoding="utf-8") as file:
        trees = list(Phylo.parse(file, "newick"))
    assert len(path.read_text("utf-8").splitlines()) == len(trees) == 2
    assert sorted(tip.name for tree in trees for tip in tree.get_terminals()) == sorted(NAMES)


def test_newick_keeps_the_distances(tmp_path):
    forest = msf(random_graph(30, 25))
    forest.write(tmp_path / "t.nwk")
    expected = dict(nx.all_pairs_dijkstra_path_length(forest.to_networkx()))
    found = {
        int(a.name): {int(b.name): tree.distance(a, b) for b in tree.get_terminals()}
        for tree in Phylo.parse(tmp_path / "t.nwk", "newick")
        for a in tree.get_terminals()
    }
    assert found == expected


def test_newick_of_any_depth(tmp_path):
    msf(from_edges(range(50_000), range(1, 50_001))).write(tmp_path / "t.nwk")
    text = (tmp_path / "t.nwk").read_text()
    assert text.startswith("('0':0,('1':0,") and text.endswith(
        "'50000':1" + "):1" * 49_999 + ");\n"
    )


def test_graphml(tmp_path):
    FOREST.write(path := tmp_path / "t.graphml")
    assert nx.utils.edges_equal(nx.read_graphml(path).edges(data="weight"), named_edges(FOREST))
    theirs = igraph.Graph.Read_GraphML(str(path))
    assert (theirs.vs["label"], theirs.es["weight"]) == (
        FOREST.labels.tolist(),
        FOREST.weights.tolist(),
    )
    assert named_edges(msf(read(path))) == named_edges(FOREST)


def test_graphml_has_lone_vertices_positions_and_kept_edges(tmp_path):
    msf(from_edges([0], [1], num_vertices=3)).write(path := tmp_path / "t.graphml")
    assert list(nx.read_graphml(path)) == ["0", "1", "2"]
    points = msf(from_points([(47, 8), (46, 7), (46, 6)], "haversine"), keep=[(0, 2)])
    points.write(path)
    G = nx.read_graphml(path)
    assert G.nodes["1"] == {"label": "1", "name": "1", "x": 7, "y": 46}
    assert list(G.edges(data="kept")) == [("0", "2", True), ("1", "2", False)]
    assert msf(read(path)).to_geopandas().geometry.equals(points.to_geopandas().geometry)


def cells(path):
    return [
        [(cell.value, cell.data_type) for cell in row]
        for row in openpyxl.load_workbook(path).active
    ]


def test_a_workbook_has_text_as_text_and_exact_numbers(tmp_path):
    FOREST.write(tmp_path / "t.xlsx", components=tmp_path / "c.xlsx")
    expected = [[(u, "s"), (v, "s"), (w, "n")] for u, v, w in named_edges(FOREST)]
    assert cells(tmp_path / "t.xlsx")[1:] == expected
    assert len(cells(tmp_path / "c.xlsx")) == 1 + len(NAMES)
    msf(from_edges([("a", "b", 2**60 + 1)])).write(tmp_path / "t.xlsx")
    assert cells(tmp_path / "t.xlsx")[1][2] == (str(2**60 + 1), "s")


@pytest.mark.mpi
@pytest.mark.parametrize("name", ["t.xlsx", "t.nwk", "t.graphml"])
def test_ranks_write_the_same(tmp_path, name):
    FOREST.write(tmp_path / "g.parquet")
    FOREST.write(tmp_path / f"one{name}")
    output("-m", "graphmsf", tmp_path / "g.parquet", "-o", tmp_path / name, ranks=2)
    content = cells if name == "t.xlsx" else lambda path: path.read_bytes()
    assert content(tmp_path / name) == content(tmp_path / f"one{name}")


@pytest.mark.parametrize(
    ("edge", "name", "message"),
    [
        (("a\nb", "c", 1), "t.nwk", "line break"),
        (("a", "c", np.inf), "t.nwk", "no branch of length inf"),
        (("a\x01", "c", 1), "t.graphml", "control code"),
        (("a\x01", "c", 1), "t.xlsx", "control code"),
        (("a" * 40_000, "c", 1), "t.xlsx", "too long for a cell"),
    ],
)
def test_what_a_format_cannot_hold(tmp_path, edge, name, message):
    with pytest.raises(ValueError, match=message):
        msf(from_edges([edge])).write(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_sheet_has_a_last_row(tmp_path):
    assert workbook.MOST_ROWS + 1 == openpyxl.xml.constants.MAX_ROW
    forest = msf(from_edges(np.zeros(2**20, int), np.arange(1, 2**20 + 1)))
    with pytest.raises(ValueError, match=r"a sheet holds 1,048,575 rows .* write a \.csv"):
        forest.write(tmp_path / "t.xlsx")
