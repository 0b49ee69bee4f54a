"""A forest's edges in the types of other libraries."""

from typing import Any

from ..inputs.graph import Graph
from ..runtime.extras import require
from ..runtime.jit import Array


def by_label(forest: Graph) -> tuple[Array, Array]:
    labels = forest.labels
    return (forest.u, forest.v) if labels is None else (labels[forest.u], labels[forest.v])


def python_values(labels: Array) -> list[Any]:
    """Like ``tolist``, except for dates and durations, which ``tolist`` can turn into integers."""
    return list(labels) if labels.dtype.kind in "mM" else labels.tolist()


def to_networkx(forest: Graph, weight: str) -> Any:
    G = require("networkx", "networkx").Graph()
    G.add_nodes_from(
        range(forest.num_vertices) if forest.labels is None else forest.labels.tolist()
    )
    u, v = by_label(forest)
    G.add_weighted_edges_from(
        zip(u.tolist(), v.tolist(), forest.weights.tolist(), strict=True), weight
    )
    return G


def to_pandas(forest: Graph, edge_ids: Array | None) -> Any:
    pandas = require("pandas", "pandas")
    source, target = by_label(forest)
    index = None if edge_ids is None else pandas.Index(edge_ids, name="edge_id")
    return pandas.DataFrame({"source": source, "target": target, "weight": forest.weights}, index)
