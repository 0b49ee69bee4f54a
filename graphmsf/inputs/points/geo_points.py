"""Points whose coordinates are the geometry of a GeoPandas table."""

from dataclasses import replace
from typing import Any

from ...runtime.messages import note
from ..geo_crs import WGS84, converted, crs_text, geometry_of, is_geographic, point_coordinates
from .coordinate_columns import is_naming, plan_columns
from .dataframe_reader import PointFrame
from .metric_options import checked_request
from .point_graph import PointGraph, point_graph
from .point_options import PointOptions
from .point_tables import Warn, find_labels, points_of_table


def points_of_frame(table: Any, frame: PointFrame, request: PointOptions, warn: Warn) -> PointGraph:
    """A geometry is the coordinates, unless the caller has chosen others or counts cells."""
    shapes, schema = geometry_of(table), frame.schema
    if shapes is None:
        return points_of_table(schema, request, frame.read, warn)
    request = checked_request(request)
    column = schema.find(shapes.name)
    chosen = [column] if request.columns is None else schema.find_all(request.columns)
    if (
        chosen != [column]
        or column in schema.find_all(request.drop_columns)
        or request.counts_cells
    ):
        return points_of_table(schema, request, frame.read, warn)

    positions, crs = point_coordinates(shapes), crs_text(shapes.crs)
    metric = request.metric or ("haversine" if is_geographic(crs) else "euclidean")
    points = positions
    if metric == "haversine":
        points = converted(positions, None if is_geographic(crs) else crs, WGS84)[:, ::-1]
        crs = crs or WGS84
    note(f"the coordinates are the geometry, in {'km' if metric == 'haversine' else 'its units'}")
    labels = (
        _labels(frame, request, shapes.name, warn) if request.labels is None else request.labels
    )
    graph = point_graph(points, request._replace(metric=metric, labels=labels))
    return graph.with_values(positions=positions, crs=crs)


def _labels(frame: PointFrame, request: PointOptions, geometry: Any, warn: Warn) -> Any:
    """As in any table. But a first column of text is just an attribute, unless its name says so."""
    schema = replace(frame.schema, is_file=False)
    plan = plan_columns(schema, request._replace(columns=[geometry], metric=None))
    meant = [k for k in plan.meant_as_names if is_naming(schema.name(k), in_profiles=False)]
    plan = plan._replace(meant_as_names=meant)
    return find_labels(schema, plan, frame.labels, request, warn)
