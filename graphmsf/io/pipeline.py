"""One pass over a file: find its reader, take its parts, and make graphs of them."""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import asdict, replace
from functools import partial
from typing import Any, cast

import numpy as np
import pyarrow as pa

from ..grid.collectives import Grid
from ..inputs.arrow import to_arrow
from ..inputs.graph import Graph, GraphShare
from ..inputs.reachability import mutual_reachability
from ..inputs.table_options import MissingColumnError, TableOptions
from ..inputs.tables.label_numbering import number_labels
from ..inputs.tables.weight_column import Weighed, omitting_nan, skipping
from ..inputs.weight_types import join_weights
from ..matrix.edge_source import unit_weights
from ..runtime.jit import Array
from ..runtime.limits import BYTES_PER_EDGE, check_memory
from ..runtime.messages import brief, option, python_or_shell, warn_input
from ..runtime.options import NAN_RULES, check_choice
from ..runtime.workers import limit_threads
from .base import Access, Choices, Inner, Loaded, Part, Points, Reader, naming
from .detection import detect
from .encoding import CODE_PAGE
from .formats import READ_FORMATS, canonical
from .source import InputError, Source, name_of

# Containers inside containers, such as a workbook in a zip file.
_DEEPEST = 3
# For each edge, beside its part: the indices of its ends, and then the graph's own arrays.
_ASSEMBLY_BYTES = 8 + BYTES_PER_EDGE


