"""Work out from its first lines how an edge list is written: delimiter, titles and header."""

import csv
import math
import re
from collections import Counter
from itertools import takewhile
from typing import NamedTuple

from ...inputs.matrices.squares import flattened_advice
from ...inputs.tables.column_names import names_both_ends
from ...inputs.tables.number_format import is_measurement, is_number, is_quantity
from ...runtime.messages import brief, option
from ..base import Choices
from ..source import Source

SPACES = "whitespace"
# In order of preference: a later delimiter often occurs inside the fields of an earlier one.
DELIMITERS = ("\t", ";", ",", "|", SPACES)
_SAMPLE_ROWS = 500
_TITLE_ROWS = 20  # the most rows that are searched for titles and a header
_NAMED_DELIMITERS = {"tsv": "\t", "tab": "\t", "\\t": "\t", "space": SPACES, " ": SPACES}
# A header line of some other file format, as opposed to a title for people to read.
_KEYWORD = re.compile(
    r"^\s*([*<@\[{(]|[A-Z]+(_[A-Z]+)+\b|[A-Z]{3,}\s*[:=]|(BEGIN|SECTION|END)\b)"
    r"|(?i:\b(nodes?|vertices|edges|arcs|links|dimension|size|n|m)\s*[:=]?\s*\d)"
)
# A keyword line that could pass for an edge, such as "NODES 4".
_COUNT_LINE = re.compile(
    r"(?i)\s*(num(ber)?[ _]?(of)?[ _]?)?(nodes|vertices|edges|arcs|links|dimension|size)"
    r"[\s:=,;]+\d+[\s,;]*|\s*[a-z_]+\s*[:=]\s+\S+\s*"
)


class Row(NamedTuple):
    start: int  #: offset of the row's first line; `stop` is one past its last
    stop: int
    cells: list[str]


class Dialect(NamedTuple):
    delimiter: str
    width: int
    names: list[str] | None
    rows: list[Row]  #: the first rows of data
    skip: int  #: the lines before the data


def stated_delimiter(source: Source, choices: Choices) -> str | None:
    """The delimiter from the options or from Excel's ``sep=`` line, which is consumed."""
    delimiter = choices.delimiter or ("tsv" if choices.format == "tsv" else None)
    if declared := sep_line(source.head()[0]):
        source.skip(1)
    return named_delimiter(delimiter or declared)


def sep_line(lines: list[str]) -> str | None:
    found = re.fullmatch(r'"?sep=(.)"?', lines[0]) if lines else None
    return found[1] if found else None


def named_delimiter(name: str | None) -> str | None:
    delimiter = _NAMED_DELIMITERS.get(name or "", name)
    if delimiter not in (None, SPACES) and not re.fullmatch(r"[\t,;|:~!@&/=]", delimiter or ""):
        raise ValueError(f"delimiter must be 'tab', 'space' or one of ,;|:~!@&/=, not {name!r}")
    return delimiter


def default_decimal(delimiter: str) -> str:
    """The decimal mark to assume with this delimiter, unless the numbers show otherwise."""
    return "," if delimiter == ";" else "."


def split_rows(lines: list[str], delimiter: str) -> list[Row]:
    """Split the first `_SAMPLE_ROWS` lines into cells, dropping empty rows."""
    if delimiter == SPACES:
        rows = [Row(k, k + 1, line.split()) for k, line in enumerate(lines[:_SAMPLE_ROWS])]
        return [row for row in rows if row.cells and row.cells[0][0] not in "#%"]
    texts = [line.strip() if delimiter == " " else line for line in lines[:_SAMPLE_ROWS]]
    reader = csv.reader((f"{text}\n" for text in texts), delimiter=delimiter, skipinitialspace=True)
    rows, start = [], 0
    try:
        for cells in reader:
            rows.append(Row(start, reader.line_num, [cell.strip() for cell in cells]))
            start = reader.line_num
    except csv.Error:
        pass  # the rows so far suffice as a sample; the parser will report the error
    return [row for row in rows if any(row.cells)]


def _modal_width(rows: list[Row]) -> tuple[int, float]:
    """The commonest number of cells above 1, and the fraction of the rows that have it."""
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1).most_common(1)
    return (widths[0][0], widths[0][1] / len(rows)) if widths else (1, 0.0)


def _has_known_header(rows: list[Row]) -> bool:
    width = _modal_width(rows)[0]
    return any(names_both_ends(row.cells) and len(row.cells) == width for row in rows[:_TITLE_ROWS])


