"""Tables of coordinates, with a row for each point."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ...inputs.arrow import matches
from ...inputs.object_labels import typed_labels
from ...inputs.points.coordinate_columns import ColumnPlan
from ...inputs.points.dataframe_reader import with_drop_advice
from ...inputs.points.metric_options import checked_options
from ...inputs.points.parse_coordinates import as_coordinate_error, coordinates_of, vector_rows
from ...inputs.points.point_tables import Cells, points_of_table, side_by_side
from ...inputs.points.profiles import Codebook
from ...inputs.tables.number_format import Notation, find_notation, is_number, proved_decimal
from ...inputs.tables.schema import Content, Schema, content_type
from ...runtime.jit import Array
from ...runtime.messages import option
from ...runtime.workers import default_threads, map_ahead
from ..base import Choices, Fit, LoadedPoints, Reader, errors_in
from ..source import Source, TextChunk
from ..text import values
from ..text.fields import Fields, split_delimited, split_spaced
from ..text.number_rows import is_comment
from ..text.point_layout import PointLayout, find_layout
from ..text.sniffer import SPACES, default_decimal

# The most columns that are sampled to detect the number format.
_SAMPLE_COLUMNS = 50


def fits(source: Source, choices: Choices) -> Fit:
    """Match a count followed by that many rows, only so that `open_reader` can give advice."""
    lines, whole = source.head()
    first, *rest = [line.split() for line in lines if line.strip()] or [[]]
    is_counted = whole and first == [str(len(rest))] and len({*map(len, rest)}) == 1
    if is_counted and len(rest[0]) > 1 and all(is_number(row[-1]) for row in rest):
        return Fit.LIKELY
    return Fit.NO


def open_reader(source: Source, choices: Choices) -> Reader:
    if choices.format != "points":
        raise source.error(
            "this looks like a number of points, followed by their coordinates; "
            f"say {option('format', 'points')}"
        )
    with errors_in(source.name):
        request = checked_options(choices.point_request)
        text = _PointText(source, find_layout(source, choices, request), choices)
        return LoadedPoints(points_of_table(text.schema, request, text.read, source.warn_input))


class _PointChunk(NamedTuple):
    """The parsed contents of one chunk of text."""

    coordinates: Any  #: numbers; for categorical data, the text in column-major order
    others: dict[int, pa.Array]  #: label columns and seemingly blank columns, by index
    fields: Fields  #: with its columns dropped; kept to locate errors


class _PointText:
    def __init__(self, source: Source, layout: PointLayout, choices: Choices) -> None:
        self._source = source
        self._layout = layout
        self._choices = choices
        rows = layout.rows
        # If the first column is text, a leading # may be part of a label, not a comment.
        plain = [row for row in rows if not is_comment(row.cells[0])]
        self._has_comments = bool(plain) and all(is_number(row.cells[0]) for row in plain)
        self._rows = plain if self._has_comments else rows
        samples = [list(cells) for cells in zip(*(row.cells for row in self._rows), strict=True)]
        holds = [*map(content_type, samples, layout.names or [""] * len(samples))]
        self.schema = Schema(layout.names, samples, holds, is_file=True)

    def read(self, plan: ColumnPlan, codebook: Codebook | None) -> Cells:
        source, schema = self._source, self.schema
        notation = None if codebook else self._notation(plan)
        blank = [k for k, held in enumerate(schema.holds) if held is Content.NOTHING]
        recheck = [] if self._choices.point_request.has_chosen or plan.on_globe else blank
        others = [k for k in plan.labels + recheck if k in plan.labels or k not in plan.coordinates]
        source.skip(self._layout.rows[0].start)

        def parse(chunk: TextChunk) -> _PointChunk:
            return self._parse(chunk, plan, others, notation)

        pieces: list[_PointChunk] = []
        size = 0
        chunks = source.chunks(quoted=self._layout.delimiter != SPACES)
        for piece in map_ahead(parse, chunks, default_threads()):
            if codebook:
                codes = codebook.encode(piece.coordinates).reshape(len(plan.coordinates), -1)
                piece = piece._replace(coordinates=codes.T)
            pieces.append(piece)
            size += 2 * piece.coordinates.nbytes + len(piece.fields.chunk.data)
            source.check_memory(size, "the points so far", held=size // 2)
        points = np.ascontiguousarray(np.concatenate([piece.coordinates for piece in pieces]))
        self._check_count(len(points))
        for k in (k for k in others if k not in plan.labels):
            self._check_blank(k, pieces)
        starts = np.cumsum([0, *(len(piece.coordinates) for piece in pieces)])

        def fail(row: int, message: str) -> Exception:
            k = int(np.searchsorted(starts, row, "right")) - 1
            return pieces[k].fields.error(row - starts[k], message)

        def labels(k: int) -> list[Any]:
            return typed_labels([text for piece in pieces for text in piece.others[k].to_pylist()])

        return Cells(points, labels, fail)

    def _parse(
        self, chunk: TextChunk, plan: ColumnPlan, others: list[int], notation: Notation | None
    ) -> _PointChunk:
        delimiter, width = self._layout.delimiter, self.schema.width
        wanted = list(dict.fromkeys(plan.coordinates + others))
        if delimiter == SPACES:
            fields = split_spaced(chunk, width, wanted, "#%")
        else:
            fields = split_delimited(chunk, width, wanted, delimiter, self._has_comments)
        columns = dict(zip(wanted, fields.columns, strict=True))
        texts = {k: values.checked_text(fields, columns[k], delimiter != SPACES) for k in others}
        if notation is None:
            cells = [values.checked_text(fields, columns[k], False) for k in plan.coordinates]
            coordinates = pa.concat_arrays(cells)
        else:
            parts = [self._numbers(k, columns[k], fields, notation) for k in plan.coordinates]
            coordinates = side_by_side(parts)
        return _PointChunk(coordinates, texts, fields._replace(columns=[]))

    def _numbers(self, k: int, texts: pa.Array, fields: Fields, notation: Notation) -> Array:
        fail = with_drop_advice(fields.error, self.schema.name(k))
        if self.schema.holds[k] is not Content.VECTORS:
            return coordinates_of(texts, fail, notation)
        first = next(
            cell for cell in self.schema.samples[k] if content_type([cell]) is Content.VECTORS
        )
        length = len(first.strip("[]() ,").replace(",", " ").split())
        return vector_rows(values.checked_text(fields, texts, False), fail, length)

    def _notation(self, plan: ColumnPlan) -> Notation:
        """The coordinates' number format. Other columns may settle an ambiguous decimal mark."""
        numeric = [k for k, held in enumerate(self.schema.holds) if held is Content.NUMBERS]
        used = [k for k in plan.coordinates if k in numeric][:_SAMPLE_COLUMNS]
        cells = [(row.start, row.cells[k]) for row in self._rows for k in used]
        texts = [text for _, text in cells]
        all_numbers = [cell for k in numeric[:_SAMPLE_COLUMNS] for cell in self.schema.samples[k]]
        are_small = plan.on_globe or self._choices.metric == "haversine"
        notation = find_notation(
            texts,
            as_coordinate_error(lambda k, message: self._source.error(message, cells[k][0])),
            default_decimal(self._layout.delimiter),
            self._choices.decimal or proved_decimal(texts, all_numbers, are_small),
        )
        return notation._replace(before="", after="°" * (notation.after == "°"))

    def _check_count(self, found: int) -> None:
        if (stated_count := self._layout.stated_count) not in (None, found):
            raise self._source.fault(
                f"the first line promises {stated_count:,} points, but the file has {found:,}"
            )

    def _check_blank(self, k: int, pieces: list[_PointChunk]) -> None:
        if any(matches(piece.others[k], r"^[-+.]?\d").any() for piece in pieces):
            self._source.warn_input(
                f"column {self.schema.shown([k])} is blank in the first rows and was left out, but "
                f"later has numbers; choose with {option('columns')} or {option('drop_columns')}"
            )
