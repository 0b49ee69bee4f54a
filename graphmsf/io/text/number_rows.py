"""Rows of numbers of any length, as a matrix or a table of points has them."""

import csv
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...grid.collectives import Grid
from ...inputs.tables.number_format import MISSING, Notation
from ...inputs.tables.number_parser import parse_numbers
from ...inputs.weight_types import join_weights
from ...runtime.jit import Array
from ...runtime.workers import default_threads, map_ahead
from ..base import naming
from ..encoding import stray_line
from ..source import InputError, Source, TextChunk
from .sniffer import SPACES

# In lower case, what stands for no edge in a matrix.
GAPS = MISSING | {"inf", "+inf", "infinity", "∞", "x", "*", "---"}
_GLUE = "\x1f"


class NumberRows(NamedTuple):
    values: Array  #: row after row
    gaps: Array | None
    counts: list[int]
    names: list[str]  #: of the rows, if they have any
    lines: list[int]


def split_line(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return (
            line.split()
            if delimiter == SPACES
            else [cell.strip() for cell in line.split(delimiter)]
        )
    if delimiter == SPACES:
        return [
            quoted.replace('""', '"') or bare
            for quoted, bare in re.findall(r'"((?:[^"]|"")*)"|(\S+)', line)
        ]
    try:
        return [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error:
        return [line]


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%"))


def parse_rows(
    texts: Sequence[str | None],
    lines: list[int],
    name: str,
    delimiter: str,
    notation: Notation,
    gaps: Collection[str] = GAPS,
) -> NumberRows:
    """`texts` hold numbers alone, and stand at these `lines` of the file `name`."""
    column = pa.array(texts, pa.string())
    if delimiter == SPACES:
        column = pc.utf8_trim_whitespace(column)
        split = pc.utf8_split_whitespace(pc.if_else(pc.equal(column, ""), None, column))
    else:
        split = pc.split_pattern(column, delimiter)
    counts = pc.list_value_length(split).fill_null(0).to_pylist()
    starts = np.cumsum([0, *counts])

    def fail(at: int, message: str) -> InputError:
        row = int(np.searchsorted(starts, at, "right")) - 1
        return InputError.at(name, lines[row], f"at number {at - starts[row] + 1}, {message}")

    return NumberRows(*parse_numbers(split.flatten(), fail, notation, gaps), counts, [], lines)


def read_rows(
    source: Source,
    delimiter: str,
    named: bool,
    notation: Notation,
    gaps: Collection[str] = GAPS,
    ended: bool = False,
) -> NumberRows:
    """The rows that are left, each after its name if `named`, before a delimiter if `ended`."""

    def parse(chunk: TextChunk) -> NumberRows:
        texts: list[str | None] = []
        names, lines = [], []
        quoted = b'"' in chunk.data
        for number, line in numbered_lines(chunk):
            # A row of empty cells is a vertex without an edge, unless it lacks its name too.
            if not line.replace(delimiter, "", -1 if named else 0).strip() and (
                named or delimiter not in line
            ):
                continue
            if is_comment(line) and not (
                named and delimiter in line and line.lstrip()[1:2].strip()
            ):
                continue
            if ended:
                line = line.rstrip(" ").removesuffix(delimiter)
            if quoted:
                cells = split_line(line, delimiter)
                name, text = cells[0], _GLUE.join(cells[named:]) if cells[named:] else None
            elif named:
                name, *rest = line.split(None if delimiter == SPACES else delimiter, 1)
                text = rest[0] if rest else None
            else:
                name, text = "", line
            texts.append(text)
            names.append(name.strip())
            lines.append(number)
        parsed = parse_rows(
            texts, lines, source.name, _GLUE if quoted else delimiter, notation, gaps
        )
        return parsed._replace(names=names if named else [])

    return join_rows(source, map_ahead(parse, source.chunks(), default_threads()))


def numbered_lines(chunk: TextChunk) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(chunk.data.splitlines(), chunk.first_line):
        try:
            yield number, line.decode()
        except UnicodeDecodeError:
            raise InputError.at(chunk.name, number, stray_line()) from None


def join_rows(source: Source, pieces: Iterable[NumberRows]) -> NumberRows:
    kept, size = [], 0
    for piece in pieces:
        kept.append(piece)
        source.check_memory(size := size + 2 * piece.values.nbytes, "the numbers so far", size // 2)
    gaps = None
    if any(piece.gaps is not None for piece in kept):
        gaps = np.concatenate(
            [np.zeros(len(p.values), bool) if p.gaps is None else p.gaps for p in kept]
        )
    with naming(source.name):
        values = np.require(
            join_weights([piece.values for piece in kept], Grid()), requirements="W"
        )
    counts = [count for piece in kept for count in piece.counts]
    names = [name for piece in kept for name in piece.names]
    lines = [line for piece in kept for line in piece.lines]
    return NumberRows(values, gaps, counts, names, lines)
