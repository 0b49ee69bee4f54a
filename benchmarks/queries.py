"""Walking and querying a tree of a million vertices."""

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

import graphmsf

from .graphs import generate
from .measure import expect, header, race, row

GRAPHS = {
    "uniform": "uniform:n=1000000,m=8000000,weights=uniform",
    "grid": "road:rows=1000,keep=1,weights=1..9999",
    "road": "road:rows=1000,weights=1..9999",
}


def _uncached(forest: graphmsf.Forest) -> graphmsf.Forest:
    """A copy without the cached query structures, so that each timed call builds them."""
    return graphmsf.Forest(forest.u, forest.v, forest.weights, forest.num_vertices)


def _compare(name: str, spec: str) -> None:
    forest = graphmsf.msf(U := generate(spec))
    root = int(np.flatnonzero(forest.components == np.bincount(forest.components).argmax())[0])
    a, b = np.random.default_rng(0).integers(forest.num_vertices, size=(2, 10**6))
    calls = {
        "bfs": lambda: breadth_first_order(forest.to_scipy(), root, directed=False)[1],
        "rooted": lambda: _uncached(forest).rooted(root).parents,
        "tree": lambda: minimum_spanning_tree(U),
        "bottleneck": lambda: _uncached(forest).bottleneck(a, b),
    }
    parents, matrix = calls["bfs"](), forest.to_scipy(symmetric=True)
    paths = [forest.path(*pair) for pair in zip(a[:20], b[:20], strict=True)]
    worst = [matrix[path[:-1], path[1:]].max() if path else np.inf for path in paths]

    def check(call: str, result: np.ndarray) -> None:
        if call == "rooted" and not np.array_equal(result[parents >= 0], parents[parents >= 0]):
            raise AssertionError("the parents differ from SciPy's")
        if call == "bottleneck" and result[:20].tolist() != worst:
            raise AssertionError("a bottleneck is not the worst edge of its path")

    bfs, rooted, tree, bottleneck = race(calls, check).values()
    row(
        name,
        bfs,
        rooted,
        bfs.median / rooted.median,
        tree,
        bottleneck,
        bottleneck.median / tree.median,
    )


def against_scipy() -> None:
    """`rooted` against a breadth-first search, and a million bottlenecks against SciPy's MST."""
    header(
        "graph",
        "SciPy's search ms",
        "rooted ms",
        "speed-up",
        "SciPy's tree ms",
        "bottlenecks ms",
        "in SciPy's trees",
    )
    for name, spec in GRAPHS.items():
        _compare(name, spec)


def selecting() -> None:
    """`Forest.select` against `msf`, on 600,000 rows with text labels."""
    graph = graphmsf.generators.uniform(100_000, 600_000, weights="uniform").graph()
    names = pd.Series([f"place {k}" for k in range(graph.num_vertices)])
    ends = {"source": names.take(graph.u).array, "target": names.take(graph.v).array}
    table = pd.DataFrame(ends | {"weight": graph.weights})
    forest = graphmsf.msf(table)
    calls = {
        "msf": lambda: graphmsf.msf(table).weights,
        "select": lambda: forest.select(table).weight,
    }
    answer = forest.num_edges, forest.total_weight
    solving, choosing = race(
        calls, lambda name, w: expect(name, (len(w), w.sum()), answer)
    ).values()
    header("msf ms", "select ms", "share")
    row(solving, choosing, choosing.median / solving.median)
