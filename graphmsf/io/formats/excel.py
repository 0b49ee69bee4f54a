"""Excel workbooks, by openpyxl. A sheet becomes CSV, and is then read like any other text."""

import csv
import datetime
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any
from xml.parsers import expat

import pyarrow as pa

from ...grid.collectives import Grid
from ...inputs.tables.column_names import names_both_ends
from ...inputs.tables.edge_table import sample_text
from ...runtime.extras import require
from ...runtime.jit import Array
from ...runtime.messages import brief
from ..base import Choices, InnerFile, parse_errors, pick_part
from ..row_schema import table_of
from ..source import Source
from ..text.line_writer import text_weights
from ..text.values import FORMULA
from ..write.destination import atomic_file
from ..write.output import first_rank_output, gather_batches
from ..write.workbook import check_rows, typed_rows, workbook_of
from ..xml_safety import refuse_entities
from ..zips import check_unpacked_size, has_member, open_zip

# Bytes that openpyxl allocates per byte of XML, mostly for the shared strings.
_GROWTH = 4
_HEADER_ROWS = 20  # rows of each sheet that are searched for a header
# The warnings of openpyxl that concern values. Its others are about styles, drawings and printing.
_ABOUT_CELLS = re.compile(r"(?i)\bcell\b.*\berror\b|invalid specification|\bsheet\b.*\bremoved")


def has_signature(source: Source) -> bool:
    return has_member(source, "xl/workbook.xml")


def open_reader(source: Source, choices: Choices) -> InnerFile:
    openpyxl = require("openpyxl", "excel")
    check_unpacked_size(source, _GROWTH)
    with (
        parse_errors(source, "workbook"),
        open_zip(source) as archive,
        warnings.catch_warnings(record=True, action="always") as caught,
    ):
        for name in archive.namelist():
            with archive.open(name) as member, suppress(expat.ExpatError):  # not all are XML
                refuse_entities(member, source)

        def rows_of(name: str, values: bool = True) -> Iterator[tuple[Any, ...]]:
            sheet = books[values][name]
            sheet.reset_dimensions()  # which some programs state wrongly
            return sheet.iter_rows(values_only=True)

        data = source.contents()
        books = {
            values: openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
            for values in (False, True)
        }
        first_rows = {
            sheet.title: [*islice(filter(_filled, rows_of(sheet.title)), _HEADER_ROWS)]
            for sheet in books[True].worksheets
        }
        filled = [name for name, rows in first_rows.items() if rows]
        headed = [name for name in filled if any(map(names_both_ends, first_rows[name]))]
        name = pick_part(source, list(first_rows), headed or filled, choices, "sheet")
        rows = _load_rows(rows_of(name, values=False), source)
        if any(_is_formula(cell) for row in rows for cell in row):
            rows = _formula_results(rows, _load_rows(rows_of(name), source), source)
    for warning in dict.fromkeys(str(warning.message) for warning in caught):
        if _ABOUT_CELLS.search(warning):
            source.warn_input(f"openpyxl says: {warning:.200}")
    written_by_us = name == "forest" and any(row[:2] == ("source", "target") for row in rows[:1])
    text = _as_csv(rows, source, verbatim=written_by_us)
    format = None if choices.format in ("xlsx", "csv", "tsv") else choices.format
    inner = replace(
        choices, format=format, part=None, delimiter=",", quote=None, decimal=choices.decimal or "."
    )
    sheet = Source(io.StringIO(text), name=f"{source.name}, sheet {brief(name)}")
    return InnerFile(sheet, inner, partial(_typed_tables, rows))


def _typed_tables(rows: list[tuple[Any, ...]], tables: Iterator[pa.Table]) -> Iterator[pa.Table]:
    """Replace the text rows of `tables` by the matching sheet rows, with their cell types."""
    text, remaining = pa.concat_tables(tables), _rectangle(rows)
    found = []
    for cells in zip(*(column.to_pylist() for column in text.columns), strict=True):
        key = _row_key(cells)
        matches = (row for row in remaining if row and _row_key(map(_cell_text, row)) == key)
        row = next(matches, None)
        if row is None or len(row) != len(cells):
            raise ValueError(
                f"the row {brief(cells)} does not match the sheet's cells; save the sheet as CSV"
            )
        found.append([*map(_int_if_whole, row)])
    yield table_of(text.column_names, ([row[k] for row in found] for k in range(text.num_columns)))


