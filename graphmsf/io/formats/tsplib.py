"""TSPLIB: a complete graph, by its weights or by coordinates and a rounded distance."""

import re

import numpy as np

from ...inputs.matrices.triangles import fill_square
from ...inputs.points.metric_options import checked_options
from ...inputs.tables.number_format import Notation
from ...points.metrics import ROUNDED, geo_degrees
from ...runtime.jit import Array
from ...runtime.limits import check_vertex_memory
from ...runtime.messages import brief, option
from ..array_reader import check_square, matrix_reader, points_reader
from ..base import Choices, Reader, errors_in
from ..source import InputError, Source
from ..text.number_rows import NumberRows, join_rows, parse_rows
from ..text.sniffer import SPACES

_KEYWORDS = "NAME|TYPE|COMMENT|DIMENSION|CAPACITY|EDGE_WEIGHT_TYPE|EDGE_WEIGHT_FORMAT"
# For each triangular format, read row by row: (change in length per row, shortest row's length).
_TRIANGLES = {
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (-1, 0)),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (1, 0)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (-1, 1)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (1, 1)),
}
_PARSE_LINES = 1000  # parsed at a time, with a memory check in between
_SECTION = re.compile(r"(?m)^[ \t]*([A-Z_]+_SECTION|EOF)\b[ \t:]*")


def has_signature(source: Source) -> bool:
    """True also for a file truncated within its header, whose lines could pass for edges."""
    text = source.opening()
    if not re.match(rf"\s*({_KEYWORDS})\s*:", text):
        return False
    has_body = re.search(r"(?m)^\s*(DIMENSION\s*:|[A-Z_]+_SECTION)", text) is not None
    return has_body or all(
        re.fullmatch(r"\s*([A-Z_]+\s*(:.*)?)?", line) for line in text.split("\n")
    )


def open_reader(source: Source, choices: Choices) -> Reader:
    header_text = _SECTION.split(source.opening())[0]
    header = dict(re.findall(r"(?m)^[ \t]*([A-Z_]+)[ \t]*:[ \t]*(\S*)", header_text))
    kind = header.get("EDGE_WEIGHT_TYPE", "")
    if not re.fullmatch("[0-9]{1,18}", header.get("DIMENSION", "")) or not kind:
        raise source.fault(
            "this TSPLIB file has no DIMENSION or no EDGE_WEIGHT_TYPE, so it holds no distances; "
            "is it cut short?"
        )
    n = int(header["DIMENSION"])
    if kind != "EXPLICIT":
        return _coordinates(source, kind, n, choices)
    layout = header.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise source.fault(f"{brief(layout)} is no EDGE_WEIGHT_FORMAT of TSPLIB")
    check_square(source, n)
    step, shortest = _TRIANGLES.get(layout, (0, n))
    counts = (shortest + abs(step) * np.arange(n))[:: step or 1].tolist()
    values = _section(source, "EDGE_WEIGHT_SECTION").values
    if header.get("TYPE") == "SOP":  # these files repeat the dimension before the weights
        values = values[1:]
    _check_count(source, len(values), sum(counts), f"weights, for {layout} of {n:,} vertices")
    cells, missing = fill_square(values, None, counts) if n > 1 else (np.zeros((n, n), int), None)
    return matrix_reader(source, cells, missing, np.arange(1, n + 1), choices, zeros=True)


def _coordinates(source: Source, kind: str, n: int, choices: Choices) -> Reader:
    if kind not in ROUNDED and choices.metric is None:
        raise source.fault(
            f"TSPLIB's distance {brief(kind)} is not read, only {', '.join(ROUNDED)}; "
            f"{option('metric')} gives an unrounded one"
        )
    with errors_in(source.name):
        check_vertex_memory(n)
    rows, width = _section(source, "NODE_COORD_SECTION"), 4 if kind.endswith("3D") else 3
    lines = [line for line, count in zip(rows.lines, rows.counts, strict=True) if count]
    for line, count in zip(rows.lines, rows.counts, strict=True):
        if count not in (0, width):
            raise InputError.at(source.name, line, f"expected {width} fields, found {count}")
    _check_count(source, len(lines), n, "points")
    table = rows.values.reshape(n, width)

    def fail(row: int, message: str) -> InputError:
        return InputError.at(source.name, lines[row], message)

    request = choices.point_request
    if request.has_chosen or request.label_column is not None or request.transpose:
        raise source.fault("a TSPLIB file has no columns to choose from")
    numbers, points = table[:, 0], table[:, 1:]
    for row in np.flatnonzero(~((np.abs(numbers) < 2**53) & (numbers == np.floor(numbers))))[:1]:
        raise fail(row, f"node number {numbers[row]} is no whole number below 2^53")
    if choices.metric is None and kind != "GEO" and n and _diameter(points) >= 2.0**63:
        raise source.fault(
            "the points lie 2^63 or more apart, which TSPLIB's whole distances cannot hold; say "
            f"{option('metric', 'euclidean')} for unrounded ones"
        )
    with errors_in(source.name):
        request = checked_options(request._replace(metric=choices.metric or kind))
        if kind == "GEO" and request.metric == "haversine":
            points = geo_degrees(points)
        request = request._replace(labels=numbers.astype(np.int64), columns=range(width - 1))
    return points_reader(source, points, request, fail)


def _diameter(points: Array) -> float:
    """The diagonal of the points' bounding box."""
    with np.errstate(over="ignore", invalid="ignore"):
        return float(np.linalg.norm(np.ptp(points.astype(np.float64), axis=0)))


def _section(source: Source, name: str) -> NumberRows:
    text = source.text(4)
    marks = list(_SECTION.finditer(text))
    for mark, after in zip(marks, [*marks[1:], None], strict=False):
        if mark[1] == name:
            first = source.line + text.count("\n", 0, mark.end())
            lines = text[mark.end() : after.start() if after else None].split("\n")
            numbers = list(range(first, first + len(lines)))
            spans = (slice(k, k + _PARSE_LINES) for k in range(0, len(lines), _PARSE_LINES))
            notation = Notation(sure=True)
            pieces = (
                parse_rows(lines[s], numbers[s], source.name, SPACES, notation, ()) for s in spans
            )
            return join_rows(source, pieces)
    raise source.fault(f"this TSPLIB file has no {name}; is it cut short?")


def _check_count(source: Source, found: int, promised: int, what: str) -> None:
    if found != promised:
        cause = "; is it cut short?" if found < promised else ""
        raise source.fault(
            f"the header promises {promised:,} {what}, but the file has {found:,}{cause}"
        )
