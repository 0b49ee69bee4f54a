"""Parse rows of numbers that may differ in length, as in a matrix or one triangle of it."""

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
from ..base import errors_in
from ..encoding import not_utf8_message
from ..source import InputError, Source, TextChunk
from .sniffer import SPACES, Dialect, is_comment, is_hashtag

# The words, in lower case, that mean "no edge" in a matrix.
NO_EDGE_WORDS = MISSING | {"inf", "+inf", "infinity", "∞", "x", "*", "---"}
_GLUE = "\x1f"  # joins cells after unquoting, when they may contain the real delimiter


class NumberRows(NamedTuple):
    values: Array  #: flat, row after row
    missing: Array | None  #: mask over `values`
    counts: list[int]  #: the length of each row
    names: list[str]  #: of the rows, if they have any
    lines: list[int]  #: the line number of each row


def parse_rows(
    texts: Sequence[str | None],
    lines: list[int],
    name: str,
    delimiter: str,
    notation: Notation,
    missing_words: Collection[str] = NO_EDGE_WORDS,
) -> NumberRows:
    """Parse one row of numbers from each text. `lines` and the file's `name` are for errors."""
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

    values, missing = parse_numbers(split.flatten(), fail, notation, missing_words)
    return NumberRows(values, missing, counts, [], lines)


def read_rows(
    source: Source,
    dialect: Dialect,
    named: bool,
    notation: Notation,
    missing_words: Collection[str] = NO_EDGE_WORDS,
    trailing_delimiter: bool = False,
) -> NumberRows:
    """Parse the rest of the file. Rows begin with a name if `named`."""
    delimiter = SPACES if dialect.is_spaced else dialect.delimiter
    unquoting = dialect._replace(delimiter=" ") if delimiter == SPACES else dialect

    def parse(chunk: TextChunk) -> NumberRows:
        texts: list[str | None] = []
        names, lines = [], []
        quoted = dialect.quote.encode() in chunk.data
        for number, line in numbered_lines(chunk):
            # A row of empty cells is a vertex without an edge, unless it lacks its name too.
            content = line.replace(delimiter, "") if named else line
            if not content.strip() and (named or delimiter not in line):
                continue
            may_be_name = named and delimiter in line and is_hashtag(line)  # as in #1,0,5
            if is_comment(line) and not may_be_name:
                continue
            if trailing_delimiter:
                line = line.rstrip(" ").removesuffix(delimiter)
            if quoted:
                cells = unquoting.cells(line) or [""] * (line.count(delimiter) + 1)
                name, text = cells[0], _GLUE.join(cells[named:]) if cells[named:] else None
            elif named:
                name, *rest = line.split(None if delimiter == SPACES else delimiter, 1)
                text = rest[0] if rest else None
            else:
                name, text = "", line
            texts.append(text)
            names.append(name.strip())
            lines.append(number)
        separator = _GLUE if quoted else delimiter
        parsed = parse_rows(texts, lines, source.name, separator, notation, missing_words)
        return parsed._replace(names=names if named else [])

    return join_rows(source, map_ahead(parse, source.chunks(), default_threads()))


def numbered_lines(chunk: TextChunk) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(chunk.data.splitlines(), chunk.first_line):
        try:
            yield number, line.decode()
        except UnicodeDecodeError:
            raise InputError.at(chunk.name, number, not_utf8_message()) from None


def join_rows(source: Source, pieces: Iterable[NumberRows]) -> NumberRows:
    kept, size = [], 0
    for piece in pieces:
        kept.append(piece)
        size += piece.values.nbytes
        source.check_memory(2 * size, "the numbers so far", held=size)  # joining copies them
    missing = None
    if any(piece.missing is not None for piece in kept):
        missing = np.concatenate(
            [np.zeros(len(p.values), bool) if p.missing is None else p.missing for p in kept]
        )
    with errors_in(source.name):
        values = join_weights([piece.values for piece in kept], Grid())
    values = np.require(values, requirements="W")
    counts = [count for piece in kept for count in piece.counts]
    names = [name for piece in kept for name in piece.names]
    lines = [line for piece in kept for line in piece.lines]
    return NumberRows(values, missing, counts, names, lines)
