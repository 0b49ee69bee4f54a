"""Detect the layout of a text matrix from its first lines: delimiter, titles, and names."""

import math
import re
import zlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...inputs.matrices.squares import MatrixTraits
from ...inputs.matrices.triangles import row_step
from ...inputs.tables.column_names import names_both_ends
from ...inputs.tables.number_format import is_measurement, is_number, is_quantity
from ...runtime.jit import Array
from ...runtime.messages import option
from ..base import Choices, Fit
from ..source import Source
from .number_rows import NO_EDGE_WORDS, is_comment, split_line
from .sniffer import DELIMITERS, SPACES, named_delimiter, sep_line

# The rows and columns sampled from the top left, and the most title lines above them.
_SAMPLE_ROWS = 16
_TITLES = 4


class MatrixLayout(NamedTuple):
    delimiter: str
    skip: int  #: the lines before the first row of numbers
    names: list[str] | None  #: of the columns
    named_rows: bool
    size: int | None  #: the number of vertices, if a line states it
    cells: list[list[str]]  #: of the first rows, without their names
    fit: Fit
    trailing_delimiter: bool = False  #: every line ends in a delimiter


def find_matrix_layout(source: Source, choices: Choices) -> MatrixLayout | None:
    """The layout under which the first lines look most like a matrix, or None if none does."""
    lines, whole = source.head(_SAMPLE_ROWS + _TITLES)
    stated = named_delimiter(
        choices.delimiter or sep_line(lines) or (choices.format == "tsv" and "tab") or None
    )
    kept = [
        k for k, line in enumerate(lines) if re.search(r'[^\s,;|"]', line) and not sep_line([line])
    ]
    # A comment may name the columns, so the last one before the numbers is looked at too.
    opening = next((at for at, k in enumerate(kept) if not is_comment(lines[k])), 0)
    heading = kept[opening - 1 : opening] if opening else []
    kept = [k for k in kept[opening:] if not is_comment(lines[k]) or lines[k].lstrip()[1:2].strip()]
    layouts: list[MatrixLayout] = []
    ambiguous: list[int] = []
    for delimiter in [stated] if stated else DELIMITERS:
        if delimiter != SPACES and not any(delimiter in lines[k] for k in kept[:_SAMPLE_ROWS]):
            continue
        search = _LayoutSearch(delimiter, len(kept), whole, None, choices, ambiguous)
        rows = [(k, split_line(lines[k], delimiter)) for k in kept[: _SAMPLE_ROWS + _TITLES]]
        if not all(cells for _, cells in rows):
            continue
        if heading and delimiter != SPACES:
            commented = (heading[0], split_line(lines[heading[0]].lstrip("#%"), delimiter))
            found = search._replace(rows=len(kept) + 1).layouts([commented, *rows])
            layouts += [layout for layout in found if layout.names]
        layouts += search.below_titles(rows)
        # In an unlabelled matrix, a row of empty cells may be a vertex that has no edge.
        blank = [k for k, line in enumerate(lines) if set(line.strip()) == {delimiter}]
        if blank:
            rows = [
                (k, split_line(lines[k], delimiter)) for k in sorted(kept + blank)[:_SAMPLE_ROWS]
            ]
            layouts += search._replace(rows=len(kept + blank)).layouts(rows)
    if ambiguous and choices.header is None:
        raise source.error(
            "this is a matrix, whose first row and column could be ids or weights; say "
            f"{option('header', True)} for ids, or {option('header', False)} for weights",
            ambiguous[0],
        )
    return max(layouts, key=lambda layout: layout.fit, default=None)


def _is_value(cell: str) -> bool:
    return (
        cell.lower() in NO_EDGE_WORDS
        or is_number(cell)
        or (is_quantity(cell) and (is_measurement(cell) or cell[-1].isdigit()))
    )


def _counts_up(cells: Sequence[str]) -> bool:
    if cells[:1] not in (["0"], ["1"]):
        return False
    return list(cells) == [str(int(cells[0]) + k) for k in range(len(cells))]


def _approximate(cell: str) -> float:
    """A stand-in value for a cell, for rough comparisons only; NaN if it means no edge."""
    digits = re.sub(r"[^\d.eE-]", "", cell.replace(",", "."))
    if cell.lower() in NO_EDGE_WORDS:
        return math.nan
    try:
        return float(digits)
    except ValueError:
        return float(zlib.crc32(cell.encode()))


