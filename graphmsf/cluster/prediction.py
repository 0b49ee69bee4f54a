"""Assign new points to fitted clusters.

A new point gets a core distance among the fitted points. It joins the cluster of a near neighbour
if their mutual reachability is below the weight at which that cluster splits from its parent.
Fitted points belong to their clusters by the same rule, so they get their own labels back.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..forest.clustering.components import NOISE
from ..forest.density import DensityClusters, admission_weights
from ..runtime.jit import Array


class Membership(NamedTuple):
    """What `predict` needs from a fit. The arrays have an item for each fitted point."""

    labels: Array
    joined_at: Array  #: the least weight at which it is in a cluster; at least its core distance
    limit: Array  #: the largest weight at which its cluster takes a point; -inf for noise
    min_samples: int
    alpha: float

    @classmethod
    def from_clusters(
        cls, found: DensityClusters, rows: Array, min_samples: int, alpha: float
    ) -> "Membership":
        joined_at, limit = admission_weights(found)
        return cls(found.labels[rows], joined_at[rows], limit[rows], min_samples, alpha)

    @property
    def neighbours_needed(self) -> int:
        """Twice `min_samples`, as in the hdbscan package."""
        return min(2 * self.min_samples, len(self.labels))


def predict_labels(fitted: Membership, near: Array, distances: Array) -> Array:
    """`near` and `distances` have a row of neighbours for each new point."""
    core = np.sort(distances, axis=1)[:, [fitted.min_samples - 1]]
    weights = np.maximum(np.maximum(distances / fitted.alpha, core), fitted.joined_at[near])
    weights[~(weights <= fitted.limit[near])] = np.inf
    best = np.lexsort((fitted.labels[near], distances, weights))[:, 0]
    new = np.arange(len(near))
    return np.where(weights[new, best] < np.inf, fitted.labels[near[new, best]], NOISE)


def nearest_columns(tiles: Iterable[Array], count: int) -> tuple[Array, Array]:
    """The columns and values of the `count` smallest entries in each row of the stacked tiles."""
    near, distances = [], []
    for tile in tiles:
        near.append(np.argpartition(tile, count - 1)[:, :count].copy())
        distances.append(np.take_along_axis(tile, near[-1], axis=1))
    return np.vstack(near), np.vstack(distances)
