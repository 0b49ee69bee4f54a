"""The exact weights between points under any metric: built in, SciPy's, or a function."""

from typing import Any

import numpy as np

from ..matrix.sieve import NanWeightError
from ..runtime.jit import Array
from .counting import Profiles
from .metrics import DIFFERENCES, embed, is_built_in, weigh_tile
from .sparse import SparseRows, is_sparse


def has_space(points: Any, metric: Any, params: dict[str, Any]) -> bool:
    """Whether our own code weighs these points from dense coordinates."""
    return is_built_in(metric) and not params and not is_sparse(points)


def with_statistics(points: Array, metric: Any, params: dict[str, Any]) -> dict[str, Any]:
    """Add the statistics of all the points, where cdist would take those of one tile."""
    if metric == "seuclidean" and "V" not in params:
        return params | {"V": np.var(points, axis=0, ddof=1)}
    if metric == "mahalanobis" and "VI" not in params:
        return params | {"VI": np.linalg.inv(np.atleast_2d(np.cov(points.T))).T.copy()}
    return params


class Measure:
    def __init__(self, points: Array, metric: Any, params: dict[str, Any], omit_nan: bool) -> None:
        """`params` are SciPy's keywords for the metric, which SciPy then computes."""
        self._points = points
        self._name = metric
        self._omit_nan = omit_nan
        self._sparse = SparseRows(points, metric) if is_sparse(points) else None
        self.space = embed(points, metric) if has_space(points, metric, params) else None
        self._profiles = Profiles(points) if metric == DIFFERENCES else None
        self._params = with_statistics(points, metric, params)

    def tile(self, rows: Array, columns: Array) -> Array:
        """The weights of all pairs. That of a point with itself means nothing."""
        if self._sparse is not None:
            return self._sparse.weigh(rows, columns)
        if self.space is None and self._profiles is None:
            return self._by_scipy(rows, columns)
        tile = np.empty((len(rows), len(columns)))
        if self.space is not None:
            weigh_tile(self.space.metric, rows, columns, tile.reshape(-1))
        elif self._profiles is not None:
            self._profiles.count(rows, columns, tile.reshape(-1))
        return tile

    def _by_scipy(self, rows: Array, columns: Array) -> Array:
        # As in pdist the smaller point comes first, or rounding could make the two ways differ.
        tile = (
            self._cdist(columns, rows).T
            if rows.min() > columns.max()
            else self._cdist(rows, columns)
        )
        if rows.min() <= columns.max() and rows.max() > columns.min():
            tile = np.where(rows[:, None] < columns, tile, self._cdist(columns, rows).T)
        if not self._omit_nan and (nans := np.isnan(tile)).any():
            for i, j in np.argwhere(nans & (rows[:, None] != columns))[:1]:
                raise NanWeightError(*sorted([int(rows[i]), int(columns[j])]))
        return tile

    def _cdist(self, rows: Array, columns: Array) -> Array:
        from scipy.spatial.distance import cdist

        return cdist(self._points[rows], self._points[columns], self._name, **self._params)
