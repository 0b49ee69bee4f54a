"""Edge tables with typed columns: pandas, Polars, Arrow and Parquet."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...grid.collectives import Grid
from ...matrix.edge_source import unit_weights
from ...runtime.messages import brief, note, warn_input
from ...runtime.options import NAN_RULES, NanRule, check_choice
from ..arrow import decoded, is_extension, is_text
from ..graph import Graph
from ..object_labels import graph_of_objects
from .column_names import SOURCE, TARGET, WEIGHT, named_like, names_both_ends
from .edge_columns import edge_columns, usage_hints
from .label_checks import coordinates_warning, look_like_points
from .label_numbering import number_labels
from .number_format import ErrorFactory
from .schema import Schema
from .weight_column import (
    SAMPLE_ROWS,
    Weights,
    column_weights,
    mark_nan_missing,
    object_weights,
    skip_missing,
)


def sample_text(value: Any) -> str:
    """A typed value as a file might hold it."""
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()} s"
    return "" if value is None else str(value)[:80]


def columns_of(frame: Any) -> tuple[list[Any], list[Any]]:
    """A table's column names and columns. pandas columns stay Series, as few need converting."""
    if isinstance(frame, pa.Table | pa.RecordBatch):
        return frame.column_names, frame.columns
    if hasattr(frame, "iloc"):
        if frame.ndim == 1:
            frame = frame.to_frame("value" if frame.name is None else frame.name)
        return list(frame.columns), [series for _, series in frame.items()]
    if hasattr(frame, "get_columns"):
        return frame.columns, [*map(_from_polars, frame.get_columns())]
    raise TypeError(
        f"expected a pandas, Polars or Arrow table, not {type(frame).__name__}; for arrays or "
        "tuples use from_edges"
    )


def _from_polars(series: Any) -> pa.Array:
    """Convert to Arrow, which lacks 128-bit integers and would turn objects into addresses."""
    if not re.search(r"Int128|Object", str(series.dtype)):
        return series.to_arrow()
    values = series.to_list()
    for kind in None, pa.uint64():
        with suppress(pa.ArrowException, OverflowError, TypeError):
            return pa.array(values, kind)
    return pa.array([None if value is None else str(value) for value in values], pa.string())


def column_values(column: Any) -> list[Any]:
    return column.to_list() if hasattr(column, "iloc") else column.to_pylist()


def is_sparse(column: Any) -> bool:
    return hasattr(column, "iloc") and hasattr(column.dtype, "fill_value")


def arrow_column(column: Any) -> pa.Array:
    if is_sparse(column):
        column = column.sparse.to_dense()
    if hasattr(column, "iloc"):
        column = pa.Array.from_pandas(column)
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def typed_schema(names: Sequence[Any], columns: Sequence[Any], is_file: bool = False) -> Schema:
    """A schema from the first rows of typed columns. The names 0, 1, 2, ... mean no header."""
    samples = [_sample_column(column) for column in columns]
    has_names = list(names) != list(range(len(names)))
    return Schema(names if has_names else None, samples, is_file=is_file, is_typed=True)


def _sample_column(column: Any) -> list[str]:
    top = getattr(column, "iloc", column)[:SAMPLE_ROWS]
    if not hasattr(top, "iloc") and pa.types.is_duration(top.type):
        top = top.cast(pa.duration("us"), safe=False)  # nanoseconds would need pandas
    return [*map(sample_text, column_values(top))]


def row_error(name: Any, first_row: int = 0) -> ErrorFactory:
    def error(row: int, message: str) -> ValueError:
        verb = " has" if message.startswith("no ") else ":"
        return ValueError(f"row {first_row + row} of column {brief(name)}{verb} {message}")

    return error


def label_column(column: pa.Array, fail: ErrorFactory) -> pa.Array:
    """Refuse missing or nested labels. Floats and decimals become integers if all are whole."""
    column = decoded(column)
    if is_extension(column.type):  # such as a UUID
        column = pa.array([x if x is None else str(x) for x in column.to_pylist()], pa.string())
    missing = column.is_null(nan_is_null=True)
    if is_text(column.type):
        missing = pc.or_kleene(missing, pc.equal(column, ""))
    if pc.any(missing).as_py():
        raise fail(pc.index(missing, True).as_py(), "no label")
    if pa.types.is_nested(column.type):
        raise TypeError(f"{brief(str(column.type))} values cannot be vertex labels")
    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        with suppress(pa.ArrowInvalid):
            return column.cast(pa.int64())
    return column


