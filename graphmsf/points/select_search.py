"""Which search the points get. Trials on a few of them decide, and not their dimension."""

import numpy as np

from ..runtime.jit import Array
from ..runtime.simd import LANES
from .brute_force import TileSearch
from .cluster_bounds import Groups, grouped
from .kdtree_search import TreeSearch
from .metrics import MISMATCHES, SQUARES, Space
from .pairwise import Measure
from .pca import projected
from .search_state import Crew, Search
from .tile_makers import GapTiles, MismatchTiles, ProductTiles, WeightTiles

# Up to so many coordinates a tree always wins. Beyond the second number its boxes cost too much to
# beat matrix products, so it is tried only on a projection.
_ALWAYS_TREE, _WIDEST_TREE = 4, 64
# With fewer points, tiles are done before a survey of them would pay.
_SURVEYED = 4096
# The survey measures from so many points to so many. With a sample, neighbours seem a little far.
_PROBES, _SAMPLE = 32, 4096
# Nanoseconds for a pair of points: a fixed part, and one for each coordinate. A tree meets a pair
# from both ends and in several rounds, where tiles meet it once.
_TREE_COST, _PRODUCT_COST, _GAP_COST = (1.0, 0.4), (0.3, 0.013), (0.3, 0.06)
# Groups are tried if a typical pair's gap is this many times that of neighbours.
_CONTRAST = 4


def choose_search(measure: Measure, n: int, min_samples: int, crew: Crew) -> Search:
    neighbours = TreeSearch.list_size + min_samples - 1
    if (space := measure.space) is None:
        return TileSearch(WeightTiles(measure, n), crew)
    dimension = space.places.shape[1]
    if space.metric.norm == MISMATCHES:
        return TileSearch(MismatchTiles(space), crew)
    if dimension <= _ALWAYS_TREE:
        return TreeSearch(space, crew)
    if space.metric.norm != SQUARES:
        tree = _tree_within(_cost(_GAP_COST, dimension), space, neighbours, crew)
        return tree or TileSearch(GapTiles(space), crew)

    budget = _cost(_PRODUCT_COST, dimension)
    near, typical = crew.agreed(_survey(space, neighbours, crew)) if n >= _SURVEYED else (0, 0)
    flat = projected(space, near, crew) if near > 0 else None
    for places in flat, space if dimension <= _WIDEST_TREE else None:
        if places is not None and (tree := _tree_within(budget, places, neighbours, crew)):
            return tree
    groups: Groups | None = None
    if typical > _CONTRAST * near:
        groups = grouped(space, near, crew)
    return TileSearch(ProductTiles(space, crew.workers), crew, groups)


def _cost(parts: tuple[float, float], dimension: int) -> float:
    return parts[0] + parts[1] * dimension


def _tree_within(budget: float, space: Space, neighbours: int, crew: Crew) -> TreeSearch | None:
    """A tree, if it would cost less than `budget` for each of all the pairs."""
    tree = TreeSearch(space, crew)
    cost = tree.share_scanned(neighbours) * _cost(_TREE_COST, space.places.shape[1])
    return tree if cost < budget else None


def _survey(space: Space, neighbours: int, crew: Crew) -> Array:
    """The usual gap to a point's last neighbour, and that between any two points."""
    step = -(-len(space.places) // _SAMPLE)
    products = ProductTiles(space._replace(places=space.places[::step].copy()), crew.workers)
    everyone = np.arange(products.n, dtype=np.uint32)
    probes = everyone[:: -(-products.n // _PROBES)]
    values = np.empty(len(probes) * products.n + LANES, products.dtype)
    products.fill(probes, everyone, values)
    halves = products.screen.halves[: products.n]
    gaps = values[:-LANES].reshape(len(probes), -1) + halves + halves[probes, None]
    rank = min(-(-neighbours // step), products.n - 1)
    near, typical = np.partition(gaps, rank)[:, rank], gaps[:, :: 1 + products.n // 256]
    return np.asarray(products.screen.unit * np.maximum([np.median(near), np.median(typical)], 0))
