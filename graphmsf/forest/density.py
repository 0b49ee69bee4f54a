"""HDBSCAN on a minimum forest, and its result."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..inputs.graph import Graph
from ..runtime.jit import Array
from .clustering.components import NOISE, relabel_in_order
from .clustering.condensed_tree import NO_CLUSTER, ClusterTree, condense, densities, subtree_minimum
from .clustering.extraction import HdbscanOptions, chosen_clusters, density_ratios, root_threshold

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROW = np.dtype([("parent", "i8"), ("child", "i8"), ("lambda_val", "f8"), ("child_size", "i8")])


@dataclass(frozen=True, eq=False, repr=False)
class DensityClusters:
    """The result of `Forest.hdbscan`. The arrays have one item per vertex index.

    Attributes
    ----------
    labels : ndarray of int64
        Each vertex's cluster, numbered from 0 in the order of their first vertices. -1 is noise.
    probabilities : ndarray
        Each vertex's membership strength: 1 in the densest part of its cluster, 0 for noise.
    """

    labels: Array
    probabilities: Array
    _tree: ClusterTree
    _chosen: Array  #: for each label, its cluster's index in `_tree`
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
        return 1 - density_ratios(tree.leaves_at, subtree_minimum(tree, tree.leaves_at)[tree.home])

    @cached_property
    def condensed_tree(self) -> Array:
        """The tree of clusters, as a record array that ``pandas.DataFrame`` takes.

        In each row a `child` of `child_size` points leaves a `parent` at the density `lambda_val`,
        which is 1 / weight. Vertices are numbered 0 to n - 1, and clusters from n, the root.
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
        """Cluster indices: the root first, then by descending `born_at`, then by first vertex."""
        tree = self._tree
        first_vertices = subtree_minimum(tree, np.arange(len(self.labels)))
        return np.lexsort((first_vertices, -tree.born_at, tree.parent != NO_CLUSTER))

    def __repr__(self) -> str:
        clusters = f"{self.num_clusters:,} cluster{'s' * (self.num_clusters != 1)}"
        noise = f"{self.num_noise:,} of {len(self.labels):,} points are noise"
        return f"<{type(self).__name__}: {clusters}, {noise}>"


def density_clusters(forest: Graph, options: HdbscanOptions) -> DensityClusters:
    tree = condense(forest, options.min_cluster_size)
    selected_cluster = chosen_clusters(tree, options)
    labels, chosen = relabel_in_order(selected_cluster)
    probabilities = density_ratios(tree.leaves_at, tree.ends_at[selected_cluster])
    probabilities[labels == NOISE] = 0
    return DensityClusters(labels, probabilities, tree, chosen, options.epsilon)


def admission_weights(found: DensityClusters) -> tuple[Array, Array]:
    """Two weights per vertex, for predicting the clusters of new points: the least at which it is
    in any cluster, and the largest at which its selected cluster admits a point (-inf for noise).
    """
    tree, chosen = found._tree, found._chosen
    thresholds = np.nextafter(tree.born_at[chosen], 0)
    thresholds[tree.parent[chosen] == NO_CLUSTER] = root_threshold(tree, found._epsilon)
    return tree.leaves_at, np.append(thresholds, -np.inf)[found.labels]
