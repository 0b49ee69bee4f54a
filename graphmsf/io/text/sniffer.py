"""Sample a text table: find its dialect, set its opening comments aside, and split its rows."""

import csv
import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from ...inputs.matrices.triangles import row_step
from ...inputs.tables.column_names import names_both_ends
from ...inputs.tables.number_format import MISSING, is_number, is_quantity
from ..base import Choices
from ..quotes import QUOTE, quote_character
from ..source import Source

SPACES = "whitespace"
# In order of preference: a later delimiter often occurs inside the fields of an earlier one.
DELIMITERS = ("\t", ";", ",", "|", SPACES)
TITLE_ROWS = 20  # the most rows that are searched for a header
_MOST_ROWS = 500  # in a sample
_WIDE_ROWS = 50  # the lines to ask for, if they are so long that the file's first bytes hold fewer
_MOST_CHARACTERS, _FEWEST_ROWS = 1 << 22, 4  # a sample exceeds the first only to reach the second
_CELLS_EXAMINED = 200  # of each row, in choosing the delimiter
# Titles and faulty rows lower a delimiter's score, so a preferred one needs only 60% of the best.
_GOOD_ENOUGH = 0.6
_NAMED_DELIMITERS = {"tsv": "\t", "tab": "\t", "\\t": "\t", "space": SPACES, " ": SPACES}
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*')  # Excel's way to declare the delimiter
# A comment that cannot be a row of the table, as "#tag,b,1" could.
_PROSE_COMMENT = r"[#%](?![^\s#%].*[\t,;])"
_COMMA_NUMBER = re.compile(r"[+-]?(\d[\d.]*,\d+([eE][+-]?\d+)?|\d{1,3}(,\d{3})+(\.\d+)?)")


class Row(NamedTuple):
    start: int  #: offset of the row's first line; `stop` is one past its last
    stop: int
    cells: list[str]


class Dialect(NamedTuple):
    #: A character, or `SPACES` for any white space with no quoting. " " is the same with quoting.
    delimiter: str
    quote: str = QUOTE

    @property
    def is_spaced(self) -> bool:
        return self.delimiter in (SPACES, " ")

    @property
    def usual_decimal(self) -> str:
        """The decimal mark to assume, unless the numbers show otherwise."""
        return "," if self.delimiter == ";" else "."

    def split(self, lines: list[str]) -> list[Row]:
        """The rows that are not empty. Under `SPACES`, comments are left out too."""
        delimiter, quote = self
        if delimiter == SPACES:
            rows = [Row(k, k + 1, line.split()) for k, line in enumerate(lines)]
            return [row for row in rows if row.cells and not is_comment(row.cells[0])]
        if delimiter == " ":
            lines = [line.strip().replace("\t", " ") for line in lines]
        texts = (f"{line}\n" for line in lines)
        reader = csv.reader(texts, delimiter=delimiter, quotechar=quote, skipinitialspace=True)
        rows, start = [], 0
        while start < len(lines):
            try:
                cells = next(reader)
            except csv.Error:  # a field of over 128 KiB; the reader goes on with the next line
                cells = lines[start].split(delimiter)
            rows.append(Row(start, reader.line_num, [*map(str.strip, cells)]))
            start = reader.line_num
        return [row for row in rows if any(row.cells)]

    def cells(self, line: str) -> list[str]:
        """The cells of one line; none if all are empty."""
        return next((row.cells for row in self.split([line])), [])


class Sample(NamedTuple):
    """The start of a text table. Offsets count lines from the source's position."""

    dialect: Dialect
    comments: list[str]  #: the lines above the first row: comments and blank lines
    lines: list[str]  #: all the lines that were read; those in `comments` are replaced by ""
    rows: list[Row]  #: the first rows, titles and header included
    whole: bool  #: `lines` reach the end of the file
    is_guess: bool = False  #: neither an option nor a ``sep=`` line states the delimiter

    def alternatives(self) -> Iterator["Sample"]:
        """If the delimiter is a guess, the same lines as split by each other one that occurs."""
        if self.is_guess and self.rows:
            lines = self.lines[: self.rows[-1].stop]
            for dialect in _possible_dialects(lines, self.dialect.quote):
                if dialect != self.dialect:
                    yield self._replace(dialect=dialect, rows=dialect.split(lines))


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%"))


