"""Groups of nearby points (by k-means), with lower bounds on the squared distances between them.

Project two groups onto the line through their centres. No two of their points are closer than the
two projected intervals are. In high dimension that is a far tighter bound than bounding spheres
give, because a group is thin in any one direction.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.blas import serial_blas
from ..runtime.jit import Array
from .metrics import EPSILON, TINY, Space
from .pairwise import row_spans
from .search_state import SearchContext

_GROUP_SIZE = 384  # points, on average
_MOST_GROUPS = 1024
_SAMPLES_PER_CENTRE = 12
GROUP_CELLS = 1 << 19  # the most cells of a points x groups matrix to hold at once
# Use groups if half of all pairs have a lower bound over 1.5 x a near neighbour's squared distance.
_MIN_PRUNED, _MARGIN = 0.5, 1.5


class Groups(NamedTuple):
    coordinates: Array
    origin: Array  #: subtracted from the coordinates, to avoid cancellation in dot products
    centres: Array
    labels: Array  #: each point's group
    order: Array  #: the points, group after group
    starts: Array  #: where each group begins in that order
    #: at (a, b), an upper bound on x . (centre b - centre a) over the points x of group a
    extent: Array
    inverse_lengths: Array  #: at (a, b), 1 / |centre b - centre a|, rounded down

    def members(self, group: int) -> Array:
        return self.order[self.starts[group] : self.starts[group + 1]]

    def min_rdists(self) -> Array:
        """A lower bound on the squared distance between every two groups."""
        return _squared(-(self.extent + self.extent.T) * self.inverse_lengths)

    def min_rdists_from(self, rows: Array) -> Array:
        """A lower bound on the squared distance from each point in `rows` to each group."""
        own = self.labels[rows]
        along = _along_centres(self.coordinates[rows] - self.origin, self.centres, own)
        return _squared(-(along + self.extent.T[own]) * self.inverse_lengths[own])


def group_points(space: Space, near_rdist: float, context: SearchContext) -> Groups | None:
    """Group the points, or return None if that would prune too few pairs."""
    coordinates = space.coordinates
    n, dimension = coordinates.shape
    count = int(np.clip(n // _GROUP_SIZE, 2, _MOST_GROUPS))
    sample_size = min(n, max(_SAMPLES_PER_CENTRE * count, 1024))
    sample = coordinates[np.random.default_rng(0).choice(n, sample_size, replace=False)]
    origin = np.median(sample[:101], axis=0)
    with serial_blas(), np.errstate(all="ignore"):
        centres = _centres(sample - origin, count)
        spans = row_spans(n, max(centres.shape), GROUP_CELLS)
        nearest = context.workers.map(lambda s: _nearest(coordinates[s] - origin, centres), spans)
        used, labels = np.unique(context.broadcast(np.concatenate(nearest)), return_inverse=True)
        centres = context.broadcast(centres)[used]
        order = np.argsort(labels, kind="stable").astype(np.uint32)
        starts = np.searchsorted(labels[order], np.arange(len(used) + 1))

        def extent_of(group: int) -> tuple[Array, float]:
            members = order[starts[group] : starts[group + 1]]
            extent, square = np.full(len(used), -np.inf), 0.0
            for span in row_spans(len(members), max(centres.shape), GROUP_CELLS):
                points = coordinates[members[span]] - origin
                along = _along_centres(points, centres, labels[members[span]])
                extent = np.maximum(extent, along.max(axis=0))
                square = max(square, np.einsum("ij,ij->i", points, points).max())
            return extent, square

        by_group = context.workers.map(extent_of, range(len(used)))
        extent, squares = map(np.array, zip(*by_group, strict=True))
        norms = np.einsum("ij,ij->i", centres, centres)  # squared
        # Rounding: a bound sums 4 dot products and a centre distance 3, each at most `largest`.
        largest = np.maximum(squares, norms)
        errors = 8 * (dimension + 4) * EPSILON * np.maximum.outer(largest, largest) + TINY
        apart = np.maximum(np.add.outer(norms, norms) - 2 * centres @ centres.T, 0) + errors
        extent += errors
        groups = Groups(coordinates, origin, centres, labels, order, starts, extent, apart**-0.5)
        sizes = np.diff(starts) / n
        ruled_out = sizes @ (groups.min_rdists() > _MARGIN * near_rdist) @ sizes
    return groups if context.broadcast(np.array([ruled_out]))[0] >= _MIN_PRUNED else None


def _squared(distances: Array) -> Array:
    """The squares, rounded down; 0 where the intervals overlap or a dot product overflowed."""
    return np.where((distances > 0) & (distances < np.inf), distances, 0) ** 2 * (1 - 2.0**-30)


def _along_centres(points: Array, centres: Array, own: Array) -> Array:
    """For each point x and each group b: x . (centre b - its own centre)."""
    products = points @ centres.T
    return np.asarray(products - products[np.arange(len(points)), own, None])


def _nearest(points: Array, centres: Array) -> Array:
    half_norms = 0.5 * np.einsum("ij,ij->i", centres, centres)
    return np.asarray((half_norms - points @ centres.T).argmin(axis=1))


def _centres(sample: Array, count: int) -> Array:
    """k-means++ seeding, which gives every distant cluster a centre, then one Lloyd iteration."""
    random, squares = np.random.default_rng(0), np.einsum("ij,ij->i", sample, sample)
    rdists, nearest, seed = np.full(len(sample), np.inf), np.zeros(len(sample), np.int64), 0
    for number in range(count):
        to_seed = np.maximum(squares + squares[seed] - 2 * (sample @ sample[seed]), 0)
        nearest[to_seed < rdists] = number
        rdists = np.fmin(rdists, to_seed)
        chances = np.cumsum(rdists)
        seed = min(int(np.searchsorted(chances, random.random() * chances[-1])), len(sample) - 1)
    return np.array([sample[nearest == number].mean(axis=0) for number in np.unique(nearest)])
