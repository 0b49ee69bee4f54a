"""`read` and `read_chunks`: from a file to a `Graph`, on one rank or several."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from typing import IO, Any, Literal, TypedDict, Unpack

from ..grid.collectives import Grid
from ..grid.communicator import Communicator, open_grid
from ..inputs.graph import Graph
from ..runtime.options import NanRule, check_count
from .base import Choices
from .pipeline import ReadPipeline

Column = str | int | None
Columns = Column | Iterable[str | int]
File = str | os.PathLike[str] | IO[Any]


class ReadOptions(TypedDict, total=False):
    """The arguments of `read` that say how a file is written."""

    format: str | None
    source: Column
    target: Column
    weight: Column
    header: bool | None
    delimiter: str | None
    quote: str | None
    decimal: Literal[".", ","] | None
    encoding: str | None
    nan: NanRule
    null_value: float | None
    part: str | None
    metric: str | None
    min_samples: int | None
    columns: Columns
    drop_columns: Columns
    labels: Column
    missing: Any
    metric_params: Mapping[str, Any] | None
    transpose: bool | None


def read(
    path: File,
    format: str | None = None,
    source: Column = None,
    target: Column = None,
    weight: Column = None,
    comm: Communicator | None = None,
    *,
    header: bool | None = None,
    delimiter: str | None = None,
    quote: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    nan: NanRule = "raise",
    null_value: float | None = None,
    part: str | None = None,
    metric: str | None = None,
    min_samples: int | None = None,
    columns: Columns = None,
    drop_columns: Columns = None,
    labels: Column = None,
    missing: Any = None,
    metric_params: Mapping[str, Any] | None = None,
    transpose: bool = False,
    progress: bool = False,
) -> Graph:
    """Read a graph from a file, or from standard input if `path` is "-".

    The format, the compression and the columns are recognised. If they are ambiguous, or the file
    is damaged, a ValueError names the line and the option that resolves it. An `InputWarning` means
    that the file was read, but another interpretation is plausible.

    Parameters
    ----------
    path : path or open file
        It may be compressed, a zip file that holds one graph, or a folder of Parquet files.
    format : str, optional
        What the numbers are: "edgelist", "matrix" (0 is no edge), "distances" (0 is an edge) or
        "points". Or a format's name: "csv", "tsv", "snap", "konect", "counted", "networkx", "mtx",
        "dimacs", "metis", "steinlib", "tntp", "tsplib", "phylip", "graphml", "gexf", "gml",
        "pajek", "json", "parquet", "xlsx", "npy", "npz", "mat", "geojson", "gpkg", "shapefile",
        "fasta" ("fna" for nucleotides, "faa" for amino acids) or "zip".
    source, target, weight : str or int, optional
        Columns, by name or by position from 0; `weight` may also be an attribute of the edges.
        ``weight=False`` makes every weight 1.
    comm : mpi4py.MPI.Intracomm, optional
        Read collectively. Each rank gets its share, to pass to ``msf(share, comm=comm)``.
    header : bool, optional
        Whether the first row names the columns.
    delimiter : str, optional
        One character, "tab" or "space".
    quote : str, optional
        The character around a field that holds the delimiter, if not the double quote; or "none".
    decimal : {".", ","}, optional
        The decimal mark of the weights.
    encoding : str, optional
        For text that is not UTF-8, UTF-16, UTF-32 or Windows-1252, such as "cp1251".
    nan : {"raise", "omit"}
        Whether an empty or NA weight is an error. "omit" turns such an edge, or one with weight
        NaN, into a self-loop, which keeps its vertices and the row numbers of the other edges.
    null_value : number, optional
        The value in a dense matrix that means no edge, such as -1. Zeros are then edges.
    part : str, optional
        The workbook sheet, GeoPackage layer, MATLAB variable or zip member to read.
    metric, min_samples, columns, drop_columns, labels, missing, metric_params : optional
        For points, as in `from_points`. Columns named latitude and longitude mean "haversine",
        and `labels` is a column. A dense matrix of distances takes `min_samples` too.
        `metric`, `columns` and `transpose` imply ``format="points"``.
    transpose : bool
        The points are the table's columns, and its header has their labels. `columns` and
        `drop_columns` then choose among the points.
    progress : bool
        Show the bytes read on standard error.
    """
    choices = Choices(
        format=format,
        source=source,
        target=target,
        weight=weight,
        header=header,
        delimiter=delimiter,
        quote=quote,
        decimal=decimal,
        encoding=encoding,
        nan=nan,
        null_value=null_value,
        part=part,
        metric=metric,
        min_samples=min_samples,
        columns=columns,
        drop_columns=drop_columns,
        labels=labels,
        missing=missing,
        metric_params=metric_params,
        transpose=transpose,
    )
    return read_as(path, choices, comm, progress)


def read_as(path: File, choices: Choices, comm: Communicator | None, progress: bool) -> Graph:
    with open_grid(comm) as grid, ExitStack() as files:
        reading = ReadPipeline(path, choices, grid, files, progress, streamed=False)
        edge_chunks = reading.all_chunks()
        reading.finish(grid)
        return reading.graph(edge_chunks, grid)


def read_chunks(
    path: File,
    size: int = 1 << 22,
    *,
    comm: Communicator | None = None,
    progress: bool = False,
    **choices: Unpack[ReadOptions],
) -> Iterator[Graph]:
    """Read a file as graphs of about `size` edges each, for `msf_stream`.

    The other arguments are those of `read`. With `comm`, each step is collective.
    """
    with ExitStack() as files:
        with open_grid(comm) as grid:
            check_count("size", size, 1)
            reading = ReadPipeline(path, Choices(**choices), grid, files, progress, streamed=True)
        more = True
        while more:
            with open_grid(comm) as grid:  # reopened at each step, as the caller may stop early
                edge_chunks, edges = [], 0
                while edges < size and (edge_chunk := next(reading.edge_chunks, None)):
                    edge_chunks.append(edge_chunk)
                    edges += len(edge_chunk.u)
                if not (more := grid.sum(edges >= size) > 0):
                    reading.finish(grid)
                graph = reading.graph(edge_chunks, Grid())
            yield graph
