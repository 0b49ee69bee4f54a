"""The geometry of a GeoPandas table, and its coordinate reference system (CRS).

A CRS is kept as text, so that a forest can be drawn, pickled and opened without GeoPandas.
"""

import math
import re
from typing import Any

import numpy as np

from ..points.metrics import EARTH_RADIUS_KM
from ..runtime.extras import require
from ..runtime.jit import Array

WGS84 = "EPSG:4326"
_GEOGRAPHIC = re.compile(r"(?i)epsg:+4326\b|crs:?84\b|proj=(longlat|latlong)|\bGEOG(CRS|CS)\[")
_PROJECTED = re.compile(r"\bPROJ(CRS|CS)\[")
_ADVICE = {
    "Polygon": "take a point for each with representative_point(), or their boundary",
    "MultiPolygon": "take a point for each with representative_point(), or their boundary",
    "MultiPoint": "give each point a row with explode()",
    "MultiLineString": "give each piece a row with explode()",
    "GeometryCollection": "give each part a row with explode()",
    "Point": "keep the lines alone; for points there is from_points",
    "LineString": "keep the points alone; lines go straight to msf",
}


def is_geographic(crs: str | None) -> bool:
    """Whether positions in it are longitude and latitude."""
    return bool(crs and _GEOGRAPHIC.search(crs) and not _PROJECTED.search(crs))


def crs_text(crs: Any) -> str | None:
    return None if crs is None else crs.to_wkt() if hasattr(crs, "to_wkt") else str(crs)


def geometry_of(table: Any) -> Any:
    """The GeoSeries of a pandas table or series, with any angles in degrees; or None."""
    if not hasattr(table, "iloc"):
        return None
    if table.ndim == 1:
        column = table
    elif getattr(table, "active_geometry_name", None) in table.columns:
        column = table.geometry
    else:
        kinds = [str(kind) for kind in table.dtypes]
        column = table.iloc[:, kinds.index("geometry")] if "geometry" in kinds else None
    if column is None or str(column.dtype) != "geometry":
        return None
    shapes = require("geopandas", "geo").GeoSeries(column)
    if shapes.crs is not None and shapes.crs.is_geographic:
        radians = shapes.crs.axis_info[0].unit_conversion_factor
        return shapes if math.isclose(radians, math.pi / 180) else shapes.to_crs(WGS84)
    return shapes


def holds_lines(shapes: Any) -> bool:
    """By the first shape that there is."""
    kinds = shapes.geom_type.dropna()
    return len(kinds) > 0 and "Line" in kinds.iloc[0]


def point_coordinates(shapes: Any) -> Array:
    """An x and a y for each row."""
    return _coordinates(shapes, _single(shapes, "Point"))[0]


def single_lines(shapes: Any) -> Array:
    """A LineString for each row. Files often wrap one, or its consecutive pieces, in a multiple."""
    return _single(shapes, "LineString")


def ends_and_lengths(shapes: Any, lines: Array) -> tuple[Array, Array]:
    """The first points and then the last; and each length, in km if the CRS is geographic."""
    points, rows = _coordinates(shapes, lines)
    starts = np.searchsorted(rows, np.arange(len(lines) + 1))
    steps = distances(points[:-1], points[1:], crs_text(shapes.crs))
    inside = rows[:-1] == rows[1:]
    lengths = np.bincount(rows[1:][inside], steps[inside], len(lines)).astype(np.float64)
    return np.concatenate([points[starts[:-1]], points[starts[1:] - 1]]), lengths


def distances(a: Array, b: Array, crs: str | None) -> Array:
    """Between positions: in km on the globe, and else in the plane's own units."""
    if not is_geographic(crs):
        return np.asarray(np.hypot(*(a - b).T))
    (east, north), (other_east, other_north) = np.radians(a).T, np.radians(b).T
    across = np.cos(north) * np.cos(other_north) * np.sin((east - other_east) / 2) ** 2
    half = np.sin((north - other_north) / 2) ** 2 + across
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(half, 1))))


def converted(points: Array, crs: str | None, wanted: str | None) -> Array:
    """Positions in another CRS. Where either is unknown, they are taken to be the same."""
    if crs is None or wanted is None or crs == wanted:
        return points
    transformer = require("pyproj", "geo").Transformer.from_crs(crs, wanted, always_xy=True)
    return np.column_stack(transformer.transform(*points.T))


def _single(shapes: Any, kind: str) -> Array:
    import shapely

    found = np.array(shapes.array, object)
    for row in np.flatnonzero(shapely.is_missing(found) | shapely.is_empty(found))[:1]:
        raise ValueError(f"row {row} has no geometry; drop it")
    multiple = (shapes.geom_type == f"Multi{kind}").to_numpy()
    if kind == "LineString":
        in_pieces = multiple & (shapely.get_num_geometries(found) > 1)
        found[in_pieces] = shapely.line_merge(found[in_pieces])
    wrapped = multiple & (shapely.get_num_geometries(found) == 1)
    found[wrapped] = shapely.get_geometry(found[wrapped], 0)
    for row in np.flatnonzero(shapely.get_type_id(found) != shapely.GeometryType[kind.upper()])[:1]:
        other = found[row].geom_type
        raise ValueError(f"row {row} is a {other}, and no {kind}; {_ADVICE.get(other, 'drop it')}")
    return found


def _coordinates(shapes: Any, single: Array) -> tuple[Array, Array]:
    """All the points of the shapes without any height, and the row of each."""
    import shapely

    points, rows = shapely.get_coordinates(single, return_index=True)
    for k in np.flatnonzero(~np.isfinite(points).all(axis=1))[:1]:
        raise ValueError(f"row {rows[k]} has a coordinate that is not finite; drop it")
    if is_geographic(crs_text(shapes.crs)):
        for k in np.flatnonzero((np.abs(points) > (360, 90)).any(axis=1))[:1]:
            raise ValueError(
                f"row {rows[k]} has the point {tuple(points[k].tolist())}, which is no longitude "
                "and latitude, though the CRS says so; set the right CRS, or swap x and y"
            )
    return points + 0.0, rows  # adding 0 turns -0 into 0
