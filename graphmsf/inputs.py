"""Recognise what a caller passed as a graph, and read it without a copy where its format allows."""

import sys
from os import PathLike
from typing import Any

import numpy as np

from .algebra.suitesparse import compressed_arrays
from .edges import CompressedEdges, CoordinateEdges, DenseEdges, EdgeSource
from .graph import Graph, GraphShare
from .jit import Array
from .limits import check_vertices


def _is(value: Any, module: str, *names: str) -> bool:
    """`isinstance` without importing the module: if it is not loaded, the value is not from it."""
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(value, tuple(getattr(loaded, n) for n in names))


def is_table(value: Any) -> bool:
    return (
        _is(value, "pandas", "DataFrame")
        or _is(value, "polars", "DataFrame")
        or _is(value, "pyarrow", "Table", "RecordBatch")
    )


def labelled(A: Any, weight: Any) -> Any:
    """An edge table or a NetworkX graph as a `Graph`; anything else as it is."""
    if is_table(A):
        from .interop.tables import table_to_graph

        return table_to_graph(A, weight)
    if _is(A, "networkx", "Graph"):
        from .interop.networkx import networkx_to_graph

        return networkx_to_graph(A, weight)
    if weight is not None:
        raise TypeError(f"weight= is for edge tables and NetworkX graphs, not {type(A).__name__}")
    return A


def edge_source(A: Any, null_value: Any = 0) -> EdgeSource:
    """The stored edges of a `Graph` or a matrix."""
    if isinstance(A, Graph):
        return CoordinateEdges(A.num_vertices, A.u, A.v, A.weights, numbered=True)
    if type(A).__module__.startswith("graphblas."):
        return _from_graphblas(A)
    if _is(A, "scipy.sparse", "sparray", "spmatrix"):
        return _from_scipy(A)
    if isinstance(A, str | bytes | PathLike):
        raise TypeError("expected a graph, not a path; use graphmsf.read(path)")
    array = np.asanyarray(A)
    if array.ndim == 0:
        raise TypeError(
            f"expected a matrix, a Graph, an edge table or a NetworkX graph, not {type(A).__name__}"
        )
    _order(array.shape)
    return DenseEdges(array, null_value)


def as_graph(A: Any, weight: Any = None, null_value: Any = 0) -> Graph:
    """Any kind of graph as edge arrays. A matrix loses its self-loops."""
    A = labelled(A, weight)
    if isinstance(A, Graph):
        return A
    source = edge_source(A, null_value)
    u, v, weights = source.arrays()
    return Graph(u[u != v], v[u != v], weights[u != v], source.num_vertices)


def whole_graph(A: Any, weight: Any, null_value: Any) -> tuple[EdgeSource, Array | None]:
    """The edges and labels of a graph that one process holds."""
    if isinstance(A, GraphShare):
        raise ValueError("this is one rank's share of a graph; pass the comm that it was read with")
    A = labelled(A, weight)
    return edge_source(A, null_value), A.labels if isinstance(A, Graph) else None


def _order(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"an adjacency matrix must be square, not of shape {shape}")
    check_vertices(shape[0])
    return int(shape[0])


def _from_graphblas(A: Any) -> EdgeSource:
    if hasattr(A, "_is_transposed") and A._is_transposed:
        A = A.T  # the same undirected graph
    elif not hasattr(A, "gb_obj"):
        A = A.new()  # an expression
    n = _order(A.shape)
    if (arrays := compressed_arrays(A)) is not None:
        return CompressedEdges(n, *arrays)
    rows, columns, weights = A.to_coo(sort=False)
    return CoordinateEdges(n, rows, columns, weights, numbered=False)


def _from_scipy(A: Any) -> EdgeSource:
    n = _order(A.shape)
    if A.format in ("csr", "csc"):
        return CompressedEdges(n, A.indptr, A.indices, A.data)
    if A.format != "coo":
        A = A.tocoo()
    return CoordinateEdges(n, A.row, A.col, A.data, numbered=False)
