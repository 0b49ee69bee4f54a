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
CITIES = "from,to,km\nKansas City,Omaha,3\nOmaha,Denver,4\nDenver,Reno,5\nKansas City,Reno,1\n"
RING = "0 1 1\n1 2 2\n2 3 9\n0 3 4\n"
PRICED = "here;there;weight;price\nä;b;5;500,5\nb;c;7;700\nä;c;9;900,25\n"
BY_PRICE = "--source here --target there --weight price"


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


def kept_weight(command, graph, built, options="", encoding="utf-8"):
    """The total weight of the kept edges, and the messages."""
    Path("graph.txt").write_text(graph, encoding)
    Path("built.txt").write_text(built, encoding)
    words = ["graph.txt", "--keep=built.txt", "--verify", "--json", *options.split()]
    status, out, err = command(*words)
    if status:
        return None, err
    return json.loads(out)["total_weight"] - json.loads(out)["new_weight"], err


@pytest.mark.parametrize(
    ("graph", "built", "options", "weight"),
    [
        (PRICED, "price;weight;there;here\n900,25;9;c;ä\n", BY_PRICE, 900.25),
        (PRICED, "source,target,weight\nä,c,900.25\n", f"{BY_PRICE} --delimiter ;", 900.25),
        (PRICED, "from,to,price\nä,c,9.5\n", f"{BY_PRICE} --decimal ,", 9.5),
        (PRICED, "from\tto\tprice\nä\tc\t1.250\n", f"{BY_PRICE} --decimal ,", 1250),
        (PRICED, "ä c\n", BY_PRICE, 900.25),
        ("a:b:1\nb:c:2\n", "a:c:7\n", "--delimiter :", 7),
        ("5 a b\n7 b c\n", "9 a c\n", "--weight 0", 9),
        ("5 a b\n7 b c\n", "b c\n", "--weight 0", 7),
        (RING, "3 2\n0 1\n1 2\n", "", 12),
        (RING, "0 1 5\n1 2 0\n2 3 7\n", "", 12),
        (RING, "4 2\n0 1\n1 2\n", "", 3),
        (RING, "3 2\n0 1 5\n1 2 6\n", "", 11),
        (CITIES, "Kansas City,Omaha\nDenver,Reno\n", "", 8),
    ],
)
def test_the_kept_file_is_read_by_the_inputs_options_and_labels(
    command, graph, built, options, weight
):
    found, err = kept_weight(command, graph, built, options)
    assert found == weight and "warning" not in err, err


def test_edges_kept_in_an_unweighted_generator_weigh_1(command):
    Path("built.csv").write_text("source,target,weight\n0,8,7\n")
    out = command("road:rows=3,keep=1", "--unweighted", "--keep=built.csv", "--json")[1]
    assert json.loads(out)["total_weight"] == 8


def test_the_kept_file_may_have_the_inputs_encoding(command):
    graph = "from,to,km\nОмск,Уфа,3\nУфа,Чита,4\n"  # noqa: RUF001
    assert kept_weight(command, graph, "Уфа Чита\n", "--encoding cp1251", "cp1251")[0] == 4
    Path("built.txt").write_text("Уфа Чита\n", "utf-8")
    assert "new weight    3\n" in command("graph.txt", "--keep=built.txt", "--encoding=cp1251")[1]


@pytest.mark.parametrize(
    ("graph", "built", "weight", "message"),
    [
        (CITIES, "Kanzas City,Omaha\nDenver,Reno\n", None, "no vertex 'Kanzas City'"),
        (CITIES, "Kansas City,Omaha\nDenver,Rino\n", None, "no vertex 'Rino'"),
        (CITIES, "here,there\nDenver,Reno\n", 5, "warning: built.txt: the first line names no"),
        (CITIES, "from,to,x1,x2\nDenver,Reno,1,2\n", None, "with the header source,target"),
        ("1 2 1\n2 3 2\n3 4 4\n4 2 8\n", "4 2\n1 2\n2 3\n", 3, "could be a list of edges"),
    ],
)
def test_an_ambiguous_kept_file(command, graph, built, weight, message):
    found, err = kept_weight(command, graph, built)
    assert found == weight and message in err, err


