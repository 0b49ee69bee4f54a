"""PHYLIP distances: the number of taxa, then each one's name and row. Zero is a distance."""

import re
from collections.abc import Callable, Iterable

from ...inputs.matrices.squares import row_spans
from ...inputs.tables.number_format import Notation, is_number
from ..array_reader import check_square, matrix_reader
from ..base import Choices, Fit, Reader
from ..source import InputError, Source
from ..text.matrix_rows import assemble_square
from ..text.number_rows import join_rows, numbered_lines, parse_rows
from ..text.sniffer import SPACES

_NAME_WIDTH = 10  # in the strict form, where a name may hold spaces or touch its first number
_DIGITS = "0123456789."
# Each layout: the number of values in row i of n, and the index of a triangle's diagonal value.
_LAYOUTS: tuple[tuple[Callable[[int, int], int], int | None], ...] = (
    (lambda i, n: n, None),
    (lambda i, n: i + 1, -1),
    (lambda i, n: n - i, 0),
    (lambda i, n: i, None),
    (lambda i, n: n - i - 1, None),
)


def _size(lines: list[str]) -> int | None:
    first = next((line.strip() for line in lines if line.strip()), "")
    return int(first) if re.fullmatch("[0-9]{1,18}", first) else None


def _records(lines: Iterable[tuple[int, str]]) -> list[tuple[int, str]]:
    """Each taxon's line number and text. A row may continue on lines that hold only numbers."""
    records: list[tuple[int, list[str]]] = []
    lines = [(number, line) for number, line in lines if line.strip()]
    numbered = bool(lines) and is_number(lines[0][1].split()[0])
    for number, line in lines:
        word = line.split(None, 1)[0]
        continues = is_number(word) and (line[0].isspace() or not (numbered or word.isdecimal()))
        if records and continues:
            records[-1][1].append(line)
        else:
            records.append((number, [line]))
    return [(number, " ".join(parts)) for number, parts in records]


def _split_relaxed(text: str, count: int) -> tuple[str, str] | None:
    """Split a relaxed record into its name and its last `count` values, if possible."""
    words = text.split()
    if len(words) > count and all(map(is_number, words[len(words) - count :][:2])):
        name = words[: len(words) - count]
        if (
            not any(is_number(word) and not word.isdecimal() for word in name[1:])
            and sum(map(is_number, name[1:])) < 2
        ):
            return " ".join(name), " ".join(words[len(name) :])
    # Try the strict form, unless the tenth character is a digit, which may continue a name.
    row = _split_strictly(text, count)
    if row and count and not is_number(row[0].split()[-1]) and text[_NAME_WIDTH - 1] not in _DIGITS:
        return row
    return None


def _split_strictly(text: str, count: int) -> tuple[str, str] | None:
    name, rest = text[:_NAME_WIDTH].strip(), text[_NAME_WIDTH:]
    values = rest.split()
    is_record = name and len(values) == count and all(map(is_number, values[:1]))
    return (name, rest) if is_record else None


def _rows(records: list[tuple[int, str]], n: int) -> list[tuple[str, str]]:
    """(name, values) of each record, for the layout that explains the most leading records."""
    # Try the strict form first if every 10-character name touches a zero such as 0.000.
    is_strict = all(re.match(rf"\S{{{_NAME_WIDTH}}}0\.0+(\s|$)", text) for _, text in records)
    splitters = _split_relaxed, _split_strictly
    best: list[tuple[str, str]] = []
    for split in splitters[::-1] if is_strict else splitters:
        for count, diagonal in _LAYOUTS:
            rows = []
            for i, (_, text) in enumerate(records[:n]):
                row = split(text, count(i, n))
                if row is None or (diagonal is not None and not _is_zero(row[1].split()[diagonal])):
                    break
                rows.append(row)
            if len(rows) == len(records):
                return rows
            best = max(best, rows, key=len)
    return best


def _is_zero(number: str) -> bool:
    return re.search("[1-9]", number.lower().partition("e")[0]) is None


def fits(source: Source, choices: Choices) -> Fit:
    lines, whole = source.head(4)
    if (n := _size(lines)) is None:
        return Fit.NO
    records = _records([(k, line) for k, line in enumerate(lines[:2000]) if line.strip()][1:])
    first = records[: 3 if whole else min(3, len(records) - 1)]
    if len(first) < min(n, 2) or not first:
        return Fit.NO
    if all(is_number(text.split()[0]) for _, text in first):
        is_partial = not whole or len(lines) > 2000
        complete = records[:-1] if is_partial else records
        return Fit.EXACT if _has_numbers_for_names(complete, n, is_partial) else Fit.NO
    rows = _rows(first, n)
    return Fit.EXACT if len(rows) == len(first) and any(values for _, values in rows) else Fit.NO


def _has_numbers_for_names(records: list[tuple[int, str]], n: int, is_partial: bool) -> bool:
    """Whether all-numeric rows are integer taxon ids followed by a triangular matrix."""
    rows = [text.split() for _, text in records]
    names = {row[0] for row in rows}
    are_ids = len(names) == len(rows) and all(map(str.isdecimal, names))
    if not (are_ids and (len(rows) == n or is_partial)):
        return False
    lengths = [len(row) for row in rows]
    if lengths[0] == 1:  # a lower triangle; without ids, its rows would end in the diagonal
        has_diagonal = len({row[-1].rstrip("0.") for row in rows}) == 1
        has_fractions = any(not cell.isdecimal() for row in rows for cell in row)
        is_evident = not has_diagonal and (has_fractions or not is_partial)
        return is_evident and lengths == list(range(1, len(rows) + 1))
    if lengths[0] == n:  # an upper triangle
        return lengths == list(range(n, n - len(rows), -1))
    has_diagonal = all(len(row) > k + 1 and _is_zero(row[k + 1]) for k, row in enumerate(rows))
    return lengths[0] == 2 and has_diagonal and lengths == list(range(2, len(rows) + 2))


def open_reader(source: Source, choices: Choices) -> Reader:
    source.comments("$")  # skip blank lines
    if (n := _size(source.head()[0][:1])) is None:
        raise source.error("expected the number of taxa of a PHYLIP distance matrix")
    check_square(source, n)
    source.skip(1)
    records = _records(line for chunk in source.chunks() for line in numbered_lines(chunk))
    rows, lines = _rows(records, n), [number for number, _ in records]
    if len(rows) < len(records):
        cause = (
            "more follows the last taxon" if len(rows) == n else "this row does not fit the others"
        )
        raise InputError.at(
            source.name, lines[len(rows)], f"in a PHYLIP matrix of {n:,} taxa, {cause}"
        )
    if len(rows) < n:
        raise source.fault(
            f"the header promises {n:,} taxa, but the file has {len(rows):,}; is it cut short?"
        )
    parts = (
        parse_rows(
            [text for _, text in rows[span]], lines[span], source.name, SPACES, Notation(sure=True)
        )
        for span in row_spans(n)
    )
    numbers = join_rows(source, parts)._replace(names=[name for name, _ in rows])
    return matrix_reader(source, *assemble_square(source, numbers, None, n), choices, zeros=True)
