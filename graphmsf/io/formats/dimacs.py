"""DIMACS: a line "p sp n m", then "a u v w" for each arc, or "e u v" for each edge."""

import re
from collections import Counter
from typing import Any

import numpy as np

from ...algebra.edge import ends
from ...grid.collectives import Grid
from ...inputs.arrow import matches
from ...inputs.graph import Graph
from ...runtime.jit import Array
from ...runtime.messages import note
from ..base import Choices, EdgeChunk, Reader
from ..source import Source, TextChunk
from ..text import values
from ..text.fields import split_spaced
from ..text.label_comments import LABELS_COMMENT, labels_in, write_labels
from ..text.line_writer import text_weights, write_lines
from ..text.parser import Parser, header_numbers
from ..text.plain_rows import parse_plain
from ..write.output import first_rank_output


def has_problem_line(lines: list[str]) -> bool:
    """Whether "p kind n m" follows the comments, or `lines` are all our own label comments."""
    rows = [row for line in lines if (row := line.strip())]
    rest = [row for row in rows if not row.startswith("c")]
    if not rest:
        return len(rows) > 0 and rows[0].startswith("c vertex labels")
    return re.fullmatch(r"p\s+(?!w?cnf)[a-z]+\s+\d+\s+\d+", rest[0]) is not None


def has_signature(source: Source) -> bool:
    return has_problem_line(source.head()[0])


def open_reader(source: Source, choices: Choices) -> Reader:
    return Dimacs(source)


class Dimacs(Parser):
    def __init__(self, source: Source) -> None:
        comments = source.comments("c", LABELS_COMMENT)
        line, expected = source.line, 'a DIMACS problem line such as "p sp 3353 8870"'
        if not has_problem_line(source.head()[0][:1]):
            raise source.error(f"expected {expected}")
        problem = source.head()[0][0].split()[1]
        self._n, arcs = header_numbers(source, (2,), expected, skip=2)
        self.num_vertices, self.labels = self._n, labels_in(comments, self._n, source)
        self.header_count = line, (arcs,), "arcs"
        source.comments("[cn]")  # an "n" line gives a vertex a weight or a role
        first = next(iter(source.head()[0]), "a").split()
        self._tagged = problem == "sp" or not first[0].isdigit()
        self._may_count_twice = first[0] == "e" and arcs % 2 == 0
        numbers = 3 if problem == "sp" else min(max(len(first) - self._tagged, 2), 3)
        self._width = self._tagged + numbers

    def parse(self, chunk: TextChunk) -> EdgeChunk:
        wanted, tally = range(self._tagged, self._width), {}
        rows = parse_plain(chunk, self._width, wanted, num_vertices=self._n, tagged=self._tagged)
        u, v, weights = rows[:3] if rows else self._parse_fields(chunk)
        if self._may_count_twice:
            mirrored = np.isin(ends(u, v)[u < v], ends(v, u)[u > v]).any()
            tally = {"mirrored": int(mirrored), "last": int(self._n - 1 in u or self._n - 1 in v)}
        return EdgeChunk(u, v, weights, len(u), tally=tally)

    def _parse_fields(self, chunk: TextChunk) -> tuple[Array, Array, Array | None]:
        fields = split_spaced(chunk, self._width, list(range(self._width)), "cn")
        if self._tagged:
            for row in np.flatnonzero(~matches(fields.columns[0], "^[ae]$"))[:1]:
                raise fields.error(row, 'expected a line that begins with "a", "e", "n" or "c"')
        source, target, *weight = fields.columns[self._tagged :]
        u, v = (values.indices(fields, column, self._n) for column in (source, target))
        return u, v, values.weights(fields, weight[0]) if weight else None

    def finish(self, name: str, tally: Counter[str], last_line: int) -> None:
        """Accept a colouring file whose header counts both directions of edges listed once.

        A file truncated to half its lines is told apart because it lists some edge in both
        directions, or never reaches its last vertex.
        """
        assert self.header_count is not None
        doubled = self.header_count[1][0] == 2 * tally["records"]
        if not (self._may_count_twice and doubled and tally["last"] and not tally["mirrored"]):
            super().finish(name, tally, last_line)
        else:
            note(f"{name}: the header counts each edge twice")


def write_graph(graph: Graph, path: Any, grid: Grid) -> None:
    arcs = grid.sum(graph.num_edges)
    with first_rank_output(path, grid) as write:
        write_labels(write, graph.labels, "c", grid)
        write(f"p sp {graph.num_vertices} {arcs}\n".encode())
        columns = {"u": graph.u + 1, "v": graph.v + 1, "w": text_weights(graph.weights)}
        write_lines(write, columns, " ", grid, "a")