def labelled_graph(ends: Sequence[Any], names: Sequence[Any]) -> Graph:
    """The graph of two columns of labels, which may also be lists or arrays."""
    try:
        u, v = (
            pa.array(end) if isinstance(end, list | np.ndarray) else arrow_column(end)
            for end in ends
        )
        has_lists = any(isinstance(end, list) for end in ends)
        are_objects = has_lists and (pa.types.is_nested(u.type) or u.type != v.type)
        are_objects |= any(
            hasattr(end, "iloc") and pa.types.is_nested(c.type) and isinstance(end.iloc[0], tuple)
            for end, c in zip(ends, (u, v), strict=True)
        )
        are_extensions = any(is_extension(decoded(column).type) for column in (u, v))
    except (pa.ArrowException, OverflowError):
        are_objects, are_extensions = True, False
    if are_objects or are_extensions:  # such as UUIDs and periods, which Arrow cannot sort
        lists = [
            _object_labels(end, row_error(name)) for end, name in zip(ends, names, strict=False)
        ]
        nodes = list(dict.fromkeys(lists[0] + lists[1]))
        if are_extensions:
            with suppress(TypeError):
                nodes = sorted(nodes)
        return graph_of_objects(nodes, lists[0], lists[1], None)
    sides = [label_column(end, row_error(name)) for end, name in zip((u, v), names, strict=False)]
    types = [side.type for side in sides]
    if any(map(pa.types.is_floating, types)) and not any(map(is_text, types)):
        sides = [side.cast(pa.float64()) for side in sides]
    (rows, columns), labels, n, _ = number_labels(sides, Grid(), warn_input)
    return Graph(rows, columns, unit_weights(len(rows)), n, labels)


def _object_labels(column: Any, fail: ErrorFactory) -> list[Any]:
    labels = column.to_pylist() if hasattr(column, "to_pylist") else list(column)
    if hasattr(column, "isna"):
        missing = column.isna()
    else:
        missing = [x is None or (isinstance(x, float) and x != x) for x in labels]
    for row in np.flatnonzero(missing)[:1]:
        raise fail(row, "no label")
    return labels


def typed_weights(column: Any, fail: ErrorFactory, omit: bool) -> Weights:
    """Convert a pandas or Arrow column to weights."""
    try:
        column = arrow_column(column)
    except (pa.ArrowException, OverflowError):  # a pandas column of mixed objects
        values = column.astype(object).where(column.notna(), None).to_list()
        return object_weights(values, fail, omit)
    return column_weights(column, fail, omit)


def _with_index_levels(
    frame: Any, source: Any, target: Any, weight: Any
) -> tuple[list[Any], list[Any], Any, Any]:
    """(names, columns, source, target), adding index levels that are chosen or name an end."""
    names, columns = columns_of(frame)
    if not hasattr(frame, "iloc"):
        return names, columns, source, target
    levels = list(frame.index.names)
    if source is None and target is None and len(levels) > 1:
        starts_with_weight = not names_both_ends(names) and named_like(names[:2], WEIGHT)
        if names_both_ends(levels):
            schema = Schema(levels, [[]] * len(levels), is_file=False)
            u, v = edge_columns(schema, None, None, False).used
            source, target = levels[u], levels[v]
        elif len(names) < 2 or (len(levels) == 2 and starts_with_weight):
            levels[:2] = source, target = "first index level", "second index level"
    for k, level in enumerate(levels):
        chosen = level is not None and level in (source, target, weight)
        if chosen or (named_like([level], SOURCE + TARGET) and not names_both_ends(names)):
            if level in names:  # a column that repeats the level, as set_index(drop=False) leaves
                continue
            names = [*names, level]
            columns = [*columns, frame.index.get_level_values(k).to_series()]
    return names, columns, source, target


def from_table(
    table: Any,
    source: Any = None,
    target: Any = None,
    weight: Any = None,
    *,
    nan: NanRule = "raise",
) -> Graph:
    """Make a graph from a table with an edge on each row.

    Parameters
    ----------
    table : pandas, Polars or Arrow table
        Or a pandas Series with two index levels.
    source, target, weight : str or int, optional
        Columns or index levels by name, or columns by position from 0. By default they are
        recognised by their names. ``weight=False`` makes every weight 1. Weights may also be text
        with one unit, or durations, which become seconds.
    nan : {"raise", "omit"}
        Whether a row with no weight is an error or is skipped.

    Examples
    --------
    >>> import pyarrow as pa
    >>> trips = pa.table({"here": ["a", "b"], "there": ["b", "c"], "fare": ["$9", "$1.50"]})
    >>> from_table(trips, "here", "there").weights
    array([9. , 1.5])
    """
    check_choice("nan", nan, NAN_RULES)
    names, columns, source, target = _with_index_levels(table, source, target, weight)
    return table_graph(names, columns, (source, target, weight), nan, is_file=False)


def table_graph(
    names: Sequence[Any],
    columns: Sequence[Any],
    chosen: tuple[Any, Any, Any],
    nan: NanRule,
    is_file: bool,
) -> Graph:
    """The graph of an edge table. `chosen` is the caller's (source, target, weight)."""
    schema = typed_schema(names, columns, is_file)
    found = edge_columns(schema, *chosen)
    u, v, w = found.source, found.target, found.weight
    note(f"edge table: {found.description}")
    weights = None
    if w is not None:
        weights = typed_weights(columns[w], row_error(names[w]), nan == "omit")
        weights = mark_nan_missing(weights) if nan == "omit" else weights
    graph = labelled_graph([columns[u], columns[v]], [names[u], names[v]])
    if weights is not None:
        graph = skip_missing(replace(graph, weights=weights.values), weights.missing)
    if (
        found.guessed
        and graph.labels is not None
        and graph.labels.dtype != object
        and look_like_points(graph.labels, graph.num_vertices, graph.num_edges, Grid())
    ):
        found.input_warnings.append(coordinates_warning(usage_hints(schema)))
    for message in found.input_warnings:
        warn_input(message)
    return replace(graph, table_options=found.options._replace(nan=nan))
