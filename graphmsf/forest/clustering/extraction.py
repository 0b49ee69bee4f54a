"""Select flat clusters from the condensed tree. They match scikit-learn's if no weights tie."""

import math
import sys
from dataclasses import dataclass
from numbers import Real

import numpy as np

from ...runtime.jit import Array, F64s, I64s, ReadI64s, ReadU8s, U8s, as_int, compiled, inlined
from ...runtime.messages import brief
from ...runtime.options import check_choice, check_count
from .condensed_tree import NO_CLUSTER, ClusterTree, densities

SELECTIONS = ("eom", "leaf")
# Children replace their parent only if more stable by this factor; less is a tie up to rounding.
_TIE_TOLERANCE = 1 + 1e-12


@dataclass(frozen=True)
class HdbscanOptions:
    """The validated arguments of `Forest.hdbscan`."""

    min_cluster_size: int
    selection: str
    epsilon: float
    allow_single_cluster: bool
    max_cluster_size: int | None

    def __post_init__(self) -> None:
        check_count("min_cluster_size", self.min_cluster_size, 2)
        check_choice("selection", self.selection, SELECTIONS)
        check_choice("allow_single_cluster", self.allow_single_cluster, (False, True))
        if not (isinstance(self.epsilon, Real) and self.epsilon >= 0):
            raise ValueError(f"epsilon must be a distance of at least 0, not {brief(self.epsilon)}")
        if self.max_cluster_size is not None:
            check_count("max_cluster_size", self.max_cluster_size, 1)


def chosen_clusters(tree: ClusterTree, options: HdbscanOptions) -> Array:
    """For each point, the chosen cluster that it belongs to, or NO_CLUSTER."""
    root = len(tree.parent) - 1
    root_may_win = options.allow_single_cluster and tree.size[root] >= options.min_cluster_size
    if options.selection == "leaf":
        chosen = np.bincount(tree.parent[:root], minlength=root + 1) == 0
        chosen[root] = False
    else:
        chosen = _by_excess_of_mass(tree, options.max_cluster_size, root_may_win)
    below_epsilon = (tree.born_at < options.epsilon) & ((tree.parent != root) | root_may_win)
    owners = np.empty(root + 1, np.int64)
    _find_owners(tree.parent, below_epsilon.view(np.uint8), chosen.view(np.uint8), owners)
    by_point = owners[tree.home]
    if owners[root] == root:
        by_point[tree.leaves_at > root_threshold(tree, options.epsilon)] = NO_CLUSTER
    return by_point


def root_threshold(tree: ClusterTree, epsilon: float) -> float:
    """The largest weight at which a point may join the root, when that is a selected cluster."""
    return min(float(epsilon or tree.ends_at[-1]), sys.float_info.max)


def density_ratios(weights: Array, peak_weights: Array) -> Array:
    """min(density / peak density, 1), both given as weights. Two infinite densities give 1."""
    own, peak = densities(weights), densities(peak_weights)
    return np.divide(own, peak, out=np.ones(len(own)), where=own < peak)


def _by_excess_of_mass(tree: ClusterTree, max_size: int | None, root_may_win: bool) -> Array:
    """The clusters that are at least as stable as the best choice among their descendants."""
    root = len(tree.parent) - 1
    sizes = tree.size.copy()
    sizes[root] -= np.count_nonzero((tree.home == root) & (tree.leaves_at > tree.ends_at[root]))
    chosen = sizes <= (max_size or np.inf)
    chosen[root] &= root_may_win
    children = np.argsort(tree.parent[:root])
    starts = np.cumsum(np.bincount(tree.parent[:root] + 1, minlength=root + 2))
    _compare_with_children(starts, children, tree.stability.copy(), chosen.view(np.uint8))
    return chosen


@compiled
def _compare_with_children(starts: ReadI64s, children: ReadI64s, best: F64s, chosen: U8s) -> None:
    """Children first, deselect each cluster whose descendants are more stable in total.

    `chosen` starts as the eligible clusters. `best` starts as each cluster's own stability, and
    ends as that of the best selection in its subtree.
    """
    for cluster in range(len(best)):
        below = _order_independent_sum(best, children[starts[cluster] : starts[cluster + 1]])
        if below > best[cluster] * _TIE_TOLERANCE or not chosen[cluster]:
            chosen[cluster] = False
            best[cluster] = below


@inlined
def _order_independent_sum(values: Array, which: Array) -> float:
    """Sum the non-negative `values[which]` in fixed point, so that their order cannot matter."""
    largest = 0.0
    for k in which:
        largest = max(largest, values[k])
    if largest == 0 or largest == math.inf:
        return largest
    scale = float(2**62 // len(which))
    total = 0
    for k in which:
        total += as_int(values[k] / largest * scale)
    return total / scale * largest


@compiled
def _find_owners(parent: ReadI64s, below_epsilon: ReadU8s, chosen: U8s, owners: I64s) -> None:
    """Give each cluster its highest selected ancestor, itself included, or NO_CLUSTER.

    First, a selected cluster that is born below epsilon passes the selection to its parent.
    """
    root = len(parent) - 1
    for cluster in range(root):
        if chosen[cluster] and below_epsilon[cluster]:
            chosen[parent[cluster]] = True
    for cluster in range(root, -1, -1):
        above = NO_CLUSTER if cluster == root else owners[parent[cluster]]
        owners[cluster] = cluster if above == NO_CLUSTER and chosen[cluster] else above
