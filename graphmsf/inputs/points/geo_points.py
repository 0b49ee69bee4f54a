"""Points whose coordinates are the geometry of a GeoPandas table."""

from dataclasses import replace
from typing import Any

from ...runtime.messages import note
from ..geo_crs import WGS84, crs_text, geometry_of, is_geographic, point_coordinates, reproject
from .coordinate_columns import is_label_name, plan_columns
from .dataframe_reader import PointFrame
from .metric_options import checked_options
from .point_graph import PointGraph, point_graph
from .point_options import PointOptions
from .point_tables import Warn, find_labels


def points_of_frame(table: Any, frame: PointFrame, options: PointOptions, warn: Warn) -> PointGraph:
    """Read a frame's points: its geometry, unless the options ask for other columns."""
    shapes, schema = geometry_of(table), frame.schema
    if shapes is None or options.transpose:
        return frame.points(options, warn)
    options = checked_options(options)
    column = schema.find(shapes.name)
    chosen = [column] if options.columns is None else schema.find_all(options.columns)
    uses_geometry = chosen == [column] and column not in schema.find_all(options.drop_columns)
    if not uses_geometry or options.counts_cells:
        return frame.points(options, warn)

    positions, crs = point_coordinates(shapes), crs_text(shapes.crs)
    metric = options.metric or ("haversine" if is_geographic(crs) else "euclidean")
    points = positions
    if metric == "haversine":
        points = reproject(positions, None if is_geographic(crs) else crs, WGS84)[:, ::-1]
        crs = crs or WGS84
    note(f"the coordinates are the geometry, in {'km' if metric == 'haversine' else 'its units'}")
    labels = options.labels
    if labels is None:
        labels = _labels(frame, options, shapes.name, warn)
    graph = point_graph(points, options._replace(metric=metric, labels=labels))
    return graph.with_values(positions=positions, crs=crs)


def _labels(frame: PointFrame, options: PointOptions, geometry: Any, warn: Warn) -> Any:
    """Find labels as in any table, but warn of repeats only in a column named like labels."""
    schema = replace(frame.schema, is_file=False)
    plan = plan_columns(schema, options._replace(columns=[geometry], metric=None))
    expected = [k for k in plan.expected_labels if is_label_name(schema.name(k), in_profiles=False)]
    plan = plan._replace(expected_labels=expected)
    return find_labels(schema, plan, frame.labels(plan), options, warn)