def is_hashtag(line: str) -> bool:
    """Whether a line begins as "#tag" does, with no space after the mark: it may be a label."""
    return re.match(r"\s*[#%]\S", line) is not None


def is_blank(line: str) -> bool:
    """Whether a line has nothing but white space, delimiters and quotes."""
    return re.search(r'[^\s,;|"]', line) is None


def read_sample(source: Source, choices: Choices, most_rows: int = _MOST_ROWS) -> Sample:
    """Like `peek_sample`, but first consume the opening comments, however many there are."""
    comments = source.comments(_PROSE_COMMENT)
    sample = peek_sample(source, choices, most_rows)
    if not (sample.rows or sample.whole):
        comments += source.comments("[#%]")
        sample = peek_sample(source, choices, most_rows)
    return sample._replace(comments=comments + sample.comments)


def peek_sample(source: Source, choices: Choices, most_rows: int = _MOST_ROWS) -> Sample:
    """Sample the next lines, without consuming them."""
    lines, whole = source.head(min(most_rows, _WIDE_ROWS))
    top = _opening_length(lines)
    comments, lines = lines[:top], [""] * top + lines[top:]
    fitting = bisect_right([*accumulate(map(len, lines))], _MOST_CHARACTERS)
    sampled = lines[: min(top + most_rows, max(fitting, top + _FEWEST_ROWS))]

    declared = next((found[1] for line in comments if (found := _SEP_LINE.fullmatch(line))), None)
    stated = _checked_delimiter(
        choices.delimiter or ("tsv" if choices.format == "tsv" else declared)
    )
    quote = quote_character(choices.quote)
    dialect = Dialect(stated or _likeliest_delimiter(sampled, quote), quote)
    if not stated and dialect.delimiter == SPACES and _has_quoted_word(sampled, quote):
        dialect = Dialect(" ", quote)
    comments = ["" if _SEP_LINE.fullmatch(line) else line for line in comments]
    return Sample(dialect, comments, lines, dialect.split(sampled), whole, is_guess=not stated)


def _checked_delimiter(name: str | None) -> str | None:
    delimiter = _NAMED_DELIMITERS.get(name or "", name)
    if delimiter not in (None, SPACES) and not re.fullmatch(r"[\t,;|:~!@&/=]", delimiter or ""):
        raise ValueError(f"delimiter must be 'tab', 'space' or one of ,;|:~!@&/=, not {name!r}")
    return delimiter


def _opening_length(lines: list[str]) -> int:
    """The number of blank lines, comments and ``sep=`` lines above the first row."""
    is_opening = (not x.strip() or is_comment(x) or _SEP_LINE.fullmatch(x) for x in lines)
    top = next((k for k, opens in enumerate(is_opening) if not opens), len(lines))
    known_row = lines[top] if top < len(lines) else lines[-1] if len(lines) > 1 else ""
    while top and _is_row_with_hashtag(lines[top - 1], known_row):
        top -= 1
    return top


def _is_row_with_hashtag(comment: str, known_row: str) -> bool:
    """Whether a line such as "#tag,b,1" is data like `known_row`, whose labels are text too."""
    mark = next((mark for mark in "\t;," if mark in known_row), None)
    if mark is None or not re.match(r"[#%]\w", comment):
        return False
    tagged, plain = ([*map(str.strip, line.split(mark))] for line in (comment, known_row))
    if len(tagged) != len(plain) or is_number(plain[0]) or plain[0].lower() in MISSING:
        return False
    if any(map(is_number, plain)) or any(map(is_number, tagged)):
        return any(map(is_number, plain)) and any(map(is_number, tagged))
    # New words between tabs or semicolons, as in "#gene<tab>partner", are usually a header.
    return mark == "," or not set(filter(None, tagged)).isdisjoint(plain)


