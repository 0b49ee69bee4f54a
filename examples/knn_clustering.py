"""Single-linkage clusters of three noisy rings, from their k-nearest-neighbour graph."""

import numpy as np
from scipy.spatial import KDTree

import graphmsf

POINTS, NEIGHBOURS = 30_000, 10

random = np.random.default_rng(0)
ring = np.arange(POINTS) % 3
radius, angle = 1 + ring + random.uniform(-0.2, 0.2, POINTS), random.uniform(0, 2 * np.pi, POINTS)
points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])

distances, neighbours = KDTree(points).query(points, NEIGHBOURS + 1)
sources = np.repeat(np.arange(POINTS), NEIGHBOURS + 1)
forest = graphmsf.msf(graphmsf.from_edges(sources, neighbours.ravel(), distances.ravel()))

labels = forest.clusters(threshold=0.3)
print(f"cluster sizes {np.bincount(labels).tolist()}, {np.mean(labels == ring):.0%} on their ring")
