"""Several outputs at once, and the outputs that are refused."""

import gzip
import json
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
from reference import output, run
from shapely import LineString

from graphmsf import msf

EDGES = "source,target,weight\na,b,1\nb,c,2\na,c,3\n"
FOREST = EDGES.removesuffix("a,c,3\n")
CORNERS = [(0, 0), (3, 0), (3, 4)]
ROADS = gpd.GeoDataFrame(
    geometry=[LineString([CORNERS[k - 1], CORNERS[k]]) for k in range(3)], crs=32632
)


@pytest.fixture(autouse=True)
def inputs(command):
    Path("g.csv").write_text(EDGES)
    ROADS.to_file("roads.gpkg")


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [None, 2])
def test_a_repeated_flag_writes_every_file(command, ranks):
    line = (
        "g.csv -o a.csv -o a.graphml -o a.parquet --plot a.png --plot a.html --components b.csv "
        "--components b.tsv --threshold 1 --clusters c.csv --clusters c.tsv -o a.csv"
    )
    words = line.split()
    assert "forest" in (output("-m", "graphmsf", *words, ranks=2) if ranks else command(*words)[1])
    assert Path("a.csv").read_text() == pd.read_parquet("a.parquet").to_csv(index=False) == FOREST
    assert Path("a.graphml").read_text().count("<edge ") == 2
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert "<html" in Path("a.html").read_text()
    for name, column, values in ("b", "component", [0, 0, 0]), ("c", "cluster", [0, 0, 1]):
        assert pd.read_csv(f"{name}.csv")[column].tolist() == values
        assert pd.read_table(f"{name}.tsv")[column].tolist() == values


@pytest.mark.parametrize(
    ("words", "delimiters"),
    [
        ("-o a.csv -o b.tsv --keep-columns", {"a.csv": ",", "b.tsv": "\t"}),
        ("-o a.csv -o b --output-format tsv", {"a.csv": ",", "b": "\t"}),
        ("-o a.csv -o b.csv --output-format tsv", {"a.csv": "\t", "b.csv": "\t"}),
        ("-o a --output-format tsv -o b --output-format csv", {"a": "\t", "b": ","}),
        ("-o a.csv --output-format csv --output-format tsv", {"a.csv": "\t"}),
    ],
)
def test_the_format_of_each_output(command, words, delimiters):
    assert command("g.csv", *words.split())[0] == 0
    for name, delimiter in delimiters.items():
        assert Path(name).read_text() == FOREST.replace(",", delimiter)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-o a.csv -o b.unknown", "cannot tell the format"),
        ("-o a.csv --plot b.unknown --plot b.png", "cannot tell the kind of picture"),
        ("-o a.csv -o g.csv", "is named twice"),
        ("-o a.csv -o b -o c --output-format csv --output-format tsv", "once for each -o"),
        ("-o - -o a.csv --json", "can have standard output"),
    ],
)
def test_every_output_is_checked_before_any_is_written(command, words, message):
    status, _, err = command("g.csv", *words.split())
    assert status == 2 and message in err and not Path("a.csv").exists()


def execute(script):
    with closing(sqlite3.connect("plan.gpkg")) as database:
        database.executescript(script)


def assert_is_refused(command, message, name="plan.gpkg", format="gpkg"):
    before = Path(name).read_bytes()
    with pytest.raises(ValueError, match=message):
        msf(ROADS).write(name, format)
    # The input does not exist, so this error must come before it is read.
    formats = "--output-format=csv", f"--output-format={format}"
    status, _, err = command("absent.gpkg", "-o", "a.csv", "-o", name, *formats)
    assert status == 2 and message in err
    assert Path(name).read_bytes() == before and not Path("a.csv").exists()


@pytest.mark.parametrize(
    ("layers", "script", "lost"),
    [
        (["roads"], "", "roads"),
        (["forest", "roads"], "", "roads"),
        (["forest"], "CREATE TABLE notes (note TEXT)", "notes"),
        (["forest"], "CREATE VIEW long AS SELECT * FROM forest", "long"),
        (["forest"], "UPDATE gpkg_contents SET data_type = 'tiles'", "forest"),
        ([], "CREATE TABLE forest (note TEXT)", "forest"),
    ],
)
def test_a_geopackage_with_other_data_is_not_replaced(command, layers, script, lost):
    for layer in layers:
        ROADS.to_file("plan.gpkg", layer=layer)
    execute(script)
    Path("plan.gpkg.gz").write_bytes(gzip.compress(Path("plan.gpkg").read_bytes()))
    message = f"holds '{lost}', which writing it would lose"
    assert_is_refused(command, message)
    assert_is_refused(command, message, format="csv")
    assert_is_refused(command, message, "plan.gpkg.gz")


