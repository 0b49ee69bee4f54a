"""Pajek networks. A line that states no weight weighs 1, as the format says.

Every line is either understood or refused. igraph's reader, in contrast, stops at the first line
that it does not know and returns the edges so far, and NetworkX's cannot read *Edgeslist.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ...inputs.graph import Graph
from ...inputs.object_labels import are_names, typed_labels, vertex_labels
from ...inputs.tables.number_format import is_number
from ...inputs.tables.number_parser import leading_integers, parse_numbers
from ...runtime.jit import Array
from ...runtime.limits import check_vertex_memory
from ...runtime.messages import brief
from ..base import Choices, LoadedGraph, Reader, errors_in
from ..graph_documents import GROWTH
from ..source import Source

_OPENING = re.compile(
    r"(?i)(?:\s|[%#][^\n]*+|/\*[^\n]*+|\*network[^\n]*+)*+"
    r"\*vertices[ \t]+(\d+)(?:[ \t]+(\d+))?"
)
_KEYWORD = re.compile(r"\*\s*([A-Za-z]*)")
_VERTEX = re.compile(r'([0-9]{1,18})(?:\s+(?:"([^"]*)"|(\S+))|\s*$)')
_RELATION = re.compile(r"\d+\s*:\s*")  # before an edge of a network with several relations
_PAIRS, _LISTS = ("edges", "arcs"), ("edgeslist", "arcslist")
# In a project file these hold a value for each vertex, under a "*Vertices" line of their own.
_VERTEX_DATA = ("partition", "vector", "permutation", "cluster", "hierarchy")
# Drawing attributes, which may follow the endpoints instead of a weight.
_STYLE = re.compile(r"(?i)[wcpsal]|ap|l[prc]|lphi|la|fos|font|[hak][12]")
_VERTEX_BYTES = 200  # memory per vertex, with its name as a Python object


def has_signature(source: Source) -> bool:
    return _OPENING.match(source.opening()) is not None


def open_reader(source: Source, choices: Choices) -> Reader:
    if (found := _OPENING.match(source.opening())) is None:
        raise source.error('expected a Pajek line "*Vertices n"')
    if len(found[0].rpartition("\n")[2]) > 80:
        raise source.fault("the count of vertices is too large for any graph")
    if choices.weight is not False and choices.weight not in (None, "weight"):
        raise source.fault(
            f"Pajek's edges have no attribute {brief(choices.weight)}, only 'weight'"
        )
    n = int(found[1])
    with errors_in(source.name):
        check_vertex_memory(n)
    source.check_memory(n * _VERTEX_BYTES, f"{n:,} vertices")
    network = _Network(source, n, None if found[2] is None else int(found[2]))
    text = source.text(GROWTH)
    source.refuse_error_values(text.encode())
    for keyword, at, lines in _sections(text):
        network.add(keyword, at, lines)
    return LoadedGraph(network.graph(choices), has_attributes=True)


Lines = list[tuple[int, str]]  #: (line offset in the file, text)


def _sections(text: str) -> Iterator[tuple[str, int, Lines]]:
    """Yield each section's keyword in lower case, its line offset, and its non-comment lines."""
    keyword, at = "", 0
    lines: Lines = []
    for k, line in enumerate(map(str.strip, text.split("\n"))):
        if found := _KEYWORD.match(line):
            if keyword:
                yield keyword, at, lines
            keyword, at, lines = found[1].lower() or "*", k, []
        elif line and not line.startswith(("%", "#", "/*")):
            lines.append((k, line))
    yield keyword, at, lines


