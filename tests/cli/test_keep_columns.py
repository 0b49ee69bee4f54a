"""--keep-columns returns every cell of every kept row, between any two formats.

Other libraries write the inputs and read the outputs.
"""

import csv
import datetime as dt
import json
import math
import random
import re
import sqlite3
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import geopandas as gpd
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pytest
import shapely

MOMENT = dt.datetime(2024, 2, 29, 1, 2, 3, 456000)
# For each column: its type, and the values to draw from.
TEXT = {
    "version": (pa.string(), ["1.10", "1.1", "007", "-0", "1e3"]),
    "fid": (pa.string(), ["x", "x", "12", None]),
    "geom": (pa.string(), ["=1+1", "-5", "Łódź", 'a "b", c', "[1]", "true", "2024-02-29", None]),
}
SIMPLE = TEXT | {
    "cell": (pa.int64(), [617700169958293503, -(2**53) - 1, 0, None]),
    "open": (pa.bool_(), [True, False, None]),
    "share": (pa.float64(), [0.5, -2.25, 3.0, None]),
}
COMMON = SIMPLE | {
    "note": (pa.string(), ["two\nlines", "two\r\nlines", " padded ", "tab\t", None]),
    "digits": (pa.string(), ["1", "22", "333"]),
    "real": (pa.float64(), [0.1, 1e-300, 1.5e300, None]),
    "nothing": (pa.string(), [None]),
}
NESTED = {
    "array": (pa.list_(pa.int64()), [[*range(1500)], [2**62 + 1, None], [], None]),
    "object": (pa.struct({"k": pa.string()}), [{"k": "é'"}, {"k": None}, None]),
}
TIMES = {"seen": (pa.timestamp("ms"), [MOMENT, dt.datetime(2000, 1, 1), None])}
BINARY = TIMES | {
    "day": (pa.date32(), [MOMENT.date(), dt.date(1850, 1, 1), None]),
    "utc": (pa.timestamp("ms", "UTC"), [MOMENT.replace(tzinfo=dt.UTC), None]),
    "blob": (pa.binary(), [b"\xff\0", b"12", None]),
    "limit": (pa.float64(), [math.inf, -math.inf, 0.1 + 0.2, None]),
}
SPANS = {
    "clock": (pa.time64("us"), [MOMENT.time(), dt.time(0), None]),
    "span": (pa.duration("ms"), [dt.timedelta(days=2, milliseconds=5), dt.timedelta(0), None]),
}
ARROW = {
    "unsigned": (pa.uint64(), [2**64 - 1, 1, None]),
    "single": (pa.float32(), [0.1, math.nan, None]),
    "exact": (pa.decimal128(30, 2), [Decimal("1.10"), Decimal(f"{10**25}.01"), None]),
    "micro": (pa.timestamp("us"), [MOMENT.replace(microsecond=1), None]),
    "kind": (pa.dictionary(pa.int8(), pa.string()), ["a", "1", None]),
    "view": (pa.string_view(), ["a", "longer than twelve bytes", None]),
    "void": (pa.null(), [None]),
}
EVERYTHING = COMMON | NESTED | BINARY | SPANS | ARROW
COLUMNS = {
    "csv": TEXT | {name: COMMON[name] for name in ("note", "digits")},
    "tsv": TEXT,
    # openpyxl rounds long numbers, and may turn a carriage return into a line feed.
    "xlsx": {k: x for k, x in COMMON.items() if k not in ("cell", "note")} | TIMES | SPANS,
    "parquet": EVERYTHING,
    "geoparquet": EVERYTHING,
    "gpkg": COMMON | BINARY,
    "geojson": COMMON | NESTED,
    "shp": SIMPLE,
}
MAPS = "geoparquet", "gpkg", "geojson", "shp"
PAIRS = [
    (source, target)
    for source in COLUMNS
    for target in ("csv", "tsv", "xlsx", "parquet", "gpkg", "geojson")
    if source in MAPS or target not in MAPS
]
LABELS = ["1.10", "1.1", "007", "7", "a", "=b", "c d", "é", "z"]


