"""Read the file of ``--keep``. The input's options and vertex labels settle its layout."""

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
from ..io.encoding import CODE_PAGE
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
                if not re.search(" --(?!nan)", str(error)):  # it names no flag except --nan
                    raise
                raise ValueError(f"{error}. {_ADVICE}") from None
        return self._graph

    def _layout(self, given: Input) -> Choices:
        """The options with which to read the file, from a sample of it."""
        main, index = self.choices, VertexIndex(given.source.num_vertices, given.labels)
        with ExitStack() as files, quiet_input():
            source, choices = open_contents(self.path, Choices(), files)
            format, _ = detect(source, choices)
            if format.module not in _WITHOUT_SIGNATURE:
                return Choices()
            source.text()
            if main.encoding and CODE_PAGE in source.decoder.found:  # so it is not UTF-8
                source, choices = open_contents(self.path, Choices(encoding=main.encoding), files)
            like_main = replace(choices, delimiter=main.delimiter, quote=main.quote)
            samples = {
                c: peek_sample(source, c)
                for c in (like_main, replace(choices, quote=main.quote), choices)
            }
            choices = max(samples, key=lambda c: _count_vertices(samples[c].rows, index))
            sample = samples[choices]
            marks = proved_marks(cell for row in sample.rows for cell in row.cells)
            if not (choices.decimal or marks) or main.decimal in marks:
                choices = replace(choices, decimal=main.decimal)
            as_list = replace(choices, format="edgelist")
            header = _KeptHeader(
                source, replace(as_list, **given.table_options._asdict()), sample, index
            )
            if format.module == "edge_list":
                with suppress(ValueError):  # reading the file reports it
                    header.layout()
        if format.module != "edge_list":
            return as_list if self._is_list(sample, index, choices, given) else choices
        if header.settled:
            warn_input(
                f"{self.path}: the first line names no vertex, and was taken for a header; "
                "if it is one, call its columns source and target"
            )
        return replace(as_list, header=header.settled)

    def _is_list(self, sample: Sample, index: VertexIndex, choices: Choices, given: Input) -> bool:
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
    settled: bool | None = None  #: whether the first row is a header, if only the labels tell

    def __init__(
        self, source: Source, choices: Choices, sample: Sample, index: VertexIndex
    ) -> None:
        super().__init__(source, choices, sample)
        self._index = index

    def settle_header(self, first: Row) -> bool:
        self.settled = not _count_vertices([first], self._index)
        return self.settled


def _count_vertices(rows: list[Row], index: VertexIndex) -> int:
    return int((index.find([cell for row in rows for cell in row.cells]) >= 0).sum())


def _read(path: str, choices: Choices, given: Input) -> Graph:
    def with_columns(options: TableOptions) -> Graph:
        return read_as(path, replace(choices, **options._asdict()), None, False)

    return given.table_options.where_present(with_columns)
