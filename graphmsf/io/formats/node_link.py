"""Node-link JSON, as D3 and NetworkX write it, by NetworkX."""

import json
import re
from typing import Any

from ...inputs.object_labels import are_names
from ...runtime.messages import brief
from ..base import Choices, Reader, parse_errors
from ..graph_documents import GROWTH, document_reader
from ..source import Source

_POSITION = "\0"  # a key that no node has, so that NetworkX numbers the nodes by position


def has_signature(source: Source) -> bool:
    text = source.opening()
    return bool(re.match(r"\s*\{", text) and re.search(r'"(nodes|links|edges)"\s*:\s*\[', text))


def open_reader(source: Source, choices: Choices) -> Reader:
    import networkx as nx

    with parse_errors(source, "JSON file"):
        data = json.loads(source.text(GROWTH))
        nodes, edges = data.get("nodes"), data.get("links", data.get("edges"))
        if not (
            isinstance(nodes, list)
            and isinstance(edges, list)
            and all(
                isinstance(edge, dict) and "source" in edge and "target" in edge for edge in edges
            )
        ):
            raise source.fault(
                'this JSON is no node-link graph, which has a list "nodes" and a list "links" '
                'or "edges" of objects with a "source" and a "target"'
            )
        nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
        name = _naming_key(nodes, edges)
        edges = [{key: value for key, value in edge.items() if key != "key"} for edge in edges]
        plain = {"nodes": nodes, "edges": edges, "multigraph": True}
        G = nx.node_link_graph(plain, name=name, edges="edges")
    if nodes and len(G) != len(nodes):
        stray = list(G)[len(nodes) :]
        raise source.fault(
            f"a link names {brief(stray[0])}, which is not among the nodes"
            if stray
            else "two nodes have the same id"
        )
    if name == _POSITION and are_names(ids := [node.get("id") for node in nodes]):
        nx.set_node_attributes(G, dict(enumerate(ids)), "label")
    return document_reader(source, G, choices)


def _naming_key(nodes: list[dict[str, Any]], edges: list[dict[str, Any]]) -> str:
    """The node attribute by which edges name their endpoints, or `_POSITION` if by index."""
    named = {repr(edge[end]) for edge in edges for end in ("source", "target")}
    for key in "id", "name", "key", "label":
        if all(key in node for node in nodes) and named <= {repr(node[key]) for node in nodes}:
            return key
    texts = all(isinstance(node.get("id", ""), str) for node in nodes)
    return _POSITION if texts and all(map(str.isdecimal, named)) else "id"
