"""A matrix as text: labelled or bare, whole or one triangle, padded or ragged."""

import numpy as np
import pyarrow as pa

from ...inputs.matrices.triangles import row_step
from ...inputs.tables.number_format import (
    Notation,
    count_marks,
    decimal_mark_warning,
    find_notation,
    is_number,
)
from ...runtime.jit import Array
from ...runtime.messages import option, warn_input
from ..array_reader import array_reader, check_square, matrix_reader
from ..base import Choices, Fit, Reader
from ..source import HEAD_BYTES, InputError, Source
from ..text.matrix_layout import find_frame, ids_in_doubt
from ..text.matrix_rows import square_of
from ..text.number_rows import NumberRows, is_comment, read_rows
from ..text.sniffer import SPACES, refuse_one_column, usual_mark


def fits(source: Source, choices: Choices) -> Fit:
    frame = None if choices.names_ends else find_frame(source, choices)
    if frame is None or (
        choices.names_columns and len(frame.cells[0]) < 4 and not frame.named_rows
    ):
        return Fit.NO
    return frame.fit


def open_reader(source: Source, choices: Choices) -> Reader:
    if choices.format == "distances" and (vector := _condensed(source, choices)) is not None:
        return array_reader(source, vector, choices)
    if (frame := find_frame(source, choices)) is None:
        refuse_one_column(source)
        raise source.error(
            "this is no square matrix and no triangle of one; if the rows are points or edges, "
            f"say {option('format', 'points')} or {option('format', 'edgelist')}"
        )
    n = max(frame.size or 0, len(frame.names or ()), *map(len, frame.cells))
    check_square(source, n)
    if (
        choices.format is None
        and frame.fit == Fit.LIKELY
        and not frame.size
        and n == 3 == min(map(len, frame.cells))
    ):
        warn_input(
            f"{source.name}: three rows of three numbers were read as a matrix; say "
            f"{option('format', 'edgelist')} if they are edges, and "
            f"{option('format', 'matrix')} if not"
        )
    if choices.header is None and ids_in_doubt(frame):
        warn_input(
            f"{source.name}: the first row and column were read as ids, but look like weights; "
            f"say {option('header', False)} if they are, and {option('header', True)} if not"
        )
    source.skip(frame.skip)
    sample = [(k, cell) for k, row in enumerate(frame.cells) for cell in row[:100] if cell != "0"]
    notation = find_notation(
        [cell for _, cell in sample],
        lambda k, message: source.error(message, sample[k][0]),
        usual_mark(frame.delimiter),
        choices.decimal,
    )
    if not notation.sure and (
        message := decimal_mark_warning(
            count_marks(pa.array([cell for _, cell in sample], pa.string()), notation), notation
        )
    ):
        warn_input(f"{source.name}: {message}")
    rows = read_rows(source, frame.delimiter, frame.named_rows, notation, ended=frame.ended)
    cells, gaps, labels = square_of(
        source, _without_blanks(rows, frame.names is None), frame.names, frame.size
    )
    phylip = frame.size and frame.named_rows  # whose names may be numbers
    return matrix_reader(source, cells, gaps, labels, choices, zeros=True if phylip else None)


def _condensed(source: Source, choices: Choices) -> Array | None:
    """The numbers of a file that is one row or one column of them."""
    if (
        len(opening := source.opening()) > HEAD_BYTES // 2
        and "\n" not in opening
        and opening.strip()
    ):
        source.allow_long_lines()
    lines = [line.strip() for line in source.head(3)[0] if line.strip() and not is_comment(line)]
    if not lines or not (
        len(lines) == 1 or (all(map(is_number, lines[:100])) and "," not in "".join(lines[:100]))
    ):
        return None
    delimiter = next((mark for mark in ";," if mark in lines[0]), SPACES)
    rows = read_rows(source, delimiter, False, Notation(choices.decimal or "."), ())
    for row in [k for k, count in enumerate(rows.counts) if count != 1 < len(rows.counts)][:1]:
        raise InputError.at(source.name, rows.lines[row], "expected one distance on each line")
    return rows.values


def _without_blanks(rows: NumberRows, may_be_ended: bool) -> NumberRows:
    """Without the cell after a delimiter that ends every line, or the rows that are padding."""
    if rows.gaps is None:
        return rows
    counts = np.array(rows.counts)
    ends = np.cumsum(counts)
    filled = np.diff(np.concatenate([[0], np.cumsum(~rows.gaps)])[[0, *ends]]) > 0
    kept = filled | bool(rows.names)
    width = int(counts[kept].max(initial=0))
    if not row_step(counts[kept].tolist()) and kept.sum() < width:  # some of them are vertices
        blanks = np.flatnonzero(~kept & (counts == width))
        inner = blanks[blanks < np.flatnonzero(kept).max(initial=0)]
        for chosen in blanks, inner:
            if kept.sum() + len(chosen) == width:
                kept[chosen] = True
                break
    cells = np.repeat(kept, counts)
    square = kept.sum() == width and not row_step(counts[kept].tolist())
    if may_be_ended and not square and counts[kept].all() and rows.gaps[ends[kept] - 1].all():
        cells[ends[kept] - 1], counts = False, counts - 1
    lines = np.array(rows.lines)[kept].tolist()
    return NumberRows(
        rows.values[cells], rows.gaps[cells], counts[kept].tolist(), rows.names, lines
    )
