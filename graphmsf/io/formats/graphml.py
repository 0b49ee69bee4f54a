"""GraphML, by NetworkX."""

from typing import Any
from xml.etree import ElementTree

from ...inputs.graph import Graph
from ...runtime.jit import Array
from ..base import Choices, Reader, parse_errors
from ..graph_documents import check_edges, document_reader, xml_root_is, xml_tree
from ..source import Source
from ..text.line_writer import text_weights
from ..write.destination import atomic_file
from ..xml_safety import check_xml_text

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
_GRAPH, _NODE, _EDGE, _KEY = (f"{{{_NAMESPACE}}}{tag}" for tag in ("graph", "node", "edge", "key"))
_DATA, _PORT, _HYPEREDGE = (f"{{{_NAMESPACE}}}{tag}" for tag in ("data", "port", "hyperedge"))
_YED = "{http://www.yworks.com/xml/graphml}"


def has_signature(source: Source) -> bool:
    return xml_root_is(source, "graphml")


def open_reader(source: Source, choices: Choices) -> Reader:
    import networkx as nx

    with parse_errors(source, "GraphML file"):
        root = xml_tree(source, _NAMESPACE)
        if len(graphs := root.findall(_GRAPH)) != 1:
            raise source.fault(f"this GraphML file holds {len(graphs)} graphs; save one on its own")
        edges = _flatten(graphs[0])
        for key in root.iter(_KEY):
            key.set("attr.type", "string")  # values stay text, whatever type is claimed for them
            key.attrib.setdefault("attr.name", key.get("id", ""))
            if key.get("for", "all") == "all":  # NetworkX would ignore this key's default
                key.set("for", "edge")
        G = nx.parse_graphml(ElementTree.tostring(root), force_multigraph=True)
    check_edges(source, G, edges)
    return document_reader(source, G, choices)


def _flatten(graph: ElementTree.Element) -> int:
    """Move nested nodes and edges, which NetworkX would skip, to the top. Count the edges."""
    nodes, edges = list(graph.iter(_NODE)), list(graph.iter(_EDGE))
    hyperedges = list(graph.iter(_HYPEREDGE))  # moved too, so that NetworkX refuses them
    for element in nodes + edges:
        element.attrib.pop("yfiles.foldertype", None)
        element[:] = [child for child in element if child.tag not in (_GRAPH, _PORT)]
    for k, edge in enumerate(edges):  # parallel edges with one id would overwrite each other
        edge.set("id", str(k))
        edge.attrib.pop("directed", None)
        for style in edge.iter(f"{_YED}GenericEdge"):  # NetworkX ignores labels under this tag
            style.tag = f"{_YED}PolyLineEdge"
    graph[:] = [*graph.findall(_DATA), *nodes, *edges, *hyperedges]
    return len(edges)


def write_forest(forest: Graph, kept: Array, path: Any) -> None:
    """Each label is written twice: Gephi shows "label", and Cytoscape and igraph "name"."""
    import networkx as nx

    labels = range(forest.num_vertices) if forest.labels is None else forest.labels
    names = [check_xml_text(str(label), "GraphML") for label in labels]
    G = nx.Graph(**({} if forest.crs is None else {"crs": forest.crs}))
    G.add_nodes_from((name, {"label": name, "name": name}) for name in names)
    if forest.positions is not None:
        for name, (x, y) in zip(names, forest.positions.tolist(), strict=True):
            G.nodes[name].update(x=x, y=y)
    columns = {"weight": text_weights(forest.weights).tolist()}
    if kept.any():
        columns["kept"] = kept.tolist()
    for u, v, *values in zip(forest.u.tolist(), forest.v.tolist(), *columns.values(), strict=True):
        G.add_edge(names[u], names[v], **dict(zip(columns, values, strict=True)))
    with atomic_file(path) as file:
        nx.write_graphml_xml(G, file, named_key_ids=True)
