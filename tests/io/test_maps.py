"""GeoJSON, GeoPackage, shapefiles and GeoParquet. pyogrio reads back what we write."""

import gzip
import json
import shutil
import sqlite3
import sys
from contextlib import closing

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
from reference import named_edges
from shapely import LineString, Point

from graphmsf import from_edges, from_points, msf, read

NAMES = ["007", '["x"]', "Łódź"]
COORDINATES = [(5e5, 6e6), (5e5 + 300, 6e6), (5e5 + 300, 6e6 + 400)]
SITES = gpd.GeoDataFrame(
    {"name": NAMES, "pop": [5, 900, 7]}, geometry=[*map(Point, COORDINATES)], crs=32632
)
ROADS = gpd.GeoDataFrame(
    {"lanes": [1, 2, 3]},
    geometry=[LineString([COORDINATES[k - 1], COORDINATES[k]]) for k in range(3)],
    crs=32632,
)


def saved(frame, folder, kind):
    path = folder / "in" / f"layer.{kind.removesuffix('.zip')}"
    path.parent.mkdir(exist_ok=True)
    options = {"AUTODETECT_JSON_STRINGS": "NO"} if kind == "geojson" else {}
    frame.to_parquet(path) if kind == "parquet" else frame.to_file(path, **options)
    return shutil.make_archive(folder / "all", "zip", folder, "in") if "zip" in kind else path


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["geojson", "gpkg", "shp", "shp.zip", "gpkg.zip", "parquet"])
def test_the_geometry_says_what_a_file_holds(tmp_path, kind):
    path = saved(SITES, tmp_path, kind)
    for format in None, "points":
        forest = msf(read(path, format))
        assert named_edges(forest) == [(*NAMES[:2], 300), (*NAMES[1:], 400)]
        assert forest.to_geopandas().crs == 32632
    path = saved(ROADS, tmp_path, kind)
    assert msf(read(path)).total_weight == 700
    assert msf(read(path, weight="lanes")).to_geopandas().length.tolist() == [300, 500]
    with pytest.raises(ValueError, match="row 0 is a LineString"):
        read(path, "points")


def test_layers(tmp_path):
    for name, frame in ("sites", SITES), ("roads", ROADS):
        frame.to_file(tmp_path / "both.gpkg", layer=name)
        frame.to_file(tmp_path / f"{name}.shp")
    archive = shutil.make_archive(tmp_path.parent / "layers", "zip", tmp_path)
    for path in tmp_path / "both.gpkg", archive:
        with pytest.raises(ValueError, match=r"more than one .*roads.* Choose with part="):
            read(path)
        assert msf(read(path, part="sites")).labels.tolist() == NAMES


def test_edits_of_a_program_that_is_still_open_count(tmp_path):
    SITES.to_file(path := tmp_path / "s.gpkg", SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.executescript("PRAGMA journal_mode=WAL; DELETE FROM s WHERE pop = 900")
        assert msf(read(path)).total_weight == 500


def test_plain_geojson_is_in_degrees(read_text):
    features = [
        {"type": "Feature", "id": name, "geometry": {"type": "Point", "coordinates": [0, north]}}
        for north, name in enumerate("ab")
    ]
    text = json.dumps({"features": features, "type": "FeatureCollection"})
    for content in text, gzip.compress(text.encode()), text.encode("utf-16"):
        forest = msf(read_text(content, "points.json"))
        assert named_edges(forest) == [("a", "b", pytest.approx(111.195, abs=0.001))]


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ('"features": []}', "holds no points or lines"),
        ('"features": [{"geometry": null}]}', "holds no points or lines|no geometry"),
        ('"features": [{"geom', "damaged, cut short"),
        (
            '"crs": {"type": "link", "properties": {"href": "a.prj"}}, '
            '"features": [{"geometry": null}]}',
            "a link, which is not followed",
        ),
    ],
)
def test_bad_geojson(read_text, rest, message):
    with pytest.raises(ValueError, match=message):
        read_text('{"type": "FeatureCollection", ' + rest, "bad.geojson")


