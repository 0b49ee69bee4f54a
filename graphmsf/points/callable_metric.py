"""A metric given as a Python function. Calls are slow, so each pair's result is cached."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..runtime.jit import Array

MOST_CACHED_POINTS = 16_384  #: the cache then takes 1.2 GB, at 9 bytes a pair


class CachedMetric:
    def __init__(
        self, points: Array, function: Callable[..., float], params: dict[str, Any]
    ) -> None:
        n = len(points)
        self._rows, self._function, self._params = list(points), function, params
        self._weights = np.empty(n * (n - 1) // 2)  # pages take memory only once they are used
        self._is_known = np.zeros(len(self._weights), bool)

    def weigh(self, rows: Array, columns: Array) -> Array:
        """As in pdist, the earlier point is the function's first argument."""
        low, high = (f.outer(rows, columns).astype(np.int64) for f in (np.minimum, np.maximum))
        is_pair = low != high
        low, high = low[is_pair], high[is_pair]
        at = high * (high - 1) // 2 + low  # index in the packed lower triangle
        unknown = np.flatnonzero(~self._is_known[at])
        new, first = np.unique(at[unknown], return_index=True)
        points, function, params = self._rows, self._function, self._params
        pairs = zip(low[unknown[first]].tolist(), high[unknown[first]].tolist(), strict=True)
        self._weights[new] = np.fromiter(
            (function(points[i], points[j], **params) for i, j in pairs), np.float64, len(new)
        )
        self._is_known[new] = True
        tile = np.zeros(is_pair.shape)
        tile[is_pair] = self._weights[at]
        return tile
