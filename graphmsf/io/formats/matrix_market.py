"""Matrix Market, coordinate and array.

SciPy's reader is not used: it cannot read a byte range, for MPI, or in chunks, for streaming.
"""

import math
from collections import Counter
from typing import Any

import numpy as np

from ...grid.collectives import Grid
from ...inputs.arrow import to_arrow
from ...inputs.graph import Graph
from ...runtime.jit import Array
from ...runtime.messages import warn_input
from ..array_reader import are_rare, zero_advice, zero_is_edge
from ..base import Choices, EdgeChunk, Fit, Reader
from ..source import Source, TextChunk
from ..text import values
from ..text.fields import Fields, split_spaced, split_words
from ..text.label_comments import LABELS_COMMENT, labels_in, write_labels
from ..text.line_writer import text_weights, write_lines
from ..text.parser import Parser, header_numbers, numbered_rows
from ..text.plain_rows import parse_plain
from ..write.output import first_rank_output

_KINDS = {"real": "real", "double": "real", "integer": "integer", "unsigned-integer": "integer"}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


def has_banner(lines: list[str]) -> bool:
    first = next((line for line in lines if line.strip()), "")
    return first.strip().lstrip("%").lower().startswith("matrixmarket")


def has_signature(source: Source) -> bool:
    return has_banner(source.opening().splitlines())


def fits(source: Source, choices: Choices) -> Fit:
    """Without a banner: whether a size line "n n entries" agrees with the rows below it."""
    rows, whole = numbered_rows(source, choices)
    if not (rows := [row for row in rows if row]):
        return Fit.NO
    size, *entries = rows
    if len(size) != 3 or size[0] != size[1] or not entries:
        return Fit.NO
    inside = all(len(row) >= 2 and 1 <= min(row[:2]) <= max(row[:2]) <= size[0] for row in entries)
    if not inside or not (size[2] == len(entries) if whole else size[2] >= len(entries)):
        return Fit.NO
    return Fit.EXACT if whole else Fit.LIKELY


def open_reader(source: Source, choices: Choices) -> Reader:
    if choices.format == "points":
        raise source.fault("points are not read from Matrix Market; save them as CSV or .npy")
    return MatrixMarket(source, choices)


