"""The benchmark graphs: seeded, simple, undirected, with float64 weights, as upper triangles."""

from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

import graphmsf
from graphmsf import generators

SPECS = {
    "rmat": "rmat:scale=20,edge_factor=16",
    "uniform": f"uniform:n={2**20},m={8 * 2**20},weights=uniform",
    "road": "road:rows=2000,weights=1..9999",
}
# 134 million edges each.
LARGE = {"uniform": f"uniform:n={2**23},m={2**27}", "rmat": "rmat:scale=23,edge_factor=16"}


def upper(u: Any, v: Any, weights: Any, n: int) -> sp.csr_array:
    """The upper triangle, without self-loops and with the first of any parallel edges."""
    edge = u != v
    cells = np.minimum(u, v)[edge].astype(np.int64) * n + np.maximum(u, v)[edge]
    cells, first = np.unique(cells, return_index=True)
    indptr = np.searchsorted(cells, np.arange(n + 1) * n).astype(np.int32)
    return sp.csr_array(
        (weights[edge][first].astype(float), (cells % n).astype(np.int32), indptr), (n, n)
    )


def generate(spec: str) -> sp.csr_array:
    graph = generators.from_spec(SPECS.get(spec, spec)).graph()
    return upper(graph.u, graph.v, graph.weights, graph.num_vertices)


def symmetric(U: sp.csr_array) -> sp.csr_array:
    return (U + U.T).tocsr()


def size_of(A: sp.csr_array) -> int:
    return A.data.nbytes + A.indices.nbytes + A.indptr.nbytes


def from_file(path: Path) -> sp.csr_array:
    graph = graphmsf.read(path)
    return upper(graph.u, graph.v, graph.weights, graph.num_vertices)


def _unweighted(spec: str) -> sp.csr_array:
    U = generate(spec)
    U.data[:] = 1
    return U


def unweighted_road() -> sp.csr_array:
    return _unweighted("road:rows=1240")


def unweighted_uniform() -> sp.csr_array:
    return _unweighted("uniform")


def rising_path(n: int = 4_000_000) -> sp.csr_array:
    steps = np.arange(1, n)
    return upper(steps - 1, steps, steps, n)


def star(n: int = 4_000_000) -> sp.csr_array:
    leaves = np.arange(1, n)
    return upper(leaves * 0, leaves, np.random.default_rng(0).random(n - 1), n)


def _by_distance(points: Any, u: Any, v: Any) -> sp.csr_array:
    return upper(u, v, np.linalg.norm(points[u] - points[v], axis=1), len(points))


def mesh(side: int = 128) -> sp.csr_array:
    """A cubic grid, stretched and jittered, weighted by length."""
    index = np.arange(side**3).reshape((side,) * 3)
    points = (
        np.indices((side,) * 3).reshape(3, -1).T + np.random.default_rng(0).random((side**3, 3)) / 2
    )
    u, v = (
        np.concatenate([np.delete(index, end, axis).ravel() for axis in range(3)])
        for end in (-1, 0)
    )
    return _by_distance(points**1.5, u, v)


def nearest_neighbours(n: int = 1_000_000, k: int = 10) -> sp.csr_array:
    points = np.random.default_rng(0).normal(size=(n, 3))
    neighbours = KDTree(points).query(points, k + 1, workers=-1)[1]
    return _by_distance(points, np.repeat(np.arange(n), k + 1), neighbours.ravel())


def shuffled_road() -> sp.csr_array:
    U = generate("road").tocoo()
    names = np.random.default_rng(0).permutation(U.shape[0])
    return upper(names[U.row], names[U.col], U.data, U.shape[0])
