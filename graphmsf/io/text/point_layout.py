"""Work out from its first lines how a table of points is written: titles, count and header."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from ...inputs.points.coordinate_columns import is_label_name
from ...inputs.points.point_options import PointOptions
from ...inputs.points.profiles import NOT_KNOWN, canonical_value
from ...inputs.tables.column_names import globe_pairs, is_id_name, plane_columns
from ...inputs.tables.edge_columns import counts_up
from ...inputs.tables.number_format import MISSING, is_number, is_quantity
from ...inputs.tables.schema import Content, content_type
from ...runtime.messages import brief, option
from ...runtime.options import as_list
from ..base import Choices
from ..source import Source
from .number_rows import is_comment
from .sniffer import SPACES, Row, likeliest_delimiter, split_rows, stated_delimiter

_SAMPLE_ROWS = 200
_FEWEST_ROWS = 50  # sampled even if the rows are very wide
_TITLE_ROWS = 20
# A comment line, except one such as "#Name,..." or "#1,...", which may be a row of the table.
_COMMENT = r"[#%](?![^\s#%].*[\t,;])"


class PointLayout(NamedTuple):
    delimiter: str
    names: list[str] | None
    stated_count: int | None  #: the number of points, if the first line states it
    rows: list[Row]  #: the first rows of points


def find_layout(source: Source, choices: Choices, request: PointOptions) -> PointLayout:
    leading_comments = [line for line in source.comments(_COMMENT) if line.strip()]
    delimiter = stated_delimiter(source, choices)
    lines, whole = source.head(_FEWEST_ROWS)
    top = next((k for k, line in enumerate(lines) if line.strip() and not is_comment(line)), 0)
    body = [""] * top + lines[top:]
    delimiter = delimiter or likeliest_delimiter(body)
    rows = split_rows(body, delimiter)[:_SAMPLE_ROWS]
    if not rows:
        raise source.error("no rows of points follow")
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]

    stated_count = _stated_count(source, rows, width, sum(map(bool, map(str.strip, body))) * whole)
    rows = _without_titles(rows[stated_count is not None :], width, lines)
    names = None
    if choices.header is not False:
        detector = _HeaderDetector(source, request, header_stated=bool(choices.header))
        comments = [*((0, line) for line in leading_comments[-1:]), *enumerate(lines[:top], 1)]
        comment_header = detector.comment_header(comments, rows, delimiter)
        if comment_header and not detector.is_plain_header(rows):
            after, names = comment_header
            if after < top and delimiter != SPACES:  # the comments after it are rows like any other
                rows = split_rows([""] * after + lines[after:], delimiter)[:_SAMPLE_ROWS]
        elif choices.header or detector.is_header_row(rows):
            names, rows = rows[0].cells, rows[1:]
    if names is not None:
        names = [""] * (len(names) == width - 1) + names  # R names no column of row names
        width = len(names)
    if not rows:
        raise source.error("no rows of points follow")
    for row in rows:
        if len(row.cells) != width and not is_comment(row.cells[0]):
            raise source.error(f"expected {width} fields, found {len(row.cells)}", row.start)
    return PointLayout(delimiter, names, stated_count, [r for r in rows if len(r.cells) == width])


def _stated_count(source: Source, rows: list[Row], width: int, lines: int) -> int | None:
    """The n of a first line "n" or "n d". `lines` is 0 unless the whole file was seen."""
    first = rows[0].cells
    if not all(cell.isascii() and cell.isdecimal() and len(cell) < 19 for cell in first):
        return None
    if len(rows) > 1 and len(first) < min(width, 3):
        return int(first[0])
    if first == [str(lines - 1), "2"] and len(rows) > 3:
        source.warn_input(
            "the first line was read as the number of points and of their coordinates"
        )
        return int(first[0])
    return None


def _has_known_names(cells: list[str]) -> bool:
    return bool(plane_columns(cells) or globe_pairs(cells))


def _without_titles(rows: list[Row], width: int, lines: list[str]) -> list[Row]:
    """Drop what stands above the header, or above the first point."""
    for k, row in enumerate(rows[: min(_TITLE_ROWS, len(rows) - 1)]):
        is_point = len(row.cells) == width and sum(map(is_number, row.cells)) > 1
        if is_point:
            break
        if len(row.cells) == width and _has_known_names(row.cells):
            return rows[k:]
    while len(rows) > 1 and _is_title(rows[0], rows[1:], width, lines):
        rows = rows[1:]
    return rows


def _is_title(row: Row, below: list[Row], width: int, lines: list[str]) -> bool:
    filled = [cell for cell in row.cells if cell]
    if all(map(is_number, filled)):
        return False
    if len(row.cells) == width:  # a title padded by a spreadsheet; but ",x" is a header
        return filled == row.cells[:1] and width > 1 and (width > 2 or _is_words(below[0], width))
    if len(row.cells) == width - 1 and _heads_named_rows(row, below, width, lines):
        return False
    is_short = len(filled) < width - 1 and not is_number(filled[0])
    header_follows = any(_is_words(later, width) for later in below[:3])
    return is_short or header_follows or not any(map(is_number, filled))


def _is_words(row: Row, width: int) -> bool:
    return len(row.cells) == width and not any(map(is_quantity, row.cells))


def _heads_named_rows(row: Row, below: list[Row], width: int, lines: list[str]) -> bool:
    """Whether `row` is a header one cell short, as R writes it above a column of row names."""
    if any(len(later.cells) != width for later in below[:1]):
        return False
    numbers_follow = any(any(map(is_number, later.cells)) for later in below[1:2])
    if _is_words(below[0], width) and numbers_follow:  # then `below[0]` is the header
        return False
    firsts = [later.cells[0] for later in below]
    is_quoted = lines[below[0].start].lstrip().startswith('"')
    are_serial = firsts[0] in ("0", "1") and counts_up(firsts)
    are_ids = width > 2 and all(map(str.isdecimal, firsts)) and len(set(firsts)) == len(firsts)
    return is_quoted or are_serial or are_ids or content_type(firsts) is Content.TEXT


class _HeaderDetector:
    def __init__(self, source: Source, request: PointOptions, header_stated: bool) -> None:
        self._source = source
        self._header_stated = header_stated  #: the caller has said that there is a header
        self._has_profiles = request.counts_cells  #: cells are categories, such as MLST alleles
        self._missing_words = MISSING | {str(cell).lower() for cell in as_list(request.missing)}
        self._missing_words |= NOT_KNOWN if self._has_profiles else set()
        choices = [*as_list(request.columns), *as_list(request.drop_columns), request.label_column]
        names = [choice for choice in choices if isinstance(choice, str) and not choice.isdecimal()]
        self._wanted = {name.lower().lstrip("#") for name in names}

    def is_plain_header(self, rows: list[Row]) -> bool:
        """Whether the first row is nothing but words, above values."""
        first, rest = rows[0].cells, [row.cells for row in rows[1:]]
        if any(map(self._is_value, first)):
            return False
        return self._names_requested_column(first) or self._words_above_values(first, rest)

    def is_header_row(self, rows: list[Row]) -> bool:
        """Whether the first row looks like a header. Warns if the evidence for one is weak."""
        first, rest = rows[0].cells, [row.cells for row in rows[1:]]
        if not rest:
            return not any(map(is_number, first))
        numbers = [str(k) for k in range(len(first))]
        has_pandas_header = first == ["", *numbers[:-1]]
        if self._names_requested_column(first) or has_pandas_header:
            return True
        if _is_series_header(first):
            return True
        if self._words_above_values(first, rest):
            is_header, is_sure = True, not self._may_be_a_point(first)
        elif self._has_profiles:
            is_header, is_sure = _heads_profiles(first, rest)
        else:
            are_fractions = not any(all(map(str.isdecimal, row)) for row in rest)
            is_header, is_sure = first == numbers and len(first) > 1 and are_fractions, False
        if is_header and not is_sure:
            self._source.warn_input(
                f"the first row, {brief(', '.join(first), 30)}, was read as a header; say "
                f"{option('header', False)} if it is a point, and {option('header', True)} if not"
            )
        return is_header

    def _may_be_a_point(self, cells: list[str]) -> bool:
        """Whether a row is mostly numbers, and does not ascend like a header of years."""
        numbers = [value for value in map(canonical_value, cells) if not isinstance(value, str)]
        in_order = len(numbers) > 1 and all(a < b for a, b in pairwise(numbers))
        is_titled = is_label_name(cells[0], self._has_profiles) and cells[0] != ""
        return 2 * len(numbers) >= len(cells) and not (in_order or is_titled)

    def comment_header(
        self, comments: list[tuple[int, str]], rows: list[Row], delimiter: str
    ) -> tuple[int, list[str]] | None:
        """For a header written as a comment: the offset of the line after it, and its names."""
        for after, line in reversed([pair for pair in comments if pair[1].strip()]):
            text = line.strip(" ").lstrip("#%").lstrip(" ")
            cells = next((row.cells for row in split_rows([text], delimiter)), [])
            if len(cells) != len(rows[0].cells):
                break
            is_tabular = delimiter != SPACES or not line.lstrip()[1:2].isspace()
            is_stated = self._header_stated and not any(map(is_number, cells))
            if self._is_commented_header(cells, rows, is_tabular) or is_stated:
                if line.lower().startswith("#name"):  # GrapeTree's mark of allele profiles
                    cells[0] = f"#{cells[0]}"
                return after, cells
        return None

    def _is_commented_header(self, cells: list[str], rows: list[Row], is_tabular: bool) -> bool:
        """A prose comment may have one word per column by chance, so require more evidence."""
        if self._names_requested_column(cells) or _has_known_names(cells):
            return True
        if is_id_name(cells[0]) or (self._has_profiles and is_label_name(cells[0], True)):
            return True
        body = [row.cells for row in rows]
        if self._has_profiles:
            looks_like_header = (
                self._words_above_values(cells, body) or _heads_profiles(cells, body)[0]
            )
            return is_tabular and looks_like_header
        ids_would_be_lost = counts_up([row[0] for row in body]) and not is_label_name(
            cells[0], False
        )
        return is_tabular and self._words_above_values(cells, body) and not ids_would_be_lost

    def _names_requested_column(self, cells: list[str]) -> bool:
        return any(cell.lower().lstrip("#") in self._wanted for cell in cells)

    def _words_above_values(self, first: list[str], rest: list[list[str]]) -> bool:
        """Whether some column has a word above a number, a vector or a geometry."""
        columns = zip(*(row[-len(first) :] for row in rest[:_TITLE_ROWS]), strict=False)
        for name, column in zip(first, columns, strict=False):
            below = next((cell for cell in column if cell.lower() not in self._missing_words), "")
            is_word = not (
                self._is_value(name) or is_quantity(name) or name.lower() in self._missing_words
            )
            if is_word and self._is_value(below):
                return True
        return False

    def _is_value(self, cell: str) -> bool:
        is_allele = self._has_profiles and not isinstance(canonical_value(cell), str)
        return (
            is_number(cell)
            or is_allele
            or content_type([cell]) in (Content.VECTORS, Content.GEOMETRY)
        )


def _is_series_header(cells: list[str]) -> bool:
    """A word and then rising numbers, as in "country,2019,2020" or "id,400,405"."""
    word, *values = cells
    numbers = [value for value in map(canonical_value, values) if not isinstance(value, str)]
    if is_number(word) or len(numbers) < max(len(values), 2):
        return False
    are_years = 1900 <= numbers[0] <= 2100 and counts_up(values)
    is_titled = word.lower() in ("id", "name", "sample")
    return are_years or (is_titled and all(a < b for a, b in pairwise(numbers)))


def _heads_profiles(first: list[str], rest: list[list[str]]) -> tuple[bool, bool]:
    """For allele profiles: whether the first row names the loci, and whether that is certain.

    Locus names are distinct, and do not recur among the alleles below them.
    """
    if first[0] and is_label_name(first[0], True) and not is_number(first[0]):
        return True, True
    loci = first[1:]
    cells = {cell for row in rest for cell in row[1:]}
    if not loci or len(set(loci)) < len(loci) or cells & set(loci):
        return False, True
    if max(map(len, cells), default=0) <= 1:  # one-letter alleles, such as nucleotides
        return max(map(len, loci)) > 1, True
    if all(map(is_number, loci)):
        return not any(map(is_number, cells)), True
    return True, len(rest) >= _TITLE_ROWS
