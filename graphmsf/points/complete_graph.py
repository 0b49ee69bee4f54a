"""A point set's complete graph. `verify` reads it in chunks; the searches use only the points."""

import threading
from typing import Any

import numpy as np

from ..matrix.edge_source import Chunk, EdgeSource
from ..runtime.jit import Array
from ..runtime.workers import Workers
from .metrics import is_whole
from .pairwise import PairwiseWeights


class PointEdges(EdgeSource):
    """Entry ``i n + j`` is the pair (i, j) if i < j, and otherwise a self-loop."""

    stored = False

    def __init__(
        self,
        points: Array,
        metric: Any,
        params: dict[str, Any],
        min_samples: int | None,
        core_factor: float = 1.0,
    ) -> None:
        """`points` may be sparse. `core_factor` multiplies the core distances."""
        n = points.shape[0]
        dtype = np.dtype(np.int64 if is_whole(metric) and core_factor == 1 else np.float64)
        super().__init__(n, n**2, dtype)
        self.core_factor = core_factor
        self.points, self.metric, self.params = points, metric, params
        self.min_samples = min_samples if min_samples and min_samples > 1 else None
        self._all_points = np.arange(n, dtype=np.uint32)
        self._lock = threading.Lock()
        self._prepared: tuple[PairwiseWeights, Array | None] | None = None

    def chunk(self, where: slice | Array, workers: Workers) -> Chunk:
        assert isinstance(where, slice)
        with self._lock:
            measure, core = self._prepared = self._prepared or self._prepare()
        n = max(self.num_vertices, 1)
        entries = np.arange(where.start, where.stop)
        rows, columns = (side.astype(np.uint32) for side in np.divmod(entries, n))
        weights = np.zeros(len(rows))
        for row in range(where.start // n, -(-where.stop // n)):
            start, stop = max(row * n + row + 1, where.start), min(row * n + n, where.stop)
            if start < stop:
                span = slice(start - where.start, stop - where.start)
                weights[span] = measure.tile(self._all_points[row : row + 1], columns[span])[0]
        if core is not None:
            weights = np.maximum(weights, np.maximum(core[rows], core[columns]))
        return Chunk(rows, np.maximum(rows, columns), weights.astype(self.dtype, copy=False))

    def weights_of(self, u: Array, v: Array) -> Array:
        """The weights of the pairs (u[k], v[k])."""
        measure = PairwiseWeights(self.points, self.metric, self.params, omit_nan=True)
        pairs = self._all_points[np.column_stack([u, v])]
        weights = np.array([measure.tile(pair[:1], pair[1:])[0, 0] for pair in pairs])
        if self.min_samples is not None:
            for side in u, v:
                weights = np.maximum(weights, self._core_distances(measure, side))
        return weights.astype(self.dtype)

    def _prepare(self) -> tuple[PairwiseWeights, Array | None]:
        measure = PairwiseWeights(self.points, self.metric, self.params, omit_nan=True)
        if self.min_samples is None:
            return measure, None
        return measure, self._core_distances(measure, self._all_points)

    def _core_distances(self, measure: PairwiseWeights, rows: Array) -> Array:
        """By brute force, so that `verify` does not depend on the searches."""
        core = np.empty(len(rows))
        for k in range(len(rows)):
            row = rows[k : k + 1].astype(np.uint32)
            (core[k],) = self.core_from_tile(measure.tile(row, self._all_points), row)
        return core

    def core_from_tile(self, tile: Array, rows: Array) -> Array:
        """Core distances of `rows`, from their weights to all points. Overwrites self-weights."""
        rank = (self.min_samples or 1) - 1
        tile[np.arange(len(rows)), rows] = -np.inf
        core = np.partition(tile, rank)[:, rank]
        return np.where(np.isnan(core), np.inf, core * self.core_factor)
