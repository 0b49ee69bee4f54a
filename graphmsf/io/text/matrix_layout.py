"""Find the layout of a text matrix. Names may be numbers, so each layout is tried for a square."""

import math
import re
import zlib
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from ...inputs.matrices.squares import MatrixTraits
from ...inputs.matrices.triangles import row_step
from ...inputs.tables.column_names import names_both_ends
from ...inputs.tables.number_format import is_measurement, is_number, is_quantity
from ...inputs.tables.schema import are_serial_numbers
from ...runtime.jit import Array
from ...runtime.messages import option
from ..base import Choices, Fit
from ..source import Source
from .number_rows import NO_EDGE_WORDS
from .sniffer import SPACES, Dialect, Row, Sample, is_blank, is_comment, is_hashtag, peek_sample

_SAMPLE_SIDE = 16  # the rows and columns examined, at the top left of the matrix
_TITLES = 4  # the matrix begins within this many rows
_CELLS_EXAMINED = 1000  # of a header, in deciding whether it holds names or values


class MatrixLayout(NamedTuple):
    dialect: Dialect
    rows: list[Row]  #: the first rows of numbers, without their names
    num_rows: int  #: of numbers, as far as the file was seen
    whole: bool  #: the file was seen to its end
    size: int | None = None  #: the number of vertices, if a line states it
    names: list[str] | None = None  #: of the columns
    named_rows: bool = False
    corner: str = ""  #: the cell above the rows' names
    trailing_delimiter: bool = False  #: the header ends in a delimiter, and so may each row
    fit: Fit = Fit.NO

    @property
    def cells(self) -> list[list[str]]:
        return [row.cells for row in self.rows]


def find_matrix_layout(source: Source, choices: Choices) -> MatrixLayout | None:
    """The layout under which the first lines look most like a matrix, or None if none does."""
    sample = peek_sample(source, choices, _SAMPLE_SIDE + _TITLES)
    # The sniffer prefers rows of equal length, so it can miss the delimiter of a triangle.
    layouts = (_best_layout(s, source, choices) for s in chain([sample], sample.alternatives()))
    return next(filter(None, layouts), None)


def _best_layout(sample: Sample, source: Source, choices: Choices) -> MatrixLayout | None:
    layouts: list[MatrixLayout | None] = []
    for table, needs_header in _candidate_tables(sample):
        for has_header, named_rows in (True, True), (False, False), (True, False), (False, True):
            candidate = table._replace(named_rows=named_rows)
            if choices.header not in (None, has_header) or len(table.rows) <= has_header:
                continue
            if has_header:
                layouts.append(_with_header(candidate, source, choices))
            elif not needs_header:
                layouts.append(_without_header(candidate))
    return max(filter(None, layouts), key=lambda layout: layout.fit, default=None)


def _candidate_tables(sample: Sample) -> Iterator[tuple[MatrixLayout, bool]]:
    """The ways to choose the matrix's rows, and whether the first of them must be a header."""
    dialect, is_delimited = sample.dialect, sample.dialect.delimiter != SPACES

    def is_row(line: str) -> bool:  # "#5,0,1" is a row, but "# 5" is a comment
        return not is_blank(line) and (not is_comment(line) or (is_delimited and is_hashtag(line)))

    rows = [row for row in sample.rows if is_row(sample.lines[row.start])]
    num_rows = sum(map(is_row, sample.lines))
    table = MatrixLayout(dialect, rows, num_rows, sample.whole)
    for comment in [line for line in sample.comments if line.strip()][-1:]:
        # Between spaces a comment is prose, but between tabs it may name the columns.
        cells = (dialect if is_delimited else Dialect("\t")).cells(comment.lstrip("#%"))
        if len(cells) > 1:
            yield table._replace(rows=[Row(0, 0, cells), *rows], num_rows=num_rows + 1), True
    if not is_delimited and (header := _hashtag_header(sample.lines, rows)):
        with_header = table._replace(rows=sorted([header, *rows]), num_rows=num_rows + 1)
        yield from ((each, False) for each in _without_titles(with_header))
    yield from ((each, False) for each in [table, *_without_titles(table)])

    # In a matrix without names, a row of empty cells may be a vertex that has no edge.
    blanks = [
        Row(k, k + 1, [""] * (line.count(dialect.delimiter) + 1))
        for k, line in enumerate(sample.lines)
        if line.strip(" ") and not line.strip(" ").strip(dialect.delimiter) and is_delimited
    ]
    if blanks and rows:
        merged = sorted(rows + blanks)[:_SAMPLE_SIDE]
        yield table._replace(rows=merged, num_rows=num_rows + len(blanks)), False


