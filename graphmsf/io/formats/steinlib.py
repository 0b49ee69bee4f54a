"""SteinLib and PACE: edges "E u v w" in the section Graph, and terminals "T v"."""

import re
from collections import Counter

import numpy as np

from ...inputs.arrow import matches, to_arrow
from ..base import Choices, EdgeChunk, Reader
from ..source import InputError, Source, TextChunk
from ..text import values
from ..text.fields import Fields, split_words
from ..text.parser import Parser


def has_signature(source: Source) -> bool:
    opening = r"(\s|#[^\n]*+)*+(33D32945 +STP|SECTION +(Comments?|Graph)\s)"
    return re.match(opening, source.opening(), re.IGNORECASE) is not None


def open_reader(source: Source, choices: Choices) -> Reader:
    return SteinLib(source)


def read_terminals(source: Source) -> list[int]:
    text = source.text()
    terminals = [int(v) for v in re.findall(r"(?im)^[ \t]*T[ \t]+([0-9]{1,18})\s*$", text)]
    count = re.search(r"(?im)^[ \t]*Terminals[ \t]+([0-9]{1,18})\s*$", text)
    if count is None or not has_signature(source):
        raise source.fault("it has no section of terminals; list them in a file for --terminals")
    if int(count[1]) != len(terminals):
        raise source.fault(
            f'it promises {count[1]} terminals, but has {len(terminals)} lines "T v"'
        )
    return terminals


class SteinLib(Parser):
    def __init__(self, source: Source) -> None:
        counts, lines = {}, source.head()[0]
        for k, line in enumerate(lines):
            if found := re.fullmatch(r"(?i)\s*(nodes|edges|arcs)\s+([0-9]{1,18})\s*", line):
                counts[found[1].lower()] = int(found[2]), k
        edge_counts = [counts[word] for word in ("edges", "arcs") if word in counts]
        if "nodes" not in counts or not edge_counts:
            raise source.error(
                'a SteinLib file needs the lines "Nodes n" and "Edges m" in its section Graph'
            )
        self.num_vertices = self._n = counts["nodes"][0]
        edges = sum(count for count, _ in edge_counts)
        self.header_count = source.line + edge_counts[0][1], (edges,), "edges"
        source.skip(min(k for _, k in edge_counts) + 1)
        rows = (line.upper().split() for line in source.head()[0])
        first = next((row for row in rows if row[:1] in (["E"], ["A"])), [])
        self._width = 3 if len(first) == 3 else 4

    def parse(self, chunk: TextChunk) -> EdgeChunk:
        words, starts, counts, lines = split_words(chunk, "#")
        starts, counts, lines = (column[counts > 0] for column in (starts, counts, lines))
        tags = words.take(to_arrow(starts))
        is_edge, ended = matches(tags, "^[EeAa]$"), int(matches(tags, "^(?i)end$").any())
        starts, counts, lines = starts[is_edge], counts[is_edge], lines[is_edge]
        fields = Fields([], chunk, lines.__getitem__)
        for row in np.flatnonzero(counts != self._width)[:1]:
            raise fields.error(row, f"expected {self._width} fields, found {counts[row]}")
        u, v = (values.indices(fields, words.take(to_arrow(starts + k)), self._n) for k in (1, 2))
        weights = None
        if self._width > 3:
            weights = values.weights(fields, words.take(to_arrow(starts + 3)))
        return EdgeChunk(u, v, weights, len(u), tally={"ended": ended})

    def finish(self, name: str, tally: Counter[str], last_line: int) -> None:
        super().finish(name, tally, last_line)
        if not tally["ended"]:
            raise InputError.at(name, last_line, "the section Graph has no END; is it cut short?")