def likeliest_delimiter(lines: list[str]) -> str:
    words = split_rows(lines, SPACES)
    if words and all(
        len(row.cells) > 1 and all(map(is_number, row.cells)) and "," not in "".join(row.cells[:2])
        for row in words
    ):
        tabbed = split_rows([line for line in lines if line.lstrip()[:1] not in "#%"], "\t")
        width, fraction = _modal_width(tabbed)
        # Prefer white space, unless tabs reveal an empty cell or a space between thousands.
        cells = [row.cells for row in tabbed if len(row.cells) > 2 and row.cells[0]]
        exact = fraction == 1 and len(cells) == len(tabbed) and any(row[-1] for row in cells)
        plain = all(not cell or is_quantity(cell) for row in cells for cell in row)
        return "\t" if exact and plain and _modal_width(words) != (width, 1) else SPACES
    splits = {mark: split_rows(lines, mark) for mark in DELIMITERS}
    named = [mark for mark, rows in splits.items() if _has_known_header(rows)]
    scores = {mark: _modal_width(rows)[1] for mark, rows in splits.items()}
    # Take the first delimiter with 60% of the best score, as titles and bad rows lower scores.
    mark = next(iter(named or [m for m in DELIMITERS if scores[m] >= 0.6 * max(scores.values())]))
    with_commas = [row.cells[-1] for row in words if "," in "".join(row.cells)]
    if mark == "," and _modal_width(words)[0] > 2 == _modal_width(splits[","])[0]:
        mark = SPACES if not named and all(map(is_number, with_commas)) else mark  # as in 1 2 0,5
    quoted = mark == SPACES and any(cell.startswith('"') for row in words for cell in row.cells)
    return " " if quoted else mark


def sniff(
    source: Source, lines: list[str], comments: list[str], choices: Choices, delimiter: str | None
) -> Dialect:
    """Detect the layout. `lines` follow the opening `comments`, whose last may be the header."""
    delimiter = delimiter or likeliest_delimiter(lines)
    rows = split_rows(lines, delimiter)
    if not rows:
        raise source.error("no rows of edges follow")
    refuse_one_column(source)
    if choices.format != "edgelist" and not choices.header:
        _refuse_keywords(source, lines, rows)
    wanted = [
        str(c).lower()
        for c in (choices.source, choices.target, choices.weight)
        if isinstance(c, str) and not c.isdecimal()
    ]

    def is_header(cells: list[str]) -> bool:
        return names_both_ends(cells) or any(cell.lower() in wanted for cell in cells)

    width = _modal_width(rows[1:] if len(rows) == 2 and _has_row_names(rows, lines) else rows)[0]
    if _lists_neighbours(rows):
        raise source.error(
            "the rows differ in length, as in lists of neighbours, which are read only "
            "in the METIS format; write one edge on each line"
        )
    if choices.header is not False and _has_row_names(rows, lines):
        return Dialect(delimiter, width, ["", *rows[0].cells], rows[1:], rows[0].stop)
    if choices.header is not False:
        for k, row in enumerate(rows[:_TITLE_ROWS]):
            if (
                sum(map(bool, row.cells)) > 1
                and is_header(row.cells)
                and _is_real_header(rows[:k], row, rows[k + 1 :])
            ):
                return Dialect(delimiter, len(row.cells), row.cells, rows[k + 1 :], row.stop)
    titles = 0
    while titles < min(_TITLE_ROWS, len(rows) - 1) and _is_title(rows[titles].cells, width):
        titles += 1
    first, rest = rows[titles], rows[titles + 1 :]
    last_comment = [line.strip().lstrip("#%") for line in comments if line.strip()][-1:]
    commented = split_rows(last_comment, delimiter)
    if (
        not choices.header
        and commented
        and len(commented[0].cells) == width
        and is_header(commented[0].cells)
    ):
        return Dialect(delimiter, width, commented[0].cells, rows, 0)
    header = choices.header
    if header is None:
        header = _is_unfamiliar_header(first, rest, delimiter, source)
    if header:
        return Dialect(delimiter, len(first.cells), first.cells, rest, first.stop)
    if titles and not all(map(is_number, first.cells[:2])):
        titles = 0  # among text labels, a title cannot be told from a broken row
    for row in rows[:titles] if choices.format != "edgelist" else ():
        if _KEYWORD.search(lines[row.start]):
            raise _keyword_error(source, lines, row)
    return Dialect(delimiter, width, None, rows[titles:], rows[titles].start)


def refuse_one_column(source: Source) -> None:
    """Raise, with advice, if every line holds a single number: neither edges nor a matrix."""
    lines, whole = source.head()
    cells = [line.strip() for line in lines if line.strip() and line.lstrip()[0] not in "#%"]
    numbers = cells[1:] if len(cells) > 2 and len(cells[0].split(",")) == 1 else cells
    if len(cells) < 2 or not all(is_number(cell) and "," not in cell for cell in numbers):
        return
    count = len(cells) - (not is_number(cells[0]))
    has_size = cells[0] == str(math.isqrt(count - 1)) and math.isqrt(count - 1) ** 2 == count - 1
    flat = flattened_advice(count - has_size) if whole else ". A matrix needs a row on each line"
    raise source.fault(
        f"there is one column of numbers, and an edge needs two columns{flat}. For "
        f"the distances of all pairs say {option('format', 'distances')}, and for points on a "
        f"line {option('format', 'points')}"
    )