class _Network:
    """Collects the ends and weights as text, which is converted all at once."""

    def __init__(self, source: Source, n: int, first_mode: int | None) -> None:
        self._source = source
        self._n = n
        self._first_mode = first_mode  #: size of the first vertex set, if two-mode
        self._names: dict[int, str | None] = {}
        self._edges: list[tuple[str, str, str]] = []
        self._offsets: list[int] = []
        self._previous = ""
        self._has_vertices = False

    def add(self, keyword: str, at: int, lines: Lines) -> None:
        is_own_data = keyword == "vertices" and self._previous in _VERTEX_DATA
        self._previous = keyword
        is_title = keyword == "network" and not self._has_vertices
        if is_own_data or keyword in _VERTEX_DATA or is_title:
            return
        if keyword == "vertices" and not self._has_vertices:
            self._has_vertices = True
            self._add_vertices(lines)
        elif keyword in ("network", "vertices"):
            cause = "a second network begins here; save the one you want on its own"
            raise self._source.error(cause, at)
        elif keyword in _PAIRS or keyword in _LISTS:
            for k, line in lines:
                relation = _RELATION.match(line)
                words = line[relation.end() if relation else 0 :].partition("%")[0].split()
                self._add_list(k, words) if keyword in _LISTS else self._add_pair(k, words)
        elif keyword == "matrix":
            self._add_matrix(at, lines)
        else:
            cause = f"Pajek's section {brief('*' + keyword)} is not read; remove it"
            raise self._source.error(cause, at)

    def _add_vertices(self, lines: Lines) -> None:
        for k, line in lines:
            found = _VERTEX.match(line)
            if not found or not 1 <= int(found[1]) <= self._n:
                expected = f"a Pajek vertex from 1 to {self._n} and its name"
                raise self._source.error(f"expected {expected}, found {brief(line)}", k)
            if int(found[1]) in self._names:
                cause = f'vertex {found[1]} comes twice; is a line "*Edges" missing?'
                raise self._source.error(cause, k)
            self._names[int(found[1])] = found[2] or found[3]

    def _add_pair(self, k: int, words: list[str]) -> None:
        if len(words) < 2:
            found = brief(" ".join(words))
            raise self._source.error(f"expected a Pajek edge such as '1 2 4', found {found}", k)
        u, v, *rest = words
        is_weighted = bool(rest) and not _STYLE.fullmatch(rest[0])
        if is_weighted and rest[1:] and is_number(rest[1]):
            raise self._source.error("a Pajek edge has two ends and one weight, and no more", k)
        self._edges.append((u, v, rest[0] if is_weighted else "1"))
        self._offsets.append(k)

    def _add_list(self, k: int, words: list[str]) -> None:
        u, *others = (word.removeprefix("-") for word in words or [""])
        if not u.isdecimal():
            found = brief(" ".join(words))
            raise self._source.error(f"expected a Pajek list such as '1 2 3', found {found}", k)
        self._edges += [(u, v, "1") for v in others]
        self._offsets += [k] * len(others)

    def _add_matrix(self, at: int, lines: Lines) -> None:
        first = self._first_mode or 0  # the columns of a two-mode matrix are the second set
        height, width = first or self._n, self._n - first
        cells = [(k, word) for k, line in lines for word in line.split()]
        if len(cells) != height * width:
            cause = f"the matrix should have {height * width:,} numbers, but has {len(cells):,}"
            raise self._source.error(cause, at)
        for index, (k, word) in enumerate(cells):
            if not (is_number(word) and not word.strip("+-0.")):
                row, column = divmod(index, width)
                self._edges.append((str(row + 1), str(first + column + 1), word))
                self._offsets.append(k)

    def _fail(self, row: int, message: str) -> Exception:
        return self._source.error(message, self._offsets[row])

    def _indices(self, texts: pa.Array) -> Array:
        numbers, valid = leading_integers(texts)
        outside = np.flatnonzero((numbers[:valid] < 1) | (numbers[:valid] > self._n))
        for row in [*outside.tolist(), *range(valid, len(texts))[:1]][:1]:
            vertex = brief(texts[row].as_py())
            raise self._fail(row, f"Pajek vertex {vertex} is not a number from 1 to {self._n}")
        return (numbers - 1).astype(np.uint32)

    def graph(self, choices: Choices) -> Graph:
        u, v, texts = (pa.array([edge[k] for edge in self._edges], pa.string()) for k in range(3))
        names = [self._names.get(k + 1) for k in range(len(self._names))]
        if len(names) == self._n and are_names(names):
            labels = vertex_labels(typed_labels(names), self._n)
        else:
            labels = np.arange(1, self._n + 1)
        ones = np.ones(len(u), np.int64)
        graph = Graph(self._indices(u), self._indices(v), ones, self._n, labels)
        if choices.weight is False:
            return graph
        weights = parse_numbers(texts, self._fail)[0]
        is_whole = ((np.abs(weights) < 2**53) & (weights == np.floor(weights))).all()
        return replace(graph, weights=weights.astype(np.int64) if is_whole else weights)