class MatrixMarket(Parser):
    def __init__(self, source: Source, choices: Choices) -> None:
        source.comments("$")  # skip blank lines
        layout = field = None
        self._symmetry = "general"
        if has_banner(lines := source.head()[0]):
            layout, field, self._symmetry = _banner(lines[0], source)
            source.skip(1)
        comments = source.comments("%", LABELS_COMMENT)
        line = source.line
        counts = {"coordinate": (3,), "array": (2,), None: (2, 3)}[layout]
        n, columns, *entries = header_numbers(source, counts, "the size of a Matrix Market matrix")
        if n != columns:
            raise source.error(
                f"the matrix is {n} x {columns}, but must be square", line - source.line
            )
        if field is None and entries:
            first = next((row for row in source.head()[0] if row.strip()[:1] not in "%"), "")
            field = "pattern" if len(first.split()) == 2 else None
        self._kind = None if field == "pattern" else _KINDS.get(field or "", "any")
        self.num_vertices = self._n = n
        self.labels = labels_in(comments, n, source)
        self._skew = self._symmetry == "skew-symmetric"
        self.independent = bool(entries)  # in the array layout, position follows from order
        self._cells = 0  #: parsed so far, in the array layout
        self.has_cells, self._null_value = not entries, choices.null_value
        self._zero_is_edge = zero_is_edge(choices)
        cells = n * n if self._symmetry == "general" else n * (n + 1) // 2 - n * self._skew
        self.header_count = line, (entries[0] if entries else cells,), "entries"

    def parse(self, chunk: TextChunk) -> EdgeChunk:
        if not self.independent:
            return self._parse_array(chunk)
        width = 3 if self._kind else 2
        if rows := parse_plain(
            chunk, width, range(width), kind=self._kind or "any", num_vertices=self._n
        ):
            return self._mirrored(rows.u, rows.v, rows.weights, len(rows.u))
        fields = split_spaced(chunk, width, list(range(width)), "%")
        u, v = (values.indices(fields, column, self._n) for column in fields.columns[:2])
        weights = values.weights(fields, fields.columns[2], self._kind) if self._kind else None
        return self._edge_chunk(fields, u, v, weights, len(u))

    def _parse_array(self, chunk: TextChunk) -> EdgeChunk:
        """The array layout is column-major, with only the lower triangle unless "general"."""
        words, starts, counts, lines = split_words(chunk, "%")
        word_indices = np.repeat(starts - np.cumsum(counts) + counts, counts)
        texts = words.take(to_arrow(word_indices + np.arange(counts.sum())))
        word_lines = np.repeat(lines, counts)
        fields = Fields([texts], chunk, word_lines.__getitem__)
        weights = values.weights(fields, texts, self._kind or "any")
        assert self.header_count is not None
        if (remaining := self.header_count[1][0] - self._cells) < len(weights):
            raise fields.error(remaining, f"more entries than a {self._n} x {self._n} matrix has")
        cells, self._cells = self._cells + np.arange(len(weights)), self._cells + len(weights)
        first_rows = np.zeros(self._n, np.int64)
        if self._symmetry != "general":
            first_rows = np.arange(self._n) + self._skew
        column_starts = np.cumsum(self._n - first_rows) - (self._n - first_rows)
        is_edge = (weights != math.inf) & (weights != self._null_value)
        is_edge &= (weights != 0) | bool(self._zero_is_edge)
        v = np.searchsorted(column_starts, cells[is_edge], "right") - 1
        u = cells[is_edge] - column_starts[v] + first_rows[v]
        u, v = u.astype(np.uint32), v.astype(np.uint32)
        fields = fields._replace(line_of=word_lines[is_edge].__getitem__)
        edges = self._edge_chunk(fields, u, v, weights[is_edge], len(weights))
        return edges._replace(tally={"pairs": int(np.count_nonzero(u != v))})

    def finish(self, name: str, tally: Counter[str], last_line: int) -> None:
        super().finish(name, tally, last_line)
        pairs = tally["records"] - self._n * (not self._skew)
        zeros = pairs - tally["pairs"]
        if self.has_cells and self._zero_is_edge is None and are_rare(zeros, pairs):
            warn_input(f"{name}: a few pairs have no edge, since their cell is 0; {zero_advice()}")

    def _edge_chunk(
        self, fields: Fields, u: Array, v: Array, weights: Array | None, records: int
    ) -> EdgeChunk:
        if self._skew and weights is not None and weights.dtype.kind != "f":
            for row in np.flatnonzero((weights > 2**63 - 1) | (weights < 1 - 2**63))[:1]:
                raise fields.error(row, f"the mirror of weight {weights[row]} does not fit 64 bits")
        return self._mirrored(u, v, weights, records)

    def _mirrored(self, u: Array, v: Array, weights: Array | None, records: int) -> EdgeChunk:
        if not self._skew or weights is None:
            return EdgeChunk(u, v, weights, records)
        pairs = (u, v), (v, u), (weights, -weights)  # a_ji = -a_ij is an edge too
        u, v, weights = (np.column_stack(pair).ravel() for pair in pairs)
        return EdgeChunk(u, v, weights, records)


def _banner(line: str, source: Source) -> tuple[str, str, str]:
    words = line.lower().split()[1:]
    kind, layout, field, symmetry = [*words, "", "", "", ""][:4]
    if field == "complex":
        raise source.error("complex weights have no order")
    known = (
        kind == "matrix"
        and layout in ("coordinate", "array")
        and (field in _KINDS or (field, layout) == ("pattern", "coordinate"))
        and (symmetry or "general") in _SYMMETRIES
    )
    if not known:
        raise source.error(f"{line[:80]!r} is not the banner of a Matrix Market matrix")
    return layout, field, symmetry or "general"


def write_graph(graph: Graph, path: Any, grid: Grid) -> None:
    n, m, weights = graph.num_vertices, grid.sum(graph.num_edges), text_weights(graph.weights)
    field = "real" if weights.dtype.kind == "f" else "integer"
    field = "unsigned-integer" if weights.dtype == np.uint64 else field
    with first_rank_output(path, grid) as write:
        write(f"%%MatrixMarket matrix coordinate {field} symmetric\n".encode())
        write_labels(write, graph.labels, "%", grid)
        write(f"{n} {n} {m}\n".encode())
        # A symmetric matrix is stored as its lower triangle.
        write_lines(write, {"i": graph.v + 1, "j": graph.u + 1, "a": weights}, " ", grid)
