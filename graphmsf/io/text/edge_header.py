"""What marks the header of an edge list, and what shows that a text is no edge list."""

import math
import re
from itertools import takewhile

from ...inputs.matrices.squares import flattened_advice
from ...inputs.tables.column_names import names_both_ends
from ...inputs.tables.number_format import is_number
from ...inputs.tables.schema import are_distinct_integers, folded_name, wanted_names
from ...runtime.messages import brief, option
from ..source import Source
from .sniffer import SPACES, TITLE_ROWS, Row, commonest_width, is_comment
from .table_layout import (
    HeaderRules,
    Layout,
    find_layout,
    has_label_in,
    has_number,
    has_words_above_numbers,
)

# A header line of some other file format, as opposed to a title for people to read.
_KEYWORD = re.compile(
    r"^\s*([*<@\[{(]|[A-Z]+(_[A-Z]+)+\b|[A-Z]{3,}\s*[:=]|(BEGIN|SECTION|END)\b)"
    r"|(?i:\b(nodes?|vertices|edges|arcs|links|dimension|size|n|m)\s*[:=]?\s*\d)"
)
# A keyword line that could pass for an edge, such as "NODES 4".
_COUNT_LINE = re.compile(
    r"(?i)^(\s*(num(ber)?[ _]?(of)?[ _]?)?(nodes|vertices|edges|arcs|links|dimension|size)"
    r"[\s:=,;]+\d+[\s,;]*|\s*[a-z_]+\s*[:=]\s+\S+\s*)$"
)


class EdgeHeader(HeaderRules):
    def layout(self) -> Layout:
        """The layout of the edge list. Raises if the rows are something else."""
        source, sample = self.source, self.sample
        if not sample.rows:
            raise source.error("no rows of edges follow")
        refuse_one_column(source)
        may_be_other_format = self.choices.format != "edgelist"
        if may_be_other_format and not self.choices.header:
            self._refuse_keywords(_words_above_numbered_edges(sample.rows), _COUNT_LINE)
        if _lists_neighbours(sample.rows):
            raise source.error(
                "the rows differ in length, as in lists of neighbours, which are read only "
                "in the METIS format; write one edge on each line",
                sample.rows[0].start,
            )
        layout = find_layout(self)
        if not layout.titles:
            return layout
        has_plain_header = (
            layout.names is not None and layout.skip > sample.rows[len(layout.titles)].start
        )
        is_numbered = layout.names is None and all(map(is_number, layout.rows[0].cells[:2]))
        if len(layout.titles) > TITLE_ROWS or not (has_plain_header or is_numbered):
            # Among text labels, a title cannot be told from a faulty row. The parser reports it.
            return layout._replace(titles=[], rows=sample.rows, skip=sample.rows[0].start)
        if is_numbered and may_be_other_format:
            self._refuse_keywords(layout.titles, _KEYWORD)
        return layout

    def has_known_names(self, cells: list[str]) -> bool:
        wanted = wanted_names(self.choices.source, self.choices.target, self.choices.weight)
        return names_both_ends(cells) or not wanted.isdisjoint(map(folded_name, cells))

    def is_commented_header(self, cells: list[str], rows: list[Row], is_tabular: bool) -> bool:
        # "#here,there," above "1,2," shows that the third column is no missing weight.
        if cells[2:] == [""] and not any(row.cells[-1] for row in rows):
            return all(cells[:2]) and not has_number(cells)
        if not self.choices.header:
            return self.has_known_names(cells)
        is_delimited = self.sample.dialect.delimiter != SPACES
        return is_delimited and has_number(rows[0].cells) and not has_number(cells)

    def are_row_names(self, header: list[str], firsts: list[str]) -> bool:
        return are_distinct_integers(firsts) and len(header) > 2 and names_both_ends(header)

    def is_header(self, first: Row, rest: list[Row]) -> bool:
        if not rest or has_number(first.cells) or has_label_in(first.cells, rest):
            return False
        if has_words_above_numbers(first.cells, rest):
            return True
        return not self.sample.dialect.is_spaced and self.resolve_ambiguous_header(first)

    def resolve_ambiguous_header(self, first: Row) -> bool:
        """Whether unknown words above rows of text are a header. Raises, unless overridden."""
        raise self.source.error(
            f"{brief(', '.join(first.cells), 80)} may be a header or an edge; "
            f"say {option('header', True)} or {option('header', False)}",
            first.start,
        )

    def _refuse_keywords(self, rows: list[Row], pattern: re.Pattern[str]) -> None:
        for row in rows:
            line = self.sample.lines[row.start]
            if pattern.search(line):
                raise self.source.error(
                    f"lines of keywords stand before the edges: {brief(line.strip())} looks like "
                    "the header of a format that is not read. Remove them, or if they are only a "
                    f"title, say {option('format', 'edgelist')}",
                    row.start,
                )


def refuse_one_column(source: Source) -> None:
    """Raise, with advice, if every line holds a single number: neither edges nor a matrix."""
    lines, whole = source.head()
    cells = [line.strip() for line in lines if line.strip() and not is_comment(line)]
    numbers = cells[1:] if len(cells) > 2 and "," not in cells[0] else cells
    if len(cells) < 2 or not all("," not in cell and is_number(cell) for cell in numbers):
        return
    count = len(cells) - (not is_number(cells[0]))
    has_size = cells[0] == str(math.isqrt(count - 1)) and math.isqrt(count - 1) ** 2 == count - 1
    flat = flattened_advice(count - has_size) if whole else ". A matrix needs a row on each line"
    raise source.fault(
        f"there is one column of numbers, and an edge needs two columns{flat}. For "
        f"the distances of all pairs say {option('format', 'distances')}, and for points on a "
        f"line {option('format', 'points')}"
    )


def _words_above_numbered_edges(rows: list[Row]) -> list[Row]:
    """The first rows if they begin with words, end in no header, and precede numbered edges."""
    top = list(takewhile(lambda row: not is_number(row.cells[0]), rows[:TITLE_ROWS]))
    below = rows[len(top) :]
    are_numbered = all(len(row.cells) > 1 and is_number(row.cells[1]) for row in below[:3])
    if not (top and below and are_numbered) or any(names_both_ends(row.cells) for row in top):
        return []
    last = top[-1].cells
    has_header = len(last) == commonest_width(below, 2) and not any(map(is_number, last))
    has_text_labels = sum(not is_number(row.cells[0]) for row in below) > len(below) / 4
    return [] if has_header or has_text_labels else top


def _lists_neighbours(rows: list[Row]) -> bool:
    """Whether the rows look like adjacency lists: a vertex and any number of its neighbours."""
    lengths, width = [len(row.cells) for row in rows], commonest_width(rows, 2)
    is_ragged = len(set(lengths)) > 2 and lengths.count(width) < 0.6 * len(rows)
    are_numbered = all(is_number(row.cells[0].rstrip(":")) for row in rows)
    return is_ragged and (are_numbered or has_label_in(rows[0].cells, rows[1:]))
