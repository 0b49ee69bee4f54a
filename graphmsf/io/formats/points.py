"""Tables of coordinates, with a row for each point."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...inputs.objects import as_typed
from ...inputs.points.columns import PointColumns, point_columns, usable_labels
from ...inputs.tables.column_names import globe_columns, is_id_name
from ...inputs.tables.notation import MISSING, Fail, find_notation, is_number, is_quantity
from ...inputs.tables.numbers import parse_numbers
from ...runtime.jit import Array
from ...runtime.notes import brief, doubt, note, option, some
from ...runtime.workers import default_threads, map_ahead
from ..cells import points_reader
from ..reader import Choices, Fit, Reader, naming
from ..source import Passage, Source
from ..text import values
from ..text.dialect import SPACES, likeliest_delimiter, split_rows, stated_delimiter, usual_mark
from ..text.fields import Fields, split_delimited, split_spaced
from ..text.number_rows import is_comment

_SAMPLE_ROWS = 200


class _Layout(NamedTuple):
    delimiter: str
    names: list[str] | None
    promised: int | None  #: from a first line that states it
    skip: int
    rows: list[list[str]]


def fits(source: Source, choices: Choices) -> Fit:
    """Points are never taken for granted; but under their count they would fail as edges."""
    lines, whole = source.head()
    first, *rest = [line.split() for line in lines if line.strip()] or [[]]
    counted = (
        whole and len(first) == 1 and first[0] == str(len(rest)) and len({*map(len, rest)}) == 1
    )
    return (
        Fit.LIKELY
        if counted and len(rest[0]) > 1 and all(is_number(row[-1]) for row in rest)
        else Fit.NO
    )


def open_reader(source: Source, choices: Choices) -> Reader:
    if choices.format != "points":
        raise source.error(
            f"this looks like a count and so many points; say {option('format', 'points')}"
        )

    def warn(message: str) -> None:
        doubt(f"{source.name}: {message}")

    layout = _layout(source, choices, warn)
    samples = [list(column) for column in zip(*layout.rows, strict=True)]
    with naming(source.name):
        chosen = point_columns(layout.names, samples, choices.metric, warn)
    used = [str(k) if layout.names is None else brief(layout.names[k]) for k in chosen.coordinates]
    note(f"{source.name}: the coordinates are the columns {some(used, room=100)}")
    source.skip(layout.skip)
    points, texts, fail = _read(source, layout, chosen, choices)
    if layout.promised not in (None, len(points)):
        raise source.fault(
            f"the first line promises {layout.promised:,} points, but the file has {len(points):,}"
        )
    labels = None if chosen.label is None else usable_labels(as_typed(texts), warn)
    return points_reader(
        source, points, labels, choices, "haversine" if chosen.on_globe else "euclidean", fail
    )


def _layout(source: Source, choices: Choices, warn: Callable[[str], None]) -> _Layout:
    comments = source.comments("[#%]")
    delimiter, (lines, whole) = stated_delimiter(source, choices), source.head(3)
    delimiter = delimiter or likeliest_delimiter(lines)
    rows = split_rows(lines, delimiter)[:_SAMPLE_ROWS]
    if not rows:
        raise source.error("no rows of points follow")
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    count, names, first = None, None, rows[0].cells
    if len(rows) > 1 and len(first) < min(width, 3) and all(map(str.isdecimal, first)):
        count, rows = int(first[0]), rows[1:]  # "n", or "n d"
    elif whole and first == [str(sum(map(bool, map(str.strip, lines))) - 1), "2"] and len(rows) > 3:
        warn("the first line was read as the number of points and of their coordinates")
        count, rows = int(first[0]), rows[1:]
    while (
        len(rows) > 2
        and sum(map(bool, rows[0].cells)) < width - 1
        and not any(map(is_number, rows[0].cells[:1]))
    ):
        rows = rows[1:]  # a title
    first, rest = rows[0].cells, [row.cells for row in rows[1:]]
    if choices.header if choices.header is not None else _is_header(first, rest, warn):
        names, rows = [""] * (len(first) == width - 1) + first, rows[1:]
    elif commented := split_rows(
        [line.strip().lstrip("#%") for line in comments if line.strip()][-1:], delimiter
    ):
        cells = commented[0].cells
        names = (
            cells
            if len(cells) == width and (globe_columns(cells) or is_id_name(cells[0]))
            else None
        )
    if not rows:
        raise source.error("no rows of points follow")
    width = len(names) if names else width
    for row in (row for row in rows if len(row.cells) != width and not is_comment(row.cells[0])):
        raise source.error(f"expected {width} fields, found {len(row.cells)}", row.start)
    return _Layout(
        delimiter,
        names,
        count,
        rows[0].start,
        [row.cells for row in rows if len(row.cells) == width],
    )


def _is_header(first: list[str], rest: list[list[str]], warn: Callable[[str], None]) -> bool:
    """Words above numbers are names; and so are 0, 1, 2, ... as pandas writes them."""
    if not rest:
        return not any(map(is_number, first))
    below = rest[0][-len(first) :]
    if any(
        is_number(cell) and not is_quantity(name) and name.lower() not in MISSING
        for name, cell in zip(first, below, strict=False)
    ):
        return True
    numbers = [str(k) for k in range(len(first))]
    if first[0] == "" and first[1:] == numbers[:-1]:
        return True
    if (
        first == numbers
        and len(first) > 1
        and not any(all(map(str.isdecimal, row)) for row in rest)
    ):
        warn(
            f"the first row, 0, 1, ..., was read as a header; say {option('header', False)} if "
            "it is a point"
        )
        return True
    return False


def _read(
    source: Source, layout: _Layout, chosen: PointColumns, choices: Choices
) -> tuple[Array, list[Any], Fail]:
    """The coordinates, the labels, and what names the line of a row."""
    width, delimiter = len(layout.rows[0]), layout.delimiter
    wanted = chosen.coordinates + [0] * (chosen.label is not None)
    cells = [(k, row[c]) for k, row in enumerate(layout.rows) for c in chosen.coordinates[:50]]
    notation = find_notation(
        [cell for _, cell in cells],
        lambda k, message: source.error(message, cells[k][0]),
        usual_mark(delimiter),
        choices.decimal,
    )
    notation = notation._replace(before="", after="°" * (notation.after == "°"))

    def parse(passage: Passage) -> tuple[Array, list[Any], Fields]:
        if delimiter == SPACES:
            fields = split_spaced(passage, width, wanted, "#%")
        else:
            fields = split_delimited(passage, width, wanted, delimiter, chosen.label is None)
        points = np.empty((len(fields.columns[0]), len(chosen.coordinates)))
        for k in range(points.shape[1]):
            points[:, k], missing = parse_numbers(
                fields.columns[k],
                lambda row, message: fields.error(row, message.replace("weight", "coordinate", 1)),
                notation,
                MISSING,
                "real",
            )
            if missing is not None:
                points[missing, k] = np.nan
        labels = (
            []
            if chosen.label is None
            else values.labels(fields, fields.columns[-1], delimiter != SPACES).to_pylist()
        )
        return points, labels, fields._replace(columns=[])

    parts, size = [], 0
    for part in map_ahead(parse, source.passages(delimiter != SPACES), default_threads()):
        parts.append(part)
        source.check_memory(
            size := size + 2 * part[0].nbytes + len(part[2].passage.data), "the points so far"
        )
    starts = np.cumsum([0, *(len(points) for points, _, _ in parts)])

    def fail(row: int, message: str) -> Exception:
        k = int(np.searchsorted(starts, row, "right")) - 1
        return parts[k][2].error(row - starts[k], message)

    return (
        np.concatenate([points for points, _, _ in parts]),
        [label for _, labels, _ in parts for label in labels],
        fail,
    )
