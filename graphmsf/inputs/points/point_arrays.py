"""Points in a dense or sparse array. Every column is a coordinate unless the caller chooses."""

from typing import Any

import numpy as np

from ...points.metrics import DIFFERENCES
from ...points.sparse_metrics import SPARSE_METRICS
from ...runtime.jit import Array
from ..tables.number_format import ErrorFactory
from ..tables.schema import Content, Schema
from .checks import value_warnings
from .metric_options import checked_options
from .point_graph import PointGraph, point_graph
from .point_options import PointOptions
from .point_tables import Warn
from .profiles import Codebook, narrow_codes, unrounded


def array_graph(
    X: Any, options: PointOptions, warn: Warn, fail: ErrorFactory | None = None
) -> PointGraph:
    options = checked_options(options._replace(metric=options.metric or "euclidean"))
    cells = unrounded(X, _as_rows(X)) if options.counts_cells else _as_rows(X)
    if options.has_chosen or options.label_column is not None:
        cells, options = select_columns(cells, options)
    if options.transpose:
        cells, options = cells.T, options._replace(labels=None)
    input_warnings: list[str] = []
    if options.metric == DIFFERENCES or (options.metric == "hamming" and cells.dtype.kind in "OUS"):
        codebook = Codebook(options)
        cells = narrow_codes(codebook.encode_array(cells))
        input_warnings += codebook.input_warnings(cells)
    graph = point_graph(cells, options, fail)
    if not options.has_chosen:
        input_warnings += value_warnings(graph.points, options.metric)
    for message in input_warnings:
        warn(message)
    return graph


def sparse_graph(X: Any, options: PointOptions, fail: ErrorFactory | None = None) -> PointGraph:
    """The rows of a SciPy sparse matrix, which stays sparse."""
    from scipy.sparse import csr_array

    options = checked_options(options._replace(metric=options.metric or "euclidean"))
    if options.metric not in SPARSE_METRICS or options.metric_params:
        raise ValueError(
            f"sparse points take the metrics {', '.join(SPARSE_METRICS)}, with no metric_params; "
            "for another, pass X.toarray()"
        )
    if options.has_chosen or options.label_column is not None or options.missing is not None:
        raise ValueError("every column of sparse points counts as it is; choose with X[:, columns]")
    if X.ndim != 2 or not X.shape[1]:
        raise ValueError(f"points must have the shape (n, d), a row for each, not {X.shape}")
    if X.dtype.kind not in "biuf":
        raise TypeError(f"coordinates must be real numbers, not {X.dtype}")
    points = csr_array(X, dtype=np.float64, copy=True)
    points.check_format()
    points.sum_duplicates()
    return point_graph(points, options, fail)


def _as_rows(X: Any) -> Array:
    try:
        array = np.asanyarray(X)
    except ValueError:
        raise ValueError("the points differ in their number of coordinates") from None
    if array.dtype == object and array.ndim == 1 and len(array) and np.ndim(array[0]) == 1:
        return _as_rows(array.tolist())  # a column of embeddings
    array = array[:, None] if array.ndim == 1 else array
    if array.ndim != 2 or not array.shape[1]:
        raise ValueError(f"points must have the shape (n, d), a row for each, not {array.shape}")
    return array


def select_columns(cells: Array, options: PointOptions) -> tuple[Array, PointOptions]:
    """Select the caller's columns, and move any label column into the options' `labels`."""
    width = cells.shape[1]
    schema = Schema(None, [[]] * width, [Content.NUMBERS] * width, is_file=False)
    left_out = set(schema.find_all(options.drop_columns))
    if options.label_column is not None:
        k = schema.find(options.label_column)
        options = options._replace(labels=_as_labels(cells[:, k]))
        left_out.update([k] * (options.columns is None))
    columns = range(width) if options.columns is None else schema.find_all(options.columns)
    kept = [k for k in columns if k not in left_out]
    if not kept:
        raise ValueError("no column is left to hold coordinates")
    is_mixed = cells.dtype.kind == "U" and not options.counts_cells  # rows of a name and numbers
    return cells[:, kept].astype(object) if is_mixed else cells[:, kept], options


def _as_labels(column: Array) -> Array:
    """Convert a column of whole floats to integer ids, and leave any other column as it is."""
    if column.dtype.kind != "f" or (column != np.floor(column)).any():
        return column
    if (np.abs(column) >= 2**53).any():
        raise ValueError("floats may have rounded ids from 2^53 on; pass the labels as a list")
    return column.astype(np.int64)
