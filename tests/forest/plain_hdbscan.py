"""HDBSCAN straight from its definition, top down on the whole matrix and in exact fractions."""

from dataclasses import dataclass, field
from fractions import Fraction
from math import inf

import numpy as np
from scipy.sparse.csgraph import connected_components


@dataclass(eq=False)
class Cluster:
    points: list
    born_at: float
    parent: "Cluster | None" = None
    children: list = field(default_factory=list)
    exits: dict = field(default_factory=dict)  # the weight at which each point leaves it


def density(weight):
    return inf if weight == 0 else 0 if weight == inf else 1 / Fraction(weight)


def ratio(weight, least):
    return 1.0 if weight <= least else float(least / weight)


def reachability(D, min_samples):
    D = np.array(D, float)
    np.fill_diagonal(D, 0)
    core = np.sort(D, axis=1)[:, min_samples - 1]
    return np.maximum(D, np.maximum.outer(core, core))


def grow(cluster, W, size):
    held = cluster.points
    for weight in np.unique(np.append(W, inf))[::-1].tolist():
        count, part_of = connected_components(W[np.ix_(held, held)] < weight, directed=False)
        parts = [np.array(held)[part_of == k].tolist() for k in range(count)]
        large = [part for part in parts if len(part) >= size]
        staying = large[0] if len(large) == 1 else []
        cluster.exits |= {point: weight for point in held if point not in staying}
        if not (held := staying):
            cluster.children = [grow(Cluster(part, weight, cluster), W, size) for part in large]
            return cluster


def descendants(cluster):
    return [cluster, *(below for child in cluster.children for below in descendants(child))]


def best_choice(cluster, may_win):
    below = [best_choice(child, may_win) for child in cluster.children]
    theirs = sum(stability for stability, _ in below)
    own = sum(density(weight) - density(cluster.born_at) for weight in cluster.exits.values())
    if may_win(cluster) and own >= theirs:
        return own, [cluster]
    return theirs, [chosen for _, choice in below for chosen in choice]


def plain_hdbscan(
    W, size, selection="eom", epsilon=0.0, allow_single_cluster=False, max_cluster_size=None
):
    """Labels, probabilities and outlier scores for a matrix of weights, with inf for no edge."""
    n = len(W)
    root = grow(Cluster(list(range(n)), inf), W, size)
    root_may_win = allow_single_cluster and n >= size
    last = min(root.exits.values())

    def may_win(cluster):
        count = list(root.exits.values()).count(last) if cluster is root else len(cluster.points)
        return count <= (max_cluster_size or n) and (cluster is not root or root_may_win)

    def coarsened(cluster):
        while cluster.born_at < epsilon and (cluster.parent is not root or root_may_win):
            cluster = cluster.parent
        return cluster

    leaves = [cluster for cluster in descendants(root)[1:] if not cluster.children]
    chosen = set(map(coarsened, leaves if selection == "leaf" else best_choice(root, may_win)[1]))
    home = {point: cluster for cluster in descendants(root) for point in cluster.points}
    leaves_at = [home[point].exits[point] for point in range(n)]
    labels, probabilities, numbers = [-1] * n, [0.0] * n, {}
    for point, weight in enumerate(leaves_at):
        for cluster in [c for c in descendants(root) if c in chosen and point in c.points][:1]:
            if cluster is not root or inf > weight <= (epsilon or last):
                labels[point] = numbers.setdefault(cluster, len(numbers))
                probabilities[point] = ratio(weight, min(cluster.exits.values()))
    peaks = [min(leaves_at[other] for other in home[point].points) for point in range(n)]
    return labels, probabilities, [1 - ratio(*pair) for pair in zip(leaves_at, peaks, strict=True)]