class _LayoutSearch(NamedTuple):
    """Tries the layouts for one delimiter. Below, `named` means that rows begin with a name."""

    delimiter: str
    rows: int  #: the number of rows seen, from the first candidate row on
    whole: bool  #: the sample reaches the end of the file
    size: int | None  #: the number of vertices, if a line states it
    choices: Choices
    ambiguous: list[int]  #: collects the lines of first rows that could be names or weights

    @property
    def says_matrix(self) -> bool:
        return self.choices.format in ("matrix", "distances")

    def below_titles(self, rows: list[tuple[int, list[str]]]) -> Iterator[MatrixLayout]:
        """Layouts of all the rows, then after dropping each leading title or vertex count."""
        yield from self.layouts(rows)
        for start in range(1, min(_TITLES, len(rows))):
            above = [cell for cell in rows[start - 1][1] if cell]
            stated = len(set(above)) == 1 and re.fullmatch("[0-9]{1,18}", above[0])
            if not stated and (
                all(map(_is_value, above)) or (self.delimiter != SPACES and len(above) > 2)
            ):
                return
            size = int(above[0]) if stated else None
            yield from self._replace(rows=self.rows - start, size=size).layouts(rows[start:])

    def layouts(self, rows: list[tuple[int, list[str]]]) -> Iterator[MatrixLayout]:
        """Every layout, with or without column names and row names, that gives a matrix."""
        for has_header, named in (True, True), (False, False), (True, False), (False, True):
            if len(rows) > has_header and self.choices.header in (None, has_header):
                layout = (
                    self._with_header(rows, named)
                    if has_header
                    else self._without_header(rows, named)
                )
                yield from [layout] if layout else []

    def _without_header(
        self, rows: list[tuple[int, list[str]]], named: bool
    ) -> MatrixLayout | None:
        cells = [row[named:] for _, row in rows]
        if named and not _are_names([row[0] for _, row in rows]):
            return None
        # An empty last cell may be a missing value, or come from a trailing delimiter.
        variants = [cells]
        if all(row[-1:] == [""] for row in cells):
            variants.append([row[:-1] for row in cells])
        tried = (self._fit(variant, self.rows, None, named) for variant in variants)
        if not (fits := [fit for fit in tried if fit is not None]):
            return None
        return MatrixLayout(self.delimiter, rows[0][0], None, named, self.size, cells, max(fits))

    def _with_header(self, rows: list[tuple[int, list[str]]], named: bool) -> MatrixLayout | None:
        (line, header), *body = rows
        if ended := not header[-1]:  # each line ends in a delimiter
            header = header[:-1]
            body = [(k, row[:-1] if row[1:] and not row[-1] else row) for k, row in body]
        labels, cells = [row[0] for _, row in body], [row[named:] for _, row in body]
        names = _column_names(header, labels, cells) if named and header else header
        if not (names and all(names)) or (len(set(names)) < len(names) and _is_value(names[0])):
            return None
        matched = named and _names_match(names, labels)
        # A header of 5 or more cells may hold endpoint names by chance, such as I and J.
        if len(header) < 5 and names_both_ends(header) and not (matched or self.says_matrix):
            return None
        if len(header) > len(names) and _header_may_be_weights(header, cells):
            if not header[0] and matched and all(map(str.isdecimal, names)):
                self.ambiguous.append(line)
            if not self.choices.header:
                return None
        if not (matched or (_are_names(names) and (not named or _are_names(labels)))):
            return None
        # Three edges saved by pandas have rows and columns 0, 1, 2, just like a 3 x 3 matrix.
        fewest = 4 if _counts_up(names) else 3 if header[0] else 2
        fit: Fit | None = Fit.EXACT  # if names match, even a malformed file is a matrix
        if not (
            matched
            and min(len(cells), len(names)) >= fewest
            and any(_is_value(c) for row in cells for c in row)
        ):
            fit = self._fit(cells, self.rows - 1, names, named, matched)
        if fit is None:
            return None
        return MatrixLayout(self.delimiter, body[0][0], names, named, self.size, cells, fit, ended)

    def _fit(
        self,
        cells: list[list[str]],
        rows: int,
        names: list[str] | None,
        named: bool,
        matched: bool = False,
    ) -> Fit | None:
        """How much `cells` look like a matrix; None if they are not a square or a triangle."""
        flat = [cell for row in cells for cell in row[:_SAMPLE_ROWS]]
        # The first row and column must hold values, not names. Cell (0, 0) is checked later.
        border = [*cells[0][1:_SAMPLE_ROWS], *(row[0] for row in cells[len(cells[0]) > 3 :] if row)]
        if not (all(map(_is_value, border)) and any(map(is_quantity, flat))):
            return None
        if sum(map(_is_value, flat)) < 0.9 * len(flat):
            return None
        counts = [len(row) for row in cells]
        if step := row_step(counts):
            first = (0, 1) if step > 0 else (rows - 1, rows) if self.whole else range(rows, 2**32)
            expected = [counts[0] + step * k for k in range(len(counts))]
            if counts[0] not in first or counts != expected:
                return None
            return Fit.LIKELY if len(counts) > 2 else Fit.NO
        n, side = counts[0], min(counts[0], len(cells), _SAMPLE_ROWS)
        if n < 2 or min(counts[:side]) < side or (n < 4 and len(set(counts)) > 1):
            return None
        if names and len(names) not in (n, n + 1):
            return None
        corner = np.array([[*map(_approximate, row[:side])] for row in cells[:side]])
        traits = MatrixTraits.from_cells(corner)
        if rows != n if self.whole else rows > n:
            return _non_square_fit(corner, traits, rows, n)
        if (
            n > 3
            or names
            or named
            or self.size == n
            or not all(c.isdecimal() for row in cells for c in row[:2])
        ):
            is_evident = traits.suggest_matrix(n) and (n > 2 or matched or not (names or named))
            if self.size == n and (is_evident or n > 3 or traits.hollow):
                return Fit.LIKELY  # not EXACT, so that PHYLIP wins if it fits too
            return Fit.EXACT if is_evident else Fit.NO
        # Two or three rows of whole numbers are edges, unless the diagonal or symmetry says no.
        if traits.hollow and (traits.symmetric or traits.triangular) and n == 3:
            return Fit.LIKELY
        harmless = n == 2 and corner.max() <= 1
        return Fit.WEAK if (traits.hollow or traits.suggest_matrix(n)) and not harmless else Fit.NO


