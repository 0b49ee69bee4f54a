"""Tell a data frame that is a matrix from one that lists edges."""

from typing import Any

import numpy as np
import pyarrow as pa

from ...grid.collectives import Grid
from ...runtime.jit import Array
from ..arrow import to_numpy
from ..graph import Graph
from ..object_labels import vertex_labels
from ..tables.column_names import names_both_ends
from ..tables.edge_table import arrow_column, columns_of, is_sparse
from ..weight_types import join_weights
from .squares import Signs


def frame_matrix(frame: Any, insist: bool = False) -> tuple[Array, list[Any]] | None:
    """The cells and labels, if the rows are named as the columns are or the values show a matrix.

    With `insist`, being square is enough.
    """
    if len(frame.shape) != 2 or frame.shape[1] - frame.shape[0] not in (0, 1) or not frame.shape[0]:
        return None
    n, (names, columns) = frame.shape[0], columns_of(frame)
    rows = list(frame.index) if hasattr(frame, "iloc") else list(range(n))
    if len(names) > n:  # a column may hold the names of the rows
        texts = [k for k in (0, n) if _order(_listed(columns[k]), names[:k] + names[k + 1 :])]
        if not texts or (n < 2 and not insist):
            return None
        rows = _listed(columns.pop(texts[0]))
        names = names[: texts[0]] + names[texts[0] + 1 :]
    if order := _order(rows, names):
        if (cells := _cells([columns[k] for k in order])) is None and not is_numbered(frame):
            raise TypeError(
                "this data frame is named like a matrix, but not all its cells are numbers"
            )
        return None if cells is None else (cells, rows)
    if (n < 5 and names_both_ends(names) and not insist) or (cells := _cells(columns)) is None:
        return None
    if not insist and (n < 3 or not Signs.of(cells[:50, :50]).show_a_matrix(n)):
        return None
    return cells, names if rows == list(range(n)) else rows


def sparse_frame_graph(frame: Any) -> Graph | None:
    """The stored cells of a sparse pandas frame whose rows are named as its columns are."""
    if frame.shape != (len(frame), len(frame)) or not len(frame) or not hasattr(frame, "iloc"):
        return None
    names, series = columns_of(frame)
    order = _order(list(frame.index), names) if all(map(is_sparse, series)) else None
    if order is None:
        return None
    columns = [series[k].array for k in order]
    fills = [column.fill_value for column in columns]
    if not all(fill in (0, np.inf) or fill != fill for fill in fills):  # which would be edges
        return None
    rows = [column.sp_index.to_int_index().indices for column in columns]
    across = np.repeat(np.arange(len(rows)), [*map(len, rows)])
    weights = join_weights([column.sp_values for column in columns], Grid())
    labels = vertex_labels(list(frame.index), len(frame))
    return Graph(np.concatenate(rows), across, weights, len(frame), labels)


def is_numbered(frame: Any) -> bool:
    """Whether a pandas frame has the default numbers for both its rows and its columns."""
    if not hasattr(frame, "iloc"):
        return False
    return list(frame.columns) == list(frame.index) == list(range(len(frame)))


def _listed(column: Any) -> list[Any]:
    return column.to_list() if hasattr(column, "iloc") else column.to_pylist()


def _order(rows: list[Any], names: list[Any]) -> list[int] | None:
    """The column that has each row's name. A CSV reader leaves numbers in a header as text."""
    if [*map(str, rows)] == [*map(str, names)]:
        return list(range(len(rows)))
    place = {str(name): k for k, name in enumerate(names)}
    order = [place.get(str(row), -1) for row in rows]
    return order if sorted(order) == list(range(len(rows))) else None


def _cells(columns: list[Any]) -> Array | None:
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