def random_table(format, rng):
    """A path through the labels, with a heavier copy of each edge; and the path's rows."""
    edges = [(k, weight) for k in range(len(LABELS) - 1) for weight in (1.5, 9.0)]
    rng.shuffle(edges)
    columns = {
        "source": [LABELS[k] for k, _ in edges],
        "target": [LABELS[k + 1] for k, _ in edges],
        "weight": [weight for _, weight in edges],
    }
    for name, (kind, values) in COLUMNS[format].items():
        drawn = rng.sample(values * 8, 8 - len(values)) + values  # the path has every value
        rng.shuffle(drawn)
        columns[name] = pa.array(
            [drawn[k] if w < 9 else rng.choice(values) for k, w in edges], kind
        )
    if format in MAPS:
        lines = [shapely.LineString([(k / 3, 0, 5), ((k + 1) / 3, w / 7, 6)]) for k, w in edges]
        columns["geometry"] = [line.wkb for line in lines]
    return pa.table(columns), [row for row, (_, weight) in enumerate(edges) if weight < 9]


def save(table, format):
    path, rows = f"in.{format}", table.to_pylist()
    cells = [table.column_names, *(list(row.values()) for row in rows)]
    if format in ("csv", "tsv"):
        with open(path, "w", newline="", encoding="utf-8") as file:
            delimiter = "," if format == "csv" else "\t"
            csv.writer(file, delimiter=delimiter, quoting=csv.QUOTE_ALL).writerows(cells)
    elif format == "xlsx":
        book = openpyxl.Workbook()
        for row in [["A title"], [], *cells]:
            book.active.append(row)
        for cell in (cell for row in book.active for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
        book.save(path)
    elif format == "geojson":
        shapes = [shapely.from_wkb(row.pop("geometry")).__geo_interface__ for row in rows]
        features = [
            {"type": "Feature", "properties": row, "geometry": shape}
            for row, shape in zip(rows, shapes, strict=True)
        ]
        Path(path).write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    elif format in ("gpkg", "shp"):
        names = {"FID": "key", "GEOMETRY_NAME": "shape"} if format == "gpkg" else {}
        shape = {"geometry_name": "geometry", "geometry_type": "LineString Z", "crs": "EPSG:4326"}
        pyogrio.write_arrow(table, path, **shape, layer_options=names or {"ENCODING": "UTF-8"})
    else:
        columns = {"geometry": {"encoding": "WKB", "geometry_types": []}}
        geo = {"version": "1.0.0", "primary_column": "geometry", "columns": columns}
        metadata = {"geo": json.dumps(geo)} if format in MAPS else None
        pq.write_table(table.replace_schema_metadata(metadata), path)
    return path


def load(path):
    """The rows as dicts, with geometry as WKB or WKT."""
    format = Path(path).suffix[1:]
    if format in ("csv", "tsv"):
        with open(path, newline="", encoding="utf-8") as file:
            rows = csv.DictReader(file, delimiter="," if format == "csv" else "\t")
            return [{k: re.sub("^'(?=[=\t])", "", x) for k, x in row.items()} for row in rows]
    if format == "xlsx":
        names, *rows = openpyxl.load_workbook(path, data_only=True).active.values
        return [dict(zip(names, row, strict=True)) for row in rows]
    if format == "geojson":
        features = json.loads(Path(path).read_bytes(), parse_constant=pytest.fail)["features"]
        return [
            x["properties"] | {"geometry": shapely.geometry.shape(x["geometry"]).wkb}
            for x in features
        ]
    if format == "gpkg":
        meta, table = pyogrio.read_arrow(path, return_fids=True, datetime_as_string=True)
        return table.rename_columns({meta["geometry_name"]: "geometry"}).to_pylist()
    return pq.read_table(path).to_pylist()


PARSERS = {
    bool: json.loads,
    list: json.loads,
    dict: json.loads,
    bytes: bytes.fromhex,
    dt.timedelta: pd.Timedelta,
    **{kind: kind for kind in (int, float, Decimal)},
    **{kind: kind.fromisoformat for kind in (dt.datetime, dt.date, dt.time)},
}
# The columns that a format has a type for, and so must not turn into text.
TYPED = {"weight", "open", "share", "real"}
NATIVE = {
    "xlsx": TYPED | {"seen", "clock", "span"},
    "gpkg": TYPED | {"cell", "day", "blob", "limit"},
    "geojson": TYPED | {"cell", "unsigned", "array", "object"},
    "parquet": set(EVERYTHING) - set(NESTED),
}


def assert_equal(name, value, found, source, target):
    if name == "geometry":
        shape = shapely.from_wkt(found) if isinstance(found, str) else shapely.from_wkb(found)
        assert shape.wkb == value
    elif value is None:
        is_untyped = {source, target} & {"csv", "tsv"}
        assert found is None or (is_untyped and found == "")
    elif source in ("csv", "tsv"):  # a workbook may hold a number that prints as the text
        assert str(found) == str(value)
    else:
        if isinstance(found, str) and not isinstance(value, str):
            assert name not in NATIVE.get(target, ())
            found = PARSERS[type(value)](found)
        assert found == value or (math.isnan(found) and math.isnan(value))
        assert isinstance(found, bool) == isinstance(value, bool)


@pytest.mark.slow
@pytest.mark.parametrize(("source", "target"), PAIRS)
def test_every_cell_of_every_kept_row_comes_back(command, source, target):
    table, kept = random_table(source, random.Random(f"{source} {target}"))
    status, _, err = command(save(table, source), "--keep-columns", "-o", f"out.{target}")
    assert status == 0, err
    rows = table.to_pylist()
    for position, found in zip(kept, load(f"out.{target}"), strict=True):
        row = rows[position]
        if source == "gpkg":
            assert int(found.pop("key")) == position + 1
        elif target == "gpkg":
            del found["fid_1"]
        assert list(found) == list(row)
        for name, value in row.items():
            assert_equal(name, value, found[name], source, target)


def write_geojson(*rows, **members):
    features = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": {"type": "LineString", "coordinates": [[k, 0], [k + 1, 0]]},
        }
        | {name: values[k] for name, values in members.items() if values[k] is not None}
        for k, properties in enumerate(rows)
    ]
    Path("in.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return features


def test_geojson_features_come_back_as_they_are(command):
    mixed = [1, "1", ["a", 2], 2**70, True]
    rows = [{"id": 0, "geometry": "flat", "Name": "a", "name": "b", "x": x} for x in mixed]
    features = write_geojson(*rows, id=[5, "way/6", None, 8, 9])
    assert command("in.geojson", "--keep-columns", "-o", "o.geojson", "-o", "o.csv")[0] == 0
    assert json.loads(Path("o.geojson").read_text())["features"] == features
    assert [row["x"] for row in load("o.csv")] == ["1", "1", '["a", 2]', str(2**70), "true"]


@pytest.mark.parametrize(
    ("properties", "message"),
    [
        ({"Name": "a", "name": "b"}, "cannot tell the columns 'Name' and 'name' apart"),
        ({"note": "a\0b"}, "cannot hold the NUL character in column 'note'"),
    ],
)
def test_what_a_geopackage_cannot_hold_is_refused(command, properties, message):
    write_geojson(properties)
    status, _, err = command("in.geojson", "--keep-columns", "-o", "o.gpkg")
    assert status == 2 and message in err and not Path("o.gpkg").exists()
    assert command("in.geojson", "--keep-columns", "-o", "o.parquet")[0] == 0
    assert load("o.parquet")[0].items() > properties.items()


def test_repeated_names_fit_only_text_and_workbooks(command):
    Path("in.csv").write_text(text := "source,target,note,note\na,b,x,y\n")
    status, _, err = command("in.csv", "--keep-columns", "-o", "o.parquet")
    assert status == 2 and "write a .csv" in err
    assert command("in.csv", "--keep-columns", "-o", "-", "-o", "o.xlsx")[:2] == (0, text)
    assert [*openpyxl.load_workbook("o.xlsx").active.values][1] == ("a", "b", "x", "y")


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("from,to,km,n\n1.10,a,4.50,7\n1.1,a,1e2,1.5\n", [("1.10", 4.5, 7), ("1.1", 100, 1.5)]),
        ("from;to;km;n\nb;a;1.500;7\nc;a;2,5;8\n", [("b", "1.500", 7), ("c", "2,5", 8)]),
    ],
)
def test_which_cells_of_a_text_file_become_numbers(command, text, cells):
    Path("in.csv").write_text(text)
    assert command("in.csv", "--keep-columns", "-o", "o.xlsx")[0] == 0
    assert [(row["from"], row["km"], row["n"]) for row in load("o.xlsx")] == cells


