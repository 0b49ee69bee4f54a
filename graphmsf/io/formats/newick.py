"""Newick, which is only written: a line for each tree, in which every vertex is a tip.

A vertex with children becomes an inner node, with the vertex itself as a tip on a branch of length
0. So the distance between two tips is the length of their path in the forest.
"""

from typing import Any

import numpy as np

from ...inputs.graph import Graph
from ...runtime.jit import Array
from ...runtime.messages import brief
from ..text.line_writer import text_weights
from ..write.destination import atomic_file


def write_forest(forest: Graph, kept: Array, path: Any) -> None:
    for weight in forest.weights[~np.isfinite(forest.weights)][:1]:
        raise ValueError(f"Newick has no branch of length {weight}; write a table")
    labels = range(forest.num_vertices) if forest.labels is None else forest.labels
    names = [*map(_quoted, labels)]
    neighbours: list[list[tuple[int, Any]]] = [[] for _ in names]
    weights = text_weights(forest.weights).tolist()
    for u, v, weight in zip(forest.u.tolist(), forest.v.tolist(), weights, strict=True):
        neighbours[u].append((v, weight))
        neighbours[v].append((u, weight))
    is_written = [False] * len(names)
    with atomic_file(path) as file:
        for root, _ in enumerate(names):
            if not is_written[root]:
                file.write(_tree(root, names, neighbours, is_written).encode())


def _quoted(label: Any) -> str:
    text = str(label)
    if len(f"{text}.".splitlines()) > 1:
        raise ValueError(f"Newick cannot hold the line break in {brief(text)}; rename that vertex")
    return "'" + text.replace("'", "''") + "'"


def _tree(root: int, names: list[str], neighbours: list[Any], is_written: list[bool]) -> str:
    """The Newick line of one tree, by depth-first search on a stack, as it may be very deep."""
    pieces = [f"({names[root]}:0"]
    is_written[root] = True
    open_nodes = [(iter(neighbours[root]), ");\n")]
    while open_nodes:
        children, closing = open_nodes[-1]
        child, weight = next(children, (None, None))
        if child is None:
            pieces.append(closing)
            open_nodes.pop()
        elif not is_written[child]:
            is_written[child] = True
            if len(neighbours[child]) == 1:
                pieces.append(f",{names[child]}:{weight}")
            else:
                pieces.append(f",({names[child]}:0")
                open_nodes.append((iter(neighbours[child]), f"):{weight}"))
    return "".join(pieces)
