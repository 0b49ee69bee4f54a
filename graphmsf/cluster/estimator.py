"""A drop-in replacement for ``sklearn.cluster.HDBSCAN``."""

from collections.abc import Callable
from dataclasses import replace
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils._param_validation import Interval, StrOptions
from sklearn.utils.validation import check_is_fitted, validate_data

from ..forest.clustering.components import NOISE
from ..forest.result import Forest
from ..inputs.points.profiles import unrounded
from ..inputs.tables.allele_calls import with_allele_advice
from ..runtime.jit import Array
from ..runtime.workers import default_threads, limit_threads
from .features import Features
from .precomputed import Distances
from .prediction import Membership, predict_labels
from .sklearn_metrics import is_for_profiles

INFINITE, MISSING = -2, -3  #: scikit-learn's labels for rows with an infinite value or a NaN


class HDBSCAN(ClusterMixin, BaseEstimator):
    """Exact HDBSCAN, whose clusters do not depend on the order of the rows.

    Parameters
    ----------
    min_cluster_size : int
    min_samples : int, optional
        Core distance is to the k-th nearest point, self included. By default `min_cluster_size`.
    cluster_selection_epsilon : float
        Clusters that are closer together than this are merged.
    max_cluster_size : int, optional
        The "eom" method selects no cluster larger than this.
    metric : str or function of two rows
        Any metric of scikit-learn or of `graphmsf.from_points`, or "precomputed" for a dense or
        sparse matrix of distances. "haversine" takes and gives radians.
    metric_params : dict, optional
    alpha : float
        Divides the distances between points, but not the core distances.
    algorithm, leaf_size
        Accepted, and without effect: the search is chosen for the data, and is always exact.
    n_jobs : int, optional
        The number of threads. By default all cores; -2 is all but one.
    cluster_selection_method : {"eom", "leaf"}
        The most stable clusters ("excess of mass"), or the smallest ones.
    allow_single_cluster : bool
    store_centers : {"centroid", "medoid", "both"}, optional
    copy : bool
        Accepted, and without effect: the input is never changed.

    Attributes
    ----------
    labels_ : ndarray
        Clusters count from 0 in the order of their first rows. -1 is noise, -2 a row with an
        infinite value, and -3 a row with a missing one.
    probabilities_, outlier_scores_ : ndarray
        As in `graphmsf.DensityClusters`. Both are NaN for a row with a missing value.
    forest_ : Forest
        The minimum forest under mutual reachability, with a vertex for each row.
        ``forest_.hdbscan(size)`` tries another size without a new search.
    centroids_, medoids_ : ndarray
        With `store_centers`, a row for each cluster. Points are weighted by `probabilities_`.
    n_features_in_, feature_names_in_

    Examples
    --------
    >>> model = HDBSCAN(min_cluster_size=3).fit([[0], [1], [2], [20], [21], [23], [90]])
    >>> model.labels_, model.predict([[1.5], [55]])
    (array([ 0,  0,  0,  1,  1,  1, -1]), array([ 0, -1]))
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        "min_cluster_size": [Interval(Integral, 2, None, closed="left")],
        "min_samples": [Interval(Integral, 1, None, closed="left"), None],
        "cluster_selection_epsilon": [Interval(Real, 0, None, closed="left")],
        "max_cluster_size": [Interval(Integral, 1, None, closed="left"), None],
        "metric": [str, callable],
        "metric_params": [dict, None],
        "alpha": [Interval(Real, 0, None, closed="neither")],
        "algorithm": [StrOptions({"auto", "brute", "kd_tree", "ball_tree"})],
        "leaf_size": [Interval(Integral, 1, None, closed="left")],
        "n_jobs": [Integral, None],
        "cluster_selection_method": [StrOptions({"eom", "leaf"})],
        "allow_single_cluster": ["boolean"],
        "store_centers": [StrOptions({"centroid", "medoid", "both"}), None],
        "copy": ["boolean", StrOptions({"warn"})],
    }

    def __init__(
        self,
        min_cluster_size: int = 5,
        min_samples: int | None = None,
        cluster_selection_epsilon: float = 0.0,
        max_cluster_size: int | None = None,
        metric: str | Callable[..., float] = "euclidean",
        metric_params: dict[str, Any] | None = None,
        alpha: float = 1.0,
        algorithm: str = "auto",
        leaf_size: int = 40,
        n_jobs: int | None = None,
        cluster_selection_method: Any = "eom",
        allow_single_cluster: bool = False,
        store_centers: str | None = None,
        copy: bool | str = True,
    ) -> None:
        self.min_cluster_size = min_cluster_size
        self.min_samples = min_samples
        self.cluster_selection_epsilon = cluster_selection_epsilon
        self.max_cluster_size = max_cluster_size
        self.metric = metric
        self.metric_params = metric_params
        self.alpha = alpha
        self.algorithm = algorithm
        self.leaf_size = leaf_size
        self.n_jobs = n_jobs
        self.cluster_selection_method = cluster_selection_method
        self.allow_single_cluster = allow_single_cluster
        self.store_centers = store_centers
        self.copy = copy

    def fit(self, X: Any, y: Any = None) -> Self:
        """Cluster the rows of an array, a frame or a sparse matrix. `y` is ignored."""
        self._validate_params()
        if self.metric == "precomputed" and self.store_centers is not None:
            raise ValueError("Cannot store centers when using a precomputed distance matrix.")
        X = self._validated(X, reset=True)
        codes = self._nonfinite_codes(X)
        rows = np.flatnonzero(codes == 0)
        min_samples = self._checked_min_samples(len(rows))
        params = dict(self.metric_params or {})
        self._data: Distances | Features = (
            Distances(params) if self.metric == "precomputed" else Features(self.metric, params)
        )
        with limit_threads(self._threads()):
            forest = self._data.fit(X[rows] if codes.any() else X, rows, min_samples, self.alpha)
        self.forest_ = _among_all_rows(forest, rows, len(codes))
        found = self.forest_.hdbscan(
            self.min_cluster_size,
            selection=self.cluster_selection_method,
            epsilon=self.cluster_selection_epsilon,
            allow_single_cluster=self.allow_single_cluster,
            max_cluster_size=self.max_cluster_size,
        )
        self.labels_ = np.where(codes < 0, codes, found.labels)
        self.probabilities_ = np.where(codes == MISSING, np.nan, found.probabilities)
        self.outlier_scores_ = np.where(codes == MISSING, np.nan, found.outlier_scores)
        self._membership = Membership.from_clusters(found, rows, min_samples, self.alpha)
        self._store_centers(found.labels[rows], found.probabilities[rows])
        return self

    def predict(self, X: Any) -> Array:
        """The cluster that each new row would join, or -1. The clusters stay as they are.

        A row that was fitted gets its label again. With "precomputed", `X` has the distances from
        each new point to all the fitted ones.
        """
        check_is_fitted(self, "labels_")
        X = self._validated(X, reset=False)
        labels = self._nonfinite_codes(X)
        if len(rows := np.flatnonzero(labels == 0)):
            neighbours = self._data.nearest(X[rows], rows, self._membership.neighbours_needed)
            labels[rows] = predict_labels(self._membership, *neighbours)
        return labels

    def dbscan_clustering(self, cut_distance: float, min_cluster_size: int = 5) -> Array:
        """The labels of DBSCAN*: groups joined by mutual reachabilities below `cut_distance`."""
        check_is_fitted(self, "labels_")
        threshold = float(np.nextafter(float(cut_distance), -np.inf))
        labels = self.forest_.clusters(threshold=threshold, min_size=min_cluster_size)
        return np.where(self.labels_ < NOISE, self.labels_, labels)

    def _validated(self, X: Any, reset: bool) -> Any:
        dtype = None if is_for_profiles(self.metric) else np.float64
        options = {"accept_sparse": "csr", "ensure_all_finite": False, "dtype": dtype}
        try:
            cells = validate_data(self, X, reset=reset, **options)
        except ValueError as error:
            error.args = (with_allele_advice(str(error)),)
            raise
        return unrounded(X, cells) if dtype is None and isinstance(cells, np.ndarray) else cells

    def _nonfinite_codes(self, X: Any) -> Array:
        """For each row: INFINITE, MISSING, or 0 if it can be clustered."""
        codes = np.zeros(X.shape[0], np.int64)
        values = X if isinstance(X, np.ndarray) else X.data
        allows_missing = self.metric in ("precomputed", "differences")
        if allows_missing or values.dtype.kind != "f" or np.isfinite(values).all():
            return codes
        for code, test in (INFINITE, np.isinf), (MISSING, np.isnan):
            where = np.nonzero(test(values))[0]
            codes[where if values is X else np.searchsorted(X.indptr, where, "right") - 1] = code
        return codes

    def _checked_min_samples(self, n: int) -> int:
        min_samples = int(self.min_cluster_size if self.min_samples is None else self.min_samples)
        if n < 2:
            raise ValueError(f"HDBSCAN needs at least two finite rows, and n_samples={n}")
        if min_samples > n:
            raise ValueError(
                f"min_samples ({min_samples}) must be at most the number of finite rows ({n}); "
                "it follows min_cluster_size unless it is given"
            )
        return min_samples

    def _threads(self) -> int | None:
        if self.n_jobs is None or self.n_jobs > 0:
            return self.n_jobs
        return max(1, default_threads() + 1 + min(self.n_jobs, -1))

    def _store_centers(self, labels: Array, probabilities: Array) -> None:
        for stale in "centroids_", "medoids_":
            self.__dict__.pop(stale, None)
        if self.store_centers is None or not isinstance(self._data, Features):
            return
        order = np.argsort(labels, kind="stable")
        members = np.split(order, np.searchsorted(labels[order], range(labels.max() + 1)))[1:]
        if self.store_centers in ("centroid", "both"):
            self.centroids_ = self._data.centroids(members, probabilities)
        if self.store_centers in ("medoid", "both"):
            self.medoids_ = self._data.medoids(members, probabilities)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = self.metric == "precomputed"
        tags.input_tags.allow_nan = self.metric != "precomputed"
        return tags


def _among_all_rows(forest: Forest, rows: Array, n: int) -> Forest:
    """Renumber a forest on `rows` to all n rows. The other rows become isolated vertices."""
    if len(rows) == n:
        return forest
    positions = None
    if forest.positions is not None:
        positions = np.full((n, 2), np.nan)
        positions[rows] = forest.positions
    return replace(forest, u=rows[forest.u], v=rows[forest.v], num_vertices=n, positions=positions)
