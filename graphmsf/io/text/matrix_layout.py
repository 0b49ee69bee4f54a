"""Find a matrix in a file's first lines: its delimiter, its titles, and the names around it."""

import math
import re
import zlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...inputs.matrices.squares import Signs
from ...inputs.matrices.triangles import row_step
from ...inputs.tables.column_names import names_both_ends
from ...inputs.tables.number_format import is_measurement, is_number, is_quantity
from ...runtime.jit import Array
from ...runtime.messages import option
from ..base import Choices, Fit
from ..source import Source
from .number_rows import GAPS, is_comment, split_line
from .sniffer import DELIMITERS, SPACES, named_delimiter, sep_line

# Rows to look at, beyond which the corner of a matrix shows nothing more.
_ROWS = 16
_TITLES = 4


class MatrixFrame(NamedTuple):
    delimiter: str
    skip: int  #: the lines before the first row of numbers
    names: list[str] | None  #: of the columns
    named_rows: bool
    size: int | None  #: from a line that states it
    cells: list[list[str]]  #: of the first rows, without their names
    fit: Fit
    ended: bool = False  #: the header shows that a delimiter ends every line


def find_frame(source: Source, choices: Choices) -> MatrixFrame | None:
    """The reading of the first lines that is most like a matrix, if any has the shape of one."""
    lines, whole = source.head(_ROWS + _TITLES)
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
    frames: list[MatrixFrame] = []
    undecided: list[int] = []
    for delimiter in [stated] if stated else DELIMITERS:
        if delimiter != SPACES and not any(delimiter in lines[k] for k in kept[:_ROWS]):
            continue
        sight = _Sight(delimiter, len(kept), whole, None, choices, undecided)
        rows = [(k, split_line(lines[k], delimiter)) for k in kept[: _ROWS + _TITLES]]
        if not all(cells for _, cells in rows):
            continue
        if heading and delimiter != SPACES:
            commented = (heading[0], split_line(lines[heading[0]].lstrip("#%"), delimiter))
            found = sight._replace(rows=len(kept) + 1).frames([commented, *rows])
            frames += [frame for frame in found if frame.names]
        frames += sight.below_titles(rows)
        # In a bare matrix, a row of empty cells may be a vertex that has no edge.
        blank = [k for k, line in enumerate(lines) if set(line.strip()) == {delimiter}]
        if blank:
            rows = [(k, split_line(lines[k], delimiter)) for k in sorted(kept + blank)[:_ROWS]]
            frames += sight._replace(rows=len(kept + blank)).frames(rows)
    if undecided and choices.header is None:
        raise source.error(
            "this is a matrix, whose first row and column could be ids or weights; say "
            f"{option('header', True)} for ids, or {option('header', False)} for weights",
            undecided[0],
        )
    return max(frames, key=lambda frame: frame.fit, default=None)


def _is_value(cell: str) -> bool:
    return (
        cell.lower() in GAPS
        or is_number(cell)
        or (is_quantity(cell) and (is_measurement(cell) or cell[-1].isdigit()))
    )


def _counts_up(cells: Sequence[str]) -> bool:
    return cells[:1] in (["0"], ["1"]) and list(cells) == [
        str(int(cells[0]) + k) for k in range(len(cells))
    ]


def _rough(cell: str) -> float:
    """A number that is zero, a gap, or equal to another, where the cell is."""
    digits = re.sub(r"[^\d.eE-]", "", cell.replace(",", "."))
    if cell.lower() in GAPS:
        return math.nan
    try:
        return float(digits)
    except ValueError:
        return float(zlib.crc32(cell.encode()))


