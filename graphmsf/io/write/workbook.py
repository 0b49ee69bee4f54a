"""A table as an Excel workbook, by openpyxl."""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

import pyarrow as pa

from ...runtime.extras import require
from ...runtime.messages import brief
from ..row_schema import json_text, roles_of
from ..xml_safety import check_xml_text
from .cell_conversion import json_values, plain_columns

MOST_ROWS = 1_048_575  #: data rows in a sheet, which also has a header row
_LONGEST_TEXT = 32_767  # characters in a cell
# Excel keeps 15 digits of a number, so a longer integer is written as text.
_LARGEST_INTEGER = 10**15
_DECIMAL_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]{1,3})?")
# Excel wrongly takes 1900 for a leap year, so earlier dates are unreliable.
_FIRST_DAY = datetime.date(1900, 3, 1)
_LONGEST_DURATION = datetime.timedelta(days=100_000)
_TIMES = datetime.date, datetime.time, datetime.timedelta


def check_rows(count: int) -> None:
    if count > MOST_ROWS:
        raise ValueError(
            f"a sheet holds {MOST_ROWS:,} rows below its header, and there are {count:,}; write a "
            ".csv or a .parquet"
        )


def typed_rows(table: pa.Table) -> Iterator[tuple[Any, ...]]:
    """The rows as Python values, for `workbook_of`."""
    roles, columns = roles_of(table), []
    for k, (field, column) in enumerate(zip(table.schema, plain_columns(table), strict=True)):
        values = _times(column) or json_values(field, column)
        # Convert a text file's cells, unless a point may separate thousands (1.500 for 1500).
        if roles.decimal == "." or (roles.decimal and not any("." in x for x in values if x)):
            values = [*map(_exact_number, values)] if k == roles.weight else _numbers(values)
        columns.append(values)
    return zip(*columns, strict=True)


def _exact_number(text: str | None) -> Any:
    """The number that a text states, if a cell holds it exactly; or else the text."""
    if text and _DECIMAL_NUMBER.fullmatch(text):
        number = float(text)
        if Decimal(repr(number)) == Decimal(text) and abs(number) < _LARGEST_INTEGER:
            return int(number) if number.is_integer() else number
    return text


def _numbers(texts: list[str | None]) -> list[Any]:
    """The column as numbers if every text round-trips, which 007 and 1.10 do not; else as text."""
    numbers = [*map(_exact_number, texts)]
    pairs = ((text, number) for text, number in zip(texts, numbers, strict=True) if text)
    return numbers if all(repr(number) == text for text, number in pairs) else texts


def _times(column: pa.Array) -> list[Any] | None:
    """Temporal values, if Excel holds them all (whole milliseconds, no time zone); else None."""
    kind = column.type
    if not pa.types.is_temporal(kind) or getattr(kind, "tz", None):
        return None
    with suppress(OverflowError, ValueError):
        if pa.types.is_duration(kind):
            spans = column.cast(pa.duration("ms")).to_pylist()
            return spans if all(abs(x) < _LONGEST_DURATION for x in spans if x) else None
        if getattr(kind, "unit", "s") in ("s", "ms") and not pa.types.is_interval(kind):
            values = column.to_pylist()
            days = (x.toordinal() for x in values if isinstance(x, datetime.date))
            return values if all(day >= _FIRST_DAY.toordinal() for day in days) else None
    return None


def workbook_of(names: list[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """The bytes of an .xlsx file. A value that no cell type holds exactly is written as text."""
    openpyxl = require("openpyxl", "excel")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("forest")

    has_returns = False

    def cell(value: Any) -> Any:
        nonlocal has_returns
        kind, text = _cell_type_and_text(value)
        has_returns |= "\r" in text
        if kind is None:
            return value
        typed_cell = openpyxl.cell.WriteOnlyCell(sheet, text)
        typed_cell.data_type = kind  # or openpyxl would take =1+1 for a formula, and round a float
        return typed_cell

    try:
        sheet.append([*map(cell, names)])
        for row in rows:
            sheet.append([*map(cell, row)])
    finally:
        book.save(data := io.BytesIO())  # which also removes openpyxl's temporary file
    return _with_escaped_returns(data) if has_returns else data.getvalue()


def _with_escaped_returns(workbook: io.BytesIO) -> bytes:
    """An XML parser reads a bare carriage return as a line feed, and openpyxl may leave one."""
    data = io.BytesIO()
    with zipfile.ZipFile(workbook) as old, zipfile.ZipFile(data, "w") as new:
        for member in old.infolist():
            xml, is_sheet = old.read(member), member.filename.startswith("xl/worksheets/")
            new.writestr(member, xml.replace(b"\r", b"&#13;") if is_sheet else xml)
    return data.getvalue()


def _cell_type_and_text(value: Any) -> tuple[str | None, str]:
    """A cell's data type and text; the type is None if openpyxl's own conversion is exact."""
    is_short_integer = isinstance(value, int) and abs(value) < _LARGEST_INTEGER
    if value is None or is_short_integer or isinstance(value, _TIMES):
        return None, ""
    if isinstance(value, float) and math.isfinite(value):
        return "n", repr(value)
    text = json_text(value) if isinstance(value, list | dict) else str(value)
    if len(check_xml_text(text, "a workbook")) > _LONGEST_TEXT:
        raise ValueError(f"{brief(text)} is too long for a cell of a workbook; write a .csv")
    return "s", text
