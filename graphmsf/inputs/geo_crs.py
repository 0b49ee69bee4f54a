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
    """Whether coordinates in this CRS are longitude and latitude."""
    return bool(crs and _GEOGRAPHIC.search(crs) and not _PROJECTED.search(crs))


def crs_text(crs: Any) -> str | None:
    return None if crs is None else crs.to_wkt() if hasattr(crs, "to_wkt") else str(crs)


def geometry_of(table: Any) -> Any:
    """The GeoSeries of a pandas table or series, or None. Angles are converted to degrees."""
    if not hasattr(table, "iloc"):
        return None
    if table.ndim == 1:
        column = table
    elif getattr(table, "active_geometry_name", None) in table.columns:
        column = table.geometry
    else:
        dtypes = [str(kind) for kind in table.dtypes]
        column = table.iloc[:, dtypes.index("geometry")] if "geometry" in dtypes else None
    if column is None or str(column.dtype) != "geometry":
        return None
    shapes = require("geopandas", "geo").GeoSeries(column)
    if shapes.crs is not None and shapes.crs.is_geographic:
        radians_per_unit = shapes.crs.axis_info[0].unit_conversion_factor
        if not math.isclose(radians_per_unit, math.pi / 180):
            return shapes.to_crs(WGS84)
    return shapes


def holds_lines(shapes: Any) -> bool:
    """Whether the first geometry that is not missing is a line."""
    kinds = shapes.geom_type.dropna()
    return len(kinds) > 0 and "Line" in kinds.iloc[0]


def point_coordinates(shapes: Any) -> Array:
    """An (n, 2) array of x and y. Every row must hold one point."""
    return _coordinates(shapes, _single_geometries(shapes, "Point"))[0]


def single_lines(shapes: Any) -> Array:
    """One LineString for each row, unwrapping or merging the parts of a MultiLineString."""
    return _single_geometries(shapes, "LineString")


def ends_and_lengths(shapes: Any, lines: Array) -> tuple[Array, Array]:
    """(every line's start, then every line's end), and the lengths in the unit of `distances`."""
    points, rows = _coordinates(shapes, lines)
    starts = np.searchsorted(rows, np.arange(len(lines) + 1))
    segments = distances(points[:-1], points[1:], crs_text(shapes.crs))
    same_line = rows[:-1] == rows[1:]
    lengths = np.bincount(rows[1:][same_line], segments[same_line], len(lines)).astype(np.float64)
    return np.concatenate([points[starts[:-1]], points[starts[1:] - 1]]), lengths


def distances(a: Array, b: Array, crs: str | None) -> Array:
    """Row-wise distances: haversine in km if the CRS is geographic, else Euclidean in its units."""
    if not is_geographic(crs):
        return np.asarray(np.hypot(*(a - b).T))
    (lon_a, lat_a), (lon_b, lat_b) = np.radians(a).T, np.radians(b).T
    longitude_term = np.cos(lat_a) * np.cos(lat_b) * np.sin((lon_a - lon_b) / 2) ** 2
    haversine = np.sin((lat_a - lat_b) / 2) ** 2 + longitude_term
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def reproject(points: Array, crs: str | None, target_crs: str | None) -> Array:
    """Transform points from `crs` to `target_crs`. If either is None, return them as given."""
    if crs is None or target_crs is None or crs == target_crs:
        return points
    transformer = require("pyproj", "geo").Transformer.from_crs(crs, target_crs, always_xy=True)
    return np.column_stack(transformer.transform(*points.T))


def _single_geometries(shapes: Any, kind: str) -> Array:
    """One geometry of type `kind` for each row, unwrapping multi-part ones that have one part."""
    import shapely

    geometries = np.array(shapes.array, object)
    for row in np.flatnonzero(shapely.is_missing(geometries) | shapely.is_empty(geometries))[:1]:
        raise ValueError(f"row {row} has no geometry; drop it")
    is_multi = (shapes.geom_type == f"Multi{kind}").to_numpy()
    if kind == "LineString":
        in_pieces = is_multi & (shapely.get_num_geometries(geometries) > 1)
        geometries[in_pieces] = shapely.line_merge(geometries[in_pieces])
    wrapped = is_multi & (shapely.get_num_geometries(geometries) == 1)
    geometries[wrapped] = shapely.get_geometry(geometries[wrapped], 0)
    wrong_type = shapely.get_type_id(geometries) != shapely.GeometryType[kind.upper()]
    for row in np.flatnonzero(wrong_type)[:1]:
        other = geometries[row].geom_type
        raise ValueError(f"row {row} is a {other}, and no {kind}; {_ADVICE.get(other, 'drop it')}")
    return geometries


def _coordinates(shapes: Any, geometries: Array) -> tuple[Array, Array]:
    """The x and y of every point in the geometries, and the row that each point belongs to."""
    import shapely

    points, rows = shapely.get_coordinates(geometries, return_index=True)
    for k in np.flatnonzero(~np.isfinite(points).all(axis=1))[:1]:
        raise ValueError(f"row {rows[k]} has a coordinate that is not finite; drop it")
    if is_geographic(crs_text(shapes.crs)):
        for k in np.flatnonzero((np.abs(points) > (360, 90)).any(axis=1))[:1]:
            raise ValueError(
                f"row {rows[k]} has the point {tuple(points[k].tolist())}, which is no longitude "
                "and latitude, though the CRS says so; set the right CRS, or swap x and y"
            )
    return points + 0.0, rows  # adding 0 turns -0 into 0
