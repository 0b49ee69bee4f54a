"""GeoJSON (RFC 7946). Parsed by `json`, not GDAL, which would download a linked CRS."""

import json
import math
import re
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from ...inputs.geo_crs import WGS84
from ...inputs.graph import Graph
from ...runtime.extras import require
from ...runtime.jit import Array
from ...runtime.messages import brief
from ..base import Choices, Reader, parse_errors
from ..geo_formats import GROWTH, forest_rows, map_reader, split_geometry, with_geometry
from ..row_schema import Roles, check_unique_names, roles_of, table_of, unused_name, with_roles
from ..source import Source, plain_suffix
from ..write.cell_conversion import json_values, plain_columns
from ..write.destination import atomic_file
from ..write.edge_geometry import cut_at_antimeridian

_TYPES = "FeatureCollection|Feature|GeometryCollection|MultiPoint|MultiLineString"


def has_signature(source: Source) -> bool:
    text = source.opening()
    if not re.match(r"\s*\{", text) or re.search(r'"(links|edges)"\s*:\s*\[', text[:200]):
        return False
    says_so = re.search(rf'"type"\s*:\s*"({_TYPES})"', text) is not None
    return says_so or plain_suffix(source.name) == ".geojson"


def open_reader(source: Source, choices: Choices) -> Reader:
    geopandas = require("geopandas", "geo")
    with parse_errors(source, "GeoJSON file"):
        data = json.loads(source.text(GROWTH))
        if data["type"] not in ("FeatureCollection", "Feature"):  # a bare geometry
            features = [{"geometry": data}]
        else:
            features = data.get("features", [data])
        features = [{"properties": None} | feature for feature in features]
        if not features:
            raise source.fault("it holds no points or lines")
        frame = geopandas.GeoDataFrame.from_features(map(_readable, features), _crs(source, data))
        ids = [feature.get("id") for feature in features]
        if None not in ids and "id" not in frame:
            frame["id"] = ids
        if "coordinates" in data or "geometries" in data:
            frame = frame.explode(ignore_index=True)
        frame = frame[[*frame.columns.drop("geometry"), "geometry"]]
    return map_reader(source, frame, choices, partial(_rows, features, frame))


def _readable(feature: dict[str, Any]) -> dict[str, Any]:
    """Drop a property called "geometry", which GeoPandas would mistake for the geometry."""
    properties = feature["properties"] or {}
    return feature | {"properties": {k: x for k, x in properties.items() if k != "geometry"}}


def _rows(features: list[dict[str, Any]], frame: Any) -> pa.Table:
    # A bare geometry has a row for each part.
    features = features if len(features) == len(frame) else features * len(frame)
    properties = [feature["properties"] or {} for feature in features]
    names = dict.fromkeys(name for row in properties for name in row)
    columns = {name: [row.get(name) for row in properties] for name in names}
    ids, id_name = [feature.get("id") for feature in features], None
    if any(x is not None for x in ids):
        id_name = unused_name("id", columns)
        columns[id_name] = ids
    table = table_of(list(columns), columns.values())
    table = with_geometry(table, frame.geometry.to_wkb(), frame.crs)
    return with_roles(table, Roles(feature_id=id_name))


def _crs(source: Source, data: dict[str, Any]) -> str:
    """WGS 84, unless the file has the "crs" member that predates RFC 7946."""
    crs = data.get("crs") or {"type": "name", "properties": {"name": WGS84}}
    kind, properties = crs["type"].lower(), crs["properties"]
    if kind not in ("name", "epsg"):
        raise source.fault("its CRS is a link, which is not followed; name the CRS instead")
    return str(properties["name"]) if kind == "name" else f"EPSG:{properties['code']}"


def write_forest(forest: Graph, kept: Array, path: Any) -> None:
    table = forest_rows(forest, kept)
    if not np.isfinite(forest.weights).all():
        raise ValueError("JSON has no number for an infinite weight; write a .gpkg")
    write_rows(table, path, "geojson")


def write_rows(table: pa.Table, path: Any, format: str) -> None:
    rest, shapes = split_geometry(table)
    check_unique_names(rest.column_names, "GeoJSON")
    values = map(json_values, rest.schema, plain_columns(rest))
    columns = dict(zip(rest.column_names, values, strict=True))
    ids = columns.pop(roles_of(table).feature_id, [None] * len(table))
    features = [
        ({} if ids[row] is None else {"id": ids[row]})
        | {
            "type": "Feature",
            "properties": {name: _finite(column[row]) for name, column in columns.items()},
            "geometry": shape.__geo_interface__ if shape else None,
        }
        for row, shape in enumerate(_in_wgs84(shapes))
    ]
    collection = {"type": "FeatureCollection", "features": features}
    text = json.dumps(collection, ensure_ascii=False, allow_nan=False)
    with atomic_file(path) as file:
        file.write(f"{text}\n".encode())


def _finite(value: Any) -> Any:
    """JSON has no number for NaN or infinity, so they become text."""
    if isinstance(value, list):
        return [*map(_finite, value)]
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _in_wgs84(shapes: Any) -> Array:
    """The geometries of a GeoSeries in WGS 84, split at the antimeridian, as RFC 7946 asks."""
    import shapely
    from pyproj.exceptions import ProjError

    if shapes.crs is None:
        raise ValueError(
            "GeoJSON is in longitude and latitude, and these positions have no CRS to convert "
            "from; write a .gpkg, or give the input a CRS"
        )
    if hasattr(shapely, "has_m") and shapely.has_m(shapes.array).any():
        raise ValueError("GeoJSON cannot hold the measures (M) of these lines; write a .gpkg")
    failure = f"cannot be converted from {brief(shapes.crs.name)} to longitude and latitude"
    advice = "correct the input's CRS, or write a .gpkg"
    try:
        converted = np.array(shapes.to_crs(WGS84).array)
    except ProjError:
        raise ValueError(f"the positions {failure}; {advice}") from None
    is_valid = (np.abs(shapely.get_coordinates(converted)) <= (360, 90)).all(axis=1)
    if not is_valid.all():  # PROJ returns infinity for a point outside the projection's domain
        point = shapely.get_coordinates(shapes.array)[is_valid.argmin()]
        raise ValueError(f"the point {tuple(point.tolist())} {failure}; {advice}")
    return cut_at_antimeridian(converted)
