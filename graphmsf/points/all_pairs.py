"""Small point sets as an explicit list of all pairs, so that no search has to be compiled."""

import numpy as np

from ..matrix.edge_source import CoordinateEdges
from ..runtime.code_cache import has_cached_code
from ..runtime.jit import Array
from ..runtime.workers import Workers
from .complete_graph import PointEdges
from .pairwise import PairwiseWeights

MOST_POINTS = 1024
# The most pairs x coordinates to list: about 0.1 s of work.
_MOST_TERMS = 1 << 27
_TASK_ROWS = 64
# Beyond this many pairs a search is faster, unless it must first be compiled.
_BREAK_EVEN = 1 << 16


def should_list(source: PointEdges) -> bool:
    """Whether to list all pairs instead of searching. The forest is the same either way."""
    n, dimension = source.points.shape
    pairs = n * (n - 1) // 2
    if n > MOST_POINTS or pairs * dimension > _MOST_TERMS:
        return False
    return bool(pairs <= _BREAK_EVEN) or not is_search_compiled()


def is_search_compiled() -> bool:
    """Whether Numba's disk cache has the kernels of `candidate_edges`, which every search uses."""
    return has_cached_code("candidate_edges", beside=should_list)


def all_pairs(source: PointEdges, omit_nan: bool, workers: Workers) -> CoordinateEdges:
    """Every pair (u, v) with u < v, sorted by u and then v, with a float64 weight."""
    n = source.num_vertices
    all_points = np.arange(n, dtype=np.uint32)
    measure = PairwiseWeights(source.points, source.metric, source.params, omit_nan)
    weights = np.empty((n, n))

    def weigh(first: int) -> None:
        rows = slice(first, first + _TASK_ROWS)
        weights[rows, first:] = measure.tile(all_points[rows], all_points[first:])

    workers.map(weigh, range(0, n, _TASK_ROWS))
    is_pair = all_points[:, None] < all_points
    if source.min_samples is not None:
        weights = np.where(is_pair, weights, weights.T)
        core = source.core_from_tile(weights, all_points)
        np.maximum(weights, core, out=weights)
        np.maximum(weights, core[:, None], out=weights)
    u: Array = np.repeat(all_points, all_points[::-1])
    v = np.broadcast_to(all_points, (n, n))[is_pair]
    return CoordinateEdges(n, u, v, weights[is_pair], numbered=False)
