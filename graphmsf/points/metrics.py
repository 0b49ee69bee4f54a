"""The built-in metrics: exact weights, and bounds between weights and reduced distances.

A reduced distance (`rdist`, as in scikit-learn) is the sum of the squares, magnitudes or mismatches
of the coordinate differences in a `Space`, or their largest magnitude. Searches compare these, and
compute a weight only for close pairs. For most metrics the weight is a monotonic function of it.
Angular metrics put the points on a sphere, where that holds up to rounding; their bounds allow it.

Sums run "in order", i.e. in SciPy's, so weights match ``pdist`` to the last bit and tie alike.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..runtime.jit import (
    Array,
    F64s,
    ReadF64s,
    ReadU32s,
    as_float,
    as_int,
    compiled,
    inlined,
    subroutine,
)
from ..runtime.simd import larger, minus, plus, splat, times

EARTH_RADIUS_KM = 6371.0
_TSPLIB_RADIUS, _TSPLIB_PI = 6378.388, 3.141592

SQUARES, MAGNITUDES, MISMATCHES, LARGEST = range(4)
# NEAREST, CEILING, PSEUDO and GEO are TSPLIB's. From COSINE on, `from_rdist` does not apply.
EUCLIDEAN, SQUARED, CITYBLOCK, HAMMING, NEAREST, CEILING, PSEUDO, COSINE, HAVERSINE, GEO = range(10)
BUILT_IN = {
    "euclidean": EUCLIDEAN,
    "sqeuclidean": SQUARED,
    "cityblock": CITYBLOCK,
    "chebyshev": CITYBLOCK,
    "hamming": HAMMING,
    "cosine": COSINE,
    "correlation": COSINE,
    "haversine": HAVERSINE,
}
# TSPLIB's distances, which are rounded to integers.
ROUNDED = {"EUC_2D": NEAREST, "EUC_3D": NEAREST, "CEIL_2D": CEILING, "ATT": PSEUDO, "GEO": GEO}

# The number of known cells that differ. Its points are integer codes; see hamming.py.
DIFFERENCES = "differences"

EPSILON = 2.0**-52
TINY = 1e-300  # an upper bound on what a sum loses to underflow


class Metric(NamedTuple):
    kind: int
    norm: int  #: how the reduced distance is summed: SQUARES, MAGNITUDES, MISMATCHES or LARGEST
    width: int  #: of a row of `rows`
    rows: ReadF64s  #: what the weight is computed from, point after point
    #: If the `Space` is a projection, a bound on the rounding error of its distances, which are
    #: then only lower bounds. Otherwise 0.
    error: float = 0.0


class Space(NamedTuple):
    metric: Metric
    coordinates: Array  #: what reduced distances are summed over, a row for each point


def is_built_in(metric: Any) -> bool:
    """Whether the metric has a reduced distance, and so a `Space`."""
    return isinstance(metric, str) and (metric in BUILT_IN or metric in ROUNDED)


def is_whole(metric: Any) -> bool:
    """Whether the metric's weights are integers."""
    return isinstance(metric, str) and (metric in ROUNDED or metric == DIFFERENCES)


def geo_degrees(points: Array) -> Array:
    """TSPLIB's GEO coordinates have degrees before the point, and minutes after it."""
    degrees = np.trunc(points)
    return np.asarray(degrees + 5 * (points - degrees) / 3)


def embed(points: Array, name: str) -> Space:
    kind = (BUILT_IN | ROUNDED)[name]
    if name == "correlation":
        points = points - points.mean(axis=1, keepdims=True)
    rows = coordinates = points
    if kind == COSINE:
        rows = np.column_stack([rows, np.empty(len(rows))])
        _append_lengths(rows.ravel(), rows.shape[1])
        coordinates = rows[:, :-1] / rows[:, -1:]
    elif kind in (HAVERSINE, GEO):
        if kind == GEO:
            latitude, longitude = (_TSPLIB_PI * geo_degrees(points) / 180).T
        else:
            latitude, longitude = np.radians(points).T
        cos_latitude = np.cos(latitude)
        rows = np.column_stack([latitude, longitude, cos_latitude])
        x, y = cos_latitude * np.cos(longitude), cos_latitude * np.sin(longitude)
        coordinates = np.column_stack([x, y, np.sin(latitude)])
    norm = {"cityblock": MAGNITUDES, "chebyshev": LARGEST, "hamming": MISMATCHES}.get(name, SQUARES)
    flat = rows.reshape(-1)
    flat.flags.writeable = False
    return Space(Metric(kind, norm, rows.shape[1], flat), coordinates)


@inlined
def _dot(rows: Array, a: int, b: int, size: int) -> float:
    """Even and odd terms are summed apart, as in SciPy."""
    even = odd = 0.0
    for t in range(0, size - 1, 2):
        even += rows[np.uint64(a + t)] * rows[np.uint64(b + t)]
        odd += rows[np.uint64(a + t + 1)] * rows[np.uint64(b + t + 1)]
    return even + odd + rows[a + size - 1] * rows[b + size - 1] if size % 2 else even + odd


@compiled
def _append_lengths(rows: F64s, width: int) -> None:
    for at in range(0, len(rows), width):
        rows[at + width - 1] = math.sqrt(_dot(rows, at, at, width - 1))


@inlined
def rdist_suffices(metric: Metric) -> bool:
    return metric.kind < COSINE and not metric.error


@inlined
def from_rdist(metric: Metric, rdist: float) -> float:
    """The weight at this reduced distance. Valid only if `rdist_suffices`."""
    kind = metric.kind
    if kind == EUCLIDEAN:
        return math.sqrt(rdist)
    if kind == HAMMING:
        return rdist / metric.width
    if kind == NEAREST:
        return np.floor(math.sqrt(rdist) + 0.5)
    if kind == CEILING:
        return np.ceil(math.sqrt(rdist))
    return np.ceil(math.sqrt(rdist / 10)) if kind == PSEUDO else rdist


