"""Course and contest files: the counts of vertices and edges, on one line or two, then edges."""

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
import pyarrow as pa

from ...inputs.arrow import to_numpy
from ...inputs.tables.number_format import is_number
from ...runtime.limits import check_vertex_memory
from ..base import Choices, Fit, Reader, errors_in
from ..source import InputError, Source
from ..text.parser import KONECT
from .edge_list import EdgeList

# With this many rows or more, a first line is unlikely to resemble the counts by chance.
_CONVINCING_ROWS = 5
_COUNT = re.compile("[0-9]{1,18}")


class _Counts(NamedTuple):
    n: int
    m: int | None
    line: int  #: the offset of the line after the counts
    rows: list[list[str]]  #: the sampled rows of edges
    whole: bool  #: the sample reaches the end of the file
    width: int  #: the number of fields on the first line


def _counts(source: Source, at_least: int = 1) -> _Counts | None:
    lines, whole = source.head(at_least)
    cells = (
        (k, re.split(r"[\s,;]+", line.strip(' \t,;"').replace('"', "")))
        for k, line in enumerate(lines, 1)
    )
    rows = [(k, row) for k, row in cells if row[0][:1] not in "#%"]
    used = 2 if len(rows) > 1 and len(rows[0][1]) == len(rows[1][1]) == 1 else 1
    words = [word for _, row in rows[:used] for word in row]
    if not 0 < len(words) <= 3 or not all(map(_COUNT.fullmatch, words)) or KONECT.match(lines[0]):
        return None
    n, m, *_ = *map(int, words), None
    edges = [row for _, row in rows[used:]]
    return _Counts(cast(int, n), m, rows[used - 1][0], edges, whole, len(rows[0][1]))


def _ends_fit_n(counts: _Counts) -> bool:
    """Whether the rows join at most n vertices, which if numbered are 0 to n - 1 or 1 to n."""
    ends = {word for row in counts.rows for word in row[:2]}
    if len(ends) > counts.n or any(len(row) < 2 for row in counts.rows[:-1]):
        return False
    if not all(map(_COUNT.fullmatch, ends)):
        return not any(map(is_number, ends))
    return max(map(int, ends), default=0) <= counts.n - ("0" in ends)


def fits(source: Source, choices: Choices) -> Fit:
    counts = _counts(source)
    if counts is None or not counts.rows or not _ends_fit_n(counts) or choices.header is not None:
        return Fit.NO
    is_narrower = counts.width < len(counts.rows[0])  # so the first line is no edge
    is_undecided = not is_narrower and not counts.whole
    if is_undecided and counts.m is not None and len(counts.rows) <= counts.m <= counts.n:
        counts = _counts(source, 2 * counts.m) or counts  # sample enough rows to compare with m
        if not _ends_fit_n(counts):
            return Fit.NO
    n, m, rows = counts.n, counts.m, len(counts.rows)
    exact = counts.whole and rows == m
    if m is None:
        return Fit.LIKELY if rows != n or len(counts.rows[0]) == 3 else Fit.NO
    if counts.width == 3:  # three numbers are usually a weighted edge
        return Fit.WEAK if exact and m > n and rows >= _CONVINCING_ROWS else Fit.NO
    if exact or is_narrower:
        return Fit.EXACT if exact else Fit.LIKELY
    # The first line could also be an edge: one that begins at the highest vertex, n.
    if (m > n and rows >= _CONVINCING_ROWS) or (not counts.whole and rows <= m):
        return Fit.LIKELY
    return Fit.WEAK if 1 < rows < m else Fit.NO


def open_reader(source: Source, choices: Choices) -> Reader:
    if (counts := _counts(source)) is None:
        raise source.error("expected the numbers of vertices and of edges")
    return Counted(source, choices, counts)


class Counted(EdgeList):
    _edgelist_effect = "reads every line as an edge"

    def __init__(self, source: Source, choices: Choices, counts: _Counts) -> None:
        line = source.line + counts.line - 1
        source.skip(counts.line)
        self._n, self._line = counts.n, line
        self._numbered = all(_COUNT.fullmatch(word) for row in counts.rows for word in row[:2])
        if not choices.names_ends:
            choices = replace(choices, source=0, target=1)
        super().__init__(source, replace(choices, format="edgelist", header=False))
        self.header_count = None if counts.m is None else (line, (counts.m,), "edges")

    def check_size(self, source: Source, memory_multiple: float, streamed: bool) -> None:
        with errors_in(f"{source.name}, line {self._line}"):
            check_vertex_memory(self._n, memory_multiple)
        super().check_size(source, memory_multiple, streamed)

    def _tally(self, u: pa.Array, v: pa.Array) -> Counter[str]:
        tally = super()._tally(u, v)
        for ends in (u, v) if self._numbered and len(u) else ():
            numbers = to_numpy(ends) if pa.types.is_integer(ends.type) else np.array([-1])
            low, high = int(numbers.min()), int(numbers.max())
            tally.update(zero=low == 0, last=high == self._n, outside=low < 0 or high > self._n)
        return tally

    def finish(self, name: str, tally: Counter[str], last_line: int) -> None:
        super().finish(name, tally, last_line)
        if tally["outside"] or (tally["zero"] and tally["last"]):
            raise InputError.at(
                name, self._line,
                f"the header promises {self._n} vertices, but the edges do not all lie "
                f"within 0 to {self._n - 1} or 1 to {self._n}",
            )  # fmt: skip

    def implied_labels(self, tally: Counter[str]) -> range:
        first = 0 if tally["zero"] else 1
        return range(first, first + self._n * self._numbered)