def _refuse_keywords(source: Source, lines: list[str], rows: list[Row]) -> None:
    """Raise if lines such as "NODES 4" above numbered edges suggest an unknown format."""
    top = list(takewhile(lambda row: not is_number(row.cells[0]), rows[:_TITLE_ROWS]))
    below = rows[len(top) :]
    are_numbered = all(len(row.cells) > 1 and is_number(row.cells[1]) for row in below[:3])
    if not (top and below and are_numbered) or any(names_both_ends(row.cells) for row in top):
        return
    has_header = len(top[-1].cells) == _modal_width(below)[0] and not any(
        map(is_number, top[-1].cells)
    )
    has_text_labels = sum(not is_number(row.cells[0]) for row in below) > len(below) / 4
    for row in () if has_header or has_text_labels else top:
        if _COUNT_LINE.fullmatch(lines[row.start]):
            raise _keyword_error(source, lines, row)


def _keyword_error(source: Source, lines: list[str], row: Row) -> Exception:
    return source.error(
        f"lines of keywords stand before the edges: {brief(lines[row.start].strip())} looks like "
        "the header of a format that is not read. Remove them, or if they are only a title, say "
        f"{option('format', 'edgelist')}",
        row.start,
    )


def _lists_neighbours(rows: list[Row]) -> bool:
    ragged = len({len(row.cells) for row in rows}) > 2 and _modal_width(rows)[1] < 0.6
    numbered = all(is_number(row.cells[0].rstrip(":")) for row in rows)
    return ragged and (numbered or _has_endpoint_in(rows[0].cells, rows[1:]))


def _has_row_names(rows: list[Row], lines: list[str]) -> bool:
    """Whether the header is one cell short, as R writes it above a column of row names."""
    header, *rest = (row.cells for row in rows)
    if (
        not rest
        or len(header) < 2
        or any(len(row) != len(header) + 1 for row in rest)
        or any(map(is_number, header))
    ):
        return False
    quoted = all(lines[row.start].lstrip().startswith('"') for row in rows)
    names = {row[0] for row in rest}
    return len(names) == len(rest) and (
        quoted or (len(header) > 2 and names_both_ends(header) and all(map(str.isdecimal, names)))
    )


def _is_title(cells: list[str], width: int) -> bool:
    return not is_number(cells[0]) and (len(cells) != width or sum(map(bool, cells)) == 1)


def _is_real_header(above: list[Row], header: Row, below: list[Row]) -> bool:
    """Whether a row with known column names is the header, not an edge between "u" and "v"."""
    cells = header.cells
    if (
        below
        and len(cells) != _modal_width(below)[0]
        and any(names_both_ends(row.cells) for row in below[:_TITLE_ROWS])
    ):
        return False
    if any(is_number(c) or is_measurement(c) for c in cells) and len(cells) <= 3:
        return False
    if above and len(above[-1].cells) == len(cells) and all(above[-1].cells):
        return (
            not _has_endpoint_in(above[-1].cells, below)
            and _has_numbers_under_text(cells, below)
            and not any(map(is_number, above[-1].cells))
        )
    return len(cells) > 2 or max(map(len, cells)) > 1 or not _has_endpoint_in(cells, below)


def _has_endpoint_in(cells: list[str], rows: list[Row]) -> bool:
    """Whether either of the first two cells appears as an endpoint in `rows`."""
    return any(cell in row.cells[:2] for row in rows for cell in cells[:2])


def _has_numbers_under_text(cells: list[str], rows: list[Row]) -> bool:
    columns = zip(*(row.cells for row in rows if len(row.cells) == len(cells)), strict=True)
    return any(
        any(map(is_quantity, column[:3])) and not is_number(cell)
        for cell, column in zip(cells, columns, strict=False)
    )


def _is_unfamiliar_header(first: Row, rest: list[Row], delimiter: str, source: Source) -> bool:
    """Whether the first row names the columns, although we know none of the names."""
    if (
        not rest
        or any(is_number(c) or is_measurement(c) for c in first.cells)
        or _has_endpoint_in(first.cells, rest)
    ):
        return False
    if _has_numbers_under_text(first.cells, rest):
        return True
    if delimiter in (SPACES, " "):
        return False
    raise source.error(
        f"{brief(', '.join(first.cells), 80)} may be a header or an edge; "
        f"say {option('header', True)} or {option('header', False)}",
        first.start,
    )
