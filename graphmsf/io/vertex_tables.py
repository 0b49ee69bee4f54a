"""Small tables that say something about vertices: which are terminals, or how to colour them."""

import csv
import io
from contextlib import ExitStack
from typing import Any, NamedTuple

from .base import Choices, Inner, blaming
from .formats import FORMATS
from .source import Source

_DELIMITERS = "\t,;|"


class TextTable(NamedTuple):
    name: str
    rows: list[list[str]]  #: the first may be a header


def read_text_table(path: Any) -> TextTable:
    """The cells of a text, a workbook or a Parquet file, as text and without empty rows."""
    with ExitStack() as files:
        source = files.enter_context(Source(path))
        if FORMATS["parquet"].load().is_marked(source):
            return TextTable(source.name, _parquet_rows(source))
        if (workbook := FORMATS["xlsx"].load()).is_marked(source):
            sheet: Inner = workbook.open_reader(source, Choices())
            source = files.enter_context(sheet.source)
        text = source.text(20)
        first = text.lstrip().partition("\n")[0]
        delimiter = max(_DELIMITERS, key=first.count)
        with blaming(source, "table"):
            rows = list(csv.reader(io.StringIO(text, newline=None), delimiter=delimiter))
    cells = ([cell.strip() for cell in row] for row in rows)
    return TextTable(source.name, [row for row in cells if any(row)])


def _parquet_rows(source: Source) -> list[list[str]]:
    import pyarrow.parquet

    with blaming(source, "Parquet file"):
        table = pyarrow.parquet.read_table(source.seekable())
    columns = (
        ["" if x is None else str(x) for x in column.to_pylist()] for column in table.columns
    )
    return [table.column_names, *map(list, zip(*columns, strict=True))]
