"""rustworkx's graphs. An edge's payload is its weight, or a dictionary of attributes."""

from collections.abc import Mapping
from typing import Any

from ..adapter_types import Input, InputOptions, graph_input
from ..object_labels import are_names
from ..tables.attributes import numbered_graph


def adapt(A: Any, options: InputOptions) -> Input:
    nodes, names = list(A.node_indices()), A.nodes()
    if all(isinstance(name, Mapping) for name in names):
        keys = ("name", "label", "__networkx_node__", "id")
        names = next(filter(are_names, ([node.get(key) for node in names] for key in keys)), [None])
    if not are_names(names):  # removing a node leaves a hole among the indices
        names = None if nodes == list(range(len(nodes))) else nodes
    index, edges = {node: k for k, node in enumerate(nodes)}, A.weighted_edge_list()
    pairs = [(index[u], index[v]) for u, v, _ in edges]
    records = [data if isinstance(data, Mapping) else {"weight": data} for _, _, data in edges]
    return graph_input(numbered_graph(pairs, len(nodes), names, records, options))
