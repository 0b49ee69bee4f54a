"""From a table to its points, by the same rules for frames and for files."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...runtime.jit import Array
from ...runtime.messages import brief, note, option
from ..object_labels import are_names
from ..tables.column_names import globe_pairs
from ..tables.number_format import Fail
from ..tables.schema import Holds, Schema
from .checks import column_warnings, row_warnings, value_warnings
from .coordinate_columns import Plan, plan_columns
from .metric_options import checked_request
from .point_graph import PointGraph, point_graph
from .point_options import PointOptions
from .profiles import Codebook, compacted

Warn = Callable[[str], None]


class Cells(NamedTuple):
    """What a `Plan` asks for."""

    points: Array  #: numbers, or a codebook's codes
    labels: Callable[[int], list[Any]]  #: the values of one of the plan's columns of labels
    fail: Fail | None = None  #: makes the error for a row, if its place can be named better


#: Reads the cells, as codes if it is given a codebook.
ReadCells = Callable[[Plan, Codebook | None], Cells]


def points_of_table(
    schema: Schema, request: PointOptions, read: ReadCells, warn: Warn
) -> PointGraph:
    request = checked_request(request)
    plan = plan_columns(schema, request)
    codebook = Codebook(request) if _needs_codes(schema, plan, request) else None
    cells = read(plan, codebook)
    points = compacted(cells.points) if codebook else cells.points
    labels = request.labels
    if labels is None:
        labels = find_labels(schema, plan, cells.labels, request, warn)
    metric = request.metric or ("haversine" if plan.on_globe else "euclidean")
    graph = point_graph(points, request._replace(metric=metric, labels=labels), cells.fail)

    used = schema.shown(plan.coordinates)
    note(f"the coordinates are the columns {used}")
    input_warnings = list(codebook.input_warnings(points)) if codebook else []
    if request.metric is None and not schema.is_file and _names_the_globe(schema, plan):
        input_warnings.append(
            "latitude and longitude were taken as coordinates in a plane; say metric='haversine' "
            "for km on the globe, or metric='euclidean'"
        )
    if not request.has_chosen:
        odd = list(value_warnings(points, metric))
        input_warnings += odd or column_warnings(schema, plan, points, request.counts_cells)
    for message in [*input_warnings, *row_warnings(graph.points, graph.labels)]:
        warn(message)
    return graph


def _needs_codes(schema: Schema, plan: Plan, request: PointOptions) -> bool:
    """Numbers with types of their own need none for hamming, and so stay positions to draw at."""
    held = {schema.holds[k] for k in plan.coordinates}
    is_numeric = held == {Holds.VECTORS} or (held == {Holds.NUMBERS} and not schema.is_file)
    return request.counts_cells and not (request.metric == "hamming" and is_numeric)


def _names_the_globe(schema: Schema, plan: Plan) -> bool:
    return bool(globe_pairs([schema.name(k) for k in plan.coordinates]))


def find_labels(
    schema: Schema,
    plan: Plan,
    column: Callable[[int], list[Any]],
    request: PointOptions,
    warn: Warn,
) -> list[Any] | None:
    """The values of the first column of labels that gives each point a name of its own."""
    for k in plan.labels:
        values = column(k)
        if are_names(values):
            return values
        if request.label_column is not None:
            raise ValueError(f"column {schema.shown([k])} cannot be the labels: {_fault(values)}")
    if plan.meant_as_names and not request.has_chosen:
        k = plan.meant_as_names[0]
        what = "the index" if schema.holds[k] is Holds.INDEX else f"column {schema.shown([k])}"
        warn(
            f"{what} does not give each point a name of its own ({_fault(column(k))}), so "
            f"they go by their rows, from 0; choose with {option('labels')} or {option('columns')}"
        )
    return None


def _fault(values: list[Any]) -> str:
    first_rows: dict[Any, int] = {}
    for row, value in enumerate(values):
        if not are_names([value]):
            return f"row {row} has no name"
        if first_rows.setdefault(value, row) != row:
            return f"rows {first_rows[value]} and {row} are both {brief(value)}"
    return "they are no names"


def side_by_side(columns: list[Array]) -> Array:
    """One array of some columns, each of which may hold vectors."""
    is_one_array = len(columns) == 1 and columns[0].ndim == 2
    return columns[0] if is_one_array else np.column_stack(columns)