class _Sight(NamedTuple):
    """What is known beside the first rows."""

    delimiter: str
    rows: int  #: from the first one looked at, as far as the file was seen
    whole: bool
    size: int | None
    choices: Choices
    undecided: list[int]  #: gets the line of a first row that could be names as well as cells

    @property
    def said(self) -> bool:
        return self.choices.format in ("matrix", "distances")

    def below_titles(self, rows: list[tuple[int, list[str]]]) -> Iterator[MatrixFrame]:
        """`frames`, also from further down if the rows above are titles or state the size."""
        yield from self.frames(rows)
        for start in range(1, min(_TITLES, len(rows))):
            above = [cell for cell in rows[start - 1][1] if cell]
            stated = len(set(above)) == 1 and re.fullmatch("[0-9]{1,18}", above[0])
            if not stated and (
                all(map(_is_value, above)) or (self.delimiter != SPACES and len(above) > 2)
            ):
                return
            size = int(above[0]) if stated else None
            yield from self._replace(rows=self.rows - start, size=size).frames(rows[start:])

    def frames(self, rows: list[tuple[int, list[str]]]) -> Iterator[MatrixFrame]:
        """Every way, with and without names above and beside, in which the rows form a matrix."""
        for headed, named in (True, True), (False, False), (True, False), (False, True):
            if len(rows) > headed and self.choices.header in (None, headed):
                frame = self._headed(rows, named) if headed else self._bare(rows, named)
                yield from [frame] if frame else []

    def _bare(self, rows: list[tuple[int, list[str]]], named: bool) -> MatrixFrame | None:
        cells = [row[named:] for _, row in rows]
        if named and not _are_names([row[0] for _, row in rows]):
            return None
        # An empty last cell may be a gap, or follow a delimiter that ends every line.
        ways = (
            [cells, [row[:-1] for row in cells]]
            if all(row[-1:] == [""] for row in cells)
            else [cells]
        )
        fits = [fit for way in ways if (fit := self._fit(way, self.rows, None, named)) is not None]
        return (
            MatrixFrame(self.delimiter, rows[0][0], None, named, self.size, cells, max(fits))
            if fits
            else None
        )

    def _headed(self, rows: list[tuple[int, list[str]]], named: bool) -> MatrixFrame | None:
        (line, header), *body = rows
        if ended := not header[-1]:
            header, body = (
                header[:-1],
                [(k, row[:-1] if row[1:] and not row[-1] else row) for k, row in body],
            )
        labels, cells = [row[0] for _, row in body], [row[named:] for _, row in body]
        names = _column_names(header, labels, cells) if named and header else header
        if not (names and all(names)) or (len(set(names)) < len(names) and _is_value(names[0])):
            return None
        matched = named and _matched(names, labels)
        # A wider header may well name the ends by chance, as the letters I and J do.
        if len(header) < 5 and names_both_ends(header) and not (matched or self.said):
            return None
        if len(header) > len(names) and _may_be_cells(header, cells):
            if not header[0] and matched and all(map(str.isdecimal, names)):
                self.undecided.append(line)
            if not self.choices.header:
                return None
        if not (matched or (_are_names(names) and (not named or _are_names(labels)))):
            return None
        # pandas numbers the rows and columns of three edges just as it does those of a matrix.
        fewest = 4 if _counts_up(names) else 3 if header[0] else 2
        fit: Fit | None = Fit.EXACT  # so that any fault in it is reported as a matrix's
        if not (
            matched
            and min(len(cells), len(names)) >= fewest
            and any(_is_value(c) for row in cells for c in row)
        ):
            fit = self._fit(cells, self.rows - 1, names, named, matched)
        return (
            None
            if fit is None
            else MatrixFrame(self.delimiter, body[0][0], names, named, self.size, cells, fit, ended)
        )

    def _fit(
        self,
        cells: list[list[str]],
        rows: int,
        names: list[str] | None,
        named: bool,
        matched: bool = False,
    ) -> Fit | None:
        """None if the cells do not even have the shape."""
        flat = [cell for row in cells for cell in row[:_ROWS]]
        # Where names would be. The corner says nothing, and is judged when it is read.
        border = [*cells[0][1:_ROWS], *(row[0] for row in cells[len(cells[0]) > 3 :] if row)]
        if not (all(map(_is_value, border)) and any(map(is_quantity, flat))):
            return None
        if sum(map(_is_value, flat)) < 0.9 * len(flat):
            return None
        counts = [len(row) for row in cells]
        if step := row_step(counts):
            first = (0, 1) if step > 0 else (rows - 1, rows) if self.whole else range(rows, 2**32)
            if counts[0] not in first or counts != [
                counts[0] + step * k for k in range(len(counts))
            ]:
                return None
            return Fit.LIKELY if len(counts) > 2 else Fit.NO
        n, side = counts[0], min(counts[0], len(cells), _ROWS)
        if n < 2 or min(counts[:side]) < side or (n < 4 and len(set(counts)) > 1):
            return None
        if names and len(names) not in (n, n + 1):
            return None
        corner = np.array([[*map(_rough, row[:side])] for row in cells[:side]])
        signs = Signs.of(corner)
        if rows != n if self.whole else rows > n:
            return _short_fit(corner, signs, rows, n)
        if (
            n > 3
            or names
            or named
            or self.size == n
            or not all(c.isdecimal() for row in cells for c in row[:2])
        ):
            shown = signs.show_a_matrix(n) and (n > 2 or matched or not (names or named))
            if self.size == n and (shown or n > 3 or signs.hollow):
                return Fit.LIKELY  # PHYLIP comes first
            return Fit.EXACT if shown else Fit.NO
        # Two or three rows of whole numbers are edges, unless they are just like a matrix.
        if signs.hollow and (signs.symmetric or signs.one_sided) and n == 3:
            return Fit.LIKELY
        harmless = n == 2 and corner.max() <= 1
        return Fit.FAINT if (signs.hollow or signs.show_a_matrix(n)) and not harmless else Fit.NO


