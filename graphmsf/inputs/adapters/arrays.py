"""A `Graph` or a forest, which is arrays of edges already."""

from typing import Any

from ..adapter_types import Input, InputOptions, graph_input
from ..graph import Graph, GraphShare


def adapt(A: Any, request: InputOptions) -> Input:
    if isinstance(A, Graph):
        return graph_input(A)
    spread = hasattr(A, "comm") and A.comm.size > 1
    kind = GraphShare if spread else Graph
    geometry: Any = {name: getattr(A, name, None) for name in ("positions", "crs", "lines")}
    return graph_input(kind(A.u, A.v, A.weights, A.num_vertices, A.labels, **geometry))
