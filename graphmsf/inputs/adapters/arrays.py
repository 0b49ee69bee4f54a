"""A `Graph` or a forest, whose edges are already arrays."""

from typing import Any

from ..adapter_types import Input, InputOptions, graph_input
from ..graph import Graph, GraphShare


def adapt(A: Any, options: InputOptions) -> Input:
    if isinstance(A, Graph):
        return graph_input(A)
    is_distributed = hasattr(A, "comm") and A.comm.size > 1
    graph_type = GraphShare if is_distributed else Graph
    geometry: Any = {name: getattr(A, name, None) for name in ("positions", "crs", "lines")}
    return graph_input(graph_type(A.u, A.v, A.weights, A.num_vertices, A.labels, **geometry))
