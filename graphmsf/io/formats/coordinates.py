"""Tables of coordinates, with a row for each point."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ...inputs.arrow import matches
from ...inputs.object_labels import typed_labels
from ...inputs.points.checks import naming_allele_metric
from ...inputs.points.coordinate_columns import ColumnPlan, plan_columns
from ...inputs.points.dataframe_reader import with_drop_advice
from ...inputs.points.parse_coordinates import as_coordinate_error, coordinates_of, vector_rows
from ...inputs.points.point_tables import Cells, codebook_for, points_of_cells, side_by_side
from ...inputs.points.profiles import Codebook
from ...inputs.tables.number_format import Notation, find_notation, is_number, proved_decimal
from ...inputs.tables.schema import Content, content_type
from ...runtime.jit import Array
from ...runtime.messages import option
from ...runtime.workers import default_threads, map_ahead
from ..base import Choices, Fit, LoadedPoints, Reader, errors_in
from ..source import Source, TextChunk
from ..text import values
from ..text.fields import Fields, split_delimited, split_spaced
from ..text.point_header import PointHeader
from ..text.sniffer import SPACES, read_sample

# The most rows that are sampled, and the most columns from which the number format is detected.
_SAMPLE_ROWS, _SAMPLE_COLUMNS = 200, 50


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
        header = PointHeader(source, choices, read_sample(source, choices, _SAMPLE_ROWS))
        text = _PointText(header)
        schema, options = text.schema, header.options
        plan = plan_columns(schema, options)
        with naming_allele_metric(schema, options):
            cells = text.read(plan, codebook_for(schema, plan, options))
        return LoadedPoints(points_of_cells(schema, plan, cells, options, source.warn_input))


class _PointChunk(NamedTuple):
    """The parsed contents of one chunk of text."""

    coordinates: Any  #: numbers; for categorical data, the text in column-major order
    others: dict[int, pa.Array]  #: label columns and seemingly blank columns, by index
    fields: Fields  #: with its columns dropped; kept to locate errors


class _PointText:
    def __init__(self, header: PointHeader) -> None:
        self._source, self._choices, self._layout = header.source, header.choices, header.layout()
        self._stated_count = header.stated_count
        self._delimiter = self._layout.dialect.delimiter
        self._has_comments = self._layout.has_comments
        self.schema = self._layout.schema()

    def read(self, plan: ColumnPlan, codebook: Codebook | None) -> Cells:
        source, schema = self._source, self.schema
        notation = None if codebook else self._notation(plan)
        blank = [k for k, held in enumerate(schema.holds) if held is Content.NOTHING]
        recheck = [] if self._choices.point_request.has_chosen or plan.on_globe else blank
        recheck = sorted({*recheck} - {*plan.coordinates, *plan.labels})
        others = plan.labels + recheck
        source.skip(self._layout.rows[0].start)

        def parse(chunk: TextChunk) -> _PointChunk:
            return self._parse(chunk, plan, others, notation)

        pieces: list[_PointChunk] = []
        size = 0
        chunks = source.chunks(quoted=self._delimiter != SPACES)
        for piece in map_ahead(parse, chunks, default_threads()):
            if codebook:
                codes = codebook.encode(piece.coordinates).reshape(len(plan.coordinates), -1)
                piece = piece._replace(coordinates=codes.T)
            pieces.append(piece)
            size += 2 * piece.coordinates.nbytes + len(piece.fields.chunk.data)
            source.check_memory(size, "the points so far", held=size // 2)
        points = np.ascontiguousarray(np.concatenate([piece.coordinates for piece in pieces]))
        self._check_count(len(points))
        for k in recheck:
            self._check_blank(k, pieces)
        starts = np.cumsum([0, *(len(piece.coordinates) for piece in pieces)])

        def fail(row: int, message: str) -> Exception:
            k = int(np.searchsorted(starts, row, "right")) - 1
            return pieces[k].fields.error(row - starts[k], message)

        labels = {
            k: typed_labels([text for piece in pieces for text in piece.others[k].to_pylist()])
            for k in plan.labels
        }
        return Cells(points, labels, codebook, fail)

    def _parse(
        self, chunk: TextChunk, plan: ColumnPlan, others: list[int], notation: Notation | None
    ) -> _PointChunk:
        delimiter, width = self._delimiter, self.schema.width
        wanted = list(dict.fromkeys(plan.coordinates + others))
        if delimiter == SPACES:
            fields = split_spaced(chunk, width, wanted, "#%")
        else:
            fields = split_delimited(chunk, width, wanted, delimiter, self._has_comments)
        columns = dict(zip(wanted, fields.columns, strict=True))
        texts = {k: values.checked_text(fields, columns[k], delimiter != SPACES) for k in others}
        coordinates = [columns[k] for k in plan.coordinates]
        if notation is None:
            cells = values.checked_text(*self._stacked(fields, coordinates), False)
        elif any(self.schema.holds[k] is Content.VECTORS for k in plan.coordinates):
            parts = [self._numbers([k], [columns[k]], fields, notation) for k in plan.coordinates]
            cells = side_by_side(parts)
        else:
            cells = self._numbers(plan.coordinates, coordinates, fields, notation)
        return _PointChunk(cells, texts, fields._replace(columns=[]))

    @staticmethod
    def _stacked(fields: Fields, columns: list[pa.Array]) -> tuple[Fields, pa.Array]:
        """The columns end to end, so that one call converts them all, and their line numbers."""
        rows, line_of = len(columns[0]), fields.line_of
        return fields._replace(line_of=lambda at: line_of(at % rows)), pa.concat_arrays(columns)

    def _numbers(
        self, used: list[int], columns: list[pa.Array], fields: Fields, notation: Notation
    ) -> Array:
        """Parse the columns numbered `used`: any number of plain ones, or one of vectors."""
        k, rows = used[0], len(columns[0])
        fields, texts = self._stacked(fields, columns)

        def fail(at: int, message: str) -> Exception:
            return with_drop_advice(fields.error, self.schema.name(used[at // rows]))(at, message)

        if self.schema.holds[k] is not Content.VECTORS:
            return coordinates_of(texts, fail, notation).reshape(len(used), rows).T
        first = next(
            cell for cell in self.schema.samples[k] if content_type([cell]) is Content.VECTORS
        )
        length = len(first.strip("[]() ,").replace(",", " ").split())
        return vector_rows(values.checked_text(fields, texts, False), fail, length)

    def _notation(self, plan: ColumnPlan) -> Notation:
        """The coordinates' number format. Other columns may settle an ambiguous decimal mark."""
        numeric = [k for k, held in enumerate(self.schema.holds) if held is Content.NUMBERS]
        used = sorted({*plan.coordinates} & {*numeric})[:_SAMPLE_COLUMNS]
        cells = [(row.start, row.cells[k]) for row in self._layout.data_rows() for k in used]
        texts = [text for _, text in cells]
        all_numbers = [cell for k in numeric[:_SAMPLE_COLUMNS] for cell in self.schema.samples[k]]
        are_small = plan.on_globe or self._choices.metric == "haversine"
        notation = find_notation(
            texts,
            as_coordinate_error(lambda k, message: self._source.error(message, cells[k][0])),
            self._layout.dialect.usual_decimal,
            self._choices.decimal or proved_decimal(texts, all_numbers, are_small),
        )
        return notation._replace(before="", after="°" * (notation.after == "°"))

    def _check_count(self, found: int) -> None:
        if (stated_count := self._stated_count) not in (None, found):
            raise self._source.fault(
                f"the first line promises {stated_count:,} points, but the file has {found:,}"
            )

    def _check_blank(self, k: int, pieces: list[_PointChunk]) -> None:
        if any(matches(piece.others[k], r"^[-+.]?\d").any() for piece in pieces):
            self._source.warn_input(
                f"column {self.schema.shown([k])} is blank in the first rows and was left out, but "
                f"later has numbers; choose with {option('columns')} or {option('drop_columns')}"
            )
