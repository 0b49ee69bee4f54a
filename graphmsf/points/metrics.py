"""The built-in metrics: each one's exact weight, and its bounds in terms of a *gap*.

A gap is a sum over the coordinates of a `Space`: of squares, of magnitudes, or of mismatches; or it
is the largest magnitude. The searches work on gaps, and ask for a weight only when a gap is small
enough. For most metrics the weight is a rising function of the gap. The angular ones put the points
on a sphere, where it is so only up to rounding, and their bounds allow for that.

Sums run in SciPy's order, so that weights equal those of ``pdist`` to the last bit and tie alike.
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
    shared,
)
from ..runtime.simd import larger, minus, plus, splat, times

EARTH_RADIUS_KM = 6371.0
_TSPLIB_RADIUS, _TSPLIB_PI = 6378.388, 3.141592

SQUARES, MAGNITUDES, MISMATCHES, LARGEST = range(4)
# From COSINE on, the weight does not follow from the gap.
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

# The number of known cells that differ. Its points are codes; see `counting`.
DIFFERENCES = "differences"

EPSILON = 2.0**-52
TINY = 1e-300  # covers what underflow takes from a sum


class Metric(NamedTuple):
    kind: int
    norm: int  #: how gaps are summed
    width: int  #: of a row of `rows`
    rows: ReadF64s  #: what the weight is computed from, point after point
    #: If the places are a projection, their distances are only lower bounds, and rounding has moved
    #: them by at most this. Otherwise 0.
    blur: float = 0.0


class Space(NamedTuple):
    metric: Metric
    places: Array  #: the coordinates that gaps are summed over, a row for each point


def is_built_in(metric: Any) -> bool:
    """Whether it has gaps, and so a `Space`."""
    return isinstance(metric, str) and (metric in BUILT_IN or metric in ROUNDED)


def is_whole(metric: Any) -> bool:
    """Whether its weights are integers."""
    return isinstance(metric, str) and (metric in ROUNDED or metric == DIFFERENCES)


def geo_degrees(points: Array) -> Array:
    """TSPLIB's GEO coordinates have degrees before the point, and minutes after it."""
    degrees = np.trunc(points)
    return np.asarray(degrees + 5 * (points - degrees) / 3)


def embed(points: Array, name: str) -> Space:
    kind = (BUILT_IN | ROUNDED)[name]
    rows = places = points - points.mean(axis=1, keepdims=True) if name == "correlation" else points
    if kind == COSINE:
        rows = np.column_stack([rows, np.empty(len(rows))])
        _append_lengths(rows.ravel(), rows.shape[1])
        places = rows[:, :-1] / rows[:, -1:]
    elif kind in (HAVERSINE, GEO):
        if kind == GEO:
            latitude, longitude = (_TSPLIB_PI * geo_degrees(points) / 180).T
        else:
            latitude, longitude = np.radians(points).T
        ring = np.cos(latitude)
        rows = np.column_stack([latitude, longitude, ring])
        places = np.column_stack(
            [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
        )
    norm = {"cityblock": MAGNITUDES, "chebyshev": LARGEST, "hamming": MISMATCHES}.get(name, SQUARES)
    flat = rows.reshape(-1)
    flat.flags.writeable = False
    return Space(Metric(kind, norm, rows.shape[1], flat), places)


@inlined
def _dot(rows: Array, a: int, b: int, size: int) -> float:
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
def follows_gap(metric: Metric) -> bool:
    return metric.kind < COSINE and not metric.blur


@inlined
def from_gap(metric: Metric, gap: float) -> float:
    """The weight, for a metric that `follows_gap`."""
    kind = metric.kind
    if kind == EUCLIDEAN:
        return math.sqrt(gap)
    if kind == HAMMING:
        return gap / metric.width
    if kind == NEAREST:
        return np.floor(math.sqrt(gap) + 0.5)
    if kind == CEILING:
        return np.ceil(math.sqrt(gap))
    return np.ceil(math.sqrt(gap / 10)) if kind == PSEUDO else gap


@shared
def exact_weight(metric: Metric, i: int, j: int) -> float:
    """The weight between two points."""
    kind, rows, width = metric.kind, metric.rows, metric.width
    a, b = as_int(i) * width, as_int(j) * width
    if kind == COSINE:
        cosine = _dot(rows, a, b, width - 1) / (rows[a + width - 1] * rows[b + width - 1])
        return 1 - max(min(cosine, 1.0), -1.0)
    if kind == HAVERSINE:
        north, east = (
            math.sin(0.5 * (rows[a] - rows[b])),
            math.sin(0.5 * (rows[a + 1] - rows[b + 1])),
        )
        half = north * north + rows[a + 2] * rows[b + 2] * east * east
        return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(min(half, 1.0)))
    if kind == GEO:
        east, north = math.cos(rows[a + 1] - rows[b + 1]), math.cos(rows[a] - rows[b])
        cosine = 0.5 * ((1 + east) * north - (1 - east) * math.cos(rows[a] + rows[b]))
        return np.floor(_TSPLIB_RADIUS * math.acos(max(min(cosine, 1.0), -1.0)) + 1)
    gap = 0.0
    for t in range(width):
        step = rows[np.uint64(a + t)] - rows[np.uint64(b + t)]
        if metric.norm == SQUARES:
            gap += step * step
        elif metric.norm == LARGEST:
            gap = max(gap, abs(step))
        else:
            gap += abs(step) if metric.norm == MAGNITUDES else as_float(step != 0)
    return from_gap(metric, gap)


