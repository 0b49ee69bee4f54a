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
from .column_names import names_an_end, names_both_ends, weight_is_named
from .edge_columns import FRAME_WAYS, Table, Ways
from .label_checks import coordinates_warning, look_scattered
from .label_numbering import number_labels
from .number_format import Fail
from .weight_column import (
    SAMPLE_ROWS,
    Weighed,
    column_weights,
    object_weights,
    omitting_nan,
    skipping,
)


def sample_text(value: Any) -> str:
    """A typed value as a file might hold it."""
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()} s"
    return "" if value is None else str(value)[:80]


def columns_of(frame: Any) -> tuple[list[Any], list[Any]]:
    """The names and columns of a table. Those of pandas stay Series, as few are converted."""
    if isinstance(frame, pa.Table | pa.RecordBatch):
        return frame.column_names, frame.columns
    if hasattr(frame, "iloc"):
        frame = (
            frame.to_frame("value" if frame.name is None else frame.name)
            if frame.ndim == 1
            else frame
        )
        return list(frame.columns), [series for _, series in frame.items()]
    if hasattr(frame, "get_columns"):
        return frame.columns, [*map(_from_polars, frame.get_columns())]
    raise TypeError(
        f"expected a pandas, Polars or Arrow table, not {type(frame).__name__}; for arrays or "
        "tuples use from_edges"
    )


def _from_polars(series: Any) -> pa.Array:
    """Arrow has no type for 128-bit integers, and would give objects as their addresses."""
    if not re.search(r"Int128|Object", str(series.dtype)):
        return series.to_arrow()
    values = series.to_list()
    for kind in None, pa.uint64():
        with suppress(pa.ArrowException, OverflowError, TypeError):
            return pa.array(values, kind)
    return pa.array([None if value is None else str(value) for value in values], pa.string())


def is_sparse(column: Any) -> bool:
    return hasattr(column, "iloc") and hasattr(column.dtype, "fill_value")


def arrow_column(column: Any) -> pa.Array:
    if is_sparse(column):
        column = column.sparse.to_dense()
    if hasattr(column, "iloc"):
        column = pa.Array.from_pandas(column)
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def sample_table(names: Sequence[Any], columns: Sequence[Any], ways: Ways) -> Table:
    """A `Table` from the first rows of typed columns. Numbers for names count as no names."""
    tops = (getattr(column, "iloc", column)[:SAMPLE_ROWS] for column in columns)
    samples = [
        [*map(sample_text, top.to_list() if hasattr(top, "iloc") else _values(top))] for top in tops
    ]
    return Table(None if list(names) == list(range(len(names))) else names, samples, ways, True)


def _values(column: Any) -> list[Any]:
    if pa.types.is_duration(column.type):  # nanoseconds would need pandas
        column = column.cast(pa.duration("us"), safe=False)
    return column.to_pylist()


def row_error(name: Any, first_row: int = 0) -> Fail:
    def error(row: int, message: str) -> ValueError:
        verb = " has" if message.startswith("no ") else ":"
        return ValueError(f"row {first_row + row} of column {brief(name)}{verb} {message}")

    return error


def label_column(column: pa.Array, fail: Fail) -> pa.Array:
    """Checked labels, with whole numbers as integers."""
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
        objects = any(isinstance(end, list) for end in ends) and (
            pa.types.is_nested(u.type) or u.type != v.type
        )
        objects |= any(
            hasattr(end, "iloc") and pa.types.is_nested(c.type) and isinstance(end.iloc[0], tuple)
            for end, c in zip(ends, (u, v), strict=True)
        )
        are_special = any(is_extension(decoded(column).type) for column in (u, v))
    except (pa.ArrowException, OverflowError):
        objects, are_special = True, False
    if objects or are_special:  # such as UUIDs and periods, which Arrow cannot sort
        lists = [_objects(end, row_error(name)) for end, name in zip(ends, names, strict=False)]
        nodes = list(dict.fromkeys(lists[0] + lists[1]))
        if are_special:
            with suppress(TypeError):
                nodes = sorted(nodes)
        graph = graph_of_objects(nodes, lists[0], lists[1], None)
    else:
        sides = [
            label_column(end, row_error(name)) for end, name in zip((u, v), names, strict=False)
        ]
        if any(pa.types.is_floating(side.type) for side in sides) and not any(
            is_text(side.type) for side in sides
        ):
            sides = [side.cast(pa.float64()) for side in sides]
        (rows, columns), labels, n = number_labels(sides, Grid(), warn_input)
        graph = Graph(rows, columns, unit_weights(len(rows)), n, labels)
    return graph


