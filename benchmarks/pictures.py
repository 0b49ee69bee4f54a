"""Laying out, drawing and saving large forests, against NetworkX's drawing alone."""

import io
from functools import partial
from typing import Any

import numpy as np

import graphmsf

from .measure import header, race, row
from .points import cloud

N = 100_000


def _tree(parents: np.ndarray) -> graphmsf.Graph:
    return graphmsf.from_edges(parents, np.arange(1, N), np.random.default_rng(0).random(N - 1))


def _saved(draw: Any) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 8), layout="constrained")
    draw(ax=figure.subplots())
    figure.savefig(file := io.BytesIO(), format="png", dpi=150)
    return file.getvalue()


def against_networkx() -> None:
    """A PNG of 100,000 vertices. NetworkX gets our layout, which counts only in our time."""
    import networkx as nx

    from graphmsf.forest.drawing.layout.tree_layout import forest_layout

    def check(who: str, picture: bytes) -> None:
        if len(picture) < 20_000:
            raise AssertionError(f"{who} drew nearly nothing")

    header("shape", "NetworkX ms, without layout", "graphmsf ms, with layout", "speed-up")
    shapes = {
        "star": _tree(np.zeros(N - 1, int)),
        "path": _tree(np.arange(N - 1)),
        "binary": _tree(np.arange(N - 1) // 2),
        "broom": _tree(np.minimum(np.arange(N - 1), N // 2)),
        "uniform": graphmsf.generators.uniform(N, 4 * N).graph(),
        "points in 5D": graphmsf.from_points(cloud(N, 5)),
    }
    for name, graph in shapes.items():
        forest = graphmsf.msf(graph)
        pos = forest_layout(forest._graph, False)
        theirs = partial(nx.draw, forest.to_networkx(), pos, node_size=0.5, width=0.3)
        calls = {"NetworkX": partial(_saved, theirs), "ours": partial(_saved, forest.plot)}
        peer, mine = race(calls, check, 1).values()
        row(name, peer, mine, peer.median / mine.median)