def _hashtag_header(lines: list[str], rows: list[Row]) -> Row | None:
    """A line such as "#a b c" below a title, if it has a word for each of the `rows` below it."""
    for count, (above, below) in enumerate(pairwise(rows[:_TITLES]), 1):
        for k in range(above.stop, below.start):
            if is_hashtag(lines[k]) and len(words := lines[k].split()) >= len(rows) - count:
                return Row(k, k + 1, words)
    return None


def _without_titles(table: MatrixLayout) -> Iterator[MatrixLayout]:
    """The table less its first row, its first two and so on, while they may be titles or a size."""
    rows, is_delimited = table.rows, table.dialect.delimiter != SPACES
    for start in range(1, min(_TITLES, len(rows))):
        above = [cell for cell in rows[start - 1].cells if cell]
        is_size = len(set(above)) == 1 and re.fullmatch("[0-9]{1,18}", above[0])
        if not is_size and ((is_delimited and len(above) > 2) or _are_values(above)):
            break
        size = int(above[0]) if is_size else None
        yield table._replace(rows=rows[start:], num_rows=table.num_rows - start, size=size)


def _without_header(table: MatrixLayout) -> MatrixLayout | None:
    """The layout if the first row already holds values, or None if the rows are then no matrix."""
    if table.named_rows and not _are_names([row[0] for row in table.cells]):
        return None
    table = table._replace(rows=_sliced(table.rows, table.named_rows, None))
    fits = [_fit(table)]
    if all(row[-1:] == [""] for row in table.cells):  # missing values, or trailing delimiters
        fits.append(_fit(table._replace(rows=_sliced(table.rows, 0, -1))))
    best = max((fit for fit in fits if fit is not None), default=None)
    return None if best is None else table._replace(fit=best)


def _sliced(rows: list[Row], start: int, stop: int | None) -> list[Row]:
    return [row._replace(cells=row.cells[start:stop]) for row in rows]


def _with_header(table: MatrixLayout, source: Source, choices: Choices) -> MatrixLayout | None:
    """The layout if the first row names the columns, or None if it does not."""
    first, labels = table.rows[0], [row[0] for row in table.cells[1:]]
    if (layout := _split_header(table, labels)) is None:
        return None
    names, has_corner = layout.names or [], len(layout.names or ()) < len(_header_cells(first))
    is_matched = layout.named_rows and _names_match(names, labels)

    # A header of 5 or more cells may hold the names of an edge's ends by chance, such as I and J.
    heads_edges = len(names) + has_corner < 5 and names_both_ends(first.cells)
    if heads_edges and not (is_matched or choices.says_matrix):
        return None
    if has_corner and not choices.header and _header_may_be_weights(layout):
        if not layout.corner and is_matched and all(map(str.isdecimal, names)):
            raise source.error(
                "this is a matrix, whose first row and column could be ids or weights; say "
                f"{option('header', True)} for ids, or {option('header', False)} for weights",
                first.start,
            )
        return None
    if not (is_matched or (_are_names(names) and (not layout.named_rows or _are_names(labels)))):
        return None

    # With enough matching names even a malformed file is a matrix. But three edges saved by pandas
    # have rows and columns 0, 1, 2, just like a 3 x 3 matrix.
    enough = 4 if are_serial_numbers(names) else 3 if first.cells[0] else 2
    has_values = any(_is_value(cell) for row in layout.cells for cell in row)
    if is_matched and has_values and min(len(labels), len(names)) >= enough:
        return layout._replace(fit=Fit.EXACT)
    fit = _fit(layout, is_matched)
    return None if fit is None else layout._replace(fit=fit)