def _objects(column: Any, fail: Fail) -> list[Any]:
    labels = column.to_pylist() if hasattr(column, "to_pylist") else list(column)
    gaps = (
        column.isna()
        if hasattr(column, "isna")
        else [x is None or (isinstance(x, float) and x != x) for x in labels]
    )
    for row in np.flatnonzero(gaps)[:1]:
        raise fail(row, "no label")
    return labels


def typed_weights(column: Any, fail: Fail, omit: bool) -> Weighed:
    """The weights in a column of any of the libraries."""
    try:
        column = arrow_column(column)
    except (pa.ArrowException, OverflowError):  # a pandas column of mixed objects
        return object_weights(
            column.astype(object).where(column.notna(), None).to_list(), fail, omit
        )
    return column_weights(column, fail, omit)


def _with_levels(
    frame: Any, source: Any, target: Any, weight: Any
) -> tuple[list[Any], list[Any], Any, Any]:
    """The names and columns, with the index levels that may be meant; and the ends."""
    names, columns = columns_of(frame)
    if not hasattr(frame, "iloc"):
        return names, columns, source, target
    levels = list(frame.index.names)
    if source is None and target is None and len(levels) > 1:
        if names_both_ends(levels):
            u, v, _ = Table(levels, [[]] * len(levels), FRAME_WAYS).choose(None, None, False)
            source, target = levels[u], levels[v]
        elif len(names) < 2 or (
            len(levels) == 2 and not names_both_ends(names) and weight_is_named(names)
        ):
            levels[:2] = source, target = "first index level", "second index level"
    for k, level in enumerate(levels):
        chosen = level is not None and level in (source, target, weight)
        if chosen or (names_an_end(level) and not names_both_ends(names)):
            if level in names:  # a column that repeats the level, as set_index(drop=False) leaves
                continue
            names, columns = (
                [*names, level],
                [*columns, frame.index.get_level_values(k).to_series()],
            )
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
    names, columns, source, target = _with_levels(table, source, target, weight)
    return table_graph(names, columns, (source, target, weight), nan, FRAME_WAYS)


def table_graph(
    names: Sequence[Any],
    columns: Sequence[Any],
    chosen: tuple[Any, Any, Any],
    nan: NanRule,
    ways: Ways,
) -> Graph:
    """`chosen` has the source, target and weight that the user named."""
    sample = sample_table(names, columns, ways)
    u, v, w = found = sample.choose(*chosen)
    note(f"edge table: {sample.describe(found)}")
    weights = None
    if w is not None:
        weights = typed_weights(columns[w], row_error(names[w]), nan == "omit")
        weights = omitting_nan(weights) if nan == "omit" else weights
    graph = labelled_graph([columns[u], columns[v]], [names[u], names[v]])
    if weights is not None:
        graph = skipping(replace(graph, weights=weights.values), weights.missing)
    if (
        sample.guessed
        and graph.labels is not None
        and not sample.input_warnings
        and graph.labels.dtype != object
        and look_scattered(graph.labels, graph.num_vertices, graph.num_edges, Grid())
    ):
        sample.input_warnings.append(coordinates_warning(ways))
    for message in sample.input_warnings:
        warn_input(message)
    return replace(graph, table_options=sample.options(*chosen)._replace(nan=nan))
