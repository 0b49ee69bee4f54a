"""Files with an edge on each row and labels for vertices: CSV, TSV, SNAP, KONECT and GAP."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...grid.collectives import Grid
from ...inputs.arrow import to_arrow
from ...inputs.tables.edge_columns import edge_columns, reusable_options
from ...inputs.tables.number_format import (
    MISSING,
    Notation,
    count_marks,
    decimal_mark_warning,
    find_notation,
)
from ...inputs.tables.number_parser import parse_numbers
from ...runtime.jit import Array
from ...runtime.messages import note, option, warn_input
from ..base import BodyAccess, Choices, EdgeChunk, Reader
from ..row_schema import Roles, with_roles
from ..source import InputError, Source, TextChunk
from ..text import values
from ..text.edge_header import EdgeHeader
from ..text.fields import Fields, split_delimited, split_spaced
from ..text.line_writer import format_lines, text_weights, write_lines
from ..text.parser import KONECT, Parser
from ..text.plain_rows import parse_plain
from ..text.sniffer import SPACES, Row, is_blank, read_sample
from ..text.table_layout import Layout
from ..write.cell_conversion import as_text, plain_columns
from ..write.destination import atomic_file
from ..write.output import BATCH_ROWS, first_rank_output

_KONECT_COUNTS = re.compile(r"\s*%\s*(\d+)\s+\d+\s+\d+\s*$")
_KONECT_DYNAMIC = re.compile(r"\s*%\s*(sym|asym|bip)\s+dynamic")
_KONECT_UNWEIGHTED = re.compile(r"\s*%\s*(sym|asym|bip)\s+(unweighted|positive)\b")
_DYNAMIC = (
    "this is a dynamic KONECT network, in which -1 removes an edge; "
    "replay it up to the time you want, and save the edges that are left"
)
_SNAP_COUNTS = re.compile(r"\s*#\s*Nodes:\s*\d+\s+Edges:\s*(\d+)")


def open_reader(source: Source, choices: Choices) -> Reader:
    return EdgeList(source, choices)


class EdgeList(Parser):
    has_columns = True
    _edgelist_effect = "ignores the count"  #: what format="edgelist" does, for an error's advice

    def __init__(self, source: Source, choices: Choices) -> None:
        sample = read_sample(source, choices)
        comments = sample.comments
        if all(map(is_blank, sample.lines)):
            if not "".join(comments).strip():
                raise source.error("the file is empty")
            note(f"{source.name}: every line is a comment, so there are no edges")
            header = Row(0, len(sample.lines), ["source", "target"])
            sample, choices = sample._replace(rows=[header]), Choices()

        konect = next((found[1] for line in comments if (found := KONECT.match(line))), None)
        if konect and any(_KONECT_DYNAMIC.match(line) for line in comments):
            raise InputError.at(source.name, 1, _DYNAMIC)
        self._bipartite = konect == "bip"
        # In an "unweighted" KONECT file, a third column is +1 to add an edge, -1 to remove it.
        self._has_events = any(_KONECT_UNWEIGHTED.match(line) for line in comments)
        if choices.format in (None, "snap", "konect"):
            pattern = _KONECT_COUNTS if konect else _SNAP_COUNTS
            self._read_header_count(source.name, comments, pattern)

        layout = EdgeHeader(source, choices, sample).layout()
        if konect and layout.rows:  # a timestamp may follow the weight, on some rows or all
            layout = layout._replace(width=max(len(row.cells) for row in layout.rows))
        self._delimiter, self._width = layout.dialect.delimiter, layout.width
        schema = layout.schema()
        chosen = picked = [choices.source, choices.target, choices.weight]
        if konect and picked[:2] == [None, None]:
            picked = [0, 1, 2 if choices.weight is None and self._width > 2 else choices.weight]
        try:
            columns = edge_columns(schema, *picked)
        except ValueError as error:
            raise source.error(str(error), max(layout.skip - bool(layout.names), 0)) from None
        self.table_options = reusable_options(schema, *chosen)
        self._wanted = columns.used
        self._names = layout.names and [layout.names[k] for k in self._wanted]
        roles = dict(zip(self._wanted, ("source", "target", "weight"), strict=False))
        self._header = layout.names or [roles.get(k, f"column{k}") for k in range(self._width)]
        self._optional = self._width - 1 - max(self._wanted) if konect else 0
        for message in columns.input_warnings:
            source.warn_input(message)
        is_declared = konect or self.header_count or choices.format == "edgelist"
        self.guessed_ends = columns.guessed and not is_declared
        self._na_words = MISSING if choices.nan == "omit" else frozenset()
        self._notation = Notation()
        if columns.weight is not None:
            self._notation = _notation(layout, columns.weight, choices, source)
        if self._has_events and any(row.cells[2:3] == ["-1"] for row in layout.rows):
            raise InputError.at(source.name, 1, _DYNAMIC)
        self._has_comments = layout.has_comments
        self.quoted = self._delimiter != SPACES
        titles = len(layout.titles)
        skipped = f"; {titles} title line{'s' * (titles > 1)} skipped" if titles else ""
        unit = f", in {self._notation.unit}" if self._notation.unit else ""
        note(f"{source.name}: {columns.description}{unit}{skipped}")
        source.skip(layout.skip)

    def _read_header_count(self, name: str, comments: list[str], pattern: re.Pattern[str]) -> None:
        for line, comment in enumerate(comments, 1):
            if found := pattern.match(comment):
                if len(found[1]) > 19:
                    cause = f"a count of {len(found[1]):,} digits is too large for any graph"
                    raise InputError.at(name, line, cause)
                self.header_count = line, (int(found[1]),), "edges"

    def _fields(self, chunk: TextChunk, wanted: list[int]) -> Fields:
        if self._delimiter == SPACES:
            return split_spaced(chunk, self._width, wanted, "#%", self._optional)
        return split_delimited(chunk, self._width, wanted, self._delimiter, self._has_comments)

    def tables(self, access: BodyAccess) -> Iterator[pa.Table]:
        empty = pa.table([pa.array([], pa.string())] * self._width, self._header)
        weight = self._wanted[2] if self._wanted[2:] else None
        yield with_roles(empty, Roles(decimal=self._notation.decimal, weight=weight))
        for chunk in access.open().chunks(self.quoted):
            fields = self._fields(chunk, list(range(self._width)))
            yield pa.table(
                [values.checked_text(fields, c, self.quoted) for c in fields.columns], self._header
            )

    def parse(self, chunk: TextChunk) -> EdgeChunk:
        edges = self._parse_plain(chunk) or self._parse_fields(chunk)
        u, v, tally = edges.u, edges.v, Counter(edges.tally) + self._tally(edges.u, edges.v)
        if self._bipartite:
            u, v = _prefixed("left:", u), _prefixed("right:", v)
        return edges._replace(u=u, v=v, tally=tally)

    def _parse_plain(self, chunk: TextChunk) -> EdgeChunk | None:
        delimiter, notation = None if self._delimiter == SPACES else self._delimiter, self._notation
        if notation.unit:
            return None
        rows = parse_plain(
            chunk, self._width, self._wanted, delimiter=delimiter, decimal=notation.decimal
        )
        if rows is None or (self._has_events and np.any(rows.weights == -1)):
            return None
        marks = {} if notation.sure or rows.weights is None else rows.marks
        return EdgeChunk(to_arrow(rows.u), to_arrow(rows.v), rows.weights, len(rows.u), tally=marks)

    def _parse_fields(self, chunk: TextChunk) -> EdgeChunk:
        fields = self._fields(chunk, self._wanted)
        source, target, *weight = fields.columns
        u, v = (values.labels(fields, column, unescape=self.quoted) for column in (source, target))
        if self._names and not weight and u.type == v.type == pa.string():
            # Concatenated files repeat their header. A weight column would fail to parse.
            repeated = pc.and_(pc.equal(u, self._names[0]), pc.equal(v, self._names[1]))
            if pc.any(repeated).as_py():
                raise fields.error(pc.index(repeated, True).as_py(), "the header is repeated")
        if not weight:
            return EdgeChunk(u, v, None, len(u))
        marks = Counter[str]()
        weights, missing = parse_numbers(weight[0], fields.error, self._notation, self._na_words)
        if not self._notation.sure:
            whole = weights.dtype.kind != "f"
            marks = Counter(whole=len(u)) if whole else count_marks(weight[0], self._notation)
        for row in np.flatnonzero(weights == -1)[:1] if self._has_events else ():
            raise fields.error(row, _DYNAMIC)
        return EdgeChunk(u, v, weights, len(u), missing, marks)

    def _tally(self, u: pa.Array, v: pa.Array) -> Counter[str]:
        if self.header_count is None or self._bipartite or u.type != v.type:
            return Counter()
        return Counter(loops=pc.sum(pc.equal(u, v)).as_py() or 0)

    def finish(self, name: str, tally: Counter[str], last_line: int) -> None:
        if self.header_count is not None:
            # A file may list both directions of an edge and count it once. A self-loop is listed
            # once, and counts as an edge or, to SNAP, as half of one.
            line, (edges, *_), what = self.header_count
            loops = tally["loops"]
            once = edges, edges + (loops + 1) // 2
            twice = 2 * edges + loops % 2, 2 * edges - loops
            self.header_count = line, once + twice, what
        try:
            super().finish(name, tally, last_line)
        except InputError as error:
            raise InputError(
                f"{error} ({option('format', 'edgelist')} {self._edgelist_effect})"
            ) from None
        if message := decimal_mark_warning(tally, self._notation):
            warn_input(f"{name}: {message}")


def _notation(layout: Layout, column: int, choices: Choices, source: Source) -> Notation:
    rows = [row for row in layout.rows if len(row.cells) > column]
    return find_notation(
        [row.cells[column] for row in rows],
        lambda k, message: source.error(message, rows[k].start),
        layout.dialect.usual_decimal,
        choices.decimal,
    )


def _prefixed(prefix: str, labels: pa.Array) -> pa.Array:
    return pc.utf8_replace_slice(labels.cast(pa.string()), 0, 0, prefix)


def write_table(columns: dict[str, Array], path: Any, format: str, grid: Grid) -> None:
    delimiter = "," if format == "csv" else "\t"
    if "weight" in columns:
        columns = columns | {"weight": text_weights(columns["weight"])}
    with first_rank_output(path, grid) as write:
        write(f"{delimiter.join(columns)}\n".encode())
        write_lines(write, columns, delimiter, grid)


def write_rows(table: pa.Table, path: Any, format: str) -> None:
    delimiter = "," if format == "csv" else "\t"
    header = pa.table([[name] for name in table.column_names], table.column_names)
    columns = [
        column
        if column.type == pa.float64() or pa.types.is_integer(column.type)
        else as_text(field, column)
        for field, column in zip(table.schema, plain_columns(table), strict=True)
    ]
    table = pa.table(columns, table.column_names)
    with atomic_file(path) as file:
        file.write(format_lines(header, delimiter, verbatim=True))
        for k in range(0, len(table), BATCH_ROWS):
            file.write(format_lines(table.slice(k, BATCH_ROWS), delimiter, verbatim=True))
