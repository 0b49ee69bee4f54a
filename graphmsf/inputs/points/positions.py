"""A table that says where each vertex is."""

from typing import Any, NamedTuple

from ...runtime.jit import Array
from ..geometry import WGS84, geometry_of
from ..tables.column_names import globe_pairs, plane_columns
from .columns import plan_columns
from .frames import PointFrame
from .geometry import points_of_frame
from .request import PointRequest
from .tables import find_labels


class Places(NamedTuple):
    positions: Array
    crs: str | None = None
    labels: Any = None  #: without these, the rows go by vertex index


def frame_places(table: Any) -> Places:
    """The geometry, or longitude and latitude, or x and y, or else all columns of numbers."""

    def refuse(_: str) -> None:
        raise ValueError("pos must have one row for each vertex, and two columns of coordinates")

    frame = PointFrame(table)
    sketch, request = frame.sketch, PointRequest("euclidean")
    if geometry_of(table) is not None:
        graph = points_of_frame(table, frame, request, lambda _: None)
        return Places(graph.points, graph.crs, graph.labels)
    names = list(sketch.names or ())
    on_globe = [[east, north] for north, east in globe_pairs(names)]
    plan = plan_columns(sketch, request)
    if named := on_globe[0] if on_globe else plane_columns(names):
        plan = plan._replace(coordinates=named)
    cells = frame.read(plan, None)
    labels = find_labels(sketch, plan, cells.labels, request, refuse)
    return Places(cells.points, WGS84 if on_globe else None, labels)