@subroutine
def exact_weight(metric: Metric, i: int, j: int) -> float:
    kind, rows, width = metric.kind, metric.rows, metric.width
    a, b = as_int(i) * width, as_int(j) * width
    if kind == COSINE:
        cosine = _dot(rows, a, b, width - 1) / (rows[a + width - 1] * rows[b + width - 1])
        return 1 - max(min(cosine, 1.0), -1.0)
    if kind == HAVERSINE:
        north = math.sin(0.5 * (rows[a] - rows[b]))
        east = math.sin(0.5 * (rows[a + 1] - rows[b + 1]))
        half = north * north + rows[a + 2] * rows[b + 2] * east * east
        return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(min(half, 1.0)))
    if kind == GEO:
        east, north = math.cos(rows[a + 1] - rows[b + 1]), math.cos(rows[a] - rows[b])
        cosine = 0.5 * ((1 + east) * north - (1 - east) * math.cos(rows[a] + rows[b]))
        return np.floor(_TSPLIB_RADIUS * math.acos(max(min(cosine, 1.0), -1.0)) + 1)
    rdist = 0.0
    for t in range(width):
        step = rows[np.uint64(a + t)] - rows[np.uint64(b + t)]
        if metric.norm == SQUARES:
            rdist += step * step
        elif metric.norm == LARGEST:
            rdist = max(rdist, abs(step))
        else:
            rdist += abs(step) if metric.norm == MAGNITUDES else as_float(step != 0)
    return from_rdist(metric, rdist)


@inlined
def _slack(metric: Metric) -> float:
    """A generous bound on the relative error of a sum of `metric.width` terms, in any order."""
    return (2 * metric.width + 16) * EPSILON


@subroutine
def max_rdist(metric: Metric, weight: float) -> float:
    """An upper bound on the reduced distance, summed in any order, of pairs up to this weight."""
    kind, slack = metric.kind, _slack(metric)
    if kind == COSINE:
        rdist = 2 * weight + 8 * slack
    elif kind >= HAVERSINE:
        # The arc cosine loses half the digits of a small angle.
        angle = weight / EARTH_RADIUS_KM if kind == HAVERSINE else weight / _TSPLIB_RADIUS + 1e-7
        rdist = (2 * math.sin(0.5 * min(angle, math.pi)) + 4 * slack) ** 2
    elif kind in (SQUARED, CITYBLOCK):
        rdist = weight
    elif kind == HAMMING:
        rdist = weight * metric.width
    else:
        rdist = (weight + 0.5 * (kind == NEAREST)) ** 2 * (10 if kind == PSEUDO else 1)
    rdist = rdist * (1 + slack) + TINY
    return float((math.sqrt(rdist) + metric.error) ** 2 * (1 + slack)) if metric.error else rdist


@inlined
def tying_rdist(metric: Metric, weight: float) -> float:
    """A reduced distance r such that rdist >= r (summed in order) weighs >= `weight`, or inf."""
    if not rdist_suffices(metric):
        return np.inf
    if metric.kind in (SQUARED, CITYBLOCK):
        return weight
    rdist = weight * weight * (1 - 2 * EPSILON)  # a few adjacent floats have the same square root
    for _ in range(4):
        if from_rdist(metric, rdist) >= weight:
            return rdist
        rdist = as_int(np.float64(rdist).view(np.int64) + 1).view(np.float64)  # the next float
    return rdist if from_rdist(metric, rdist) >= weight else np.inf


@subroutine
def least_weight(metric: Metric, rdist: float, exact: bool) -> float:
    """A lower bound on the weight of pairs at `rdist` or beyond. `exact`: summed in order."""
    kind, slack = metric.kind, _slack(metric)
    if rdist == np.inf:
        return rdist
    if metric.error:
        rdist = max(math.sqrt(rdist * (1 - slack)) - metric.error, 0.0) ** 2
        exact = False
    if kind == COSINE:
        return max(0.5 * rdist - 4 * slack, 0.0)
    if kind >= HAVERSINE:
        angle = 2 * math.asin(min(max(0.5 * math.sqrt(rdist) - 4 * slack, 0.0), 1.0))
        if kind == HAVERSINE:
            return EARTH_RADIUS_KM * angle
        return np.floor(_TSPLIB_RADIUS * (angle - 1e-7) + 1)
    return from_rdist(metric, rdist if exact else max(rdist * (1 - slack) - TINY, 0.0))


@inlined
def add_term(norm: int, total: Any, step: Any) -> Any:
    """Accumulate one axis's differences, `step`, into a SIMD vector of reduced distances."""
    if norm == SQUARES:
        return plus(total, times(step, step))
    magnitude = larger(step, minus(splat(0.0), step))
    return larger(total, magnitude) if norm == LARGEST else plus(total, magnitude)


@compiled
def weigh_pairs(metric: Metric, u: ReadU32s, v: ReadU32s, out: F64s) -> None:
    for k in range(len(out)):
        out[k] = exact_weight(metric, u[k], v[k])


@compiled
def weigh_tile(metric: Metric, rows: ReadU32s, columns: ReadU32s, out: F64s) -> None:
    for i in range(len(rows)):
        for j in range(len(columns)):
            out[i * len(columns) + j] = exact_weight(metric, rows[i], columns[j])


@compiled
def max_rdists(metric: Metric, weights: ReadF64s, out: F64s) -> None:
    for k, weight in enumerate(weights):
        out[k] = max_rdist(metric, weight)
