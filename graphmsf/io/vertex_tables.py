"""Read small tables of vertex attributes, such as a list of terminals or metadata to colour by."""

import csv
import io
from contextlib import ExitStack
from typing import Any, NamedTuple

from .base import Choices, InnerFile, parse_errors
from .formats import FORMATS
from .source import Source

_DELIMITERS = "\t,;|"
_GROWTH = 20  # bytes of memory per byte of text, once every cell is a Python string


class TextTable(NamedTuple):
    name: str
    rows: list[list[str]]  #: the first may be a header


def read_text_table(path: Any) -> TextTable:
    """The cells of a text file, a workbook or a Parquet file, as strings."""
    with ExitStack() as files:
        source = files.enter_context(Source(path))
        if FORMATS["parquet"].load().has_signature(source):
            return TextTable(source.name, _parquet_rows(source))
        if (workbook := FORMATS["xlsx"].load()).has_signature(source):
            sheet: InnerFile = workbook.open_reader(source, Choices())
            source = files.enter_context(sheet.source)
        text = source.text(_GROWTH)
        first = text.lstrip().partition("\n")[0]
        delimiter = max(_DELIMITERS, key=first.count)
        with parse_errors(source, "table"):
            rows = list(csv.reader(io.StringIO(text, newline=None), delimiter=delimiter))
    cells = ([cell.strip() for cell in row] for row in rows)
    return TextTable(source.name, [row for row in cells if any(row)])


def _parquet_rows(source: Source) -> list[list[str]]:
    import pyarrow.parquet

    with parse_errors(source, "Parquet file"):
        table = pyarrow.parquet.read_table(source.seekable())
    columns = (
        ["" if x is None else str(x) for x in column.to_pylist()] for column in table.columns
    )
    return [table.column_names, *map(list, zip(*columns, strict=True))]
