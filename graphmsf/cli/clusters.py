"""The clusters that the command is asked for."""

from argparse import Namespace
from typing import NamedTuple

import numpy as np

from ..forest.clustering.components import NOISE
from ..forest.result import Forest
from ..runtime.jit import Array


class Clusters(NamedTuple):
    labels: Array
    scores: dict[str, Array]  #: further columns of the file

    @property
    def totals(self) -> dict[str, int]:
        return {
            "num_clusters": int(self.labels.max(initial=NOISE)) + 1,
            "num_noise": int(np.count_nonzero(self.labels == NOISE)),
        }


def wants_clusters(arguments: Namespace) -> bool:
    return arguments.min_cluster_size is not None or arguments.threshold is not None


def find_clusters(arguments: Namespace, forest: Forest) -> Clusters:
    if arguments.threshold is not None:
        return Clusters(forest.clusters(threshold=arguments.threshold), {})
    found = forest.hdbscan(arguments.min_cluster_size)
    scores = {"probability": found.probabilities, "outlier_score": found.outlier_scores}
    return Clusters(found.labels, scores)
