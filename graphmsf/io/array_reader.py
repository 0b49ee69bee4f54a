"""Interpret an array from a file as a matrix, edges or points, and decide what its zeros mean."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from ..algebra.weights import check_weight_type
from ..inputs.graph import Graph
from ..inputs.matrices.distances import cell_graph, condensed_graph, drop_padding, lone_negative
from ..inputs.matrices.squares import MatrixTraits, are_correlations, repeated_point
from ..inputs.points.dataframe_reader import PointFrame
from ..inputs.points.point_arrays import array_graph
from ..inputs.points.point_options import PointOptions
from ..inputs.tables.edge_table import table_graph
from ..inputs.tables.number_format import ErrorFactory
from ..runtime.jit import Array
from ..runtime.messages import brief, option
from .base import Choices, LoadedGraph, LoadedPoints, Reader, errors_in
from .source import Source

# If under this fraction of a matrix's pairs are 0, the zeros may be distances, not absent edges.
_RARE_ZEROS = 0.05
# Bytes per cell: the value, its copy when the text's chunks are joined, and its masks.
_CELL_BYTES = 20


def check_square(source: Source, n: int) -> None:
    source.check_memory(n * n * _CELL_BYTES, f"the cells of a {n:,} x {n:,} matrix")


def zero_is_edge(choices: Choices) -> bool | None:
    """Whether the options make a matrix's zeros edges; None if they do not say."""
    if choices.says_matrix:
        return choices.format == "distances"
    return None if choices.null_value is None else choices.null_value != 0


def are_rare(zeros: int, pairs: int) -> bool:
    return 0 < zeros < _RARE_ZEROS * pairs


def zero_advice() -> str:
    return (
        f"say {option('format', 'distances')} if 0 is an edge, "
        f"or {option('format', 'matrix')} if it is none"
    )


def matrix_reader(
    source: Source,
    cells: Array,
    missing: Array | None,
    labels: Array | None,
    choices: Choices,
    zeros: bool | None = None,
) -> LoadedGraph:
    """A dense matrix. NaN and +inf are missing; `zeros`: 0 is an edge (None: infer it)."""
    n = len(cells)
    with errors_in(source.name):
        check_weight_type(cells.dtype)
    absent = np.zeros((n, n), bool) if missing is None else missing
    if cells.dtype.kind == "f":
        absent |= ~(cells < np.inf)
    if choices.null_value is not None:
        absent |= cells == choices.null_value
    like_correlations = are_correlations(cells, absent)
    np.fill_diagonal(absent, True)
    is_triangle = drop_padding(cells, absent)
    if (stated := zero_is_edge(choices)) is not None:
        zeros = stated
    if zeros is None:
        zeros = _zeros_are_edges(source, cells, absent, labels, is_triangle)
    if not zeros:
        absent |= cells == 0
    with errors_in(source.name):
        graph = cell_graph(cells, absent)
    graph = replace(graph, labels=labels, like_correlations=like_correlations)
    _check_negative(source, graph, choices)
    return LoadedGraph(graph, has_cells=True)


def _zeros_are_edges(
    source: Source, cells: Array, absent: Array, labels: Array | None, is_triangle: bool
) -> bool:
    """Infer from the values whether off-diagonal zeros are edges. Raises if ambiguous."""
    zero, n = (cells == 0) & ~absent, len(cells)
    if not (zeros := int(np.count_nonzero(zero))):
        return False
    pairs, present = n * (n - 1) // (1 + is_triangle), absent.size - int(np.count_nonzero(absent))
    if pairs - present > zeros:  # absent edges are marked in another way
        return True
    pair = repeated_point(np.where(absent, 0, cells).astype(cells.dtype))
    values = cells[~absent & ~zero]
    varied = len(values) > 0 and values.min() != values.max()
    if pair is None and not (varied and (pairs > present or are_rare(zeros, pairs))):
        return False
    pair = pair or divmod(int(zero.argmax()), n)
    a, b = map(brief, pair if labels is None else labels[list(pair)].tolist())
    raise source.fault(
        f"this is a matrix, in which the 0 between {a} and {b} could be a distance or no edge; "
        f"{zero_advice()}"
    )


def _check_negative(source: Source, graph: Graph, choices: Choices) -> None:
    if choices.null_value is None and (value := lone_negative(graph.weights)) is not None:
        source.warn_input(
            f"{value} is the only negative value in the matrix, and was read as a "
            f"weight; if it means no edge, say {option('null_value', value)}"
        )


def array_reader(source: Source, array: Array, choices: Choices) -> Reader:
    """Read an array as points, a condensed distance vector, a square matrix or an edge table."""
    if choices.format == "points":
        if array.dtype.names:
            columns = [_native_endian(array[name]) for name in array.dtype.names]
            return table_points_reader(source, pa.table(columns, array.dtype.names), choices)
        return points_reader(source, array, choices.point_request)
    if array.ndim == 1 and array.dtype.names is None and len(array) > 0:
        absent = ~(array < np.inf) | (array == choices.null_value)
        with errors_in(source.name):
            absent = absent | ((array == 0) & (zero_is_edge(choices) is False))
            graph = condensed_graph(array, absent)
        _check_negative(source, graph, choices)
        return LoadedGraph(graph, has_cells=True)
    if array.ndim != 2 and array.dtype.names is None:
        raise source.fault(f"an array of shape {array.shape} is no matrix and no list of edges")
    is_square = array.ndim == 2 and len(array) == array.shape[1]
    if is_square and choices.format != "edgelist" and not choices.names_ends:
        if (
            choices.says_matrix
            or MatrixTraits.from_cells(array[:50, :50]).suggest_matrix(len(array))
            or len(array) > 30
        ):
            return matrix_reader(source, array, None, None, choices)
        raise source.fault(
            "this square array could be a matrix, points or edges; say "
            f"{option('format', 'matrix')}, {option('format', 'points')} or "
            f"{option('format', 'edgelist')}"
        )
    if choices.says_matrix:
        raise source.fault(f"a matrix must be square, not of shape {array.shape}")
    columns = [array[name] for name in array.dtype.names] if array.dtype.names else list(array.T)
    with errors_in(source.name):
        columns = [*map(_native_endian, columns)]
        names = array.dtype.names or range(len(columns))
        chosen = choices.source, choices.target, choices.weight
        graph = table_graph(names, columns, chosen, choices.nan, is_file=True)
    return LoadedGraph(graph, has_columns=True)


def _native_endian(column: Array) -> pa.Array:
    column = column.astype(column.dtype.newbyteorder("="))
    return pa.array(column if column.ndim == 1 else column.tolist())


def points_reader(
    source: Source, points: Array, request: PointOptions, fail: ErrorFactory | None = None
) -> LoadedPoints:
    with errors_in(source.name):
        return LoadedPoints(array_graph(points, request, source.warn_input, fail))


def table_points_reader(source: Source, table: pa.Table, choices: Choices) -> LoadedPoints:
    with errors_in(source.name):
        frame = PointFrame(table, is_file=True)
        graph = frame.points(choices.point_request, source.warn_input)
    return LoadedPoints(graph)
