"""NetworKit's graphs. If nodes were removed, the remaining node ids become the labels."""

from typing import Any

import numpy as np

from ...matrix.edge_source import unit_weights
from ..adapter_types import Input, InputOptions, graph_input
from ..graph import Graph
from ..table_options import MissingColumnError


def adapt(A: Any, options: InputOptions) -> Input:
    if options.weight not in (None, False):
        raise MissingColumnError(
            "a NetworKit graph has its own weights, so weight= can only be False"
        )
    nodes = np.fromiter(A.iterNodes(), np.int64, A.numberOfNodes())
    edges = np.fromiter(A.iterEdgesWeights(), "i8,i8,f8")
    u, v = (np.searchsorted(nodes, edges[side]) for side in ("f0", "f1"))
    weighted = A.isWeighted() and options.weight is None
    weights = edges["f2"].copy() if weighted else unit_weights(len(u))
    labels = None if len(nodes) == A.upperNodeIdBound() else nodes
    return graph_input(Graph(u, v, weights, len(nodes), labels))
