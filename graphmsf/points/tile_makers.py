"""The ways to fill a tile with a key for each pair of some rows and columns."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ..runtime.jit import Array, F64s, ReadF64s, ReadU32s, compiled
from ..runtime.simd import LANES, load_lanes, minus, put_lanes, splat
from ..runtime.workers import Workers, grain_slices
from .hamming import Profiles, narrowed
from .metrics import Metric, Space, add_term, embed
from .pairwise import Measure

_FLOAT32 = 2.0**-24  # the relative error of one rounding
# Coordinates are scaled up to 2^40, which leaves float32 room for their squares at both ends.
_TOP = 40
_TIGHT = 1 / 256


class Screen(NamedTuple):
    """How a tile's values bound the keys: ``key >= unit * (value + halves[i] + halves[j])``."""

    kind: int
    unit: float
    halves: F64s
    dimension: int
    places: ReadF64s
    tight: float = 0.0  #: a bound above this times the two halves is within `_TIGHT` of its key


# A value is a weight itself; or a gap, summed in order; or part of a lower bound on a gap.
WEIGHTS, GAPS, PRODUCTS = range(3)


class TileMaker(ABC):
    #: Rows and columns: enough to keep a matrix product busy, few enough for the L2 cache.
    side = 384
    dtype: Any = np.float64

    def __init__(self, kind: int, metric: Metric, n: int) -> None:
        self.metric, self.n = metric, n
        self.screen = Screen(kind, 1.0, np.zeros(n + LANES), 0, metric.rows)

    @abstractmethod
    def fill(self, rows: Array, columns: Array, out: Array) -> None:
        """`out` has a row for each of `rows`, and `LANES` spare items after it."""


class ProductTiles(TileMaker):
    """Squared distances by |x|^2 + |y|^2 - 2 x.y, with the products in float32.

    With u = 2^-24, rounding the centred coordinates moves a squared distance by at most
    4 u (|x|^2 + |y|^2), and a product of d terms, summed in any order, by d u (|x|^2 + |y|^2) more,
    to first order. Twice that is taken off the norms, so the bound holds with any BLAS.
    """

    side, dtype = 640, np.float32

    def __init__(self, space: Space, workers: Workers) -> None:
        places = space.places
        n, dimension = places.shape
        super().__init__(PRODUCTS, space.metric, n)
        # A median, since one far point would move a mean away from all the others.
        centre = np.median(places[:: 1 + n // 101], axis=0)
        spans = grain_slices(0, n * dimension, 4)
        spans = [slice(-(-s.start // dimension), -(-s.stop // dimension)) for s in spans]
        spread = max(workers.map(lambda s: np.abs(places[s] - centre).max(initial=0), spans))
        shift = min(_TOP - math.frexp(spread)[1], 500)
        self._points, halves = np.empty((n, dimension), np.float32), self.screen.halves
        share = 1 - 2 * (dimension + 8) * _FLOAT32

        def convert(span: slice) -> None:
            scaled = (places[span] - centre) * 2.0**shift
            self._points[span] = scaled
            # The constant covers products and coordinates that float32 takes as zero.
            halves[span] = (
                0.5 * share * np.einsum("ij,ij->i", scaled, scaled) - dimension * 2.0**-80
            )

        workers.map(convert, spans)
        flat = places.reshape(-1)
        flat.flags.writeable = False
        unit = 2.0 ** (1 - 2 * shift)
        tight = 2 * (1 - share) * unit / _TIGHT
        self.screen = Screen(PRODUCTS, unit, halves, dimension, flat, tight)

    def fill(self, rows: Array, columns: Array, out: Array) -> None:
        tile = out[: len(rows) * len(columns)].reshape(len(rows), -1)
        these, those = _rows_of(self._points, rows), _rows_of(self._points, columns)
        # The scaling rules out overflow, but Apple's Accelerate raises such flags without cause.
        with np.errstate(all="ignore"):
            np.matmul(np.negative(these), those.T, out=tile)


class GapTiles(TileMaker):
    """Sums of magnitudes, or the largest, a vector of columns at a time."""

    def __init__(self, space: Space) -> None:
        super().__init__(GAPS, space.metric, len(space.places))

    def fill(self, rows: Array, columns: Array, out: Array) -> None:
        _sum_gaps(self.metric, rows, columns, np.zeros(self.metric.width * LANES), out)


class MismatchTiles(TileMaker):
    """The number of coordinates that differ."""

    def __init__(self, space: Space) -> None:
        super().__init__(GAPS, space.metric, len(space.places))
        self._profiles = Profiles(narrowed(space.places))

    def fill(self, rows: Array, columns: Array, out: Array) -> None:
        self._profiles.count(rows, columns, out)


class WeightTiles(TileMaker):
    """Weights as they are: of any metric, and negated for a maximum forest."""

    def __init__(
        self, measure: Measure, n: int, core: Array | None = None, maximum: bool = False
    ) -> None:
        super().__init__(WEIGHTS, embed(np.zeros((1, 1)), "euclidean").metric, n)
        self._measure, self._core, self._maximum = measure, core, maximum

    def fill(self, rows: Array, columns: Array, out: Array) -> None:
        tile = out[: len(rows) * len(columns)].reshape(len(rows), -1)
        tile[:] = self._measure.tile(rows, columns)
        if self._core is not None:
            np.maximum(tile, np.maximum.outer(self._core[rows], self._core[columns]), out=tile)
        if self._maximum:
            np.negative(tile, out=tile)


def _rows_of(points: Array, rows: Array) -> Array:
    run = int(rows[-1]) - int(rows[0]) == len(rows) - 1 and (rows[1:] > rows[:-1]).all()
    return points[rows[0] : rows[-1] + 1] if run else points[rows]


@compiled
def _sum_gaps(metric: Metric, rows: ReadU32s, columns: ReadU32s, packet: F64s, out: F64s) -> None:
    """The last vector of a row spills into the next row, so the columns go from right to left."""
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
