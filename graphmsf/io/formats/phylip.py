"""PHYLIP distances: the number of taxa, then each one's name and row. Zero is a distance."""

import re
from collections.abc import Callable, Iterable

from ...inputs.matrices.squares import row_spans
from ...inputs.tables.notation import Notation, is_number
from ..cells import check_square, matrix_reader
from ..reader import Choices, Fit, Reader
from ..source import InputError, Source
from ..text.dialect import SPACES
from ..text.matrix_rows import square_of
from ..text.number_rows import join_rows, numbered_lines, parse_rows

_NAME_WIDTH = 10  # in the strict form, where a name may hold spaces or touch its first number
# The number of values in row i of n, and where the diagonal is if they include it.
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
    """Each taxon's line and text. A row may go on over lines that hold only numbers."""
    records: list[tuple[int, list[str]]] = []
    lines = [(number, line) for number, line in lines if line.strip()]
    numbered = bool(lines) and is_number(lines[0][1].split()[0])
    for number, line in lines:
        word = line.split(None, 1)[0]
        goes_on = is_number(word) and (line[0].isspace() or not (numbered or word.isdecimal()))
        if records and goes_on:
            records[-1][1].append(line)
        else:
            records.append((number, [line]))
    return [(number, " ".join(parts)) for number, parts in records]


def _split(text: str, count: int) -> tuple[str, str] | None:
    """The name and the last `count` values, if the text is that."""
    words = text.split()
    if len(words) > count and all(map(is_number, words[len(words) - count :][:2])):
        name = words[: len(words) - count]
        if (
            not any(is_number(word) and not word.isdecimal() for word in name[1:])
            and sum(map(is_number, name[1:])) < 2
        ):
            return " ".join(name), " ".join(words[len(name) :])
    rest = text[_NAME_WIDTH:].split()
    if (
        len(rest) == count > 0
        and is_number(rest[0])
        and not is_number(text[:_NAME_WIDTH].split()[-1])
        and text[_NAME_WIDTH - 1] not in "0123456789."
    ):
        return text[:_NAME_WIDTH].strip(), text[_NAME_WIDTH:]
    return None


def _rows(records: list[tuple[int, str]], n: int) -> list[tuple[str, str]]:
    """The names and values, as far as any one layout explains the records."""
    best: list[tuple[str, str]] = []
    for count, diagonal in _LAYOUTS:
        rows = []
        for i, (_, text) in enumerate(records[:n]):
            if (row := _split(text, count(i, n))) is None:
                break
            if diagonal is not None and re.search(
                "[1-9]", row[1].split()[diagonal].lower().partition("e")[0]
            ):
                break
            rows.append(row)
        if len(rows) == len(records):
            return rows
        best = max(best, rows, key=len)
    return best


def fits(source: Source, choices: Choices) -> Fit:
    lines, whole = source.head(4)
    if (n := _size(lines)) is None:
        return Fit.NO
    records = _records([(k, line) for k, line in enumerate(lines[:2000]) if line.strip()][1:])
    records = records[: 3 if whole else min(3, len(records) - 1)]
    if (
        len(records) < min(n, 2)
        or not records
        or all(is_number(text.split()[0]) for _, text in records)
    ):
        return Fit.NO
    rows = _rows(records, n)
    return Fit.EXACT if len(rows) == len(records) and any(values for _, values in rows) else Fit.NO


def open_reader(source: Source, choices: Choices) -> Reader:
    source.comments("$")
    if (n := _size(source.head()[0][:1])) is None:
        raise source.error("expected the number of taxa of a PHYLIP distance matrix")
    check_square(source, n)
    source.skip(1)
    records = _records(line for passage in source.passages() for line in numbered_lines(passage))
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
    return matrix_reader(source, *square_of(source, numbers, None, n), choices, zeros=True)
