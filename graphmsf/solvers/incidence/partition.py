"""Split the entries into ranges, each with a vertex range that holds most of its edges' ends."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...matrix.edge_source import EdgeSource, spread_positions
from ...runtime import workers as threads
from ...runtime.workers import Workers

# A partition's entries / GRAIN: the best size for the cache, and the largest to aim for.
_BEST, _LARGEST = 2, 32
# Entries / GRAIN up to which one incidence matrix beats edge filtering, and beats partitioning.
_UNFILTERED, _UNPARTITIONED = 1, 4
# Beyond this many entries per vertex, the edge filter gains more than partitions do.
_MAX_DEGREE = 10
# The fraction of entries that leave their partition: the target, and the most allowed.
_FEW_LEAVING, _MAX_LEAVING = 0.02, 0.1
_SAMPLE = 1024  # entries, from which that fraction is estimated


class Partition(NamedTuple):
    entries: slice
    first: int  #: its first vertex
    n: int  #: its number of vertices


def find_partitions(source: EdgeSource, workers: Workers) -> list[Partition]:
    """The partitions: one for a small graph, and none if `solve_filtered` would do better."""
    n, size, grain = source.num_vertices, source.size, threads.GRAIN
    if not _may_gain(source):
        return []
    if size <= _UNPARTITIONED * grain:
        return [Partition(slice(0, size), 0, n)]
    count = min(-(-size // (_BEST * grain * workers.count)) * workers.count, size // grain)
    positions = spread_positions(size, _SAMPLE)
    rows, columns, _ = source.chunk(positions, workers)
    low, high = np.minimum(rows, columns), np.maximum(rows, columns)
    while True:
        starts = source.row_starts(size * np.arange(count) // count)
        borders = np.sort(source.chunk(starts, workers).rows).astype(np.int64)
        borders = np.concatenate([[0], borders[1:], [n]])
        owner = np.searchsorted(starts, positions, "right")
        leaving = np.count_nonzero((low < borders[owner - 1]) | (high >= borders[owner])) / _SAMPLE
        fewer = count // (2 * workers.count) * workers.count  # fewer edges leave larger partitions
        if leaving <= _FEW_LEAVING or fewer < 2 or size > _LARGEST * grain * fewer:
            break
        count = fewer
    partitions = [
        Partition(slice(*span), first, stop - first)
        for span, (first, stop) in zip(
            pairwise([*starts.tolist(), size]), pairwise(borders.tolist()), strict=True
        )
    ]
    return partitions if leaving <= _MAX_LEAVING and fit_the_cache(partitions) else []


def range_bits(source: EdgeSource, workers: Workers) -> int | None:
    """A k such that few edges leave their range of 2^k vertices, in any edge order; or None."""
    if not _may_gain(source) or not source.size:
        return None
    best = (_BEST * threads.GRAIN * source.num_vertices // source.size).bit_length() - 1
    rows, columns, _ = source.chunk(spread_positions(source.size, _SAMPLE), workers)
    for bits in range(max(best, 0), best + (_LARGEST // _BEST).bit_length()):
        has_work_for_all = source.num_vertices >> bits >= max(2, workers.count)
        leaving = np.count_nonzero((rows ^ columns) >> bits)
        if has_work_for_all and leaving <= _FEW_LEAVING * _SAMPLE:
            return bits
    return None


def fit_the_cache(partitions: list[Partition]) -> bool:
    largest = max(max(span.stop - span.start, vertices) for span, _, vertices in partitions)
    return bool(largest <= 2 * _LARGEST * threads.GRAIN)


def _may_gain(source: EdgeSource) -> bool:
    n, size, grain = source.num_vertices, source.size, threads.GRAIN
    mostly_isolated = n > 4 * size + grain
    worth_filtering = size > max(_MAX_DEGREE * n, _UNFILTERED * grain)
    return not (mostly_isolated or worth_filtering)
