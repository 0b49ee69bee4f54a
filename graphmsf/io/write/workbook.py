"""A table as an Excel workbook, by openpyxl."""

import io
import math
import re
from collections.abc import Iterable
from typing import Any

import pyarrow as pa

from ...runtime.extras import require
from ...runtime.notes import brief
from ..xml_safety import check_xml_text

MOST_ROWS = 1_048_575  #: of a sheet, below its header
_LONGEST_TEXT = 32_767
# Excel keeps 15 digits of a number, so a longer integer is written as text.
_LARGEST_INTEGER = 10**15
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?")


def check_rows(count: int) -> None:
    if count > MOST_ROWS:
        raise ValueError(
            f"a sheet holds {MOST_ROWS:,} rows below its header, and there are {count:,}; write a "
            ".csv or a .parquet"
        )


def workbook_of(names: list[str], tables: Iterable[pa.Table], are_untyped: bool = False) -> bytes:
    """In tables that `are_untyped`, as the rows of a text file are, a plain number is a number."""
    openpyxl = require("openpyxl", "excel")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("forest")

    def cell(value: Any) -> Any:
        kind, text = _stored(value, are_untyped)
        if kind is None:
            return value
        made = openpyxl.cell.WriteOnlyCell(sheet, text)
        made.data_type = kind  # or openpyxl would take =1+1 for a formula, and round a float
        return made

    try:
        sheet.append([*map(cell, names)])
        for table in tables:
            for row in zip(*(column.to_pylist() for column in table.columns), strict=True):
                sheet.append([*map(cell, row)])
    finally:
        book.save(data := io.BytesIO())  # which also removes openpyxl's temporary file
    return data.getvalue()


def _stored(value: Any, is_untyped: bool) -> tuple[str | None, str]:
    """The type of a cell and its text; or None, where openpyxl's own way is right."""
    if value is None or (isinstance(value, int) and abs(value) < _LARGEST_INTEGER):
        return None, ""
    if isinstance(value, float) and math.isfinite(value):
        return "n", repr(value)
    text = check_xml_text(str(value), "a workbook")
    if len(text) > _LONGEST_TEXT:
        raise ValueError(f"{brief(text)} is too long for a cell of a workbook; write a .csv")
    return "n" if is_untyped and _PLAIN_NUMBER.fullmatch(text) else "s", text
