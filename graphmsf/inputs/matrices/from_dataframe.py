"""Decide whether a data frame is an adjacency matrix rather than a list of edges, and read it."""

from typing import Any

import numpy as np
import pyarrow as pa

from ...grid.collectives import Grid
from ...runtime.jit import Array
from ..arrow import to_numpy
from ..graph import Graph
from ..object_labels import vertex_labels
from ..tables.column_names import names_both_ends
from ..tables.edge_table import arrow_column, column_values, columns_of, is_sparse
from ..weight_types import join_weights
from .squares import MatrixTraits


def frame_matrix(frame: Any, insist: bool = False) -> tuple[Array, list[Any]] | None:
    """The cells and labels of a frame that is a matrix, or None.

    Its row names must match its column names, or its values must look like a matrix. With `insist`,
    any square of numbers is accepted.
    """
    if len(frame.shape) != 2 or frame.shape[1] - frame.shape[0] not in (0, 1) or not frame.shape[0]:
        return None
    n, (names, columns) = frame.shape[0], columns_of(frame)
    rows = list(frame.index) if hasattr(frame, "iloc") else list(range(n))
    if len(names) > n:  # the first or the last column may hold the row names
        for k in 0, n:
            rows, others = column_values(columns[k]), names[:k] + names[k + 1 :]
            if _column_order(rows, others):
                break
        else:
            return None
        if n < 2 and not insist:
            return None
        names, columns = others, columns[:k] + columns[k + 1 :]
    if order := _column_order(rows, names):
        cells = _numeric_cells([columns[k] for k in order])
        if cells is None and not is_numbered(frame):
            raise TypeError(
                "this data frame is named like a matrix, but not all its cells are numbers"
            )
        return None if cells is None else (cells, rows)
    is_edge_table = n < 5 and names_both_ends(names) and not insist
    if is_edge_table or (cells := _numeric_cells(columns)) is None:
        return None
    if not insist and (n < 3 or not MatrixTraits.from_cells(cells[:50, :50]).suggest_matrix(n)):
        return None
    return cells, names if rows == list(range(n)) else rows


def sparse_frame_graph(frame: Any) -> Graph | None:
    """The stored cells of a sparse pandas frame whose rows are named as its columns are."""
    if frame.shape != (len(frame), len(frame)) or not len(frame) or not hasattr(frame, "iloc"):
        return None
    names, series = columns_of(frame)
    order = _column_order(list(frame.index), names) if all(map(is_sparse, series)) else None
    if order is None:
        return None
    columns = [series[k].array for k in order]
    fills = [column.fill_value for column in columns]
    if not all(fill in (0, np.inf) or fill != fill for fill in fills):  # others would be edges
        return None
    rows = [column.sp_index.to_int_index().indices for column in columns]
    column_indices = np.repeat(np.arange(len(rows)), [*map(len, rows)])
    weights = join_weights([column.sp_values for column in columns], Grid())
    labels = vertex_labels(list(frame.index), len(frame))
    return Graph(np.concatenate(rows), column_indices, weights, len(frame), labels)


def is_numbered(frame: Any) -> bool:
    """Whether a pandas frame has the default numbers for both its rows and its columns."""
    if not hasattr(frame, "iloc"):
        return False
    return list(frame.columns) == list(frame.index) == list(range(len(frame)))


def _column_order(rows: list[Any], names: list[Any]) -> list[int] | None:
    """The index of each row's column, or None. Names compare as text, as a CSV header is text."""
    if [*map(str, rows)] == [*map(str, names)]:
        return list(range(len(rows)))
    index_of = {str(name): k for k, name in enumerate(names)}
    order = [index_of.get(str(row), -1) for row in rows]
    return order if sorted(order) == list(range(len(rows))) else None


def _numeric_cells(columns: list[Any]) -> Array | None:
    """The columns side by side with NaN for a null, or None if they are not all numbers."""
    try:
        arrays = [arrow_column(column) for column in columns]
    except (pa.ArrowException, OverflowError):
        return None
    tests = pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean, pa.types.is_null
    if not all(any(test(array.type) for test in tests) for array in arrays):
        return None
    values = [
        a.cast(pa.float64()).to_numpy(zero_copy_only=False) if a.null_count else to_numpy(a)
        for a in arrays
    ]
    return np.stack(values).T
