"""Find the header of a table of points. It may have several rows, or follow a count of points."""

from functools import cached_property
from itertools import pairwise

from ...inputs.points.coordinate_columns import is_label_name
from ...inputs.points.metric_options import checked_options
from ...inputs.points.point_options import PointOptions
from ...inputs.points.profiles import NOT_KNOWN, canonical_value
from ...inputs.tables.column_names import globe_pairs, is_id_name, plain_name, plane_columns
from ...inputs.tables.number_format import MISSING, is_number, is_quantity, is_unit
from ...inputs.tables.schema import (
    Content,
    are_distinct_integers,
    are_serial_numbers,
    content_type,
    counts_up,
    folded_name,
    wanted_names,
)
from ...runtime.messages import brief, note, option
from ...runtime.options import as_list
from ..quotes import width_message
from .sniffer import TITLE_ROWS, Row, commonest_width, is_blank, is_comment
from .table_layout import HeaderRules, Layout, find_layout

_COLUMNS_EXAMINED = 200  # in deciding whether a second row belongs to the header


class PointHeader(HeaderRules):
    least_width = 1
    header_may_differ_in_width = titles_may_have_numbers = False
    stated_count: int | None = None  #: set by `layout`, if the first line has the number of points

    @cached_property
    def options(self) -> PointOptions:
        return checked_options(self.choices.point_request)

    @cached_property
    def _missing_words(self) -> frozenset[str]:
        words = MISSING | {str(cell).lower() for cell in as_list(self.options.missing)}
        return words | NOT_KNOWN if self.options.counts_cells else words

    def layout(self) -> Layout:
        """The layout of the table. Raises unless every sampled row has the same width."""
        if self.sample.rows and (count := self._count_on_first_line()) is not None:
            self.stated_count, self.sample = count, self.sample._replace(rows=self.sample.rows[1:])
        layout = self._with_whole_header(find_layout(self)) if self.sample.rows else None
        if layout is None or not layout.rows:
            raise self.source.error("no rows of points follow")
        for row in layout.rows:
            if len(row.cells) != layout.width and not is_comment(row.cells[0]):
                raise self.source.error(width_message(layout.width, row.cells), row.start)
        return layout._replace(rows=[row for row in layout.rows if len(row.cells) == layout.width])

    def _count_on_first_line(self) -> int | None:
        """The number of points, if the first line is "n", or "n d" for n points in d dimensions."""
        rows, first = self.sample.rows, self.sample.rows[0].cells
        if len(first) > 2 or not all(c.isascii() and c.isdecimal() and len(c) < 19 for c in first):
            return None
        if len(rows) > 1 and len(first) < commonest_width(rows):
            return int(first[0])
        below = sum(not is_blank(line) for line in self.sample.lines) - 1
        if self.sample.whole and first == [str(below), "2"] and len(rows) > 3:
            self.source.warn_input(
                "the first line was read as the number of points and of their coordinates"
            )
            return below
        return None

    def has_known_names(self, cells: list[str]) -> bool:
        words = [cell for cell in cells if not is_number(cell)]
        return bool(plane_columns(words) or globe_pairs(words))

    def are_row_names(self, header: list[str], firsts: list[str]) -> bool:
        are_ids = len(header) > 1 and are_distinct_integers(firsts)
        are_serial = len(firsts) > 1 and are_serial_numbers(firsts)
        return are_serial or are_ids or content_type(firsts) is Content.TEXT

    def is_header(self, first: Row, rest: list[Row]) -> bool:
        cells, body = first.cells, [row.cells for row in rest]
        if not body:
            return not any(map(is_number, cells))
        positions = [str(k) for k in range(len(cells))]
        is_from_pandas = cells == ["", *positions[:-1]]
        if self._has_wanted_name(cells) or is_from_pandas or _is_series_header(cells):
            return True
        has_values = any(map(self._is_value, cells))
        if self._continues_header(body[0], body[1:]) and (
            self.options.counts_cells or not has_values
        ):
            is_header, is_sure = True, not has_values
        elif self._words_above_values(cells, body):
            is_header, is_sure = True, not self._may_be_a_point(cells)
        elif self.options.counts_cells:
            is_header, is_sure = _heads_profiles(cells, body)
        else:
            are_positions = cells == positions and len(cells) > 1
            may_have_ids = bool(self.options.transpose) and len(cells) > 2
            are_ids = may_have_ids and are_distinct_integers(cells[1:])
            has_fractions = not any(all(map(str.isdecimal, row[are_ids:])) for row in body)
            is_header, is_sure = (are_positions or are_ids) and has_fractions, False
        if is_header and not is_sure:
            self.source.warn_input(
                f"the first row, {brief(', '.join(cells), 30)}, was read as a header; say "
                f"{option('header', False)} if it is a point, and {option('header', True)} if not"
            )
        return is_header

    def is_commented_header(self, cells: list[str], rows: list[Row], is_tabular: bool) -> bool:
        body, has_profiles = [row.cells for row in rows], self.options.counts_cells
        if not any(map(self._is_value, body[0])) and (
            self._has_wanted_name(body[0]) or self._words_above_values(body[0], body[1:])
        ):
            return False  # a plain header follows
        if self._has_wanted_name(cells) or self.has_known_names(cells) or is_id_name(cells[0]):
            return True
        if self.choices.header and not any(map(is_number, cells)):
            return True
        if has_profiles:
            is_likely = self._words_above_values(cells, body) or _heads_profiles(cells, body)[0]
            return is_label_name(cells[0], True) or (is_tabular and is_likely)
        would_lose_ids = counts_up([row[0] for row in body]) and not is_label_name(cells[0], False)
        return is_tabular and self._words_above_values(cells, body) and not would_lose_ids

    def _with_whole_header(self, layout: Layout) -> Layout:
        """Add to the header the rows below it that hold more names, or units."""
        if layout.names is None:
            return layout
        header, rows = [layout.names], layout.rows
        while len(rows) > 2 and len(cells := rows[0].cells) == layout.width:
            # Below a header of several rows, pandas puts the name of the index on a row of its own.
            names_the_index = len(header) > 1 and not any(cells[1:]) and layout.width > 1
            if not (names_the_index or self._continues_header(cells, [r.cells for r in rows[1:]])):
                break
            text = f"the row {brief(', '.join(cells), 30)} was read as part of the header"
            if names_the_index or self._cannot_be_a_point(cells, layout.names, rows[-1].cells):
                note(f"{self.source.name}: {text}")
            else:
                self.source.warn_input(
                    f"{text}; if so remove it, and if it is a point move it down"
                )
            header, rows = [*header, cells], rows[1:]
        if len(header) == 1:
            return layout
        return layout._replace(names=self._merged_names(header), rows=rows, skip=rows[0].start)

    def _continues_header(self, cells: list[str], body: list[list[str]]) -> bool:
        """Whether a row has words wherever the rows below have numbers, or single letters."""
        sampled = [row[:_COLUMNS_EXAMINED] for row in body[:TITLE_ROWS] if len(row) == len(cells)]
        numeric, lettered = [], []
        for cell, *column in zip(cells, *sampled, strict=False):
            known = [value for value in column[-3:] if value.lower() not in self._missing_words]
            if known and all(map(self._is_value, known)):
                numeric.append(cell)
            elif known and all(len(value) == 1 for value in known):
                lettered.append(cell)
        least = max(2, min(len(cells), _COLUMNS_EXAMINED) // 2)
        if self.options.counts_cells and len(lettered) >= least:
            names = [cell for cell in lettered[1:] if cell.lower() not in self._missing_words]
            return bool(names) and min(map(len, names)) > 1
        is_enough = len(numeric) >= (least if self.options.counts_cells else 2)
        has_words = any(map(self._is_word, numeric))
        return is_enough and has_words and not any(map(self._is_value, numeric))

    def _cannot_be_a_point(self, cells: list[str], header: list[str], point: list[str]) -> bool:
        """Whether a row of words holds units, or begins unlike a real `point`."""
        if all(is_unit(cell.strip("[]()")) for cell in cells[1:] if cell):
            return True
        return cells[0] == header[0] or is_label_name(cells[0], True) or self._is_value(point[0])

    def _merged_names(self, header: list[list[str]]) -> list[str]:
        """The row that tells the columns apart, or else all the rows' names joined."""
        by_column = list(zip(*header, strict=True))
        for row in sorted(header, key=lambda row: not self._has_wanted_name(row)):
            if all(row[1:]) and len(set(row[1:])) == len(row) - 1:
                corners = [cell for cell in by_column[0] if cell and is_label_name(cell, True)]
                return [*(corners or row)[:1], *row[1:]]
        return [" ".join(filter(None, names)) for names in by_column]

    def _may_be_a_point(self, cells: list[str]) -> bool:
        """Whether a row is mostly numbers, and does not ascend like a header of years."""
        numbers = _numbers_among(cells)
        in_order = len(numbers) > 1 and all(a < b for a, b in pairwise(numbers))
        is_titled = is_label_name(cells[0], self.options.counts_cells) and cells[0] != ""
        return 2 * len(numbers) >= len(cells) and not (in_order or is_titled)

    def _has_wanted_name(self, cells: list[str]) -> bool:
        options = self.options
        chosen = *as_list(options.columns), *as_list(options.drop_columns), options.label_column
        return not wanted_names(*chosen).isdisjoint(map(folded_name, cells))

    def _words_above_values(self, first: list[str], rest: list[list[str]]) -> bool:
        """Whether some column has a word above a number, a vector or a geometry."""
        columns = zip(*(row[-len(first) :] for row in rest[:TITLE_ROWS]), strict=False)
        for name, column in zip(first, columns, strict=False):
            below = (cell for cell in column if cell.lower() not in self._missing_words)
            if self._is_word(name) and self._is_value(next(below, "")):
                return True
        return False

    def _is_word(self, cell: str) -> bool:
        return not (
            is_quantity(cell) or self._is_value(cell) or cell.lower() in self._missing_words
        )

    def _is_value(self, cell: str) -> bool:
        if is_number(cell) or (self.options.counts_cells and _numbers_among([cell])):
            return True
        is_bracketed = cell.endswith((")", "]", "}"))
        return is_bracketed and content_type([cell]) in (Content.VECTORS, Content.GEOMETRY)


def _numbers_among(cells: list[str]) -> list[float]:
    return [value for value in map(canonical_value, cells) if not isinstance(value, str)]


def _is_series_header(cells: list[str]) -> bool:
    """A word and then rising numbers, as in "country,2019,2020" or "id,400,405"."""
    word, *values = cells if cells[-1] else cells[:-1]  # the line may end in a delimiter
    if is_number(word) or len(numbers := _numbers_among(values)) < max(len(values), 2):
        return False
    are_years = 1900 <= numbers[0] <= 2100 and counts_up(values)
    is_titled = plain_name(word) in ("id", "name", "sample")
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
    return True, len(rest) >= TITLE_ROWS