def _header_cells(row: Row) -> list[str]:
    return row.cells if row.cells[-1] else row.cells[:-1]


def _split_header(table: MatrixLayout, labels: list[str]) -> MatrixLayout | None:
    """Take the first row as the columns' names, or return None if it cannot name them."""
    first, *body = table.rows
    names, corner = _header_cells(first), ""
    if has_trailing := len(names) < len(first.cells):
        body = [r._replace(cells=r.cells[:-1]) if r.cells[1:][-1:] == [""] else r for r in body]
    body = _sliced(body, table.named_rows, None)
    if table.named_rows and names and _has_corner(names, labels, body):
        corner, *names = names
    if not (names and all(names)) or (_is_value(names[0]) and len(set(names)) < len(names)):
        return None
    return table._replace(
        rows=body,
        num_rows=table.num_rows - 1,
        names=names,
        corner=corner,
        trailing_delimiter=has_trailing,
    )


def _has_corner(header: list[str], labels: list[str], body: list[Row]) -> bool:
    """Whether the header's first cell stands above the rows' names. R leaves that cell out."""
    if not header[0]:
        return True
    names_a_row = header[0] in labels and header[0] not in header[1:] and not _are_values(header)
    return not names_a_row and len(header) != max(len(row.cells) for row in body)


def _header_may_be_weights(layout: MatrixLayout) -> bool:
    """Whether the header may be a row of weights, which symmetry makes match the first column."""
    names, corner = layout.names or [], layout.corner
    if not _are_values(names):
        return False
    diagonal = [row[k] for k, row in enumerate(layout.cells) if k < len(row)]
    if are_serial_numbers(names):
        return (is_number(corner) or corner in diagonal) and (bool(corner) or len(names) < 3)
    # Elsewhere an x or a blank means no edge, but in the corner it is usually just a placeholder.
    if corner in diagonal or corner in ("", "x", "X"):
        return corner in diagonal
    return _is_value(corner) or _approximate(corner) in map(_approximate, diagonal[:1])


def ids_may_be_weights(layout: MatrixLayout) -> bool:
    """Whether the numeric names could instead be weights, with only the corner cell missing."""
    names = layout.names or []
    if not (layout.named_rows and _is_value(layout.corner) and names and _are_values(names)):
        return False
    ids = np.array([*map(_approximate, names)])
    cells = np.array([_approximate(cell) for row in layout.cells for cell in row[:_SAMPLE_SIDE]])
    return bool((np.diff(ids) < 0).any() and ids.max() <= 2 * np.nanmax(cells, initial=0))


def _fit(layout: MatrixLayout, is_matched: bool = False) -> Fit | None:
    """How much the rows look like a matrix; None if they cannot be a square or a triangle.

    `is_matched` means that the rows are named as the columns are.
    """
    lengths = [len(row) for row in layout.cells]
    if not _holds_values(layout.cells):
        return None
    if row_step(lengths):
        return _triangle_fit(layout, lengths)
    n, side = lengths[0], min(lengths[0], len(lengths), _SAMPLE_SIDE)
    if n < 2 or min(lengths[:side]) < side or (n < 4 and len(set(lengths)) > 1):
        return None
    if layout.names and len(layout.names) not in (n, n + 1):
        return None
    top_left = np.array([[*map(_approximate, row[:side])] for row in layout.cells[:side]])
    if layout.num_rows > n or (layout.whole and layout.num_rows < n):
        return _non_square_fit(top_left, layout.num_rows, n)
    return _square_fit(layout, top_left, n, is_matched)


def _holds_values(cells: list[list[str]]) -> bool:
    """Whether 90% of the cells are values, including all of the first row and column."""
    flat = [cell for row in cells for cell in row[:_SAMPLE_SIDE]]
    # In all but a tiny matrix, a faulty top left cell is left for the parser to report.
    first_column = [row[0] for row in cells[1 if len(cells[0]) > 3 else 0 :] if row]
    return (
        _are_values(cells[0][1:_SAMPLE_SIDE] + first_column)
        and any(map(is_quantity, flat))
        and sum(map(_is_value, flat)) >= 0.9 * len(flat)
    )


