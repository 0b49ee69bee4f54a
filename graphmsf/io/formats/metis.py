"""METIS: a line "n m [fmt [ncon]]", then a line of neighbours for each vertex, empty or not."""

from collections import Counter

import numpy as np

from ...inputs.arrow import to_arrow
from ..base import Choices, EdgeChunk, Fit, Reader
from ..source import InputError, Source, TextChunk
from ..text import values
from ..text.fields import Fields, split_words
from ..text.parser import Parser, header_numbers, numbered_rows

_FORMATS = (0, 1, 10, 11, 100, 101, 110, 111)


def _line_shape(fmt: int = 0, ncon: int = 0) -> tuple[int, int]:
    """How many numbers on a line describe the vertex itself, and how many each neighbour."""
    return fmt // 100 + fmt // 10 % 10 * max(ncon, 1), 1 + fmt % 10


def fits(source: Source, choices: Choices) -> Fit:
    """Whether the rows, empty ones included, form symmetric adjacency lists."""
    rows, whole = numbered_rows(source, choices)
    if not rows:
        return Fit.NO
    header, *lines = rows
    if not 2 <= len(header) <= 4 or (len(header) > 2 and header[2] not in _FORMATS):
        return Fit.NO
    n, (skip, step) = header[0], _line_shape(*header[2:])
    if any(lines[n:]) or n < 1:
        return Fit.NO
    arcs = {(i, j) for i, line in enumerate(lines, 1) for j in line[skip::step]}
    if not all(1 <= j <= n and i != j and (j > len(lines) or (j, i) in arcs) for i, j in arcs):
        return Fit.NO
    if whole and len(lines) >= n and len(arcs) == 2 * header[1]:
        return Fit.EXACT
    ragged = len({len(line) for line in rows if line}) > 1
    mutual = any(j <= len(lines) for _, j in arcs)
    same_length = len({len(line) for line in lines if line}) == 1  # like an edge list's rows
    likely = (ragged and (mutual or not same_length)) or (not whole and mutual)
    return Fit.LIKELY if likely else Fit.NO


def open_reader(source: Source, choices: Choices) -> Reader:
    return Metis(source)


class Metis(Parser):
    independent = False  # the k-th non-comment line belongs to vertex k

    def __init__(self, source: Source) -> None:
        source.comments("%")
        self._line = source.line
        n, m, *rest = header_numbers(source, (2, 3, 4), 'a METIS header, "n m [fmt [ncon]]"')
        if rest and rest[0] not in _FORMATS:
            raise InputError.at(source.name, self._line, f"{rest[0]} is not a METIS fmt")
        source.allow_long_lines()
        self._skip, self._step = _line_shape(*rest)
        self.num_vertices = self._n = n
        self.header_count = self._line, (2 * m,), f"neighbours, for {m} edges"
        self._vertices = 0

    def parse(self, chunk: TextChunk) -> EdgeChunk:
        words, starts, counts, lines = split_words(chunk, "%")
        remaining = max(self._n - self._vertices, 0)
        for row in np.flatnonzero(counts[remaining:])[:1]:
            raise chunk.error(
                lines[remaining + row], f"more lines than the {self._n} vertices in the header"
            )
        starts, counts, lines = (column[:remaining] for column in (starts, counts, lines))
        starts, counts = starts + self._skip, counts - self._skip
        for row in np.flatnonzero((counts < 0) | (counts % self._step != 0))[:1]:
            raise chunk.error(lines[row], "a weight that the header's fmt asks for is missing")
        degrees = counts // self._step
        rows = np.repeat(np.arange(len(degrees)), degrees)
        index_in_row = np.arange(len(rows)) - (np.cumsum(degrees) - degrees)[rows]
        positions = starts[rows] + self._step * index_in_row  # of the neighbours among `words`
        fields = Fields([], chunk, lambda row: lines[rows[row]])
        v = values.indices(fields, words.take(to_arrow(positions)), self._n)
        weights = None
        if self._step == 2:
            weights = values.weights(fields, words.take(to_arrow(positions + 1)))
        u, self._vertices = (self._vertices + rows).astype(np.uint32), self._vertices + len(degrees)
        return EdgeChunk(u, v, weights, len(u))

    def finish(self, name: str, tally: Counter[str], last_line: int) -> None:
        if self._vertices < self._n:
            raise InputError.at(
                name, self._line,
                f"the header promises {self._n} vertices, but the file has {self._vertices} "
                f"when it ends at line {last_line}; is it cut short?",
            )  # fmt: skip
        super().finish(name, tally, last_line)