def _short_fit(corner: Array, signs: Signs, rows: int, n: int) -> Fit | None:
    """A matrix that has lost some rows must not pass for edges."""
    # A triangle that is padded with blanks has lost its empty row, here or in the file.
    padded = rows == n - 1 and np.isnan(corner[np.triu_indices(len(corner), 1)]).all()
    unlike_edges = padded or (signs.hollow and (signs.symmetric or signs.one_sided))
    if unlike_edges and len(corner) > 2 and n > 3 and len(np.unique(corner)) > 1 and rows < n + 3:
        return Fit.LIKELY
    return Fit.NO if rows < n else None


def _are_names(cells: Sequence[str]) -> bool:
    return _counts_up(cells) or (all(cells) and sum(map(_is_value, cells)) <= len(cells) // 4)


def _may_be_cells(header: list[str], cells: list[list[str]]) -> bool:
    """The first row of any symmetric matrix is its first column too, just as names would be."""
    if not all(map(_is_value, header[1:])):
        return False
    if (
        not _counts_up(header[1:])
        and header[0]
        and (header[0].lower() in GAPS or re.search(r"\d", header[0]))
    ):
        return True  # which is no title for a column of names
    diagonal = [row[k] for k, row in enumerate(cells) if k < len(row)]
    like_the_rest = is_number(header[0]) or header[0] in diagonal
    return like_the_rest and not (header[0] == "" and len(header) > 3 and _counts_up(header[1:]))


def ids_in_doubt(frame: MatrixFrame) -> bool:
    """Whether the ids around a matrix could be its first row, with only the corner lost."""
    if not (frame.named_rows and frame.names and all(map(is_number, frame.names))):
        return False
    ids, cells = (
        np.array([*map(_rough, frame.names)]),
        np.array([_rough(c) for row in frame.cells for c in row[:_ROWS]]),
    )
    return bool((np.diff(ids) < 0).any() and ids.max() <= 2 * np.nanmax(cells, initial=0))


def _matched(names: Sequence[str], labels: Sequence[str]) -> bool:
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