def test_a_damaged_geopackage_is_not_replaced(command):
    Path("plan.gpkg").write_bytes(Path("roads.gpkg").read_bytes()[:5000])
    assert_is_refused(command, "cannot be read")


@pytest.mark.parametrize(("mode", "log"), [("WAL", "-wal"), ("DELETE", "-journal")])
def test_an_open_geopackage_is_not_replaced(command, mode, log):
    msf(ROADS).write("plan.gpkg")
    with closing(sqlite3.connect("plan.gpkg", isolation_level=None)) as database:
        database.execute(f"PRAGMA journal_mode={mode}")
        database.execute("BEGIN")
        database.execute("UPDATE gpkg_contents SET description = 'edited'")
        assert_is_refused(command, f"plan.gpkg{log} exists")
        shutil.copy(f"plan.gpkg{log}", f"deleted.gpkg{log}")
    with pytest.raises(ValueError, match=f"deleted.gpkg{log} exists"):
        msf(ROADS).write("deleted.gpkg")
    assert command("roads.gpkg", "--max", "-o", "plan.gpkg")[0] == 0
    assert sorted(pyogrio.read_dataframe("plan.gpkg")["weight"]) == [4, 5]


@pytest.mark.parametrize("extra", [[], ["--keep-columns"]])
@pytest.mark.parametrize(
    ("crs", "message"),
    [
        (32632, "the point (3000000000.0, 4000000000.0) cannot be converted from 'WGS 84 / UTM"),
        ('LOCAL_CS["site",UNIT["metre",1]]', "cannot be converted from 'site'"),
    ],
)
def test_a_failed_reprojection_is_refused(command, crs, message, extra):
    far = ROADS.scale(1e9, 1e9, origin=(0, 0)).set_crs(crs, allow_override=True)
    far[[True, False, False]].to_file("far.gpkg")
    status, _, err = command("far.gpkg", "-o", "a.geojson", *extra)
    assert status == 2 and message in err and not Path("a.geojson").exists()
    assert command("far.gpkg", "-o", "a.gpkg", *extra)[0] == 0


# The variable marks Open MPI's launcher. Without the number of ranks beside it, MPICH still starts.
OPEN_MPI = {"OMPI_COMM_WORLD_RANK": "0"}
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/stdout")


@pytest.mark.slow
@linux
@pytest.mark.parametrize(
    ("words", "ranks"),
    [
        ("-o - --output-format parquet", 2),
        ("-o - --output-format xlsx", None),
        ("-o /dev/stdout --output-format gpkg", None),
        ("--components out.csv.gz", None),
        ("--plot out.png", None),
    ],
)
def test_binary_standard_output_is_refused_under_open_mpi(words, ranks):
    for name in "out.csv.gz", "out.png":
        Path(name).symlink_to("/dev/stdout")
    done = run("-m", "graphmsf", "g.csv", *words.split(), ranks=ranks, env=OPEN_MPI)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.count("Open MPI's launcher can cut binary data short") == 1


@pytest.mark.mpi
@linux
def test_under_open_mpi_every_rank_raises_and_text_is_written():
    script = """if True:
        import graphmsf, json
        from mpi4py.MPI import COMM_WORLD as comm
        forest = graphmsf.msf(graphmsf.read("g.csv", comm=comm), comm=comm)
        try:
            forest.write("-", "parquet")
        except ValueError as error:
            json.dump(str(error), open(f"{comm.rank}.json", "w"))
        forest.write("-")
    """
    assert output("-c", script, ranks=2, env=OPEN_MPI) == FOREST
    assert all("Open MPI" in json.loads(Path(f"{rank}.json").read_text()) for rank in (0, 1))


@pytest.mark.parametrize("flag", ["--keep", "--terminals"])
def test_a_hard_link_to_a_side_file_is_not_overwritten(command, tmp_path, flag):
    for name in "g.csv", "side.csv":
        (tmp_path / name).write_text("source,target\na,b\n")
    (tmp_path / "link.csv").hardlink_to(tmp_path / "side.csv")
    status, _, said = command("g.csv", flag, "side.csv", "-o", "link.csv")
    assert (status, "is a link to the input" in said) == (2, True)
    assert (tmp_path / "side.csv").read_text() == "source,target\na,b\n"


def test_colors_cannot_share_standard_input(command):
    status, _, said = command("-", "--colors", "-", "--plot", "a.png")
    assert (status, "only one file can come from standard input" in said) == (2, True)
