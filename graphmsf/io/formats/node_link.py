"""Node-link JSON, as D3 and NetworkX write it, by NetworkX."""

import json
import re
from typing import Any

from ...inputs.object_labels import are_names
from ...runtime.messages import brief
from ..base import Choices, Reader, blaming
from ..graph_documents import GROWTH, document_reader
from ..source import Source

_POSITION = "\0"  # a key that no node has


def is_marked(source: Source) -> bool:
    text = source.opening()
    return (
        re.match(r"\s*\{", text) is not None
        and re.search(r'"(nodes|links|edges)"\s*:\s*\[', text) is not None
    )


def open_reader(source: Source, choices: Choices) -> Reader:
    import networkx as nx

    with blaming(source, "JSON file"):
        data = json.loads(source.text(GROWTH))
        nodes, links = data.get("nodes"), data.get("links", data.get("edges"))
        if not (
            isinstance(nodes, list)
            and isinstance(links, list)
            and all(
                isinstance(link, dict) and "source" in link and "target" in link for link in links
            )
        ):
            raise source.fault(
                'this JSON is no node-link graph, which has a list "nodes" and a list "links" '
                'or "edges" of objects with a "source" and a "target"'
            )
        nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
        name = _naming_key(nodes, links)
        links = [{key: value for key, value in link.items() if key != "key"} for link in links]
        plain = {"nodes": nodes, "edges": links, "multigraph": True}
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


def _naming_key(nodes: list[dict[str, Any]], links: list[dict[str, Any]]) -> str:
    """What the links know a node by. NetworkX numbers the nodes that lack that key."""
    named = {repr(link[end]) for link in links for end in ("source", "target")}
    for key in "id", "name", "key", "label":
        if all(key in node for node in nodes) and named <= {repr(node[key]) for node in nodes}:
            return key
    texts = all(isinstance(node.get("id", ""), str) for node in nodes)
    return _POSITION if texts and all(map(str.isdecimal, named)) else "id"
