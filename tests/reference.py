"""A plain Kruskal on Python numbers, and the helpers that the tests share."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import graphmsf

try:
    import graphblas as gb
except ImportError:
    if sys.version_info < (3, 14):
        raise
    gb = None

ROOT = Path(__file__).parent.parent
AIRPORTS = ROOT / "examples" / "us_airports.csv"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals, fork or a shell")
needs_python_graphblas = pytest.mark.skipif(gb is None, reason="needs python-graphblas")
is_mpi_test = False  # set for each test by conftest.py
VARIANTS = [
    {"algorithm": algorithm, "kernel": kernel}
    for algorithm in ("filtered", "complete", "classic")
    for kernel in ("multilinear", "pairwise")
]


def kruskal(graph, maximum=False):
    """Sorted (u, v, weight, input row) of the forest, and each vertex's component."""
    parent = list(range(graph.num_vertices))

    def find(vertex):
        while parent[vertex] != vertex:
            parent[vertex] = parent[parent[vertex]]
            vertex = parent[vertex]
        return vertex

    rows = zip(graph.u.tolist(), graph.v.tolist(), graph.weights.tolist(), strict=True)
    edges = [(min(u, v), max(u, v), w, k) for k, (u, v, w) in enumerate(rows) if w == w]
    forest = []
    for edge in sorted(edges, key=lambda e: (-e[2] if maximum else e[2], e[0], e[1], e[3])):
        a, b = find(edge[0]), find(edge[1])
        if a != b:
            parent[a] = b
            forest.append(edge)
    numbers = {}
    return sorted(forest), [numbers.setdefault(find(v), len(numbers)) for v in range(len(parent))]


def kruskal_keeping(graph, keep, maximum=False):
    """Sorted (u, v, weight, kept, input row) of the best forest that holds pairs and triples."""
    rows = zip(graph.u.tolist(), graph.v.tolist(), graph.weights.tolist(), strict=True)
    edges = [(min(u, v), max(u, v), w, False, k) for k, (u, v, w) in enumerate(rows)]
    pairs = {tuple(sorted(edge)) for edge in keep if len(edge) == 2}
    kept = [(u, v, w, True, k) for u, v, w, _, k in edges if (u, v) in pairs]
    kept += [(*sorted(edge[:2]), edge[2], True, -1) for edge in keep if len(edge) == 3]
    part, forest = list(range(graph.num_vertices)), []
    for edge in sorted(kept + edges, key=lambda e: (not e[3], -e[2] if maximum else e[2], e[:2])):
        if (old := part[edge[0]]) != (new := part[edge[1]]):
            part = [new if k == old else k for k in part]
            forest.append(edge)
    return sorted(forest)


def edges_of(forest):
    return list(zip(forest.u.tolist(), forest.v.tolist(), forest.weights.tolist(), strict=True))


def named_edges(forest):
    u, v = forest.named_ends()
    return list(zip(u.tolist(), v.tolist(), forest.weights.tolist(), strict=True))


def assert_is_kruskals(forest, graph, maximum=False):
    expected, components = kruskal(graph, maximum)
    assert edges_of(forest) == [edge[:3] for edge in expected]
    assert forest.components.tolist() == components
    assert forest.num_components == len(set(components))
    if forest.edge_ids is not None:
        assert forest.edge_ids.tolist() == [edge[3] for edge in expected]


def graph_of(*edges, n=None, dtype=None):
    u, v, weights = ([edge[k] for edge in edges] for k in range(3))
    return graphmsf.from_edges(u, v, np.array(weights, dtype), n)


def random_graph(n, m, seed=0, levels=20):
    random = np.random.default_rng(seed)
    u, v = random.integers(n, size=(2, m))
    return graphmsf.from_edges(u, v, random.integers(levels, size=m), n)


def run(*command, ranks=None, timeout=240, env=None, stdin=b"", cwd=None, inside=(), launch=()):
    """Run Python with these arguments, under mpiexec if `ranks` is given. A time-out fails.

    `inside` is a command that starts mpiexec, and `launch` has options for it.
    """
    words = [sys.executable, *map(str, command)]
    if ranks is not None:
        mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which(
            "mpiexec"
        )
        assert is_mpi_test, "a test that starts mpiexec needs @pytest.mark.mpi"
        assert mpiexec, "the MPI tests need mpiexec, which the test extra installs"
        words = [*inside, mpiexec, *map(str, launch), "-n", str(ranks), *words]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    settings = {"env": os.environ | (env or {}), "cwd": cwd, "start_new_session": True}
    with subprocess.Popen(words, **pipes, **settings) as process:
        try:
            out, err = process.communicate(stdin, timeout)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGTERM) if os.name == "posix" else process.kill()
            raise
    return subprocess.CompletedProcess(words, process.returncode, out.decode(), err.decode())


def output(*command, **settings):
    done = run(*command, **settings)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