def test_times_with_offsets_keep_them(command):
    times = ["2024-01-01T01:00:00.000001+02:00", "2024-01-01T01:00:00.000"]
    write_geojson({"seen": "2024-01-01T00:00:00"}, {"seen": None})
    gpd.read_file("in.geojson").to_file("in.gpkg", layer="roads", SPATIAL_INDEX="NO")
    with closing(sqlite3.connect("in.gpkg", isolation_level=None)) as database:
        database.executemany(
            "UPDATE roads SET seen = ? WHERE fid = ?", zip(times, (1, 2), strict=True)
        )
    with pytest.warns(RuntimeWarning, match="Non-conformant"):
        assert command("in.gpkg", "--keep-columns", "-o", "o.gpkg")[0] == 0
    assert [row["seen"] for row in load("o.gpkg")] == times


@pytest.mark.parametrize(
    "options", [{"write_covering_bbox": True}, {"geometry_encoding": "geoarrow"}]
)
def test_geoparquet_keeps_its_geometries_index_and_metadata(command, options):
    lines = shapely.linestrings([[(0, 0), (3, 4)], [(0, 0), (3, 0)], [(3, 0), (3, 4)]])
    roads = gpd.GeoDataFrame(
        {"line": lines, "lanes": pd.array([1, None, 2], "Int8")}, geometry="line", crs=32632
    )
    roads = roads.assign(middle=roads.centroid.to_crs(4326))
    roads.index = pd.RangeIndex(10, 13, name="road")
    roads.attrs["licence"] = "ODbL"
    roads.to_parquet("in.parquet", **options)
    assert command("in.parquet", "--keep-columns", "-o", "o.parquet", "-o", "o.gpkg")[0] == 0
    found = gpd.read_parquet("o.parquet")
    pd.testing.assert_frame_equal(found, roads[1:])
    assert (found.crs, found["middle"].crs, found.attrs) == (32632, 4326, roads.attrs)
    assert gpd.read_file("o.gpkg")["middle"].tolist() == [x.wkt for x in roads["middle"][1:]]


def test_a_line_that_is_cut_at_the_antimeridian_keeps_its_heights(command):
    line = shapely.LineString([(179, 0, 10), (-179, 2, 20)])
    gpd.GeoSeries([line], crs=4326).to_file("in.gpkg")
    assert command("in.gpkg", "--keep-columns", "-o", "o.geojson")[0] == 0
    assert shapely.from_wkb(load("o.geojson")[0]["geometry"]) == shapely.MultiLineString(
        [[(179, 0, 10), (180, 1, 15)], [(-180, 1, 15), (-179, 2, 20)]]
    )
