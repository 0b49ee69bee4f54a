"""A table that says where to draw each vertex."""

from typing import Any

from ...runtime.jit import Array
from ..tables.column_names import globe_pairs, plane_columns
from .columns import plan_columns
from .frames import PointFrame
from .request import PointRequest
from .tables import find_labels


def frame_positions(table: Any) -> tuple[Array, list[Any] | None]:
    """Longitude and latitude, or x and y, or else all columns of numbers; and the labels."""

    def refuse(_: str) -> None:
        raise ValueError("pos must have one row for each vertex, and two columns of coordinates")

    frame = PointFrame(table)
    sketch, request = frame.sketch, PointRequest("euclidean")
    names = list(sketch.names or ())
    on_globe = [[east, north] for north, east in globe_pairs(names)]
    plan = plan_columns(sketch, request)
    if named := on_globe[0] if on_globe else plane_columns(names):
        plan = plan._replace(coordinates=named)
    cells = frame.read(plan, None)
    return cells.points, find_labels(sketch, plan, cells, request, refuse)
