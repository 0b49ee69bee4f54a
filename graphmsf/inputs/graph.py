"""A graph as arrays of edges."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..matrix import export
from ..runtime.html import html_table
from ..runtime.jit import Array
from .table_options import TableOptions

SHOWN_EDGES = 8  #: in Jupyter


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """An undirected graph, as `from_edges` and `read` return it.

    Attributes
    ----------
    u, v : ndarray
        The vertex indices at the two ends of each edge, in input order.
    weights : ndarray
        The weight of each edge.
    num_vertices : int
    labels : ndarray or None
        The user's name for each vertex index.
    like_correlations : bool
        Whether the graph came from what looks like a correlation matrix. If so, `msf` warns
        unless `maximum` is given.
    positions, crs, lines
        As in `Forest`, if the graph came with a geometry.
    table_options
        The columns that the caller chose, if any. `msf` reuses them for a table in `keep`.
    """

    u: Array
    v: Array
    weights: Array
    num_vertices: int
    labels: Array | None = None
    like_correlations: bool = False
    positions: Array | None = None
    crs: str | None = None
    lines: Array | None = None
    table_options: TableOptions | None = None

    @property
    def num_edges(self) -> int:
        """The number of stored edges, self-loops and repeats included."""
        return len(self.u)

    @property
    def has_weights(self) -> bool:
        """False if each edge weighs 1 only because the input gave no weights."""
        return self.weights.strides != (0,)

    def to_scipy(self) -> Any:
        """The symmetric adjacency matrix, by vertex index, as a ``scipy.sparse.csr_array``.

        It has the lightest of repeated edges and no self-loops. Zero weights are stored.

        Examples
        --------
        >>> from graphmsf import from_edges
        >>> from_edges([0, 1, 1], [1, 0, 1], [7, 4, 9]).to_scipy().toarray()
        array([[0, 4],
               [4, 0]])
        """
        return export.to_scipy(self.num_vertices, self.u, self.v, self.weights, symmetric=True)

    def to_graphblas(self) -> Any:
        """The same matrix as `to_scipy` gives, as a ``graphblas.Matrix``."""
        return export.to_graphblas(self.num_vertices, self.u, self.v, self.weights, symmetric=True)

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {self.num_vertices:,} vertices, "
            f"{self.num_edges:,} edges, {self.weights.dtype} weights>"
        )

    def _repr_html_(self) -> str:
        heading, _, summary = repr(self)[1:-1].partition(": ")
        return edges_html(heading, summary, self._first_edges(), self.num_edges)

    def _first_edges(self) -> "Graph":
        return self


class GraphShare(Graph):
    """One rank's edges of a graph. Each rank holds a consecutive part of the list of `labels`."""

    def _first_edges(self) -> Graph:
        return replace(self, labels=None)  # the edges' labels may be on other ranks


def edges_html(heading: str, summary: str, graph: Graph, total: int | None = None) -> str:
    """A table of the first edges. Give `total`, the number of edges, if `graph` lacks the rest."""
    ends = graph.u[:SHOWN_EDGES], graph.v[:SHOWN_EDGES]
    names = [end if graph.labels is None else graph.labels[end] for end in ends]
    rows = list(zip(*names, graph.weights[:SHOWN_EDGES], strict=True))
    more = (graph.num_edges if total is None else total) - len(rows)
    return html_table(heading, summary, ("source", "target", "weight"), rows, more)


def exact_numbers(values: Any, floats: Array) -> Array:
    """NumPy converted `values` to `floats`. If that rounded an integer, use uint64 or raise."""
    large = np.flatnonzero(np.abs(floats) >= 2.0**53).tolist()
    if large and all(isinstance(value, int | np.integer) and value >= 0 for value in values):
        return np.array(values, np.uint64)
    for k in large:
        if isinstance(values[k], int | np.integer) and int(floats[k]) != int(values[k]):
            raise ValueError(
                f"no one type holds {values[k]} (item {k}) and the other numbers exactly"
            )
    return floats


def exact_array(values: Any, array: Array | None = None) -> Array:
    """Nested lists as an array, with no integer rounded. `array` is ``np.array(values)``."""
    array = np.asanyarray(values) if array is None else array
    is_listed = isinstance(values, list | tuple)
    if not is_listed or array.dtype.kind != "f" or not (np.abs(array) >= 2.0**53).any():
        return array
    return exact_numbers(np.array(values, object).ravel().tolist(), array.ravel()).reshape(
        array.shape
    )
