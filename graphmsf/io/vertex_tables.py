"""Read small tables of facts about vertices: a list of terminals, or metadata to colour by."""

from contextlib import ExitStack
from dataclasses import replace
from typing import Any, NamedTuple

from ..inputs.points.coordinate_columns import is_label_name
from ..inputs.tables.schema import Schema, folded_name, wanted_names
from .base import Choices, InnerFile, parse_errors
from .formats import FORMATS
from .source import Source
from .text.sniffer import Dialect, Row, Sample, is_comment, peek_sample, regularity
from .text.table_layout import HeaderRules, find_layout

_GROWTH = 20  # bytes of memory per byte of text, once every cell is a Python string


class VertexTable(NamedTuple):
    name: str  #: of the file, for messages
    schema: Schema  #: `schema.samples` holds every row, not just the first ones
    decimal: str  #: the decimal mark, unless the numbers show otherwise


class VertexList(NamedTuple):
    name: str  #: of the file, for messages
    rows: list[Row]  #: including titles and a header, which only the graph's labels can identify


class _VertexHeader(HeaderRules):
    def has_known_names(self, cells: list[str]) -> bool:
        wanted = wanted_names(self.choices.columns)
        return any(folded_name(c) in wanted or is_label_name(c, True) for c in cells if c)

    def is_header(self, first: Row, rest: list[Row]) -> bool:
        return True

    def is_commented_header(self, cells: list[str], rows: list[Row], is_tabular: bool) -> bool:
        return self.has_known_names(cells) or self.sample.comments[-1][1:2].isalnum()


def read_vertex_table(path: Any, wanted: str | None, quote: str | None) -> VertexTable:
    """A table with a header, from text, a workbook or Parquet. `wanted` is one of its columns."""
    with ExitStack() as files:
        source, choices = open_contents(path, Choices(quote=quote), files)
        if (rows := _parquet_rows(source)) is not None:
            names, body, decimal = rows[0].cells, rows[1:], "."
        else:
            sample = peek_sample(source, choices)
            if not sample.rows:
                raise source.fault("the file has no rows")
            layout = find_layout(_VertexHeader(source, replace(choices, columns=wanted), sample))
            names, decimal = layout.names or [], choices.decimal or layout.dialect.usual_decimal
            body = _all_rows(source, layout.dialect, layout.skip)
    for k, row in enumerate(body):
        if any(row.cells[len(names) :]) and not is_comment(row.cells[0]):
            raise source.fault(
                f"row {k + 1} has {len(row.cells)} cells, and the header {len(names)}"
            )
    padded = [(row.cells + [""] * len(names))[: len(names)] for row in body]
    return VertexTable(source.name, Schema.of_rows(names, padded, len(names)), decimal)


def read_vertex_list(path: Any, quote: str | None) -> VertexList:
    """The rows of a file whose first column, or only row, lists vertices."""
    with ExitStack() as files:
        source, choices = open_contents(path, Choices(quote=quote), files)
        if (rows := _parquet_rows(source)) is None:
            source.allow_long_lines()
            sample = peek_sample(source, choices)
            top = next((k for k, line in enumerate(sample.comments) if line), len(sample.comments))
            rows = _all_rows(source, _list_dialect(sample), top)
    return VertexList(source.name, rows)


def _list_dialect(sample: Sample) -> Dialect:
    """A list may have just one column, of labels that contain spaces and now and then a comma."""
    if not sample.dialect.is_spaced and regularity(sample.rows) > 0.5:
        return sample.dialect
    first = next(filter(None, sample.lines), "")
    return Dialect(max("\t,;|", key=first.count), sample.dialect.quote)


def open_contents(path: Any, choices: Choices, files: ExitStack) -> tuple[Source, Choices]:
    """Open a file or, for a zip file or a workbook, the table inside it."""
    source = files.enter_context(Source(path, choices.encoding))
    workbook, archive = FORMATS["xlsx"].load(), FORMATS["zip"].load()
    for _ in range(2):  # a zip file may hold a workbook
        container = next((c for c in (workbook, archive) if c.has_signature(source)), None)
        inner = container and container.open_reader(source, choices)
        if not isinstance(inner, InnerFile):
            break
        source, choices = files.enter_context(inner.source), inner.choices
    return source, choices


def _all_rows(source: Source, dialect: Dialect, skip: int) -> list[Row]:
    lines = source.text(_GROWTH).split("\n")
    return dialect.split([""] * skip + lines[skip:])


def _parquet_rows(source: Source) -> list[Row] | None:
    """The header and the rows as text, or None if the file is not Parquet."""
    if not FORMATS["parquet"].load().has_signature(source):
        return None
    import pyarrow.parquet

    with parse_errors(source, "Parquet file"):
        table = pyarrow.parquet.read_table(source.seekable())
    columns = (
        ["" if x is None else str(x) for x in column.to_pylist()] for column in table.columns
    )
    rows = [table.column_names, *map(list, zip(*columns, strict=True))]
    return [Row(k, k + 1, cells) for k, cells in enumerate(rows)]
