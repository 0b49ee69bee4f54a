"""The estimator's input as a matrix of distances: its forest, and new points' neighbours."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..api.spanning_forest import msf
from ..forest.result import Forest
from ..inputs.graph import Graph
from ..inputs.matrices.distances import cell_graph, sparse_distances
from ..inputs.reachability import core_distances, simple_graph
from ..points.pairwise import row_spans
from ..points.sparse_metrics import is_sparse
from ..runtime.jit import Array
from .prediction import nearest_columns


class Distances:
    def __init__(self, params: dict[str, Any]) -> None:
        #: stands for the core distance of a point that has too few known distances
        self._max_distance = params.get("max_distance") or np.inf

    def fit(self, X: Any, rows: Array, min_samples: int, alpha: float) -> Forest:
        _check_values(X, must_be_square=True)
        graph = simple_graph(sparse_distances(X) if is_sparse(X) else _dense_distances(X))
        weights = graph.weights / alpha
        if min_samples > 1:
            core, has_core = core_distances(graph, min_samples)
            core[~has_core] = np.inf
            for ends in graph.u, graph.v:
                np.maximum(weights, core[ends], out=weights)
        weights[weights == np.inf] = self._max_distance
        return replace(msf(replace(graph, weights=weights)), edge_ids=None, num_input_edges=None)

    def nearest(self, X: Any, rows: Array, count: int) -> tuple[Array, Array]:
        """For each new point, its `count` nearest fitted ones and their distances."""
        _check_values(X, must_be_square=False)
        tiles = (X[span] for span in row_spans(*X.shape))
        return nearest_columns(map(_filled, tiles) if is_sparse(X) else tiles, count)


def _check_values(X: Any, must_be_square: bool) -> None:
    """Each message begins as scikit-learn's does, because callers match on that."""
    least = (X.data if is_sparse(X) else X).min(initial=0)
    if np.isnan(least):
        kind = "sparse" if is_sparse(X) else "dense"
        raise ValueError(f"np.nan values found in precomputed-{kind}; write inf for an unknown one")
    if must_be_square and X.shape[0] != X.shape[1]:
        raise ValueError(f"The precomputed distance matrix must be square, but has shape {X.shape}")
    if least < 0:
        raise ValueError(f"Negative values in data: {least} is no distance")


def _dense_distances(X: Array) -> Graph:
    graph = cell_graph(X, np.isposinf(X))
    below = graph.u > graph.v  # listed only where X[i, j] differs from X[j, i]
    i, j = graph.u[below], graph.v[below]
    for k in np.flatnonzero(~np.isclose(X[i, j], X[j, i]))[:1]:
        raise ValueError(
            f"The precomputed distance matrix must be symmetric, but has the values "
            f"{X[i[k], j[k]]} and {X[j[k], i[k]]} between rows {j[k]} and {i[k]}"
        )
    return graph


def _filled(rows: Any) -> Array:
    """Sparse rows as a dense tile, in which a distance that is not stored is infinite."""
    entries = rows.tocoo()
    tile = np.full(rows.shape, np.inf)
    tile[entries.row, entries.col] = entries.data
    return tile
