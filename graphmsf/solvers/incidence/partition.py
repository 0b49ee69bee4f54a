"""Cut the stored entries into slices, each with a range of vertices that holds most of its ends."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...matrix.edge_source import EdgeSource, spread_positions
from ...runtime import workers as threads
from ...runtime.workers import Workers

# In grains of entries: the best slice for the cache, and the largest.
_BEST, _LARGEST = 2, 32
# Up to so many grains one compact graph beats the filter, and it beats a second thread.
_UNFILTERED, _UNCUT = 1, 4
# Entries for each vertex, beyond which filtering gains more.
_CROWDED = 10
# The share of entries that leave their slice: one that is not worth lowering, and the most.
_FEW, _MANY = 0.02, 0.1
_SAMPLE = 1024


class Partition(NamedTuple):
    entries: slice
    first: int  #: its first vertex
    n: int


def cut(source: EdgeSource, workers: Workers) -> list[Partition]:
    """The slices, or none if the graph is better left to the filter and the general loop."""
    n, size, grain = source.num_vertices, source.size, threads.GRAIN
    if not _may_gain(source):
        return []
    if size <= _UNCUT * grain:
        return [Partition(slice(0, size), 0, n)]
    count = min(-(-size // (_BEST * grain * workers.count)) * workers.count, size // grain)
    positions = spread_positions(size, _SAMPLE)
    rows, columns, _ = source.chunk(positions, workers)
    low, high = np.minimum(rows, columns), np.maximum(rows, columns)
    while True:
        starts = source.row_starts(size * np.arange(count) // count)
        borders = np.sort(source.chunk(starts, workers).rows).astype(np.int64)
        borders = np.concatenate([[0], borders[1:], [n]])
        home = np.searchsorted(starts, positions, "right")
        leaving = np.count_nonzero((low < borders[home - 1]) | (high >= borders[home])) / _SAMPLE
        fewer = count // (2 * workers.count) * workers.count
        if leaving <= _FEW or fewer < 2 or size > _LARGEST * grain * fewer:
            break
        count = fewer
    slices = [
        Partition(slice(*span), first, stop - first)
        for span, (first, stop) in zip(
            pairwise([*starts.tolist(), size]), pairwise(borders.tolist()), strict=True
        )
    ]
    return slices if leaving <= _MANY and fit_the_cache(slices) else []


def range_bits(source: EdgeSource, workers: Workers) -> int | None:
    """A k such that few edges leave their range of 2^k vertices, whatever the order of edges."""
    if not _may_gain(source) or not source.size:
        return None
    best = (_BEST * threads.GRAIN * source.num_vertices // source.size).bit_length() - 1
    rows, columns, _ = source.chunk(spread_positions(source.size, _SAMPLE), workers)
    for bits in range(max(best, 0), best + (_LARGEST // _BEST).bit_length()):
        has_work_for_all = source.num_vertices >> bits >= max(2, workers.count)
        if has_work_for_all and np.count_nonzero((rows ^ columns) >> bits) <= _FEW * _SAMPLE:
            return bits
    return None


def fit_the_cache(slices: list[Partition]) -> bool:
    largest = max(max(span.stop - span.start, vertices) for span, _, vertices in slices)
    return bool(largest <= 2 * _LARGEST * threads.GRAIN)


def _may_gain(source: EdgeSource) -> bool:
    n, size, grain = source.num_vertices, source.size, threads.GRAIN
    mostly_isolated = n > 4 * size + grain
    worth_filtering = size > max(_CROWDED * n, _UNFILTERED * grain)
    return not (mostly_isolated or worth_filtering)
