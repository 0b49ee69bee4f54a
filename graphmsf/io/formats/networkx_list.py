"""The edge lists that NetworkX writes by default, with a dictionary of attributes on each line."""

import re

from ..base import Choices, Reader
from ..graph_documents import GROWTH, document_reader
from ..source import Source

_LINE = re.compile(r"(?:\s|#[^\n]*+)*+([^{\n]+)([ \t,;])\{(\}|['\"][^\n]*\})[ \t]*(\n|\Z)")


def has_signature(source: Source) -> bool:
    found = _LINE.match(source.opening())
    return found is not None and len(found[1].split(None if found[2] == " " else found[2])) == 2


def open_reader(source: Source, choices: Choices) -> Reader:
    import networkx as nx

    found = _LINE.match(source.opening())
    delimiter = found[2] if found and found[2] != " " else None
    G = nx.MultiGraph()
    for number, line in enumerate(source.text(GROWTH).splitlines()):
        if not line.strip() or (line.lstrip().startswith("#") and not line.rstrip().endswith("}")):
            continue
        line = re.sub(r"\bnp\.\w+\(([^()]*)\)", r"\1", line)  # NumPy's repr of a scalar
        line = re.sub(r"(?<=: )(-?inf|nan)\b", r"'\1'", line)
        try:
            ((u, v, data),) = nx.parse_edgelist([line], None, delimiter).edges(data=True)
        except (TypeError, ValueError):
            raise source.error(
                "expected two labels and a dictionary, as in: a b {'weight': 3}", number
            ) from None
        G.add_edges_from([(u, v, None, data)])
    return document_reader(source, G, choices, {"weight": 1})
