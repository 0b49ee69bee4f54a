"""A graph whose vertices are any hashable Python objects."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..matrix.edge_source import unit_weights
from ..runtime.jit import Array
from ..runtime.messages import brief
from .geo_crs import crs_text
from .graph import Graph


def graph_of_objects(
    nodes: Collection[Any], u: list[Any], v: list[Any], weights: Array | None
) -> Graph:
    """Integers or strings are sorted, as a file's labels are. Other nodes keep their order."""
    labels, dtype = list(nodes), object
    if all(map(_is_integer, labels)):
        labels.sort()
        dtype = np.int64 if not labels or -(2**63) <= labels[0] <= labels[-1] < 2**63 else object
    elif all(isinstance(node, str) for node in labels):
        numbers = all(re.fullmatch("[+-]?[0-9]{1,200}", node) for node in labels)
        labels.sort(key=(lambda node: (int(node), node)) if numbers else None)
    index = {node: k for k, node in enumerate(labels)}
    rows, columns = (
        np.fromiter(map(index.__getitem__, ends), np.uint32, len(ends)) for ends in (u, v)
    )
    weights = unit_weights(len(u)) if weights is None else weights
    return Graph(rows, columns, weights, len(labels), np.fromiter(labels, dtype, len(labels)))


def with_node_positions(graph: Graph, G: Any, nodes: Any) -> Graph:
    """If all these NetworkX nodes have an x and a y, as OSMnx's do, those are the positions."""
    try:
        places = [(float(G.nodes[node]["x"]), float(G.nodes[node]["y"])) for node in nodes]
    except (KeyError, TypeError, ValueError, OverflowError):
        return graph
    if not places:
        return graph
    return replace(graph, positions=np.array(places), crs=crs_text(G.graph.get("crs")))


def vertex_labels(names: Any, n: int) -> Array:
    """A name for each of `n` vertices, in the order given, as int64 or else as Python objects."""
    names = names.tolist() if hasattr(names, "tolist") else list(names)
    if len(names) != n:
        raise ValueError(f"there are {len(names):,} labels for {n:,} vertices")
    if len(set(names)) < n:
        twice = next(name for name, count in Counter(names).items() if count > 1)
        raise ValueError(f"two vertices have the label {brief(twice)}; give each its own")
    small = all(_is_integer(name) and -(2**63) <= name < 2**63 for name in names)
    return np.fromiter(names, np.int64 if small else object, n)


def as_typed(texts: Sequence[Any]) -> list[Any]:
    """A file's labels: integers if all are 64-bit integers in canonical form, otherwise text."""
    texts = [str(text) for text in texts]
    if all(re.fullmatch("0|-?[1-9][0-9]{0,18}", text) for text in texts):
        integers = [int(text) for text in texts]
        if all(-(2**63) <= integer < 2**63 for integer in integers):
            return integers
    return list(texts)


def are_names(names: Sequence[Any]) -> bool:
    """Whether every vertex has a name, and none has another's."""
    try:
        given = all(name is not None and name == name != "" for name in names)
        return given and len(set(names)) == len(names)
    except (TypeError, ValueError):  # lists, dictionaries or arrays
        return False


def _is_integer(value: Any) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool)