@pytest.mark.parametrize("part", ["gpkg", "shp", "shx", "dbf"])
def test_files_that_are_cut_short(tmp_path, part):
    path = saved(SITES, tmp_path, "gpkg" if part == "gpkg" else "shp")
    cut = path.with_suffix(f".{part}")
    cut.write_bytes(cut.read_bytes()[: -5000 if part == "gpkg" else -12])
    with pytest.raises(ValueError, match=r"layer\.\w+: .*cut short"):
        read(path)


@pytest.mark.parametrize("kind", ["geojson", "gpkg", "shp", "shp.zip", "parquet"])
def test_without_the_extra_the_error_names_it(tmp_path, monkeypatch, kind):
    path = saved(SITES, tmp_path, kind)
    monkeypatch.setitem(sys.modules, "geopandas", None)
    with pytest.raises(ImportError, match=r"graphmsf\[geo\]"):
        read(path)


def test_geoparquet_with_ends_needs_no_extra(tmp_path, monkeypatch):
    path = saved(ROADS.assign(u=[0, 1, 2], v=[1, 2, 0], km=[4, 5, 6]), tmp_path, "parquet")
    monkeypatch.setitem(sys.modules, "geopandas", None)
    assert msf(read(path)).total_weight == 9


@pytest.mark.parametrize(("name", "crs"), [("t.geojson", 4326), ("t.gpkg", 32632)])
def test_writing(tmp_path, name, crs):
    forest = msf(from_points(SITES), keep=[("007", "Łódź")])
    for _ in range(2):
        forest.write(tmp_path / name)
    table = pyogrio.read_dataframe(tmp_path / name)
    assert table.drop(columns="geometry").to_numpy().tolist() == [
        [*NAMES[:2], 300, False],
        [*NAMES[::2], 500, True],
    ]
    assert table.crs == crs
    np.testing.assert_allclose(
        table.to_crs(32632).get_coordinates(), np.array(COORDINATES)[[0, 1, 0, 2]], rtol=1e-12
    )
    assert named_edges(msf(read(tmp_path / name))) == named_edges(forest)
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("east", [-178, 182])
def test_a_line_is_cut_at_the_antimeridian(tmp_path, read_text, east):
    graph = read_text(f"name,lat,lon\nSuva,-18,179\nVava,-15,{east}\n", format="points")
    msf(graph).write(tmp_path / "t.geojson")
    data = json.loads((tmp_path / "t.geojson").read_text())
    assert "crs" not in data
    assert data["features"][0]["geometry"] == {
        "type": "MultiLineString",
        "coordinates": [[[179, -18], [180, -17]], [[-180, -17], [-178, -15]]],
    }
    assert named_edges(msf(read(tmp_path / "t.geojson"))) == named_edges(msf(graph))


def test_what_cannot_go_on_a_map_writes_nothing(tmp_path):
    bare, plane = msf(from_edges([0], [1])), msf(from_points([(0, 0), (3, 4)]))
    for forest, name, message in (
        (bare, "t.gpkg", "has no positions"),
        (bare, "t.geojson", "has no positions"),
        (plane, "t.geojson", "no CRS to convert from; write a .gpkg"),
        (msf(ROADS.assign(cost=np.inf)), "t.geojson", "infinite weight"),
    ):
        with pytest.raises(ValueError, match=message):
            forest.write(tmp_path / name)
    assert not list(tmp_path.iterdir())
    plane.write(tmp_path / "t.gpkg")
    assert pyogrio.read_dataframe(tmp_path / "t.gpkg").length.tolist() == [5]
    assert bare.to_geopandas(SITES.geometry).length.tolist() == [300]


@pytest.mark.parametrize("name", ["t.gpkg", "t.geojson"])
def test_a_forest_with_no_edges(tmp_path, name):
    msf(from_points(SITES[:1])).write(tmp_path / name)
    assert len(pyogrio.read_dataframe(tmp_path / name)) == 0