def _row_key(cells: Iterable[str]) -> str:
    """A row's text, without the spaces and apostrophes that reading it as CSV may remove."""
    return re.sub(r"[\s']", "", ",".join(cells))


def write_table(columns: dict[str, Array], path: Any, format: str, grid: Grid) -> None:
    check_rows(grid.sum(len(next(iter(columns.values())))))
    if "weight" in columns:
        columns = columns | {"weight": text_weights(columns["weight"])}
    tables = list(gather_batches(columns, grid))
    rows = (row for table in tables for row in typed_rows(table))
    with first_rank_output(path, grid) as write:
        write(workbook_of(list(columns), rows) if tables else b"")


def write_rows(table: pa.Table, path: Any, format: str) -> None:
    check_rows(len(table))
    with atomic_file(path) as file:
        file.write(workbook_of(table.column_names, typed_rows(table)))


def _filled(row: Sequence[Any]) -> bool:
    return any(cell is not None for cell in row)


def _is_formula(cell: Any) -> bool:
    return (isinstance(cell, str) and cell.startswith("=")) or hasattr(cell, "ref")


def _load_rows(rows: Iterable[tuple[Any, ...]], source: Source) -> list[tuple[Any, ...]]:
    """Load the rows, checking memory: one cell far to the right pads its whole row."""
    kept, cells = [], 0
    for row in rows:
        kept.append(row if _filled(row) else ())
        cells += len(kept[-1]) + 8
        if len(kept) % 1024 == 0:
            source.check_memory(16 * cells, "the sheet's cells")
    return kept


def _formula_results(
    formulas: list[tuple[Any, ...]], values: list[tuple[Any, ...]], source: Source
) -> list[tuple[Any, ...]]:
    """Return `values`. Raises if no formula has a stored result, as in a generated workbook."""
    if not any(
        _is_formula(f) and v is not None
        for fs, vs in zip(formulas, values, strict=False)
        for f, v in zip(fs, vs, strict=False)
    ):
        raise source.fault(
            "the formulas have no stored results; open the workbook in a spreadsheet and save it"
        )
    return values


def _used_columns(rows: list[tuple[Any, ...]]) -> range:
    used = {k for row in rows for k, cell in enumerate(row) if cell is not None}
    return range(min(used, default=0), max(used, default=-1) + 1)


def _rectangle(rows: list[tuple[Any, ...]]) -> Iterator[list[Any]]:
    """Each row's cells in the used columns; none for an empty row."""
    columns = _used_columns(rows)
    return ([row[k] if k < len(row) else None for k in columns if row] for row in rows)


def _as_csv(rows: list[tuple[Any, ...]], source: Source, verbatim: bool) -> str:
    """The sheet as CSV. `verbatim` protects spaces and apostrophes that reading would strip."""
    source.check_memory(4 * len(rows) * len(_used_columns(rows)), "the sheet's cells")
    text = io.StringIO()
    quoting: Any = csv.QUOTE_ALL if verbatim else csv.QUOTE_MINIMAL
    writer = csv.writer(text, lineterminator="\n", quoting=quoting)
    as_text = _escaped_cell if verbatim else _cell_text
    writer.writerows(map(as_text, row) for row in _rectangle(rows))
    return text.getvalue()


def _escaped_cell(value: Any) -> str:
    return re.sub(f"^(?='(?:{FORMULA}))", "'", _cell_text(value))


def _int_if_whole(value: Any) -> Any:
    """Excel does not distinguish integers from floats."""
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return int(value) if is_whole else value


def _cell_text(value: Any) -> str:
    value = _int_if_whole(value)
    if isinstance(value, datetime.time):  # a duration of less than a day
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    return sample_text(value) if isinstance(value, datetime.timedelta | None) else str(value)
