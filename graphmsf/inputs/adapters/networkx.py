"""NetworkX graphs. An edge without the attribute weighs 1, as it does to NetworkX."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

from ...runtime.jit import Array
from ...runtime.messages import abridged, brief, warn_input
from ..adapter_types import Input, InputOptions, graph_input
from ..graph import Graph
from ..object_labels import graph_of_objects, with_node_positions
from ..table_options import MissingColumnError
from ..tables.attributes import attribute_table, edge_error
from ..tables.edge_columns import weight_candidates
from ..tables.weight_column import object_weights, skip_missing

_SAMPLE_EDGES = 10_000  # searched for other attributes that could be the weights


def adapt(A: Any, options: InputOptions) -> Input:
    graph = _edges(A, options)
    return graph_input(with_node_positions(graph, A, graph.labels))


def _edges(A: Any, options: InputOptions) -> Graph:
    name = "weight" if options.weight is None else options.weight
    absent = object()
    edges = list(A.edges(data="weight" if name is False else name, default=absent))
    u, v, values = ([edge[k] for edge in edges] for k in range(3))
    if name is False or not edges:
        return graph_of_objects(A, u, v, None)
    if all(value is absent for value in values):
        table = attribute_table([data for *_, data in islice(A.edges(data=True), _SAMPLE_EDGES)])
        others = weight_candidates(table)
        if options.weight is not None:
            available = f"; there is {abridged([*map(brief, table.names)])}" if table.names else ""
            raise MissingColumnError(f"no edge has the attribute {brief(name)}{available}")
        if others:
            warn_input(
                f"no edge has the attribute 'weight', so each weighs 1, though they have "
                f"{abridged([*map(brief, others)], room=100)}; say weight={brief(others[0])}, or "
                "weight=False"
            )
        return graph_of_objects(A, u, v, None)
    values = [1 if value is absent else value for value in values]
    fail = edge_error(lambda k: (u[k], v[k]), TypeError)
    weights, missing = object_weights(values, fail, options.nan == "omit")
    return skip_missing(graph_of_objects(A, u, v, weights), missing)


def count_edges(A: Any) -> int:
    return int(A.number_of_edges())


def candidate_graphs(A: Any, *_: Any) -> Iterator[Callable[[], Graph]]:
    names = dict.fromkeys(name for *_, data in A.edges(data=True) for name in data)

    def read(weight: Any) -> Graph:
        return _edges(A, InputOptions(weight, nan="omit"))

    return (partial(read, name) for name in (None, False, *names))


def subset(A: Any, rows: Array, labels: Array | None) -> Any:
    edges = list(A.edges(keys=True, data=True) if A.is_multigraph() else A.edges(data=True))
    subgraph = A.__class__()
    subgraph.graph.update(A.graph)
    subgraph.add_nodes_from((A if labels is None else A.subgraph(labels.tolist())).nodes.items())
    subgraph.add_edges_from(edges[row] for row in rows.tolist())
    return subgraph
