"""Read the file of ``--keep``. The input's options and vertex labels decide its layout."""

import re
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace

from ..forest.queries.vertices import VertexIndex
from ..inputs.adapter_types import Input
from ..inputs.graph import Graph
from ..inputs.table_options import TableOptions
from ..inputs.tables.number_format import proved_marks
from ..io.base import Choices
from ..io.detection import detect
from ..io.read import read_as
from ..io.source import Source
from ..io.text.edge_header import EdgeHeader
from ..io.text.sniffer import Row, Sample, peek_sample
from ..io.vertex_tables import open_contents
from ..runtime.messages import quiet_input, warn_input

# The modules of the formats that only the shape of the rows identifies.
_WITHOUT_SIGNATURE = (
    "edge_list", "counted_edge_list", "text_matrix", "matrix_market", "metis", "coordinates",
)  # fmt: skip
_ADVICE = (
    "The file of --keep has no options of its own; if the input's do not suit it, save it as CSV "
    "in UTF-8 with the header source,target or source,target,weight"
)


@dataclass
class KeptFile:
    path: str  #: never a pipe, as the file is sampled before it is read
    choices: Choices  #: the options with which the main input is read
    _graph: Graph | None = None

    def read(self, given: Input) -> Graph:
        """Return the kept edges. Only the first call reads the file."""
        if self._graph is None:
            try:
                self._graph = _read(self.path, self._layout(given), given)
            except ValueError as error:
                # Advice to use a flag, other than --nan, would change how the input is read too.
                if not re.search(" --(?!nan)", str(error)):
                    raise
                raise ValueError(f"{error}. {_ADVICE}") from None
        return self._graph

    def _layout(self, given: Input) -> Choices:
        """The options with which to read the file, from a sample of it."""
        index = VertexIndex(given.source.num_vertices, given.labels)
        with ExitStack() as files, quiet_input():
            source, choices = open_contents(self.path, Choices(), files)
            module = detect(source, choices)[0].module
            if module not in _WITHOUT_SIGNATURE:
                return Choices()
            if self.choices.encoding and not source.is_utf8():
                encoded = Choices(encoding=self.choices.encoding)
                source, choices = open_contents(self.path, encoded, files)
            choices, sample = self._dialect(source, choices, index)
            as_list = replace(choices, format="edgelist")
            with_columns = replace(as_list, **given.table_options._asdict())
            rules = _KeptHeader(source, with_columns, sample, index)
            with suppress(ValueError):  # reading the file reports it
                rules.layout()
        if module != "edge_list":
            return as_list if self._is_edge_list(sample, index, choices, given) else choices
        if rules.has_header:
            warn_input(
                f"{self.path}: the first line names no vertex, and was taken for a header; "
                "if it is one, call its columns source and target"
            )
        return replace(as_list, header=rules.has_header)

    def _dialect(self, source: Source, own: Choices, index: VertexIndex) -> tuple[Choices, Sample]:
        """Take the input's delimiter, quote and decimal mark, unless the cells speak against it."""
        main, quoted = self.choices, replace(own, quote=self.choices.quote)
        candidates = dict.fromkeys([replace(quoted, delimiter=main.delimiter), quoted, own])
        samples = [(choices, peek_sample(source, choices)) for choices in candidates]
        choices, sample = max(samples, key=lambda pair: _count_vertices(pair[1].rows, index))
        marks = proved_marks(cell for row in sample.rows for cell in row.cells)
        if main.decimal in marks or not (marks or own.decimal):
            choices = replace(choices, decimal=main.decimal)
        return choices, sample

    def _is_edge_list(
        self, sample: Sample, index: VertexIndex, choices: Choices, given: Input
    ) -> bool:
        """Whether rows that have the shape of a matrix, or begin with counts, are just edges."""
        ends = [cell for row in sample.rows for cell in row.cells[:2]]
        if {len(row.cells) for row in sample.rows} not in ({2}, {3}) or index.find(ends).min() < 0:
            return False
        try:
            with quiet_input():
                other = _read(self.path, choices, given)
        except ValueError:
            return True
        labels = range(other.num_vertices) if other.labels is None else other.labels.tolist()
        if len(labels) != given.source.num_vertices or index.find([*labels]).min() < 0:
            return True
        warn_input(
            f"{self.path}: it was read as a matrix or with a line of counts, but could be a list "
            "of edges from its first line on. To be sure, list the edges under a header that "
            "calls their ends source and target"
        )
        return False


class _KeptHeader(EdgeHeader):
    """Takes an ambiguous first row for a header if it names none of the graph's vertices."""

    has_header: bool | None = None  #: set only if nothing but the graph's labels can tell

    def __init__(
        self, source: Source, choices: Choices, sample: Sample, index: VertexIndex
    ) -> None:
        super().__init__(source, choices, sample)
        self._index = index

    def resolve_ambiguous_header(self, first: Row) -> bool:
        self.has_header = not _count_vertices([first], self._index)
        return self.has_header


def _count_vertices(rows: list[Row], index: VertexIndex) -> int:
    return int((index.find([cell for row in rows for cell in row.cells]) >= 0).sum())


def _read(path: str, choices: Choices, given: Input) -> Graph:
    def with_columns(options: TableOptions) -> Graph:
        return read_as(path, replace(choices, **options._asdict()), None, False)

    return given.table_options.where_present(with_columns)
