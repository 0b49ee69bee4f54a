"""Groups of nearby points, with proved lower bounds on the gaps between them.

Along the line between two groups' centres, every point of one group lies before some plane, and
every point of the other beyond another. No two of them are closer than those planes. In high
dimension that is a far better bound than two spheres give, as a group is thin in any one direction.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.blas import serial_blas
from ..runtime.jit import Array
from .metrics import EPSILON, TINY, Space
from .search_state import Crew

_GROUP = 384  # points, on average
_MOST_GROUPS = 1024
_SAMPLE = 12  # points for each centre, among which the centres are chosen
_CELLS = 1 << 19  # of a matrix of points by groups, made at once
# Groups are kept if they rule out this share of all pairs at this many times the neighbours' gap.
_WORTHWHILE, _BEYOND = 0.5, 1.5


class Groups(NamedTuple):
    places: Array
    origin: Array  #: is taken off the places, so that products keep their digits
    centres: Array
    of: Array  #: each point's group
    order: Array  #: the points, group after group
    starts: Array  #: where each group begins in that order
    #: At (a, b), the most that any point x of a has of x . (centre b - centre a), with its error
    reach: Array
    inverse_lengths: Array  #: of those differences of centres, rounded down

    def members(self, group: int) -> Array:
        return self.order[self.starts[group] : self.starts[group + 1]]

    def least_gaps(self) -> Array:
        """Between every two groups."""
        return _squared(-(self.reach + self.reach.T) * self.inverse_lengths)

    def least_gaps_from(self, rows: Array) -> Array:
        """From each of some points to every group."""
        own = self.of[rows]
        towards = _towards(self.places[rows] - self.origin, self.centres, own)
        return _squared(-(towards + self.reach.T[own]) * self.inverse_lengths[own])

    def spans(self, count: int) -> list[slice]:
        """Cut so many points into runs whose matrices by group are small."""
        return _spans(count, self.centres)


def grouped(space: Space, near: float, crew: Crew) -> Groups | None:
    """None if they would not help in a search for neighbours at the gap `near`."""
    places = space.places
    n, dimension = places.shape
    count = int(np.clip(n // _GROUP, 2, _MOST_GROUPS))
    sample = places[
        np.random.default_rng(0).choice(n, min(n, max(_SAMPLE * count, 1024)), replace=False)
    ]
    origin = np.median(sample[:101], axis=0)
    with serial_blas(), np.errstate(all="ignore"):
        centres = _centres(sample - origin, count)
        spans = _spans(n, centres)
        of = np.concatenate(
            crew.workers.map(lambda s: _nearest(places[s] - origin, centres), spans)
        )
        used, of = np.unique(crew.agreed(of), return_inverse=True)
        centres = crew.agreed(centres)[used]
        order = np.argsort(of, kind="stable").astype(np.uint32)
        starts = np.searchsorted(of[order], np.arange(len(used) + 1))

        def reach_of(group: int) -> tuple[Array, float]:
            members = order[starts[group] : starts[group + 1]]
            reach, square = np.full(len(used), -np.inf), 0.0
            for span in _spans(len(members), centres):
                points = places[members[span]] - origin
                reach = np.maximum(reach, _towards(points, centres, of[members[span]]).max(axis=0))
                square = max(square, np.einsum("ij,ij->i", points, points).max())
            return reach, square

        reach, squares = map(
            np.array, zip(*crew.workers.map(reach_of, range(len(used))), strict=True)
        )
        lengths = np.einsum("ij,ij->i", centres, centres)
        # A bound takes four products of d terms, and a length three, of vectors within these.
        largest = np.maximum(squares, lengths)
        errors = 8 * (dimension + 4) * EPSILON * np.maximum.outer(largest, largest) + TINY
        apart = np.maximum(np.add.outer(lengths, lengths) - 2 * centres @ centres.T, 0) + errors
        groups = Groups(places, origin, centres, of, order, starts, reach + errors, apart**-0.5)
        sizes = np.diff(starts) / n
        ruled_out = sizes @ (groups.least_gaps() > _BEYOND * near) @ sizes
    return groups if crew.agreed(np.array([ruled_out]))[0] >= _WORTHWHILE else None


def _spans(count: int, centres: Array) -> list[slice]:
    step = max(1, _CELLS // max(centres.shape))
    return [slice(first, first + step) for first in range(0, count, step)]


def _squared(distances: Array) -> Array:
    """Rounded down; and 0 where the planes overlap, or a product has overflowed."""
    return np.where((distances > 0) & (distances < np.inf), distances, 0) ** 2 * (1 - 2.0**-30)


def _towards(points: Array, centres: Array, own: Array) -> Array:
    """For each point x and each group b: x . (centre b - its own centre)."""
    products = points @ centres.T
    return np.asarray(products - products[np.arange(len(points)), own, None])


def _nearest(points: Array, centres: Array) -> Array:
    halves = 0.5 * np.einsum("ij,ij->i", centres, centres)
    return np.asarray((halves - points @ centres.T).argmin(axis=1))


def _centres(sample: Array, count: int) -> Array:
    """The seeding of k-means++, which gives every far cluster a centre, and one step of Lloyd's."""
    random, squares = np.random.default_rng(0), np.einsum("ij,ij->i", sample, sample)
    gaps, nearest, seed = np.full(len(sample), np.inf), np.zeros(len(sample), np.int64), 0
    for number in range(count):
        to_seed = np.maximum(squares + squares[seed] - 2 * (sample @ sample[seed]), 0)
        nearest[to_seed < gaps] = number
        gaps = np.fmin(gaps, to_seed)
        chances = np.cumsum(gaps)
        seed = min(int(np.searchsorted(chances, random.random() * chances[-1])), len(sample) - 1)
    return np.array([sample[nearest == number].mean(axis=0) for number in np.unique(nearest)])
