"""Cluster the forest: by HDBSCAN for --min-cluster-size, by single linkage for --threshold."""

from argparse import Namespace

import numpy as np

from ..forest.clustering.components import NOISE
from ..forest.result import Forest
from ..runtime.jit import Array


def wants_clusters(arguments: Namespace) -> bool:
    return arguments.min_cluster_size is not None or arguments.threshold is not None


def cluster_columns(arguments: Namespace, forest: Forest) -> dict[str, Array]:
    """The columns of the --clusters file, each with an item for every vertex."""
    if arguments.threshold is not None:
        return {"cluster": forest.clusters(threshold=arguments.threshold)}
    found = forest.hdbscan(arguments.min_cluster_size)
    scores = {"probability": found.probabilities, "outlier_score": found.outlier_scores}
    return {"cluster": found.labels} | scores


def cluster_totals(labels: Array) -> dict[str, int]:
    return {
        "num_clusters": int(labels.max(initial=NOISE)) + 1,
        "num_noise": int(np.count_nonzero(labels == NOISE)),
    }
