"""`read` and `read_chunks`: from a file to a `Graph`, on one rank or several."""

import os
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import asdict
from typing import Any

import numpy as np

from ..distributed.grid import Grid, open_grid
from ..edges import unit_weights
from ..graph import Graph, GraphShare
from ..jit import Array
from ..options import check_choice, check_count
from ..progress import progress_bar
from ..shares import join_weights
from .detection import detect, open_parser
from .labels import number_labels
from .names import READ_FORMATS, canonical
from .parser import Choices, Parser, Part
from .source import InputError, Source

Column = str | int | None


def read(
    path: str | os.PathLike[str],
    format: str | None = None,
    source: Column = None,
    target: Column = None,
    weight: Column = None,
    comm: Any = None,
    *,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    progress: bool = False,
) -> Graph:
    """Read a graph from a file, or from standard input if `path` is "-".

    The format, the compression and the columns are recognised. Where that is in doubt, or the file
    is damaged, a ValueError names the line and the option that settles it.

    Parameters
    ----------
    path : path
    format : str, optional
        "mtx", "dimacs", "metis", "edgelist", "snap", "konect", "csv", "tsv", "parquet" or "npz".
    source, target, weight : str or int, optional
        Columns, by name or by position from 0. ``weight=False`` makes every weight 1.
    comm : mpi4py.MPI.Intracomm, optional
        Read collectively. Each rank gets its share, to pass to ``msf(share, comm=comm)``.
    header : bool, optional
        Whether the first row names the columns.
    delimiter : str, optional
        One character, "tab" or "space".
    decimal : {".", ","}, optional
    encoding : str, optional
        For text that is not UTF-8, UTF-16 or UTF-32, such as "cp1252".
    progress : bool
        Show the bytes read on standard error.
    """
    choices = Choices(format, source, target, weight, header, delimiter, decimal, encoding)
    with open_grid(comm) as grid, ExitStack() as files:
        reading = _Reading(path, choices, grid, files, progress, streamed=False)
        parts = list(reading.parts)
        reading.finish(grid)
        return reading.graph(parts, grid)


def read_chunks(
    path: str | os.PathLike[str],
    size: int = 1 << 22,
    *,
    comm: Any = None,
    progress: bool = False,
    **choices: Any,
) -> Iterator[Graph]:
    """Read a file as graphs of about `size` edges each, for `msf_stream`.

    The other arguments are those of `read`. With `comm`, each step is collective.
    """
    with ExitStack() as files:
        with open_grid(comm) as grid:
            check_count("size", size, 1)
            reading = _Reading(path, Choices(**choices), grid, files, progress, streamed=True)
        more = True
        while more:
            with open_grid(comm) as grid:  # for one step, since the caller may never take the next
                parts, edges = [], 0
                while edges < size and (part := next(reading.parts, None)):
                    parts.append(part)
                    edges += len(part.u)
                if not (more := grid.sum(edges >= size) > 0):
                    reading.finish(grid)
                chunk = reading.graph(parts, Grid())
            yield chunk


