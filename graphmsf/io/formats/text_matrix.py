"""A matrix as text: labelled or not, full or triangular, padded or ragged."""

import pyarrow as pa

from ...inputs.tables.number_format import (
    Notation,
    count_marks,
    decimal_mark_warning,
    find_notation,
    is_number,
)
from ...runtime.jit import Array
from ...runtime.messages import option
from ..array_reader import array_reader, check_square, matrix_reader
from ..base import Choices, Fit, Reader
from ..source import HEAD_BYTES, InputError, Source
from ..text.edge_header import refuse_one_column
from ..text.matrix_layout import find_matrix_layout, ids_may_be_weights
from ..text.matrix_rows import assemble_square, without_blank_rows
from ..text.number_rows import read_rows
from ..text.sniffer import SPACES, Dialect, is_comment


def fits(source: Source, choices: Choices) -> Fit:
    layout = None if choices.names_ends else find_matrix_layout(source, choices)
    if layout is None:
        return Fit.NO
    may_be_edges = len(layout.cells[0]) < 4 and not layout.named_rows
    return Fit.NO if choices.names_columns and may_be_edges else layout.fit


def open_reader(source: Source, choices: Choices) -> Reader:
    if choices.format == "distances" and (vector := _condensed(source, choices)) is not None:
        return array_reader(source, vector, choices)
    if (layout := find_matrix_layout(source, choices)) is None:
        refuse_one_column(source)
        raise source.error(
            "this is no square matrix and no triangle of one; if the rows are points or edges, "
            f"say {option('format', 'points')} or {option('format', 'edgelist')}"
        )
    n = max(layout.size or 0, len(layout.names or ()), *map(len, layout.cells))
    check_square(source, n)
    is_snp_dists = source.opening().startswith("snp-dists")  # its corner cell
    is_guess = choices.format is None and layout.fit == Fit.LIKELY and not layout.size
    if is_guess and n == 3 == min(map(len, layout.cells)):
        source.warn_input(
            "three rows of three numbers were read as a matrix; say "
            f"{option('format', 'edgelist')} if they are edges, and "
            f"{option('format', 'matrix')} if not"
        )
    if choices.header is None and ids_may_be_weights(layout):
        source.warn_input(
            "the first row and column were read as ids, but look like weights; "
            f"say {option('header', False)} if they are, and {option('header', True)} if not"
        )
    source.skip(layout.rows[0].start)
    sample = [(k, cell) for k, row in enumerate(layout.cells) for cell in row[:100] if cell != "0"]
    notation = find_notation(
        [cell for _, cell in sample],
        lambda k, message: source.error(message, sample[k][0]),
        layout.dialect.usual_decimal,
        choices.decimal,
    )
    if not notation.sure:
        marks = count_marks(pa.array([cell for _, cell in sample], pa.string()), notation)
        if message := decimal_mark_warning(marks, notation):
            source.warn_input(message)
    trailing = layout.trailing_delimiter
    rows = read_rows(
        source, layout.dialect, layout.named_rows, notation, trailing_delimiter=trailing
    )
    rows = without_blank_rows(rows, may_trail=layout.names is None)
    cells, missing, labels = assemble_square(source, rows, layout.names, layout.size)
    is_phylip = layout.size and layout.named_rows
    zeros = True if is_phylip or is_snp_dists else None  # both hold distances, so 0 is one
    return matrix_reader(source, cells, missing, labels, choices, zeros=zeros)


def _condensed(source: Source, choices: Choices) -> Array | None:
    """The condensed distance vector, if the file is a single row or column of numbers."""
    opening = source.opening()
    if len(opening) > HEAD_BYTES // 2 and "\n" not in opening and opening.strip():
        source.allow_long_lines()
    lines = [line.strip() for line in source.head(3)[0] if line.strip() and not is_comment(line)]
    is_row = len(lines) == 1
    is_column = bool(lines) and all("," not in line and is_number(line) for line in lines[:100])
    if not (is_row or is_column):
        return None
    dialect = Dialect(next((mark for mark in ";," if mark in lines[0]), SPACES))
    rows = read_rows(source, dialect, False, Notation(choices.decimal or "."), missing_words=())
    for line, count in zip(rows.lines, rows.counts, strict=True):
        if count != 1 and len(rows.lines) > 1:
            raise InputError.at(source.name, line, "expected one distance on each line")
    return rows.values
