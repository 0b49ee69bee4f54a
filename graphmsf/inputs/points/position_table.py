"""A table that says where each vertex is."""

from typing import Any, NamedTuple

from ...runtime.jit import Array
from ..geo_crs import WGS84, geometry_of
from ..tables.column_names import globe_pairs, plane_columns
from .coordinate_columns import plan_columns
from .dataframe_reader import PointFrame
from .geo_points import points_of_frame
from .point_options import PointOptions
from .point_tables import find_labels


class Places(NamedTuple):
    positions: Array
    crs: str | None = None
    labels: Any = None  #: without these, the rows go by vertex index


def frame_places(table: Any) -> Places:
    """The geometry, or longitude and latitude, or x and y, or else all columns of numbers."""

    def refuse(_: str) -> None:
        raise ValueError("pos must have one row for each vertex, and two columns of coordinates")

    frame = PointFrame(table)
    schema, request = frame.schema, PointOptions("euclidean")
    if geometry_of(table) is not None:
        graph = points_of_frame(table, frame, request, lambda _: None)
        return Places(graph.points, graph.crs, graph.labels)
    names = list(schema.names or ())
    on_globe = [[east, north] for north, east in globe_pairs(names)]
    plan = plan_columns(schema, request)
    if named := on_globe[0] if on_globe else plane_columns(names):
        plan = plan._replace(coordinates=named)
    cells = frame.read(plan, None)
    labels = find_labels(schema, plan, cells.labels, request, refuse)
    return Places(cells.points, WGS84 if on_globe else None, labels)