@inlined
def _slack(metric: Metric) -> float:
    """The relative error of a sum of that many terms, in any order, with room to spare."""
    return (2 * metric.width + 16) * EPSILON


@shared
def reach(metric: Metric, weight: float) -> float:
    """No pair of at most this weight has a larger gap, however that is summed."""
    kind, slack = metric.kind, _slack(metric)
    if kind == COSINE:
        gap = 2 * weight + 8 * slack
    elif kind >= HAVERSINE:
        # The arc cosine loses half the digits of a small angle.
        angle = weight / EARTH_RADIUS_KM if kind == HAVERSINE else weight / _TSPLIB_RADIUS + 1e-7
        gap = (2 * math.sin(0.5 * min(angle, math.pi)) + 4 * slack) ** 2
    elif kind in (SQUARED, CITYBLOCK):
        gap = weight
    elif kind == HAMMING:
        gap = weight * metric.width
    else:
        gap = (weight + 0.5 * (kind == NEAREST)) ** 2 * (10 if kind == PSEUDO else 1)
    gap = gap * (1 + slack) + TINY
    return float((math.sqrt(gap) + metric.blur) ** 2 * (1 + slack)) if metric.blur else gap


@inlined
def tying_gap(metric: Metric, weight: float) -> float:
    """From this gap on, summed in order, no pair weighs less than `weight`. It may be infinite."""
    if not follows_gap(metric):
        return np.inf
    if metric.kind in (SQUARED, CITYBLOCK):
        return weight
    gap = weight * weight * (1 - 2 * EPSILON)  # a few neighbouring gaps have the same root
    for _ in range(4):
        if from_gap(metric, gap) >= weight:
            return gap
        gap = as_int(np.float64(gap).view(np.int64) + 1).view(np.float64)
    return gap if from_gap(metric, gap) >= weight else np.inf


@shared
def least_weight(metric: Metric, gap: float, exact: bool) -> float:
    """No pair with at least this gap weighs less. An `exact` gap was summed in order."""
    kind, slack = metric.kind, _slack(metric)
    if gap == np.inf:
        return gap
    if metric.blur:
        gap = max(math.sqrt(gap * (1 - slack)) - metric.blur, 0.0) ** 2
        exact = False
    if kind == COSINE:
        return max(0.5 * gap - 4 * slack, 0.0)
    if kind >= HAVERSINE:
        angle = 2 * math.asin(min(max(0.5 * math.sqrt(gap) - 4 * slack, 0.0), 1.0))
        return (
            EARTH_RADIUS_KM * angle
            if kind == HAVERSINE
            else np.floor(_TSPLIB_RADIUS * (angle - 1e-7) + 1)
        )
    return from_gap(metric, gap if exact else max(gap * (1 - slack) - TINY, 0.0))


@inlined
def add_term(norm: int, total: Any, step: Any) -> Any:
    """One coordinate's differences, brought into the gaps in some lanes."""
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
def reaches(metric: Metric, weights: ReadF64s, out: F64s) -> None:
    for k, weight in enumerate(weights):
        out[k] = reach(metric, weight)