def _possible_dialects(lines: list[str], quote: str) -> list[Dialect]:
    present = [mark for mark in DELIMITERS if mark == SPACES or any(mark in x for x in lines)]
    return [Dialect(mark, quote) for mark in present]


def _likeliest_delimiter(lines: list[str], quote: str) -> str:
    """The delimiter that reveals a header such as "from,to", or else the most regular rows."""
    splits = {each.delimiter: each.split(lines) for each in _possible_dialects(lines, quote)}
    words = [row.cells[:_CELLS_EXAMINED] for row in splits[SPACES]]
    between_bars = [row.cells[:_CELLS_EXAMINED] for row in splits.get("|", ())]
    if "," in splits and any(map(_commas_are_inside_numbers, (words, between_bars))):
        del splits[","]
    # Among bare numbers a tab is just white space, which allows uneven alignment.
    are_numbers = "\t" in splits and all(len(row) > 1 and all(map(is_number, row)) for row in words)
    if are_numbers and not _tabs_matter([r for r in splits["\t"] if not is_comment(r.cells[0])]):
        del splits["\t"]
    if len(splits) > 1:
        for mark, rows in splits.items():
            width = commonest_width(rows, 2)
            full_rows = (row.cells for row in rows[:TITLE_ROWS] if len(row.cells) == width)
            if any(names_both_ends(cells[:_CELLS_EXAMINED]) for cells in full_rows):
                return mark
    scores = {mark: regularity(rows) for mark, rows in splits.items()}
    best = max(scores.values())
    return next(m for m in scores if scores[m] >= _GOOD_ENOUGH * best) if best else "\t"


def _commas_are_inside_numbers(split: list[list[str]]) -> bool:
    """Whether rows that were split at another delimiter read as "a b 0,5" or "1,5 2,5"."""
    # A comma before a space, as in the title "Survey, 2024", is no evidence either way.
    rows = [row for row in split if any(re.search(r",\S", cell) for cell in row)]
    with_commas = (cell for row in rows for cell in row if "," in cell)
    divided = [row for row in rows if len(row) > 2 or (len(row) == 2 and is_number(row[0]))]
    return (
        2 * len(divided) > len(rows)
        and all(map(_COMMA_NUMBER.fullmatch, with_commas))
        and all(is_number(row[-1]) or row[-1].strip(QUOTE).lower() in MISSING for row in rows)
    )


def _tabs_matter(rows: list[Row]) -> bool:
    """Whether tabs reveal an empty cell, or a space between thousands, in regular rows."""
    if regularity(rows) < 1 or max(len(row.cells) for row in rows) < 3:
        return False
    cells = [row.cells[:_CELLS_EXAMINED] for row in rows]
    if not any(row[0] for row in cells):  # indented
        cells = [row[1:] for row in cells]
    if not any(row[-1] for row in cells):  # every line ends in a tab
        cells = [row[:-1] for row in cells]
    unusual = [cell for row in cells for cell in row if not is_number(cell)]
    return bool(unusual) and all(not cell or is_quantity(cell) for cell in unusual)


def _has_quoted_word(lines: list[str], quote: str) -> bool:
    begins_a_word = re.compile(rf"(?<!\S){re.escape(quote)}").search
    return any(quote in line and not is_comment(line) and begins_a_word(line) for line in lines)


def regularity(rows: list[Row]) -> float:
    """The fraction of the rows that have several cells, and fit one rectangle or one triangle."""
    lengths = [len(row.cells) for row in rows]
    steps = {0, row_step(lengths) if len(rows) > 2 else 0}
    shapes = Counter((s, n - s * k) for s in steps for k, n in enumerate(lengths) if n > 1)
    return max(shapes.values(), default=0) / max(len(rows), 1)


def commonest_width(rows: list[Row], least: int = 1) -> int:
    """The commonest number of cells, from `least` on. Rows with a number break ties."""
    widths = Counter(len(row.cells) for row in rows if len(row.cells) >= least)
    numeric = {len(row.cells) for row in rows if any(map(is_number, row.cells[:_CELLS_EXAMINED]))}
    return max(widths, key=lambda width: (widths[width], width in numeric, width), default=1)
