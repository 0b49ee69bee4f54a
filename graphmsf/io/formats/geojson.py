"""GeoJSON (RFC 7946). Python's JSON parser feeds GeoPandas, as GDAL would fetch a linked CRS."""

import json
import re
from typing import Any

import numpy as np
import pyarrow as pa

from ...inputs.geometry import WGS84
from ...inputs.graph import Graph
from ...runtime.extras import require
from ...runtime.jit import Array
from ...runtime.notes import brief
from ..maps import GROWTH, forest_frame, map_reader, rows_frame
from ..reader import Choices, Reader, blaming
from ..source import Source, plain_suffix
from ..write.destination import atomic_file
from ..write.geometry import cut_at_antimeridian

_TYPES = "FeatureCollection|Feature|GeometryCollection|MultiPoint|MultiLineString"


def is_marked(source: Source) -> bool:
    text = source.opening()
    if not re.match(r"\s*\{", text) or re.search(r'"(links|edges)"\s*:\s*\[', text[:200]):
        return False
    says_so = re.search(rf'"type"\s*:\s*"({_TYPES})"', text) is not None
    return says_so or plain_suffix(source.name) == ".geojson"


def open_reader(source: Source, choices: Choices) -> Reader:
    geopandas = require("geopandas", "geo")
    with blaming(source, "GeoJSON file"):
        data = json.loads(source.text(GROWTH))
        if data["type"] not in ("FeatureCollection", "Feature"):  # a bare geometry
            features = [{"geometry": data}]
        else:
            features = data.get("features", [data])
        features = [{"properties": None} | feature for feature in features]
        if not features:
            raise source.fault("it holds no points or lines")
        frame = geopandas.GeoDataFrame.from_features(features, _crs(source, data))
        ids = [feature.get("id") for feature in features]
        if None not in ids and "id" not in frame:
            frame["id"] = ids
        if "coordinates" in data or "geometries" in data:
            frame = frame.explode(ignore_index=True)
        frame = frame[[*frame.columns.drop("geometry"), "geometry"]]
    return map_reader(source, frame, choices)


def _crs(source: Source, data: dict[str, Any]) -> str:
    """Files from before the RFC may name their own."""
    crs = data.get("crs") or {"type": "name", "properties": {"name": WGS84}}
    kind, properties = crs["type"].lower(), crs["properties"]
    if kind not in ("name", "epsg"):
        raise source.fault("its CRS is a link, which is not followed; name the CRS instead")
    return str(properties["name"]) if kind == "name" else f"EPSG:{properties['code']}"


def write_forest(forest: Graph, kept: Array, path: Any) -> None:
    frame = forest_frame(forest, kept)
    if not np.isfinite(frame["weight"]).all():
        raise ValueError("JSON has no number for an infinite weight; write a .gpkg")
    _write(frame, path)


def write_rows(table: pa.Table, path: Any, format: str) -> None:
    _write(rows_frame(table), path)


def _in_wgs84(shapes: Any) -> Array:
    """The geometries of a GeoSeries, as RFC 7946 asks for them."""
    import shapely
    from pyproj.exceptions import ProjError

    if shapes.crs is None:
        raise ValueError(
            "GeoJSON is in longitude and latitude, and these positions have no CRS to convert "
            "from; write a .gpkg, or give the input a CRS"
        )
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


def _write(frame: Any, path: Any) -> None:
    frame = frame.set_geometry(_in_wgs84(frame.geometry), crs=WGS84)
    text = frame.to_json(drop_id=True, ensure_ascii=False, default=str)
    with atomic_file(path) as file:
        file.write(f"{text}\n".encode())