class Reading:
    """Rank 0 reads the header; where it can, each rank then reads a share."""

    def __init__(
        self,
        path: Any,
        choices: Choices,
        grid: Grid,
        files: ExitStack,
        progress: bool,
        streamed: bool,
    ) -> None:
        path = path if hasattr(path, "read") else os.fspath(path)
        grid.require_same(path=name_of(path), **asdict(choices))
        if choices.format is not None:
            choices = replace(choices, format=canonical(choices.format))
            check_choice("format", choices.format, READ_FORMATS)
        check_choice("decimal", choices.decimal, (None, ".", ","))
        check_choice("nan", choices.nan, NAN_RULES)
        self._path, self._choices, self._files = path, choices, files
        self._tally: Counter[str] = Counter()
        self._source: Source | None = None
        self._retype: Callable[[Iterator[pa.Table]], Iterator[pa.Table]] | None = None
        self._numbers: Array | None = None
        self._others, self._assumed = range(0), False
        self._edges: int | None = None  #: the records of the whole file, once it is finished
        cores, memories, plan = grid.cores(), grid.memories(), None
        if grid.rank == 0:
            with limit_threads(cores):
                reader = self._read_header(memories, streamed)
            source = self._open()
            plan = reader, source.name, source.size, source.offset, source.line
        sent: Any = grid.share(plan)[0]  # rank 0 keeps its own reader, which may hold the edges
        self.reader: Reader
        self._name: str
        self.reader, self._name, size, offset, line = plan or sent
        self.access = Access(path, self._open, size, offset, line, grid, cores, files, progress)
        self.parts = map(self._count, self.reader.parts(self.access))

    def _open(self) -> Source:
        if self._source is None:
            self._source = self._files.enter_context(Source(self._path, self._choices.encoding))
        return self._source

    def _read_header(self, memories: float, streamed: bool) -> Reader:
        source, choices = self._open(), self._choices
        for _ in range(_DEEPEST):
            format = detect(source, choices)
            reader = format.load().open_reader(source, choices)
            if not isinstance(reader, Inner):
                break
            self._source = source = self._files.enter_context(reader.source)
            choices, self._retype = reader.choices, reader.retype
        else:
            raise source.fault("the archives are nested too deeply; unpack them")
        reader.check_size(source, memories, streamed)
        if isinstance(reader, Points) and choices.names_columns:
            raise source.fault(f"points have no ends or weights; choose with {option('columns')}")
        if not reader.has_columns and (
            choices.names_ends or (choices.names_columns and not reader.has_attributes)
        ):
            raise MissingColumnError(
                f"{source.name}: a {format.name} file has no columns to choose from"
            )
        if choices.null_value is not None and not reader.has_cells:
            raise source.fault(
                f"{option('null_value')} is for dense matrices, and this was read as {format.name}"
            )
        with naming(source.name):
            choices = _apply_min_samples(reader, choices)
        if not isinstance(reader, Points) and choices.for_points:
            given = " and ".join(map(option, choices.for_points))
            raise source.fault(f"options such as {given} are for {option('format', 'points')}")
        if isinstance(reader, Points) and choices.weight is False:
            raise source.fault(
                f"points weigh their distances, so {option('weight', False)} cannot apply"
            )
        if choices.part is not None and not format.has_parts:
            raise source.fault(
                f"a {format.name} file has no parts for {option('part')} to choose from"
            )
        return cast(Reader, reader)

    def _count(self, part: Part) -> Part:
        self._tally.update(part.tally, records=part.records)
        return part

    def tables(self) -> Iterator[pa.Table] | None:
        """In one process and in place of `parts`: the rows of a table of edges, if it is one."""
        tables = self.reader.tables(self.access)
        return self._retype(tables) if tables and self._retype else tables

    def all_parts(self) -> list[Part]:
        """This rank's parts. A file may not say how many there are, so the room is watched."""
        parts = []
        held = edges = 0
        for part in self.parts:
            parts.append(part)
            held += sum(column.nbytes for column in part[:3] if column is not None)
            edges += len(part.u)
            if len(parts) > 1:  # a file that is read whole has been checked
                streaming = python_or_shell("read_chunks", "--stream")
                what = f"without {streaming}, the first {edges:,} edges"
                with naming(self._name):
                    check_memory(held + edges * _ASSEMBLY_BYTES, what, held)
        return parts

    def finish(self, grid: Grid) -> None:
        """Check the file as a whole, once every rank has taken its last part."""
        tally = sum(grid.share(self._tally), Counter[str]())
        last_line = int(grid.counts(self.reader.last_line).max())
        mine = self._source.decoder.found if self._source else set()
        if set().union(*grid.share(mine)) == {CODE_PAGE, "utf-8"}:
            raise InputError(
                f"{self._name}: some lines are UTF-8 and others not; convert it to one encoding"
            )
        if grid.rank == 0:
            self.reader.finish(self._name, tally, last_line)
        others = self.reader.other_labels(tally)
        self._others = others[
            len(others) * grid.rank // grid.size : len(others) * (grid.rank + 1) // grid.size
        ]
        self._edges = tally["records"]

    def graph(self, parts: list[Part], grid: Grid) -> Graph:
        """The graph of these parts, which are emptied, and those of the other ranks of `grid`."""
        if isinstance(self.reader, Points):
            self._review(self.reader.graph, grid)
            return self.reader.graph
        with naming(self._name):
            weights = join_weights([self._weights(part) for part in parts], grid)
        missing = self._missing(parts, weights)
        ends, count = [part.u for part in parts] + [part.v for part in parts], len(parts)
        parts.clear()
        labels: Array | None
        if (n := self.reader.num_vertices) is None:
            ends.append(to_arrow(np.arange(self._others.start, self._others.stop)))
            ends, labels, n = number_labels(ends, grid, partial(self._doubt, grid))
        else:
            labels = self._numbered_labels(n, grid)
        u, v = (
            np.concatenate([np.empty(0, np.uint32), *side], dtype=np.uint32, casting="unsafe")
            for side in (ends[:count], ends[count : 2 * count])
        )
        kind = GraphShare if grid.size > 1 else Graph
        graph = kind(
            u, v, weights, n, labels, self.reader.like_correlations, **self.reader.geometry
        )
        self._review(graph, grid)
        options = self.reader.table_options or TableOptions(weight=self._choices.weight)
        graph = replace(graph, table_options=options._replace(nan=self._choices.nan))
        return skipping(graph, missing)

    def _weights(self, part: Part) -> Array:
        if part.weights is None or self._choices.weight is False:
            return unit_weights(len(part.u))
        return part.weights

    def _missing(self, parts: list[Part], weights: Array) -> Array | None:
        if self._choices.nan != "omit" or not parts:
            return None
        flags = [
            np.zeros(len(part.u), bool) if part.missing is None else part.missing for part in parts
        ]
        return omitting_nan(Weighed(weights, np.concatenate(flags))).missing

    def _numbered_labels(self, n: int, grid: Grid) -> Array | None:
        """This rank's run of the file's own names for its vertices."""
        listed = self.reader.labels
        if listed is None and self.reader.first_number == 0:
            return None
        if self._numbers is None:  # kept, so that all chunks of a stream share one array
            start, stop = (n * rank // grid.size for rank in (grid.rank, grid.rank + 1))
            self._numbers = np.arange(start + 1, stop + 1) if listed is None else listed[start:stop]
        return self._numbers

    def _doubt(self, grid: Grid, message: str) -> None:
        if grid.rank == 0:
            warn_input(f"{self._name}: {message}")

    def _review(self, graph: Graph, grid: Grid) -> None:
        assumed = self._source is not None and CODE_PAGE in self._source.decoder.found
        if grid.sum(assumed) and not self._assumed and graph.labels is not None:
            mine = next((x for x in graph.labels.tolist() if not str(x).isascii()), None)
            for label in [label for label in grid.share(mine) if label is not None][:1]:
                self._assumed = True
                self._doubt(
                    grid,
                    f"the text is not UTF-8, and was read as Windows-1252 ({CODE_PAGE}), which "
                    f"gives labels such as {brief(label)}; if that is wrong, give "
                    f"{option('encoding')}",
                )
        if self._edges == grid.sum(graph.num_edges) and (
            message := self.reader.review(graph, grid)
        ):
            self._doubt(grid, message)


def _apply_min_samples(reader: Reader, choices: Choices) -> Choices:
    """Put points, or a dense matrix, under mutual reachability. Return the other choices."""
    is_matrix = isinstance(reader, Loaded) and reader.has_cells
    if not (isinstance(reader, Points) or is_matrix):
        return choices
    graph = cast(Any, reader).graph
    min_samples = choices.min_samples
    if min_samples is None and choices.usual_min_samples:
        min_samples = max(1, min(choices.usual_min_samples, graph.num_vertices))
    if min_samples is not None:
        cast(Any, reader).graph = (
            mutual_reachability(graph, min_samples) if is_matrix else graph.reaching(min_samples)
        )
    return replace(choices, min_samples=None)
