"""Code shared by the formats that NetworkX parses: GraphML, GEXF, GML, JSON and its edge lists."""

import io
import re
from collections.abc import Mapping
from typing import Any
from xml.etree import ElementTree

from ..inputs.adapter_types import InputOptions
from ..inputs.object_labels import are_names, typed_labels, with_node_positions
from ..inputs.tables.attributes import numbered_graph
from .base import Choices, LoadedGraph, errors_in
from .source import Source
from .xml_safety import refuse_entities

# Upper estimate of the bytes that NetworkX allocates per byte of a file.
GROWTH = 40
_SERIAL = re.compile(r"[nv_]?[0-9]+")


def document_reader(
    source: Source, G: Any, choices: Choices, default: Mapping[str, Any] = {}
) -> LoadedGraph:
    """Read a NetworkX multigraph. A label or name attribute replaces ids like n0, n1, ..."""
    nodes = list(G)
    index, labels = {node: k for k, node in enumerate(nodes)}, nodes
    if all(_SERIAL.fullmatch(str(node)) for node in nodes):
        keys = "label", "name", "Label", "Name"
        named = ([G.nodes[node].get(key) for node in nodes] for key in keys)
        labels = next(filter(are_names, named), nodes)
    edges = list(G.edges(data=True))
    edge_default = G.graph.get("edge_default")  # default values of the edge attributes
    for *_, data in edges if isinstance(edge_default, dict) else ():
        data.update(edge_default | data)
    pairs = [(index[u], index[v]) for u, v, _ in edges]
    records = [data for *_, data in edges]
    if are_names(typed := typed_labels(labels)):
        labels = typed
    options = InputOptions(choices.weight, nan=choices.nan)
    with errors_in(source.name):
        graph = numbered_graph(pairs, len(labels), labels, records, options, default)
    return LoadedGraph(with_node_positions(graph, G, nodes), has_attributes=True)


def xml_root_is(source: Source, tag: str) -> bool:
    prolog = r"(\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(\[.*?\]\s*)?>)*+"
    return re.match(rf"{prolog}<(\w+:)?{tag}[\s>/]", source.opening(), re.DOTALL) is not None


def xml_tree(source: Source, namespace: str) -> ElementTree.Element:
    """The document, with the root's namespace replaced by the one that NetworkX expects."""
    declared = re.match(r"<\?xml[^>]*encoding", source.opening()) and not source.converted
    data = source.contents(GROWTH) if declared else source.text(GROWTH)
    refuse_entities(io.BytesIO(data) if isinstance(data, bytes) else io.StringIO(data), source)
    root = ElementTree.fromstring(data)
    own = root.tag[: root.tag.find("}") + 1]
    for element in root.iter():
        if element.tag.startswith(own) and "}" not in element.tag[len(own) :]:
            element.tag = f"{{{namespace}}}{element.tag[len(own) :]}"
    return root


def check_edges(source: Source, G: Any, count: int) -> None:
    if G.number_of_edges() != count:
        raise source.fault(
            f"only {G.number_of_edges():,} of its {count:,} edges can be read; export it as a "
            "plain graph, with no groups"
        )
