"""Choose between a k-d tree and brute force, by trial queries on a sample of the points."""

import numpy as np

from ..runtime.jit import Array
from ..runtime.simd import LANES
from .brute_force import TileSearch
from .cluster_bounds import group_points
from .kdtree_search import TreeSearch
from .metrics import MISMATCHES, SQUARES, Space
from .pairwise import PairwiseWeights
from .pca import projected
from .search_state import Search, SearchContext
from .tile_makers import MismatchTiles, ProductTiles, RdistTiles, WeightTiles

# Up to 4 dimensions a tree always wins. Beyond 64 its box tests cost too much to beat matrix
# products, so it is tried only on a projection.
_ALWAYS_TREE, _WIDEST_TREE = 4, 64
# With fewer points, neither a projection nor groups are tried: sampling costs more than it saves.
_MIN_SAMPLED = 4096
# `_sample_rdists` compares 32 points with 4096, and so slightly overestimates neighbour distances.
_PROBES, _SAMPLE = 32, 4096
# Nanoseconds per pair of points: (fixed, per coordinate). A tree costs more, as it compares a pair
# from both ends and in several rounds; brute force compares it once.
_TREE_COST, _PRODUCT_COST, _RDIST_COST = (1.0, 0.4), (0.3, 0.013), (0.3, 0.06)
# Groups are tried if a typical pair's squared distance exceeds this many times that of neighbours.
_CONTRAST = 4


def choose_search(
    measure: PairwiseWeights, n: int, min_samples: int, context: SearchContext
) -> Search:
    neighbours = TreeSearch.list_size + min_samples - 1
    if (space := measure.space) is None:
        return TileSearch(WeightTiles(measure, n), context)
    dimension = space.coordinates.shape[1]
    if space.metric.norm == MISMATCHES:
        return TileSearch(MismatchTiles(space), context)
    if dimension <= _ALWAYS_TREE:
        return TreeSearch(space, context)
    if space.metric.norm != SQUARES:
        tree = _tree_within(_cost(_RDIST_COST, dimension), space, neighbours, context)
        return tree or TileSearch(RdistTiles(space), context)

    budget = _cost(_PRODUCT_COST, dimension)
    near_rdist = typical = 0.0
    if n >= _MIN_SAMPLED:
        near_rdist, typical = context.broadcast(_sample_rdists(space, neighbours, context))
    subspace = projected(space, near_rdist, context) if near_rdist > 0 else None
    if subspace is not None and (tree := _tree_within(budget, subspace, neighbours, context)):
        return tree
    if dimension <= _WIDEST_TREE and (tree := _tree_within(budget, space, neighbours, context)):
        return tree
    groups = group_points(space, near_rdist, context) if typical > _CONTRAST * near_rdist else None
    return TileSearch(ProductTiles(space, context.workers), context, groups)


def _cost(parts: tuple[float, float], dimension: int) -> float:
    return parts[0] + parts[1] * dimension


def _tree_within(
    budget: float, space: Space, neighbours: int, context: SearchContext
) -> TreeSearch | None:
    """A tree, if its estimated cost is below `budget` nanoseconds per pair of points."""
    tree = TreeSearch(space, context)
    cost = tree.fraction_scanned(neighbours) * _cost(_TREE_COST, space.coordinates.shape[1])
    return tree if cost < budget else None


def _sample_rdists(space: Space, neighbours: int, context: SearchContext) -> Array:
    """Median squared distances: to a point's last listed neighbour, and between any two points."""
    step = -(-len(space.coordinates) // _SAMPLE)
    sample = space._replace(coordinates=space.coordinates[::step].copy())
    products = ProductTiles(sample, context.workers)
    all_points = np.arange(products.n, dtype=np.uint32)
    probes = all_points[:: -(-products.n // _PROBES)]
    values = np.empty(len(probes) * products.n + LANES, products.dtype)
    products.fill(probes, all_points, values)
    half_norms = products.prefilter.half_norms[: products.n]
    rdists = values[:-LANES].reshape(len(probes), -1) + half_norms + half_norms[probes, None]
    rank = min(-(-neighbours // step), products.n - 1)
    to_neighbour = np.median(np.partition(rdists, rank)[:, rank])
    typical = np.median(rdists[:, :: 1 + products.n // 256])
    return np.asarray(products.prefilter.unit * np.maximum([to_neighbour, typical], 0))
