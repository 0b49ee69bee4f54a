import json
from pathlib import Path

import geopandas as gpd
import pyogrio
import pytest
from reference import output
from shapely import LineString

SITES = "name,x,y\na,0,0\nb,10,0\nc,13,0\nd,0,2\n"
STP = (
    "SECTION Graph\nNodes 5\nEdges 5\nE 1 4 2\nE 2 4 2\nE 3 4 2\nE 1 2 5\nE 4 5 1\nEND\n\n"
    "SECTION Terminals\nTerminals 3\nT 1\nT 2\nT 3\nEND\n\nEOF\n"
)


def write_roads():
    corners = [(0, 0), (3, 0), (3, 4)]
    shapes = [LineString([corners[k - 1], corners[k]]) for k in range(3)]
    roads = gpd.GeoDataFrame({"road": list("rst")}, geometry=shapes, crs=32632)
    roads.to_file("roads.gpkg")
    roads[:1].to_crs(4326).to_file("built.geojson")


@pytest.mark.parametrize("built", ["source,target\na,b\n", "a b\n", "from,to,km\nb,a,10\n"])
def test_keep(command, built):
    Path("sites.csv").write_text(SITES)
    Path("built.csv").write_text(built)
    words = ["sites.csv", "--format=points", "--keep=built.csv", "--verify"]
    status, out, err = command(*words, "-o", "-")
    assert (status, out) == (
        0,
        "source,target,weight,kept\na,b,10.0,true\na,d,2.0,false\nb,c,3.0,false\n",
    )
    assert "new weight    5.0\n" in err
    assert json.loads(command(*words, "--json")[1])["new_weight"] == 5


def test_a_table_of_links_goes_on_a_map_by_positions(command):
    Path("places.csv").write_text("id,lat,lon\n1,47,8\n2,46,7\nx,0,0\n")
    Path("links.csv").write_text("source,target,cost\n1,2,9\n")
    status, _, err = command("links.csv", "-o", "t.geojson")
    assert status == 2 and "give the places to --positions" in err
    assert command("links.csv", "-o", "t.geojson", "--positions", "places.csv")[0] == 0
    assert pyogrio.read_dataframe("t.geojson").geometry[0] == LineString([(8, 47), (7, 46)])


@pytest.mark.parametrize("ranks", [None, 2])
def test_lines_in_and_out(command, ranks):
    write_roads()
    words = ["roads.gpkg", "--keep", "built.geojson", "--verify", "-o", "t.gpkg"]
    said = output("-m", "graphmsf", *words, ranks=ranks) if ranks else command(*words)[1]
    assert "new weight    3.0" in said
    table = pyogrio.read_dataframe("t.gpkg")
    assert (table.length.tolist(), table["kept"].tolist()) == ([3, 5], [False, True])


def test_the_chosen_lines_keep_their_columns(command):
    write_roads()
    assert command("roads.gpkg", "--keep-columns", "-o", "t.gpkg")[0] == 0
    assert pyogrio.read_dataframe("t.gpkg").equals(
        gpd.read_file("roads.gpkg")[1:].reset_index(drop=True)
    )
    assert command("roads.gpkg", "--keep-columns", "-o", "-")[1].startswith("road,geometry\ns,")


def test_steiner(command):
    Path("g.stp").write_text(STP)
    status, out, err = command("g.stp", "--steiner", "-o", "-")
    assert (status, out) == (0, "source,target,weight\n1,4,2\n2,4,2\n3,4,2\n")
    assert "Steiner tree (within 2 times the optimum) of g.stp" in err
    assert "terminals     3" in err


@pytest.mark.parametrize(
    "listed", ["1\n5\n", "1, 5", "1 5\n", "node,why\n1,a\n5,b\n", "# two\n1\n\n5"]
)
def test_terminals(command, listed):
    Path("g.stp").write_text(STP)
    Path("t.txt").write_text(listed)
    report = json.loads(command("g.stp", "--terminals", "t.txt", "--json")[1])
    assert (report["total_weight"], report["num_terminals"]) == (3, 2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("g.stp --terminals t.txt", "the graph has no vertex '9'"),
        ("cut.stp --steiner", 'promises 3 terminals, but has 2 lines "T v"'),
        ("t.txt --steiner", "list them in a file for --terminals"),
        ("g.stp --steiner --max", "--steiner cannot go with --max"),
        ("g.stp --steiner --verify", "--steiner cannot go with --verify"),
        ("g.stp --keep t.txt --stream", "--keep cannot go with --stream"),
        ("g.stp --keep t.txt --threshold 0", "--keep cannot go with --threshold"),
    ],
)
def test_refusals(command, words, message):
    Path("g.stp").write_text(STP)
    Path("cut.stp").write_text(STP.partition("T 3")[0])
    Path("t.txt").write_text("9\n1\n")
    status, _, err = command(*words.split())
    assert status == 2 and message in err
