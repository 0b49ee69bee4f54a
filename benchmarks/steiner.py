"""Steiner trees, against rustworkx."""

from pathlib import Path

import numpy as np

import graphmsf
from graphmsf.io.formats.steinlib import read_terminals
from graphmsf.io.source import Source

from .measure import header, race, row


def _compare(name: str, graph: graphmsf.Graph, terminals: list[int]) -> None:
    """`terminals` are indices."""
    import rustworkx

    theirs = rustworkx.PyGraph()
    theirs.add_nodes_from(range(graph.num_vertices))
    edges = zip(graph.u.tolist(), graph.v.tolist(), graph.weights.tolist(), strict=True)
    theirs.add_edges_from(list(edges))
    bare = graphmsf.Graph(graph.u, graph.v, graph.weights, graph.num_vertices)
    totals = {}

    def check(who: str, tree: object) -> None:
        if isinstance(tree, graphmsf.Forest):
            if tree.num_components != 1 or not np.isin(terminals, tree.labels).all():
                raise AssertionError("the terminals are not joined")
            totals[who] = tree.total_weight
        else:
            totals[who] = sum(tree.edges())

    calls = {
        "ours": lambda: graphmsf.steiner_tree(bare, terminals),
        "theirs": lambda: rustworkx.steiner_tree(theirs, terminals, float),
    }
    mine, peer = race(calls, check, 5).values()
    weights = (f"{totals[who]:,}" for who in ("theirs", "ours"))
    row(
        name,
        f"{graph.num_edges:,}",
        len(terminals),
        peer,
        mine,
        peer.median / mine.median,
        *weights,
    )


def against_rustworkx(instances: list[Path]) -> None:
    """A made-up grid, and the SteinLib or PACE files of --steiner."""
    header(
        "graph", "edges", "terminals", "rustworkx ms", "graphmsf ms", "speed-up",
        "rustworkx's weight", "graphmsf's weight",
    )  # fmt: skip
    grid = graphmsf.generators.road(rows=300, keep=1, weights=(1, 9999)).graph()
    sites = np.random.default_rng(0).choice(grid.num_vertices, 100, replace=False)
    _compare("grid", grid, sites.tolist())
    for path in instances:
        with Source(path) as source:
            terminals = [number - 1 for number in read_terminals(source)]
        _compare(path.name.partition(".")[0], graphmsf.read(path), terminals)
