"""Find a text table's titles, header and row names, whatever its rows stand for."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from ...inputs.tables.number_format import is_measurement, is_number, is_quantity, is_unit
from ...inputs.tables.schema import Schema
from ..base import Choices
from ..source import Source
from .sniffer import SPACES, TITLE_ROWS, Dialect, Row, Sample, commonest_width, is_comment


class Layout(NamedTuple):
    dialect: Dialect
    titles: list[Row]  #: the rows above the table
    names: list[str] | None  #: the header, with "" above a column of row names that has no name
    rows: list[Row]  #: the first rows of data
    width: int
    skip: int  #: the number of lines before the data

    @property
    def has_comments(self) -> bool:
        """Whether a data line that begins with # or % is a comment: only if labels are numbers."""
        firsts = [row.cells[0] for row in self.rows if len(row.cells) == self.width]
        firsts = [cell for cell in firsts if not is_comment(cell)]
        return bool(firsts) and all(map(is_number, firsts))

    def data_rows(self) -> list[Row]:
        has_comments = self.has_comments
        return [row for row in self.rows if not (has_comments and is_comment(row.cells[0]))]

    def schema(self) -> Schema:
        return Schema.of_rows(self.names, [row.cells for row in self.data_rows()], self.width)


class HeaderRules(ABC):
    """The evidence for a header that depends on what the rows are: edges, points or vertices."""

    least_width = 2  #: a row with fewer cells cannot be data
    #: A row of known names is the header even if the rows below have another width.
    header_may_differ_in_width = True
    #: A row such as "Survey,2024" above numbered rows is a title, and not a row cut short.
    titles_may_have_numbers = True

    def __init__(self, source: Source, choices: Choices, sample: Sample) -> None:
        self.source, self.choices, self.sample = source, choices, sample

    @abstractmethod
    def has_known_names(self, cells: list[str]) -> bool:
        """Whether a row has names that this kind of table uses, or that an option asks for."""

    @abstractmethod
    def is_header(self, first: Row, rest: list[Row]) -> bool:
        """Whether the first row is a header although its names are unknown. May warn or raise."""

    @abstractmethod
    def is_commented_header(self, cells: list[str], rows: list[Row], is_tabular: bool) -> bool:
        """Whether a comment with a cell for each column is the header.

        `is_tabular` is False for "# some words" in a table split at spaces, where a sentence can
        have a word for each column by chance.
        """

    def are_row_names(self, header: list[str], firsts: list[str]) -> bool:
        """Whether an unquoted first column holds row names, below a `header` one cell short."""
        return False


def find_layout(rules: HeaderRules) -> Layout:
    """The layout of `rules.sample`, which has at least one row."""
    sample, rows, stated = rules.sample, rules.sample.rows, rules.choices.header
    width = commonest_width(rows, rules.least_width)

    def is_r_header(k: int) -> bool:
        return _is_r_header(rows[k], rows[k + 1 :], width, sample, rules)

    known_header = None if stated is False else _known_header(rows, width, rules)
    top = known_header or 0  # the index of the first row below the titles
    while (
        known_header is None
        and _is_title(rows[top], rows[top + 1 :], width, rules)
        and not is_r_header(top)
    ):
        top += 1
    titles, (first, *rest) = rows[:top], rows[top:]

    has_row_names = is_r_header(top)
    if stated is not False:
        has_only_words = not any(map(is_number, first.cells))
        is_evident = known_header is not None or (has_row_names and has_only_words)
        if not is_evident and (names := _commented_header(sample, [first, *rest], rules)):
            return Layout(sample.dialect, titles, names, [first, *rest], len(names), first.start)
        fits = has_row_names or len(first.cells) == width
        if is_evident or stated or (fits and rules.is_header(first, rest)):
            names = [""] * has_row_names + first.cells
            if len(rest) > 1 and _is_units(rest[0].cells, rest[1].cells):
                first, *rest = rest
            return Layout(sample.dialect, titles, names, rest, len(names), first.stop)
    return Layout(sample.dialect, titles, None, [first, *rest], width, first.start)


def _known_header(rows: list[Row], width: int, rules: HeaderRules) -> int | None:
    """The index of the first row that has known names, if no row of data precedes it."""
    for k, row in enumerate(rows[:TITLE_ROWS]):
        cells, below = row.cells, rows[k + 1 :]
        if sum(map(bool, cells)) > 1 and rules.has_known_names(cells):
            is_candidate = len(cells) == width or (
                rules.header_may_differ_in_width
                and not any(rules.has_known_names(later.cells) for later in below[:TITLE_ROWS])
            )
            if is_candidate and not _is_data(cells, rows[k - 1].cells if k else [], below):
                return k
        if len(cells) == width and all(cells) and sum(map(is_number, cells)) > 1:
            break
    return None