def _non_square_fit(corner: Array, traits: MatrixTraits, rows: int, n: int) -> Fit | None:
    """The fit when there are not n rows: a truncated matrix must not pass for edges."""
    # A triangle without diagonal, padded with blanks, has n - 1 rows once its blank row is gone.
    padded = rows == n - 1 and np.isnan(corner[np.triu_indices(len(corner), 1)]).all()
    unlike_edges = padded or (traits.hollow and (traits.symmetric or traits.triangular))
    if unlike_edges and len(corner) > 2 and n > 3 and len(np.unique(corner)) > 1 and rows < n + 3:
        return Fit.LIKELY
    return Fit.NO if rows < n else None


def _are_names(cells: Sequence[str]) -> bool:
    return _counts_up(cells) or (all(cells) and sum(map(_is_value, cells)) <= len(cells) // 4)


def _header_may_be_weights(header: list[str], cells: list[list[str]]) -> bool:
    """Whether the header may be weights, which in a symmetric matrix also match column 0."""
    if not all(map(_is_value, header[1:])):
        return False
    if (
        not _counts_up(header[1:])
        and header[0]
        and (header[0].lower() in NO_EDGE_WORDS or re.search(r"\d", header[0]))
    ):
        return True  # the top left cell is a value, not a heading for row names
    diagonal = [row[k] for k, row in enumerate(cells) if k < len(row)]
    like_the_rest = is_number(header[0]) or header[0] in diagonal
    return like_the_rest and not (header[0] == "" and len(header) > 3 and _counts_up(header[1:]))


def ids_may_be_weights(layout: MatrixLayout) -> bool:
    """Whether the numeric names could instead be weights, with only the corner cell missing."""
    if not (layout.named_rows and layout.names and all(map(is_number, layout.names))):
        return False
    ids = np.array([*map(_approximate, layout.names)])
    cells = np.array([_approximate(c) for row in layout.cells for c in row[:_SAMPLE_ROWS]])
    return bool((np.diff(ids) < 0).any() and ids.max() <= 2 * np.nanmax(cells, initial=0))


def _names_match(names: Sequence[str], labels: Sequence[str]) -> bool:
    """Whether the rows are named as the columns are; a triangle may lack one of each."""
    shared = len(set(labels) & set(names))
    return (
        len(set(labels)) == len(labels)
        and shared >= max(2, len(labels) - 1)
        and (shared == len(labels) or list(labels[:-1]) == list(names[1 : len(labels)]))
    )


def _column_names(header: list[str], labels: list[str], cells: list[list[str]]) -> list[str]:
    """The header without the cell above the rows' names, if it has one."""
    if not header[0]:
        return header[1:]
    if header[0] in labels and header[0] not in header[1:] and not all(map(_is_value, header)):
        return header
    return header if len(header) == max(map(len, cells)) else header[1:]
