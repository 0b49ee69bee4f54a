"""From a table to its points, by the same rules for frames and for files.

A reader calls `plan_columns` with its schema, reads the planned columns as `Cells`, and hands those
to `points_of_cells`.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...runtime.jit import Array
from ...runtime.messages import brief, note, option
from ..object_labels import are_names, typed_labels
from ..tables.column_names import globe_pairs
from ..tables.number_format import ErrorFactory, is_number
from ..tables.schema import Content, Schema
from .checks import (
    allele_warnings,
    column_warnings,
    naming_allele_metric,
    row_warnings,
    suspect_point_warnings,
    value_warnings,
)
from .coordinate_columns import ColumnPlan
from .point_graph import PointGraph, point_graph
from .point_options import PointOptions
from .profiles import Codebook, narrow_codes

Warn = Callable[[str], None]


class Cells(NamedTuple):
    """The columns that a `ColumnPlan` selects, as a reader returns them."""

    points: Array  #: numbers, or a codebook's codes
    labels: Mapping[int, list[Any]]  #: the values of each candidate label column
    codebook: Codebook | None
    fail: ErrorFactory | None = None  #: builds a row's error, with its line number


def points_of_cells(
    schema: Schema, plan: ColumnPlan, cells: Cells, options: PointOptions, warn: Warn
) -> PointGraph:
    if options.transpose:
        return _points_of_columns(schema, plan, cells, options, warn)
    codebook = cells.codebook
    points = narrow_codes(cells.points) if codebook else cells.points
    labels = options.labels
    if labels is None:
        labels = find_labels(schema, plan, cells.labels, options, warn)
    metric = options.metric or ("haversine" if plan.on_globe else "euclidean")
    with naming_allele_metric(schema, options):
        graph = point_graph(points, options._replace(metric=metric, labels=labels), cells.fail)

    note(f"the coordinates are the columns {schema.shown(plan.coordinates)}")
    input_warnings = list(codebook.input_warnings(points)) if codebook else []
    names = [schema.name(k) for k in plan.coordinates]
    if options.metric is None and not schema.is_file and globe_pairs(names):
        input_warnings.append(
            "latitude and longitude were taken as coordinates in a plane; say metric='haversine' "
            "for km on the globe, or metric='euclidean'"
        )
    input_warnings += allele_warnings(schema, plan, points, options)
    if not options.has_chosen:
        about_values = list(
            value_warnings(graph.points, metric, codebook.code_of_zero if codebook else None)
        )
        input_warnings += about_values or column_warnings(
            schema, plan, points, options.counts_cells
        )
    for message in [*input_warnings, *row_warnings(graph.points, graph.labels)]:
        warn(message)
    return graph


def _points_of_columns(
    schema: Schema, plan: ColumnPlan, cells: Cells, options: PointOptions, warn: Warn
) -> PointGraph:
    """Make a point of each planned column. The header has their labels."""
    used = plan.coordinates
    if any(schema.holds[k] is Content.VECTORS for k in used):
        raise ValueError(f"{option('transpose', True)} cannot apply to a column of lists")
    points, metric = cells.points.T, options.metric or "euclidean"
    row_names = cells.labels[plan.labels[0]] if plan.labels else []
    if options.metric in (None, "haversine") and len(pairs := globe_pairs(row_names)) == 1:
        points, metric = points[:, pairs[0]], "haversine"
    points = np.ascontiguousarray(narrow_codes(points) if cells.codebook else points)
    labels = None
    if schema.names is not None:
        labels = typed_labels([str(schema.names[k]) for k in used])
        if not are_names(labels):
            warn("the header repeats a name, so the points go by their positions, from 0")
            labels = None

    def fail(point: int, message: str) -> Exception:
        return ValueError(f"column {schema.shown([used[point]])}: {message}")

    graph = point_graph(points, options._replace(metric=metric, labels=labels), fail)
    note(f"the points are the columns {schema.shown(used)}")
    input_warnings = list(cells.codebook.input_warnings(points)) if cells.codebook else []
    input_warnings += allele_warnings(schema, plan, points, options)
    if not options.has_chosen:
        input_warnings += suspect_point_warnings(schema, plan, cells.points, options.counts_cells)
        first, *others = (str(schema.name(k)) for k in used)
        if used[0] == 0 and others and not is_number(first) and all(map(is_number, others)):
            input_warnings.append(
                f"column {schema.shown([0])} became a point, though only its name is no number; "
                f"if it names the rows, say {option('drop_columns', [0])}"
            )
    for message in input_warnings:
        warn(message)
    return graph


def codebook_for(schema: Schema, plan: ColumnPlan, options: PointOptions) -> Codebook | None:
    """A codebook for categories. Under hamming, lists of numbers are compared as they are."""
    are_vectors = all(schema.holds[k] is Content.VECTORS for k in plan.coordinates)
    needs_codes = options.counts_cells and not (options.metric == "hamming" and are_vectors)
    return Codebook(options) if needs_codes else None


def find_labels(
    schema: Schema,
    plan: ColumnPlan,
    columns: Mapping[int, list[Any]],
    options: PointOptions,
    warn: Warn,
) -> list[Any] | None:
    """The values of the first candidate column that gives each point a distinct name, or None."""
    for k in plan.labels:
        values = columns[k]
        if are_names(values):
            return values
        if options.label_column is not None:
            raise ValueError(
                f"column {schema.shown([k])} cannot be the labels: {_why_not_labels(values)}"
            )
    if plan.expected_labels and not options.has_chosen:
        k = plan.expected_labels[0]
        what = "the index" if schema.holds[k] is Content.INDEX else f"column {schema.shown([k])}"
        warn(
            f"{what} does not give each point a name of its own ({_why_not_labels(columns[k])}), "
            f"so they go by their rows, from 0; choose with {option('labels')} or "
            f"{option('columns')}"
        )
    return None


def _why_not_labels(values: list[Any]) -> str:
    first_rows: dict[Any, int] = {}
    for row, value in enumerate(values):
        if not are_names([value]):
            return f"row {row} has no name"
        if first_rows.setdefault(value, row) != row:
            return f"rows {first_rows[value]} and {row} are both {brief(value)}"
    return "the values cannot serve as names"


def side_by_side(columns: list[Array]) -> Array:
    """Stack columns, each 1-D or 2-D, into one array. A lone 2-D column is not copied."""
    is_one_array = len(columns) == 1 and columns[0].ndim == 2
    return columns[0] if is_one_array else np.column_stack(columns)
