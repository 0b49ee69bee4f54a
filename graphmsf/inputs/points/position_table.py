"""Read vertex positions, for drawing, from a data frame."""

from typing import Any

from ...runtime.jit import Array
from ..geo_crs import WGS84, geometry_of
from ..tables.column_names import globe_pairs, plane_columns
from .coordinate_columns import plan_columns
from .dataframe_reader import PointFrame
from .geo_points import points_of_frame
from .point_options import PointOptions
from .point_tables import find_labels


def frame_positions(table: Any) -> tuple[Array, str | None, Any]:
    """The positions, their CRS, and their labels (None if the rows are in vertex order).

    Positions are the geometry, or longitude and latitude, or x and y, or else all numeric columns.
    """

    def refuse(_: str) -> None:
        raise ValueError("pos must have one row for each vertex, and two columns of coordinates")

    frame = PointFrame(table)
    schema, options = frame.schema, PointOptions("euclidean")
    if geometry_of(table) is not None:
        graph = points_of_frame(table, frame, options, lambda _: None)
        return graph.points, graph.crs, graph.labels
    names = list(schema.names or ())
    lon_lat_pairs = [[lon, lat] for lat, lon in globe_pairs(names)]
    plan = plan_columns(schema, options)
    if named := lon_lat_pairs[0] if lon_lat_pairs else plane_columns(names):
        plan = plan._replace(coordinates=named)
    cells = frame.read(plan, None)
    labels = find_labels(schema, plan, cells.labels, options, refuse)
    return cells.points, WGS84 if lon_lat_pairs else None, labels
