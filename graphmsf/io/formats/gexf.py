"""GEXF, by NetworkX. An edge that states no weight weighs 1, as the format says."""

import io
from xml.etree import ElementTree

from ..base import Choices, Reader, parse_errors
from ..graph_documents import check_edges, document_reader, xml_root_is, xml_tree
from ..source import Source

_NAMESPACE = "http://www.gexf.net/1.2draft"
_EDGE, _NODE, _ATTRIBUTE = (f"{{{_NAMESPACE}}}{tag}" for tag in ("edge", "node", "attribute"))
_TIMES = "start", "end", "timestamp"


def has_signature(source: Source) -> bool:
    return xml_root_is(source, "gexf")


def open_reader(source: Source, choices: Choices) -> Reader:
    import networkx as nx

    with parse_errors(source, "GEXF file"):
        root = xml_tree(source, _NAMESPACE)
        edges = list(root.iter(_EDGE))
        for element in root.iter():  # drop time spells and foreign (visualisation) elements
            element[:] = [
                child
                for child in element
                if child.tag.startswith(f"{{{_NAMESPACE}}}") and not child.tag.endswith("}spells")
            ]
            if element.tag in (_EDGE, _NODE):
                for key in _TIMES:
                    element.attrib.pop(key, None)
        for attribute in root.iter(_ATTRIBUTE):  # keep values as text, and out of multigraph keys
            attribute.set("type", "string")
            title = attribute.get("title", "")
            attribute.set("title", title.replace("networkx_key", "networkx key"))
        for k, edge in enumerate(edges):
            edge.set("id", str(k))
            edge.attrib.pop("type", None)
        G = nx.read_gexf(io.BytesIO(ElementTree.tostring(root)))
    check_edges(source, G, len(edges))
    return document_reader(source, G, choices, {"weight": 1})
