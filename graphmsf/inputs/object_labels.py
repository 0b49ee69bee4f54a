"""Vertex labels that are Python objects: numbering them, checking them and choosing a dtype."""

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
    """Number hashable nodes: sorted if all are integers or all strings, else in the given order."""
    labels, dtype = list(nodes), object
    if all(map(_is_integer, labels)):
        labels.sort()
        dtype = np.int64 if not labels or -(2**63) <= labels[0] <= labels[-1] < 2**63 else object
    elif all(isinstance(node, str) for node in labels):
        # Strings of digits sort by value, as a file's labels do.
        all_digits = all(re.fullmatch("[+-]?[0-9]{1,200}", node) for node in labels)
        labels.sort(key=(lambda node: (int(node), node)) if all_digits else None)
    index = {node: k for k, node in enumerate(labels)}
    rows, columns = (
        np.fromiter(map(index.__getitem__, ends), np.uint32, len(ends)) for ends in (u, v)
    )
    weights = unit_weights(len(u)) if weights is None else weights
    return Graph(rows, columns, weights, len(labels), np.fromiter(labels, dtype, len(labels)))


def with_node_positions(graph: Graph, G: Any, nodes: Any) -> Graph:
    """Set the positions from the NetworkX attributes x and y, as in OSMnx, if all have both."""
    try:
        positions = [(float(G.nodes[node]["x"]), float(G.nodes[node]["y"])) for node in nodes]
    except (KeyError, TypeError, ValueError, OverflowError):
        return graph
    if not positions:
        return graph
    return replace(graph, positions=np.array(positions), crs=crs_text(G.graph.get("crs")))


def vertex_labels(names: Any, n: int) -> Array:
    """Check that there are `n` distinct names. Return them in order, as int64 or as objects."""
    names = names.tolist() if hasattr(names, "tolist") else list(names)
    if len(names) != n:
        raise ValueError(f"there are {len(names):,} labels for {n:,} vertices")
    if len(set(names)) < n:
        repeated = next(name for name, count in Counter(names).items() if count > 1)
        raise ValueError(f"two vertices have the label {brief(repeated)}; give each its own")
    fit_int64 = all(_is_integer(name) and -(2**63) <= name < 2**63 for name in names)
    return np.fromiter(names, np.int64 if fit_int64 else object, n)


def typed_labels(texts: Sequence[Any]) -> list[Any]:
    """A file's labels: integers if all are 64-bit integers in canonical form, otherwise text."""
    texts = [str(text) for text in texts]
    if all(re.fullmatch("0|-?[1-9][0-9]{0,18}", text) for text in texts):
        integers = [int(text) for text in texts]
        if all(-(2**63) <= integer < 2**63 for integer in integers):
            return integers
    return list(texts)


def are_names(names: Sequence[Any]) -> bool:
    """Whether the values can label vertices: hashable, distinct, and none None, NaN or ""."""
    try:
        all_present = all(name is not None and name == name != "" for name in names)
        return all_present and len(set(names)) == len(names)
    except (TypeError, ValueError):  # lists, dictionaries or arrays
        return False


def _is_integer(value: Any) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool)
