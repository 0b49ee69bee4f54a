"""GML, by NetworkX."""

import re

from ..base import Choices, Reader, parse_errors
from ..graph_documents import GROWTH, document_reader
from ..source import Source

_STRING = r'"[^"]*"|#[^\n]*'
_OPENING = re.compile(r'((?:\s|#[^\n]*+|(?!graph\b)\w++\s+(?:"[^"]*+"|[\w.]++))*+graph\s*\[)')
# What NetworkX would refuse or misread: strings of several lines, its reserved keys, a float
# without a point (1e-05), inf and nan.
_TROUBLESOME = re.compile(
    rf"({_STRING})|\b(multigraph|key)(?=\s)|(?<=\s)([+-]?\d+)(?=[eE][+-]?\d+[\s\]])|(?<=\s)([+-]?(?i:inf|nan))(?=[\s\]])"
)


def has_signature(source: Source) -> bool:
    text = source.opening()
    has_first_key = re.match(r"(\s|#[^\n]*+)*+(?i:creator|version|graph)\b", text)
    return bool(has_first_key and _OPENING.match(text))


def _rewrite(found: re.Match[str]) -> str:
    string, key, digits, word = found.groups()
    if string:
        return "" if string[0] == "#" else " ".join(string.splitlines())
    return f"their_{key}" if key else f"{digits}.0" if digits else f'"{word}"'


def open_reader(source: Source, choices: Choices) -> Reader:
    import networkx as nx

    text = source.text(GROWTH)
    text = _OPENING.sub(r"\1 multigraph 1 ", _TROUBLESOME.sub(_rewrite, text), 1)
    with parse_errors(source, "GML file"):
        G = nx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label=None)
    for *_, data in G.edges(data=True):
        data.pop("their_key", None)
        if isinstance(drawn := data.get("LabelGraphics"), dict) and "text" in drawn:  # by yEd
            data.setdefault("label", drawn["text"])
    return document_reader(source, G, choices)
