"""HDBSCAN on a minimum forest, and its result."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..inputs.graph import Graph
from ..runtime.jit import Array
from .clustering.components import NOISE, numbered_by_first
from .clustering.condensed_tree import NO_CLUSTER, ClusterTree, condense, densities, least_below
from .clustering.extraction import Rules, chosen_clusters, density_ratios, root_limit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROW = np.dtype(
    [
        ("parent", np.int64),
        ("child", np.int64),
        ("lambda_val", np.float64),
        ("child_size", np.int64),
    ]
)


@dataclass(frozen=True, eq=False, repr=False)
class DensityClusters:
    """What HDBSCAN finds. The arrays go by vertex index.

    Attributes
    ----------
    labels : ndarray of int64
        Each vertex's cluster, counted from 0 in the order of their first vertices. -1 is noise.
    probabilities : ndarray
        How firmly each belongs to its cluster: from 1 at the densest part down to 0 for noise.
    """

    labels: Array
    probabilities: Array
    _tree: ClusterTree
    _chosen: Array  #: the tree's cluster for each label
    _epsilon: float

    @property
    def num_clusters(self) -> int:
        return len(self._chosen)

    @property
    def num_noise(self) -> int:
        return int(np.count_nonzero(self.labels == NOISE))

    @cached_property
    def outlier_scores(self) -> Array:
        """GLOSH: from 0 for the densest point of a neighbourhood, to 1 for one far from all."""
        tree = self._tree
        return 1 - density_ratios(tree.leaves_at, least_below(tree, tree.leaves_at)[tree.home])

    @cached_property
    def condensed_tree(self) -> Array:
        """The tree of clusters, as a record array that ``pandas.DataFrame`` takes.

        In each row a `child` of `child_size` points leaves a `parent` at the density `lambda_val`,
        which is 1 / weight. Vertices go by their index. Clusters count on from there, root first.
        """
        tree, n = self._tree, len(self.labels)
        numbers = np.empty(len(tree.parent), np.int64)
        numbers[self._by_birth] = n + np.arange(len(numbers))
        rows = np.empty(n + len(numbers) - 1, _ROW)
        rows["parent"] = numbers[np.concatenate([tree.home, tree.parent[:-1]])]
        rows["child"] = np.concatenate([np.arange(n), numbers[:-1]])
        rows["lambda_val"] = densities(np.concatenate([tree.leaves_at, tree.born_at[:-1]]))
        rows["child_size"] = np.concatenate([np.ones(n, np.int64), tree.size[:-1]])
        return rows[np.lexsort((rows["child"], rows["lambda_val"], rows["parent"]))]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the condensed tree with Matplotlib.

        Density grows downwards, and a cluster is as wide as the points that it still holds, so its
        area is its stability. The chosen clusters have colours and their labels.
        """
        from .drawing.condensed_tree_plot import plot_condensed

        return plot_condensed(self._tree, self._by_birth, self._chosen, ax)

    @cached_property
    def _by_birth(self) -> Array:
        """The root, then the other clusters by falling weight, then by their first vertices."""
        tree = self._tree
        firsts = least_below(tree, np.arange(len(self.labels)))
        return np.lexsort((firsts, -tree.born_at, tree.parent != NO_CLUSTER))

    def __repr__(self) -> str:
        clusters = f"{self.num_clusters:,} cluster{'s' * (self.num_clusters != 1)}"
        return (
            f"<{type(self).__name__}: {clusters}, "
            f"{self.num_noise:,} of {len(self.labels):,} points are noise>"
        )


def density_clusters(forest: Graph, rules: Rules) -> DensityClusters:
    tree = condense(forest, rules.min_cluster_size)
    owners = chosen_clusters(tree, rules)
    labels, chosen = numbered_by_first(owners)
    probabilities = density_ratios(tree.leaves_at, tree.ends_at[owners])
    probabilities[labels == NOISE] = 0
    return DensityClusters(labels, probabilities, tree, chosen, rules.epsilon)


def admission_weights(found: DensityClusters) -> tuple[Array, Array]:
    """For each vertex: the least weight at which it is in a cluster, and the largest at which its
    own cluster takes a vertex in, which for noise is -inf.
    """
    tree, chosen = found._tree, found._chosen
    limits = np.nextafter(tree.born_at[chosen], 0)
    limits[tree.parent[chosen] == NO_CLUSTER] = root_limit(tree, found._epsilon)
    return tree.leaves_at, np.append(limits, -np.inf)[found.labels]