def _triangle_fit(layout: MatrixLayout, lengths: list[int]) -> Fit | None:
    step, first, rows = row_step(lengths), lengths[0], layout.num_rows
    if step > 0:
        begins_right = first <= 1
    else:
        begins_right = first in (rows - 1, rows) if layout.whole else first >= rows
    if not begins_right or lengths != [first + step * k for k in range(len(lengths))]:
        return None
    return Fit.LIKELY if len(lengths) > 2 else Fit.NO


def _square_fit(layout: MatrixLayout, top_left: Array, n: int, is_matched: bool) -> Fit:
    """The fit of n rows of n cells, whose values at the top left are `top_left`."""
    traits, has_names = MatrixTraits.from_cells(top_left), bool(layout.names) or layout.named_rows
    could_be_edges = n <= 3 and all(cell.isdecimal() for row in layout.cells for cell in row[:2])
    if could_be_edges and not has_names and layout.size != n:
        if n == 3 and traits.hollow and (traits.symmetric or traits.triangular):
            return Fit.LIKELY
        is_harmless = n == 2 and top_left.max() <= 1  # both readings give the same forest
        is_possible = traits.hollow or traits.suggest_matrix(n)
        return Fit.WEAK if is_possible and not is_harmless else Fit.NO
    is_evident = traits.suggest_matrix(n) and (n > 2 or is_matched or not has_names)
    if layout.size == n and (is_evident or n > 3 or traits.hollow):
        return Fit.LIKELY  # not EXACT, so that PHYLIP wins if it fits too
    return Fit.EXACT if is_evident else Fit.NO


def _non_square_fit(top_left: Array, rows: int, n: int) -> Fit | None:
    """The fit when there are not n rows: a truncated matrix must not pass for edges."""
    traits = MatrixTraits.from_cells(top_left)
    # A triangle without diagonal, padded with blanks, has n - 1 rows once its blank row is gone.
    padded = rows == n - 1 and np.isnan(top_left[np.triu_indices(len(top_left), 1)]).all()
    unlike_edges = padded or (traits.hollow and (traits.symmetric or traits.triangular))
    has_enough_evidence = len(top_left) > 2 and n > 3 and len(np.unique(top_left)) > 1
    if unlike_edges and has_enough_evidence and rows < n + 3:
        return Fit.LIKELY
    return Fit.NO if rows < n else None


def _is_value(cell: str) -> bool:
    return (
        cell.lower() in NO_EDGE_WORDS
        or is_number(cell)
        or (is_quantity(cell) and (is_measurement(cell) or cell[-1].isdigit()))
    )


def _are_values(cells: Sequence[str]) -> bool:
    return all(map(_is_value, cells[:_CELLS_EXAMINED]))


def _are_names(cells: Sequence[str]) -> bool:
    cells = cells[:_CELLS_EXAMINED]
    return are_serial_numbers(cells) or (
        all(cells) and 4 * sum(map(_is_value, cells)) <= len(cells)
    )


def _approximate(cell: str) -> float:
    """A stand-in value for a cell, for rough comparisons only; NaN if it means no edge."""
    if cell.lower() in NO_EDGE_WORDS:
        return math.nan
    try:
        return float(re.sub(r"[^\d.eE-]", "", cell.replace(",", ".")))
    except ValueError:
        return float(zlib.crc32(cell.encode()))


def _names_match(names: Sequence[str], labels: Sequence[str]) -> bool:
    """Whether the rows are named as the columns are; a triangle may lack one of each."""
    shared = len(set(labels) & set(names))
    return (
        len(set(labels)) == len(labels)
        and shared >= max(2, len(labels) - 1)
        and (shared == len(labels) or list(labels[:-1]) == list(names[1 : len(labels)]))
    )
