"""Tell a file's format from its content, and then from its name."""

import re
from collections.abc import Callable

from ..notes import note
from .dimacs import Dimacs, has_problem_line
from .edge_list import KONECT, EdgeList
from .matrix_market import MatrixMarket, has_banner, looks_bannerless
from .metis import Metis, looks_like_metis
from .names import SUFFIXES
from .parser import Choices, Parser
from .source import Source, plain_suffix

_NUMBERED: dict[str, Callable[[Source], Parser]] = {
    "mtx": MatrixMarket,
    "dimacs": Dimacs,
    "metis": Metis,
}
# Other graph formats, whose lines could pass for edges between odd labels.
_FOREIGN = {
    "JSON": r'\{\s*"|\[\s*[\[{]',
    "XML": r"<\?xml|<graphml|<gexf",
    "Pajek": r"\*(vertices|network)\b",
    "GML or DOT": r"(strict\s+)?(di)?graph\s*(\w*\s*\{|\[)",
}


def detect(source: Source) -> str:
    if source.starts_with(b"PAR1"):
        return "parquet"
    if source.starts_with(b"PK\x03\x04"):
        return "npz"
    lines, whole = source.head()
    if has_banner(lines):
        return "mtx"
    if has_problem_line(lines):
        return "dimacs"
    for kind, opening in _FOREIGN.items():
        if re.match(rf"\s*({opening})", "\n".join(lines[:3]), re.IGNORECASE):
            raise source.error(f"this looks like {kind}, which is not read; export an edge list")
    named = SUFFIXES.get(plain_suffix(source.name))
    if named in _NUMBERED and not any(re.match(r"\s*#|[^%c]*[,;]", line) for line in lines[:1]):
        return named
    if named not in ("csv", "tsv") and (guess := _by_first_line(lines, whole)):
        note(f"{source.name}: line 1 fits a {guess} header; --format edgelist reads it as an edge")
        return guess
    return "edgelist"


def _by_first_line(lines: list[str], whole: bool) -> str | None:
    """The formats whose header is a line of numbers, like an edge."""
    if lines and KONECT.match(lines[0]):
        return None
    words = [line.split() for line in lines if not line.lstrip().startswith("%")]
    while words and not words[0]:
        del words[0]
    if len(words) < 2 or not all(map(str.isdecimal, words[0])):
        return None
    rows = [[int(word) if word.isdecimal() else -1 for word in row] for row in words]
    if looks_bannerless([row for row in rows if row], whole):
        return "mtx"
    return "metis" if looks_like_metis(rows, whole) else None


def open_parser(source: Source, format: str, choices: Choices) -> Parser:
    """Read the header of a text format."""
    return _NUMBERED[format](source) if format in _NUMBERED else EdgeList(source, choices)