def _is_data(cells: list[str], above: list[str], below: list[Row]) -> bool:
    """Whether a row with known names is data all the same, such as an edge from "u" to "v"."""
    if len(cells) <= 3 and has_number(cells):
        return True
    if len(above) == len(cells) and all(above):  # then `above` must be a title
        if not has_words_above_numbers(cells, below) or has_label_in(above, below):
            return True
        return [*map(is_number, above)] == [*map(is_number, below[0].cells)]
    return len(cells) == 2 and max(map(len, cells)) == 1 and has_label_in(cells, below)


def _is_title(row: Row, below: list[Row], width: int, rules: HeaderRules) -> bool:
    """Whether `row` is a caption above a table of `width` columns: neither header nor data."""
    filled = [cell for cell in row.cells if cell]
    if not below or all(map(is_number, filled)):
        return False
    if len(row.cells) == width:  # a title padded by a spreadsheet; but ",x" is a header
        is_unlike_data = width > 2 or rules.least_width > 1 or _is_words(below[0], width)
        return filled == row.cells[:1] and width > 1 and is_unlike_data
    if not any(map(is_number, filled)) or any(_is_words(later, width) for later in below[:3]):
        return True
    is_above_numbers = rules.titles_may_have_numbers and is_number(below[-1].cells[0])
    return not is_number(filled[0]) and (len(filled) < width - 1 or is_above_numbers)


def _is_words(row: Row, width: int) -> bool:
    return len(row.cells) == width and not any(map(is_quantity, row.cells))


def _is_units(cells: list[str], below: list[str]) -> bool:
    """Whether a row such as ",,km" or ",-,[m]" only gives the units of the numbers below it."""
    if cells[0] or len(cells) != len(below):
        return False
    units = {k: cell.strip("[]()") for k, cell in enumerate(cells) if cell}
    if not all(is_number(below[k]) and (is_unit(u) or u == "-") for k, u in units.items()):
        return False
    return {*units.values()} != {"-"} or (bool(below[0]) and not is_number(below[0]))


def _is_r_header(
    row: Row, below: list[Row], width: int, sample: Sample, rules: HeaderRules
) -> bool:
    """Whether `row` is a header one cell short, as R writes it above a column of row names."""
    if len(row.cells) != width - 1 or len(row.cells) < rules.least_width:
        return False
    if not below or len(below[0].cells) != width:
        return False
    if _is_words(below[0], width) and any(has_number(later.cells) for later in below[1:2]):
        return False  # a title, and `below[0]` is the header
    firsts = [later.cells[0] for later in below]
    is_quoted = all(
        sample.lines[each.start].lstrip().startswith(sample.dialect.quote)
        for each in (row, below[0])
    )
    return (is_quoted and len(set(firsts)) == len(firsts)) or rules.are_row_names(row.cells, firsts)


def _commented_header(sample: Sample, rows: list[Row], rules: HeaderRules) -> list[str] | None:
    """The names in one of the last comments, if they are the header."""
    for line in [line.strip(" ") for line in sample.comments[::-1][:TITLE_ROWS] if line.strip()]:
        cells = sample.dialect.cells(line.lstrip("#%").lstrip(" "))
        if len(cells) != len(rows[0].cells):
            break
        is_tabular = sample.dialect.delimiter != SPACES or not line[1:2].isspace()
        if rules.is_commented_header(cells, rows, is_tabular):
            # GrapeTree marks allele profiles by "#Name", so that name keeps its #.
            return [f"#{cells[0]}", *cells[1:]] if line[:5].lower() == "#name" else cells
    return None


def has_number(cells: list[str]) -> bool:
    return any(is_number(cell) or is_measurement(cell) for cell in cells)


def has_label_in(cells: list[str], rows: list[Row]) -> bool:
    """Whether either of the first two cells recurs in the first two columns of `rows`."""
    return any(cell in row.cells[:2] for row in rows for cell in cells[:2])


def has_words_above_numbers(cells: list[str], rows: list[Row]) -> bool:
    """Whether some cell is no number, while one of the next three in its column is."""
    below = [row.cells for row in rows if len(row.cells) == len(cells)][:3]
    return any(
        not is_number(cell) and any(map(is_quantity, column))
        for cell, *column in zip(cells, *below, strict=True)
    )
