"""A forest's edges in the types of other libraries."""

from typing import Any

import numpy as np

from ..inputs.graph import Graph
from ..runtime.extras import require
from ..runtime.jit import Array


def by_label(forest: Graph) -> tuple[Array, Array]:
    labels = forest.labels
    return (forest.u, forest.v) if labels is None else (labels[forest.u], labels[forest.v])


def python_values(labels: Array) -> list[Any]:
    """``tolist``, but for times, which that could turn into bare integers."""
    return list(labels) if labels.dtype.kind in "mM" else labels.tolist()


def to_graphblas(forest: Graph) -> Any:
    from ..algebra.suitesparse.python_graphblas import require_python_graphblas
    from ..algebra.suitesparse.threads import callers_threads, with_team

    gb = require_python_graphblas("to_graphblas")
    n, entries = forest.num_vertices, (forest.u, forest.v, _sparse_type(forest.weights))
    return with_team(callers_threads(), lambda: gb.Matrix.from_coo(*entries, nrows=n, ncols=n))


def to_scipy(forest: Graph, symmetric: bool) -> Any:
    from scipy.sparse import csr_array

    n = forest.num_vertices
    index = np.int32 if n < 2**31 else np.int64  # scipy.sparse.csgraph wants 32 bits
    u, v, weights = forest.u.astype(index), forest.v.astype(index), _sparse_type(forest.weights)
    if symmetric:  # adding the transpose would drop the zeros
        u, v, weights = np.concatenate([u, v]), np.concatenate([v, u]), np.tile(weights, 2)
    return csr_array((weights, (u, v)), shape=(n, n))


def _sparse_type(weights: Array) -> Array:
    """Neither sparse library has float16."""
    return weights.astype(np.float32) if weights.dtype == np.float16 else weights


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
