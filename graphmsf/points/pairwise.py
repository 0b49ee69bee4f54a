"""The exact weights between points under any metric: built in, SciPy's, or a function."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..matrix.filter_scan import NanWeightError
from ..runtime.jit import Array
from . import callable_metric
from .boolean_metrics import BOOLEAN, BitRows, is_binary
from .hamming import Profiles
from .metrics import DIFFERENCES, Space, embed, is_built_in, weigh_pairs, weigh_tile
from .sparse_metrics import SparseRows, is_sparse

# Metrics whose result is bitwise the same whichever point comes first.
_SYMMETRIC = (
    *BOOLEAN, DIFFERENCES, "braycurtis", "canberra", "chebyshev", "cityblock", "euclidean",
    "hamming", "mahalanobis", "minkowski", "seuclidean", "sqeuclidean",
)  # fmt: skip
_DIAGONAL = 32  # `between_copies` reads self-distances off the diagonal of tiles this wide
_TILE_CELLS = 1 << 22  # distances to hold at once: 32 MB


def row_spans(rows: int, columns: int, cells: int = _TILE_CELLS) -> list[slice]:
    """Split a matrix into row panels of at most `cells` cells, or else of one row."""
    step = max(1, cells // columns)
    return [slice(first, min(first + step, rows)) for first in range(0, rows, step)]


def has_space(points: Any, metric: Any, params: dict[str, Any]) -> bool:
    """Whether these are dense points under a built-in metric, which `embed` accepts."""
    return is_built_in(metric) and not params and not is_sparse(points)


def can_set_copies_aside(points: Any, metric: Any, params: dict[str, Any]) -> bool:
    """Whether a duplicate's weights equal its original's bitwise, in either argument order."""
    return has_space(points, metric, params) or (metric in _SYMMETRIC and not is_sparse(points))


def with_statistics(points: Array, metric: Any, params: dict[str, Any]) -> dict[str, Any]:
    """Add the (co)variance of all points to `params`; cdist would compute it for each tile."""
    if metric == "seuclidean" and "V" not in params:
        return params | {"V": np.var(points, axis=0, ddof=1)}
    if metric == "mahalanobis" and "VI" not in params:
        return params | {"VI": np.linalg.inv(np.atleast_2d(np.cov(points.T))).T.copy()}
    return params


class PairwiseWeights:
    def __init__(
        self,
        points: Array,
        metric: Any,
        params: dict[str, Any],
        omit_nan: bool,
        names: Array | None = None,
    ) -> None:
        """`params` are SciPy's keywords for the metric. `names` are the row numbers for errors."""
        self._points, self._metric, self._names = points, metric, names
        self._params = with_statistics(points, metric, params)
        self.space = embed(points, metric) if has_space(points, metric, params) else None
        self._weigh: Callable[[Array, Array], Array] = self._by_scipy
        self._checks_nan = not omit_nan
        if self.space is not None:
            self._weigh, self._checks_nan = partial(_in_space, self.space), False
        elif is_sparse(points):
            self._weigh, self._checks_nan = SparseRows(points, metric).weigh, False
        elif metric == DIFFERENCES:
            self._weigh, self._checks_nan = Profiles(points).weigh, False
        elif metric in BOOLEAN and not params and is_binary(points):
            self._weigh = BitRows(points, metric).weigh
        elif callable(metric) and len(points) <= callable_metric.MOST_CACHED_POINTS:
            self._weigh = callable_metric.CachedMetric(points, metric, params).weigh

    def tile(self, rows: Array, columns: Array) -> Array:
        """The weights of rows x columns. That of a point with itself is unspecified."""
        tile = self._weigh(rows, columns)
        if self._checks_nan and (nans := np.isnan(tile)).any():
            for i, j in np.argwhere(nans & (rows[:, None] != columns))[:1]:
                pair = np.sort([rows[i], columns[j]])  # `names` ascend, so keep this order
                raise NanWeightError(*(pair if self._names is None else self._names[pair]).tolist())
        return tile

    def between_copies(self, has_copies: Array) -> Array:
        """Each duplicated point's distance to its duplicate, which need not be 0; 0 for others."""
        points = np.flatnonzero(has_copies).astype(np.uint32)
        weights, found = np.zeros(len(has_copies)), np.empty(len(points))
        if self.space is not None:
            weigh_pairs(self.space.metric, points, points, found)
        else:
            for start in range(0, len(points), _DIAGONAL):
                part = points[start : start + _DIAGONAL]
                found[start : start + _DIAGONAL] = self._weigh(part, part).diagonal()
        weights[points] = found
        return weights

    def _by_scipy(self, rows: Array, columns: Array) -> Array:
        # As in pdist, the lower index comes first: d(a, b) and d(b, a) may round differently.
        if self._metric in _SYMMETRIC or rows.max() <= columns.min():
            return self._cdist(rows, columns)
        if rows.min() > columns.max():
            return self._cdist(columns, rows).T
        forward, backward = self._cdist(rows, columns), self._cdist(columns, rows).T
        return np.where(rows[:, None] < columns, forward, backward)

    def _cdist(self, rows: Array, columns: Array) -> Array:
        from scipy.spatial.distance import cdist

        return cdist(self._points[rows], self._points[columns], self._metric, **self._params)


def _in_space(space: Space, rows: Array, columns: Array) -> Array:
    tile = np.empty((len(rows), len(columns)))
    weigh_tile(space.metric, rows, columns, tile.reshape(-1))
    return tile
