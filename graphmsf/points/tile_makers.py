"""Ways to fill a tile (rows x columns of points) with weights, reduced distances or bounds."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ..runtime import workers as threads
from ..runtime.jit import Array, F64s, ReadF64s, ReadU32s, compiled
from ..runtime.simd import LANES, load_lanes, minus, put_lanes, splat
from ..runtime.workers import Workers
from .hamming import Profiles, narrowed
from .metrics import Metric, Space, add_term, embed
from .pairwise import PairwiseWeights, row_spans

_FLOAT32_ERROR = 2.0**-24  # the relative error of one rounding
# Scale the largest coordinate to 2^40: float32 squares then cannot overflow, and rarely underflow.
_TOP_EXPONENT = 40
_TIGHT = 1 / 256  # a lower bound with at most this relative error is used as the squared distance


class Prefilter(NamedTuple):
    """A pair's `Neighbours` key is >= ``unit * (tile value + half_norms[i] + half_norms[j])``."""

    kind: int
    unit: float
    half_norms: F64s  #: for PRODUCTS, just under half of each point's scaled squared norm; else 0
    dimension: int
    coordinates: ReadF64s
    tight: float = 0.0  #: a bound > tight * (sum of half norms) is within `_TIGHT` of the key


# What a tile holds: weights; reduced distances, summed in order; or negated dot products.
WEIGHTS, RDISTS, PRODUCTS = range(3)


class TileMaker(ABC):
    #: The most rows or columns of a tile: enough for a fast matrix product, few enough for L2.
    side = 384
    dtype: Any = np.float64

    def __init__(self, kind: int, metric: Metric, n: int) -> None:
        self.metric, self.n = metric, n
        self.prefilter = Prefilter(kind, 1.0, np.zeros(n + LANES), 0, metric.rows)

    @abstractmethod
    def fill(self, rows: Array, columns: Array, out: Array) -> None:
        """Write the tile to `out` in row-major order. `out` has `LANES` items of padding."""


class ProductTiles(TileMaker):
    """Squared distances by |x|^2 + |y|^2 - 2 x.y, with the products in float32.

    With u = 2^-24, rounding the centred coordinates moves a squared distance by at most
    4 u (|x|^2 + |y|^2), and a product of d terms, summed in any order, by d u (|x|^2 + |y|^2) more,
    to first order. Twice that is taken off the norms, so the bound holds with any BLAS.
    """

    side, dtype = 640, np.float32

    def __init__(self, space: Space, workers: Workers) -> None:
        coordinates = space.coordinates
        n, dimension = coordinates.shape
        super().__init__(PRODUCTS, space.metric, n)
        # A median, since one far point would move a mean away from all the others.
        centre = np.median(coordinates[:: 1 + n // 101], axis=0)
        spans = row_spans(n, dimension, 4 * threads.GRAIN)
        spread = max(workers.map(lambda s: np.abs(coordinates[s] - centre).max(initial=0), spans))
        shift = min(_TOP_EXPONENT - math.frexp(spread)[1], 500)
        self._points, half_norms = np.empty((n, dimension), np.float32), self.prefilter.half_norms
        shrink = 1 - 2 * (dimension + 8) * _FLOAT32_ERROR

        def convert(span: slice) -> None:
            scaled = (coordinates[span] - centre) * 2.0**shift
            self._points[span] = scaled
            squares = np.einsum("ij,ij->i", scaled, scaled)
            # 2^-80 covers products and coordinates that underflow to zero in float32.
            half_norms[span] = 0.5 * shrink * squares - dimension * 2.0**-80

        workers.map(convert, spans)
        flat = coordinates.reshape(-1)
        flat.flags.writeable = False
        unit = 2.0 ** (1 - 2 * shift)
        tight = 2 * (1 - shrink) * unit / _TIGHT
        self.prefilter = Prefilter(PRODUCTS, unit, half_norms, dimension, flat, tight)

    def fill(self, rows: Array, columns: Array, out: Array) -> None:
        tile = out[: len(rows) * len(columns)].reshape(len(rows), -1)
        these, those = _rows_of(self._points, rows), _rows_of(self._points, columns)
        # The scaling rules out overflow, but Apple's Accelerate raises such flags without cause.
        with np.errstate(all="ignore"):
            np.matmul(np.negative(these), those.T, out=tile)


class RdistTiles(TileMaker):
    """Cityblock or Chebyshev distances, `LANES` columns at a time."""

    def __init__(self, space: Space) -> None:
        super().__init__(RDISTS, space.metric, len(space.coordinates))

    def fill(self, rows: Array, columns: Array, out: Array) -> None:
        _sum_rdists(self.metric, rows, columns, np.zeros(self.metric.width * LANES), out)


class MismatchTiles(TileMaker):
    """The number of coordinates that differ."""

    def __init__(self, space: Space) -> None:
        super().__init__(RDISTS, space.metric, len(space.coordinates))
        self._profiles = Profiles(narrowed(space.coordinates))

    def fill(self, rows: Array, columns: Array, out: Array) -> None:
        self._profiles.count(rows, columns, out)


class WeightTiles(TileMaker):
    """Exact weights under any metric, negated for a maximum forest."""

    def __init__(
        self, measure: PairwiseWeights, n: int, core: Array | None = None, maximum: bool = False
    ) -> None:
        unused_metric = embed(np.zeros((1, 1)), "euclidean").metric  # compiled scans need the type
        super().__init__(WEIGHTS, unused_metric, n)
        self._measure, self._core, self._maximum = measure, core, maximum

    def fill(self, rows: Array, columns: Array, out: Array) -> None:
        tile = out[: len(rows) * len(columns)].reshape(len(rows), -1)
        tile[:] = self._measure.tile(rows, columns)
        if self._core is not None:
            np.maximum(tile, np.maximum.outer(self._core[rows], self._core[columns]), out=tile)
        if self._maximum:
            np.negative(tile, out=tile)


def _rows_of(points: Array, rows: Array) -> Array:
    is_range = int(rows[-1]) - int(rows[0]) == len(rows) - 1 and (rows[1:] > rows[:-1]).all()
    return points[rows[0] : rows[-1] + 1] if is_range else points[rows]  # a view if possible


@compiled
def _sum_rdists(metric: Metric, rows: ReadU32s, columns: ReadU32s, packet: F64s, out: F64s) -> None:
    """A row's last SIMD store spills into the next row, so columns are filled right to left."""
    width, points = metric.width, metric.rows
    for first in range((len(columns) - 1) // LANES * LANES, -1, -LANES):
        for lane in range(min(LANES, len(columns) - first)):
            for t in range(width):
                packet[t * LANES + lane] = points[columns[first + lane] * width + t]
        for i in range(len(rows)):
            total, at = splat(0.0), rows[i] * width
            for t in range(width):
                step = minus(load_lanes(packet, t * LANES), splat(points[np.uint64(at + t)]))
                total = add_term(metric.norm, total, step)
            put_lanes(out, i * len(columns) + first, total)