class _Reading:
    """One pass over a file. Rank 0 reads the header; where it can, each rank reads a share."""

    def __init__(
        self,
        path: Any,
        choices: Choices,
        grid: Grid,
        files: ExitStack,
        progress: bool,
        streamed: bool,
    ) -> None:
        path = os.fspath(path)
        grid.require_same(path=path, **asdict(choices))
        check_choice("decimal", choices.decimal, (None, ".", ","))
        self._choices, self._cores = choices, grid.cores()
        self._records = self._last_line = 0
        self._parser: Parser | None
        self._n: int | None
        self.parts: Iterator[Part] = iter(())

        plan = None
        if grid.rank == 0:
            source = files.enter_context(Source(path, choices.encoding))
            plan = self._read_header(source, grid.size, streamed)
        format, self._name, self._parser, self._n, size, offset, line = grid.share(plan)[0]  # type: ignore[misc]
        self._numbers: Array | None = None
        if format == "parquet" and (size is not None or grid.rank == 0):
            from .binary import parquet_parts

            file, sharers = (path, grid) if size is not None else (source.seekable(), Grid())
            self.parts = parquet_parts(file, self._name, choices, sharers)
        elif self._parser is not None:
            shared = False
            if grid.size > 1 and size is not None and self._parser.independent:
                if grid.rank:
                    source = files.enter_context(Source(path))
                grid.require_same(**{f"the size of {self._name}": source.size})
                shared = source.take_share(offset, line, grid)
            if shared or grid.rank == 0:
                total = size and (size // grid.size if shared else size)
                bar = progress_bar(progress and grid.rank == 0, "reading", "B", total)
                self.parts = self._parse(source, self._parser, files.enter_context(bar))

    def _read_header(self, source: Source, ranks: int, streamed: bool) -> tuple[Any, ...]:
        choices = self._choices
        format = detect(source) if choices.format is None else canonical(choices.format)
        check_choice("format", format, READ_FORMATS)
        parser, n = None, None
        if format == "npz":
            from .binary import npz_part

            part, n = npz_part(source.seekable(), source.name)
            self.parts = iter([part])
        elif format != "parquet":
            parser = open_parser(source, format, choices)
            parser.check_size(source, ranks, streamed)
            n = parser.num_vertices
        if (
            n is not None
            and (choices.source, choices.target, choices.weight or None) != (None,) * 3
        ):
            raise InputError(f"{source.name}: a {format} file has no columns to choose from")
        return format, source.name, parser, n, source.size, source.offset, source.line

    def _parse(self, source: Source, parser: Parser, advance: Any) -> Iterator[Part]:
        """Parse blocks on all cores while this thread reads the next."""
        threads = self._cores if parser.independent else 1
        running: deque[Future[Part]] = deque()

        def collect(keep: int) -> Iterator[Part]:
            while len(running) > keep:
                part = running.popleft().result()
                self._records += part.records
                yield part

        with ThreadPoolExecutor(threads, "graphmsf") as pool:
            for block in source.blocks(parser.quoted):
                running.append(pool.submit(parser.parse, block))
                advance(len(block.data))
                self._last_line = source.line - block.data.endswith((b"\n", b"\r"))
                yield from collect(keep=threads + 1)
            yield from collect(keep=0)
        self._last_line = self._last_line or source.line - 1

    def finish(self, grid: Grid) -> None:
        records, last_line = grid.sum(self._records), int(grid.counts(self._last_line).max())
        if self._parser is not None and grid.rank == 0:
            self._parser.finish(self._name, records, last_line)

    def graph(self, parts: list[Part], grid: Grid) -> Graph:
        """The graph of these parts, which are emptied, and those of the other ranks of `grid`."""
        try:
            weights = join_weights([self._weights(part) for part in parts], grid)
        except TypeError as error:
            raise InputError(f"{self._name}: {error}") from None
        ends, count = [part.u for part in parts] + [part.v for part in parts], len(parts)
        parts.clear()
        labels: Array | None
        if self._n is None:
            ends, labels, n = number_labels(ends, grid)
        else:
            n, labels = self._n, self._numbered_labels(self._n, grid)
        u, v = (
            np.concatenate([np.empty(0, np.uint32), *side]) for side in (ends[:count], ends[count:])
        )
        return (GraphShare if grid.size > 1 else Graph)(u, v, weights, n, labels)

    def _weights(self, part: Part) -> Array:
        unweighted = part.weights is None or self._choices.weight is False
        return unit_weights(len(part.u)) if unweighted else part.weights  # type: ignore[return-value]

    def _numbered_labels(self, n: int, grid: Grid) -> Array | None:
        """This rank's run of the file's own names for its vertices."""
        if self._parser is None:
            return None  # a SciPy matrix counts from 0
        if self._numbers is None:  # kept, so that all chunks of a stream share one array
            start, stop = (n * rank // grid.size for rank in (grid.rank, grid.rank + 1))
            listed = self._parser.labels
            self._numbers = np.arange(start + 1, stop + 1) if listed is None else listed[start:stop]
        return self._numbers
