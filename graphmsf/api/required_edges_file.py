"""Read the file of ``--keep``, in whichever text format best matches the input's vertex labels."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..forest.queries.vertices import VertexIndex
from ..inputs.adapter_types import Input
from ..inputs.graph import Graph
from ..inputs.points.point_graph import PointGraph
from ..inputs.table_options import TableOptions
from ..io.base import Choices
from ..io.read import read_as
from ..runtime.jit import Array
from ..runtime.messages import InputWarning, quiet_notes, warn_input

_ADVICE = (
    "The file of --keep has no options of its own; if the input's do not suit it, save it as CSV "
    "in UTF-8 with the header source,target or source,target,weight"
)


@dataclass
class KeptFile:
    path: str  #: never a pipe, as each candidate layout reads the file again
    choices: Choices  #: the options with which the main input is read
    _graph: Graph | None = None

    def read(self, given: Input) -> Graph:
        """Return the kept edges. Only the first call reads the file."""
        if self._graph is None:
            self._graph = _TrialReader(self.path, given).read_best(self.choices)
        return self._graph


class _TrialReader:
    def __init__(self, path: str, given: Input) -> None:
        self._path, self._options = path, given.table_options
        self._num_vertices = given.source.num_vertices
        self._index = VertexIndex(self._num_vertices, given.labels)

    def read_best(self, main: Choices) -> Graph:
        """Use the main input's delimiter, decimal mark and encoding, unless fewer labels match."""
        layouts = dict.fromkeys(
            Choices(delimiter=delimiter, decimal=decimal, encoding=encoding)
            for delimiter, decimal in ((main.delimiter, main.decimal), (None, None))
            for encoding in (main.encoding, None)
        )
        readable = [found for layout in layouts if (found := self._detect_header(layout))]
        choices = next(iter(layouts))
        if readable:
            choices, graph = min(readable, key=lambda found: self._count_unknown(found[1]))
            if choices.header:
                warn_input(
                    f"{self._path}: the first line names no vertex, and was taken for a header; "
                    "if it is one, call its columns source and target"
                )
            choices = self._detect_format(choices, graph)
        try:
            return self._read(choices)
        except ValueError as error:
            if not re.search(" --(?!nan)", str(error)):  # it names no flag except --nan
                raise
            raise ValueError(f"{error}. {_ADVICE}") from None

    def _detect_header(self, choices: Choices) -> tuple[Choices, Graph] | None:
        """Read the file. If that fails, retry with line 1 as an edge or, if unknown, a header."""
        if (graph := self._try_read(choices)) is not None:
            return choices, graph
        choices = replace(choices, format="edgelist", header=False)
        if (graph := self._try_read(choices)) is None:
            return None
        if (self._ends(graph)[:, :1] < 0).all():
            with_header = replace(choices, header=True)
            if (body := self._try_read(with_header)) is not None:
                return with_header, body
        return choices, graph

    def _detect_format(self, choices: Choices, graph: Graph) -> Choices:
        """Undo reading a short numeric edge list as a matrix, or its first line as "n m"."""
        as_list = replace(choices, format="edgelist")
        listed = self._try_read(as_list)
        if listed is None or self._count_unknown(listed):
            return choices
        is_other_graph = graph.num_vertices != self._num_vertices or self._count_unknown(graph)
        if is_other_graph or np.array_equal(self._ends(graph), self._ends(listed)):
            return as_list
        warn_input(
            f"{self._path}: it was read as a matrix or with a line of counts, but could be a list "
            "of edges from its first line on. To be sure, list the edges under a header that "
            "calls their ends source and target"
        )
        return choices

    def _read(self, choices: Choices) -> Graph:
        def with_columns(options: TableOptions) -> Graph:
            return read_as(self._path, replace(choices, **options._asdict()), None, False)

        return self._options.where_present(with_columns)

    def _try_read(self, choices: Choices) -> Graph | None:
        ignoring = warnings.catch_warnings(action="ignore", category=InputWarning)
        with suppress(ValueError), quiet_notes(), ignoring:
            graph = self._read(choices)
            return None if isinstance(graph, PointGraph) else graph
        return None

    def _ends(self, graph: Graph) -> Array:
        """A 2 x m array of each edge's ends as vertices of the input; -1 for an unknown label."""
        names = list(range(graph.num_vertices)) if graph.labels is None else graph.labels.tolist()
        return self._index.find(names)[np.stack([graph.u, graph.v])]

    def _count_unknown(self, graph: Graph) -> int:
        return int(np.count_nonzero(self._ends(graph) < 0))
