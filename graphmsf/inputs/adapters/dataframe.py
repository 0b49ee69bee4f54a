"""pandas, Polars and Arrow tables, read as a list of edges or as an adjacency matrix."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import combinations
from typing import Any

import numpy as np
import pyarrow as pa

from ...algebra.edge import NONE
from ...matrix.edge_source import CoordinateEdges, unit_weights
from ...runtime.jit import Array
from ...runtime.messages import warn_input
from ..adapter_types import Input, InputOptions, graph_input
from ..geo_crs import geometry_of
from ..geo_lines import geometry_graph, join_lines_at_ends
from ..graph import Graph
from ..matrices.from_dataframe import frame_matrix, is_numbered, sparse_frame_graph
from ..object_labels import vertex_labels
from ..table_options import MissingColumnError
from ..tables.edge_table import (
    arrow_column,
    column_values,
    columns_of,
    from_table,
    labelled_graph,
    row_error,
    typed_weights,
)
from ..tables.label_numbering import find_text
from ..tables.weight_column import skip_missing
from . import dense


def adapt(A: Any, options: InputOptions) -> Input:
    chosen = options.source, options.target, options.weight
    if geometry_of(A) is not None:
        return graph_input(geometry_graph(A, chosen, options.nan))
    if options.source is not None or options.target is not None:
        return graph_input(from_table(A, *chosen, nan=options.nan))
    if len(A.shape) == 1 and A.index.nlevels == 1:
        return dense.adapt(A.to_numpy(), options)
    if options.weight is None and (stored := sparse_frame_graph(A)) is not None:
        source = CoordinateEdges(len(A), stored.u, stored.v, stored.weights, numbered=False)
        return Input(source, stored.labels)
    square = frame_matrix(A)
    if square is not None and is_numbered(A):  # an edge table may have these names too
        if options.weight is not None:
            square = None
        elif len(A) in (2, 3) and (square[0][:, :2] % 1 == 0).all():
            square = None
            warn_input(
                f"this {len(A)} x {len(A)} data frame was read as edges; if it is a "
                "matrix, pass its .to_numpy() or use from_distances, and if it is edges, "
                "from_table says so"
            )
    if square is None:
        return graph_input(from_table(A, weight=options.weight, nan=options.nan))
    if options.weight is not None:
        raise MissingColumnError(
            "this data frame is a matrix, so weight= has no column to choose; if it lists edges, "
            "use from_table"
        )
    cells, names = square
    return dense.dense_input(cells, options, vertex_labels(names, len(cells)))


def count_edges(A: Any) -> int:
    return len(A)


def candidate_graphs(
    A: Any, rows: Array, u: Array, v: Array, forest: Graph
) -> Iterator[Callable[[], Graph]]:
    weights = forest.weights[: len(rows)]
    columns = columns_of(A)[1]
    if hasattr(A, "iloc"):
        columns += [A.index.get_level_values(k).to_series() for k in range(A.index.nlevels)]

    def cells(column: Any) -> Any:
        return column.iloc[rows] if hasattr(column, "iloc") else column.take(rows)

    def holds_ends(column: Any) -> bool:
        values = column_values(cells(column))
        with suppress(ValueError, TypeError):  # cells that are arrays or NA have no truth value
            return all(
                str(x) in (str(a), str(b)) or x in (a, b)
                for x, a, b in zip(values, u, v, strict=True)
            )
        return False

    def holds_weights(column: Any) -> bool:
        if column is None:
            return bool((weights == 1).all())
        with suppress(ValueError, TypeError):
            values, _ = typed_weights(cells(column), row_error("weight"), omit=True)
            return np.array_equal(values, weights)
        return False

    def read(ends: Callable[[], Graph], column: Any) -> Graph:
        if column is None:
            return ends()
        values, missing = typed_weights(column, row_error("weight"), omit=True)
        return skip_missing(replace(ends(), weights=values), missing)

    # A few cells may parse differently from their whole column, so try mismatches too, last.
    weight_candidates = sorted([None, *columns], key=holds_weights, reverse=True)
    for pair in combinations(filter(holds_ends, columns), 2):
        ends = cache(partial(_graph_of_ends, pair, forest.labels))
        yield from (partial(read, ends, column) for column in weight_candidates)
    if geometry_of(A) is not None:
        for weight in None, False, *(A.columns if A.ndim == 2 else ()):
            yield partial(join_lines_at_ends, A, weight, "omit")


def _graph_of_ends(pair: tuple[Any, Any], labels: Array | None) -> Graph:
    """The unweighted graph of two columns. Looking text up in `labels` is faster than sorting."""
    if labels is not None:
        with suppress(pa.ArrowException, OverflowError):
            ends = find_text([arrow_column(column) for column in pair], labels)
            if ends and not any(NONE in indices for indices in ends):
                return Graph(ends[0], ends[1], unit_weights(len(ends[0])), len(labels), labels)
    return labelled_graph(pair, "uv")


def subset(A: Any, rows: Array, labels: Array | None) -> Any:
    if hasattr(A, "iloc"):
        return A.iloc[rows]
    return A[rows] if hasattr(A, "get_columns") else A.take(rows)
