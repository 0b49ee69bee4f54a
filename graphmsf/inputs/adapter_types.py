"""The options that every adapter takes, and the `Input` that it returns."""

from typing import Any, NamedTuple

from ..matrix.edge_source import CoordinateEdges, EdgeSource
from ..runtime.jit import Array
from ..runtime.limits import check_memory, check_vertices
from ..runtime.messages import option, warn_input
from ..runtime.options import DEFAULT_FALSE, NanRule
from .graph import Graph
from .table_options import TableOptions

# The memory that `as_graph` needs for each pair of points, to list the pair as an edge.
_BYTES_PER_PAIR = 48


class InputOptions(NamedTuple):
    """The arguments of `msf` that say how to read the input."""

    weight: Any = None
    null_value: Any = 0
    nan: NanRule = "raise"
    source: Any = None  #: the columns of a table that hold the ends, as in `from_table`
    target: Any = None


class Input(NamedTuple):
    """What an adapter returns and `engine.solve` takes: the edges, and the vertices' data."""

    source: EdgeSource
    labels: Array | None = None
    graph: Graph | None = None  #: the same edges, if they came as arrays in the user's order
    positions: Array | None = None  #: where to draw the vertices
    like_correlations: bool = False  #: the input looks like a correlation matrix
    crs: str | None = None  #: the coordinate reference system of `positions`
    table_options: TableOptions = TableOptions()  #: set by `adapt_input`

    @property
    def lines(self) -> Array | None:
        """Each edge's line as well-known binary (WKB), if the input had a line geometry."""
        return None if self.graph is None else self.graph.lines

    def as_graph(self) -> Graph:
        """The edges as arrays. A matrix loses its self-loops."""
        if self.graph is not None:
            return self.graph
        if not self.source.stored:
            what = f"all pairs of {self.source.num_vertices:,} points"
            check_memory(_BYTES_PER_PAIR * self.source.size, what)
        u, v, weights = self.source.arrays()
        kept = u != v
        return Graph(u[kept], v[kept], weights[kept], self.source.num_vertices, self.labels)


def check_direction(adapted: Input, maximum: bool) -> None:
    """Warn if the input looks like correlations and the caller did not pass `maximum`."""
    if adapted.like_correlations and maximum is DEFAULT_FALSE:
        warn_input(
            "this matrix looks like correlations, and its minimum forest joins the least "
            f"correlated; say {option('maximum', True)} to join the most correlated, or "
            f"{option('maximum', False)} if the minimum is meant"
        )


def graph_input(graph: Graph) -> Input:
    source = CoordinateEdges(graph.num_vertices, graph.u, graph.v, graph.weights, numbered=True)
    return Input(source, graph.labels, graph, graph.positions, graph.like_correlations, graph.crs)


def square_order(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"an adjacency matrix must be square, not of shape {shape}")
    check_vertices(shape[0])
    return int(shape[0])
