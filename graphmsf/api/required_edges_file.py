"""The file of ``--keep``. The graph's labels decide between the ways to read it."""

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
    path: str  #: which can be read more than once
    choices: Choices  #: the input's
    _graph: Graph | None = None

    def read(self, given: Input) -> Graph:
        """Only the first call reads the file."""
        if self._graph is None:
            self._graph = _Readings(self.path, given).best(self.choices)
        return self._graph


class _Readings:
    def __init__(self, path: str, given: Input) -> None:
        self._path, self._options = path, given.table_options
        self._num_vertices = given.source.num_vertices
        self._index = VertexIndex(self._num_vertices, given.labels)

    def best(self, of_input: Choices) -> Graph:
        """Use the input's delimiter, decimal mark and encoding, unless fewer labels then match."""
        layouts = dict.fromkeys(
            Choices(delimiter=delimiter, decimal=decimal, encoding=encoding)
            for delimiter, decimal in ((of_input.delimiter, of_input.decimal), (None, None))
            for encoding in (of_input.encoding, None)
        )
        fitting = [found for layout in layouts if (found := self._settle_header(layout))]
        choices = next(iter(layouts))
        if fitting:
            choices, graph = min(fitting, key=lambda found: self._count_unknown(found[1]))
            if choices.header:
                warn_input(
                    f"{self._path}: the first line names no vertex, and was taken for a header; "
                    "if it is one, call its columns source and target"
                )
            choices = self._settle_format(choices, graph)
        try:
            return self._read(choices)
        except ValueError as error:
            if not re.search(" --(?!nan)", str(error)):  # no advice to change a flag
                raise
            raise ValueError(f"{error}. {_ADVICE}") from None

    def _settle_header(self, choices: Choices) -> tuple[Choices, Graph] | None:
        """Where the reader cannot tell, the first line is an edge if either end is a vertex."""
        if (graph := self._try(choices)) is not None:
            return choices, graph
        choices = replace(choices, format="edgelist", header=False)
        if (graph := self._try(choices)) is None:
            return None
        if (self._ends(graph)[:, :1] < 0).all():
            headed = replace(choices, header=True)
            if (rest := self._try(headed)) is not None:
                return headed, rest
        return choices, graph

    def _settle_format(self, choices: Choices, graph: Graph) -> Choices:
        """A few rows of numbers may look like a matrix, or like edges under a line of counts."""
        as_list = replace(choices, format="edgelist")
        listed = self._try(as_list)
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

    def _try(self, choices: Choices) -> Graph | None:
        ignoring = warnings.catch_warnings(action="ignore", category=InputWarning)
        with suppress(ValueError), quiet_notes(), ignoring:
            graph = self._read(choices)
            return None if isinstance(graph, PointGraph) else graph
        return None

    def _ends(self, graph: Graph) -> Array:
        """Two rows, of the input's vertex at each end of each edge, or -1."""
        names = list(range(graph.num_vertices)) if graph.labels is None else graph.labels.tolist()
        return self._index.find(names)[np.stack([graph.u, graph.v])]

    def _count_unknown(self, graph: Graph) -> int:
        return int(np.count_nonzero(self._ends(graph) < 0))
