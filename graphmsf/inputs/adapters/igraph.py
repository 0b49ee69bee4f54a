"""igraph's graphs. The vertex attribute "name", or else "label", gives the labels."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from ...runtime.jit import Array
from ..adapter_types import Input, InputOptions, graph_input
from ..graph import Graph
from ..object_labels import are_names
from ..tables.attributes import numbered_graph


def _names(A: Any) -> list[Any] | None:
    names = (A.vs[key] for key in ("name", "label") if key in A.vs.attributes())
    return next(filter(are_names, names), None)


def adapt(A: Any, options: InputOptions) -> Input:
    columns = {name: A.es[name] for name in A.es.attributes()}
    records = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    records = records or [{}] * A.ecount()
    return graph_input(numbered_graph(A.get_edgelist(), A.vcount(), _names(A), records, options))


def count_edges(A: Any) -> int:
    return int(A.ecount())


def candidate_graphs(A: Any, *_: Any) -> Iterator[Callable[[], Graph]]:
    def read(weight: Any) -> Graph:
        return adapt(A, InputOptions(weight, nan="omit")).as_graph()

    return (partial(read, name) for name in (False, *A.es.attributes()))


def subset(A: Any, rows: Array, labels: Array | None) -> Any:
    subgraph = A.subgraph_edges(rows.tolist(), delete_vertices=False)
    if labels is not None:
        wanted = set(labels.tolist())
        names = _names(A) or range(A.vcount())
        subgraph.delete_vertices([k for k, name in enumerate(names) if name not in wanted])
    return subgraph