@pytest.mark.mpi
def test_kept_edges_from_standard_input_and_on_ranks(command):
    kept_weight(command, PRICED, "there;here;weight;price\nc;ä;9;900\n", BY_PRICE)
    words = ["-m", "graphmsf", "graph.txt", *BY_PRICE.split(), "--verify", "--json", "--keep"]
    piped = output(*words, "-", stdin=Path("built.txt").read_bytes())
    for said in piped, output(*words, "built.txt", ranks=2):
        assert json.loads(said)["total_weight"] == 1400.5


def test_a_table_of_edges_goes_on_a_map_by_positions(command):
    Path("places.csv").write_text("id,lat,lon\n1,47,8\n2,46,7\nx,0,0\n")
    Path("links.csv").write_text("source,target,cost\n1,2,9\n")
    status, _, err = command("links.csv", "-o", "t.geojson")
    assert status == 2 and "give the coordinates to --positions" in err
    assert command("links.csv", "-o", "t.geojson", "--positions", "places.csv")[0] == 0
    assert pyogrio.read_dataframe("t.geojson").geometry[0] == LineString([(8, 47), (7, 46)])


@pytest.mark.slow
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
    assert command("roads.gpkg", "--keep-columns", "-o", "-")[1].startswith("road,geometry,fid\ns,")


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
    ("first", "count", "message"),
    [
        ("Kansas City", 3, ""),
        ("City", 2, ""),
        ("City Name", 2, ""),
        ("stop_id", 2, ""),
        ("Carson City", 2, "warning: t.txt: the first line was taken for a header"),
        ("Kanzas City", None, "no vertex 'Kanzas City'; did you mean 'Kansas City'?"),
        ("Denvre", None, "no vertex 'Denvre'"),
        ("Depots", None, "t.txt: the graph has no vertex 'Depots'"),
        ("New York", None, "If that line is a header, remove it or call it terminal"),
        ("terminal", 2, ""),
    ],
)
def test_the_first_line_of_terminals(command, first, count, message):
    Path("g.csv").write_text(CITIES)
    Path("t.txt").write_text(f"{first}\nOmaha\nReno\n")
    status, out, err = command("g.csv", "--terminals", "t.txt", "--json", "--quiet")
    assert (None if status else json.loads(out)["num_terminals"]) == count
    assert message in err if message else not err


@pytest.mark.parametrize(("flag", "total"), [("--keep", 12), ("--terminals", 7)])
def test_of_two_side_files_the_last_counts(command, flag, total):
    Path("g.txt").write_text(RING)
    Path("first.txt").write_text("0 1\n")
    Path("last.txt").write_text("2 3\n")
    status, out, err = command("g.txt", flag, "first.txt", flag, "last.txt", "--json", "--quiet")
    assert (status, json.loads(out)["total_weight"]) == (0, total)
    assert f"warning: {flag} takes one file, so first.txt is ignored" in err
    assert not command("g.txt", flag, "last.txt", flag, "last.txt", "--quiet")[2]


def test_whole_rows_lack_kept_edges_with_their_own_weights(command):
    Path("g.csv").write_text(CITIES)

    def written(kept):
        Path("k.csv").write_text(kept)
        status, _, err = command("g.csv", "--keep=k.csv", "--keep-columns", "-o", "f.csv", "-q")
        return status, "Denver,Reno,5" in Path("f.csv").read_text(), err

    status, has_row, err = written("from,to,km\nDenver,Reno,5\n")
    assert (status, has_row) == (0, False)
    assert "leaves out 1 of the kept edges" in err and "list only their ends" in err
    assert written("from,to\nDenver,Reno\n") == (0, True, "")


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
