"""Dense and masked arrays, and nested lists."""

from collections.abc import Iterable
from os import PathLike
from typing import Any

import numpy as np

from ...matrix.dense_source import DenseEdges
from ...runtime.jit import Array
from ...runtime.messages import brief, warn_input
from ..adapter_types import Input, InputOptions
from ..graph import exact_array
from ..matrices.squares import MatrixTraits, are_correlations, repeated_point


def adapt(A: Any, options: InputOptions) -> Input:
    if isinstance(A, str | bytes | PathLike) or hasattr(A, "read"):
        raise TypeError("expected a graph, not a file or its path; use graphmsf.read(path)")
    try:
        array = np.asanyarray(A)
    except ValueError:
        raise ValueError(
            "the rows differ in length, so this is no square matrix; use from_distances for a "
            "triangle, or from_edges for a list of edges"
        ) from None
    if array.ndim == 0:
        kind = f"{type(A).__module__}.{type(A).__name__}".removeprefix("builtins.")
        advice = "; for edges use from_edges" if isinstance(A, Iterable) else ""
        raise TypeError(f"expected a matrix, an edge table or a graph, not {kind}{advice}")
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        advice = _constructor_advice(array)
        raise ValueError(f"an adjacency matrix must be square, not of shape {array.shape}{advice}")
    array = exact_array(A, array)
    if len(array) in (2, 3):
        _check_square_edge_list(A, array)
    return dense_input(array, options)


def dense_input(array: Array, options: InputOptions, labels: Array | None = None) -> Input:
    source = DenseEdges(array, options.null_value)
    is_masked = np.ma.is_masked(array)
    if options.null_value == 0 and not is_masked and (pair := repeated_point(np.asarray(array))):
        a, b = map(brief, pair if labels is None else labels[list(pair)].tolist())
        warn_input(
            f"vertices {a} and {b} look like the same point twice, but their 0 was read "
            "as no edge. If these are distances, use from_distances; if not, a sparse matrix "
            "raises no warning"
        )
    mask = np.ma.getmaskarray(array) if is_masked else None
    return Input(source, labels, like_correlations=are_correlations(np.asarray(array), mask))


def _constructor_advice(array: Array) -> str:
    if array.ndim == 1:
        return "; for a condensed vector, as pdist returns, use from_distances"
    if array.ndim > 2:
        return ""
    edges, points = "from_edges if its rows are edges", "from_points if its rows are coordinates"
    if array.shape[1] not in (2, 3):
        return f"; use {points}"
    return (
        f"; use {edges}, or {points}" if _could_be_edges(array) else f"; use {points}, or {edges}"
    )


def _could_be_edges(array: Array) -> bool:
    """Whether the first two columns could be vertices: text, or whole numbers from 0 up."""
    ends = np.asarray(array)[:, :2]
    if array.dtype.kind in "iuf":
        return bool(np.all((ends >= 0) & (ends == np.floor(ends))))
    return array.dtype.kind not in "bc"


def _check_square_edge_list(A: Any, array: Array) -> None:
    """Catch an edge list that happens to be square: 3 weighted edges, or 2 unweighted ones."""
    tuples = isinstance(A, list | tuple) and all(isinstance(row, tuple) for row in A)
    if array.dtype.kind in "US" or (tuples and array.dtype == object):
        raise TypeError("a matrix holds numbers only; for a list of edges use from_edges")
    if array.dtype.kind not in "iuf" or not _could_be_edges(array) or np.ma.isMaskedArray(array):
        return
    traits, ends = MatrixTraits.from_cells(array), np.asarray(array)[:, :2]
    if traits.hollow and (traits.symmetric or traits.triangular or not tuples):
        return
    no_loops = (ends[:, 0] != ends[:, 1]).all()
    if tuples or (not traits.symmetric and no_loops and ends.max() <= len(array) + 1):
        warn_input(
            f"this was read as a {len(array)} x {len(array)} adjacency matrix, but its rows look "
            "like edges; if they are, use from_edges"
        )
