"""One pass over a file: detect its format, read its edge chunks, and assemble graphs."""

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
from ..inputs.tables.weight_column import Weights, mark_nan_missing, skip_missing
from ..inputs.weight_types import join_weights
from ..matrix.edge_source import unit_weights
from ..runtime.jit import Array
from ..runtime.limits import BYTES_PER_EDGE, check_memory
from ..runtime.messages import brief, option, python_or_shell, warn_input
from ..runtime.options import NAN_RULES, check_choice
from ..runtime.workers import Workers, limit_threads
from .base import (
    BodyAccess,
    Choices,
    EdgeChunk,
    InnerFile,
    LoadedGraph,
    LoadedPoints,
    Reader,
    errors_in,
)
from .detection import detect
from .encoding import CODE_PAGE
from .formats import READ_FORMATS, canonical
from .quotes import quote_character
from .source import InputError, Source, name_of

# The most formats that may nest: a zip file, a workbook in it, and the text of a sheet.
_MAX_NESTING = 3
# Bytes per edge beyond the parsed chunks: the graph's own arrays, and a margin for numbering.
_ASSEMBLY_BYTES = 8 + BYTES_PER_EDGE


class ReadPipeline:
    """Rank 0 reads the header; then each rank reads a share, if the file allows that."""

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
        self._labels: Array | None = None
        self._implied_labels = range(0)  #: this rank's range of `Reader.implied_labels`
        self._warned_of_encoding = False
        self._total_records: int | None = None  #: in the whole file; set by `finish`
        cores, memory_multiple, header = grid.cores(), grid.memory_multiple(), None
        if grid.rank == 0:
            with limit_threads(cores):
                reader = self._read_header(memory_multiple, streamed)
            source = self._open()
            header = reader, source.name, source.size, source.offset, source.line
        sent: Any = grid.allgather_objects(header)[0]
        self.reader: Reader
        self._name: str
        # Rank 0 keeps its own reader: the pickled copy lacks any loaded edges.
        self.reader, self._name, size, offset, line = header or sent
        self.access = BodyAccess(path, self._open, size, offset, line, grid, cores, files, progress)
        self.edge_chunks = map(self._add_to_tally, self.reader.edge_chunks(self.access))

    def _open(self) -> Source:
        if self._source is None:
            self._source = self._files.enter_context(Source(self._path, self._choices.encoding))
            self._source.quote = quote_character(self._choices.quote)
        return self._source

    def _read_header(self, memory_multiple: float, streamed: bool) -> Reader:
        source, choices = self._open(), self._choices
        for _ in range(_MAX_NESTING):
            format, choices = detect(source, choices)
            reader = format.load().open_reader(source, choices)
            if not isinstance(reader, InnerFile):
                break
            self._source = source = self._files.enter_context(reader.source)
            choices, self._retype = reader.choices, reader.retype
            source.quote = quote_character(choices.quote)
        else:
            raise source.fault("the archives are nested too deeply; unpack them")
        reader.check_size(source, memory_multiple, streamed)
        if isinstance(reader, LoadedPoints) and choices.names_columns:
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
        with errors_in(source.name):
            choices = _apply_min_samples(reader, choices)
        if not isinstance(reader, LoadedPoints) and choices.for_points:
            given = " and ".join(map(option, choices.for_points))
            raise source.fault(f"options such as {given} are for {option('format', 'points')}")
        if isinstance(reader, LoadedPoints) and choices.weight is False:
            raise source.fault(
                f"points weigh their distances, so {option('weight', False)} cannot apply"
            )
        if choices.part is not None and not format.has_parts:
            raise source.fault(
                f"a {format.name} file has no parts for {option('part')} to choose from"
            )
        return cast(Reader, reader)

    def _add_to_tally(self, chunk: EdgeChunk) -> EdgeChunk:
        self._tally.update(chunk.tally, records=chunk.records)
        return chunk

    def tables(self) -> Iterator[pa.Table] | None:
        """See `Reader.tables`."""
        tables = self.reader.tables(self.access)
        return self._retype(tables) if tables and self._retype else tables

    def all_chunks(self) -> list[EdgeChunk]:
        """Read all of this rank's chunks, checking memory, since the header may give no count."""
        chunks = []
        held = edges = 0
        for chunk in self.edge_chunks:
            chunks.append(chunk)
            held += sum(column.nbytes for column in chunk[:3] if column is not None)
            edges += len(chunk.u)
            if len(chunks) > 1:  # a single chunk is small, or its reader checked the memory
                streaming = python_or_shell("read_chunks", "--stream")
                what = f"without {streaming}, the first {edges:,} edges"
                with errors_in(self._name):
                    check_memory(held + edges * _ASSEMBLY_BYTES, what, held)
        return chunks

    def finish(self, grid: Grid) -> None:
        """Check the file as a whole, once every rank has read its last chunk."""
        tally = sum(grid.allgather_objects(self._tally), Counter[str]())
        last_line = int(grid.counts(self.reader.last_line).max())
        mine = self._source.decoder.found if self._source else set()
        if set().union(*grid.allgather_objects(mine)) == {CODE_PAGE, "utf-8"}:
            raise InputError(
                f"{self._name}: some lines are UTF-8 and others not; convert it to one encoding"
            )
        if grid.rank == 0:
            self.reader.finish(self._name, tally, last_line)
        implied = self.reader.implied_labels(tally)
        start, stop = (len(implied) * rank // grid.size for rank in (grid.rank, grid.rank + 1))
        self._implied_labels = implied[start:stop]
        self._total_records = tally["records"]

    def graph(self, chunks: list[EdgeChunk], grid: Grid) -> Graph:
        """Assemble a graph, collectively over `grid`. Empties `chunks` to free their memory."""
        if isinstance(self.reader, LoadedPoints):
            self._warn_about(self.reader.graph, grid)
            return self.reader.graph
        labels: Array | None
        with Workers(self.access.cores) as workers:
            with errors_in(self._name):
                weights = join_weights([self._weights(chunk) for chunk in chunks], grid, workers)
            missing = self._missing(chunks, weights)
            ends, m = [chunk.u for chunk in chunks] + [chunk.v for chunk in chunks], len(weights)
            chunks.clear()
            self._return_memory()
            if (n := self.reader.num_vertices) is None:
                implied = self._implied_labels
                ends.append(to_arrow(np.arange(implied.start, implied.stop)))
                _, labels, n, indices = number_labels(ends, grid, partial(self._warn, grid))
            else:
                labels = self._numbered_labels(n, grid)
                indices = workers.concatenate(ends, np.uint32)
        u, v = indices[:m], indices[m : 2 * m]
        del ends
        self._return_memory()
        kind = GraphShare if grid.size > 1 else Graph
        graph = kind(
            u, v, weights, n, labels, self.reader.like_correlations, **self.reader.geometry
        )
        self._warn_about(graph, grid)
        options = self.reader.table_options or TableOptions(weight=self._choices.weight)
        graph = replace(graph, table_options=options._replace(nan=self._choices.nan))
        return skip_missing(graph, missing)

    def _return_memory(self) -> None:
        """Once no more chunks will reuse it, give the memory of freed ones back to the system."""
        if self._total_records is not None:
            pa.default_memory_pool().release_unused()

    def _weights(self, chunk: EdgeChunk) -> Array:
        if chunk.weights is None or self._choices.weight is False:
            return unit_weights(len(chunk.u))
        return chunk.weights

    def _missing(self, chunks: list[EdgeChunk], weights: Array) -> Array | None:
        if self._choices.nan != "omit" or not chunks:
            return None
        flags = [
            np.zeros(len(chunk.u), bool) if chunk.missing is None else chunk.missing
            for chunk in chunks
        ]
        return mark_nan_missing(Weights(weights, np.concatenate(flags))).missing

    def _numbered_labels(self, n: int, grid: Grid) -> Array | None:
        """This rank's range of the labels of numbered vertices: their names, or else 1 to n."""
        listed = self.reader.labels
        if listed is None and self.reader.first_number == 0:
            return None
        if self._labels is None:  # kept, so that all chunks of a stream share one array
            start, stop = (n * rank // grid.size for rank in (grid.rank, grid.rank + 1))
            self._labels = np.arange(start + 1, stop + 1) if listed is None else listed[start:stop]
        return self._labels

    def _warn(self, grid: Grid, message: str) -> None:
        if grid.rank == 0:
            warn_input(f"{self._name}: {message}")

    def _warn_about(self, graph: Graph, grid: Grid) -> None:
        """Warn once of a guessed encoding; for a whole file, also give `Reader.graph_warning`."""
        guessed_encoding = self._source is not None and CODE_PAGE in self._source.decoder.found
        if grid.sum(guessed_encoding) and not self._warned_of_encoding and graph.labels is not None:
            mine = next((x for x in graph.labels.tolist() if not str(x).isascii()), None)
            for label in [label for label in grid.allgather_objects(mine) if label is not None][:1]:
                self._warned_of_encoding = True
                self._warn(
                    grid,
                    f"the text is not UTF-8, and was read as Windows-1252 ({CODE_PAGE}), which "
                    f"gives labels such as {brief(label)}; if that is wrong, give "
                    f"{option('encoding')}",
                )
        is_whole_file = self._total_records == grid.sum(graph.num_edges)
        if is_whole_file and (message := self.reader.graph_warning(graph, grid)):
            self._warn(grid, message)


def _apply_min_samples(reader: Reader, choices: Choices) -> Choices:
    """Apply mutual reachability to points or a dense matrix; return the remaining options."""
    is_matrix = isinstance(reader, LoadedGraph) and reader.has_cells
    if not (isinstance(reader, LoadedPoints) or is_matrix):
        return choices
    graph = cast(Any, reader).graph
    min_samples = choices.min_samples
    if min_samples is None and choices.default_min_samples:
        min_samples = max(1, min(choices.default_min_samples, graph.num_vertices))
    if min_samples is not None:
        cast(Any, reader).graph = (
            mutual_reachability(graph, min_samples)
            if is_matrix
            else graph.with_min_samples(min_samples)
        )
    return replace(choices, min_samples=None)
