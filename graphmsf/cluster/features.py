"""The estimator's input as feature rows: their forest, cluster centres and nearest neighbours."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse
from sklearn.neighbors import NearestNeighbors

from ..api.spanning_forest import msf
from ..forest.result import Forest
from ..inputs.points.point_arrays import array_graph, sparse_graph
from ..inputs.points.point_graph import PointGraph
from ..inputs.points.point_options import PointOptions
from ..points.pairwise import PairwiseWeights, row_spans, with_statistics
from ..points.sparse_metrics import is_sparse
from ..runtime.jit import Array
from ..runtime.messages import warn_input
from .prediction import nearest_columns
from .sklearn_metrics import is_for_profiles, translate

# Our metric -> a metric of `NearestNeighbors` that puts neighbours in the same order.
_SEARCHED = {
    "euclidean": "euclidean",
    "sqeuclidean": "euclidean",
    "cityblock": "cityblock",
    "cosine": "cosine",
    "haversine": "haversine",
}


class Features:
    def __init__(self, metric: Any, params: dict[str, Any]) -> None:
        self._measured = translate(metric, params)

    def fit(self, X: Any, rows: Array, min_samples: int, alpha: float) -> Forest:
        """The mutual reachability forest. `rows` are the caller's row numbers, for errors."""
        self._X = X.copy()
        graph = self._graph(self._measured.coordinates(self._X), rows, may_warn=True)
        params = with_statistics(graph.points, graph.metric, self._measured.params)
        self._measured = self._measured._replace(params=params)  # `predict` reuses these statistics
        self._points = graph.points
        forest = msf(graph.with_min_samples(min_samples, core_factor=alpha))
        scale = alpha * self._measured.unit
        return forest if scale == 1 else replace(forest, weights=forest.weights / scale)

    def nearest(self, X: Any, rows: Array, count: int) -> tuple[Array, Array]:
        """Each new row's `count` nearest fitted rows, and the distances in scikit-learn's units."""
        n = self._X.shape[0]
        measure = self._measure(self._with_new(X, rows))
        fitted, new = np.split(np.arange(n + X.shape[0], dtype=np.uint32), [n])
        if self._measured.metric in _SEARCHED and not self._measured.params:
            search = NearestNeighbors(metric=_SEARCHED[self._measured.metric]).fit(self._X)
            near = search.kneighbors(self._like_fitted(X), count, return_distance=False)
            near = near.astype(np.uint32)
            distances = np.vstack([measure.tile(new[k : k + 1], near[k]) for k in range(len(new))])
        else:
            tiles = (measure.tile(new[span], fitted) for span in row_spans(len(new), n))
            near, distances = nearest_columns(tiles, count)
        return near, distances / self._measured.unit

    def centroids(self, members: list[Array], probabilities: Array) -> Array:
        if self._X.dtype.kind not in "biuf":
            raise ValueError("rows of text have no centroid; say store_centers='medoid'")
        means = [
            probabilities[rows] @ self._X[rows] / probabilities[rows].sum() for rows in members
        ]
        return np.reshape(means, (len(members), self._X.shape[1]))

    def medoids(self, members: list[Array], probabilities: Array) -> Array:
        measure = self._measure(self._points)
        best = []
        for rows in (rows.astype(np.uint32) for rows in members):
            spans = row_spans(len(rows), len(rows))
            sums = [measure.tile(rows[span], rows) @ probabilities[rows] for span in spans]
            best.append(rows[np.concatenate(sums).argmin()])
        medoids = self._X[np.array(best, np.int64)]
        return np.asarray(medoids.toarray() if is_sparse(medoids) else medoids)

    def _with_new(self, X: Any, rows: Array) -> Any:
        """The fitted points followed by the new ones, in the form that `PairwiseWeights` takes."""
        X = self._measured.coordinates(self._like_fitted(X))
        if is_for_profiles(self._measured.metric):  # equal cells must get equal codes
            numbers = np.append(np.arange(len(self._X)), rows)
            return self._graph(np.vstack([self._X, X]), numbers).points
        stack: Any = scipy.sparse.vstack if is_sparse(X) else np.vstack
        return stack([self._points, self._graph(X, rows).points])

    def _like_fitted(self, X: Any) -> Any:
        if is_sparse(self._X):
            return scipy.sparse.csr_array(X)
        return X.toarray() if is_sparse(X) else X

    def _graph(self, X: Any, rows: Array, may_warn: bool = False) -> PointGraph:
        metric, params, missing = self._measured
        request = PointOptions(metric, metric_params=params, missing=missing)

        def fail(row: int, cause: str) -> ValueError:
            return ValueError(f"row {rows[row]}: {cause}")

        if is_sparse(X):
            return sparse_graph(X, request, fail)
        is_quiet = not may_warn or metric == "haversine"  # warnings would assume input in degrees
        return array_graph(X, request, (lambda _: None) if is_quiet else warn_input, fail)

    def _measure(self, points: Any) -> PairwiseWeights:
        return PairwiseWeights(points, self._measured.metric, self._measured.params, omit_nan=True)
