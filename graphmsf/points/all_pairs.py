"""A few points as a small dense graph, which spares them the compiling of any search."""

import numpy as np

from ..matrix.edge_source import CoordinateEdges
from ..runtime.code_cache import has_cached_code
from ..runtime.jit import Array
from ..runtime.workers import Workers
from .complete_graph import PointEdges
from .pairwise import Measure

MOST_POINTS = 1024
# And the most pairs times coordinates, which take about a tenth of a second.
_MOST_TERMS = 1 << 27
_ROWS = 64  # weighed at once
# Beyond this many pairs a search is faster, unless it must first be compiled.
_BREAK_EVEN = 1 << 16


def should_list(source: PointEdges) -> bool:
    """Whether to list all pairs. The forest is the same either way."""
    n, dimension = source.points.shape
    pairs = n * (n - 1) // 2
    if n > MOST_POINTS or pairs * dimension > _MOST_TERMS:
        return False
    return bool(pairs <= _BREAK_EVEN) or not is_search_compiled()


def is_search_compiled() -> bool:
    """Whether any search has machine code on disk. They all run the loops of `candidate_edges`."""
    return has_cached_code("candidate_edges", beside=should_list)


def all_pairs(source: PointEdges, omit_nan: bool, workers: Workers) -> CoordinateEdges:
    """Each pair once, in the order of ends, with a float64 weight."""
    n = source.num_vertices
    everyone = np.arange(n, dtype=np.uint32)
    measure = Measure(source.points, source.metric, source.params, omit_nan)
    weights = np.empty((n, n))

    def weigh(first: int) -> None:
        rows = slice(first, first + _ROWS)
        weights[rows, first:] = measure.tile(everyone[rows], everyone[first:])

    workers.map(weigh, range(0, n, _ROWS))
    is_pair = everyone[:, None] < everyone
    if source.min_samples is not None:
        weights = np.where(is_pair, weights, weights.T)
        core = source.core_among(weights, everyone)
        np.maximum(weights, core, out=weights)
        np.maximum(weights, core[:, None], out=weights)
    u: Array = np.repeat(everyone, everyone[::-1])
    v = np.broadcast_to(everyone, (n, n))[is_pair]
    return CoordinateEdges(n, u, v, weights[is_pair], numbered=False)
